"""The figures, which are drawn after the answer is shown, so that they never hold it up."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

from shiny import reactive, ui

from comparative import plot
from comparative.app.desk import explained
from comparative.app.drawing import html
from comparative.comparison.tables import Comparison
from comparative.data.case import Case
from comparative.report.figures import Drawing, drawings
from comparative.report.style import as_png, drawn_by, styled

Made = TypeVar("Made")
PAINTER = ThreadPoolExecutor(1)  # one thread alone, as matplotlib's style is global
OF_RUNS = (
    *("intervals", "variants", "trajectories", "kobe", "fits", "length_fits"),
    *("spawning_potential", "retrospectives", "hindcasts"),
)
PAUSE = 0.4  # seconds, within which another change is likely


class Subject(NamedTuple):
    """`basis` is what the figures show. They are not drawn again while it is unchanged."""

    basis: Any
    draw: Callable[[], Iterable[Drawing]]


def of_data(case: Case) -> Subject:
    return Subject(case.stock, lambda: drawings(Comparison([case], [], 0, {}), names=["data"]))


def of_runs(made: Comparison) -> Subject:
    return Subject(_basis(made), lambda: drawings(made, names=OF_RUNS))


def of_both(both: Mapping[str, Comparison]) -> Subject:
    def draw() -> Iterator[Drawing]:
        bases = {
            name: own.contents.status_run_of(own.contents.cases[0]) for name, own in both.items()
        }
        results = {f"{name}, {run.name}": run.result for name, run in bases.items() if run}
        names = [n for n in ("b_bmsy", "f_fmsy") if any(n in r.series for r in results.values())]
        caption = "Each base case's own estimates, with its own interval."
        caption += "".join(f" {name} has none." for name, run in bases.items() if not run)
        caption += " Simulated data." * any(c.stock.simulated for c in _cases(both))
        with styled():
            figure = drawn_by(plot.trajectories, 2.7, results, names) if results else None
        if figure:
            yield Drawing(None, "both", "The two base cases", caption, figure)

    return Subject({name: _basis(made) for name, made in both.items()}, draw)


def _cases(both: Mapping[str, Comparison]) -> list[Case]:
    return [made.contents.cases[0] for made in both.values()]


def _basis(made: Comparison) -> Any:
    [case] = made.contents.cases
    numbers = [made.tables[name].to_csv() for name in ("estimates", "series")]
    return (
        case.stock,
        numbers,
        made.contents.answers[case.name].status_run,
        "scorecard" in made.tables,
    )


async def painted(work: Callable[..., Made], *arguments: Any) -> Made:
    return await asyncio.wrap_future(PAINTER.submit(work, *arguments))


def drawn_later(subject: Callable[[], Subject | None]) -> Callable[[], ui.HTML]:
    """Return a function that gives the figures, marked as out of date while new ones are drawn."""
    shown = reactive.value[tuple[Any, list[dict[str, Any]], str]]((None, [], ""))
    wanted = reactive.calc(subject)
    latest: list[tuple[Any, threading.Event]] = []

    @reactive.extended_task
    async def task(of: Subject, given_up: threading.Event) -> Any:
        await asyncio.sleep(PAUSE)
        try:
            return of.basis, await painted(_pictures, of, given_up), ""
        except Exception as error:
            return of.basis, [], explained(error)

    @reactive.effect(priority=-1)
    def _start() -> None:
        if (of := wanted()) and not (latest and latest[0][0] == of.basis):
            for _, given_up in latest:
                given_up.set()
            latest[:] = [(of.basis, threading.Event())]
            task.cancel()
            task(of, latest[0][1])

    @reactive.effect
    def _finish() -> None:
        if task.status() == "success":
            shown.set(task.value())

    def figures() -> ui.HTML:
        (basis, items, error), of = shown(), wanted()
        if not of:
            return ui.HTML("")
        return html("pictures", items=items, is_stale=basis != of.basis, error=error)

    return figures


def _pictures(of: Subject, given_up: threading.Event) -> list[dict[str, Any]]:
    items = []
    for drawn in of.draw():
        if given_up.is_set():
            break
        items.append({"title": drawn.title, "caption": drawn.caption, "png": as_png(drawn.figure)})
    return items
