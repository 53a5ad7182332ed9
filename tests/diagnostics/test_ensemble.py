"""Ensembles, against closed forms and against their own members."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import PLAIN, Known, giving
from scipy.optimize import brentq
from scipy.stats import norm

import comparative
from comparative import Estimate, InputError
from comparative.advice import hockey_stick, largest_catch, project
from comparative.comparison.tables import with_tables
from comparative.diagnostics.mixture import Belief, mixed

Z = norm.ppf(0.975)


def lognormal(median, sd):
    return Estimate(median, median * math.exp(-Z * sd), median * math.exp(Z * sd))


def made_of(**runs):
    return comparative.compare(PLAIN, {name: giving(own) for name, own in runs.items()})


@given(
    st.lists(
        st.tuples(st.floats(-2, 2), st.floats(0.3, 1), st.floats(0.05, 1)), min_size=1, max_size=4
    )
)
def test_the_mixture_has_the_quantiles_of_mixed_lognormals(parts):
    means, sds, weights = np.transpose(parts)
    weights /= weights.sum()
    beliefs = [Belief(lognormal(math.exp(m), sd)) for m, sd in zip(means, sds, strict=True)]
    below = [weights @ norm.cdf(math.log(x), means, sds) for x in mixed(beliefs, weights)]
    assert below == pytest.approx([0.5, 0.025, 0.975], abs=1e-4)


def test_given_weights_and_runs_without_draws():
    found = made_of(
        a={"estimates": {"b_bmsy": lognormal(0.6, 0.2)}},
        b={"estimates": {"b_bmsy": lognormal(1.5, 0.3)}},
    )
    pooled = comparative.ensemble(found, weights={"a": 3, "b": 1})
    assert pooled.details["weights"] == {"a": 0.75, "b": 0.25}

    def below(x):
        return 0.75 * norm.cdf(math.log(x / 0.6) / 0.2) + 0.25 * norm.cdf(math.log(x / 1.5) / 0.3)

    expected = [brentq(lambda x, p=p: below(x) - p, 0.01, 10) for p in (0.5, 0.025, 0.975)]
    assert list(pooled.estimates["b_bmsy"]) == pytest.approx(expected, rel=1e-4)
    assert np.mean(pooled.draws["b_bmsy"] < 1) == pytest.approx(below(1), abs=0.002)
    assert "not calibrated" in pooled.notes[0]
    in_order = comparative.ensemble(found, ["b", "a"], [1, 3])
    assert list(in_order.estimates["b_bmsy"]) == pytest.approx(expected, rel=1e-4)


def test_draws_give_a_run_its_shape():
    draws = np.exp(np.linspace(-1, 1, 2001))  # flat on logs
    flat = Belief(Estimate(*np.quantile(draws, [0.5, 0.025, 0.975])), draws=draws)
    high = Belief(lognormal(1000, 0.1))
    # With 60% of the weight, the mixture's median is the flat run's 5/6 quantile.
    assert mixed([flat, high], np.array([0.6, 0.4])).value == pytest.approx(math.exp(2 / 3), 1e-3)


@pytest.mark.parametrize("name", ["continuous-time", "schaefer"])
def test_an_ensemble_of_one_run_is_that_run(stock, name):
    found = comparative.compare(stock, name)
    run, pooled = found.result(name), comparative.ensemble(found)
    for quantity in ("msy", "b_bmsy", "f_fmsy"):
        assert pooled.estimates[quantity] == pytest.approx(run.estimates[quantity], rel=1e-4)
    for part in ("values", "lower", "upper"):
        ours, theirs = (getattr(r.series["b_bmsy"], part) for r in (pooled, run))
        assert ours == pytest.approx(theirs, rel=1e-4)
    assert hockey_stick(pooled, stock) == pytest.approx(hockey_stick(run, stock), rel=0.02)
    risks = [project(r, stock, catch=130)["p_below_bmsy"].to_numpy() for r in (pooled, run)]
    assert risks[0] == pytest.approx(risks[1], abs=0.03)


def test_each_member_is_projected_on_its_own_dynamics(stock):
    found = comparative.compare(stock, ["continuous-time", "fox"])
    pooled = comparative.ensemble(found, weights={"continuous-time": 1, "fox": 3})
    for policy in ({"catch": 140}, {"f_fmsy": 1.5}):
        own = [project(found.result(n), stock, **policy) for n in ("continuous-time", "fox")]
        for risk in ("p_below_bmsy", "p_above_fmsy"):
            expected = 0.25 * own[0][risk] + 0.75 * own[1][risk]
            assert project(pooled, stock, **policy)[risk].to_numpy() == pytest.approx(
                expected, abs=0.02
            )
    catch = largest_catch(pooled, stock, "p_below_blim", 0.1)
    assert project(pooled, stock, catch=catch)["p_below_blim"].max() == pytest.approx(
        0.1, abs=0.005
    )


def test_a_member_without_draws_is_named_when_advice_is_asked():
    found = comparative.compare(PLAIN, {"a": Known(), "bare": Known(spread=False)})
    with pytest.raises(InputError, match="in bare"):
        hockey_stick(comparative.ensemble(found), PLAIN)


def test_quantities_that_differ_in_definition_are_not_pooled():
    status = {"b_bmsy": lognormal(1.2, 0.2), "msy": lognormal(40, 0.1), "f": lognormal(0.3, 0.1)}
    found = made_of(
        plain={"estimates": status},
        eaten={"estimates": status | {"z_zmsy": 0.8}, "instantaneous_f": True},
        stages={"estimates": {"f": 0.3}, "instantaneous_f": True},
    )
    pooled = comparative.ensemble(found, ["plain", "eaten"])
    assert set(pooled.estimates) == {"b_bmsy"}
    assert "with predators in eaten" in " ".join(pooled.notes)
    with pytest.raises(InputError, match="catch over biomass in plain; instantaneous in stages"):
        comparative.ensemble(found, ["plain", "stages"])


def test_runs_that_end_in_different_years_are_not_pooled():
    found = comparative.compare(PLAIN, {"now": Known(), "then": Known(last_year=1985)})
    assert comparative.ensemble(found).details["weights"] == {"now": 1}
    with pytest.raises(InputError, match="1987 in now and 1985 in then"):
        comparative.ensemble(found, ["now", "then"])


def test_an_ensemble_is_no_surer_than_its_runs():
    found = made_of(
        a={"estimates": {"b_bmsy": lognormal(1, 0.2)}},
        point={"estimates": {"b_bmsy": 4.0}, "status": "doubtful"},
    )
    pooled = comparative.ensemble(found, ["a", "point"])
    assert pooled.estimates["b_bmsy"] == pytest.approx((2, math.nan, math.nan), nan_ok=True)
    assert (pooled.status, dict(pooled.draws)) == ("doubtful", {})


def test_gates_and_weights_by_hindcast_skill():
    errors = {"good": 0.1, "fair": 0.4, "shaky": 0.05, "drifting": 0.05}
    methods = {name: Known(b=1 + n / 10) for n, name in enumerate(errors)}
    found = comparative.compare(PLAIN, methods | {"shaky": Known(status="doubtful")})
    rows = [("s", run, "cpue", 1985, 1.0, math.exp(x), 2.0, 1) for run, x in errors.items()]
    rows.append(("s", "good", "cpue", 1986, 1.0, 9.0, 2.0, 1))  # which the others lack
    columns = ["case", "run", "series", "year", "observed", "predicted", "naive", "horizon"]
    failed = {"case": "s", "run": "drifting", "check": "mohn_rho", "verdict": "fail"}
    card = pd.DataFrame([failed | {"quantity": "b_bmsy", "value": 0.7}])
    tables = {"scorecard": card, "diagnostics": card}
    found = with_tables(found, hindcast=pd.DataFrame(rows, columns=columns), **tables)
    for weights, shares in (("hindcast", [0.8, 0.2]), ("equal", [0.5, 0.5])):
        pooled = comparative.ensemble(found, weights=weights)
        assert pooled.details["weights"] == pytest.approx(dict(zip(errors, shares, strict=False)))
        assert "drifting (fails retro)" in pooled.notes[-1]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"runs": ["knwn"]}, "Did you mean 'known'"),
        ({"weights": "equl"}, "Did you mean 'equal'"),
        ({"weights": "hindcast"}, "diagnose"),
        ({"weights": {"known": -1}}, "from 0 up"),
        ({"runs": ["known"], "weights": [1, 2]}, "one weight for each"),
        ({"case": "t"}, "no case 't'"),
    ],
)
def test_a_bad_request_names_its_cause(given, cause):
    with pytest.raises(InputError, match=cause):
        comparative.ensemble(comparative.compare(PLAIN, [Known()]), **given)
