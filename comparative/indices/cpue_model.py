"""One part of a CPUE model, with the tables that show how it fits."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from comparative.data.series import span
from comparative.errors import InputError, suggest
from comparative.indices.common import unlinked
from comparative.indices.factor_model import Codes, Floats, fit_factors
from comparative.indices.logbook import CpueOptions, Logbook
from comparative.reading.tables.layout import key

MOST_INFLUENCE_ROWS = 1000


def crossed(first: Codes, second: Codes) -> Codes:
    return pd.factorize(first * (second.max() + 1) + second)[0]


class Part:
    """A model of `y` on some of a logbook's cells, after any merging of levels."""

    def __init__(
        self,
        name: str,
        book: Logbook,
        rows: NDArray[np.bool_],
        y: Floats,
        weights: Floats,
        family: Any,
        chosen: CpueOptions,
    ):
        self.name, self.book, self.y, self.weights, self.family = name, book, y, weights, family
        self.cells = book.cells[rows]
        self.codes: dict[str, Codes] = {}
        self.groups: dict[str, dict[int, int]] = {}  # each level's code in this model
        for factor in self.cells:
            present, self.codes[factor] = np.unique(self.cells[factor], return_inverse=True)
            self.groups[factor] = {level: code for code, level in enumerate(present.tolist())}
        self.pairs = [self._pair(text) for text in chosen.interactions]
        self._check_links()
        for factor in map(self._factor, chosen.merge):
            self._merge(factor)
        # With the year last, only its last level is redundant unless a year is confounded.
        terms = self.terms()
        self.fit = self._fit({term: terms[term] for term in [*list(terms)[1:], "year"]})
        redundant = np.flatnonzero(~self.fit.kept[self.fit.places["year"]])
        if len(redundant) > (len(terms) > 1):
            raise InputError(
                f"{book.file}: the year {book.names['year'][redundant[0]]} cannot be told apart "
                "from the other factors, as none of its hauls link it to all the later years. "
                "Drop or widen a factor."
            )
        if not self.fit.spare:
            raise InputError(f"{book.file}: there are no more cells than coefficients to fit.")

    def _fit(self, terms: dict[str, Codes]) -> Any:
        return fit_factors(terms, self.y, self.weights, self.family)

    def terms(self) -> dict[str, Codes]:
        joint = {f"{a}:{b}": crossed(self.codes[a], self.codes[b]) for a, b in self.pairs}
        return self.codes | joint

    def _factor(self, name: str) -> str:
        others = list(self.codes)[1:]
        if key(name) == "year":
            raise InputError("The year cannot be merged or crossed: its effects are the index.")
        if key(name) not in others:
            raise InputError(f"There is no factor '{name}'. {suggest(name, others)}")
        return key(name)

    def _pair(self, text: str) -> tuple[str, str]:
        if text.count(":") != 1:
            raise InputError(f"Write the interaction '{text}' as two factors, like month:area.")
        first, second = map(self._factor, text.split(":"))
        return first, second

    def _check_links(self) -> None:
        calendar = self.book.yearly["year"].to_numpy()
        years = calendar[self.cells["year"]]
        if empty := sorted(set(calendar) - set(np.unique(years))):
            raise InputError(f"{self.book.file}: every catch in {span(empty)} is zero.")
        for factor in list(self.codes)[1:]:
            if apart := unlinked(years, self.codes[factor]):
                raise InputError(
                    f"{self.book.file}: no {factor} links {span(apart)} to the other years"
                    f"{' among the hauls with a catch' * (self.name == 'positive')}, so a change "
                    f"in the stock cannot be told from a change of {factor}."
                )

    def _merge(self, factor: str) -> None:
        """Joins levels, from the lowest up, that lie within one mean standard error."""
        fit = self._fit(self.codes)
        effects, covariance = fit.effects(factor)
        reach = np.nan_to_num(np.sqrt(np.diag(covariance)[fit.finite(factor)]).mean())
        merged, group, lowest = np.empty(len(effects), np.int64), -1, -np.inf
        for level in np.argsort(effects):
            if effects[level] - lowest > reach:
                group, lowest = group + 1, effects[level]
            merged[level] = group
        self.codes[factor] = merged[self.codes[factor]]
        self.groups[factor] = {level: merged[code] for level, code in self.groups[factor].items()}

    def anova(self) -> pd.DataFrame:
        """Each term after those above it. For a lognormal part, deviance is the sum of squares."""
        terms = list(self.terms().items())
        fits = [self._fit({"mean": np.zeros(len(self.y), np.int64)})]
        steps = [(fits[0].rank, fits.pop().deviance)]
        for count in range(1, len(terms) + 1):
            fit = self._fit(dict(terms[:count])) if count < len(terms) else self.fit
            steps.append((fit.rank, fit.deviance))
        ranks, deviances = np.array(steps).T
        table = pd.DataFrame(
            {
                "term": [name for name, _ in terms],
                "df": np.diff(ranks),
                "deviance": -np.diff(deviances),
            }
        )
        table = self._tested(table, self.fit.dispersion, self.fit.spare)
        table.loc[len(table)] = ["residual", self.fit.spare, self.fit.deviance, np.nan, np.nan]
        return table.assign(share=table["deviance"] / (deviances[0] or np.nan)).astype({"df": int})

    def _tested(self, table: pd.DataFrame, dispersion: Any, spare: Any) -> pd.DataFrame:
        ratio = table["deviance"] / table["df"].where(table["df"] > 0) / dispersion
        if self.name == "presence":  # its dispersion is known
            return table.assign(f=ratio, p=stats.chi2.sf(table["deviance"], table["df"]))
        return table.assign(f=ratio, p=stats.f.sf(ratio, table["df"], spare))

    def interactions(self, total: float) -> pd.DataFrame:
        """What each two-way interaction would add, alone, to the model."""
        rows = [
            (f"{a}:{b}", *self.fit.gain_from(crossed(self.codes[a], self.codes[b]), (a, b))[::-1])
            for a, b in itertools.combinations(self.codes, 2)
            if (a, b) not in self.pairs and (b, a) not in self.pairs
        ]
        table = pd.DataFrame(rows, columns=["term", "df", "deviance"]).astype({"deviance": float})
        spare = (self.fit.spare - table["df"].astype(float)).where(lambda left: left > 0)
        left = self.fit.dispersion * self.fit.spare - table["deviance"]
        table = self._tested(
            table.astype({"df": int}), 1 if self.name == "presence" else left / spare, spare
        )
        return table.assign(share=table["deviance"] / (total or np.nan))

    def effects(self) -> pd.DataFrame:
        """A factor in an interaction has no effects of its own to show."""
        rows = []
        for factor in self.codes:
            if not any(factor in pair for pair in self.pairs):
                effects, covariance = self.fit.effects(factor)
                errors = np.sqrt(np.maximum(np.diag(covariance), 0))
                for level, code in self.groups[factor].items():
                    name = self.book.names[factor][level]
                    rows.append((factor, name, code + 1, effects[code], errors[code]))
        return pd.DataFrame(rows, columns=["factor", "level", "group", "effect", "se"])

    def influence(self) -> tuple[pd.DataFrame, int]:
        """The cells with the largest Cook's D, and how many of all are outliers."""
        leverage, studentised, cooks = self.fit.influence()
        top = np.argsort(-np.nan_to_num(cooks))[:MOST_INFLUENCE_ROWS]
        table = pd.DataFrame(
            {f: np.array(self.book.names[f], object)[self.cells[f].iloc[top]] for f in self.cells}
        )
        table = table.assign(
            hauls=self.weights[top].astype(int),
            leverage=leverage[top],
            studentised_residual=studentised[top],
            cooks_d=cooks[top],
        )
        limit = stats.t.isf(0.025 / len(cooks), max(self.fit.spare - 1, 1))  # Bonferroni
        return table, int((np.abs(studentised) > limit).sum())
