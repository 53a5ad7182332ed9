"""Every number of the advice and its options, worked out on made-up results."""

import math
from dataclasses import replace

import numpy as np
import pytest
from made_up import (
    PLAIN,
    SPREAD,
    STICK,
    STOCK,
    Known,
    advising,
    after,
    eaten_by_cod,
    giving,
    known_but,
    prey,
    run,
    said,
)
from support import by_year, guarded_advice, stick_advice

import comparative
from comparative import Dynamics, Periods, Result, Stock, Trajectory
from comparative.advice.basis import basis
from comparative.advice.projection import Outlook, Projector
from comparative.advice.state import StockState
from comparative.advice.stick import HockeyStick
from comparative.comparison.contents import advice_of
from comparative.methods.ices_rule import AdviceRule
from comparative.report.advice import options_grid


def stick_at_estimates(result, stock):
    return HockeyStick().catch(StockState(result, stock, AdviceRule(year=1987))).catch


def test_the_advice_after_a_year_of_unchanged_f():
    made = run(discard_survival=0.25)
    start = after(450 * SPREAD, 0.14 * 450 * SPREAD)
    catch = np.quantile(0.2 * start, 0.35)
    assert stick_advice(made).loc[
        0, ["rule", "year", "catch", "bridge", "bridge_catch"]
    ].tolist() == [
        "ices-hockey-stick",
        1988,
        pytest.approx(catch),
        "f",
        pytest.approx(math.nan, nan_ok=True),
    ]
    last, landed = 54 + 0.75 * 30, 180 / (180 + 0.75 * 90)
    assert said(made).startswith(
        f"Advice for 1988 {catch:.1f} t, up {catch / last - 1:.0%} on the catch in 1986 (76.5 t)"
    )
    assert (
        "The advice is with the discards that die, and "
        f"{landed * catch:.1f} t would be landed. It assumes that in 1987 fishing mortality stays"
    ) in said(made)


@pytest.mark.parametrize("sampled", [False, True])
def test_every_cell_of_the_options(sampled):
    rule = {
        "intermediate_catch": 120,
        "fractile": 0.2,
        "btrigger": 0.95,
        "blim": 0.55,
        "catches": [33, [150, 90]],
    }

    class Untried(Known):  # with no record, so that the risks are its own
        same_model_as = None

    method = Untried(discard_survival=0.25, sampled=sampled)
    made = comparative.compare(STOCK, [method], advice=STICK | rule)
    start, starts = after(450, 120), after(450 * SPREAD, 120)
    advised = np.quantile(0.2 * start / 500 / 0.95 * starts, 0.2)
    policies = [
        ("ices-hockey-stick", advised, 0),
        ("Fmsy", 0, 0.2),
        ("unchanged F", 0, 120 / (450 * SPREAD)),
        ("unchanged catch", 76.5, 0),
    ]
    policies += [("no fishing", 0, 0), ("option 1", 33, 0), ("option 2", 150, 0)]
    expected, landed = [], 180 / 247.5

    def middle(values):
        return np.median(values) if sampled else values[200]

    def row(name, year, catches, biomass, before):
        catch, ends = middle(catches), after(biomass, catches)
        return [
            name,
            year,
            catch,
            landed * catch,
            (1 - landed) * catch,
            middle(catches / biomass) / 0.2,
            middle(ends) / 500,
            np.mean(after(biomass, catch) < 275),  # the risk of setting the row's catch
            catch / before - 1,
        ]

    expected = [row(name, 1988, catch + f * starts, starts, 76.5) for name, catch, f in policies]
    expected.append(row("option 2", 1989, np.full(401, 90), after(starts, 150), 150))
    for found, wanted in zip(
        made.catch_options.iloc[:, 2:11].to_numpy().tolist(), expected, strict=True
    ):
        assert found == pytest.approx(wanted, abs=0.003)
    assert "It assumes that in 1987 the catch is 120 t." in said(made)
    grid = options_grid(made.contents, made.contents.cases[0])
    *_, f, b, risk, change = expected[-2]
    assert grid.rows[-2] == [
        "option 2",
        "1988",
        "150",
        "109",
        "40.9",
        f"{f:.2f}",
        f"{b:.3f}",
        "over 99%" if (above := np.mean(150 / starts > 0.2)) > 0.99 else f"{above:.0%}",
        f"{risk:.0%}",
        f"{change:+.0%}",
    ]
    assert grid.headers[2:5] == ["Catch (t)", "Landings", "Dead discards"]
    assert grid.rows[3][-1] == "0%"


@pytest.mark.parametrize(
    ("b", "rule", "catch"),
    [
        (0.9, {}, 90),
        (0.4, {}, 32),
        (0.29, {}, 0),
        (0.3, {}, 18),
        (0.4, {"btrigger": 0.64, "blim": 0.1}, 25),
        (0.9, {"largest_change": 0.2}, 64.8),
        (0.52, {"largest_change": 0.02}, 52.92),
        (0.5, {"largest_change": 0.02}, 52.92),
        (0.52, {"largest_change": 0.2}, 52),
        (0.4, {"largest_change": 0.2}, 32),
    ],
)
@pytest.mark.parametrize("projects", [True, False])
def test_the_rule_and_its_cap_at_the_estimates(b, rule, catch, projects):
    made = run(PLAIN, rule, b=b, spread=False, projects=projects)
    row = stick_advice(made).iloc[0]
    assert row["catch"] == pytest.approx(catch)
    assert row["year"] == 1987
    assert "no margin" in row["note"]
    capped = catch in (64.8, 52.92)
    assert ("capped at" in said(made)) == capped
    assert "assumes" not in said(made)
    assert (
        f"capped at {rule['largest_change']:.0%} " in said(made)
        if capped
        else "discards" not in said(made)
    )
    assert len(made.catch_options) == 5 * projects
    assert made.catch_options["p_below_blim"].isna().all()


def test_a_methods_own_advice_stands_only_for_its_own_year_and_rule():
    assert stick_advice(run(PLAIN, own=77))["catch"].item() == 77
    assert stick_advice(run(PLAIN, {"fractile": 0.5}, own=77))["catch"].item() == pytest.approx(90)
    assert stick_advice(run(own=77))["catch"].item() != 77
    stuck = run(own=77, spread=False, projects=False)
    assert stick_advice(stuck)[["year", "catch"]].iloc[0].tolist() == [1987, 77]
    assert stuck.catch_options.empty


def test_a_methods_own_year_ahead_starts_the_options():
    result = Known().fit(PLAIN, 0)
    ahead = {"ahead b_bmsy": 1.3 * SPREAD, "ahead f_fmsy": np.full(401, 0.4)}
    own = {"year": 1989, "catch": 61, "b_bmsy": 1.3, "f_fmsy": 0.4}
    given = {name: getattr(result, name) for name in ("estimates", "series", "dynamics")}
    given |= {"draws": {**result.draws, **ahead}, "advised": own}
    made = comparative.compare(PLAIN, [giving(given)], advice={"year": 1989, "blim": 0.5})
    rows = made.catch_options.set_index("option")
    assert rows["catch"][["ices-hockey-stick", "Fmsy", "unchanged F"]].tolist() == pytest.approx(
        [61, 130, 52]
    )
    assert rows["p_below_blim"]["Fmsy"] == np.mean(after(650 * SPREAD, 130) < 250)


def test_a_year_is_bridged_by_the_last_catch_if_there_is_no_f():
    result = Known().fit(PLAIN, 0)
    given = {"series": result.series, "dynamics": result.dynamics}
    given["estimates"] = {n: x for n, x in result.estimates.items() if n != "f_fmsy"}
    given["draws"] = {n: x for n, x in result.draws.items() if n != "f_fmsy"}
    made = comparative.compare(PLAIN, [giving(given)], advice={"year": 1989})
    start = after(after(450 * SPREAD, 54), 54)
    assert stick_advice(made)["catch"].item() == pytest.approx(np.quantile(0.2 * start, 0.35))
    assert "in 1987–1988 the catch is 54.0." in said(made)
    assert made.catch_options["landings"].tolist() == made.catch_options["catch"].tolist()


def test_the_cap_goes_by_the_status_after_the_bridge():
    rule = {"year": 1988, "intermediate_catch": 200, "largest_change": 0.1}
    assert "capped" not in said(run(PLAIN, rule, b=0.6))
    assert stick_advice(run(PLAIN, rule, b=1.5))["catch"].item() == pytest.approx(59.4)


def test_after_a_closure_there_is_no_change_to_give():
    closed = STOCK.changed(catch=by_year([30, 45, 50, 0, 0, 0]))
    made = run(closed.changed(series={"discards": by_year([0] * 6)}))
    assert "The catch in 1986 was 0 t." in said(made)
    assert made.catch_options["change"].isna().all()
    assert not made.catch_options["discards"].any()


def test_a_status_without_an_msy_gives_no_advice():
    given = {"estimates": {"b_bmsy": 0.7}, "series": {"b_bmsy": Trajectory([1987], [0.7])}}
    made = comparative.compare(PLAIN, [giving(given)])
    assert stick_advice(made).empty
    assert not made.result("given").notes


def test_discards_alone_land_nothing_and_a_gap_in_them_gives_no_split():
    assert "and 0 t would be landed" in said(run(STOCK.changed(catch=by_year([9] * 3 + [0] * 3))))
    gap = said(run(STOCK.changed(series={"discards": by_year([4] * 4)})))
    assert "with the discards that die." in gap
    assert "nan" not in gap


def test_a_method_that_looked_ahead_to_another_year_is_bridged_anew():
    result = Known().fit(PLAIN, 0)
    ahead = {"ahead b_bmsy": 1.3 * SPREAD, "ahead f_fmsy": np.full(401, 0.4)}
    own = {"year": 1989, "catch": 61, "b_bmsy": 1.3, "f_fmsy": 0.4}
    result = replace(result, draws={**result.draws, **ahead}, advised=own)
    statuses = [
        Projector(result, PLAIN, Outlook(years=1), 0, AdviceRule(year=year)).status()
        for year in (1988, 1989, 1990)
    ]
    biomass = [450]
    for _ in range(3):
        biomass.append(after(biomass[-1], 0.14 * biomass[-1]))
    assert statuses == pytest.approx([biomass[1] / 500, 1.3, biomass[3] / 500])


@pytest.mark.parametrize("year", [1988, 1989, 1991])
def test_a_scenarios_advice_meets_the_predators_of_its_own_year(year):
    cod = {1987: 30, 1988: 110, 1989: 75, 1990: 75, 1991: 75}
    scenarios = {"more": {"catch": [9], "years": 3, "predators": {"cod": [30, 110, 75]}}}
    row = stick_advice(eaten_by_cod(scenarios, {"year": year, "intermediate_catch": 41})).iloc[1]
    biomass = 450 * SPREAD
    for bridged in range(1987, year):
        biomass = after(biomass, 41 + prey(biomass, cod[bridged]))
    left = np.quantile(0.2 * biomass - prey(biomass, cod[year]), 0.35)
    assert row["scenario":"bridge_catch"].drop("note").tolist() == pytest.approx(
        ["more", "ices-hockey-stick", year, left, "catch", 41]
    )


def test_a_scenarios_advice_is_capped_by_its_own_status():
    scenarios = {
        name: {"catch": [9], "years": 2, "predators": {"cod": [cod, 0]}}
        for name, cod in (("few", 10), ("many", 1100))
    }
    rows = stick_advice(eaten_by_cod(scenarios, {"year": 1988, "largest_change": 0.1}))
    assert rows["catch"][1] == pytest.approx(59.4)
    assert ["capped" in note for note in rows["note"]] == [True, True, False]


@pytest.mark.parametrize(("instantaneous", "share"), [(False, 0.2), (True, 1 - math.exp(-0.2))])
def test_the_option_at_the_limit_leaves_predators_their_share(instantaneous, share):
    made = eaten_by_cod(instantaneous_z=instantaneous)
    row, contents = made.catch_options.iloc[1], made.contents
    assert row["z_zmsy"] == pytest.approx(1)
    assert "Z/Zmsy" in (headers := options_grid(contents, contents.cases[0]).headers)
    assert "F/Fmsy" not in headers
    assert row[["option", "catch", "b_bmsy_next"]].tolist() == pytest.approx(
        ["Zmsy", share * 450 - prey(450, 60), after(450, share * 450) / 500]
    )


def test_an_unknown_last_catch_is_no_option():
    made = run(STOCK.changed(series={"discards": by_year([4] * 4)}))
    assert made.catch_options["option"].tolist() == [
        "ices-hockey-stick",
        "Fmsy",
        "unchanged F",
        "no fishing",
    ]


def test_only_the_draws_meet_process_error():
    noisy = known_but({"sigma_process": 0.25})
    noisy = replace(noisy, estimates={**noisy.estimates, "sigma_process": 0.25})
    made, again, other = (advising(noisy, year=1989, blim=0.5, seed=seed) for seed in (3, 3, 4))
    start = after(after(450, 63), 0.14 * after(450, 63))
    assert made.catch_options.iloc[1][["catch", "b_bmsy_next"]].tolist() == pytest.approx(
        [0.2 * start, after(start, 0.2 * start) / 500]
    )
    assert (
        stick_advice(made)["catch"][0]
        == stick_advice(again)["catch"][0]
        != stick_advice(other)["catch"][0]
    )
    assert stick_at_estimates(replace(noisy, draws={}), PLAIN) == pytest.approx(90)


@pytest.mark.parametrize("season", [[], [0.5, 1.5], [0, 0.6, 2.4]])
def test_f_is_the_years_mean_in_a_model_with_steps(season):
    dynamics = Dynamics(steps_per_year=len(season) or 2, fishing_season=season)
    made = advising(known_but(dynamics=dynamics), year=1988)
    rows = made.catch_options.set_index("option")
    assert rows["f_fmsy"][["Fmsy", "unchanged F", "no fishing"]].tolist() == pytest.approx(
        [1, 0.7, 0]
    )
    assert rows["catch"]["unchanged catch"] == pytest.approx(54)


def test_f_is_not_weighted_by_the_biomass_of_each_season():
    result = known_but(dynamics=Dynamics(steps_per_year=2, fishing_season=[0.5, 1.5]))
    middle = 450 + (0.4 * 450 * 0.55 - 0.15 * 450) / 2
    made = advising(result, catches=[(0.15 * 450 + 0.45 * middle) / 2])
    assert made.catch_options["f_fmsy"].iloc[-1] == pytest.approx(0.3 / 0.2)


def test_advice_for_another_year_than_the_rules_has_no_options_or_bridge():
    late = Known(own=77, spread=False, projects=False, last_year=1990)
    for year in (1987, 1989):
        own = {"year": year, "catch": 61, "b_bmsy": 1.3, "f_fmsy": 0.4}
        made = advising(known_but(advised=own), year=1988)
        assert stick_advice(made)[["year", "catch"]].iloc[0].tolist() == [year, 61]
        assert made.catch_options.empty
    assert stick_advice(comparative.compare(PLAIN, [late]))[["year", "bridge"]].iloc[
        0
    ].tolist() == [
        1990,
        "",
    ]
    assert (
        stick_advice(run(PLAIN, last_year=1990))["year"].item() == 1990
    )  # as its status is of that year
    bare = run(PLAIN, spread=False, projects=False, last_year=1990)
    assert stick_advice(bare)[["year", "bridge"]].iloc[0].tolist() == [1987, ""]


def test_there_is_no_cap_after_a_closure_or_on_a_catch_at_its_edge():
    def advice(last, own):
        stock = PLAIN.changed(catch=by_year([30] * 5 + [last]))
        return (
            stick_advice(run(stock, {"largest_change": 0.25}, own=own))
            .iloc[0][["note", "catch"]]
            .tolist()
        )

    for last, own in ((0, 77), (64, 48), (64, 80)):
        assert advice(last, own) == ["", own]
    assert advice(0.8, 77) == ["capped at 25%", 1]


def test_without_discards_the_basis_is_the_landings_even_after_a_closure():
    assert basis(PLAIN.changed(catch=by_year([30, 9, 0, 0, 7])), None) == (1985, 7, 1)


def test_without_a_whole_year_of_catches_all_is_landed_and_no_change_is_given():
    stock = Stock("s", Periods({1986.25: 9, 1986.5: 12}, 0.25), PLAIN.indices)
    rows = advising(known_but(), stock).catch_options
    assert rows["option"].tolist() == ["ices-hockey-stick", "Fmsy", "unchanged F", "no fishing"]
    assert rows["landings"].tolist() == rows["catch"].tolist()
    assert rows["change"].isna().all()
    assert run(stock, spread=False, projects=False).answers["change"].isna().all()


def test_a_rule_that_is_not_the_usual_one_is_worked_out_anew():
    for rule in ({"fractile": 0.2}, {"btrigger": 0.4}, {"blim": 0.2}, {"blim": 0.4}):
        catch = np.quantile(90 * SPREAD, rule.get("fractile", 0.35))
        assert stick_advice(run(PLAIN, rule, own=77))["catch"].item() == pytest.approx(catch)


def test_the_rule_is_refused_if_it_cannot_hold():
    for rule, cause in (({"blim": 0.6}, "above btrigger"), ({"catches": [[]]}, "needs a value")):
        with pytest.raises(comparative.InputError, match=cause):
            run(advice=rule)
    assert [AdviceRule(blim=0.4, btrigger=0.4).multiplier(b) for b in (0.39, 0.4)] == [0, 1]
    assert AdviceRule(blim=0, btrigger=0).multiplier(0) == 1


def test_predators_can_leave_the_fishery_nothing():
    scenarios = {"many": {"catch": [9], "years": 1, "predators": {"cod": 400}}}
    assert stick_advice(eaten_by_cod(scenarios))["catch"][1] == 0


def test_each_run_is_shown_its_own_options_alone():
    made = comparative.compare(PLAIN, {"a": Known(b=0.7), "b": Known(), "c": Known(b=1.2)})
    case = made.contents.cases[0]
    grid = options_grid(made.contents, case)
    assert "predators" not in grid.footnote
    assert [row[0] for row in grid.rows[:3]] == ["guarded", "hockey stick", "Fmsy"]
    assert len(grid.rows) == 6
    assert grid.rows[2][1:3] == ["1987", "70.0"]
    catches = [advice_of(made.contents, case, own).catch for own in made.contents.runs]
    assert catches == guarded_advice(made)["catch"].tolist()


def test_all_discards_die_unless_the_method_says_otherwise():
    assert "(84.0 t)" in said(run())
    assert "The advice is with the discards that die, and 58.8 t would" in said(run())


def test_at_the_estimates_a_model_with_steps_is_projected():
    halves = replace(known_but(dynamics=Dynamics(steps_per_year=2)), draws={})
    # The catch is even, so c = 0.2 × the mean of 450 and 450 + (99 − c) / 2.
    assert stick_at_estimates(halves, PLAIN) == pytest.approx(0.1 * 949.5 / 1.05)
    bare = Result(estimates={"msy": 100, "b_bmsy": 0.4})
    assert stick_at_estimates(bare, PLAIN) == pytest.approx(100 * 0.4 * 0.8)


def test_a_method_with_a_tac_has_the_rules_advice_too_only_if_it_can_work_that_out():
    def rules(**changes):
        result = known_but(**changes)
        estimates = {**result.estimates, "tac": 41}
        series = {**result.series, "tac": Trajectory([1987], [41])}
        return stick_advice(advising(replace(result, estimates=estimates, series=series)))[
            "rule"
        ].tolist()

    assert rules() == rules(dynamics=None, ices_advice=77) == ["given", "ices-hockey-stick"]
    assert rules(dynamics=None) == ["given"]
