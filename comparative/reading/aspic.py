"""ASPIC 5 and 7 input files: their data, and the run that repeats their fit."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from comparative.data.case import RunSection
from comparative.data.index import Index, Timing
from comparative.data.series import Origin, YearSeries
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.reading.catch import index_from_effort
from comparative.reading.source import StockSource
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


Lines = list[tuple[int, str]]
STEPS = 50  # a year, to stand for ASPIC's continuous time


def is_aspic(path: Path, content: bytes) -> bool:
    begins = re.match(rb"\W*(ASPIC-V7|(FIT|BOT|IRF)\W*(#.*)?[\r\n])", content[:300], re.IGNORECASE)
    return path.suffix.lower() == ".a7inp" or bool(begins)


class _Settings(NamedTuple):
    """`start` is the line on which the series begin, and `declared` the numbers of years and of
    series. Each of the `guesses`, by ASPIC's name, is a value with its flag: 0 holds it."""

    start: int
    declared: list[str]
    model: str
    guesses: list[tuple[str, str, str]]


def _version_7(lines: Lines, path: Path) -> _Settings:
    start = next(
        (n for n, (_, line) in enumerate(lines) if line.split()[0].upper() == "DATA"), None
    )
    if start is None or start < 5:
        raise InputError(f"{path}: there is no line DATA after the settings.")
    rows = [cells for _, line in lines[:start] if len(cells := line.split()) > 2]
    guesses = [(name.upper(), value, flag) for name, value, flag, *_ in rows]
    return _Settings(start + 1, lines[4][1].split()[:2], lines[3][1], guesses)


def _version_5(lines: Lines, path: Path) -> _Settings:
    """Its settings go by position, and may run over more lines for many series."""
    codes = (
        n
        for n, (_, line) in enumerate(lines)
        if CODE.fullmatch(line.split()[0].strip("\"'").upper())
    )
    start = next(codes, 0) - 1
    if start < 22:
        raise InputError(
            f"{path}: an ASPIC 5 file has 22 lines of settings, then a title and a type such as CC."
        )
    first = [line.split()[0] for _, line in lines[:start]]
    guesses = []
    if start == 22:
        cells = [line.partition("#")[0].split() for _, line in lines[13:18]]
        values = [*first[13:16], *cells[3]]
        guesses = list(
            zip(["B1K", "MSY", "K", *["Q"] * len(cells[3])], values, cells[4], strict=False)
        )
    return _Settings(start, [first[-1], first[11]], lines[2][1], guesses)


def _held(guesses: list[tuple[str, str, str]], indices: list[str]) -> dict[str, Any]:
    """As options. Those that a method cannot fix are given a prior that is all but exact."""
    options: dict[str, Any] = {}
    names = iter(indices)
    for name, text, flag in guesses:
        index, value = next(names, None) if name == "Q" else None, _number(text)
        if flag != "0" or not value:
            continue
        nearly = {"median": value, "log_sd": 0.001}
        meanings: dict[str, dict[str, Any]] = {
            "B1K": {"b1_k": value},
            "K": {"k": value},
            "MSY": {"msy": value, "known_msy": nearly},
            "FMSY": {"fmsy": nearly},
        }
        options |= meanings.get(name, {})
        if index:
            options.setdefault("q", {})[index] = value
    return options


def aspic_source(path: Path, encoding: str | None) -> StockSource:
    text, notes = decode(read_bytes(path), str(path), encoding)
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith("#")]
    newer = bool(lines) and lines[0][1].upper().startswith("ASPIC-V7")
    if path.suffix.lower() == ".a7inp" and not newer:
        raise InputError(f"{path}, line 1: an ASPIC 7 file begins with ASPIC-V7.")
    start, declared, model, guesses = (_version_7 if newer else _version_5)(lines, path)
    found = _series(lines[start:], path)
    for series in found:
        if declared != [str(len(series.rows)), str(len(found))]:
            raise InputError(
                f"{path}: this declares {' years and '.join(declared)} series, "
                f"but there are {len(found)}, and '{series.title}' has {len(series.rows)} years."
            )
    stock = _stock(found, path, notes)
    held = _held(guesses, list(stock.indices))
    steps: dict[str, Any] = {"steps_per_year": STEPS}
    shape, *fitting = model.partition("#")[0].upper().split()
    method = {"LOGISTIC": "schaefer", "FOX": "fox"}.get(shape, "pella-tomlinson")
    note = f"ASPIC's own model is the run as-aspic: --method {method} --set steps_per_year={STEPS}."
    if names := [name for name in held if name != "known_msy"]:
        note += f" Every run holds what the file holds: {', '.join(names)}."
    unused = [
        "starting values",
        "bounds",
        "weights",
        *(f"its setting {word}" for word in fitting if word not in ("YLD", "SSE")),
    ]
    return StockSource(
        path.stem,
        ready=stock,
        notes=[f"{note} These are not used: {', '.join(unused)}."],
        options=held,
        also={"as-aspic": RunSection(method=method, **steps)},
    )


def _number(cell: str) -> float | None:
    return value_of(cell.lower().replace("d", "e"), ".")  # Fortran writes an exponent with a d


def _stock(found: list[_Series], path: Path, notes: list[str]) -> Stock:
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
            values = [_number(cell) for cell in cells]
            numbers = [value for value in values if value is not None]
            needed = 3 if found[-1].code[0] == "C" else 2
            if len(numbers) < max(len(cells), needed) or not numbers[0].is_integer():
                raise InputError(f"{place}: expected a year and {needed - 1} number(s): {line}")
            if int(numbers[0]) in found[-1].rows:
                raise InputError(f"{place}: the year {numbers[0]:g} is repeated.")
            found[-1].rows[int(numbers[0])] = number, numbers[1:]
    return found
