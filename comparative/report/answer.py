"""A stock's answer as labelled lines. For a bare file, each fits in 80 columns."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from comparative.answer.parts import SPR_TARGET, AdvisedCatch, Answer, Ranged, Trend, pressure
from comparative.methods.ices_rule import STICK
from comparative.names import label, month_name, number
from comparative.report.remarks import TAGS
from comparative.report.wording import amount, percent, rough, rough_range, up_or_down

# Ours: the chances from which a side is named, and from which it is said to be very likely.
PROBABLY, VERY_LIKELY = 0.7, 0.9
LABEL_WIDTH, VALUE_WIDTH, WIDTH = 17, 17, 80
RANGES = {
    "real": "its ranges held for 4 in 5 real stocks",
    "simulated": "ranges are from simulated shrimp and prawns",
    "own": "its own 80% ranges, with no record behind them",
    None: "",
}


class Line(NamedTuple):
    """A page draws `ranged` against its reference `point`."""

    label: str
    value: str
    note: str = ""
    ranged: Ranged | None = None
    point: str = ""

    @property
    def text(self) -> str:
        label, value = f"{self.label}  ", f"{self.value}  "
        return f"{label:{LABEL_WIDTH}}{value:{VALUE_WIDTH}}{self.note}".rstrip()


def lines(answer: Answer) -> list[Line]:
    advice = [_advice(answer), *_effort(answer)]
    return [
        *(advice[::-1] if answer.effort_first else advice),
        *([_trend(answer.trend)] if answer.trend else []),
        *_status(answer),
        *_rests_on(answer),
        *_doubts(answer),
    ]


def catch_in_words(answer: Answer, advice: AdvisedCatch) -> str:
    change = "" if advice.change is None else f", {up_or_down(advice.change)}"
    return amount(advice.catch, answer.unit) + change


def _advice(answer: Answer) -> Line:
    if not (advice := answer.advice):
        unsound = answer.doubt("nothing_sound")
        why = "these results should not set a catch" if unsound else "no run here gives a catch"
        return Line("Advice", "none", why)
    value = catch_in_words(answer, advice)
    if answer.effort_first:
        return Line(f"Catch in {advice.year}", value, "only if there must be a TAC")
    return Line(f"Advice for {advice.year}", value, _how(advice))


def _how(advice: AdvisedCatch) -> str:
    if advice.ground == "index":
        return "a fallback: the index's trend, less 20%"
    if advice.ground == "doubtful model":
        return "a fallback, on a doubtful model"
    if advice.hockey_stick is None:
        return "by ICES's hockey stick" if advice.rule == STICK else f"by {advice.rule}"
    if advice.aim is None:
        return f"ICES's hockey stick gives {number(advice.hockey_stick)}"
    step = "rise" if advice.catch < advice.aim else "cut"
    return f"{step} limited; hockey stick: {number(advice.hockey_stick)}"


def _effort(answer: Answer) -> Iterator[Line]:
    if effort := answer.effort:
        said = [] if effort.limit is None else [number(effort.limit)]
        said += [] if effort.month is None else [f"in {month_name(effort.month)}"]
        note = ", ".join(filter(None, [" ".join(said), f"by {effort.run}"]))
        yield Line("Effort", f"{effort.share:.0%} of usual", note)
    elif answer.effort_first:
        yield Line("Effort", "cap it", "a sound run of lpue-trigger gives the limit")


def _trend(trend: Trend) -> Line:
    years, changes = f"in {trend.first}–{trend.last}", trend.by_index.values()
    if trend.direction == "mixed":
        return Line(
            "Trend", "mixed", f"indices from {min(changes):+.0%} to {max(changes):+.0%} {years}"
        )
    what = "index" if len(changes) == 1 else "indices"
    level = f"{max(trend.of_peak, 0.01):.0%} of peak"
    return Line("Trend", trend.direction, f"{what} {up_or_down(trend.change)} {years}; at {level}")


def side(chance: float, point: str = "") -> str:
    """Of the reference point, given the chance of being above it."""
    if round(max(chance, 1 - chance), 2) < PROBABLY:  # as it is printed
        return f"could be either side ({percent(chance)} above{point})"
    word, chance = ("above", chance) if chance > 0.5 else ("below", 1 - chance)
    sure = "very likely" if round(chance, 2) >= VERY_LIKELY else "probably"
    return f"{sure} {word}{point} ({percent(chance)})"


def _status(answer: Answer) -> Iterator[Line]:
    status, fishing = answer.status, pressure(answer.status)
    if answer.doubt("no_status"):
        yield Line("Stock size", "not known", "no run is fit to give it")
    titles = {
        "b_bmsy": "Stock size",
        fishing: "Fishing" if fishing == "f_fmsy" else "All mortality",
    }
    for name, title in titles.items():
        if found := status.get(name):
            point = label(name).partition("/")[2]
            value = f"{rough(found.estimate)} × {point}"
            if found.low is None or found.high is None:
                yield Line(title, value, "with no range")
                continue
            said = "" if found.chance is None else f": {side(found.chance)}"
            yield Line(title, value, rough_range(found.low, found.high) + said, found, point)
    if spr := status.get("spr"):
        note = f"the usual target is {SPR_TARGET:.0%}"
        if spr.low is not None and spr.chance is not None:
            # The lengths' ranges do not allow for a wrong model, so nothing is surer than this.
            words = side(min(max(spr.chance, 0.05), 0.95), f" {SPR_TARGET:.0%}")
            note = f"{spr.low:.0%}–{spr.high:.0%}: {words}"
        when = f" in {spr.year}" if spr.year else ""
        yield Line(f"SPR{when}", f"{spr.estimate:.0%}", note)


def _rests_on(answer: Answer) -> Iterator[Line]:
    if answer.lead:
        yield Line("Rests on", answer.lead, RANGES[answer.ranges_from])
    elif answer.run:
        ground = answer.advice.ground if answer.advice and answer.advice.run else "lengths"
        notes = {"rule": "a rule that needs no status", "lengths": "the lengths alone"}
        yield Line("Rests on", answer.run, notes.get(ground, "its range allows for its doubts"))


def _doubts(answer: Answer) -> Iterator[Line]:
    tags = [*dict.fromkeys(TAGS[doubt.kind] for doubt in answer.doubts if doubt.kind in TAGS)]
    for shown in range(len(tags), 0, -1):
        more = f"; and {len(tags) - shown} more" * (shown < len(tags))
        if len((line := Line("Doubts", "; ".join(tags[:shown]) + more)).text) <= WIDTH:
            yield line
            return
