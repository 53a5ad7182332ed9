"""Fmsy from an equilibrium, from the step alone, and where the yield has no maximum."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from own_models import Logistic, Stepped
from scipy.optimize import brentq

from comparative.models.equations import Parameters, all_parameters
from comparative.models.search import maximum_yield


def schaefer(r, k=1300.0):
    return {"msy": r * k / 4, "bmsy": k / 2, "fmsy": r / 2}


@pytest.mark.slow
@given(st.floats(0.03, 1.9), st.sampled_from([0, 1e-6, 1e-3, 0.13]))
def test_a_floor_under_the_equilibrium_hides_no_peak(r, floor):
    def settled(f):
        biomass = 1300 * max(1 - f / r, floor)
        return biomass, f * biomass

    assert maximum_yield(settled) == pytest.approx(schaefer(r), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("steps", "rates"), [(1, [0.09, 0.37, 0.83, 1.7]), (4, [0.37, 3.1])])
def test_the_step_alone_gives_them(steps, rates):
    given = {"r": np.array(rates), "k": 1300.0, "b1_k": 0.8, "sigma_process": 0.3}
    found = all_parameters(Stepped(), given, steps)
    for name, expected in schaefer(given["r"]).items():
        assert found[name] == pytest.approx(expected, rel=3e-3)


def test_the_step_is_run_without_its_correction_for_process_error():
    class Corrected(Stepped):
        def step(self, p, state, now):
            after = super().step(p, state, now)["biomass"]
            return {"biomass": after * math.exp(-(p.sigma_process**2) / 2)}

    p = Parameters(r=0.37, k=1300.0, b1_k=0.8, sigma_process=0.3)
    assert Corrected().reference_points(p) == pytest.approx(schaefer(0.37), rel=1e-3)


def test_the_proxy_is_where_the_slope_is_a_tenth_of_the_first():
    found = Logistic(fmsy_proxy="F0.1").reference_points(Parameters(r=0.37, k=1300.0))
    assert found["fmsy"] == pytest.approx(0.45 * 0.37, rel=1e-3)
    m = 1.3  # the yield F / (M + F) has no maximum
    found = maximum_yield(lambda f: (1 / (m + f), f / (m + f)), proxy=True)
    expected = brentq(lambda f: m / (m + f) ** 2 - 0.1 / m, 0, 20)
    assert found["fmsy"] == pytest.approx(expected, rel=2e-3)
