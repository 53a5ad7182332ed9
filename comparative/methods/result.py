"""What a run gives back, in the same terms whatever the method."""

from __future__ import annotations

import math
import os
from collections.abc import Container, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args, get_type_hints

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import TypeAdapter, ValidationError

from comparative.arrays import Floats
from comparative.errors import explain
from comparative.methods.result_parts import (
    Display,
    ForAdvice,
    FromLengths,
    Sampling,
    Settings,
    Verdict,
    WithinYear,
)

Status = Literal["ok", "doubtful", "skipped", "unavailable", "failed"]
RUN_STATUSES = get_args(Status)

STATE = "state "  # begins the name of each draw of the last state, besides its biomass
AHEAD = "ahead "  # begins that of the status at the start of the year of `advised`


class Estimate(NamedTuple):
    """A point estimate, with the limits of its confidence or credible interval.

    Parameters
    ----------
    value : float
        The estimate.
    lower, upper : float, optional
        The limits, which are NaN if they are not known.

    Examples
    --------
    >>> import comparative
    >>> comparative.Estimate(1.2, 0.8, 1.9).upper
    1.9
    """

    value: float
    lower: float = math.nan
    upper: float = math.nan


class Trajectory:
    """The estimates of one quantity by year, with their limits if those are known.

    Parameters
    ----------
    years, values : array_like
        The years, and the estimate for each.
    lower, upper : array_like, optional
        The limits of the confidence or credible intervals.

    Examples
    --------
    >>> import comparative
    >>> comparative.Trajectory([2019, 2020], [1.1, 0.9]).at(2020).value
    0.9
    """

    def __init__(
        self,
        years: ArrayLike,
        values: ArrayLike,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
    ):
        self.years = np.array(years, dtype=np.int64, ndmin=1)
        unknown = [math.nan] * len(self.years)
        self.values, self.lower, self.upper = (
            np.array(unknown if part is None else part, dtype=np.float64, ndmin=1)
            for part in (values, lower, upper)
        )
        if not self.years.shape == self.values.shape == self.lower.shape == self.upper.shape:
            raise ValueError("A trajectory needs one value, and one of each limit, for each year.")
        if (listed := self.years.tolist()) != sorted(set(listed)):
            raise ValueError("A trajectory's years must increase.")

    def at(self, year: int) -> Estimate:
        """Return one year's `Estimate`, or raise a KeyError if there is no such year."""
        place = {known: n for n, known in enumerate(self.years.tolist())}[year]
        return Estimate(*(float(part[place]) for part in (self.values, self.lower, self.upper)))

    def __repr__(self) -> str:
        return f"Trajectory({self.years.tolist()}, {self.values.tolist()})"


def from_draws(
    draws: Mapping[str, Floats], paths: Mapping[str, Floats], first_year: int, level: float
) -> tuple[dict[str, Estimate], dict[str, Trajectory]]:
    """Medians and limits of quantities, and of paths that are draw × year."""
    shares = [0.5, (1 - level) / 2, (1 + level) / 2]
    estimates = {name: Estimate(*np.quantile(values, shares)) for name, values in draws.items()}
    return estimates, {
        name: Trajectory(first_year + np.arange(path.shape[1]), *np.quantile(path, shares, 0))
        for name, path in paths.items()
    }


@dataclass(frozen=True)
class Result(Verdict, Settings, ForAdvice, Display, WithinYear, Sampling, FromLengths):
    """The outcome of one run, in the user's units.

    Leave out whatever was not estimated. These fields are the core, and the manual's page on
    writing a method lists the optional keywords.

    Parameters
    ----------
    status : {"ok", "doubtful", "skipped", "unavailable", "failed"}
        How far the run can be used.
    message : str
        The cause of that status, and what to try.
    estimates : dict
        An `Estimate` or a plain number for each quantity, such as "msy".
    series : dict of Trajectory
        The estimates by year.
    fitted : dict of Trajectory
        The model's value for each observation that it used, under the name of the index or series.
    notes : list of str
        What the user should know of how it was made.
    draws : dict of ndarray
        Bootstrap replicates or posterior draws of the estimates.
    details : dict
        Anything of the method's own that suits JSON. It is stored, and not read.
    ending : optional
        Anything for the method's hook ``starting_from``. This and the next three are not stored.
    model : type, optional
        The class of the `PopulationModel` that made it.
    members : dict of Result
        An ensemble's runs, each with as many draws as its weight gives it.
    r_object : bytes, optional
        The content of an .rds file, which `save_rds` writes.

    Examples
    --------
    >>> import comparative
    >>> result = comparative.Result(estimates={"msy": 110.0})
    >>> result.status, result.estimates["msy"].value
    ('ok', 110.0)
    """

    status: Status = "ok"
    message: str = ""
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    series: Mapping[str, Trajectory] = field(default_factory=dict)
    fitted: Mapping[str, Trajectory] = field(default_factory=dict)
    notes: Sequence[str] = ()
    draws: Mapping[str, NDArray[np.float64]] = field(default_factory=dict, repr=False)
    details: Mapping[str, Any] = field(default_factory=dict)
    ending: Any = field(default=None, repr=False, compare=False)
    model: Any = field(default=None, repr=False, compare=False)
    members: Mapping[str, Result] = field(default_factory=dict, repr=False, compare=False)
    r_object: bytes | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.status not in RUN_STATUSES:
            raise ValueError(f"The status must be one of {RUN_STATUSES}, not {self.status!r}.")
        estimates = {name: _as_estimate(given) for name, given in self.estimates.items()}
        for name, (value, lower, upper) in estimates.items():
            if not math.isfinite(value):
                raise ValueError(f"The estimate of {name} is {value}.")
            if lower > upper:
                raise ValueError(f"The lower limit of {name} is above the upper.")
        for name, trajectory in (*self.series.items(), *self.fitted.items()):
            if not isinstance(trajectory, Trajectory):
                raise TypeError(f"The series {name} must be a Trajectory.")
            if not all(map(math.isfinite, trajectory.values.tolist())):
                raise ValueError(f"The series {name} has values that are not finite.")
        if "tac" in estimates and (tac := estimates["tac"].value) < 0:
            raise ValueError(f"The estimate of tac is {tac:g}, and a catch cannot be negative.")
        object.__setattr__(self, "estimates", estimates)
        object.__setattr__(self, "notes", tuple(self.notes))
        if not all(isinstance(text, str) for text in (self.message, *self.notes)):
            raise TypeError("The message and the notes must be text.")
        draws = {name: np.asarray(values, np.float64) for name, values in self.draws.items()}
        object.__setattr__(self, "draws", draws)
        own = vars(self)
        for name, unset in optional_fields().items():
            if (given := own[name]) is not unset and given != unset:
                object.__setattr__(self, name, self._valid(name, given))

    def __getstate__(self) -> dict[str, Any]:
        """A script's class that came back from a worker would replace the script's own, with the
        constants that it had then."""
        return vars(self) | {"model": None}

    def _valid(self, name: str, given: Any) -> Any:
        try:
            value = _adapter(name).validate_python(given)
        except ValidationError as error:
            raise ValueError(f"The result's {name}: {explain(error)}.") from None
        if name in ("terms", "headlines") and (unknown := set(value).difference(self.estimates)):
            raise ValueError(f"The result's {name} has '{min(unknown)}', which is no estimate.")
        paths = value.values() if name in ("residuals", "timed_fits") else []
        for path in [value] if name == "biomass_path" and value else paths:
            if len(path["times"]) != len(path["values"]):
                raise ValueError(f"The result's {name} needs one value for each time.")
        if name == "advises" and not {"tac", value} <= set(self.estimates):
            raise ValueError(f"The result advises {value}, so needs estimates of that and of tac.")
        if name == "chains" and value and any(len(d) % value for d in self.draws.values()):
            raise ValueError(f"The draws do not divide into {value} chains.")
        return value

    def to_arviz(self) -> Any:
        """Return a Bayesian run's posterior draws as ArviZ data, by chain and draw."""
        if self.chains is None:
            raise ValueError("Only a Bayesian run has chains. Other draws are in `draws`.")
        import arviz

        chains = self.chains
        posterior = {n: d.reshape(chains, -1, *d.shape[1:]) for n, d in self.draws.items()}
        posterior = {name: d for name, d in posterior.items() if not name.startswith(STATE)}
        diverging = posterior.pop("diverging", None)
        dims = {name: ["year"] for name, draws in posterior.items() if draws.ndim > 2}
        return arviz.from_dict(
            posterior,
            sample_stats=None if diverging is None else {"diverging": diverging > 0},
            coords={"year": self.series["b_bmsy"].years} if dims else None,
            dims=dims,
        )

    def to_lmfit(self) -> Any:
        """Return a likelihood fit as lmfit's MinimizerResult, for ``lmfit.fit_report``.

        Its standard errors are from our Hessian, and its AIC and BIC from our likelihood.
        """
        from comparative.estimation.reported import minimizer_result

        if not self.lmfit:
            raise ValueError("Only schaefer, fox and pella-tomlinson have such a fit.")
        return minimizer_result(self.lmfit, self.estimates["nll"].value, self.converged)

    def save_rds(self, path: str | os.PathLike[str]) -> None:
        """Write the R package's own fit to a file, which R reads with readRDS."""
        if self.r_object is None:
            raise ValueError(
                "This run has no R object. Fit an R method with keep_r_object=True. In a result "
                "folder, such objects are under r_objects."
            )
        Path(path).write_bytes(self.r_object)

    @property
    def has_numbers(self) -> bool:
        return self.status in ("ok", "doubtful")

    @property
    def reasons(self) -> Sequence[str]:
        """Why it is not `ok`: its doubts, or else its message."""
        return self.doubts if self.doubts and self.has_numbers else [self.message.rstrip(".")]


def _as_estimate(given: Any) -> Estimate:
    if isinstance(given, float):
        return Estimate(float(given))
    if isinstance(given, Estimate) and type(given[0]) is type(given[1]) is type(given[2]) is float:
        return given
    return Estimate(*np.array(given, dtype=np.float64, ndmin=1).tolist())


@cache
def optional_fields() -> dict[str, Any]:
    """Return a result's keyword-only fields, each with the value that it has if it is not given."""
    return {f.name: {} if f.default is MISSING else f.default for f in fields(Result) if f.kw_only}


@cache
def _adapter(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(get_type_hints(Result, include_extras=True)[name])


def with_doubts(result: Result, doubts: Sequence[str], remedy: str) -> Result:
    """Each doubt is a clause, and they go before any that the result already has."""
    if not (doubts and result.has_numbers):
        return result
    if result.status == "doubtful":
        doubts, remedy = [*doubts, *result.reasons], result.remedy or remedy
    message = f"Not to be relied on: {'; '.join(doubts)}. {remedy}".strip()
    return replace(result, status="doubtful", message=message, doubts=[*doubts], remedy=remedy)


def without_false_certainty(result: Result, fixed: Container[str]) -> Result:
    """Blank each interval of no width, except those of `fixed` parameters.

    A parameter on a bound has no variance in the Hessian, yet it is not known exactly.
    """
    estimates = {
        name: Estimate(each.value) if each.lower == each.upper and name not in fixed else each
        for name, each in result.estimates.items()
    }
    return replace(result, estimates=estimates)
