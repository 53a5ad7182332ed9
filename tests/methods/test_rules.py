import numpy as np
import pandas as pd
import pytest
from support import ROOT, by_year, fit, values

import comparative
from comparative import Index, InputError, Stock
from comparative.methods.rules.ices import ices_round

CASE = "pandalus_west_greenland_tac"


def test_all_14_published_tacs_are_matched():
    result = comparative.compare(CASE, runs=["survey-tac"]).result("survey-tac")
    published = pd.read_csv(ROOT / "cases" / CASE / "published.csv").dropna(subset="tac_point")
    assert (
        list(result.series["tac"].years) == list(published["year"] + 1) == list(range(1999, 2006))
    )
    assert result.series["tac"].values == pytest.approx(published["tac_point"].to_numpy(), abs=1)
    assert result.series["tac_lower"].values == pytest.approx(
        published["tac_lower"].to_numpy(), abs=1
    )
    deviations = result.series["age2_deviation"].values
    assert deviations == pytest.approx(published["age2_deviation"].to_numpy(), abs=0.015)


def test_the_second_year_is_regressed_on_the_age_2_index():
    stock = comparative.load_case(CASE).stock
    result = fit("survey-tac", stock, weight_a=5.9e-4, years_ahead=2)
    age2, biomass = stock.series["age2_index"].values, stock.observed("fishable_biomass").values
    expected = np.polyval(np.polyfit(age2[:-2], biomass[2:], 1), age2[-2])
    assert result.series["fishable_biomass"].at(2004).value == pytest.approx(expected)
    assert values(result)["tac_second_year"] == result.series["tac"].values[-1]


def test_a_length_given_as_a_fraction_is_refused():
    stock = comparative.load_case(CASE).stock
    wrong = {**dict(stock.series["age3_fraction_retained"].items()), 2003: 16.4}
    with pytest.raises(InputError, match="2003 is 16.4"):
        fit(
            "survey-tac",
            stock.changed(series={**stock.series, "age3_fraction_retained": wrong}),
            weight_a=1,
        )


def test_ulltangs_table(stock):
    found = values(
        fit("ulltang", stock, spawning_delay=1.5, spawner_mortality=1.5, fishable_stock=100)
    )
    table = [round(found[f"s_s0_at_f_{n / 10:g}"], 2) for n in range(1, 11)]
    assert table == [0.84, 0.70, 0.59, 0.50, 0.42, 0.36, 0.31, 0.26, 0.22, 0.19]
    assert [found["f_critical"], found["tac"]] == pytest.approx([0.4, 40], rel=0.01)


def indexed(index, **series):
    return Stock("s", by_year(np.full(len(index), 1000)), {"i": by_year(index)}, series)


@pytest.mark.parametrize(("latest", "level"), [(1.5, "low"), (4.5, "moderate"), (7.5, "high")])
def test_index_status(latest, level):
    assert fit("index-status", indexed([*range(1, 9), latest])).details["level"] == level


# Plaice in 27.7e, as in the cat3advice vignette: A 1742, r 0.74 and f 0.93, both rounded.
PLAICE = indexed([0.3, 1, 1, 1, 0.738, 0.738], mean_length={1985: 40, 1986: 0.9285 * 34.25})


@pytest.mark.parametrize(
    ("rule", "options", "uncapped"),
    [
        ("ices-rb", {}, 643),
        ("ices-rfb", {"linf": 59, "lc": 26, "growth_k": 0.1}, 1134),
        ("ices-chr", {"harvest_rate": 3084}, 1138),
    ],
)
def test_the_plaice_example_is_capped_at_1219(rule, options, uncapped):
    found = values(fit(rule, PLAICE, previous_advice=1742, **options))
    assert [round(found["tac_uncapped"]), round(found["tac"]), found["tac_rounded"]] == [
        uncapped,
        1219,
        1219,
    ]


def test_the_tuned_plaice_example_averages_two_years():
    """cat3advice's chr after the 2024 benchmark advises a dead catch of 690.475."""
    tuned = {"harvest_rate": 1395.323, "index_trigger": 1.037248, "multiplier": 1, "index_years": 2}
    found = values(fit("ices-chr", indexed([1, 1, 0.9, 0.7578545, 0.6750191]), **tuned))
    assert found["tac"] == pytest.approx(690.475, abs=0.001)
    gap = fit("ices-chr", indexed([1, 1, 0.9, np.nan, 0.675]), **tuned)
    assert gap.status == "doubtful"
    assert values(gap)["index_latest"] == 0.675


def test_below_the_trigger_the_stability_clause_is_off():
    found = values(fit("ices-rb", indexed([4, 4, 4, 1, 1])))
    assert found["tac"] == pytest.approx(1000 * 0.25 * (1 / 1.4) * 0.5)


@pytest.mark.parametrize(
    ("last", "buffer", "tac"), [(1.1, False, 1100), (3, False, 1200), (0.1, True, 640)]
)
def test_two_over_three(last, buffer, tac):
    assert values(fit("ices-2-over-3", indexed([1, 1, 1, last, last]), buffer=buffer))[
        "tac"
    ] == pytest.approx(tac)


def test_a_gap_is_passed_over_by_the_calendar_and_makes_the_advice_doubtful():
    result = fit("ices-2-over-3", indexed([50, 1, 1, 1, np.nan, 1.1]))
    assert values(result)["ratio_r"] == pytest.approx(1.1)
    assert result.status == "doubtful"
    assert "1985" in result.message


def test_lengths_give_lc_and_the_harvest_rate_proxy():
    counts = {20: 10, 22: 60, 24: 100, 26: 50, 28: 50}
    found = values(fit("ices-rfb", indexed([1] * 5), linf=50, length_frequency=counts))
    assert [found["lc"], found["length_f"], found["multiplier_m"]] == pytest.approx(
        [22, (22 * 60 + 24 * 100 + 26 * 50 + 28 * 50) / 260 / 29, 0.9]
    )
    stock = indexed([2, 4, 1, 1, 1], mean_length=by_year([30, 29, 28, 20, 20]))
    assert values(fit("ices-chr", stock, linf=50, lc=22))["harvest_rate"] == pytest.approx(375)
    assert (
        comparative.compare(stock, "ices-rfb", linf=50, lc=22, growth_k=0.4).runs["status"][0]
        == "skipped"
    )


def test_a_rule_takes_the_index_that_runs_latest():
    stock = indexed([1] * 8)
    stock = stock.changed(indices={"old": by_year([1, 1, 1, 9, 9]), **stock.indices})
    result = fit("ices-2-over-3", stock)
    assert values(result)["ratio_r"] == 1
    assert "Uses the index 'i'" in result.notes[0]


def test_ices_rounding():
    assert [ices_round(x) for x in (1219.4, 2344.5, 0.09964, 51.46, 0)] == [
        1219,
        2345,
        0.0996,
        51.5,
        0,
    ]


def test_lc_comes_from_the_last_five_years_of_lengths():
    lengths = {1975: {10: 900, 30: 1}, 1982: {20: 5, 26: 40}, 1985: {20: 5, 26: 9, 30: 9}}
    found = values(fit("ices-rfb", indexed([1] * 5).changed(lengths=lengths), linf=50))
    assert [found["lc"], found["length_f"]] == pytest.approx([26, 28 / 32])


def test_the_survey_rule_dates_its_advice_and_doubts_an_old_survey():
    stock = Stock("s", by_year([30] * 7), {"survey": by_year([100] * 6 + [200])})
    result = fit("survey-tac", stock, years_ahead=2, forecast_biomass=150)
    assert (result.status, result.advice_year) == ("ok", 1988)
    assert "for 1989 rests" in result.notes[-1]
    old = stock.changed(indices={"survey": by_year([100] * 6)})
    assert fit("survey-tac", old).status == "doubtful"


def test_a_rise_is_held_at_a_fifth_and_the_uncapped_advice_is_shown():
    rising = indexed([1, 1, 1, 3, 3])
    found = values(fit("ices-2-over-3", rising, buffer=True))
    assert [found["tac_uncapped"], found["tac"]] == pytest.approx([2400, 960])
    assert values(fit("ices-rb", rising))["tac"] == pytest.approx(1200)


@pytest.mark.parametrize(("growth_k", "multiplier"), [(0.19, 0.95), (0.21, 0.9), (0.33, None)])
def test_rfb_goes_by_growth(growth_k, multiplier):
    stock = indexed([1] * 5, mean_length={1985: 31})
    result = comparative.compare(stock, "ices-rfb", linf=50, lc=22, growth_k=growth_k)
    assert values(result.result("ices-rfb")).get("multiplier_m") == multiplier


@pytest.mark.parametrize(
    ("growth_k", "status"), [(0.3, "doubtful"), (0.33, "ok"), (0.44, "ok"), (0.46, "doubtful")]
)
def test_chr_doubts_a_growth_that_it_was_not_made_for(growth_k, status):
    assert fit("ices-chr", indexed([1] * 5), harvest_rate=900, growth_k=growth_k).status == status


@pytest.mark.parametrize(("late", "status"), [(0, "ok"), (1, "ok"), (2, "doubtful")])
def test_advice_is_for_the_year_after_all_data_and_doubts_old_ones(late, status):
    result = fit("ices-rb", indexed([1] * 5 + [np.nan] * late))
    assert (result.advice_year, result.status) == (1986 + late, status)
    measured = indexed([1] * 5, mean_length={1981: 31, 1985 - late: 31})
    assert fit("ices-rfb", measured, linf=50, lc=22).status == status


def test_a_trend_needs_earlier_years_but_a_harvest_rate_does_not():
    lone = indexed([np.nan] * 4 + [2])
    assert "three years before" in comparative.method("ices-rb").check(lone)
    assert comparative.method("ices-chr", harvest_rate=900).check(lone) is None
    assert fit("ices-rb", indexed([1, np.nan, 1, 1, 1, 1])).status == "doubtful"


def test_the_index_percentile_counts_half_of_the_ties():
    found = values(fit("index-status", indexed([1, 2, 3, 4, 5, 6, 9, 7, 8, 7])))
    assert [found["index_percentile"], found["index_level"]] == pytest.approx([0.7, 2])


def test_ulltangs_tac_is_for_the_year_after_the_latest_data():
    stock = indexed([1] * 5).changed(indices={"i": by_year([1] * 6 + [250])})
    result = fit("ulltang", stock, spawning_delay=1.5, spawner_mortality=1.5, fishable_stock="i")
    assert result.series["tac"].at(1988).value == pytest.approx(0.4 * 250, rel=0.01)


def test_the_cautious_tac_takes_its_cv_from_a_standard_error():
    survey = Index(by_year([4000] * 5), se=by_year([np.log(1.04) ** 0.5] * 5))
    result = fit("survey-tac", indexed([1] * 5).changed(indices={"survey": survey}))
    assert [values(result)["tac_lower"], result.advice_year] == pytest.approx([600, 1986])


def test_survey_tac_wants_all_of_the_recruitment_term_and_sound_values_in_every_year():
    partly = indexed([4000] * 15, age2_index=by_year([5] * 15))
    assert "recruitment term needs" in comparative.method("survey-tac", weight_a=1).check(partly)
    wrong = indexed([4000] * 8, end_effect_percent=by_year([5, 5, 5, 5, 5, 140, 5, 5]))
    with pytest.raises(InputError, match="1986.*above 100"):
        comparative.method("survey-tac").check(wrong)


@pytest.mark.parametrize(
    ("last", "ratio"), [(3.9, 1.3), (9, 1.8), (0.3, 0.2)], ids=["free", "held up", "held down"]
)
def test_one_over_two_starts_from_two_catches_and_holds_the_change_within_80_percent(last, ratio):
    stock = indexed([7, 5, 2, 4, last]).changed(catch=by_year([900, 900, 900, 300, 500]))
    found = values(fit("ices-1-over-2", stock, index_trigger=0.1))
    assert found["tac"] == pytest.approx(400 * ratio)


def test_one_over_two_has_a_safeguard_that_the_cap_does_not_hold():
    logs = [
        0.3,
        -0.3,
        0.3,
        -0.3,
        0.3,
        -0.3,
        0.3,
        0.3,
        -2.4,
    ]  # mean −0.2, variance 0.765
    found = values(fit("ices-1-over-2", indexed(np.exp(logs))))
    trigger = np.exp(-0.2 - 1.645 * 0.765**0.5)
    assert found["index_trigger"] == pytest.approx(trigger)
    assert found["tac"] == pytest.approx(1000 * 0.2 * np.exp(-2.4) / trigger)


@pytest.mark.parametrize("short_lived", [True, False])
def test_one_over_two_runs_unasked_only_on_a_short_lived_stock(short_lived):
    stock = indexed([1, 2, 3, 4, 5]).changed(short_lived=short_lived)
    assert (comparative.method("ices-1-over-2").unsuited(stock) is None) == short_lived


def test_a_rule_can_multiply_the_last_catch_and_then_caps_the_change_from_that():
    stock = indexed([1, 2, 2, 2, 2.2, 2.2]).changed(catch=by_year([9, 9, 9, 9, 9, 700]))
    own = {"base": "catch", "catch_years": 1}
    free = values(fit("ices-2-over-3", stock, previous_advice=800, **own))
    assert free["tac"] == pytest.approx(770)
    assert values(fit("ices-2-over-3", stock, previous_advice=2000, **own))["tac"] == free["tac"]


def test_the_stability_clause_can_hold_below_the_trigger_too():
    assert values(fit("ices-rb", indexed([4, 4, 4, 1, 1]), stability_clause="always"))["tac"] == 700


@pytest.mark.parametrize(
    ("options", "tac"),
    [
        ({}, 720),
        ({"cap_after_buffer": True}, 800),
        ({"last_buffer": 1984, "buffer_interval": 3}, 900),
        ({"last_buffer": 1983, "buffer_interval": 3}, 720),
        ({"good_status": "good_now"}, 900),
        ({"good_status": "good_then"}, 720),
    ],
)
def test_when_the_buffer_is_applied(options, tac):
    judged = {"good_now": {1984: 0, 1985: 1}, "good_then": {1984: 1, 1985: 0}}
    stock = indexed([1, 1, 1, 0.9, 0.9], **judged)
    assert values(fit("ices-2-over-3", stock, buffer=True, **options))["tac"] == pytest.approx(tac)


def test_what_is_set_once_is_kept_for_the_next_advice():
    first = indexed([2, 4, 3, 3, 3], mean_length=by_year([30, 29, 28, 20, 20]))
    rule = comparative.method("ices-chr", linf=50, lc=22)
    later = rule.after_advising(rule.fit(first, 0), 640)
    found = values(later.fit(indexed([2, 4, 3, 3, 3, 0.7], mean_length=by_year([40] * 6)), 0))
    kept = [found[name] for name in ("previous_advice", "harvest_rate", "index_trigger")]
    assert kept == pytest.approx([640, 375, 2.8])
