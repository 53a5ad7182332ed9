"""Fills a stratum that was not sampled from its usual share of the biomass.

Density is fitted as a stratum's factor times a year's, so that the sampled strata keep their
totals. The error of what is filled is how much that share has varied from year to year.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from comparative.arrays import Flags, Floats
from comparative.data.series import span

MOST_FILLED = 1 / 3  # a heuristic: of a year's biomass, beyond which the year is left out
ROUNDS = 500


def filled(cells: pd.DataFrame, fills: bool, notes: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the cells with their `filled_biomass`, and a table by year.

    That has the `ratio` of the filled biomass to the sampled, its `ratio_variance`, and `kept`.
    """
    area, biomass = (
        cells.pivot(index="year", columns="stratum", values=name) for name in ("area", "biomass")
    )
    sizes, sampled = area.fillna(0).to_numpy(), biomass.notna().to_numpy()
    missed = (sizes > 0) & ~sampled
    by_year, by_stratum = _factors(biomass.fillna(0).to_numpy(), sizes * sampled)
    usual = sizes * by_stratum
    completed = np.where(missed, usual * by_year[:, None], biomass.fillna(0))
    years = pd.DataFrame(
        [_ratio(year, completed, usual, sampled, missed) for year in range(len(area))],
        area.index,
        ["ratio", "ratio_variance"],
    )
    share = years["ratio"] / (1 + years["ratio"])
    years["kept"] = (share <= MOST_FILLED) & (fills | ~missed.any(axis=1))
    if (done := years["kept"] & missed.any(axis=1)).any():
        notes.append(
            f"In {span(years.index[done])}, {missed[done].sum()} stratum-years have no haul. They "
            f"are filled from their usual share, at most {share[done].max():.1%} of a year's "
            "biomass, and that adds to the variance."
        )
    if not years["kept"].all():
        most = f" that usually hold over {MOST_FILLED:.0%} of the biomass" * fills
        lost = span(years.index[~years["kept"]])
        notes.append(f"The index leaves out {lost}, when strata{most} were not sampled.")
    extra = pd.DataFrame(completed * missed, area.index, area.columns).stack()
    return cells.join(extra.rename("filled_biomass"), on=["year", "stratum"]), years


def _factors(biomass: Floats, sampled_area: Floats) -> tuple[Floats, Floats]:
    """Each is fitted in turn, given the other."""
    by_stratum = np.ones(biomass.shape[1])
    for _ in range(ROUNDS):
        by_year = biomass.sum(axis=1) / np.maximum(sampled_area @ by_stratum, 1e-300)
        by_stratum = biomass.sum(axis=0) / np.maximum(by_year @ sampled_area, 1e-300)
    return by_year, by_stratum


def _ratio(
    year: int, completed: Floats, usual: Floats, sampled: Flags, missed: Flags
) -> tuple[float, float]:
    """With fewer than two years to show how it varies, its CV is taken as 1."""
    lacking, seen = missed[year], sampled[year]
    if not (expected := usual[year, lacking].sum()):
        return 0.0, 0.0
    ratio = expected / max(usual[year, seen].sum(), 1e-12 * expected)
    rest = completed[:, seen].sum(axis=1)
    shown = (sampled[:, lacking] @ usual[year, lacking] >= expected / 2) & (rest > 0)
    ratios = completed[shown][:, lacking].sum(axis=1) / rest[shown]
    return ratio, ratios.var(ddof=1) * (1 + 1 / len(ratios)) if len(ratios) > 1 else ratio**2
