"""Records plain arithmetic as a list of operations, which `program` runs with its gradient.

Python goes through the equations once, with a `Traced` in place of each number. Nothing is compiled
for a new model, and a mistake in it is an ordinary Python error.
"""

from __future__ import annotations

import operator
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

ADD, MULTIPLY, DIVIDE, EXP, LOG, LOG1P, POWER, MAX, SIGN, EXPREL, LESS_HALF_SQUARE = range(11)
# Each of an operation's two arguments is scale × an earlier value + offset.
ARGUMENTS = [
    (f"{x}{part}", kind)
    for x in "xy"
    for part, kind in (("", "u4"), ("_scale", "f8"), ("_offset", "f8"))
]
OPERATION = np.dtype([("kind", "u4"), *ARGUMENTS])


class Recording:
    """An operation that is repeated is recorded once."""

    def __init__(self) -> None:
        self.places: dict[tuple[Any, ...], int] = {}
        self.inputs: list[int] = []

    def add(self, operation: tuple[Any, ...]) -> Traced:
        return Traced(self, self.places.setdefault(operation, len(self.places)))

    def input(self) -> Traced:
        self.inputs.append(len(self.places))
        return self.add((len(self.inputs),))

    def operations(self, result: Traced) -> NDArray[Any]:
        """Those that the result needs, ending with it. Their values follow the inputs'."""
        last = _apply(ADD, result, 0.0).place
        recorded, needed = list(self.places)[: last + 1], {last}
        for place, operation in reversed(list(enumerate(recorded))):
            if place in needed and len(operation) > 1:
                needed |= {operation[1], operation[4]}
        kept = sorted(needed - set(self.inputs))
        moved = {place: new for new, place in enumerate([*self.inputs, *kept])}
        rows = [recorded[place] for place in kept]
        return np.array(
            [(r[0], moved[r[1]], *r[2:4], moved[r[4]], *r[5:]) for r in rows], OPERATION
        )


def _apply(kind: int, x: Any, y: Any = 0.0) -> Traced:
    traced = x if isinstance(x, Traced) else y
    parts = [
        (a.place, a.scale, a.offset) if isinstance(a, Traced) else (traced.place, 0.0, float(a))
        for a in (x, y)
    ]
    return traced.recording.add((kind, *parts[0], *parts[1]))


class Traced:
    """scale × a recorded value + offset, so arithmetic with constants costs nothing."""

    __slots__ = ("offset", "place", "recording", "scale")

    def __init__(self, recording: Recording, place: int, scale: float = 1.0, offset: float = 0.0):
        self.recording, self.place, self.scale, self.offset = recording, place, scale, offset

    def __add__(self, other: Any) -> Traced:
        if isinstance(other, Traced):
            return _apply(ADD, self, other)
        return Traced(self.recording, self.place, self.scale, self.offset + float(other))

    def __mul__(self, other: Any) -> Traced:
        if isinstance(other, Traced):
            return _apply(MULTIPLY, self, other)
        return Traced(
            self.recording, self.place, self.scale * float(other), self.offset * float(other)
        )

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Traced:
        return self * -1.0

    def __sub__(self, other: Any) -> Traced:
        return self + -other

    def __rsub__(self, other: Any) -> Traced:
        return -self + other

    def __truediv__(self, other: Any) -> Traced:
        return _apply(DIVIDE, self, other) if isinstance(other, Traced) else self * (1 / other)

    def __rtruediv__(self, other: Any) -> Traced:
        return _apply(DIVIDE, other, self)

    def __pow__(self, other: Any) -> Traced:
        if not isinstance(other, Traced) and other in (1, 2):
            return self * self if other == 2 else self
        return _apply(POWER, self, other)

    def __rpow__(self, other: Any) -> Traced:
        return _apply(EXP, self * np.log(other))

    def __abs__(self) -> Traced:
        return _apply(MAX, self, -self)

    def __array_ufunc__(self, function: np.ufunc, method: str, *given: Any) -> Any:
        if function not in FUNCTIONS:
            raise TypeError(f"np.{function.__name__} cannot be used in a model's equations")
        return FUNCTIONS[function](*(x if isinstance(x, Traced) else float(x) for x in given))

    def _unknown(self, *_: Any) -> NoReturn:
        raise TypeError(
            "this value is estimated, so it cannot be compared, branched on or given to math. "
            "Use np.maximum, np.minimum, np.exp, np.log or np.sqrt"
        )

    __bool__ = __float__ = __lt__ = __le__ = __gt__ = __ge__ = _unknown


FUNCTIONS: dict[np.ufunc, Any] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.power: operator.pow,
    np.absolute: abs,
    np.exp: lambda x: _apply(EXP, x),
    np.expm1: lambda x: x * _apply(EXPREL, x),
    np.log: lambda x: _apply(LOG, x),
    np.log1p: lambda x: _apply(LOG1P, x),
    np.sqrt: lambda x: x**0.5,
    np.sign: lambda x: _apply(SIGN, x),
    np.maximum: lambda x, y: _apply(MAX, x, y),
    np.fmax: lambda x, y: _apply(MAX, y, x),
    np.minimum: lambda x, y: -_apply(MAX, -x, -y),
}


def exprel(x: Any) -> Any:
    """(exp(x) − 1) / x, which is smooth through 0."""
    if isinstance(x, Traced):
        return _apply(EXPREL, x)
    return np.expm1(x + 1e-300) / (x + 1e-300)


def less_half_square(total: Any, error: Any) -> Any:
    """Adds a standard normal's log density, in one operation."""
    return (
        _apply(LESS_HALF_SQUARE, total, error)
        if isinstance(error, Traced)
        else total - error**2 / 2
    )
