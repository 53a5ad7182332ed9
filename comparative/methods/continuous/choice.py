"""Chooses among our sets of priors, by how well each accounts for the data."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from comparative.data.stock import Stock
from comparative.estimation.marginal import MarginalFit, fit_marginal
from comparative.methods.continuous.inputs import gather
from comparative.methods.continuous.options import ContinuousModel
from comparative.methods.continuous.setup import Setup
from comparative.methods.continuous.starts import starting_points

# Log Bayes factors for the wide priors; both are ours. The first is high because, on real stocks,
# a closer fit to the index is seldom a better answer.
REJECTS, LEANS = 11.0, 2.0
SWITCHED = (
    "The data reject our tuned priors on the stock, so our wide ones are used: the mixed set."
)


class Fitted(NamedTuple):
    setup: Setup
    fit: MarginalFit | None

    @property
    def log_evidence(self) -> float:
        """Laplace's approximation over the parameters too, less a constant."""
        if self.fit is None or self.fit.covariance is None:
            return -math.inf
        return -self.fit.mode.objective + np.linalg.slogdet(self.fit.covariance)[1] / 2


def fitted(options: ContinuousModel, stock: Stock, seed: int) -> Fitted:
    setup = Setup(options, stock, gather(options, stock))
    starts = starting_points(setup, seed)
    return Fitted(setup, fit_marginal(setup.approximate, starts, setup.lower, setup.upper))


def has_choice(options: ContinuousModel, stock: Stock) -> bool:
    return options.priors == "default" and not stock.short_lived


def chosen(options: ContinuousModel, stock: Stock, seed: int = 0) -> tuple[Fitted, Fitted | None]:
    """The fit to report; and the fit with wide priors, if the data only lean towards that."""
    if not has_choice(options, stock):
        return fitted(options, stock, seed), None

    def with_priors(name: str) -> Fitted:
        return fitted(options.model_copy(update={"priors": name}), stock, seed)

    tuned, wide = with_priors("tuned"), with_priors("wide")
    if wide.fit is None or not wide.fit.is_sound:
        return tuned, None
    lead = wide.log_evidence - tuned.log_evidence
    if lead > REJECTS and (mixed := with_priors("mixed")).fit:
        return mixed, None
    return tuned, wide if lead > LEANS else None


def chosen_priors(options: ContinuousModel, stock: Stock) -> str:
    return (
        chosen(options, stock)[0].setup.options.priors
        if has_choice(options, stock)
        else options.priors
    )
