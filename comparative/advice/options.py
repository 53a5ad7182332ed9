"""A run's advice for the advice year, and the table of catch options around it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from comparative.advice.catch import at_estimates, stick_at_estimates, stick_catch
from comparative.advice.projection import Outlook, Projector, can_project
from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.result import Result

STICK, NO_MARGIN = "ices-hockey-stick", "hockey-stick, with no margin for error"
YEARS_OF_DISCARDS = 3


class Basis(NamedTuple):
    """The last whole year's catch with the discards that die, and the share of late that is
    landed."""

    year: int
    catch: float
    landed: float


def basis(stock: Stock, discard_survival: float | None) -> Basis | None:
    if not stock.catch:
        return None
    years, landings = stock.years[-YEARS_OF_DISCARDS:], stock.catch.values[-YEARS_OF_DISCARDS:]
    discards = stock.series["discards"].at(years) if "discards" in stock.series else 0 * landings
    removals = landings + (1 - (discard_survival or 0)) * discards
    landed = landings.sum() / removals.sum() if removals.any() else 1.0
    return Basis(int(years[-1]), float(removals[-1]), float(landed))


class Advised(NamedTuple):
    """`bridge` says how the years since the last catch are crossed, if there are any."""

    rule: str
    year: int
    catch: float
    bridge: str = ""


@dataclass(frozen=True)
class Adviser:
    """For a run that gives a status. The rule's year must be set."""

    result: Result
    stock: Stock
    rule: AdviceRule
    last: Basis | None
    seed: int

    @property
    def _first_year(self) -> int:
        return int(self.result.series["b_bmsy"].years[-1])

    def _projector(self, result: Result, years: int = 1) -> Projector:
        return Projector(result, self.stock, Outlook(years=years), self.seed, self.rule)

    def _central(self, years: int = 1) -> Projector | None:
        """A posterior's own medians are its best guess. Any other run's is its estimates."""
        if self.result.chains and can_project(self.result):
            return self._projector(self.result, years)
        pointwise = at_estimates(self.result)
        return self._projector(pointwise, years) if can_project(pointwise) else None

    def advised(self) -> Advised | None:
        result, year = self.result, self.rule.year or 0
        if result.advised:
            found = Advised(STICK, result.advised["year"], result.advised["catch"])
        elif result.ices_advice is not None and self.rule.is_usual_in(self._first_year):
            found = Advised(STICK, year, result.ices_advice)
        elif can_project(result):
            found = Advised(STICK, year, stick_catch(self._projector(result), self.rule))
        elif central := self._central():
            found = Advised(NO_MARGIN, year, stick_catch(central, self.rule))
        elif result.ices_advice is not None:  # it can go no further than its own year and rule
            found = Advised(STICK, self._first_year, result.ices_advice)
        elif (
            catch := stick_at_estimates(result, self.stock, self.rule)
        ) is not None and self.stock.catch:
            found = Advised(NO_MARGIN, int(self.stock.years[-1]) + 1, catch)
        else:
            return None
        if found.year > self._first_year:
            given = self.rule.intermediate_catch is not None or not has_last_f(result)
            found = found._replace(bridge="catch" if given else "f")
        return self._capped(found)

    def _capped(self, found: Advised) -> Advised:
        change, central = (
            self.rule.largest_change,
            self._central() if self.rule.largest_change else None,
        )
        b_bmsy = central.status() if central else self.result.estimates["b_bmsy"].value
        if not (change and self.last and self.last.catch > 0 and b_bmsy >= self.rule.btrigger):
            return found
        catch = float(
            np.clip(found.catch, (1 - change) * self.last.catch, (1 + change) * self.last.catch)
        )
        return (
            found
            if catch == found.catch
            else found._replace(rule=f"{found.rule}, capped at {change:.0%}", catch=catch)
        )

    def options(self, advised: Advised) -> Iterator[tuple[str, int, *tuple[float, ...]]]:
        """Rows of the option, the year, the catch with its landings and discards, F/Fmsy, B/Bmsy at
        the end of the year and its risk of being under Blim, and the change from last year."""
        policies: list[tuple[str, Sequence[float], bool]] = [
            ("the rule", [advised.catch], False),
            ("Fmsy", [1], True),
        ]
        policies += [("unchanged F", [math.nan], True)] if has_last_f(self.result) else []
        policies += [("unchanged catch", [self.last.catch], False)] if self.last else []
        policies.append(("no fishing", [0], True))
        policies += [
            (f"option {n}", np.atleast_1d(own).tolist(), False)
            for n, own in enumerate(self.rule.catches, 1)
        ]
        longest = max(len(levels) for _, levels, _ in policies)
        if advised.year != self.rule.year or not (central := self._central(longest)):
            return
        spread = self._projector(self.result, longest) if can_project(self.result) else None
        before, landed = (self.last.catch, self.last.landed) if self.last else (math.nan, 1.0)
        for name, levels, by_f in policies:
            paths = central.paths(_targets(central, levels, by_f), by_f)
            catches = np.median(paths.catch, axis=0)
            status = [
                np.median(x / central.draws[point][:, None], axis=0)
                for x, point in ((paths.f, "fmsy"), (paths.biomass, "bmsy"))
            ]
            risks = np.full(len(levels), math.nan)
            if spread:
                ahead = (
                    paths
                    if self.result.chains
                    else spread.paths(_targets(spread, levels, by_f), by_f)
                )
                risks = spread.risks(ahead, self.rule.blim)["p_below_blim"]
            for n, (catch, earlier) in enumerate(zip(catches, [before, *catches], strict=False)):
                change = catch / earlier - 1 if earlier > 0 else math.nan
                yield (
                    name,
                    advised.year + n,
                    catch,
                    landed * catch,
                    (1 - landed) * catch,
                    status[0][n],
                    status[1][n],
                    risks[n],
                    change,
                )


def has_last_f(result: Result) -> bool:
    return "f_fmsy" in (result.draws or result.estimates)


def _targets(projector: Projector, levels: Sequence[float], by_f: bool) -> list[float | Floats]:
    """An F is given as a share of Fmsy, or as NaN if it stays as it was."""
    if not by_f:
        return list(levels)
    return [projector.last_f if math.isnan(x) else x * projector.draws["fmsy"] for x in levels]
