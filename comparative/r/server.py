"""The process that embeds R: answers each line of JSON on its input with one on its output.

Vectors are built by hand from rpy2's lowest layer, whose converters turn NA into numbers and
have changed between versions.
"""

from __future__ import annotations

import json
import math
import os
import queue
import shutil
import signal
import sys
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from comparative.resources import shipped

PROFILES = ("R_PROFILE", "R_PROFILE_USER")


def to_r(value: Any, r: Any) -> Any:
    """A dict is a named list; a list of like scalars is a vector, with NA for None or NaN."""
    if value is None:
        return r.NULL
    if isinstance(value, dict):
        named = r.ListSexpVector([to_r(item, r) for item in value.values()])
        if value:
            named.names = r.StrSexpVector(list(value))
        return named
    items = value if isinstance(value, list) else [value]
    if items and all(isinstance(item, bool) for item in items):
        return r.BoolSexpVector(items)
    if items and all(isinstance(item, str) for item in items):
        return r.StrSexpVector(items)
    if all(item is None or isinstance(item, int | float) for item in items):
        numbers = [math.nan if item is None else float(item) for item in items]
        vector, gaps = r.FloatSexpVector(numbers), list(map(math.isnan, numbers))
        if not any(gaps):
            return vector
        missing = r.BoolSexpVector([r.NA_Logical])
        return r.baseenv["replace"](vector, r.BoolSexpVector(gaps), missing)
    return r.ListSexpVector([to_r(item, r) for item in items])


def from_r(value: Any, r: Any) -> Any:
    """Takes what `as_plain` leaves. A vector is a list, even of one; a named list is a dict."""
    if isinstance(value, r.FloatSexpVector):
        return list(value.memoryview()) if len(value) else []
    if isinstance(value, r.StrSexpVector):
        return list(value)
    if isinstance(value, r.ListSexpVector):
        items = [from_r(item, r) for item in value]
        names = value.names
        return dict(zip(names, items, strict=True)) if isinstance(names, r.StrSexpVector) else items
    return None


def _listen(requests: Iterable[str], inbox: queue.Queue[str], scratch: str) -> None:
    """The input closes when the parent ends, however it ends; R must not outlive it."""
    for line in requests:
        inbox.put(line)
    shutil.rmtree(scratch, ignore_errors=True)
    if hasattr(os, "killpg"):
        os.killpg(0, signal.SIGKILL)
    os._exit(0)


def serve(scratch: str) -> None:
    # R and compiled packages print and prompt at will, so keep them off the two channels.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.Queue[str] = queue.Queue()
    threading.Thread(target=_listen, args=(requests, inbox, scratch), daemon=True).start()
    scripts = sorted(shipped("r_scripts").resolve().glob("*.R"))

    import rpy2.rinterface as r
    from rpy2.rinterface_lib import callbacks, embedded

    def write(text: str) -> None:
        os.write(2, text.encode(errors="replace"))

    callbacks.consolewrite_print = callbacks.consolewrite_warnerror = write
    callbacks.consoleread = lambda prompt: ""
    # rpy2 takes whatever a profile prints for R's variables, so start_session reads them later.
    given = {name: os.environ.get(name, "") for name in PROFILES}
    os.environ.update(dict.fromkeys(PROFILES, os.devnull))
    embedded.set_initoptions(("rpy2", "--quiet", "--no-save", "--no-restore"))
    r.initr(interactive=False)
    r.baseenv["Sys.setenv"](**given)
    # A crash should end the process, not open R's menu.
    signal.signal(signal.SIGSEGV, signal.SIG_DFL)
    ours = r.baseenv["new.env"](parent=r.baseenv["parent.env"](r.globalenv))
    for script in scripts:
        r.baseenv["sys.source"](str(script), envir=ours)
    fault = from_r(ours["start_session"](str(Path(scratch) / "work")), r)
    print(json.dumps({"error": fault}), file=replies, flush=True)
    while True:
        request = to_r(json.loads(inbox.get()), r)
        print(json.dumps(from_r(ours["serve_request"](request), r)), file=replies, flush=True)


if __name__ == "__main__":
    serve(sys.argv[1])
