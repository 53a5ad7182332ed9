"""Lengths: their layouts, and what each method makes of them."""

import math
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.special import expit
from support import ROOT, command, fit, need_peer, rscript, values

import comparative
from benchmarks.lengths import samples
from comparative import InputError, Lengths, Stock, load_case
from comparative.study import run_study, score

FAULTS = ROOT / "tests" / "faults" / "lengths"


LIFE = {"linf": 70, "m_k": 1.7, "l50": 38, "l95": 46}


def caught(f_m, count, seed=0):
    """Animals followed through their ages, apart from the project's model; and the true SPR."""
    ages, sds = np.arange(0, 8, 0.002)[:, None], np.linspace(-2, 2, 81)
    linfs = 70 * (1 + 0.1 * sds)
    length = linfs * (1 - np.exp(-ages))
    selected = expit(math.log(19) * (length - 30) / 6)
    eggs = length**3 * expit(math.log(19) * (length * 70 / linfs - 38) / 8)
    unfished, fished = (
        np.exp(-(sds**2) / 2 - 0.002 * np.cumsum(1.7 * (1 + x * selected), axis=0))
        for x in (0, f_m)
    )
    chances = (fished * selected).ravel()
    drawn = np.random.default_rng(seed).choice(length.ravel(), count, p=chances / chances.sum())
    return drawn, (fished * eggs).sum() / (unfished * eggs).sum()


def binned(animals, width):
    classes, counts = np.unique(animals // width, return_counts=True)
    return dict(zip((classes + 0.5) * width, counts, strict=True))


def sampled(f_m=1.3, count=3000, **more):
    return Stock("s", None, lengths={2020: binned(caught(f_m, count)[0], 2)}, **more)


def with_lengths(tmp_path, folder, file="lengths.csv", more=""):
    shutil.copytree(FAULTS / folder, tmp_path, dirs_exist_ok=True)
    text = (tmp_path / "case.toml").read_text().replace('"lengths.csv"', f'"{file}"\n{more}')
    (tmp_path / "case.toml").write_text(text)
    return comparative.compare(tmp_path)


@pytest.mark.parametrize(
    "name",
    [
        *(f"length-classes-unequal/lengths{x}.csv" for x in ("", "_one_year", "_one_stray_fish")),
        *(f"length-counts-ignored/lengths{x}.csv" for x in ("", "_cpue")),
        *(f"length-plus-group/lengths{x}.csv" for x in ("", "_small_plus", "_written_plus")),
        *(f"lengths-error-advice-circular/lengths{x}.csv" for x in ("", "_no_year", "_wide")),
        "length-shares-interval/lengths.csv",
    ],
)
def test_each_file_gives_the_true_z(tmp_path, name):
    result = with_lengths(tmp_path, *name.split("/")).result("length-mortality")
    assert result.status == "ok"
    assert values(result)["z"] == pytest.approx(0.8, abs=0.025)
    assert values(result)["z_catch_curve"] == pytest.approx(0.8, abs=0.05)
    assert math.isnan(result.estimates["z"].lower) == ("shares" in name or "cpue" in name)


def test_single_animals_are_put_in_classes_for_the_catch_curve(tmp_path):
    made = with_lengths(tmp_path, "length-classes-unequal", "lengths_individuals.csv")
    _, low, high = made.result("length-mortality").estimates["z_catch_curve"]
    assert 0.7 < low < 0.815 < high < 1.05  # 0.815 is for the same 600 fish in classes of 1 cm


def test_counts_under_another_name_reach_the_rule(tmp_path):
    result = with_lengths(tmp_path, "length-counts-ignored").result("ices-rfb")
    assert [values(result)[name] for name in ("length_f", "tac")] == pytest.approx(
        [0.961, 86.5], rel=2e-3
    )


def test_by_default_all_are_caught_from_the_lower_edge_of_the_commonest_class():
    counts = {18: 30, 22: 120, 26: 90, 30: 50, 34: 25, 38: 15}
    result = fit(
        "length-mortality", Stock("s", None, lengths={2020: counts}), linf=60, growth_k=0.3
    )
    mean = (22 * 120 + 26 * 90 + 30 * 50 + 34 * 25 + 38 * 15) / 300
    assert values(result)["z"] == pytest.approx(0.3 * (60 - mean) / (mean - 20))
    assert "from 20 up" in result.notes[1]


def test_lc_within_a_class_moves_to_its_edge():
    stock = load_case(FAULTS / "length-lc-inside-class").stock
    for lc, edge in ((22, 20), (23, 24)):  # TropFishR gives 0.985 for the first
        result = fit("length-mortality", stock, linf=60, growth_k=0.3, lc=lc)
        assert values(result)["z"] == pytest.approx(0.985, abs=0.01)
        assert f"from {edge} up" in result.notes[1]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["length-mortality", "ices-rfb", "lbspr", "length-indicators"])
def test_millimetres_that_meet_centimetres_are_named(name):
    stock = load_case(FAULTS / "linf-unit-unchecked").stock
    result = fit(name, stock, linf=600, growth_k=0.25)
    assert result.status == "doubtful"
    assert "different units" in result.message


def test_stages_are_made_from_a_matrix():
    file = FAULTS / "length-matrix-turned" / "lengths.csv"
    made = comparative.indices.stages(file, fishable_length=45, linf=80, k=0.5).index
    assert made["postrecruits"].tolist() == pd.read_csv(file).iloc[2:, 1:].sum().tolist()


ANIMALS, TRUE_SPR = caught(1.3, 20_000)


def laid_out(layout, width):
    counts = pd.Series(binned(ANIMALS, width))
    low, year, whole = counts.index - width / 2, {"year": 2020}, {"n": counts.values}
    tables = {
        "long": {"length (cm)": counts.index, **year, **whole},
        "edges": {"length_lower": low, **year, **whole},
        "ranges": {"size": [f"{x:g}-{x + width:g}" for x in low], **year, **whole},
        "shares": {"length": counts.index, "proportion": counts.values / counts.sum()},
        "raised": {"Length": counts.index, "2019": counts.values, "2020": counts.values * 731.7},
        "across": {"year": [2020]} | {f"{x:g}": [n] for x, n in counts.items()},
        "animals": {"date": "2020-05-17", "length": ANIMALS.round(1)},
        "plus": {
            "length": [*map(str, low[low < 48]), "48+"],
            "n": [*counts[low < 48], counts[low >= 48].sum()],
        },
    }
    return pd.DataFrame(tables[layout])


@pytest.mark.slow
@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(["long", "edges", "ranges", "shares", "raised", "across", "animals", "plus"]),
    st.sampled_from([0.5, 1, 2, 3, 4]),
)
def test_layout_and_class_width_leave_the_answer_alone(tmp_path, layout, width):
    laid_out(layout, width).to_csv(tmp_path / "x.csv", index=False)
    stock = load_case(tmp_path / "x.csv").stock
    found = values(fit("lbspr", stock, **LIFE, uncertainty="none"))
    assert found["spr"] == pytest.approx(TRUE_SPR, abs=0.015)
    assert [found["sl50"], found["sl95"]] == pytest.approx([30, 36], abs=0.7)


def test_wide_classes_do_not_raise_spr_over_its_target(fault):
    """The lengths are exact for an SPR of 0.373, and the package's form gives 0.435."""
    fault("defaults/lbspr-default-keeps-bias")
    life = {"linf": 60, "m_k": 1.5, "l50": 30, "uncertainty": "none"}
    assert values(fit("lbspr", "lengths.csv", **life))["spr"] == pytest.approx(0.373, abs=0.01)


def test_the_packages_answers_on_real_samples(shared):
    compared = 0
    for stock, row in samples(shared / "data"):
        method = comparative.method("lbspr", **row[list(LIFE)], uncertainty="none").for_crosscheck()
        if row["fit_log"] == 0:
            assert values(method.fit(stock, 0))["spr"] == pytest.approx(row["spr"], abs=0.001)
            compared += 1
    assert compared == 55


def test_the_package_agrees_and_its_files_are_read():
    need_peer("LBSPR")
    assert comparative.crosscheck(sampled(), ["lbspr"], **LIFE).pairs["verdict"].tolist() == [
        "agree"
    ]
    code = "cat(system.file(package = 'LBSPR'))"
    files = list(Path(subprocess.check_output([rscript(), "-e", code], text=True)).glob("L*.csv"))
    counts = {file.stem: len(load_case(file).stock.lengths) for file in files}
    assert counts == {name: 6 if "Multi" in name else 1 for name in counts}
    assert len(files) == 8


@pytest.mark.slow
def test_the_life_history_widens_the_interval_more_than_sampling():
    own, whole = (
        fit("lbspr", sampled(), **LIFE, uncertainty=x).estimates["spr"]
        for x in ("sampling", "life-history")
    )
    assert whole.upper - whole.lower > 4 * (own.upper - own.lower)
    assert whole.lower < TRUE_SPR < whole.upper
    again = [
        values(
            fit("lbspr", Stock("s", None, lengths={1: binned(part, 2)}), **LIFE, uncertainty="none")
        )["spr"]
        for part in caught(1.3, 90_000, 1)[0].reshape(30, -1)
    ]
    assert (own.upper - own.lower) / 3.92 == pytest.approx(np.std(again), rel=0.4)


@pytest.mark.parametrize(
    ("stock", "life", "words"),
    [
        ({"short_lived": True}, {}, "short-lived"),
        ({"count": 30}, {}, "only 30 animals"),
        ({}, {"linf": 50}, "lower bound"),
        ({}, {"m_k": None}, "assume that M/k is 1.5"),
        ({"f_m": 9}, {}, "F/M is"),
    ],
)
def test_what_makes_it_doubtful(stock, life, words):
    result = fit("lbspr", sampled(**stock), **LIFE | life, uncertainty="none")
    assert result.status == "doubtful"
    assert words in result.message


def test_two_humps_are_a_poor_fit():
    counts = binned(np.append(ANIMALS[:2000], np.random.default_rng(1).normal(55, 2, 1500)), 2)
    assert "is poor" in fit("lbspr", Stock("s", None, lengths={1: counts}), **LIFE).message


def test_the_indicators_by_hand():
    stock = Stock("s", None, lengths={2020: {15: 5, 25: 30, 35: 40, 45: 15, 55: 10}})
    found = values(
        fit("length-indicators", stock, linf=70, natural_mortality=0.6, growth_k=0.3, l50=28)
    )
    mean = (25 * 30 + 35 * 40 + 45 * 15 + 55 * 10) / 95  # Lc is 25, and Lopt 42
    expected = [25 / 28, (20 + 20 / 3) / 28, 57.5 / 70, 0.1 + 0.15 * 0.38, mean / 42, mean / 34]
    assert list(found.values()) == pytest.approx(expected)


@pytest.mark.slow
def test_lengths_alone_give_an_answer_and_figures(tmp_path):
    laid_out("raised", 2).to_csv(tmp_path / "x.csv", index=False)
    assert '--set "linf=LENGTH"' in command("run", tmp_path / "x.csv").stdout
    flags = [f"--set={name}={value}" for name, value in LIFE.items()]
    shown = " ".join(
        command("run", tmp_path / "x.csv", *flags, "--out", tmp_path / "o").stdout.split()
    )
    made = comparative.load(tmp_path / "o")
    draws = made.result("lbspr").draws["spr"]
    assert "SPR in 2020 {:.0%} {:.0%}–{:.0%}".format(*np.percentile(draws, [50, 10, 90])) in shown
    assert "would help most: a series of catches" in shown
    assert f"limit of 20% is {np.mean(draws < 0.2):.0%}." in shown
    assert {"length_fits", "spawning_potential", "traffic_lights"} <= set(comparative.figures(made))
    assert made.contents.cases[0].stock.lengths[2020].measured is None


def test_the_answer_says_whether_lengths_and_model_agree(stock):
    def said(f_m):
        both = stock.changed(lengths={int(stock.years[-1]): sampled(f_m).lengths[2020]})
        made = comparative.compare(both, ["schaefer", "lbspr"], **LIFE, replicates=20)
        assert values(made.result("schaefer"))["f_fmsy"] < 1
        return " ".join(repr(made).split())

    assert "The lengths" not in said(0.3).split("SPR in")[1]
    assert "The lengths disagree" in said(3.5)


@pytest.mark.slow
def test_spr_is_scored_on_real_stocks_and_simulated_shrimp(tmp_path):
    truth = pd.DataFrame({"case": "s", "year": [2020, 2024], "spr": [TRUE_SPR, 0.9]})
    answers = score(sampled(), ["lbspr"], truth=truth, jobs=1, **LIFE)["answers"].set_index("run")
    assert answers.loc["lbspr", "assessment_low"] < TRUE_SPR == answers.loc["lbspr", "truth"]
    text = (ROOT / "cases" / "studies" / "shrimp_lengths.toml").read_text()
    (tmp_path / "s.toml").write_text(text.replace("replicates = 40", "replicates = 2"))
    scores = run_study(tmp_path / "s.toml", jobs=1)["scores"].query("quantity == 'spr'")
    assert len(scores) == 2
    assert (scores["doubtful"] == 1).all()
    assert (scores["error"] < 1).all()


def test_classes_must_make_sense():
    with pytest.raises(InputError, match="must rise"):
        Lengths({5: 1, 25: 2}, edges=[0, 10, 20])
    assert Lengths({1: 4, 3: 9, 9: 2, 11: 1}).numbers.tolist() == [4, 9, 0, 0, 2, 1]
