"""How widely a stock is spread, and where its centre is.

With each stratum's area a and mean density d, the effective area occupied is (Σ a d)² / Σ a d²
(Thorson et al. 2016, Proceedings of the Royal Society B 283: 20161853). The centre of gravity is
the mean position weighted by biomass (Woillez et al. 2007, ICES Journal of Marine Science 64: 537).
Their variances are those of the stratified design, by the delta method.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from comparative.arrays import Floats
from comparative.data.series import span
from comparative.errors import InputError
from comparative.estimation.options import validated
from comparative.indices.common import Data, MadeIndex, as_table, guess_column, level_key, levels
from comparative.indices.survey import Survey, SurveyOptions, read_survey
from comparative.indices.units import area_unit
from comparative.reading.tables.table import Table

# Each coordinate's option, the words of its header, and its range in degrees.
AXES = {
    "latitude": ("lat", ("lat", "latitude", "shootlat"), (-90, 90)),
    "longitude": ("lon", ("lon", "long", "longitude", "shootlong"), (-180, 360)),
}


class SpreadOptions(SurveyOptions):
    lat: str | None = None
    lon: str | None = None


def spread(hauls: Data, /, strata: Data | None = None, **options: Any) -> MadeIndex:
    """Estimate the effective area occupied and the centre of gravity, with 95% intervals.

    The columns ``lat`` and ``lon`` may be in either table. A logbook will do in place of the hauls,
    with a column ``area``, and each area's size in place of the strata.

    Parameters
    ----------
    hauls : DataFrame, path or list of them
        The survey, with a row for each haul.
    strata : DataFrame or path, optional
        Each stratum's area. Without it, the hauls need a column ``stratum_area``.
    **options
        These are as for `swept_area`.

    Returns
    -------
    MadeIndex

    References
    ----------
    Thorson et al. (2016). Proceedings of the Royal Society B 283: 20161853. Woillez et al. (2007).
    ICES Journal of Marine Science 64: 537–550.

    Examples
    --------
    >>> import comparative
    >>> tables = comparative.study.simulate_shrimp(years=8)  # simulated
    >>> strata = tables["strata"].assign(lat=54.0, lon=7.0)
    >>> made = comparative.indices.spread(tables["hauls"], strata)
    >>> "effective_area" in made.index
    True
    """
    chosen = validated(SpreadOptions, options)
    listed = None if strata is None else as_table(strata)
    survey = read_survey(as_table(hauls), listed, chosen, may_be_logbook=True)
    found = {axis: _positions(survey, axis, getattr(chosen, AXES[axis][0])) for axis in AXES}
    each = survey.each.assign(**{axis: values for axis, (_, values) in found.items()})
    each["longitude"] = _unwrapped(each["longitude"].to_numpy())
    usual = each.groupby("stratum")[list(AXES)].mean()
    notes, rows, empty = survey.notes(*(column for column, _ in found.values())), [], []
    for year, filled in survey.years[survey.years["kept"]].iterrows():
        cells = survey.cells[survey.cells["year"] == year].set_index("stratum").join(usual)
        if cells["biomass"].sum() > 0:
            cv = np.sqrt(filled["ratio_variance"]) / (filled["ratio"] or 1)
            rows.append({"year": year, **_of_a_year(each[each["year"] == year], cells, cv)})
        else:
            empty.append(year)
    if not rows:
        raise InputError(f"{survey.hauls.table.file}: nothing was caught, so there is no spread.")
    notes += [f"Nothing was caught in {span(empty)}, so there is no spread."] if empty else []
    tables = {"strata": survey.cells}
    unit = area_unit(survey.listed, survey.area_column) if survey.area_column else "areas"
    return MadeIndex(pd.DataFrame(rows), tables, notes, chosen.model_dump(), unit)


def _of_a_year(hauls: pd.DataFrame, cells: pd.DataFrame, fill_cv: float) -> dict[str, float]:
    """`fill_cv` is the error of the biomass that was filled in, as a share of that biomass."""
    area, filled = cells["area"], cells["filled_biomass"]
    biomass = cells["biomass"].fillna(0) + filled
    total, squares = biomass.sum(), (biomass**2 / area).sum()
    stratum, count = hauls["stratum"], cells["hauls"]
    share = hauls["density"] * stratum.map(area / count)  # the biomass that each haul stands for
    t = stdtrit(max(len(hauls) - stratum.nunique(), 1), 0.975)

    def reach(by_haul: pd.Series, by_stratum: pd.Series) -> float:
        """From the slopes of an estimate in each haul's biomass, and in each filled stratum's."""
        variances = (by_haul * share).groupby(stratum).var() * count
        variance = variances.sum(min_count=1) + ((by_stratum * filled).sum() * fill_cv) ** 2
        return t * np.sqrt(variance)

    occupied, slopes = total**2 / squares, 2 / total - 2 * biomass / area / squares  # of its log
    factor = np.exp(reach(stratum.map(slopes), slopes))
    found = {"effective_area": occupied, "effective_area_lower": occupied / factor}
    found["effective_area_upper"] = np.minimum(occupied * factor, area.sum())
    for axis in AXES:
        centre = (share @ hauls[axis] + filled @ cells[axis]) / total
        half = reach((hauls[axis] - centre) / total, (cells[axis] - centre) / total)
        found |= {axis: centre, f"{axis}_lower": centre - half, f"{axis}_upper": centre + half}
    return found


def _positions(survey: Survey, axis: str, given: str | None) -> tuple[str, Floats]:
    """Return the column, and each haul's own position or else its stratum's."""
    option, hints, (least, most) = AXES[axis]
    hauls, listed = survey.hauls.table, survey.listed
    for table in (hauls, listed):
        column = table.find(given) if given else guess_column(table, option, None, hints)
        if column:
            values = table.numbers(column)
            is_a_haul = table is hauls
            label = survey.hauls.label if is_a_haul else survey.stratum_columns[1]
            _refuse_without_position(table, column, values, label, is_a_haul)
            wrong = (values < least) | (values > most)
            table.refuse_any(wrong, column, f"a {axis} must be in degrees, from {least} to {most}")
            if is_a_haul:
                return column, values
            codes, names = levels(listed, survey.stratum_columns[1])
            by_key = {level_key(names[code]): x for code, x in zip(codes, values, strict=True)}
            by_name = {name: by_key[level_key(name)] for name in survey.each["stratum"].unique()}
            return column, survey.each["stratum"].map(by_name).to_numpy()
    raise InputError(
        f"{hauls.file}: there is no column '{given or option}' here or among the strata, for the "
        f"{axis}. Name it with the option {option}."
    )


def _refuse_without_position(
    table: Table, column: str, values: Floats, label: str | None, is_a_haul: bool
) -> None:
    if (lacking := np.isnan(values)).any():
        kind = "haul" if is_a_haul else "stratum"
        what = f"the {kind} '{table.texts(label)[lacking.argmax()]}'" if label else f"this {kind}"
        table.refuse_any(lacking, column, f"{what} has no position")


def _unwrapped(longitudes: Floats) -> Floats:
    """A stock that lies across 180° has its longitudes counted on eastward, beyond 180."""
    ways = (longitudes, longitudes % 360, (longitudes + 180) % 360 - 180)
    return min(ways, key=lambda way: np.ptp(way).round(6))
