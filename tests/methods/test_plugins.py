"""Outside methods, and what any method may give back."""

import runpy
import subprocess
import sys

import numpy as np
import pytest
from pydantic import Field
from support import ROOT, by_year, command, fit, stick_advice, values

import comparative
from comparative import Index, Method, Result, Stock, Trajectory


@pytest.mark.slow
@pytest.mark.long
def test_very_good_data_are_ok():
    rng, biomass, catch = np.random.default_rng(0), [900.0], []
    for year in range(300):
        catch.append(biomass[-1] * (0.2 + 0.03 * np.sin(year / 9)))
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 1000)) - catch[-1])
    seen = {f"i{n}": by_year(biomass[:-1] * rng.lognormal(0, 0.1, 300), 1701) for n in range(20)}
    result = fit("schaefer", Stock("good", by_year(catch, 1701), seen), uncertainty="none")
    assert result.status == "ok"
    assert values(result)["r"] == pytest.approx(0.4, rel=0.05)


def test_an_index_named_process_keeps_its_own_sd(stock):
    named = stock.changed(
        indices={"process": stock.indices["survey"], "cpue": Index(stock.observed("cpue"))}
    )
    result = fit("schaefer", named, replicates=20)
    assert "sigma_process" not in result.draws
    assert "sigma_index_process" in result.estimates


@pytest.mark.slow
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
    assert "Advises the mean" in listing
    assert "No module named 'gone'" in listing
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
    assert done.returncode == 0
    assert "TAC (kt) 131" in done.stdout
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
    assert done.returncode == 1
    assert "bad: failed" in done.stdout
    assert "TAC (kt)" in done.stdout
    suite = "import comparative.testing as t; t.check_method('mean-catch')"
    subprocess.run([sys.executable, "-c", suite], cwd=tmp_path, check=True)


@pytest.mark.slow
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
    ours, theirs = stick_advice(both)["catch"]
    assert theirs == pytest.approx(ours, rel=0.03)
    ahead = comparative.advice.project(
        both.result(plugin.name), stock, catch=[20, 400], calibrated=False
    )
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
    assert list(comparison.runs["status"]) == ["ok", "failed"]
    assert "7.00" in repr(comparison)
    assert name in comparison.result("bad").message
    assert comparison.result("own").details[name] == NONSENSE[name]


def test_a_result_that_cannot_be_projected_keeps_its_run(stock):
    result = comparative.compare(stock, Odd(typed={"dynamics": {"predators": {"cod": "linear"}}}))
    assert "cannot be projected" in result.result("odd").notes[0]


@pytest.mark.slow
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
