"""ICES's length-based indicators (WKLIFE V, 2015)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from comparative.methods.life_history import Life, OfLengths

if TYPE_CHECKING:
    from comparative.data.lengths import Lengths
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

# The value at which each is met. ICES has the mean "about" Lopt; 0.9 is our reading of that.
TARGETS = {
    "lc_lmat": 1.0,
    "l25_lmat": 1.0,
    "lmax5_linf": 0.8,
    "p_mega": 0.3,
    "lmean_lopt": 0.9,
    "lmean_lfm": 1.0,
}
OF_THE_LONG = ("lmax5_linf", "p_mega", "lmean_lopt", "lmean_lfm")


class LengthIndicators(OfLengths):
    """ICES's traffic lights: are the young spared, the old kept, and the yield near its best?"""

    name = "length-indicators"
    citations = ("froese2004",)

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.result import Result, Trajectory, with_doubts

        found = {
            y: indicators(own, self.life()) for y, own in stock.lengths.items() if own.numbers.any()
        }
        if not found:
            return Result("failed", "There are no animals.")
        year = max(found)
        series = {n: Trajectory(list(found), [own[n] for own in found.values()]) for n in TARGETS}
        met = sum(found[year][name] >= target for name, target in TARGETS.items())
        doubts, last = self.doubts(stock), stock.lengths[year]
        # A plus group makes these too low, so one that is met still stands.
        if (
            last.plus_group
            and last.numbers[-1]
            and any(found[year][n] < TARGETS[n] for n in OF_THE_LONG)
        ):
            doubts.append("the plus group hides the longest animals, whose indicators are not met")
        result = Result(
            "ok",
            f"The indicators are for {year}.",
            {name: path.at(year) for name, path in series.items()},
            series,
            targets=TARGETS,
            headline=f"{met} of {len(TARGETS)} length indicators are met in {year}",
        )
        return with_doubts(result, doubts, "Check linf and l50.")


def indicators(sample: Lengths, life: Life) -> dict[str, float]:
    import numpy as np

    from comparative.data.lengths import first_capture

    lc, lopt = first_capture([sample]), 3 * life.linf / (3 + life.m_k)
    caught = sample.edges[1:] > lc
    mean = float(np.average(sample.middles[caught], weights=sample.numbers[caught]))
    longest = sample.quantile(0.95 + 0.05 * (np.arange(200) + 0.5) / 200).mean()
    over = np.clip((sample.edges[1:] - 1.1 * lopt) / sample.widths, 0, 1)
    at_f_m = (2 * life.m_k * lc + life.linf) / (2 * life.m_k + 1)
    values = (
        lc / life.l50,
        sample.quantile(0.25) / life.l50,
        longest / life.linf,
        over @ sample.numbers / sample.numbers.sum(),
        mean / lopt,
        mean / at_f_m,
    )
    return dict(zip(TARGETS, map(float, values), strict=True))
