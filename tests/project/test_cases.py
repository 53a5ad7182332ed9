"""The shipped cases."""

import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support import ROOT, values

import comparative
from comparative.advice import project
from comparative.reading.case_file import shipped_cases
from comparative.runs.plan import plan_runs
from comparative.study import simulate_shrimp


@pytest.mark.slow
def test_the_case_works_on_another_seed_and_finds_the_truth(tmp_path):
    tables = simulate_shrimp(77)
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    yearly = tables["monthly"].groupby("year")["landings_t"].sum()
    assert yearly.tolist() == tables["annual"]["landings_t"].tolist()
    case = comparative.load_case(shutil.copy(ROOT / "cases/crangon_simulated/case.toml", tmp_path))
    result = comparative.compare(case, runs=["continuous-time"]).result("continuous-time")
    truth, biomass = tables["truth"], result.series["biomass"]
    assert result.status == "ok"
    assert values(result)["msy"] == pytest.approx(truth["msy"][0], rel=0.15)
    assert np.median(np.abs(biomass.values / truth["biomass"] - 1)) < 0.2
    ahead = project(result, case.stock, catch=15_000, years=1)
    assert ahead["catch"][0] == pytest.approx(15_000, rel=1e-4)


@pytest.mark.slow
def test_the_simulated_northern_shrimp_is_what_its_script_makes(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/simulate_pandalus.py", tmp_path], check=True)
    made, shipped = (
        pd.read_csv(folder / "annual.csv")
        for folder in (tmp_path, ROOT / "cases/pandalus_simulated")
    )
    pd.testing.assert_frame_equal(made, shipped, rtol=2e-3)
    statuses = comparative.compare(
        "pandalus_simulated", runs=["schaefer", "csa"], uncertainty="none"
    )
    assert statuses.runs["status"].tolist() == ["ok", "ok"]


@pytest.mark.parametrize("name", shipped_cases())
def test_every_run_of_a_shipped_case_has_options_that_its_method_takes(name, shared):
    case = comparative.load_case(name, shared / "data")
    assert [plan.name for plan in plan_runs([case], None, {}, list(case.runs))] == list(case.runs)
