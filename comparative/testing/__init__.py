"""The conformance suite that every method should pass, ours and others' alike.

def test_my_method():
    comparative.testing.check_method(MyMethod())
"""

from __future__ import annotations

import copy
import io
import json
import pickle
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from loky.backend.reduction import dumps

from comparative.data.index import Index
from comparative.data.periods import Periods
from comparative.data.series import YearSeries
from comparative.data.stock import STAGES, Stock
from comparative.estimation.settings import is_declared
from comparative.methods.base import Method
from comparative.methods.population.reference import LOOK_AT_IT
from comparative.methods.registry import method_class
from comparative.methods.result import Result
from comparative.runs.run import attempt
from comparative.testing.agreement import assert_agree
from comparative.testing.invariants import breaches, noise
from comparative.testing.varied import varied_stocks

__all__ = ["assert_agree", "check_method", "example_stock", "varied_stocks"]

# How a quantity changes with the unit of catch: in proportion, or not at all.
POWERS = {
    **dict.fromkeys(("msy", "bmsy", "k", "biomass", "tac", "tac_lower"), 1),
    **dict.fromkeys((*STAGES, "abundance"), 1),
    **dict.fromkeys(("r", "fmsy", "b1_k", "shape", "b_bmsy", "f_fmsy", "z_zmsy", "f"), 0),
}
BRIEFLY = {"chains": 2, "draws": 200, "tune": 200}
AWKWARD_NAMES = ("process", 'a "b" å, $c')


def example_stock() -> Stock:
    """Return a simulated Schaefer stock that was fished down and rebuilt.

    It has r = 0.45 and K = 1,000, with catches for 1991–2020, two indices and a two-stage survey.

    Returns
    -------
    Stock

    Examples
    --------
    >>> import comparative
    >>> list(comparative.testing.example_stock().indices)
    ['survey', 'cpue']
    """
    rng = np.random.default_rng(0)
    years = np.arange(1991, 2021)
    rates = np.interp(years, [1991, 2004, 2010, 2020], [0.03, 0.42, 0.08, 0.16])
    biomass = [950.0]
    for rate in rates[:-1]:
        biomass.append(biomass[-1] * (1 + 0.45 * (1 - biomass[-1] / 1000) - rate))
    total = np.array(biomass)
    catch = rates * total
    survivors = np.append(600, total[:-1] * np.exp(-0.5) - catch[:-1] * np.exp(-0.25))

    def seen(values: Any, sd: float) -> dict[int, float]:
        return dict(zip(years.tolist(), values * rng.lognormal(0, sd, len(years)), strict=True))

    return Stock(
        "simulated example",
        seen(catch, 0),
        {"survey": seen(0.5 * total, 0.1), "cpue": seen(0.002 * total, 0.15)},
        {
            "recruits": seen(0.3 * (total - survivors), 0.1),
            "postrecruits": seen(0.3 * survivors, 0.1),
        },
        simulated=True,
    )


def check_method(
    method: Method | type[Method] | str,
    stock: Stock | None = None,
    *,
    tolerance: float = 1e-3,
    laws: bool = True,
) -> None:
    """Assert that a method keeps the contract that every built-in method keeps.

    The same seed must give the same result, and the input must stay unchanged. Units and names must
    not matter. The method must take gaps in an index, and one index or many, and must be picklable.

    Parameters
    ----------
    method : Method, type or str
        The method, its class or its name.
    stock : Stock, optional
        A stock to use if the method cannot use `example_stock`. Its options must hold nothing in
        the unit of the catch or of an index.
    tolerance : float, default 1e-3
        How far, relatively, estimates may move when units change, beyond any Monte Carlo errors.
    laws : bool, default True
        Whether to check the invariants of its settings too, which takes a fit or two for each
        option.

    Raises
    ------
    AssertionError
        It lists every way in which the method breaks the contract.

    Examples
    --------
    >>> import comparative
    >>> comparative.testing.check_method("ices-2-over-3")
    """
    if isinstance(method, str):
        method = method_class(method)
    if isinstance(method, type):
        method = method()
    stock = stock or example_stock()
    kept = copy.deepcopy(stock)
    first = attempt(method, stock, 1)
    if not first.has_numbers:
        raise AssertionError(f"{method.name} is {first.status}: {first.message}")
    faults = []
    if stock != kept:
        faults.append("input unchanged: the stock was altered")
    checks = CHECKS | {"settings are heeded": _keeps_invariants} if laws else CHECKS
    for title, check in checks.items():
        try:
            check(method, kept, first, tolerance)
        except Exception as error:
            faults.append(f"{title}: {error}")
    if faults:
        raise AssertionError("\n- ".join([f"{method.name} breaks the contract:", *faults]))


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise AssertionError(fault)


def _numbers(result: Result) -> dict[str, Any]:
    series = {f"series {n}": [t.values, t.lower, t.upper] for n, t in result.series.items()}
    return {**result.estimates, **series}


def _repeatable(method: Method, stock: Stock, first: Result, tolerance: float) -> None:
    """The second fit takes its options as a manifest records them."""
    recorded = json.loads(json.dumps(method.options_as_used(stock), default=str))
    if changed := _changed(first, attempt(type(method)(**recorded), stock, 1)):
        by_chance = _changed(first, attempt(method, stock, 1))
        cause = "" if by_chance else " when its defaults were given. Override options_as_used"
        raise AssertionError(f"{changed[0]} changed{cause}")


def _changed(first: Result, second: Result) -> list[str]:
    before, after = _numbers(first), _numbers(second)
    return [
        name
        for name in before | after
        if not np.array_equal(before.get(name, []), after.get(name, []), equal_nan=True)
    ]


def _rescaled(stock: Stock, catch_factor: float, index_factor: float) -> Stock:
    def times(periods: Periods, factor: float) -> Periods:
        return periods.with_values(periods.values * factor)

    factors = dict.fromkeys(STAGES, index_factor)
    factors |= dict.fromkeys(("discards", "catch_numbers"), catch_factor)
    return stock.changed(
        catch=times(stock.catch_by_period(), catch_factor) or None,
        indices={name: index.scaled(index_factor) for name, index in stock.indices.items()},
        series={name: times(stock.by_period(name), factors.get(name, 1)) for name in stock.series},
    )


def _unit_free(method: Method, stock: Stock, first: Result, tolerance: float) -> None:
    for factor, index_factor in ((1e-6, 1e3), (1e6, 1e-3)):
        result = attempt(method, _rescaled(stock, factor, index_factor), 1)
        _require(result.has_numbers, f"with catch × {factor:g}: {result.message}")
        scales = {name: factor**power for name, power in POWERS.items()}
        scales |= dict.fromkeys(("q", *(f"q_{n}" for n in stock.indices)), index_factor / factor)
        _unmoved(first, result, scales, tolerance, f"with catch × {factor:g}, ")


def _unmoved(
    first: Result, other: Result, scales: dict[str, float], tolerance: float, how: str = ""
) -> None:
    for name in sorted(scales.keys() & first.estimates.keys()):
        was, now = first.estimates[name].value, other.estimates[name].value / scales[name]
        room = tolerance * abs(was) + noise(name, first, other, scales[name])
        _require(
            abs(now - was) <= room,
            f"{how}{name} went from {was:.6g} to the equal of {now:.6g}, where tolerance allows "
            f"{room:.2g}",
        )


def _name_free(method: Method, stock: Stock, first: Result, tolerance: float) -> None:
    """Indices get names that could be taken for something else, unless an option names them."""
    options = repr(method.model_dump(exclude_unset=True))
    # Nor if a user's script reads them, by their names.
    free = [name for name in stock.indices if repr(name) not in options and not method.path_options]
    names = dict(zip(free, AWKWARD_NAMES, strict=False))
    indices = {names.get(name, name): index for name, index in stock.indices.items()}
    result = attempt(method, stock.changed(indices=indices), 1)
    _require(result.has_numbers, result.message)
    _unmoved(first, result, dict.fromkeys(POWERS, 1.0), tolerance)


def _answers(method: Method, stock: Stock) -> Result:
    """A method may decline a stock, if it says why."""
    result = attempt(method, stock, 1)
    _require(result.has_numbers or result.status == "skipped", result.message)
    return result


def _bears_gaps(method: Method, stock: Stock, first: Result, tolerance: float) -> None:
    gaps = set(stock.years[[1, len(stock.years) // 2]].tolist())

    def holed(series: YearSeries) -> dict[int, float]:
        return {year: value for year, value in series.items() if year not in gaps}

    indices = {n: Index(holed(i.observed), i.timing, i.se) for n, i in stock.indices.items()}
    series = {n: holed(values) if n in STAGES else values for n, values in stock.series.items()}
    result = _answers(method, stock.changed(indices=indices, series=series))
    for name, fitted in result.fitted.items():
        if name in indices or name in STAGES:
            _require(not gaps & set(fitted.years), f"'{name}' is fitted in years that it lacks")


def _one_or_many(method: Method, stock: Stock, first: Result, tolerance: float) -> None:
    for name, index in list(stock.indices.items())[:1]:
        _answers(method, stock.with_indices([name]))
        _answers(method, stock.changed(indices={**stock.indices, "one more": index}))


def _picklable(method: Method, stock: Stock, first: Result, tolerance: float) -> None:
    _require(pickle.loads(pickle.dumps(method)) == method, "the method came back changed")
    pickle.loads(pickle.dumps(first))
    _AsInAWorker(io.BytesIO(dumps(method))).load()


class _AsInAWorker(pickle.Unpickler):
    """A worker does not run the user's script, so it lacks whatever is sent by its name there."""

    def find_class(self, module: str, name: str) -> Any:
        _require(module != "__main__", f"a worker cannot find '{name}'. Move it to a module")
        return super().find_class(module, name)


def _own_equations(method: Method, stock: Stock, first: Result, tolerance: float) -> None:
    """The fit itself holds `equilibrium` and Fmsy against `step`."""
    if first.model and "name" not in vars(type(method)):
        warnings.warn(f"{type(method).__name__} has no name of its own.", stacklevel=3)
    _require(LOOK_AT_IT not in first.remedy, first.message)


def _keeps_invariants(method: Method, stock: Stock, first: Result, tolerance: float) -> None:
    """An option of a plugin's own may well do nothing on one stock, so that is only a warning."""
    faults, is_sampled = [], BRIEFLY.keys() <= type(method).model_fields.keys()
    for name, fault in breaches(method.with_options(BRIEFLY) if is_sampled else method, stock):
        if is_declared(type(method), name):
            faults.append(f"{name} {fault}")
        else:
            warnings.warn(f"{method.name}: {name} {fault}", stacklevel=3)
    _require(not faults, "; ".join(faults))


CHECKS: dict[str, Callable[[Method, Stock, Result, float], None]] = {
    "same seed, same result": _repeatable,
    "units do not matter": _unit_free,
    "names do not matter": _name_free,
    "gaps in an index": _bears_gaps,
    "one index or many": _one_or_many,
    "picklable": _picklable,
    "reference points are those of the step": _own_equations,
}
