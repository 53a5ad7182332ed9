import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, command

import comparative
from comparative import Method, Result
from comparative.methods.registry import registry
from comparative.testing import check_method

FAST = {"uncertainty": "none"}
BUILT_IN = {
    **{name: {"replicates": 50} for name in ("schaefer", "fox", "pella-tomlinson")},
    **dict.fromkeys(("r-schaefer", "r-fox", "r-pella-tomlinson"), FAST),
    "csa": {"natural_mortality": 0.5, "replicates": 50},
    "r-csa": {"natural_mortality": 0.5, **FAST},
    "state-space": {"draws": 400, "tune": 300},
    "r-jags": {"draws": 300, "tune": 1000, "thin": 5, "chains": 2},
    "r-script": {"script": str(ROOT / "examples/r_script/schaefer.R")},
    "ulltang": {"spawning_delay": 1, "spawner_mortality": 1},
    "ices-rfb": {"linf": 50, "length_frequency": {20: 5, 25: 9, 30: 4}},
    "ices-chr": {"linf": 30, "length_frequency": {20: 5, 25: 9, 30: 4}},
    **{name: {} for name in ("survey-tac", "index-status", "ices-2-over-3", "ices-rb")},
}


def test_every_built_in_method_is_checked():
    assert set(registry()) == {*BUILT_IN, "spict", "jabba", "mqmf", "fishmethods"}


@pytest.mark.parametrize("name", BUILT_IN)
def test_conformance(name, stock, request):
    if name.startswith("r-"):
        request.getfixturevalue("r")
    if name == "r-csa":
        stock = stock.between(1998, 2010)
    if name in ("r-script", "r-pella-tomlinson"):
        stock = stock.with_indices(["cpue"])
    noise = {"state-space": 0.06, "r-jags": 0.25}  # room for Monte Carlo error
    check_method(comparative.method(name, **BUILT_IN[name]), stock, tolerance=noise.get(name, 1e-3))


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
    check_method(Sloppy(fault="none"))
    with pytest.raises(AssertionError, match=f"- {fault}"):
        check_method(Sloppy(fault=fault))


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
        "run", "pandalus_west_greenland", "--method", "mean-catch", "--set", "window=2", **path
    )
    assert done.returncode == 0 and "TAC (kt) 131" in done.stdout
    done = command(
        "run", "pandalus_west_greenland", "--method", "bad", "--method", "mean-catch", **path
    )
    assert done.returncode == 1 and "bad: failed" in done.stdout and "TAC (kt)" in done.stdout
    suite = "import comparative.testing as t; t.check_method('mean-catch')"
    subprocess.run([sys.executable, "-c", suite], cwd=tmp_path, check=True)


def test_listing_the_methods_imports_nothing_heavy():
    code = (
        "import sys; from comparative.methods.registry import registry; import comparative.cli; "
        "registry(); print([m for m in ('numpy', 'numba', 'rpy2', 'nutpie') if m in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).stdout == b"[]\n"
