"""A stock's answer, as data. It is made once and stored, and all that a person reads draws it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import pandas as pd

Ground = Literal["sound model", "doubtful model", "rule", "index"]
Direction = Literal["rising", "falling", "steady", "mixed", "unclear"]
# Whose errors set the ranges: those on real stocks, on simulated ones, or the model's own.
RangesFrom = Literal["real", "simulated", "own"]
RATIOS = ("b_bmsy", "f_fmsy", "z_zmsy")
SPR_LIMIT, SPR_TARGET = 0.2, 0.4


@dataclass(frozen=True)
class Ranged:
    """`estimate` is the middle of the 80% range, and `own` the run's. `chance` is that of being
    above 1, or for SPR above its target."""

    estimate: float
    own: float
    low: float | None = None
    high: float | None = None
    chance: float | None = None
    year: int | None = None


class YearRange(NamedTuple):
    year: int
    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class AdvisedCatch:
    """Catches are with the discards that die, of which `landings` is then the landed part. `aim`
    is what the rule would give, where a limit on change holds it back. The years from
    `bridge_from` until the advice take `bridge_catch`, or else an unchanged F."""

    run: str
    ground: Ground
    rule: str
    year: int
    catch: float
    last_year: int | None = None
    last_catch: float | None = None
    has_discards: bool = False
    landings: float | None = None
    aim: float | None = None
    from_previous_advice: bool = False
    hockey_stick: float | None = None
    bridge_from: int | None = None
    bridge_catch: float | None = None

    @property
    def change(self) -> float | None:
        return self.catch / self.last_catch - 1 if self.last_catch else None


@dataclass(frozen=True)
class EffortLimit:
    """As a share of the usual effort. `month` is the time at which it starts to hold."""

    run: str
    share: float
    limit: float | None
    month: float | None


@dataclass(frozen=True)
class Trend:
    """Of the indices, whatever any model makes of them. `of_peak` is their level at the end."""

    direction: Direction
    first: int
    last: int
    change: float
    of_peak: float
    by_index: Mapping[str, float]


@dataclass(frozen=True)
class Remark:
    """A doubt, an assumption or a remedy. report/remarks.py has the words for each kind."""

    kind: str
    about: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Answer:
    """`sound` names the runs whose status can be used, and `status` is that of the first of them.
    Its `spr` is from the run `lengths`. `paths` has the stated ranges of earlier years."""

    case: str
    unit: str = ""
    sound: Sequence[str] = ()
    status: Mapping[str, Ranged] = field(default_factory=dict)
    ranges_from: RangesFrom | None = None
    risks_are_calibrated: bool = False  # those of the catch options
    paths: Mapping[str, Sequence[YearRange]] = field(default_factory=dict)
    lengths: str = ""
    advice: AdvisedCatch | None = None
    effort: EffortLimit | None = None
    effort_first: bool = False
    trend: Trend | None = None
    doubts: Sequence[Remark] = ()
    assumptions: Sequence[Remark] = ()
    remedy: Remark | None = None

    @property
    def lead(self) -> str:
        return next(iter(self.sound), "")

    @property
    def run(self) -> str:
        """The one that it rests on most."""
        return self.lead or (self.advice.run if self.advice else "") or self.lengths

    def doubt(self, kind: str) -> Remark | None:
        return next((doubt for doubt in self.doubts if doubt.kind == kind), None)


def pressure(quantities: Mapping[str, Any]) -> str:
    """With predators, it is total mortality that is set against its limit."""
    return "z_zmsy" if "z_zmsy" in quantities else "f_fmsy"


def answers_table(answers: Iterable[Answer]) -> pd.DataFrame:
    return pd.DataFrame(map(_row, answers))


def _row(answer: Answer) -> dict[str, Any]:
    """Every column is always there. A number that is not known is NaN, and such a text empty."""

    def part(of: Any, name: str, blank: Any = float("nan")) -> Any:
        return blank if (value := getattr(of, name, None)) is None else value

    advice, status, remedy = answer.advice, answer.status, answer.remedy
    row = {"case": answer.case, "run": answer.run, "rule": part(advice, "rule", "")}
    row |= {name: part(advice, name) for name in ("year", "catch", "last_catch")}
    row |= {name: part(status.get(name), "estimate") for name in (*RATIOS, "msy", "spr")}
    for name in (*RATIOS, "msy", "spr"):
        row |= {f"{name}_{end}": part(status.get(name), end) for end in ("low", "high")}
        row |= {f"{name}_p_above_1": part(status.get(name), "chance")} if name in RATIOS else {}
    return row | {
        "ranges_from": answer.ranges_from or "",
        "advice_run": part(advice, "run", ""),
        "advice_rests_on": part(advice, "ground", ""),
        "hockey_stick": part(advice, "hockey_stick"),
        "effort_share": part(answer.effort, "share"),
        "effort_limit": part(answer.effort, "limit"),
        "effort_from": part(answer.effort, "month"),
        "trend": part(answer.trend, "direction", ""),
        "trend_change": part(answer.trend, "change"),
        "doubts": " ".join(dict.fromkeys(doubt.kind for doubt in answer.doubts)),
        "remedy": remedy.kind if remedy else "",
        "unit": answer.unit,
    }
