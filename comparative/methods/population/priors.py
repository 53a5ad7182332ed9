"""A prior on the scale on which its parameter is sampled, and how far a posterior moved from it."""

from __future__ import annotations

import math

import numpy as np

from comparative.arrays import Floats
from comparative.estimation.options import Prior
from comparative.methods.result_parts import Movement
from comparative.models.equations import Number

# With only one bound given, the other is this far off, in log units or prior sds.
FAR = 25.0


def is_logged(name: str) -> bool:
    return not name.startswith("effect_")


class HeldPrior:
    """A positive parameter is held as its log, and any other in units of its prior's sd."""

    def __init__(self, name: str, prior: Prior):
        self.given = given = prior.given()
        self.logged = is_logged(name)
        self.unit = given.get("sd") or given.get("upper", 1) - given.get("lower", 0)
        self.is_proper = len(given) > 1
        self.bounds: tuple[float, float] | None = None
        if given.keys() & {"lower", "upper"}:
            lower = (
                self.held(given["lower"]) if "lower" in given else self.held(given["upper"]) - FAR
            )
            self.bounds = lower, self.held(given["upper"]) if "upper" in given else lower + FAR

    def held(self, value: Number) -> Number:
        return np.log(value) if self.logged else value / self.unit

    def natural(self, held: Number) -> Number:
        return np.exp(held) if self.logged else held * self.unit

    def log_density(self, held: Number) -> Number:
        """Up to a constant."""
        given, stretch = self.given, held if self.logged else 0 * held
        if "median" in given:
            return -0.5 * ((held - math.log(given["median"])) / given["log_sd"]) ** 2
        if "mean" in given:
            return stretch - 0.5 * ((self.natural(held) - given["mean"]) / given["sd"]) ** 2
        if "precision_shape" in given:
            return -2 * given["precision_shape"] * held - given["precision_rate"] * np.exp(
                -2 * held
            )
        return stretch if self.is_proper and not given.get("log_uniform") else 0 * held

    def tabulated(self) -> tuple[Floats, Floats]:
        """A proper prior's mass on a grid. A vague gamma is cut off at an sd of 5."""
        given, (lower, upper) = self.given, self.bounds or (-math.inf, math.inf)
        ends = [math.log(1e-3), math.log(5)] if "precision_shape" in given else [lower, upper]
        if "median" in given:
            ends = [math.log(given["median"]) + z * given["log_sd"] for z in (-6, 6)]
        elif "mean" in given:
            low, top = given["mean"] - 6 * given["sd"], max(given["mean"], 0) + 6 * given["sd"]
            ends = [self.held(max(low, 1e-4 * top) if self.logged else low), self.held(top)]
        start, stop = max(ends[0], lower), min(ends[1], upper)
        grid = np.linspace(*((start, stop) if start < stop else (lower, upper)), 2000)
        density = np.exp(self.log_density(grid) - self.log_density(grid).max())
        return grid, density / density.sum()

    def quantiles(self, shares: Floats) -> Floats:
        grid, mass = self.tabulated()
        return np.interp(shares, mass.cumsum() - mass / 2, grid)

    def movement(self, draws: Floats) -> Movement:
        """On the held scale: the shift in prior sds, the ratio of the sds, and both densities."""
        (grid, mass), values = self.tabulated(), self.held(draws)
        centre = float(mass @ grid)
        sd = math.sqrt(mass @ (grid - centre) ** 2)
        low, high = np.interp([0.005, 0.995], mass.cumsum(), grid)
        edges = np.linspace(min(low, values.min()), max(high, values.max()), 61)
        middles = (edges[1:] + edges[:-1]) / 2
        prior_density = np.interp(middles, grid, mass / (grid[1] - grid[0]), left=0, right=0)
        return {
            "shift": (float(values.mean()) - centre) / sd,
            "sd_ratio": float(values.std()) / sd,
            "values": self.natural(middles).tolist(),
            "prior": prior_density.round(4).tolist(),
            "posterior": np.histogram(values, edges, density=True)[0].round(4).tolist(),
        }
