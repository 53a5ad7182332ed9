"""Lets an author write equations as ordinary Python, though they are given arrays and traces."""

from __future__ import annotations

import builtins
import functools
import math
import types
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from comparative.models.equations import Equations, Now, Parameters


def _elementwise(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: functools.reduce(function, values if values[1:] else values[0])


HOOKS = {name for name in vars(Equations) if not name.startswith("_")}
BUILTINS = vars(builtins) | {"max": _elementwise(np.maximum), "min": _elementwise(np.minimum)}


def protect(kind: type) -> None:
    """Wraps each equation that it has from any class but ours, which need none."""
    for part in (part for part in kind.__mro__ if not part.__module__.startswith("comparative.")):
        for name in vars(part).keys() & HOOKS:
            if not hasattr(getattr(part, name), "is_protected"):
                setattr(part, name, _protected(vars(part)[name]))


def _protected(function: Any) -> Any:
    """It holds nothing but the function, so can be pickled, and sees each constant as it now is."""
    if isinstance(function, staticmethod | classmethod):
        return type(function)(_protected(function.__func__))
    wrapper: Any = functools.wraps(function)(lambda *given, **named: _call(function, given, named))
    wrapper.is_protected = True
    return wrapper


def _call(function: Any, given: tuple[Any, ...], named: dict[str, Any]) -> Any:
    code, known = function.__code__, function.__globals__
    wanted = (*names_in(code), "__name__", "__package__")
    names = {name: _for_any_number(known[name]) for name in wanted if name in known}
    names["__builtins__"] = BUILTINS
    rebound = types.FunctionType(code, names, None, function.__defaults__, function.__closure__)
    rebound.__kwdefaults__ = function.__kwdefaults__
    return rebound(*map(_own_copy, given), **_own_copy(named))


@functools.cache
def names_in(code: types.CodeType) -> tuple[str, ...]:
    """With those of the lambdas and comprehensions within it."""
    inner = (names_in(part) for part in code.co_consts if isinstance(part, types.CodeType))
    return sum(inner, code.co_names)


def _for_any_number(value: Any) -> Any:
    """The module math takes single numbers alone, so numpy stands in for it."""
    if isinstance(value, types.BuiltinFunctionType) and value.__self__ is math:
        return getattr(np, value.__name__, value)
    return np if value is math else value


def _own_copy(value: Any) -> Any:
    """`b += growth` changes an array for everyone who holds it."""
    if isinstance(value, np.ndarray):
        return value.copy()
    if isinstance(value, Now):
        return replace(value, f=_own_copy(value.f), series=_own_copy(value.series))
    if isinstance(value, Parameters):
        copied = Parameters({name: _own_copy(x) for name, x in value.items()})
        vars(copied)["kept"] = value.kept
        return copied
    if isinstance(value, dict):
        copied = value.copy()  # type: ignore[assignment]
        copied.update({name: _own_copy(x) for name, x in value.items()})
        return copied
    return [*map(_own_copy, value)] if isinstance(value, list) else value
