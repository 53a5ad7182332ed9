"""What a harvest control rule is told of a stock."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from comparative.advice.basis import Basis, basis, starting_catch
from comparative.advice.catch import at_estimates
from comparative.advice.index_trend import index_ratio
from comparative.advice.policies import projector_of
from comparative.advice.prediction_interval import PredictionInterval
from comparative.advice.projection import Outlook, Projector, can_project, first_year_ahead
from comparative.advice.stages import OWN_NAMES, has_own_references, own_name
from comparative.arrays import Floats, median
from comparative.data.stock import Stock
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.result import Estimate, Result
from comparative.names import label

# From a quantity's name and its estimate to its 80% interval, calibrated if it can be.
Intervals = Callable[[str, Estimate], PredictionInterval | None]


class MissingInput(AttributeError):
    """A harvest control rule asked for something that the run lacks, so the rule is skipped."""


class Projected(NamedTuple):
    """The median outcome of a catch in the advice year. `b_bmsy` is at the end of that year.

    If the stock cannot give the catch, `exhausted` is true and `catch` is what it does give.
    """

    catch: float
    f_fmsy: float
    b_bmsy: float
    exhausted: bool


@dataclass(frozen=True)
class StockState:
    """A stock at the start of the advice year, as a harvest control rule sees it.

    Its numbers are one run's own estimates. Catches are in the user's unit, with the discards that
    die. Each value is worked out when it is first read, and reading one that the run lacks skips
    the rule, with that reason. For Catch-Survey Analysis, the reference abundance and F stand in
    the place of Bmsy and Fmsy.

    Attributes
    ----------
    result : Result
        The run's whole result.
    stock : Stock
        The data that the run was given.
    settings : AdviceRule
        The case's ``[advice]``, with ``blim``, ``btrigger``, ``fractile`` and ``largest_change``.

    Examples
    --------
    >>> import comparative
    >>> class FollowTheIndex(comparative.HarvestRule):
    ...     name = "follow-the-index"
    ...
    ...     def catch(self, state: comparative.StockState):
    ...         return state.starting_catch * min(state.index_trend, state.b_bmsy, 1)
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> found = comparative.compare(stock, "schaefer", advice={"rule": FollowTheIndex()})
    >>> found.answers["catch"].item() <= float(stock.catch.values[-1])
    True
    """

    result: Result
    stock: Stock
    settings: AdviceRule
    seed: int = 0
    intervals: Intervals = field(default=lambda quantity, estimate: None, repr=False)
    outlook: Outlook | None = None  # a scenario's predators and covariates

    @cached_property
    def year(self) -> int:
        """The year that the advice is for. A run that cannot be projected gives only the next."""
        if own := self.outlook is None and self.result.advised:
            return own["year"]
        if projector := self._at_estimates or self.projected_draws:
            return int(projector.years[0])
        if "b_bmsy" not in self.result.estimates:
            return self.settings.year_for(self.stock)
        if self.result.ices_advice is not None and "b_bmsy" in self.result.series:
            return first_year_ahead(self.result)
        return self.last.year + 1 if self.last else self.settings.year_for(self.stock)

    @cached_property
    def b_bmsy(self) -> float:
        """B/Bmsy at the start of the advice year."""
        if self.central and not math.isnan(status := self.central.status()):
            return status
        own = self.result.advised
        return own["b_bmsy"] if own else self._estimate("b_bmsy").value

    @cached_property
    def f_fmsy(self) -> float:
        """F/Fmsy in the last catch year."""
        return self._estimate("f_fmsy").value

    @cached_property
    def fmsy(self) -> float:
        """The fishing mortality that gives MSY, in the model's own sense of F."""
        return self._estimate("fmsy").value

    @cached_property
    def msy(self) -> float:
        """The maximum sustainable yield."""
        return self._estimate("msy").value

    @cached_property
    def catch_at_fmsy(self) -> float:
        """The catch at Fmsy in the advice year. Without a projection it is MSY × B/Bmsy."""
        if central := self.with_fmsy(self.central):
            return central.catch_at_fmsy()
        if has_own_references(self.result):
            raise MissingInput("the run cannot be projected")
        if "z_zmsy" in self.result.estimates:  # MSY × B/Bmsy would leave the predators nothing
            raise MissingInput("the run has predators, and cannot be projected")
        return self.b_bmsy * self.msy

    @cached_property
    def last_catch(self) -> float:
        """The catch in the last whole year."""
        if not (self.last and self.last.catch >= 0):
            raise MissingInput("the last whole year's catch, with its discards, is not known")
        return self.last.catch

    @cached_property
    def previous_advice(self) -> float | None:
        """The catch that was last advised, or None if none was given."""
        return self.settings.previous_advice

    @cached_property
    def starting_catch(self) -> float:
        """The previous advice, or else the last catch."""
        start = starting_catch(self.stock, self.settings, self.result.discard_survival)
        if math.isnan(start):
            raise MissingInput(
                "there is neither a previous advice nor a catch to limit a rise from"
            )
        return start

    @cached_property
    def index_trend(self) -> float:
        """The mean of the index's last two years over that of the three before, so 1 is steady."""
        fitted = [name for name in self.stock.indices if name in self.result.fitted]
        if (ratio := index_ratio(self.stock, fitted or self.stock.indices)) is None:
            raise MissingInput("no index has a trend up to the last two catch years")
        return ratio

    @property
    def draws(self) -> Mapping[str, Floats]:
        """The run's bootstrap replicates or posterior draws, by quantity."""
        if not self.result.draws:
            raise MissingInput("the run has no bootstrap replicates or posterior draws")
        return self.result.draws

    def projection(self, catch: float) -> Projected:
        """Return what this catch would do to the stock in the advice year."""
        if not (central := self.central):
            raise MissingInput("the run cannot be projected")
        paths = central.paths([catch], False)
        taken = median(paths.catch)
        return Projected(
            taken,
            median(paths.f[:, 0] / central.fmsy),
            median(paths.biomass[:, 0] / central.draws["bmsy"]),
            bool(paths.exhausted.mean() > 0.5),
        )

    def calibrated(self, quantity: str = "b_bmsy") -> PredictionInterval:
        """Return a calibrated 80% interval, which has `low`, `middle`, `high` and `quantile`."""
        if not ((found := self.interval(quantity)) and found.recorded):
            raise MissingInput(f"the run has no calibrated interval of {label(quantity)}")
        return found

    def interval(self, quantity: str) -> PredictionInterval | None:
        """Return a quantity's 80% interval: the calibrated one if any, or else the run's own."""
        estimate = self._estimate(quantity)
        if quantity == "b_bmsy" and self.result.two_stage and (ahead := self.projected_draws):
            # The advice year's abundance is mostly recruits that no survey has seen.
            sizes, level = ahead.state["biomass"] / ahead.draws["bmsy"], self.result.level
            estimate = Estimate(
                self.b_bmsy, *np.quantile(sizes, [(1 - level) / 2, (1 + level) / 2])
            )
        elif quantity == "b_bmsy" and estimate.value > 0:
            estimate = Estimate(*(self.b_bmsy * x / estimate.value for x in estimate))
        return self.intervals(own_name(self.result, quantity), estimate)

    # The rest serves the built-in rules and the catch options.

    @cached_property
    def last(self) -> Basis | None:
        return basis(self.stock, self.result.discard_survival)

    @cached_property
    def projected_draws(self) -> Projector | None:
        return self.projector_of(self.result)

    @cached_property
    def central(self) -> Projector | None:
        """The projection of the run's best estimate, if that reaches the year asked for."""
        return self._at_estimates if self.year == self.settings.year else None

    def with_fmsy(self, projector: Projector | None) -> Projector | None:
        """Return the projector, or skip the rule if the run has no Fmsy or reference F."""
        if projector:
            self._estimate("fmsy")
        return projector

    def projector_of(self, result: Result) -> Projector | None:
        if not can_project(result):
            return None
        try:
            outlook = self.outlook or Outlook()
            return projector_of(result, self.stock, outlook, self.seed, self.settings)
        except (LookupError, ValueError) as error:  # a fault of the method, and not of the rule
            raise MissingInput(f"the result cannot be projected: {error!r}") from None

    @cached_property
    def _at_estimates(self) -> Projector | None:
        """A posterior's best estimate is the median of its draws' outcomes."""
        if self.result.chains and self.projected_draws:
            return self.projected_draws
        has_dynamics = self.result.dynamics or self.result.two_stage
        return self.projector_of(at_estimates(self.result)) if has_dynamics else None

    def _estimate(self, quantity: str) -> Estimate:
        if (quantity := own_name(self.result, quantity)) not in self.result.estimates:
            if has_own_references(self.result) and quantity in OWN_NAMES.values():
                raise MissingInput("the run needs reference_years, or f_ref and abundance_ref")
            raise MissingInput(f"the run does not estimate {label(quantity)}")
        return self.result.estimates[quantity]
