"""ICES's hockey stick, as a harvest control rule."""

from __future__ import annotations

from comparative.advice.basis import last_catch
from comparative.advice.catch import stick_catch
from comparative.advice.projection import first_year_ahead
from comparative.advice.rule import Derivation, HarvestRule
from comparative.advice.state import StockState
from comparative.methods.ices_rule import STICK

NO_MARGIN = "with no margin for error"


class HockeyStick(HarvestRule):
    """ICES's hockey stick: a low percentile of the catch at Fmsy, with less F below Btrigger."""

    name = STICK

    def catch(self, state: StockState) -> Derivation:
        settings, b_bmsy = state.settings, state.b_bmsy
        target, note = _uncapped(state)
        terms = {"b_bmsy": b_bmsy, "share_of_fmsy": settings.multiplier(b_bmsy)}
        terms |= {} if note else {"fractile": settings.fractile}
        if not (change := settings.largest_change) or b_bmsy < settings.btrigger:
            return Derivation(target, terms, note)
        if not (last := last_catch(state.stock, state.result.discard_survival)) > 0:
            return Derivation(target, terms, note)
        least, most = (1 - change) * last, (1 + change) * last
        if least <= target <= most:
            return Derivation(target, terms, note)
        terms |= {"uncapped_catch": target, "lowest_catch": least, "highest_catch": most}
        note = ", ".join(filter(None, [note, f"capped at {change:.0%}"]))
        return Derivation(min(max(target, least), most), terms, note)


def _uncapped(state: StockState) -> tuple[float, str]:
    """A method's own percentile is preferred to that of its draws, as it has no sampling error."""
    result, settings = state.result, state.settings
    own = result.ices_advice if state.outlook is None and "b_bmsy" in result.series else None
    if result.advised and state.outlook is None:
        return result.advised["catch"], ""
    if own is not None and settings.is_usual_in(first_year_ahead(result)):
        return own, ""
    if projector := state.with_fmsy(state.projected_draws or state.central):
        return stick_catch(projector), "" if state.projected_draws else NO_MARGIN
    if own is not None:  # it can go no further than its own year and settings
        return own, ""
    return state.catch_at_fmsy * settings.multiplier(state.b_bmsy), NO_MARGIN
