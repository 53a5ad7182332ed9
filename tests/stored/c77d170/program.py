"""A user's program, written against release c77d170: what that added. Run it in an empty folder."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import comparative
from comparative import Lengths, Method, PopulationModel, Prior, Result, Stock, Trajectory
from comparative.advice import hockey_stick, largest_catch
from comparative.study import run_study, score

HERE = Path(__file__).parent
ADVICE = "case run status scenario rule year catch bridge bridge_catch"
OPTIONS = "case run option year catch landings discards f_fmsy b_bmsy_next p_below_blim change"
RECORD = "case run quantity estimate assessment_low assessment_high p_above_1"
LOOP = (
    "scenario run replicates catch_variability ever_below_blim final_b_bmsy years_below_blim "
    "years_without_advice yield_msy yield_msy_se"
)


def command(line, status=0):
    arguments = [word.replace("HERE", str(HERE)) for word in line.split()]
    done = subprocess.run([sys.executable, "-m", "comparative", *arguments], capture_output=True)
    assert done.returncode == status, (line, done.stderr)


class Logistic(PopulationModel):
    """A model of the user's own."""

    name = "logistic"

    r: Prior = Prior()

    def parameters(self, stock):
        return {"r": [0.2, 0.8], "k": [600, 3000], "b1_k": 0.9, "sigma_process": 0.05}

    def start(self, p):
        return {"biomass": p.b1_k * p.k}

    def step(self, p, state, now):
        b = state["biomass"] / p.k
        grown = b * (1 - now.f) * math.exp(p.r * (1 - b))
        return {"biomass": p.k * now.noisy(grown, p.sigma_process)}

    def equilibrium(self, p, f):
        biomass = p.k * max(1 + math.log(max(1 - f, 1e-9)) / p.r, 0)
        return biomass, f * biomass


class Fractile(Method):
    """Follows the case's rule itself."""

    name = "fractile"

    def fit(self, stock, seed):
        return Result(estimates={"tac": 50.0}, series={"tac": Trajectory([2021], [50.0])})

    def fit_to_advise(self, stock, seed, rule):
        tac = 100 * rule.fractile * rule.multiplier(0.4)
        return Result(estimates={"tac": tac}, series={"tac": Trajectory([rule.year], [tac])})


def library():
    frame = pd.read_csv(HERE / "case" / "stock.csv")
    stock = Stock.from_frame(frame.rename(columns={"catch": "t"}), "own", roles={"t": "catch"})
    made = comparative.compare(stock, ["continuous-time", Fractile()], advice={"year": 2022})
    assert list(made.advice)[:9] == ADVICE.split() and list(made.track_record)[:7] == RECORD.split()
    assert list(made.catch_options)[:11] == OPTIONS.split()
    assert made.advice["rule"].tolist() == ["ices-hockey-stick", "fractile"]
    assert np.isclose(made.advice["catch"][1], 28) and set(made.advice["year"]) == {2022}
    assert {"the rule", "Fmsy", "unchanged F", "no fishing"} <= set(made.catch_options["option"])
    assert len(made.worth) and len(made.sources)

    plain = comparative.compare(stock, "continuous-time")
    fit = plain.result("continuous-time")
    assert np.isclose(plain.advice["catch"].item(), 139, rtol=0.01)
    assert np.isclose(hockey_stick(fit, stock), plain.advice["catch"].item())
    assert largest_catch(fit, stock, "p_below_blim", 0.05, years=2) > 0
    told = comparative.compare(stock, "continuous-time", fmsy=[0.1, 0.3], creep=0.01)
    assert told.result("continuous-time").told.used

    own = comparative.compare(stock, [Logistic(chains=2, draws=60, tune=150)])
    assert own.result("logistic").estimates["msy"].value > 0 and len(own.advice) == 1

    counts = dict(zip(np.arange(21.0, 45, 2), [3, 20, 70, 95, 80, 62, 44, 30, 18, 9, 4, 1]))
    measured = Stock("measured", None, lengths={2020: Lengths(counts)})
    life = {"linf": 46, "m_k": 1.4, "l50": 27, "l95": 31}
    lengths = comparative.compare(measured, ["lbspr", "length-indicators"], **life)
    assert 0 < lengths.result("lbspr").estimates["spr"].value < 1

    truth = pd.DataFrame({"case": ["own"], "year": 2020, "next_catch_at_fmsy": 150, "sea": "a"})
    tables = score(stock, ["continuous-time"], truth=truth, by="sea", jobs=1)
    assert {"range_held", "brier", "too_high"} <= set(tables["scores"])
    assert "sea: a" in set(tables["scores"]["scenario"])

    loop = run_study(HERE / "study.toml", jobs=1)["closed_loop"]
    assert set(LOOP.split()) <= set(loop)
    assert loop["run"].tolist()[4:6] == ["unchanged effort", "perfect TAC"] and len(loop) == 12


def commands():
    rule = "--advice-year 2022 --intermediate-catch 100 --fractile 0.4 --btrigger 0.7 --blim 0.2"
    more = "--largest-change 0.1 --catch-option 100,110 --set max_age=15"
    command(f"run HERE/case/stock.csv --method continuous-time {rule} {more} --out run")
    advice = pd.read_csv("run/advice.csv")
    assert advice["rule"].item() == "ices-hockey-stick, capped at 10%"
    assert advice["bridge_catch"].item() == 100 and Path("run/advice-stock.html").is_file()
    assert "option 1" in set(pd.read_csv("run/catch_options.csv")["option"])


if __name__ == "__main__":
    library()
    commands()
