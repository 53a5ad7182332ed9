"""The surplus production and delay-difference models of SAMtool (Huynh, Carruthers and Hordyk)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field

from comparative.errors import InputError, suggest
from comparative.estimation.options import Positive
from comparative.estimation.settings import declared, when
from comparative.r import peer
from comparative.r.openmse import INSTALL_PAGE, OpenMse, defaults_note, lacking

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

PRODUCTION = {"SP": "schaefer", "SP_Fox": "fox", "SP_SS": None}
DELAY_DIFFERENCE = ("DD_TMB", "DD_SS", "cDD", "cDD_SS")


class Samtool(OpenMse):
    """A model of SAMtool, as samtool:SP, SP_Fox, SP_SS, DD_TMB, DD_SS, cDD or cDD_SS."""

    name = "samtool"
    citations = ("samtool",)
    has_members = True
    mirrors = ("SP", "SP_Fox")
    function = "call_samtool"
    packages = peer.install_page("MSEtool", INSTALL_PAGE) | peer.install_page(
        "SAMtool", INSTALL_PAGE
    )
    differences = (
        "SAMtool fits one index, at the start of the year. By default it starts at K, and its "
        "surplus production models take four steps a year."
    )

    b1_k: Positive | None = declared(
        "b1_k", also="By default 1; surplus production models can estimate it"
    )
    steps_per_year: int | None = Field(
        None, ge=1, le=1000, description="Of its surplus production models; by default 4"
    )
    level: float = declared("level", 0.95)

    @classmethod
    def mirroring(cls, options: Mapping[str, Any]) -> Self:
        return super().mirroring({"steps_per_year": 1, "b1_k": "estimate", **options})

    def idle(self, stock: Stock) -> dict[str, str]:
        life = ("max_age", "linf", "growth_k", "t0", "l50", "weight_a", "weight_b", "steepness")
        is_plain = self.member in PRODUCTION and not self.package_options.get("Euler_Lotka")
        return when(
            is_plain, "a surplus production model has no life history", *life, "l95"
        ) | when(
            self.member not in PRODUCTION, "it is not a surplus production model", "steps_per_year"
        )

    def model_name(self) -> str | None:
        return PRODUCTION.get(self.member)

    def model_options(self) -> dict[str, Any]:
        first = self.b1_k.model_dump() if self.b1_k else 1
        own = {"b1_k": first, "steps_per_year": self.steps_per_year or 4}
        return own | self.model_dump(include={"discard_survival"})

    def sees_all_of(self, stock: Stock) -> bool:
        """With several steps its F is constant through the year, where our catch is."""
        plain = all(i.timing == 0 and i.se is None for i in stock.indices.values())
        outside = [stock.catch.missing(i.observed.years) for i in stock.indices.values()]
        return plain and outside == [[]] and self.steps_per_year == 1 and not self.package_options

    def indices_used(self, stock: Stock, result: Result) -> list[str]:
        return list(result.fitted)

    def check(self, stock: Stock) -> str | None:
        known = [*PRODUCTION, *DELAY_DIFFERENCE]
        if self.member and self.member not in known:
            raise InputError(f"There is no model '{self.member}'. {suggest(self.member, known)}")
        given = self.b1_k.given() if self.b1_k else {"fixed": 1}
        if given.keys() - {"fixed"} or not (given or self.member in PRODUCTION):
            return "SAMtool takes b1_k as a number. Only its SP models can estimate it."
        return OpenMse.check(self, stock) or peer.why_no_index(stock)

    def arguments(self, stock: Stock) -> dict[str, Any]:
        own: dict[str, Any] = {}
        first = self.b1_k.fixed if self.b1_k else None
        if self.member in PRODUCTION:
            own |= {"n_seas": self.steps_per_year} if self.steps_per_year else {}
            own |= {"fix_dep": first is not None} if self.b1_k else {}
            own |= {"start": {"dep": first}} if first else {}
        elif first:
            own["dep"] = first
        return super().arguments(stock) | {"ours": own}

    def read(self, answer: Any, stock: Stock) -> Result:
        from dataclasses import replace
        from statistics import NormalDist

        from comparative.methods.dynamics import Dynamics
        from comparative.methods.result import Estimate, Trajectory

        if slots := answer.pop("lacking", None):
            return lacking(slots)
        errors, defaults, fits = (answer.pop(key) or {} for key in ("errors", "defaults", "fits"))
        result, data = super().read(answer, stock), self.converted(stock)
        names, estimates = self.index_names(stock), dict(result.estimates)
        z = NormalDist().inv_cdf(0.5 + self.level / 2)
        for name, [error] in errors.items():  # which are on the natural scale
            if (value := estimates[name].value) > 0 and error > 0:
                factor = math.exp(min(z * error / value, 200))
                estimates[name] = Estimate(value, value / factor, value * factor)
        fitted, notes = {}, [*data.notes, *defaults_note(defaults)]
        for place, fit in fits.items():
            name, mean = names[int(place)], data.index_means[names[int(place)]]
            years = stock.indices[name].observed.between(*stock.years[[0, -1]]).years
            fitted[name] = Trajectory(
                years, [mean * fit["index"][y] for y in years - stock.years[0]]
            )
            estimates["q" if len(fits) == 1 else f"q_{name}"] = Estimate(mean * fit["q"][0])
            if stock.indices[name].timing != 0:
                notes.append(
                    f"SAMtool takes '{name}' as at the start of the year, which it is not."
                )
        if len(fits) < len(names):
            notes.append(f"It fits {list(fitted)} alone. See index, and package_options.AddInd.")
        steps = int(result.details.get("steps", 0))
        result = replace(
            result,
            estimates=estimates,
            fitted=fitted,
            details={**result.details, "package_defaults": {n: x[0] for n, x in defaults.items()}},
            dynamics=Dynamics(steps_per_year=steps) if steps else None,
        )
        evidence = peer.flags(result)
        return peer.judged(result, evidence, notes)
