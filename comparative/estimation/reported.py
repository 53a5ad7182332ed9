"""The last polish of a fit that is reported, and lmfit's MinimizerResult of it."""

from __future__ import annotations

import contextlib
import keyword
import math
import re
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

import numpy as np

from comparative.arrays import Floats

if TYPE_CHECKING:
    from comparative.estimation.problem import Problem

# True for the fits of a study or a diagnostic, which are too many to polish.
ONE_OF_MANY = ContextVar("one of many fits", default=False)
REACH = 2.0  # on the log scale: how far the polish may go from the search's best point


@contextlib.contextmanager
def one_of_many(is_so: bool = True) -> Iterator[None]:
    token = ONE_OF_MANY.set(is_so)
    try:
        yield
    finally:
        ONE_OF_MANY.reset(token)


def _natural(problem: Problem, theta: Floats) -> Floats:
    size = len(theta)
    return np.where(problem.logged[:size], np.exp(theta), theta) * problem.units[:size]


def _names(problem: Problem) -> list[str]:
    """lmfit takes only Python's names, and an index may have any."""
    names: list[str] = []
    for slot in problem.slots:
        name = re.sub(r"\W", "_", slot.name, flags=re.ASCII)
        while name in names or keyword.iskeyword(name):
            name += "_"
        names.append(name)
    return names


def minimised(problem: Problem, start: Floats) -> tuple[Floats, dict[str, Any]]:
    """Return the optimum over every parameter at once, near `start`, with the solver's report."""
    from scipy.optimize import minimize

    from comparative.estimation.likelihood import evaluate

    lower = np.maximum(problem.space.lower, start - REACH)
    upper = np.minimum(problem.space.upper, start + REACH)
    free = np.flatnonzero(upper > lower)
    about: dict[str, Any] = {"initial": _natural(problem, start).tolist()}
    if not len(free):
        return start, about | {"nfev": 0, "message": "Every parameter is fixed."}

    def theta_of(values: Floats) -> Floats:
        theta = start.copy()
        theta[free] = values
        return theta

    def with_gradient(values: Floats) -> tuple[float, Floats]:
        objective, gradient, _ = evaluate(*problem.arguments, theta_of(values))
        return objective, gradient[free]

    outcome = minimize(
        with_gradient,
        start[free],
        method="L-BFGS-B",
        jac=True,
        bounds=np.column_stack([lower, upper])[free],
        options={"maxiter": 50, "maxls": 8},
    )
    about |= {"nfev": int(outcome.nfev), "message": str(outcome.message)}
    no_worse = with_gradient(outcome.x)[0] <= with_gradient(start[free])[0] + 1e-9
    return theta_of(outcome.x) if no_worse else start, about


def record(
    problem: Problem, theta: Floats, spread: Floats | None, about: Mapping[str, Any]
) -> dict[str, Any]:
    """All that `minimizer_result` needs, in a form that can be stored."""
    values, size = _natural(problem, theta), len(theta)
    slopes = np.where(problem.space.logged, values, problem.units[:size])
    shown = [n for n, slot in enumerate(problem.slots) if slot.reported]
    parts = (_names(problem), values, about["initial"], problem.free)
    parts += (_natural(problem, problem.space.lower), _natural(problem, problem.space.upper))  # type: ignore[assignment]
    covariance = (
        None if spread is None else (spread * np.outer(slopes, slopes))[np.ix_(shown, shown)]
    )
    return {
        "parameters": [[np.asarray(part[n]).item() for part in parts] for n in shown],
        "covariance": None if covariance is None else covariance.tolist(),
        "nfev": about["nfev"],
        "message": about["message"],
    }


def minimizer_result(kept: Mapping[str, Any], nll: float, converged: bool) -> Any:
    """Given a likelihood, lmfit counts one datum, squares the objective for its chi-square and AIC,
    and gives no errors. So those are ours."""
    import lmfit

    rows, residual = kept["parameters"], np.array(kept["residual"])
    varied = [n for n, row in enumerate(rows) if row[3]]
    known = kept["covariance"] is not None
    covariance = np.array(kept["covariance"]) if known else np.zeros((len(rows), len(rows)))
    errors, parameters = np.sqrt(np.diag(covariance)), lmfit.Parameters()
    for n, (name, value, initial, vary, lower, upper) in enumerate(rows):
        bounds = {"min": lower, "max": upper} if upper - lower > 1e-12 else {}
        parameters.add(name, value=value, vary=vary, **bounds)
        parameters[name].init_value = initial
        if errors[n]:
            parameters[name].stderr = float(errors[n])
            parameters[name].correl = {
                rows[m][0]: float(covariance[n, m] / errors[n] / errors[m])
                for m in varied
                if m != n and errors[m]
            }
    count, spare = len(residual), len(residual) - len(varied)
    return lmfit.minimizer.MinimizerResult(
        params=parameters,
        var_names=[rows[n][0] for n in varied],
        init_vals=[rows[n][2] for n in varied],
        init_values={rows[n][0]: rows[n][2] for n in varied},
        covar=covariance[np.ix_(varied, varied)] if known else None,
        errorbars=known,
        method="L-BFGS-B",
        nfev=kept["nfev"],
        message=kept["message"],
        success=converged,
        aborted=False,
        residual=residual,
        ndata=count,
        nvarys=len(varied),
        nfree=spare,
        chisqr=float(residual @ residual),
        redchi=float(residual @ residual) / max(spare, 1),
        aic=2 * nll + 2 * len(varied),
        bic=2 * nll + math.log(count) * len(varied),
    )
