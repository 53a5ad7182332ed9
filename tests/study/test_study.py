import contextlib
import sqlite3
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from support import COMMAND, ROOT

from comparative import InputError
from comparative.study import run_study, shrimp, simulate_shrimp
from comparative.study.operating_model import OperatingModel
from comparative.study.scenario import Scenario
from comparative.study.spec import load_spec


def spec(tmp_path, text, replicates=10):
    (tmp_path / "spec.toml").write_text(f"format = 3\nreplicates = {replicates}\n{text}")
    return tmp_path / "spec.toml"


def operating_model(**factors):
    return OperatingModel(Scenario(observation_sd=0, **factors), np.random.default_rng(1))


@pytest.mark.slow
@pytest.mark.long
def test_schaefer_is_unbiased_and_its_intervals_are_honest(tmp_path):
    path = spec(tmp_path, "[runs.schaefer]\nreplicates = 300\n[scenarios.good]\n", 400)
    msy = run_study(path, jobs=1)["scores"].set_index("quantity").loc["msy"]
    assert abs(msy["bias"]) < 0.03
    assert 0.90 <= msy["coverage"] <= 0.98
    assert msy["failures"] == 0


@pytest.mark.slow
def test_doubtful_fits_are_worse_than_ok_ones(tmp_path):
    text = "[runs.schaefer]\nuncertainty = 'none'\n[scenarios.s]\ncontrast = ['recovery', 'flat']\n"
    verdicts = run_study(spec(tmp_path, text, 40), jobs=1)["verdicts"].query("quantity == 'msy'")
    commonest = verdicts.sort_values("replicates").groupby("status").last()
    assert commonest["error"]["doubtful"] > 5 * commonest["error"]["ok"]


@pytest.mark.slow
def test_scores_by_hand_with_failures_counted(tmp_path):
    text = "[runs.fox]\nreplicates = 30\n[runs.csa]\n[scenarios.s]\nobservation_sd = 0.4\n"
    tables = run_study(spec(tmp_path, text, 25), tmp_path / "out", jobs=1)
    with contextlib.closing(sqlite3.connect(tmp_path / "out" / "replicates.sqlite")) as stored:
        rows = pd.read_sql("SELECT * FROM estimates WHERE quantity = 'b_bmsy'", stored)
    relative = rows["estimate"] / rows["truth"] - 1
    covered = rows["truth"].between(rows["lower"], rows["upper"])
    scores = tables["scores"].set_index(["run", "quantity"])
    assert list(
        scores.loc["fox", "b_bmsy"][["bias", "error", "coverage", "coverage_se", "wrong_status"]]
    ) == pytest.approx(
        [
            relative.median(),
            relative.abs().median(),
            covered.mean(),
            covered.sem(),
            ((rows["estimate"] > 1) != (rows["truth"] > 1)).mean(),
        ]
    )
    counts = scores[["replicates", "failures", "failure_rate"]]
    assert list(counts.loc["csa", "none"]) == [25, 25, 1]
    assert list(counts.loc["fox", "b_bmsy"]) == [25, 0, 0]
    assert "Needs survey indices" in tables["failures"]["message"][0]
    assert (tmp_path / "out" / "report.html").exists()


def test_each_factor_does_what_it_says():
    plain = operating_model()
    cpue, catch = plain.stock().observed("cpue").values, plain.stock().catch.values
    assert operating_model(hyperstability=0.5).stock().observed("cpue").values == pytest.approx(
        cpue**0.5
    )
    assert operating_model(creep=0.02).stock().observed("cpue").values == pytest.approx(
        cpue * 1.02 ** np.arange(30)
    )
    assert operating_model(unreported=0.2).stock().catch.values == pytest.approx(0.8 * catch)
    assert len(operating_model(years=12).stock().catch) == 12
    assert operating_model(predation=0.5).b_bmsy < 0.8 * plain.b_bmsy
    assert (
        operating_model(contrast="one-way-trip").b_bmsy
        < 0.7
        < 1
        < operating_model(contrast="flat").b_bmsy
    )
    biomass = 500 * cpue
    assert biomass[1:] == pytest.approx(
        (biomass + 0.4 * biomass * (1 - biomass / 1000) - catch)[:-1]
    )


@pytest.mark.parametrize("model", ["production", "two-stage", "shrimp"])
def test_each_world_yields_most_at_its_fmsy(model):
    def settled(pressure):
        population = operating_model(model=model, process_sd=0, years=5).population
        for _ in range(100):
            year = population.advance(pressure, np.inf, 0, np.zeros(3))
        return year.catch / population.reference["msy"], population.biomass / population.reference[
            "bmsy"
        ]

    assert settled(1) == pytest.approx(
        (1, 1), rel=0.02
    )  # the shrimp's mean predator is not its median
    assert settled(0.7)[0] < settled(1)[0] > settled(1.3)[0]


def test_the_shrimp_has_the_published_magnitudes_and_responds_to_its_world():
    tables = simulate_shrimp(seed=1)
    landings, biomass = tables["annual"]["landings_t"], tables["truth"]["mean_biomass"].dropna()
    assert 8_000 < landings.median() < 38_000
    assert 4_000 < biomass.median() < 21_000
    assert (landings > 3 * biomass).any()
    assert not tables["annual"].equals(simulate_shrimp(seed=2)["annual"])
    stock = shrimp.equilibrium(shrimp.Biology(), 3)[0]

    def landed(**changes):
        return stock.copy().advance(shrimp.Conditions(3, **changes)).landings.sum()

    assert landed(predator=1.5) < landed() < landed(warming=1)


@pytest.mark.slow
def test_the_closed_loop_with_perfect_data_nears_msy_and_creep_depletes_the_stock(tmp_path):
    text = """[closed_loop]\nyears = 12\n[runs.schaefer]\nuncertainty = 'none'\n[runs.ices-2-over-3]
    [runs.index-status]\n[advice]\nrule = 'ices-hockey-stick'
    [scenarios.s]\nobservation_sd = 0.001\ncreep = [0, 0.04]\n"""
    loop = run_study(spec(tmp_path, text, 3), jobs=1)["closed_loop"].set_index(["scenario", "run"])
    perfect = loop.loc["s creep=0", "schaefer"]
    assert [perfect["yield_msy"], perfect["final_b_bmsy"]] == pytest.approx([1.05, 1.02], abs=0.08)
    assert perfect["ever_below_blim"] == 0
    assert len(loop) == 4
    assert loop["final_b_bmsy"]["s creep=0.04", "schaefer"] < 0.95 * perfect["final_b_bmsy"]


@pytest.mark.slow
def test_csa_recovers_its_own_world_and_a_fitted_case_can_be_the_world(tmp_path):
    case = ROOT / "examples" / "r_script"
    text = f"""[options]\nuncertainty = 'none'\nnatural_mortality = 0.5
    [runs.csa]\ntarget_f = 0.2\n[runs.schaefer]
    [scenarios.stages]\nmodel = 'two-stage'\nobservation_sd = 0.002
    [scenarios.fitted]\nmodel = 'fitted'\ncase = '{case}'\nrun = 'schaefer'
    observation_sd = 0.002\n"""
    errors = run_study(spec(tmp_path, text, 3), jobs=1)["scores"].set_index(
        ["scenario", "run", "quantity"]
    )["error"]
    assert errors["stages", "csa", "abundance"] < 0.02
    assert errors["fitted", "schaefer", "msy"] < 0.005
    assert np.isfinite(errors["stages", "csa", "advice"])


@pytest.mark.slow
def test_r_methods_take_part(r, tmp_path):
    text = "[options]\nuncertainty = 'none'\n[runs.fox]\n[runs.r-fox]\n[scenarios.s]\n"
    bias = run_study(spec(tmp_path, text, 3), jobs=2)["scores"].set_index(["run", "quantity"])[
        "bias"
    ]
    assert bias["r-fox", "msy"] == pytest.approx(bias["fox", "msy"], abs=1e-4)


LONG = "[runs.schaefer]\nreplicates = 200\n[scenarios.s]\nobservation_sd = [0.1, 0.2]\n"


def stored(folder):
    with contextlib.suppress(sqlite3.Error):
        address = f"{(folder / 'replicates.sqlite').as_uri()}?mode=ro"
        with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
            return database.execute("SELECT count(*) FROM fits").fetchone()[0]
    return 0


def wait_for_some(folder, process):
    while stored(folder) < 20:
        assert process.poll() is None
        time.sleep(0.02)


@pytest.mark.slow
@pytest.mark.long
def test_scores_do_not_depend_on_workers_or_interruptions(tmp_path):
    path = spec(tmp_path, LONG, 120)

    def scores(name):
        table = pd.read_csv(tmp_path / name / "scores.csv", dtype=str)
        return table.drop(columns=["seconds", "seconds_se"])

    def start(name, *flags):
        arguments = [*COMMAND, "study", path, "--out", tmp_path / name, *flags]
        return stack.enter_context(subprocess.Popen(arguments, stdout=subprocess.DEVNULL))

    run_study(path, tmp_path / "one", jobs=1)
    run_study(path, tmp_path / "two", jobs=2)
    with contextlib.ExitStack() as stack:
        killed = start("resumed", "--jobs", "2")
        wait_for_some(tmp_path / "resumed", killed)
        killed.kill()
        killed.wait()
        before, seen = stored(tmp_path / "resumed"), []
        run_study(
            path, tmp_path / "resumed", jobs=1, progress=lambda _, done, total: seen.append(done)
        )
        assert before < 240
        assert seen[0] > before
        assert seen[-1] == 240 == stored(tmp_path / "resumed")

        from distributed import LocalCluster

        local = {
            "host": "127.0.0.1",
            "dashboard_address": None,
            "scheduler_kwargs": {"dashboard": False},
        }
        address = stack.enter_context(LocalCluster(n_workers=0, **local)).scheduler_address
        worker = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--host",
            "127.0.0.1",
        ]
        worker += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--local-directory", tmp_path]
        workers = [
            stack.enter_context(subprocess.Popen(worker, stderr=subprocess.DEVNULL)) for _ in "ab"
        ]
        for process in workers:
            stack.callback(process.kill)
        on_cluster = start("dask", "--scheduler", address)
        wait_for_some(tmp_path / "dask", on_cluster)
        workers[0].kill()
        assert stored(tmp_path / "dask") < 240
        assert on_cluster.wait(200) == 0
    for name in ("two", "resumed", "dask"):
        pd.testing.assert_frame_equal(scores(name), scores("one"))

    with pytest.raises(InputError, match="another spec"):
        run_study(spec(tmp_path, LONG.replace("0.2", "0.3"), 120), tmp_path / "one")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[runs.fox]\n[scenarios.s]\ncrep = 1", r"\[scenarios.s\].*Did you mean 'creep'"),
        ("[runs.fox]\nb1k = 1\n[scenarios.s]", "Did you mean 'b1_k'"),
        ("[runs.fox]\n[scenarios.s]\nmodel = 'shrimp'\nr = 1", "'shrimp' has no r"),
        ("[scenarios.s]", "runs: is required"),
    ],
)
def test_bad_specs(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        run_study(spec(tmp_path, text))


def test_the_shipped_specs_load():
    assert [len(load_spec(name).trials) > 1 for name in ("quick", "brown_shrimp")] == [True, True]
