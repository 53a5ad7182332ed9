"""A stock's answer, as it is stored. answer/parts.py says what each field means."""

from __future__ import annotations

from dataclasses import asdict
from functools import cache
from typing import Self

from pydantic import TypeAdapter

from comparative.answer.parts import Answer
from comparative.output.schema.record import FreeForm, Record


class StatusRecord(Record):
    estimate: float
    own: float
    low: float | None
    high: float | None
    chance: float | None
    year: int | None
    own_low: float | None
    own_high: float | None


class CatchRecord(Record):
    run: str
    ground: str
    rule: str
    year: int
    catch: float
    last_year: int | None
    last_catch: float | None
    has_discards: bool
    landings: float | None
    aim: float | None
    previous_advice: float | None
    previous_year: int | None = None
    hockey_stick: float | None
    bridge_from: int | None
    bridge_catch: float | None
    terms: dict[str, float]


class EffortRecord(Record):
    run: str
    share: float
    limit: float | None
    month: float | None


class TrendRecord(Record):
    direction: str
    first: int
    last: int
    change: float
    of_peak: float
    by_index: dict[str, float]


class RemarkRecord(Record):
    kind: str
    about: FreeForm


class AnswerRecord(Record):
    case: str
    unit: str
    sound: list[str]  # the accepted runs
    status: dict[str, StatusRecord]
    level: float
    named: str
    ranges_from: str | None
    risks_are_calibrated: bool
    paths: dict[str, list[tuple[int, float, float, float]]]
    lengths: str
    advice: CatchRecord | None
    effort: EffortRecord | None
    effort_first: bool
    trend: TrendRecord | None
    doubts: list[RemarkRecord]
    assumptions: list[RemarkRecord]
    remedy: RemarkRecord | None

    @classmethod
    def of(cls, answer: Answer) -> Self:
        fields = asdict(answer)
        return cls(sound=fields.pop("accepted"), **fields)

    def restored(self) -> Answer:
        return _answer_type().validate_python(self.model_dump() | {"accepted": self.sound})


@cache
def _answer_type() -> TypeAdapter[Answer]:
    return TypeAdapter(Answer)
