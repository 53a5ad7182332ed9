"""check_method on population models, with its default tolerance."""

import runpy

import pytest
from own_models import FEW, Logistic
from support import ROOT

from comparative.testing import check_method

pytestmark = pytest.mark.slow


def test_the_example_passes():
    ricker = runpy.run_path(str(ROOT / "examples" / "plugin" / "ricker.py"))["Ricker"]
    globals()["Ricker"], ricker.__module__ = ricker, __name__  # so that pickle can find it
    check_method(ricker(**FEW), laws=False)


class Flawed(Logistic):
    def parameters(self, stock):
        return super().parameters(stock) | {
            "r": [0.15, 0.2] if stock.catch.values[0] < 1 else [0.3, 1]
        }

    def equilibrium(self, p, f):
        b = p.k * max(1 - 1.15 * f / p.r, 0)
        return b, f * b


def test_real_faults_show_through_the_monte_carlo_error():
    with (
        pytest.warns(UserWarning, match="no name of its own"),
        pytest.raises(AssertionError) as found,
    ):
        check_method(Flawed(**FEW), laws=False)
    assert "units do not matter" in str(found.value)
    assert "step does not settle where equilibrium says" in str(found.value)
