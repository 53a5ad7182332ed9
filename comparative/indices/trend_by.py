"""The index of a model in which each area, or each month, has a trend of its own.

A year's index is the mean of its predicted catch rates in the areas, weighted by their sizes
(Campbell 2004, Fisheries Research 70: 209). Every other factor is held at its mean effect.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from comparative.arrays import Flags, Floats
from comparative.errors import InputError
from comparative.indices.cpue_model import Part
from comparative.indices.factor_model import FactorFit, fit_factors

JOINT = "year and level"
QUANTILES = (np.arange(100) + 0.5) / 100  # of the other effects, over which a chance is averaged


def index_with_interaction(
    parts: Sequence[Part], factor: str, sizes: Floats
) -> tuple[Floats, Floats, int]:
    """Return the log index, its variances about its mean, and the cells that had to be filled.

    `sizes` has one for each of the logbook's levels of the factor.
    """
    found = [_Surface(part, factor) for part in parts]
    rates = sizes * np.exp(np.sum([surface.logs for surface in found], axis=0))
    # A level in which nothing was ever caught adds nothing.
    totals = np.nansum(rates, axis=1)
    shares = np.nan_to_num(rates) / totals[:, None]
    variances = np.sum([surface.variances(shares) for surface in found], axis=0)
    unfished = ~found[-1].seen & found[-1].seen.any(axis=0)
    return np.log(totals), variances, int(unfished.sum())


class _Surface:
    """One part's log prediction, year × level. One that was not fished follows the others."""

    def __init__(self, part: Part, factor: str):
        shape = len(part.book.names["year"]), len(part.book.names[factor])
        places = part.cells["year"].to_numpy() * shape[1] + part.cells[factor].to_numpy()
        self.places, codes = np.unique(places, return_inverse=True)
        others = part.terms().items()
        terms = {n: own for n, own in others if not {"year", factor} & set(n.split(":"))}
        self.fit: FactorFit = fit_factors(
            {**terms, JOINT: codes}, part.y, part.weights, part.family, JOINT
        )
        if len(self.fit.equations.redundant(JOINT)) > 1:
            raise InputError(f"the other factors do not link every year and {factor} to the rest")
        shares = part.weights / part.weights.sum()
        # The fit's own weights leave out a level whose effect is infinite.
        weights = self.fit.equations.weights / self.fit.equations.weights.sum()
        self.usual = {name: np.bincount(own, weights) for name, own in terms.items()}
        joint = self.fit.coefficients[JOINT]
        rest = self.fit.equations.predictor(self.fit.coefficients) - joint[codes]
        logs, self.slopes = joint + shares @ rest, np.ones(len(joint))
        if self.fit.is_binomial:
            order = np.argsort(rest)
            typical = rest[order][np.searchsorted(shares[order].cumsum(), QUANTILES)]
            chances = expit(joint[:, None] + typical)
            logs = np.log(np.maximum(chances.mean(axis=1), 1e-12))
            self.slopes = (chances * (1 - chances)).mean(axis=1) / np.exp(logs)
        table = np.full(shape, np.nan)
        table.flat[self.places] = logs
        self.seen = ~np.isnan(table)
        self.logs = _completed(
            table, np.isin(np.arange(table.size), self.places[self.fit.finite(JOINT)])
        )

    def variances(self, shares: Floats) -> Floats:
        """`shares` are those of each year's index. A filled cell's goes to the year's others."""
        own = shares * self.seen / (shares * self.seen).sum(axis=1, keepdims=True)
        years, slopes = self.places // shares.shape[1], np.zeros((len(shares), len(self.places)))
        slopes[years, np.arange(len(years))] = own.flat[self.places] * self.slopes
        slopes -= slopes.mean(axis=0)
        rest: dict[str, Any] = {
            name: np.outer(slopes.sum(axis=1), usual) for name, usual in self.usual.items()
        }
        return self.fit.equations.variances({JOINT: slopes, **rest}) * self.fit.dispersion


def _completed(logs: Floats, is_finite: Flags) -> Floats:
    """Fill the gaps with a year's effect plus a level's, fitted to the cells that are known."""
    known = np.where(is_finite.reshape(logs.shape), logs, np.nan)
    known = pd.DataFrame(np.where(np.isnan(known).all(axis=0), logs, known))
    by_level = known.mean()
    for _ in range(200):
        by_year = (known - by_level).mean(axis=1).fillna(0)
        by_level = known.sub(by_year, axis=0).mean()
    return np.where(np.isnan(logs), np.add.outer(by_year.to_numpy(), by_level.to_numpy()), logs)
