"""The maximum-likelihood fit: a compiled search from many starts, finished by lmfit if need be."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from comparative.arrays import Floats
from comparative.estimation.likelihood import evaluate
from comparative.estimation.optimise import minimise_each
from comparative.estimation.problem import Problem
from comparative.parallel import in_threads

TOLERANCE = 1e-10
ROWS_A_THREAD = 80


@dataclass(frozen=True)
class Fit:
    """`objective` includes priors and penalties. `optima` is the best point, and where each
    converged start ended."""

    theta: Floats
    objective: float
    converged: bool
    exhausted: bool
    fitted: Floats  # log scale, in the model's units
    optima: Floats
    optimum_values: Floats


def search(problem: Problem, starts: Floats) -> Fit:
    thetas = np.ascontiguousarray(np.clip(starts, problem.space.lower, problem.space.upper))
    observed = np.tile(problem.data.log_value, (len(thetas), 1))
    # Starts are independent, so the answer is the same however they are shared out.
    fit = partial(minimise_each, *problem.arguments, tolerance=TOLERANCE)
    shares = in_threads(fit, observed, thetas, least_rows=ROWS_A_THREAD)
    values, converged = map(np.concatenate, zip(*shares, strict=True))
    if not np.isfinite(values).any():
        raise ArithmeticError("The model gives no finite likelihood. Check any fixed parameters.")
    # Among starts that found the same optimum, prefer one that converged.
    best = int(np.argmin(values - 1e-6 * converged))
    theta = thetas[best] if converged[best] else _finish(problem, thetas[best], values[best])
    objective, _, predicted = evaluate(*problem.arguments, theta)
    return Fit(
        theta,
        objective,
        converged=bool(converged[best]),
        exhausted=predicted[-1] > 0,
        fitted=problem.fitted(theta, predicted),
        optima=np.vstack([theta, thetas[converged]]),
        optimum_values=np.append(objective, values[converged]),
    )


def _finish(problem: Problem, start: Floats, start_value: float) -> Floats:
    """Minimise over every parameter at once, q and sigma included, with the exact gradient.

    lmfit cannot leave a bound, which is why it starts only from the search's best. Its
    least-squares methods would square the likelihood, so this uses L-BFGS-B.
    """
    import lmfit  # it takes a second, and a search that converged leaves it nothing to gain

    free = np.flatnonzero(problem.free)
    if not free.size:
        return start
    parameters = lmfit.Parameters()
    for slot in free:
        lower, upper = problem.space.lower[slot], problem.space.upper[slot]
        parameters.add(f"theta{slot}", value=start[slot], min=lower, max=upper)

    def theta_of(values: lmfit.Parameters) -> Floats:
        theta = start.copy()
        theta[free] = [parameter.value for parameter in values.values()]
        return theta

    def objective(values: lmfit.Parameters) -> float:
        return evaluate(*problem.arguments, theta_of(values))[0]

    def gradient(values: lmfit.Parameters) -> Floats:
        return evaluate(*problem.arguments, theta_of(values))[1][free]

    outcome = lmfit.minimize(
        objective,
        parameters,
        method="lbfgsb",
        jac=gradient,
        nan_policy="propagate",
        calc_covar=False,
        options={"maxiter": 50, "maxls": 8},
    )
    return theta_of(outcome.params) if objective(outcome.params) <= start_value else start
