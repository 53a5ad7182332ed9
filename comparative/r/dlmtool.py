"""The management procedures of DLMtool and MSEtool (Carruthers and Hordyk)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field

from comparative.estimation.settings import declared, when
from comparative.r.openmse import INSTALL_PAGE, OpenMse, defaults_note, lacking
from comparative.r.peer import install_page

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

ALL = "all"
# These fit a model to the years from the first index value on, as if the stock was unfished then.
NEED_A_WHOLE_INDEX = ("DD", "DD4010", "DDe", "DDe75", "DDes")
FAR_BEYOND = 10  # a heuristic: a TAC of so many times the largest catch is not believed
QUANTITIES = {"TAC": "tac", "Effort": "effort"}  # the rest are size limits, by their own names


class Dlmtool(OpenMse):
    """A management procedure of DLMtool or MSEtool, as dlmtool:NAME; or each, as dlmtool:all."""

    name = "dlmtool"
    citations = ("carruthers2018",)
    has_members = True
    function = "call_dlmtool"
    packages = install_page("MSEtool", INSTALL_PAGE) | install_page("DLMtool", INSTALL_PAGE)
    shown_beside = "ices-2-over-3"

    lc: float | None = declared("lc")
    fmsy_over_m: float | None = declared("fmsy_over_m")
    previous_advice: float | None = Field(None, ge=0, description="The last TAC, its MPrec")
    last_historical_year: int | None = Field(
        None, description="Its LHYear; by default the last catch year, which a closed loop keeps"
    )
    reps: int = Field(1, ge=1, le=100_000, description="Draws of the TAC, whose median is given")
    level: float = declared("level", 0.95)

    def idle(self, stock: Stock) -> dict[str, str]:
        return when(self.reps == 1, "one draw has no interval", "level")

    def check(self, stock: Stock) -> str | None:
        from comparative.errors import InputError

        if (year := self.last_historical_year) and year not in stock.years:
            raise InputError(f"last_historical_year: there is no catch in {year}.")
        return OpenMse.check(self, stock)

    def members(self, stock: Stock) -> list[str]:
        from comparative.r.worker import WORKER, RFailure, RUnavailable

        if self.member != ALL or self.check(stock):
            return []
        given = {"data": self.converted(stock).arguments(), "extra": self.package_options}
        try:
            reply = WORKER.call("usable_procedures", given, packages=self.packages)
        except (RUnavailable, RFailure):  # its one run will say why
            return []
        return list(reply.value)

    def arguments(self, stock: Stock) -> dict[str, Any]:
        return super().arguments(stock) | {"reps": self.reps}

    def indices_used(self, stock: Stock, result: Result) -> list[str]:
        return self.index_names(stock)[:1] if "Ind" in result.details.get("slots", ()) else []

    def series_used(self, stock: Stock, result: Result) -> set[str]:
        named = {"Rec": "recruits", "Effort": "effort", "ML": "mean_length"}
        read = {named.get(slot) for slot in result.details.get("slots", ())}
        return super().series_used(stock, result) | (stock.series.keys() & read)

    def after_advising(self, result: Result, catch: float) -> Self:
        year = result.details["last_historical_year"]
        return self.model_copy(update={"previous_advice": catch, "last_historical_year": year})

    def read(self, answer: Any, stock: Stock) -> Result:
        from comparative.methods.result import Result, with_doubts

        if answer.get("lacking"):
            return lacking(answer["lacking"])
        answer["slots"] = answer["slots"] or []
        details = {
            "slots": answer["slots"],
            "package_defaults": {name: x[0] for name, x in (answer["defaults"] or {}).items()},
            "last_historical_year": self.last_historical_year or int(stock.years[-1]),
        }
        names = self.index_names(stock)[:1] if "Ind" in answer["slots"] else []
        if "error" in answer or not answer["advice"]:
            return self._without_advice(answer, stock, names)
        estimates, notes = self._estimates(answer["advice"])
        if names:
            notes.append(f"It uses the index '{names[0]}', divided by its mean.")
        if answer["is_random"][0] and self.reps == 1:
            notes.append("It draws random numbers even with reps = 1, so the seed may matter.")
        if "tac" in estimates and answer["advice"].keys() - {"TAC"}:
            notes.append("Our advice and closed loops follow its TAC alone.")
        result = Result(
            message="As the package gives it.",
            estimates=estimates,
            notes=[*notes, *self.converted(stock).notes, *defaults_note(answer["defaults"] or {})],
            details=details,
        )
        doubts = list(self._doubts(result, stock, names, bool(answer["is_baseline"][0])))
        return with_doubts(result, doubts, "Try another procedure.")

    def _without_advice(self, answer: Any, stock: Stock, names: list[str]) -> Result:
        from comparative.methods.result import Result

        said = f"R error: {answer['error'][0]}" if "error" in answer else "It gives no advice."
        if names and stock.indices[names[0]].observed.missing(stock.years[-1:]):
            return Result("skipped", f"Needs '{names[0]}' in {stock.years[-1]}, it seems. {said}")
        return Result("failed", said)

    def _estimates(self, advice: dict[str, list[float]]) -> tuple[dict[str, Any], list[str]]:
        import numpy as np

        estimates, notes = dict[str, Any](), []
        for slot, values in advice.items():
            name, known = QUANTITIES.get(slot, slot.lower()), [x for x in values if x == x]
            if slot == "Spatial":
                estimates |= {f"area_{n}_open": x for n, x in enumerate(values, 1)}
            elif len(values) == 1:
                estimates[name] = values[0]
            else:
                estimates[name] = np.quantile(known, 0.5 + np.array([0, -0.5, 0.5]) * self.level)
            if len(known) < len(values):
                notes.append(f"{len(values) - len(known)} of its {len(values)} draws are NA.")
        return estimates, notes

    def _doubts(
        self, result: Result, stock: Stock, names: list[str], is_baseline: bool
    ) -> Iterator[str]:
        tac, catches = result.estimates.get("tac"), stock.catch.values
        if is_baseline:
            yield "it is a baseline for simulations, and not advice"
        is_partial = names and stock.indices[names[0]].observed.missing(stock.years[[0, -1]])
        if is_partial and self.member in NEED_A_WHOLE_INDEX:
            yield "it misreads an index that lacks the first or the last catch year"
        if tac and tac.value > FAR_BEYOND * catches.max():
            yield f"its TAC is over {FAR_BEYOND} times the largest catch"
        if tac and tac.value == 0 == catches[-1]:
            yield "it scales the last catch, which is zero"
