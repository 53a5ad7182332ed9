"""The Bayesian state-space production model (Kingsley 2011)."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Self

from pydantic import Field

from comparative.methods.state_space.options import StateSpaceModel

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result


class StateSpaceMethod(StateSpaceModel):
    """What the native model and its JAGS twin share."""

    def check(self, stock: Stock) -> str | None:
        from comparative.methods.state_space.inputs import why_unusable

        return why_unusable(self, stock)

    def _weighed(self, stock: Stock) -> tuple[Self, str | None]:
        """The method with its priors chosen, and any doubt about that choice. The continuous-time
        model can weigh the two sets in a moment."""
        from comparative.methods.continuous import ContinuousTime

        if self.priors != "default":
            return self, None
        # The tuned set suits plain catches and indices, so a scale of the user's own rules it out.
        own_scale = self.k.given() or self.predators or any(q.given() for q in self.q.values())
        known = {name: getattr(self, name) for name in ("r", "msy", "b1_k", "resilience")}
        quick, found = ContinuousTime(**known, use_effort=False).without_intervals(), {}
        if not (own_scale or stock.short_lived or quick.check(stock)):
            found = dict(quick.fit(stock, 0).details)
        chosen = self.model_copy(update={"priors": found.get("prior_set", "wide")})
        return chosen, found.get("prior_doubt")

    def for_refits(self, stock: Stock) -> Self:
        return self._weighed(stock)[0]

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.result import with_doubts

        chosen, doubt = self._weighed(stock)
        advice = "Give what you know of the stock, or choose priors yourself."
        return with_doubts(chosen.sample(stock, seed), [doubt] if doubt else [], advice)

    @abstractmethod
    def sample(self, stock: Stock, seed: int) -> Result: ...


class StateSpace(StateSpaceMethod):
    """Bayesian surplus production with process error, and predation if any."""

    name = "state-space"
    takes_seconds = True

    target_accept: float = Field(
        0.97, ge=0.5, le=0.999, description="Raise it for smaller steps and fewer divergences"
    )

    def sample(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.state_space.fit import fit_state_space

        return fit_state_space(self, stock, seed, self.target_accept)
