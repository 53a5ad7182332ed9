"""A stock's answer, as data. It is made once and stored, and all that a person reads draws it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

Ground = Literal["sound model", "doubtful model", "rule", "index"]
Direction = Literal["rising", "falling", "steady", "mixed", "unclear"]
# Whose errors set the ranges: those on real stocks, on simulated ones, or the model's own.
RangesFrom = Literal["real", "simulated", "own"]
RATIOS = ("b_bmsy", "f_fmsy", "z_zmsy", "abundance_ratio", "f_fref")
SPR_LIMIT, SPR_TARGET = 0.2, 0.4


@dataclass(frozen=True)
class Ranged:
    """A quantity's stated estimate, which is the median of its 80% interval from `low` to `high`.

    `own` is the model's estimate, with its interval. `chance` is the probability of being above 1,
    or for SPR above its target.
    """

    estimate: float
    own: float
    low: float | None = None
    high: float | None = None
    chance: float | None = None
    year: int | None = None
    own_low: float | None = None
    own_high: float | None = None


class YearRange(NamedTuple):
    year: int
    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class AdvisedCatch:
    """Catches are with the discards that die, of which `landings` is then the landed part. `aim`
    is what the rule would give, where a limit on change holds it back. The years from
    `bridge_from` until the advice take `bridge_catch`, or else an unchanged F. `terms` are the
    values from which the rule derived the catch, in order."""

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
    previous_advice: float | None = None
    hockey_stick: float | None = None
    bridge_from: int | None = None
    bridge_catch: float | None = None
    terms: Mapping[str, float] = field(default_factory=dict)
    previous_year: int | None = None

    @property
    def change(self) -> float | None:
        """The relative change on the previous advice, or without one on the last catch."""
        before = self.last_catch if self.previous_advice is None else self.previous_advice
        return self.catch / before - 1 if before else None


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
    """A warning, an assumption or a recommendation. report/remarks.py has the words for each
    kind."""

    kind: str
    about: Mapping[str, Any] = field(default_factory=dict)


def remark(kind: str, **about: Any) -> Remark:
    return Remark(kind, about)


@dataclass(frozen=True)
class Answer:
    """`accepted` names the runs whose status can be used, and `status` is that of the first of
    them. Its `spr` is from the run `lengths`. `paths` has the calibrated intervals of earlier
    years."""

    case: str
    unit: str = ""
    accepted: Sequence[str] = ()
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
    level: float = 0.95  # the coverage of the model's own intervals
    named: str = ""  # the run that the user named as the base case

    @property
    def status_run(self) -> str:
        return next(iter(self.accepted), "")

    @property
    def run(self) -> str:
        """The base case, which is the run that matters most to the answer."""
        return (
            self.named
            or self.status_run
            or (self.advice.run if self.advice else "")
            or self.lengths
        )

    def doubt(self, kind: str) -> Remark | None:
        return next((doubt for doubt in self.doubts if doubt.kind == kind), None)


def pressure(quantities: Mapping[str, Any]) -> str:
    """With predators, it is total mortality that is set against its limit."""
    return next((name for name in ("z_zmsy", "f_fref") if name in quantities), "f_fmsy")


def stock_size(quantities: Mapping[str, Any]) -> str:
    """Catch-Survey Analysis sets abundance against a reference of its own."""
    return "abundance_ratio" if "abundance_ratio" in quantities else "b_bmsy"
