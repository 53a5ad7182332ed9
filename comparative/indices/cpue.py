"""CPUE standardisation by the multiplicative model of Hvingel, Lassen and Parsons (1998)."""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from comparative.arrays import Flags, Floats, Ints
from comparative.data.read_as import shortened
from comparative.errors import InputError
from comparative.estimation.options import validated
from comparative.indices.common import Data, MadeIndex, as_table, base_place, level_key
from comparative.indices.cpue_model import Part
from comparative.indices.logbook import CpueOptions, Logbook, read_logbook
from comparative.indices.trend_by import index_with_interaction

# Heuristics: the p and the share of the deviance from which an interaction with the year matters.
SIGNIFICANT, NOTABLE_SHARE = 0.01, 0.02


def cpue(logbook: Data, /, **options: Any) -> MadeIndex:
    """Standardise the catch per unit of effort with a generalised linear model.

    The model is ln CPUE = year + vessel + month + area, fitted to cells of hauls, and the index is
    exp(year effect). Its CV is that of each year against the mean of all years.

    Parameters
    ----------
    logbook : DataFrame, path or list of them
        The logbook, with a row for each haul.
    **options
        ``model``, ``factors``, ``bins``, ``interactions``, ``merge``, ``min_years``, ``base_year``,
        ``cell_mean``, ``tweedie_power``, ``trend_by``, ``area_sizes``, ``effort``, ``vessel``,
        ``catch``, ``haul``, ``where``, ``all_rows``, ``drop_incomplete`` and ``effort_changes``.
        The manual's page on indices explains each.

    Returns
    -------
    MadeIndex
        The index is 1 in ``base_year``, which is by default the first.

    References
    ----------
    Hvingel, Lassen and Parsons (1998). NAFO SCR Doc. 98/113.

    Examples
    --------
    >>> import comparative
    >>> tables = comparative.study.simulate_shrimp(years=8)  # simulated
    >>> round(float(comparative.indices.cpue(tables["logbooks"]).index["index"].iloc[0]), 6)
    1.0
    """
    chosen = validated(CpueOptions, options)
    book = read_logbook(as_table(logbook), chosen)
    years = book.yearly["year"].to_numpy()
    if len(years) < 2:
        raise InputError(f"{book.file}: an index needs two years or more.")
    base = base_place(years, chosen.base_year)
    model, notes = _model(book, chosen)
    parts = _parts(book, chosen, model, notes)
    logs, variances = parts[0].fit.effects("year")
    if model == "delta-lognormal":
        log_share, share_variances = _presence(parts[1])
        logs, variances = logs + log_share, variances + share_variances
    index, tables = _as_index(years, base, logs, variances), _checks(parts, notes)
    asked = chosen.trend_by and parts[0].factor_named(chosen.trend_by)
    others = {}
    for factor in dict.fromkeys(
        [*filter(None, [asked]), *_differing(tables["interactions"], notes)]
    ):
        if found := _with_own_trends(parts, factor, chosen, factor == asked, notes):
            others[factor] = _as_index(years, base, *found)
    if chosen.area_sizes and not others.keys() - {"month"}:
        notes.append("The sizes of the areas are not used, as they all have one trend.")
    if others:
        tables["interaction_index"] = pd.concat(others, names=["factor", None]).reset_index(0)
    index = others[asked] if asked else index
    standardised = book.yearly["catch"] / index["index"]
    tables["effort"] = book.yearly.assign(standardised_effort=standardised)
    used = chosen.model_dump() | {"model": model, "factors": list(book.cells)[1:]}
    return MadeIndex(index, tables, book.notes + notes, used | {"base_year": int(years[base])})


def _as_index(years: Ints, base: int, logs: Floats, variances: Floats) -> pd.DataFrame:
    cv = np.sqrt(np.expm1(np.clip(variances, 0, 100)))
    return pd.DataFrame({"year": years, "index": np.exp(logs - logs[base]), "cv": cv})


def _checks(parts: list[Part], notes: list[str]) -> dict[str, pd.DataFrame]:
    """Return the tables that show how each part fits."""
    pieces: dict[str, list[pd.DataFrame]] = {}
    for part in parts:
        anova = part.anova()
        screened = part.interactions(anova["deviance"].sum())
        made = {"anova": anova, "interactions": screened, "effects": part.effects()}
        made["cells"] = part.by_cell()
        if part.name != "presence":
            made["factor_influence"] = part.factor_influence()
            made["influence"], outliers = part.influence()
            if outliers and part.name != "tweedie":
                notes.append(f"{outliers:,} cells have outlying residuals; they are kept.")
            if made["influence"]["cooks_d"].max() > 1:
                notes.append("Some cells have a Cook's D above 1: see the influence table.")
        for name, table in made.items():
            table.insert(0, "model", part.name)
            pieces.setdefault(name, []).append(table)
    return {name: pd.concat(frames, ignore_index=True) for name, frames in pieces.items()}


def _differing(interactions: pd.DataFrame, notes: list[str]) -> Iterator[str]:
    """Give the factors, besides the vessel, whose levels have notably different trends."""
    for row in interactions[interactions["term"].str.startswith("year:")].itertuples():
        if row.p < SIGNIFICANT and row.share > NOTABLE_SHARE:
            notes.append(
                f"The trend differs by {row.term[5:]} ({row.share:.0%} of the deviance in the "
                f"{row.model} model, p = {row.p:.1g})."
            )
            yield from {row.term[5:]} - {"vessel"}


def _with_own_trends(
    parts: list[Part], factor: str, chosen: CpueOptions, is_asked: bool, notes: list[str]
) -> tuple[Floats, Floats] | None:
    book, is_weighted = parts[0].book, bool(chosen.area_sizes) and factor != "month"
    sizes = _sizes(book, factor, chosen) if is_weighted else np.ones(len(book.names[factor]))
    try:
        logs, variances, filled = index_with_interaction(parts, factor, sizes)
    except InputError as error:
        said = f"There is no index with a trend for each {factor}: {str(error).rstrip('.')}."
        if is_asked:
            raise InputError(f"{book.file}: {said}") from None
        notes.append(said)
        return None
    where = "The index" if is_asked else "The table interaction_index"
    how = "by their sizes" if is_weighted else "equally"
    notes.append(
        f"{where} has a trend for each {factor}, and weights them {how}."
        + " To weight areas by size, set area_sizes." * (not is_weighted and factor != "month")
        + f" {filled:,} of them in some year had no haul, and follow the others." * bool(filled)
        + f' To use it as the index, set trend_by to "{factor}".' * (not is_asked)
    )
    return logs, variances


def _sizes(book: Logbook, factor: str, chosen: CpueOptions) -> Floats:
    given = {level_key(name): size for name, size in chosen.area_sizes.items()}
    for name in (name for name in book.names[factor] if level_key(name) not in given):
        raise InputError(f"{book.file}: area_sizes has no size for the {factor} '{name}'.")
    return np.array([given[level_key(name)] for name in book.names[factor]])


def _model(book: Logbook, chosen: CpueOptions) -> tuple[str, list[str]]:
    hauls = book.totals["hauls"].sum()
    zeros = int(hauls - book.totals["positive"].sum())
    found = f"{zeros:,} of {int(hauls):,} hauls caught nothing"
    if chosen.model == "lognormal" and zeros:
        raise InputError(f"{book.file}: {found}. Choose the model delta-lognormal or tweedie.")
    if chosen.model == "tweedie":
        return "tweedie", [f"The Tweedie power is {chosen.tweedie_power:g}, and is not estimated."]
    if zeros:
        return "delta-lognormal", [f"{found}, so the model is delta-lognormal."]
    return "lognormal", []


def _parts(book: Logbook, chosen: CpueOptions, model: str, notes: list[str]) -> list[Part]:
    hauls, positive, total, total_log = book.totals.to_numpy(np.float64).T
    every, caught = hauls > 0, positive > 0
    if model == "tweedie":
        family = _families().Tweedie(var_power=chosen.tweedie_power)
        if lost := set(book.cells["year"]) - set(book.cells["year"][caught]):
            raise InputError(
                f"{book.file}: every catch in {book.names['year'][min(lost)]} is zero."
            )
        kept = _of_levels_that_catch(book, caught, notes)
        return [Part("tweedie", book, kept, (total / hauls)[kept], hauls[kept], family, chosen)]
    count = positive[caught]
    y = (
        total_log[caught] / count
        if chosen.cell_mean == "geometric"
        else np.log(total[caught] / count)
    )
    name = "lognormal" if model == "lognormal" else "positive"
    parts = [Part(name, book, caught, y, count, None, chosen)]
    if model == "delta-lognormal":
        share = positive / hauls
        parts.append(Part("presence", book, every, share, hauls, _families().Binomial(), chosen))
    return parts


def _families() -> Any:
    """They take a second to import, and the lognormal model needs none."""
    return import_module("statsmodels.genmod.families")


def _of_levels_that_catch(book: Logbook, caught: Flags, notes: list[str]) -> Flags:
    """A level that never catches says nothing of the years, and its effect would be infinite."""
    kept = np.ones(len(caught), bool)
    for factor, codes in book.cells.items():
        if len(idle := np.setdiff1d(codes, codes[caught])):
            names = shortened([f"'{book.names[str(factor)][code]}'" for code in idle])
            notes.append(
                f"Nothing was ever caught with the {factor} {names}, so those are left out."
            )
            kept &= ~np.isin(codes, idle)
    return kept


def _presence(part: Part) -> tuple[Floats, Floats]:
    """The log chance of a catch had all the hauls been made in each year, and its variances."""
    fit, terms = part.fit, part.terms()
    effects = fit.coefficients["year"]
    without_year = fit.equations.predictor(fit.coefficients) - effects[part.codes["year"]]
    logs = np.empty(len(effects))
    slopes = {name: np.zeros((len(effects), len(own))) for name, own in fit.coefficients.items()}
    for year, effect in enumerate(effects):
        chance = expit(without_year + effect)
        total, change = part.weights @ chance, part.weights * chance * (1 - chance)
        logs[year], slopes["year"][year, year] = np.log(total), change.sum() / total
        for name in terms.keys() - {"year"}:
            slopes[name][year] = np.bincount(terms[name], change) / total
    return logs, fit.equations.variances({n: own - own.mean(axis=0) for n, own in slopes.items()})
