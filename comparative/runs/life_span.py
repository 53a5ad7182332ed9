"""How far a stock is treated as short-lived: by the user's word, or by its natural mortality."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.estimation.options import validated
from comparative.methods.informative_priors import InformativePriors

LIFE_HISTORY = ("natural_mortality", "max_age")
# Heuristics, chosen by simulation as docs/validation.md describes. Up to the first M a stock is
# long-lived, and from the second it is short-lived. Between them the two are blended.
LONG_UP_TO, SHORT_FROM = 0.8, 1.6


def with_life_span(stock: Stock, said: Any, settings: Iterable[Mapping[str, Any]]) -> Stock:
    """Return the stock with its `shortness` set, if anything tells of it.

    `said` is the option short_lived. It comes first, then the stock's own word, and then the first
    of `settings` that has a life history.
    """
    if said is not None:
        if not (isinstance(said, Real) and 0 <= float(said) <= 1):
            raise InputError(f"short_lived: give true or false, not {said!r}.")
        return stock.changed(short_lived=said)
    if stock.shortness is not None:
        return stock
    known = (m for own in settings if (m := _natural_mortality(own, stock)) is not None)
    return stock if (m := next(known, None)) is None else stock.changed(short_lived=shortness(m))


def shortness(natural_mortality: float) -> float:
    """Return a weight from 0 for a long-lived stock to 1 for a short-lived one."""
    if natural_mortality <= LONG_UP_TO:
        return 0.0
    along = math.log(natural_mortality / LONG_UP_TO) / math.log(SHORT_FROM / LONG_UP_TO)
    return round(min(along, 1.0), 2)


def _natural_mortality(settings: Mapping[str, Any], stock: Stock) -> float | None:
    """Of a series, its mean. An M of zero is a modelling device, and tells nothing of the life."""
    given = {name: settings[name] for name in LIFE_HISTORY if settings.get(name) is not None}
    if not given:
        return None
    known = validated(InformativePriors, given)
    if isinstance(name := known.natural_mortality, str) and stock.series.get(name):
        return float(stock.series[name].values.mean()) or None
    return (known.mortality(stock) or [0])[0] or None
