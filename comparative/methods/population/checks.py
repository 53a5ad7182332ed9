"""Would data simulated from the priors, the posterior or the earlier years look like the real ones?

A predictive check gives the share of simulations that are more extreme than the data, on one side.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from comparative.arrays import Floats
from comparative.methods.population.density import at_positions, index_sds, walk
from comparative.methods.population.inputs import Inputs
from comparative.methods.population.priors import HeldPrior
from comparative.methods.result import Result
from comparative.methods.result_parts import Timed, timed
from comparative.models.equations import ProcessErrors

PRIOR_DRAWS, FEWEST_SURVIVORS = 1000, 20
DIFFERENCE = 1e-6


def posterior_checks(standardised: dict[str, Floats], rng: np.random.Generator) -> dict[str, float]:
    """The size of each index's residuals, which are draw × value, and their tendency to run."""
    checks = {}
    for name, residuals in standardised.items():
        both = np.array([rng.standard_normal(residuals.shape), residuals])
        size = (both**2).sum(axis=2)
        checks[f"posterior spread of {name}"] = float(np.mean(size[0] > size[1]))
        if residuals.shape[1] > 4:
            runs = (both[:, :, 1:] * both[:, :, :-1]).sum(axis=2) / size
            checks[f"posterior runs of {name}"] = float(np.mean(runs[0] > runs[1]))
    return checks


def prior_checks(inputs: Inputs, rng: np.random.Generator) -> dict[str, float]:
    """The share of prior stocks that outlast the catches, and among those, each index's trend."""
    draws = {}
    for name, given in inputs.priors.items():
        draws[name] = np.full(PRIOR_DRAWS, 1.0 if given.fixed is None else given.fixed)
        if (prior := HeldPrior(name, given)).is_proper:
            draws[name] = prior.natural(prior.quantiles(rng.uniform(size=PRIOR_DRAWS)))
    with np.errstate(all="ignore"):
        path = walk(
            inputs, draws, lambda _: ProcessErrors(lambda: rng.standard_normal(PRIOR_DRAWS))
        )
    alive = (np.array(path.biomass) > 1e-4 * path.p.bmsy).all(axis=0)
    alive &= (0.95 * inputs.removals.ravel() <= np.array(path.catch).T).all(axis=1)
    checks = {"prior survival": float(alive.mean())}
    for name, index in inputs.indices.items() if alive.sum() >= FEWEST_SURVIVORS else ():
        sds, slope = np.array(index_sds(inputs, name, path.p))[:, alive], index.at - index.at.mean()
        simulated = np.log(np.array(path.seen(index))[:, alive]) + sds * rng.standard_normal(
            sds.shape
        )
        if len(slope) > 2:
            checks[f"prior trend of {name}"] = float(
                np.mean(slope @ simulated > slope @ np.log(index.values))
            )
    return checks


def one_step_residuals(inputs: Inputs, positions: Floats, result: Result) -> dict[str, Timed]:
    """Each index value against its prediction from the earlier ones, at the median parameters.

    Made linear about the median path, the values are jointly normal, and the Cholesky factor of
    their covariance gives each given those before. An index's first value only sets its scale.
    """
    middle = np.median(positions, axis=0)
    medians = {n: e.value for n, e in result.estimates.items()}
    shifts = DIFFERENCE * np.eye(len(middle))[at_positions(inputs, middle[None]).latents]
    near = at_positions(inputs, np.vstack([middle, middle + shifts]))
    names = [name for name, index in inputs.indices.items() for _ in index.times]
    times, misfits = np.concatenate([index.times for index in inputs.indices.values()]), []
    for name, index in inputs.indices.items():
        expected = (
            medians[inputs.observations.quantity("q", name)] * np.array(near.path.seen(index)).T
        )
        with np.errstate(all="ignore"):
            misfits.append(np.log(index.values / expected) / index_sds(inputs, name, medians))
    order = np.argsort(times, kind="stable")
    seen, errors = np.hstack(misfits)[:, order], np.reshape(near.errors, (-1, len(shifts) + 1)).T
    if not (np.isfinite(seen).all() and np.isfinite(errors).all() and len(shifts)):
        return {}
    by_error = np.linalg.solve(errors[1:] - errors[0], seen[1:] - seen[0])
    # The factor comes from QR, as squaring would lose an unstable stock's small variances.
    root: Any = np.linalg.qr(np.vstack([by_error, np.eye(len(order))]), "r")
    surprises = np.linalg.solve(root.T * np.sign(root.diagonal()), seen[0] - errors[0] @ by_error)
    own = {name: np.array(names)[order] == name for name in inputs.indices}
    return {
        name: timed(np.sort(times)[rows][1:], surprises[rows][1:].round(5))
        for name, rows in own.items()
        if rows.sum() > 1
    }
