"""Real histories, fished again."""

import numpy as np
import pandas as pd
import pytest
from support import command

from comparative import InputError
from comparative.study import run_study
from comparative.study.spec import load_spec

YEARS = np.arange(1971, 2011)


def history(name="cod", seed=0, **columns):
    """Invented: its MSY is 90 and its Bmsy 600."""
    rng = np.random.default_rng(seed)
    biomass = 600 * np.exp(np.sin(YEARS / 5 + seed) + rng.normal(0, 0.1, len(YEARS)))
    catch = biomass * rng.uniform(0.05, 0.3, len(YEARS))
    numbers = {"year": YEARS, "catch": catch, "biomass": biomass, "bmsy": 600, "msy": 90}
    return pd.DataFrame({"stock": name, **numbers, **columns})


def spec(tmp_path, table, more="", runs="runs.ices-rb = {}", replicates=2):
    table.to_csv(tmp_path / "history.csv", index=False)
    scenario = f'[scenarios.own]\nmodel = "replay"\nhistory = "history.csv"\n{more}'
    (tmp_path / "spec.toml").write_text(
        f"format = 3\nreplicates = {replicates}\n{runs}\n{scenario}"
    )
    return tmp_path / "spec.toml"


def operating_model(tmp_path, table, more="", replicate=0):
    return load_spec(spec(tmp_path, table, more)).trials[0].operating_model(replicate)[0]


def test_the_real_catches_give_every_real_history_back(shared):
    [trial] = load_spec("real_histories", shared / "data").trials
    real = pd.read_csv(shared / "data/ram_histories/history.csv").groupby("stock")
    assert len(trial.stocks) == 110
    for number, stock in enumerate(trial.stocks):
        fishery, own = trial.operating_model(number)[0], real.get_group(stock.name)
        for catch in own["catch"].iloc[-16:-1]:
            fishery.fish(catch)
        assert fishery.year == own["year"].iloc[-1]
        sizes = (own["biomass"] / own["bmsy"]).iloc[1:].tolist()
        assert fishery.sizes == pytest.approx(sizes, rel=1e-9, abs=0)


@pytest.mark.slow
def test_the_yardsticks_on_real_stocks(shared, tmp_path):
    path = spec(tmp_path, pd.read_csv(shared / "data/ram_histories/history.csv"), replicates=1)
    loop = run_study(path, jobs=1)["closed_loop"].set_index("run")
    found = loop[["yield_msy", "years_below_blim"]].T.to_dict("list")
    assert found["as fished"] == pytest.approx([0.704, 0.080], abs=5e-4)
    # From a trial that was written apart from this code.
    assert found["perfect knowledge"] == pytest.approx([0.95, 0.03], abs=5e-3)
    assert found["no fishing"] == pytest.approx([0, 0.027], abs=5e-4)
    assert found["ices-rb"] == pytest.approx([0.19, 0.041], abs=0.012)


def test_another_catch_meets_the_same_luck(tmp_path):
    table = history()
    (b, then), catch = table["biomass"][24:26] / 600, table["catch"][24]
    grown = b + 0.15 * b * (1.3 - b**0.3) / 0.3
    fishery = operating_model(tmp_path, table)
    assert (fishery.year, fishery.fish(17)) == (1995, 17)
    assert fishery.sizes[-1] == pytest.approx((grown - 17 / 600) * then / (grown - catch / 600))


def test_the_fleet_cannot_take_everything(tmp_path):
    fishery = operating_model(tmp_path, history())
    assert fishery.fish(1e9) == pytest.approx(4 * 0.15 * history()["biomass"][24])


def test_the_index_has_its_errors_its_creep_and_its_length(tmp_path):
    [trial] = load_spec(spec(tmp_path, history(), "creep = 0.02\nindex_years = 20")).trials
    indices = [trial.operating_model(n)[0].stock().observed("simulated index") for n in range(300)]
    assert indices[0].years.tolist() == list(range(1975, 1995))
    true = history()["biomass"].to_numpy()[4:24] / 600 * 1.02 ** np.arange(20)
    errors = np.log([index.values / true for index in indices])
    together = np.corrcoef(errors[:, 1:].ravel(), errors[:, :-1].ravel())[0, 1]
    assert [errors.mean(), errors.std(), together] == pytest.approx([0, 0.3, 0.4], abs=0.03)


def test_runs_can_be_told_the_assessments_values_with_errors(tmp_path):
    more = 'known = ["fmsy", "q", "b_bmsy_in"]\nindex_years = 20'
    [trial] = load_spec(spec(tmp_path, history(), more)).trials
    told = [trial.operating_model(n)[0].known() for n in range(200)]
    medians = [(k["fmsy"], k["q"]["simulated index"], k["b_bmsy_in"][1975]) for k in told]
    errors = np.log([[one["median"] for one in each] for each in medians])
    errors -= np.log([0.15, 1 / 600, history()["biomass"][4] / 600])
    assert [*errors.mean(axis=0), errors.std()] == pytest.approx([0, 0, 0, 0.3], abs=0.06)


@pytest.mark.slow
def test_scores_by_group_and_their_errors_by_hand(tmp_path):
    table = pd.concat([history(n, i, sea="ab"[i // 2]) for i, n in enumerate(["p", "q", "r"])])
    tables = run_study(spec(tmp_path, table, replicates=4), jobs=1, by="sea")
    groups = tables["closed_loop_by"].query("run == 'ices-rb'").set_index(["by", "group"])
    each, whole = groups.loc["stock"], tables["closed_loop"].iloc[0]
    assert groups.loc["sea", "a"]["yield_msy"] == pytest.approx(each["yield_msy"][:2].mean())
    assert whole["yield_msy_se"] == pytest.approx(np.linalg.norm(each["yield_msy_se"]) / 3)
    assert (whole["replicates"], whole["stocks"]) == (12, 3)
    starts = pd.cut(table.query("year == 1995")["biomass"] / 600, [0, 0.5, 1, 9], labels=False)
    assert sorted(groups.loc["start_status"]["stocks"]) == sorted(starts.value_counts())
    alone = run_study(spec(tmp_path, table, 'stocks = ["q"]', replicates=4), jobs=1)
    assert alone["closed_loop"]["yield_msy"][0] == pytest.approx(each["yield_msy"]["q"])


@pytest.mark.slow
def test_a_users_own_assessment_is_shown_beside_each_rule(tmp_path):
    table = history().drop(columns="stock").iloc[::-1]
    table.loc[39, "catch"] = table.loc[1:, "msy"] = np.nan
    table.loc[0, "msy"] = 90
    done = command("study", spec(tmp_path, table), "--jobs", 1, "--out", tmp_path / "out")
    assert "as fished" in done.stdout, done.stderr
    paths = pd.read_csv(tmp_path / "out" / "trajectories.csv").query("run == 'as fished'")
    assert paths["year"].tolist() == list(range(1994, 2010))
    assert paths["catch"].tolist() == pytest.approx(history()["catch"][23:39].tolist())
    assert paths["biomass_next"].tolist() == pytest.approx(history()["biomass"][24:].tolist())
    assert (tmp_path / "out" / "figures" / "trajectories.png").is_file()


@pytest.mark.slow
def test_a_changed_history_is_another_study(tmp_path):
    run_study(spec(tmp_path, history()), tmp_path / "out", jobs=1)
    with pytest.raises(InputError, match="another spec"):
        run_study(spec(tmp_path, history(seed=1)), tmp_path / "out", jobs=1)


@pytest.mark.parametrize(
    ("table", "more", "message"),
    [
        (history().drop(index=7), "", "'cod': a replay needs every year.*none for 1978"),
        (history()[:20], "", "to manage 15 years it needs 21, and has 20"),
        (history().drop(columns="msy"), "", "there is no column 'msy'"),
        (history(bmsy=[600] * 39 + [700]), "", "row 41, column 'bmsy': it differs"),
        (history(biomass=[5] * 9 + [0] * 31), "", "row 11, column 'biomass': the value is zero"),
        (pd.concat([history()] * 2), "", "the year 1971 is repeated"),
        (history(), 'stocks = ["cdo"]', "Did you mean 'cod'"),
        (history(), "predation = 1", "'replay' has no predation"),
        (history(), 'known = ["linf"]', "Choose from: fmsy"),
    ],
)
def test_bad_histories(tmp_path, table, more, message):
    with pytest.raises(InputError, match=message):
        load_spec(spec(tmp_path, table, more))


def test_an_unknown_column_is_refused_before_any_work(tmp_path):
    with pytest.raises(InputError, match="no column 'regoin'.*'region'"):
        run_study(spec(tmp_path, history(region="north")), by="regoin")
