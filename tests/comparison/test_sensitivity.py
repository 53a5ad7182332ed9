"""Sensitivity runs, from Python and from a case file."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from made_up import Known, answer_of
from support import ROOT, in_process

import comparative
from comparative import InputError

PRIOR = {"median": 0.3, "log_sd": 0.2}
CASE = """format = 5
[data]
file = "annual.csv"
[runs.mine]
method = "schaefer"
uncertainty = "none"
r = { median = 0.3, log_sd = 0.2 }
[sensitivity]
base = "mine"
[sensitivity.variants]
"""


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "cases/pandalus_simulated/annual.csv", tmp_path)

    def written(variants, text=CASE):
        Path("case.toml").write_text(text + variants)
        return "case.toml"

    return written


def test_a_variant_equals_the_same_run_made_by_hand(stock):
    variants = {
        "low Fmsy": {"fmsy": [0.05, 0.15]},
        "from 2000": {"years": [2000, 2020]},
        "survey only": {"indices": ["survey"]},
        "short life": {"max_age": 2},
        "creep": {"creep": {"cpue": 0.02}},
    }
    shared = {"b1_k": 0.9, "fmsy": [0.1, 0.4]}
    found = comparative.sensitivity(stock, "continuous-time", variants, seed=3, **shared)
    by_hand = {
        "base": (stock, {}),
        "low Fmsy": (stock, {"fmsy": [0.05, 0.15]}),
        "from 2000": (stock.between(2000, 2020), {}),
        "survey only": (stock.with_indices(["survey"]), {}),
        "short life": (stock, {"max_age": 2}),
        "creep": (stock, {"creep": {"cpue": 0.02}}),
    }
    assert found.runs["run"].tolist() == list(by_hand)
    table = found.variants.set_index(["variant", "quantity"])
    for name, (data, options) in by_hand.items():
        alone = comparative.compare(data, "continuous-time", seed=3, **shared | options)
        assert repr(found.result(name).estimates) == repr(alone.result("continuous-time").estimates)
        if name == "base":
            assert answer_of(found).advice.catch == answer_of(alone).advice.catch
            continue
        now, before = (found.result(run).estimates["b_bmsy"].value for run in (name, "base"))
        assert table["change"][name, "b_bmsy"] == pytest.approx(now / before - 1)
        assert table["estimate"][name, "advice"] == pytest.approx(answer_of(alone).advice.catch)
    assert not found.contents.cases[0].stock.short_lived


def test_a_variant_that_ends_earlier_is_set_against_that_year(stock):
    found = comparative.sensitivity(stock, "fox", {"v": {"years": [1991, 2010]}}, replicates=20)
    table = found.variants.set_index("quantity")
    assert table["base"]["b_bmsy"] == found.result("base").series["b_bmsy"].at(2011).value
    assert table["change"].isna()["advice"]  # which is for another year


def test_a_key_replaces_the_whole_and_a_dotted_key_a_part(stock):
    variants = {"fixed": {"r": 0.5}, "wider": {"r.log_sd": 0.6}, "fox": {"method": "fox"}}
    base = comparative.method("schaefer", r=PRIOR, uncertainty="none")
    runs = {run.name: run for run in comparative.sensitivity(stock, base, variants).contents.runs}
    assert runs["fixed"].result.estimates["r"].value == pytest.approx(0.5)
    assert runs["wider"].result.priors["r"] == PRIOR | {"log_sd": 0.6}
    assert (runs["fox"].method, runs["fox"].result.priors["r"]) == ("fox", PRIOR)


def test_a_variant_never_gives_the_answer(stock):
    found = comparative.sensitivity(stock.between(1991, 2005), Known(), {"gloomy": {"b": 0.2}})
    answer = answer_of(found)
    assert (answer.accepted, answer.doubt("dissent")) == (["base"], None)


def test_a_variants_rule_is_not_that_of_the_answer(stock):
    variants = {"stick": {"advice": {"rule": "ices-hockey-stick"}}}
    found = answer_of(comparative.sensitivity(stock, "continuous-time", variants)).advice
    alone = answer_of(comparative.compare(stock, "continuous-time")).advice
    assert (found.rule, found.catch) == ("guarded", alone.catch)


def test_a_variant_that_fails_does_not_stop_the_others(stock):
    variants = {"too short": {"years": [2019, 2020]}, "sound": {"b1_k": 0.8}}
    found = comparative.sensitivity(stock, "schaefer", variants, uncertainty="none")
    statuses = found.variants.drop_duplicates("variant").set_index("variant")["status"]
    assert statuses.to_dict() == {"too short": "failed", "sound": "ok"}
    assert "at least 5" in found.result("too short").message


@pytest.mark.parametrize(
    ("method", "changes", "hint"),
    [
        ("schaefer", {"b1k": 1}, "variant 'v'.*Did you mean 'b1_k'"),
        ("schaefer", {"year": [2000, 2020]}, "Did you mean 'years'"),
        ("schaefer", {"indices": ["survy"]}, "Did you mean 'survey'"),
        ("schaefer", {"years": [2020, 2000]}, "first year, then the last"),
        ("schaefer", {"b1_k": -1}, "variant 'v'.*b1_k"),
        ("schafer", {"b1_k": 1}, "Did you mean 'schaefer'"),
    ],
)
def test_a_mistake_is_refused_before_any_fit(stock, method, changes, hint):
    with pytest.raises(InputError, match=hint):
        comparative.sensitivity(stock, method, {"v": changes}, progress=pytest.fail)


@pytest.mark.usefixtures("quick_figures")
def test_a_case_file_gives_one_table_whichever_way_it_is_run(case):
    file = case('late = { years = [2001, 2025] }\n"high r" = { "r.median" = 0.9 }\n')
    in_process("run", file, "--out", "out")
    tables = [
        comparative.load("out").variants,
        comparative.sensitivity(file).variants,
        comparative.diagnose(file, checks=["sensitivity"], jobs=1).variants,
    ]
    changes = [t.query("quantity == 'msy'").set_index("variant")["change"] for t in tables]
    assert list(changes[0].index) == ["late", "high r"]
    for other in changes[1:]:
        pd.testing.assert_series_equal(changes[0], other, atol=1e-5)
    assert answer_of(comparative.load("out")).run == "mine"
    with pytest.raises(InputError, match="Did you mean 'mine'"):
        comparative.compare(case("v = { b1_k = 1 }", CASE.replace('base = "mine"', 'base = "min"')))


def test_a_variant_in_a_file_needs_permission_for_its_script(case):
    Path("mine.R").write_text("stop('it ran')")
    file = case('v = { method = "r-script", script = "mine.R" }', CASE.replace("r = {", "# {"))
    Path(file).write_text(Path(file).read_text().replace('uncertainty = "none"', ""))
    assert "--allow-scripts" in comparative.compare(file).result("v").message
