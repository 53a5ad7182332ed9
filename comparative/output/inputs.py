"""The folder `inputs`: for each stock a case file, its series and its scripts."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import tomlkit
from pydantic_core import to_jsonable_python

from comparative.advice.rule import HarvestRule
from comparative.comparison.tables import Comparison
from comparative.data.case import Case
from comparative.names import file_stems
from comparative.output.manifest import sha256
from comparative.reading.as_used import as_file, cells_of, facts_of
from comparative.reading.case_file import FORMAT
from comparative.runs.run import plain

INPUTS = "inputs"
HEAD = "# The data and settings of these results, which were made by {name} with --seed {seed}.\n"


def input_names(stocks: list[str]) -> dict[str, tuple[str, str]]:
    """Return the paths in a result folder of each stock's case file and series."""
    stems = file_stems(stocks)
    return {n: (f"{INPUTS}/{stems[n]}.toml", f"{INPUTS}/{stems[n]}-series.csv") for n in stocks}


def input_files(comparison: Comparison) -> dict[str, bytes]:
    """Return them by their paths in a result folder. Loaded results keep those that they had."""
    contents, files = comparison.contents, dict(comparison.contents.stored_inputs)
    names = input_names([case.name for case in contents.cases])
    head = HEAD.format(name=comparison.command.name, seed=comparison.seed)
    for name, case in contents.requests.items():
        case_file, series = names[name]
        layout = settings_of(case)
        for section, key, script in _scripts(case):
            content = script.read_bytes() if script.is_file() else b""
            copy = layout["runs"][section][key] = f"{sha256(content)[:8]}-{script.name}"
            files |= {f"{INPUTS}/{copy}": content} if content else {}
        facts = _for_toml(facts_of(case.stock).model_dump(exclude_defaults=True))
        about: dict[str, Any] = {"name": name, "title": case.title, "source": case.source}
        about = {key: text for key, text in about.items() if text}
        about |= {"simulated": case.stock.simulated} if case.stock.simulated else {}
        catch = {"unit": case.stock.unit}
        data = {"data": {"file": Path(series).name, "as_used": facts}, "catch": catch}
        text = tomlkit.dumps({"format": FORMAT, **about, **data, **layout})
        files[case_file] = (head + text).encode(errors="replace")
        files[series] = as_file(cells_of(case.stock))
    return files


def _scripts(case: Case) -> list[tuple[str, str, Path]]:
    return [
        (name, key, value)
        for name, section in case.runs.items()
        for key, value in section.options.items()
        if isinstance(value, Path)
    ]


def settings_of(case: Case) -> dict[str, Any]:
    """Return the sections of a case's file that do not describe its data."""
    advice = dict(case.advice)
    if isinstance(rule := advice.get("rule"), HarvestRule):
        own = rule.model_dump(exclude_unset=True) | advice.get("rule_options", {})
        advice["rule_options"] = own
    advice |= {"rule": rule.name} if rule and not isinstance(rule, str) else {}
    runs = {name: own.model_dump(exclude_defaults=True) for name, own in case.runs.items()}
    sections = {"options": case.options, "advice": advice, "runs": runs}
    sections |= {"scenarios": case.scenarios, "sensitivity": dict(case.sensitivity or {})}
    return _for_toml({name: dict(own) for name, own in sections.items() if own})


def _for_toml(given: Any) -> Any:
    """TOML has no None, which stands for an option's default, and its keys are text."""

    def without_none(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: without_none(own) for key, own in value.items() if own is not None}
        return [*map(without_none, value)] if isinstance(value, list) else value

    def unknown(value: Any) -> Any:
        return plain(value) if hasattr(value, "tolist") else str(value)

    return without_none(to_jsonable_python(given, fallback=unknown))
