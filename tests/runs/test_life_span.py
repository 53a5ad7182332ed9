"""A stock's life history decides whether it is treated as short-lived."""

from pathlib import Path

import numpy as np
import pytest
from made_up import PLAIN, Known, answer_of, said
from support import by_year, in_process

import comparative
from comparative import InputError
from comparative.answer.calibration import calibrations
from comparative.app import form
from comparative.app.work import Work
from comparative.data.case import Case, RunSection
from comparative.runs.life_span import LONG_UP_TO, SHORT_FROM
from comparative.runs.plan import plan_runs
from comparative.study.modelled import described
from comparative.study.scenario import Described
from comparative.study.spec import load_spec

MODEL = "continuous-time"
MIDWAY = (LONG_UP_TO * SHORT_FROM) ** 0.5


def lives(case, methods=MODEL, **options):
    return [plan.stock.shortness for plan in plan_runs([case], methods, options)]


@pytest.mark.parametrize(
    ("options", "shortness"),
    [
        ({}, None),
        ({"natural_mortality": 0}, None),
        ({"natural_mortality": 0.5}, 0),
        ({"max_age": 8}, 0),
        ({"natural_mortality": MIDWAY}, 0.5),
        ({"max_age": 5.4 / MIDWAY}, 0.5),
        ({"natural_mortality": 3}, 1),
        ({"natural_mortality": [2, 4]}, 1),
        ({"natural_mortality": "m"}, 1),
        ({"max_age": 2}, 1),
        ({"natural_mortality": 3, "short_lived": False}, 0),
        ({"natural_mortality": 0.2, "short_lived": True}, 1),
    ],
)
@pytest.mark.parametrize("method", [MODEL, "ices-1-over-2"])
def test_the_life_history_decides_unless_the_user_does(options, shortness, method):
    stock = PLAIN.changed(series={"m": by_year([2, 3, 4, 2, 3, 4])})
    assert lives(Case(stock), method, **options) == [shortness]
    assert lives(Case(stock, options=options), method) == [shortness]


def test_the_flag_wins_over_the_case_and_the_case_over_the_life_history():
    case = Case(PLAIN.changed(short_lived=False))
    assert lives(case, natural_mortality=3) == [0]
    assert lives(case, short_lived=True) == [1]
    assert lives(Case(PLAIN), natural_mortality=3, derive_fmsy=False) == [1]
    with pytest.raises(InputError, match="short_lived: give true or false"):
        lives(case, short_lived="yes")


def test_a_run_goes_by_its_own_mortality_or_else_by_another_runs():
    runs = {
        name: RunSection(method=MODEL, **own)
        for name, own in {"a": {}, "b": {"max_age": 2}, "c": {"natural_mortality": 0.3}}.items()
    }
    assert lives(Case(PLAIN, runs=runs), None) == [1, 1, 0]


def test_the_first_lines_say_when_a_long_life_is_only_assumed():
    def words(**options):
        return said(comparative.compare(PLAIN, [Known()], **options))

    assert "Life history not given a long life is assumed" in words()
    assert "Life history" not in words(max_age=20) + words(short_lived=False)
    assert "Life history short-lived" in words(max_age=2)
    assert "50% as for a short life" in words(natural_mortality=MIDWAY)


def test_the_calibration_is_blended_by_the_same_weight():
    made = comparative.compare(PLAIN, [Known(b=0.4)], short_lived=0.25)
    long, short = (
        calibrations()[n]["records"]["b_bmsy"]["nothing"] for n in (MODEL, "short-lived")
    )
    centre, slope, _ = 0.75 * np.array(long) + 0.25 * np.array(short)
    assert answer_of(made).status["b_bmsy"].estimate == pytest.approx(np.exp(centre) * 0.4**slope)


def test_simulated_shrimp_get_a_cut_from_their_life_history_as_from_the_flag(fault):
    fault("defaults/short-life-not-inferred")

    def advice(**options):
        return comparative.compare("stock.csv", MODEL, **options).answers["catch"].item()

    flag = advice(short_lived=True)
    assert flag == pytest.approx(15_800, rel=0.01)
    assert advice(max_age=1.5) == pytest.approx(flag, rel=0.15)
    assert advice(natural_mortality=3) == pytest.approx(flag, rel=0.15)
    assert advice(natural_mortality=3, short_lived=False) > 1.4 * flag


def test_the_advice_does_not_jump_at_either_limit_or_between_them(fault):
    fault("defaults/short-life-not-inferred")
    for m in (LONG_UP_TO, MIDWAY, SHORT_FROM):
        below, above = (
            comparative.compare("stock.csv", MODEL, natural_mortality=m * x).answers.iloc[0]
            for x in (0.99, 1.01)
        )
        assert above["catch"] == pytest.approx(below["catch"], rel=0.03)
        assert above["b_bmsy"] == pytest.approx(below["b_bmsy"], rel=0.03)


@pytest.mark.parametrize("told", [["--short-lived"], ["--set", "max_age=1.5"]])
@pytest.mark.slow
def test_every_command_fits_what_run_does(fault, told, quick_figures):
    fault("defaults/diagnose-short-lived-ignored")
    flags = ["stock.csv", *told, "--method", MODEL, "--jobs", 1]
    in_process("run", *flags, "--out", "run")
    in_process("diagnose", *flags, "--check", "normality", "--out", "diagnose")
    in_process("crosscheck", *flags, "--out", "crosscheck")
    Path("truth.csv").write_text("case,year,next_catch_at_fmsy\nstock,2025,1\n")
    in_process("score", *flags, "--truth", "truth.csv", "--out", "score")
    answers = [comparative.load(name).answers.iloc[0] for name in ("run", "diagnose", "crosscheck")]
    assert answers[0]["catch"] < 18_000
    assert {answer["catch"] for answer in answers} == {answers[0]["catch"]}
    assert all("yearly_catch" in answer["doubts"] for answer in answers)
    assert f"{answers[0]['catch']:.1f}"[:5] in Path("score/answers.csv").read_text()


def test_the_app_can_say_either():
    [entry] = (e for e in form.entries(PLAIN, {}) if e.key == "options.short_lived")
    for text, value in (("true", True), ("false", False)):
        work = form.typed(Work(), entry, entry.key, text)
        assert work.layout["options"] == {"short_lived": value}


@pytest.mark.parametrize(
    ("options", "shortness"), [("", None), ("natural_mortality = 3", 1), ("short_lived = true", 1)]
)
def test_a_study_tells_a_run_only_what_its_spec_does(tmp_path, options, shortness):
    (spec := tmp_path / "spec.toml").write_text(
        f'format = 2\nreplicates = 1\nruns.{MODEL} = {{}}\nscenarios.s.model = "shrimp"\n'
        f"[options]\n{options}"
    )
    loaded = load_spec(spec)
    [trial] = loaded.trials
    stock, manager = trial.operating_model(0)[0].stock(), trial.runs[MODEL]
    assert stock.shortness is None
    assessed = manager.assess(manager.method, stock, manager.rule, 0)
    assert assessed.decision.run.shortness == shortness
    assert (
        assessed.catch
        == comparative.compare(stock, MODEL, **loaded.content["options"]).answers["catch"].item()
    )
    assert any("no longer told" in note for note in loaded.notes) == ("short" not in options)


def test_an_operating_model_takes_the_steps_that_its_options_give():
    """With one step a year in place of four, it gave a quarter of its MSY at Fmsy."""
    population = {
        "method": "delay-difference",
        "options": {"growth_k": 0.5, "recruitment_age": 1, "steps_per_year": 4},
        "parameters": {"msy": 100, "b1_k": 1, "m": 0.8, "steepness": 0.6, "sigma_recruits": 0.3}
        | {"effect_cos": 0, "effect_sin": 0},
    }
    modelled = described(given := Described(**population), given.model())
    assert modelled.at_msy.landings.sum() == pytest.approx(100, rel=1e-3)
    with pytest.raises(InputError, match="each of 4 steps"):
        uneven = population | {"fishing_season": [1, 2]}
        described(Described(**uneven), given.model())
