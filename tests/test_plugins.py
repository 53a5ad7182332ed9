import runpy
import subprocess
import sys

import numpy as np
import pytest
from pydantic import Field
from support import ROOT, command

import comparative
from comparative import Method, Result, Trajectory
from comparative.methods.registry import registry
from comparative.testing import check_method

FAST = {"uncertainty": "none"}
LIFE = {"natural_mortality": 0.3, "growth_k": 0.3, "recruitment_age": 3}
BUILT_IN = {
    **{name: {"replicates": 50} for name in ("schaefer", "fox", "pella-tomlinson")},
    **dict.fromkeys(("r-schaefer", "r-fox", "r-pella-tomlinson"), FAST),
    "csa": {"natural_mortality": 0.5, "replicates": 50},
    "r-csa": {"natural_mortality": 0.5, **FAST},
    "state-space": {"draws": 400, "tune": 300},
    "r-jags": {"draws": 300, "tune": 1000, "thin": 5, "chains": 2},
    "delay-difference": LIFE | {"draws": 400, "tune": 300, "chains": 2},
    "r-delay-difference": LIFE | {"draws": 100, "tune": 200, "thin": 2, "chains": 2},
    "r-script": {"script": str(ROOT / "examples/r_script/schaefer.R")},
    "length-mortality": {"linf": 50, "growth_k": 0.3},
    "length-indicators": {"linf": 50},
    "lbspr": {"linf": 50, "m_k": 1.7, "l50": 27},
    "lpue-trigger": {},
    "ulltang": {"spawning_delay": 1, "spawner_mortality": 1},
    "ices-rfb": {"linf": 50, "length_frequency": {20: 5, 25: 9, 30: 4}},
    "ices-chr": {"linf": 30, "length_frequency": {20: 5, 25: 9, 30: 4}},
    **{
        name: {}
        for name in (
            "continuous-time",
            "catch-only",
            "survey-tac",
            "index-status",
            "ices-2-over-3",
            "ices-1-over-2",
            "ices-rb",
        )
    },
}


def test_every_built_in_method_is_checked():
    assert set(registry()) == {*BUILT_IN, "spict", "jabba", "mqmf", "fishmethods", "r-lbspr"}


@pytest.mark.parametrize("name", BUILT_IN)
def test_conformance(name, stock, request):
    if name.startswith("r-"):
        request.getfixturevalue("r")
    if name in ("r-csa", "r-delay-difference"):
        stock = stock.between(1998, 2010)
    if name in ("r-script", "r-pella-tomlinson"):
        stock = stock.with_indices(["cpue"])
    if name in ("length-mortality", "length-indicators", "lbspr"):
        stock = stock.changed(lengths={2019: {20: 5, 25: 90, 30: 40, 35: 12, 40: 2}})
    if name == "lpue-trigger":
        months = {2011 + n / 12: 3 + n % 7 for n in range(120)}
        stock = stock.changed(indices={"lpue": comparative.Index(months)})
    noise = {"state-space": 0.06, "r-jags": 0.25}  # room for Monte Carlo error
    noise |= {"delay-difference": 0.15, "r-delay-difference": 0.4}
    check_method(
        comparative.method(name, **BUILT_IN[name]),
        stock,
        tolerance=noise.get(name, 1e-3),
        laws=False,
    )


class Sloppy(Method):
    name = "sloppy"
    fault: str

    def fit(self, stock, seed):
        msy = stock.catch.values.mean()
        if self.fault == "same seed":
            msy *= 1 + 1e-9 * np.random.default_rng().random()
        if self.fault == "units":
            msy = max(msy, 40)
        if self.fault == "gaps":
            msy *= np.sign(stock.catch.values @ stock.observed("cpue").values)
        if self.fault == "one index":
            _, _ = stock.indices
        if self.fault == "input unchanged":
            object.__setattr__(stock, "unit", "kg")
        return Result(estimates={"msy": msy})


@pytest.mark.parametrize("fault", ["same seed", "units", "gaps", "one index", "input unchanged"])
def test_the_suite_catches(fault):
    check_method(Sloppy(fault="none"), laws=False)
    with pytest.raises(AssertionError, match=f"- {fault}"):
        check_method(Sloppy(fault=fault), laws=False)


def test_an_installed_plugin_is_found_and_a_broken_one_stops_nothing(tmp_path):
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
    subprocess.run([*install, "--target", tmp_path, ROOT / "examples" / "plugin"], check=True)
    (tmp_path / "broken-1.dist-info").mkdir()
    (tmp_path / "broken-1.dist-info" / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (tmp_path / "broken-1.dist-info" / "entry_points.txt").write_text(
        "[comparative.methods]\nbad = gone:Bad\n"
    )
    path = {"PYTHONPATH": str(tmp_path)}
    listing = command("methods", **path).stdout
    assert "Advises the mean" in listing and "No module named 'gone'" in listing
    done = command(
        "run",
        "pandalus_west_greenland",
        "--method",
        "mean-catch",
        "--set",
        "window=2",
        "--full",
        **path,
    )
    assert done.returncode == 0 and "TAC (kt) 131" in done.stdout
    done = command(
        "run",
        "pandalus_west_greenland",
        "--method",
        "bad",
        "--method",
        "mean-catch",
        "--full",
        **path,
    )
    assert done.returncode == 1 and "bad: failed" in done.stdout and "TAC (kt)" in done.stdout
    suite = "import comparative.testing as t; t.check_method('mean-catch')"
    subprocess.run([sys.executable, "-c", suite], cwd=tmp_path, check=True)


def test_listing_the_methods_imports_nothing_heavy():
    code = (
        "import sys; from comparative.methods.registry import registry; import comparative.cli; "
        "registry(); print([m for m in ('scipy', 'pandas', 'numba', 'rpy2', 'nutpie') if m in "
        "sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).stdout == b"[]\n"


def test_the_example_model_gets_advice_projections_and_a_cross_check(stock):
    plugin = runpy.run_path(str(ROOT / "examples/plugin/simple_schaefer.py"))["SimpleSchaefer"]()
    stock = stock.with_indices(["survey"])
    both = comparative.crosscheck(stock, ["schaefer", plugin])
    assert list(both.pairs["verdict"]) == ["agree"]
    ours, theirs = both.advice["catch"]
    assert theirs == pytest.approx(ours, rel=0.03)
    ahead = comparative.advice.project(both.result(plugin.name), stock, catch=[20, 400])
    assert list(ahead.query("year == 2025")["p_below_blim"]) == [0, 1]


class Odd(Method):
    name = "odd"
    details: dict = Field({})
    typed: dict = Field({})

    def fit(self, stock, seed):
        path = {"tac": Trajectory([2021], [7]), "b_bmsy": Trajectory([2020, 2021], [1, 1])}
        draws = dict.fromkeys(("r", "k", "shape", "bmsy", "fmsy", "b_bmsy"), np.ones(5))
        return Result("ok", "", {"tac": 7}, path, draws=draws, details=self.details, **self.typed)


NONSENSE = {
    "terms": ["a", "b"],
    "headlines": 3,
    "advice_year": "next",
    "dynamics": "fast",
    "chains": 2,
    "monte_carlo_errors": [1],
    "predictive": {"x": 7},
    "prior_to_posterior": {"r": 1},
    "versions": "1.0",
    "priors": "flat",
}


@pytest.mark.parametrize("name", NONSENSE)
def test_one_odd_result_never_stops_a_comparison(stock, name):
    methods = {"own": Odd(details={name: NONSENSE[name]}), "bad": Odd(typed={name: NONSENSE[name]})}
    comparison = comparative.diagnose(stock, methods, checks=["predictive"], jobs=1)
    assert list(comparison.runs["status"]) == ["ok", "failed"] and "7.00" in repr(comparison)
    assert name in comparison.result("bad").message
    assert comparison.result("own").details[name] == NONSENSE[name]


def test_a_result_that_cannot_be_projected_keeps_its_run(stock):
    result = comparative.compare(stock, Odd(typed={"dynamics": {"predators": {"cod": "linear"}}}))
    assert "cannot be projected" in result.result("odd").notes[0]


@pytest.mark.parametrize("name", ["process", "predation", "ratio_cpue"])
@pytest.mark.parametrize("method", ["schaefer", "state-space"])
def test_the_name_of_an_index_changes_nothing(stock, name, method):
    options = {"replicates": 50} if method == "schaefer" else {"draws": 100, "tune": 100}
    renamed = stock.changed(indices={name: stock.indices["survey"], "cpue": stock.indices["cpue"]})
    usual, odd = (
        comparative.compare(s, method, **options).result(method) for s in (stock, renamed)
    )
    assert np.array_equal([*usual.estimates.values()], [*odd.estimates.values()], equal_nan=True)
    risks = [comparative.advice.project(result, stock, catch=150) for result in (usual, odd)]
    assert risks[0].equals(risks[1])
