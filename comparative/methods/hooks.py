"""The optional hooks of a `Method`, grouped by purpose. Each has a default that suits most."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from comparative.errors import InputError
from comparative.estimation.options import Parameter, Plugin, Uncertainty
from comparative.estimation.settings import shared_settings

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

# From recent catch rates, by the start of their months, to the share of the usual effort allowed.
EffortRule = Callable[[Mapping[float, float]], float]


@dataclass(frozen=True)
class Solution:
    """What a method makes of another solver's parameters, for a cross-check.

    It shows which of two optimisers stopped short.

    Parameters
    ----------
    objective : float
        This method's objective at those parameters.
    implied : dict of float
        Each quantity that follows from them in this model.
    within_bounds : bool, default True
        Whether they are within this method's bounds.

    Examples
    --------
    >>> import comparative
    >>> comparative.Solution(12.3, {"msy": 110.0}).within_bounds
    True
    """

    objective: float
    implied: Mapping[str, float]
    within_bounds: bool = True


class VerdictHooks(Plugin):
    """Which doubts about a stock are doubts about a run."""

    # Whether it reads an index's true zeros. A run that leaves them out is doubtful.
    counts_zeros: ClassVar[bool] = False

    def indices_used(self, stock: Stock, result: Result) -> list[str]:
        """A doubt about any of these is a doubt about the run."""
        return [name for name in stock.indices if name in result.fitted]

    def weighs_indices(self) -> bool:
        """Whether its settings say how far each index counts. It is then followed as given, even
        if the indices conflict."""
        return bool(shared_settings(self).get("sigma"))

    def is_annual(self, stock: Stock, result: Result) -> bool:
        """Whether it models the stock in steps of a year, which a short-lived one outruns."""
        return result.dynamics is not None and result.dynamics.steps_per_year == 1


class StorageHooks(Plugin):
    """What a result folder must hold for a run to be repeated."""

    # Options that name a script. In a case file or a spec it is relative to that file, and runs
    # only with the user's permission.
    path_options: ClassVar[tuple[str, ...]] = ()
    # The stock's other series that it reads under names of its own choosing, such as "effort".
    reads_series: ClassVar[tuple[str, ...]] = ()

    def options_as_used(self, stock: Stock) -> dict[str, Any]:
        """Return every option as a fit of this stock takes it, so that giving them back repeats it.

        Override this if leaving an option out is not the same as giving its default.
        """
        return self.model_dump()

    def values_drawn(self, stock: Stock) -> int:
        """Return its number of draws times the time steps in each, which is held to a limit."""
        if isinstance(self, Uncertainty) and self.uncertainty == "bootstrap":
            return self.replicates * len(stock.catch)
        return 0

    def named_files(self) -> list[Path]:
        """Return the files that its options name, such as a script."""
        return [Path(file).absolute() for key in self.path_options if (file := getattr(self, key))]

    def series_used(self, stock: Stock, result: Result) -> set[str]:
        """Return the stock's other series that this result rests on. Only those are stored."""
        dynamics = result.dynamics
        drivers = [*dynamics.predators, *dynamics.covariates] if dynamics else []
        named = _texts_in(list(self.model_dump().values()))
        return stock.series.keys() & {*result.fitted, *drivers, *named, *self.reads_series}


class RefitHooks(Plugin):
    """How the diagnostics vary a method."""

    def without_intervals(self) -> Self:
        """The same method, as quick as it can be when only the estimates are wanted."""
        if not isinstance(getattr(self, "uncertainty", None), str):
            return self
        try:
            return self.with_options({"uncertainty": "none"})
        except InputError:
            return self

    def for_refits(self, stock: Stock) -> Self:
        """The same method, with anything that it takes to be of this stock's last year dated."""
        return self

    def starting_from(self, result: Result) -> Self:
        """The same method, to begin its search where this fit of nearly the same data ended."""
        return self

    def without_index(self, name: str) -> Self:
        """The method to use once this index has been emptied."""
        return self

    def jittered(self, log_sd: float) -> Self | None:
        """The same method from starting values scattered by `seed`, or None if it has none."""
        has_starts = "jitter" in type(self).model_fields
        return self.with_options({"jitter": log_sd}) if has_starts else None

    def with_steps(self, per_year: int) -> Self | None:
        """The same method with so many time steps a year, or None if that cannot be."""
        has_steps = "steps_per_year" in type(self).model_fields
        return self.with_options({"steps_per_year": per_year}) if has_steps else None

    def with_fixed(self, name: str, value: float) -> Self | None:
        """The same method with this estimated parameter fixed, or None if that cannot be."""
        setting = getattr(self, name, None)
        estimated = isinstance(setting, Parameter) and setting.fixed is None
        return self.with_options({name: value}) if estimated else None


class StudyHooks(Plugin):
    """How a method acts in a management strategy evaluation."""

    def after_advising(self, result: Result, catch: float) -> Self:
        """The method for the next assessment, now that this result has led to this catch advice.
        Override it to keep anything else that is set once."""
        remembers = "previous_advice" in type(self).model_fields
        return self.model_copy(update={"previous_advice": catch}) if remembers else self

    def effort_rule(self, stock: Stock) -> EffortRule | None:
        """If it manages effort within the year, its rule as this stock's history sets it."""
        return None

    def catch_at(self, result: Result, stock: Stock, target_f: float) -> float | None:
        """Next year's catch at this F, in the sense of the result's own series `f`."""
        from comparative.methods.harvest import catch_at_harvest_rate

        if not {"f", "biomass"} <= set(result.series):
            return None
        biomass, f = result.series["biomass"], result.series["f"]
        return catch_at_harvest_rate(stock, biomass, f, biomass.values[-1], target_f)


class FamilyHooks(Plugin):
    """How one class stands for many methods, which are named as FAMILY:MEMBER."""

    has_members: ClassVar[bool] = False
    member: ClassVar[str] = ""

    def members(self, stock: Stock) -> list[str]:
        """If this member stands for several, as `all` may, return those that can use the stock."""
        return []


class CrossCheckHooks(Plugin):
    """When two runs fit the same model, and how to tell which solver is right."""

    # The native method whose model this one also fits, for cross-checks.
    same_model_as: ClassVar[str | None] = None
    # Options that set only reference points. A method that lacks them may still fit the same model.
    reference_options: ClassVar[frozenset[str]] = frozenset()
    # How its model differs from the native ones, in a sentence.
    differences: ClassVar[str] = ""
    # The native method to show it beside, if it fits no native method's very model.
    shown_beside: ClassVar[str | None] = "state-space"
    # Options that change the intervals or the effort spent, but not the model.
    effort_options: ClassVar[frozenset[str]] = frozenset(
        {*Uncertainty.model_fields, "chains", "draws", "tune", "target_accept"}
    )
    # Those members of its family that a cross-check adds unasked, if they fit a native model.
    mirrors: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def mirroring(cls, options: Mapping[str, Any]) -> Self:
        """Return the method that comes nearest to a native one with these options."""
        return cls(**{key: value for key, value in options.items() if key in cls.model_fields})

    def solution(self, stock: Stock, result: Result) -> Solution | None:
        """Any run's parameters under this method's own objective. None if it has none, or if the
        result lacks a parameter."""
        return None

    def for_crosscheck(self) -> Self:
        """The same method with any quirk of its R counterpart that it leaves out by default."""
        return self

    def twin_options(self) -> dict[str, Any]:
        """The options with which another method may fit the same model."""
        return self.model_dump(exclude_unset=True)

    def model_name(self) -> str | None:
        """`same_model_as`; override it where that depends on the options."""
        return self.same_model_as

    def model_options(self) -> dict[str, Any]:
        """The options with which that native method fits the same model."""
        return self.model_dump()

    def sees_all_of(self, stock: Stock) -> bool:
        """False if it leaves out anything in the stock that the native method would use."""
        return True


def _texts_in(given: Any) -> Iterator[str]:
    """Give every text and key in an option's value, as any may be the name of a series."""
    if isinstance(given, str):
        yield given
    elif isinstance(given, Mapping):
        yield from (text for key in given for text in (key, *_texts_in(given[key])))
    elif isinstance(given, list | tuple):
        yield from (text for item in given for text in _texts_in(item))
