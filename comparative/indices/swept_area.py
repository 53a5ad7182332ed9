"""Stratified swept-area biomass."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from comparative.data.series import span
from comparative.estimation.options import validated
from comparative.indices.common import Data, MadeIndex, as_table
from comparative.indices.survey import SurveyOptions, read_survey


def swept_area(hauls: Data, /, strata: Data | None = None, **options: Any) -> MadeIndex:
    """Estimate the biomass from a stratified trawl survey by the swept-area method.

    Density is the catch over the swept area and the efficiency, and biomass is the sum of each
    stratum's area times its mean density. Units of area in the headers are converted.

    Parameters
    ----------
    hauls : DataFrame, path or list of them
        The survey, with a row for each haul.
    strata : DataFrame or path, optional
        Each stratum's area. Without it, the hauls need a column ``stratum_area``.
    **options
        ``efficiency``, ``unsampled``, ``swept_area``, ``density``, ``stratum``, ``area``,
        ``catch``, ``haul``, ``where``, ``all_rows``, ``drop_incomplete`` and ``effort_changes``.
        The manual's page on indices explains each.

    Returns
    -------
    MadeIndex
        The biomass is in the unit of the catch.

    Examples
    --------
    >>> import comparative
    >>> tables = comparative.study.simulate_shrimp(years=8)  # simulated
    >>> made = comparative.indices.swept_area(tables["hauls"], tables["strata"], efficiency=0.5)
    >>> len(made.index)
    8
    """
    chosen = validated(SurveyOptions, options)
    survey = read_survey(as_table(hauls), None if strata is None else as_table(strata), chosen)
    cells, years = survey.cells, survey.years
    by_year = cells.assign(
        single=cells["hauls"] == 1,
        unsampled=cells["hauls"] == 0,
        covered=cells["area"] * (cells["hauls"] > 0),
    ).groupby("year")
    sums, variance = by_year.sum(numeric_only=True), by_year["variance"].sum(min_count=1)
    sampled, raised = sums["biomass"], 1 + years["ratio"]
    biomass = sampled * raised
    se = np.sqrt(variance * raised**2 + sampled**2 * years["ratio_variance"])
    index = pd.DataFrame({"index": biomass, "cv": se / biomass.where(biomass > 0)})[years["kept"]]
    coverage = pd.DataFrame(
        {
            "biomass": sampled,
            "se": np.sqrt(variance),
            "hauls": sums["hauls"],
            "single_haul_strata": sums["single"],
            "unsampled_strata": sums["unsampled"],
            "share_of_area_sampled": sums["covered"] / sums["area"],
            "filled_biomass": sums["filled_biomass"].where(years["kept"]),
        }
    )
    notes = survey.notes()
    if sums["single"].any():
        notes.append(
            f"{sums['single'].sum()} stratum-years have one haul and add no variance, so the CV is "
            f"too low in {span(sums.index[sums['single'] > 0])}."
        )
    tables = {"coverage": coverage.reset_index(), "strata": cells}
    return MadeIndex(index.reset_index(), tables, notes, chosen.model_dump(), survey.unit)
