"""How a continuous-time fit meets each series that it was given."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from comparative.data.stock import Stock
from comparative.estimation.marginal import MarginalFit
from comparative.estimation.one_step import one_step_residuals
from comparative.methods.continuous.setup import Setup
from comparative.methods.result import Trajectory
from comparative.methods.result_parts import timed
from comparative.models.parameters import Key


def fitted_indices(stock: Stock, values: Mapping[str, Sequence[float]]) -> dict[str, Trajectory]:
    """From a value at each instant of an index to one a year, as the index itself goes."""
    yearly = {
        name: index.by_year(np.array(values[name]))
        for name, index in stock.indices.items()
        if name in values
    }
    return {name: Trajectory(series.years, series.values) for name, series in yearly.items()}


def fits_and_residuals(setup: Setup, fit: MarginalFit, stock: Stock) -> dict[str, Any]:
    """The fields of a result that say how each series is fitted."""
    inputs, sightings, states = setup.inputs, setup.sightings_at(fit.theta), fit.mode.states
    order = np.argsort(sightings["first"] + sightings["steps"], kind="stable")
    surprises = one_step_residuals(setup.model, sightings, order, fit.theta, states)
    ratios = np.exp(fit.mode.expected - sightings["value"])  # fitted over observed
    residuals, timed_fits = {}, {}
    for (key, rows), series in zip(setup.rows.items(), inputs.all_series, strict=True):
        periods = series.values
        name, seen = key.owner or f"the {key.kind}", periods.values > 0
        times, values = periods.starts[seen], periods.values[seen] * ratios[rows]
        # Nothing earlier foretells the level of a series, so its first residual says nothing.
        residuals[name] = timed(times[1:], surprises[rows][1:].round(5))
        timed_fits[name] = timed(times, values)
    grid = setup.first_year + np.arange(setup.steps) / setup.per_year
    biomass = np.exp(states[:, 0]) * setup.scale
    if inputs.effort_index:  # catch over effort is qf × the mean biomass
        own = sightings[setup.rows[Key("effort")]]
        totals = np.append(0, biomass.cumsum())
        means = (totals[own["first"] + own["steps"]] - totals[own["first"]]) / own["steps"]
        q = setup.layout.slot("effort_q")
        times = stock.indices[inputs.effort_index].instants.starts
        if len(times) < len(means) and inputs.effort:  # effort beside no catch makes no index
            means = means[stock.catch_by_period().over(inputs.effort.values) > 0]
        timed_fits[inputs.effort_index] = timed(
            times, means * math.exp(fit.theta[q]) * setup.slots[q].unit
        )
    fitted = fitted_indices(stock, {name: fits["values"] for name, fits in timed_fits.items()})
    fine = stock.catch_periods is not None or any(index.timed for index in stock.indices.values())
    within_years = fine or stock.short_lived or inputs.waves
    return {
        "fitted": fitted,
        "residuals": residuals,
        "timed_fits": timed_fits if fine else {},
        "biomass_path": timed(grid, biomass) if within_years else None,
    }
