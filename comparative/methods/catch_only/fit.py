"""Keeps the paths that outlast the catches and stay within the prior ranges of depletion."""

from __future__ import annotations

import numpy as np

from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.methods.catch_only.options import Range, StockReduction
from comparative.methods.dynamics import Dynamics
from comparative.methods.observations import removals
from comparative.methods.resilience import R_RANGES
from comparative.methods.result import Result, from_draws
from comparative.models.stock_reduction import depletion_paths

# All ours. The ranges of B/K go by the catch at that end of the series, over the largest.
ANY_RESILIENCE = (0.1, 1.0)
MSY_IN_LARGEST_CATCHES = (0.1, 3.0)
FIRST_DEPLETION = ((0.25, (0.6, 1.0)), (1.0, (0.2, 0.9)))
LAST_DEPLETION = ((0.3, (0.03, 0.6)), (0.7, (0.1, 0.75)), (1.0, (0.25, 0.85)))
BATCH, MOST_BATCHES, FEWEST_PATHS = 10_000, 100, 30


def _by_catch(rule: tuple[tuple[float, Range], ...], share: float) -> Range:
    return next(ends for most, ends in rule if share <= most)


def fit_catch_only(options: StockReduction, stock: Stock, seed: int) -> Result:
    catch, notes = removals(stock, options.discard_survival)
    smoothed = np.convolve(catch, np.ones(3) / 3, "valid")
    ranges = {
        "r": options.r_range or R_RANGES.get(options.resilience or "", ANY_RESILIENCE),
        "msy": (
            MSY_IN_LARGEST_CATCHES[0] * smoothed.max(),
            MSY_IN_LARGEST_CATCHES[1] * smoothed.max(),
        ),
        "b1_k": options.first_depletion or _by_catch(FIRST_DEPLETION, smoothed[0] / smoothed.max()),
    }
    last = options.last_depletion or _by_catch(LAST_DEPLETION, smoothed[-1] / smoothed.max())
    within = {len(catch) - 1: last}
    if options.middle_year is not None and options.middle_depletion:
        if options.middle_year < stock.years[-1]:
            within[options.middle_year - int(stock.years[0])] = options.middle_depletion
        else:
            notes.append(
                f"middle_depletion is not used, as {options.middle_year} is not in the middle."
            )
    r, k, depletion = _viable(options, catch, ranges, within, np.random.default_rng(seed))
    if len(r) < FEWEST_PATHS:
        message = (
            f"Only {len(r)} paths fit the catches and the ranges of depletion. Widen those, or r."
        )
        return Result("failed", message, notes=notes)

    draws = {"r": r, "k": k, "b1_k": depletion[:, 0], "shape": np.full(len(r), 2.0)}
    draws |= {"msy": r * k / 4, "bmsy": k / 2, "fmsy": r / 2}
    draws["sigma_process"] = np.full(len(r), options.process_sd)
    biomass = depletion * k[:, None]
    f = catch / biomass[:, :-1]
    paths = {
        "biomass": biomass,
        "b_bmsy": 2 * depletion,
        "f": f,
        "f_fmsy": f / draws["fmsy"][:, None],
    }
    draws |= {name: paths[name][:, -1].copy() for name in ("b_bmsy", "f_fmsy")}
    source = "yours" if options.last_depletion else "our guess from the catches"
    if not (options.r_range or options.resilience):
        notes.append(
            "With no resilience, r may be anything from {:g} to {:g}.".format(*ranges["r"])
        )
    return Result(
        "doubtful",
        f"Its status rests on the prior, not on data: that B/K in {stock.years[-1]} is from "
        f"{last[0]:g} to {last[1]:g}, which is {source}. Find an index of abundance.",
        *from_draws(draws, paths, int(stock.years[0]), options.level),
        notes=notes,
        draws=draws,
        dynamics=Dynamics(),
        priors={
            name: list(map(float, ends))
            for name, ends in (ranges | {"last_depletion": last}).items()
        },
    )


def _viable(
    options: StockReduction,
    catch: Floats,
    ranges: dict[str, Range],
    within: dict[int, Range],
    rng: np.random.Generator,
) -> list[Floats]:
    """r, K and B/K by year. r and MSY are uniform on logs, and the first depletion as it is."""
    found = []
    for _ in range(MOST_BATCHES):
        r, msy = (
            ranges[name][0] * (ranges[name][1] / ranges[name][0]) ** rng.random(BATCH)
            for name in ("r", "msy")
        )
        shocks = rng.lognormal(0, options.process_sd, (BATCH, len(catch)))
        paths = depletion_paths(r, 4 * msy / r, rng.uniform(*ranges["b1_k"], BATCH), catch, shocks)
        kept = paths[:, -1] > 0
        for year, (low, high) in within.items():
            kept &= (paths[:, year] >= low) & (paths[:, year] <= high)
        found.append((r[kept], (4 * msy / r)[kept], paths[kept]))
        if sum(len(batch[0]) for batch in found) >= options.paths:
            break
    return [np.concatenate(part)[: options.paths] for part in zip(*found, strict=True)]
