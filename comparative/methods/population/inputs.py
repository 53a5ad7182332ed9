"""What a population model takes from a stock, and its priors with the defaults filled in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.data.periods import NEAR, Periods
from comparative.data.series import span
from comparative.data.stock import Stock
from comparative.errors import InputError, require_names
from comparative.estimation.options import Parameter, Prior
from comparative.methods.hyperstability import KIND, SAMPLERS_PRIOR
from comparative.methods.informative_priors import Statement
from comparative.methods.observations import (
    Observations,
    error_factors,
    observe,
    why_unobserved,
)
from comparative.methods.population.model import ModelDefinition
from comparative.methods.population.priors import is_logged
from comparative.methods.priors import resolved
from comparative.models.equations import has_own

FEWEST_OBSERVATIONS = 4
USUAL_SIGMA, SIGMA_BESIDE_ERRORS = {"median": 0.25, "log_sd": 0.4}, {"median": 0.1, "log_sd": 0.6}
USUAL_RATIO = {"median": 1.0, "log_sd": 1.0}


class Seen(NamedTuple):
    """An index. `at` counts steps from the start. A value's variance is errors² + (factors ×
    σ)². `power` names the power of biomass that it follows, if that is not 1."""

    times: Floats
    at: Floats
    values: Floats
    errors: Floats
    factors: Floats
    power: str


@dataclass(frozen=True)
class Inputs:
    """`removals` is year × step. `priors` has every parameter, by name and in the user's units; an
    empty one is flat on the log scale. `penalties` are the statements that are no such prior."""

    method: ModelDefinition
    stock: Stock
    removals: Floats
    observations: Observations
    indices: dict[str, Seen]
    sightings: dict[str, Periods]
    priors: dict[str, Prior]
    defaulted: list[str]
    penalties: list[Statement]

    @property
    def steps(self) -> int:
        return self.removals.shape[1]


def why_unusable(method: ModelDefinition, stock: Stock) -> str | None:
    if lacking := [name for name in method.driven_by if name not in stock.series]:
        return f"Needs the series '{lacking[0]}'."
    if why := why_unobserved(method, stock):
        return why
    count = sum(len(seen.values) for seen in gather(method, stock).indices.values())
    if count < FEWEST_OBSERVATIONS:
        return f"Too few index values: {count}, where {FEWEST_OBSERVATIONS} are needed."
    return None


def gather(method: ModelDefinition, stock: Stock) -> Inputs:
    seen, steps = observe(method, stock), method.steps(stock)
    require_names("sigma_ratio", [r.of for r in method.sigma_ratio.values()], seen.indices, "index")
    indices = {name: _seen(method, stock, seen, name) for name in seen.indices}
    sightings = {}
    for name, periods in method.sightings(stock).items():
        periods.refuse(periods.values <= 0, f"{name} must be above zero, or empty if not observed")
        sightings[name] = periods.between(int(stock.years[0]), int(stock.years[-1]))
        if outside := stock.catch.missing(periods.years):
            seen.notes.append(f"'{name}' is left out in {span(set(outside))}, beyond the catches.")

    priors, defaulted = _priors(method, stock, seen)
    is_a_share = "fmsy" in priors and not has_own(method.equations(), "catch")
    penalties = seen.told.of("b_bmsy", "f_fmsy", *["fmsy"] * (not is_a_share))
    if is_a_share and (known := seen.told.r_prior(1.0)):
        priors["fmsy"] = Prior.model_validate(known)
        defaulted = [name for name in defaulted if name != "fmsy"]
    by_step = seen.removals[:, None] * _shares(stock, steps)
    return Inputs(method, stock, by_step, seen, indices, sightings, priors, defaulted, penalties)


def _seen(method: ModelDefinition, stock: Stock, seen: Observations, name: str) -> Seen:
    index, steps, first = seen.indices[name], method.steps(stock), int(stock.years[0])
    years, values = index.observed.years, index.observed.values
    # With one step a year, the mean over the year is the value halfway through it.
    times = years + (0.5 if index.timing == "mean" else index.timing)
    errors = index.se.at(years) if index.se else None
    if steps > 1:
        whole, errors = stock.indices[name].instants, stock.indices[name].instant_errors
        kept = (whole.starts > first - NEAR) & (whole.starts < stock.years[-1] + 1 + NEAR)
        years, times, values = whole.years[kept], whole.starts[kept], whole.values[kept]
        errors = None if errors is None else errors[kept]
    factors = error_factors(years, method.error_multipliers.get(name, {}), f"'{name}'", seen.notes)
    at = np.clip((times - first) * steps, 0, len(stock.years) * steps).round(3)
    errors = 0 * values if errors is None else errors
    power = f"{KIND}_{name}" * (name in seen.powers)
    return Seen(np.asarray(times, float), at, values, errors, factors, power)


def _shares(stock: Stock, steps: int) -> Floats:
    """Year × step: each period's catch is spread evenly over its time."""
    periods = stock.catch_by_period()
    edges = stock.years[0] + np.arange(len(stock.years) * steps + 1) / steps
    gone = np.clip(((edges[:, None] - periods.starts) / periods.lengths).round(3), 0, 1)
    catches = (np.diff(gone, axis=0) @ periods.values).reshape(-1, steps)
    return catches / np.maximum(catches.sum(axis=1, keepdims=True), 1e-300)


def _priors(
    method: ModelDefinition, stock: Stock, seen: Observations
) -> tuple[dict[str, Prior], list[str]]:
    """And the names of those that are estimated under their default."""
    defaults = {
        name: (Prior if is_logged(name) else Parameter).model_validate(given).given()
        for name, given in method.parameters(stock).items()
    }
    sigma, settings = defaults.pop("sigma", USUAL_SIGMA), {n: method.setting(n) for n in defaults}
    settings |= {seen.quantity("q", name): method.q.get(name, Prior()) for name in seen.indices}
    for name, index in seen.indices.items():
        if ratio := method.sigma_ratio.get(name):
            own, setting, default = f"sigma_ratio_{name}", ratio.factor, USUAL_RATIO
        else:
            own, setting = seen.quantity("sigma", name), method.sigma.get(name, Prior())
            default = SIGMA_BESIDE_ERRORS if index.se else sigma
        settings[own], defaults[own] = setting, default
    for name, power in seen.powers.items():
        settings[f"{KIND}_{name}"], defaults[f"{KIND}_{name}"] = power, SAMPLERS_PRIOR
    priors, defaulted = resolved(settings, defaults, bounds_are_uniform=True)
    for name, prior in priors.items():
        if prior.median and not is_logged(name):
            raise InputError(f"{name} can be negative: give its prior a mean and sd.")
        if is_logged(name) and (prior.mean or 0) < 0:
            raise InputError(f"{name} is above zero. To let it be negative, call it effect_{name}.")
    return priors, [name for name in defaulted if priors[name].fixed is None]
