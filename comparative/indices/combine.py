"""One series from the indices of fleets that cover different years."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from comparative.data.index import Index
from comparative.data.series import YearSeries, span
from comparative.errors import InputError, suggest
from comparative.estimation.options import Options, validated
from comparative.indices.common import Data, MadeIndex, as_table, base_place, unlinked
from comparative.reading.tables.layout import key
from comparative.reading.tables.table import Table


class CombineOptions(Options):
    weights: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    base_year: int | None = None


def combine(fleets: Data | Sequence[Data], /, **options: Any) -> MadeIndex:
    """Combine several fleets' indices into one, as a weighted mean on a common scale.

    Each fleet's scale is its total over that of the combined index in its own years, so no unit
    matters.

    Parameters
    ----------
    fleets : DataFrame, path or list of them
        A table with a column for each fleet, or a list of index files.
    **options
        ``weights`` gives the area that each fleet covers, and picks the fleets. The index has a
        mean of 1, or is 1 in ``base_year``.

    Returns
    -------
    MadeIndex

    References
    ----------
    Hvingel, Lassen and Parsons (1998). NAFO SCR Doc. 98/113.

    Examples
    --------
    >>> import comparative
    >>> import pandas as pd
    >>> fleets = pd.DataFrame({"year": [2018, 2019, 2020], "a": [2, 1, 3], "b": [20, 10, 30]})
    >>> made = comparative.indices.combine(fleets, weights={"a": 2, "b": 1})
    >>> made.index["index"].round(3).tolist()
    [1.0, 0.5, 1.5]
    """
    chosen = validated(CombineOptions, options)
    tables = [as_table(data) for data in (fleets if isinstance(fleets, list | tuple) else [fleets])]
    series, notes = _fleets(tables, chosen)
    years = np.unique(np.concatenate([fleet.years for fleet in series.values()]))
    values = np.array([fleet.at(years) for fleet in series.values()])
    seen = ~np.isnan(values)
    if apart := unlinked(years[seen.nonzero()[1]], seen.nonzero()[0]):
        raise InputError(
            f"{tables[0].file}: no fleet links {span(apart)} to the other years, so their level "
            "is unknown."
        )
    areas = np.array([chosen.weights.get(name, 1.0) for name in series])
    weights, observed = seen * areas[:, None] / (areas @ seen), np.nan_to_num(values)

    common = np.ones(len(years))
    for _ in range(100_000):  # each half of the problem is linear, given the other
        scales = observed.sum(axis=1) / (seen @ common)
        before, common = common, (weights * observed / scales[:, None]).sum(axis=0)
        common /= common.mean()
        if np.abs(common - before).max() < 1e-13:
            break
    else:
        raise InputError(f"{tables[0].file}: the fleets overlap too little to be put on one scale.")
    if chosen.base_year is not None:
        common /= common[base_place(years, chosen.base_year)]
    scales = observed.sum(axis=1) / (seen @ common)
    fitted = np.outer(scales, common)

    # Every fleet has one relative error. A residual is its own error less the year's mean error.
    spare, squares = seen.sum() - len(years), (weights**2).sum(axis=0)
    expected = (seen * (1 - 2 * weights + squares)).sum() * (1 - (len(scales) - 1) / spare)
    variance = ((observed / fitted - 1)[seen] ** 2).sum() / expected if expected > 1e-9 else np.nan
    cv = np.sqrt(variance * squares)
    notes.append("The CV is from the fleets' disagreement alone, with their scales taken as known.")
    fleet, year = seen.nonzero()
    names = np.array(list(series), dtype=object)
    workings = {
        "fleets": pd.DataFrame({"fleet": names, "weight": areas / areas.sum(), "scale": scales}),
        "fitted": pd.DataFrame(
            {
                "fleet": names[fleet],
                "year": years[year],
                "observed": values[seen],
                "fitted": fitted[seen],
                "rescaled": values[seen] / scales[fleet],
            }
        ),
    }
    index = pd.DataFrame({"year": years, "index": common, "cv": cv})
    return MadeIndex(index, workings, notes, chosen.model_dump())


def _fleets(tables: list[Table], chosen: CombineOptions) -> tuple[dict[str, YearSeries], list[str]]:
    """A file with a column `index` is one fleet, named after the file, or its folder."""
    columns: dict[str, tuple[Table, str]] = {}
    for table in tables:
        path = Path(table.file)
        own = {h: h for h in table.headers if h and h != table.year_column}
        if len(tables) > 1 and (column := table.find("index")):
            own = {path.resolve().parent.name if path.stem == "index" else path.stem: column}
        for name, column in own.items():
            if name in columns:
                raise InputError(f"{table.file}: there is already a fleet called '{name}'.")
            columns[name] = table, column
    known = {key(name): name for name in columns} | {name: name for name in columns}
    for name in chosen.weights:
        if name not in known:
            raise InputError(f"weights: there is no fleet '{name}'. {suggest(name, columns)}")
    picked = {name: known[name] for name in chosen.weights or columns}
    series = {
        name: Index(columns[header][0].series(columns[header][1])).observed
        for name, header in picked.items()
    }
    if len(series) < 2 or not all(series.values()):
        raise InputError(f"{tables[0].file}: combining needs two fleets or more, each with values.")
    notes = [note for table in tables for note in table.notes]
    if not chosen.weights:
        notes.append(f"No weights were given, so these count equally: {', '.join(series)}.")
    if left := [name for name in columns if name not in picked.values()]:
        notes.append(f"Left out of the combined index, having no weight: {', '.join(left)}.")
    return series, notes
