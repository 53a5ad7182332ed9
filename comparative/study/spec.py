"""A study's spec: scenarios × runs × replicates."""

from __future__ import annotations

import hashlib
import itertools
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import ConfigDict, Field

from comparative.comparison.plan import plan_runs
from comparative.comparison.run import attempt
from comparative.data.case import Case, RunSection
from comparative.errors import InputError
from comparative.estimation.options import Options, validated
from comparative.methods.base import Method
from comparative.methods.dynamics import Dynamics
from comparative.methods.observations import require_names
from comparative.reading.case_file import read_toml, with_old_mortality
from comparative.reading.files import file_hash
from comparative.reading.load import load_case
from comparative.resources import shipped
from comparative.study.scenario import Described, Scenario
from comparative.study.world import History, World

MOST_REPLICATES = 10_000_000
MOST_SCENARIOS = 10_000
UNCHANGED_EFFORT, PERFECT_TAC = "unchanged effort", "perfect TAC"


class StudyRun(Options):
    """Any other key is an option of the method. `target_f` gives a catch rule to a method that
    estimates F but no Fmsy, such as csa."""

    model_config = ConfigDict(extra="allow")

    method: str | None = None
    target_f: float | None = Field(None, gt=0)
    closed_loop: bool = True


class ClosedLoop(Options):
    years: int = Field(15, ge=2, le=200)
    replicates: int | None = Field(None, ge=1)  # if fewer than the study's
    when_doubtful: Literal["use", "keep"] = "use"  # "keep" holds last year's TAC
    reporting_lag: int = Field(1, ge=0, le=12)  # months until an effort rule sees a month
    compliance: float = Field(1, ge=0, le=1)  # the share of any cut that the fleet makes
    yardsticks: bool = False

    @property
    def yardstick_names(self) -> tuple[str, ...]:
        return (UNCHANGED_EFFORT, PERFECT_TAC) if self.yardsticks else ()


class SpecFile(Options):
    format: Literal[1]
    title: str = ""
    seed: int = Field(0, ge=0)
    replicates: int = Field(ge=1, le=MOST_REPLICATES)
    options: dict[str, Any] = Field(default_factory=dict)
    runs: dict[str, StudyRun] = Field(min_length=1)
    scenarios: dict[str, dict[str, Any]] = Field(min_length=1)
    closed_loop: ClosedLoop | None = None


@dataclass(frozen=True)
class Trial:
    """One scenario, with all that a worker needs to run its replicates."""

    name: str
    scenario: Scenario
    history: History | None
    runs: dict[str, tuple[Method, StudyRun]]
    closed_loop: ClosedLoop | None
    seed: int


@dataclass(frozen=True)
class Spec:
    """`fingerprint` changes with anything that would change the results."""

    title: str
    replicates: int
    trials: list[Trial]
    content: dict[str, Any]
    fingerprint: str


def load_spec(source: str | Path, data_dir: str | Path | None = None) -> Spec:
    """A path, or the name of a shipped spec."""
    path = Path(source)
    own = shipped("cases") / "studies" / f"{path.stem}.toml"
    if not path.exists() and own.is_file() and path.parent in (Path(), Path("cases/studies")):
        path = own
    content = read_toml(path, 1)
    trials, place = [], ""
    try:
        layout = validated(SpecFile, content)
        for stem, given in layout.scenarios.items():
            place = f", [scenarios.{stem}]"
            for name, factors in _crossed(stem, given):
                trials.append(_trial(name, validated(Scenario, factors), layout, path, data_dir))
    except InputError as error:
        raise InputError(f"{path}{place}: {error}") from None
    return Spec(
        layout.title or path.stem, layout.replicates, trials, content, _fingerprint(layout, trials)
    )


def _crossed(stem: str, given: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """A factor with a list of values makes a scenario of each, and several lists are crossed."""
    varied = {key: values for key, values in given.items() if isinstance(values, list)}
    if not 0 < np.prod([float(len(values)) for values in varied.values()]) <= MOST_SCENARIOS:
        raise InputError(f"its lists must make from 1 to {MOST_SCENARIOS:,} scenarios.")
    choices = [dict(zip(varied, row, strict=True)) for row in itertools.product(*varied.values())]
    names = [" ".join([stem, *(f"{k}={str(v).lower()}" for k, v in c.items())]) for c in choices]
    if len(set(names)) < len(names):
        raise InputError("a list repeats a value.")
    return [(name, given | choice) for name, choice in zip(names, choices, strict=True)]


def _trial(
    name: str, scenario: Scenario, layout: SpecFile, path: Path, data_dir: str | Path | None
) -> Trial:
    history = None
    if scenario.model == "fitted":
        scenario, history = _fitted(scenario, path, data_dir)
    # Runs are planned on one replicate, so that a wrong option is refused before any work.
    sample = World(scenario, history, np.random.default_rng(0)).stock()
    sections = {
        run: RunSection(method=given.method, **(given.model_extra or {}))
        for run, given in layout.runs.items()
    }
    case = Case(
        sample,
        runs=sections,
        options=with_old_mortality(layout.options | scenario.options),
        path=path,
    )
    if any(section.years or section.indices or section.on_request for section in sections.values()):
        raise InputError("a study's runs take no years, indices or on_request.")
    if layout.closed_loop and (taken := sections.keys() & layout.closed_loop.yardstick_names):
        raise InputError(f"'{min(taken)}' is the name of a yardstick. Rename that run.")
    runs = {plan.name: (plan.method, layout.runs[plan.name]) for plan in plan_runs([case])}
    return Trial(name, scenario, history, runs, layout.closed_loop, layout.seed)


def _fitted(
    scenario: Scenario, path: Path, data_dir: str | Path | None
) -> tuple[Scenario, History]:
    """A model with a run's estimates, its F in each year, and its indices' pattern."""
    source, name = str(scenario.case), str(scenario.run)
    case = load_case(path.parent / source if (path.parent / source).exists() else source, data_dir)
    [plan] = plan_runs([case], runs=[name]) if name in case.runs else plan_runs([case], [name])
    result = attempt(plan.method.without_intervals(), plan.stock, 0)
    values = {key: estimate.value for key, estimate in result.estimates.items()}
    require_names("parameters", scenario.parameters, values, "estimate")
    values, dynamics = values | scenario.parameters, result.dynamics or Dynamics()
    curve = () if dynamics.model else ("r", "k", "shape", "b1_k")
    if not set(curve) <= set(values) or "f_fmsy" not in result.series:
        raise InputError(f"the run '{name}' gives no production model. {result.message}")
    if scenario.monthly and not dynamics.model:
        raise InputError(f"the run '{name}' cannot give data by month.")
    if dynamics.predators or dynamics.covariates:
        raise InputError(f"the run '{name}' has predators or covariates, which are not simulated.")
    if stray := scenario.model_fields_set & {"years", "contrast"}:
        raise InputError(f"a fitted model takes its {min(stray)} from the case.")
    indices = {}
    for index, fitted in (
        (n, path) for n, path in result.fitted.items() if n in plan.stock.indices
    ):
        sd = float(
            np.sqrt(
                np.mean(np.log(plan.stock.observed(index).at(fitted.years) / fitted.values) ** 2)
            )
        )
        sd = scenario.observation_sd if "observation_sd" in scenario.model_fields_set else sd
        years = tuple((fitted.years - plan.stock.years[0]).tolist())
        indices[index] = (years, plan.stock.indices[index].timing, sd)
    changes: dict[str, Any] = {key: values[key] for key in curve}
    changes |= {"model": "production", "years": len(plan.stock.years)}
    changes["steps_per_year"] = dynamics.steps_per_year
    if scenario.process_sd is None:
        changes["process_sd"] = values.get("sigma_process", 0.0)
    if dynamics.model:
        own = {key: values[key] for key in result.priors}
        described = Described(
            method=dynamics.model,
            options=dynamics.options,
            parameters=own,
            fishing_season=dynamics.fishing_season,
            settled=False,
        )
        changes |= {"model": "population", "population": described, "k": values["bmsy"]}
    history = History(tuple(result.series["f_fmsy"].values.tolist()), dict(indices))
    return scenario.model_copy(update=changes), history


def _fingerprint(layout: SpecFile, trials: list[Trial]) -> str:
    # A key that a spec does not use must leave its stored fingerprint as it is.
    unused = {"reporting_lag", "compliance", "yardsticks"}
    unused -= layout.closed_loop.model_fields_set if layout.closed_loop else set()
    parts: list[Any] = [
        layout.model_dump(exclude={"title": True, "closed_loop": unused}),
        list(layout.runs),
        list(layout.scenarios),
    ]
    for trial in trials:
        if trial.history:  # so that changed data count as a change
            parts.append([f"{value:.4g}" for value in (trial.scenario.k, *trial.history.pressures)])
    for method, _ in trials[0].runs.values():
        files = filter(None, (getattr(method, key) for key in method.path_options))
        parts += [file_hash(Path(file)) for file in files]
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()
