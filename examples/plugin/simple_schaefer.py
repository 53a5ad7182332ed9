"""A model of your own, which gets projections, advice, diagnostics and a cross-check."""

import numpy as np
from scipy.optimize import least_squares

from comparative import Dynamics, Estimate, Method, Result, Stock, Trajectory

DRAWS = 500


def biomass(logs: np.ndarray, catch: np.ndarray) -> np.ndarray:
    r, k, b1_k = np.exp(logs)
    path = [b1_k * k]
    for taken in catch:
        path.append(max(path[-1] * (1 + r * (1 - path[-1] / k)) - taken, 1e-4 * k))
    return np.array(path)


def quantities(logs: np.ndarray, catch: np.ndarray) -> dict[str, float]:
    r, k, b1_k = np.exp(logs)
    curve = {"r": r, "k": k, "b1_k": b1_k, "shape": 2, "msy": r * k / 4, "bmsy": k / 2}
    return curve | {"fmsy": r / 2, "b_bmsy": biomass(logs, catch)[-1] / (k / 2)}


class SimpleSchaefer(Method):
    """Schaefer's model on one index, by least squares."""

    name = "simple-schaefer"
    same_model_as = "schaefer"

    def check(self, stock: Stock) -> str | None:
        usable = [set(index.observed.years) <= set(stock.years) for index in stock.indices.values()]
        return None if usable == [True] else "Needs exactly one index, within the catch years."

    def sees_all_of(self, stock: Stock) -> bool:
        return all(index.timing == 0 and index.se is None for index in stock.indices.values())

    def fit(self, stock: Stock, seed: int) -> Result:
        [(name, index)] = stock.indices.items()
        catch, seen = stock.catch.values, index.observed

        def residuals(logs: np.ndarray) -> np.ndarray:
            misfit = np.log(seen.values / biomass(logs, catch)[seen.years - stock.years[0]])
            return misfit - misfit.mean()  # the mean is log q

        fit = least_squares(residuals, np.log([0.4, 12 * catch.max(), 0.9]))
        spread = np.linalg.inv(fit.jac.T @ fit.jac) * 2 * fit.cost / (len(seen) - 4)
        sampled = np.random.default_rng(seed).multivariate_normal(fit.x, spread, DRAWS)
        rows, best = [quantities(logs, catch) for logs in sampled], quantities(fit.x, catch)
        draws = {key: np.array([row[key] for row in rows]) for key in best}
        years = np.append(stock.years, stock.years[-1] + 1)
        return Result(
            "ok" if fit.success else "doubtful",
            fit.message,
            {key: Estimate(best[key], *np.quantile(draws[key], [0.025, 0.975])) for key in best},
            series={"b_bmsy": Trajectory(years, biomass(fit.x, catch) / best["bmsy"])},
            fitted={name: Trajectory(seen.years, seen.values / np.exp(fit.fun))},
            draws=draws,
            dynamics=Dynamics(),
            converged=fit.success,
        )
