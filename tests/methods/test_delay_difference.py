"""The delay-difference model, against an age-structured stock."""

import math

import benches
import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from support import assert_exact_gradient, by_year, fit, stick_advice, values

import comparative
from comparative import Index, Periods, Stock
from comparative.advice import project
from comparative.models.equations import Parameters, ProcessErrors, live

FEW = {"chains": 2, "draws": 300, "tune": 300}


LIFE = {"natural_mortality": 0.35, "growth_k": 0.3, "recruitment_age": 3}


def by_age(rates, process_errors, steps=1, lag=3, m=0.35, k=0.3, h=0.7, season=(1.0,)):
    """An age-structured stock with von Bertalanffy growth in weight, from an unfished start. For
    each step its biomass, catch and mean weight, with 1,000 recruits a step and w∞ 4."""
    first = (1 - math.exp(-k * lag / steps)) ** 3
    ages = np.arange(150 * steps) / steps
    weights, numbers = 4 * (1 - (1 - first) * np.exp(-k * ages)), 1000 * np.exp(-m * ages)
    unfished = numbers @ weights
    past, rows = [unfished] * lag, []
    for t, (f, error) in enumerate(zip(rates, process_errors, strict=True)):
        past.append(numbers @ weights)
        alive = math.exp(-(m + f) / steps)
        rows.append((past[-1], f / (m + f) * (1 - alive) * past[-1], past[-1] / numbers.sum()))
        recruits = 4000 * h * past[-lag] / ((1 - h) * unfished + (5 * h - 1) * past[-lag])
        numbers = np.append(recruits * error * season[t % steps], numbers[:-1] * alive)
    return np.array(rows).T, unfished


def delay_difference(steps, lag, unfished, m=0.35, k=0.3, **more):
    model = comparative.method(
        "delay-difference",
        natural_mortality=m,
        growth_k=k,
        recruitment_age=lag / steps,
        steps_per_year=steps,
    )
    p = Parameters(
        m=m, steepness=0.7, msy=1.0, b1_k=1.0, sigma_recruits=0.0, winf=4, sigma_weight=1, **more
    )
    p["msy"] = unfished / model.derived(p)["k"]
    p |= model.derived(p)
    return model, p


def season_of(steps):
    angles = 2 * np.pi * np.arange(1, steps + 1) / steps
    season = np.exp(0.9 * np.cos(angles) - 0.4 * np.sin(angles))
    return season / season.mean()


@pytest.mark.parametrize(("steps", "lag"), [(1, 1), (1, 3), (12, 8)])
def test_delay_difference_is_exact_for_an_age_structured_stock(steps, lag):
    rates = np.random.default_rng(1).uniform(0, 0.9, 12 * steps)
    expected, unfished = by_age(rates, np.ones(len(rates)), steps, lag, season=season_of(steps))
    model, p = delay_difference(steps, lag, unfished, effect_cos=0.9, effect_sin=-0.4)
    state, found = model.start(p), []
    for year in rates.reshape(-1, steps):
        lived = live(model, p, state, year, True, {}, ProcessErrors(float))
        state = lived.state
        found += zip(
            lived.biomass, lived.catch, [o["mean_weight"][0] for o in lived.observed], strict=True
        )
    assert np.transpose(found) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("steps", "lag", "within"), [(1, 3, 1e-4), (4, 3, 0.01)])
def test_its_msy_is_that_of_the_age_structured_stock(steps, lag, within):
    fishing, life = season_of(steps)[::-1], {"m": 0.35 * steps, "k": 0.3 * steps}

    def settled(f):
        rows, unfished = by_age(
            np.tile(f * fishing, 200),
            np.ones(200 * steps),
            steps,
            lag,
            season=season_of(steps),
            **life,
        )
        return rows[1, -steps:].sum(), rows[0, -steps], unfished

    best = minimize_scalar(lambda f: -settled(f)[0], bounds=(0.05, 0.8 * steps), method="bounded")
    msy, bmsy, unfished = settled(best.x)
    model, p = delay_difference(steps, lag, unfished, effect_cos=0.9, effect_sin=-0.4, **life)
    found = model.reference_points(p, list(fishing))
    assert found == pytest.approx({"msy": msy, "bmsy": bmsy, "fmsy": best.x}, rel=within)


def aged_stock(years=20):
    rng = np.random.default_rng(4)
    rates = np.interp(np.arange(years), [0, 9, 13, years], [0.05, 0.7, 0.1, 0.25])
    (biomass, catch, weight), _ = by_age(rates, rng.lognormal(-0.045, 0.3, years))
    survey, weight = (
        by_year(x * rng.lognormal(0, sd, years))
        for x, sd in ((0.4 * biomass, 0.15), (weight, 0.03))
    )
    return Stock("aged", by_year(catch), {"survey": survey}, {"mean_weight": weight}), biomass


@pytest.mark.slow
def test_it_recovers_the_stock_and_jags_agrees(r):
    stock, biomass = aged_stock()
    methods = {
        "ours": comparative.method("delay-difference", draws=1500, **LIFE),
        "jags": comparative.method("r-delay-difference", draws=400, tune=1000, thin=4, **LIFE),
    }
    both = comparative.crosscheck(stock, methods, b_bmsy_in={1995: [0.4, 1.4]})
    assert list(both.pairs["verdict"]) == ["agree"], both.crosscheck.to_string()
    result = both.result("ours")
    found = result.series["biomass"]
    assert np.mean((found.lower[:-1] < biomass) & (biomass < found.upper[:-1])) > 0.9
    assert result.estimates["winf"].lower < 4 < result.estimates["winf"].upper
    assert len(result.fitted["mean_weight"].years) == 20
    assert stick_advice(both)["catch"][0] == pytest.approx(stick_advice(both)["catch"][1], rel=0.15)


@pytest.mark.slow
def test_by_month_it_finds_the_season_and_respects_a_closure():
    rng, life = np.random.default_rng(2), {"m": 2.0, "k": 1.5}
    rates = np.tile([0, 0, 0, 1, 2, 3, 3, 2, 1, 1, 1, 1.0], 8) * np.repeat(
        rng.uniform(0.5, 1.5, 8), 12
    )
    process_errors = np.repeat(rng.lognormal(0, 0.3, 8), 12)
    (biomass, catch, _), _ = by_age(rates, process_errors, 12, 8, season=season_of(12), **life)
    times = 2001 + np.arange(96) / 12
    index = Index(dict(zip(times, biomass * rng.lognormal(0, 0.1, 96), strict=True)))
    stock = Stock(
        "monthly",
        Periods(dict(zip(times, catch, strict=True)), 1 / 12),
        {"survey": index},
        short_lived=True,
    )
    options = {"natural_mortality": 2, "growth_k": 1.5, "recruitment_age": 0.67, "q": {"survey": 1}}
    known = {"b_bmsy_in": {2005: 1.5}, "fmsy": 2, "steps_per_year": 12}
    assert_exact_gradient(
        comparative.method("delay-difference", **options, **known), stock.between(2001, 2005)
    )
    result = fit("delay-difference", stock, **options, **FEW)
    assert [values(result)[f"effect_{n}"] for n in ("cos", "sin")] == pytest.approx(
        [0.9, -0.4], abs=0.25
    )
    assert result.series["f"].values == pytest.approx(rates.reshape(8, 12).mean(axis=1), rel=0.15)
    assert result.dynamics.fishing_season[:3] == [0, 0, 0]
    assert project(result, stock, catch=0.5 * catch[-12:].sum(), years=1)["catch"][
        0
    ] == pytest.approx(0.5 * catch[-12:].sum())


def test_it_says_what_it_needs(stock):
    result = comparative.compare(stock, ["delay-difference"], growth_k=0.3).result(
        "delay-difference"
    )
    assert result.status == "skipped"
    assert "set natural_mortality, recruitment_age" in result.message


@pytest.mark.slow
def test_jags_fits_the_catch_rate_that_use_effort_adds(r):
    brief = {"draws": 50, "tune": 100, "thin": 1}
    result = benches.method("r-delay-difference", use_effort=True, **brief).fit(benches.rich(), 1)
    assert set(result.fitted) == {"cpue", "survey", "catch rate"}
    # This stock's effort is its catch over 'cpue', so the two have one catchability.
    assert result.estimates["q_catch rate"].value == pytest.approx(
        result.estimates["q_cpue"].value, rel=0.15
    )
