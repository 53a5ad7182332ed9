"""Total mortality from length frequencies, by Beverton and Holt and by the catch curve."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from pydantic import Field

from comparative.errors import InputError, require_names
from comparative.estimation.settings import declared
from comparative.methods.base import Method
from comparative.methods.life_history import unit_doubts

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Estimate, Result

ByYear = dict[int, "Estimate"]
FINE = 0.01  # a heuristic: a class this narrow, as a share of L∞, is one length
FAR_APART = 2.0  # a heuristic: the factor between the two estimates that is a cause for doubt


class LengthMortality(Method):
    """Z by year from lengths; with an absolute survey, F and M too."""

    name = "length-mortality"
    citations = ("quinn1999",)
    needs_catch = False

    linf: float | None = declared("linf", also="Required")
    growth_k: float | None = declared("growth_k", also="Required")
    lc: float | None = declared(
        "lc", also="All are caught from here up; by default from the commonest class"
    )
    curve_lengths: tuple[float, float] | None = Field(
        None, description="The catch curve's first and last mid-length; by default lc to 0.9 linf"
    )
    sample_size: float | None = Field(
        None, gt=1, description="Independent animals measured a year; by default the numbers given"
    )
    absolute_survey: str | None = Field(None, description="An index that is the mean biomass")
    level: float = declared("level", 0.95)

    def check(self, stock: Stock) -> str | None:
        require_names("absolute_survey", self.indices_used(stock, None), stock.indices, "index")
        if not stock.lengths:
            return "Needs length frequencies."
        if self.linf is None or self.growth_k is None:
            return "Needs linf and growth_k, which are never guessed."
        if (self.lc or 0) >= self.linf:
            raise InputError("lc must be below linf.")
        return None

    def indices_used(self, stock: Stock, result: Result | None) -> list[str]:
        return [self.absolute_survey] if self.absolute_survey else []

    def fit(self, stock: Stock, seed: int) -> Result:
        from statistics import median

        from comparative.data.lengths import pooled
        from comparative.data.series import span
        from comparative.methods.result import Estimate, Result, Trajectory, with_doubts
        from comparative.models import lengths

        linf, k = self.linf or 0, self.growth_k or 0
        edges, density = pooled(stock.lengths.values())
        lc = self.lc or float(edges[density.argmax()])
        ends, starts = self.curve_lengths or (lc, 0.9 * linf), set()
        found: dict[str, ByYear] = {"z": {}, "z_catch_curve": {}}
        for year, own in stock.lengths.items():
            first = min(int((own.middles < lc).sum()), len(own.middles) - 1)
            # Lengths that are measured finely are no classes, so lc stands as it is.
            start = own.edges[first] if own.widths[first] > FINE * linf else lc
            caught = {length: number for length, number in own.items() if length >= start}
            share = sum(caught.values()) / (own.numbers.sum() or 1)
            size = self.sample_size or share * (own.measured or math.nan)
            plus = own.edges[-2] if own.plus_group else None
            if z := lengths.beverton_holt(caught, linf, k, start, plus, self.level, size):
                found["z"][year] = Estimate(*z)
                starts.add(f"{start:g}")
            wide = own.without_gaps()
            numbers = wide.numbers * (wide.middles < (wide.edges[-2] if plus else math.inf))
            if z := lengths.catch_curve(wide.edges, numbers, linf, k, ends, self.level):
                found["z_catch_curve"][year] = Estimate(*z)
        doubts = unit_doubts(stock, linf)
        if not found["z"]:
            cause = "".join(f": {doubt}" for doubt in doubts)
            return Result(
                "failed", f"In no year is the mean length between lc, {lc:g}, and linf{cause}."
            )
        notes = [
            "Both estimates assume steady recruitment and growth, and take linf and k as exact."
        ]
        if self.lc is None or starts != {f"{lc:g}"}:
            notes.append(
                f"All are taken to be caught from {' or '.join(sorted(starts))} up, the edge of "
                "a class."
            )
        if math.isnan(found["z"][max(found["z"])].lower):
            notes.append("The numbers are shares or are raised, so an interval needs sample_size.")
        if lacking := set(stock.lengths) - set(found["z"]):
            notes.append(
                f"There is no Z for {span(lacking)}: too few animals above lc, or too long."
            )
        if ratios := [
            curve.value / found["z"][year].value
            for year, curve in found["z_catch_curve"].items()
            if year in found["z"]
        ]:
            apart = not 1 / FAR_APART < median(ratios) < FAR_APART
            doubts += [
                f"the catch curve gives {median(ratios):.2g} times Beverton-Holt's Z"
            ] * apart
        if self.absolute_survey:
            found |= _split(found["z"], stock, self.absolute_survey)
            notes.append(
                f"F is the catch over '{self.absolute_survey}', taken as the year's mean biomass, "
                "and production is Z times that. Their intervals hold the error of Z alone."
            )
            if found["m"] and median(m.value for m in found["m"].values()) <= 0:
                doubts.append("the catch alone is more than Z allows")
        found = {name: by_year for name, by_year in found.items() if by_year}
        result = Result(
            "ok",
            f"Z is by Beverton and Holt, for {max(found['z'])}.",
            {name: by_year[max(by_year)] for name, by_year in found.items()},
            {
                n: Trajectory(list(own), *zip(*own.values(), strict=True))
                for n, own in found.items()
            },
            notes=notes,
            instantaneous_f=True,
            headlines=[name for name in ("z", "f", "landed_share") if name in found],
        )
        return with_doubts(result, doubts, "Check linf, growth_k and lc.")


def _split(total: ByYear, stock: Stock, survey: str) -> dict[str, ByYear]:
    """Z into F and M, and the share of production that is landed (Tulp et al. 2016)."""
    from comparative.methods.result import Estimate

    catches, biomass = dict(stock.catch.items()), dict(stock.observed(survey).items())
    parts: dict[str, ByYear] = {"f": {}, "m": {}, "production": {}, "landed_share": {}}
    for year in sorted(total.keys() & catches.keys() & biomass.keys()):
        z, f = total[year], catches[year] / biomass[year]
        parts["f"][year] = Estimate(f)
        parts["m"][year] = Estimate(*(value - f for value in z))
        parts["production"][year] = Estimate(*(value * biomass[year] for value in z))
        parts["landed_share"][year] = Estimate(f / z.value, f / z.upper, f / z.lower)
    return parts
