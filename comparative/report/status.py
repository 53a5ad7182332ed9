"""A run's status in words: one range and one chance for each quantity."""

from __future__ import annotations

from collections.abc import Iterator

from comparative.advice.stated import Stated
from comparative.comparison.collapse import unseen_fall
from comparative.comparison.lead import last_year
from comparative.comparison.run import Run
from comparative.comparison.track_record import latest, stocks_behind
from comparative.data.case import Case
from comparative.names import label, number
from comparative.report.wording import percent, rough_range

# Ours: the chances from which a side is named, and from which it is said to be very likely.
PROBABLY, VERY_LIKELY = 0.7, 0.9
NOTABLE_SHIFT = 0.85  # ours: the least that a collapse must lower the range to be spoken of
BMSY = "the size that gives the highest lasting yield"


def pressure(run: Run) -> str:
    """With predators, it is total mortality that is set against its limit."""
    return "z_zmsy" if "z_zmsy" in run.result.estimates else "f_fmsy"


def ranged(case: Case, run: Run, quantity: str) -> str:
    """The estimate with its stated range, for a table."""
    if found := latest(case, run, quantity):
        return f"{number(found.value)} ({rough_range(found.low, found.high)})"
    estimate = run.result.estimates.get(quantity)
    return number(estimate.value) if estimate else ""


def _side(subject: str, limit: str, chance: float) -> str:
    if round(max(chance, 1 - chance), 2) < PROBABLY:  # as it is printed
        return (
            f"the data cannot tell whether {subject} is above {limit} (chance {percent(chance)} "
            "that it is)"
        )
    side, chance = ("above", chance) if chance > 0.5 else ("below", 1 - chance)
    sure = "very likely" if round(chance, 2) >= VERY_LIKELY else "probably"
    return f"{subject} is {sure} {side} {limit} (chance {percent(chance)})"


def _sentence(run: Run, quantity: str, found: Stated | None, subject: str, limit: str) -> str:
    when = f" at the start of {last_year(run)}" if quantity == "b_bmsy" and last_year(run) else ""
    value = f"{label(quantity)}{when} is put at {number(run.result.estimates[quantity].value)}"
    if found is None:
        return f"{value}, with no range."
    said = _side(subject, limit, found.p_above_1)
    return (
        f"{said[0].upper()}{said[1:]}: {value}, in a range of {rough_range(found.low, found.high)}."
    )


def state(case: Case, run: Run) -> Iterator[str]:
    biomass, fishing = latest(case, run, "b_bmsy"), pressure(run)
    yield _sentence(run, "b_bmsy", biomass, "the stock", BMSY)
    if fishing in run.result.estimates:
        subject = "fishing" if fishing == "f_fmsy" else "mortality from fishing and predators"
        yield _sentence(run, fishing, latest(case, run, fishing), subject, "its limit")
    if collapsed := bool(biomass and biomass.shift < NOTABLE_SHIFT):
        fall = unseen_fall(case.stock, run.result)
        yield (
            f"Catches are down to {fall.ratio:.0%} of their peak, and no index saw the years "
            f"before {fall.seen_from}. The range takes a collapse then to be as likely as a "
            f'fishery that shrank for other reasons; --set "b_bmsy_in.{fall.seen_from}='
            '[LOW,HIGH]" overrules that.'
        )
    if biomass and biomass.recorded:
        if not collapsed and any(
            s and not s.low <= s.value <= s.high for s in (biomass, latest(case, run, fishing))
        ):
            yield "So extreme an estimate has seldom been borne out, so its range lies nearer to 1."
        yield (
            f"On {stocks_behind(run)} real stocks, such ranges held a full assessment's "
            "answer four "
            "times in five."
        )
    elif biomass:
        lacking = "this method has no record on real stocks"
        if case.short_lived:
            lacking = "we have no record on real short-lived stocks"
        elif run.options.get("predators"):
            lacking = "models with predators have no record on real stocks"
        yield f"These are the model's own 80% ranges, and hold only if it is right: {lacking}."
