"""A TAC from survey biomass and past exploitation (Kanneworff and Wieland 2003)."""

from __future__ import annotations

import math
from statistics import StatisticsError, fmean, linear_regression
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from comparative.estimation.settings import when
from comparative.methods.rules.base import CatchRule

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

ByYear = dict[int, float]
# Each optional series, with the most that it can be.
SERIES = {
    "biomass_cv_percent": math.inf,
    "end_effect_percent": 100,
    "age2_index": math.inf,
    "age3_length_mm": math.inf,
    "age3_fraction_retained": 1,
}
RECRUITMENT = ("age2_index", "age3_length_mm", "age3_fraction_retained")


class SurveyTac(CatchRule):
    """Survey biomass, with expected recruitment, times the past exploitation rate."""

    name = "survey-tac"
    citations = ("kanneworff2003",)
    reads_series = tuple(SERIES)

    weight_a: float | None = Field(
        None, gt=0, description="a in a·L^b, so that the age-2 index times it is a biomass"
    )
    weight_b: float = Field(3, gt=0, le=5, description="b in a·L^b")
    recruit_mortality: float = Field(1.3, ge=0, description="M from age 2 to age 3")
    caution: float = Field(2, ge=0, description="CVs taken off the biomass for the cautious TAC")
    advise: Literal["tac", "tac_lower"] = Field(
        "tac", description="Which is the advice: the plain TAC, or the cautious one"
    )
    exploitation_years: tuple[int, int] | None = Field(
        None, description="First and last year of the mean rate; by default the last five"
    )
    years_ahead: Literal[1, 2] = Field(1, description="2 adds a TAC from a forecast survey")
    forecast_biomass: float | None = Field(
        None, gt=0, description="Next year's; by default regressed on the age-2 index"
    )
    forecast_catch: float | None = Field(None, ge=0, description="Next year's; by default its TAC")
    forecast_exploitation_years: tuple[int, int] | None = Field(
        None, description="exploitation_years for the second year alone"
    )

    def check(self, stock: Stock) -> str | None:
        if reason := super().check(stock):
            return reason
        given = [name for name in RECRUITMENT if name in stock.series]
        if given and (len(given) < len(RECRUITMENT) or self.weight_a is None):
            return f"The recruitment term needs weight_a and all of {', '.join(RECRUITMENT)}."
        try:
            self._rows(stock)
        except LookupError as lack:
            return str(lack)
        return None

    def idle(self, stock: Stock) -> dict[str, str]:
        has_cv = "biomass_cv_percent" in stock.series or stock.indices[self.index_name(stock)].se
        recruitment = ("weight_a", "weight_b", "recruit_mortality")
        forecast = ("forecast_biomass", "forecast_catch", "forecast_exploitation_years")
        return (
            when("age2_index" not in stock.series, "there is no age2_index", *recruitment)
            | when(self.years_ahead == 1, "years_ahead is 1", *forecast)
            | when(not has_cv, "the survey has no CV", "caution")
        )

    def unsuited(self, stock: Stock) -> str | None:
        name = self.index_name(stock)
        if self.index or any(word in name.lower() for word in ("survey", "biomass")):
            return None
        return f"It takes its index as a survey of biomass, which '{name}' may not be."

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.result import Estimate, Result, Trajectory, with_doubts

        rows, survey = self._rows(stock), int(self.values(stock).years[-1])
        series = {}
        for name in rows[survey]:
            years = [year for year, row in rows.items() if name in row]
            # A TAC stands under the year that it is for, and its terms under the survey's.
            shown = [year + name.startswith("tac") for year in years]
            series[name] = Trajectory(shown, [rows[year][name] for year in years])
        estimates = {name: Estimate(value) for name, value in rows[survey].items()}
        notes = self.choice_notes(stock)
        notes.append("The rule keeps the past exploitation rate, whether or not it is sustainable.")
        if "age2_index" not in stock.series:
            notes.append("With no age2_index there is no recruitment term.")
        if "tac_lower" not in estimates:
            notes.append("With no CV of the survey there is no cautious TAC.")
        if self.years_ahead == 2:
            estimates["tac_second_year"] = Estimate(rows[survey + 1]["tac"])
            notes.append(f"The TAC for {survey + 2} rests on a forecast survey, not on data.")
        result = Result(
            "ok",
            f"The TAC for {survey + 1}, from the survey of {survey}.",
            estimates,
            series,
            notes=notes,
            advice_year=survey + 1,
            terms=list(estimates),
            advises=self.advise,
        )
        doubts = [f"the last survey is of {survey}"] if survey < stock.years[-1] else []
        return with_doubts(result, doubts, "Supply a newer one.")

    def _rows(self, stock: Stock) -> dict[int, dict[str, float]]:
        """The terms for each survey year that has all that it needs. The last year must."""
        index = stock.indices[self.index_name(stock)]
        data = {name: dict(stock.series[name].items()) for name in SERIES if name in stock.series}
        if index.se is not None and "biomass_cv_percent" not in data:
            cvs = {year: 100 * math.sqrt(math.expm1(se**2)) for year, se in index.se.items()}
            data["biomass_cv_percent"] = cvs
        data |= {"catch": dict(self.catch(stock).items()), "biomass": dict(index.observed.items())}
        rows, last = {}, max(data["biomass"])
        for year in data["biomass"]:
            try:
                rows[year] = self._row(data, year, self.exploitation_years)
            except LookupError:
                if year == last:
                    raise
        for name in SERIES.keys() & stock.series.keys():
            used = stock.series[name].between(min(rows), last)
            limit = f" or above {SERIES[name]}" * math.isfinite(SERIES[name])
            wrong = (used.values < 0) | (used.values > SERIES[name])
            used.refuse(wrong, f"{name} cannot be negative{limit}")
        if self.advise not in rows[last]:
            raise LookupError(f"The cautious TAC needs the CV of the survey of {last}.")
        if self.years_ahead == 2:
            self._forecast(data, last, rows[last][self.advise])
            period = self.forecast_exploitation_years or self.exploitation_years
            rows[last + 1] = self._row(data, last + 1, period)
        return rows

    def _row(
        self, data: dict[str, ByYear], year: int, period: tuple[int, int] | None
    ) -> dict[str, float]:
        def value(name: str, year: int) -> float:
            if year not in data[name]:
                raise LookupError(f"Needs {'the index' if name == 'biomass' else name} for {year}.")
            return data[name][year]

        first, last = sorted(period or (year - 4, year))
        rate = fmean(value("catch", y) / value("biomass", y) for y in range(first, last + 1))
        row = {"fishable_biomass": value("biomass", year), "exploitation": rate}
        biomass, gain = row["fishable_biomass"], 0.0
        if "end_effect_percent" in data:
            biomass *= 1 - value("end_effect_percent", year) / 100
        if "age2_index" in data:
            usual = fmean(value("age2_index", y) for y in range(year - 10, year))
            row["age2_deviation"] = value("age2_index", year) - usual
            weight = (self.weight_a or 0) * value("age3_length_mm", year) ** self.weight_b
            retained = math.exp(-self.recruit_mortality) * value("age3_fraction_retained", year)
            row["recruitment_term"] = gain = row["age2_deviation"] * weight * retained
        row["tac"] = max(biomass + gain, 0) * rate
        if year in data.get("biomass_cv_percent", {}):
            cautious = biomass * (1 - self.caution * value("biomass_cv_percent", year) / 100)
            row["tac_lower"] = max(cautious + gain, 0) * rate
        return row

    def _forecast(self, data: dict[str, ByYear], last: int, tac: float) -> None:
        """Adds the year after the last survey to the data."""
        age2, biomass = data.get("age2_index", {}), self.forecast_biomass
        if biomass is None:
            years = [year for year in data["biomass"] if year - 2 in age2]
            try:
                line = linear_regression(
                    [age2[y - 2] for y in years], [data["biomass"][y] for y in years]
                )
                biomass = line.intercept + line.slope * age2[last - 1]
            except (StatisticsError, KeyError):
                biomass = 0
            if biomass <= 0:
                raise LookupError("Needs forecast_biomass, or an age2_index that forecasts it.")
        for name in SERIES.keys() & data.keys():
            if last in data[name]:
                data[name][last + 1] = data[name][last]
        if age2:
            age2[last + 1] = fmean(age2[year] for year in range(last - 4, last + 1))
        data["biomass"][last + 1] = biomass
        data["catch"].setdefault(last + 1, tac)
        if self.forecast_catch is not None:
            data["catch"][last + 1] = self.forecast_catch
