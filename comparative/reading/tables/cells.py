"""From a file's bytes to rows of text cells: encodings, separators and workbooks."""

from __future__ import annotations

import csv
import io
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from comparative.errors import InputError
from comparative.reading.tables.numerals import is_number
from comparative.reading.tables.settings import Reading, how_to
from comparative.reading.tables.workbook import file_and_sheet, read_sheet

MOST_BYTES = 2**30
SEPARATORS = "\t;|, "  # a tie goes to the earlier
SAMPLE_LINES = 200
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252"]  # that need not be named
WORKBOOK_SIGNS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Between spaces: a quoted text, or a word with any unit in brackets after it.
WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^)\]]*[)\]])?)')

Row = tuple[str, ...]


@dataclass
class Cells:
    """Rows that are not empty, each with the number that the user sees it under."""

    numbers: list[int]
    rows: list[Row]
    separator: str = ""
    notes: list[str] = field(default_factory=list)


def read_bytes(path: Path) -> bytes:
    path = file_and_sheet(path)[0]
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path}: the file is over the limit of 1 GiB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def read_cells(content: bytes, file: str, reading: Reading, most_rows: int | None = None) -> Cells:
    """`most_rows` is for a file of one stock, so does not hold if there is a column of stocks or
    lengths."""
    if content.startswith(WORKBOOK_SIGNS):
        grid, notes = read_sheet(content, file, reading.sheet)
        cells = Cells([], [], notes=notes)
        for number, values in grid.items():
            if any(row := tuple(map(cell_text, values))):
                cells.numbers.append(number)
                cells.rows.append(row)
        return cells
    text, notes = decode(content, file, reading.encoding)
    sample = text[:100_000].splitlines()[:SAMPLE_LINES]
    _refuse_age_formats(sample, file)
    declared = re.fullmatch(r'"?sep=(.)"?', sample[0]) if sample else None
    separator = reading.separator or (declared[1] if declared else _separator(sample))
    cells = Cells([], [], separator, notes)
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8")
    del text
    last = 0
    try:
        for last, parts in _split(lines, separator):
            # Interned, a logbook's repeated cells are stored once.
            row = tuple(map(sys.intern, map(str.strip, parts)))
            if any(row) and not (declared and last == 1):
                cells.numbers.append(last)
                cells.rows.append(row)
                if len(cells.rows) == most_rows and not (reading.where or _may_be_long(cells.rows)):
                    raise InputError(
                        f"{file}, row {last}: this is over the limit of {most_rows:,} rows for one "
                        "stock. "
                        "For logbooks or hauls, see 'comparative index'."
                    )
    except csv.Error as error:
        raise InputError(
            f"{file}, row {last + 1}: not valid CSV ({error}). "
            "Look for a stray quotation or ditto mark."
        ) from None
    return cells


def _refuse_age_formats(lines: list[str], file: str) -> None:
    head = " ".join(lines).lower()
    second = [line.split("#")[0].replace(",", " ").split() for line in lines[1:4]]
    whole = len(second) == 3 and all(row and all(map(str.isdecimal, row)) for row in second[:1])
    kind = None
    if re.search(r"#_?(styr|startyr)\b", head) or "stock synthesis" in head[:400]:
        kind = "Stock Synthesis"
    elif whole and not lines[0].lstrip()[:1].isdigit():
        sizes = [len(row) for row in second]
        years = [row for row in second[1:] if len(row) == 2 and all(len(y) == 4 for y in row)]
        of_tuning = sizes[0] == 1 and second[0][0][:1] == "1" and len(second[0][0]) == 3
        ages = sizes == [2, 2, 2] and len(second[0][0]) < 3 and years == second[1:2]
        kind = "Lowestoft" if years and (of_tuning or ages) else None
    if kind:
        raise InputError(
            f"{file}: this is a {kind} file, for a model of ages, and is not read. Save the total "
            "catch and each index of biomass as a table with a row a year."
        )


def _may_be_long(rows: list[Row]) -> bool:
    cells = [cell.lower() for row in rows[:SAMPLE_LINES] for cell in row]
    return any(word in cell for cell in cells for word in ("stock", "len", "size"))


def decode(content: bytes, file: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """Return the text, and a note if it is not Unicode and its encoding was not given."""
    from charset_normalizer import from_bytes

    notes, advice = [], how_to({"encoding": "cp1251"})
    if encoding is None:
        # At its usual threshold, a header with a few symbols is taken for noise.
        if (found := from_bytes(content, cp_isolation=ENCODINGS, threshold=0.5).best()) is None:
            raise InputError(
                f"{file}: this is not a workbook, nor text in Unicode or cp1252. Save it as CSV "
                f"(UTF-8) or xlsx; or for another code page, such as Cyrillic, {advice}."
            )
        encoding = found.encoding
        if encoding == "cp1252" and is_utf_8(content):
            encoding = "utf_8"  # the library prefers "â‚¬" to "€"
        elif encoding == "cp1252":
            notes.append(
                f"{Path(file).name} is not Unicode, and was read as cp1252. If its names look "
                f"wrong, name its code page: for Cyrillic, {advice}."
            )
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{file}: cannot be read as {encoding} ({error}).") from None
    if "\0" in text:
        raise InputError(f"{file}: this is neither text nor a workbook. Save it as CSV or xlsx.")
    return text, notes


def is_utf_8(content: bytes) -> bool:
    return content.decode(errors="ignore").encode() == content


def _split(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        for number, line in enumerate(lines, 1):
            yield number, [quoted or word for quoted, word in WORD.findall(line)]
        return
    ended = False

    def watched() -> Iterator[str]:
        nonlocal ended
        yield from lines
        ended = True

    reader = csv.reader(watched(), delimiter=separator, skipinitialspace=True)
    last = 0
    for parts in reader:
        if ended:
            raise csv.Error("a quotation mark is never closed")
        if reader.line_num > last + 1 and any(_holds_rows(p, separator, len(parts)) for p in parts):
            raise csv.Error(f"a quoted cell runs on to row {reader.line_num}, over rows of data")
        yield (last := reader.line_num), parts


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Tell a comment of several lines from rows that two ditto marks have swallowed."""
    pieces = re.split(f"[\n{re.escape(separator)}]", cell)
    numbers = sum(is_number(piece.strip()) for piece in pieces)
    return "\n" in cell and cell.count(separator) >= width - 1 and numbers >= 2


def _separator(sample: list[str]) -> str:
    """The one that cuts most lines into the same number of cells."""

    def agreement(separator: str) -> int:
        widths: Counter[int] = Counter()
        for line in sample:
            try:
                widths.update(len(parts) for _, parts in _split([line], separator) if parts[1:])
            except csv.Error:
                continue
        # Spaces occur within cells, so they count only where nothing else comes near.
        return max(widths.values(), default=0) // (3 if separator == " " else 1)

    best = max(SEPARATORS, key=agreement)
    lines = [line for line in sample if line.strip() and not line.startswith("#")]
    if best == "\t" and len({line.count("\t") for line in lines}) > 1 == len(
        {len(WORD.findall(line)) for line in lines}
    ):
        return " "  # tabs and spaces by turns
    # A decimal comma in every row can outvote the true separator in a file with title rows.
    rival = max("\t;", key=agreement)
    if best == "," and agreement(rival) >= 0.7 * agreement(best):
        return rival
    numeric = [line for line in sample if re.match(r"\s*\"?\d", line)]
    spaced = [line for line in numeric if re.search(r'[\d"] +[\d"]', line)]
    if best == "," and len(spaced) == len(numeric) > 0 and not _heads(sample, ","):
        return " "
    return best


def _heads(sample: list[str], separator: str) -> bool:
    """Whether a line of words comes with this separator in it."""
    return any(separator in line and not re.match(r"\s*\"?\d", line) for line in sample)


def cell_text(value: Any) -> str:
    """A stored number as text that can be read only one way."""
    if not isinstance(value, float):
        return str(value).strip()
    if value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    text = repr(float(value))
    return f"{text}0" if text[-4:-3] == "." and text[-3:].isdigit() else text
