"""Whether a folder's assessment is of the same stocks and advice year as a new one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.methods.ices_rule import AdviceRule
from comparative.names import joined
from comparative.output.loading import read_results
from comparative.output.manifest import Manifest
from comparative.output.schema.manifests import AssessmentManifest

# A heuristic: revising data leaves most values alone, and two stocks share almost none.
LEAST_SHARED = 0.5
MOST_NAMED = 5


def advice_years(years: Iterable[tuple[str, int | None]]) -> dict[str, int]:
    """Return each stock's advice year, which is the latest of those of its runs."""
    latest: dict[str, int] = {}
    for stock, year in years:
        if year:
            latest[stock] = max(year, latest.get(stock, year))
    return latest


def other_assessment(stocks: Sequence[Stock], years: Mapping[str, int], manifest: Manifest) -> str:
    """Describe the folder's assessment if it is of other stocks or another year; else give ""."""
    about = manifest.about(AssessmentManifest)
    names = [case.case for case in about.cases]
    if set(names) != {stock.name for stock in stocks}:
        return f"the results of {named_stocks(names)}"
    earlier = _stored_stocks(manifest)
    earlier_years = {name: AdviceRule().year_for(stock) for name, stock in earlier.items()}
    earlier_years |= advice_years((run.case, run.advice.year) for run in about.runs)
    for stock in stocks:
        before = earlier.get(stock.name)
        if before and not any(_observations(before)):
            continue  # it could not be read then, so it has no results
        if before and not share_data(before, stock):
            return f"the results of another stock that is also called '{stock.name}'"
        if (year := earlier_years.get(stock.name)) != years.get(stock.name):
            return f"the advice for {year or 'another year'} on '{stock.name}'"
    return ""


def named_stocks(names: Sequence[str]) -> str:
    if len(names) > MOST_NAMED:
        return f"{len(names):,} stocks"
    return joined(f"'{name}'" for name in names)


def _stored_stocks(manifest: Manifest) -> dict[str, Stock]:
    """Return no stocks if results.json is gone or damaged, which leaves the names to go by."""
    try:
        return {case.stock.name: case.stock.restored() for case in read_results(manifest).cases}
    except InputError:
        return {}


def share_data(earlier: Stock, later: Stock) -> bool:
    """A name is not enough, as many stocks are called "stock", "data" or "annual"."""
    return any(
        len(before & now) >= LEAST_SHARED * min(len(before), len(now))
        for before in filter(None, _observations(earlier))
        for now in filter(None, _observations(later))
    )


def _observations(stock: Stock) -> Iterator[set[tuple[float, ...]]]:
    """Give the catch, each index and the lengths, each as its values above zero and their times."""
    for series in (stock.catch_by_period(), *(index.instants for index in stock.indices.values())):
        yield {(year, x) for year, x in zip(series.years, series.values, strict=True) if x > 0}
    yield {(year, *n) for year, counts in stock.lengths.items() for n in counts.items() if n[1]}
