"""What must hold of every setting of every method. The values to try are found from each option's
type and from SETTINGS, so a new method or option is covered as it stands."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args

import numpy as np

from comparative.answer.value_of_information import fitted_value
from comparative.comparison.scenarios import run_and_advise
from comparative.data.case import Case
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.estimation.options import Parameter
from comparative.estimation.settings import SETTINGS, is_declared
from comparative.methods.base import Method
from comparative.methods.result import Result
from comparative.runs.plan import plan_runs

Breach = tuple[str, str]  # the setting, and what is wrong
# These say how the answer is reached, and rightly leave it as it is.
OF_THE_MEANS = {"timeout", "jitter", "most_iterations", "package_options", "like_continuous_time"}
OF_THE_MEANS |= {"keep_r_object"}
# All are heuristics. A tight statement is this far from the fit, and must be met within NEAR. A
# vague one may move B/Bmsy by LITTLE, or by a sampler's noise if that is more.
AWAY, TIGHT, VAGUE, NEAR, LITTLE = 1.3, 0.01, 5.0, 0.1, 0.2
MONTE_CARLO_ERRORS = (
    5  # a heuristic: some thirty estimates are compared, and errors are estimates too
)


class Tried(NamedTuple):
    """`catch` is the advice, and `left` the stock after each option, by its catch."""

    result: Result
    catch: float
    left: list[tuple[float, float]]

    @property
    def numbers(self) -> bytes:
        result = self.result
        paths = (x for path in result.series.values() for x in vars(path).values())
        parts = [*result.estimates.values(), *paths, *result.draws.values(), [self.catch]]
        return (
            b"".join(np.asarray(part, float).tobytes() for part in parts) + result.status.encode()
        )


class Bench:
    """One method on one stock."""

    def __init__(self, method: Method, stock: Stock):
        self.method, self.stock, self.kind = method, stock, type(method)
        first = self.given()
        assert first is not None, "the method gives no numbers for this stock"
        self.first = first

    def given(self, stock: Stock | None = None, /, **options: Any) -> Tried | None:
        """None if the options are refused, by an error or by a run that says why it cannot."""
        try:
            [plan] = plan_runs([Case(stock or self.stock)], [self.method], options)
        except InputError:
            return None
        run, advice = run_and_advise(plan, {}, 1)
        if not run.result.has_numbers:
            return None
        catch = advice.rows[0][6] if advice.rows else math.nan
        return Tried(run.result, catch, sorted((row[4], row[8]) for row in advice.options))

    def is_called_unused(self, tried: Tried) -> bool:
        return bool(set(tried.result.told.unused) - set(self.first.result.told.unused))

    def estimate(self, quantity: str, of: Any = None, tried: Tried | None = None) -> float | None:
        found = fitted_value((tried or self.first).result, quantity, of)
        return found.value if found else None


def noise(quantity: str, first: Result, other: Result, scale: float = 1.0) -> float:
    """How far apart Monte Carlo error alone could put two estimates, in the first one's unit."""
    own, others = (result.monte_carlo_errors.get(quantity, 0.0) for result in (first, other))
    return MONTE_CARLO_ERRORS * math.hypot(own, others / scale)


def breaches(method: Method, stock: Stock) -> Iterator[Breach]:
    bench = Bench(method, stock)
    for invariant in (_used_or_reported, _effects, _statements, _mortality, _advice):
        yield from invariant(bench)


def _values(bench: Bench, name: str) -> Iterator[Any]:
    """Other values for an option, the likeliest first. Most of them will not be of its type."""
    field, now, stock = bench.kind.model_fields[name], getattr(bench.method, name), bench.stock
    yield from field.examples or ()
    for part in (field.annotation, *get_args(field.annotation)):
        yield from (x for x in get_args(part) if isinstance(x, str | int) and x != now)
    if field.annotation is bool or bool in get_args(field.annotation):
        yield from (x for x in (True, False) if x is not now)
        return
    now = now.fixed or now.median if isinstance(now, Parameter) else now
    if isinstance(now := now or bench.estimate(name), int | float):
        yield from (type(now)(x) for x in (now * AWAY + isinstance(now, int), now / AWAY))
    years, index = [*stock.years.tolist(), *stock.lengths][-9:], next(iter(stock.indices), "")
    if now is None and "per_year" not in name and ("year" in name or "buffer" in name):
        yield from (years[-1] + 2, years[-1], (years[0], years[2]))
    yield from (0.37, 3, 37, {index: 0.37}, {years[0]: 1.7}, {index: {years[0]: 3}}, (0.3, 0.6))
    yield from (*list(stock.indices)[::-1], *stock.series)


def _used_or_reported(bench: Bench) -> Iterator[Breach]:
    """Whatever is called not used changes no number, and whatever is not called so does."""
    for name in sorted(bench.kind.model_fields.keys() - {*OF_THE_MEANS, *bench.kind.path_options}):
        accepted = False
        for value in _values(bench, name):
            if value == getattr(bench.method, name) or not (tried := bench.given(**{name: value})):
                continue
            accepted, moved = True, tried.numbers != bench.first.numbers
            is_named = any(x.startswith(f"{name}, ") for x in tried.result.told.unused)
            if moved and is_named:
                yield name, f"is called not used, but {value!r} changes the answer"
            if moved or is_named or bench.is_called_unused(tried):
                break
        else:
            yield from [(name, "is accepted, changes nothing, and is not reported")] * accepted


def _effects(bench: Bench) -> Iterator[Breach]:
    """More of a setting moves the answer as SETTINGS says."""
    for name in (name for name in SETTINGS if is_declared(bench.kind, name)):
        effects = [
            e for e in SETTINGS[name].effect if e.lstrip("-") in bench.first.result.estimates
        ]
        now = getattr(bench.method, name)
        now = now.fixed or now.median if isinstance(now, Parameter) else now
        usual = now or bench.estimate(name) or {"max_age": 15, "l95": None}.get(name, 0.4)
        if not effects or not isinstance(usual, str | float | int):
            continue
        step = 1.06 if SETTINGS[name].unit.endswith("lengths") else 1.5
        pair = ("low", "high") if name == "resilience" else (usual / step, usual * step)  # type: ignore[operator]
        less, more = (bench.given(**{name: value}) for value in pair)
        if less and more and not bench.is_called_unused(more):
            quantity, sign = effects[0].lstrip("-"), -1 if effects[0][0] == "-" else 1
            before, after = (tried.result.estimates[quantity].value for tried in (less, more))
            if sign * (after - before) < -noise(quantity, less.result, more.result):
                yield name, f"moves {quantity} the wrong way, from {before:.3g} to {after:.3g}"


def _statements(bench: Bench) -> Iterator[Breach]:
    """A tight statement is obeyed, and a vague one changes little."""
    years, index = bench.stock.years.tolist(), next(iter(bench.stock.indices), None)
    subjects: list[tuple[str, Any]] = [("fmsy", None), ("q", index)]
    subjects += itertools.product(("b_bmsy", "f_fmsy"), years[:: max(len(years) // 2 - 1, 1)][:2])
    for quantity, of in subjects:
        name = f"{quantity}_in" if isinstance(of, int) else quantity
        if not is_declared(bench.kind, name) or not (usual := bench.estimate(quantity, of)):
            continue
        for log_sd in (TIGHT, VAGUE):
            belief = {"median": usual / AWAY, "log_sd": log_sd}
            tried = bench.given(**{name: {of: belief} if of else belief})
            if tried is None or bench.is_called_unused(tried):
                if tried and tried.numbers != bench.first.numbers:
                    yield name, f"is called not used for {of}, but changes the answer"
                break
            wanted: float | None
            if log_sd == TIGHT:
                how, judged, room, by_chance = "tight", quantity, NEAR, 0.0
                wanted, found = belief["median"], bench.estimate(quantity, of, tried)
            else:
                how, judged, room = "vague", "b_bmsy", LITTLE
                wanted, found = bench.estimate(judged, None), bench.estimate(judged, None, tried)
                by_chance = noise(judged, bench.first.result, tried.result)
            if abs(math.log(found / wanted)) > room and abs(found - wanted) > by_chance:  # type: ignore[operator]
                how += f" for {of}" if of else ""
                yield name, f"when {how} gives {judged} {found:.3g} for {wanted:.3g}"


def _mortality(bench: Bench) -> Iterator[Breach]:
    """The oldest age stands in for M, and an M by year is used by year or not at all."""
    if not is_declared(bench.kind, "natural_mortality"):
        return
    if not is_declared(bench.kind, "max_age"):
        yield "natural_mortality", "is an option, but max_age is not"
    years = bench.stock.years.tolist() or list(bench.stock.lengths)
    rising = np.linspace(0.25, 0.5, len(years))
    up, down = (
        bench.given(
            bench.stock.changed(
                series={**bench.stock.series, "M": dict(zip(years, m, strict=True))}
            ),
            natural_mortality="M",
        )
        for m in (rising, rising[::-1])
    )
    if up and down and not bench.is_called_unused(up):
        one, other = ([e.value for e in tried.result.estimates.values()] for tried in (up, down))
        if np.allclose(one, other, rtol=1e-6):
            yield "natural_mortality", "gives the same whether it rises or falls"


def _advice(bench: Bench) -> Iterator[Breach]:
    """More catch leaves less stock, more caution never raises the advice, and creep that is known
    is as none."""
    first, stock = bench.first, bench.stock
    if any(more[1] > less[1] * 1.01 for less, more in itertools.pairwise(first.left)):
        yield "catch", "leaves more stock where more is caught"
    slack = 1.1 if first.result.chains else 1 + 1e-6
    cautions: list[tuple[str, Any]] = [("advice", {"fractile": 0.2}), ("advice", {"btrigger": 1.2})]
    rates = dict.fromkeys([*stock.indices, *{"effort"} & stock.series.keys()], 0.02)
    if has_no_own_creep := "creep" not in bench.kind.model_fields:
        cautions.append(("creep", rates))
    for name, value in cautions if first.catch > 0 else ():
        if (tried := bench.given(**{name: value})) and tried.catch > slack * first.catch:
            yield name, f"{value} raises the advice from {first.catch:.4g} to {tried.catch:.4g}"
    if has_no_own_creep and rates and not first.result.chains:
        tried = bench.given(_crept(stock, 0.02), creep=rates)
        for name in ("b_bmsy", "tac", "lpue_ratio"):
            was, now = bench.estimate(name), tried and bench.estimate(name, None, tried)
            if was and now and not math.isclose(was, now, rel_tol=0.01):
                yield "creep", f"is not undone: {name} is {now:.3g} for {was:.3g}"


def _crept(stock: Stock, rate: float) -> Stock:
    """As if the gear had grown stronger: the same stock gives more, for less effort."""
    indices = {name: index.scaled(1, yearly=1 + rate) for name, index in stock.indices.items()}
    series: dict[str, Any] = dict(stock.series)
    if "effort" in series:
        effort = stock.by_period("effort")
        power = (1 + rate) ** (effort.starts - effort.starts[-1])
        series["effort"] = effort.with_values(effort.values / power)
    return stock.changed(indices=indices, series=series)
