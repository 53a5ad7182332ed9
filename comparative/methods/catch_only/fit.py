"""Keeps the paths that outlast the catches and stay within the prior ranges of depletion."""

from __future__ import annotations

import math

import numpy as np

from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.methods.catch_only.options import Range, StockReduction
from comparative.methods.dynamics import Dynamics
from comparative.methods.informative_priors import VAGUE, Statement
from comparative.methods.observations import removals
from comparative.methods.resilience import R_RANGES, depletion_prior
from comparative.methods.result import Result, from_draws, with_doubts
from comparative.models.biomass import Surplus
from comparative.models.equations import Parameters, ProcessErrors, live

# All are heuristics. The ranges of B/K go by the catch at that end of the series, over the largest.
ANY_RESILIENCE = (0.1, 1.0)
MSY_IN_LARGEST_CATCHES = (0.1, 3.0)
FIRST_DEPLETION = ((0.25, (0.6, 1.0)), (1.0, (0.2, 0.9)))
LAST_DEPLETION = ((0.3, (0.03, 0.6)), (0.7, (0.1, 0.75)), (1.0, (0.25, 0.85)))
COLLAPSED = 0.01  # of K
ANY_DEPLETION, NEAR_YEARS = (0.01, 1.2), 5
BATCH, MOST_BATCHES, FEWEST_PATHS = 10_000, 100, 30


def _repeats_a_range(stated: Statement, options: StockReduction, last_year: int) -> bool:
    """CMSY's ID file gives each range twice: as it is, and in the words of the other methods."""
    depletions = {options.middle_year: options.middle_depletion, last_year: options.last_depletion}
    if stated.quantity == "fmsy":
        ends = options.r_range
        return ends is not None and math.isclose(math.sqrt(ends[0] * ends[1]) / 2, stated.median)
    ends = depletions.get(stated.year)
    return ends is not None and math.isclose(depletion_prior(*ends, 2)["median"], stated.median)


def _r_range(fmsy: Statement) -> Range:
    """Wide enough for the statement itself to decide, and nearer our own the vaguer that is."""
    own = 2 * fmsy.median * np.exp(3 * min(fmsy.log_sd, VAGUE) * np.array([-1, 1]))
    low, high = own ** (1 - fmsy.vagueness) * np.array(ANY_RESILIENCE) ** fmsy.vagueness
    return float(low), float(high)


def _likelihood(
    stated: Statement, r: Floats, paths: Floats, k: Floats, catch: Floats, first_year: int
) -> Floats:
    """Of each path, over the most that it can be."""
    values = r / 2
    if stated.quantity != "fmsy":
        depletion = paths[:, stated.year - first_year]
        values = 2 * depletion
    if stated.quantity == "f_fmsy":
        values = catch[stated.year - first_year] / (depletion * k) / (r / 2)
    return np.exp(-0.5 * (np.log(values / stated.median) / stated.log_sd) ** 2)


def fit_catch_only(options: StockReduction, stock: Stock, seed: int) -> Result:
    catch, notes = removals(stock, options.discard_survival)
    smoothed = np.convolve(catch, np.ones(3) / 3, "valid")
    first_year, last_year = int(stock.years[0]), int(stock.years[-1])
    told = options.told(stock, first_year, last_year)
    told = told._replace(used=tuple(s for s in told.used if s.quantity != "q"))
    stated = [s for s in told.used if not _repeats_a_range(s, options, last_year)]

    def guess(rule: tuple[tuple[float, Range], ...], year: int, catch: float) -> Range:
        """Ours gives way to a status that is known near that year."""
        if any(abs(s.year - year) <= NEAR_YEARS for s in told.of("b_bmsy", "f_fmsy")):
            return ANY_DEPLETION
        return next(ends for most, ends in rule if catch / smoothed.max() <= most)

    around = [_r_range(stated) for stated in told.of("fmsy")]
    ranges = {
        "r": options.r_range
        or R_RANGES.get(options.resilience or "", (*around, ANY_RESILIENCE)[0]),
        "msy": (
            MSY_IN_LARGEST_CATCHES[0] * smoothed.max(),
            MSY_IN_LARGEST_CATCHES[1] * smoothed.max(),
        ),
        "b1_k": options.first_depletion or guess(FIRST_DEPLETION, first_year, smoothed[0]),
    }
    last = options.last_depletion or guess(LAST_DEPLETION, last_year, smoothed[-1])
    within = {len(catch) - 1: last}
    if options.middle_year is not None and options.middle_depletion:
        if options.middle_year < stock.years[-1]:
            within[options.middle_year - int(stock.years[0])] = options.middle_depletion
        else:
            notes.append(
                f"middle_depletion is not used, as {options.middle_year} is not in the middle."
            )
    r, k, depletion = _viable(
        options, catch, ranges, within, stated, first_year, np.random.default_rng(seed)
    )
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
    belief = f"that B/K in {last_year} is from {last[0]:g} to {last[1]:g}, which is {source}"
    if last is ANY_DEPLETION:
        belief = "what you gave of its status"
    if not (options.r_range or options.resilience or around):
        notes.append(
            "With no resilience, r may be anything from {:g} to {:g}.".format(*ranges["r"])
        )
    result = Result(
        "ok",
        "",
        *from_draws(draws, paths, int(stock.years[0]), options.level),
        notes=notes,
        draws=draws,
        dynamics=Dynamics(),
        told=told,
        priors={
            name: list(map(float, ends))
            for name, ends in (ranges | {"last_depletion": last}).items()
        },
    )
    doubt = f"its status comes from the prior, not from data: {belief}"
    return with_doubts(result, [doubt], "Find an index of abundance.")


def _viable(
    options: StockReduction,
    catch: Floats,
    ranges: dict[str, Range],
    within: dict[int, Range],
    stated: list[Statement],
    first_year: int,
    rng: np.random.Generator,
) -> list[Floats]:
    """r, K and B/K by year. r and MSY are uniform on logs, and the first depletion as it is."""
    found = []
    for _ in range(MOST_BATCHES):
        r, msy = (
            ranges[name][0] * (ranges[name][1] / ranges[name][0]) ** rng.random(BATCH)
            for name in ("r", "msy")
        )
        p = Parameters(
            r=r, k=4 * msy / r, bmsy=2 * msy / r, shape=2, sigma_process=options.process_sd
        )
        paths = _depletions(p, rng.uniform(*ranges["b1_k"], BATCH), catch, rng)
        kept = paths[:, -1] > 0
        for year, (low, high) in within.items():
            kept &= (paths[:, year] >= low) & (paths[:, year] <= high)
        for statement in stated:
            kept &= rng.random(BATCH) < _likelihood(statement, r, paths, p.k, catch, first_year)
        found.append((r[kept], p.k[kept], paths[kept]))
        if sum(len(batch[0]) for batch in found) >= options.paths:
            break
    return [np.concatenate(part)[: options.paths] for part in zip(*found, strict=True)]


def _depletions(p: Parameters, first: Floats, catch: Floats, rng: np.random.Generator) -> Floats:
    """Path × year: B/K at the start of each year and the one after, and NaN once it collapses."""
    paths = [first]
    for taken in catch.tolist():
        process_errors = ProcessErrors(lambda: rng.standard_normal(BATCH))
        after = live(
            Surplus(), p, {"biomass": paths[-1] * p.k}, [taken], False, {}, process_errors
        ).state
        paths.append(np.where(after["biomass"] < COLLAPSED * p.k, np.nan, after["biomass"] / p.k))
    return np.column_stack(paths)
