"""What a population model takes from a stock, and its priors with the defaults filled in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.data.periods import NEAR, Periods
from comparative.data.series import span
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.estimation.options import Parameter, Prior
from comparative.methods import observations
from comparative.methods.knowledge import Statement, Told
from comparative.methods.observations import NEEDS_INDEX, NO_CATCH, require_names
from comparative.methods.population.model import ModelDefinition
from comparative.methods.population.priors import is_logged
from comparative.models.equations import has_own

FEWEST_OBSERVATIONS = 4
USUAL_SIGMA, SIGMA_BESIDE_ERRORS = {"median": 0.25, "log_sd": 0.4}, {"median": 0.1, "log_sd": 0.6}


class Seen(NamedTuple):
    """An index. `at` counts steps from the start. A value's variance is errors² + (factors ×
    σ)²."""

    times: Floats
    at: Floats
    values: Floats
    errors: Floats
    factors: Floats


@dataclass(frozen=True)
class Inputs:
    """`removals` is year × step. `priors` has every parameter, by name and in the user's units; an
    empty one is flat on the log scale. `penalties` are the statements that are no such prior."""

    method: ModelDefinition
    stock: Stock
    removals: Floats
    usable: observations.Usable
    indices: dict[str, Seen]
    sightings: dict[str, Periods]
    drivers: dict[str, Floats]
    priors: dict[str, dict[str, Any]]
    defaulted: list[str]
    told: Told
    penalties: list[Statement]
    notes: list[str]

    @property
    def steps(self) -> int:
        return self.removals.shape[1]


def why_unusable(method: ModelDefinition, stock: Stock) -> str | None:
    if not _usable(method, stock).indices:
        return NEEDS_INDEX
    if not stock.catch.values.any():
        return NO_CATCH
    if lacking := [name for name in method.driven_by if name not in stock.series]:
        return f"Needs the series '{lacking[0]}'."
    count = sum(len(seen.values) for seen in gather(method, stock).indices.values())
    if count < FEWEST_OBSERVATIONS:
        return f"Too few index values: {count}, where {FEWEST_OBSERVATIONS} are needed."
    return None


def _usable(method: ModelDefinition, stock: Stock) -> observations.Usable:
    for option in ("q", "sigma", "sigma_ratio", "error_multipliers"):
        require_names(option, getattr(method, option), stock.indices, "index")
    return observations.usable_indices(stock, [n for n, q in method.q.items() if q.given()])


def gather(method: ModelDefinition, stock: Stock) -> Inputs:
    dynamics, steps, usable = method.dynamics(), method.steps(stock), _usable(method, stock)
    first, last = int(stock.years[0]), int(stock.years[-1])
    require_names("predators", dynamics.predators, stock.series, "series")
    require_names("covariates", dynamics.covariates, stock.series, "series")
    require_names(
        "sigma_ratio", [r.of for r in method.sigma_ratio.values()], usable.indices, "index"
    )
    removals, notes = observations.removals(stock, method.discard_survival)
    notes = [*usable.notes, *notes, *observations.ecosystem_notes(dynamics)]
    drivers = {name: observations.predator_series(stock, name) for name in dynamics.predators}
    drivers |= {
        name: observations.covariate_series(stock, name, dynamics) for name in dynamics.covariates
    }

    indices = {}
    for name, index in usable.indices.items():
        # With one step a year, the mean over the year is the value halfway through it.
        years, values, timing = index.observed.years, index.observed.values, index.timing
        times, errors = (
            years + (0.5 if timing == "mean" else timing),
            index.se.at(years) if index.se else None,
        )
        if steps > 1:
            whole = stock.indices[name]
            kept = (whole.instants.starts > first - NEAR) & (
                whole.instants.starts < last + 1 + NEAR
            )
            within, errors = whole.instants.only(kept), whole.instant_errors
            years, times, values, errors = (
                within.years,
                within.starts,
                within.values,
                None if errors is None else errors[kept],
            )
        given = method.error_multipliers.get(name, {})
        factors = np.array([given.get(year, 1.0) for year in years.tolist()])
        at = np.clip((times - first) * steps, 0, len(removals) * steps).round(3)
        indices[name] = Seen(
            np.asarray(times, float), at, values, 0 * values if errors is None else errors, factors
        )
        if unused := set(given) - set(years.tolist()):
            notes.append(f"Index '{name}' has no value in {span(unused)} for its error multiplier.")
    sightings = {}
    for name, periods in method.sightings(stock).items():
        periods.refuse(periods.values <= 0, f"{name} must be above zero, or empty if not observed")
        sightings[name] = periods.between(first, last)
        if outside := stock.catch.missing(periods.years):
            notes.append(f"'{name}' is left out in {span(set(outside))}, beyond the catches.")

    told = method.told(stock, first, last)
    priors, defaulted = _priors(method, stock, usable)
    is_a_share = "fmsy" in priors and not has_own(method.equations(), "catch")
    penalties = told.of("b_bmsy", "f_fmsy", *["fmsy"] * (not is_a_share))
    if is_a_share and (known := told.r_prior(1.0)):
        priors["fmsy"], defaulted = known, [name for name in defaulted if name != "fmsy"]
    by_step = removals[:, None] * _shares(stock, steps)
    return Inputs(
        method,
        stock,
        by_step,
        usable,
        indices,
        sightings,
        drivers,
        priors,
        defaulted,
        told,
        penalties,
        notes,
    )


def _shares(stock: Stock, steps: int) -> Floats:
    """Year × step: each period's catch is spread evenly over its time."""
    periods = stock.catch_by_period()
    edges = stock.years[0] + np.arange(len(stock.years) * steps + 1) / steps
    gone = np.clip(((edges[:, None] - periods.starts) / periods.lengths).round(3), 0, 1)
    catches = (np.diff(gone, axis=0) @ periods.values).reshape(-1, steps)
    return catches / np.maximum(catches.sum(axis=1, keepdims=True), 1e-300)


def _priors(
    method: ModelDefinition, stock: Stock, usable: observations.Usable
) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """And the names of those for which the default is used. One bound alone keeps it."""
    defaults = {
        name: (Prior if is_logged(name) else Parameter).model_validate(given).given()
        for name, given in method.parameters(stock).items()
    }
    sigma, settings = defaults.pop("sigma", USUAL_SIGMA), {n: method.setting(n) for n in defaults}
    for name in usable.indices:
        settings[usable.quantity("q", name)] = method.q.get(name, Parameter())
    for name, index in usable.indices.items():
        if ratio := method.sigma_ratio.get(name):
            settings[f"sigma_ratio_{name}"], defaults[f"sigma_ratio_{name}"] = (
                ratio.factor,
                {"median": 1, "log_sd": 1},
            )
        else:
            settings[usable.quantity("sigma", name)] = method.sigma.get(name, Parameter())
            defaults[usable.quantity("sigma", name)] = SIGMA_BESIDE_ERRORS if index.se else sigma
    priors, defaulted = {}, []
    for name, setting in settings.items():
        priors[name] = given = setting.given()
        if given.keys() in ({"lower"}, {"upper"}, set()) and name in defaults:
            priors[name] = defaults[name] | given
            defaulted += [] if "fixed" in priors[name] else [name]
        if "median" in priors[name] and not is_logged(name):
            raise InputError(f"{name} can be negative: give its prior a mean and sd.")
        if is_logged(name) and priors[name].get("mean", 0) < 0:
            raise InputError(f"{name} is above zero. To let it be negative, call it effect_{name}.")
    return priors, defaulted
