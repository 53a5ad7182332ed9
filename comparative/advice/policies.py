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
    """Project a stock at constant catches or fishing mortalities, and give the risks.

    Parameters
    ----------
    result : Result
        A run with bootstrap replicates or posterior draws, or an ensemble.
    stock : Stock
        The data that it was fitted to.
    catch, f, f_fmsy : float or list of float
        The catches, the Fs, or the multiples of Fmsy to hold. Each gets a projection.
    years : int, optional
        The years ahead: by default five, or one for Catch-Survey Analysis.
    predators, covariates : dict, optional
        The future values of each, as one number or one for each year. By default each stays as in
        the last catch year.
    calibrated : bool, default True
        Whether the risks allow for the method's errors on real stocks, if it is calibrated.
    seed : int, default 0
        The seed of all random numbers.

    Returns
    -------
    DataFrame
        For each policy and year: the risks, and the model's own B/Bmsy with its 95% limits. With
        predators, ``p_above_fmsy`` is the risk that Z is above Zmsy. Catch-Survey Analysis has
        columns that are named for its own reference points.

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> result = comparative.compare(stock, "schaefer").result("schaefer")
    >>> table = comparative.advice.project(result, stock, catch=[80, 160], years=3)
    >>> table.query("year == 2023")["p_below_bmsy"].is_monotonic_increasing
    True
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
