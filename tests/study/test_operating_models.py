"""The factors that papers vary: the history of F, the final depletion, and the errors."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from comparative import InputError, PopulationModel
from comparative.study.factors import factor_table
from comparative.study.spec import load_spec

AGED = {"model": "age-structured", "life_history": {"linf": 50, "growth_k": 0.3}}
DELAYED = {
    "model": "population",
    "population": {
        "method": "delay-difference",
        "options": {"growth_k": 0.5, "recruitment_age": 1},
        "parameters": {"msy": 100, "b1_k": 1, "m": 0.5, "steepness": 0.7, "sigma_recruits": 0.3},
    },
}
MODELS = {
    "production": {"process_sd": 0.1},
    "stepped": {"process_sd": 0.1, "steps_per_year": 2, "years": 12},
    "continuous": {"process_sd": 0.1, "steps_per_year": 4, "continuous": True, "years": 12},
    "two-stage": {"model": "two-stage"},
    "shrimp": {"model": "shrimp", "years": 6},
    "aged": AGED,
    "population": DELAYED | {"years": 12},
}


class Steady(PopulationModel):
    """Each year's biomass is K with a lognormal error of median 1."""

    name = "steady"

    def parameters(self, stock):
        return {"k": [1, 2], "sigma_process": [0.1, 1]}

    def start(self, p):
        return {"biomass": p.k}

    def step(self, p, state, now):
        return {"biomass": now.noisy(p.k + 0 * state["biomass"], p.sigma_process)}

    def reference_points(self, p, season=()):
        return {"msy": 0.1 * p.k, "bmsy": p.k, "fmsy": 0.1}


def trial(**scenario):
    spec = {"replicates": 1, "runs": {"index-status": {}}, "scenarios": {"s": scenario}}
    return load_spec(spec).trials[0]


def operating_models(count, **scenario):
    made = trial(**scenario)
    return [made.operating_model(n)[0] for n in range(count)]


def operating_model(**scenario):
    return operating_models(1, **scenario)[0]


def lag_one(values):
    return np.corrcoef(values[1:], values[:-1])[0, 1]


@pytest.mark.parametrize("name", MODELS)
def test_each_replicate_ends_at_its_final_depletion(name):
    calm = {"process_sd": 0}
    if name == "population":
        parameters = DELAYED["population"]["parameters"] | {"sigma_recruits": 0}
        calm = {"population": DELAYED["population"] | {"parameters": parameters}}
    unfished = operating_model(**MODELS[name] | calm | {"f_history": {1: 0}}).b_bmsy
    made = operating_models(2, **MODELS[name], final_depletion=0.27)
    # The shrimp's weather goes on when its settlement has no error.
    near = 0.25 if name == "shrimp" else 2e-3
    assert [each.truth()["b_bmsy"] / unfished for each in made] == pytest.approx([0.27] * 2, near)
    assert made[0].b_bmsy == pytest.approx(made[1].b_bmsy, rel=2e-3)
    assert made[0].catches != made[1].catches


@settings(max_examples=15)
@given(
    depletion=st.floats(0.1, 0.9),
    shape=st.sampled_from([1, 2, 3.5]),
    contrast=st.sampled_from(["recovery", "one-way-trip", "flat"]),
)
def test_a_depletion_only_scales_the_pattern_of_f(depletion, shape, contrast):
    plain = operating_model(shape=shape, contrast=contrast)
    scaled = operating_model(shape=shape, contrast=contrast, final_depletion=depletion)
    assert scaled.population.biomass == pytest.approx(1000 * depletion, rel=1e-3)
    assert np.ptp(scaled.pressures / plain.pressures) < 1e-9


@pytest.mark.parametrize(
    "scenario",
    [
        {"final_depletion": 0.9, "b1_k": 0.1, "years": 8},
        {"final_depletion": 0.02, "b1_k": 1, "r": 0.02, "years": 10},
    ],
)
def test_a_depletion_that_cannot_be_reached_is_refused(scenario):
    with pytest.raises(InputError, match=r"scenarios.s.*final_depletion = .* cannot be reached"):
        trial(**scenario)


def test_f_history_is_followed_in_straight_lines():
    made = operating_model(f_history={"1": 0.2, "15": 2.0, "30": 1.0}, observation_sd=0)
    biomass = 500 * made.stock().observed("cpue").values
    wanted = [*np.linspace(0.2, 2, 15), *np.linspace(2, 1, 16)[1:]]
    assert made.catches / biomass / 0.2 == pytest.approx(wanted)
    assert biomass[0] == pytest.approx(900)  # in balance with the first F
    aged = operating_model(**AGED, years=20, f_history={1: 0.5, 20: 1.7})
    assert aged.truth()["f_fmsy"] == pytest.approx(1.7)


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        ({"f_history": {1: 1, 31: 1}}, "f_history has the year 31"),
        ({"f_history": {1: 1}, "contrast": "flat"}, "f_history or contrast"),
        ({"f_history": {1: 2.5}}, "no stock is in balance"),
        ({"f_history": {1: 1, 28: 1, 29: 9}}, "cannot give f_history in 29–30"),
        ({"model": "replay", "history": "x", "f_walk_sd": 0.1}, "has no f_walk_sd"),
        ({"continuous": True}, "several steps_per_year"),
        ({"reference_points": "stochastic", "process_sd": 0.9}, "too high for stochastic"),
    ],
)
def test_a_history_that_cannot_be_is_refused(scenario, cause):
    with pytest.raises(InputError, match=cause):
        trial(**scenario)


def test_a_pattern_that_another_key_replaces_is_not_shown_as_a_factor():
    given = {"a": {"contrast": "recovery"}, "b": {"f_walk_sd": 0.1}, "c": {"f_history": {1: 1}}}
    assert factor_table(given)["contrast"].fillna("").tolist() == ["recovery", "flat", ""]


@pytest.mark.parametrize("within", [{}, {"continuous": True, "steps_per_year": 4}])
def test_log_f_walks(within):
    made = operating_models(150, f_walk_sd=0.15, years=10, f_history={1: 0.3}, **within)
    logs = np.log([each.truth()["f_fmsy"] / 0.3 for each in made])
    assert logs.std() == pytest.approx(0.15 * 3, rel=0.17)
    assert abs(logs.mean()) < 0.11


@pytest.mark.parametrize("name", ["production", "two-stage", "aged"])
def test_an_error_in_the_reported_catch_changes_nothing_else(name):
    exact, wrong = (operating_model(**MODELS[name], years=100, catch_sd=sd) for sd in (0, 0.4))
    assert wrong.catches == exact.catches
    assert wrong.stock().indices == exact.stock().indices
    errors = np.log(wrong.stock().catch.values[1:] / exact.stock().catch.values[1:])
    assert errors.std() == pytest.approx(0.4, rel=0.2)
    wrong.fish(1.0)
    assert wrong.stock().catch.values[-1] != wrong.catches[-1]


def test_monthly_landings_have_their_years_error():
    made = operating_model(model="shrimp", years=6, monthly=True, catch_sd=0.3, unreported=0.2)
    shares = [made.reported_in(year) for year in range(6)]
    assert made.stock().catch.values / made.catches == pytest.approx(shares)
    assert np.ptp(shares) > 0.1


def errors_of(name, **scenario):
    """Return a factor for each of many years, from each model's own equations."""
    if name == "aged":
        return np.concatenate(
            [w.process_errors for w in operating_models(10, **AGED, process_sd=0.5, **scenario)]
        )
    if name == "population":
        steady = {"method": "steady", "parameters": {"k": 1, "sigma_process": 0.5}}
        made = operating_models(6, model="population", population=steady, years=500, **scenario)
        return np.concatenate([each.sizes for each in made])
    unfished = {"years": 500, "f_history": {1: 0}, "process_sd": 0.5, "observation_sd": 0}
    if name == "two-stage":
        made = operating_models(6, model=name, **unfished, **scenario)
        stock = made[0].population
        young, old = (np.array([w.series[n] for w in made]) / 0.3 for n in made[0].series)
        return (young / (stock.most * old / (old + stock.half)))[:, 1:].ravel()
    sizes = np.array([w.sizes for w in operating_models(6, shape=1, r=0.2, **unfished, **scenario)])
    sizes = sizes / math.e
    return (sizes[:, 1:] / (sizes * (1 - 0.2 * np.log(sizes)))[:, :-1]).ravel()


@pytest.mark.parametrize("name", ["production", "two-stage", "aged", "population"])
def test_process_errors_have_a_mean_of_one_unless_told_otherwise(name):
    corrected, plain = errors_of(name), errors_of(name, bias_correct=False)
    assert corrected.mean() == pytest.approx(1, abs=0.03)
    assert plain / corrected == pytest.approx(math.exp(0.125))
    persistent = np.log(errors_of(name, process_autocorrelation=0.6))
    assert lag_one(persistent) == pytest.approx(0.6, abs=0.05)
    assert persistent.std() == pytest.approx(0.5, rel=0.07)
    assert abs(lag_one(np.log(corrected))) < 0.06


def test_a_model_that_corrects_its_own_errors_is_not_corrected_twice():
    assert trial(**DELAYED).stocks[0].model.is_corrected
    corrected, plain = (
        operating_model(**DELAYED, f_history={1: 0}, bias_correct=so) for so in (True, False)
    )
    assert corrected.population.lift == 0
    assert plain.b_bmsy / corrected.b_bmsy == pytest.approx(math.exp(0.3**2 / 2), rel=0.01)


@pytest.mark.parametrize("continuous", [False, True])
def test_process_error_comes_at_each_step(continuous):
    """A stock that hardly grows and is not fished moves by its errors alone."""
    still = {"r": 1e-6, "f_history": {1: 0}, "b1_k": 1, "years": 5, "process_sd": 0.2}
    made = operating_models(60, **still, steps_per_year=4, continuous=continuous)
    steps = np.diff(np.log([each.population.months.biomass for each in made]))
    years = np.diff(np.log([each.sizes for each in made]))
    assert steps.std() == pytest.approx(0.1, rel=0.15)
    assert years.std() == pytest.approx(0.2, rel=0.15)


def test_stochastic_reference_points_are_the_published_ones():
    """Pedersen and Berg's equations 9 to 11 at Fmsy 0.25, n 2 and an sd of 0.2, by hand."""
    truth = operating_model(r=0.5, process_sd=0.2, reference_points="stochastic").truth()
    assert truth["bmsy"] == pytest.approx(500 * (1 - 0.04 / (0.25 * 1.75**2)))
    assert truth["fmsy"] == pytest.approx(0.25 - 0.75 * 0.04 / 1.75**2)
    assert truth["msy"] == pytest.approx(125 * (1 - 0.04 / (1 - 0.75**2)))


@pytest.mark.parametrize("name", ["production", "two-stage", "shrimp", "population"])
def test_a_survey_outlasts_a_closure_and_a_catch_rate_does_not(name):
    made = operating_model(**MODELS[name], survey=True)
    shut = made.year
    made.fish(0.0)
    seen = {name: index.observed.years[-1] for name, index in made.stock(0).indices.items()}
    assert seen == {"cpue": shut - 1, "simulated survey": shut + 1}
    made.fish(made.msy / 10)
    assert made.stock().observed("cpue").years[-2:].tolist() == [shut - 1, shut + 1]
