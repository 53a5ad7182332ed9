"""Slow work is done by the command itself, in a process that can be stopped."""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from comparative.app.worksheet import CASE_FILE, Assessed, Worksheet
from comparative.errors import InputError
from comparative.folders import load

JOBS = {
    "slow": ("Run the slow methods", ["run", "--all"]),
    "diagnose": ("Run the diagnostics", ["diagnose"]),
    "crosscheck": ("Check against R", ["crosscheck"]),
}


class Job:
    def __init__(self, kind: str, worksheet: Worksheet):
        self.title, command = JOBS[kind]
        self.command = [*command, *["--allow-scripts"] * worksheet.files.allow_scripts]
        self.worksheet, self.started = worksheet, time.monotonic()
        self.folder = Path(tempfile.mkdtemp(dir=worksheet.files.folder.parent))
        worksheet.write()
        shutil.copytree(worksheet.files.folder, self.folder, dirs_exist_ok=True)
        # -P keeps the folder of uploads off Python's path.
        python = [sys.executable, "-P", "-X", "utf8", "-m", "comparative"]
        with (self.folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                [*python, *self.command, CASE_FILE, "--out", "results"],
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
            )

    def _said(self) -> str:
        return (self.folder / "log").read_text("utf-8", "replace").strip()

    @property
    def progress(self) -> str:
        latest = self._said().rpartition("\n")[2]
        return f"Working for {time.monotonic() - self.started:.0f} s. {latest}"

    def outcome(self) -> Assessed | None:
        """None while it runs."""
        if self.process.poll() is None:
            return None
        if not (self.folder / "results" / "manifest.json").exists():
            raise InputError(self._said().rpartition("Error: ")[2] or "It ended with no results.")
        return Assessed(self.worksheet, load(self.folder / "results"), self.command)

    def stop(self) -> None:
        self.process.terminate()
