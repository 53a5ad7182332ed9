"""What is known of a stock's runs besides their results, from diagnostics and further fits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from comparative.answer.value_of_information import Narrowing


class FailedCheck(NamedTuple):
    """A diagnostic that a run fails, with the value of each quantity on which it does."""

    check: str
    values: Mapping[str, float]


@dataclass(frozen=True)
class Findings:
    """Failures are by run. A run that fails a gate is the base case only if it is named."""

    is_diagnosed: bool = False
    failed_gates: Mapping[str, FailedCheck] = field(default_factory=dict)
    failed_checklist: Mapping[str, Sequence[str]] = field(default_factory=dict)
    narrowings: Sequence[Narrowing] = ()
