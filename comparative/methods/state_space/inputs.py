"""What the state-space model takes from a stock, and its priors with the defaults filled in."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from comparative.data.series import span
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.estimation.options import Parameter
from comparative.methods import observations
from comparative.methods.default_priors import (
    Circumstances,
    PriorSet,
    named_priors,
    r_from_resilience,
)
from comparative.methods.observations import NEEDS_INDEX, NO_CATCH, require_names
from comparative.methods.production.inputs import ecosystem_notes
from comparative.methods.state_space.options import StateSpaceModel
from comparative.models.rates import bmsy_over_k

FEWEST_OBSERVATIONS = 4
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class StateSpaceInputs:
    """`priors` has every parameter, by name and in the user's units; an empty one is
    flat on the log scale. `diets` has, by predator, years and what a unit of it ate."""

    removals: Floats
    usable: observations.Usable
    multipliers: dict[str, Floats]
    predators: dict[str, Floats]
    covariates: dict[str, Floats]
    diets: dict[str, tuple[NDArray[np.int64], Floats]]
    priors: dict[str, dict[str, Any]]
    defaulted: list[str]
    notes: list[str]


def why_unusable(options: StateSpaceModel, stock: Stock) -> str | None:
    if options.priors in ("spict", "none"):
        return f"It has no set of priors '{options.priors}': choose default, tuned, mixed or wide."
    if not _usable(options, stock).indices:
        return NEEDS_INDEX
    if not stock.catch.values.any():
        return NO_CATCH
    if (count := gather(options, stock).usable.count) < FEWEST_OBSERVATIONS:
        return f"Too few index values: {count}, where {FEWEST_OBSERVATIONS} are needed."
    return None


def _usable(options: StateSpaceModel, stock: Stock) -> observations.Usable:
    for option in ("q", "sigma", "sigma_ratio", "error_multipliers"):
        require_names(option, getattr(options, option), stock.indices, "index")
    return observations.usable_indices(stock, [n for n, q in options.q.items() if q.given()])


def gather(options: StateSpaceModel, stock: Stock) -> StateSpaceInputs:
    require_names("predators", options.predators, stock.series, "series")
    require_names("covariates", options.covariates, stock.series, "series")
    usable = _usable(options, stock)
    require_names(
        "sigma_ratio", [r.of for r in options.sigma_ratio.values()], usable.indices, "index"
    )
    removals, notes = observations.removals(stock, options.discard_survival)
    notes = [*usable.notes, *notes, *ecosystem_notes(options)]
    predators = {name: observations.predator_series(stock, name) for name in options.predators}
    covariates = {name: observations.covariate_series(stock, name) for name in options.covariates}

    multipliers = {}
    for name, index in usable.indices.items():
        given = options.error_multipliers.get(name, {})
        multipliers[name] = np.array([given.get(year, 1.0) for year in index.observed.years])
        if unused := index.observed.missing(given):
            notes.append(f"Index '{name}' has no value in {span(unused)} for its error multiplier.")
    diets = {
        name: _diet(stock, predator.consumption, predator.consumption_biomass or name, notes)
        for name, predator in options.predators.items()
        if predator.consumption
    }

    priors: dict[str, dict[str, Any]] = {}
    defaulted = []

    def add(name: str, setting: Parameter, **default: float) -> None:
        given = setting.given()
        if given.keys() <= {"lower"} or given.keys() <= {"upper"}:
            given = default | given
            defaulted.extend([name] * bool(default))
        priors[name] = given

    usual = _prior_set(options, stock, removals)
    for name in _production_parameters(options, stock):
        add(name, getattr(options, name), **usual[name])
    first = "b1_bmsy" if options.b1_bmsy.given() else "b1_k"
    add(first, getattr(options, first), **usual[first])
    if "shape" in options.model_fields_set:
        add("shape", options.shape, median=1.5, log_sd=0.5)
    else:
        priors["shape"] = usual["shape"]
    for name, predator in options.predators.items():
        add(
            f"vmax_{name}",
            predator.vmax,
            median=removals.mean() / predators[name].mean(),
            log_sd=1.5,
        )
        if predator.response != "linear":
            add(f"half_saturation_{name}", predator.half_saturation, median=1, log_sd=1)
    for name, covariate in options.covariates.items():
        unit = 1 if covariate.acts_on == "r" else removals.mean()
        if covariate.effect.median:
            raise InputError(f"effect_{name} can be negative: give its prior a mean and sd.")
        add(f"effect_{name}", covariate.effect, mean=0, sd=0.5 * unit / covariates[name].std())
    add("sigma_process", options.sigma_process, **usual["sigma_process"])
    if predators:
        add("sigma_predation", options.sigma_predation, median=0.3, log_sd=0.5)
    for name in usable.indices:
        add(usable.quantity("q", name), options.q.get(name, Parameter()))
    for name, index in usable.indices.items():
        if name in options.sigma_ratio:
            add(f"sigma_ratio_{name}", options.sigma_ratio[name].factor, median=1, log_sd=1)
        else:
            default = usual["sigma"] if index.se is None else {"median": 0.1, "log_sd": 0.6}
            add(usable.quantity("sigma", name), options.sigma.get(name, Parameter()), **default)
    return StateSpaceInputs(
        removals, usable, multipliers, predators, covariates, diets, priors, defaulted, notes
    )


def _prior_set(options: StateSpaceModel, stock: Stock, removals: Floats) -> PriorSet:
    yearly = dict(zip(stock.years.tolist(), removals.tolist(), strict=True))
    chosen = named_priors("wide", Circumstances(yearly)) | {
        "k": {"median": 10 * float(removals.max()), "log_sd": 1},
        "b1_bmsy": {"median": 1.6, "log_sd": 0.4},
        "sigma_process": {"median": 0.08, "log_sd": 0.4},
    }
    stated = "shape" in options.model_fields_set
    shape = (options.shape.fixed or options.shape.median) if stated else None
    if options.k.given() and options.priors == "default" and not stated:
        shape = 2  # what K means for Bmsy depends on the shape, and most mean Schaefer's
    # One step a year cannot take a short-lived stock's Fmsy.
    if options.priors != "wide" and not stock.short_lived:
        given = Circumstances(yearly, False, shape, bool(options.predators), sampled=True)
        chosen |= named_priors(options.priors, given)
    if shape and not stated:
        chosen["shape"] = {"fixed": shape}
    if options.resilience:
        chosen["r"] = r_from_resilience(options.resilience, shape or chosen["shape"]["fixed"])
    return chosen


def _production_parameters(options: StateSpaceModel, stock: Stock) -> tuple[str, str]:
    """The two of r, msy and k that have priors. The third follows from them."""
    if options.msy.given() and (options.r.given() or options.resilience) and not options.k.given():
        return "r", "msy"
    if options.k.given() or options.priors == "wide" or stock.short_lived:
        return "msy" if options.msy.given() else "r", "k"
    return "r", "msy"


def complete(draws: dict[str, Floats]) -> None:
    """Adds bmsy, fmsy, and whichever of r, msy and k is lacking."""
    shape = draws["shape"]
    ratio = np.array([bmsy_over_k(value)[0] for value in shape])
    if "k" not in draws:
        draws["k"] = draws["msy"] * shape / draws["r"] / ratio
    bmsy = draws["bmsy"] = draws["k"] * ratio
    if "r" not in draws:
        draws["r"] = draws["msy"] / bmsy * shape
    draws["fmsy"] = draws["r"] / shape
    draws["msy"] = draws["fmsy"] * bmsy


def _diet(
    stock: Stock, eaten_name: str, biomass_name: str, notes: list[str]
) -> tuple[NDArray[np.int64], Floats]:
    require_names("consumption", [eaten_name, biomass_name], stock.series, "series")
    eaten = stock.series[eaten_name].between(stock.years[0], stock.years[-1])
    if outside := eaten.missing(stock.series[eaten_name].years):
        notes.append(f"'{eaten_name}' is left out in {span(outside)}, beyond the catches.")
    biomass = stock.series[biomass_name].at(eaten.years)
    eaten.refuse(eaten.values <= 0, "a consumption estimate must be above zero")
    eaten.refuse(~(biomass > 0), f"'{biomass_name}' is zero or missing in that year")
    return eaten.years, eaten.values / biomass


def timing_of(timing: float | str) -> float:
    """With one step a year, the mean over the year is the value halfway through it."""
    return 0.5 if timing == "mean" else float(timing)


def is_logged(name: str) -> bool:
    return not name.startswith("effect_")


def log_or_not(name: str, value: float) -> float:
    return math.log(value) if is_logged(name) else value
