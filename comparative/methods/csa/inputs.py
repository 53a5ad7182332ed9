"""What Catch-Survey Analysis takes from a stock, and what it says about it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from comparative.data.series import YearSeries, span
from comparative.data.stock import STAGES, Stock
from comparative.errors import require_names
from comparative.methods import observations
from comparative.methods.csa.options import HIGHEST_MORTALITY, CatchSurveyModel, TwoStage
from comparative.methods.csa.references import with_references
from comparative.methods.drivers import complete_series
from comparative.methods.result import Estimate, Result, Trajectory, with_doubts
from comparative.methods.result_parts import RECENT_RECRUITS, StageDynamics

ADVICE = (
    "The scale of the stock shows only where catches make a dent in the survey. Try a prior on q, "
    "another natural_mortality or recruit_catchability, or more years."
)
WEIGHTS = ("recruit_weight", "postrecruit_weight")
FEWEST_SPARE_OBSERVATIONS = 2
YEARS_WEIGHED = 3  # a heuristic


@dataclass(frozen=True)
class StageInputs:
    catch: NDArray[np.float64]
    recruits: YearSeries
    postrecruits: YearSeries
    mortality: NDArray[np.float64]
    mean_weights: NDArray[np.float64] | None
    notes: list[str]
    has_last_recruits: bool

    @property
    def cohort_catch(self) -> NDArray[np.float64]:
        """Return the catch of the years whose recruits are estimated: the last needs its index."""
        return self.catch if self.has_last_recruits else self.catch[:-1]


def why_unusable(options: TwoStage, stock: Stock) -> str | None:
    if not all(stage in stock.series for stage in STAGES):
        return "Needs survey indices named recruits and postrecruits."
    if options.mortality is None:
        return "Needs natural mortality, which is never guessed: set natural_mortality."
    if any(stage in stock.series_periods for stage in STAGES):
        return "Takes one survey a year. The method csa takes both stages by month or quarter."
    inputs = gather(options, stock)
    if not inputs.catch.any():
        return observations.NO_CATCH
    unseen = len(inputs.recruits.missing(stock.years[:-1]))
    if not inputs.recruits or len(inputs.postrecruits) - 2 - unseen < FEWEST_SPARE_OBSERVATIONS:
        return (
            f"Too few survey values: {len(inputs.recruits)} of recruits and "
            f"{len(inputs.postrecruits)} of post-recruits in {len(stock.years)} catch years."
        )
    return None


def gather(options: TwoStage, stock: Stock) -> StageInputs:
    notes, stages = [], []
    for name in STAGES:
        stages.append(stock.series[name].between(stock.years[0], stock.years[-1]))
        if outside := stock.catch.missing(stock.series[name].years):
            notes.append(f"Index '{name}' is left out in {span(outside)}, beyond the catches.")
    if not (has_last_recruits := not stages[0].missing(stock.years[-1:])):
        notes.append(f"There is no forecast, as {stock.years[-1]} has no recruit index.")
    if "catch_numbers" in stock.series:
        catch = complete_series(stock, "catch_numbers")
        notes.append("Removals are the series catch_numbers, which sets the unit of abundance.")
    else:
        catch, removal_notes = observations.removals(stock, options.discard_survival)
        notes += [*removal_notes, "The catch is taken to be in numbers."]

    mortality = options.mortality
    if isinstance(mortality, str):
        require_names("natural_mortality", [mortality], stock.series, "series")
        series = stock.series[mortality]
        wrong = (series.values <= 0) | (series.values > HIGHEST_MORTALITY)
        series.refuse(wrong, f"natural mortality must be above 0 and at most {HIGHEST_MORTALITY}")
        by_year = complete_series(stock, mortality)
    else:
        by_year = np.full(len(catch), mortality, dtype=np.float64)

    weights = None
    if all(name in stock.series for name in WEIGHTS):
        gaps = {year for name in WEIGHTS for year in stock.series[name].missing(stock.years)}
        if gaps:
            notes.append(f"There is no biomass, as mean weights are missing for {span(gaps)}.")
        else:
            weights = np.array([stock.series[name].at(stock.years) for name in WEIGHTS])
    elif any(name in stock.series for name in WEIGHTS):
        notes.append(f"There is no biomass, as that needs both {' and '.join(WEIGHTS)}.")
    return StageInputs(catch, stages[0], stages[1], by_year, weights, notes, has_last_recruits)


def completed(
    result: Result, options: CatchSurveyModel, stock: Stock, inputs: StageInputs
) -> Result:
    """Return a fit, ours or R's, with its reference points and all that a projection needs."""
    result = with_sum_of_squares(without_a_floor(result), options, stock)
    ahead: StageDynamics = {
        "natural_mortality": float(inputs.mortality[-1]),
        "catch_timing": options.catch_timing,
        "baranov": options.catch_equation == "baranov",
        "catch_per_animal": _catch_per_animal(options, stock, inputs),
    }
    can_project = "postrecruits_forecast" in result.estimates and ahead["catch_per_animal"] > 0
    result = replace(result, instantaneous_f=True, two_stage=ahead if can_project else None)
    return with_references(result, options)


def _catch_per_animal(options: TwoStage, stock: Stock, inputs: StageInputs) -> float:
    """Advice is in the unit of the catch, so numbers are weighed as in the last years fished."""
    if "catch_numbers" not in stock.series:
        return 1.0
    weight = stock.catch.values + observations.dead_discards(stock, options.discard_survival)
    fished = np.flatnonzero((inputs.catch > 0) & (weight > 0))[-YEARS_WEIGHED:]
    return float(weight[fished].sum() / inputs.catch[fished].sum()) if len(fished) else 0.0


def with_sum_of_squares(result: Result, options: TwoStage, stock: Stock) -> Result:
    """Adds the weighted sum of squared log residuals of both indices."""
    total = 0.0
    for name, weight in zip(STAGES, (options.recruit_fit_weight, 1), strict=True):
        fitted = result.fitted[name]
        total += weight * np.sum(np.log(stock.series[name].at(fitted.years) / fitted.values) ** 2)
    return replace(result, estimates={**result.estimates, "sum_of_squares": Estimate(total)})


def without_a_floor(result: Result) -> Result:
    """If the last catch exceeds the stock, F and the forecast are only the model's floor."""
    from comparative.models.production import FLOOR

    f = result.series.get("f")
    if f is None or f.values[-1] < -math.log(FLOOR) - 1e-6:
        return result
    floored = ("f", "f_fref", "postrecruits_forecast")
    shorter = {
        name: Trajectory(*(part[:-1] for part in (path.years, path.values, path.lower, path.upper)))
        for name, path in result.series.items()
        if name in floored
    }
    result = replace(
        result,
        estimates={name: x for name, x in result.estimates.items() if name not in floored},
        draws={name: x for name, x in result.draws.items() if name not in floored},
        series={**result.series, **shorter},
    )
    doubt = "the last catch exceeds the estimated stock, so its F is not known"
    return with_doubts(result, [doubt], "Check that catch and the last survey.")


def catch_at_f(result: Result, stock: Stock, target_f: float) -> float | None:
    """From the forecast post-recruits, and the median recruitment of the last ten years."""
    from comparative.methods.harvest import catch_at_harvest_rate

    series, forecast = result.series, result.estimates.get("postrecruits_forecast")
    if forecast is None:
        return None
    ahead = forecast.value + float(np.median(series["recruits"].values[-RECENT_RECRUITS:]))
    rates = Trajectory(series["f"].years, -np.expm1(-series["f"].values))
    return catch_at_harvest_rate(stock, series["abundance"], rates, ahead, -np.expm1(-target_f))
