"""The simulated fishery by month: what it reports, and how an effort rule steers it."""

from __future__ import annotations

import numpy as np

from comparative.arrays import Floats
from comparative.data.periods import Periods
from comparative.methods.hooks import EffortRule
from comparative.study import shrimp
from comparative.study.populations import MOST_PRESSURE, ByMonth
from comparative.study.scenario import ClosedLoop, Scenario


class Months:
    """Effort is in the fleet's own unit: with creep, or a hyperstable catch rate on a low stock,
    the same effort kills more."""

    def __init__(
        self, scenario: Scenario, at_msy: ByMonth, first_year: int, rng: np.random.Generator
    ):
        self.scenario, self.at_msy, self.first_year, self.rng = scenario, at_msy, first_year, rng
        self.landings: list[float] = []
        self.efforts: list[float] = []  # as reported
        self.true_efforts: list[float] = []
        self._draw()

    def _draw(self) -> None:
        self.errors = self.rng.lognormal(0, self.scenario.observation_sd, 12)

    def _power(self, month: int, biomass: float) -> float:
        relative = max(biomass / self.at_msy.biomass[month], 1e-6)
        creep = (1 + self.scenario.creep) ** (len(self.landings) // 12)
        return creep * relative ** (self.scenario.hyperstability - 1)

    def record(self, year: ByMonth, reported: float) -> None:
        efforts = year.fishing / [self._power(month, year.biomass[month]) for month in range(12)]
        self.true_efforts += efforts.tolist()
        self.efforts += (efforts * self.errors).tolist()
        self.landings += (year.landings * reported).tolist()
        self._draw()

    def periods(self, values: list[float]) -> Periods:
        return Periods({self.first_year + n / 12: value for n, value in enumerate(values)}, 1 / 12)

    def fleet(
        self, rule: EffortRule, usual: Floats, loop: ClosedLoop, share_reported: float
    ) -> shrimp.Fleet:
        """Return the coming year's fleet, which the rule holds to a share of the `usual` effort."""
        lag, compliance = loop.reporting_lag, loop.compliance
        done, spent = len(self.landings), list[float]()
        earlier = list(zip(self.landings, self.efforts, strict=True))

        def fishing(biomass: float, landed: list[float]) -> float:
            month = len(landed)
            reported = np.array(landed) * share_reported
            reports = [*earlier, *zip(reported, self.errors[:month] * spent, strict=True)]
            known = reports[: max(len(reports) - lag, 0)]
            rates = {
                self.first_year + n / 12: catch / effort
                for n, (catch, effort) in enumerate(known)
                if effort > 0 and n >= done - 24
            }
            effort = usual[month] * (1 - compliance * (1 - rule(rates)))
            most = MOST_PRESSURE * self.at_msy.fishing[month]
            power = self._power(month, biomass)
            spent.append(min(effort, most / power))
            return spent[-1] * power

        return fishing
