"""Our default priors."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, by_year, continuous_stock, fit, values

import comparative
from comparative import Stock
from comparative.methods.default_priors import Circumstances, named_priors

CLEAN = ROOT / "tests" / "faults" / "reading" / "clean.csv"


def ices(shared, name):
    return comparative.load_case(shared / "data" / "ices_stocks" / "stocks" / f"{name}.csv").stock


def priors_for(name, catches):
    return named_priors(name, Circumstances(by_year(catches)))


def test_the_first_biomass_and_msy_follow_the_catches():
    young, old = (priors_for("default", [first] * 3 + [60, 100, 80]) for first in (11, 70))
    # 11 is a fifth of 55; the weights of 11, 60, 100 and 80 are 11/21, 6/7, 10/11 and 8/9.
    assert young["b1_k"] == pytest.approx({"median": 0.76526, "log_sd": 0.27}, rel=1e-4)
    assert young["msy"]["median"] == pytest.approx(54.592, rel=1e-4)
    assert old["b1_k"] == pytest.approx({"median": 0.4, "log_sd": 0.55})


@pytest.mark.slow
@pytest.mark.parametrize("name", ["continuous-time", "state-space"])
def test_good_data_overrule_the_default_priors(name):
    few = {"draws": 400, "tune": 300} if name == "state-space" else {}
    result = fit(name, comparative.load_case(CLEAN).stock, **few)
    assert [values(result)["msy"], values(result)["b_bmsy"]] == pytest.approx([125, 1.42], rel=0.15)


@pytest.mark.slow
@pytest.mark.long
def test_a_clear_fall_and_recovery_is_found_without_bias():
    stocks = [continuous_stock(seed) for seed in range(30)]
    ratios = [
        [values(fit("continuous-time", s))[n] / truth[n] for n in truth] for s, truth in stocks
    ]
    assert np.median(ratios, axis=0) == pytest.approx([1, 1, 1], rel=0.15)


@pytest.mark.slow
@given(st.data())
def test_one_value_moved_by_a_hundredth_moves_no_status_by_a_twentieth(shared, data):
    files = sorted((shared / "data").glob("*/stocks/*.csv"))
    stock = comparative.load_case(data.draw(st.sampled_from(files))).stock
    series = {name: dict(index.observed.items()) for name, index in stock.indices.items()}
    catch = dict(stock.catch.items())
    changed = data.draw(st.sampled_from([catch, *series.values()]))
    changed[data.draw(st.sampled_from(list(changed)))] *= data.draw(st.sampled_from([0.99, 1.01]))
    method = comparative.method("continuous-time", uncertainty="none")
    before, after = (values(method.fit(s, 0)) for s in (stock, Stock("moved", catch, series)))
    for name in ("b_bmsy", "f_fmsy"):
        assert after[name] == pytest.approx(before[name], rel=0.05)


@pytest.mark.parametrize("name", ["continuous-time", "state-space"])
def test_resilience_sets_the_prior_on_r(stock, name):
    few = {"draws": 50, "tune": 100, "chains": 2} if name == "state-space" else {}
    prior = fit(name, stock, resilience="high", shape=2, **few).priors["r"]
    ends = prior["median"] * np.exp(np.array([-1.96, 1.96]) * prior["log_sd"])
    assert ends == pytest.approx([0.6, 1.5])


@pytest.mark.slow
def test_years_before_the_first_index_make_no_divergences(shared):
    result = fit("state-space", ices(shared, "cod_27_7e-k_2012"), draws=500)
    assert result.details["convergence"]["divergent"] < 0.002
    found = {name: result.draws[name] for name in ("r", "k", "msy")}
    m = 1.3
    assert found["msy"] == pytest.approx(found["r"] * found["k"] * m ** (m / (1 - m)))
