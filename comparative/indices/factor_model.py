"""Generalised linear models whose terms are all factors.

A logbook's design matrix is far too large to hold densely, as statsmodels' GLM would. This takes
the families from statsmodels, and solves the sparse normal equations.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from comparative.errors import InputError

Floats = NDArray[np.float64]
Codes = NDArray[np.int64]
MOST_COEFFICIENTS = 6000


def indicators(terms: Mapping[str, Codes]) -> tuple[sparse.csr_matrix, dict[str, slice]]:
    """A column for every level of every term, and where each term's columns are."""
    sizes = [int(codes.max()) + 1 for codes in terms.values()]
    starts = np.cumsum([0, *sizes])
    columns = np.column_stack(list(terms.values())).astype(np.int32) + starts[:-1].astype(np.int32)
    rows = np.arange(0, columns.size + 1, len(terms))
    matrix = sparse.csr_matrix(
        (np.ones(columns.size), columns.ravel(), rows), (len(columns), starts[-1])
    )
    return matrix, dict(zip(terms, map(slice, starts, starts[1:]), strict=True))


def cross_product(left: sparse.csr_matrix, weights: Floats, right: sparse.csr_matrix) -> Any:
    return left.T @ (sparse.diags(weights) @ right)


def independent(gram: Floats, scale: Floats) -> NDArray[np.bool_]:
    """The columns that add something to those before them: a Cholesky that passes over the rest."""
    factor, kept = np.zeros_like(gram), np.zeros(len(gram), bool)
    for j in range(len(gram)):
        rest = gram[j:, j] - factor[j:, :j] @ factor[j, :j]
        if rest[0] > 1e-9 * scale[j]:
            factor[j:, j], kept[j] = rest / np.sqrt(rest[0]), True
    return kept


@dataclass(frozen=True)
class FactorFit:
    """A coefficient that the others make redundant is zero, with no variance."""

    terms: Mapping[str, Codes]
    design: sparse.csr_matrix
    places: dict[str, slice]
    kept: NDArray[np.bool_]
    coefficients: Floats
    unscaled: Floats  # the covariance, before the dispersion
    weights: Floats  # of the last iteration, as are the residuals
    residuals: Floats
    deviance: float
    dispersion: float

    @property
    def rank(self) -> int:
        return int(self.kept.sum())

    @property
    def spare(self) -> int:
        return len(self.weights) - self.rank

    def effects(self, term: str) -> tuple[Floats, Floats]:
        """A term's effects about the mean of the finite ones, and their covariance."""
        at, finite = self.places[term], self.finite(term)
        centring = np.eye(len(finite)) - finite / finite.sum()
        covariance = centring @ self.unscaled[at, at] @ centring.T * self.dispersion
        return centring @ self.coefficients[at], covariance

    def finite(self, term: str) -> NDArray[np.bool_]:
        """Not so a level that never, or always, catches: its weight dwindles to nothing."""
        totals = np.bincount(self.terms[term], self.weights)
        return totals > 1e-7 * totals.max()

    def influence(self) -> tuple[Floats, Floats, Floats]:
        """Leverage, externally studentised residual and Cook's D of each row."""
        columns = [codes + self.places[term].start for term, codes in self.terms.items()]
        leverage = self.weights * sum(self.unscaled[a, b] for a in columns for b in columns)
        left = np.where(leverage < 1 - 1e-8, 1 - leverage, np.nan)
        with np.errstate(all="ignore"):
            inner = self.residuals * np.sqrt(self.weights / (self.dispersion * left))
            outer = inner * np.sqrt((self.spare - 1) / (self.spare - inner**2))
        return leverage, outer, inner**2 * leverage / (left * self.rank)

    def gain_from(self, groups: Codes, replaced: tuple[str, str]) -> tuple[float, int]:
        """The fall in the weighted sum of squares, and the degrees of freedom used, if these
        groups took the place of two terms. The groups are swept out, so may be very many."""
        members = indicators({"groups": groups})[0]
        weighted = self.weights * self.residuals
        totals, sums = members.T @ self.weights, members.T @ weighted
        gain, rank = float(sums @ (sums / totals)), len(totals)
        if others := {term: codes for term, codes in self.terms.items() if term not in replaced}:
            design = indicators(others)[0]
            shared = cross_product(members, self.weights, design).tocsr()
            gram = cross_product(design, self.weights, design).toarray()
            swept = gram - cross_product(shared, 1 / totals, shared).toarray()
            kept = independent(swept, np.diag(gram))
            score = (design.T @ weighted - shared.T @ (sums / totals))[kept]
            if kept.any():
                gain += score @ np.linalg.solve(swept[np.ix_(kept, kept)], score)
            rank += int(kept.sum())
        return gain, rank - self.rank


def fit_factors(terms: Mapping[str, Codes], y: Floats, prior: Floats, family: Any) -> FactorFit:
    """Iteratively reweighted least squares. Each term's codes must run from 0 without gaps."""
    from statsmodels.genmod import families

    design, places = indicators(terms)
    if design.shape[1] > MOST_COEFFICIENTS:
        sizes = ", ".join(f"{term} {at.stop - at.start:,}" for term, at in places.items())
        raise InputError(
            f"The model has more levels ({sizes}) than the limit of {MOST_COEFFICIENTS:,}. "
            "Put a continuous column into bins, or drop an interaction."
        )
    linear, binomial = (isinstance(family, kind) for kind in (families.Gaussian, families.Binomial))
    gram = cross_product(design, prior, design).toarray()
    kept = independent(gram, np.diag(gram))
    coefficients, deviance = np.zeros(len(kept)), np.inf
    mean = y if linear else (prior * y + 0.5) / (prior + 1) if binomial else (y + y.mean()) / 2
    predictor = family.link(mean)
    for _ in range(200):
        weights = prior * family.weights(mean)
        working = predictor + (y - mean) * family.link.deriv(mean) - design @ coefficients
        if not linear:
            gram = cross_product(design, weights, design).toarray()
            # Keeps infinite effects solvable. It damps a step, so does not move the optimum.
            gram[np.diag_indices_from(gram)] *= 1 + 1e-11
        factor = linalg.cho_factor(gram[np.ix_(kept, kept)])
        coefficients[kept] += linalg.cho_solve(factor, (design.T @ (weights * working))[kept])
        predictor = design @ coefficients
        # A level that never catches anything has an effect of minus infinity.
        predictor = predictor if linear else np.maximum(predictor, -60.0)
        predictor = np.clip(predictor, -25.0, 25.0) if binomial else predictor
        earlier, mean = mean, family.link.inverse(predictor)
        before, deviance = deviance, float(family.deviance(y, mean, var_weights=prior))
        # Near a perfect fit, or an infinite effect, the deviance only jitters: watch the means too.
        settled = np.abs(mean - earlier).max() < 1e-10 * np.abs(mean).max()
        if linear or settled or abs(before - deviance) < 1e-11 * (abs(deviance) + 0.1):
            break
    else:
        raise InputError("The model does not converge. Try fewer factors, or wider bins.")
    unscaled = np.zeros_like(gram)
    unscaled[np.ix_(kept, kept)] = linalg.cho_solve(factor, np.eye(kept.sum()))
    residuals, spare = (y - mean) * family.link.deriv(mean), len(y) - kept.sum()
    pearson = float(weights @ residuals**2 / spare) if spare else np.nan
    return FactorFit(
        terms,
        design,
        places,
        kept,
        coefficients,
        unscaled,
        weights,
        residuals,
        deviance,
        1.0 if binomial else pearson,
    )
