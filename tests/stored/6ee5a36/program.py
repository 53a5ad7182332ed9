"""A user's program, written against release 6ee5a36. Run it in an empty folder, with R."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import Field

import comparative
from comparative import Comparison, Estimate, Index, InputError, Method, Result, Stock, Trajectory
from comparative.advice import hockey_stick, largest_catch, project
from comparative.indices import MadeIndex, combine, cpue, stages, swept_area
from comparative.study import run_study, simulate_shrimp
from comparative.testing import check_method, example_stock

HERE = Path(__file__).parent
COLUMNS = {
    "runs": "case run method status message seconds",
    "estimates": "case run quantity estimate lower upper",
    "series": "case run quantity year estimate lower upper",
    "notes": "case run note",
    "ranking": "case run group aicc delta_aicc status",
    "risk": "case run scenario catch year p_below_bmsy p_below_blim p_above_fmsy",
    "projections": "case run scenario catch year policy level b_bmsy lower upper",
    "advice": "case run status scenario rule year catch",
    "conflicts": "case first second since until first_change second_change p",
    "crosscheck": "case python_run r_run quantity python r tolerance verdict",
    "pairs": "case python_run r_run verdict explanation",
    "diagnostics": "case run check quantity value verdict",
    "scorecard": "case run check verdict threshold",
    "ensemble": "case quantity runs estimate lower upper between_sd within_sd",
    "ensemble_weights": "case run weight reason",
    "retrospective": "case run peel status quantity year estimate",
    "hindcast": "case run series year observed predicted naive",
    "sensitivity": "case run change status quantity estimate",
    "profiles": "case run parameter value rise",
}
SCORES = "scenario run quantity replicates failures bias error coverage wrong_status doubtful"


def has_columns(frame, names):
    assert list(frame)[: len(names.split())] == names.split(), list(frame)


def command(line, status=0):
    arguments = [word.replace("HERE", str(HERE)) for word in line.split()]
    done = subprocess.run([sys.executable, "-m", "comparative", *arguments], capture_output=True)
    assert done.returncode == status, (line, done.stderr)


class OldRule(Method):
    """A rule that says what it has to through `details`."""

    name = "old-rule"
    needs_catch = True
    slow = False

    window: int = Field(3, ge=1)

    def check(self, stock):
        return None if len(stock.catch) >= self.window else "Too short."

    def fit(self, stock, seed):
        tac, year = stock.catch.values[-self.window :].mean(), int(stock.years[-1])
        details = {"terms": ["tac"], "advice_year": year + 1, "headline": "as of late", "own": 1}
        series = {"tac": Trajectory([year + 1, year + 2], [tac, tac])}
        return Result("ok", "Fine.", {"tac": Estimate(tac)}, series, {}, ["A note."], {}, details)


class OldTwin(Method):
    """Passes on Schaefer's numbers, and its details."""

    name = "old-twin"
    same_model_as = "schaefer"
    differences = "None."

    uncertainty: str = "bootstrap"
    jitter: float = 0

    def fit(self, stock, seed):
        ours = comparative.method("schaefer", uncertainty=self.uncertainty, replicates=30)
        found = ours.fit(stock, seed)
        dynamics = {"steps_per_year": 1, "predators": {}, "covariates": {}}
        parts = {name: getattr(found, name) for name in ("estimates", "series", "fitted", "draws")}
        return Result(**parts, details={"dynamics": dynamics, "priors": {"r": "none"}})


def library():
    example = example_stock()
    survey = example.indices["survey"]
    errors = dict.fromkeys(survey.observed.years.tolist(), 0.1)
    index = Index(dict(survey.observed.items()), timing=0.25, se=errors)
    stock = Stock("mine", example.catch, {"s": index}, {}, unit="t", simulated=True, notes=["n"])
    assert (stock.name, stock.unit, stock.simulated, stock.notes) == ("mine", "t", True, ("n",))
    assert stock.indices["s"].timing == 0.25 and stock.indices["s"].se.at([1991])[0] == 0.1
    assert list(stock.between(1995, 2000).years) == list(range(1995, 2001))
    assert stock.changed(unit="kt").with_indices([]).unit == "kt" and len(stock.observed("s")) == 30
    frame = pd.DataFrame({"year": stock.years, "catch": stock.catch.values})
    frame["cpue"] = example.observed("cpue").values
    assert list(Stock.from_frame(frame, "framed").indices) == ["cpue"]
    try:
        comparative.method("schaefer", nothing=1)
    except InputError as error:
        assert isinstance(error, ValueError)
    else:
        raise AssertionError("a wrong option passed")

    check_method(OldRule(), example, tolerance=1e-3)
    prior = {"median": 0.4, "log_sd": 0.3}
    methods = {"a": comparative.method("schaefer", r=prior), "b": "fox", "rule": OldRule(window=2)}
    methods["bayes"] = comparative.method("state-space", chains=2, draws=60, tune=150)
    steps = []
    both = comparative.compare(frame, methods, seed=2, progress=lambda *s: steps.append(s))
    assert isinstance(both, Comparison) and both.seed == 2 and "numpy" in both.versions["python"]
    assert steps and "<table" in both._repr_html_() and "rule" in repr(both)
    assert both.advice.query("run == 'rule'")["year"].item() == 2021
    result, bayes = both.result("a", case="stock"), both.result("bayes")
    assert result.has_numbers and result.details["priors"] == {"r": prior}
    assert {"bounds", "evidence", "dynamics"} <= set(result.details)
    assert {"priors", "default_priors", "convergence", "prior_to_posterior"} <= set(bayes.details)
    assert bayes.to_arviz().posterior["msy"].shape == (2, 60) and bayes.details["chains"] == 2
    names = "msy bmsy fmsy r k b1_k shape q sigma nll b_bmsy f_fmsy"
    assert set(names.split()) <= set(result.estimates) and "aicc" in both.result("b").estimates
    value, lower, upper = result.series["biomass"].at(2020)
    assert lower < value < upper and len(result.draws["msy"]) and len(result.fitted["cpue"].years)
    ahead = project(result, stock, catch=[80], f=0.1, f_fmsy=[1], years=2, seed=1)
    has_columns(ahead, "policy level catch year p_below_bmsy p_below_blim p_above_fmsy b_bmsy")
    assert hockey_stick(result, stock, seed=1) > 0
    assert largest_catch(result, stock, "p_below_bmsy", 0.2, years=3) > 0
    comparative.save(both, "saved")
    assert comparative.load("saved").result("rule").details["own"] == 1
    assert "kobe" in comparative.figures(both, case="stock")

    checked = comparative.crosscheck(example, ["schaefer", OldTwin()])
    assert list(checked.pairs["verdict"]) == ["agree"] and "old-twin" in set(checked.advice["run"])
    case = comparative.load_case(HERE / "case", data_dir=None)
    assert case.name == case.stock.name == "stored" and case.title and not case.short_lived
    settings = {"peels": 2, "weights": "hindcast", "short_lived": True, "jobs": 1}
    tested = comparative.diagnose(case, runs=["schaefer"], vary={"b1_k": [0.8]}, **settings)
    for name, columns in COLUMNS.items():
        has_columns(getattr(tested, name), columns)
    assert len(comparative.diagnose(example, OldTwin(), checks=["jitter"], jobs=1).diagnostics)


def raw_data():
    tables = simulate_shrimp(seed=1, years=6)
    has_columns(tables["truth"], "year biomass mean_biomass f b_bmsy f_fmsy msy")
    has_columns(tables["annual"], "year landings_t discards_t catch_millions lpue mean_length")
    made = cpue(tables["logbooks"], model="lognormal", cell_mean="geometric", base_year=1997)
    assert isinstance(made, MadeIndex) and made.options and "anova" in made.tables and made.notes
    swept = swept_area(tables["hauls"], strata=tables["strata"], efficiency=0.5)
    fleets = pd.DataFrame({"year": [1, 2, 3], "a": [1, 2, 4], "b": [2, 4, 9]})
    for index in (made, swept, combine(fleets, weights={"a": 1, "b": 2})):
        assert {"year", "index"} <= set(index.index) and np.isfinite(index.index["index"]).all()
    assert "cv" in made.index and "cv" in swept.index
    split = stages(tables["lengths"], fishable_length=50, linf=80, k=1.5)
    has_columns(split.index, "year recruits postrecruits")
    fleets.to_csv("fleets.csv", index=False)
    scores = run_study(HERE / "study.toml", None, jobs=1, scheduler=None, data_dir=None)
    assert set(SCORES.split()) <= set(scores["scores"]) and {"verdicts", "failures"} <= set(scores)
    looped = "yield_msy catch_variability ever_below_blim years_below_blim years_without_advice"
    assert set(looped.split()) <= set(scores["closed_loop"])


def commands():
    reading = "--encoding utf-8 --separator , --header-row 1 --decimal . --missing -999"
    command("simulate --seed 1 --years 6 --out sim")
    command(
        "index cpue sim/logbooks.csv --model tweedie --tweedie-power 1.4 --catch catch_kg --effort "
        "effort_hours --vessel vessel --factor vessel --factor area --factor month --merge vessel "
        "--bin effort_hours=30 --interaction month:area --min-years 2 --base-year 1997 "
        f"--drop-incomplete --cell-mean arithmetic --out cpue {reading}"
    )
    command("index combine fleets.csv --weight a=1 --weight b=2 --base-year 2")
    command(
        "index swept-area sim/hauls.csv sim/strata.csv --efficiency 0.5 --catch catch_t "
        "--swept-area swept_km2 --stratum stratum --area area_km2"
    )
    command(
        "index stages sim/lengths.csv --fishable-length 50 --linf 80 --k 1.5 --time-step 1 "
        "--class-width 2.5 --weight-a 0.01 --weight-b 3 --length length_mm --number number"
    )
    command(f"new sim/annual.csv --out drafted.toml --catch landings_t {reading}")
    command("run drafted.toml --method index-status")
    command("run HERE/case --run fox --run ices-rb --set b1_k=0.8 --seed 1 --data-dir . --out run")
    command("report run --out redrawn")
    command("crosscheck HERE/case --method fox --set uncertainty=none --out checked")
    command(
        "diagnose HERE/case --run schaefer --check mohn_rho --vary b1_k=0.7,0.9 --peels 2 "
        "--weights equal --long-lived --jobs 1"
    )
    command("study HERE/study.toml --jobs 1 --data-dir . --out study")
    command("methods schaefer")
    command("cases --data-dir .")
    command("run nothing.csv", status=2)
    for name in ("runs", "estimates", "series", "risk", "advice", "projections"):
        has_columns(pd.read_csv(f"run/{name}.csv"), COLUMNS[name])
    has_columns(pd.read_csv("checked/crosscheck.csv"), COLUMNS["crosscheck"])
    has_columns(pd.read_csv("study/scores.csv"), " ".join(SCORES.split()[:8]))
    manifest = json.loads(Path("run/manifest.json").read_text())
    assert manifest["seed"] == 1 and manifest["runs"][0]["options"] and manifest["cases"][0]["inputs"]
    assert Path("redrawn/report.html").is_file() and Path("cpue/index.csv").is_file()


if __name__ == "__main__":
    library()
    raw_data()
    commands()
