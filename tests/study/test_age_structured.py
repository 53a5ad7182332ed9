"""The age-structured operating model, and ICES's rules on it."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.fischer import beside_published
from comparative import InputError
from comparative.study import run_study
from comparative.study.life import LifeHistory
from comparative.study.spec import load_spec

LIFE = "life_history = { linf = 50, growth_k = 0.22, l50 = 25 }"


def spec(tmp_path, scenario, runs="runs.ices-rb = {}"):
    text = (
        f'format = 3\nreplicates = 4\n{runs}\n[scenarios.s]\nmodel = "age-structured"\n{scenario}'
    )
    (tmp_path / "spec.toml").write_text(text)
    return tmp_path / "spec.toml"


def operating_model(tmp_path, scenario=LIFE):
    return load_spec(spec(tmp_path, scenario)).trials[0].operating_model(0)[0]


def test_the_reference_points_of_all_29_stocks_are_the_published_ones(shared):
    published = pd.read_csv(shared / "data/fischer_29/stocks.csv").set_index("stock")
    stocks = load_spec("ices_life_histories", shared / "data").trials[0].stocks
    assert len(stocks) == 29
    for stock in stocks:
        ages, known = stock.ages, published.loc[stock.name]
        ours = [*ages.recruitment, ages.at_msy.catch, ages.blim]
        assert ours == pytest.approx(known[["bh_a", "bh_b", "msy", "blim"]].tolist(), rel=1e-4)
        # The published Fs are read from a grid.
        ours = [ages.fmsy, ages.at_msy.ssb, ages.fcrash]
        assert ours == pytest.approx(known[["fmsy", "ssb_msy", "fcrash"]].tolist(), rel=0.02)


@pytest.mark.slow
def test_the_ices_rules_give_the_published_risks_and_yields(shared):
    """`python -m benchmarks.fischer` has all 29 stocks, and less Monte Carlo error."""
    found = beside_published(shared / "data/fischer_29", 100, ["pol", "tur"], jobs=1)
    rules = found.query("rule != 'zero_catch'")
    assert len(rules) == 24
    assert rules["risk_gap"].abs().median() < 0.03
    assert rules["yield_gap"].abs().median() < 0.04
    assert (rules["risk_gap"].abs() < 4 * rules["years_below_blim_se"] + 0.02).all()


def test_per_recruit_in_closed_form():
    """With one mortality for all ages, the numbers are a geometric series."""
    ages = LifeHistory(linf=50, growth_k=0.3, natural_mortality=0.35, a1=0.5).ages()
    numbers, z = ages.per_recruit(0.17), 0.52
    assert numbers.sum() == pytest.approx(1 / (1 - np.exp(-z)))
    assert ages.year(numbers, 0.17).caught.sum() == pytest.approx(0.17 / z)
    assert ages.age[-1] == 10  # 95% of linf is reached at 9.89


def test_it_yields_most_at_its_fmsy_and_has_its_steepness():
    ages = LifeHistory(linf=50, growth_k=0.22, steepness=0.62).ages()

    def settled(f):
        numbers = ages.settled(0)
        for _ in range(400):
            numbers = ages.aged(year := ages.year(numbers, f), 1)
        return year

    assert settled(ages.fmsy).catch == pytest.approx(ages.at_msy.catch)
    assert settled(0.9 * ages.fmsy).catch < ages.at_msy.catch > settled(1.1 * ages.fmsy).catch
    assert settled(1.1 * ages.fcrash).ssb < 1e-2 < settled(0.9 * ages.fcrash).ssb
    fifth = ages.aged(settled(0)._replace(ssb=200), 1)[0]
    assert fifth == pytest.approx(0.62 * ages.unfished_recruits)


def test_the_advice_is_caught_exactly_unless_the_stock_is_too_small(tmp_path):
    fishery = operating_model(tmp_path)
    assert fishery.fish(31.7) == pytest.approx(31.7, rel=1e-9)
    assert fishery.fish(1e6) < 1e4
    assert fishery.f == 5


def test_the_mean_length_and_the_samples_tell_the_same(tmp_path):
    fishery = operating_model(
        tmp_path, f"{LIFE}\nlength_sd = 0\nlengths_measured = 100000\nindex_years = 9"
    )
    stock, lc = fishery.stock(), fishery.known()["lc"]
    assert lc == 10.7  # the length at age 1, so the mean is of the whole catch
    assert (
        list(stock.lengths) == stock.observed("simulated index").years.tolist() == [*range(92, 101)]
    )
    sample = stock.lengths[100]
    assert sample.measured == 100_000
    mean = sample.middles @ sample.numbers / sample.measured
    assert mean == pytest.approx(stock.series["mean_length"].values[-1], rel=0.005)


@pytest.mark.slow
def test_a_method_of_lengths_gets_its_samples_and_is_told_the_life_history(tmp_path):
    life = "life_history = { linf = 50, growth_k = 0.1, l50 = 30, natural_mortality = 0.15 }"
    scenario = f"""{life}\nprocess_sd = 0\nlengths_measured = 3000\nyears = 5
    contrast = "one-way-trip"\nknown = ["linf", "l50"]"""
    scores = run_study(spec(tmp_path, scenario, "runs.lbspr = { m_k = 1.5 }"), jobs=1)["scores"]
    assert scores.query("quantity == 'spr'")["failures"].item() == 0


def test_a_table_by_age_alone_is_the_same_stock(tmp_path):
    from_values = operating_model(tmp_path)
    columns = ("age", "m", "maturity", "selectivity", "stock_weight")
    table = pd.DataFrame({name: getattr(from_values.ages, name) for name in columns})
    table.to_csv(tmp_path / "ages.csv", index=False)
    from_table = operating_model(tmp_path, 'at_age = "ages.csv"')
    assert [from_table.msy, from_table.blim] == pytest.approx([from_values.msy, from_values.blim])
    assert "mean_length" not in from_table.stock().series


def test_a_runs_own_option_comes_before_what_it_is_told(tmp_path):
    [trial] = load_spec(spec(tmp_path, LIFE, "runs.ices-rfb = { linf = 61 }")).trials
    method = trial.runs["ices-rfb"].knowing(trial.operating_model(0)[0].known()).method
    assert (method.linf, method.lc, method.growth_k) == (61, 10.7, None)


AGES = "age,m,maturity,selectivity,stock_weight\n1,0.4,0,0.5,1\n"


@pytest.mark.parametrize(
    ("scenario", "ages", "message"),
    [
        ("", "", "needs life_history, or a table at_age"),
        ("life_history = { linf = 50 }", "", "needs linf and growth_k"),
        ("life_history = { linf = 50, growth = 1 }", "", "Did you mean 'growth_k'"),
        ("life_history = { linf = 50, growth_k = 1, l50 = 60 }", "", "must be below linf"),
        (f'{LIFE}\ncontrast = "recovery"', "", "one of: one-way-trip, random"),
        ('at_age = "none.csv"', "", "no file 'none.csv'"),
        ('at_age = "a.csv"', "3,0.3,1,1,2", "row 3, column 'age': ages must rise"),
        ('at_age = "a.csv"', "2,0.3,95,1,2", "row 3, column 'maturity': it cannot be over 1"),
        ('at_age = "a.csv"', "2,0.3,0,1,2", "no age is mature"),
        ('at_age = "a.csv"\nlengths_measured = 9', "2,0.3,1,1,2", "needs a and b"),
        ('at_age = "a.csv"\nlife_history.t0 = 0', "2,0.3,1,1,2", "t0 would not be used"),
    ],
)
def test_bad_stocks(tmp_path, scenario, ages, message):
    (tmp_path / "a.csv").write_text(AGES + ages)
    with pytest.raises(InputError, match=message):
        load_spec(spec(tmp_path, scenario))
