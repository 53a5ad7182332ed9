"""Any run's solution, judged by a native method's own model and objective."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.estimation.likelihood import concentrate, evaluate
from comparative.estimation.problem import Problem
from comparative.methods.base import Method
from comparative.methods.csa import fit as csa_fit
from comparative.methods.csa import inputs as csa_inputs
from comparative.methods.csa.options import CatchSurveyModel
from comparative.methods.production import fit as production_fit
from comparative.methods.production import inputs as production_inputs
from comparative.methods.production.options import ProductionModel
from comparative.methods.result import Result
from comparative.models import csa


@dataclass(frozen=True)
class Solution:
    """`implied` is what the native model makes of these parameters."""

    objective: float
    implied: dict[str, float]
    within_bounds: bool


def solution(method: Method, stock: Stock, result: Result) -> Solution | None:
    """None if the method has no objective, or the result lacks a parameter of its model."""
    try:
        if isinstance(method, ProductionModel):
            inputs = production_inputs.gather(method, stock)
            problem = production_fit.build_problem(method, stock, inputs)
            theta = _named(problem, result)
        elif isinstance(method, CatchSurveyModel):
            problem = csa_fit.build_problem(method, stock, csa_inputs.gather(method, stock))
            theta = _two_stage(problem, stock, result)
        else:
            return None
    except (KeyError, ValueError):
        return None
    if np.isnan(theta[: problem.space.first_q]).any():
        return None
    unstated, best = np.isnan(theta), np.nan_to_num(theta)
    concentrate(problem.data, problem.space, evaluate(*problem.arguments, best)[2], best, -1)
    theta = np.where(unstated, best, theta)
    objective, _, predicted = evaluate(*problem.arguments, theta)

    values, data = problem.quantities(theta)[0], problem.data
    implied = {name: float(values[column]) for name, column in problem.scalars.items()}
    errors = data.log_value - problem.fitted(theta, predicted)
    implied["nll"] = problem.nll(theta, errors)
    if isinstance(method, CatchSurveyModel):
        implied["sum_of_squares"] = float((data.weight * errors**2)[: problem.rows[1].stop].sum())
    inside = (theta > problem.space.lower - 1e-3) & (theta < problem.space.upper + 1e-3)
    return Solution(objective, implied, bool(inside[problem.free].all()))


def _named(problem: Problem, result: Result) -> Floats:
    theta = np.where(problem.free, np.nan, problem.space.lower)
    for place, slot in enumerate(problem.slots):
        if problem.free[place] and slot.name in result.estimates:
            theta[place] = slot.internal(result.estimates[slot.name].value)
    return theta


def _two_stage(problem: Problem, stock: Stock, result: Result) -> Floats:
    theta, model = _named(problem, result), problem.model
    per_animal = result.estimates["q"].value / problem.observed[0].unit
    old = np.array([result.series["postrecruits"].at(year).value for year in stock.years.tolist()])
    theta[csa.FIRST_POSTRECRUITS] = math.log(old[0] * per_animal)
    young = result.series["recruits"]
    for t, year in enumerate(stock.years[: model.cohorts].tolist()):
        if year == stock.years[-1] and year not in young.years:  # it fits its index exactly
            theta[csa.FIRST_RECRUITS + t] = problem.data.log_value[problem.rows[1]][-1]
        else:
            index = young.at(year).value * per_animal * model.recruit_catchability
            theta[csa.FIRST_RECRUITS + t] = math.log(index)
    first_shock = csa.FIRST_RECRUITS + model.cohorts
    for t in range(problem.space.first_sigma - first_shock):
        survivors = csa.simulate(model, np.nan_to_num(theta), np.empty((0, 0)))[1]
        theta[first_shock + t] = math.log(old[t + 1] * per_animal / survivors[t])
    return theta
