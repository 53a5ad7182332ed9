"""A logbook's hauls, checked and gathered into cells."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from comparative.arrays import Ints
from comparative.errors import InputError
from comparative.indices.common import guess_column, levels, need_column, unused
from comparative.indices.hauls import HaulOptions, catch_column, read_hauls
from comparative.reading.tables.layout import key
from comparative.reading.tables.table import Table

VESSEL_WORDS = ("vessel", "boat", "ship")
EFFORT_WORDS = ("effort", "hours", "duration")
AREA_WORDS = ("area", "division", "region", "zone")


class CpueOptions(HaulOptions):
    model: Literal["auto", "lognormal", "delta-lognormal", "tweedie"] = "auto"
    tweedie_power: float = Field(1.5, gt=1, lt=2)
    effort: str | None = None
    vessel: str | None = None
    factors: list[str] | None = None
    bins: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    interactions: list[str] = Field(default_factory=list)
    merge: list[str] = Field(default_factory=list)
    min_years: int = Field(3, ge=1)
    cell_mean: Literal["arithmetic", "geometric"] = "geometric"
    base_year: int | None = None
    trend_by: str | None = None
    area_sizes: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)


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
    catch_name = catch_column(table, chosen.catch, ("catch", "landings"))
    effort_name = need_column(table, "effort", chosen.effort, EFFORT_WORDS)
    factors = _factor_columns(table, chosen)
    read = read_hauls(table, chosen, catch_name, effort_name, [*factors.values()])
    table, catch, effort = read.table, read.catch, read.effort
    calendar = read.landed.index.to_numpy()
    year_codes = np.searchsorted(calendar, table.years())
    codes, names = {"year": year_codes}, {"year": [str(year) for year in calendar]}
    for factor, column in factors.items():
        widths = [width for name, width in chosen.bins.items() if table.find(name) == column]
        found = _binned(table, column, widths[0]) if widths else levels(table, column)
        codes[factor], names[factor] = found

    notes, used = [], np.ones(len(catch), bool)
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
    notes += unused(table, *read.used)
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
            "catch": read.landed.to_numpy(),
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
        usual = (vessel, table.find("month"), table.find(*AREA_WORDS))
        given = [column for column in usual if column]
    columns = {}
    for name in (*given, *chosen.bins):
        column = vessel if name == "vessel" and vessel else table.headers[table.position(name)]
        if column != table.year_column:
            columns["vessel" if column == vessel else key(column)] = column
    return columns


def _binned(table: Table, column: str, width: float) -> tuple[Ints, list[str]]:
    # Rounded first, or 0.3 / 0.1 would fall in the bin below.
    codes, bins = pd.factorize(np.floor(np.round(table.numbers(column) / width, 9)), sort=True)
    return codes, [f"{low * width:g} to {(low + 1) * width:g}" for low in bins]
