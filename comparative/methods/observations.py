"""Which index values a biomass model can use, and which indices share an error sd."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from comparative.data.index import Index
from comparative.data.series import span
from comparative.data.stock import Stock
from comparative.errors import InputError, suggest
from comparative.methods.dynamics import Dynamics

# Ours. With fewer values a model can thread an index exactly, and its likelihood is unbounded.
FEWEST_FOR_OWN_SIGMA = 6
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


def sigma_owners(usable: Usable, stated: Iterable[str]) -> tuple[dict[str, str], list[str]]:
    """For each index, the index whose sigma it uses; and notes on those that borrow one."""
    longest = max(usable.indices, key=lambda name: len(usable.indices[name].observed))
    owners, notes = {}, []
    for name, index in usable.indices.items():
        own = len(index.observed) >= FEWEST_FOR_OWN_SIGMA or name in stated or index.se is not None
        owners[name] = name if own else longest
        if owners[name] != name:
            notes.append(f"Index '{name}' is too short for its own sigma; it shares '{longest}'s.")
    return owners, notes


def require_names(option: str, names: Iterable[str], known: Collection[str], kind: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{option}: the stock has no {kind} '{name}'. {suggest(name, known)}")


def complete_series(stock: Stock, name: str) -> NDArray[np.float64]:
    """A series in every catch year. A gap is an error, as any filling-in is the user's choice."""
    series = stock.series[name]
    if gaps := series.missing(stock.years):
        raise InputError(
            f"{series.place(gaps[0])}: '{name}' has no value for {span(gaps)}, and the model needs "
            "one for every catch year. Supply it, or restrict the run's years."
        )
    return series.at(stock.years)


def predator_series(stock: Stock, name: str) -> NDArray[np.float64]:
    biomass = complete_series(stock, name)
    series = stock.series[name]
    series.refuse(series.values < 0, "a predator's biomass cannot be negative")
    if not biomass.any():
        raise InputError(f"The predator '{name}' is zero in every catch year.")
    return biomass


def covariate_series(stock: Stock, name: str, dynamics: Dynamics) -> NDArray[np.float64]:
    """Centred on the conditions for which the reference points hold."""
    values = complete_series(stock, name)
    if np.ptp(values) == 0:
        raise InputError(f"The covariate '{name}' never changes, so it can have no effect.")
    return values - dynamics.centre(values)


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


def ecosystem_notes(dynamics: Dynamics) -> list[str]:
    """Which predation and environment the reference points assume."""
    notes = []
    if dynamics.predators:
        notes.append(
            "MSY, Bmsy and Fmsy are those of the stock without predators, so fishing shares that "
            "MSY with them: judge mortality by Z/Zmsy. msy_after_predation is what they leave at "
            "Bmsy, at their mean biomass over the catch years."
        )
    if dynamics.covariates:
        held = "mean over the catch years" if dynamics.conditions == "average" else "last value"
        notes.append(f"Reference points hold each covariate at its {held}.")
    return notes
