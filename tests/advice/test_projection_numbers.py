"""Projections and scenarios, worked out on made-up results."""

import math
from dataclasses import replace

import numpy as np
import pytest
from made_up import (
    DISCARDS,
    LANDINGS,
    PLAIN,
    SPREAD,
    Known,
    Other,
    advising,
    after,
    giving,
    known_but,
    run,
    said,
)
from support import by_year, stick_advice

import comparative
from comparative import Dynamics, Result, Stock, Trajectory
from comparative.advice import hockey_stick, largest_catch, project
from comparative.advice.basis import basis
from comparative.advice.projection import RISKS, Outlook, Projector, can_project
from comparative.data.case import Case
from comparative.methods.forward import Population, equations_of, total_mortality
from comparative.models.equations import Equations, Parameters, ProcessErrors


def test_scenarios_give_risks_and_the_largest_catch():
    scenarios = {
        "ahead": {"catch": [130], "f_fmsy": [0.8], "years": 2, "limits": {"p_below_bmsy": 0.7}}
    }
    scenarios["ahead"]["calibrated"] = False
    made = comparative.compare(Case(PLAIN, scenarios=scenarios), [Known()])
    first = after(450 * SPREAD, 130)
    second = after(first, 130)
    risks = [np.mean(second < 500), np.mean(second < 150), np.mean(130 / first > 0.2)]
    assert made.risk.iloc[1, 2:].tolist() == pytest.approx(["ahead", 130, 1988, *risks])
    assert made.projections.loc[0, ["b_bmsy", "lower", "upper"]].tolist() == pytest.approx(
        np.quantile(first, [0.5, 0.025, 0.975]) / 500
    )
    assert made.risk.iloc[2, 2:5].tolist() == pytest.approx(["ahead, f_fmsy = 0.8", 72, 1987])
    edge, row = np.sort(450 * SPREAD)[280], stick_advice(made).iloc[1]
    assert after(after(edge, row["catch"]), row["catch"]) == pytest.approx(500, abs=0.3)
    assert row["year"] == 1987
    assert row["rule"].endswith("≤ 0.7 to 1988")


@pytest.mark.parametrize("continuous", [False, True])
def test_steps_seasons_predators_and_covariates_are_carried_forward(continuous):
    season = [0, 0.6, 2.4, 1] if continuous else []
    dynamics = Dynamics(
        steps_per_year=4,
        continuous=continuous,
        fishing_season=season,
        predators={"cod": "holling-2"},
        covariates={"sst": "r"},
    )
    more = {"vmax_cod": 0.5, "half_saturation_cod": 0.8, "effect_sst": 0.1}
    draws = {"r": 0.4, "k": 1000, "shape": 2, "bmsy": 500, "fmsy": 0.2, "b_bmsy": 0.9, **more}
    result = Result(
        series={"b_bmsy": Trajectory([1985, 1986, 1987], [1, 1, 1])},
        draws={n: np.array([x]) for n, x in draws.items()},
        dynamics=dynamics,
    )
    stock = PLAIN.changed(
        series={"cod": by_year([5, 5, 5, 5, 30, 60]), "sst": by_year([0, 0, 0, 0, 8, 10])}
    )

    def year(level, cod=60):
        """`level` is the F of a continuous model, and the catch of a stepped one."""
        b, caught, eaten, seen = 450, 0, 0, 0
        for x in season or [1] * 4:
            taken, prey = level * x * b if continuous else level, cod * 0.5 * b / (b + 400)
            change = (0.4 * math.exp(0.3) * b * (1 - b / 1000) - taken - prey) / 4
            caught, eaten, seen = caught + taken / 4, eaten + prey / 4, seen + x * b / 4
            b = b * math.exp(change / b) if continuous else b + change
        return b, caught, eaten, seen

    b, caught, _, seen = year(0.3 if continuous else 110)
    for policy in ({"catch": caught}, {"f": caught / seen}):
        row = project(result, stock, years=1, covariates={"sst": 12}, **policy).iloc[0]
        assert [row["catch"], row["b_bmsy"], row["p_above_fmsy"]] == pytest.approx(
            [caught, b / 500, 1]
        )
    *_, eaten, seen = year(0, cod=40)
    left = project(
        result, stock, years=1, f=0.2 - eaten / seen, predators={"cod": 40}, covariates={"sst": 12}
    )
    assert hockey_stick(
        result, stock, predators={"cod": 40}, covariates={"sst": 12}
    ) == pytest.approx(left["catch"][0])
    assert math.isnan(largest_catch(result, stock, "p_below_bmsy", 0.5, predators={"cod": 900}))


def test_the_public_hockey_stick_and_its_conditions():
    assert hockey_stick(Known(own=77).fit(PLAIN, 0), PLAIN) == 77
    result = Known().fit(PLAIN, 0)
    assert hockey_stick(result, PLAIN) == pytest.approx(np.quantile(90 * SPREAD, 0.35))
    stock = PLAIN.changed(series={"cod": by_year([60] * 6), "sst": by_year([0, 0, 0, 0, 8, 10])})
    more = {"vmax_cod": 0.5, "half_saturation_cod": 0.8, "effect_sst": 0.1, "b_bmsy": 0.9}
    draws = {**result.draws, **{name: np.full(401, x) for name, x in more.items()}}
    for conditions, words in (("average", "of average conditions"), ("present", "year's 'sst'.")):
        drivers = {"predators": {"cod": "holling-2"}, "covariates": {"sst": "r"}}
        dynamics = Dynamics(**drivers, instantaneous_z=True, conditions=conditions)
        given = {"estimates": {**result.estimates, **more}, "series": result.series, "draws": draws}
        scenarios = {"few": {"catch": [9], "years": 1, "predators": {"cod": 20}}}
        made = comparative.compare(
            Case(stock, scenarios=scenarios), [giving(given | {"dynamics": dynamics})]
        )
        left = [450 * -math.expm1(-0.2) - cod * 0.5 * 450 / 850 for cod in (60, 20)]
        assert stick_advice(made)["catch"].tolist() == pytest.approx(left)
        assert words in said(made)


def test_a_model_of_its_own_is_projected_on_its_own_equations():
    assert (
        type(equations_of(Result(dynamics=Dynamics(model="delay-difference")))).__name__
        == "DelayDifference"
    )


def test_the_highest_f_and_the_instantaneous_z():
    result = Known(spread=True).fit(PLAIN, 0)
    stepped = replace(result, dynamics=Dynamics(steps_per_year=2, continuous=True))
    b, caught = 450, 0
    for _ in range(2):  # F is held to a half in each step
        b, caught = b * math.exp((0.4 * (1 - b / 1000) - 1) / 2), caught + b / 2
    row = project(stepped, PLAIN, catch=9000, years=1).iloc[0]
    assert [row["catch"], row["b_bmsy"], row["p_above_fmsy"]] == pytest.approx([caught, b / 500, 1])
    assert total_mortality(np.array([0.3, 2]), True) == pytest.approx(-np.log([0.7, 0.001]))
    for limit in (-0.2, 0, 1, 35):
        with pytest.raises(comparative.InputError, match="between 0 and 1"):
            largest_catch(result, PLAIN, "p_below_bmsy", limit)


def test_a_stepped_model_with_a_season_fishes_by_it():
    seasonal = Dynamics(steps_per_year=2, fishing_season=[0, 2])
    result = replace(Known().fit(PLAIN, 0), dynamics=seasonal)
    middle = 450 + 0.2 * 450 * 0.55
    assert project(result, PLAIN, f=0.3, years=1)["catch"][0] == pytest.approx(0.3 * middle)
    # Half the stock in a step is all that a fleet can take, however small its F is beside Fmsy.
    fast = replace(result, draws={**result.draws, "fmsy": np.full(401, 5.0)})
    assert project(fast, PLAIN, catch=[60, 9000], years=1)["p_above_fmsy"].tolist() == [0, 1]


def test_years_and_shares_are_taken_from_the_end_of_longer_series():
    scenarios = {"ahead": {"catch": [50, 70], "years": 4, "limits": {"p_below_blim": 0.1}}}
    rule = Other(
        given={"estimates": {"tac": 4}, "series": {"tac": Trajectory(range(1984, 1989), [4] * 5)}}
    )
    made = comparative.compare(Case(PLAIN, scenarios=scenarios), [Known(), rule])
    assert stick_advice(made)["rule"][1].endswith("to 1990")
    assert stick_advice(made)["year"][2] == 1988
    assert made.risk.index.tolist() == list(range(8))
    longer = Stock("s", by_year([1, 2, *LANDINGS], 1979), series={"discards": by_year(DISCARDS)})
    assert basis(longer, 0.4) == pytest.approx((1986, 72, 180 / 234))


def test_scenarios_take_the_cases_blim():
    scenarios = {"ahead": {"catch": [130], "years": 1, "calibrated": False}}
    rule = {"year": 1989, "blim": 0.62, "btrigger": 0.7}
    made = comparative.compare(Case(PLAIN, scenarios=scenarios), [Known()], advice=rule)
    assert made.risk[["year", "p_below_blim"]].iloc[0].tolist() == pytest.approx(
        [1987, np.mean(after(450 * SPREAD, 130) < 310)]
    )


def test_the_largest_catch_is_one_that_can_be_taken():
    """At the highest F, of 0.5, the stock is still above Blim after a year."""
    slow = replace(Known().fit(PLAIN, 0), dynamics=Dynamics(continuous=True))
    most = 0.5 * np.sort(450 * SPREAD)[120] / 0.99
    assert largest_catch(slow, PLAIN, "p_below_blim", 0.3, years=1) == pytest.approx(most, rel=1e-3)


def test_a_stock_that_runs_out_yields_what_there_is():
    rule = {"catches": [[9000, 7]]}
    rows = run(PLAIN, rule, spread=False).catch_options.iloc[-2:]
    assert project(known_but({"b_bmsy": 0.9}), PLAIN, catch=500)["catch"][0] == 500  # as it grows
    # It is then held at a ten-thousandth of K.
    assert rows[["catch", "f_fmsy", "b_bmsy_next"]].to_numpy() == pytest.approx(
        np.array([[450, 1 / 0.2, 0.1 / 500], [0.1, 1 / 0.2, 0.1 / 500]])
    )


def test_a_run_is_projected_only_with_the_draws_that_its_equations_need():
    result = known_but()
    lacking = replace(result, draws={n: x for n, x in result.draws.items() if n != "r"})
    own = replace(lacking, dynamics=Dynamics(model="delay-difference"))
    assert can_project(result)
    assert can_project(own)
    assert not can_project(lacking)
    for unable in (lacking, known_but(dynamics=None), known_but(series={})):
        with pytest.raises(comparative.InputError, match="can be projected"):
            project(unable, PLAIN, catch=50)
        assert advising(unable, scenarios={"a": {"catch": [50]}}).risk.empty


def test_a_scenario_needs_a_policy_and_one_value_or_one_a_year():
    with pytest.raises(comparative.InputError, match="give catch, f or f_fmsy"):
        project(known_but(), PLAIN)
    for series in ("predators", "covariates"):
        with pytest.raises(comparative.InputError, match="one for each of 3 years"):
            project(known_but(), PLAIN, catch=5, years=3, **{series: {"cod": [1, 2]}})


def test_a_scenario_goes_only_to_the_runs_that_model_what_it_sets():
    stock = PLAIN.changed(series={"cod": by_year([9] * 6), "sst": by_year([1, 2, 3, 4, 5, 6])})
    scenarios = {
        "cod": {"catch": [9], "years": 1, "predators": {"cod": 3}},
        "sst": {"catch": [9], "years": 1, "covariates": {"sst": 3}},
        "plain": {"catch": [9], "years": 1},
    }
    for dynamics, names in (
        (Dynamics(), ["plain"]),
        (Dynamics(predators={"cod": "linear"}), ["cod", "plain"]),
        (Dynamics(covariates={"sst": "r"}), ["sst", "plain"]),
    ):
        result = known_but({"vmax_cod": 0.5, "effect_sst": 0.1}, dynamics=dynamics)
        result = replace(result, chains=1)
        made = advising(result, stock, scenarios)
        assert made.risk["scenario"].tolist() == names
        assert stick_advice(made)["scenario"].tolist() == ["", *names[:-1]]


def test_a_stock_at_a_reference_point_is_not_past_it():
    still = known_but({"b_bmsy": 1.0, "r": 0.0})  # without growth, nothing is rounded
    assert project(still, PLAIN, catch=0, years=1).iloc[0][list(RISKS)].tolist() == [0, 0, 0]
    scenarios = {"a": {"catch": [250], "years": 1}}
    assert advising(still, scenarios=scenarios, blim=0.5).risk["p_below_blim"].item() == 0
    rates = project(known_but(), PLAIN, f_fmsy=[1 + 1e-9, 1.001], years=1)
    assert rates["p_above_fmsy"].tolist() == [0, 1]


@pytest.mark.parametrize("scale", [1e-4, 1, 1e5])
@pytest.mark.parametrize("b_bmsy", [0.03, 0.7, 9])
def test_the_largest_catch_is_found_to_a_thousandth_in_any_unit(scale, b_bmsy):
    result = known_but({"k": 1000 * scale, "bmsy": 500 * scale, "b_bmsy": b_bmsy, "r": 0.01})
    found = largest_catch(result, PLAIN, "p_above_fmsy", 0.3, years=1) / (100 * scale * b_bmsy)
    assert 0.999 < found < 1.00001


@pytest.mark.parametrize("scale", [1e-6, 1e6])
@pytest.mark.parametrize("season", [[], [0, 0.6, 2.4, 1]])
def test_a_catch_and_its_f_give_one_another_in_any_unit(scale, season):
    draws = {"k": 1000 * scale, "bmsy": 500 * scale}
    result = known_but(draws, dynamics=Dynamics(steps_per_year=4, fishing_season=season))
    projector = Projector(result, PLAIN, Outlook(years=1), 0)
    rates = np.linspace(0, 1.5, 401)
    catches = projector.paths(rates, True).catch.ravel()
    assert projector.paths(catches, False).f.ravel() == pytest.approx(rates, rel=1e-7)


class Baranov(Equations):
    """It has no growth, and no K."""

    def catch(self, p, state, now):
        return state["biomass"] * -np.expm1(-now.f * now.dt)

    def step(self, p, state, now):
        return {"biomass": state["biomass"] - self.catch(p, state, now)}


def test_a_model_with_its_own_catch_is_fished_by_it_up_to_an_f_of_three_a_step():
    population = Population(Baranov(), Parameters(bmsy=500.0), Dynamics(steps_per_year=2))

    def year(biomass, target, by_f):
        return population.year(
            {"biomass": np.array([biomass])}, target, by_f, {}, ProcessErrors(float)
        )[1]

    assert year(450, 170, False).f == pytest.approx(-math.log(280 / 450))
    assert year(450, 0.7, True).catch == pytest.approx(450 * (1 - math.exp(-0.7)))
    for greedy in (year(450, 9000, False), year(450, 40, True)):
        assert [greedy.f, greedy.biomass] == pytest.approx([6, 450 * math.exp(-6)])
    most = 450 * (1 - math.exp(-6))
    assert [year(450, most / share, False).exhausted for share in (0.995, 0.985)] == [False, True]
    last = year(2, 6, True)
    assert last.biomass == pytest.approx(500 / 10_000)
    assert last.exhausted


def test_a_methods_own_advice_does_not_stand_for_other_conditions():
    stock = PLAIN.changed(series={"cod": by_year([9] * 6)})
    dynamics = Dynamics(predators={"cod": "linear"})
    result = known_but({"b_bmsy": 0.9, "vmax_cod": 0.5}, dynamics=dynamics, ices_advice=77)
    assert hockey_stick(result, stock, predators={"cod": 30}) == pytest.approx(90 - 15)


def test_a_fault_in_a_scenario_names_its_case():
    with pytest.raises(comparative.InputError, match=r"^s, \[scenarios.a\]: "):
        advising(known_but(), scenarios={"a": {"catch": [9], "predators": {"cod": 3}}})
