"""Slow work is done in a process of its own, which can be stopped."""

from __future__ import annotations

import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from comparative.app.assessor import SEED, Checked, basis_of, planned
from comparative.comparison.compare import Progress, compare
from comparative.comparison.crosscheck import crosscheck
from comparative.data.case import Case
from comparative.diagnostics import diagnose
from comparative.errors import InputError
from comparative.runs.kept_fits import KeptFits

TITLES = {"slow": "the slow methods", "diagnose": "the diagnostics", "crosscheck": "the check in R"}
ASKED, FOUND, LOG = "asked.pickle", "found.pickle", "log"
START = f"from {__name__} import main; main()"  # -m would pickle its classes under __main__


class Found(NamedTuple):
    """The slow fits that a job made, and the tables of its checks."""

    fits: KeptFits
    checked: Checked


def do(kind: str, case: Case, fits: KeptFits, progress: Progress | None = None) -> Found:
    """Do a job. Any of `fits` that it needs is not made again."""
    with fits.in_use():
        made = compare(case, seed=SEED, progress=progress)
        check = {"diagnose": diagnose, "crosscheck": crosscheck}.get(kind)
        extras = check(case, seed=SEED, progress=progress).contents.extras if check else {}
    fits.quick.clear()
    tables = {name: own for name, own in extras.items() if name not in made.tables}
    return Found(fits, Checked(basis_of(planned(case)), tables))


class Job:
    """The two processes pass pickles through a private folder, which no upload can reach."""

    def __init__(self, kind: str, case: Case, fits: KeptFits, within: Path):
        self.kind, self.case, self.started = kind, case, time.monotonic()
        self.folder = Path(tempfile.mkdtemp(dir=within))
        sent = KeptFits()
        sent.slow = [kept for kept in fits.slow if kept[1].has_numbers]  # a failure is tried again
        (self.folder / ASKED).write_bytes(pickle.dumps((kind, case, sent)))
        with (self.folder / LOG).open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-X", "utf8", "-c", START, self.folder, kind],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
            )

    def _last_said(self) -> str:
        return (self.folder / LOG).read_text("utf-8", "replace").strip().rpartition("\n")[2]

    @property
    def progress(self) -> str:
        seconds = time.monotonic() - self.started
        return f"Running {TITLES[self.kind]}, for {seconds:.0f} s so far. {self._last_said()}"

    def outcome(self) -> Found | None:
        """Return what it found, or None while it runs."""
        if self.process.poll() is None:
            return None
        if self.process.returncode:
            raise InputError(f"There is no result from {TITLES[self.kind]}. {self._last_said()}")
        return pickle.loads((self.folder / FOUND).read_bytes())

    def stop(self) -> None:
        self.process.terminate()
        shutil.rmtree(self.folder, ignore_errors=True)


def main() -> None:
    folder = Path(sys.argv[1])

    def say(label: str, done: int, count: int) -> None:
        print(f"{label} ({done} of {count})", file=sys.stderr, flush=True)

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # by unwinding, so that R ends too
    try:
        kind, case, fits = pickle.loads((folder / ASKED).read_bytes())
        found = do(kind, case, fits, say)
    except InputError as error:
        sys.exit(" ".join(str(error).split()))
    (folder / FOUND).write_bytes(pickle.dumps(found))
