"""What a scientist knows of a stock besides its series, in the same words for every method."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from comparative.estimation.options import Options, Parameter, Positive, range_as_prior
from comparative.names import label, number

if TYPE_CHECKING:
    from comparative.data.stock import Stock

ABOUT = 0.3  # ours: the log sd of a value that is given as a plain number
# Fmsy = 0.87 M, from Zhou et al. (2012), with a log sd of ours.
FMSY_OVER_M, FMSY_LOG_SD = 0.87, 0.4
# M = 5.4 / the oldest age, from Hamel and Cope (2022).
M_TIMES_AGE, AGE_LOG_SD = 5.4, 0.31


class Belief(Options):
    """Written as a range that holds it 19 times in 20, a rough number, or a median and log sd."""

    median: PositiveFloat
    log_sd: PositiveFloat = ABOUT

    @model_validator(mode="before")
    @classmethod
    def _from_short_form(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and given.keys() == {"lower", "upper"}:
            given = [given["lower"], given["upper"]]
        if isinstance(given, Mapping | Belief):
            return given
        if prior := range_as_prior(given):
            return prior
        if isinstance(given, bool | str) or not hasattr(given, "__float__"):
            raise ValueError(f"give a range such as [0.3, 0.6], or a number, not {given!r}")
        return {"median": float(given)}


class Statement(NamedTuple):
    """One piece of knowledge, as a lognormal. It is `of` a year, or for q of an index. B/Bmsy is
    at the start of its year."""

    quantity: Literal["b_bmsy", "f_fmsy", "fmsy", "msy", "q"]
    of: int | str | None
    median: float
    log_sd: float

    @property
    def year(self) -> int:
        assert isinstance(self.of, int)
        return self.of

    @property
    def subject(self) -> str:
        if self.quantity == "q":
            return f"the catchability of '{self.of}'"
        return label(self.quantity) + (f" in {self.of}" if self.of else "")

    @property
    def values(self) -> str:
        ends = (number(self.median * math.exp(z * self.log_sd)) for z in (-1.96, 1.96))
        return "–".join(dict.fromkeys(ends))

    @property
    def strength(self) -> float:
        """From 0 if it says nothing, to 1 if it is as good as the knowledge in our trials. The 0.5
        is about the variance of what catch and an index leave unknown."""
        return min(1.0, (0.5 + 0.35**2) / (0.5 + self.log_sd**2)) ** 2


class Told(NamedTuple):
    """The statements that a run uses; and each of the rest, with the reason."""

    used: tuple[Statement, ...] = ()
    unused: tuple[str, ...] = ()

    def of(self, *quantities: str) -> list[Statement]:
        return [statement for statement in self.used if statement.quantity in quantities]

    def without(self, statements: Sequence[Statement], why: str) -> Self:
        kept = tuple(statement for statement in self.used if statement not in statements)
        return type(self)(kept, (*self.unused, *(f"{s.subject}, as {why}" for s in statements)))

    def strength(self, *quantities: str) -> float:
        return max((statement.strength for statement in self.of(*quantities)), default=0.0)

    @property
    def scale_strength(self) -> float:
        """It takes both Fmsy and a catchability to know what the stock can give."""
        return self.strength("fmsy") * self.strength("q")

    def r_prior(self, shape: float | None) -> dict[str, float] | None:
        """With a fixed shape, a prior on Fmsy is one on r."""
        if not (shape and (known := self.of("fmsy"))):
            return None
        return {"median": known[0].median * shape, "log_sd": known[0].log_sd}


NOTHING_TOLD = Told()


def _catchabilities(q: Mapping[str, Parameter]) -> Iterator[Statement]:
    """A model takes these from its option q, in whatever form. Here they are only told of."""
    for name, given in q.items():
        if given.fixed or given.median:
            yield Statement("q", name, given.fixed or given.median or 0, given.log_sd or 0.0)
        elif given.mean and given.sd:
            yield Statement("q", name, given.mean, given.sd / given.mean)
        elif given.lower and given.upper:
            yield Statement("q", name, **range_as_prior([given.lower, given.upper]) or {})


class Knowledge(Options):
    b_bmsy_in: dict[int, Belief] = Field({}, description="B/Bmsy at the start of these years")
    f_fmsy_in: dict[int, Belief] = Field({}, description="F/Fmsy in these years")
    fmsy: Belief | None = Field(None, description="Fmsy, as a yearly share of the biomass")
    q: Mapping[str, Positive] = Field({}, description="Catchability, by index; 1 if it is absolute")
    natural_mortality: float | Belief | str | None = Field(
        None, description="M, or the name of its series; it gives Fmsy if that is not given"
    )
    max_age: PositiveFloat | None = Field(None, description="The oldest age seen; it gives M")
    derive_fmsy: bool = Field(True, description="Let natural_mortality or max_age give Fmsy")

    @field_validator("natural_mortality", mode="before")
    @classmethod
    def _a_mortality(cls, given: Any) -> Any:
        if isinstance(given, int | float) and given < 0:
            raise ValueError("it cannot be negative")
        return range_as_prior(given) or given

    def told(self, stock: Stock, first: int, last: int) -> Told:
        """For a model of these catch years."""
        dated = [Statement("b_bmsy", y, b.median, b.log_sd) for y, b in self.b_bmsy_in.items()]
        dated += [Statement("f_fmsy", y, b.median, b.log_sd) for y, b in self.f_fmsy_in.items()]
        fmsy, unused = self._fmsy(stock)
        told = Told((*dated, *filter(None, [fmsy]), *_catchabilities(self.q)), unused)
        outside = [s for s in dated if not first <= s.year <= last + (s.quantity == "b_bmsy")]
        told = told.without(outside, f"the catches are of {first}–{last}")
        idle = {year for year, catch in stock.catch.items() if catch == 0}
        closed = [s for s in told.of("f_fmsy") if s.year in idle]
        return told.without(closed, "nothing was caught then")

    def _fmsy(self, stock: Stock) -> tuple[Statement | None, tuple[str, ...]]:
        """From the most direct of what is given."""
        if self.fmsy:
            return Statement("fmsy", None, self.fmsy.median, self.fmsy.log_sd), ()
        if self.natural_mortality is None and self.max_age is None:
            return None, ()
        if not self.derive_fmsy:
            return None, (
                "natural mortality, as derive_fmsy is false, which it is before format 3",
            )
        median, log_sd = self.mortality(stock)
        if median <= 0:
            return None, ("natural mortality, as it is zero",)
        return Statement("fmsy", None, FMSY_OVER_M * median, math.hypot(log_sd, FMSY_LOG_SD)), ()

    def mortality(self, stock: Stock) -> tuple[float, float]:
        """The median and log sd of M. One of natural_mortality and max_age must be given."""
        from comparative.methods.observations import require_names

        given = self.natural_mortality
        if isinstance(given, Belief):
            return given.median, given.log_sd
        if isinstance(given, str):
            require_names("natural_mortality", [given], stock.series, "series")
            return float(stock.series[given].values.mean()), 0.0
        if given is None and self.max_age:
            return M_TIMES_AGE / self.max_age, AGE_LOG_SD
        return given or 0.0, 0.0
