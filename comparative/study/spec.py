"""A study's spec: scenarios × runs × replicates."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import MappingProxyType
from typing import Any, Literal

from pydantic import ConfigDict, Field

from comparative.advice.registry import harvest_rule
from comparative.advice.rule import HarvestRule
from comparative.data.case import Case, Permission, RunSection
from comparative.data.stock import FEWEST_YEARS
from comparative.errors import InputError
from comparative.estimation.options import Options, validated
from comparative.methods.base import Method
from comparative.methods.informative_priors import InformativePriors
from comparative.methods.registry import method_class
from comparative.migrations.encodings import read_any_toml
from comparative.migrations.study_specs import FORMAT, opened_spec
from comparative.reading.files import file_hash
from comparative.resources import shipped
from comparative.runs.life_span import LIFE_HISTORY
from comparative.runs.plan import FOR_ALL, member_runs, plan_runs
from comparative.runs.unused_options import left_over
from comparative.study.factors import crossed, scenarios_of
from comparative.study.fishery import Fishery
from comparative.study.fitted import from_a_fit
from comparative.study.life import read_aged_stocks
from comparative.study.management import ManagementProcedure
from comparative.study.modelled import described
from comparative.study.operating_model import Simulated
from comparative.study.replay import read_histories
from comparative.study.scenario import MOST_LAG, ClosedLoop, Scenario
from comparative.study.stock_files import StockFiles
from comparative.study.trial import Blueprint, Trial

MOST_REPLICATES = 10_000_000
NONE: Mapping[str, Method] = MappingProxyType({})
# It stands for the file of a spec that is a dict, whose paths are then from the working folder.
IN_PYTHON = Path("the spec")
FOR_ONE_YEAR = {"year", "advice_year", "intermediate_catch", "catches", "previous", "previous_year"}


class StudyRun(Options):
    """Any other key is an option of the method. `target_f` gives a catch rule to a method that
    estimates F but no Fmsy, such as csa."""

    model_config = ConfigDict(extra="allow")

    method: str | None = None
    target_f: float | None = Field(None, gt=0)
    closed_loop: bool = True
    advice: dict[str, Any] = Field(default_factory=dict)
    advice_interval: int | None = Field(None, ge=1)
    data_lag: int | None = Field(None, ge=0, le=MOST_LAG)


class SpecFile(Options):
    format: Literal[3]  # migrations/study_specs.py brings an older file to this
    title: str = ""
    seed: int = Field(0, ge=0)
    replicates: int = Field(ge=1, le=MOST_REPLICATES)
    options: dict[str, Any] = Field(default_factory=dict)
    advice: dict[str, Any] = Field(default_factory=dict)
    runs: dict[str, StudyRun] = Field(min_length=1)
    scenarios: dict[str, dict[str, Any]] = Field(min_length=1)
    closed_loop: ClosedLoop | None = None


@dataclass(frozen=True)
class Spec:
    """`inputs` stands for all that the study rests on besides its `content`, such as files."""

    title: str
    replicates: int
    trials: list[Trial]
    content: dict[str, Any]
    inputs: list[Any]
    notes: list[str]
    files: list[Path]

    @property
    def fingerprint(self) -> str:
        """It changes with anything that would change the results."""
        content = {key: own for key, own in self.content.items() if key not in ("format", "title")}
        runs = [(name, bool(run.not_allowed)) for name, run in self.trials[0].runs.items()]
        parts = [content, runs, list(content["scenarios"]), self.inputs]
        return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def load_spec(
    source: str | os.PathLike[str] | Mapping[str, Any],
    data_dir: str | Path | None = None,
    methods: Mapping[str, Method] = NONE,
    allow_scripts: Permission = False,
) -> Spec:
    """A path, the name of a shipped spec, or a spec's keys. Each of `methods` is the run of its
    name."""
    path = IN_PYTHON if isinstance(source, Mapping) else Path(source)
    own = shipped("cases") / "studies" / f"{path.stem}.toml"
    if not path.exists() and own.is_file() and path.parent in (Path(), Path("cases/studies")):
        path = own
    rules: dict[str, HarvestRule] = {}
    given = _as_in_a_file(source, rules) if isinstance(source, Mapping) else read_any_toml(path)
    content, notes = opened_spec(given, path)
    trials, files, place = [], StockFiles(path, data_dir, allow_scripts, notes=notes), ""
    total, places = 0, []
    try:
        layout = validated(SpecFile, _with_runs(content, methods))
        for stem, given in layout.scenarios.items():
            place = f", [scenarios.{stem}]"
            for name, factors in crossed(stem, given):
                trials.append(_simulator(name, validated(Scenario, factors), layout, files))
                trials[-1].check()
                places.append(place)
                total += layout.replicates * len(trials[-1].stocks)
                if total > MOST_REPLICATES:
                    raise InputError(
                        f"replicates × scenarios × stocks may be {MOST_REPLICATES:,} at most, and "
                        f"is {total:,} or more."
                    )
        layout, place = _with_members(layout, trials), ""
        for number, trial in enumerate(trials):
            place = places[number]
            trials[number] = _with_its_runs(trial, layout, files, methods, rules)
    except InputError as error:
        raise InputError(f"{path}{place}: {error}") from None
    files.notes += _unused_settings(layout, trials)
    scripts = [file for run in trials[0].runs.values() for file in run.method.named_files()]
    files.hashes += [[method.name, method.model_dump()] for method in methods.values()]
    return Spec(
        title=layout.title or ("Simulation study" if path is IN_PYTHON else path.stem),
        replicates=layout.replicates,
        trials=trials,
        content=content,
        inputs=[*files.hashes, *map(file_hash, scripts)],
        notes=[*dict.fromkeys(files.notes)],
        files=[*[path] * (path is not IN_PYTHON), *files.paths, *scripts],
    )


def _as_in_a_file(keys: Mapping[str, Any], rules: dict[str, HarvestRule]) -> dict[str, Any]:
    """Return a dict's keys with tuples and arrays as lists, and paths as text.

    A harvest control rule becomes its name and options, under which it is put in `rules`.
    """

    def plain(value: Any) -> Any:
        if isinstance(value, HarvestRule):
            rule = harvest_rule(value, {})
            if rules.setdefault(label := f"{rule.name} {rule.model_dump_json()}", rule) != rule:
                raise InputError(f"two rules are called '{rule.name}'. Rename one.")
            return label
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, range) or hasattr(value, "tolist"):
            return list(value) if isinstance(value, range) else value.tolist()
        raise InputError(f"the spec cannot hold {value!r}. Give a Method through methods=.")

    return {"format": FORMAT, **json.loads(json.dumps(dict(keys), default=plain))}


def simulators(content: Mapping[str, Any], name: str, data_dir: str | Path | None) -> list[Trial]:
    """Return a stored spec's scenario, with no runs, from which its data can be drawn again."""
    layout = validated(SpecFile, {**content, "runs": {"any": {}}})
    scenario = validated(Scenario, scenarios_of(content)[name])
    return [_simulator(name, scenario, layout, StockFiles(IN_PYTHON, data_dir))]


def _unused_settings(layout: SpecFile, trials: Sequence[Trial]) -> Iterator[str]:
    """Give a note for each setting of the closed loop or of a scenario that changes nothing."""
    loop = layout.closed_loop or ClosedLoop()
    if "reporting_lag" in loop.model_fields_set and not any(t.scenario.monthly for t in trials):
        yield "reporting_lag is not used, as no scenario is monthly."
    if (loop.replicates or 0) > layout.replicates:
        yield f"The closed loop has {layout.replicates} replicates, as the study has no more."
    taken = {key for run in trials[0].runs.values() for key in type(run.method).model_fields}
    for trial in (trial for trial in trials if "known" in trial.scenario.model_fields_set):
        for key in (key for key in trial.scenario.known if key not in taken):
            yield f"No run uses {key}, which a scenario lists as known."


def _with_runs(content: dict[str, Any], methods: Mapping[str, Method]) -> dict[str, Any]:
    """The spec may give such a run its advice and its interval, but not a method or options."""
    runs = content.get("runs", {})
    if not (methods and isinstance(runs, dict)):
        return content
    for name, method in methods.items():
        if not isinstance(method, Method):
            raise InputError(f"methods: '{name}' must be a Method, not {method!r}.")
        if clash := set(runs.get(name, ())) - (StudyRun.model_fields.keys() - {"method"}):
            raise InputError(f"the run '{name}' is given in Python, so cannot set {min(clash)}.")
    return content | {"runs": {name: {} for name in methods} | runs}


def _simulator(name: str, scenario: Scenario, layout: SpecFile, files: StockFiles) -> Trial:
    loop, stocks = layout.closed_loop, list[Blueprint]()
    if scenario.model == "replay":  # which is nothing without a loop
        loop = loop or ClosedLoop()
        stocks += read_histories(scenario, loop, files)
    elif scenario.model == "age-structured":
        stocks += read_aged_stocks(scenario, files)
    elif scenario.model == "fitted":
        scenario, stock = from_a_fit(scenario, files, loop is not None)
        stocks.append(stock)
    elif scenario.population:
        method = scenario.population.model()
        stocks.append(Simulated(None, described(scenario.population, method), method))
    return Trial(name, scenario, stocks or [Simulated()], loop, layout.seed)


def _with_members(layout: SpecFile, trials: Sequence[Trial]) -> SpecFile:
    """Put in place of a run such as dlmtool:all each of its methods that can use any scenario."""
    runs = {}
    for name, run in layout.runs.items():
        method, members = run.method or name, dict[str, None]()
        for trial in trials if method.endswith(":all") else ():
            operating_model = trial.operating_model(0)[0]
            section = RunSection(method=method, **(run.model_extra or {}))
            given = operating_model.known() | layout.options | operating_model.scenario.options
            if trial.closed_loop and trial.closed_loop.advice_in_force:
                given["previous_advice"] = operating_model.catches[-1]
            fields = method_class(method).model_fields
            own = {key: value for key, value in given.items() if key in fields} | section.options
            members |= dict.fromkeys(method_class(method)(**own).members(operating_model.stock()))
        each: Mapping[str, str | None] = member_runs(name, method, members)
        for own_name, own_method in (each or {name: run.method}).items():
            if own_name == name or own_name not in layout.runs:
                runs[own_name] = run.model_copy(update={"method": own_method})
    return layout.model_copy(update={"runs": runs})


def _with_its_runs(
    trial: Trial,
    layout: SpecFile,
    files: StockFiles,
    methods: Mapping[str, Method],
    rules: Mapping[str, HarvestRule],
) -> Trial:
    name, loop = trial.name, trial.closed_loop
    if taken := layout.runs.keys() & trial.baselines:
        raise InputError(f"'{min(taken)}' is the name of a baseline. Rename that run.")
    sample = trial.operating_model(0)[0]
    lags = (
        [loop.data_lag if r.data_lag is None else r.data_lag for r in layout.runs.values()]
        if loop
        else []
    )
    if lags and len(sample.catches) - max(lags) + 1 < FEWEST_YEARS:
        raise InputError(f"data_lag would leave fewer than {FEWEST_YEARS} years of data.")
    if 0 in lags and 0 not in sample.timings.values():
        files.notes.append(f"In '{name}' no index opens the year, so a data_lag of 0 is one of 1.")
    return replace(trial, runs=dict(_procedures(sample, layout, files, methods, rules)))


def _procedures(
    operating_model: Fishery,
    layout: SpecFile,
    files: StockFiles,
    methods: Mapping[str, Method],
    rules: Mapping[str, HarvestRule],
) -> Iterator[tuple[str, ManagementProcedure]]:
    """Runs are planned on one replicate, so that a wrong option is refused before any work."""
    sample, own = operating_model.stock(), operating_model.scenario.options
    options = layout.options | own
    unheard = {*layout.options, *own}
    for name, run in layout.runs.items():
        section = RunSection(method=run.method, **(run.model_extra or {}))
        if section.years or section.indices or section.on_request:
            raise InputError("a study's runs take no years, indices or on_request.")
        advice = layout.advice
        for more in (layout.options.get("advice", {}), own.get("advice", {}), run.advice):
            if not isinstance(more, dict):
                raise InputError(f"advice must be a table, not {more!r}.")
            advice = advice | more
        if str(advice.get("rule")) in rules:
            advice = advice | {"rule": rules[advice["rule"]]}
        if (base_case := advice.get("run", name)) not in layout.runs:
            raise InputError(f"[advice]: there is no run '{base_case}' to be the base case.")
        advice = {key: value for key, value in advice.items() if key != "run" or value == name}
        for key in FOR_ONE_YEAR & (advice.keys() | options.keys()):
            files.notes.append(f"'{key}' is not used, as a study advises for each year in turn.")
        case = Case(
            sample,
            runs={name: section},
            options={k: v for k, v in options.items() if k not in {"advice", *FOR_ONE_YEAR}},
            path=files.spec,
            allow_scripts=files.allow_scripts,
            advice={key: value for key, value in advice.items() if key not in FOR_ONE_YEAR},
        )
        [plan] = plan_runs([case], {name: methods[name]} if name in methods else None)
        if plan.not_allowed:
            files.notes.append(f"'{name}' is skipped. {plan.not_allowed}")
            unheard -= {*plan.taken}
            yield name, ManagementProcedure(plan.method, not_allowed=plan.not_allowed)
            continue
        is_a_model = isinstance(plan.method, InformativePriors)
        if layout.closed_loop and "previous_advice" in type(plan.method).model_fields:
            later = plan.method.model_copy(update={"previous_advice": 1.0})  # as it soon will have
            unused = set(left_over(plan, False)) & set(
                left_over(replace(plan, method=later), False)
            )
        else:
            unused = set(left_over(plan, is_a_model))
        files.notes += [f"'{name}' does not use {each}." for each in sorted(unused)]
        unheard -= {*plan.taken, *FOR_ALL, *LIFE_HISTORY}
        planned = (plan.method, plan.rule, plan.creep, plan.stock.shortness)
        settings = (run.target_f, run.advice_interval, run.data_lag, run.closed_loop)
        yield name, ManagementProcedure(*planned, *settings, own_rule=plan.harvest_rule)
    files.notes += [f"No run uses the setting {name}." for name in sorted(unheard)]
