"""Reads the data in an ASPIC 7 input file. Its model settings are not used."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

from comparative.data.index import Index, Timing
from comparative.data.series import Origin, YearSeries
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.reading.catch import index_from_effort
from comparative.reading.tables.cells import decode, read_bytes
from comparative.reading.tables.numerals import value_of

TIMINGS: dict[str, Timing] = {"0": 0.0, "1": "mean", "2": 1.0, "C": "mean", "E": "mean"}
CODE = re.compile(r"C[CE]|[IB][012]")


@dataclass
class _Series:
    title: str
    code: str = ""
    rows: dict[int, tuple[int, list[float]]] = field(default_factory=dict)  # by year, with line

    def column(self, place: int, path: Path) -> YearSeries:
        """A negative value marks a missing one."""
        places = {year: f"{path}, line {line}" for year, (line, _) in self.rows.items()}
        values = {year: row[place] for year, (_, row) in self.rows.items() if row[place] >= 0}
        return YearSeries(values, self.title, Origin(f"{path}, series '{self.title}'", places))


def read_aspic(path: Path) -> Stock:
    text, notes = decode(read_bytes(path), str(path))
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith("#")]
    if not lines or not lines[0][1].upper().startswith("ASPIC-V7"):
        raise InputError(f"{path}, line 1: an ASPIC 7 file begins with ASPIC-V7.")
    start = next(
        (n for n, (_, line) in enumerate(lines) if line.split()[0].upper() == "DATA"), None
    )
    if start is None or start < 5:
        raise InputError(f"{path}: there is no line DATA after the settings.")
    found = _series(lines[start + 1 :], path)
    declared = lines[4][1].split()[:2]
    for series in found:
        if declared != [str(len(series.rows)), str(len(found))]:
            raise InputError(
                f"{path}, line {lines[4][0]}: this declares {' years and '.join(declared)} series, "
                f"but there are {len(found)}, and '{series.title}' has {len(series.rows)} years."
            )

    total: dict[int, float] = {}
    indices: dict[str, Index] = {}
    for series in found:
        observed, fishery = series.column(0, path), series.code[0] == "C"
        if fishery:
            catch = series.column(1, path)
            if gaps := catch.missing(series.rows):
                raise InputError(f"{catch.place(gaps[0])}: the catch for {gaps[0]} is missing.")
            total |= {year: total.get(year, 0.0) + value for year, value in catch.items()}
            if series.code == "CE":
                observed = index_from_effort(catch, observed).observed
        if series.code[0] == "B":
            notes.append(f"'{series.title}' may be absolute biomass. If so, fix its q at 1.")
        if any(len(row) > 1 + fishery for _, row in series.rows.values()):
            notes.append(f"The further column of '{series.title}', perhaps a CV, is not used.")
        name = series.title if series.title not in indices else f"{series.title} {len(indices) + 1}"
        indices[name] = Index(observed, TIMINGS[series.code[1]], label=name)
    if not total:
        raise InputError(f"{path}: there is no series of type CC or CE, so no catch.")
    notes.append(
        "Of the ASPIC file only the data are used, not its starting values, bounds or weights. "
        "Types ending in 0, 1 and 2 are taken as the year's start, mean and end; CC and CE as "
        "its mean."
    )
    return Stock(path.stem, YearSeries(total, f"{path}, catch"), indices, notes=notes)


def _series(lines: list[tuple[int, str]], path: Path) -> list[_Series]:
    found: list[_Series] = []
    for number, line in lines:
        place = f"{path}, line {number}"
        cells = line.partition("#")[0].replace(",", " ").split() or [""]
        if found and not found[-1].code:
            found[-1].code = cells[0].strip("\"'").upper()
            if not CODE.fullmatch(found[-1].code):
                raise InputError(f"{place}: '{cells[0]}' is not a type such as CC, CE, I0 or B1.")
        elif title := re.match(r"""(["'])(.*?)\1""", line):
            found.append(_Series(title[2].strip() or f"series {len(found) + 1}"))
        elif not found:
            raise InputError(f"{place}: a series begins with its title in quotation marks.")
        else:
            # Fortran writes an exponent with a d.
            values = [value_of(cell.lower().replace("d", "e"), ".") for cell in cells]
            numbers = [value for value in values if value is not None]
            needed = 3 if found[-1].code[0] == "C" else 2
            if len(numbers) < max(len(cells), needed) or not numbers[0].is_integer():
                raise InputError(f"{place}: expected a year and {needed - 1} number(s): {line}")
            if int(numbers[0]) in found[-1].rows:
                raise InputError(f"{place}: the year {numbers[0]:g} is repeated.")
            found[-1].rows[int(numbers[0])] = number, numbers[1:]
    return found
