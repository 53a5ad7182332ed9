"""Stratified swept-area biomass."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from comparative.arrays import Floats
from comparative.data.series import span
from comparative.estimation.options import Options, validated
from comparative.indices.common import (
    Data,
    MadeIndex,
    amounts,
    as_table,
    guess_column,
    level_key,
    levels,
    need_column,
)
from comparative.indices.hauls import first_rows, haul_numbers
from comparative.indices.units import area_factor, weight_unit
from comparative.reading.tables.table import Table

STRATUM_WORDS = ("stratum", "strata", "strat")
MOST_MISSED = 0.1  # ours


class SweptAreaOptions(Options):
    efficiency: float = Field(1, gt=0, le=10)
    catch: str | None = None
    swept_area: str | None = None
    density: str | None = None
    stratum: str | None = None
    area: str | None = None
    haul: str | None = None


def swept_area(hauls: Data, /, strata: Data | None = None, **options: Any) -> MadeIndex:
    """Biomass is Σ stratum area × mean density, and density is catch / (swept area × efficiency).

    `strata` has each stratum's area; without it, the hauls need a column stratum_area. Units of
    area in the headers are converted. Biomass is in the unit of the catch.
    """
    chosen, table = validated(SweptAreaOptions, options), as_table(hauls)
    stratum_column = need_column(table, "stratum", chosen.stratum, STRATUM_WORDS)
    codes, names = levels(table, stratum_column)
    table.refuse_any(codes < 0, stratum_column, "the stratum is missing")
    listed = table if strata is None else as_table(strata)
    hints = ("stratum_area",) if strata is None else ("area", "km2")
    area_column = need_column(listed, "area", chosen.area, hints)
    areas = _areas(listed, chosen, area_column)
    spelling = {level_key(name): name for name in areas}
    names = [spelling.get(level_key(name), name) for name in names]
    for code, name in enumerate(names):
        if name not in areas:
            cause = f"the stratum '{name}' has no area in {listed.file}"
            table.refuse_any(codes == code, stratum_column, cause)

    each = pd.DataFrame({"year": table.years(), "stratum": np.array(names, dtype=object)[codes]})
    densities, swept, swept_column, unit = _densities(table, chosen)
    densities = densities * area_factor(table, swept_column, listed, area_column)
    numbers = haul_numbers(table, chosen.haul, [each["year"], codes, swept])
    each = each.iloc[first_rows(numbers)]
    each = each.assign(density=np.bincount(numbers, densities) / chosen.efficiency)
    cells = each.groupby(["year", "stratum"])["density"].agg(hauls="size", density="mean", s2="var")
    full = pd.MultiIndex.from_product([cells.index.levels[0], areas], names=["year", "stratum"])
    cells = cells.reindex(full).reset_index()
    cells["hauls"] = cells["hauls"].fillna(0).astype(int)
    cells["area"] = cells["stratum"].map(areas)
    cells["biomass"] = cells["area"] * cells["density"]
    cells["variance"] = cells["area"] ** 2 * cells.pop("s2") / cells["hauls"]

    by_year = cells.assign(
        single=cells["hauls"] == 1,
        unsampled=cells["hauls"] == 0,
        covered=cells["area"] * (cells["hauls"] > 0) / sum(areas.values()),
    ).groupby("year")
    sums = by_year.sum(numeric_only=True)
    se = np.sqrt(by_year["variance"].sum(min_count=1))
    biomass = sums["biomass"]
    index = pd.DataFrame({"index": biomass, "cv": se / biomass.where(biomass > 0)})
    coverage = pd.DataFrame(
        {
            "biomass": biomass,
            "se": se,
            "hauls": sums["hauls"],
            "single_haul_strata": sums["single"],
            "unsampled_strata": sums["unsampled"],
            "share_of_area_sampled": sums["covered"],
        }
    )
    notes = list(dict.fromkeys([*table.notes, *listed.notes]))
    if sums["single"].any():
        notes.append(
            f"{sums['single'].sum()} stratum-years have one haul and add no variance, so the CV is "
            f"too low in {span(sums.index[sums['single'] > 0])}."
        )
    if sums["unsampled"].any():
        least, most = sums["covered"].min(), sums["covered"].max()
        notes.append(
            f"{sums['unsampled'].sum()} stratum-years have no haul and add no biomass. The "
            f"share of the area sampled is from {least:.0%} to {most:.0%}."
        )
    tables = {"coverage": coverage.reset_index(), "strata": cells}
    return MadeIndex(index.reset_index(), tables, notes, chosen.model_dump(), _doubts(cells), unit)


def _doubts(cells: pd.DataFrame) -> dict[int, str]:
    """The years that miss strata which hold much of the biomass in other years."""
    usual = cells.groupby("stratum")["biomass"].transform("mean")
    missed = usual.where(cells["hauls"] == 0).groupby(cells["year"]).sum()
    shares = missed / usual.groupby(cells["year"]).sum()
    return {
        int(year): f"strata with {share:.0%} of the usual biomass were not sampled"
        for year, share in shares[shares > MOST_MISSED].items()
    }


def _densities(table: Table, chosen: SweptAreaOptions) -> tuple[Floats, Floats, str, str]:
    """Each row's density and swept area; the column with their unit of area; and that of weight."""
    if not (chosen.catch or chosen.swept_area) and (
        column := guess_column(table, "density", chosen.density, ("density",))
    ):
        densities = amounts(table, column, zero=True)
        return densities, np.ones(len(densities)), column, weight_unit(table, column)
    catch = need_column(table, "catch", chosen.catch, ("catch", "weight"))
    column = need_column(table, "swept_area", chosen.swept_area, ("swept", "trawled", "towed"))
    swept = amounts(table, column, zero=False)
    return amounts(table, catch, zero=True) / swept, swept, column, weight_unit(table, catch)


def _areas(table: Table, chosen: SweptAreaOptions, column: str) -> dict[str, float]:
    given = chosen.stratum if chosen.stratum and table.find(chosen.stratum) else None
    stratum = need_column(table, "stratum", given, STRATUM_WORDS)
    codes, names = levels(table, stratum)
    table.refuse_any(codes < 0, stratum, "the stratum is missing")
    values = amounts(table, column, zero=False)
    first = values[np.unique(codes, return_index=True)[1]]
    table.refuse_any(values != first[codes], column, "this stratum has another area further up")
    return dict(zip(names, first.tolist(), strict=True))
