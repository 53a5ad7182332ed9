"""A stock as the slots of MSEtool's `Data` object, which DLMtool and SAMtool both read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.data.lengths import Lengths
from comparative.data.series import YearSeries, span
from comparative.data.stock import Stock


class Converted(NamedTuple):
    """`rows` have a value for each year. Each of `tables` has a row for each year, or each index.

    `index_means` are what each index was divided by.
    """

    rows: dict[str, Floats]
    tables: dict[str, Floats]
    plain: dict[str, Any]
    index_means: dict[str, float]
    notes: list[str]

    def arguments(self) -> dict[str, Any]:
        tables = {n: {"values": x.ravel("F"), "size": x.shape} for n, x in self.tables.items()}
        return {"rows": self.rows, "tables": tables, "plain": self.plain}


def converted(
    stock: Stock,
    removals: Floats,
    indices: Sequence[str],
    numbers: Mapping[str, float],
    last_historical_year: int | None = None,
) -> Converted:
    """Return the slots for these removals. The first of `indices` is `Ind`, and the rest `AddInd`.

    The procedures count columns and not years, so every series has a value or NA for each catch
    year. Some depend on the index's unit, so it has a mean of 1, as MSEtool's own have.
    """
    years, notes = stock.years, list[str]()
    last = last_historical_year or int(years[-1])
    rows, tables, means = {"Cat": removals}, dict[str, Floats](), dict[str, float]()
    if stock.catch_se:
        rows["CV_Cat"] = _cvs(stock.catch_se, years)
    seen, cvs = [], []
    for name in indices:
        index = stock.indices[name]
        if outside := stock.catch.missing(index.observed.years):
            notes.append(f"Index '{name}' is left out in {span(outside)}, beyond the catches.")
        values = index.observed.at(years)
        means[name] = float(np.nanmean(values))
        seen.append(values / means[name])
        cvs.append(_cvs(index.se, years) if index.se else np.full(len(years), np.nan))
    if seen:
        rows |= {"Ind": seen[0]} | ({"CV_Ind": cvs[0]} if np.isfinite(cvs[0]).any() else {})
    if seen[1:]:
        tables |= {"AddInd": np.array(seen[1:]), "CV_AddInd": np.array(cvs[1:])}
    for slot, name in (("Rec", "recruits"), ("Effort", "effort"), ("ML", "mean_length")):
        rows |= {slot: stock.series[name].at(years)} if name in stock.series else {}
    past = removals[years <= last]
    plain = {"Year": years, "LHYear": last, "AvC": past.mean(), "t": len(past), **numbers}
    if "Iref" in numbers and means:
        plain["Iref"] = numbers["Iref"] / means[indices[0]]
    if samples := {year: own for year, own in stock.lengths.items() if year in years}:
        edges, tables["CAL"] = _in_common_classes(samples, years.tolist())
        middles = (edges[1:] + edges[:-1]) / 2
        plain |= {"CAL_bins": edges, "CAL_mids": middles}
        rows = _summaries(tables["CAL"], middles) | rows
    if unused := stock.lengths.keys() - samples.keys():
        notes.append(f"The lengths of {span(unused)} are left out, beyond the catches.")
    return Converted(rows, tables, plain, means, notes)


def _cvs(errors: YearSeries, years: Any) -> Floats:
    """Return CVs on the natural scale. Most procedures read only the first, so none is missing."""
    cvs = np.sqrt(np.expm1(errors.at(years) ** 2))
    return np.where(np.isnan(cvs), np.sqrt(np.expm1(errors.values**2)).mean(), cvs)


def _in_common_classes(samples: Mapping[int, Lengths], years: list[int]) -> tuple[Floats, Floats]:
    """Return edges of one width, the widest that is usual in any year, and each year's numbers."""
    width = max(float(np.median(own.widths)) for own in samples.values())
    first = min(own.edges[0] for own in samples.values())
    count = np.ceil((max(own.edges[-1] for own in samples.values()) - first) / width - 1e-9)
    edges, table = first + width * np.arange(count + 1), np.full((len(years), int(count)), np.nan)
    for year, own in samples.items():
        below = np.interp(edges, own.edges, np.append(0, own.numbers.cumsum()))
        table[years.index(year)] = np.diff(below)
    return edges, table


def _summaries(numbers: Floats, middles: Floats) -> dict[str, Floats]:
    """Return each year's mean length, its modal length, and the mean length from the mode up."""
    mode = middles[np.nan_to_num(numbers).argmax(axis=1)]
    above = numbers * (middles >= mode[:, None])
    with np.errstate(invalid="ignore"):
        mean = numbers @ middles / numbers.sum(axis=1)
        return {"ML": mean, "Lc": mode + 0 * mean, "Lbar": above @ middles / above.sum(axis=1)}
