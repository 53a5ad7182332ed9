"""Everything that the continuous-time model reports, with limits by the delta method."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from comparative.arrays import Floats
from comparative.estimation.marginal import MarginalFit, state_covariances, variances_of_sums
from comparative.methods.continuous.setup import Setup
from comparative.methods.continuous.starts import completed
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.result import Estimate, Trajectory
from comparative.models.biomass import bmsy_over_k, stochastic_factors
from comparative.models.continuous import Season, capacity_pattern, catch_ahead, predation_rates
from comparative.models.parameters import SHAPE, K, R
from comparative.models.seasonal import Seasons, seasonal_msy

DRAWS = 1000
LARGEST_LOG = 200.0


def pattern(season: Season, theta: Floats) -> Floats:
    return season.basis @ theta[season.first : season.first + season.basis.shape[1]]


class Yearly(NamedTuple):
    """The key of a quantity's trajectory, where its name alone is that of one number."""

    name: str


Held = str | Yearly


class Quantities:
    """Each is held on the scale on which it is taken to be normal: logs, if it is positive."""

    def __init__(self, setup: Setup, fit: MarginalFit):
        self.setup, self.fit = setup, fit
        self.starts = np.arange(0, setup.last_step + 1, setup.per_year)
        self.unlogged = {
            "msy_after_predation",
            *(slot.name for slot in setup.slots if not slot.logged),
        }
        parts = self._held(fit.theta, fit.mode.states)
        self.held = {name: np.atleast_1d(values) for name, values in parts.items()}
        ends = np.cumsum([len(values) for values in self.held.values()])
        self.columns = {
            name: slice(end - len(values), end)
            for (name, values), end in zip(self.held.items(), ends, strict=True)
        }
        self.within = state_covariances(fit.mode)
        self.noise = self._variances_given_theta()
        # How each quantity moves with independent standard normal errors of the parameters.
        self.responses = np.full((1, ends[-1]), np.nan)
        if fit.covariance is not None:
            self.root = np.linalg.cholesky(fit.covariance).T
            with np.errstate(invalid="ignore"):  # a closed year's log F is −∞
                self.responses = self.root @ np.nan_to_num(fit.slopes(self._vector))

    def _vector(self, theta: Floats, states: Floats) -> Floats:
        parts = self._held(theta, states)
        return np.concatenate([parts.get(name, here) for name, here in self.held.items()], None)

    def _mortalities(self, theta: Floats, states: Floats) -> tuple[Floats, Floats, Floats]:
        """At each step: F less its seasonal pattern, predation mortality, and its slope in b."""
        setup, last = self.setup, self.setup.last_step
        f = np.exp(states[:last, 1]) * np.exp(pattern(setup.model.fishing, theta)).mean()
        if not setup.fished.all():  # a closure takes out its share of the year's pattern
            season = np.resize(np.exp(pattern(setup.model.fishing, theta)), last)
            open_share = self._yearly(season * setup.fished[:last]) / season.mean()
            f = f * np.repeat(open_share, setup.per_year)
        if not setup.options.predators:
            return f, f[:0], f[:0]
        years = np.arange(last) // setup.per_year
        eaten, slope = predation_rates(setup.model, theta, states[:last, 0].copy(), years)
        return f, eaten, slope

    def _yearly(self, by_step: Floats) -> Floats:
        return by_step.reshape(-1, self.setup.per_year).sum(axis=1) / self.setup.per_year

    def reference_points(self, theta: Floats) -> Floats:
        """The logs of MSY, Bmsy and Fmsy, in the model's units."""
        model = self.setup.model
        if not model.production.basis.size:
            return np.array(
                [
                    theta[model.msy],
                    theta[model.msy] - theta[R] + theta[SHAPE],
                    theta[R] - theta[SHAPE],
                ]
            )
        fishing = np.exp(pattern(model.fishing, theta))
        seasons = Seasons(fishing / fishing.mean(), capacity_pattern(model, theta))
        return np.log(seasonal_msy(theta, seasons))

    def _held(self, theta: Floats, states: Floats) -> dict[Held, Floats | float]:
        setup, log_scale = self.setup, math.log(self.setup.scale)
        theta = completed(theta, setup.model.derived, setup.model.msy)
        held: dict[Held, Floats | float] = {
            slot.name: value + math.log(slot.unit) if slot.logged else value * slot.unit
            for slot, value in zip(setup.slots, theta.tolist(), strict=True)
            if slot.reported
        }
        msy, bmsy, fmsy = self.reference_points(theta).tolist()
        points = {"msy": msy + log_scale, "bmsy": bmsy + log_scale, "fmsy": fmsy}
        sd = math.exp(theta[setup.model.sigma_process])
        for name, factor in stochastic_factors(math.exp(fmsy), math.exp(theta[SHAPE]), sd).items():
            held[f"{name}_stochastic"] = points[name] + math.log(factor)
            if setup.options.reference_points == "stochastic":
                points[name] += math.log(factor)
        held.update(points, b1_k=states[0, 0] - theta[K])
        msy, bmsy, fmsy = points["msy"] - log_scale, points["bmsy"] - log_scale, points["fmsy"]

        b, (f, eaten, _) = states[self.starts, 0], self._mortalities(theta, states)
        with np.errstate(divide="ignore"):
            log_f = np.log(self._yearly(f))
            held |= {Yearly("biomass"): b + log_scale, Yearly("b_bmsy"): b - bmsy}
            held |= {Yearly("f"): log_f, Yearly("f_fmsy"): log_f - fmsy}
            if setup.options.predators:
                held[Yearly("z_zmsy")] = np.log(self._yearly(f + eaten)) - fmsy
                taken = self._yearly(eaten * np.exp(states[: len(eaten), 0]))
                held[Yearly("predation")] = np.log(taken) + log_scale
                last = np.array([setup.model.catch_years - 1])
                rate = predation_rates(setup.model, theta, np.array([bmsy]), last)[0, 0]
                held["msy_after_predation"] = (math.exp(msy) - rate * math.exp(bmsy)) * setup.scale
        return held

    def _variances_given_theta(self) -> dict[Held, Floats]:
        """What the states would leave uncertain if the parameters were known."""
        states, per_year = self.fit.mode.states, self.setup.per_year
        f, eaten, slope = self._mortalities(self.fit.theta, states)

        def of_log_mean(values: Floats, by_b: Floats, by_f: Floats) -> Floats:
            totals = np.repeat(self._yearly(values), per_year) * per_year
            loads = np.column_stack([by_b, by_f]) / np.maximum(totals, 1e-300)[:, None]
            return variances_of_sums(self.fit.mode, self.within, loads, self.starts[:-1])

        of_b, of_f = self.within[self.starts, 0, 0], of_log_mean(f, 0 * f, f)
        found: dict[Held, Floats] = {
            "b1_k": of_b[:1],
            Yearly("biomass"): of_b,
            Yearly("b_bmsy"): of_b,
        }
        found |= {Yearly("f"): of_f, Yearly("f_fmsy"): of_f}
        if len(eaten):
            biomass = np.exp(states[: len(f), 0])
            found[Yearly("z_zmsy")] = of_log_mean(f + eaten, slope, f)
            found[Yearly("predation")] = of_log_mean(
                eaten * biomass, (eaten + slope) * biomass, 0 * f
            )
        return found

    def sd(self, name: Held) -> Floats:
        """On the scale on which it is held."""
        spread = (self.responses[:, self.columns[name]] ** 2).sum(axis=0)
        return np.sqrt(spread + self.noise.get(name, 0.0))

    def _natural(self, name: Held, held: Floats) -> Floats:
        return held if name in self.unlogged else np.exp(np.minimum(held, LARGEST_LOG))

    def reported(self, level: float) -> tuple[dict[str, Estimate], dict[str, Trajectory]]:
        z, estimates, series = np.array([[0], [-1], [1]]) * ndtri(0.5 + level / 2), {}, {}
        for name, held in self.held.items():
            parts = held + z * self.sd(name)
            parts[0] = held
            parts = self._natural(name, parts)
            if isinstance(name, Yearly):
                name = name.name
                series[name] = Trajectory(self.setup.first_year + np.arange(len(held)), *parts)
            if name not in series or name.endswith("msy"):
                estimates[name] = Estimate(*parts[:, -1])
        return estimates, series

    def draws(self, estimates: dict[str, Estimate], seed: int) -> dict[str, Floats]:
        """Normal on the held scale, so that they agree with the intervals."""
        rng = np.random.default_rng(seed)
        errors, draws = rng.standard_normal((DRAWS, len(self.responses))), {}
        for name in estimates:
            key = name if name in self.held else Yearly(name)
            held = self.held[key][-1] + errors @ self.responses[:, self.columns[key].stop - 1]
            if key in self.noise:
                held += math.sqrt(self.noise[key][-1]) * rng.standard_normal(DRAWS)
            draws[name] = self._natural(
                name, np.maximum(held, -LARGEST_LOG) if name not in self.unlogged else held
            )
        # r and K are not linear in the rest, so make them give each draw's Fmsy and Bmsy.
        shape, best = np.clip(draws["shape"], 0.01, 50), {n: e.value for n, e in estimates.items()}
        k = (
            best["k"]
            * draws["bmsy"]
            / best["bmsy"]
            * bmsy_over_k(best["shape"])
            / bmsy_over_k(shape)
        )
        r = best["r"] * draws["fmsy"] / best["fmsy"] * shape / best["shape"]
        return draws | {"shape": shape, "r": r, "k": k}

    def season_ahead(self) -> Floats:
        """A factor on F for each step of the coming years, which is zero in their closures."""
        return np.exp(pattern(self.setup.model.fishing, self.fit.theta)) * self.setup.open_ahead

    def advice(self, rule: AdviceRule) -> float | None:
        """As SPiCT gives it: F is scaled from its last estimate to the rule's, and the advice is a
        fractile of the lognormal catch that follows."""
        setup, fit, last = self.setup, self.fit, self.setup.last_step
        # Where conditions differ from those of Fmsy, the adviser's projection allows for that.
        if fit.covariance is None or (
            setup.options.covariates and setup.options.conditions == "average"
        ):
            return None
        target = math.exp(self.held["fmsy"][0]) * rule.multiplier(
            math.exp(self.held[Yearly("b_bmsy")][-1])
        )
        b = fit.mode.states[last, :1].copy()
        if setup.options.predators:  # they take their share of the target first
            target -= predation_rates(
                setup.model, fit.theta, b, np.array([last // setup.per_year])
            )[0, 0]
        if target <= 0:
            return 0.0
        f = math.log(target / self.season_ahead().mean())
        log_catch, slopes = catch_ahead(setup.model, fit.theta, b[0], f, setup.open_ahead)
        by_theta, by_states, by_noise = np.split(slopes, [len(fit.theta), len(fit.theta) + 2])
        moved = self.root @ (by_theta[fit.free] + fit.moves[:, last] @ by_states)
        variance = (
            moved @ moved + by_states @ self.within[last, :2, :2] @ by_states + by_noise @ by_noise
        )
        advice = log_catch + ndtri(rule.fractile) * math.sqrt(variance)
        return setup.scale * math.exp(advice) if abs(advice) < LARGEST_LOG else None
