"""DLMtool's data files, and SPiCT's text tables."""

from __future__ import annotations

import re

import numpy as np

from comparative.data.index import Index
from comparative.data.periods import Periods
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.reading.catch import index_from_effort
from comparative.reading.source import StockSource
from comparative.reading.spict_settings import CATCH, SpictSettings
from comparative.reading.tables.cells import Cells
from comparative.reading.tables.layout import Layout, key
from comparative.reading.tables.numerals import MISSING, value_of
from comparative.reading.tables.settings import Reading
from comparative.reading.tables.table import Table

DLMTOOL_INDEX = r"(vulnerable_|spawning_)?abundance_index|index_\d+"
DLMTOOL_SERIES = rf"catch|effort|(cv_)?({DLMTOOL_INDEX})"
DLMTOOL_OPTIONS = {
    "von_bertalanffy_linf_parameter": "linf",
    "von_bertalanffy_k_parameter": "growth_k",
    "length_at_50_maturity": "l50",
    "length_at_95_maturity": "l95",
}
SPICT_COLUMNS = {"time_start", "time_end", "fleet", "obs"}
CATCH_FLEET, EFFORT_FLEET = 1, 999


def dlmtool_source(cells: Cells, name: str, file: str, reading: Reading) -> StockSource | None:
    """A row for each field, of which only a few run by year. None if the file is not such a one."""
    rows = {
        key(row[0]): (number, row[1:])
        for number, row in zip(cells.numbers, cells.rows, strict=True)
    }
    if (
        key(cells.rows[0][0]) != "name"
        or not {"year", "catch"} <= rows.keys()
        or not {"m", "lhyear", "units"} & rows.keys()
    ):
        return None

    def filled(field: str) -> list[str]:
        return [cell for cell in rows.get(field, (0, ()))[1] if cell.lower() not in MISSING]

    years = filled("year")
    # One CV for the whole series is a setting, not an error for each value.
    series = [field for field in rows if len(filled(field)) > 1 and field != "year"]
    fields = ["year", *(field for field in series if re.fullmatch(DLMTOOL_SERIES, field))]
    for field in fields:
        if any(cell.lower() not in MISSING for cell in rows[field][1][len(years) :]):
            raise InputError(f"{file}, row {rows[field][0]}: there are more values than years.")
    lines = [(*rows[field][1], *[""] * len(years))[: len(years)] for field in fields]
    layout = Layout(
        tuple(fields),
        list(range(2, len(years) + 2)),
        list(zip(*lines, strict=True)),
        across=tuple(rows[field][0] for field in fields),
        notes=cells.notes,
        year="year",
    )
    source = StockSource(name, [(Table(file, layout, reading), None)])
    source.unit = "".join(filled("units")[:1])
    source.roles = {field: "index" for field in fields if re.fullmatch(DLMTOOL_INDEX, field)}
    for field, option in DLMTOOL_OPTIONS.items():
        if value := value_of("".join(filled(field)[:1]), "."):
            source.options[option] = value
    taken = {*fields, *DLMTOOL_OPTIONS, "name", "units"}
    left = [field for field in rows if filled(field) and field not in taken]
    source.notes.append(f"Read as a DLMtool data file. Rows not used: {', '.join(left) or 'none'}.")
    return source


def spict_table_source(table: Table, name: str) -> StockSource | None:
    """Either a row for each observation of each fleet, or obsC, timeC, obsI and timeI."""
    headers = set(map(key, table.headers))
    if {"obsc", "timec", "obsi", "timei"} == headers:
        parts = []
        for time, observed in (("timeC", "obsC"), ("timeI", "obsI")):  # they may differ in length
            part = table.only(
                [
                    row
                    for row, text in enumerate(table.texts(observed))
                    if not table.is_missing(text)
                ]
            )
            rest = (h for h in table.headers if key(h) not in (key(time), key(observed)))
            parts.append(part.without(*rest).timed_by(time))
        return StockSource(name, [(part, None) for part in parts])
    if not headers >= SPICT_COLUMNS:
        return None
    starts, ends, fleets, values = map(table.numbers, ("time_start", "time_end", "fleet", "obs"))
    table.refuse_any(
        np.isnan(starts + ends + fleets), "time_start", "a time or the fleet is missing"
    )

    def series(fleet: float) -> Periods:
        rows = np.flatnonzero(fleets == fleet).tolist()
        times = starts[rows].tolist()
        table.refuse_any(
            np.isin(
                np.arange(len(starts)), [r for n, r in enumerate(rows) if times[n] in times[:n]]
            ),
            "time_start",
            "this time is repeated",
        )
        places = {time: table.place(row, "obs") for time, row in zip(times, rows, strict=True)}
        lengths = dict(zip(times, (ends - starts)[rows], strict=True))
        return Periods(dict(zip(times, values[rows], strict=True)), lengths, table.file, places)

    others = sorted(set(fleets.tolist()) - {CATCH_FLEET, EFFORT_FLEET})
    indices = {f"fleet_{fleet:g}": Index(series(fleet), "mean") for fleet in others}
    if EFFORT_FLEET in fleets:
        indices["cpue"] = index_from_effort(series(CATCH_FLEET), series(EFFORT_FLEET), "mean")
    notes = [*table.notes, "Read as a SPiCT data file: fleet 1 is the catch."]
    settings = SpictSettings(Stock(name, series(CATCH_FLEET), indices, notes=notes))
    for fleet in sorted(set(fleets.tolist())) if table.find("stdevfac") else ():
        own, known = fleets == fleet, {CATCH_FLEET: CATCH, EFFORT_FLEET: "cpue"}
        factors = np.nan_to_num(table.numbers("stdevfac")[own], nan=1)
        settings.add_factors(known.get(fleet, f"fleet_{fleet:g}"), starts[own], factors)
    return settings.source(name)
