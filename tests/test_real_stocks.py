"""Default priors, catch alone, and the scoring of methods against known answers."""

import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, by_year, continuous_stock, fit, values

import comparative
from comparative import Method, Result, Stock, Trajectory
from comparative.methods.default_priors import Circumstances, named_priors
from comparative.parallel import run_each
from comparative.study import score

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


def test_the_tuned_set_starts_a_young_fishery_on_a_full_stock():
    young = priors_for("tuned", [2, 5, 9, 60, 100, 80])
    assert (young["b1_k"]["median"], young["msy"]["median"]) == (0.8, pytest.approx(0.74 * 80))
    assert priors_for("tuned", [40, 5, 9, 60, 100, 80])["b1_k"]["median"] == 0.24


@pytest.mark.parametrize("name", ["continuous-time", "state-space"])
def test_good_data_overrule_the_default_priors(name):
    few = {"draws": 400, "tune": 300} if name == "state-space" else {}
    result = fit(name, comparative.load_case(CLEAN).stock, **few)
    assert [values(result)["msy"], values(result)["b_bmsy"]] == pytest.approx([125, 1.42], rel=0.15)


def test_a_clear_fall_and_recovery_is_found_without_bias():
    stocks = [continuous_stock(seed) for seed in range(30)]
    ratios = [
        [values(fit("continuous-time", s))[n] / truth[n] for n in truth] for s, truth in stocks
    ]
    assert np.median(ratios, axis=0) == pytest.approx([1, 1, 1], rel=0.15)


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
    prior = fit(name, stock, resilience="high", shape=2, priors="tuned", **few).priors["r"]
    ends = prior["median"] * np.exp(np.array([-1.96, 1.96]) * prior["log_sd"])
    assert ends == pytest.approx([0.6, 1.5])


def test_years_before_the_first_index_make_no_divergences(shared):
    result = fit("state-space", ices(shared, "cod_27_7e-k_2012"), priors="tuned", draws=500)
    assert result.details["convergence"]["divergent"] < 0.002
    found = {name: result.draws[name] for name in ("r", "k", "msy")}
    m = 1.35
    assert found["msy"] == pytest.approx(found["r"] * found["k"] * m ** (m / (1 - m)))


def test_catch_alone_keeps_the_paths_that_fit_its_ranges():
    stock = comparative.load_case(CLEAN).stock
    ranges = {
        "r_range": (0.45, 0.55),
        "first_depletion": (0.93, 0.97),
        "last_depletion": (0.66, 0.72),
    }
    result = fit("catch-only", stock, process_sd=0, paths=100, **ranges)
    assert result.status == "doubtful" and "rests on the prior" in result.message
    assert values(result)["msy"] == pytest.approx(125, rel=0.04)
    draws = result.draws
    biomass = draws["b1_k"] * draws["k"]
    for catch in stock.catch.values:
        biomass = biomass + draws["r"] * biomass * (1 - biomass / draws["k"]) - catch
    assert biomass / draws["bmsy"] == pytest.approx(draws["b_bmsy"])


def test_cmsys_id_file_sets_each_stocks_years_and_ranges(tmp_path):
    table = pd.read_csv(CLEAN).set_axis(["yr", "ct", "bt"], axis=1).assign(Stock="A")
    table.to_csv(tmp_path / "Stocks_Catch.csv", index=False)
    (tmp_path / "Stocks_ID.csv").write_text(
        "Stock,StartYear,EndYear,Resilience,endb.low,endb.hi,btype\nA,2003,2018,Medium,0.2,0.6,None\n"
    )
    made = comparative.compare(tmp_path / "Stocks_Catch.csv", ["catch-only"], paths=100)
    (case,), result = made.contents.cases, made.result("catch-only")
    assert (case.stock.years[0], case.stock.years[-1], dict(case.stock.indices)) == (2003, 2018, {})
    assert (result.priors["r"], result.priors["last_depletion"]) == ([0.2, 0.8], [0.2, 0.6])


class Told(Method):
    """Gives B/Bmsy as the first catch in the last catch year, and ten times that after it."""

    name = "told"
    dies: bool = False

    def fit(self, stock, seed):
        value = stock.catch.values[0]
        if value == 9 and self.dies:
            os._exit(1)
        if value == 9:
            raise ValueError("no")
        values = np.array([value, 10 * value])
        return Result(
            series={"b_bmsy": Trajectory([1985, 1986], values, values / 1.5, values * 1.5)}
        )


STOCKS = [Stock(f"s{n}", by_year([first] * 5)) for n, first in enumerate([1.2, 1.6, 0.3, 9, 2.2])]
TRUTH = pd.DataFrame({"case": [s.name for s in STOCKS], "stock": list("aabcd"), "year": 1985})
TRUTH["b_bmsy"] = [1.5, 0.8, 0.4, 1.3, 2.0]


def test_scores_by_hand_with_a_missing_answer_counted_against():
    scores = score(STOCKS, [Told()], truth=TRUTH, jobs=1)["scores"].set_index("run")
    told = scores.loc[
        "told", ["off_by", "right_side", "coverage", "ok", "width", "failures", "stocks"]
    ]
    assert told.tolist() == pytest.approx([4 / 3, 3 / 5, 3 / 5, 4 / 5, 2.25, 1, 4])
    assert scores.loc["told", "bias"] == pytest.approx((0.8 * 1.1) ** 0.5 - 1)
    assert scores.loc["always 1", "off_by"] == pytest.approx(1.5)


def test_scoring_resumes_and_seeks_only_what_it_lacks(tmp_path):
    first, asked = score(STOCKS[:3], [Told()], truth=TRUTH, jobs=1, out=tmp_path), []
    again = score(
        STOCKS,
        [Told()],
        truth=TRUTH,
        jobs=1,
        out=tmp_path,
        progress=lambda name, *_: asked.append(name),
    )
    assert asked == ["s3", "s4"]
    assert again["answers"]["estimate"][:3].tolist() == first["answers"]["estimate"][:3].tolist()


def test_a_worker_that_keeps_dying_costs_its_own_stock_alone(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"))
    answers = score(STOCKS, [Told(dies=True)], truth=TRUTH, jobs=2)["answers"]
    assert answers["status"][:5].tolist() == ["ok", "ok", "ok", "failed", "ok"]


def test_a_task_that_kills_dask_workers_costs_itself_alone(tmp_path):
    import dask
    from distributed import LocalCluster

    def unless_two(number):
        return os._exit(1) if number == 2 else number

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
    ):
        tasks, address = [(n,) for n in range(1, 6)], cluster.scheduler_address
        answers = run_each(unless_two, tasks, scheduler=address, if_lost=lambda number: -number)
        assert sorted(answers) == [-2, 1, 3, 4, 5]
