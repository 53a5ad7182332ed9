"""A stock's growth and maturity, under the names that every method knows them by."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, Self

from pydantic import Field, model_validator

from comparative.methods.base import Method
from comparative.methods.knowledge import Belief, Knowledge
from comparative.names import joined

if TYPE_CHECKING:
    from comparative.data.stock import Stock

# The usual values for fish (Prince et al. 2015). The step from L50 to L95 is ours.
USUAL_M_K, USUAL_MATURITY, USUAL_SPAN = 1.5, 0.66, 1.15
STEADY = "a short-lived stock's lengths follow its last year class, where this takes them as steady"


class Life(NamedTuple):
    linf: float
    m_k: float
    l50: float
    l95: float


def unit_doubts(stock: Stock, linf: float | None) -> list[str]:
    last = list(stock.lengths.values())[-1:] if linf else []
    return [doubt for sample in last if (doubt := sample.beyond_reason(linf or 0))]


class OfLengths(Method):
    """A method that gives status from lengths alone."""

    needs_catch = False

    linf: float | None = Field(None, gt=0, description="Asymptotic length. Required")
    m_k: float | None = Field(None, gt=0, le=20, description="M/k; else from the next two, or 1.5")
    natural_mortality: Any = Field(None, description="M, a year")
    growth_k: float | None = Field(None, gt=0, description="von Bertalanffy k")
    l50: float | None = Field(None, gt=0, description="Half are mature; by default at 0.66 linf")
    l95: float | None = Field(None, gt=0, description="95% are mature; by default at 1.15 l50")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.linf:
            life = self.life()
            if not life.l50 < min(life.linf, life.l95):
                raise ValueError(f"l50, {life.l50:g}, must be below both linf and l95")
        return self

    def check(self, stock: Stock) -> str | None:
        if not stock.lengths:
            return "Needs length frequencies."
        return None if self.linf else "Needs linf, which is never guessed: add --set linf=LENGTH."

    def known_m_k(self) -> float | None:
        given = Knowledge.model_validate(
            {"natural_mortality": self.natural_mortality}
        ).natural_mortality
        m = given.median if isinstance(given, Belief) else given
        return self.m_k or (m / self.growth_k if isinstance(m, float) and self.growth_k else None)

    def life(self) -> Life:
        l50 = self.l50 or USUAL_MATURITY * (self.linf or 0)
        return Life(
            self.linf or 0, self.known_m_k() or USUAL_M_K, l50, self.l95 or USUAL_SPAN * l50
        )

    def assumed(self) -> list[str]:
        """What stands in for the life history that is not given."""
        usual = [f"M/k is {USUAL_M_K}"] * (self.known_m_k() is None)
        return usual + [f"half are mature at {self.life().l50:.3g}"] * (self.l50 is None)

    def doubts(self, stock: Stock) -> list[str]:
        # On real stocks, usual values did worse than a constant guess.
        guessed = [f"it can only assume that {joined(self.assumed())}"] if self.assumed() else []
        return [*unit_doubts(stock, self.linf), *[STEADY] * stock.short_lived, *guessed]
