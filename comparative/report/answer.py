"""A stock's answer as labelled lines. For a bare file, each fits in 80 columns."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from comparative.answer.parts import SPR_TARGET, AdvisedCatch, Answer, Trend, pressure, stock_size
from comparative.names import label, month_name, number, whole
from comparative.report.remarks import TAGS
from comparative.report.wording import amount, percent, rough, rough_range, up_or_down

# Heuristics: the chances from which a side is named, and from which it is said to be very likely.
PROBABLY, VERY_LIKELY = 0.7, 0.9
LABEL_WIDTH, VALUE_WIDTH, WIDTH = 17, 25, 80
CALIBRATIONS = {
    "real": "calibrated on real stocks",
    "simulated": "calibrated on simulated shrimp",
    "own": "not calibrated",
    None: "",
}


class Line(NamedTuple):
    """A line with no label is a heading."""

    label: str
    value: str
    note: str = ""

    @property
    def text(self) -> str:
        label, value = f"{self.label}  ", f"{self.value}  "
        return f"{label:{LABEL_WIDTH}}{value:{VALUE_WIDTH}}{self.note}".rstrip()


def lines(answer: Answer) -> list[Line]:
    advice, effort = list(_advice(answer)), list(_effort(answer))
    return [
        *(effort + advice if answer.effort_first else advice + effort),
        *_base_case(answer),
        *_life_span(answer),
        *([_trend(answer.trend)] if answer.trend else []),
        *_status(answer),
        *_doubts(answer),
    ]


def catch_in_words(answer: Answer, advice: AdvisedCatch) -> str:
    change = "" if advice.change is None else f", {up_or_down(advice.change)}"
    return amount(advice.catch, answer.unit) + change


def _against(answer: Answer, advice: AdvisedCatch) -> str:
    if advice.change is None:
        return " after a closure" * (advice.previous_advice == 0)
    word = "from" if up_or_down(advice.change) == "unchanged" else "on"
    what, before = "the previous advice", advice.previous_advice
    if advice.previous_year:
        what = f"the advice for {advice.previous_year}"
    if before is None:
        what, before = f"the catch in {advice.last_year}", advice.last_catch or 0
    return f" {word} {what} ({amount(before, answer.unit)})"


def _advice(answer: Answer) -> Iterator[Line]:
    if not (advice := answer.advice):
        why = "no run here gives a catch"
        why = "these results should not set a catch" if answer.doubt("nothing_sound") else why
        why = "the rule failed" if answer.doubt("rule_failed") else why
        yield Line("Advice", "none", why)
        return
    value = catch_in_words(answer, advice) + _against(answer, advice)
    yield Line(f"{'Catch in' if answer.effort_first else 'Advice for'} {advice.year}", value)
    rule = "the index alone" if advice.ground == "index" else advice.rule
    yield Line("Rule", rule, "only if there must be a TAC" if answer.effort_first else _how(advice))


def _how(advice: AdvisedCatch) -> str:
    limit = ""
    if advice.aim is not None:
        limit = "rise limited" if advice.catch < advice.aim else "cut limited"
    if "on_one_index" in advice.terms:
        return "held to the more cautious index"
    if advice.ground == "index":
        how = (
            "20% less, on no trend"
            if advice.terms.get("index_trend") == 1
            else "its trend, less 20%"
        )
        return f"a fallback: {limit or how}"
    if advice.ground == "doubtful model":
        return "on a doubtful model"
    stick = "" if advice.hockey_stick is None else f"hockey stick: {whole(advice.hockey_stick)}"
    return "; ".join(filter(None, [limit, stick]))


def _effort(answer: Answer) -> Iterator[Line]:
    if effort := answer.effort:
        said = [] if effort.limit is None else [number(effort.limit)]
        said += [] if effort.month is None else [f"in {month_name(effort.month)}"]
        note = ", ".join(filter(None, [" ".join(said), f"by {effort.run}"]))
        yield Line("Effort", f"{effort.share:.0%} of usual", note)
    elif answer.effort_first:
        yield Line("Effort", "cap it", "lpue-trigger gives the limit")


def _life_span(answer: Answer) -> Iterator[Line]:
    for said in answer.assumptions:
        if said.kind == "long_life_assumed":
            yield Line("Life history", "not given", "a long life is assumed")
        elif said.kind == "short_life" and (weight := said.about["shortness"]) < 1:
            yield Line("Life history", "fairly short-lived", f"{weight:.0%} as for a short life")
        elif said.kind == "short_life":
            yield Line("Life history", "short-lived")


def _trend(trend: Trend) -> Line:
    years, changes = f"in {trend.first}–{trend.last}", trend.by_index.values()
    if trend.direction == "mixed":
        return Line(
            "Index trend", f"mixed: from {min(changes):+.0%} to {max(changes):+.0%} {years}"
        )
    level = f"{max(trend.of_peak, 0.01):.0%} of peak"
    return Line("Index trend", f"{trend.direction}: {up_or_down(trend.change)} {years}; at {level}")


def side(chance: float, point: str = "") -> str:
    """Of the reference point, given the chance of being above it."""
    if round(max(chance, 1 - chance), 2) < PROBABLY:  # as it is printed
        return f"could be either side ({percent(chance)} above{point})"
    word, chance = ("above", chance) if chance > 0.5 else ("below", 1 - chance)
    sure = "very likely" if round(chance, 2) >= VERY_LIKELY else "probably"
    return f"{sure} {word}{point} ({percent(chance)})"


def _with_limits(value: float, low: float | None, high: float | None) -> str:
    has_limits = low is not None and high is not None
    return f"{rough(value)} ({rough_range(low or 0, high or 0)})" if has_limits else rough(value)


def _chance(chance: float | None) -> str:
    if chance is None:
        return ""
    side = "above" if chance > 0.5 else "below"
    return f"{percent(max(chance, 1 - chance)).replace('over ', '>')} {side} 1"


def _status(answer: Answer) -> Iterator[Line]:
    status = answer.status
    if answer.doubt("no_status"):
        yield Line("B/Bmsy", "not known", "no run is fit to give it")
    if (size := stock_size(status)) in status:
        kind = "Calibrated" if answer.ranges_from in ("real", "simulated") else "Not calibrated"
        stated = f"{kind} (80% interval)" if answer.ranges_from else ""
        yield Line("", f"Model estimate ({100 * answer.level:g}% CI)", stated)
    for name in (size, pressure(status)):
        if not (found := status.get(name)):
            continue
        own = _with_limits(found.own, found.own_low, found.own_high)
        if found.low is None or found.high is None:
            yield Line(label(name), own, "with no interval")
            continue
        stated = (
            f"{_with_limits(found.estimate, found.low, found.high):18}  {_chance(found.chance)}"
        )
        yield Line(label(name), own, stated.rstrip())
    if spr := status.get("spr"):
        note = f"the usual target is {SPR_TARGET:.0%}"
        if spr.low is not None and spr.chance is not None:
            # The lengths' ranges do not allow for a wrong model, so nothing is surer than this.
            words = side(min(max(spr.chance, 0.05), 0.95), f" {SPR_TARGET:.0%}")
            note = f"{spr.low:.0%}–{spr.high:.0%}: {words}"
        when = f" in {spr.year}" if spr.year else ""
        yield Line(f"SPR{when}", f"{spr.estimate:.0%}", note)


def _base_case(answer: Answer) -> Iterator[Line]:
    if answer.named and answer.named != answer.status_run:
        note = (
            f"the status is from {answer.status_run}" if answer.status_run else "it gives no status"
        )
        yield Line("Base case", answer.named, note)
    elif answer.status_run:
        yield Line("Base case", answer.status_run, CALIBRATIONS[answer.ranges_from])
    elif answer.run:
        ground = answer.advice.ground if answer.advice and answer.advice.run else "lengths"
        notes = {
            "doubtful model": "its interval allows for that",
            "lengths": "the lengths alone",
        }
        yield Line("Base case", answer.run, notes.get(ground, "it gives no status"))


def _doubts(answer: Answer) -> Iterator[Line]:
    tags = [*dict.fromkeys(TAGS[doubt.kind] for doubt in answer.doubts if doubt.kind in TAGS)]
    for shown in range(len(tags), 0, -1):
        more = f"; and {len(tags) - shown} more" * (shown < len(tags))
        if len((line := Line("Warnings", "; ".join(tags[:shown]) + more)).text) <= WIDTH:
            yield line
            return
