"""Projects any run that can be projected, at constant catches or Fs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Self

import pandas as pd
from pydantic import Field, model_validator

from comparative.advice.projection import (
    Amounts,
    EnsembleProjector,
    Outlook,
    Projector,
    can_project,
)
from comparative.advice.stages import StageProjector
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.estimation.options import validated
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.result import Result
from comparative.names import joined


def projector_of(
    result: Result, stock: Stock, outlook: Outlook, seed: int, rule: AdviceRule | None = None
) -> Projector:
    """Return the projector of a run, or of an ensemble."""
    if not result.members:
        kind = StageProjector if result.two_stage else Projector
        return kind(result, stock, outlook, seed, rule)
    if unable := [name for name, member in result.members.items() if not can_project(member)]:
        raise InputError(
            f"The ensemble cannot be projected, as there are no draws of a model's dynamics in "
            f"{joined(unable)}. Fit with the bootstrap, or pool the other runs."
        )
    if not {"b_bmsy", "f_fmsy"} <= set(result.estimates):
        raise InputError("The ensemble cannot be projected, as its runs' reference points differ.")
    parts = [Projector(member, stock, outlook, seed) for member in result.members.values()]
    return EnsembleProjector(parts)


class Policies(Outlook):
    """Catches, or Fs, or Fs as multiples of Fmsy, each to be held for the years ahead."""

    catch: Amounts = Field(default_factory=list)
    f: Amounts = Field(default_factory=list)
    f_fmsy: Amounts = Field(default_factory=list)

    @model_validator(mode="after")
    def _has_a_policy(self) -> Self:
        if not self.policies():
            raise ValueError("give catch, f or f_fmsy")
        return self

    def policies(self) -> Sequence[tuple[str, float]]:
        return [(name, level) for name in ("catch", "f", "f_fmsy") for level in getattr(self, name)]


def project(
    result: Result,
    stock: Stock,
    *,
    catch: float | Sequence[float] = (),
    f: float | Sequence[float] = (),
    f_fmsy: float | Sequence[float] = (),
    years: int | None = None,
    predators: Mapping[str, float | Sequence[float]] | None = None,
    covariates: Mapping[str, float | Sequence[float]] | None = None,
    calibrated: bool = True,
    seed: int = 0,
) -> pd.DataFrame:
    """Risks and B/Bmsy, with 95% limits, for each constant catch or F and each year ahead.

    There are five `years` by default, or for Catch-Survey Analysis one.
    The risks allow for the method's errors on real stocks, if it has a record of those and
    `calibrated` is true. B/Bmsy is the model's own. With predators, p_above_fmsy is the risk that Z
    is above Zmsy. Catch-Survey Analysis has its own reference points, and columns named for them.
    """
    years = (1 if result.two_stage else 5) if years is None else years
    given = {"catch": catch, "f": f, "f_fmsy": f_fmsy, "years": years, "calibrated": calibrated}
    scenario = validated(
        Policies, given | {"predators": predators or {}, "covariates": covariates or {}}
    )
    projector = projector_of(result, stock, scenario, seed)
    return pd.concat(
        [projector.table(*policy) for policy in scenario.policies()], ignore_index=True
    )
