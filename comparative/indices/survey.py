"""A stratified survey: each haul's density, and each stratum's area and biomass in each year."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from comparative.arrays import Ints
from comparative.data.series import span
from comparative.errors import InputError
from comparative.indices.common import (
    amounts,
    guess_column,
    level_key,
    levels,
    need_column,
    unused,
)
from comparative.indices.hauls import HaulOptions, Hauls, catch_column, read_hauls
from comparative.indices.logbook import AREA_WORDS, EFFORT_WORDS
from comparative.indices.units import area_factor, weight_unit
from comparative.indices.unsampled import filled
from comparative.reading.tables.layout import YEAR_HEADERS, key, words
from comparative.reading.tables.table import Table

STRATUM_WORDS = ("stratum", "strata", "strat")
SWEPT_WORDS = ("swept", "trawled", "towed")


class SurveyOptions(HaulOptions):
    efficiency: float = Field(1, gt=0, le=10)
    swept_area: str | None = None
    density: str | None = None
    stratum: str | None = None
    area: str | None = None
    unsampled: Literal["fill", "leave-out"] = "fill"


@dataclass(frozen=True)
class Survey:
    """`each` has every haul's year, stratum and density, in the order of `hauls`.

    `cells` has a row for each stratum and year. `years` has what was filled in for each year, and
    whether the year is `kept`. `listed` is the table of the strata.
    """

    hauls: Hauls
    listed: Table
    each: pd.DataFrame
    cells: pd.DataFrame
    years: pd.DataFrame
    unit: str
    area_column: str | None
    stratum_columns: tuple[str, str]  # of the hauls, and of the strata
    own_notes: list[str]

    def notes(self, *also_used: str | None) -> list[str]:
        """What was done, and which columns were not used."""
        table, listed = self.hauls.table, self.listed
        used = [self.area_column, *self.stratum_columns, *also_used]
        said = unused(table, *self.hauls.used, *used)
        if listed is not table:
            undated = replace(listed, layout=replace(listed.layout, year=None))
            said += unused(listed if _is_by_year(listed) else undated, *used)
        return [*dict.fromkeys([*table.notes, *listed.notes, *self.own_notes, *said])]


def read_survey(
    table: Table, strata: Table | None, chosen: SurveyOptions, may_be_logbook: bool = False
) -> Survey:
    """A logbook has areas in place of strata, and effort in place of the area swept."""
    is_logbook = may_be_logbook and _is_a_logbook(table, chosen)
    names = (*STRATUM_WORDS, *(AREA_WORDS if is_logbook else ()))
    stratum = need_column(table, "stratum", chosen.stratum, names)
    catch, swept = _columns(table, chosen, is_logbook)
    hauls = read_hauls(table, chosen, catch, swept, [stratum], None if is_logbook else stratum)
    listed = hauls.table if strata is None else strata
    given = stratum if listed.find(stratum) else None
    own_stratum = need_column(listed, "stratum", given, names)
    area = _area_column(listed.without(own_stratum), chosen, strata is None, is_logbook)

    codes, spellings = levels(hauls.table, stratum)
    notes, density = list[str](), hauls.catch / hauls.effort / chosen.efficiency
    areas = _areas(listed, own_stratum, area, hauls.table.years(), strata is None)
    known = {level_key(name): name for name in areas.columns}
    spelt = np.array([known.get(level_key(name), name) for name in spellings], dtype=object)
    if area and not is_logbook:
        density = density * area_factor(hauls.table, swept or catch, listed, area)
    each = pd.DataFrame({"year": hauls.table.years(), "stratum": spelt[codes], "density": density})
    cells = _cells(each, areas, hauls.table, stratum, listed.file, notes)
    cells, years = filled(cells, chosen.unsampled == "fill", notes)
    if not years["kept"].any():
        raise InputError(f"{table.file}: every year lacks too many strata to give an index.")
    if is_logbook:
        notes.append(
            "The density of an area is its hauls' mean CPUE, with no allowance for their vessels. "
            "An area that the fleet has left may be emptier than its usual share."
        )
    if not area:
        notes.append("No sizes are given, so each area counts as 1.")
    unit = weight_unit(table, catch)
    return Survey(hauls, listed, each, cells, years, unit, area, (stratum, own_stratum), notes)


def _is_a_logbook(table: Table, chosen: SurveyOptions) -> bool:
    said = {word for header in table.headers for word in words(header)}
    if chosen.density or said & {*SWEPT_WORDS, "density"}:
        return False
    return bool(said & {*EFFORT_WORDS}) or not said & {*STRATUM_WORDS}


def _columns(table: Table, chosen: SurveyOptions, is_logbook: bool) -> tuple[str, str | None]:
    """Return those of the catch and the swept area; or that of the density, and None."""
    if not (chosen.catch or chosen.swept_area) and (
        density := guess_column(table, "density", chosen.density, ("density",))
    ):
        return density, None
    hints = EFFORT_WORDS if is_logbook else SWEPT_WORDS
    catch = catch_column(table, chosen.catch, ("catch", "weight", "landings"))
    return catch, need_column(table, "swept_area", chosen.swept_area, hints)


def _area_column(
    listed: Table, chosen: SurveyOptions, is_of_hauls: bool, is_logbook: bool
) -> str | None:
    if is_of_hauls and is_logbook:
        return guess_column(listed, "size", chosen.area, ("area_size", "km2"))
    hints = ("stratum_area",) if is_of_hauls else ("area", "km2", "size")
    return need_column(listed, "area", chosen.area, hints)


def _is_by_year(strata: Table) -> bool:
    """A column such as years_sampled or first_year is only a fact about each stratum."""
    return strata.has_years and key(strata.year_column) in YEAR_HEADERS


def _areas(
    listed: Table, stratum: str, column: str | None, years: Ints, is_of_hauls: bool
) -> pd.DataFrame:
    """Return year × stratum. A stratum that a table by year omits is not in that year's survey."""
    codes, names = levels(listed, stratum)
    listed.refuse_any(codes < 0, stratum, "the stratum is missing")
    values = amounts(listed, column, zero=True, gaps=True) if column else np.ones(len(codes))
    if (lacking := ~(values > 0)).any():
        name = names[codes[lacking][0]]
        listed.refuse_any(lacking, column or stratum, f"the stratum '{name}' has no area")
    by_year = is_of_hauls or _is_by_year(listed)
    rows = pd.DataFrame({"year": listed.years() if by_year else 0, "code": codes, "area": values})
    first = rows.groupby(["year", "code"])["area"].transform("first").to_numpy()
    way_out = "" if by_year else ". If it changes from year to year, add a column year"
    listed.refuse_any(
        values != first, column or "", f"this stratum has another area above{way_out}"
    )
    areas = rows.pivot_table("area", "year", "code").set_axis(names, axis=1)
    surveyed = np.unique(years)
    if not by_year:
        return areas.loc[[0] * len(surveyed)].set_axis(surveyed)
    # Hauls say nothing of a stratum in a year in which it has none, so it stays as it was.
    return areas.reindex(surveyed).ffill().bfill() if is_of_hauls else areas.reindex(surveyed)


def _cells(
    each: pd.DataFrame, areas: pd.DataFrame, hauls: Table, column: str, file: str, notes: list[str]
) -> pd.DataFrame:
    frame = areas.rename_axis(index="year", columns="stratum").stack().dropna().rename("area")
    homeless = ~pd.MultiIndex.from_frame(each[["year", "stratum"]]).isin(frame.index)
    if homeless.any():
        year, name = each.loc[homeless, ["year", "stratum"]].iloc[0]
        when = f" for {year}" * (name in areas)
        hauls.refuse_any(homeless, column, f"the stratum '{name}' has no area{when} in {file}")
    if never := [name for name in areas if name not in set(each["stratum"])]:
        notes.append(
            f"These strata were never sampled, so are not part of the survey: {', '.join(never)}."
        )
    totals = (frame := frame.drop(never, level="stratum")).groupby("year").sum()
    if changes := areas.index[1:][(areas.fillna(0).diff() != 0).any(axis=1)[1:]].tolist():
        notes.append(
            f"The areas of the strata change in {span(changes)}. Each year takes its own, and "
            f"their total is from {totals.min():,.6g} to {totals.max():,.6g}."
        )
    cells = each.groupby(["year", "stratum"])["density"].agg(hauls="size", density="mean", s2="var")
    cells = cells.reindex(frame.index).assign(area=frame).reset_index()
    cells["hauls"] = cells["hauls"].fillna(0).astype(int)
    cells["biomass"] = cells["area"] * cells["density"]
    cells["variance"] = cells["area"] ** 2 * cells.pop("s2") / cells["hauls"]
    return cells
