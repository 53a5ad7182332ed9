"""What a stock's part of the page remembers."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from shiny import reactive
from shiny.types import SilentException

from comparative.app.files import GivenFiles
from comparative.app.jobs import Job
from comparative.app.worksheet import Assessed, Assessor, Worksheet
from comparative.errors import InputError
from comparative.reading.tables.question import Change, Doubt
from comparative.reading.tables.settings import Reading

Kept = TypeVar("Kept")


def present(value: Kept | None) -> Kept:
    """Whatever needs a value that is not there yet is left blank."""
    if value is None:
        raise SilentException
    return value


class Held:
    """What the user has given. All else follows from it."""

    def __init__(self, files: GivenFiles | None):
        self.files = reactive.value(files)
        self.refusal = reactive.value("")
        self.chosen = reactive.value("")  # of several stocks
        self.accepted = reactive.value[Reading | None](None)
        self.changes = reactive.value[dict[str, Change]]({})  # by the column or the question
        self.questions: list[Doubt] = []
        self.typed = reactive.value[dict[tuple[str, str], dict[str, str]]]({})  # by stock

    def open(self, get: Callable[[], GivenFiles]) -> None:
        """Files that are refused leave everything as it was."""
        try:
            files = get()
        except InputError as error:
            self.refusal.set(str(error))
            return
        self.questions = []
        self.files.set(files)
        self.refusal.set("")
        self.changes.set({})
        self.accepted.set(None)


class Answers:
    """The latest, and the one `before` it for the same stock."""

    def __init__(self) -> None:
        self.latest: Assessed | None = None
        self.before: Assessed | None = None
        self.assessor = Assessor()
        self.of_a_job = reactive.value[Assessed | None](None)

    def of(self, worksheet: Worksheet) -> Assessed:
        fuller, latest = self.of_a_job(), self.latest
        if fuller and fuller.worksheet == worksheet:
            now = fuller
        elif latest and latest.worksheet == worksheet:
            now = latest
        else:
            now = self.assessor.assess(worksheet)
        if now is not latest:
            self.before = latest if latest and latest.case.name == now.case.name else None
            self.latest = now
        return now


class Jobs:
    """One at a time. `said` is how it is going, or why it ended."""

    def __init__(self, answers: Answers):
        self.running, self.said = reactive.value[Job | None](None), reactive.value("")

        @reactive.effect
        def _watch() -> None:
            if job := self.running():
                try:
                    outcome = job.outcome()
                except InputError as error:
                    self.stop(str(error))
                    return
                if outcome:
                    answers.of_a_job.set(outcome)
                    self.stop(f"{job.title}: done.")
                else:
                    self.said.set(job.progress)
                    reactive.invalidate_later(1)

    def start(self, kind: str, worksheet: Callable[[], Worksheet]) -> None:
        self.stop("")
        try:
            self.running.set(Job(kind, worksheet()))
        except InputError as error:
            self.said.set(str(error))

    def stop(self, why: str = "") -> None:
        with reactive.isolate():
            if job := self.running():
                job.stop()
        self.running.set(None)
        self.said.set(why)
