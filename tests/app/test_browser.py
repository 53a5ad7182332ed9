"""The app in a real browser."""

import json
import shlex
import zipfile

import pandas as pd
import psutil
import pytest
from at_a_desk import TIDY
from browsing import Visitor, chromium, started_app
from support import command, ends

import comparative
from comparative.report.answer import lines

HOSTILE = "<img src=x onerror=document.title=1>"
EMPTY = "Shiny.setInputValue(arguments[0], {key: 'empty', value: ''}, {priority: 'event'})"
DROP = """
const held = new DataTransfer();
held.items.add(new File([arguments[1]], arguments[0]));
const drop = new DragEvent("drop", {dataTransfer: held, bubbles: true});
document.querySelector("h1").dispatchEvent(drop);
"""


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
    for letter in "BA":  # the work would outlive the page
        browser.execute_script(EMPTY, f"{letter}-change")
    visitor.until(lambda: not browser.find_elements("css selector", ".tab-pane.active .files li"))
    assert not [x for x in browser.get_log("browser") if "Content Security" in x["message"]]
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
    assert visitor.find("#A-answer").text == ""
    visitor.chooses("role bay.xlsx:Nuuk", "index")
    visitor.sees("reading", "Index: 'Nuuk'")
    visitor.presses("accept")
    plain = lines(comparative.compare(TIDY, ["continuous-time"]).contents.answers["stock"])
    [biomass] = [line for line in plain if line.label == "B/Bmsy"]
    visitor.sees("answer", biomass.value)
    assert "would help most" in visitor.find("#A-entries").text

    visitor.types("options.fmsy:low", "0.08")
    visitor.sees("answer", "not used until it has both ends")
    visitor.types("options.fmsy:high", "0.13")
    visitor.sees("answer", f"B/Bmsy: {biomass.value}; ")
    visitor.types("advice.previous_advice", "61")
    shown = visitor.sees("answer", "rise limited")
    visitor.find("#A-series img")
    visitor.find("#A-figures img")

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
    visitor.sees("entries", "'2,5' is not a number")
    assert visitor.control("entry options.max_age").get_attribute("aria-invalid")
    assert "Out of date" in visitor.sees("answer", "no answer until you mend “Maximum age")
    visitor.types("options.max_age", "25")
    answer = visitor.sees("answer", "Before the last change")

    files = {
        "x.R": ("stop()", "x.R: an R file can run code"),
        "x.doc": ("", "x.doc: the app takes"),
        "a.toml": (f"format = 4\ndata.file = '{tmp_path}/tidy.csv'", "with no folder"),
        "big.csv": ("1" * 21 * 2**20, "at most 20 MB"),
    }
    for name, (text, said) in files.items():
        (tmp_path / name).write_text(text)
        visitor.drops(tmp_path / name)
        visitor.sees("upload_progress" if name == "big.csv" else "files", said)
    assert visitor.find("#A-answer").text == answer

    (tmp_path / "bad.csv").write_text("year,catch\n2001,4\n2002,-5\n2003,4\n")
    visitor.drops(tmp_path / "bad.csv")
    assert "comparative-app" not in visitor.sees("reading", "bad.csv, row 3")
    visitor.drops(tmp_path / "tidy.csv")
    visitor.sees("answer", "Advice")
    assert visitor.text_in("options.max_age") == "25"


@pytest.mark.slow
def test_the_work_outlives_a_new_file_a_reload_and_its_own_download(visitor, tmp_path):
    TIDY[["year", "catch"]].to_csv(tmp_path / "landings.csv", index=False)
    TIDY[["year", "cpue"]][:-1].to_csv(tmp_path / "survey.csv", index=False)
    visitor.drops(tmp_path / "landings.csv", tmp_path / "survey.csv")
    visitor.types("advice.previous_advice", "61")
    visitor.sees("answer", "the previous advice (61")
    visitor.activates('#A-answer [data-key="more"] summary')
    newer = TIDY[["year", "cpue"]].to_csv(index=False)
    visitor.browser.execute_script(DROP, "newer.csv", newer)  # far from the button
    visitor.sees("files", "newer.csv replaces survey.csv")
    visitor.sees("reading", "'cpue': 30 years")
    assert visitor.find('#A-answer [data-key="more"]').get_attribute("open")

    visitor.browser.refresh()
    visitor.sees("answer", "the previous advice (61")
    download = visitor.downloads("case", tmp_path / "case.zip")
    visitor.types("advice.previous_advice", "75")
    visitor.sees("answer", "the previous advice (75")
    visitor.drops(download)
    visitor.until(lambda: visitor.text_in("advice.previous_advice") == "61")

    TIDY.assign(catch=TIDY["catch"] * 40).to_csv(tmp_path / "large.csv", index=False)
    visitor.find('button[data-replace="landings.csv"]').send_keys(" ")
    visitor.drops(tmp_path / "large.csv", into="replacement")
    visitor.sees("files", "may be of another stock")
    assert "Advice for" not in visitor.find("#A-answer").text
    visitor.presses("afresh")
    assert "previous advice" not in visitor.sees("answer", "Advice for")


@pytest.mark.slow
def test_a_job_can_be_stopped_and_another_outlives_a_change_of_advice(
    r, running, visitor, tmp_path
):
    case = "format = 4\ndata.file = 'tidy.csv'\noptions.uncertainty = 'none'\nruns.schaefer = {}"
    (tmp_path / "mine.toml").write_text(f"{case}\nruns.r-schaefer = {{}}")
    visitor.drops(tmp_path / "mine.toml", tidy(tmp_path))
    visitor.presses("job diagnose")
    visitor.sees("job", "Running the diagnostics")
    [job] = [p for p in psutil.Process(running[1].pid).children() if "diagnose" in p.cmdline()]
    visitor.presses("stop")
    visitor.sees("files", "Stopped")
    assert ends(job, 10)
    visitor.presses("job crosscheck")
    visitor.sees("answer", "R gives the same answer")
    visitor.types("advice.previous_advice", "61")
    assert "This includes the slow methods and the check in R" in visitor.sees("answer", "(61")
    visitor.types("options.fmsy:low", "0.1")
    visitor.types("options.fmsy:high", "0.3")
    assert "Not made yet: r-schaefer" in visitor.sees("answer", "Out of date: the answer with")


@pytest.mark.slow
def test_crangon_stands_beside_pandalus_on_a_narrow_window(visitor):
    visitor.picks("pandalus_west_greenland_tac")
    visitor.sees("answer", "Advice")
    visitor.activates('a[data-value="B"]')
    second = Visitor(visitor.browser, "B")
    second.picks("crangon_simulated")
    both = second.sees("both", "What differs")
    assert "A: pandalus_west_greenland_tac B: crangon_simulated (simulated)" in both
    second.sees("answer", "Effort")
    second.find("#B-both_figures img")
    visitor.browser.set_window_size(400, 800)
    overflow = "return document.documentElement.scrollWidth - innerWidth"
    assert visitor.browser.execute_script(overflow) <= 0
