"""From posterior draws of a stock's history, ours or JAGS's, to a Result with its verdict."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from comparative.arrays import Floats
from comparative.data.index import Index
from comparative.data.periods import Periods
from comparative.estimation.convergence import convergence
from comparative.estimation.verdict import Evidence, doubts
from comparative.methods.default_priors import MSY_DECIDES, status_from_prior
from comparative.methods.forward import total_mortality, witness
from comparative.methods.population.checks import posterior_checks, prior_checks
from comparative.methods.population.density import Path, index_sds
from comparative.methods.population.inputs import Inputs
from comparative.methods.population.priors import HeldPrior
from comparative.methods.population.reference import LOOK_AT_IT, reference_of
from comparative.methods.result import STATE, Result, Trajectory, from_draws, with_doubts
from comparative.methods.result_parts import Movement, timed
from comparative.models.equations import Number, has_own
from comparative.names import STATUS_QUANTITIES, listed

# Heuristics: the sd ratio at which a prior supplies a quarter of the posterior's precision, and
# that at which it supplies two thirds.
SCALE_FROM_PRIOR, HARDLY_MOVED = 0.5, 0.8


def summarise(inputs: Inputs, path: Path, diverging: Floats | None, seed: int) -> Result:
    """The draws are in chain order. Reference points that the path lacks are worked out here."""
    method, stock, steps, season = inputs.method, inputs.stock, inputs.steps, path.season(inputs)
    ones, dynamics = np.ones(len(path.biomass[-1])), method.dynamics()

    def table(columns: Sequence[Number]) -> Floats:
        return np.column_stack([ones * column for column in columns])

    draws = {name: ones * values for name, values in path.p.items()}
    moved = {
        name: prior.movement(draws[name])
        for name, given in inputs.priors.items()
        if (prior := HeldPrior(name, given)).is_proper
    }
    reference = reference_of(method, path.p, season)
    draws |= reference.points
    if season:
        pattern = np.median(table(season), axis=0)
        dynamics = dynamics.model_copy(
            update={"steps_per_year": steps, "fishing_season": (pattern / pattern.mean()).tolist()}
        )
    biomass, fmsy = table(path.biomass[::steps]), draws["fmsy"][:, None]
    f = table(path.f).reshape(len(ones), -1, steps).mean(axis=2)
    paths = {
        "biomass": biomass,
        "b_bmsy": biomass / draws["bmsy"][:, None],
        "f": f,
        "f_fmsy": f / fmsy,
    }
    paths |= {name: table(totals) for name, totals in path.totals.items()}
    if dynamics.predators:
        removed = f + paths["predation"] / biomass[:, :-1]
        paths["z_zmsy"] = total_mortality(removed, dynamics.instantaneous_z) / fmsy
    draws |= {name: paths[name][:, -1] for name in ("b_bmsy", "f_fmsy", "z_zmsy") if name in paths}
    draws |= method.more_draws(draws, stock)

    fitted, timed_fits, standardised = {}, {}, {}
    for name, index in inputs.indices.items():
        if ratio := method.sigma_ratio.get(name):
            own, base = (inputs.observations.quantity("sigma", each) for each in (name, ratio.of))
            draws[own] = draws[f"sigma_ratio_{name}"] * draws[base]
        expected = draws[inputs.observations.quantity("q", name)][:, None] * table(path.seen(index))
        standardised[name] = np.log(index.values / expected) / table(index_sds(inputs, name, draws))
        timed_fits[name] = timed(index.times, np.median(expected, axis=0))
        values, yearly = np.median(expected, axis=0), inputs.observations.indices[name].observed
        if steps > 1:
            yearly = Index(Periods(dict(zip(index.times, values, strict=True)), 0.0)).observed
        fitted[name] = Trajectory(yearly.years, yearly.values if steps > 1 else values)
    for name in inputs.sightings.keys() & stock.series.keys() if path.observed else ():
        expected = np.median(table([value for value, _ in path.sighted(inputs, name)]), axis=0)
        means = inputs.sightings[name].with_values(expected).yearly_means()
        fitted[name] = Trajectory(list(means), list(means.values()))

    estimates, series = from_draws(draws, paths, int(stock.years[0]), method.level)
    checked = convergence(draws, paths["b_bmsy"], diverging, method.chains)
    limits = {
        n: np.quantile(draws[n], [0.025, 0.975]).tolist()
        for n in STATUS_QUANTITIES
        if estimates[n].value > 0
    }
    found = checked.faults + doubts(Evidence(intervals=limits))
    advice = checked.advice if checked.faults else "Try informative priors, or more contrast."
    rng, kept = np.random.default_rng(seed), {"b_bmsy_by_year": paths["b_bmsy"]}
    kept |= {} if diverging is None else {"diverging": diverging}
    kept |= {STATE + name: ones * x for name, x in path.state.items() if name != "biomass"}
    times = stock.years[0] + np.arange(len(path.biomass)) / steps
    result = Result(
        "ok",
        f"Converged: {checked.summary}.",
        estimates,
        series,
        fitted,
        [*reference.notes, *inputs.observations.notes, *_prior_notes(inputs.defaulted, moved)],
        draws | kept,
        {"default_priors": inputs.defaulted, "convergence": checked.figures},
        model=type(method),
        proxy=reference.proxy,
        instantaneous_f=has_own(method.equations(), "catch"),
        priors={name: prior.given() or "flat on logs" for name, prior in inputs.priors.items()},
        told=inputs.observations.told,
        chains=method.chains,
        monte_carlo_errors=checked.errors,
        prior_to_posterior=moved,
        predictive=prior_checks(inputs, rng) | posterior_checks(standardised, rng),
        dynamics=dynamics,
        timed_fits=timed_fits if steps > 1 else {},
        biomass_path=timed(times, np.median(table(path.biomass), axis=0)) if steps > 1 else None,
    )
    if not type(method.equations()).__module__.startswith("comparative."):
        sign = {"witness": witness(method.equations(), result)}
        result = replace(result, dynamics=dynamics.model_copy(update=sign))
    result = with_doubts(result, reference.doubts, LOOK_AT_IT)
    return with_doubts(result, found, advice)


def _prior_notes(defaulted: list[str], moved: dict[str, Movement]) -> list[str]:
    notes = [f"The default priors are used for {listed(defaulted)}."] if defaulted else []
    if "k" in moved and moved["k"]["sd_ratio"] > SCALE_FROM_PRIOR:
        notes.append(
            f"The prior sets the scale of biomass: K keeps {moved['k']['sd_ratio']:.0%} of its "
            "prior's sd. Trust the ratios more than the tonnage."
        )
    elif "msy" in defaulted and moved["msy"]["sd_ratio"] > MSY_DECIDES:
        notes.append(status_from_prior(moved["msy"]["sd_ratio"]))
    stuck = [n for n, m in moved.items() if m["sd_ratio"] > HARDLY_MOVED and abs(m["shift"]) < 1]
    if stuck:
        notes.append(f"The prior, more than the data, decides {listed(stuck)}.")
    if strained := [name for name, move in moved.items() if abs(move["shift"]) > 2]:
        notes.append(f"The data pull {listed(strained)} over two sds from the prior's centre.")
    return notes
