"""From posterior draws, ours or JAGS's, to a Result with its verdict."""

from __future__ import annotations

import numpy as np

from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.estimation.convergence import convergence
from comparative.estimation.verdict import Evidence, doubts
from comparative.methods.default_priors import MSY_DECIDES, status_from_prior
from comparative.methods.result import (
    Estimate,
    Movement,
    Result,
    Timed,
    Trajectory,
    from_draws,
    warning,
)
from comparative.methods.state_space.inputs import StateSpaceInputs, timing_of
from comparative.methods.state_space.one_step import Misfits, one_step_residuals, transitions
from comparative.methods.state_space.options import StateSpaceModel
from comparative.methods.state_space.predictive import posterior_checks, prior_checks
from comparative.methods.state_space.priors import is_proper, movement
from comparative.models.parameters import RESPONSES, Key
from comparative.models.projection import total_mortality
from comparative.models.rates import appetite
from comparative.names import listed

# Ours: the sd ratio at which a prior supplies a quarter of the posterior's precision, and that
# at which it supplies two thirds.
SCALE_FROM_PRIOR = 0.5
HARDLY_MOVED = 0.8


def summarise(
    options: StateSpaceModel,
    stock: Stock,
    inputs: StateSpaceInputs,
    draws: dict[str, Floats],
    b_bmsy: Floats,
    eaten: Floats,
    diverging: Floats | None,
    seed: int,
) -> Result:
    """`draws` has the parameters with msy, bmsy, fmsy and r. All are in chain order."""
    usable, fmsy = inputs.usable, draws["fmsy"][:, None]
    biomass = b_bmsy * draws["bmsy"][:, None]
    f = inputs.removals / biomass[:, :-1]
    paths = {"biomass": biomass, "b_bmsy": b_bmsy, "f": f, "f_fmsy": f / fmsy}
    draws = draws | {"b1_k": biomass[:, 0] / draws["k"]}
    if options.predators:
        paths["z_zmsy"] = total_mortality(f + eaten / biomass[:, :-1], True) / fmsy
        paths["predation"] = eaten
        draws["msy_after_predation"] = draws["msy"] - _eaten_at_bmsy(options, inputs, draws)
    draws |= {name: paths[name][:, -1] for name in ("b_bmsy", "f_fmsy", "z_zmsy") if name in paths}
    for name, ratio in options.sigma_ratio.items():
        if name in usable.indices:
            own, base = (usable.quantity("sigma", index) for index in (name, ratio.of))
            draws[own] = draws[Key("sigma_ratio", name).name] * draws[base]

    fitted, standardised, misfits = {}, {}, {}
    for name, index in usable.indices.items():
        years, timing = index.observed.years, timing_of(index.timing)
        at = years - stock.years[0]
        seen = (1 - timing) * biomass[:, at] + timing * biomass[:, at + (timing > 0)]
        expected = draws[usable.quantity("q", name)][:, None] * seen
        sd = draws[usable.quantity("sigma", name)][:, None] * inputs.multipliers[name]
        sd = sd if index.se is None else np.hypot(sd, index.se.at(years))
        fitted[name] = Trajectory(years, np.median(expected, axis=0))
        standardised[name] = np.log(index.observed.values / expected) / sd
        misfit = np.log(index.observed.values / fitted[name].values)
        misfits[name] = Misfits(years, timing, misfit, np.median(sd, axis=0))

    estimates, series = from_draws(draws, paths, int(stock.years[0]), options.level)
    checked = convergence(draws, b_bmsy, diverging, options.chains)
    moved = {
        name: movement(name, prior, draws[name])
        for name, prior in inputs.priors.items()
        if is_proper(prior) and "fixed" not in prior
    }
    headlines = [name for name in ("msy", "b_bmsy", "f_fmsy") if estimates[name].value > 0]
    vague = doubts(
        Evidence(intervals={n: np.quantile(draws[n], [0.025, 0.975]).tolist() for n in headlines})
    )
    if checked.faults:
        message = warning(checked.faults + vague, checked.advice)
    elif vague:
        message = warning(vague, "Try informative priors, or more contrast.")
    else:
        message = f"Converged: {checked.summary}."
    rng = np.random.default_rng(seed)
    kept = {"b_bmsy_by_year": b_bmsy, **({} if diverging is None else {"diverging": diverging})}
    return Result(
        "doubtful" if checked.faults or vague else "ok",
        message,
        estimates,
        series,
        fitted,
        [*inputs.notes, *_prior_notes(inputs, moved, options.priors)],
        draws | kept,
        {
            "default_priors": inputs.defaulted,
            "prior_set": options.priors,
            "convergence": checked.figures,
        },
        priors={name: prior or "flat on logs" for name, prior in inputs.priors.items()},
        chains=options.chains,
        monte_carlo_errors=checked.errors,
        prior_to_posterior=moved,
        predictive=prior_checks(options, stock, inputs, rng) | posterior_checks(standardised, rng),
        dynamics=options.dynamics(),
        residuals=_residuals(options, inputs, estimates, series, misfits),
    )


def _residuals(
    options: StateSpaceModel,
    inputs: StateSpaceInputs,
    estimates: dict[str, Estimate],
    series: dict[str, Trajectory],
    misfits: dict[str, Misfits],
) -> dict[str, Timed]:
    at = {name: estimate.value for name, estimate in estimates.items()}
    lost = inputs.removals + (series["predation"].values if options.predators else 0)
    r = np.full(len(lost), at["r"])
    for name, values in inputs.covariates.items():
        if options.covariates[name].acts_on == "r":
            r *= np.exp(at[f"effect_{name}"] * values)
        else:
            lost = lost - at[f"effect_{name}"] * values
    biomass = series["biomass"]
    steps = transitions(biomass.values, lost, r, at["k"], at["shape"])
    return one_step_residuals(int(biomass.years[0]), steps, at["sigma_process"], misfits)


def _eaten_at_bmsy(
    options: StateSpaceModel, inputs: StateSpaceInputs, draws: dict[str, Floats]
) -> Floats:
    total = np.zeros(len(draws["k"]))
    for name, predator in options.predators.items():
        halves = draws.get(f"half_saturation_{name}", np.ones(len(total)))
        shares = [appetite(1.0, half, RESPONSES.index(predator.response))[0] for half in halves]
        total += inputs.predators[name].mean() * draws[f"vmax_{name}"] * shares
    return total


def _prior_notes(inputs: StateSpaceInputs, moved: dict[str, Movement], prior_set: str) -> list[str]:
    notes = []
    if inputs.defaulted:
        notes.append(
            f"Our default priors are used for {listed(inputs.defaulted)}: the {prior_set} set."
        )
    if "k" in moved and moved["k"]["sd_ratio"] > SCALE_FROM_PRIOR:
        notes.append(
            f"The scale of biomass rests on the prior: K keeps {moved['k']['sd_ratio']:.0%} of its "
            "prior's sd. Trust the ratios more than the tonnage."
        )
    by_catch = prior_set in ("default", "tuned") and "msy" in inputs.defaulted and "k" not in moved
    if by_catch and moved["msy"]["sd_ratio"] > MSY_DECIDES:
        notes.append(status_from_prior(moved["msy"]["sd_ratio"]))
    stuck = [n for n, m in moved.items() if m["sd_ratio"] > HARDLY_MOVED and abs(m["shift"]) < 1]
    if stuck:
        notes.append(f"The prior, more than the data, decides {listed(stuck)}.")
    if strained := [name for name, move in moved.items() if abs(move["shift"]) > 2]:
        notes.append(f"The data pull {listed(strained)} over two sds from the prior's centre.")
    return notes
