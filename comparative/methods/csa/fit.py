"""Sets up Catch-Survey Analysis in units of the typical index and the mean catch, and fits it."""

from __future__ import annotations

import math

import numpy as np

from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.estimation.assess import assess
from comparative.estimation.options import Parameter
from comparative.estimation.problem import Observed, Output, Problem, Slot
from comparative.methods.csa.inputs import (
    ADVICE,
    StageInputs,
    completed,
    gather,
)
from comparative.methods.csa.options import CatchSurveyModel
from comparative.methods.csa.references import RATIOS, references
from comparative.methods.hooks import Solution
from comparative.methods.likelihood import to_result
from comparative.methods.result import Result
from comparative.methods.retrace import named_parameters, retrace
from comparative.models.csa import FIRST_POSTRECRUITS, FIRST_RECRUITS, CatchSurvey, Q, simulate


def fit_csa(options: CatchSurveyModel, stock: Stock, seed: int, step: str = "") -> Result:
    """`step` is the word for one of the stock's years, if they stand for something shorter."""
    inputs = gather(options, stock)
    problem = build_problem(options, stock, inputs, step)
    assessment = assess(problem, starting_values(problem), options, seed, ["q"], ["abundance", "f"])
    comparable = options.process_weight is None
    result = to_result(problem, assessment, options, ADVICE, inputs.notes, comparable)
    return completed(result, options, stock, inputs)


def build_problem(
    options: CatchSurveyModel, stock: Stock, inputs: StageInputs, step: str = ""
) -> Problem:
    years, young, old = stock.years, inputs.recruits, inputs.postrecruits
    scale = float(inputs.catch.mean())
    level = math.exp(np.log(np.append(young.values, old.values)).mean())
    # The last recruits fit their index exactly. As a parameter, they carry its error into the
    # interval of the forecast.
    cohorts = years[: len(inputs.cohort_catch)]
    shocked = years[1:] if options.process_weight else years[:0]

    def hidden(name: str, lower: float, upper: float) -> Slot:
        return Slot(name, Parameter(), lower, upper, reported=False)

    slots = [
        Slot("q", options.q, 1e-5, 100, level / scale),
        hidden("the first post-recruits", 1e-5, 1e4),
        *(hidden(f"recruitment in {step}{year}", 1e-5, 1e4) for year in cohorts),
        *(
            hidden(f"the process error in {step}{year}", math.exp(-5), math.exp(5))
            for year in shocked
        ),
        Slot("sigma", options.sigma, 1e-4, 10),
    ]
    sigma, weight = len(slots) - 1, options.recruit_fit_weight
    observed = [
        Observed("postrecruits", old.years, old.values, level, -1, sigma),
        Observed("recruits", young.years, young.values, level, -1, sigma, weight=weight),
    ]
    if weight := options.process_weight or 0:
        ones = np.ones(len(shocked))
        observed.append(Observed("process", shocked, ones, 1, -1, sigma, None, weight, False))
    weighed = inputs.mean_weights is not None
    points, units = references(options, stock, inputs.cohort_catch), [1.0, scale]
    rows = len(RATIOS) if points.names else 0
    model = CatchSurvey(
        catch=inputs.catch / scale,
        mortality=inputs.mortality,
        cohorts=len(cohorts),
        catch_timing=float(options.catch_timing),
        recruit_catchability=float(options.recruit_catchability),
        baranov=options.catch_equation == "baranov",
        process_error=bool(len(shocked)),
        postrecruit_years=old.years - years[0],
        recruit_years=young.years - years[0],
        mean_weights=np.ones((2, len(years)))
        if inputs.mean_weights is None
        else inputs.mean_weights,
        given_references=(points.given / units)[:rows],
        reference_weights=points.weights[:rows],
    )
    derived = [
        Output("postrecruits_forecast", scale, reported=len(cohorts) == len(years)),
        Output("postrecruits", scale, years, headline=-1),
        Output("recruits", scale, cohorts, headline=-1),
        Output("abundance", scale, cohorts, headline=-1),
        Output("f", 1, cohorts, headline=-1),
        Output("biomass", scale, cohorts, headline=-1, reported=weighed),
    ]
    for (name, ratio), unit in zip(RATIOS.items(), units[:rows], strict=False):
        derived.append(Output(name, unit, reported=points.is_estimated(name)))
        derived.append(Output(ratio, 1, cohorts, headline=-1, reported=name in points.names))
    return Problem(model, slots, observed, derived)


def starting_values(problem: Problem) -> Floats:
    """The indices as observed, with catchabilities from a light fishery to an exhausting one."""
    model, (old, young) = problem.model, problem.rows[:2]
    start = np.zeros(len(problem.slots))
    start[FIRST_POSTRECRUITS] = problem.data.log_value[old][0]
    start[FIRST_RECRUITS + model.recruit_years] = problem.data.log_value[young]
    starts = np.tile(start, (6, 1))
    starts[:, Q] = np.log([0.003, 0.03, 0.1, 0.3, 1, 3])
    return starts


def solve_csa(options: CatchSurveyModel, stock: Stock, result: Result) -> Solution | None:
    problem = build_problem(options, stock, gather(options, stock))
    try:
        return retrace(problem, _parameters_of(problem, stock, result))
    except (KeyError, ValueError):
        return None


def _parameters_of(problem: Problem, stock: Stock, result: Result) -> Floats:
    theta, model = named_parameters(problem, result), problem.model
    per_animal = result.estimates["q"].value / problem.observed[0].unit
    old = np.array([result.series["postrecruits"].at(year).value for year in stock.years.tolist()])
    theta[FIRST_POSTRECRUITS] = math.log(old[0] * per_animal)
    young = result.series["recruits"]
    for t, year in enumerate(stock.years[: model.cohorts].tolist()):
        if year == stock.years[-1] and year not in young.years:  # it fits its index exactly
            theta[FIRST_RECRUITS + t] = problem.data.log_value[problem.rows[1]][-1]
        else:
            index = young.at(year).value * per_animal * model.recruit_catchability
            theta[FIRST_RECRUITS + t] = math.log(index)
    first_shock = FIRST_RECRUITS + model.cohorts
    for t in range(problem.space.first_sigma - first_shock):
        survivors = simulate(model, np.nan_to_num(theta), np.empty((0, 0)))[1]
        theta[first_shock + t] = math.log(old[t + 1] * per_animal / survivors[t])
    return theta
