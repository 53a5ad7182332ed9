"""One part of a CPUE model, with the tables that show how it fits."""

from __future__ import annotations

import itertools
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from comparative.arrays import Flags, Floats, Ints
from comparative.data.series import span
from comparative.errors import InputError, suggest
from comparative.indices.common import unlinked
from comparative.indices.factor_model import FactorFit, fit_factors
from comparative.indices.logbook import CpueOptions, Logbook
from comparative.reading.tables.layout import key

MOST_INFLUENCE_ROWS = 1000


def crossed(first: Ints, second: Ints) -> Ints:
    return pd.factorize(first * (second.max() + 1) + second)[0]


class Part:
    """A model of `y` on some of a logbook's cells, after any merging of levels."""

    def __init__(
        self,
        name: str,
        book: Logbook,
        rows: Flags,
        y: Floats,
        weights: Floats,
        family: Any,
        chosen: CpueOptions,
    ):
        self.name, self.book, self.y, self.weights, self.family = name, book, y, weights, family
        self.cells = book.cells[rows]
        self.codes: dict[str, Ints] = {}
        self.groups: dict[str, dict[int, int]] = {}  # each level's code in this model
        for factor in self.cells:
            present, self.codes[factor] = np.unique(self.cells[factor], return_inverse=True)
            self.groups[factor] = {level: code for code, level in enumerate(present.tolist())}
        self.pairs = [self._pair(text) for text in chosen.interactions]
        self._check_links()
        for factor in map(self.factor_named, chosen.merge):
            self._merge(factor)
        # Only the year's last level is redundant, unless a year is confounded.
        self.fit = self._fit(self.terms())
        if len(redundant := self.fit.equations.redundant("year")) > 1:
            raise InputError(
                f"{book.file}: the year {book.names['year'][redundant[0]]} cannot be told apart "
                "from the other factors, as none of its hauls link it to all the later years. "
                "Drop or widen a factor."
            )
        if not self.fit.spare:
            raise InputError(f"{book.file}: there are no more cells than coefficients to fit.")

    def _fit(self, terms: dict[str, Ints]) -> FactorFit:
        return fit_factors(terms, self.y, self.weights, self.family)

    def terms(self) -> dict[str, Ints]:
        joint = {f"{a}:{b}": crossed(self.codes[a], self.codes[b]) for a, b in self.pairs}
        return self.codes | joint

    def factor_named(self, name: str) -> str:
        others = list(self.codes)[1:]
        if key(name) == "year":
            raise InputError("The year cannot be merged or crossed: its effects are the index.")
        if key(name) not in others:
            raise InputError(f"There is no factor '{name}'. {suggest(name, others)}")
        return key(name)

    def _pair(self, text: str) -> tuple[str, str]:
        if text.count(":") != 1:
            raise InputError(f"Write the interaction '{text}' as two factors, like month:area.")
        first, second = map(self.factor_named, text.split(":"))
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
        effects, variances = fit.effects(factor)
        reach = np.sqrt(variances[fit.finite(factor)]).sum() / max(fit.finite(factor).sum(), 1)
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
                effects, variances = self.fit.effects(factor)
                errors = np.sqrt(variances)
                for level, code in self.groups[factor].items():
                    name = self.book.names[factor][level]
                    rows.append((factor, name, code + 1, effects[code], errors[code]))
        return pd.DataFrame(rows, columns=["factor", "level", "group", "effect", "se"])

    def by_cell(self) -> pd.DataFrame:
        """Each cell's observed and fitted value, and its residuals.

        A lognormal part's values are catch rates, and its residual is of their logs. The
        standardised residuals are normal if the model is right: studentised for a lognormal part,
        from the deviance for a Tweedie, and randomised quantile residuals for the presence.
        """
        fit, names = self.fit, self.book.names
        table = pd.DataFrame({f: np.array(names[f], object)[self.cells[f]] for f in self.cells})
        observed, fitted = np.exp([fit.y, fit.mean]) if fit.is_linear else (fit.y, fit.mean)
        if fit.is_linear:
            standardised = self._influence[1]
        elif fit.is_binomial:  # Dunn and Smyth (1996)
            chance = stats.binom(self.weights, fit.mean)
            caught = np.round(fit.y * self.weights)
            within = np.random.default_rng(0).random(len(caught)) * chance.pmf(caught)
            standardised = stats.norm.ppf((chance.cdf(caught - 1) + within).clip(1e-12, 1 - 1e-12))
        else:
            standardised = self.family.resid_dev(fit.y, fit.mean, self.weights, fit.dispersion)
        return table.astype({"year": int}).assign(
            hauls=self.weights.astype(int),
            observed=observed,
            fitted=fitted,
            residual=fit.y - fit.mean,
            standardised_residual=standardised,
        )

    @cached_property
    def _influence(self) -> tuple[Floats, Floats, Floats]:
        return self.fit.influence()

    def influence(self) -> tuple[pd.DataFrame, int]:
        """The cells with the largest Cook's D, and how many of all are outliers."""
        leverage, studentised, cooks = self._influence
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

    def factor_influence(self) -> pd.DataFrame:
        """The factor by which each term's mix of levels in a year moves the unstandardised index.

        It is the exponent of the year's mean effect, less that of all years (Bentley et al. 2012,
        ICES Journal of Marine Science 69: 84). Terms that are crossed count as one, as their
        effects cannot be told apart.
        """
        terms, years, rows = self.terms(), self.codes["year"], list[Any]()
        crossing = [name for name in terms if any({*name.split(":")} & {*p} for p in self.pairs)]
        for group in [
            *([n] for n in [*terms][1:] if n not in crossing),
            *[crossing] * bool(crossing),
        ]:
            effects = self.weights * sum(self.fit.coefficients[n][terms[n]] for n in group)
            means = np.bincount(years, effects) / np.bincount(years, self.weights)
            found = np.exp(means - effects.sum() / self.weights.sum())
            name = " + ".join(name for name in group if ":" not in name)
            rows += zip(itertools.repeat(name), self.book.yearly["year"], found)
        return pd.DataFrame(rows, columns=["term", "year", "influence"])
