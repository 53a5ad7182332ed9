"""A run's advice for the advice year, and the table of catch options around it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from comparative.advice.catch import at_estimates, stick_catch, stick_without_dynamics
from comparative.advice.projection import (
    Outlook,
    Projector,
    bridging_catch,
    can_project,
    first_year_ahead,
    has_last_f,
)
from comparative.data.stock import Stock
from comparative.methods.base import Method
from comparative.methods.forward import Ahead
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.observations import dead_discards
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
    landings = stock.catch.values[-YEARS_OF_DISCARDS:]
    removals = landings + dead_discards(stock, discard_survival)[-YEARS_OF_DISCARDS:]
    landed = landings.sum() / removals.sum() if removals.any() else 1.0
    return Basis(int(stock.years[-1]), float(removals[-1]), float(landed))


class Advised(NamedTuple):
    """`bridge` says how any years since the last catch are crossed: by "f", or by a "catch"."""

    rule: str
    year: int
    catch: float
    bridge: str = ""
    bridge_catch: float = math.nan


class CatchOption(NamedTuple):
    """Biomass and its risk are at the end of the year, and the change is from the year before."""

    option: str
    year: int
    catch: float
    landings: float
    discards: float
    f_fmsy: float
    b_bmsy_next: float
    p_below_blim: float
    change: float


Policy = Callable[[Projector], Ahead]


@dataclass(frozen=True)
class Adviser:
    """For one run, whether of a case, a score or a study. The rule's year must be set."""

    result: Result
    stock: Stock
    rule: AdviceRule
    discard_survival: float | None
    seed: int

    @classmethod
    def of(cls, method: Method, result: Result, stock: Stock, rule: AdviceRule, seed: int) -> Self:
        return cls(result, stock, rule, vars(method).get("discard_survival"), seed)

    @cached_property
    def last(self) -> Basis | None:
        return basis(self.stock, self.discard_survival)

    def _projector(self, result: Result) -> Projector | None:
        if not can_project(result):
            return None
        return Projector(result, self.stock, Outlook(), self.seed, self.rule)

    @cached_property
    def _spread(self) -> Projector | None:
        return self._projector(self.result)

    @cached_property
    def _central(self) -> Projector | None:
        """A posterior's own medians are its best guess. Any other run's is its estimates."""
        posterior = self._spread if self.result.chains else None
        return posterior or self._projector(at_estimates(self.result))

    def own(self, name: str) -> Advised | None:
        """The TAC of a method that is itself a rule."""
        result, path = self.result, self.result.series.get("tac")
        if "tac" not in result.estimates:
            return None
        year = result.advice_year or (
            int(path.years[-1]) if path else self.rule.year_for(self.stock)
        )
        return Advised(name, year, result.estimates["tac"].value)

    def advised(self) -> Advised | None:
        """By the case's rule, for a run that gives a status."""
        result = self.result
        if "b_bmsy" not in result.series:
            return self._without_dynamics()
        first = first_year_ahead(result)
        if result.advised:
            found = Advised(STICK, result.advised["year"], result.advised["catch"])
        elif result.ices_advice is not None and self.rule.is_usual_in(first):
            found = Advised(STICK, first, result.ices_advice)
        elif self._spread:
            found = _projected(STICK, self._spread)
        elif self._central:
            found = _projected(NO_MARGIN, self._central)
        elif result.ices_advice is not None:  # it can go no further than its own year and rule
            found = Advised(STICK, first, result.ices_advice)
        else:
            return self._without_dynamics()
        return self._capped(self._bridged(found))

    def _without_dynamics(self) -> Advised | None:
        if self.last is None or (catch := stick_without_dynamics(self.result, self.rule)) is None:
            return None
        return self._capped(Advised(NO_MARGIN, self.last.year + 1, catch))

    def advised_in(self, outlook: Outlook) -> Advised:
        """With other predators or covariates."""
        projector = Projector(self.result, self.stock, outlook, self.seed, self.rule)
        return self._capped(self._bridged(_projected(STICK, projector)), projector)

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
        return found._replace(rule=f"{found.rule}, capped at {change:.0%}", catch=catch)

    def _policies(self, advised: Advised) -> Iterator[tuple[str, Policy]]:
        yield "the rule", _taking(advised.catch)
        limit = "Zmsy" if self.result.dynamics and self.result.dynamics.predators else "Fmsy"
        yield limit, lambda ahead: ahead.paths([ahead.fishery_share(ahead.draws["fmsy"])], True)
        if has_last_f(self.result):
            yield "unchanged F", lambda ahead: ahead.paths([ahead.last_f], True)
        if self.last and not math.isnan(self.last.catch):
            yield "unchanged catch", _taking(self.last.catch)
        yield "no fishing", lambda ahead: ahead.paths([0.0], True)
        for place, own in enumerate(self.rule.catches, 1):
            yield f"option {place}", _taking(own)

    def options(self, advised: Advised) -> Iterator[CatchOption]:
        if advised.year != self.rule.year or not (central := self._central):
            return
        spread = self._spread
        last, landed = (self.last.catch, self.last.landed) if self.last else (math.nan, 1.0)
        for name, policy in self._policies(advised):
            paths, before = policy(central), last
            catches = np.median(paths.catch, axis=0)
            f_fmsy = np.median(paths.f / central.draws["fmsy"][:, None], axis=0)
            b_bmsy = np.median(paths.biomass / central.draws["bmsy"][:, None], axis=0)
            risks = np.full_like(catches, math.nan)
            if spread:
                risks = spread.risks(paths if spread is central else policy(spread))["p_below_blim"]
            for n, catch in enumerate(catches):
                yield CatchOption(
                    option=name,
                    year=advised.year + n,
                    catch=catch,
                    landings=landed * catch,
                    discards=(1 - landed) * catch,
                    f_fmsy=f_fmsy[n],
                    b_bmsy_next=b_bmsy[n],
                    p_below_blim=risks[n],
                    change=catch / before - 1 if before > 0 else math.nan,
                )
                before = catch


def _projected(rule: str, projector: Projector) -> Advised:
    return Advised(rule, int(projector.years[0]), stick_catch(projector))


def _taking(catches: float | Sequence[float]) -> Policy:
    """A catch, or one for each year."""
    return lambda ahead: ahead.paths(np.atleast_1d(catches).tolist(), False)
