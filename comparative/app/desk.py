"""One set of assumptions on the page: its work, what a user may do to it, and what follows.

It knows nothing of the browser, and outlives a reload of the page.
"""

from __future__ import annotations

import contextlib
import logging
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from comparative.app import form
from comparative.app.assessor import Assessed, Assessor, Checked, planned
from comparative.app.jobs import Found, Job
from comparative.app.layouts import Layout, file_of, with_value
from comparative.app.uploads import Named, own_files, uploaded
from comparative.app.work import Work, is_same, signature
from comparative.app.worksheet import Outline, Read, Worksheet, zipped
from comparative.data.case import Case
from comparative.errors import InputError
from comparative.names import joined
from comparative.reading.case_file import shipped_cases
from comparative.reading.tables.settings import in_file

MOST_UNDONE = 50
UNEXPECTED = "Something went wrong that should not have ({error!r}). Your work is kept."


@dataclass
class Standing:
    """What follows from the work, as far as it goes. `faults` are by the key of their entry."""

    read: Read | None = None
    is_asking: bool = False  # whether the settings are for this stock
    entries: Sequence[form.Entry] = ()
    layout: Layout | None = None
    assessed: Assessed | None = None
    faults: dict[str, str] = field(default_factory=dict)
    error: str = ""


class Desk:
    """`said` is the reply to the last action. `unplaced` are files that may replace one that is
    here, or add to it, each with the name of that one."""

    def __init__(self, private: Path, work: Work | None = None):
        self.private, self.sheet = private, Worksheet(Path(tempfile.mkdtemp(dir=private)))
        self.assessor = Assessor()
        self.job: Job | None = None
        self.work, self.undone = work or Work(), list[Work]()
        self.unplaced: list[tuple[Named, str]] = []
        self.said, self.refusal, self.now = "", "", Standing()
        self.last: Assessed | None = None  # the latest answer, and the one before it
        self.before: Assessed | None = None
        self._is_settled = False

    @contextlib.contextmanager
    def _edit(self) -> Iterator[None]:
        """An edit that fails leaves the work as it was."""
        self.standing()
        old, self.said, self.refusal = self.work, "", ""
        try:
            yield
        except Exception as error:
            self.work, self.said, self.refusal = old, "", explained(error)
        self.sheet.hold(self.work)
        if self.work != old:
            self.undone, self._is_settled = [*self.undone, old][-MOST_UNDONE:], False

    def drop(self, uploads: Sequence[Named], instead_of: str | None = None) -> None:
        """Take uploads: a saved case, or files to add, or one to put in the place of another."""
        with self._edit():
            given, self.unplaced = uploaded(uploads), []
            if given.layout is not None:
                held = {n: own for n, own in self.work.files.items() if n in Work.of(given).missing}
                self.work = Work.of(given._replace(files=held | given.files))
                return
            if instead_of and len(given.files) != 1:
                raise InputError(f"Give one file in the place of {instead_of}.")
            others = [name for name in self.work.files if name not in given.files]
            for name, content in given.files.items():
                old, is_sure = (
                    (instead_of, True) if instead_of else self._rival(name, content, others)
                )
                if is_sure:
                    self._place(name, content, old)
                elif old:
                    self.unplaced.append(((name, content), old))
                others = [other for other in others if other != old]

    def _rival(self, name: str, content: bytes, others: Sequence[str]) -> tuple[str | None, bool]:
        """Return the file that a new one may replace, if any, and whether its place is plain."""
        work = self.work
        if name in (*work.files, *work.missing) or not (others or work.missing):
            return None, True
        if work.missing:
            return work.missing[0], False
        both = replace(work, files={**work.files, name: content})

        def outline(file: str) -> Outline:
            sources = both.sheets_of(file) or [file]
            return Outline.of([own for s in sources for own in self.sheet.tables(both, s)])

        new, olds = outline(name), {other: outline(other) for other in others}
        for is_version, is_sure in (
            (new.repeats, True),
            (lambda old: not old.headers, False),  # it could not be read
            (lambda old: new.has_catch and old.has_catch, True),
            (lambda old: new.headers == old.headers or (new.has_catch and len(olds) == 1), False),
        ):
            if found := [other for other, old in olds.items() if is_version(old)]:
                return found[0], is_sure
        return None, True

    def _place(self, name: str, content: bytes, old: str | None) -> None:
        said = [f"{name} replaces {old}."] if old in self.work.files else []
        said += [f"{name} is replaced."] if name in self.work.files and not old else []
        self.work = self.work.with_file(name, content, old)
        self.said = " ".join([self.said, *said, self._without_stale_roles()]).strip()

    def _without_stale_roles(self) -> str:
        stale = self.sheet.stale_roles(self.work)
        self.work = self.work.without_roles(stale)
        names = joined(f"'{in_file(name)[1]}'" for name in stale)
        return f"The role of {names} is cleared, as there is no such column now." * bool(stale)

    def copy(self, other: Desk) -> None:
        """Take another desk's work, with its slow results, as a start for other assumptions."""
        with self._edit():
            self.work, self.unplaced = other.work, []
            for kept in reversed(other.assessor.fits.slow):
                self.assessor.fits.keep(*kept)
            self.assessor.checked |= other.assessor.checked

    def act(self, key: str, value: str = "") -> None:
        """Do what a control asks. Its key is the action, and then what that is about."""
        action, _, about = key.partition(" ")
        if action == "undo" and self.undone:
            self.work, self._is_settled = self.undone.pop(), False
            self.said, self.refusal, self.unplaced = "", "", []
            return
        with self._edit():
            if action in ("entry", "clear"):
                self._enter(action, about, value)
            elif action in ("role", "question", "accept", "forget", "stock"):
                self._read(action, about, value)
            elif action in ("job", "stop"):
                self._start(about)
            else:
                self._arrange(action, about, value)

    def _enter(self, action: str, box: str, text: str) -> None:
        for entry in self.now.entries:
            if action == "clear" and box == entry.key:
                self.work = form.cleared(self.work, entry)
            elif action == "entry" and box in entry.boxes:
                self.work = form.typed(self.work, entry, box, text)

    def _read(self, action: str, about: str, value: str) -> None:
        work, read = self.work, self.now.read
        if action == "forget":
            self.work = work.setting(["data", about], None)
        elif action == "stock":
            self.work = work.setting(["data", "select"], value).setting(["name"], None)
        elif action == "role":
            self.work = work.read_with(work.reading.changed({"roles": {about: value}}))
        elif action == "accept" and read:
            self.work = work.read_with(read.proposal.settings)
        elif read:
            choice = read.proposal.questions[int(about)].choices[int(value)]
            self.work = work.read_with(work.reading.changed(choice.change))

    def _arrange(self, action: str, about: str, value: str) -> None:
        work, case = self.work, self.now.read and self.now.read.case
        if action == "shipped" and value in shipped_cases():
            self.work, self.unplaced = Work.of(own_files([value])), []
        elif action == "empty":
            self.work, self.unplaced = Work(), []
        elif action == "remove":
            self.work = work.without_file(about)
            self._without_stale_roles()
        elif action == "sheet":
            name = file_of(about)
            ticked = {*work.sources, about} if value == "true" else {*work.sources} - {about}
            self.work = work.with_sheets(name, [s for s in work.sheets_of(name) if s in ticked])
            self.said = self._without_stale_roles()
        elif action == "place" and self.unplaced:
            (name, content), old = self.unplaced.pop(0)
            self._place(name, content, old if about == "replace" else None)
        elif action == "keep" and case:
            self.work = work.owned_by(case.stock)
        elif action == "afresh":
            self.work = work.afresh()

    def _start(self, kind: str) -> None:
        self.stop()
        if kind and self.now.assessed:
            self.job = Job(kind, self.now.assessed.case, self.assessor.fits, self.private)
        else:
            self.said = "Stopped."

    def stop(self) -> None:
        if self.job:
            self.job.stop()
        self.job = None

    def look_at_job(self) -> None:
        """Take in what the job has found, if it has ended."""
        try:
            if self.job and (found := self.job.outcome()):
                self.take(self.job.kind, self.job.case, found)
                self.stop()
        except Exception as error:
            self.refusal = explained(error)
            self.stop()

    def take(self, kind: str, case: Case, found: Found) -> None:
        for kept in reversed(found.fits.slow):
            self.assessor.fits.keep(*kept)
        self.assessor.checked |= {"slow": Checked((), {}), kind: found.checked}
        self.assessor.assess(case)  # so that it can be shown as out of date, if it is already
        self._is_settled = False

    def standing(self) -> Standing:
        if not self._is_settled:
            self.now, self._is_settled = Standing(), True
            try:
                self._follow(self.now)
            except Exception as error:
                self.now.error = explained(error)
            case = self.now.read and self.now.read.case
            for name in ("last", "before"):
                old = getattr(self, name)
                if old and not (case and is_same(*(signature(c.stock) for c in (case, old.case)))):
                    setattr(self, name, None)
            if self.now.assessed:
                self.before, self.last = self.last, self.now.assessed
        return self.now

    def _follow(self, now: Standing) -> None:
        work = self.work
        if work.missing or not (work.sources or work.declares):
            return
        now.read = self.sheet.read(work)
        if not (now.read.case and now.read.is_accepted):
            return
        layout, stock = self.sheet.layout(work, now.read), now.read.case.stock
        now.is_asking = work.may_be_another_stock(stock)
        if now.is_asking:
            return
        self.work, now.layout = work.owned_by(stock), layout
        now.entries = form.entries(stock, layout)
        drafts = {e.key: work.drafts[e.key] for e in now.entries if e.key in work.drafts}
        now.faults = {key: draft.fault for key, draft in drafts.items() if draft.is_blocking}
        try:
            if not now.faults:
                now.assessed = self.assessor.assess(self.sheet.case(work, layout))
        except InputError as error:
            now.faults = dict.fromkeys(self._to_blame(now.entries, layout, str(error)), str(error))
            if not now.faults:
                raise

    def _to_blame(self, entries: Sequence[form.Entry], layout: Layout, error: str) -> list[str]:
        """Return the entries without which there would not be this error."""

        def is_cause(entry: form.Entry) -> bool:
            try:
                planned(self.sheet.case(self.work, with_value(layout, entry.place, None)))
            except InputError as other:
                return str(other) != error
            return True

        return [e.key for e in entries if e.value(layout) is not None and is_cause(e)]

    def download(self) -> bytes:
        """Return the case file with its data."""
        now = self.standing()
        command = now.assessed.command if now.assessed else ["run"]
        return zipped(self.work, now.layout or self.work.layout, command)


def explained(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    logging.getLogger("comparative").error("An unexpected error in the app", exc_info=error)
    return UNEXPECTED.format(error=error)
