"""One method on one stock. Whatever goes wrong becomes the status of that run alone."""

from __future__ import annotations

import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from comparative.data.stock import MOSTLY, Stock
from comparative.errors import InputError, was_interrupted
from comparative.estimation.reported import one_of_many
from comparative.estimation.settings import shared_settings
from comparative.methods.base import Method, skip_reason
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.result import Result, optional_fields
from comparative.runs.cautions import with_cautions
from comparative.runs.creep import Rates, corrected
from comparative.runs.creep_estimate import Creep, rates_of
from comparative.runs.kept_fits import IN_USE, Asked
from comparative.runs.plan import Plan

AS_FIELDS = ("level", "discard_survival", "reference_points")  # shared settings, of a result


class Ceiling(NamedTuple):
    """The run's catch on the most cautious of some conflicting indices alone."""

    catch: float
    index_name: str


@dataclass(frozen=True)
class Run:
    """`model` names the native method whose model this run fits, or else its own method."""

    case: str
    name: str
    method: str
    language: str
    model: str
    options: Mapping[str, Any]
    result: Result
    seconds: float
    rule: AdviceRule = field(default_factory=AdviceRule)
    files: Sequence[Path] = ()  # that its options name
    years: tuple[int, int] | None = None  # to which its stock was cut
    indices: Sequence[str] | None = None  # if it was given only these
    creep: Rates = field(default_factory=dict)  # as it was given
    estimated_creep: Mapping[str, Creep] = field(default_factory=dict)
    ceiling: Ceiling | None = None
    shortness: float | None = None  # of its stock's life, as a Stock has it
    variant_of: str = ""  # the base case of which it is a sensitivity run
    # The options that its method declares as shared settings, until the run is stored.
    shared: Mapping[str, Any] = field(default_factory=dict, compare=False)
    citations: Sequence[str] = field(default=(), compare=False)  # also until it is stored

    @property
    def is_short_lived(self) -> bool:
        return (self.shortness or 0) >= MOSTLY

    def part_of(self, stock: Stock) -> Stock:
        """Return a case's stock with this run's years, indices, estimated creep and life span."""
        if stock.shortness != self.shortness:
            stock = stock.changed(shortness=self.shortness)
        stock = stock.between(*self.years) if self.years else stock
        stock = corrected(stock, rates_of(stock, self.estimated_creep))
        return stock if self.indices is None else stock.with_indices(self.indices)


def attempt(
    method: Method, stock: Stock, seed: int, rule: AdviceRule | None = None, alone: bool = False
) -> Result:
    """Unless `alone`, it is one of the many fits of a study or a diagnostic."""
    if rule and (kept := IN_USE.get()):
        asked = Asked.of(method, stock, seed, rule, alone)
        return kept.result(asked, lambda: _attempt(method, stock, seed, rule, alone))
    return _attempt(method, stock, seed, rule, alone)


def _attempt(
    method: Method, stock: Stock, seed: int, rule: AdviceRule | None, alone: bool
) -> Result:
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("default", UserWarning)
            warnings.simplefilter("default", RuntimeWarning)
            warnings.simplefilter("ignore", DeprecationWarning)  # some are also UserWarnings
            if reason := skip_reason(method, stock):
                return Result("skipped", reason)
            with one_of_many(not alone):
                result = (
                    method.fit_to_advise(stock, seed, rule) if rule else method.fit(stock, seed)
                )
        if not isinstance(result, Result):
            raise TypeError(f"fit returned {type(result).__name__}, not a Result")
        if result.details:  # a fault that is found now cannot spoil the saving
            json.dumps(dict(result.details), default=plain)
        result = with_cautions(method, stock, _with_settings(method, result))
    except InputError as error:
        return Result("failed", str(error))
    except (Exception, SystemExit) as error:
        if was_interrupted(error):
            raise KeyboardInterrupt from None
        return Result("failed", f"{type(error).__name__}: {error}")
    said = [*dict.fromkeys(f"Python warned: {warning.message}" for warning in caught)]
    for name in sorted(result.details.keys() & optional_fields().keys()):
        said.append(f"Its detail '{name}' is only stored. To have it used, give Result({name}=…).")
    return replace(result, notes=[*result.notes, *said]) if said else result


def _with_settings(method: Method, result: Result) -> Result:
    """Copy the method's shared settings into the result's fields of the same names."""
    shared, unset = shared_settings(method), optional_fields()
    given = {
        name: value
        for name, value in shared.items()
        if name in AS_FIELDS and value != unset[name] == getattr(result, name)
    }
    return replace(result, **given) if given else result


def plain(value: Any) -> Any:
    """For JSON: numpy's arrays and numbers as Python's."""
    if not hasattr(value, "tolist"):
        raise TypeError(f"{type(value).__name__} cannot be stored as JSON")
    return value.tolist()


def as_run(
    plan: Plan, result: Result, seconds: float, options: Mapping[str, Any] | None = None
) -> Run:
    method = plan.method
    return Run(
        plan.stock.name,
        plan.name,
        method.name,
        method.language,
        method.model_name() or method.name,
        json.loads(json.dumps(options or method.model_dump(), default=str)),
        result,
        seconds,
        plan.rule,
        method.named_files(),
        plan.years,
        plan.indices,
        plan.creep,
        plan.estimated_creep,
        shortness=plan.stock.shortness,
        variant_of=plan.variant_of,
        shared=shared_settings(method),
        citations=method.citations,
    )
