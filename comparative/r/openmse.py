"""What the adapters to DLMtool and SAMtool share: the settings that fill their `Data` object."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from pydantic import Field

from comparative.estimation.settings import declared, when
from comparative.methods.informative_priors import InformativePriors, one_mortality
from comparative.methods.rules.base import IndexRule
from comparative.names import joined
from comparative.r.base import RMethod

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result
    from comparative.r.openmse_data import Converted

INSTALL_PAGE = "https://openmse.com/getting-started"
SETTING_OF_SLOT = {
    "Mort": "natural_mortality",
    "MaxAge": "max_age",
    "vbLinf": "linf",
    "vbK": "growth_k",
    "vbt0": "t0",
    "L50": "l50",
    "L95": "l95",
    "LFC": "lc",
    "wla": "weight_a",
    "wlb": "weight_b",
    "steep": "steepness",
    "FMSY_M": "fmsy_over_m",
    "MPrec": "previous_advice",
}
DATA_OF_SLOT = {
    "Ind": "an index",
    "Rec": "a series recruits",
    "Effort": "a series effort",
    "ML": "length frequencies or a series mean_length",
    **dict.fromkeys(("CAL", "CAL_bins", "CAL_mids", "Lc", "Lbar"), "length frequencies"),
    "CAA": "catch at age, which a stock cannot hold",
}


class OpenMse(IndexRule, RMethod):
    """A family of methods, each of which is one of a package's functions."""

    slow = True

    natural_mortality: Any = declared("natural_mortality", also="Else from max_age")
    max_age: float | None = declared("max_age")
    linf: float | None = declared("linf")
    growth_k: float | None = declared("growth_k")
    t0: float | None = Field(None, description="The von Bertalanffy age at a length of zero")
    l50: float | None = declared("l50")
    l95: float | None = declared("l95")
    weight_a: float | None = Field(None, gt=0, description="Weight is a × length to the power b")
    weight_b: float | None = Field(None, gt=0, description="That power")
    steepness: float | None = Field(None, gt=0.2, le=1, description="Of recruitment")
    discard_survival: float | None = declared("discard_survival")
    slots: dict[str, float] = Field({}, description="Any other single number of Data, such as Dep")
    package_options: dict[str, Any] = Field({}, description="Passed to its function as they are")

    def check(self, stock: Stock) -> str | None:
        from comparative.errors import InputError
        from comparative.methods.observations import NO_CATCH

        if not self.member:
            raise InputError(f"Name one of the package's functions, as in {self.name}:NAME.")
        if twice := self.slots.keys() & SETTING_OF_SLOT:
            raise InputError(f"slots: give {min(twice)} as {SETTING_OF_SLOT[min(twice)]}.")
        IndexRule.check(self, stock)  # it refuses an index that the stock lacks
        return None if stock.catch.values.any() else NO_CATCH

    def idle(self, stock: Stock) -> dict[str, str]:
        changes = self.natural_mortality is not None and self._mortality(stock) is None
        return when(changes, "the package takes one M for all years", "natural_mortality")

    def _mortality(self, stock: Stock) -> float | None:
        if self.natural_mortality is None and self.max_age is None:
            return None
        given = InformativePriors.model_validate({"natural_mortality": self.natural_mortality})
        found = one_mortality(given.natural_mortality, self.max_age, stock)
        return found[0] if found else None

    def index_names(self, stock: Stock) -> list[str]:
        """Return the indices with a value in the catch years, with the one to use first."""
        first, last = stock.years[[0, -1]].tolist()
        names = [name for name, own in stock.indices.items() if own.observed.between(first, last)]
        chosen = self.index_name(stock.with_indices(names)) if names else ""
        return [chosen, *(name for name in names if name != chosen)] if chosen in names else []

    def converted(self, stock: Stock) -> Converted:
        from comparative.methods.observations import removals
        from comparative.r.openmse_data import converted

        given = {slot: vars(self).get(name) for slot, name in SETTING_OF_SLOT.items()}
        given["Mort"] = self._mortality(stock)
        numbers = {slot: value for slot, value in given.items() if value is not None} | self.slots
        catch, notes = removals(stock, self.discard_survival)
        last = vars(self).get("last_historical_year")
        found = converted(stock, catch, self.index_names(stock), numbers, last)
        return found._replace(notes=[*found.notes, *notes])

    def arguments(self, stock: Stock) -> dict[str, Any]:
        data = self.converted(stock).arguments()
        return {"name": self.member, "data": data, "extra": self.package_options}


def lacking(slots: Iterable[str]) -> Result:
    """Return the result of a function that needs these slots, with what would supply them."""
    from comparative.methods.result import Result

    data = dict.fromkeys(DATA_OF_SLOT[slot] for slot in slots if slot in DATA_OF_SLOT)
    settings = [SETTING_OF_SLOT.get(s, f"slots.{s}") for s in slots if s not in DATA_OF_SLOT]
    plural = "s" * (len(settings) > 1)
    needs = [*data, f"the setting{plural} {joined(settings)}"] if settings else [*data]
    return Result("skipped", f"Needs {', and '.join(needs)}.")


def defaults_note(defaults: dict[str, Any]) -> list[str]:
    filled = ", ".join(f"{name} = {value[0]}" for name, value in defaults.items())
    return [f"The package fills in these defaults: {filled}."] if filled else []
