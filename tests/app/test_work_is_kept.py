"""The app keeps what a user has done, and never passes it to another stock unasked."""

import pandas as pd
import pytest
from at_a_desk import TIDY, User, csv, saved, workbook
from support import ROOT

from comparative.app import assessor, beside
from comparative.report.page import render_sheet

FAULTS = ROOT / "tests" / "faults"
CATCH, INDEX = TIDY[["year", "catch"]], TIDY[["year", "cpue"]]
LENGTHS = pd.read_csv(FAULTS / "reading/lengths-across-with-prefix/lengths.csv")
SAMPLED = "runs.ices-rb = {}\nruns.state-space = { chains = 2, draws = 100, tune = 100 }"


@pytest.fixture
def user(tmp_path):
    return User(tmp_path)


@pytest.fixture
def reader(user, monkeypatch):
    """A user whose page plans its runs and fits none, for the tests of files and boxes."""
    monkeypatch.setattr(assessor.Assessor, "_compared", lambda *_, **__: None)
    return user


@pytest.mark.slow
def test_a_failed_diagnostic_stays_until_the_fit_changes_and_is_then_out_of_date(user, tmp_path):
    short = TIDY[:12]
    user.drop([saved("runs.continuous-time = {}"), csv("a.csv", short)])
    user.runs("diagnose")
    assert user.answer.doubt("checklist")
    user.types("advice.fractile", "20")
    assert user.answer.doubt("checklist")
    assert "This includes the diagnostics" in user.sees()
    user.assert_the_command_agrees(tmp_path / "got")
    user.gives_range("options.fmsy", "0.1", "0.3")
    assert (
        "fails the checklist" in user.sees().partition("Out of date: the answer with the diag")[2]
    )
    assert "This includes" not in user.sees()
    user.drop([csv("a.csv", TIDY.assign(catch=TIDY["catch"] * 9))])
    user.act("afresh")
    assert "Out of date" not in user.sees()


@pytest.mark.slow
def test_slow_runs_are_named_until_made_and_then_outlive_a_change_of_advice(user, tmp_path):
    user.drop([saved(SAMPLED), csv("a.csv")])
    assert "Not made yet: state-space" in user.sees()
    user.runs("slow")
    for text in ("35", "10"):
        user.types("advice.fractile", text)
        assert "Not made yet" not in user.sees()
    user.assert_the_command_agrees(tmp_path / "got")
    user.types("options.resilience", "low")
    assert "Not made yet: state-space" in user.sees()
    assert "Out of date: the answer with the slow methods" in user.sees()
    user.types("options.resilience", "")
    assert "This includes the slow methods" in user.sees()


def test_a_newer_survey_replaces_the_survey_alone(reader):
    reader.drop([csv("landings.csv", CATCH), csv("survey.csv", INDEX[:-1])])
    reader.types("advice.previous_advice", "61")
    reader.drop([csv("survey_2020.csv", INDEX)])
    assert list(reader.work.files) == ["landings.csv", "survey_2020.csv"]
    assert len(reader.stock.observed("cpue")) == len(INDEX)
    reader.drop([csv("restandardised.csv", INDEX.assign(cpue=INDEX["cpue"] * 1.3))])
    assert "Does restandardised.csv take the place of survey_2020.csv?" in reader.sees()
    reader.act("place add")
    assert len(reader.work.files) == 3
    assert reader.boxes() == {"advice.previous_advice": "61"}


def test_entries_stay_for_the_same_data_under_another_name_and_for_added_lengths(reader):
    reader.drop([csv("a.csv")])
    reader.types("options.natural_mortality", "0.3")
    reader.drop([csv("b.csv")])
    reader.drop([csv("lengths.csv", LENGTHS)])
    assert list(reader.work.files) == ["b.csv", "lengths.csv"]
    assert reader.stock.lengths
    assert reader.boxes() == {"options.natural_mortality": "0.3"}


@pytest.mark.parametrize(("answer", "kept"), [("keep", "130"), ("afresh", None)])
def test_another_stock_under_the_same_name_is_asked_about(reader, answer, kept):
    folder = FAULTS / "app" / "app-same-name-keeps-entries"
    small, large = (
        [("data.csv", (folder / n / "data.csv").read_bytes())] for n in ("small", "large")
    )
    reader.drop(small)
    reader.types("advice.previous_advice", "130")
    reader.drop(large)
    assert "may be of another stock" in reader.sees()
    assert reader.standing().assessed is None
    reader.act(answer)
    assert reader.boxes().get("advice.previous_advice") == kept
    assert reader.standing().assessed


def test_another_stocks_catches_do_not_get_the_old_survey_unasked(reader):
    reader.drop([csv("landings.csv", CATCH), csv("survey.csv", INDEX)])
    reader.drop([csv("other.csv", CATCH.assign(catch=CATCH["catch"] * 9))])
    assert "Keep the settings and survey.csv?" in reader.sees()
    reader.act("afresh")
    assert not reader.stock.indices


def test_a_sheet_and_a_role_pass_to_the_mended_workbook_but_not_to_another_sheet(reader):
    named = TIDY.rename(columns={"cpue": "Nuuk"})
    reader.drop([workbook("a.xlsx", Old=TIDY[:20], New=named[:-1])])
    assert "Tick each sheet" in reader.sees()
    reader.act("sheet a.xlsx#New", "true")
    reader.act("role a.xlsx#New:Nuuk", "index")
    reader.drop([workbook("mended.xlsx", Old=TIDY[:20], New=named)])
    assert len(reader.stock.observed("nuuk")) == len(TIDY)
    reader.act("sheet mended.xlsx#New", "false")
    reader.act("sheet mended.xlsx#Old", "true")
    assert len(reader.stock.observed("cpue")) == 20


def test_the_role_of_a_column_that_has_gone_is_cleared_and_that_is_said(reader):
    reader.drop([csv("a.csv", TIDY.rename(columns={"cpue": "Nuuk"}))])
    reader.act("role a.csv:Nuuk", "index")
    reader.drop([csv("a.csv")])
    assert "The role of 'Nuuk' is cleared" in reader.sees()
    assert list(reader.stock.indices) == ["cpue"]


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_columns_with_one_header_only_one_takes_a_role(reader, order):
    tables = {"a.csv": CATCH, "b.csv": INDEX}
    reader.drop(
        [csv(n, t.set_axis(["year", "tonnes"], axis=1)) for n, t in tables.items()][::order]
    )
    reader.act("role b.csv:tonnes", "index")
    reader.act("role a.csv:tonnes", "catch")
    stock = reader.standing().assessed.case.stock
    assert stock.catch.values.tolist() == CATCH["catch"].tolist()
    assert [own.observed.values.tolist() for own in stock.indices.values()] == [[*INDEX["cpue"]]]


def test_a_range_stays_with_its_year(reader):
    reader.drop([csv("a.csv", TIDY[:-1])])
    reader.gives_range("options.f_fmsy_in.0", "0.5", "1.5")
    reader.drop([csv("a.csv")])
    assert reader.standing().layout["options"] == {"f_fmsy_in": {"2019": [0.5, 1.5]}}
    reader.gives_range("options.f_fmsy_in.1", "0.6", "1.6")
    reader.types("options.f_fmsy_in.0:year", "2000")
    given = reader.standing().layout["options"]["f_fmsy_in"]
    assert given == {"2000": [0.5, 1.5], "2020": [0.6, 1.6]}


def test_the_columns_shown_and_downloaded_are_the_chosen_stocks(reader):
    both = pd.concat([TIDY.assign(stock="x"), TIDY.assign(stock="y", catch=777.5)])
    reader.drop([csv("a.csv", both)])
    reader.act("stock", "y")
    assert "777.5, 777.5" in reader.sees()
    reader.drop([("case.zip", reader.download())])
    assert set(reader.standing().assessed.case.stock.catch.values) == {777.5}


def test_a_saved_case_fills_the_boxes_each_time(reader):
    settings = """options = { fmsy = { median = 0.2, log_sd = 0.3 }, previous_advice = 50 }
    advice.fractile = 0.2\nruns.continuous-time.q.cpue = [0.1, 0.2]"""
    reader.drop([saved(settings), csv("a.csv")])
    reader.types("advice.previous_advice", "99")
    reader.drop([saved(settings)])
    assert reader.boxes() == {"advice.previous_advice": "50", "advice.fractile": "20"}
    assert "median = 0.2" in reader.sees()
    assert "Set otherwise in continuous-time" in reader.sees()
    reader.gives_range("options.q.cpue", "0.001", "4e-3")
    [plan] = reader.standing().assessed.plans
    assert plan.method.q["cpue"].median == pytest.approx(0.002)


def test_a_shipped_case_says_that_it_needs_data_and_takes_them(reader, shared, monkeypatch):
    monkeypatch.delenv("COMPARATIVE_DATA", raising=False)
    reader.act("shipped", "crangon_north_sea")
    assert "crangon_north_sea (needs your data)" in reader.sees()
    assert "annual.csv is needed" in reader.sees()
    folder = shared / "data" / "crangon_north_sea"
    reader.drop([("covariates.csv", (folder / "covariates.csv").read_bytes())])
    reader.drop([("mine.csv", (folder / "annual.csv").read_bytes())], "annual.csv")
    assert reader.standing().assessed


@pytest.mark.parametrize(
    ("box", "text", "said"),
    [
        ("advice.fractile", "150", "Give it in per cent, from 1 to 99"),
        ("advice.fractile", "0.35", "Give it in per cent, from 1 to 99"),
        ("options.creep.cpue", "0.02", "Give it in per cent"),
        ("options.max_age", "2,5", "'2,5' is not a number"),
        ("options.max_age", "0", "It should be greater than 0"),
        ("advice.year", "1990", "The year must be from 2021 to 2040"),
        ("options.b_bmsy_in.0:low", "3", "Give the lower end first"),
        ("options.b_bmsy_in.0:year", "199l", "Give a year from 1991 to 2021"),
    ],
)
def test_an_error_is_beside_its_box_and_in_its_words(reader, box, text, said):
    reader.drop([csv("a.csv")])
    reader.gives_range("options.b_bmsy_in.0", "1", "2")
    reader.types("advice.fractile", "35%")
    assert reader.standing().layout["advice"] == {"fractile": 0.35}
    reader.types(box, text)
    assert list(reader.standing().faults) == [box.partition(":")[0]]
    assert said in reader.sees()
    assert "There is no answer until you mend" in reader.sees()


def test_a_question_names_no_flag_and_its_answer_can_be_changed(reader):
    reader.drop([csv("a.csv", TIDY.assign(discards=TIDY["catch"] / 9))])
    assert "Does 'catch' include 'discards'?" in reader.sees()
    reader.act("question 0", "0")
    assert "discards" in reader.stock.series
    reader.act("role a.csv:discards", "ignore")
    assert "discards" not in reader.stock.series


@pytest.mark.slow
def test_two_sets_show_what_differs(user, tmp_path):
    user.drop([saved("runs.continuous-time = {}"), csv("a.csv")])
    (other := User(tmp_path)).copy(user)
    other.gives_range("options.fmsy", "0.05", "0.1")
    desks = {"A": user, "B": other}
    assert beside.answers_grid(beside.answered(desks)).headers[1:] == ["A: mine", "B: mine"]
    assert [row[1:] for row in beside.differences(desks).rows] == [["–", "0.05 to 0.1"]]


@pytest.mark.slow
def test_lengths_alone_ask_for_linf_and_the_sheet_has_the_life_history(user):
    user.drop([csv("lengths.csv", LENGTHS)])
    assert "(linf) would help most" in user.sees()
    assert "schaefer skipped" not in user.sees().partition("Catch options, intervals")[0]
    for name, text in {"linf": "55", "m_k": "1.5", "l50": "30"}.items():
        user.types(f"options.{name}", text)
    made = user.standing().assessed.comparison
    assert b"linf = 55, m_k = 1.5 and l50 = 30" in render_sheet(made, made.contents.cases[0], False)


def test_an_unexpected_error_is_shown_and_the_work_goes_on(reader, monkeypatch):
    reader.drop([csv("a.csv")])
    reader.standing()
    with monkeypatch.context() as patched:
        patched.setattr(assessor, "planned", lambda _: 1 / 0)
        reader.types("options.max_age", "9")
        assert "Something went wrong" in reader.standing().error
    reader.types("advice.fractile", "20")
    assert reader.standing().assessed
    assert reader.boxes() == {"options.max_age": "9", "advice.fractile": "20"}
