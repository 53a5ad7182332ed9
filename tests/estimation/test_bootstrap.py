"""The bootstrap's corrections."""

from statistics import NormalDist

import numpy as np
import pytest
from support import fit

from comparative.estimation.bootstrap import limits
from comparative.estimation.options import Uncertainty


def test_bootstrap_errors_are_widened_for_the_parameters_fitted(stock):
    short = stock.between(1997, 2012).with_indices(["survey"])
    widened, plain = (
        np.log(
            fit("schaefer", short, inflate_residuals=inflate, replicates=300).draws["sigma"]
        ).mean()
        for inflate in (True, False)
    )
    assert widened - plain == pytest.approx(np.log(16 / (16 - 4)) / 2, abs=0.02)


def test_a_bias_correction_moves_against_the_bias():
    draws = np.linspace(0, 1, 2001)[:, None]
    lower, upper = limits(draws, np.array([0.3]), Uncertainty(interval="bias-corrected"))
    normal = NormalDist()
    expected = [normal.cdf(2 * normal.inv_cdf(0.3) + z) for z in (-1.96, 1.96)]
    assert [lower[0], upper[0]] == pytest.approx(expected, abs=0.001)
