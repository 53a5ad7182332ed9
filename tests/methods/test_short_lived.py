"""The methods for a short-lived stock."""

import numpy as np
import pandas as pd
import pytest
from support import by_year, fit, values

import comparative
from comparative import Index, Periods, Stock


@pytest.mark.parametrize("name", ["schaefer", "csa"])
def test_an_annual_model_of_a_short_lived_stock_is_doubtful(stock, name):
    options = {"uncertainty": "none"} | ({"natural_mortality": 0.5} if name == "csa" else {})
    assert fit(name, stock, **options).status == "ok"
    result = fit(name, stock.changed(short_lived=True), **options)
    assert result.status == "doubtful"
    assert "one step a year" in result.message


@pytest.mark.slow
def test_hindcasts_of_tiger_prawn_beat_the_year_before(shared):
    table = pd.read_csv(shared / "data" / "tiger_prawn_moreton_bay" / "monthly.csv")
    table = table.iloc[:, :4].set_axis(["year", "month", "catch", "effort"], axis=1)
    stock = Stock.from_frame(table).changed(short_lived=True)
    made = comparative.diagnose(stock, ["continuous-time"], checks=["mase"], jobs=1)
    assert len(made.hindcast) == 12 * (5 + 4 + 3)
    assert made.diagnostics["value"][0] < 1
    assert "fishing the stock out" in fit("continuous-time", stock, shape=0.35).message


def test_total_mortality_matches_fishmethods_and_tropfishr(shared):
    folder = shared / "data" / "length_mortality"
    pinfish = pd.read_csv(folder / "pinfish_lengths.csv").iloc[:, 0].value_counts()
    stock = Stock("pinfish", None, lengths={2000: pinfish.to_dict()})
    z = fit("length-mortality", stock, linf=219.9, growth_k=0.33, lc=120).estimates["z"]
    assert z.value == pytest.approx(0.68703, abs=1e-5)
    assert (z.upper - z.lower) / 3.92 == pytest.approx(0.047, rel=0.1)
    goatfish = pd.read_csv(folder / "goatfish_length_frequency.csv")
    stock = Stock("goatfish", None, lengths={2000: dict(goatfish.to_numpy())})
    options = {"linf": 23.1, "growth_k": 0.59, "curve_lengths": (14.5, 19.5)}
    z = fit("length-mortality", stock, **options).estimates["z_catch_curve"]
    assert [z.value, (z.upper - z.value) / 2.776445] == pytest.approx([4.42795, 0.33388], abs=1e-5)


def test_an_absolute_survey_parts_z_into_f_and_m():
    lengths = {1985: {52: 30, 56: 20, 62: 10}}
    stock = Stock("s", by_year([90] * 5), {"survey": by_year([30] * 5)}, lengths=lengths)
    options = {"linf": 80, "growth_k": 1.4, "lc": 50, "absolute_survey": "survey"}
    found = values(fit("length-mortality", stock, **options))
    assert [found[name] for name in ("z", "f", "m", "production", "landed_share")] == pytest.approx(
        [7, 3, 4, 210, 3 / 7]
    )
    too_much = fit("length-mortality", stock.changed(catch=by_year([270] * 5)), **options)
    assert too_much.status == "doubtful"
    assert "more than Z allows" in too_much.message


def monthly(numbers):
    return Periods({2001 + n / 12: value for n, value in enumerate(numbers)}, 1 / 12)


def test_the_trigger_rule_by_hand():
    usual, effort = np.arange(10.0, 22), np.tile(np.arange(100.0, 220, 10), 5)[:51]
    rates = np.concatenate([usual, 1.2 * usual, 0.9 * usual, usual, usual[:3] * [0.7, 0.95, 0.6]])
    stock = Stock("s", monthly(rates * effort), {}, {"effort": monthly(effort)})
    result = fit("lpue-trigger", stock, reference_years=(2001, 2003))
    found = values(result)
    assert [found[f"reference_{month:02}"] for month in range(1, 13)] == pytest.approx(usual)
    assert result.details["triggered"] == ["Jan 2005", "Mar 2005"]
    assert [found["lpue_ratio"], found["effort_share"], found["effort_limit"]] == pytest.approx(
        [0.6, 0.5, 65]
    )
    assert "Apr 2005" in result.headline
    smoothed = values(fit("lpue-trigger", stock, reference_years=(2001, 2003), months_averaged=2))
    assert [smoothed["lpue_ratio"], smoothed["effort_share"]] == pytest.approx([0.57**0.5, 0.75])


def test_the_trigger_rule_reads_a_monthly_index_and_doubts_a_month_with_no_reference():
    times = [2001 + year + (month + 0.5) / 12 for year in range(4) for month in range(7)]
    rates = dict(zip(times, [*np.tile(np.arange(10.0, 17), 4)[:-1], 0.7 * 16], strict=True))
    stock = Stock("s", by_year([50] * 5, 2000), {"lpue": Index(rates)})
    result = fit("lpue-trigger", stock)
    assert (result.status, values(result)["lpue_ratio"]) == ("ok", pytest.approx(0.7))
    assert result.lpue_ratios["values"] == pytest.approx([1] * 27 + [0.7])
    assert "Aug 2004" in result.headline
    later = fit("lpue-trigger", stock.changed(indices={"lpue": Index(rates | {2004.71: 3})}))
    assert later.status == "doubtful"
    assert "Sep 2004 has no reference" in later.message


def test_csa_by_month_recovers_its_own_world():
    rng, old, rows = np.random.default_rng(0), 900.0, []
    for rate in np.tile([0.05, 0.3, 0.15, 0.4], 15):
        young = rng.lognormal(6, 0.4)
        rows.append((old, young, rate * (old + young)))
        old = (old + young) * np.exp(-2.4 / 12) - rows[-1][2] * np.exp(-1.2 / 12)
        rows[-1] += (np.log((rows[-1][0] + young) / old) - 0.2,)
    old, young, catch, f = np.array(rows).T
    stock = Stock(
        "s",
        monthly(catch),
        {},
        {"recruits": monthly(0.3 * young), "postrecruits": monthly(0.3 * old)},
    )
    result = fit("csa", stock, natural_mortality=2.4, reference_years=[2002, 2003])
    yearly_f, at_start = f.reshape(5, 12).sum(axis=1), (old + young)[::12]
    assert [values(result)["f_fref"], values(result)["abundance_ratio"]] == pytest.approx(
        [yearly_f[-1] / yearly_f[1:3].mean(), at_start[-1] / at_start[1:3].mean()], rel=0.002
    )
    assert values(result)["q"] == pytest.approx(0.3, rel=0.002)
    assert result.series["f"].values == pytest.approx(f.reshape(5, 12).sum(axis=1), rel=0.002)
    assert result.series["postrecruits"].values == pytest.approx(old[::12], rel=0.002)
