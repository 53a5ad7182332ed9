"""The table of catch options around a run's advice."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from comparative.advice.projection import Projector, has_last_f
from comparative.advice.rule import Advised
from comparative.advice.state import StockState
from comparative.methods.forward import Ahead
from comparative.methods.ices_rule import STICK
from comparative.models.equations import Number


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


class Policy(NamedTuple):
    """A catch for each year, or else an F for each draw of a projection."""

    catches: Sequence[float] = ()
    f: Callable[[Projector], Number] | None = None

    def paths(self, ahead: Projector) -> Ahead:
        return ahead.paths([self.f(ahead)], True) if self.f else ahead.paths([*self.catches], False)


AT_FMSY = Policy(f=lambda ahead: ahead.fishery_share(ahead.fmsy))


def _policies(state: StockState, advised: Sequence[Advised]) -> Iterator[tuple[str, Policy]]:
    shown = [row for row in advised if row.rule in (state.settings.rule, STICK)]
    yield from ((row.rule, Policy([row.catch])) for row in shown)
    yield "Zmsy" if state.result.dynamics and state.result.dynamics.predators else "Fmsy", AT_FMSY
    if has_last_f(state.result):
        yield "unchanged F", Policy(f=lambda ahead: ahead.last_f)
    if state.last and not math.isnan(state.last.catch):
        yield "unchanged catch", Policy([state.last.catch])
    yield "no fishing", Policy(f=lambda ahead: 0.0)
    for place, own in enumerate(state.settings.catches, 1):
        yield f"option {place}", Policy(np.atleast_1d(own).tolist())


def catch_options(state: StockState, advised: Sequence[Advised]) -> Iterator[CatchOption]:
    """Give what the rules' catches and the usual alternatives would do to the stock."""
    if not (central := state.central):
        return
    year = state.year
    own = state.projected_draws
    last, landed = (state.last.catch, state.last.landed) if state.last else (math.nan, 1.0)
    for name, policy in _policies(state, advised):
        paths, before = policy.paths(central), last
        catches = np.median(paths.catch, axis=0)
        f_fmsy = np.median(paths.f / central.fmsy[:, None], axis=0)
        b_bmsy = np.median(paths.biomass / central.draws["bmsy"][:, None], axis=0)
        risks = np.full_like(catches, math.nan)
        if own and (wide := own.calibrated) is not own:
            # It is the catch in the row that would be set, whatever the true F.
            risks = wide.risks(wide.paths(list(policy.catches or catches), False))["p_below_blim"]
        elif own:
            risks = own.risks(policy.paths(own))["p_below_blim"]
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
