import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import by_year, fit, gulf_of_maine, slopes, values

import comparative
from comparative import Stock
from comparative.estimation.likelihood import evaluate
from comparative.methods.csa.fit import build_problem, starting_values
from comparative.methods.csa.inputs import gather
from comparative.models.csa import survive


@pytest.mark.slow
@pytest.mark.parametrize("name", ["csa", "r-csa"])
def test_the_gulf_of_maine_optimum_is_reached(shared, name, request):
    if name == "r-csa":
        request.getfixturevalue("r")
    result = fit(name, gulf_of_maine(), uncertainty="none")
    assert result.status == "ok"
    assert values(result)["sum_of_squares"] == pytest.approx(4.748125, abs=2e-6)
    found = [values(result)["q"], result.series["postrecruits"].at(2007).value]
    found += [result.series[quantity].at(2006).value for quantity in ("recruits", "f")]
    assert found == pytest.approx([0.683229, 3254.67, 3443.88, 0.05101], rel=1e-4)


@given(st.floats(0, 5), st.floats(0.05, 4))
def test_the_baranov_equation_is_inverted(f, mortality):
    catch = 100 * f / (f + mortality) * -np.expm1(-f - mortality)
    assert survive(100.0, catch, mortality, 0.5, True)[0] == pytest.approx(
        100 * np.exp(-f - mortality)
    )


def baranov_stock():
    rng = np.random.default_rng(2)
    young, mortality, f = (
        rng.lognormal(6, 0.5, 20),
        rng.uniform(0.2, 0.5, 20),
        rng.uniform(0, 0.9, 20),
    )
    old, catch = [400.0], []
    for t in range(20):
        z = f[t] + mortality[t]
        catch.append((old[t] + young[t]) * f[t] / z * -np.expm1(-z))
        old.append((old[t] + young[t]) * np.exp(-z))
    series = {
        "recruits": by_year(0.3 * 0.7 * young * rng.lognormal(0, 1e-3, 20)),
        "postrecruits": by_year(0.3 * np.array(old[:-1]) * rng.lognormal(0, 1e-3, 20)),
        "m": by_year(mortality),
        "recruit_weight": by_year(np.full(20, 2)),
        "postrecruit_weight": by_year(np.full(20, 5)),
    }
    return Stock("two stages", by_year(catch), series=series), young, np.array(old), f


OPTIONS = {"natural_mortality": "m", "recruit_catchability": 0.7, "catch_equation": "baranov"}


def test_a_known_stock_and_its_forecast_are_recovered():
    stock, young, old, f = baranov_stock()
    result = fit("csa", stock, **OPTIONS)
    assert values(result)["q"] == pytest.approx(0.3, rel=0.003)
    assert result.series["f"].values == pytest.approx(f, rel=0.01)
    assert result.series["biomass"].values == pytest.approx(2 * young + 5 * old[:-1], rel=0.01)
    assert values(result)["postrecruits_forecast"] == pytest.approx(old[-1], rel=0.01)


@pytest.mark.parametrize("equation", ["pulse", "baranov"])
@pytest.mark.parametrize("start", [2, 5])  # at the second, the catches exhaust the stock
def test_the_gradient_is_exact(equation, start):
    stock = baranov_stock()[0]
    method = comparative.method("csa", **OPTIONS | {"catch_equation": equation}, process_weight=3)
    problem = build_problem(method, stock, gather(method, stock))
    theta = starting_values(problem)[start] + np.random.default_rng(0).normal(
        0, 0.1, len(problem.slots)
    )
    numeric = slopes(lambda at: evaluate(*problem.arguments, at)[0], theta)
    assert evaluate(*problem.arguments, theta)[1] == pytest.approx(numeric, rel=1e-4, abs=1e-3)


@pytest.mark.slow
def test_the_twins_agree_with_process_error_weights_and_gaps(r, stock):
    short = stock.between(1998, 2012)
    series = {name: {y: v for y, v in s.items() if y != 2004} for name, s in short.series.items()}
    options = {"natural_mortality": 0.5, "process_weight": 2, "recruit_fit_weight": 0.5}
    both = comparative.crosscheck(
        short.changed(series=series), ["csa", "r-csa"], uncertainty="none", **options
    )
    assert list(both.pairs["verdict"]) == ["agree"]


def test_natural_mortality_is_never_guessed(stock):
    result = comparative.compare(stock, "csa").result("csa")
    assert result.status == "skipped"
    assert "natural_mortality" in result.message


def test_catches_too_small_to_show_are_doubtful():
    rng = np.random.default_rng(1)
    young, old = rng.lognormal(0, 0.3, 20), [1.5]
    for recruits in young[:-1]:
        old.append((old[-1] + recruits) * np.exp(-0.5))
    series = {"recruits": by_year(young), "postrecruits": by_year(old * rng.lognormal(0, 0.2, 20))}
    stock = Stock("barely fished", by_year(np.full(20, 7)), series=series)
    assert fit("csa", stock, natural_mortality=0.5).status == "doubtful"


def test_the_catch_comes_when_catch_timing_says():
    rng, old, rows = np.random.default_rng(0), 900.0, []
    for rate in np.tile([0.1, 0.45, 0.3], 5):
        young = rng.lognormal(6.5, 0.5)
        rows.append((old, young, rate * (old + young)))
        old = ((old + young) * np.exp(-0.6 * 0.2) - rows[-1][2]) * np.exp(-0.6 * 0.8)
    old, young, catch = np.array(rows).T
    stages = {"recruits": by_year(0.3 * young), "postrecruits": by_year(0.3 * old)}
    result = fit(
        "csa",
        Stock("s", by_year(catch), {}, stages),
        natural_mortality=0.6,
        catch_timing=0.2,
        uncertainty="none",
    )
    assert values(result)["q"] == pytest.approx(0.3, rel=0.002)
