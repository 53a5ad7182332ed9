"""The invariants of settings, for every method. `make invariants` adds the slow methods."""

import json
import os

import benches
import pandas as pd
import pytest
from support import command, need_peer

import comparative
from comparative import Method, Parameter, Result
from comparative.estimation.settings import SETTINGS, declared, is_declared
from comparative.methods.registry import registry
from comparative.study import run_study, score
from comparative.study.spec import load_spec
from comparative.testing import check_method
from comparative.testing.invariants import breaches

EVERYTHING = bool(os.environ.get("COMPARATIVE_ALL_INVARIANTS"))
CT = "continuous-time"


def broken(name, stock, request, **options):
    kind = registry()[name]
    if (kind.takes_seconds or kind.slow) and not EVERYTHING:
        pytest.skip("takes minutes: run make invariants")
    if kind.language == "R":
        request.getfixturevalue("r")
        for package in kind.packages:
            need_peer(package)
    return list(breaches(benches.method(name, **options), stock))


@pytest.mark.slow
@pytest.mark.parametrize("name", benches.METHODS)
def test_on_a_plain_stock(name, request):
    assert broken(name, benches.plain(name), request) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n in benches.METHODS if registry()[n].needs_catch])
def test_with_discards_errors_and_effort(name, request):
    fitted = {"use_effort": True} if name == CT else {}
    assert broken(name, benches.rich(), request, **fitted) == []


def test_a_shared_name_has_one_declaration():
    """Catch-Survey Analysis has one q and one sigma, which are of its stages."""
    own = {
        (name, option)
        for name, kind in registry().items()
        for option in SETTINGS.keys() & kind.model_fields.keys()
        if not is_declared(kind, option)
    }
    assert own == {(name, option) for name in ("csa", "r-csa") for option in ("q", "sigma")}


@pytest.mark.slow
def test_the_command_lists_the_knowledge_that_a_method_can_use():
    listed = command("methods", "catch-only").stdout
    assert "can use: b_bmsy_in, f_fmsy_in, fmsy, natural_mortality, max_age, resilience." in listed
    assert "Life history that it can use: linf, growth_k, m_k" in command("methods", "lbspr").stdout


# A value for each kind of setting. A study's years begin at 1.
GIVEN = [
    ("b_bmsy_in.5", [0.6, 0.9]),
    ("f_fmsy_in.12", [0.5, 0.8]),
    ("fmsy", [0.1, 0.16]),
    ("q.cpue", [0.004, 0.006]),
    ("natural_mortality", 0.15),
    ("max_age", 40),
    ("resilience", "low"),
    ("r", [0.2, 0.3]),
    ("b1_k", 0.6),
    ("creep", 0.03),
    ("previous_advice", 40),
    ("advice.fractile", 0.2),
    ("advice.rule", "ices-hockey-stick"),
]
SPEC = "format = 3\nreplicates = 1\n[runs.continuous-time]\n[scenarios.a]\nprocess_sd = 0.1\n"


def test_each_piece_of_knowledge_is_among_those_given():
    knowledge = {name for name, setting in SETTINGS.items() if setting.kind == "knowledge"}
    assert knowledge <= {key.partition(".")[0] for key, _ in GIVEN}


@pytest.mark.slow
@pytest.mark.parametrize(("key", "value"), GIVEN, ids=[key for key, _ in GIVEN])
def test_every_way_in_gives_the_same_advice(key, value, tmp_path, monkeypatch, quick_figures):
    from typer.testing import CliRunner

    from comparative.cli import app
    from comparative.estimation.options import nested

    monkeypatch.chdir(tmp_path)
    line = f"{key} = {json.dumps(value)}"
    (tmp_path / "spec.toml").write_text(f"{SPEC}[options]\n{line}")
    operating_model, seed = load_spec("spec.toml").trials[0].operating_model(0)
    stock = operating_model.stock()
    data = {"year": stock.years, "catch": stock.catch.values, "cpue": stock.observed("cpue").values}
    pd.DataFrame(data).to_csv("s.csv", index=False, float_format="%.17g")
    (tmp_path / "s.toml").write_text(f'format = 4\ndata.file = "s.csv"\n[options]\n{line}')

    def advice(source, **options):
        return comparative.compare(source, [CT], seed=seed, **options).answers["catch"].item()

    truth = pd.DataFrame({"case": ["s"], "year": 30, "next_catch_at_fmsy": 100})
    scored = score("s.csv", [CT], truth=truth, seed=seed, jobs=1, **nested(key, value))["answers"]
    flags = ["run", "s.csv", f"--method={CT}", f"--set={line}", f"--seed={seed}", "--out=out"]
    assert CliRunner().invoke(app, flags).exit_code == 0
    studied = run_study("spec.toml", "study", jobs=1)["scores"].set_index("quantity")
    found = [
        advice("s.toml"),
        pd.read_csv("out/answers.csv")["catch"].item(),
        scored.set_index("run")["estimate"][CT],
        (1 + studied["bias"]["advice"]) * operating_model.truth()["advice"],
    ]
    expected = advice("s.csv", **nested(key, value))
    assert found == pytest.approx([expected] * 4, rel=1e-6)
    assert expected != pytest.approx(advice("s.csv"), rel=1e-6)


@pytest.mark.slow
def test_a_column_is_called_unused_if_and_only_if_the_numbers_stand_without_it():
    stock = benches.rich()
    columns = {name: stock.observed(name).values for name in ("cpue", "warmth", "mean_weight")}
    frame = pd.DataFrame({"year": stock.years, "landings": stock.catch.values, **columns})
    frame = frame.assign(discards=stock.series["discards"].values, survey=columns["cpue"] ** 0.9)

    def made(table):
        found = comparative.compare(table, [CT], covariates={"warmth": "r"}, uncertainty="none")
        return found.estimates["estimate"].tolist(), found.contents.cases[0].stock.read_as

    whole, said = made(frame)
    for column in ("cpue", "survey", "discards", "mean_weight"):
        is_called_unused = f"'{column}'" in said.partition("Not used:")[2]
        assert (made(frame.drop(columns=column))[0] == whole) == is_called_unused
    assert said.endswith("Used by some runs: 'warmth'. Not used: 'mean_weight'.")


class Deaf(Method):
    name = "deaf"

    linf: float | None = declared("linf", 70)
    smoothing: float = 0.4

    def fit(self, stock, seed):
        return Result(estimates={"spr": 0.3})


def test_check_method_holds_a_plugin_to_the_invariants():
    with (
        pytest.raises(AssertionError, match="linf is accepted, changes nothing"),
        pytest.warns(UserWarning, match="smoothing is accepted"),
    ):
        check_method(Deaf)


@pytest.mark.parametrize(("error", "is_breach"), [(0.12, False), (0.03, True)])
def test_a_move_within_a_samplers_noise_breaks_no_law(error, is_breach, stock):
    class Noisy(Method):
        name = "noisy"

        fmsy: Parameter | None = declared("fmsy")

        def fit(self, stock, seed):
            estimates = {"fmsy": 0.26, "b_bmsy": 1.1}
            if self.fmsy:
                estimates = {"fmsy": self.fmsy.median or self.fmsy.fixed or 0.3, "b_bmsy": 1.6}
            return Result(estimates=estimates, monte_carlo_errors={"b_bmsy": error})

    moved = ("fmsy", "when vague gives b_bmsy 1.6 for 1.1")
    assert list(breaches(Noisy(), stock)) == [moved] * is_breach


def test_a_setting_that_no_run_has_used_is_named(stock):
    made = comparative.compare(stock, ["fox", "lbspr"], uncertainty="none", linf=80)
    assert "No run with numbers has used the setting linf" in repr(made)
