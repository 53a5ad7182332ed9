"""Where each parameter of a surplus production model stands in theta, declared once for every
model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from comparative.arrays import Floats

# theta begins with the logs of these.
CURVE = ("r", "k", "b1_k", "shape")
R, K, B1_K, SHAPE = range(len(CURVE))
# A response is held as its place here, which is the exponent of a Holling curve.
RESPONSES = ("linear", "holling-2", "holling-3")
PREDATOR = np.dtype([("response", "i8"), ("vmax", "i8"), ("half_saturation", "i8")])
COVARIATE = np.dtype([("acts_on_r", "?"), ("effect", "i8")], align=True)


class Key(NamedTuple):
    """A kind of parameter, and the series that it belongs to, if any."""

    kind: str
    owner: str = ""

    @property
    def name(self) -> str:
        return f"{self.kind}_{self.owner}" if self.owner else self.kind


class DriverArrays(NamedTuple):
    """Predators and covariates, each with the slots of its parameters and a row of values."""

    predators: NDArray[Any]
    biomass: Floats
    covariates: NDArray[Any]
    values: Floats  # centred


class ParameterLayout:
    """The curve, each predator and each covariate; then whatever a model adds."""

    def __init__(self, responses: Mapping[str, str], targets: Mapping[str, str]):
        self.keys = [Key(kind) for kind in CURVE]
        self._predators = [
            (RESPONSES.index(response), self.slot("vmax", name), self.slot("half_saturation", name))
            for name, response in responses.items()
        ]
        self._covariates = [(on == "r", self.slot("effect", name)) for name, on in targets.items()]

    def slot(self, kind: str, owner: str = "") -> int:
        """Its place in theta, which is the next free one if it is new."""
        if Key(kind, owner) not in self.keys:
            self.keys.append(Key(kind, owner))
        return self.keys.index(Key(kind, owner))

    def drivers(
        self, biomass: Sequence[Floats], values: Sequence[Floats], years: int
    ) -> DriverArrays:
        return DriverArrays(
            np.array(self._predators, PREDATOR),
            np.array(biomass, np.float64).reshape(len(self._predators), years),
            np.array(self._covariates, COVARIATE),
            np.array(values, np.float64).reshape(len(self._covariates), years),
        )
