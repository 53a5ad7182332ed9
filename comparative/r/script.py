"""A user's own R script as a method."""

from __future__ import annotations

import hashlib
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field

from comparative.errors import InputError
from comparative.r.base import RMethod

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result


class RScript(RMethod):
    """Your own R function, from a data frame and options to a list of quantities."""

    name = "r-script"
    slow = True
    needs_catch = False
    function = "run_user_script"
    path_options = ("script",)

    script: str | None = Field(None, description="The R file, relative to the case file")
    entry: str | None = Field(None, description="Its function; by default its only one, or assess")
    options: dict[str, Any] = Field({}, description="Passed to the function as a list")
    same_as: str | None = Field(None, description="The native method to cross-check it against")
    previous_advice: float | None = Field(
        None, ge=0, description="Passed among its options. A closed loop sets it each year"
    )

    def after_advising(self, result: Result, catch: float) -> Self:
        options = {key: value for key, value in self.options.items() if key != "previous_advice"}
        return self.model_copy(update={"options": options, "previous_advice": catch})

    def model_name(self) -> str | None:
        return self.same_as

    def model_options(self) -> dict[str, Any]:
        return dict(self.options)

    def check(self, stock: Stock) -> str | None:
        from comparative.methods.registry import method_class

        if self.script is None:
            return "Needs script, the path of an R file."
        if not Path(self.script).is_file():
            raise InputError(f"script: there is no file {self.script}.")
        if self.same_as:
            method_class(self.same_as)
        columns_for_r(stock)
        return None

    def series_used(self, stock: Stock, result: Result) -> set[str]:
        """The script is given every series, and is taken to use those whose names it holds."""
        text = Path(str(self.script)).read_text("utf-8", "replace")
        named = {n for n in stock.series if re.search(rf"(?<![\w.]){re.escape(n)}(?![\w.])", text)}
        return super().series_used(stock, result) | named

    def arguments(self, stock: Stock) -> dict[str, Any]:
        path = str(Path(str(self.script)).resolve())
        told = {} if self.previous_advice is None else {"previous_advice": self.previous_advice}
        return {
            "path": path,
            "columns": columns_for_r(stock),
            "options": told | self.options,
            "name": self.entry,
        }

    def read(self, answer: Any, stock: Stock) -> Result:
        from comparative.r.answers import with_order_checked

        result = with_order_checked(super().read(answer, stock))
        digest = hashlib.sha256(Path(str(self.script)).read_bytes()).hexdigest()
        message = result.message or "As the script reports it; convergence is not checked."
        return replace(result, message=message, details={**result.details, "script_sha256": digest})


def columns_for_r(stock: Stock) -> dict[str, Any]:
    """A row for every year with a catch or an index value, and NA where a series has none."""
    named = [("catch", stock.catch), *((name, i.observed) for name, i in stock.indices.items())]
    years = sorted({year for _, series in named for year in series.years.tolist()})
    named += [(f"se_{name}", i.se) for name, i in stock.indices.items() if i.se is not None]
    columns: dict[str, Any] = {"year": years}
    for name, series in [*named, *stock.series.items()]:
        if name in columns:
            raise InputError(f"Two of the stock's series would both be the column '{name}' in R.")
        columns[name] = series.at(years)
    return columns
