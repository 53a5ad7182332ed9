"""How the kernels are compiled and cached."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core import event
from numba.extending import overload

Function = TypeVar("Function", bound=Callable[..., Any])

# Division by zero gives inf or NaN, which an optimiser rejects like any other bad step.
OPTIONS = {"nogil": True, "error_model": "numpy"}
INLINED = OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _cache_folder() -> str:
    """One folder for each state of the kernels' source.

    numba only notices edits to a function's own file, and would go on running the old code of
    a function that it calls from another.
    """
    digest = hashlib.sha256()
    package = Path(__file__).parent
    for source in sorted([*package.glob("*.py"), *package.glob("*/*.py")]):
        text = source.read_bytes()
        if b"from comparative.compiling import" in text or source.name == "trace.py":
            digest.update(text)
    root = numba.config.CACHE_DIR or platformdirs.user_cache_dir("comparative")
    return str(Path(root) / digest.hexdigest()[:16])


CACHE_FOLDER = _cache_folder()


def cached(
    decorator: Callable[..., Any], function: Function, *arguments: Any, **options: Any
) -> Any:
    """Apply a numba decorator, keeping the machine code on disk if there is anywhere to write."""
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, CACHE_FOLDER
    try:
        return decorator(*arguments, cache=True, **options)(function)
    except RuntimeError:
        return decorator(*arguments, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual


def compiled(function: Function) -> Function:
    """Compile on first use."""
    return cached(numba.njit, function, **OPTIONS)


def inlined(function: Function) -> Function:
    """For a small function that only compiled code calls. It is cached within its callers."""
    return numba.njit(function, **INLINED)


def implements(generic: Callable[..., Any], model: type) -> Callable[[Function], Function]:
    """Make a function the body of `generic` whenever its first argument is such a `model`.

    This lets one cached optimiser serve every model; numba cannot cache code that takes a
    function as an argument.
    """

    def register(function: Function) -> Function:
        @overload(generic, jit_options=OPTIONS, strict=False)  # type: ignore[untyped-decorator]
        def choose(*arguments: Any) -> Function | None:
            return function if arguments[0].instance_class is model else None

        return function

    return register


class _CompileNotice(event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith("comparative.")
        if ours and not self.given:
            self.given = True
            logging.getLogger("comparative").info(
                "Compiling the models. This takes up to a minute, and is done only once."
            )

    def on_end(self, ended: Any) -> None:
        """numba requires this method; there is nothing to say at the end."""


event.register("numba:compile", _CompileNotice())
