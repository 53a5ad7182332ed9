"""What a population model consists of, and the one way in which any of them lives a year.

The same equations are given plain numbers by a study, arrays of draws by a projection, and
`Traced` values by the sampler.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from comparative.errors import suggest
from comparative.models.search import TINY, maximum_yield

Number: TypeAlias = Any
State: TypeAlias = dict[str, Number]
# All are heuristics. A step takes at most 95% of the stock; and one that is run to find where it
# settles is held above a share of its first biomass.
HIGHEST_F_A_STEP, YEARS_TO_SETTLE, GONE = 3.0, 200, 1e-9


class Parameters(dict[str, Number]):
    """By name: p.r, or p["r"]. `kept` is for what a model works out from them only once."""

    @cached_property
    def kept(self) -> dict[str, Any]:
        return {}

    def __getattr__(self, name: str) -> Number:
        if name not in self:
            raise AttributeError(f"there is no parameter '{name}'. {suggest(name, self)}")
        return self[name]

    __setattr__ = dict.__setitem__


class ProcessErrors:
    """A year's process errors. Each is drawn once, so the year can be lived again with the same."""

    def __init__(self, draw: Callable[[], Number]):
        self.drawn: dict[Any, Number] = defaultdict(draw)

    def noisy(
        self, key: tuple[int | None, int], value: Number, sd: Number, below: Number
    ) -> Number:
        """The key is the step, or None for all year; and which of its errors this is."""
        value = value * np.exp(sd * self.drawn[key])
        return value if below is None else np.minimum(value, np.maximum(below, 0))


class MeanErrors(ProcessErrors):
    """Each error has its mean, so that a model that allows for that settles where it says."""

    def __init__(self) -> None:
        super().__init__(float)

    def noisy(self, key: Any, value: Number, sd: Number, below: Number) -> Number:
        return super().noisy(key, value * np.exp(sd**2 / 2), sd, below)


@dataclass
class Now:
    """One step: its length in years, its place in the year from 0, the fishing mortality as a
    yearly rate, and this year's value of each predator and centred covariate."""

    dt: float
    season: int
    series: Mapping[str, Number]
    process_errors: ProcessErrors
    totals: dict[str, Number]
    f: Number = 0.0
    _errors: Iterator[int] = field(default_factory=lambda: itertools.count(1))

    def noisy(
        self, value: Number, sd: Number, yearly: bool = False, below: Number = None
    ) -> Number:
        """The value with lognormal process error. A `yearly` error holds in every step of the
        year. With `below`, the outcome cannot be more than that."""
        key = None if yearly else self.season, next(self._errors)
        return self.process_errors.noisy(key, value, sd, below)

    def count(self, name: str, amount: Number) -> None:
        """Adds to a yearly total, which is reported as a series."""
        self.totals[name] = self.totals.get(name, 0.0) + amount


class Equations:
    """A state is a dict of numbers, among them "biomass": what the fleet and the indices see."""

    def start(self, p: Parameters) -> State:
        """Return the first state from the parameters `p`: a dict with at least "biomass"."""
        raise NotImplementedError("the model needs a method start(self, p)")

    def step(self, p: Parameters, state: State, now: Now) -> State:
        """Return the state after one time step.

        ``now.f`` is the fishing mortality, ``now.dt`` the step in years, and ``now.noisy(value,
        sd)`` adds process error.
        """
        raise NotImplementedError("the model needs a method step(self, p, state, now)")

    def equilibrium(self, p: Parameters, f: Number) -> tuple[Number, Number]:
        """Return the biomass and the yearly catch at which the stock settles under this F."""
        return settled_by_steps(self, p, [f])

    def seasonal_equilibrium(self, p: Parameters, rates: Sequence[Number]) -> tuple[Number, Number]:
        """The same with an F for each step. The biomass is that at the start of the year."""
        if has_own(self, "equilibrium"):
            return self.equilibrium(p, sum(rates) / len(rates))
        return settled_by_steps(self, p, rates)

    def catch(self, p: Parameters, state: State, now: Now) -> Number:
        """What `now.f` takes in the step. A model that overrides this needs a parameter
        catch_sigma, as its F is then estimated, and its catches have that error."""
        return now.f * state["biomass"] * now.dt

    def observed(self, p: Parameters, state: State, now: Now) -> dict[str, tuple[Number, Number]]:
        """Return the expected value and log sd of each series that it fits besides the indices."""
        return {}

    def derived(self, p: Parameters) -> dict[str, Number]:
        """Further parameters, which follow from those that have priors."""
        return {}

    def reference_points(self, p: Parameters, season: Sequence[Number] = ()) -> dict[str, Number]:
        """`season` has a factor on F for each step."""

        def settled(f: Number) -> tuple[Number, Number]:
            rates = [f * x for x in season]
            return self.seasonal_equilibrium(p, rates) if rates else self.equilibrium(p, f)

        return maximum_yield(settled, proxy=bool(getattr(self, "fmsy_proxy", None)))


def all_parameters(model: Equations, given: Mapping[str, Number], steps: int) -> Parameters:
    """With those that follow from them, and the reference points under an even F."""
    p = Parameters(given)
    p |= model.derived(p)
    season = [] if steps == 1 or has_own(model, "equilibrium") else [1.0] * steps
    p |= {} if "bmsy" in p else model.reference_points(p, season)
    return p


def has_own(model: Equations, hook: str) -> bool:
    return getattr(type(model), hook) is not getattr(Equations, hook)


def f_for(model: Equations, p: Parameters, state: State, now: Now, catch: Number) -> Number:
    """The F that takes this catch in the step, or a very high one if none does."""
    f = catch / now.dt / state["biomass"]
    for _ in range(12 if has_own(model, "catch") else 0):
        taken = model.catch(p, state, replace(now, f=f))
        f = np.minimum(f * catch / (taken + TINY), HIGHEST_F_A_STEP / now.dt)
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
    process_errors: ProcessErrors,
    floor: Number = None,
) -> Lived:
    """A year, with an F or a catch for each step, or a function of the state and the step that
    gives one. The biomass is held at `floor`."""
    year = Lived(state)
    for season, target in enumerate(targets):
        now = Now(1 / len(targets), season, series, process_errors, year.totals)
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


def settled_by_steps(
    model: Equations,
    p: Parameters,
    rates: Sequence[Number],
    years: int = YEARS_TO_SETTLE,
    process_errors: ProcessErrors | None = None,
) -> tuple[Number, Number]:
    """The biomass and catch after many years of these Fs, with covariates at their centre. Without
    `process_errors` there is no process error, and every parameter whose name begins with sigma is
    zero."""
    if process_errors is None:
        p = Parameters({name: 0.0 if name.startswith("sigma") else x for name, x in p.items()})
    state = model.start(p)
    floor = GONE * state["biomass"]
    for _ in range(years):
        year = live(
            model,
            p,
            state,
            rates,
            True,
            defaultdict(float),
            process_errors or ProcessErrors(float),
            floor,
        )
        state = year.state
    return year.biomass[0], sum(year.catch)
