"""Lays the continuous-time model out on its grid, in units of the mean yearly catch."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from comparative.arrays import Flags, Floats, Ints
from comparative.data.series import span
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.estimation.laplace import Mode, laplace
from comparative.estimation.options import Parameter
from comparative.estimation.problem import Slot
from comparative.methods.continuous.inputs import ContinuousInputs, Sighted
from comparative.methods.continuous.options import ContinuousModel
from comparative.methods.continuous.priors import VAGUE_START
from comparative.methods.knowledge import Statement
from comparative.methods.observations import typical
from comparative.models.continuous import (
    BMSY,
    ERROR,
    FMSY,
    NOTHING,
    PENALTY,
    Continuous,
    Season,
    tape_room,
)
from comparative.models.interface import SIGHTING
from comparative.models.parameters import B1_K, SHAPE, K, Key, ParameterLayout, R
from comparative.models.seasonal import cyclic_spline, harmonics

TIGHT = 1e-3  # the log sd that ties a state or a ratio to a value
KNOT_SD = 3.0  # ours
CATCH_CHANNEL, EFFORT_CHANNEL, INSTANT = 0, 1, -1
# Default bounds, all ours: in mean yearly catches, and for q in typical index values as well.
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
        self.units: dict[Key, float] = dict.fromkeys((Key("k"), Key("msy")), self.scale)
        drivers = self._drivers(stock)
        slot = self.layout.slot
        msy, process, walk = slot("msy"), slot("sigma_process"), slot("f_sigma")
        fishing = self._season("season", cyclic_spline(self.per_year, inputs.seasons)[:, 1:])
        production = self._season("wave", harmonics(self.per_year, inputs.waves))
        self.rows: dict[Key, slice] = {}
        self.stated_rows: dict[Statement, int] = {}
        self.sightings, errors = self._sightings()
        self.slots = [self._slot(key) for key in self.layout.keys]
        self.lower, self.upper = np.array([slot.bounds() for slot in self.slots]).T.copy()
        derived = self._derived(msy)
        self.lower[derived] = self.upper[derived] = 0.0
        self.model = Continuous(
            self.per_year,
            self.fished,
            drivers,
            errors,
            self._penalties(),
            fishing,
            production,
            msy,
            derived,
            process,
            walk,
            inputs.last_catch_year - self.first_year + 1,
        )
        self.room = tape_room(self.model, len(self.slots))

    def approximate(
        self, theta: Floats, states: Floats, tolerance: float, exact: bool = True
    ) -> Mode:
        return laplace(self.model, self.sightings, theta, states, tolerance, exact, self.room)

    def _usually_open(self, until: int) -> Flags:
        """Each step of the year, as in the last twelve months before this step with any fishing."""
        while until > self.per_year and not self.fished[until - self.per_year : until].any():
            until -= self.per_year
        return np.roll(self.fished[until - self.per_year : until], until)

    def step_of(self, times: Any) -> Ints:
        return np.floor((times - self.first_year) * self.per_year + 0.5).astype(np.int64)

    def _drivers(self, stock: Stock) -> Any:
        """After the last catch year, predators stay as they were and covariates are at their
        centre."""
        years = np.arange(self.first_year, self.inputs.last_catch_year + 1)
        more = (self.steps - 1) // self.per_year + 2 - len(years)

        def complete(name: str) -> Floats:
            series = stock.series[name]
            if gaps := series.missing(years):
                raise InputError(
                    f"{series.place(gaps[0])}: '{name}' has no value for {span(gaps)}, and the "
                    "model needs one for every year. Supply it, or restrict the run's years."
                )
            return series.at(years)

        biomass, values = [], []
        for name in self.options.predators:
            eaters = complete(name)
            if (eaters < 0).any() or not eaters.any():
                raise InputError(f"The predator '{name}' is negative, or zero in every year.")
            self.units[Key("vmax", name)] = self.scale / eaters.mean()
            biomass.append(np.pad(eaters / eaters.mean(), (0, more), "edge"))
        for name, covariate in self.options.covariates.items():
            given = complete(name)
            if np.ptp(given) == 0:
                raise InputError(f"The covariate '{name}' never changes, so it can have no effect.")
            self.units[Key("effect", name)] = (
                1 if covariate.acts_on == "r" else self.scale
            ) / given.std()
            values.append(
                np.pad((given - self.options.dynamics().centre(given)) / given.std(), (0, more))
            )
        return self.layout.drivers(biomass, values, len(years) + more)

    def _season(self, kind: str, basis: Floats) -> Season:
        first = len(self.layout.keys)
        for number in range(basis.shape[1]):
            self.layout.slot(kind, str(number + 1))
        return Season(np.ascontiguousarray(basis), first)

    def _sightings(self) -> tuple[Any, Any]:
        slot, inputs, log_dt = self.layout.slot, self.inputs, -math.log(self.per_year)
        b1_k = inputs.settings["b1_k"]
        # A prior on B1/K is on the first state itself. A bound needs a parameter to hold it.
        sd = VAGUE_START["log_sd"] if not b1_k.given() else self._first_state_sd(b1_k) or TIGHT
        start_f, vague = math.log(VAGUE_START["median"]), VAGUE_START["log_sd"] ** 2
        sightings = [
            np.array([(0, 1, INSTANT, (1, 0), 0, 0), (0, 1, INSTANT, (0, 1), start_f, 0)], SIGHTING)
        ]
        errors = [
            np.array(
                [(0, -1, K, B1_K, -1, 0, sd**2, NOTHING), (0, 0, -1, -1, -1, 0, vague, NOTHING)],
                ERROR,
            )
        ]
        for statement in inputs.told.of("b_bmsy", "f_fmsy"):
            of_b = statement.quantity == "b_bmsy"
            step = self.step_of(statement.year + (0 if of_b else 0.5))
            self.stated_rows[statement] = sum(map(len, sightings))
            seen = (step, 1, INSTANT, (of_b, not of_b), math.log(statement.median), 0)
            sightings.append(np.array([seen], SIGHTING))
            spread = (0, 0, -1, -1, -1, 0, statement.log_sd**2, BMSY if of_b else FMSY)
            errors.append(np.array([spread], ERROR))

        def add(
            key: Key,
            series: Sighted,
            unit: float,
            channel: int,
            loading: tuple[int, int],
            **error: float,
        ) -> None:
            seen = series.values.values > 0
            periods, done = series.values, sum(map(len, sightings))
            own, spread = np.zeros(seen.sum(), SIGHTING), np.zeros(seen.sum(), ERROR)
            own["first"] = self.step_of(periods.starts[seen])
            own["steps"] = np.maximum(self.step_of(periods.ends[seen]) - own["first"], 1)
            own["channel"], own["loading"], own["freedom"] = (
                channel,
                loading,
                self.options.heavy_tails or 0,
            )
            own["value"] = np.log(periods.values[seen] / unit)
            for part, value in ({"first": -1, "second": -1} | error).items():
                spread[part] = value
            spread["factor"], spread["known_variance"] = (
                series.factors[seen],
                series.errors[seen] ** 2,
            )
            self.rows[key] = slice(done, done + len(own))
            sightings.append(own)
            errors.append(spread)

        add(
            Key("catch"),
            inputs.catch,
            self.scale,
            CATCH_CHANNEL,
            (1, 1),
            level=log_dt,
            sigma=slot("catch_sigma"),
        )
        if inputs.effort:
            unit = typical(inputs.effort.values.values / inputs.effort.values.lengths)
            self.units[Key("effort_q")] = 1 / unit
            q, sigma = slot("effort_q"), slot("effort_sigma")
            add(
                Key("effort"),
                inputs.effort,
                unit,
                EFFORT_CHANNEL,
                (0, 1),
                level=log_dt,
                sign=-1,
                first=q,
                sigma=sigma,
            )
        for name, index in inputs.indices.items():
            unit = typical(index.values.values)
            self.units[Key("q", name)] = unit / self.scale
            add(
                Key("q", name),
                index,
                unit,
                INSTANT,
                (1, 0),
                sign=1,
                first=slot("q", name),
                sigma=slot("sigma", name),
            )
        return np.concatenate(sightings), np.concatenate(errors)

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
        logged, reported = (
            kind != "effect" and not seasonal,
            seasonal or name in self.inputs.settings,
        )
        return Slot(
            name, setting, lower, upper, self.units.get(key, 1.0), logged, reported, "sigma" in kind
        )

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
                found.append(
                    (
                        place,
                        -1,
                        centre,
                        precision**-0.5,
                        slot.logged and slot.setting.mean is not None,
                    )
                )
        if not self.inputs.fmsy_is_r:
            found += [
                (R, SHAPE, math.log(s.median), s.log_sd, False) for s in self.inputs.told.of("fmsy")
            ]
        slot_of = self.layout.slot
        ratios = [("catch_ratio", slot_of("catch_sigma"), slot_of("f_sigma"))]
        ratios += [
            ("index_ratio", slot_of("sigma", name), slot_of("sigma_process"))
            for name in self.inputs.indices
        ]
        for name, above, below in ratios:
            ratio = self.inputs.settings[name]
            if ratio.mean is not None:
                found.append((above, below, ratio.mean, ratio.sd, True))
            elif centre := ratio.fixed or ratio.median or 0:
                found.append((above, below, math.log(centre), ratio.log_sd or TIGHT, False))
        return np.array(found, PENALTY)
