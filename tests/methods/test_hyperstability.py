"""A catch rate that follows the biomass to a power. Every stock here is simulated."""

import numpy as np
import pytest
from support import assert_exact_gradient, by_year, fit, slopes, values

import comparative
from comparative.answer.catchability import causes
from comparative.errors import InputError
from comparative.methods.continuous.inputs import gather
from comparative.methods.continuous.setup import Setup
from comparative.methods.continuous.starts import starting_points

RATES = np.interp(np.arange(36), [0, 13, 20, 35], [0.02, 0.42, 0.05, 0.2])
QUICK = {"draws": 300, "tune": 300, "chains": 2}


def history(rates=RATES):
    biomass = [900.0]
    for rate in rates:
        biomass.append(biomass[-1] * (1.5 - 0.5 * biomass[-1] / 1000 - rate))
    return np.array(biomass)


def hyperstable(power=0.6, sd=0.01, creep=0.0, seed=1, rates=RATES):
    """With r 0.5 and K 1000, and a catch rate whose q is 0.002 when the stock is unfished."""
    b, noise = history(rates)[:-1], np.random.default_rng(seed).lognormal(0, sd, (2, len(rates)))
    cpue = 0.002 * 1000 * (b / 1000) ** power * (1 + creep) ** np.arange(len(b))
    indices = {"survey": by_year(0.3 * b * noise[0]), "cpue": by_year(cpue * noise[1])}
    return comparative.Stock("s", by_year(rates * b), indices)


@pytest.mark.parametrize("given", [{"cpue": 0.6}, {"cpue": "estimate"}, "estimate", 0.6])
def test_a_likelihood_fit_finds_the_stock_and_the_power(given):
    found = values(fit("schaefer", hyperstable(), hyperstability=given, uncertainty="none"))
    truth = {"hyperstability_cpue": 0.6, "q_cpue": 0.002, "k": 1000, "r": 0.5}
    assert {name: found[name] for name in truth} == pytest.approx(truth, rel=0.02)


def test_a_known_power_needs_no_survey():
    stock = hyperstable().with_indices(["cpue"])
    found = values(fit("schaefer", stock, hyperstability=0.6, uncertainty="none"))
    assert found["b_bmsy"] == pytest.approx(history()[-1] / 500, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "more"), [("continuous-time", {}), ("state-space", QUICK)])
def test_a_state_space_model_finds_the_power(method, more):
    stock = hyperstable(sd=0.03)
    result = fit(method, stock, hyperstability="estimate", shape=2, **more)
    survey, seen = (stock.observed(name).values for name in ("survey", "cpue"))
    in_these_data = np.polyfit(np.log(survey), np.log(seen), 1)[0]
    assert values(result)["hyperstability_cpue"] == pytest.approx(in_these_data, abs=0.01)
    assert np.log(seen / result.fitted["cpue"].values).std() < 0.04
    assert np.std(result.residuals["cpue"]["values"]) < 1.3


@pytest.mark.parametrize("method", ["schaefer", "continuous-time"])
def test_a_power_of_one_changes_nothing(method):
    stock = hyperstable(sd=0.1)
    assert values(fit(method, stock, hyperstability={"cpue": 1})) == values(fit(method, stock))


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("more", [{}, {"heavy_tails": 4}])
def test_the_gradient_of_the_laplace_approximation_is_exact(exact, more):
    stock = hyperstable(sd=0.15).between(1981, 1998)
    method = comparative.method("continuous-time", hyperstability="estimate", **more)
    setup = Setup(method, stock, gather(method, stock))
    start = next(starting_points(setup, 0))
    start.theta[setup.layout.slot("hyperstability", "cpue")] = np.log(0.7)
    mode = setup.approximate(start.theta, start.states, 1e-14, exact)
    numeric = slopes(
        lambda at: setup.approximate(at, mode.states, 1e-14, exact).objective, start.theta, 1e-5
    )
    assert mode.gradient == pytest.approx(numeric, rel=1e-4, abs=1e-4)


def test_the_samplers_gradient_is_exact():
    method = comparative.method("state-space", hyperstability="estimate")
    assert_exact_gradient(method, hyperstable(sd=0.1).between(1981, 1992))


@pytest.mark.slow
def test_r_finds_the_same_optimum(r):
    given = {"hyperstability": "estimate", "uncertainty": "hessian"}
    ours, theirs = (fit(name, hyperstable(sd=0.15), **given) for name in ("fox", "r-fox"))
    for name in ("hyperstability_cpue", "q_cpue", "msy", "b_bmsy"):
        assert ours.estimates[name] == pytest.approx(theirs.estimates[name], rel=1e-3)
    assert values(ours)["aic"] == pytest.approx(values(theirs)["aic"])


@pytest.mark.slow
def test_jags_finds_the_same_power(r):
    stock, given = hyperstable(sd=0.1).between(1981, 2002), {"hyperstability": "estimate"}
    ours = fit("state-space", stock, **given, **QUICK)
    theirs = fit("r-jags", stock, **given, **QUICK | {"tune": 2000, "thin": 10})
    for name in ("hyperstability_cpue", "sigma_cpue"):
        assert values(ours)[name] == pytest.approx(values(theirs)[name], abs=0.025)


@pytest.mark.parametrize("method", ["schaefer", "continuous-time", "state-space"])
def test_it_is_not_estimated_without_a_proportional_index_or_a_prior(method):
    stock = hyperstable()
    for own, given in (
        (stock.with_indices(["cpue"]), "estimate"),
        (stock.with_indices(["cpue"]), {"cpue": {"lower": 0.3, "upper": 1}}),
        (stock, {"cpue": "estimate", "survey": "estimate"}),
    ):
        with pytest.raises(InputError, match="no other index that is proportional"):
            comparative.compare(own, method, hyperstability=given)


def test_a_prior_lets_it_be_estimated_alone():
    stock = hyperstable(sd=0.1).with_indices(["cpue"])
    result = fit("continuous-time", stock, hyperstability={"cpue": [0.5, 0.7]})
    assert 0.5 < values(result)["hyperstability_cpue"] < 0.7


def test_wrong_uses_are_refused():
    with pytest.raises(InputError, match="no index 'lpue'"):
        comparative.compare(hyperstable(), "schaefer", hyperstability={"lpue": 0.5})
    with pytest.raises(InputError, match="cannot both be estimated"):
        comparative.compare(hyperstable(), "schaefer", hyperstability="estimate", creep="estimate")


def test_a_method_without_it_says_that_it_is_not_used():
    made = comparative.compare(hyperstable(), ["schaefer", "catch-only"], hyperstability=0.6)
    assert "Not used by catch-only: hyperstability" in repr(made)


def test_a_power_that_explains_the_conflict_ends_it():
    stock, given = hyperstable(0.4, 0.05, rates=RATES[:16]), {"uncertainty": "none", "creep": 0}
    plain = comparative.compare(stock, "schaefer", **given)
    bent = comparative.compare(stock, "schaefer", hyperstability="estimate", **given)
    assert "conflict" in plain.answers.loc[0, "doubts"]
    assert "conflict" not in bent.answers.loc[0, "doubts"]


def test_creep_is_measured_beside_a_known_power():
    stock = hyperstable(creep=0.02)
    found = values(fit("schaefer", stock, hyperstability=0.6, uncertainty="none"))
    assert found["creep_cpue"] == pytest.approx(0.02, abs=0.001)


@pytest.mark.parametrize(
    ("changes", "favoured"),
    [
        ({"power": 0.5}, "hyperstability"),
        ({"power": 1, "creep": 0.02}, "creep"),
        ({"power": 1}, "neither"),
        ({"power": 0.5, "rates": np.full(14, 0.46)}, "either"),
    ],
)
def test_the_data_favour_the_true_cause_if_they_can(changes, favoured):
    found = [causes(hyperstable(sd=0.1, seed=n, **changes))[0].favours for n in range(20)]
    assert found.count(favoured) >= 12


def test_the_answer_says_which_cause_is_favoured():
    made = comparative.compare(hyperstable(0.5, 0.1), "schaefer", uncertainty="none")
    assert "favour hyperstability over technological creep" in repr(made)
    assert made.catchability["favours"].tolist() == ["hyperstability"]


def test_a_hindcast_predicts_on_the_power():
    found = comparative.diagnose(hyperstable(0.3), "schaefer", hyperstability=0.3, checks=["mase"])
    rows = found.hindcast.query("series == 'cpue'")
    assert rows["predicted"].to_numpy() == pytest.approx(rows["observed"].to_numpy(), rel=0.03)
