"""SPiCT (Pedersen and Berg). It is given what our continuous-time model would be given."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, PrivateAttr

from comparative.estimation.options import Jitter, Positive
from comparative.estimation.settings import declared, when
from comparative.methods.continuous import ContinuousTime
from comparative.methods.continuous.options import SPICT_NAMES, ReferencePoints
from comparative.methods.dynamics import Dynamics
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.informative_priors import InformativePriors, PriorsUsed
from comparative.r import peer

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.continuous.inputs import ContinuousInputs
    from comparative.methods.result import Result

FEWEST_VALUES = 5
TIGHT = 0.001
SHARED_OPTIONS = {
    "r",
    "k",
    "b1_k",
    "shape",
    "discard_survival",
    "reference_points",
    *InformativePriors.model_fields,
}
OWN_GRIDS = (1, 2, 4, 8, 16, 32, 64)  # steps a year


def _told(inputs: ContinuousInputs) -> PriorsUsed:
    told = inputs.told
    for quantity in ("b_bmsy", "f_fmsy"):
        earlier = sorted(told.of(quantity), key=lambda stated: stated.year)[:-1]
        told = told.without(earlier, "SPiCT takes only one such year")
    if inputs.seasons > 1:
        told = told.without(told.of("f_fmsy"), "SPiCT would take it for that of one season")
    if not inputs.fmsy_is_r:
        told = told.without(told.of("fmsy"), "SPiCT takes it only with a fixed shape and no r")
    return told


class Spict(InformativePriors, Jitter, peer.Peer):
    """The package spict: surplus production in continuous time."""

    name = "spict"
    citations = ("pedersen2017",)
    function = "call_spict"
    by_period = True
    same_model_as = "continuous-time"
    packages = peer.install_page("spict", "https://github.com/DTUAqua/spict") | {
        "TMB": "Install r-cran-tmb on Debian, or TMB from CRAN."
    }
    differences = (
        "SPiCT runs in continuous time, with process error in biomass and F, error in the catches, "
        "a free shape, and priors of its own."
    )

    r: Positive = declared("r", Positive)
    k: Positive = declared("k", Positive)
    b1_k: Positive = declared("b1_k", Positive)
    shape: Positive = declared("shape", Positive)
    zero_catch: float | None = Field(None, gt=0, description="A small catch to stand in for zeros")
    like_continuous_time: dict[str, Any] = Field(
        {}, description="Options of continuous-time, to be translated for SPiCT"
    )
    reference_points: ReferencePoints = declared(
        "reference_points", "deterministic", "SPiCT's own default is stochastic"
    )
    _rule: AdviceRule | None = PrivateAttr(None)

    def idle(self, stock: Stock) -> dict[str, str]:
        return when(stock.catch_by_period().values.all(), "no catch is zero", "zero_catch")

    def fit_to_advise(self, stock: Stock, seed: int, rule: AdviceRule) -> Result:
        advising = self.model_copy()
        own_year = self.package_options.get("maninterval", [rule.year])[0]
        advising._rule = rule.model_copy(update={"year": int(own_year)})  # noqa: SLF001
        return advising.fit(stock, seed)

    def with_steps(self, per_year: int) -> Self:
        return self.with_options({"like_continuous_time": {"steps_per_year": per_year}})

    def model_options(self) -> dict[str, Any]:
        own = self.model_dump(include=SHARED_OPTIONS, exclude_unset=True)
        return {"priors": "spict"} | self.like_continuous_time | own

    def options_as_used(self, stock: Stock) -> dict[str, Any]:
        translated = ContinuousTime(**self.model_options()).options_as_used(stock)
        return self.model_dump() | {name: translated[name] for name in SHARED_OPTIONS}

    def series_used(self, stock: Stock, result: Result) -> set[str]:
        effort = {"effort"} if self._inputs(stock).effort else set()
        return super().series_used(stock, result) | (stock.series.keys() & effort)

    def _inputs(self, stock: Stock) -> ContinuousInputs:
        from comparative.methods.continuous.inputs import gather

        return gather(ContinuousTime(**self.model_options()), stock)

    def sees_all_of(self, stock: Stock) -> bool:
        if self.package_options or self.check(stock):
            return False
        inputs = self._inputs(stock)
        unheld = inputs.effort and not inputs.settings["effort_sigma"].given()
        closures = not inputs.catch.values.values.all()
        return (
            inputs.per_year in OWN_GRIDS
            and not (closures or unheld)
            and _told(inputs) == inputs.told
        )

    def check(self, stock: Stock) -> str | None:
        from comparative.data.series import span

        native = ContinuousTime(**self.model_options())
        if reason := native.check(stock):
            return reason
        inputs = self._inputs(stock)
        if reason := peer.why_not_lognormal("SPiCT", inputs.settings):
            return reason
        if native.predators or native.covariates or native.heavy_tails or inputs.waves:
            return "SPiCT takes no predators, covariates, heavy tails or seasonal production here."
        if inputs.powers:
            return "SPiCT takes every index as proportional to the biomass."
        if any(series.errors.any() for series in inputs.all_series):
            return 'SPiCT takes standard errors only as relative: set standard_errors = "relative".'
        if sum(len(series.values) for series in inputs.all_series[1:]) < FEWEST_VALUES:
            return f"Needs {FEWEST_VALUES} index values."
        catch = inputs.catch.values
        if not catch.values.all() and self.zero_catch is None:
            return (
                f"SPiCT would take the zero catch of {span(set(catch.years[catch.values == 0]))} "
                "as unknown. Set zero_catch to a small catch that may stand in."
            )
        return None

    def arguments(self, stock: Stock) -> dict[str, Any]:
        return self._translated(stock)[0]

    def _translated(self, stock: Stock) -> tuple[dict[str, Any], list[str]]:
        import numpy as np

        inputs = self._inputs(stock)
        notes = [note for note in inputs.notes if "closure" not in note]
        inp: dict[str, Any] = {
            "msytype": self.model_options().get("reference_points", "deterministic")[0],
            "dteuler": 1 / inputs.per_year,
            "nseasons": inputs.seasons,
        }
        if inputs.per_year not in OWN_GRIDS:
            inp["eulertype"] = "soft"
        for letter, series in (("C", inputs.catch), ("E", inputs.effort)):
            if series:
                values = series.values
                inp |= {f"obs{letter}": values.values, f"time{letter}": values.starts}
                inp |= {f"dt{letter.lower()}": values.lengths, f"stdevfac{letter}": series.factors}
        if not inp["obsC"].all():
            inp["obsC"] = np.where(inp["obsC"] > 0, inp["obsC"], self.zero_catch or 0)
            notes.append(f"A catch of {self.zero_catch:g} stands in for each zero.")
        if indices := list(inputs.indices.values()):
            inp["obsI"] = [index.values.values for index in indices]
            # SPiCT takes the step before a time, and we take the nearest.
            inp["timeI"] = [
                np.floor(i.values.starts * inputs.per_year + 0.5) / inputs.per_year for i in indices
            ]
            inp["stdevfacI"] = [index.factors for index in indices]
        inp |= self._priors(inputs, notes)
        rules = [AdviceRule(year=inputs.year_ahead)]
        if self._rule and self._rule.intermediate_catch == 0:
            notes.append(
                "SPiCT cannot take a closure before the advice, so we project its estimates."
            )
        elif self._rule and not self._rule.is_usual_in(inputs.year_ahead):
            rules.append(self._rule)
        return {
            "inp": inp,
            "extra": self.package_options,
            "year": np.arange(inputs.first_year, inputs.year_ahead),
            "quantities": {
                stem: [inputs.quantity(stem, name) for name in inputs.indices]
                for stem in ("q", "sigma")
            },
            "level": self.level,
            "jitter": self.jitter,
            "rules": [rule.model_dump(exclude={"catches"}, exclude_none=True) for rule in rules],
        }, notes

    def _priors(self, inputs: ContinuousInputs, notes: list[str]) -> dict[str, Any]:
        def prior(name: str) -> list[float]:
            found = peer.as_lognormal(inputs.settings[name], name, notes, TIGHT)
            return [math.log(found[0]), found[1], 1] if found else [0, 1, 0]

        shape, more = inputs.settings["shape"].fixed, {}
        names = [name for name in SPICT_NAMES if name in inputs.settings]
        priors: dict[str, Any] = {
            SPICT_NAMES[name]: prior(name) for name in names if not (name == "shape" and shape)
        }
        for stem, own in (("q", "logq"), ("sigma", "logsdi")):
            if any(inputs.settings[inputs.quantity(stem, name)].given() for name in inputs.indices):
                priors[own] = [prior(inputs.quantity(stem, name)) for name in inputs.indices]
        for stated in _told(inputs).of("b_bmsy"):
            priors["logBBmsy"] = [math.log(stated.median), stated.log_sd, 1, stated.year]
        for stated in _told(inputs).of("f_fmsy"):  # spict 1.3.9 counts this prior twice
            log_sd = math.sqrt(2) * stated.log_sd
            priors["logFFmsy"] = [math.log(stated.median), log_sd, 1, stated.year + 0.5]
        if shape:
            n = 1.001 if shape == 1 else shape  # its equations divide by n − 1
            more = {"ini": {"logn": math.log(n)}, "phases": {"logn": -1}}
            if n != shape:
                notes.append("A shape of 1.001 stands in for 1.")
        return {"priors": priors, **more}

    def read(self, answer: Any, stock: Stock) -> Result:
        from comparative.methods.continuous.observed import fitted_indices
        from comparative.methods.result_parts import timed
        from comparative.r.answers import unboxed

        inputs = self._inputs(stock)
        predicted = answer.pop("predicted")
        surprises = answer.pop("surprises")
        advice = [unboxed(given) if given else None for given in answer.pop("advice")]
        result = replace(super().read(answer, stock), instantaneous_f=True)
        if advice and advice[0]:
            result = replace(result, ices_advice=advice[0]["catch"])
        if advice[1:] and advice[1]:
            result = replace(result, advised=advice[1])
        if inputs.seasons == 1 and not self.package_options.keys() - {"maninterval", "msytype"}:
            result = replace(
                result, dynamics=Dynamics(steps_per_year=inputs.per_year, continuous=True)
            )
        estimates, settings = dict(result.estimates), inputs.settings
        # A tight prior for a fixed value adds a constant, as does SPiCT for each prior turned off.
        tied = any(given.fixed is not None for name, given in settings.items() if name != "shape")
        if (
            tied
            or inputs.told.of("f_fmsy")
            or self.model_options()["priors"] != "spict"
            or self.model_options().get("without_priors")
        ):
            del estimates["objective"]
        names = ["the catch", *["the effort"] * bool(inputs.effort), *inputs.indices]
        starts = [series.values.starts for series in inputs.all_series]
        residuals = {
            name: timed(times[-len(values) :], values)
            for name, times, values in zip(names, starts, surprises, strict=False)
            if len(times) >= len(values) > 0 and all(map(math.isfinite, values))
        }
        fitted = fitted_indices(stock, dict(zip(inputs.indices, predicted, strict=True)))
        result = replace(
            result, estimates=estimates, fitted=fitted, residuals=residuals, told=_told(inputs)
        )
        share = result.details["bmsy_k"]
        skewed = [] if 0.1 <= share <= 0.9 else [f"Bmsy/K is {share:.2f}, outside 0.1 to 0.9"]
        return peer.judged(result, peer.flags(result), self._translated(stock)[1], skewed)
