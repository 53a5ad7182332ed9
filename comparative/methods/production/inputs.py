"""What a production model takes from a stock, and what it says about it. Shared with the twins."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from comparative.data.stock import Stock
from comparative.estimation.options import Parameter, Positive
from comparative.estimation.verdict import Evidence
from comparative.methods import observations
from comparative.methods.knowledge import Told
from comparative.methods.production.options import ProductionModel


@dataclass(frozen=True)
class ProductionInputs:
    """`settings` has every parameter under the name of its quantity."""

    removals: NDArray[np.float64]
    usable: observations.Usable
    sigma_owners: dict[str, str]
    predators: dict[str, NDArray[np.float64]]
    covariates: dict[str, NDArray[np.float64]]
    settings: dict[str, Parameter]
    notes: list[str]
    told: Told


def why_unusable(options: ProductionModel, stock: Stock) -> str | None:
    if not _usable(options, stock).indices:
        return observations.NEEDS_INDEX
    if not stock.catch.values.any():
        return observations.NO_CATCH
    inputs = gather(options, stock)
    free = sum(setting.fixed is None for setting in inputs.settings.values())
    if inputs.usable.count <= free:
        return (
            f"Too few index values: {inputs.usable.count} for {free} parameters. "
            "Fix some, such as b1_k, or add years."
        )
    return None


def _usable(options: ProductionModel, stock: Stock) -> observations.Usable:
    observations.require_names("q", options.q, stock.indices, "index")
    observations.require_names("sigma", options.sigma, stock.indices, "index")
    return observations.usable_indices(stock, [n for n, q in options.q.items() if q.given()])


def gather(options: ProductionModel, stock: Stock) -> ProductionInputs:
    observations.require_names("predators", options.predators, stock.series, "series")
    observations.require_names("covariates", options.covariates, stock.series, "series")
    usable = _usable(options, stock)
    stated = [name for name, sigma in options.sigma.items() if sigma.given()]
    owners, sigma_notes = observations.sigma_owners(usable, stated)
    removals, removal_notes = observations.removals(stock, options.discard_survival)

    settings: dict[str, Parameter] = {"r": options.r, "k": options.k, "b1_k": options.b1_k}
    settings["shape"] = options.shape_setting
    for name, predator in options.predators.items():
        settings[f"vmax_{name}"] = predator.vmax
        if predator.response != "linear":
            settings[f"half_saturation_{name}"] = predator.half_saturation
    for name, covariate in options.covariates.items():
        settings[f"effect_{name}"] = covariate.effect
    for name, owner in owners.items():
        settings[usable.quantity("q", name)] = options.q.get(name, Positive())
        settings[usable.quantity("sigma", owner)] = options.sigma.get(owner, Positive())

    return ProductionInputs(
        removals,
        usable,
        owners,
        {name: observations.predator_series(stock, name) for name in options.predators},
        {
            name: observations.covariate_series(stock, name, options.dynamics())
            for name in options.covariates
        },
        settings,
        [
            *usable.notes,
            *sigma_notes,
            *removal_notes,
            *observations.ecosystem_notes(options.dynamics()),
        ],
        options.told(stock, int(stock.years[0]), int(stock.years[-1])),
    )


def advice(options: ProductionModel, evidence: Evidence) -> str:
    """What to try on a doubtful fit, the likeliest cure first."""
    loose = {*evidence.on_bounds, *evidence.open_profiles}
    tips = []
    if any(name.startswith(("vmax_", "half_saturation_")) for name in loose):
        tips.append("fixing the predation parameters from diet studies, or dropping the predator")
    if options.shape_setting.fixed is None:
        tips.append("a fixed shape (schaefer or fox)")
    if evidence.on_bounds.get("r") == "upper":
        tips.append("more steps_per_year if the stock is short-lived")
    if options.b1_k.fixed is None:
        tips.append("fixing b1_k")
    if not options.r.has_prior and options.r.fixed is None and not options.fmsy:
        tips.append("a prior on fmsy")
    tips.append("years with more contrast in catch and index")
    within = f"{', '.join(tips[:-1])}{', or ' if len(tips) > 1 else ''}{tips[-1]}"
    return f"Try continuous-time, whose priors carry it through weak data; or here {within}."
