"""What the user gives, against a model's default."""

import pytest

from comparative import InputError, Parameter, Prior
from comparative.methods.priors import resolved

USUAL, HELD, BOUNDS = {"median": 0.3, "log_sd": 0.4}, {"fixed": 0.1}, {"lower": 0.2, "upper": 0.7}


@pytest.mark.parametrize(
    ("given", "default", "uniform", "expected"),
    [
        ({}, USUAL, True, USUAL),
        ({"fixed": 0.7}, USUAL, True, {"fixed": 0.7}),
        ({"upper": 0.7}, USUAL, True, USUAL | {"upper": 0.7}),
        (BOUNDS, USUAL, True, BOUNDS),
        (BOUNDS, USUAL, False, USUAL | BOUNDS),
        (BOUNDS | {"log_uniform": True}, USUAL, False, BOUNDS | {"log_uniform": True}),
        ({}, HELD, True, HELD),
        ({"lower": 0.2}, HELD, True, {"median": 0.1, "log_sd": 0.5, "lower": 0.2}),
    ],
)
def test_the_prior_that_is_used(given, default, uniform, expected):
    priors, defaulted = resolved({"x": Prior(**given)}, {"x": default}, uniform)
    assert priors["x"].given() == expected
    assert defaulted == ["x"] * (expected != given)


def test_an_effect_may_be_negative():
    priors, _ = resolved({"x": Parameter(upper=-0.2)}, {"x": {"mean": 0, "sd": 0.3}}, True)
    assert priors["x"].given() == {"upper": -0.2, "mean": 0, "sd": 0.3}


def test_a_bound_beyond_the_defaults_other_is_refused():
    with pytest.raises(InputError, match="One bound of x"):
        resolved({"x": Prior(upper=0.15)}, {"x": USUAL | BOUNDS}, True)
