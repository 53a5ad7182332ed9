"""What each adapter sends is what its R function takes, whether or not the package is installed."""

import re

import benches
import pytest
from support import ROOT

from comparative.methods.registry import registry


@pytest.mark.parametrize("name", [n for n in benches.METHODS if registry()[n].language == "R"])
def test_the_function_has_every_argument(name):
    method = benches.method(name)
    script = (ROOT / "r_scripts" / f"{method.function}.R").read_text("utf-8")
    head = re.search(rf"^{method.function} <- function\((.*?)\) \{{", script, re.S | re.M)[1]
    passed_on = {"chains", "draws", "tune", "thin"} if "..." in head else set()  # to the sampler
    assert method.arguments(benches.plain()).keys() <= {*re.findall(r"\w+", head), *passed_on}


def test_fishmethods_takes_m_from_the_oldest_age():
    method = benches.method("fishmethods", natural_mortality=None, max_age=12)
    assert method.arguments(benches.plain())["natural_mortality"] == pytest.approx(5.4 / 12)
