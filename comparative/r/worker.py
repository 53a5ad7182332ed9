"""Runs R functions in one reusable process, so that a crash or a hang costs one run alone."""

from __future__ import annotations

import atexit
import contextlib
import json
import os
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from comparative.r.versions import r_variables, why_no_r

START_SECONDS = 120
DEFAULT_SECONDS = 600


class RUnavailable(Exception):
    """R, rpy2 or an R package is missing."""


class RFailure(Exception):
    """The R code raised an error, crashed or ran out of time."""

    def __init__(self, message: str, warnings: Sequence[str] = ()):
        super().__init__(message)
        self.warnings = warnings


@dataclass(frozen=True)
class Reply:
    """In `value`, every R vector is a list, even of one element, and NA is NaN."""

    value: Any
    warnings: list[str]
    versions: dict[str, str]
    r_object: bytes | None = None  # as an .rds file


class _Process:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self.scratch = Path(tempfile.mkdtemp(prefix="comparative-r-"))
        (self.scratch / "work").mkdir()
        self.log = self.scratch / "log"
        with self.log.open("ab") as log:
            self.child = subprocess.Popen(
                # -P: a file in the user's folder must not stand in for a module.
                [sys.executable, "-P", "-m", "comparative.r.server", str(self.scratch)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                start_new_session=True,
                env=os.environ | r_variables() | {"TMPDIR": str(self.scratch), "LANGUAGE": "en"},
            )
        self.replies: queue.Queue[str | None] = queue.Queue()
        threading.Thread(target=self._collect, args=(self.child.stdout,), daemon=True).start()

    def _collect(self, lines: IO[str]) -> None:
        with lines:
            for line in lines:
                self.replies.put(line)
        self.replies.put(None)

    def ask(self, request: str, seconds: float) -> Any:
        assert self.child.stdin is not None
        if request:
            self.log.write_bytes(b"")
            with contextlib.suppress(OSError):  # a broken pipe, which on Windows is EINVAL
                print(request, file=self.child.stdin, flush=True)
        try:
            line = self.replies.get(timeout=seconds)
        except queue.Empty:
            raise RFailure(
                f"R was stopped after {seconds:g} s. Raise the option timeout."
            ) from None
        if line is None:
            said = self.log.read_text(errors="replace").strip().splitlines()[-1:]
            last_words = f" It last said: {said[0][:300]}" if said else ""
            raise RFailure(f"The R process died (exit status {self.child.wait()}).{last_words}")
        return json.loads(line)

    def stop(self) -> None:
        with contextlib.suppress(OSError):
            if hasattr(os, "killpg"):
                os.killpg(self.child.pid, signal.SIGKILL)
            self.child.kill()
        self.child.wait()
        with contextlib.suppress(OSError):
            assert self.child.stdin is not None
            self.child.stdin.close()
        shutil.rmtree(self.scratch, ignore_errors=True)


class Worker:
    """Starts R when it is first needed, and again after it has died. Threads take turns."""

    def __init__(self) -> None:
        self._process: _Process | None = None
        self._lock = threading.RLock()
        atexit.register(self.stop)

    def call(
        self,
        function: str,
        arguments: Mapping[str, Any] | None = None,
        *,
        packages: Mapping[str, str] | None = None,
        seed: int = 0,
        timeout: float = DEFAULT_SECONDS,
        keep_object: bool = False,
    ) -> Reply:
        """Call a function in `r_scripts`. `packages` maps what it needs to how to get it."""
        request: dict[str, Any] = {
            "name": function,
            "arguments": arguments or {},
            "packages": list(packages or ()),
            "seed": seed % 2**31,
        }
        with self._lock:
            try:
                process = self._started()
                kept = process.scratch / "object.rds" if keep_object else None
                request["object_file"] = kept and str(kept)
                reply = process.ask(json.dumps(request, default=lambda a: a.tolist()), timeout)
                saved = kept.read_bytes() if kept and "value" in reply else None
            except BaseException:
                self.stop()
                raise
        if missing := reply.get("missing"):
            hints = dict.fromkeys((packages or {})[name] for name in missing)
            raise RUnavailable(
                f"The R package {' and '.join(missing)} is missing, or does not load. "
                + " ".join(hints)
            )
        if error := reply.get("error"):
            raise RFailure(f"R error: {error[0]}", reply["warnings"])
        versions = {name: version for name, [version] in reply["versions"].items()}
        return Reply(reply.get("value"), reply["warnings"], versions, saved)

    def _started(self) -> _Process:
        process = self._process
        if process is None or process.owner != os.getpid() or process.child.poll() is not None:
            self.stop()
            if reason := why_no_r():
                raise RUnavailable(reason)
            self._process = process = _Process()
            try:
                fault = process.ask("", START_SECONDS)["error"]
            except RFailure as failure:
                raise RUnavailable(
                    f"R did not start. {failure} For details run: python -m rpy2.situation"
                ) from None
            if fault:
                raise RUnavailable(f"R stopped at an error in the profile {fault[0]}")
        return process

    def stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process is not None and process.owner == os.getpid():
                process.stop()


WORKER = Worker()
