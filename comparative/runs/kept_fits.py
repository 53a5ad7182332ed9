"""Fits that are kept, so that a change in the advice settings alone does not repeat them."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import NamedTuple

from comparative.data.stock import Stock
from comparative.methods.base import Method
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.result import Result

MOST_KEPT = 200  # of the quick fits, and as many of the slow ones


class Asked(NamedTuple):
    """All that a fit depends on."""

    method: Method
    stock: Stock
    seed: int
    rule: AdviceRule | None
    alone: bool

    @classmethod
    def of(
        cls, method: Method, stock: Stock, seed: int, rule: AdviceRule | None, alone: bool
    ) -> Asked:
        follows_rule = type(method).fit_to_advise is not Method.fit_to_advise
        return cls(method, data_of(stock), seed, rule if follows_rule else None, alone)


def data_of(stock: Stock) -> Stock:
    """Return the stock without what is only said about it."""
    return stock.changed(name="stock", notes=())


def is_slow(method: Method) -> bool:
    return method.takes_seconds or method.slow


class KeptFits:
    """While it is `in_use`, a run's fit is looked up here before it is made."""

    def __init__(self) -> None:
        self.quick: list[tuple[Asked, Result]] = []
        self.slow: list[tuple[Asked, Result]] = []

    def find(self, asked: Asked) -> Result | None:
        return next((result for own, result in self._shelf(asked) if own == asked), None)

    def keep(self, asked: Asked, result: Result) -> None:
        shelf = self._shelf(asked)
        shelf[:] = [(asked, result), *(kept for kept in shelf if kept[0] != asked)][:MOST_KEPT]

    def result(self, asked: Asked, fit: Callable[[], Result]) -> Result:
        self.keep(asked, result := self.find(asked) or fit())
        return result

    def _shelf(self, asked: Asked) -> list[tuple[Asked, Result]]:
        return self.slow if is_slow(asked.method) else self.quick

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        token = IN_USE.set(self)
        try:
            yield
        finally:
            IN_USE.reset(token)


IN_USE: ContextVar[KeptFits | None] = ContextVar("kept_fits", default=None)
