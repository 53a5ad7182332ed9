"""A run of a case, as the world of a study."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from comparative.errors import InputError, require_names
from comparative.methods.dynamics import Dynamics
from comparative.reading.load import load_case
from comparative.runs.plan import plan_runs
from comparative.runs.run import attempt
from comparative.study.scenario import Described, Scenario
from comparative.study.stock_files import StockFiles
from comparative.study.world import History


def from_a_fit(scenario: Scenario, files: StockFiles) -> tuple[Scenario, History]:
    """A model with a run's estimates, its F in each year, and its indices' pattern."""
    source, name = str(scenario.case), str(scenario.run)
    beside = files.spec.parent / source
    case = load_case(beside if beside.exists() else source, files.data_dir)
    case = replace(case, allow_scripts=files.allow_scripts)
    [plan] = plan_runs([case], runs=[name]) if name in case.runs else plan_runs([case], [name])
    if plan.not_allowed:
        raise InputError(plan.not_allowed)
    files.paths += [*case.files, *plan.method.named_files()]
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
