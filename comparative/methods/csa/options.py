"""The options of Catch-Survey Analysis, which its R implementation shares."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, Literal

from pydantic import Field, field_validator

from comparative.estimation.options import Options, Positive, Uncertainty, range_as_prior
from comparative.estimation.settings import declared, when
from comparative.methods.base import Method
from comparative.methods.informative_priors import HIGHEST, M_TIMES_AGE, refuse_a_percentage

if TYPE_CHECKING:
    from comparative.data.stock import Stock

HIGHEST_MORTALITY = HIGHEST["natural_mortality"]


class TwoStage(Options):
    reads_series: ClassVar[tuple[str, ...]] = (
        "recruits",
        "postrecruits",
        "recruit_weight",
        "postrecruit_weight",
        "catch_numbers",
    )

    natural_mortality: float | str | None = declared(
        "natural_mortality", also="Required, or else max_age"
    )
    max_age: float | None = declared("max_age")
    catch_timing: float = Field(0.5, ge=0, le=1, description="Years from the survey to the catch")
    recruit_catchability: float = Field(
        1, gt=0, description="Survey catchability of recruits, relative to post-recruits"
    )
    recruit_fit_weight: float = Field(
        1, gt=0, description="Weight of squared recruit residuals; post-recruits have 1"
    )
    discard_survival: float | None = declared("discard_survival")

    @property
    def mortality(self) -> float | str | None:
        return self.natural_mortality or (M_TIMES_AGE / self.max_age if self.max_age else None)

    def idle(self, stock: Stock) -> dict[str, str]:
        in_numbers = "catch_numbers" in stock.series
        return when(self.natural_mortality, "natural_mortality is given", "max_age") | when(
            in_numbers, "its catch is the series catch_numbers", "discard_survival"
        )

    @field_validator("natural_mortality", mode="before")
    @classmethod
    def _middle_of_a_range(cls, given: Any) -> Any:
        """Other methods take its uncertainty too, and this one cannot."""
        prior = given if isinstance(given, dict) else range_as_prior(given)
        return prior.get("median", given) if prior else given

    @field_validator("natural_mortality")
    @classmethod
    def _plausible(cls, mortality: Any) -> Any:
        if isinstance(mortality, float):
            if mortality <= 0:
                raise ValueError(f"must be above 0, not {mortality:g}")
            refuse_a_percentage("natural_mortality", mortality)
        return mortality


class CatchSurveyModel(Uncertainty, TwoStage, Method):
    reference_options = frozenset({"reference_years", "f_ref", "abundance_ref"})

    catch_equation: Literal["pulse", "baranov"] = Field(
        "pulse", description="Catch taken at catch_timing, or throughout the year"
    )
    process_weight: float | None = Field(
        None, gt=0, description="Weight of squared process errors; there are none unless given"
    )
    q: Positive = Field(default_factory=Positive, description="Catchability of post-recruits")
    sigma: Positive = Field(default_factory=Positive, description="Error sd at a weight of 1")
    reference_years: tuple[int, int] | None = Field(
        None, description="First and last of the years whose mean F and abundance are references"
    )
    f_ref: float | None = Field(
        None, gt=0, le=HIGHEST_MORTALITY, description="Reference F (a year)"
    )
    abundance_ref: float | None = Field(
        None, gt=0, allow_inf_nan=False, description="Reference abundance, in the unit of numbers"
    )

    @field_validator("reference_years")
    @classmethod
    def _in_order(cls, years: tuple[int, int] | None) -> tuple[int, int] | None:
        if years and years[0] > years[1]:
            raise ValueError(f"give the first year first, not {years[0]} and then {years[1]}")
        return years

    def idle(self, stock: Stock) -> dict[str, str]:
        all_year, has_both = self.catch_equation == "baranov", self.f_ref and self.abundance_ref
        return when(all_year, "the catch is taken all year", "catch_timing") | when(
            has_both, "f_ref and abundance_ref are given", "reference_years"
        )
