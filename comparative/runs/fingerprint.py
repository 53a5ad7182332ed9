"""What tells whether stored work was done by the code that is here now."""

from __future__ import annotations

import hashlib
import inspect
import re
import sys
import sysconfig
import types
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from comparative.methods.population.protection import names_in
from comparative.methods.registry import DISTRIBUTION, plugin_distribution
from comparative.r.versions import installed
from comparative.resources import shipped

PACKAGE = Path(__file__).parent.parent
LIBRARIES = (*map(sysconfig.get_path, ("stdlib", "purelib", "platlib")), str(PACKAGE))
ADDRESS = re.compile(r" at 0x\w+")


@cache
def code_fingerprint(method: str) -> str:
    """Changes with our code, and with the version of the plugin that holds this method."""
    digest = hashlib.sha256(str(installed(plugin_distribution(method) or DISTRIBUTION)).encode())
    for source in (*sorted(PACKAGE.rglob("*.py")), *sorted(shipped("r_scripts").glob("*.R"))):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def identity(*kinds: type) -> dict[str, str]:
    """Return the fingerprint of our code, and that of each class which is sent to a worker by name.

    A class of a script or a function is sent whole, so a worker has no copy that could differ.
    """
    named = [k for k in kinds if k.__module__ != "__main__" and "<locals>" not in k.__qualname__]
    plugins = {f"{kind.__module__}.{kind.__name__}": plugin_fingerprint(kind) for kind in named}
    return {DISTRIBUTION: code_fingerprint(""), **{n: own for n, own in plugins.items() if own}}


def plugin_fingerprint(*kinds: type) -> str:
    """Changes with the code of these classes, and with the helpers and constants that it names.
    It is empty if all are ours. What the code reads from a file as it runs is not seen."""
    theirs = [kind for kind in kinds if _package(kind) != "comparative"]
    parts = _parts(theirs, {_package(kind) for kind in theirs}, {})
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest() if theirs else ""


def _package(thing: Any) -> str:
    name = thing.__name__ if inspect.ismodule(thing) else thing.__module__
    return (name or "").partition(".")[0]


def _parts(value: Any, packages: set[str], seen: dict[int, Any]) -> Iterator[Any]:
    if isinstance(value, str | bytes | int | float | None):
        yield value
    elif id(value) not in seen:
        seen[id(value)] = value  # held, so that no later value takes its id
        for part in _made_of(value, packages):
            yield from _parts(part, packages, seen)


def _made_of(value: Any, packages: set[str]) -> list[Any]:
    """A library's classes and functions count by their names alone."""
    value = inspect.unwrap(value) if inspect.isroutine(value) else value
    match value:
        case type() | types.FunctionType() | types.ModuleType() if _is_library(value, packages):
            return [value.__name__]
        case type():
            own = {n: x for n, x in vars(value).items() if not re.match("_abc|__pydantic|__sig", n)}
            named = {n: x for n, x in own.items() if inspect.isfunction(x) or n[:2] != "__"}
            defaults = [field.default for field in getattr(value, "model_fields", {}).values()]
            return [
                named,
                defaults,
                *value.__bases__,
                *_files(sys.modules.get(_package(value)), False),
            ]
        case types.FunctionType(__code__=code, __globals__=known):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            # It may import its neighbours only when it is called.
            near = [Path(code.co_filename).with_name(f"{name}.py") for name in names_in(code)]
            used = [known.get(name) for name in names_in(code)]
            return [code, value.__defaults__, value.__kwdefaults__, cells, used, *_read(near)]
        case types.ModuleType():
            return _files(value, True)
        case types.CodeType():
            return [value.co_code, *value.co_names, *value.co_consts]
        case property():
            return [value.fget]
        case dict():
            return [*value, *value.values()]
        case list() | tuple():
            return list(value)
        case set() | frozenset():
            return sorted(map(repr, value))
        case np.ndarray() | pd.Series() | pd.DataFrame():
            return [repr(value), repr(np.asarray(value).tolist())]
    is_theirs = not _is_library(type(value), packages)
    inside = [type(value), getattr(value, "__dict__", None)] if is_theirs else []
    return [ADDRESS.sub("", repr(value)), *inside]


def _is_library(thing: Any, packages: set[str]) -> bool:
    if (name := _package(thing)) in packages:
        return False
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    return name in sys.stdlib_module_names or file.startswith(LIBRARIES)


def _files(module: Any, if_single: bool) -> list[bytes]:
    """A script also holds much that is no part of its method, so its file does not count."""
    folders, file = getattr(module, "__path__", ()), getattr(module, "__file__", None)
    single = [Path(file)] if if_single and file else []
    return _read([path for at in folders for path in sorted(Path(at).rglob("*.py"))] or single)


def _read(paths: list[Path]) -> list[bytes]:
    return [path.read_bytes() for path in paths if path.is_file()]
