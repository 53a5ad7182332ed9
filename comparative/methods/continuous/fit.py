"""Fits the continuous-time model, and judges the fit."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from comparative.data.stock import Stock
from comparative.estimation.marginal import MarginalFit, Start, fit_marginal, with_more_states
from comparative.estimation.verdict import Evidence, doubts
from comparative.methods.continuous.ahead import bridged
from comparative.methods.continuous.inputs import gather
from comparative.methods.continuous.observed import fits_and_residuals
from comparative.methods.continuous.options import ContinuousModel
from comparative.methods.continuous.priors import idle_penalty
from comparative.methods.continuous.quantities import Quantities, Yearly
from comparative.methods.continuous.setup import Setup
from comparative.methods.continuous.starts import starting_points, with_states
from comparative.methods.continuous.warm import Ending, ending_of, start_from
from comparative.methods.default_priors import MSY_DECIDES, status_from_prior
from comparative.methods.dynamics import Dynamics
from comparative.methods.hooks import Solution
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.likelihood import PRIOR_SHARE
from comparative.methods.result import AHEAD, Estimate, Result, with_doubts, without_false_certainty
from comparative.models.continuous import capacity_pattern
from comparative.models.parameters import B1_K
from comparative.models.rates import bmsy_over_k
from comparative.names import STATUS_QUANTITIES, listed

Z95 = 1.959964
MOST_OF_K = 1.5  # a heuristic
REFITS = 3
NO_FIT = (
    "No fit could be made: at none of the starting values can the stock give these catches and "
    "indices. Look for a fixed parameter or a tight prior in the wrong unit."
)


def fit_continuous(
    options: ContinuousModel,
    stock: Stock,
    seed: int,
    rule: AdviceRule | None,
    earlier: Ending | None,
) -> Result:
    setup = Setup(options, stock, gather(options, stock))
    fit = _fitted(setup, seed, start_from(earlier, setup))
    if fit is None:
        return Result("failed", NO_FIT, notes=setup.inputs.notes, converged=False)
    quantities = Quantities(setup, fit)
    estimates, series = quantities.reported(options.level)
    wanted = options.uncertainty != "none" and fit.covariance is not None
    draws = quantities.draws(estimates, seed) if wanted else {}
    settings, notes = setup.inputs.settings, _notes(setup, quantities)
    result = Result(
        "ok",
        "Converged, and identified.",
        estimates | {name: Estimate(value) for name, value in _objectives(setup, fit).items()},
        series,
        notes=[*setup.inputs.notes, *notes],
        draws=draws,
        details={"default_priors": setup.inputs.defaulted, "prior_set": options.priors},
        ending=ending_of(setup, fit),
        converged=fit.is_accepted,
        instantaneous_f=True,
        dynamics=_dynamics(quantities),
        priors={name: setting.given() for name, setting in settings.items() if setting.has_prior},
        told=setup.inputs.told,
        ices_advice=quantities.advice(AdviceRule()),
        **fits_and_residuals(setup, fit, stock),
    )
    is_fixed = setup.lower == setup.upper
    if fit.covariance is None or len(fit.free) < np.count_nonzero(~is_fixed):
        fixed = [slot.name for slot, so in zip(setup.slots, is_fixed, strict=True) if so]
        result = without_false_certainty(result, fixed)
    result = with_doubts(result, _doubts(setup, fit, quantities), _advice(options))
    if rule is None or rule.is_usual_in(setup.inputs.year_ahead):
        return result
    # SPiCT fits an assumed catch as data. With our priors that would make a larger catch a larger
    # stock, so it is left to the adviser's projection.
    if rule.intermediate_catch is not None and options.priors != "spict":
        return result
    return _with_advice(result, quantities, stock, seed, rule)


def _with_advice(
    result: Result, quantities: Quantities, stock: Stock, seed: int, rule: AdviceRule
) -> Result:
    setup, inputs = quantities.setup, bridged(quantities.setup.inputs, rule)
    if inputs.intermediate_years:
        longer, states = Setup(setup.options, stock, inputs), quantities.fit.mode.states
        for row in setup.stated_rows.values():
            longer.model.errors[row] = setup.model.errors[row]
        states = np.pad(states, ((0, longer.steps - len(states)), (0, 0)), "edge")
        fit = with_more_states(
            longer.approximate, quantities.fit, states, longer.lower, longer.upper
        )
        if fit.covariance is None or not math.isfinite(fit.mode.objective):
            return result
        quantities = Quantities(longer, fit)
    if (catch := quantities.advice(rule)) is None:
        return result
    estimates = quantities.reported(0.95)[0]
    draws = quantities.draws(estimates, seed) if result.draws else {}
    status = {name: float(estimates[name].value) for name in ("b_bmsy", "f_fmsy")}
    ahead = {AHEAD + name: draws[name] for name in status if draws}
    advised: Any = {"year": inputs.year_ahead, "catch": catch, **status}
    return replace(result, advised=advised, draws={**result.draws, **ahead})


def _fitted(setup: Setup, seed: int, warm: Start | None) -> MarginalFit | None:
    """A year's mean F, or a status with seasons, is not quite the one that the kernel can see. So
    each statement about it is moved by that gap, until the gap settles."""

    def fit_from(start: Start | None) -> MarginalFit | None:
        starts = itertools.chain([start] if start else [], starting_points(setup, seed))
        return fit_marginal(setup.approximate, starts, setup.lower, setup.upper)

    fit = fit_from(warm)
    seasonal = setup.inputs.seasons > 1 or setup.inputs.waves or not setup.fished.all()
    # SPiCT's prior on F is of an instant, as the kernel's is.
    of_f = setup.inputs.told.of("f_fmsy") and setup.options.priors != "spict"
    has_gap = seasonal or of_f or setup.options.reference_points == "stochastic"
    if not (has_gap and setup.stated_rows):
        return fit
    for _ in range(REFITS):
        if fit is None:
            break
        held = Quantities(setup, fit).held
        for statement, row in setup.stated_rows.items():
            reported = held[Yearly(statement.quantity)][statement.year - setup.first_year]
            setup.model.errors[row]["level"] += reported - fit.mode.expected[row]
        fit = fit_from(Start(fit.theta, fit.mode.states))
    return fit


def _objectives(setup: Setup, fit: MarginalFit) -> dict[str, float]:
    objective = fit.mode.objective
    idle = idle_penalty(setup.inputs.settings) if setup.options.priors == "spict" else 0.0
    return {"objective": objective + idle, "nll": objective - fit.mode.penalty}


def _doubts(setup: Setup, fit: MarginalFit, quantities: Quantities) -> list[str]:
    on_bounds = {
        slot.name: "lower" if value <= lower else "upper"
        for slot, value, lower, upper in zip(
            setup.slots, fit.theta, setup.lower, setup.upper, strict=True
        )
        if lower < upper and (value >= upper or (value <= lower and not slot.may_rest_on_bound))
    }
    intervals = {}
    for name in STATUS_QUANTITIES if fit.covariance is not None else ():
        sd = quantities.sd(name if name == "msy" else Yearly(name))[-1]
        intervals[name] = (1.0, math.exp(min(2 * Z95 * sd, 50)))
    evidence = Evidence(
        fit.converged, singular=fit.covariance is None, on_bounds=on_bounds, intervals=intervals
    )
    found = doubts(evidence)
    share = math.exp(quantities.held["bmsy"][0] - quantities.held["k"][0])
    if not 0.1 <= share <= 0.9 and not setup.inputs.waves:  # as in SPiCT's checklist
        found.append(f"Bmsy/K is {share:.2f}, outside 0.1 to 0.9")
    if setup.inputs.waves:
        b_bmsy, shape = (math.exp(quantities.held[n][-1]) for n in (Yearly("b_bmsy"), "shape"))
        if b_bmsy * bmsy_over_k(shape)[0] > MOST_OF_K:
            found.append(
                f"its MSY comes of fishing the stock out each year, so B/Bmsy is {b_bmsy:.0f}"
            )
    return found


def _advice(options: ContinuousModel) -> str:
    if options.priors in ("spict", "none"):
        return "Try our default priors, or priors of your own on r and b1_k."
    return "Give what you know of the stock, such as b_bmsy_in or fmsy."


def _notes(setup: Setup, quantities: Quantities) -> list[str]:
    inputs, notes = setup.inputs, []
    if setup.options.uncertainty in ("bootstrap", "profile"):
        notes.append("Its intervals are by the delta method, whatever uncertainty says.")
    if inputs.defaulted and setup.options.priors != "spict":
        notes.append(f"Our default priors are used for {listed(inputs.defaulted)}.")
    if "msy" in inputs.defaulted and setup.options.priors != "wide":
        kept = quantities.sd("msy")[0] / (inputs.settings["msy"].log_sd or math.inf)
        notes += [status_from_prior(kept)] if kept > MSY_DECIDES else []
    leaning = [
        name
        for name in ("r", "k", "msy", "b1_k", "shape")
        if quantities.sd(name)[0] > PRIOR_SHARE * (inputs.settings[name].log_sd or math.inf)
    ]
    if leaning:
        notes.append(f"The prior, more than the data, decides {listed(leaning)}.")
    if not quantities.fit.exact:
        notes.append(
            "The Laplace approximation breaks down here with the exact Hessian of the states, as "
            "SPiCT's would, so Gauss-Newton's is used."
        )
    if setup.options.reference_points == "stochastic" and "msy_stochastic" not in quantities.held:
        notes.append(
            "Its reference points are deterministic, as Fmsy or the process error is too high for "
            "stochastic ones."
        )
    if inputs.waves:
        notes.append("With seasonal production, Bmsy is the biomass at the start of the year.")
    return notes


def _dynamics(quantities: Quantities) -> Dynamics:
    setup, fit, fishing = quantities.setup, quantities.fit, quantities.season_ahead()
    changes: dict[str, Any] = {"steps_per_year": setup.per_year, "continuous": True}
    if setup.inputs.seasons > 1 or not fishing.all():
        changes["fishing_season"] = (fishing / fishing.mean()).tolist()
    if setup.inputs.waves:
        changes["growth_season"] = capacity_pattern(setup.model, fit.theta).tolist()
    return setup.options.dynamics().model_copy(update=changes)


def solve_continuous(options: ContinuousModel, stock: Stock, result: Result) -> Solution | None:
    """Whatever the result does not give, such as the seasons, takes its best value."""
    setup = Setup(options, stock, gather(options, stock))
    if not {"msy", "k", "b_bmsy"} <= set(result.estimates):
        return None
    theta = next(starting_points(setup, 0)).theta
    lower, upper, inside = setup.lower.copy(), setup.upper.copy(), True
    for place, slot in enumerate(setup.slots):
        if lower[place] < upper[place] and slot.name in result.estimates and place != B1_K:
            theta[place] = slot.internal(result.estimates[slot.name].value)
            inside &= lower[place] - 1e-3 < theta[place] < upper[place] + 1e-3
            lower[place] = upper[place] = theta[place]
    fit = fit_marginal(setup.approximate, [with_states(setup, theta, 0.5, True)], lower, upper)
    if fit is None:
        return None
    implied = {name: e.value for name, e in Quantities(setup, fit).reported(0.95)[0].items()}
    objectives = _objectives(setup, fit)
    return Solution(objectives["objective"], implied | objectives, bool(inside))
