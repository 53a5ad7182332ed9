"""Generalised linear models whose terms are all factors.

A logbook's design matrix is far too large to hold, and a fleet may have thousands of vessels. One
factor's block of the normal equations is diagonal, so the largest factor is absorbed: it is swept
out of the rest, and its effects follow from theirs (Frisch and Waugh 1933). The cost is then linear
in its levels. The families are those of statsmodels.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse

from comparative.arrays import Flags, Floats, Ints
from comparative.errors import InputError

MOST_COEFFICIENTS = 6000  # besides those of the absorbed factor
BLOCK = 128  # columns that are factorised together
DENSE = 8  # the cells of a dense table for each value that goes into it, at most
Terms = Mapping[str, Ints]  # each term's codes, which run from 0 without gaps


def independent(gram: Floats, scale: Floats) -> Flags:
    """The columns that add something to those before them: a Cholesky that passes over the rest."""
    factor, kept = np.zeros_like(gram), np.zeros(len(gram), bool)
    for start in range(0, len(gram), BLOCK):
        block = slice(start, start + BLOCK)
        left = gram[start:, block] - factor[start:, :start] @ factor[block, :start].T
        for n, j in enumerate(range(start, start + left.shape[1])):
            rest = left[n:, n] - factor[j:, start:j] @ factor[j, start:j]
            if rest[0] > 1e-9 * scale[j]:
                factor[j:, j], kept[j] = rest / np.sqrt(rest[0]), True
    return kept


class NormalEquations:
    """Those of weighted least squares, with one term absorbed.

    The term `last` is not absorbed unless it is alone. It comes after the others, so a level of it
    is redundant only if nothing else can be. A redundant coefficient is zero, with no variance.
    """

    def __init__(self, terms: Terms, weights: Floats, last: str = "", kept: Flags | None = None):
        self.terms, self.weights = terms, weights
        sizes = {name: int(codes.max()) + 1 for name, codes in terms.items()}
        self.absorbed = max(sizes, key=lambda name: (name != last, sizes[name]))
        rest = sorted((name for name in sizes if name != self.absorbed), key=last.__eq__)
        ends = np.cumsum([0, *(sizes[name] for name in rest)])
        self.places = dict(zip(rest, map(slice, ends, ends[1:]), strict=False))
        if (size := ends[-1]) > MOST_COEFFICIENTS:
            listed = ", ".join(f"{name} {sizes[name]:,}" for name in rest)
            raise InputError(
                f"Besides its largest factor, the model has more levels ({listed}) than the limit "
                f"of {MOST_COEFFICIENTS:,}. Put a column into bins, or drop an interaction."
            )
        gram, own = np.zeros((size, size)), terms[self.absorbed]
        for first, second in itertools.combinations_with_replacement(rest, 2):
            shape = sizes[first], sizes[second]
            both = np.bincount(
                terms[first] * shape[1] + terms[second], weights, shape[0] * shape[1]
            )
            gram[self.places[first], self.places[second]] = both.reshape(shape)
            gram[self.places[second], self.places[first]] = both.reshape(shape).T
        # The slight excess keeps infinite effects solvable. It damps a step, and moves no optimum.
        excess = 1 + 1e-11 * (kept is not None)
        self.totals, scale = np.bincount(own, weights) * excess, np.diag(gram).copy()
        shared = _cross_tabulated(
            own, [terms[n] + self.places[n].start for n in rest], weights, size
        )
        self.means = (
            sparse.diags(1 / self.totals) @ shared
        )  # of each column, in each absorbed level
        swept = shared.T @ self.means
        gram -= swept.toarray() if sparse.issparse(swept) else swept
        gram[np.diag_indices_from(gram)] += (excess - 1) * scale
        self.kept = independent(gram, scale) if kept is None else kept
        self.factor = np.linalg.cholesky(gram[np.ix_(self.kept, self.kept)])

    @property
    def rank(self) -> int:
        return len(self.totals) + int(self.kept.sum())

    def redundant(self, term: str) -> Ints:
        return np.flatnonzero(~self.kept[self.places.get(term, slice(0))])

    def solve(self, values: Floats) -> dict[str, Floats]:
        """Return each term's coefficients."""
        sums = {name: np.bincount(own, self.weights * values) for name, own in self.terms.items()}
        score = np.concatenate([[], *(sums[name] for name in self.places)])
        score, rest = score - self.means.T @ sums[self.absorbed], np.zeros(len(self.kept))
        if self.kept.any():
            rest[self.kept] = linalg.cho_solve((self.factor, True), score[self.kept])
        own = sums[self.absorbed] / self.totals - self.means @ rest
        return {self.absorbed: own, **{name: rest[at] for name, at in self.places.items()}}

    def predictor(self, coefficients: Mapping[str, Floats]) -> Floats:
        return np.sum([coefficients[name][codes] for name, codes in self.terms.items()], axis=0)

    @cached_property
    def inverse(self) -> Floats:
        """The covariance of the coefficients that are not absorbed, before the dispersion."""
        whole = np.zeros((len(self.kept),) * 2)
        if count := self.kept.sum():
            found = linalg.cho_solve((self.factor, True), np.eye(count))
            whole[np.ix_(self.kept, self.kept)] = found
        return whole

    def variances(self, slopes: Mapping[str, Floats]) -> Floats:
        """Of some sums of coefficients. Each term's slopes have a row for each sum."""
        count = len(next(iter(slopes.values())))
        own = slopes.get(self.absorbed, np.zeros((count, len(self.totals))))
        rest = -np.asarray(own @ self.means)
        for name in slopes.keys() - {self.absorbed}:
            rest[:, self.places[name]] += slopes[name]
        return own**2 @ (1 / self.totals) + ((rest @ self.inverse) * rest).sum(axis=1)

    def centred_variances(self, term: str, shares: Floats) -> Floats:
        """Of each level's coefficient, less the mean of all with these weights."""
        if term != self.absorbed:
            own = self.inverse[self.places[term], self.places[term]]
            return np.diag(own) - 2 * own @ shares + shares @ own @ shares
        rest = self._dense_means - shares @ self._dense_means
        alone = (1 - 2 * shares) / self.totals + shares**2 @ (1 / self.totals)
        return alone + ((rest @ self.inverse) * rest).sum(axis=1)

    def leverages(self) -> Floats:
        own, pulled = self.terms[self.absorbed], self._dense_means @ self.inverse
        columns = [self.terms[name] + at.start for name, at in self.places.items()]
        found = (1 / self.totals + (pulled * self._dense_means).sum(axis=1))[own]
        for column in columns:
            found += sum(self.inverse[column, other] for other in columns) - 2 * pulled[own, column]
        return self.weights * found

    @cached_property
    def _dense_means(self) -> Floats:
        return self.means.toarray() if sparse.issparse(self.means) else self.means


def _cross_tabulated(rows: Ints, columns: list[Ints], weights: Floats, width: int) -> Any:
    """Sum the weights by row and by each of the columns. A mostly empty table is sparse."""
    height = int(rows.max()) + 1
    if height * width <= DENSE * len(rows) * len(columns):
        table = np.zeros(height * width)
        for own in columns:
            table += np.bincount(rows * width + own, weights, height * width)
        return table.reshape(height, width)
    places = np.tile(rows, len(columns)), np.concatenate(columns)
    return sparse.csr_matrix((np.tile(weights, len(columns)), places), (height, width))


@dataclass(frozen=True)
class FactorFit:
    """`equations` are those of the last iteration, and `residuals` are its working ones."""

    equations: NormalEquations
    coefficients: Mapping[str, Floats]
    y: Floats
    mean: Floats
    residuals: Floats
    deviance: float
    is_binomial: bool
    is_linear: bool

    @property
    def rank(self) -> int:
        return self.equations.rank

    @property
    def spare(self) -> int:
        return len(self.y) - self.rank

    @cached_property
    def dispersion(self) -> float:
        if self.is_binomial:
            return 1.0
        squares = self.equations.weights @ self.residuals**2
        return float(squares / self.spare) if self.spare else np.nan

    def effects(self, term: str) -> tuple[Floats, Floats]:
        """A term's effects about the mean of the finite ones, and their variances."""
        shares, own = self.finite(term) / max(self.finite(term).sum(), 1), self.coefficients[term]
        variances = self.equations.centred_variances(term, shares) * self.dispersion
        return own - shares @ own, np.maximum(variances, 0)

    def finite(self, term: str) -> Flags:
        """A level that never catches has an infinite effect, as does one that always does."""
        codes = self.equations.terms[term]
        at_times = np.bincount(codes, self.is_linear | (self.y > 0)) > 0
        return at_times & (np.bincount(codes, self.y < 1) > 0) if self.is_binomial else at_times

    def influence(self) -> tuple[Floats, Floats, Floats]:
        """Leverage, externally studentised residual and Cook's D of each row."""
        leverage = self.equations.leverages()
        left = np.where(leverage < 1 - 1e-8, 1 - leverage, np.nan)
        with np.errstate(all="ignore"):
            inner = self.residuals * np.sqrt(self.equations.weights / (self.dispersion * left))
            outer = inner * np.sqrt((self.spare - 1) / (self.spare - inner**2))
        return leverage, outer, inner**2 * leverage / (left * self.rank)

    def gain_from(self, groups: Ints, replaced: tuple[str, str]) -> tuple[float, int]:
        """The fall in the weighted sum of squares, and the degrees of freedom used, if these
        groups took the place of two terms."""
        terms = {name: own for name, own in self.equations.terms.items() if name not in replaced}
        wider = NormalEquations(terms | {"": groups}, self.equations.weights, last="none")
        explained = wider.predictor(wider.solve(self.residuals))
        return float(wider.weights @ explained**2), wider.rank - self.rank


def fit_factors(
    terms: Terms, y: Floats, prior: Floats, family: Any = None, last: str = "year"
) -> FactorFit:
    """Fit by iteratively reweighted least squares, or with no `family` by least squares."""
    equations = NormalEquations(terms, prior, last)
    if family is None:
        coefficients = equations.solve(y)
        mean = equations.predictor(coefficients)
        squares = float(prior @ (y - mean) ** 2)
        return FactorFit(equations, coefficients, y, mean, y - mean, squares, False, True)
    is_binomial = type(family).__name__ == "Binomial"
    mean = (prior * y + 0.5) / (prior + 1) if is_binomial else (y + y.mean()) / 2
    coefficients = {name: np.zeros(codes.max() + 1) for name, codes in terms.items()}
    predictor, deviance = family.link(mean), np.inf
    tolerance = 1e-11 if is_binomial else 1e-14  # only a canonical link converges quadratically
    for _ in range(200):
        equations = NormalEquations(terms, prior * family.weights(mean), last, equations.kept)
        working = predictor + (y - mean) * family.link.deriv(mean)
        step = equations.solve(working - equations.predictor(coefficients))
        coefficients = {name: own + step[name] for name, own in coefficients.items()}
        # A level that never catches anything has an effect of minus infinity.
        predictor = np.maximum(equations.predictor(coefficients), -60.0)
        predictor = np.clip(predictor, -25.0, 25.0) if is_binomial else predictor
        earlier, mean = mean, family.link.inverse(predictor)
        before, deviance = deviance, float(family.deviance(y, mean, var_weights=prior))
        # Near a perfect fit, or an infinite effect, the deviance only jitters: watch the means too.
        settled = np.abs(mean - earlier).max() < 1e-10 * np.abs(mean).max()
        if settled or abs(before - deviance) < tolerance * (abs(deviance) + 0.1):
            residuals = (y - mean) * family.link.deriv(mean)
            return FactorFit(
                equations, coefficients, y, mean, residuals, deviance, is_binomial, False
            )
    raise InputError("The model does not converge. Try fewer factors, or wider bins.")
