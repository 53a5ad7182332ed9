"""What a check is: the refits that it wants, and what it makes of them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Final, Literal

from comparative.data.stock import Stock
from comparative.methods.base import Method
from comparative.methods.result import Result
from comparative.runs.plan import Plan

UNCLEAR: Final = "unclear"
Passed = bool | Literal["unclear"] | None
Refits = dict[Any, tuple[Method, Stock]]


@dataclass(frozen=True)
class Subject:
    """A run under test, with the settings of the diagnosis."""

    plan: Plan
    result: Result
    peels: int
    variants: Mapping[str, Plan]  # its sensitivity runs, by name

    @property
    def stock(self) -> Stock:
        return self.plan.stock

    @cached_property
    def method(self) -> Method:
        """Refits need no intervals."""
        return self.plan.method.for_refits(self.stock).without_intervals()


@dataclass
class Outcome:
    """`scores` are (quantity, value, passed), with None for a figure that is only information.
    `tables` has rows for the figures. `lost` are the hindcasts whose refits failed."""

    scores: list[tuple[str, float, Passed]] = field(default_factory=list)
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    lost: set[tuple[str, float, int, float]] = field(default_factory=set)

    def add_row(self, table: str, **row: Any) -> None:
        self.tables.setdefault(table, []).append(row)


@dataclass(frozen=True)
class Check:
    threshold: str
    judge: Callable[[Subject, Mapping[Any, Result]], Outcome]
    refits: Callable[[Subject], Refits] = lambda subject: {}


def is_usable(refit: Result) -> bool:
    """A refit that did not converge enters no statistic."""
    return refit.has_numbers and refit.converged
