"""A run of a case, as the operating model of a study."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from comparative.data.stock import STAGES
from comparative.errors import InputError, require_names
from comparative.methods.dynamics import Dynamics
from comparative.methods.forward import Population, equations_of
from comparative.methods.hyperstability import powers_in
from comparative.methods.observations import removals, typical
from comparative.methods.population.model import ModelDefinition
from comparative.methods.result import STATE, Result
from comparative.models.equations import all_parameters
from comparative.names import joined
from comparative.reading.load import load_case
from comparative.runs.plan import Plan, plan_runs
from comparative.runs.run import attempt
from comparative.study.modelled import Model, PastYear
from comparative.study.operating_model import History, Sampling, Simulated
from comparative.study.populations import production_points
from comparative.study.redrawn import FittedData, Stages, expected_of, fitted_lengths
from comparative.study.scenario import CHANGE_THE_HISTORY, ERRORS, Scenario
from comparative.study.stock_files import StockFiles

CURVE = ("r", "k", "shape", "b1_k")
OF_PROCESSES = ("sigma_process", "sigma_predation", "vmax_", "half_saturation_", "effect_")
SCORED = ("msy", "bmsy", "fmsy", "r", "k", "b_bmsy", "f_fmsy", "spr", "abundance", *STAGES, "f")


def from_a_fit(
    scenario: Scenario, files: StockFiles, has_loop: bool
) -> tuple[Scenario, Simulated | FittedData]:
    """Return the scenario with the case's years, and the stock that its run describes."""
    plan, result = _fit(scenario, files)
    truth = {name: result.estimates[name].value for name in SCORED if name in result.estimates}
    files.hashes += [[f"{value:.4g}" for value in truth.values()], plan.stock.catch.values.tolist()]
    scenario = scenario.model_copy(update={"years": len(plan.stock.years)})
    stock, fitted = plan.stock, {**result.fitted, **result.timed_fits}
    names = [name for name in (*stock.indices, *stock.series) if name in fitted]
    has_catch_rate = any(n in stock.indices and stock.kind_of(n) != "survey" for n in names)
    if names and not has_catch_rate and (scenario.creep or scenario.hyperstability != 1):
        raise InputError("creep and hyperstability need a catch rate, and the run fits none.")
    has_data = bool(names or result.length_fits)
    if _has_equations(result) and (has_loop or not (scenario.conditional and has_data)):
        simulated = _simulated(scenario, plan, result, names)
        return scenario, _noting_what_it_lacks(simulated, scenario, plan, files)
    if not has_data:
        raise InputError(f"the run '{plan.name}' has neither a population model nor fitted values.")
    if has_loop:
        raise InputError(f"the run '{plan.name}' has no model of the future for a closed loop.")
    if scenario.conditional and (idle := sorted(scenario.model_fields_set & ERRORS)):
        files.notes.append(f"{idle[0]} is not used, as a conditional scenario keeps its history.")
    if _has_equations(result):
        operating_model = _simulated(scenario, plan, result, []).operating_model(
            scenario, np.random.default_rng(0), 1
        )
        truth["advice"] = operating_model.truth()["advice"]
    data = FittedData(
        stock,
        {name: expected_of(scenario, stock, plan.method, result, name) for name in names},
        fitted_lengths(scenario, stock, result),
        truth,
        None if scenario.conditional else _stages(scenario, plan, result),
    )
    return scenario, _noting_what_it_lacks(data, scenario, plan, files)


def _noting_what_it_lacks(
    made: Simulated | FittedData, scenario: Scenario, plan: Plan, files: StockFiles
) -> Simulated | FittedData:
    real, sample = plan.stock, made.operating_model(scenario, np.random.default_rng(0), 1.0).stock()
    lacking = [name for name in real.indices if name not in sample.indices]
    lacking += [name for name in real.series if name not in sample.series]
    lacking += ["the lengths"] * bool(real.lengths and not sample.lengths)
    lacking += ["catches within the year"] * bool(real.catch_periods and not sample.catch_periods)
    if lacking:
        files.notes.append(f"The data simulated from '{plan.name}' lack {joined(lacking)}.")
    return made


def _fit(scenario: Scenario, files: StockFiles) -> tuple[Plan, Result]:
    source, name = str(scenario.case), str(scenario.run)
    beside = files.spec.parent / source
    case = load_case(beside if beside.exists() else source, files.data_dir)
    case = replace(case, allow_scripts=files.allow_scripts)
    [plan] = plan_runs([case], runs=[name]) if name in case.runs else plan_runs([case], [name])
    if plan.not_allowed:
        raise InputError(plan.not_allowed)
    files.paths += [*case.files, *plan.method.named_files()]
    result = attempt(plan.method.without_intervals(), plan.stock, 0, alone=True)
    if not result.has_numbers:
        raise InputError(f"the run '{name}' gives no estimates. {result.message}")
    if result.status == "doubtful":
        files.notes.append(f"The run '{name}' is an operating model. {result.message}")
    if "the effort" in result.timed_fits and not any(i.effort for i in plan.stock.indices.values()):
        effort = {"effort": result.timed_fits["the effort"]}
        result = replace(result, timed_fits={**result.timed_fits, **effort})
    return plan, result


def _has_equations(result: Result) -> bool:
    is_named = result.dynamics is not None and result.dynamics.model is not None
    return (is_named or set(CURVE) <= set(result.estimates)) and "f_fmsy" in result.series


def _stages(scenario: Scenario, plan: Plan, result: Result) -> Stages:
    """Return the yearly numbers of a Catch-Survey Analysis."""
    paths = [result.series.get(name) for name in STAGES]
    young, old = (path.values if path else np.empty(0) for path in paths)
    if result.timed_fits or not len(young) == len(old) == len(plan.stock.years):
        raise InputError(
            f"the run '{plan.name}' has no process errors to draw in each year. To keep its fitted "
            "history, set conditional = true."
        )
    if changed := [key for key in CHANGE_THE_HISTORY if getattr(scenario, key)]:
        raise InputError(
            f"the run '{plan.name}' has no reference points, so takes no {changed[0]}."
        )
    return Stages(young, old, np.append(old[1:] / (young + old)[:-1], 0.0))


def _simulated(scenario: Scenario, plan: Plan, result: Result, names: Sequence[str]) -> Simulated:
    """A run that fits no index is given a catch rate, so that others can be tried on its stock."""
    model, years = _model(scenario, plan, result), plan.stock.years
    model = _with_its_past(model, plan, result) if scenario.conditional else model
    indices = {n: _sampling(scenario, plan, result, n) for n in names if n in plan.stock.indices}
    cpue = Sampling(frozenset(range(len(years))), 0.0, scenario.observation_sd, 1.0, "commercial")
    pressures = tuple(result.series["f_fmsy"].values.tolist())
    history = History(int(years[0]), pressures, indices or {"cpue": cpue})
    equations = model.population.model
    return Simulated(history, model, equations if isinstance(equations, ModelDefinition) else None)


def _with_its_past(model: Model, plan: Plan, result: Result) -> Model:
    """Return the model, held to the run's status and the real catches until their end."""
    bmsy, fmsy = model.reference["bmsy"], model.reference["fmsy"]
    first, *states = ({"biomass": bmsy * x} for x in result.series["b_bmsy"].values.tolist())
    for name, draws in result.draws.items():
        states[-1] |= {name.removeprefix(STATE): np.median(draws)} if STATE in name else {}
    catches = removals(plan.stock, result.discard_survival)[0].tolist()
    past = map(PastYear, catches, (fmsy * result.series["f_fmsy"].values).tolist(), states)
    return replace(model, state=model.state | first, past=list(past))


def _model(scenario: Scenario, plan: Plan, result: Result) -> Model:
    """Return the run's equations with its estimates, or with those that the scenario gives."""
    dynamics, stock = result.dynamics or Dynamics(), plan.stock
    values = {name: estimate.value for name, estimate in result.estimates.items()}
    own = [name for name in values if name in CURVE or name.startswith(OF_PROCESSES)]
    given = {name: values[name] for name in (result.priors if dynamics.model else own)}
    require_names("parameters", scenario.parameters, given, "parameter")
    given |= scenario.parameters
    if scenario.process_sd is not None:
        if dynamics.model and "sigma_process" not in given:
            raise InputError(f"the run '{plan.name}' has no process_sd. Set it in parameters.")
        given["sigma_process"] = scenario.process_sd
    equations = equations_of(result)
    p = all_parameters(equations, given, dynamics.steps_per_year)
    if dynamics.model:
        reference = equations.reference_points(p, dynamics.fishing_season)
    elif dynamics.growth_season:  # the curve alone does not give its reference points
        if scenario.parameters:
            raise InputError("the parameters of a run with seasonal production cannot be replaced.")
        reference = {name: values[name] for name in ("msy", "bmsy", "fmsy")}
    else:
        is_stochastic = result.reference_points == "stochastic" and "msy_stochastic" in values
        sd = p.sigma_process if is_stochastic else None
        reference = production_points(p.r, p.k, p.shape, sd)
    drivers = {
        name: stock.series[name].at(stock.years).tolist()
        for name in (*dynamics.predators, *dynamics.covariates)
    }
    return Model(
        Population(equations, p, dynamics),
        equations.start(p),
        {name: float(value) for name, value in reference.items()},
        "mean" if dynamics.steps_per_year > 1 else 0.0,
        drivers=drivers,
    )


def _sampling(scenario: Scenario, plan: Plan, result: Result, name: str) -> Sampling:
    """An index is simulated by year, however finely it was taken."""
    stock, fitted, status = plan.stock, result.fitted[name], result.series["b_bmsy"]
    sds = expected_of(scenario, stock, plan.method, result, name).sds
    sd = float(np.sqrt(np.mean(sds**2) * len(fitted.years) / len(sds)))
    sd = scenario.observation_sd if "observation_sd" in scenario.model_fields_set else sd
    timing = stock.indices[name].timing
    times = fitted.years + (0.5 if timing == "mean" else timing)
    power = powers_in(result).get(name, 1.0)
    level = typical(fitted.values / np.interp(times, status.years, status.values) ** power)
    years = frozenset((fitted.years - stock.years[0]).tolist())
    return Sampling(years, timing, sd, level, stock.kind_of(name), power)
