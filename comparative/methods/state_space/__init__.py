"""The Bayesian state-space production model (Kingsley 2011)."""

from __future__ import annotations

from typing import TYPE_CHECKING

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


class StateSpace(StateSpaceMethod):
    """Bayesian surplus production with process error, and predation if any."""

    name = "state-space"
    takes_seconds = True

    target_accept: float = Field(
        0.97, ge=0.5, le=0.999, description="Raise it for smaller steps and fewer divergences"
    )

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.state_space.fit import fit_state_space

        return fit_state_space(self, stock, seed, self.target_accept)
