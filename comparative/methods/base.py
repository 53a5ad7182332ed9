"""The plugin interface."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import ValidationError

from comparative.errors import InputError, explain, suggest
from comparative.estimation.options import Options

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result


class Method(Options):
    """An assessment method. Its fields are its options, and its docstring is its summary.

    Import anything heavy inside `fit`, so that listing the methods stays quick.
    """

    name: ClassVar[str]
    language: ClassVar[str] = "Python"
    # A method that takes minutes runs only when it is asked for by name.
    slow: ClassVar[bool] = False
    needs_catch: ClassVar[bool] = True
    # The native method whose model this one also fits, for cross-checks.
    same_model_as: ClassVar[str | None] = None
    # How its model differs from the native ones, in a sentence.
    differences: ClassVar[str] = ""
    # Options that name a file, which in a case file is relative to that file.
    path_options: ClassVar[tuple[str, ...]] = ()

    def __init__(self, **options: Any):
        known = type(self).model_fields
        for key in options:
            if key not in known:
                raise InputError(f"{self.name} has no option '{key}'. {suggest(key, known)}")
        try:
            super().__init__(**options)
        except ValidationError as error:
            raise InputError(f"{self.name}: {explain(error)}.") from None

    def check(self, stock: Stock) -> str | None:
        """Why this method cannot use the stock, or None if it can.

        Raise InputError instead where the options contradict the data.
        """
        return None

    def without_intervals(self) -> Self:
        """The same method, as quick as it can be when only the estimates are wanted."""
        if not isinstance(getattr(self, "uncertainty", None), str):
            return self
        try:
            return type(self)(**self.model_dump(exclude_unset=True) | {"uncertainty": "none"})
        except InputError:
            return self

    def model_name(self) -> str | None:
        """`same_model_as`; override it where that depends on the options."""
        return self.same_model_as

    def model_options(self) -> dict[str, Any]:
        """The options with which that native method fits the same model."""
        return self.model_dump()

    def sees_all_of(self, stock: Stock) -> bool:
        """False if it leaves out anything in the stock that the native method would use."""
        return True

    @abstractmethod
    def fit(self, stock: Stock, seed: int) -> Result:
        """Assess a stock that passed `check`. All randomness must come from `seed`."""


def skip_reason(method: Method, stock: Stock) -> str | None:
    return "Needs catches." if method.needs_catch and not stock.catch else method.check(stock)
