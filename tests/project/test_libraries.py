"""We use each library as it behaves."""

import math
import os
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from support import ROOT

import comparative
from comparative import Estimate, Method, Result
from comparative.testing import BRIEFLY, example_stock


@pytest.mark.slow
def test_the_sampler_takes_a_seed_of_any_size():
    made = comparative.compare(example_stock(), "state-space", seed=2**100, **BRIEFLY)
    assert made.result("state-space").has_numbers


@pytest.mark.slow
def test_the_sampler_loads_where_the_cache_cannot_be_written(tmp_path):
    (file := tmp_path / "file").touch()
    variables = os.environ | {"XDG_CACHE_HOME": str(file), "HOME": str(file)}
    subprocess.run([sys.executable, "-c", "import arviz, nutpie"], env=variables, check=True)


@pytest.mark.slow
def test_what_a_worker_cannot_unpickle_is_no_crash(fault):
    fault("libraries/unpickling-called-a-crash")
    done = subprocess.run([sys.executable, "rule.py"], capture_output=True, text=True, check=True)
    assert "a worker cannot find 'buffer'" in done.stdout
    assert done.stdout.splitlines()[-4:] == ["1 a ok", "1 b ok", "2 a ok", "2 b ok"]
    assert "one process" in done.stderr


def test_an_infinite_limit_leaves_an_ensemble_with_none():
    class OpenEnded(Method):
        """The data set no upper limit to the stock."""

        name = "open-ended"

        def fit(self, stock, seed):
            return Result(estimates={"b_bmsy": Estimate(1.2, 0.6, math.inf)})

    made = comparative.diagnose(example_stock(), ["schaefer", OpenEnded()], checks=["bias"])
    pooled = comparative.ensemble(made, runs=["schaefer", "open-ended"]).estimates["b_bmsy"]
    own = made.result("schaefer").estimates["b_bmsy"].value
    assert pooled.value == pytest.approx(math.sqrt(1.2 * own))
    assert math.isnan(pooled.upper)


@pytest.mark.parametrize(
    ("name", "version"), [("statsmodels", "0.14.5"), ("loky", "3.6.0"), ("arviz", "0.23.0")]
)
def test_versions_that_fail_are_not_allowed(name, version):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    [needed] = (own for own in map(Requirement, listed) if own.name == name)
    assert version not in needed.specifier
