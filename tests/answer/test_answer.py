"""The answer that comes first, for one stock or many."""

import re

import pytest
from made_up import giving
from made_up import said as said_of
from support import ROOT, by_year, command

import comparative
from comparative import Comparison, Result, Stock, Trajectory
from comparative.data.case import Case
from comparative.methods.result import with_doubts
from comparative.report import brief
from comparative.runs.plan import Plan
from comparative.runs.run import as_run

CLEAN = ROOT / "tests" / "faults" / "reading" / "clean.csv"
STOCK = Stock("s", by_year([50] * 6), {"cpue": by_year([1] * 6)})


def compared(*made):
    """Of runs given as a method, a status, B/Bmsy and perhaps an AICc."""
    runs = []
    for name, status, b_bmsy, *aicc in made:
        estimates = {"b_bmsy": (b_bmsy, b_bmsy / 1.3, b_bmsy * 1.3), "f_fmsy": (1.2, 0.9, 1.6)}
        result = Result(
            status,
            "Not to be relied on: K is on its bound. Try more.",
            estimates | dict(zip(["aicc"], aicc, strict=False)),
            {"b_bmsy": Trajectory([1987], [b_bmsy])},
            {"cpue": Trajectory([1981], [1])},
            doubts=["K is on its bound"],
        )
        runs.append(as_run(Plan(name, comparative.method(name), STOCK), result, 0))
    return Comparison([Case(STOCK)], runs, 0, {})


def said(*made):
    return said_of(compared(*made))


def test_the_answer_rests_on_the_sound_run_with_the_best_record():
    text = said(("schaefer", "ok", 1.8), ("continuous-time", "ok", 0.6), ("fox", "doubtful", 3))
    assert "Base case continuous-time" in text
    assert "disagree: B/Bmsy is 1.80 in schaefer." in text
    assert "Base case schaefer" in said(
        ("schaefer", "ok", 1.8), ("continuous-time", "doubtful", 0.6)
    )


def test_it_says_so_when_no_run_is_fit_to_use():
    text = said(("schaefer", "doubtful", 1.8))
    assert "No run is fit" in text
    assert "K is on its bound" in text
    assert "1.8" not in text


def test_a_clearly_worse_fit_is_set_aside_and_an_agreeing_twin_is_a_tick():
    held = compared(
        ("schaefer", "ok", 1.8, 30),
        ("fox", "ok", 0.6, 15),
        ("r-fox", "ok", 0.603, 15),
        ("r-schaefer", "ok", 1.5, 24),
    ).contents
    rows = [row[:2] for row in brief.runs_grid(held, held.cases[0]).rows]
    assert rows == [["r-schaefer", "ok"], ["fox ✓", "ok"], ["schaefer", "worse fit"]]


@pytest.mark.slow
def test_a_bare_file_is_answered_on_one_screen(tmp_path):
    done = command("run", CLEAN, "--out", tmp_path)
    shown = done.stdout.splitlines()
    above = shown[: [line.startswith("Run  ") for line in shown].index(True)]
    assert len(shown) <= 30
    assert len(above) <= 10
    assert max(map(len, above)) <= 80
    assert above[1].startswith("Advice for 2021")
    made = comparative.load(tmp_path)
    statuses = made.runs.set_index("run")["status"]
    assert set(statuses[["survey-tac", "state-space", "r-fox", "catch-only"]]) == {"skipped"}
    record = made.track_record.query("run == 'continuous-time' and quantity == 'b_bmsy'").iloc[0]
    assert record["assessment_low"] < record["estimate"] < record["assessment_high"]
    top = (tmp_path / "report.html").read_text("utf-8").split("<section")[0]
    assert 0 < top.index("The methods side by side") < top.index("Advice for 2021")
    assert "Calibrated intervals" in command("report", tmp_path, "--full").stdout


@pytest.mark.slow
def test_many_stocks_get_an_overview_and_pages_on_request(stock, tmp_path):
    stocks = [stock.between(1991, 2015 + n).changed(name=f"<b>{n}") for n in range(5)]
    comparative.save(comparative.compare(stocks, ["continuous-time"], jobs=1), tmp_path)
    drawn = {path.name.split("-")[0] for path in (tmp_path / "figures").iterdir()}
    page = (tmp_path / "report.html").read_text("utf-8")
    assert drawn == {"all"}
    assert len(re.findall("<td><a [^>]*>&lt;b&gt;", page)) == 5
    assert "<b>0" not in page
    done = command("report", tmp_path, "--stock", "<b>3")
    assert "<b>3" in done.stdout
    assert "<b>2" not in done.stdout
    (own,) = tmp_path.glob("stock-*.html")
    assert "Kobe plot" in own.read_text("utf-8")
    assert own.name in (tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(comparative.InputError, match="no stock 'x'"):
        comparative.save(comparative.load(tmp_path), tmp_path, stocks=["x"])


@pytest.mark.slow
def test_a_doubt_with_full_stops_and_semicolons_is_told_whole(tmp_path):
    doubt = "'St. Anne; north' is in doubt"
    result = with_doubts(Result(estimates={"b_bmsy": 0.7}), [doubt, "it is flat"], "Mend it.")
    made = comparative.compare(STOCK, [giving(vars(result))])
    comparative.save(made, tmp_path)
    loaded = comparative.load(tmp_path)
    assert loaded.result("given").remedy == "Mend it."
    assert brief.troubles(loaded.contents, loaded.contents.cases[0]) == [f"given: {doubt}."]
