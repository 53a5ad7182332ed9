"""A logbook's hauls, checked and gathered into cells."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from comparative.errors import InputError
from comparative.estimation.options import Options
from comparative.indices.common import amounts, guess_column, levels, need_column, unused
from comparative.indices.factor_model import Codes
from comparative.indices.hauls import first_rows, haul_numbers
from comparative.reading.tables.layout import key
from comparative.reading.tables.table import Table

VESSEL_WORDS = ("vessel", "boat", "ship")
EFFORT_WORDS = ("effort", "hours", "duration")


class CpueOptions(Options):
    model: Literal["auto", "lognormal", "delta-lognormal", "tweedie"] = "auto"
    tweedie_power: float = Field(1.5, gt=1, lt=2)
    catch: str | None = None
    effort: str | None = None
    vessel: str | None = None
    haul: str | None = None
    factors: list[str] | None = None
    bins: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    interactions: list[str] = Field(default_factory=list)
    merge: list[str] = Field(default_factory=list)
    min_years: int = Field(3, ge=1)
    cell_mean: Literal["arithmetic", "geometric"] = "geometric"
    base_year: int | None = None
    drop_incomplete: bool = False


@dataclass(frozen=True)
class Logbook:
    """`cells` has a column of codes for each factor, the year first; `names` spells the codes.

    `totals` has, for each cell, its hauls, those with a catch, and their CPUE and log CPUE summed.
    """

    file: str
    cells: pd.DataFrame
    totals: pd.DataFrame
    names: dict[str, list[str]]
    yearly: pd.DataFrame
    notes: list[str]


def read_logbook(table: Table, chosen: CpueOptions) -> Logbook:
    gaps = chosen.drop_incomplete
    years = table.years()
    catch_column = need_column(table, "catch", chosen.catch, ("catch", "landings"))
    effort_column = need_column(table, "effort", chosen.effort, EFFORT_WORDS)
    catch = amounts(table, catch_column, zero=True, gaps=True)
    effort = amounts(table, effort_column, zero=gaps, gaps=True)
    calendar, year_codes = np.unique(years, return_inverse=True)
    codes, names = {"year": year_codes}, {"year": [str(year) for year in calendar]}
    lacking = {catch_column: np.isnan(catch), effort_column: ~(effort > 0)}
    factors = _factor_columns(table, chosen)
    for factor, column in factors.items():
        widths = [width for name, width in chosen.bins.items() if table.find(name) == column]
        found = _binned(table, column, widths[0]) if widths else levels(table, column)
        codes[factor], names[factor] = found
        lacking[column] = codes[factor] < 0

    numbers = haul_numbers(table, chosen.haul, [effort, *codes.values()])
    leading = np.isin(np.arange(len(years)), first_rows(numbers))
    yearly_catch = np.bincount(year_codes, np.nan_to_num(catch))
    catch = np.bincount(numbers, catch).astype(np.float64)[numbers]
    notes, used = [], leading & ~np.isnan(catch)
    for column, wrong in lacking.items():
        if not gaps:
            cause = "the value is missing. To leave such hauls out, set drop_incomplete"
            table.refuse_any(wrong, column, cause)
        elif wrong.any():
            notes.append(f"{wrong.sum():,} hauls with no usable '{column}' are left out.")
        used &= ~wrong
    if "vessel" in codes:
        pairs = pd.unique(codes["vessel"][used] * len(calendar) + year_codes[used])
        seasons = np.bincount(pairs // len(calendar), minlength=len(names["vessel"]))
        brief = used & (seasons[codes["vessel"]] < chosen.min_years)
        if brief.any():
            notes.append(
                f"{len(np.unique(codes['vessel'][brief]))} vessels with fewer than "
                f"{chosen.min_years} years in the fishery are left out ({brief.sum():,} hauls)."
            )
        used &= ~brief
    else:
        notes.append("There is no vessel factor, so changes in the fleet pass into the index.")
    notes += unused(table, catch_column, effort_column, *factors.values())
    if lost := calendar[np.bincount(year_codes[used], minlength=len(calendar)) == 0].tolist():
        raise InputError(
            f"{table.file}: no haul is left in {lost}: it has no complete haul by a vessel with "
            f"{chosen.min_years} years in the fishery. Lower min_years, or take such years out."
        )

    rate = catch[used] / effort[used]
    hauls = pd.DataFrame({"hauls": 1.0, "positive": rate > 0, "cpue": rate})
    hauls["log_cpue"] = np.log(rate, where=rate > 0, out=np.zeros(len(rate)))
    totals = hauls.groupby([values[used] for values in codes.values()], sort=False).sum()
    cells = pd.DataFrame(
        {factor: totals.index.get_level_values(place) for place, factor in enumerate(codes)}
    )
    yearly = pd.DataFrame(
        {
            "year": calendar,
            "hauls": np.bincount(year_codes[used]),
            "catch": yearly_catch,
            "nominal_cpue": np.bincount(year_codes[used], catch[used])
            / np.bincount(year_codes[used], effort[used]),
        }
    )
    return Logbook(
        table.file, cells, totals.reset_index(drop=True), names, yearly, table.notes + notes
    )


def _factor_columns(table: Table, chosen: CpueOptions) -> dict[str, str]:
    """By default: the vessel, month and area, where there are such columns, and what is binned."""
    vessel = guess_column(table, "vessel", chosen.vessel, VESSEL_WORDS)
    given = chosen.factors
    if given is None:
        usual = (vessel, table.find("month"), table.find("area", "division", "region", "zone"))
        given = [column for column in usual if column]
    columns = {}
    for name in (*given, *chosen.bins):
        column = vessel if name == "vessel" and vessel else table.headers[table.position(name)]
        if column != table.year_column:
            columns["vessel" if column == vessel else key(column)] = column
    return columns


def _binned(table: Table, column: str, width: float) -> tuple[Codes, list[str]]:
    # Rounded first, or 0.3 / 0.1 would fall in the bin below.
    codes, bins = pd.factorize(np.floor(np.round(table.numbers(column) / width, 9)), sort=True)
    return codes, [f"{low * width:g} to {(low + 1) * width:g}" for low in bins]
