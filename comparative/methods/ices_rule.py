"""How advice is given: for which year, and by which rule. The numbers are those of ICES."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, NonNegativeFloat, model_validator

from comparative.estimation.options import Options

if TYPE_CHECKING:
    from comparative.data.stock import Stock

BLIM, BTRIGGER = 0.3, 0.5  # of Bmsy
CATCH_FRACTILE = 0.35
MOST_INTERMEDIATE_YEARS = 20
GUARDED, STICK = "guarded", "ices-hockey-stick"


class AdviceRule(Options):
    """A case's [advice]. Catches are with the discards that die.

    The years between the last catch and `year` take `intermediate_catch`, or else an unchanged F.
    `largest_change` replaces the limits of `guarded`; and caps the hockey stick as a share of last
    year's catch, while the stock is above Btrigger. Each of `catches` is one more option: a catch,
    or one for each year from `year` on. `rule` names the harvest control rule, and `run` the base
    case.
    """

    year: int | None = None
    intermediate_catch: NonNegativeFloat | None = None
    fractile: float = Field(default=CATCH_FRACTILE, gt=0, lt=1)
    btrigger: float = Field(default=BTRIGGER, ge=0)
    blim: float = Field(default=BLIM, ge=0)
    largest_change: float | None = Field(default=None, gt=0, le=1)
    catches: list[NonNegativeFloat | list[NonNegativeFloat]] = Field(default_factory=list)
    rule: str = GUARDED
    rule_options: dict[str, Any] = Field(default_factory=dict)
    run: str | None = Field(default=None, min_length=1)
    previous_advice: NonNegativeFloat | None = None
    previous_year: int | None = None  # that the previous advice was for

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.blim > self.btrigger:
            raise ValueError(f"blim, {self.blim:g}, cannot be above btrigger, {self.btrigger:g}")
        if [] in self.catches:
            raise ValueError("each of catches needs a value")
        return self

    def multiplier(self, b_bmsy: float) -> float:
        """The share of Fmsy to fish at."""
        return (
            0.0
            if b_bmsy < self.blim
            else 1.0
            if b_bmsy >= self.btrigger
            else b_bmsy / self.btrigger
        )

    def year_for(self, stock: Stock) -> int:
        """By default, the year after the last data."""
        if self.year:
            return self.year
        ends = [index.last_year or 0 for index in stock.indices.values()]
        return max([0, *stock.catch_by_period().years[-1:].tolist(), *ends]) + 1

    def is_usual_in(self, year: int) -> bool:
        """Whether its hockey stick is the plain one of ICES, for that year."""
        return (self.year, self.fractile, self.btrigger, self.blim) == (
            year,
            CATCH_FRACTILE,
            BTRIGGER,
            BLIM,
        )


def stick_multiplier(b_bmsy: float) -> float:
    return AdviceRule().multiplier(b_bmsy)
