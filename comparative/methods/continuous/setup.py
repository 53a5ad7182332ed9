"""Lays the continuous-time model out on its grid, in units of the mean yearly catch."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from comparative.arrays import Flags, Floats, Ints
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.estimation.laplace import Mode, laplace
from comparative.estimation.options import Parameter
from comparative.estimation.problem import Slot
from comparative.methods import hyperstability
from comparative.methods.continuous.inputs import ContinuousInputs, Sighted
from comparative.methods.continuous.options import ContinuousModel
from comparative.methods.continuous.priors import VAGUE_START
from comparative.methods.drivers import Drivers
from comparative.methods.informative_priors import Statement
from comparative.methods.observations import typical
from comparative.models.continuous import (
    BMSY,
    ERROR,
    FMSY,
    NO_SLOT,
    PENALTY,
    Continuous,
    Penalty,
    Season,
    tape_room,
)
from comparative.models.interface import SIGHTING
from comparative.models.parameters import B1_K, SHAPE, K, Key, ParameterLayout, R
from comparative.models.seasonal import cyclic_spline, harmonics

TIGHT = 1e-3  # the log sd that ties a state or a ratio to a value
KNOT_SD = 3.0  # a heuristic
CATCH_CHANNEL, EFFORT_CHANNEL, INSTANT = 0, 1, -1
OF_B, OF_F, OF_BOTH = (1, 0), (0, 1), (1, 1)  # the loadings on log B and log F
SLOTS = ("power", "error_power", "error_first", "error_second", "error_sigma")  # of a sighting
# Default bounds, all heuristics: in mean yearly catches, and for q in typical index values as well.
BOUNDS = {
    "r": (1e-3, 50),
    "k": (5e-3, 1e5),
    "msy": (1e-3, 1e5),
    "b1_k": (1e-3, 10),
    "shape": (0.01, 50),
    "q": (1e-10, 1e10),
    "effort_q": (1e-10, 1e10),
    "vmax": (1e-4, 100),
    "half_saturation": (0.05, 20),
    hyperstability.KIND: hyperstability.BOUNDS,
    "season": (-12, 12),
    "wave": (-10, 10),
}
SD_BOUNDS = (1e-4, 10)


class Setup:
    """`rows` has the sightings of "catch", of "effort", and of each index under its q's Key."""

    def __init__(self, options: ContinuousModel, stock: Stock, inputs: ContinuousInputs):
        self.options, self.inputs, self.per_year = options, inputs, inputs.per_year
        self.first_year = inputs.first_year
        catch = inputs.catch.values
        real = catch.between(0, inputs.last_catch_year)
        self.scale = float(real.values.sum() / real.lengths.sum())
        self.steps = int(self.step_of(inputs.end)) + 1
        self.last_step = int(self.step_of(inputs.year_ahead))
        self.fished = np.ones(self.steps, bool)
        closed = catch.only(catch.values == 0)
        for start, end in zip(self.step_of(closed.starts), self.step_of(closed.ends), strict=True):
            self.fished[start:end] = False
        # Until a catch says otherwise, each year has the closures of the one before.
        known = int(self.step_of(catch.ends[-1]))
        for step in range(max(known, self.per_year), self.steps):
            self.fished[step] = self.fished[step - self.per_year]
        for start in self.step_of(
            catch.only((catch.values > 0) & (catch.starts > inputs.last_catch_year + 0.99)).starts
        ):
            self.fished[start : start + self.per_year] = self._usually_open(start)
        self.has_closed_seasons = bool((closed.lengths < 0.99).any())
        self.open_ahead = self._usually_open(known)

        dynamics = options.dynamics()
        self.layout = ParameterLayout(dynamics.predators, dynamics.covariates)
        years = np.arange(self.first_year, inputs.last_catch_year + 1)
        drivers = Drivers.of(dynamics, stock, years)
        self.units = dict.fromkeys((Key("k"), Key("msy")), self.scale) | drivers.units(self.scale)
        slot = self.layout.slot
        msy, process, walk = slot("msy"), slot("sigma_process"), slot("f_sigma")
        fishing = self._season("season", cyclic_spline(self.per_year, inputs.seasons)[:, 1:])
        production = self._season("wave", harmonics(self.per_year, inputs.waves))
        self.rows: dict[Key, slice] = {}
        self.stated_rows: dict[Statement, int] = {}
        self._seen: list[tuple[Any, Any]] = []
        self._see_the_first_states()
        self._see_the_statements()
        self._see_the_series()
        self.sightings, errors = map(np.concatenate, zip(*self._seen, strict=True))
        self.slots = [self._slot(key) for key in self.layout.keys]
        self.lower, self.upper = np.array([slot.bounds() for slot in self.slots]).T.copy()
        derived = self._derived(msy)
        self.lower[derived] = self.upper[derived] = 0.0
        self.model = Continuous(
            self.per_year,
            self.fished,
            drivers.arrays(self.layout, (self.steps - 1) // self.per_year + 2 - len(years)),
            errors,
            self._penalties(),
            fishing,
            production,
            msy,
            derived,
            process,
            walk,
            len(years),
        )
        self.room = tape_room(self.model, len(self.slots))

    def approximate(
        self, theta: Floats, states: Floats, tolerance: float, exact: bool = True
    ) -> Mode:
        sightings = self.sightings_at(theta)
        return laplace(self.model, sightings, theta, states, tolerance, exact, self.room)

    def sightings_at(self, theta: Floats) -> Any:
        """Return the sightings, with each hyperstable index's power as its loading on log B."""
        if not self.inputs.powers:
            return self.sightings
        sightings, slots = self.sightings.copy(), self.sightings["power"]
        sightings["loading"][slots >= 0, 0] = np.exp(theta[slots[slots >= 0]])
        return sightings

    def _usually_open(self, until: int) -> Flags:
        """Each step of the year, as in the last twelve months before this step with any fishing."""
        while until > self.per_year and not self.fished[until - self.per_year : until].any():
            until -= self.per_year
        return np.roll(self.fished[until - self.per_year : until], until)

    def step_of(self, times: Any) -> Ints:
        return np.floor((times - self.first_year) * self.per_year + 0.5).astype(np.int64)

    def _season(self, kind: str, basis: Floats) -> Season:
        first = len(self.layout.keys)
        for number in range(basis.shape[1]):
            self.layout.slot(kind, str(number + 1))
        return Season(np.ascontiguousarray(basis), first)

    def _see(self, values: Any, **fields: Any) -> slice:
        """Adds sightings, and gives their rows. Each field is one of SIGHTING's or, after the word
        error, of ERROR's. Unless they say otherwise, it is of an instant and has no parameters."""
        sightings, errors = (np.zeros(np.size(values), kind) for kind in (SIGHTING, ERROR))
        usual = {"value": values, "steps": 1, "channel": INSTANT}
        usual |= dict.fromkeys(SLOTS, NO_SLOT)
        for name, value in (usual | fields).items():
            (errors if name.startswith("error_") else sightings)[name.removeprefix("error_")] = (
                value
            )
        done = sum(len(earlier) for earlier, _ in self._seen)
        self._seen.append((sightings, errors))
        return slice(done, done + len(sightings))

    def _see_the_first_states(self) -> None:
        """A prior on B1/K is on the first state itself. A bound needs a parameter to hold it."""
        b1_k, vague = self.inputs.settings["b1_k"], VAGUE_START["log_sd"]
        sd = (self._first_state_sd(b1_k) or TIGHT) if b1_k.given() else vague
        over_k_and_b1_k = {"error_sign": -1, "error_first": K, "error_second": B1_K}
        self._see(0.0, loading=OF_B, error_known_variance=sd**2, **over_k_and_b1_k)
        self._see(math.log(VAGUE_START["median"]), loading=OF_F, error_known_variance=vague**2)

    def _see_the_statements(self) -> None:
        for statement in self.inputs.told.of("b_bmsy", "f_fmsy"):
            of_b = statement.quantity == "b_bmsy"
            self.stated_rows[statement] = self._see(
                math.log(statement.median),
                first=self.step_of(statement.year + (0 if of_b else 0.5)),
                loading=OF_B if of_b else OF_F,
                error_known_variance=statement.log_sd**2,
                error_relative_to=BMSY if of_b else FMSY,
            ).start

    def _see_the_series(self) -> None:
        slot, inputs, log_dt = self.layout.slot, self.inputs, -math.log(self.per_year)

        def add(key: Key, series: Sighted, unit: float, **fields: Any) -> None:
            seen, periods = series.values.values > 0, series.values
            first = self.step_of(periods.starts[seen])
            self.rows[key] = self._see(
                np.log(periods.values[seen] / unit),
                first=first,
                steps=np.maximum(self.step_of(periods.ends[seen]) - first, 1),
                freedom=self.options.heavy_tails or 0,
                error_factor=series.factors[seen],
                error_known_variance=series.errors[seen] ** 2,
                **fields,
            )

        summed = {"channel": CATCH_CHANNEL, "loading": OF_BOTH, "error_level": log_dt}
        add(Key("catch"), inputs.catch, self.scale, error_sigma=slot("catch_sigma"), **summed)
        if inputs.effort:
            unit = typical(inputs.effort.values.values / inputs.effort.values.lengths)
            self.units[Key("effort_q")] = 1 / unit
            summed |= {"channel": EFFORT_CHANNEL, "loading": OF_F, "error_sign": -1}
            own = {"error_first": slot("effort_q"), "error_sigma": slot("effort_sigma")}
            add(Key("effort"), inputs.effort, unit, **summed, **own)
        for name, index in inputs.indices.items():
            unit = typical(index.values.values)
            self.units[Key("q", name)] = unit / self.scale
            own = {"error_first": slot("q", name), "error_sigma": slot("sigma", name)}
            if name in inputs.powers:
                own |= dict.fromkeys(("power", "error_power"), slot(hyperstability.KIND, name))
            add(Key("q", name), index, unit, loading=OF_B, error_sign=1, **own)

    @staticmethod
    def _first_state_sd(b1_k: Parameter) -> float | None:
        return b1_k.log_sd if b1_k.given().keys() == {"median", "log_sd"} else None

    def _slot(self, key: Key) -> Slot:
        kind, owner = key
        name = self.inputs.quantity(kind, owner) if kind in ("q", "sigma") else key.name
        seasonal = kind in ("season", "wave")
        setting = self.inputs.settings.get(name, Parameter() if seasonal else Parameter(fixed=1))
        if kind == "season" and self.has_closed_seasons:  # nothing else holds a knot in a closure
            setting = Parameter(mean=0, sd=KNOT_SD)
        if kind == "b1_k" and (not setting.given() or self._first_state_sd(setting)):
            setting = Parameter(fixed=setting.median or VAGUE_START["median"])
        lower, upper = (-20, 20) if kind == "effect" else BOUNDS.get(kind, SD_BOUNDS)
        logged = kind != "effect" and not seasonal
        reported = seasonal or name in self.inputs.settings
        unit, may_rest = self.units.get(key, 1.0), "sigma" in kind or kind == hyperstability.KIND
        return Slot(name, setting, lower, upper, unit, logged, reported, may_rest)

    def _derived(self, msy: int) -> int:
        """One of r, MSY and K that is neither fixed nor bounded."""
        for slot in (R, msy, K):
            if not self.slots[slot].setting.given().keys() & {"fixed", "lower", "upper"}:
                return slot
        raise InputError(
            "Fix or bound two of r, k and msy at most, as the third follows from them."
        )

    def _penalties(self) -> Any:
        found = []
        for place, slot in enumerate(self.slots):
            if slot.setting.has_prior:
                centre, precision = slot.prior()
                unlogged = slot.logged and slot.setting.mean is not None
                found.append(Penalty(place, centre, precision**-0.5, unlogged=unlogged))
        for fmsy in () if self.inputs.fmsy_is_r else self.inputs.told.of("fmsy"):
            found.append(Penalty(R, math.log(fmsy.median), fmsy.log_sd, over=SHAPE))
        slot_of = self.layout.slot
        ratios = [("catch_ratio", slot_of("catch_sigma"), slot_of("f_sigma"))]
        ratios += [
            ("index_ratio", slot_of("sigma", name), slot_of("sigma_process"))
            for name in self.inputs.indices
        ]
        for name, above, below in ratios:
            ratio = self.inputs.settings[name]
            if ratio.mean is not None and ratio.sd:
                found.append(Penalty(above, ratio.mean, ratio.sd, over=below, unlogged=True))
            elif centre := ratio.fixed or ratio.median or 0:
                found.append(Penalty(above, math.log(centre), ratio.log_sd or TIGHT, over=below))
        return np.array(found, PENALTY)
