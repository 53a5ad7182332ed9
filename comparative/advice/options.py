"""The table of catch options around a run's advice."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from comparative.advice.projection import Projector, has_last_f
from comparative.advice.rule import Advised
from comparative.advice.state import StockState
from comparative.methods.forward import Ahead
from comparative.methods.ices_rule import STICK
from comparative.models.equations import Number


class CatchOption(NamedTuple):
    """Stock size and its risks are at the end of the year, and the change is from the year before.

    `asked` is a catch that the stock cannot give, in place of which it gives `catch`. With
    predators, `p_above_fmsy` is the risk that Z is above Zmsy. A run has numbers either for the
    reference points of MSY or for its own, as Catch-Survey Analysis does.
    """

    option: str
    year: int
    catch: float
    landings: float
    discards: float
    f_fmsy: float = math.nan
    b_bmsy_next: float = math.nan
    p_below_blim: float = math.nan
    change: float = math.nan
    asked: float = math.nan
    f: float = math.nan
    z_zmsy: float = math.nan
    p_below_bmsy: float = math.nan
    p_above_fmsy: float = math.nan
    f_fref: float = math.nan
    abundance_next: float = math.nan
    abundance_ratio_next: float = math.nan
    p_below_abundance_ref: float = math.nan
    p_above_fref: float = math.nan


class Policy(NamedTuple):
    """A catch for each year, or else an F for each draw of a projection."""

    catches: Sequence[float] = ()
    f: Callable[[Projector], Number] | None = None

    def paths(self, ahead: Projector) -> Ahead:
        return ahead.paths([self.f(ahead)], True) if self.f else ahead.paths([*self.catches], False)


AT_FMSY = Policy(f=lambda ahead: ahead.fishery_share(ahead.fmsy))
NO_MORE: Mapping[str, Policy] = MappingProxyType({})


def _policies(state: StockState, advised: Sequence[Advised]) -> Iterator[tuple[str, Policy]]:
    shown = [row for row in advised if row.rule in (state.settings.rule, STICK)]
    yield from ((row.rule, Policy([row.catch])) for row in shown)
    if not state.result.two_stage:
        yield "Zmsy" if state.central and state.central.has_predators else "Fmsy", AT_FMSY
    elif "f_ref" in state.result.estimates:
        yield "Fref", AT_FMSY
    if has_last_f(state.result):
        yield "unchanged F", Policy(f=lambda ahead: ahead.last_f)
    if state.last and not math.isnan(state.last.catch):
        yield "unchanged catch", Policy([state.last.catch])
    yield "no fishing", Policy(f=lambda ahead: 0.0)
    for place, own in enumerate(state.settings.catches, 1):
        yield f"option {place}", Policy(np.atleast_1d(own).tolist())


def catch_options(
    state: StockState, advised: Sequence[Advised], more: Mapping[str, Policy] = NO_MORE
) -> Iterator[CatchOption]:
    """Give what the rules' catches, the usual alternatives and any `more` would do to the stock."""
    if not (central := state.central):
        return
    last, landed = (state.last.catch, state.last.landed) if state.last else (math.nan, 1.0)
    for name, policy in (*_policies(state, advised), *more.items()):
        paths, before = policy.paths(central), last
        catches = np.median(paths.catch, axis=0)
        columns = central.mortality(paths)
        columns["b_bmsy_next"] = np.median(paths.biomass / central.draws["bmsy"][:, None], axis=0)
        if state.result.two_stage:
            columns["abundance_next"] = np.median(paths.biomass, axis=0)
        if state.projected_draws:
            # It is the catch in the row that would be set, whatever the true F.
            wide = state.projected_draws.calibrated
            columns |= wide.risks(wide.paths(list(policy.catches or catches), False))
        for n, catch in enumerate(catches):
            is_short = policy.catches and catch < 0.99 * policy.catches[n]
            yield CatchOption(
                option=name,
                year=state.year + n,
                catch=catch,
                landings=landed * catch,
                discards=(1 - landed) * catch,
                change=catch / before - 1 if before > 0 else math.nan,
                asked=policy.catches[n] if is_short else math.nan,
                **{central.names.get(column, column): x[n] for column, x in columns.items()},
            )
            before = catch
