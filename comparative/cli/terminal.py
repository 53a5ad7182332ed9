"""Tables and progress in the terminal. Users' text is never read as markup."""

from __future__ import annotations

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from comparative.names import number, printable

if TYPE_CHECKING:
    import pandas as pd

    from comparative.report.grids import Grid

STYLES = {
    **dict.fromkeys(("ok", "agree", "pass", "python-better"), "green"),
    **dict.fromkeys(("doubtful", "unavailable", "worse fit"), "yellow"),
    **dict.fromkeys(("failed", "differ", "r-better", "fail"), "red"),
}
SECONDS_BETWEEN_LINES = 5


def console(stderr: bool = False) -> Console:
    """Piped output is not bound to the width of a screen."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 110
    return Console(markup=False, highlight=False, width=width, stderr=stderr)


def show_table(
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    title: str = "",
    unbroken: bool = False,
    stderr: bool = False,
) -> None:
    if unbroken or any(len(row) < len(headers) for row in rows):
        _show_ragged(headers, rows)
        return
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for place, header in enumerate(headers):
        longest_word = max(
            len(word) for row in [headers, *rows] for word in ["", *row[place].split()]
        )
        table.add_column(Text(printable(header)), overflow="fold", min_width=min(longest_word, 24))
    for row in rows:
        table.add_row(*(Text(printable(cell), STYLES.get(cell, "")) for cell in row))
    if title:
        console().print(Text(printable(title), "bold"))
    console(stderr).print(table, crop=False)


def _show_ragged(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """The last cell of a short row runs on across the other columns."""
    aligned = [row if len(row) == len(headers) else row[:-1] for row in (headers, *rows)]
    widths = [max(len(row[n]) for row in aligned if n < len(row)) for n in range(len(headers))]
    lines = [
        Text("  ").join(
            Text(printable(cell).ljust(width), "bold" if row is headers else STYLES.get(cell, ""))
            for cell, width in zip(row, widths, strict=False)
        )
        for row in (headers, *rows)
    ]
    lines.insert(1, Text("─" * (sum(widths) + 2 * len(widths) - 2)))
    for line in lines:
        console().print(line, soft_wrap=True)


def show_frame(frame: pd.DataFrame, title: str = "") -> None:
    rows = [
        [number(cell) if isinstance(cell, float) else str(cell) for cell in row]
        for row in frame.itertuples(index=False)
    ]
    show_table(list(frame.columns), rows, title)


def show_notes(notes: Sequence[str], style: str = "") -> None:
    for note in notes:
        console().print(Text(f"• {printable(note)}", style), soft_wrap=True)


def show_heading(text: str) -> None:
    console().print(Text(printable(text), "bold"))


def say_where(folder: Path) -> None:
    print(f"Results are in {folder}; open {folder / 'report.html'}.")


def show_grid(grid: Grid) -> None:
    show_table(grid.headers, grid.rows, grid.title, grid.unbroken)
    console().print(Text(f"{printable(grid.footnote)}\n" if grid.footnote else "", "dim"))


@contextlib.contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal; in a log, a line every few seconds. Both go to standard error."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    errors = Console(stderr=True, markup=False, highlight=False)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
    bar = Progress(*columns, TimeElapsedColumn(), console=errors, transient=True)
    task, last_line = bar.add_task(""), time.monotonic()

    def advance(label: str, done: int, total: int) -> None:
        nonlocal last_line
        if errors.is_terminal:
            bar.start()  # only now, as a question may have been asked before the work began
        bar.update(task, description=printable(label), completed=done, total=total)
        if not errors.is_terminal and time.monotonic() - last_line > SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            errors.print(f"[{done}/{total}] {printable(label)}")

    class Notices(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            errors.print(printable(record.getMessage()), soft_wrap=True)

    logger, notices = logging.getLogger("comparative"), Notices()
    logger.setLevel(logging.INFO)
    logger.addHandler(notices)
    try:
        yield advance
    finally:
        if errors.is_terminal:
            bar.stop()
        logger.removeHandler(notices)
