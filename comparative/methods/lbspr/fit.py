"""Fits LBSPR to each year's lengths, and again for each draw of the life history."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from comparative.arrays import Floats
from comparative.data.lengths import MOST_STEPS, Lengths
from comparative.data.series import span
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.methods.hooks import Solution
from comparative.methods.lbspr.options import LbsprOptions
from comparative.methods.life_history import Life
from comparative.methods.result import Estimate, Result, Trajectory, with_doubts
from comparative.methods.result_parts import LengthFit
from comparative.models import lbspr as model

QUANTITIES = ("spr", "f_m", "sl50", "sl95")
DRAWS, GROUPS, MOST_GROUPS = 300, 13, 60
# Heuristics, but for the last two, at which the package LBSPR warns too.
FEWEST_ANIMALS, FEWEST_CLASSES, WORST_FIT = 50, 5, 0.1
HIGHEST_SL50, HIGHEST_F_M = 0.85, 5.0


class YearFit(NamedTuple):
    values: list[float]
    draws: Floats  # draw × quantity
    objective: float
    curve: LengthFit
    doubts: list[str]


def classes(sample: Lengths, longest: float) -> tuple[Floats, Floats, int]:
    """Edges from zero to past `longest`, the numbers in them, and the place of the last class."""
    edges, widths = sample.edges, sample.widths
    if longest > MOST_STEPS * widths[-1]:
        raise InputError(
            f"linf is {longest / edges[-1]:,.0f} times the longest class. Check its unit."
        )
    below = np.arange(edges[0], -1e-9, -widths[0])[:0:-1]
    above = edges[-1] + widths[-1] * np.arange(1, (longest - edges[-1]) / widths[-1] + 1)
    numbers = np.pad(sample.numbers, (len(below), len(above) * (not sample.plus_group)))
    return np.maximum(np.concatenate([below, edges, above]), 0), numbers, len(numbers) - 1


def _sampled(sample: Lengths, life: Life, method: LbsprOptions) -> model.Sampled:
    cv = method.linf_cv
    edges, numbers, last = classes(sample, (1 + 2 * cv) * life.linf)
    width = float(sample.widths.min())
    count = min(max(GROUPS, math.ceil((4 * cv * life.linf + 1) / width)), MOST_GROUPS)
    groups = model.growth_groups(cv, count)
    return model.Sampled(
        edges / life.linf,
        numbers / numbers.sum(),
        last,
        life.m_k,
        *groups,
        method.as_package * width / life.linf,
    )


def _values(sampled: model.Sampled, theta: Floats, life: Life) -> list[float]:
    sl50, rise, f_m = np.exp(theta)
    spr = model.spawning_potential(sampled, theta, life.l50 / life.linf, life.l95 / life.linf)
    return [spr, f_m, sl50 * life.linf, (sl50 + rise) * life.linf]


def _normals(seed: int) -> Floats:
    """Draw × 6, in a Latin hypercube."""
    rng = np.random.default_rng(seed)
    return ndtri((np.column_stack([rng.permutation(DRAWS) for _ in range(6)]) + 0.5) / DRAWS)


def _year(method: LbsprOptions, sample: Lengths, normals: Floats) -> YearFit:
    life, sample = method.life(), sample.without_gaps()
    sampled = _sampled(sample, life, method)
    low, middle, high = sample.quantile([0.1, 0.4, 0.7]) / life.linf
    starts = np.log([[low, 0.2 * low, 0.5], [middle, 0.25 * middle, 1.5], [high, 0.3 * high, 4]])
    theta, objective = model.best_fit(sampled, np.clip(starts, model.LOWER, model.UPPER))
    values, (_, expected, information) = _values(sampled, theta, life), model.at(sampled, theta)

    # Animals of one haul are alike, so a sample is worth no more than its scatter shows.
    common = expected > 0.005
    scatter = ((sampled.shares - expected)[common] ** 2 / expected[common]).sum()
    worth = max(common.sum() - 4, 1) / max(scatter, 1e-9)
    size = method.sample_size or min(worth, sample.measured or math.inf)
    draws = []
    if method.uncertainty != "none":
        # The ridge holds a parameter that the lengths say nothing of to a log sd of 2.
        root = np.linalg.cholesky(np.linalg.inv(size * information + np.eye(3) / 4))
        for normal in normals:
            linf, m_k, maturity = np.exp(method.log_sds() * normal[:3])
            other = Life(life.linf * linf, life.m_k * m_k, life.l50 * maturity, life.l95 * maturity)
            own = _sampled(sample, other, method)
            start = np.clip(theta, [-4, -4, -2], model.UPPER)[None]
            refitted = model.best_fit(own, start)[0] + root @ normal[3:]
            draws.append(_values(own, np.clip(refitted, model.LOWER, model.UPPER), other))

    gap = np.abs(np.cumsum(sampled.shares - expected)).max()
    beyond = sampled.shares[expected < model.NEVER].sum()
    animals, (_, f_m, sl50, _) = sample.measured or math.inf, values
    poor_fit = gap > max(WORST_FIT, 1.36 / math.sqrt(animals))
    high_f_m = f"F/M is {f_m:.3g}, as when linf is too high or the largest escape the gear"
    faults = {
        f"there are only {animals:g} animals": animals < FEWEST_ANIMALS,
        "the lengths fall in too few classes": np.count_nonzero(sample.numbers) < FEWEST_CLASSES,
        f"the fit to the lengths is poor (out by {gap:.0%} of the animals)": poor_fit,
        f"{beyond:.0%} of the animals are longer than linf allows": beyond > 0.02,
        "F/M is on its lower bound, as when linf is too low or M/k too high": f_m < 2e-3,
        high_f_m: f_m > HIGHEST_F_M,
        "selectivity is put close to linf": sl50 > HIGHEST_SL50 * life.linf,
    }
    edges = sampled.edges[: sampled.last + 2] * life.linf
    curve = LengthFit(edges=edges.tolist(), seen=sampled.shares.tolist(), fitted=expected.tolist())
    found = np.array(draws).reshape(-1, len(QUANTITIES))
    return YearFit(
        values, found, objective, curve, [text for text, is_so in faults.items() if is_so]
    )


def fit(method: LbsprOptions, stock: Stock, seed: int) -> Result:
    samples = {year: own for year, own in stock.lengths.items() if own.numbers.any()}
    if not samples:
        return Result("failed", "There are no animals.")
    normals = _normals(seed)
    years = {year: _year(method, sample, normals) for year, sample in samples.items()}
    last, tails = years[max(years)], [(1 - method.level) / 2, (1 + method.level) / 2]
    table = np.array(
        [
            [own.values, *(np.quantile(own.draws, tails, axis=0) if len(own.draws) else ())]
            for own in years.values()
        ]
    )
    series = {name: Trajectory(list(years), *table[:, :, n].T) for n, name in enumerate(QUANTITIES)}
    notes = ["It takes the stock as steady, and the gear as catching all of the largest animals."]
    if weak := [year for year, own in years.items() if own.doubts and own is not last]:
        notes.append(f"The fits of {span(weak)} are in doubt too.")
    result = Result(
        "ok",
        f"SPR is for {max(years)}.",
        {name: path.at(max(years)) for name, path in series.items()}
        | {"objective": Estimate(last.objective)},
        series,
        notes=notes,
        draws=dict(zip(QUANTITIES, last.draws.T, strict=True)) if len(last.draws) else {},
        length_fits={str(year): own.curve for year, own in years.items()},
        life_history=method.life()._asdict(),
        assumed=tuple(method.assumed()),
        headlines=["spr", "f_m"],
    )
    return with_doubts(result, method.doubts(stock) + last.doubts, "Check linf, m_k and l50.")


def solution(method: LbsprOptions, stock: Stock, result: Result) -> Solution:
    life, (f_m, sl50, sl95) = method.life(), (result.estimates[n].value for n in QUANTITIES[1:])
    sample = stock.lengths[int(result.series["spr"].years[-1])].without_gaps()
    sampled = _sampled(sample, life, method)
    theta = np.log([sl50 / life.linf, (sl95 - sl50) / life.linf, f_m])
    objective = model.at(sampled, theta)[0]
    inside = bool(((theta >= model.LOWER) & (theta <= model.UPPER)).all())
    return Solution(
        objective, {"spr": _values(sampled, theta, life)[0], "objective": objective}, inside
    )
