"""A run's advice for the advice year, and the table of catch options around it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from comparative.advice.catch import at_estimates, stick_catch, stick_without_dynamics
from comparative.advice.guarded import Footing, guarded, surge, trend
from comparative.advice.projection import (
    Outlook,
    Projector,
    bridging_catch,
    can_project,
    first_year_ahead,
    has_last_f,
)
from comparative.advice.stated import STATUSES, Stated, as_stated
from comparative.data.stock import Stock
from comparative.methods.forward import Ahead
from comparative.methods.ices_rule import GUARDED, STICK, AdviceRule
from comparative.methods.observations import dead_discards
from comparative.methods.result import Estimate, Result
from comparative.models.equations import Number

NO_MARGIN = "with no margin for error"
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
    landings = stock.catch.values[-YEARS_OF_DISCARDS:]
    removals = landings + dead_discards(stock, discard_survival)[-YEARS_OF_DISCARDS:]
    landed = landings.sum() / removals.sum() if removals.any() else 1.0
    return Basis(int(stock.years[-1]), float(removals[-1]), float(landed))


def starting_catch(stock: Stock, rule: AdviceRule, discard_survival: float | None) -> float:
    """The previous advice; or else the last whole year's catch, or its landings if its discards
    are not known. NaN if there is no such year."""
    if rule.previous_advice is not None:
        return rule.previous_advice
    if (last := basis(stock, discard_survival)) and last.catch >= 0:
        return last.catch
    return [math.nan, *stock.catch_by_period().yearly_totals().values()][-1]


class Advised(NamedTuple):
    """One run's catch by one rule, which is a row of the table advice.

    `bridge` says how any years since the last catch are crossed: by "f", or by a "catch". The rule
    guarded moves from `starting_catch` towards `target_catch`.
    """

    rule: str
    year: int
    catch: float
    note: str = ""
    bridge: str = ""
    bridge_catch: float = math.nan
    target_catch: float = math.nan
    starting_catch: float = math.nan


def with_note(advised: Advised) -> str:
    """Return the name of a row's rule, with anything that qualifies it."""
    return f"{advised.rule}, {advised.note}" if advised.note else advised.rule


class CatchOption(NamedTuple):
    """Biomass and its risk are at the end of the year, and the change is from the year before.
    `asked` is a catch that the stock cannot give, in place of which it gives `catch`."""

    option: str
    year: int
    catch: float
    landings: float
    discards: float
    f_fmsy: float
    b_bmsy_next: float
    p_below_blim: float
    change: float
    asked: float


Ranges = Callable[[str, Estimate], Stated | None]


class Policy(NamedTuple):
    """A catch for each year, or else an F for each draw of a projection."""

    catches: Sequence[float] = ()
    f: Callable[[Projector], Number] | None = None

    def paths(self, ahead: Projector) -> Ahead:
        return ahead.paths([self.f(ahead)], True) if self.f else ahead.paths([*self.catches], False)


AT_FMSY = Policy(f=lambda ahead: ahead.fishery_share(ahead.draws["fmsy"]))


@dataclass(frozen=True)
class Adviser:
    """For one run, whether of a case, a score or a study. The rule's year must be set.
    `ranges` gives the stated range of an estimate of the run's."""

    result: Result
    stock: Stock
    rule: AdviceRule
    discard_survival: float | None
    seed: int
    ranges: Ranges = lambda quantity, estimate: None

    @cached_property
    def last(self) -> Basis | None:
        return basis(self.stock, self.discard_survival)

    def _projector(self, result: Result, outlook: Outlook | None = None) -> Projector | None:
        if not can_project(result):
            return None
        return Projector(result, self.stock, outlook or Outlook(), self.seed, self.rule)

    @cached_property
    def _spread(self) -> Projector | None:
        return self._projector(self.result)

    @cached_property
    def _best_guess(self) -> Result:
        """A posterior's own medians are its best guess. Any other run's is its estimates."""
        is_posterior = self.result.chains and can_project(self.result)
        return self.result if is_posterior else at_estimates(self.result)

    @cached_property
    def _central(self) -> Projector | None:
        return self._projector(self._best_guess)

    def own(self, name: str) -> Advised | None:
        """The TAC of a method that is itself a rule."""
        result, path = self.result, self.result.series.get("tac")
        if "tac" not in result.estimates:
            return None
        year = result.advice_year or (
            int(path.years[-1]) if path else self.rule.year_for(self.stock)
        )
        return Advised(name, year, result.estimates["tac"].value)

    def advised(self) -> list[Advised]:
        """Return the catch by each rule that the run allows, with the chosen rule's first."""
        result = self.result
        if "b_bmsy" not in result.series:
            return self._without_dynamics()
        first = first_year_ahead(result)
        if result.advised:
            found = Advised(STICK, result.advised["year"], result.advised["catch"])
        elif result.ices_advice is not None and self.rule.is_usual_in(first):
            found = Advised(STICK, first, result.ices_advice)
        elif self._spread:
            found = _projected(self._spread)
        elif self._central:
            found = _projected(self._central)._replace(note=NO_MARGIN)
        elif result.ices_advice is not None:  # it can go no further than its own year and rule
            found = Advised(STICK, first, result.ices_advice)
        else:
            return self._without_dynamics()
        central = self._central if found.year == self.rule.year else None
        return self._by_both_rules(self._capped(self._bridged(found)), central)

    def _without_dynamics(self) -> list[Advised]:
        if self.last is None or (catch := stick_without_dynamics(self.result, self.rule)) is None:
            return []
        found = Advised(STICK, self.last.year + 1, catch, NO_MARGIN)
        return self._by_both_rules(self._capped(found), None)

    def advised_in(self, outlook: Outlook) -> list[Advised]:
        """With other predators or covariates."""
        projector = Projector(self.result, self.stock, outlook, self.seed, self.rule)
        found = self._capped(self._bridged(_projected(projector)), projector)
        return self._by_both_rules(found, self._projector(self._best_guess, outlook))

    def _by_both_rules(self, stick: Advised, central: Projector | None) -> list[Advised]:
        rows = filter(None, [stick, self._guarded(stick, central)])
        return sorted(rows, key=lambda row: row.rule != self.rule.rule)

    def _guarded(self, stick: Advised, central: Projector | None) -> Advised | None:
        """Without a projection, the catch at Fmsy is taken as MSY × B/Bmsy."""
        result, estimates = self.result, self.result.estimates
        if "b_bmsy" not in estimates or not (central or "msy" in estimates):
            return None
        now = estimates["b_bmsy"]
        if central:
            b, at_fmsy = central.status(), float(np.median(AT_FMSY.paths(central).catch))
        else:
            b = result.advised["b_bmsy"] if result.advised else now.value
            at_fmsy = b * estimates["msy"].value
        moved = Estimate(*(b * x / now.value for x in now)) if now.value > 0 else now
        stated = self.ranges("b_bmsy", moved)
        # The real stocks' record halves every change in the estimate, and the index's trend puts
        # that back. The record of short-lived stocks keeps most of it.
        is_damped = stated and stated.recorded and not self.stock.short_lived
        footing = Footing(
            b_bmsy=max(b, 0.0),
            cautious=float(stated.quantile(self.rule.fractile)) if stated else b,
            at_fmsy=at_fmsy,
            fmsy=estimates["fmsy"].value if "fmsy" in estimates else 0.0,
            trend=trend(self.stock, result.fitted) if is_damped else 1.0,
            surge=surge(self.stock, result.fitted),
        )
        start = starting_catch(self.stock, self.rule, self.discard_survival)
        catch, aim, start = guarded(footing, start, self.rule)
        if math.isnan(catch):
            return None
        return stick._replace(
            rule=GUARDED, catch=catch, note="", target_catch=aim, starting_catch=start
        )

    def _bridged(self, found: Advised) -> Advised:
        if found.year <= first_year_ahead(self.result):
            return found
        if (catch := bridging_catch(self.result, self.stock, self.rule)) is None:
            return found._replace(bridge="f")
        return found._replace(bridge="catch", bridge_catch=catch)

    def _capped(self, found: Advised, projector: Projector | None = None) -> Advised:
        change = self.rule.largest_change
        if not (change and self.last and self.last.catch > 0):
            return found
        projector = projector or self._central
        b_bmsy = projector.status() if projector else self.result.estimates["b_bmsy"].value
        least, most = (1 - change) * self.last.catch, (1 + change) * self.last.catch
        if b_bmsy < self.rule.btrigger or least <= found.catch <= most:
            return found
        catch = float(np.clip(found.catch, least, most))
        note = ", ".join(filter(None, [found.note, f"capped at {change:.0%}"]))
        return found._replace(note=note, catch=catch)

    def _policies(self, advised: Sequence[Advised]) -> Iterator[tuple[str, Policy]]:
        shown = [row for row in advised if row.rule in (self.rule.rule, STICK)]
        yield from ((row.rule, Policy([row.catch])) for row in shown)
        yield "Zmsy" if self.result.dynamics and self.result.dynamics.predators else "Fmsy", AT_FMSY
        if has_last_f(self.result):
            yield "unchanged F", Policy(f=lambda ahead: ahead.last_f)
        if self.last and not math.isnan(self.last.catch):
            yield "unchanged catch", Policy([self.last.catch])
        yield "no fishing", Policy(f=lambda ahead: 0.0)
        for place, own in enumerate(self.rule.catches, 1):
            yield f"option {place}", Policy(np.atleast_1d(own).tolist())

    def _as_stated(self) -> Projector | None:
        """With draws that are as far apart as the stated ranges, if the run has a record."""
        found = {
            name: self.ranges(name, e)
            for name, e in self.result.estimates.items()
            if name in STATUSES
        }
        widened = as_stated(self.result, {name: each for name, each in found.items() if each})
        return None if widened is self.result else self._projector(widened)

    def options(self, advised: Sequence[Advised]) -> Iterator[CatchOption]:
        if (year := advised[0].year) != self.rule.year or not (central := self._central):
            return
        stated = self._as_stated()
        last, landed = (self.last.catch, self.last.landed) if self.last else (math.nan, 1.0)
        for name, policy in self._policies(advised):
            paths, before = policy.paths(central), last
            catches = np.median(paths.catch, axis=0)
            f_fmsy = np.median(paths.f / central.draws["fmsy"][:, None], axis=0)
            b_bmsy = np.median(paths.biomass / central.draws["bmsy"][:, None], axis=0)
            risks = np.full_like(catches, math.nan)
            if stated:  # it is the catch in the row that would be set, whatever the true F
                taken = stated.paths(list(policy.catches or catches), False)
                risks = stated.risks(taken)["p_below_blim"]
            elif self._spread:
                risks = self._spread.risks(policy.paths(self._spread))["p_below_blim"]
            for n, catch in enumerate(catches):
                is_short = policy.catches and catch < 0.99 * policy.catches[n]
                yield CatchOption(
                    option=name,
                    year=year + n,
                    catch=catch,
                    landings=landed * catch,
                    discards=(1 - landed) * catch,
                    f_fmsy=f_fmsy[n],
                    b_bmsy_next=b_bmsy[n],
                    p_below_blim=risks[n],
                    change=catch / before - 1 if before > 0 else math.nan,
                    asked=policy.catches[n] if is_short else math.nan,
                )
                before = catch


def _projected(projector: Projector) -> Advised:
    return Advised(STICK, int(projector.years[0]), stick_catch(projector))
