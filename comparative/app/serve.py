"""Starts the app on loopback."""

from __future__ import annotations

import contextlib
import socket
import tempfile
import webbrowser
from collections.abc import Sequence
from pathlib import Path

import uvicorn

from comparative.app.desk import Desk
from comparative.app.guard import Guard
from comparative.app.page import make_app
from comparative.app.uploads import own_files
from comparative.app.work import Work
from comparative.data.case import Permission
from comparative.errors import InputError

LOOPBACK = "127.0.0.1"


def serve(sources: Sequence[str], port: int, open_browser: bool, allow_scripts: Permission) -> None:
    """Until it is interrupted. A port of 0 is any that is free."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(f"Port {port}: {error.strerror}. Choose another --port.") from None
    with listener, tempfile.TemporaryDirectory(prefix="comparative-app-") as private:
        folder = Path(private)
        first = Work.of(own_files(sources, allow_scripts)) if sources else None
        desks = {"A": Desk(folder, first), "B": Desk(folder)}
        app, host = make_app(desks), f"{LOOPBACK}:{listener.getsockname()[1]}"
        guard = Guard(app, host, app.ui["html"] if isinstance(app.ui, dict) else "")
        print(f"The app is at {guard.address}\nPress Ctrl-C to stop it.", flush=True)
        if open_browser:
            # By way of a private file, as other users can read a browser's command line.
            start = folder / "start.html"
            start.write_text(f'<meta http-equiv="refresh" content="0; url={guard.address}">')
            webbrowser.open(start.as_uri())
        # A first fit compiles its model, and the page would be dropped for a late ping.
        config = uvicorn.Config(
            guard, log_level="warning", ws_ping_timeout=None, timeout_graceful_shutdown=2
        )
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
        for desk in desks.values():
            desk.stop()
