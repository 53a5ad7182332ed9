"""Scoring against known answers."""

import os

import numpy as np
import pandas as pd
import pytest
from support import ROOT, by_year

from comparative import Method, Result, Stock, Trajectory
from comparative.parallel import run_each
from comparative.study import score


class PriorsUsed(Method):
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
    scores = score(STOCKS, [PriorsUsed()], truth=TRUTH, jobs=1)["scores"].set_index("run")
    told = scores.loc[
        "told", ["off_by", "right_side", "coverage", "ok", "width", "failures", "stocks"]
    ]
    assert told.tolist() == pytest.approx([4 / 3, 3 / 5, 3 / 5, 4 / 5, 2.25, 1, 4])
    assert scores.loc["told", "bias"] == pytest.approx((0.8 * 1.1) ** 0.5 - 1)
    assert scores.loc["always 1", "off_by"] == pytest.approx(1.5)


@pytest.mark.slow
def test_scoring_resumes_and_seeks_only_what_it_lacks(tmp_path):
    first, asked = score(STOCKS[:3], [PriorsUsed()], truth=TRUTH, jobs=1, out=tmp_path), []
    again = score(
        STOCKS,
        [PriorsUsed()],
        truth=TRUTH,
        jobs=1,
        out=tmp_path,
        progress=lambda name, *_: asked.append(name),
    )
    assert asked == ["s3", "s4"]
    assert again["answers"]["estimate"][:3].tolist() == first["answers"]["estimate"][:3].tolist()


@pytest.mark.slow
@pytest.mark.long
def test_a_worker_that_keeps_dying_costs_its_own_stock_alone(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests" / "study"))
    answers = score(STOCKS, [PriorsUsed(dies=True)], truth=TRUTH, jobs=2)["answers"]
    assert answers["status"][:5].tolist() == ["ok", "ok", "ok", "failed", "ok"]


@pytest.mark.slow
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
