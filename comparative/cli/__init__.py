"""The command line: it parses, calls the library and prints.

Each command imports what it needs when it is called, so that --help and `methods` start at once.
"""

from __future__ import annotations

import atexit
import errno
import gc
import os
import signal
import sys

import typer

from comparative.cli import assess, doctor, elsewhere, index, listing, new, score, simulate, updates
from comparative.errors import InputError

app = typer.Typer(
    help="Run one fish stock through many assessment methods, in Python and R, side by side.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    assess.run,
    assess.crosscheck,
    assess.diagnose,
    score.score,
    assess.report,
    updates.verify,
    updates.diff,
    updates.history,
    elsewhere.app,
    elsewhere.r_function,
    listing.methods,
    listing.cases,
    doctor.doctor,
    new.new,
    simulate.simulate,
    simulate.study,
):
    app.command()(command)
app.add_typer(index.app, name="index")


def main() -> None:
    # Importing the numerical libraries makes a great many lasting objects. Searching them for
    # garbage, again and again and then at exit, would take a quarter of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # Exit by unwinding, so that R and half-written files are cleared away.
    for ending in (signal.SIGTERM, *([] if sys.platform == "win32" else [signal.SIGHUP])):
        if signal.getsignal(ending) != signal.SIG_IGN:  # as it is under nohup
            signal.signal(ending, lambda number, _: signal.raise_signal(signal.SIGINT))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="comparative")
    except InputError as error:
        from comparative.names import printable

        print(printable(f"Error: {error}"), file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        if error.errno != errno.EINVAL or error.filename or sys.platform != "win32":
            raise
        # This is how Windows says that the reader of a pipe has gone, as after "| more".
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
