"""The reported fit, and the quicker one of a study."""

import lmfit
import numpy as np
import pytest
from support import ROOT, command, fit, values

import comparative
from comparative.runs.run import attempt
from comparative.study.operating_model import OperatingModel
from comparative.study.scenario import Scenario


@pytest.mark.slow
@pytest.mark.parametrize("name", ["schaefer", "fox", "pella-tomlinson"])
def test_a_stored_fit_is_given_as_lmfits_result(stock, name, tmp_path, quick_figures):
    stock = stock.changed(
        indices={"north sea": stock.indices["survey"], "cpue": stock.indices["cpue"]}
    )
    comparative.save(comparative.compare(stock, [name], uncertainty="hessian"), tmp_path)
    result = comparative.load(tmp_path).result(name)
    found, (r, low, high) = result.to_lmfit(), result.estimates["r"]
    assert found.params["r"].value == pytest.approx(r)
    assert found.params["r"].stderr == pytest.approx(r * np.log(high / low) / 3.92, rel=1e-3)
    assert (found.aic, found.ndata) == (pytest.approx(values(result)["aic"]), 60)
    report = lmfit.fit_report(found)
    assert "q_north_sea" in report
    assert "C(r, k)" in report
    with pytest.raises(ValueError, match="Only schaefer"):
        fit("ices-rb", stock).to_lmfit()


@pytest.mark.slow
@pytest.mark.parametrize("contrast", ["recovery", "one-way-trip", "flat"])
def test_a_studys_quicker_fit_finds_the_same_optimum(contrast):
    method = comparative.method("schaefer", uncertainty="none")
    for seed in range(40):
        stock = OperatingModel(Scenario(contrast=contrast), np.random.default_rng(seed)).stock()
        quick, full = attempt(method, stock, 0), method.fit(stock, 0)
        assert quick.status == full.status
        assert not quick.lmfit
        if quick.converged:  # otherwise it has given up, and says so
            assert values(quick)["nll"] == pytest.approx(values(full)["nll"], abs=1e-4)


def test_a_studys_fit_that_finds_no_optimum_is_given_up():
    scenario = Scenario(contrast="flat", process_sd=0.2, observation_sd=0.3)
    stocks = (OperatingModel(scenario, np.random.default_rng(seed)).stock() for seed in range(20))
    fits = (attempt(comparative.method("schaefer"), stock, 0) for stock in stocks)
    lost = next(result for result in fits if not result.converged)
    assert lost.status == "doubtful"
    assert not lost.draws
    assert "There are no intervals, as the search found no optimum." in lost.notes


@pytest.mark.slow
def test_a_run_does_not_import_lmfit():
    done = command("run", ROOT / "examples" / "r_script" / "stock.csv", PYTHONPROFILEIMPORTTIME="1")
    assert "scipy.optimize" in done.stderr
    assert "lmfit" not in done.stderr
