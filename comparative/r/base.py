"""What every R backend shares: the call, and the ways in which it can go wrong."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import Field

from comparative.methods.base import Method

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

MOST_WARNINGS = 10


def from_cran(package: str) -> dict[str, str]:
    return {package: f"Install r-cran-{package.lower()} on Debian, or {package} from CRAN."}


class RMethod(Method):
    """A subclass names a function in `r_scripts`, builds its arguments and reads its answer."""

    language = "R"
    takes_seconds = True
    function: ClassVar[str]
    packages: ClassVar[Mapping[str, str]] = {}  # each with how to install it

    timeout: float = Field(600, gt=0, le=604_800, description="Seconds before R is stopped")
    keep_r_object: bool = Field(False, description="Keep R's own fit, for Result.save_rds")

    @abstractmethod
    def arguments(self, stock: Stock) -> dict[str, Any]: ...

    def read(self, answer: Any, stock: Stock) -> Result:
        from comparative.r.answers import read_answer

        return read_answer(answer)

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.result import Result
        from comparative.r.worker import WORKER, RFailure, RUnavailable

        try:
            reply = WORKER.call(
                self.function,
                self.arguments(stock),
                packages=self.packages,
                seed=seed,
                timeout=self.timeout,
                keep_object=self.keep_r_object,
            )
        except RUnavailable as error:
            return Result("unavailable", str(error))
        except RFailure as error:
            return Result("failed", str(error), notes=_warning_notes(list(error.warnings)))
        try:
            result = self.read(reply.value, stock)
        except ValueError as error:
            result = Result("failed", f"R's answer cannot be used. {error}")
        return replace(
            result,
            notes=[*result.notes, *_warning_notes(reply.warnings)],
            versions=reply.versions,
            r_object=reply.r_object,
        )


def _warning_notes(warnings: list[str]) -> list[str]:
    notes = [f"R warned: {warning.strip()}" for warning in warnings[:MOST_WARNINGS]]
    if len(warnings) > MOST_WARNINGS:
        notes.append(f"R gave {len(warnings) - MOST_WARNINGS} more warnings.")
    return notes
