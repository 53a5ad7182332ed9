"""How the kernels are compiled and cached."""

from __future__ import annotations

import contextlib
import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc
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


FAULTS: list[str] = []  # what has gone wrong with the cache, for `comparative doctor`


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache that is spoilt or cannot be written costs time, and never a fit."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception as error:  # a spoilt pickle may raise anything
            FAULTS.append(f"a spoilt file was replaced ({error})")
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except Exception as error:
            FAULTS.append(f"it cannot be written ({error})")


def _with_cache(kernel: Any, function: Function) -> Any:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, CACHE_FOLDER
    try:
        kernel._cache = _ForgivingCache(function)  # noqa: SLF001  (numba has no other way in)
    except RuntimeError:
        FAULTS.append("there is nowhere to write it")
    finally:
        numba.config.CACHE_DIR = usual
    return kernel


def compiled(function: Function) -> Function:
    """Compile on first use."""
    kernel = numba.njit(function, **OPTIONS)
    return kernel if numba.config.DISABLE_JIT else _with_cache(kernel, function)


def c_function(function: Function, signature: Any) -> Any:
    kernel = _with_cache(CFunc(function, (signature.args, signature.return_type), {}, {}), function)
    kernel.compile()
    return kernel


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
            when = "'comparative doctor' says why" if FAULTS else "is done only once"
            logging.getLogger("comparative").info(
                f"Compiling the models. This takes up to a minute, and {when}."
            )

    def on_end(self, ended: Any) -> None:
        """numba requires this method; there is nothing to say at the end."""


event.register("numba:compile", _CompileNotice())
