"""What the continuous-time model takes from a stock. The adapter to SPiCT takes the same."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from comparative.arrays import Floats
from comparative.data.periods import NEAR, Periods
from comparative.data.series import span
from comparative.data.stock import FEWEST_YEARS, Stock
from comparative.errors import InputError
from comparative.estimation.options import Prior
from comparative.methods.continuous.options import ContinuousModel
from comparative.methods.continuous.priors import prior_set
from comparative.methods.default_priors import by_life_span
from comparative.methods.drivers import ecosystem_notes
from comparative.methods.hyperstability import KIND, powers_asked, powers_fitted
from comparative.methods.informative_priors import NO_PRIORS, PriorsUsed
from comparative.methods.observations import (
    NO_CATCH,
    check_names,
    discard_note,
    error_factors,
    index_quantity,
)
from comparative.methods.priors import resolved

FEWEST_VALUES = 4
MOST_GRID_STEPS = 200_000
SINGLE = ("r", "k", "msy", "b1_k", "shape", "sigma_process", "f_sigma", "catch_sigma")


@dataclass(frozen=True)
class Sighted:
    """One observed series. A value's variance is `errors`² + (`factors` × sigma)²."""

    values: Periods
    errors: Floats
    factors: Floats


@dataclass(frozen=True)
class ContinuousInputs:
    """`settings` has each parameter's, by the name of its quantity. `effort_index` names the index
    that the effort stands in for."""

    catch: Sighted
    effort: Sighted | None
    effort_index: str | None
    indices: dict[str, Sighted]
    settings: dict[str, Prior]
    defaulted: list[str]
    per_year: int
    seasons: int
    waves: int
    notes: list[str]
    told: PriorsUsed = NO_PRIORS
    fmsy_is_r: bool = False  # what is known of Fmsy has become the prior on r
    intermediate_years: int = 0  # that follow the last real catch, up to the year ahead
    last_catch_year: int = 0
    powers: Mapping[str, Prior] = field(default_factory=dict)  # of the hyperstable indices

    def quantity(self, stem: str, index: str) -> str:
        return stem if len(self.indices) == 1 else index_quantity(stem, index, self.indices)

    @property
    def all_series(self) -> list[Sighted]:
        return [self.catch, *filter(None, [self.effort]), *self.indices.values()]

    @property
    def first_year(self) -> int:
        return min(int(series.values.years[0]) for series in self.all_series)

    @property
    def year_ahead(self) -> int:
        """The year after the last catch, or after any intermediate years."""
        return self.last_catch_year + 1 + self.intermediate_years

    @property
    def end(self) -> float:
        return max(self.year_ahead, *(series.values.ends[-1] for series in self.all_series))


def why_unusable(options: ContinuousModel, stock: Stock, is_refit: bool = False) -> str | None:
    """The priors of a refit have been checked already."""
    catch = stock.catch_by_period()
    if not catch.values.any():
        return NO_CATCH
    if catch.lengths[catch.values > 0].sum() < FEWEST_YEARS - 1 - NEAR:
        return f"Needs catches above zero over {FEWEST_YEARS - 1} years."
    powers = powers_asked(options, stock).items()
    for name, setting in [*options, *options.q.items(), *options.sigma.items(), *powers]:
        if isinstance(setting, Prior) and setting.precision_shape:
            return f"Takes no gamma prior, as is given for {name}."
    inputs = gather(options, stock, with_priors=not is_refit)
    if (count := sum(len(series.values) for series in inputs.all_series[1:])) < FEWEST_VALUES:
        return f"Needs {FEWEST_VALUES} values of an index or of effort, and there are {count}."
    if (inputs.end - inputs.first_year) * inputs.per_year > MOST_GRID_STEPS:
        return f"Its data span over {MOST_GRID_STEPS:,} steps. Lower steps_per_year."
    return None


def gather(options: ContinuousModel, stock: Stock, with_priors: bool = True) -> ContinuousInputs:
    check_names(options, stock)
    notes = ecosystem_notes(options.dynamics())
    relative = (
        options.standard_errors or ("relative" if options.priors == "spict" else "")
    ) == "relative"

    def sighted(
        values: Periods, errors: Floats | None, multipliers: dict[int, float], what: str
    ) -> Sighted:
        factors = error_factors(values.years, multipliers, what, notes)
        if errors is None or np.isnan(errors).all():
            return Sighted(values, np.zeros(len(values)), factors)
        if not relative:
            return Sighted(values, np.nan_to_num(errors), factors)
        notes.append(f"The errors of {what} are taken as relative, not as absolute.")
        return Sighted(
            values,
            np.zeros(len(values)),
            factors * np.nan_to_num(errors / np.nanmean(errors), nan=1),
        )

    removals = _removals(options, stock, notes)
    errors = None if stock.catch_se is None else stock.catch_se.at(removals.years)
    catch = sighted(removals, errors, options.catch_multipliers, "the catch")
    fished, effort_index = fitted_effort(options, stock, notes)
    effort = None
    if fished:
        effort = sighted(
            fished, None, options.error_multipliers.get(effort_index or "", {}), "the effort"
        )
    indices = {}
    for name, index in stock.indices.items():
        instants = index.instants
        if name == effort_index:
            continue
        if len(instants) >= (1 if options.q.get(name, Prior()).given() else 2):
            indices[name] = sighted(
                instants, index.instant_errors, options.error_multipliers.get(name, {}), f"'{name}'"
            )
        else:
            notes.append(f"Index '{name}' is left out: a trend needs two values or more.")

    shortest = float(removals.lengths.min())
    seasons = options.seasons or (4 if shortest < 0.25 + NEAR else 1)
    if not options.seasons and _is_short_lived(options, stock) and shortest < 1 / 12 + NEAR:
        seasons = 12
    if seasons > 1 / shortest + NEAR and options.seasons:
        raise InputError(f"seasons: the catches have no more than {1 / shortest:.0f} a year.")
    per_year = _steps_per_year(options, [removals, *filter(None, [fished])], seasons, notes)
    inputs = ContinuousInputs(
        catch,
        effort,
        effort_index,
        indices,
        {},
        [],
        per_year,
        seasons,
        _waves(options, stock, shortest),
        notes,
        last_catch_year=math.ceil(removals.ends[-1] - NEAR) - 1,
        powers=powers_fitted(options, stock, [*indices, *filter(None, [effort_index])]),
    )
    if not with_priors:
        return inputs
    told = options.told(stock, inputs.first_year, inputs.year_ahead - 1)
    return _with_settings(options, stock, replace(inputs, told=told))


def _is_short_lived(options: ContinuousModel, stock: Stock) -> bool:
    return stock.short_lived and options.priors == "default"


def _waves(options: ContinuousModel, stock: Stock, shortest_period: float) -> int:
    """A short-lived stock's production is seasonal, as far as its catches can show it."""
    if options.seasonal_production is not None:
        return options.seasonal_production
    if not _is_short_lived(options, stock):
        return 0
    return 2 if shortest_period < 1 / 6 + NEAR else int(shortest_period < 0.25 + NEAR)


def _with_settings(
    options: ContinuousModel, stock: Stock, inputs: ContinuousInputs
) -> ContinuousInputs:
    removals = inputs.catch.values
    yearly = removals.yearly_totals() or {0: float(removals.values.sum() / removals.lengths.sum())}
    defaults = by_life_span(partial(prior_set, options, yearly, inputs.told), stock.shortness)

    names = (
        *SINGLE,
        "index_ratio",
        "catch_ratio",
        *["effort_q", "effort_sigma"] * bool(inputs.effort),
    )
    settings = {name: getattr(options, name) for name in names} | options.driver_settings()
    settings |= {f"{KIND}_{name}": power for name, power in inputs.powers.items()}
    for name, kind in itertools.product(inputs.indices, ("q", "sigma")):
        own = inputs.quantity(kind, name)
        settings[own] = getattr(options, kind).get(name, Prior())
        defaults[own] = defaults.get(kind, {})
    priors, defaulted = resolved(settings, defaults, False, freed=options.model_fields_set)
    r, from_fmsy = priors["r"], inputs.told.r_prior(priors["shape"].fixed)
    if fmsy_is_r := bool(from_fmsy) and not (r.has_prior or r.fixed or r.log_uniform):
        priors["r"] = r.model_copy(update=from_fmsy)
    return replace(inputs, settings=priors, defaulted=defaulted, fmsy_is_r=fmsy_is_r)


def _removals(options: ContinuousModel, stock: Stock, notes: list[str]) -> Periods:
    """The catch, with the discards that die."""
    catch = stock.catch_by_period()
    if "discards" in stock.series:
        discards = stock.by_period("discards").over(catch)
        if np.isnan(discards).any() and stock.by_period("discards").is_yearly:
            totals = np.array(
                [catch.yearly_totals().get(year, np.nan) for year in catch.years.tolist()]
            )
            share = np.divide(catch.values, totals, out=catch.lengths.copy(), where=totals != 0)
            discards = stock.series["discards"].at(catch.years) * share
            notes.append("Each year's discards are shared among its periods as the catch is.")
        catch.refuse(
            np.isnan(discards),
            "there are no discards for it. Supply them, or restrict the run's years",
        )
        dying = 1 - (options.discard_survival or 0.0)
        notes.append(discard_note(options.discard_survival))
        catch = catch.with_values(catch.values + dying * discards)
    if not catch.values.all():
        notes.append(
            f"A zero catch is taken as a closure, in {span(set(catch.years[catch.values == 0]))}."
        )
    if (gaps := catch.starts[1:] > catch.ends[:-1] + 1e-4).any():
        years = span(set(np.floor(catch.ends[:-1][gaps] + NEAR)))
        notes.append(f"The catch is estimated where it is missing, from {years}.")
    if (rest := -catch.ends[-1] % 1) > 1e-4 and rest < 1 - 1e-4:
        notes.append(
            f"The last {rest:.0%} of {catch.years[-1]} has no catch yet, so is a forecast."
        )
    return catch


def fitted_effort(
    options: ContinuousModel, stock: Stock, notes: list[str]
) -> tuple[Periods | None, str | None]:
    """An index that is the catch over effort would count the catch twice beside it."""
    made = [name for name, index in stock.indices.items() if index.effort is not None]
    plain = not (options.q or options.sigma or any(i.se for i in stock.indices.values()))
    alone = len(made) == len(stock.indices) <= 1 and (made or "effort" in stock.series)
    # Real effort jumps from month to month, and F would follow it and forget the stock.
    plain &= not (made and _is_short_lived(options, stock))
    if bent := [name for name in made if name in powers_asked(options, stock)]:
        if options.use_effort:
            raise InputError(
                f"use_effort: '{bent[0]}' is hyperstable, so it must be fitted itself."
            )
        return None, None
    if not (alone and plain if options.use_effort is None else options.use_effort):
        return None, None
    if len(made) > 1 or not (made or "effort" in stock.series):
        raise InputError("use_effort: the stock needs one series of effort.")
    effort = stock.indices[made[0]].effort if made else stock.by_period("effort")
    assert effort is not None
    caught = stock.catch_by_period().over(effort)
    effort.refuse((effort.values == 0) & (caught > 0), "there is a catch without any effort")
    effort.refuse((effort.values > 0) & (caught == 0), "there is effort in a closure")
    if made:
        notes.append(f"The effort itself is fitted, in place of '{made[0]}'.")
    return effort.only(effort.values > 0), made[0] if made else None


def _steps_per_year(
    options: ContinuousModel, series: list[Periods], seasons: int, notes: list[str]
) -> int:
    edges = np.concatenate([edge for periods in series for edge in (periods.starts, periods.ends)])

    def fits(steps: int) -> bool:
        return bool(np.abs(edges * steps - np.round(edges * steps)).max() < 0.01)

    shortest = min(periods.lengths.min() for periods in series)
    enough = max(48, math.ceil(2 / shortest))
    steps = options.steps_per_year or next(filter(fits, (16, 24, 48, 52)), enough)
    if steps * shortest < 1 - 1e-4:
        steps = next(filter(fits, (4, 12, 52)), enough)
        notes.append(f"steps_per_year is raised to {steps}, so that every period has a step.")
    if 1 < seasons > steps / 2:
        steps *= math.ceil(2 * seasons / steps)
        notes.append(
            f"steps_per_year is raised to {steps}, as fewer cannot tell the seasons apart."
        )
    if not fits(steps):
        notes.append(f"Each period's ends are moved to the nearest of {steps} steps a year.")
    return steps
