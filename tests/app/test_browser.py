"""The app in a real browser."""

import json
import shlex
import zipfile

import pandas as pd
import psutil
import pytest
from browsing import Visitor, chromium, started_app
from support import command, ends

import comparative
from comparative.report.answer import lines
from comparative.testing import example_stock

HOSTILE = "<img src=x onerror=document.title=1>"
STOCK = example_stock()
TIDY = pd.DataFrame(
    {"year": STOCK.years, "catch": STOCK.catch.values, "cpue": STOCK.observed("cpue").values}
).round(4)


@pytest.fixture(scope="module")
def running():
    with started_app() as (address, process), chromium() as browser:
        yield address, process, browser


@pytest.fixture
def visitor(running):
    address, _, browser = running
    browser.set_window_size(1366, 900)
    browser.get(address)
    visitor = Visitor(browser)
    visitor.until(lambda: browser.execute_script("return Shiny.shinyapp?.isConnected()"))
    yield visitor
    assert browser.title == "comparative"
    assert not browser.find_elements("css selector", ".shiny-output-error")


def tidy(folder, name="tidy.csv"):
    TIDY.to_csv(folder / name, index=False)
    return folder / name


def untidy(folder):
    """With a title, a sheet of notes, and no header that says what it is."""
    table = TIDY.set_axis(["Year", "Tonnes", "Nuuk"], axis=1).assign(**{HOSTILE: "calm"})
    with pd.ExcelWriter(folder / "bay.xlsx") as book:
        pd.DataFrame(["Simulated"]).to_excel(book, sheet_name="Notes", index=False, header=False)
        table.to_excel(book, sheet_name="Data", index=False, startrow=2)
        book.sheets["Data"]["A1"] = "Bay shrimp"
    return folder / "bay.xlsx"


@pytest.mark.slow
def test_from_an_untidy_spreadsheet_to_a_download_that_the_command_reproduces(visitor, tmp_path):
    visitor.drops(untidy(tmp_path))
    assert HOSTILE in visitor.sees("reading", "Some of that is our guess")
    assert visitor.find("#first-answer").text == ""
    visitor.chooses("role Nuuk", "index")
    visitor.sees("reading", "Index: 'Nuuk'")
    visitor.presses("accept")
    plain = lines(comparative.compare(TIDY, ["continuous-time"]).contents.answers["stock"])
    [biomass] = [line for line in plain if line.label == "B/Bmsy"]
    visitor.sees("answer", biomass.value)
    assert "would help most" in visitor.find("#first-entries fieldset").text

    visitor.types("options.fmsy:low", "0.08")
    visitor.sees("answer", "not used until it has both ends")
    visitor.types("options.fmsy:high", "0.13")
    visitor.sees("answer", f"B/Bmsy: {biomass.value}; ")
    visitor.types("advice.previous_advice", "61")
    shown = visitor.sees("answer", "rise limited")
    visitor.find("#first-series img")
    visitor.find("#first-trajectories img")

    zipfile.ZipFile(visitor.downloads("case", tmp_path / "case.zip")).extractall(tmp_path / "got")
    words = shlex.split((tmp_path / "got/case.toml").read_text().splitlines()[0].split(":")[1])
    done = command(*words[1:], cwd=tmp_path / "got", COLUMNS="200")
    told = {"fmsy": [0.08, 0.13], "advice": {"previous_advice": 61}}
    expected = lines(
        comparative.compare(TIDY, ["continuous-time"], **told).contents.answers["stock"]
    )
    for line in expected:
        assert line.text in done.stdout
        assert "\n".join(filter(None, line[:3])) in shown
    for what, name in (("report", "report.html"), ("sheet", "advice.html")):
        assert expected[0].value in visitor.downloads(what, tmp_path / name).read_text()

    events = [json.loads(x["message"])["message"] for x in visitor.browser.get_log("performance")]
    asked = [x["params"]["request"]["url"] for x in events if x["method"].endswith("WillBeSent")]
    assert {url.split("/")[2][:9] for url in asked if url.startswith("http")} == {"127.0.0.1"}


@pytest.mark.slow
def test_bad_input_is_told_and_loses_nothing(visitor, tmp_path):
    visitor.drops(tidy(tmp_path))
    visitor.types("options.max_age", "2,5")
    visitor.sees("answer", "'2,5' is not a number")
    visitor.types("options.max_age", "-3")
    assert "Advice" not in visitor.sees("answer", "max_age")
    visitor.types("options.max_age", "25")
    answer = visitor.sees("answer", "Advice")

    files = {
        "x.R": ("stop()", "An R file can run code"),
        "x.rds": ("", "x.rds: the app takes"),
        "a.toml": (f"format = 4\ndata.file = '{tmp_path}/tidy.csv'", "not among these files"),
        "big.csv": ("1" * 21 * 2**20, "at most 20 MB"),
    }
    for name, (text, said) in files.items():
        (tmp_path / name).write_text(text)
        visitor.drops(tmp_path / name)
        visitor.sees("upload_progress" if name == "big.csv" else "refusal", said)
    assert visitor.find("#first-answer").text == answer

    (tmp_path / "bad.csv").write_text("year,catch\n2001,4\n2002,-5\n2003,4\n")
    visitor.drops(tmp_path / "bad.csv")
    assert "comparative-app" not in visitor.sees("reading", "bad.csv, row 3")
    visitor.drops(tmp_path / "tidy.csv")
    visitor.sees("answer", "Advice")
    assert visitor.control("entry options.max_age").get_attribute("value") == "25"


@pytest.mark.slow
def test_a_slow_job_can_be_stopped_and_another_finished(r, running, visitor, tmp_path):
    case = "format = 4\ndata.file = 'tidy.csv'\noptions.uncertainty = 'none'\nruns.schaefer = {}"
    (tmp_path / "mine.toml").write_text(f"{case}\nruns.r-schaefer = {{}}")
    visitor.drops(tmp_path / "mine.toml", tidy(tmp_path))
    visitor.presses("job diagnose")
    visitor.sees("job", "Working for")
    [job] = [p for p in psutil.Process(running[1].pid).children() if "diagnose" in p.cmdline()]
    visitor.presses("stop")
    visitor.sees("job", "Stopped")
    assert ends(job, 10)
    visitor.presses("job crosscheck")
    visitor.sees("answer", "R gives the same answer")


@pytest.mark.slow
def test_crangon_stands_beside_pandalus_on_a_narrow_window(visitor):
    visitor.picks("pandalus_west_greenland_tac")
    visitor.sees("answer", "Advice")
    visitor.find('a[data-value="Second stock"]').click()
    second = Visitor(visitor.browser, "second")
    second.picks("crangon_simulated")
    both = visitor.until(lambda: visitor.find("#both").text)
    assert "1. pandalus_west_greenland_tac 2. crangon_simulated (simulated)" in both
    second.sees("answer", "Effort")
    visitor.browser.set_window_size(400, 800)
    overflow = "return document.documentElement.scrollWidth - innerWidth"
    assert visitor.browser.execute_script(overflow) <= 0
