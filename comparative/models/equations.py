"""What a population model consists of, and the one way in which any of them lives a year.

The same equations are given plain numbers by a study, arrays of draws by a projection, and
`Traced` values by the sampler.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from comparative.errors import suggest

Number: TypeAlias = Any
State: TypeAlias = dict[str, Number]


class Parameters(dict[str, Number]):
    """By name: p.r, or p["r"]. `kept` is for what a model works out from them only once."""

    @cached_property
    def kept(self) -> dict[str, Any]:
        return {}

    def __getattr__(self, name: str) -> Number:
        if name not in self:
            raise AttributeError(f"there is no parameter '{name}'. {suggest(name, self)}")
        return self[name]


class Luck:
    """A year's process errors. Each is drawn once, so the year can be lived again with the same."""

    def __init__(self, draw: Callable[[], Number]):
        self.drawn: dict[Any, Number] = defaultdict(draw)

    def noisy(
        self, key: tuple[int | None, int], value: Number, sd: Number, below: Number
    ) -> Number:
        """The key is the step, or None for all year; and which of its errors this is."""
        value = value * np.exp(sd * self.drawn[key])
        return value if below is None else np.minimum(value, np.maximum(below, 0))


@dataclass
class Now:
    """One step: its length in years, its place in the year from 0, the fishing mortality as a
    yearly rate, and this year's value of each predator and centred covariate."""

    dt: float
    season: int
    series: Mapping[str, Number]
    luck: Luck
    totals: dict[str, Number]
    f: Number = 0.0
    _errors: int = 0

    def noisy(
        self, value: Number, sd: Number, yearly: bool = False, below: Number = None
    ) -> Number:
        """The value with lognormal process error. A `yearly` error holds in every step of the
        year. With `below`, the outcome cannot be more than that."""
        self._errors += 1
        return self.luck.noisy((None if yearly else self.season, self._errors), value, sd, below)

    def count(self, name: str, amount: Number) -> None:
        """Adds to a yearly total, which is reported as a series."""
        self.totals[name] = self.totals.get(name, 0.0) + amount


class Equations:
    """A state is a dict of numbers, among them "biomass": what the fleet and the indices see."""

    def start(self, p: Parameters) -> State:
        raise NotImplementedError("the model needs a method start(self, p)")

    def step(self, p: Parameters, state: State, now: Now) -> State:
        raise NotImplementedError("the model needs a method step(self, p, state, now)")

    def equilibrium(self, p: Parameters, f: Number) -> tuple[Number, Number]:
        """The biomass and the yearly catch at which the stock settles under this F."""
        raise NotImplementedError("the model needs a method equilibrium(self, p, f)")

    def seasonal_equilibrium(self, p: Parameters, rates: Sequence[Number]) -> tuple[Number, Number]:
        """The same with an F for each step. The biomass is that at the start of the year."""
        return self.equilibrium(p, sum(rates) / len(rates))

    def catch(self, p: Parameters, state: State, now: Now) -> Number:
        """What `now.f` takes in the step. A model that overrides this needs a parameter
        catch_sigma, as its F is then estimated, and its catches have that error."""
        return now.f * state["biomass"] * now.dt

    def observed(self, p: Parameters, state: State, now: Now) -> dict[str, tuple[Number, Number]]:
        """For each series that it fits besides the indices, the expected value and its log sd."""
        return {}

    def derived(self, p: Parameters) -> dict[str, Number]:
        """Further parameters, which follow from those that have priors."""
        return {}

    def reference_points(self, p: Parameters, season: Sequence[Number] = ()) -> dict[str, Number]:
        """`season` has a factor on F for each step. The search is plain arithmetic too."""

        def settled(log_f: Number) -> tuple[Number, Number]:
            f = np.exp(log_f)
            return (
                self.seasonal_equilibrium(p, [f * x for x in season])
                if len(season)
                else self.equilibrium(p, f)
            )

        log_f, reach = np.log(0.3), 2.2  # so Fmsy is sought from 0.004 to 24
        for _ in range(8):  # where there is no catch on either side, F is too high
            rise = settled(log_f + 0.01)[1] - settled(log_f - 0.01)[1] * (1 + 1e-12) - 1e-300
            log_f, reach = log_f + reach * np.sign(rise), reach / 2
        # A parabola finishes it, and gives the gradient that halving cannot.
        low, middle, high = (settled(log_f + shift)[1] for shift in (-0.002, 0, 0.002))
        shift = 0.001 * (high - low) / np.maximum(2 * middle - low - high, 1e-12 * middle + 1e-300)
        log_f = log_f + np.maximum(np.minimum(shift, 4 * reach), -4 * reach)
        bmsy, msy = settled(log_f)
        return {"msy": msy, "bmsy": bmsy, "fmsy": np.exp(log_f)}


def all_parameters(model: Equations, given: Mapping[str, Number]) -> Parameters:
    """With those that follow from them, and the reference points."""
    p = Parameters(given)
    p |= model.derived(p)
    p |= {} if "bmsy" in p else model.reference_points(p)
    return p


def has_own_catch(model: Equations) -> bool:
    return type(model).catch is not Equations.catch


def f_for(model: Equations, p: Parameters, state: State, now: Now, catch: Number) -> Number:
    """The F that takes this catch in the step, or a very high one if none does."""
    f = catch / now.dt / state["biomass"]
    for _ in range(12 if has_own_catch(model) else 0):
        taken = model.catch(p, state, replace(now, f=f))
        f = np.minimum(f * catch / (taken + 1e-300), 3 / now.dt)
    return f


@dataclass
class Lived:
    """The lists have a value for each step. `biomass` is that at its start."""

    state: State
    biomass: list[Number] = field(default_factory=list)
    f: list[Number] = field(default_factory=list)
    catch: list[Number] = field(default_factory=list)
    observed: list[dict[str, tuple[Number, Number]]] = field(default_factory=list)
    totals: dict[str, Number] = field(default_factory=dict)


def live(
    model: Equations,
    p: Parameters,
    state: State,
    targets: Sequence[Number],
    by_f: bool,
    series: Mapping[str, Number],
    luck: Luck,
    floor: Number = None,
) -> Lived:
    """A year, with an F or a catch for each step, or a function of the state and the step that
    gives one. The biomass is held at `floor`."""
    year = Lived(state)
    for season, target in enumerate(targets):
        now = Now(1 / len(targets), season, series, luck, year.totals)
        target = target(year.state, now) if callable(target) else target
        now.f = target if by_f else f_for(model, p, year.state, now, target)
        year.biomass.append(year.state["biomass"])
        year.f.append(now.f)
        year.catch.append(model.catch(p, year.state, now))
        year.observed.append(model.observed(p, year.state, now))
        after = model.step(p, year.state, now)
        if not isinstance(after, dict) or after.keys() != state.keys():
            raise TypeError(f"step must return a dict with the keys of start's: {list(state)}")
        year.state = (
            after if floor is None else after | {"biomass": np.fmax(after["biomass"], floor)}
        )
    return year
