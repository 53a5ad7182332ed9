"""Simulation-based calibration of the state-space model: python -m benchmarks.calibration [N]

Parameters are drawn from the priors and data simulated from them, here, apart from the project's
model. If the sampler is right, each truth's rank among its posterior draws is uniform. A stock
that collapses is drawn again, as the model too is conditioned on there being a stock.
"""

from __future__ import annotations

import sys

import numpy as np
from scipy.stats import kstest

import comparative

YEARS = 25
CATCH = np.interp(np.arange(YEARS), [0, 12, 17, 24], [20, 120, 30, 70])
COD = 60 + 50 * np.cos(np.arange(YEARS) / 3)
# Lognormal medians and log sds.
PRIORS = {
    "r": (0.5, 0.25),
    "k": (1200, 0.25),
    "b1_k": (0.8, 0.15),
    "vmax_cod": (0.8, 0.3),
    "half_saturation_cod": (1, 0.3),
    "sigma_process": (0.08, 0.3),
    "sigma_predation": (0.4, 0.3),
    "q": (0.01, 0.5),
    "sigma": (0.15, 0.3),
}


def simulate(rng: np.random.Generator) -> tuple[dict[str, float], comparative.Stock]:
    while True:
        true = {name: rng.lognormal(np.log(median), sd) for name, (median, sd) in PRIORS.items()}
        r, k, biomass = true["r"], true["k"], [true["k"] * true["b1_k"]]
        for catch, cod in zip(CATCH, COD, strict=True):
            b = biomass[-1]
            eaten = cod * true["vmax_cod"] / (1 + (true["half_saturation_cod"] * k / 2 / b) ** 2)
            left = (
                b + r * b * (1 - b / k) - catch - eaten * rng.lognormal(0, true["sigma_predation"])
            )
            if left <= 0:
                break
            biomass.append(left * rng.lognormal(0, true["sigma_process"]))
        else:
            index = true["q"] * np.array(biomass[:-1]) * rng.lognormal(0, true["sigma"], YEARS)
            true |= {"msy": r * k / 4, "b_bmsy": biomass[-1] / (k / 2)}
            true["f_fmsy"] = CATCH[-1] / biomass[-2] / (r / 2)
            catch, survey, cod = (dict(enumerate(series, 1)) for series in (CATCH, index, COD))
            return true, comparative.Stock("simulated", catch, {"survey": survey}, {"cod": cod})


def main(replicates: int) -> None:
    priors = {name: {"median": median, "log_sd": sd} for name, (median, sd) in PRIORS.items()}
    cod = {"vmax": priors.pop("vmax_cod"), "half_saturation": priors.pop("half_saturation_cod")}
    options = priors | {name: {"survey": priors[name]} for name in ("q", "sigma")}
    method = comparative.method(
        "state-space",
        predators={"cod": {"response": "holling-3", **cod}},
        draws=500,
        tune=400,
        **options,
    )
    ranks: dict[str, list[float]] = {}
    for seed in range(replicates):
        true, stock = simulate(np.random.default_rng(seed))
        draws = method.fit(stock, seed).draws
        for name, value in true.items():
            ranks.setdefault(name, []).append(float(np.mean(draws[name] < value)))
    print(f"{replicates} simulated stocks\n{'':<22}50% covers  95% covers  p of uniform ranks")
    for name, found in ranks.items():
        off_centre = np.abs(np.array(found) - 0.5)
        covers = f"{np.mean(off_centre < 0.25):>10.1%}{np.mean(off_centre < 0.475):>12.1%}"
        print(f"{name:<22}{covers}{kstest(found, 'uniform').pvalue:>10.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300)
