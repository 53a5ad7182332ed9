"""The plugin interface."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from comparative.errors import InputError
from comparative.estimation.settings import is_declared, when
from comparative.methods.hooks import (
    CrossCheckHooks,
    FamilyHooks,
    RefitHooks,
    StorageHooks,
    StudyHooks,
    VerdictHooks,
)

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.ices_rule import AdviceRule
    from comparative.methods.result import Result

MOST_VALUES = 25_000_000  # a heuristic, which keeps a run within a few gigabytes


class Method(VerdictHooks, StorageHooks, RefitHooks, StudyHooks, FamilyHooks, CrossCheckHooks):
    """The base class of an assessment method.

    A subclass needs only a ``name`` and `fit`. Its pydantic fields are its options, and the first
    line of its docstring is its summary. An installed method registers in the entry-point group
    ``comparative.methods``. Import anything heavy inside `fit`, so that listing the methods stays
    quick. The manual's page on writing a method lists the optional hooks.

    Parameters
    ----------
    **options
        The values of its options.

    Examples
    --------
    >>> import comparative
    >>> class LastCatch(comparative.Method):
    ...     name = "last-catch"
    ...
    ...     def fit(self, stock, seed):
    ...         return comparative.Result(estimates={"tac": stock.catch.values[-1]})
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> round(comparative.compare(stock, LastCatch()).answers["catch"].item())
    110
    """

    language: ClassVar[str] = "Python"
    # A method that takes minutes runs only when it is asked for by name.
    slow: ClassVar[bool] = False
    # One that takes seconds is left out of the command's first answer.
    takes_seconds: ClassVar[bool] = False
    # BibTeX entries for `comparative.cite`, or the keys of those in references.bib.
    citations: ClassVar[Sequence[str]] = ()
    needs_catch: ClassVar[bool] = True
    # It takes catches by period, so needs no run of whole years.
    by_period: ClassVar[bool] = False
    # Options that it has from a class that it builds on, and never uses.
    cannot_use: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def fit(self, stock: Stock, seed: int) -> Result:
        """Assess a stock that passed `check`. All randomness must come from `seed`."""

    def check(self, stock: Stock) -> str | None:
        """Return why this method cannot use the stock, or None if it can.

        Raise an `InputError` instead where the options contradict the data.
        """
        return None

    def unsuited(self, stock: Stock) -> str | None:
        """Why it should run on this stock only when it is named, or None."""
        return None

    def idle(self, stock: Stock) -> dict[str, str]:
        """Options that can have no effect here, each with the reason. Every class that a method is
        made of is asked, so none need call `super`."""
        takes_discards = is_declared(type(self), "discard_survival")
        none = takes_discards and "discards" not in stock.series
        return when(none, "there are no discards", "discard_survival")

    def fit_to_advise(self, stock: Stock, seed: int, rule: AdviceRule) -> Result:
        """As `fit`. Override it if the method gives advice of its own, to follow the case's
        rule."""
        return self.fit(stock, seed)


def skip_reason(method: Method, stock: Stock) -> str | None:
    if method.needs_catch and not stock.catch:
        if not stock.catch_periods:
            return "Needs catches."
        if not method.by_period:
            return "Needs five whole years of catches in a row."
    if not (reason := method.check(stock)) and (count := method.values_drawn(stock)) > MOST_VALUES:
        raise InputError(
            f"its draws times its time steps come to {count:,}, which is over the limit of "
            f"{MOST_VALUES:,}. Ask for fewer chains, draws or replicates."
        )
    return reason


def idle_options(method: Method, stock: Stock) -> dict[str, str]:
    """Those that the user has changed to no effect, each with the reason."""
    found: dict[str, str] = {}
    for part in reversed(type(method).__mro__):
        found |= vars(part)["idle"](method, stock) if "idle" in vars(part) else {}
    found |= dict.fromkeys(method.cannot_use, "it has no use for that")
    fields = type(method).model_fields
    return {
        name: why
        for name, why in found.items()
        if name in method.model_fields_set
        and getattr(method, name) != fields[name].get_default(call_default_factory=True)
    }
