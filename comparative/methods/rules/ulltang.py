"""The spawning stock that fishing leaves, and the TAC that goes with it (Ulltang 1976)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from pydantic import Field

from comparative.errors import InputError, require_names
from comparative.methods.base import Method

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result


def spawner_ratio(f: float, delay: float, mortality: float) -> float:
    """S/S0: the spawning stock under F, relative to the unfished one."""
    return math.exp(-f * delay) * math.expm1(-mortality) / math.expm1(-f - mortality)


class Ulltang(Method):
    """The F, and upper TAC, that leave a critical share of the spawning stock."""

    name = "ulltang"
    citations = ("ulltang1976",)
    needs_catch = False

    spawning_delay: float | None = Field(
        None, gt=0, le=100, description="Years from recruitment to first hatching. Required"
    )
    spawner_mortality: float | None = Field(
        None, gt=0, le=20, description="Natural mortality after first hatching. Required"
    )
    critical_level: float = Field(0.5, gt=0, lt=1, description="The least S/S0 to allow")
    fishable_stock: float | str | None = Field(
        None, description="Mean fishable stock over a year, or a series whose latest value is that"
    )

    def check(self, stock: Stock) -> str | None:
        if isinstance(self.fishable_stock, str):
            known = {n: s for n in (*stock.indices, *stock.series) if (s := stock.observed(n))}
            require_names("fishable_stock", [self.fishable_stock], known, "series")
        elif self.fishable_stock is not None and self.fishable_stock <= 0:
            raise InputError("fishable_stock must be above zero.")
        if self.spawning_delay is None or self.spawner_mortality is None:
            return "Needs spawning_delay and spawner_mortality, which are never guessed."
        return None

    def fit(self, stock: Stock, seed: int) -> Result:
        from scipy.optimize import brentq

        from comparative.methods.result import Estimate, Result, Trajectory

        delay, mortality = self.spawning_delay or 0, self.spawner_mortality or 0
        highest = -math.log(self.critical_level) / delay
        f = brentq(lambda f: spawner_ratio(f, delay, mortality) - self.critical_level, 0, highest)
        terms = {"f_critical": f}
        terms |= {
            f"s_s0_at_f_{n / 10:g}": spawner_ratio(n / 10, delay, mortality) for n in range(1, 11)
        }
        message = f"F = {f:.3g} leaves {self.critical_level:.0%} of the unfished spawning stock."
        series, notes = {}, []
        shown, headline = list(terms), ""
        if self.fishable_stock is None:
            notes.append("There is no TAC without fishable_stock.")
            headline = f"critical F {f:.3g}"
        else:
            biomass, sources = self.fishable_stock, [stock.catch]
            if isinstance(biomass, str):
                sources.append(stock.observed(biomass))
                biomass = float(sources[-1].values[-1])
            terms |= {"fishable_stock": biomass, "tac": f * biomass}
            if years := [int(source.years[-1]) for source in sources if source]:
                series["tac"] = Trajectory([max(years) + 1], [f * biomass])
            notes.append("The TAC is an upper limit, and takes the fishable stock as absolute.")
        estimates = {name: Estimate(value) for name, value in terms.items()}
        return Result("ok", message, estimates, series, notes=notes, terms=shown, headline=headline)
