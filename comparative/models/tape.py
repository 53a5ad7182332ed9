"""Exact derivatives of compiled code, by reverse accumulation.

Write a model with `Var`s as you would with floats: + − × ÷, math.exp, math.log and math.log1p.

    tape = new_tape(most_operations)
    x = variables(tape, point, True)
    y = x[0] * math.exp(x[1])
    slopes = sweep(tape, seeded(tape, y))[1 : 1 + len(point)]

A Var is a value with a slope in one entry of the tape. An operation on a single Var only changes
those two numbers; one on two Vars adds an entry. A constant has no tape and records nothing.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numba import carray, types
from numba.core import cgutils
from numba.extending import intrinsic, make_attribute_wrapper, models, overload, register_model
from numpy.typing import NDArray

from comparative.arrays import Floats
from comparative.compiling import INLINED, compiled, inlined

Var: TypeAlias = Any
Tape: TypeAlias = NDArray[Any]
# Entry 0 stands for every constant. Its `first` counts the entries, and its `second` is the room.
ENTRY = np.dtype([("first", "u4"), ("second", "u4"), ("by_first", "f8"), ("by_second", "f8")])
# The tape is held as its address: an array would be reference-counted at every operation.
PARTS = {"value": types.float64, "slope": types.float64, "entry": types.int64, "tape": types.int64}


class VarType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Var")


VAR = VarType()
register_model(VarType)(
    lambda manager, kind: models.StructModel(manager, kind, list(PARTS.items()))
)
for _part in PARTS:
    make_attribute_wrapper(VarType, _part, _part)


def _define_var(typing: Any, value: Any, slope: Any, entry: Any, tape: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.make_anonymous_struct(builder, arguments)

    return VAR(*PARTS.values()), build


def _define_pointer(typing: Any, address: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], cgutils.voidptr_t)

    return types.voidptr(types.int64), build


_var, pointer = intrinsic(_define_var), intrinsic(_define_pointer)


@compiled
def new_tape(room: int) -> Tape:
    tape = np.empty(room + 2, ENTRY)
    tape[0].first, tape[0].second = 1, room + 1
    return tape


@inlined
def constant(value: float) -> Var:
    return _var(value, 0.0, 0, 0)


@compiled
def variables(tape: Tape, values: Floats, taped: bool) -> list[Var]:
    """The next entries of the tape, where `sweep` will leave their slopes; or else constants."""
    nothing = _var(0.0, 0.0, 0, np.int64(tape.ctypes.data))
    found = [nothing] * len(values)
    for place, value in enumerate(values):
        found[place] = _record(value, nothing, 0.0, nothing, 0.0) if taped else constant(value)
    return found


@inlined
def _record(value: float, a: Var, by_a: float, b: Var, by_b: float) -> Var:
    tape = carray(pointer(a.tape), 1 << 40, ENTRY)
    at = tape[0].first
    tape[0].first = at + 1
    at = min(at, tape[0].second)  # past its room, `sweep` will refuse the tape
    tape[at].first, tape[at].by_first = a.entry, by_a * a.slope
    tape[at].second, tape[at].by_second = b.entry, by_b * b.slope
    return _var(value, 1.0, at, a.tape)


@inlined
def chain(value: float, a: Var, by_a: float) -> Var:
    """A function of one Var, from its value and its slope."""
    return _var(value, by_a * a.slope, a.entry, a.tape)


@inlined
def join(value: float, a: Var, by_a: float, b: Var, by_b: float) -> Var:
    """A function of two Vars, from its value and its slope in each."""
    if b.entry == 0:
        return chain(value, a, by_a)
    if a.entry == 0:
        return chain(value, b, by_b)
    if a.entry == b.entry:
        return _var(value, by_a * a.slope + by_b * b.slope, a.entry, a.tape)
    return _record(value, a, by_a, b, by_b)


@compiled
def no_weights(tape: Tape) -> Floats:
    return np.zeros(tape[0].first)


@compiled
def seeded(tape: Tape, output: Var) -> Floats:
    weights = no_weights(tape)
    weights[output.entry] = output.slope
    return weights


@compiled
def sweep(tape: Tape, weights: Floats) -> Floats:
    """Turns weights on any entries into the slope of their weighted sum in every entry."""
    if tape[0].first > tape[0].second:
        raise MemoryError("The tape is too short for this model.")
    for at in range(tape[0].first - 1, 0, -1):
        entry, weight = tape[np.uint64(at)], weights[np.uint64(at)]
        weights[entry.first] += weight * entry.by_first
        weights[entry.second] += weight * entry.by_second
    return weights


def differentiable(function: Callable[..., Any], body: Callable[..., Any]) -> None:
    """Use `body` for `function` in compiled code when an argument is a Var. Numbers among the
    arguments of a function of two come to it as constants."""
    taped = inlined(body)

    def choose_for_one(a: Any) -> Any:
        return (lambda a: taped(a)) if a == VAR else None

    def choose_for_two(a: Any, b: Any) -> Any:
        if a == b == VAR:
            return lambda a, b: taped(a, b)
        if a == VAR and isinstance(b, types.Number):
            return lambda a, b: taped(a, constant(b))
        if b == VAR and isinstance(a, types.Number):
            return lambda a, b: taped(constant(a), b)
        return None

    choose = choose_for_one if body.__code__.co_argcount == 1 else choose_for_two
    overload(function, jit_options=INLINED, strict=False)(choose)


def _add(a: Var, b: Var) -> Var:
    return join(a.value + b.value, a, 1.0, b, 1.0)


def _subtract(a: Var, b: Var) -> Var:
    return join(a.value - b.value, a, 1.0, b, -1.0)


def _multiply(a: Var, b: Var) -> Var:
    return join(a.value * b.value, a, b.value, b, a.value)


def _divide(a: Var, b: Var) -> Var:
    inverse = 1 / b.value
    return join(a.value * inverse, a, inverse, b, -a.value * inverse * inverse)


def _negate(a: Var) -> Var:
    return chain(-a.value, a, -1.0)


def _exp(a: Var) -> Var:
    value = math.exp(a.value)
    return chain(value, a, value)


def _log(a: Var) -> Var:
    return chain(math.log(a.value), a, 1 / a.value)


def _log1p(a: Var) -> Var:
    return chain(math.log1p(a.value), a, 1 / (1 + a.value))


RULES: dict[Callable[..., Any], tuple[Callable[..., Any], ...]] = {
    _add: (operator.add, operator.iadd),
    _subtract: (operator.sub, operator.isub),
    _multiply: (operator.mul, operator.imul),
    _divide: (operator.truediv, operator.itruediv),
    _negate: (operator.neg,),
    _exp: (math.exp,),
    _log: (math.log,),
    _log1p: (math.log1p,),
}
for _body, _functions in RULES.items():
    for _function in _functions:
        differentiable(_function, _body)
