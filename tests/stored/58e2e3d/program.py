"""A user's program, written against release 58e2e3d: what that added. Run it in an empty folder."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import comparative
from comparative import Dynamics, Index, Method, Periods, Result, Solution, Stock, Trajectory
from comparative.advice import hockey_stick, project
from comparative.study import score
from comparative.testing import example_stock

HERE = Path(__file__).parent
SCORES = (
    "scenario run quantity replicates failures bias error coverage off_by right_side width ok "
    "off_by_if_ok coverage_if_ok truth_low truth_high stocks bias_se off_by_se"
)
ANSWERS = "case stock run quantity year truth estimate lower upper status message seconds"
RECORD = "case run quantity estimate assessment_low assessment_high"


def command(line, status=0):
    arguments = [word.replace("HERE", str(HERE)) for word in line.split()]
    done = subprocess.run([sys.executable, "-m", "comparative", *arguments], capture_output=True)
    assert done.returncode == status, (line, done.stderr)


class Guess(Method):
    """A production model that only gives draws, and every hook."""

    name = "guess"
    takes_seconds = False
    by_period = True
    shown_beside = None

    def unsuited(self, stock):
        return None

    def for_refits(self, stock):
        return self

    def solution(self, stock, result):
        return Solution(1.0, {"msy": 100.0}, True)

    def fit(self, stock, seed):
        assert len(stock.catch_by_period().starts) and stock.catch_se is None
        assert all(sum(counts.values()) > 0 for counts in stock.lengths.values())
        ones, year = np.ones(50), int(stock.years[-1])
        draws = {"r": 0.4 * ones, "k": 1000 * ones, "shape": 2 * ones, "bmsy": 500 * ones}
        draws |= {"fmsy": 0.2 * ones, "b_bmsy": 1.3 * ones}
        return Result(
            estimates={"msy": 100, "b_bmsy": (1.3, 1.1, 1.5), "f_fmsy": 0.7},
            series={"b_bmsy": Trajectory([year, year + 1], [1.2, 1.3])},
            draws=draws,
            dynamics=Dynamics(steps_per_year=1),
            converged=True,
            priors={"r": "none"},
        )


def library():
    case = comparative.load_case(HERE / "case")
    assert case.stock.lengths[2019][21.0] > 0 and len(case.stock.catch_periods.starts) == 72
    made = comparative.compare(case, [Guess(), "continuous-time"], jobs=1)
    guess = made.result("guess")
    assert np.isclose(hockey_stick(guess, case.stock), 130)
    assert np.isclose(project(guess, case.stock, catch=[91], years=1)["b_bmsy"].item(), 1.3)
    assert np.isclose(made.advice.query("run == 'guess'")["catch"].item(), 130)
    assert list(made.track_record)[:6] == RECORD.split() and len(made.track_record)
    fit = made.result("continuous-time")
    assert fit.dynamics.continuous and fit.ices_advice > 0 and fit.residuals and fit.priors["r"]
    assert {"prior_set", "default_priors"} <= set(fit.details)
    assert {"msy_stochastic", "objective", "sigma_process", "f_sigma"} <= set(fit.estimates)

    halves = Periods({2000 + n / 2: 40.0 + n for n in range(12)}, 0.5)
    survey = Index(Periods({2000.25 + n: 9.0 - n for n in range(6)}, 0))
    lengths = {2005: {21.0: 40, 23.0: 25, 25.0: 14, 27.0: 8, 29.0: 3}}
    own = Stock("own", halves, {"s": survey}, lengths=lengths, short_lived=False)
    z = comparative.compare(own, "length-mortality", linf=45, growth_k=0.3, lc=20, sample_size=50)
    assert z.result("length-mortality").estimates["z"].value > 0

    stock = example_stock()
    for priors in ("default", "tuned", "mixed", "wide", "spict"):
        given = {"priors": priors, "resilience": "medium", "b1_k": {"median": 0.8, "log_sd": 0.2}}
        assert comparative.method("continuous-time", **given).fit(stock, 0).has_numbers
    ranges = {"r_range": (0.3, 0.6), "first_depletion": (0.7, 1), "last_depletion": (0.4, 0.8)}
    assert comparative.method("catch-only", paths=100, **ranges).fit(stock, 0).has_numbers
    truth = pd.DataFrame({"case": [stock.name], "year": 2020, "b_bmsy": 1.2, "f_fmsy": 0.8})
    tables = score(stock, ["continuous-time"], truth=truth, seed=1, jobs=1)
    assert set(SCORES.split()) <= set(tables["scores"]) and "notes" in tables
    assert list(tables["answers"])[:12] == ANSWERS.split()
    assert set(tables["scores"]["run"]) == {"continuous-time", "always 1"}


def commands():
    command("run HERE/case/stock.csv --method continuous-time --short-lived --full --jobs 1")
    command("run HERE/case/stock.csv --role survey=index --catch landings --method fox --all")
    command("run HERE/case --run ices-rfb --set advice_year=2022 --out run")
    assert pd.read_csv("run/advice.csv")["year"].tolist() == [2022]
    command("report run --stock stored-2 --full")
    command("score HERE/case --run tuned --truth HERE/truth.csv --jobs 1 --out scored")
    assert set(SCORES.split()) <= set(pd.read_csv("scored/scores.csv"))


if __name__ == "__main__":
    library()
    commands()
