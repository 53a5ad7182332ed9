"""CPUE standardisation by the multiplicative model of Hvingel, Lassen and Parsons (1998)."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from comparative.errors import InputError
from comparative.estimation.options import validated
from comparative.indices.common import Data, MadeIndex, as_table, base_place
from comparative.indices.cpue_model import Part
from comparative.indices.factor_model import Floats
from comparative.indices.logbook import CpueOptions, Logbook, read_logbook

# Ours: an interaction with the year is worth a warning beyond these.
SIGNIFICANT, NOTABLE_SHARE = 0.01, 0.02


def cpue(logbook: Data, /, **options: Any) -> MadeIndex:
    """Fit ln CPUE = year + vessel + month + area to cells of hauls; the index is exp(year).

    The index is 1 in `base_year`, by default the first. Its CV is that of each year against the
    mean of all years, so that no year's is zero. docs/indices.md lists the options.
    """
    chosen = validated(CpueOptions, options)
    book = read_logbook(as_table(logbook), chosen)
    years = book.yearly["year"].to_numpy()
    if len(years) < 2:
        raise InputError(f"{book.file}: an index needs two years or more.")
    base = base_place(years, chosen.base_year)
    model, notes = _model(book, chosen)
    parts = _parts(book, chosen, model)
    log_index, covariance = parts[0].fit.effects("year")
    if model == "delta-lognormal":
        log_share, share_covariance = _presence(parts[1])
        log_index, covariance = log_index + log_share, covariance + share_covariance
    index = np.exp(log_index - log_index[base])
    cv = np.sqrt(np.expm1(np.clip(np.diag(covariance), 0, 100)))

    pieces: dict[str, list[pd.DataFrame]] = {}
    for part in parts:
        anova = part.anova()
        screened = part.interactions(anova["deviance"].sum())
        made = {"anova": anova, "interactions": screened, "effects": part.effects()}
        for row in screened[screened["term"].str.startswith("year:")].itertuples():
            if row.p < SIGNIFICANT and row.share > NOTABLE_SHARE:
                notes.append(
                    f"The trend differs by {row.term[5:]} ({row.share:.0%} of the deviance in the "
                    f"{part.name} model, p = {row.p:.1g}), so one index may not describe them all."
                )
        if part.name != "presence":
            made["influence"], outliers = part.influence()
            if outliers and model != "tweedie":
                notes.append(f"{outliers:,} cells have outlying residuals; they are kept.")
            if made["influence"]["cooks_d"].max() > 1:
                notes.append("Some cells have a Cook's D above 1: see the influence table.")
        for name, table in made.items():
            table.insert(0, "model", part.name)
            pieces.setdefault(name, []).append(table)
    tables = {name: pd.concat(frames, ignore_index=True) for name, frames in pieces.items()}
    tables["effort"] = book.yearly.assign(standardised_effort=book.yearly["catch"] / index)
    used = chosen.model_dump() | {"model": model, "factors": list(book.cells)[1:]}
    frame = pd.DataFrame({"year": years, "index": index, "cv": cv})
    return MadeIndex(frame, tables, book.notes + notes, used | {"base_year": int(years[base])})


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


def _parts(book: Logbook, chosen: CpueOptions, model: str) -> list[Part]:
    from statsmodels.genmod import families

    hauls, positive, total, total_log = book.totals.to_numpy(np.float64).T
    every, caught = hauls > 0, positive > 0
    if model == "tweedie":
        family = families.Tweedie(var_power=chosen.tweedie_power)
        if lost := set(book.cells["year"]) - set(book.cells["year"][caught]):
            raise InputError(
                f"{book.file}: every catch in {book.names['year'][min(lost)]} is zero."
            )
        return [Part("tweedie", book, every, total / hauls, hauls, family, chosen)]
    count = positive[caught]
    y = (
        total_log[caught] / count
        if chosen.cell_mean == "geometric"
        else np.log(total[caught] / count)
    )
    name = "lognormal" if model == "lognormal" else "positive"
    parts = [Part(name, book, caught, y, count, families.Gaussian(), chosen)]
    if model == "delta-lognormal":
        share = positive / hauls
        parts.append(Part("presence", book, every, share, hauls, families.Binomial(), chosen))
    return parts


def _presence(part: Part) -> tuple[Floats, Floats]:
    """The log chance of a catch had all the hauls been made in each year, and its covariance."""
    fit, at = part.fit, part.fit.places["year"]
    effects = fit.coefficients[at]
    without_year = fit.design @ fit.coefficients - effects[part.codes["year"]]
    logs, slopes = np.empty(len(effects)), np.empty((len(effects), len(fit.coefficients)))
    for year, effect in enumerate(effects):
        chance = expit(without_year + effect)
        total, change = part.weights @ chance, part.weights * chance * (1 - chance)
        logs[year], slopes[year] = np.log(total), fit.design.T @ change / total
        slopes[year, at] = 0.0
        slopes[year, at.start + year] = change.sum() / total
    slopes -= slopes.mean(axis=0)
    return logs, slopes @ fit.unscaled @ slopes.T
