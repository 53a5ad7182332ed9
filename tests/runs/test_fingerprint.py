"""Nothing that was stored outlives a change to a plugin's code or constants."""

import os
import subprocess
import sys

import pandas as pd
import pytest
from own_models import FAULTS

from comparative import InputError
from comparative.methods.production import Schaefer
from comparative.runs.fingerprint import plugin_fingerprint
from comparative.study import run_study, score

SCRIPT = """
import functools
import numpy as np
from comparative import Method, Result

FACTOR, TABLE, NAMES, UNUSED = 1.5, np.arange(5000.0), {"a", "b", "c"}, 3

@functools.cache
def helper(x, power=1.0):
    return x**power + 0 * TABLE[2500] * len(NAMES)

class Base(Method):
    name = "guess"
    share: float = 1.00

    @property
    def spare(self):
        return 0.0

class Guess(Base):
    def fit(self, stock, seed):
        mean = sum([1.000 * x for x in stock.catch.values]) / len(stock.catch)
        return Result(estimates={"msy": FACTOR * helper(mean) * self.share + self.spare})
"""
EDITS = [
    ("1.5", "2.5"),
    ("1.000", "2.000"),
    ("power=1.0", "power=1.1"),
    ("x**power +", "x**power -"),
    ("= 1.00\n", "= 0.70\n"),
    ("return 0.0", "return 9.0"),
    ("np.arange(5000.0)", "np.arange(5000.0) * (np.arange(5000) != 2500)"),
]


def guess(old="", new=""):
    names = {"__name__": "a_notebook"}
    exec(compile(SCRIPT.replace(old, new), "cell", "exec", dont_inherit=True), names)
    return names["Guess"]


@pytest.mark.parametrize(("old", "new"), EDITS)
def test_any_edit_of_what_it_uses_shows(old, new):
    assert plugin_fingerprint(guess(old, new)) != plugin_fingerprint(guess())


def test_use_a_comment_or_another_constant_does_not():
    kind, before = guess(), plugin_fingerprint(guess())
    kind(share=0.3).model_dump()
    assert plugin_fingerprint(kind) == before
    assert plugin_fingerprint(guess("}, 3", "}, 4  # not used\n\n")) == before
    assert plugin_fingerprint(Schaefer) == ""


@pytest.mark.slow
def test_it_is_the_same_in_each_process_and_sees_a_module_that_fit_imports(tmp_path):
    script = SCRIPT.replace("        mean =", "        import beside\n        mean =")
    script += "from comparative.runs.fingerprint import plugin_fingerprint as f\nprint(f(Guess))"
    (tmp_path / "script.py").write_text(script)
    found = []
    for seed, text in enumerate(("X = 1", "X = 1", "X = 2")):
        (tmp_path / "beside.py").write_text(text)
        variables = os.environ | {"PYTHONHASHSEED": str(seed)}
        found.append(
            subprocess.check_output([sys.executable, tmp_path / "script.py"], env=variables)
        )
    assert found[0] == found[1] != found[2]


def test_a_score_is_sought_again(tmp_path):
    truth = pd.DataFrame({"case": ["stock"], "year": [2020], "msy": [112.5]})
    first, second = (
        score(FAULTS / "stock.csv", [kind()], truth=truth, out=tmp_path, jobs=1)["answers"]
        for kind in (guess(), guess("1.5", "4.5"))
    )
    assert second["estimate"][0] == pytest.approx(3 * first["estimate"][0])


def test_a_finished_study_is_not_given_as_that_of_the_new_code(tmp_path):
    (tmp_path / "study.toml").write_text("format = 3\nreplicates = 2\n[scenarios.plain]")

    def study(kind, **how):
        return run_study(
            tmp_path / "study.toml", tmp_path / "out", jobs=1, methods={"own": kind()}, **how
        )

    first = study(guess())["scores"]
    with pytest.raises(InputError, match="has changed since this study was made"):
        study(guess("1.5", "4.5"))
    pd.testing.assert_frame_equal(study(guess("1.5", "4.5"), mix_versions=True)["scores"], first)
