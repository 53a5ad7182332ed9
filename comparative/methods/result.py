"""What a run gives back, in the same terms whatever the method."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

Status = Literal["ok", "doubtful", "skipped", "unavailable", "failed"]


class Estimate(NamedTuple):
    """A limit that is not known is NaN."""

    value: float
    lower: float = math.nan
    upper: float = math.nan


class Trajectory:
    """A quantity by year, with limits if they are known."""

    def __init__(
        self,
        years: ArrayLike,
        values: ArrayLike,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
    ):
        self.years = np.array(years, dtype=np.int64, ndmin=1)
        unknown = np.full(self.years.shape, np.nan)
        self.values, self.lower, self.upper = (
            np.array(unknown if part is None else part, dtype=np.float64, ndmin=1)
            for part in (values, lower, upper)
        )
        if not self.years.shape == self.values.shape == self.lower.shape == self.upper.shape:
            raise ValueError("A trajectory needs one value, and one of each limit, for each year.")
        if (np.diff(self.years) <= 0).any():
            raise ValueError("A trajectory's years must increase.")

    def at(self, year: int) -> Estimate:
        """Raises KeyError if there is no such year."""
        place = {known: n for n, known in enumerate(self.years.tolist())}[year]
        return Estimate(*(float(part[place]) for part in (self.values, self.lower, self.upper)))

    def __repr__(self) -> str:
        return f"Trajectory({self.years.tolist()}, {self.values.tolist()})"


@dataclass(frozen=True)
class Result:
    """The outcome of one run, in the user's units. Leave out what was not estimated.

    `estimates` may hold plain numbers. `fitted` has the model's value for each observation that
    it used, under the name of the index or series. `draws` has bootstrap replicates or posterior
    draws of the estimates. `details` goes into the manifest, so it must suit JSON.
    """

    status: Status = "ok"
    message: str = ""
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    series: Mapping[str, Trajectory] = field(default_factory=dict)
    fitted: Mapping[str, Trajectory] = field(default_factory=dict)
    notes: Sequence[str] = ()
    draws: Mapping[str, NDArray[np.float64]] = field(default_factory=dict, repr=False)
    details: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.status not in get_args(Status):
            raise ValueError(f"The status must be one of {get_args(Status)}, not {self.status!r}.")
        estimates = {
            name: Estimate(*np.array(estimate, dtype=np.float64, ndmin=1).tolist())
            for name, estimate in self.estimates.items()
        }
        for name, estimate in estimates.items():
            if not math.isfinite(estimate.value):
                raise ValueError(f"The estimate of {name} is {estimate.value}.")
            if estimate.lower > estimate.upper:
                raise ValueError(f"The lower limit of {name} is above the upper.")
        for name, trajectory in (*self.series.items(), *self.fitted.items()):
            if not isinstance(trajectory, Trajectory):
                raise TypeError(f"The series {name} must be a Trajectory.")
            if not np.isfinite(trajectory.values).all():
                raise ValueError(f"The series {name} has values that are not finite.")
        object.__setattr__(self, "estimates", estimates)
        object.__setattr__(self, "notes", tuple(self.notes))

    def to_arviz(self) -> Any:
        """A sampler's draws as ArviZ data, by chain and draw."""
        if "chains" not in self.details:
            raise ValueError("Only a Bayesian run has chains. Other draws are in `draws`.")
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            import arviz

        chains = int(self.details["chains"])
        posterior = {n: d.reshape(chains, -1, *d.shape[1:]) for n, d in self.draws.items()}
        diverging = posterior.pop("diverging", None)
        dims = {name: ["year"] for name, draws in posterior.items() if draws.ndim > 2}
        return arviz.from_dict(
            posterior,
            sample_stats=None if diverging is None else {"diverging": diverging > 0},
            coords={"year": self.series["b_bmsy"].years} if dims else None,
            dims=dims,
        )

    @property
    def has_numbers(self) -> bool:
        return self.status in ("ok", "doubtful")
