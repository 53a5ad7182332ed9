"""Carries the draws of Catch-Survey Analysis into the year ahead.

The projection's biomass is here the abundance of recruits and post-recruits, and its Bmsy and Fmsy
are the run's own reference points. Tables name them so. Recruitment does not depend on the stock.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from comparative.advice.projection import NOT_PROJECTED, Outlook, Projector, can_project
from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.errors import InputError, require_names
from comparative.methods.forward import Ahead
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.result import Result
from comparative.methods.result_parts import RECENT_RECRUITS
from comparative.models.equations import Number, State

# What stands in the place of each MSY quantity, in a run with reference points of its own.
OWN_NAMES = {
    "b_bmsy": "abundance_ratio",
    "b_bmsy_next": "abundance_ratio_next",
    "cautious_b_bmsy": "cautious_abundance_ratio",
    "bmsy": "abundance_ref",
    "fmsy": "f_ref",
    "f_fmsy": "f_fref",
    "catch_at_fmsy": "catch_at_fref",
    "share_of_fmsy": "share_of_fref",
    "p_below_bmsy": "p_below_abundance_ref",
    "p_above_fmsy": "p_above_fref",
}


def has_own_references(result: Result) -> bool:
    """Return whether the run's reference points, if it has any, are not those of MSY."""
    return bool(result.two_stage) or not {"f_ref", "abundance_ref"}.isdisjoint(result.estimates)


def own_name(result: Result, name: str) -> str:
    """Return this run's name for a quantity that others measure against MSY."""
    return OWN_NAMES.get(name, name) if has_own_references(result) else name


def recent_recruits(result: Result) -> Floats:
    return result.series["recruits"].values[-RECENT_RECRUITS:]


def assumed_recruits(result: Result) -> dict[str, Any]:
    """Return the recruitment that a projection assumes, and the years from which it comes."""
    years = result.series["recruits"].years[-RECENT_RECRUITS:].tolist()
    per_animal = result.two_stage["catch_per_animal"] if result.two_stage else 1.0
    recruits = float(np.median(recent_recruits(result)))
    return {"recruits": recruits, "first": years[0], "last": years[-1], "per_animal": per_animal}


class StageProjector(Projector):
    """One draw alone stands for the estimates, and has the median of the recent recruitments.

    Otherwise each draw takes one of them at random each year, on the scale of its own q.
    """

    names = OWN_NAMES

    def __init__(
        self,
        result: Result,
        stock: Stock,
        outlook: Outlook,
        seed: int,
        rule: AdviceRule | None = None,
    ):
        if not (result.two_stage and can_project(result)):
            raise InputError(NOT_PROJECTED)
        require_names("predators", outlook.predators, (), "predator")
        require_names("covariates", outlook.covariates, (), "covariate")
        self.two_stage, self.seed, self.rule = result.two_stage, seed, rule or AdviceRule()
        self.has_predators = self.instantaneous = False
        survivors, estimates = result.draws["postrecruits_forecast"], result.estimates

        def drawn(name: str) -> Floats:
            given = estimates[name].value if name in estimates else math.nan
            return result.draws.get(name, np.full(len(survivors), given))

        self.draws = {"bmsy": drawn("abundance_ref"), "fmsy": drawn("f_ref")}
        self.fmsy, self.last_f = self.draws["fmsy"], drawn("f")
        self._recent, self._scale = recent_recruits(result), estimates["q"].value / drawn("q")
        self._set_years(result, outlook)
        self.state = {"biomass": survivors + self._recruits(self.first_year)}
        self._pass_intermediate_years(result, stock)

    @cached_property
    def calibrated(self) -> Self:
        return self

    def _recruits(self, year: int) -> Floats:
        if len(self._scale) == 1:
            return np.median(self._recent, keepdims=True)
        rng = np.random.default_rng([self.seed, abs(year)])
        return self._scale * rng.choice(self._recent, len(self._scale))

    def _year(self, state: State, target: Number, by_f: bool, year: int) -> tuple[State, Ahead]:
        from comparative.models.csa import fish

        abundance, own = state["biomass"], self.two_stage
        wanted = np.broadcast_to(
            target if by_f else target / own["catch_per_animal"], len(abundance)
        )
        dynamics = own["natural_mortality"], own["catch_timing"], own["baranov"]
        f, numbers = fish(abundance, wanted.astype(float), by_f, *dynamics)
        after = abundance * np.exp(-f - own["natural_mortality"]) + self._recruits(year + 1)
        exhausted = np.zeros(len(f), bool) if by_f else numbers < 0.99 * wanted
        catch = numbers * own["catch_per_animal"]
        return {"biomass": after}, Ahead(after, catch, f, 0.0, abundance, exhausted)

    def table(self, policy: str, level: float) -> pd.DataFrame:
        if policy == "f_fmsy":
            raise InputError("Catch-Survey Analysis has no Fmsy. Give catch or f.")
        return super().table(policy, level).drop(columns=["z_zmsy", "msy_after_predation"])
