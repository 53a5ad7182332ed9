"""The test of a port: two methods must give the same numbers on many stocks."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from comparative.comparison.differences import compared, only_in
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.methods.base import Method
from comparative.methods.registry import method_class
from comparative.output.csv_files import as_csv
from comparative.r.base import RMethod
from comparative.r.script import columns_for_r
from comparative.r.worker import WORKER
from comparative.resources import shipped
from comparative.runs.run import attempt
from comparative.testing.varied import smaller_stocks, varied_stocks

LEAST_COMPARED = 0.25  # a heuristic: the share of the stocks that must give numbers to compare
MOST_TRIALS = 200  # in search of a smaller stock
MOST_SHOWN = 5


class Outcome(NamedTuple):
    """Two methods on one stock. A `fault` has a `kind`, which a smaller stock must show too."""

    is_compared: bool = False
    kind: str = ""
    fault: str = ""


def assert_agree(
    a: Method | type[Method] | str,
    b: Method | type[Method] | str,
    stocks: int | Iterable[Stock] = 100,
    rtol: float = 1e-4,
    *,
    seed: int = 0,
    folder: str | os.PathLike[str] | None = None,
) -> None:
    """Assert that two methods agree on every estimate and series that they share.

    This is the test for a port from R to Python. It runs both methods on many stocks, and cuts down
    any stock that shows a difference.

    Parameters
    ----------
    a, b : Method, type or str
        Each is a method, its class or its name. Their intervals are not compared.
    stocks : int or list of Stock, default 100
        So many simulated stocks of different kinds, or your own.
    rtol : float, default 1e-4
        How far, relatively, their numbers may differ.
    seed : int, default 0
        The seed of all random numbers.
    folder : str or path, optional
        Where to save the smallest stock that shows a fault. By default it is a new temporary one.

    Raises
    ------
    AssertionError
        If they differ. It names each quantity, and the first year that differs.

    Examples
    --------
    >>> import comparative
    >>> plain, buffered = (comparative.method("ices-2-over-3", buffer=b) for b in (False, True))
    >>> try:
    ...     comparative.testing.assert_agree(plain, buffered, stocks=4, folder="fault")
    ... except AssertionError as error:
    ...     print("tac" in str(error))
    True
    """
    if not 0 <= rtol < 1:
        raise InputError(f"rtol must be from 0 to under 1, not {rtol!r}.")
    first, second = map(_as_method, (a, b))
    pair = _beside(first, second), _beside(second, first)
    tried, reasons = 0, []
    for stock in varied_stocks(stocks, seed) if isinstance(stocks, int) else stocks:
        outcome, tried = _outcome(pair, stock, rtol, seed), tried + 1
        if outcome.kind == "unavailable":
            raise AssertionError(outcome.fault)
        if outcome.kind:
            stock, outcome = _smallest(pair, stock, outcome, rtol, seed)
            raise AssertionError(
                f"{first.name} and {second.name} do not agree. {outcome.fault}\nThe smallest stock "
                f"that shows it is {stock!r}. It is saved in {_saved(pair, stock, seed, folder)}"
            )
        reasons += [] if outcome.is_compared else [outcome.fault]
    if tried - len(reasons) < max(LEAST_COMPARED * tried, 1):
        commonest = max(reasons, key=reasons.count, default="")
        raise AssertionError(
            f"{first.name} and {second.name} could be compared on only {tried - len(reasons)} of "
            f"{tried} stocks, which is no agreement. {commonest}"
        )


def _as_method(given: Method | type[Method] | str) -> Method:
    kind = method_class(given) if isinstance(given, str) else given
    return kind() if isinstance(kind, type) else kind


def _beside(own: Method, other: Method) -> Method:
    """Return a method with no intervals, and with any quirk of a package that the other calls."""
    own = own.for_crosscheck() if other.same_model_as == own.name else own
    return own.without_intervals()


def _outcome(pair: tuple[Method, Method], stock: Stock, rtol: float, seed: int) -> Outcome:
    a, b = results = [attempt(each, stock, seed, alone=True) for each in pair]
    statuses = [result.status for result in results]
    said = " ".join(
        f"{each.name} is {result.status}: {result.message}"
        for each, result in zip(pair, results, strict=True)
        if not result.has_numbers
    )
    if "unavailable" in statuses:
        return Outcome(False, "unavailable", said)
    if "skipped" in statuses and not (a.has_numbers or b.has_numbers):
        return Outcome(fault=said)
    if said:
        lacking = [status for status in statuses if status not in ("ok", "doubtful")]
        return Outcome(False, " ".join(lacking), "Both fail. " * (len(lacking) == 2) + said)
    rows = list(compared(a, b, rtol))
    if not rows:
        own = [", ".join(only_in(*both)) for both in ((a, b), (b, a))]
        return Outcome(False, "nothing", f"One has {own[0]}, and the other only {own[1]}.")
    apart = sorted((row for row in rows if row.differs), key=lambda row: row.year or 10_000)
    if not apart:
        return Outcome(True)
    if "doubtful" in statuses:
        return Outcome(fault="They differ where a fit is doubtful, as two optimisers may.")
    lines = [
        f"- {row.name}{f', first in {row.year}' if row.year else ''}: {row.a:.8g} and {row.b:.8g}"
        for row in apart[:MOST_SHOWN]
    ]
    return Outcome(True, "numbers", "\n".join([f"They differ by over {rtol:g} in:", *lines]))


def _smallest(
    pair: tuple[Method, Method], stock: Stock, outcome: Outcome, rtol: float, seed: int
) -> tuple[Stock, Outcome]:
    cuts = smaller_stocks(stock)
    for _ in range(MOST_TRIALS):
        if (smaller := next(cuts, None)) is None:
            break
        if (found := _outcome(pair, smaller, rtol, seed)).kind == outcome.kind:
            stock, outcome, cuts = smaller, found, smaller_stocks(smaller)
    return stock, outcome


def _saved(
    pair: tuple[Method, Method], stock: Stock, seed: int, folder: str | os.PathLike[str] | None
) -> str:
    """Write the stock, and each R method's call. Return where, and how to use them."""
    path = Path(folder or tempfile.mkdtemp(prefix="comparative-disagreement-")).absolute()
    path.mkdir(parents=True, exist_ok=True)
    (path / "stock.csv").write_bytes(as_csv(pd.DataFrame(columns_for_r(stock))))
    if samples := [(y, x, n) for y, sample in stock.lengths.items() for x, n in sample.items()]:
        table = pd.DataFrame(samples, columns=["year", "length", "number"])
        (path / "lengths.csv").write_bytes(as_csv(table))
    scripts = shipped("r_scripts").resolve()
    calls = {
        each.name + " (b)" * (place and pair[0].name == each.name): {
            "name": each.function,
            "arguments": each.arguments(stock),
        }
        for place, each in enumerate(pair)
        if isinstance(each, RMethod) and each.check(stock) is None
    }
    if not calls:
        return f"{path / 'stock.csv'}"
    given = {"calls": calls, "seed": seed, "scripts": str(scripts)}
    (path / "calls.rds").write_bytes(WORKER.call("list", given, keep_object=True).r_object or b"")
    shutil.copy(scripts / "again" / "again.R", path)
    return f"{path / 'stock.csv'}\nTo run it again in plain R, go to that folder: Rscript again.R"
