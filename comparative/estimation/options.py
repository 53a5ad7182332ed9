"""The options that every likelihood method shares."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    model_serializer,
    model_validator,
)

from comparative.errors import InputError, explain, suggest
from comparative.estimation.settings import declared, when

MOST_REPLICATES = 100_000
_NUMBER = r"(\d*\.?\d+(?:e[-+]?\d+)?)"
RANGE_IN_WORDS = re.compile(rf"(?:between |from )?{_NUMBER} *(?:and|to|-|–) *{_NUMBER}")


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def model_dump(self, **how: Any) -> dict[str, Any]:
        try:
            return super().model_dump(**how)
        except ValueError as error:  # pydantic wraps a Ctrl-C that comes within a serializer
            if "KeyboardInterrupt" in str(error):
                raise KeyboardInterrupt from None
            raise


Settings = TypeVar("Settings", bound=BaseModel)


def validated(kind: type[Settings], options: Mapping[str, Any]) -> Settings:
    for name in options:
        if name not in kind.model_fields:
            raise InputError(f"There is no option '{name}'. {suggest(name, kind.model_fields)}")
    try:
        return kind(**options)
    except ValidationError as error:
        raise InputError(f"{explain(error)}.") from None


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge key by key; anything else is replaced."""
    result = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both else value
    return result


def nested(key: str, value: Any) -> dict[str, Any]:
    """'r.median' and 0.5 as {'r': {'median': 0.5}}."""
    first, dot, rest = key.partition(".")
    return {first: nested(rest, value) if dot else value}


def range_as_prior(given: Any) -> dict[str, float] | None:
    """[0.3, 0.6] or "between 0.3 and 0.6", as the lognormal that has 95% of its mass there."""
    if isinstance(given, str) and (found := RANGE_IN_WORDS.fullmatch(given.strip().lower())):
        given = found.groups()
    if not isinstance(given, list | tuple):
        return None
    try:
        low, high = map(float, given)
    except (TypeError, ValueError):
        raise ValueError(f"a range is two numbers, not {given!r}") from None
    if not 0 < low < high:
        raise ValueError("a range needs a lower end above zero, then a higher one")
    return {"median": math.sqrt(low * high), "log_sd": math.log(high / low) / (2 * 1.96)}


class Parameter(Options):
    """How to treat one parameter: as fixed, as bounded or with a prior, in the user's units.

    An option of this type also takes a number, which fixes it; "estimate"; a range that holds 95%
    of a lognormal prior; or a dict of these fields.

    Parameters
    ----------
    fixed : float, optional
        Its known value.
    lower, upper : float, optional
        Its bounds.
    median, log_sd : float, optional
        A lognormal prior.
    mean, sd : float, optional
        A normal prior.

    Examples
    --------
    >>> import comparative
    >>> round(comparative.Parameter.model_validate([0.2, 0.8]).median, 3)
    0.4
    """

    fixed: float | None = None
    lower: float | None = None
    upper: float | None = None
    median: float | None = Field(default=None, gt=0)
    log_sd: float | None = Field(default=None, gt=0)
    mean: float | None = None
    sd: float | None = Field(default=None, gt=0)

    @model_validator(mode="before")
    @classmethod
    def _from_short_form(cls, given: Any) -> Any:
        if isinstance(given, dict | Parameter):
            return given
        if isinstance(given, str) and given == "estimate":
            return {}
        if prior := range_as_prior(given):
            return prior
        if isinstance(given, bool | str) or not hasattr(given, "__float__"):
            raise ValueError(
                "give a number, 'estimate', a range, or a table of bounds or a prior, not "
                f"{given!r}"
            )
        return {"fixed": float(given)}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.fixed is not None and len(self.given()) > 1:
            raise ValueError("a fixed parameter takes no bounds or prior")
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError("lower must be below upper")
        if (self.median is None) != (self.log_sd is None):
            raise ValueError("a lognormal prior needs both median and log_sd")
        if (self.mean is None) != (self.sd is None):
            raise ValueError("a normal prior needs both mean and sd")
        if self.median is not None and self.mean is not None:
            raise ValueError("give one prior, not two")
        return self

    @model_serializer
    def _to_short_form(self) -> Any:
        return self.fixed if self.fixed is not None else self.given() or "estimate"

    def given(self) -> dict[str, float]:
        return {key: value for key, value in vars(self).items() if value is not None}

    @property
    def has_prior(self) -> bool:
        return self.median is not None or self.mean is not None


class Positive(Parameter):
    """A parameter that is estimated on the log scale."""

    @model_validator(mode="after")
    def _above_zero(self) -> Self:
        for key in ("fixed", "lower", "upper"):
            if self.given().get(key, 1) <= 0:
                raise ValueError(f"the {key} value must be above zero")
        return self


class Prior(Positive):
    """The prior of a positive parameter in a Bayesian model.

    It is written as a `Parameter` is. Two bounds alone are a uniform prior, and whatever is left
    out is filled by the default prior.

    Parameters
    ----------
    fixed, lower, upper, median, log_sd, mean, sd : float, optional
        These are as for `Parameter`.
    log_uniform : bool, optional
        Whether the prior between the bounds is uniform on logs.
    precision_shape, precision_rate : float, optional
        For an sd, a gamma prior on its precision.

    Examples
    --------
    >>> import comparative
    >>> prior = comparative.Prior(median=0.4, log_sd=0.3)
    >>> comparative.method("state-space", r=prior).r.median
    0.4
    """

    log_uniform: bool | None = None
    precision_shape: float | None = Field(default=None, gt=0)
    precision_rate: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _one_family(self) -> Self:
        if (self.precision_shape is None) != (self.precision_rate is None):
            raise ValueError("a gamma prior needs both precision_shape and precision_rate")
        if self.has_prior + bool(self.precision_shape) + bool(self.log_uniform) > 1:
            raise ValueError("give one prior, not two")
        if self.log_uniform and None in (self.lower, self.upper):
            raise ValueError("a log-uniform prior needs both lower and upper")
        return self


class Jitter(Options):
    jitter: float = Field(0, ge=0, le=5, description="Log sd of noise on the starting values")


class Uncertainty(Jitter):
    uncertainty: Literal["bootstrap", "profile", "hessian", "none"] = Field(
        "bootstrap", description="How intervals are made"
    )
    level: float = declared("level", 0.95)
    replicates: int = Field(1000, ge=20, le=MOST_REPLICATES, description="Bootstrap replicates")
    bootstrap: Literal["residual", "parametric", "block"] = Field(
        "residual", description="How a replicate's errors are drawn"
    )
    block_length: int | None = Field(
        None, ge=1, description="Observations in a block; by default the cube root of their number"
    )
    interval: Literal["percentile", "bias-corrected"] = Field(
        "percentile", description="How an interval is read from the replicates"
    )
    inflate_residuals: bool = Field(
        True, description="Widen errors by √(n / (n − p)), as a fit's residuals are too small"
    )

    def idle(self, stock: Any) -> dict[str, str]:
        resampling = ("replicates", "bootstrap", "block_length", "interval", "inflate_residuals")
        return (
            when(self.bootstrap != "block", "the bootstrap is not by blocks", "block_length")
            | when(self.uncertainty != "bootstrap", "there is no bootstrap", *resampling)
            | when(self.uncertainty == "none", "there are no intervals", "level")
        )


def prior_field(description: str) -> Any:
    """An option that is a `Prior`, and is empty unless the user gives it."""
    return Field(default_factory=Prior, description=description)


class Plugin(Options):
    """A method or a harvest control rule: a name, and options that are checked when given."""

    name: ClassVar[str]

    def __init__(self, **options: Any):
        known = type(self).model_fields
        for key in options:
            if key not in known:
                raise InputError(f"{self.name} has no option '{key}'. {suggest(key, known)}")
        try:
            super().__init__(**options)
        except ValidationError as error:
            raise InputError(f"{self.name}: {explain(error)}.") from None

    def with_options(self, changes: Mapping[str, Any]) -> Self:
        """A copy with other options. Tables merge key by key."""
        return type(self)(**merged(self.model_dump(exclude_unset=True), changes))
