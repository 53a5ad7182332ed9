"""The log posterior of any population model, at one position of the sampler or at many.

Four changes of variable make it easy to sample:

- While indices see the stock, a noisy value is held as its log, not as its error.
- A value that must stay `below` another is the share y/(1 + y) of that, with y lognormal. Its own
  error follows from y's, with the Jacobian.
- Where the catch has error, log F is held in place of the true catch, with the Jacobian. So no
  catch can exhaust the stock.
- A q with a flat prior is held as its distance from the value that fits best.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from comparative.data.periods import NEAR
from comparative.estimation.options import Prior
from comparative.methods.population.inputs import Inputs, Seen
from comparative.methods.population.priors import HeldPrior
from comparative.models.equations import (
    Now,
    Number,
    Parameters,
    ProcessErrors,
    State,
    all_parameters,
    f_for,
    has_own,
    live,
)
from comparative.models.trace import less_half_square

# Gives the position's next coordinate. Its argument makes a likely one from standard normals, for
# a start, and from a nudge towards a larger stock.
Coordinates = Callable[[Callable[[Any, Any], Number]], Number]
SEASON_YEARS = 5  # the fishery's pattern within the year is that of so many last years


@dataclass
class Path:
    """`biomass` is at the start of each step, and after the last. `totals` go by year."""

    p: Parameters
    biomass: Sequence[Number]
    f: Sequence[Number]
    catch: Sequence[Number]
    observed: Sequence[Mapping[str, tuple[Number, Number]]]
    totals: Mapping[str, Sequence[Number]]
    state: State

    def season(self, inputs: Inputs) -> list[Number]:
        """A factor on F for each step, from the last years with a catch; or none for one step."""
        fished = np.flatnonzero(inputs.removals.any(axis=1))[-SEASON_YEARS:] * inputs.steps
        sums = [sum(self.f[first + step] for first in fished) for step in range(inputs.steps)]
        return [inputs.steps * each / sum(sums) for each in sums] if inputs.steps > 1 else []

    def seen(self, index: Seen) -> list[Number]:
        """What an index sees at each of its times: the biomass, unless it is hyperstable."""
        places = [(int(at), at % 1) for at in index.at.tolist()]
        sizes = [
            (1 - x) * self.biomass[t] + x * self.biomass[t + 1] if x else self.biomass[t]
            for t, x in places
        ]
        if not index.power:
            return sizes
        k = self.p.k if "k" in self.p else self.biomass[0]
        return [k * np.exp(self.p[index.power] * np.log(size / k)) for size in sizes]

    def sighted(self, inputs: Inputs, name: str) -> list[tuple[Number, Number]]:
        """Over each period of a further series, the mean of what is expected, and its sd."""
        periods, first, found = inputs.sightings[name], inputs.stock.years[0], []
        for start, end in zip(periods.starts, periods.ends, strict=True):
            begin = math.floor((start - first + NEAR) * inputs.steps)
            steps = self.observed[begin : max(round((end - first) * inputs.steps), begin + 1)]
            found.append((sum(step[name][0] for step in steps) / len(steps), steps[0][name][1]))
        return found


def walk(
    inputs: Inputs,
    given: Mapping[str, Number],
    process_errors: Callable[[int], ProcessErrors],
    fishing: Callable[..., Number] | None = None,
) -> Path:
    """The stock's history under its catches. `fishing` may choose the F for each."""
    model = inputs.method.equations()
    p = all_parameters(model, given, inputs.steps)
    state, years, drivers = model.start(p), [], inputs.observations.drivers.series
    if not isinstance(state, dict) or "biomass" not in state:
        raise TypeError('start must return a dict with the key "biomass"')
    for year, catches in enumerate(inputs.removals.tolist()):
        series = {name: values[year] for name, values in drivers.items()}
        targets = [partial(fishing, p, catch) for catch in catches] if fishing else catches
        years.append(live(model, p, state, targets, bool(fishing), series, process_errors(year)))
        state = years[-1].state
    biomass, f, catch, observed = (
        [value for year in years for value in getattr(year, part)]
        for part in ("biomass", "f", "catch", "observed")
    )
    totals = {name: [year.totals[name] for year in years] for name in years[0].totals}
    return Path(p, [*biomass, state["biomass"]], f, catch, observed, totals, state)


def index_sds(inputs: Inputs, name: str, p: Mapping[str, Number]) -> list[Number]:
    ratio, seen = inputs.method.sigma_ratio.get(name), inputs.indices[name]
    sigma = p[inputs.observations.quantity("sigma", ratio.of if ratio else name)]
    sigma = sigma * p[f"sigma_ratio_{name}"] if ratio else sigma
    pairs = zip(seen.errors.tolist(), seen.factors.tolist(), strict=True)
    return [np.sqrt(e**2 + (factor * sigma) ** 2) if e else factor * sigma for e, factor in pairs]


class _Latent(ProcessErrors):
    """A year's process errors, as coordinates of the posterior."""

    def __init__(self, posterior: Posterior, centred: bool):
        super().__init__(lambda: posterior.latent(lambda z, nudge: 0.3 * z + nudge / 2))
        self.posterior, self.centred = posterior, centred

    def noisy(
        self, key: tuple[int | None, int], value: Number, sd: Number, below: Number
    ) -> Number:
        posterior = self.posterior
        if below is not None:
            error = posterior.latent(lambda z, _: 0.1 * z)
            odds = value * np.exp(sd * error) / below
            loss = np.log1p(odds)
            posterior.add_error(error - loss / sd, loss)
            return below * odds / (1 + odds)
        if key in self.drawn:
            return super().noisy(key, value, sd, None)
        if not self.centred:
            posterior.add_error(self.drawn[key], 0 * np.log(value))  # not a number unless positive
            return super().noisy(key, value, sd, None)
        held = posterior.latent(lambda z, nudge: np.log(value) + sd * (0.3 * z + nudge))
        self.drawn[key] = (held - np.log(value)) / sd
        posterior.add_error(self.drawn[key], np.log(sd))
        return np.exp(held)


class Posterior:
    """`total` is the log density. `errors` are the standardised process errors, and `latents` the
    places of their coordinates."""

    def __init__(self, inputs: Inputs, coordinates: Coordinates):
        self.inputs, self._coordinates, self.size = inputs, coordinates, 0
        self.total: Number = 0.0
        self.errors: list[Number] = []
        self.latents: list[int] = []
        given = {name: self._parameter(name, prior) for name, prior in inputs.priors.items()}
        seen = np.concatenate([index.at for index in inputs.indices.values()]) // inputs.steps
        # A long run of standardised errors makes a cliff where the catches exhaust the stock, and
        # the sampler diverges there. They serve only where the process error may be near zero, or F
        # is estimated.
        process = inputs.priors.get("sigma_process", Prior(fixed=1))
        latent_f = has_own(inputs.method.equations(), "catch")
        first = seen.min() if latent_f or (process.median or process.fixed or 0) < 0.05 else 0
        self.path = walk(
            inputs,
            given,
            lambda year: _Latent(self, first <= year + 1 <= seen.max()),
            self._fishing if latent_f else None,
        )
        self.total = self.total + 0 * np.log(self.path.biomass[-1])
        self._add_observations()
        self._add_priors()

    def _next(self, guess: Callable[[Any, Any], Number]) -> Number:
        self.size += 1
        return self._coordinates(guess)

    def latent(self, guess: Callable[[Any, Any], Number]) -> Number:
        self.latents.append(self.size)
        return self._next(guess)

    def _fishing(self, p: Parameters, catch: float, state: State, now: Now) -> Number:
        if not catch:
            return 0.0
        model = self.inputs.method.equations()
        f = np.exp(self.latent(lambda z, _: np.log(f_for(model, p, state, now, catch)) + 0.03 * z))
        taken, more = (model.catch(p, state, replace(now, f=f * x)) for x in (1, 1.001))
        error = (np.log(taken) - math.log(catch)) / p.catch_sigma
        self.add_error(error, np.log(p.catch_sigma) - np.log(more / taken - 1))
        return f

    def add_error(self, error: Number, log_jacobian: Number = 0.0) -> None:
        self.errors.append(error)
        self.total = less_half_square(self.total, error) - log_jacobian

    def _parameter(self, name: str, given: Prior) -> Number:
        if given.fixed is not None:
            return given.fixed
        prior = HeldPrior(name, given)
        lower, upper = prior.bounds or (0, 0)

        def guess(z: Any, nudge: Any) -> Number:
            held = prior.quantiles(0.5 + 0.25 * np.tanh(z)) if prior.is_proper else 0.1 * z
            held = (
                math.log(0.15) + 0.2 * z
                if given.precision_shape
                else held + nudge * (name in ("k", "msy"))
            )
            share = np.clip((held - lower) / (upper - lower or 1), 1e-3, 1 - 1e-3)
            return np.log(share / (1 - share)) if prior.bounds else held

        held = self._next(guess)
        if prior.bounds:
            share = 1 / (1 + np.exp(-held))
            held = lower + (upper - lower) * share
            self.total = self.total + np.log(share * (1 - share))
        self.total = self.total + prior.log_density(held)
        return prior.natural(held)

    def _add_normal(self, misfits: Sequence[Number], sds: Sequence[Number]) -> None:
        for misfit, sd in zip(misfits, sds, strict=True):
            self.total = less_half_square(self.total, misfit / sd) - np.log(sd)

    def _add_observations(self) -> None:
        inputs, path, p = self.inputs, self.path, self.path.p
        for name, index in inputs.indices.items():
            q = inputs.observations.quantity("q", name)
            misfits = [
                math.log(x) - np.log(b) for x, b in zip(index.values, path.seen(index), strict=True)
            ]
            if not inputs.priors[q].given():
                p[q] = p[q] * np.exp(sum(misfits) / len(misfits))
            log_q = np.log(p[q])
            self._add_normal([misfit - log_q for misfit in misfits], index_sds(inputs, name, p))
        for name, periods in inputs.sightings.items():
            for value, (expected, sd) in zip(
                periods.values, path.sighted(inputs, name), strict=True
            ):
                self._add_normal([math.log(value) - np.log(expected)], [sd])

    def _add_priors(self) -> None:
        inputs, path, steps = self.inputs, self.path, self.inputs.steps
        if not inputs.penalties:
            return
        points = inputs.method.equations().reference_points(path.p, path.season(inputs))
        for stated in inputs.penalties:
            at = (stated.year - inputs.stock.years[0]) * steps if stated.of else 0
            if stated.quantity == "fmsy":  # a share of the biomass, whatever the model's own F is
                value = points["msy"] / points["bmsy"]
            elif stated.quantity == "b_bmsy":
                value = path.biomass[at] / points["bmsy"]
            else:
                value = sum(path.f[at : at + steps]) / steps / points["fmsy"]
            self._add_normal([np.log(value / stated.median)], [stated.log_sd])


def at_positions(inputs: Inputs, positions: Any) -> Posterior:
    """`positions` is draw × coordinate."""
    columns = iter(np.ascontiguousarray(positions.T))
    with np.errstate(all="ignore"):
        return Posterior(inputs, lambda _: next(columns))
