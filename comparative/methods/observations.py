"""What a biomass model can use of a stock."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from comparative.data.index import Index
from comparative.data.series import span
from comparative.data.stock import Stock
from comparative.errors import require_names
from comparative.estimation.options import Prior
from comparative.methods.drivers import Drivers, complete_series, ecosystem_notes
from comparative.methods.hyperstability import powers_fitted
from comparative.methods.informative_priors import PriorsUsed

NEEDS_INDEX = "Needs an index of biomass, or effort, with two values or more in the catch years."
NO_CATCH = "Every catch is zero, so nothing sets the scale of the stock."


@dataclass(frozen=True)
class Usable:
    indices: dict[str, Index]
    notes: list[str]

    @property
    def count(self) -> int:
        return sum(len(index.observed) for index in self.indices.values())

    def quantity(self, stem: str, index: str) -> str:
        """`q` for a stock's only index, `q_survey` among several."""
        return stem if len(self.indices) == 1 else index_quantity(stem, index, self.indices)


@dataclass(frozen=True)
class Observations(Usable):
    """All that a model of whole catch years takes from a stock and from the user's informative
    priors."""

    removals: NDArray[np.float64]
    drivers: Drivers
    told: PriorsUsed
    powers: dict[str, Prior]  # of each index that is not proportional to the biomass


def observe(options: Any, stock: Stock) -> Observations:
    """`options` have `InformativePriors`, `dynamics()` and `discard_survival`."""
    usable, dynamics = _usable(options, stock), options.dynamics()
    taken, notes = removals(stock, options.discard_survival)
    return Observations(
        usable.indices,
        [*usable.notes, *notes, *ecosystem_notes(dynamics)],
        taken,
        Drivers.of(dynamics, stock, stock.years),
        options.told(stock, int(stock.years[0]), int(stock.years[-1])),
        powers_fitted(options, stock, usable.indices),
    )


def why_unobserved(options: Any, stock: Stock) -> str | None:
    if not _usable(options, stock).indices:
        return NEEDS_INDEX
    return None if stock.catch.values.any() else NO_CATCH


def _usable(options: Any, stock: Stock) -> Usable:
    check_names(options, stock)
    return usable_indices(stock, [name for name, q in options.q.items() if q.given()])


def check_names(options: Any, stock: Stock) -> None:
    """Of the indices and series that a model's options speak of."""
    for option in ("q", "sigma", "sigma_ratio", "error_multipliers"):
        require_names(option, getattr(options, option, ()), stock.indices, "index")
    dynamics = options.dynamics()
    require_names("predators", dynamics.predators, stock.series, "series")
    require_names("covariates", dynamics.covariates, stock.series, "series")


def index_quantity(stem: str, index: str, among: Collection[str]) -> str:
    """Such as sigma_survey; but sigma_index_process, since sigma_process is the model's own."""
    taken = index in ("process", "predation") or index in {f"ratio_{other}" for other in among}
    name = index
    while taken:
        name = f"index_{name}"
        taken = name in among
    return f"{stem}_{name}"


def typical(values: NDArray[np.float64]) -> float:
    """The geometric mean: the unit in which a model sees an index."""
    return math.exp(np.log(values).mean())


def usable_indices(stock: Stock, known_q: Iterable[str] = ()) -> Usable:
    """Biomass is modelled from the first catch year to the start of the year after the last."""
    indices, notes = {}, []
    for name, index in stock.indices.items():
        last = stock.years[-1] + (index.timing == 0)
        within = index.between(stock.years[0], last)
        if outside := within.observed.missing(index.observed.years):
            notes.append(f"Index '{name}' is left out in {span(outside)}, beyond the catches.")
        if len(within.observed) >= (1 if name in known_q else 2):
            indices[name] = within
        else:
            notes.append(f"Index '{name}' is left out: a trend needs two values or more.")
    return Usable(indices, notes)


def error_factors(
    years: NDArray[np.int64], multipliers: Mapping[int, float], what: str, notes: list[str]
) -> NDArray[np.float64]:
    if unused := set(multipliers) - set(years.tolist()):
        notes.append(f"There is no value of {what} in {span(unused)} for its error multiplier.")
    return np.array([multipliers.get(year, 1.0) for year in years.tolist()])


def removals(stock: Stock, discard_survival: float | None) -> tuple[NDArray[np.float64], list[str]]:
    """Landings plus the discards that die, with a note on what was assumed."""
    if "discards" not in stock.series:
        unused = ["The stock has no discards, so discard_survival does nothing."]
        return stock.catch.values.copy(), [] if discard_survival is None else unused
    complete_series(stock, "discards")  # it refuses a gap
    total = stock.catch.values + dead_discards(stock, discard_survival)
    return total, [discard_note(discard_survival)]


def dead_discards(stock: Stock, survival: float | None) -> NDArray[np.float64]:
    """In each catch year: NaN where they are not known, and zero if the stock has no such
    series."""
    if "discards" not in stock.series:
        return np.zeros(len(stock.years))
    return (1 - (survival or 0)) * stock.series["discards"].at(stock.years)


def discard_note(survival: float | None) -> str:
    note = (
        f"Removals, MSY, F and advice count the catch and {1 - (survival or 0):.0%} of the discards"
    )
    return note + ("; set discard_survival if some live." if survival is None else ".")
