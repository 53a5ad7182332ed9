"""The case file that the page stands for. Every answer is made from it, so the command line, given
the same file, makes the same answer."""

from __future__ import annotations

import io
import tomllib
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import tomlkit

from comparative.app.files import GivenFiles, Layout
from comparative.comparison.compare import run_plans
from comparative.comparison.scenarios import Advice, advice_tables, advise
from comparative.comparison.tables import Comparison, with_tables
from comparative.data.case import Case
from comparative.errors import InputError
from comparative.estimation.options import merged
from comparative.migrations.case_files import case_settings, open_case
from comparative.names import printable
from comparative.output.draft import drafted
from comparative.reading.case_file import FORMAT
from comparative.reading.described import DescribedData
from comparative.reading.load import described_case, load_many
from comparative.reading.proposal import Proposal, propose
from comparative.reading.tables.settings import Reading, quoted
from comparative.runs.plan import Plan, plan_runs, quickened
from comparative.runs.run import Run

CASE_FILE = "case.toml"


@dataclass(frozen=True)
class Worksheet:
    files: GivenFiles
    layout: Layout

    def with_settings(self, settings: Mapping[str, Any]) -> Worksheet:
        """What the user adds wins over what the case file says, in its runs too."""
        layout = merged(self.layout, settings)
        options = {**settings.get("options", {}), "advice": settings.get("advice", {})}
        if isinstance(own := layout.get("options", {}).get("advice"), dict):
            layout = merged(layout, {"options": {"advice": own | options["advice"]}})
        for name, run in layout.get("runs", {}).items():
            again = {key: value for key, value in options.items() if key in run}
            layout = merged(layout, {"runs": {name: again}})
        return Worksheet(self.files, layout)

    @property
    def text(self) -> str:
        return tomlkit.dumps(self.layout)

    def write(self) -> Path:
        (path := self.files.folder / CASE_FILE).write_text(self.text, "utf-8")
        return path

    def zipped(self, command: Sequence[str]) -> bytes:
        words = [command[0], CASE_FILE, *(f if f[0] == "-" else quoted(f) for f in command[1:])]
        how = " ".join(printable(f"# For the same numbers: comparative {' '.join(words)}").split())
        with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(CASE_FILE, f"{how}\n{self.text}")
            for path in self.files.paths:
                archive.write(path, path.name)
        return content.getvalue()


@dataclass(frozen=True)
class Assessed:
    """`command` makes the same comparison of the worksheet, and so does `in_full` if this one has
    only what the page shows."""

    worksheet: Worksheet
    comparison: Comparison
    command: Sequence[str]
    in_full: Callable[[], Comparison] | None = None

    @property
    def case(self) -> Case:
        return self.comparison.contents.cases[0]


def read(files: GivenFiles, given: Reading) -> Proposal:
    paths = [Worksheet(files, files.layout).write()] if files.layout else files.paths
    return propose(partial(load_many, paths, None), given, paths)


def worksheet_of(files: GivenFiles, proposal: Proposal, case: Case) -> Worksheet:
    """For one of the stocks that were read."""
    if case.fault:
        raise InputError(case.fault)
    if files.layout:
        return Worksheet(files, files.layout)
    own = [path for path in files.paths if path.name in case.inputs]
    data = tomllib.loads(drafted(own, files.folder, proposal.settings))["data"]
    data |= {"select": case.name} if "select" in data else {}
    return Worksheet(files, {"format": FORMAT, "name": case.name, "data": data})


class Assessor:
    """Makes the quick runs. What a change does not reach is neither read nor fitted again."""

    def __init__(self) -> None:
        self.data: DescribedData | None = None
        self.read: tuple[Path, Layout] | None = None  # what `data` was read from
        self.made: dict[str, tuple[Plan, Run, Advice]] = {}

    def assess(self, worksheet: Worksheet) -> Assessed:
        path, of_runs = worksheet.write(), ("options", "advice", "runs")
        of_data = {key: own for key, own in worksheet.layout.items() if key not in of_runs}
        if self.data and self.read == (path, of_data):
            layout = case_settings(path)
        else:
            self.data, self.read, self.made = open_case(path), (path, of_data), {}
            layout = self.data.layout
        case = described_case(layout, self.data)
        cases = [replace(case, allow_scripts=worksheet.files.allow_scripts)]
        plans, command = quickened(plan_runs(cases, None, {}, ()), cases), ["run"]
        if cases[0].runs:
            plans = [plan for plan in plans if not (plan.method.takes_seconds or plan.method.slow)]
            command += [word for plan in plans for word in ("--run", plan.name)]
        if not plans:
            raise InputError("This case has only slow methods. Run them with the button below.")
        made = run_plans(cases, plans, 0, store=self, in_full=False)
        if lead := made.contents.lead_of(cases[0]):
            advice = advise(self.made[lead.name][0], lead, {}, 0)
            made = with_tables(made, catch_options=advice_tables([advice])["catch_options"])
        return Assessed(worksheet, made, command, partial(run_plans, cases, plans, 0))

    def get(self, plan: Plan, scenarios: Any, seed: int) -> tuple[Run, Advice] | None:
        earlier = self.made.get(plan.name)
        return earlier[1:] if earlier and earlier[0] == plan else None

    def put(self, plan: Plan, run: Run, advice: Advice) -> None:
        self.made[plan.name] = plan, run, advice
