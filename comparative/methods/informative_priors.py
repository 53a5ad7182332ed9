"""What a scientist knows of a stock besides its series, in the same words for every method."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import PositiveFloat, ValidationInfo, field_validator, model_validator

from comparative.errors import require_names
from comparative.estimation.options import Options, Parameter, Positive, range_as_prior
from comparative.estimation.settings import declared, when
from comparative.names import label, number

if TYPE_CHECKING:
    from comparative.data.stock import Stock

ABOUT = 0.3  # a heuristic: the log sd of a value that is given as a plain number
# Fmsy = 0.87 M for bony fish, from Zhou et al. (2012), with a log sd that is a heuristic.
FMSY_OVER_M, FMSY_LOG_SD = 0.87, 0.4
VAGUE, USELESS = 0.6, 1.5  # a heuristic: log sds of Fmsy
# M = 5.4 / the oldest age, from Hamel and Cope (2022).
M_TIMES_AGE, AGE_LOG_SD = 5.4, 0.31
# Heuristics: yearly rates that are far beyond any stock's, so are probably percentages.
HIGHEST = {"fmsy": 8.0, "natural_mortality": 12.0}


def refuse_a_percentage(name: str, value: float) -> None:
    if value > HIGHEST[name]:
        raise ValueError(
            f"{value:.3g} a year is far beyond any stock's, as the limit is {HIGHEST[name]:g}. "
            f"If it is a percentage, give {value / 100:.3g}"
        )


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
    """One informative prior, as a lognormal. It is `of` a year, or for q of an index. B/Bmsy is
    at the start of its year."""

    quantity: Literal["b_bmsy", "f_fmsy", "fmsy", "msy", "q"]
    of: int | str | None
    median: float
    log_sd: float
    source: str = ""  # if it was worked out from something else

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
        return "–".join(dict.fromkeys(ends)) + f", {self.source}" * bool(self.source)

    @property
    def vagueness(self) -> float:
        """From 0 for an Fmsy that can stand alone, to 1 for one that needs all of our prior."""
        return min(max((self.log_sd - VAGUE) / (USELESS - VAGUE), 0), 1)

    @property
    def strength(self) -> float:
        """From 0 if it says nothing, to 1 if it is as good as the priors in our trials. The 0.5
        is about the variance of what catch and an index leave unknown."""
        return min(1.0, (0.5 + 0.35**2) / (0.5 + self.log_sd**2)) ** 2


class PriorsUsed(NamedTuple):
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


NO_PRIORS = PriorsUsed()


def _catchabilities(q: Mapping[str, Parameter]) -> Iterator[Statement]:
    """A model takes these from its option q, in whatever form. Here they are only told of."""
    for name, given in q.items():
        if given.fixed or given.median:
            yield Statement("q", name, given.fixed or given.median or 0, given.log_sd or 0.0)
        elif given.mean and given.sd:
            yield Statement("q", name, given.mean, given.sd / given.mean)
        elif given.lower and given.upper:
            belief = Belief.model_validate([given.lower, given.upper])
            yield Statement("q", name, belief.median, belief.log_sd)


class InformativePriors(Options):
    # Whether M is a parameter of the model, and so says nothing more of Fmsy.
    has_own_mortality: ClassVar[bool] = False

    b_bmsy_in: dict[int, Belief] = declared("b_bmsy_in", {})
    f_fmsy_in: dict[int, Belief] = declared("f_fmsy_in", {})
    fmsy: Belief | None = declared("fmsy")
    q: Mapping[str, Positive] = declared("q", {})
    natural_mortality: float | Belief | str | None = declared(
        "natural_mortality", also="It gives Fmsy if that is not given"
    )
    max_age: float | None = declared("max_age")
    derive_fmsy: bool = declared("derive_fmsy", True)
    fmsy_over_m: float = declared("fmsy_over_m", FMSY_OVER_M)

    @field_validator("natural_mortality", mode="before")
    @classmethod
    def _a_mortality(cls, given: Any) -> Any:
        if isinstance(given, int | float) and given < 0:
            raise ValueError("it cannot be negative")
        return range_as_prior(given) or given

    @field_validator("fmsy", "natural_mortality")
    @classmethod
    def _plausible(cls, given: Any, about: ValidationInfo) -> Any:
        if isinstance(value := getattr(given, "median", given), float):
            refuse_a_percentage(str(about.field_name), value)
        return given

    def told(self, stock: Stock, first: int, last: int) -> PriorsUsed:
        """For a model of these catch years."""
        dated = [Statement("b_bmsy", y, b.median, b.log_sd) for y, b in self.b_bmsy_in.items()]
        dated += [Statement("f_fmsy", y, b.median, b.log_sd) for y, b in self.f_fmsy_in.items()]
        told = PriorsUsed((*dated, *filter(None, [self._fmsy(stock)]), *_catchabilities(self.q)))
        outside = [s for s in dated if not first <= s.year <= last + (s.quantity == "b_bmsy")]
        told = told.without(outside, f"the catches are of {first}–{last}")
        idle = {year for year, catch in stock.catch.items() if catch == 0}
        closed = [s for s in told.of("f_fmsy") if s.year in idle]
        return told.without(closed, "nothing was caught then")

    def idle(self, stock: Stock) -> dict[str, str]:
        if self.has_own_mortality:
            return when(self.natural_mortality is not None, "natural_mortality is given", "max_age")
        of_m = ("natural_mortality", "max_age", "fmsy_over_m")
        unknown = self.natural_mortality is None and self.max_age is None
        mortality = self.mortality(stock)
        return (
            when(mortality is None, "this model has one Fmsy, and M changes by year", *of_m)
            | when(mortality and not mortality[0], "M is zero", *of_m)
            | when(not self.derive_fmsy, "derive_fmsy is false", *of_m)
            | when(self.fmsy, "fmsy is given", *of_m)
            | when(unknown, "no M is given", "fmsy_over_m", "derive_fmsy")
            | when(self.natural_mortality is not None, "natural_mortality is given", "max_age")
        )

    def _fmsy(self, stock: Stock) -> Statement | None:
        """From the most direct of what is given."""
        if self.fmsy:
            return Statement("fmsy", None, self.fmsy.median, self.fmsy.log_sd)
        derives = self.derive_fmsy and not self.has_own_mortality
        median, log_sd = (derives and self.mortality(stock)) or (0, 0)
        if not median:
            return None
        source = f"from {self.fmsy_over_m:g} M"
        if self.fmsy_over_m == FMSY_OVER_M:
            source += " as for bony fish; fmsy_over_m changes that"
        log_sd = math.hypot(log_sd, FMSY_LOG_SD)
        return Statement("fmsy", None, self.fmsy_over_m * median, log_sd, source)

    def mortality(self, stock: Stock) -> tuple[float, float] | None:
        return one_mortality(self.natural_mortality, self.max_age, stock)


def one_mortality(
    given: float | Belief | str | None, max_age: float | None, stock: Stock | None = None
) -> tuple[float, float] | None:
    """The median and log sd of M. None if it is not given, or is a series that changes."""
    if isinstance(given, Belief):
        return given.median, given.log_sd
    if isinstance(given, str):
        if stock is None:
            return None
        require_names("natural_mortality", [given], stock.series, "series")
        values = set(stock.series[given].values.tolist())
        return (values.pop(), 0.0) if len(values) == 1 else None
    if given is None:
        return (M_TIMES_AGE / max_age, AGE_LOG_SD) if max_age else None
    return given, 0.0
