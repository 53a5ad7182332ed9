"""Priors as the kernel holds them, draws from them, and how far a posterior moved from each."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from comparative.arrays import Floats
from comparative.methods.result import Movement
from comparative.methods.state_space.inputs import is_logged, log_or_not
from comparative.models import priors as kernel
from comparative.models.priors import HeldPrior

# With only one bound given, the other is this far off, in log units or prior sds.
FAR = 25.0


def prior_row(name: str, prior: Mapping[str, Any], unit: float = 1.0) -> HeldPrior:
    """For a value held in multiples of `unit`."""

    def held(value: float) -> float:
        return log_or_not(name, value / unit)

    if "fixed" in prior:
        return HeldPrior(kernel.FLAT, 0, 0, held(prior["fixed"]), held(prior["fixed"]))
    row: tuple[int, float, float] = (kernel.FLAT, 0, 0)
    if "median" in prior:
        row = (kernel.NORMAL, held(prior["median"]), prior["log_sd"])
    elif "mean" in prior:
        family = kernel.NORMAL_UNLOGGED if is_logged(name) else kernel.NORMAL
        row = (family, prior["mean"] / unit, prior["sd"] / unit)
    elif "precision_shape" in prior:
        row = (kernel.GAMMA_PRECISION, prior["precision_shape"], prior["precision_rate"] / unit**2)
    elif {"lower", "upper"} <= prior.keys() and is_logged(name) and not prior.get("log_uniform"):
        row = (kernel.UNIFORM_UNLOGGED, 0, 0)
    if not prior.keys() & {"lower", "upper"}:
        return HeldPrior(*row, -math.inf, math.inf)
    reach = FAR * (1 if is_logged(name) else row[2])
    lower = held(prior["lower"]) if "lower" in prior else held(prior["upper"]) - reach
    return HeldPrior(*row, lower, held(prior["upper"]) if "upper" in prior else lower + reach)


def tabulated(row: HeldPrior) -> tuple[Floats, Floats]:
    """A proper prior's density on a grid. A vague gamma is cut off at an sd of 5."""
    family, first, second, lower, upper = row
    if family == kernel.NORMAL:
        ends = [first - 6 * second, first + 6 * second]
    elif family == kernel.NORMAL_UNLOGGED:
        top = max(first, 0) + 6 * second
        ends = [math.log(max(first - 6 * second, 1e-4 * top)), math.log(top)]
    else:
        ends = [math.log(1e-3), math.log(5)] if family == kernel.GAMMA_PRECISION else [lower, upper]
    start, stop = max(ends[0], lower), min(ends[1], upper)
    grid = np.linspace(*((start, stop) if start < stop else (lower, upper)), 2000)
    logs = kernel.log_priors(family, float(first), float(second), grid)
    density = np.exp(logs - logs.max())
    return grid, density / density.sum()


def quantiles(row: HeldPrior, shares: Floats) -> Floats:
    if row.lower == row.upper:
        return np.full(np.shape(shares), row.lower)
    grid, mass = tabulated(row)
    return np.interp(shares, mass.cumsum() - mass / 2, grid)


def is_proper(prior: Mapping[str, Any]) -> bool:
    return len(prior) > 1 or "fixed" in prior


def movement(name: str, prior: Mapping[str, Any], draws: Floats) -> Movement:
    """On the log scale: the shift in prior sds, the ratio of the sds, and both densities."""
    grid, mass = tabulated(prior_row(name, prior))
    values = np.log(draws) if is_logged(name) else draws
    centre = float(mass @ grid)
    sd = math.sqrt(mass @ (grid - centre) ** 2)
    low, high = np.interp([0.005, 0.995], mass.cumsum(), grid)
    edges = np.linspace(min(low, values.min()), max(high, values.max()), 61)
    middles = (edges[1:] + edges[:-1]) / 2
    prior_density = np.interp(middles, grid, mass / (grid[1] - grid[0]), left=0, right=0)
    return {
        "shift": (float(values.mean()) - centre) / sd,
        "sd_ratio": float(values.std()) / sd,
        "values": (np.exp(middles) if is_logged(name) else middles).tolist(),
        "prior": prior_density.round(4).tolist(),
        "posterior": np.histogram(values, edges, density=True)[0].round(4).tolist(),
    }
