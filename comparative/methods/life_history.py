"""A stock's growth and maturity, under the names that every method knows them by."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, Self

from pydantic import model_validator

from comparative.estimation.settings import declared, when
from comparative.methods.base import Method
from comparative.methods.informative_priors import InformativePriors, one_mortality
from comparative.names import joined

if TYPE_CHECKING:
    from comparative.data.stock import Stock

# The usual values for fish (Prince et al. 2015). The step from L50 to L95 is a heuristic.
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

    linf: float | None = declared("linf", also="Required")
    m_k: float | None = declared("m_k", also="Else from M and growth_k, or 1.5")
    natural_mortality: Any = declared("natural_mortality")
    max_age: float | None = declared("max_age")
    growth_k: float | None = declared("growth_k")
    l50: float | None = declared("l50", also="By default at 0.66 linf")
    l95: float | None = declared("l95", also="By default at 1.15 l50")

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

    def _mortality(self) -> float | None:
        given = InformativePriors.model_validate({"natural_mortality": self.natural_mortality})
        found = one_mortality(given.natural_mortality, self.max_age)
        return found[0] if found else None

    def known_m_k(self) -> float | None:
        m = self._mortality()
        return self.m_k or (m / self.growth_k if m and self.growth_k else None)

    def idle(self, stock: Stock) -> dict[str, str]:
        of_m = ("natural_mortality", "max_age")
        return (
            when(not self._mortality(), "M/k needs one M above zero", *of_m, "growth_k")
            | when(not self.growth_k, "M/k needs growth_k too", *of_m)
            | when(self.m_k, "m_k is given", *of_m, "growth_k")
            | when(self.natural_mortality is not None, "natural_mortality is given", "max_age")
        )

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
