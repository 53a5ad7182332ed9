"""What a model supplies to be fitted by `estimation.likelihood`; see `implements`."""

from __future__ import annotations

from typing import Any

from comparative.arrays import Floats


def predict(model: Any, theta: Floats, predicted: Floats, slopes: Floats) -> None:
    """Fill in the log abundance behind each observation, and its derivatives.

    One more row at the end is a penalty, zero unless the catches exhaust the stock.
    """
    raise NotImplementedError("Only compiled code can call this; see `implements`.")


def derive(model: Any, theta: Floats) -> Floats:
    """Every quantity and trajectory that follows from the parameters, as one vector."""
    raise NotImplementedError("Only compiled code can call this; see `implements`.")
