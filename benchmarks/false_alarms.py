"""How often each check fails a sound fit: python benchmarks/false_alarms.py"""

import numpy as np
import pandas as pd

import comparative

CHECKS = ["runs_test", "ljung_box", "normality", "index_conflict"]
STOCKS, YEARS = 200, 30
# Each model is given stocks of its own kind.
PROCESS_SD = {"schaefer": 0.0, "continuous-time": 0.1}


def simulated(seed: int, indices: int, process_sd: float) -> comparative.Stock:
    rng, biomass, catch = np.random.default_rng([seed, indices]), [900.0], []
    for rate in np.interp(range(YEARS), [0, 14, 20, YEARS], [0.03, 0.35, 0.08, 0.15]):
        now = biomass[-1]
        catch.append(rate * now)
        biomass.append(
            (now + 0.45 * now * (1 - now / 1000) - catch[-1]) * rng.lognormal(0, process_sd)
        )
    seen = {
        f"index {n}": dict(enumerate(biomass[:-1] * rng.lognormal(0, 0.2, YEARS), 1))
        for n in range(indices)
    }
    return comparative.Stock(f"s{seed}", dict(enumerate(catch, 1)), seen, simulated=True)


if __name__ == "__main__":
    rates = {}
    for method, sd in PROCESS_SD.items():
        for count in (1, 5, 20):
            stocks = [simulated(seed, count, sd) for seed in range(STOCKS // (1 + (count == 20)))]
            made = comparative.diagnose(stocks, [method], checks=CHECKS, uncertainty="none", jobs=1)
            table = made.diagnostics[~made.diagnostics["quantity"].eq("the catch")]
            failed = table["verdict"].eq("fail").groupby([table["check"], table["case"]]).any()
            rates[method, count] = failed.groupby("check").mean()
            print(method, count, rates[method, count].round(3).to_dict(), flush=True)
    print(pd.DataFrame(rates).T.round(3))
