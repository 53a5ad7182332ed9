"""The inputs in faults/answer."""

import re
import subprocess
import sys

import pandas as pd
import pytest
from made_up import Known
from support import ROOT, command

import comparative

FAULTS = ROOT / "tests" / "faults" / "answer"
CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


@pytest.mark.slow
def test_no_output_holds_a_control_character_or_a_live_formula(tmp_path):
    done = command("run", FAULTS / "escape-codes-in-files" / "case.toml", "--out", tmp_path)
    loaded = comparative.load(tmp_path)
    files = [*tmp_path.glob("*.csv"), *tmp_path.glob("*.html")]
    texts = [
        done.stdout,
        repr(loaded),
        loaded._repr_html_(),
        *(f.read_text("utf-8") for f in files),
    ]
    assert len(files) > 10
    assert not CONTROL.search("".join(texts))
    assert "' =2+2" in set(pd.read_csv(tmp_path / "runs.csv")["run"])
    assert "\x1b" in loaded.runs["case"][0]


@pytest.mark.slow
def test_each_stock_has_its_own_sheet(tmp_path):
    stock = comparative.testing.example_stock()
    alike = [stock.changed(name=name) for name in ("A_7", "A", "all")]
    sources = [FAULTS / "sheet-overwritten" / "many.csv"]
    made = comparative.compare([alike[0], *sources, *alike[1:]], [Known(projects=False)], jobs=1)
    comparative.save(made, tmp_path)
    links = re.findall('<td><a href="([^"]+)"', (tmp_path / "report.html").read_text("utf-8"))
    titles = [re.findall("<title>Advice: (.*)<", (tmp_path / x).read_text("utf-8")) for x in links]
    assert titles == [[name] for name in made.runs["case"]]
    assert len(titles) == 8


@pytest.mark.slow
def test_a_worker_that_grows_is_neither_restarted_nor_warned_of():
    script = FAULTS / "worker-restart-warning" / "grow.py"
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert done.stderr == ""
    assert len(set(re.findall(r", (\d+)\)", done.stdout))) == 1


@pytest.mark.slow
def test_a_series_that_a_model_observes_is_not_called_unused():
    life = {"growth_k": 0.25, "recruitment_age": 3, "steepness": 0.75, "natural_mortality": 0.3}
    file = FAULTS / "fitted-series-called-not-used" / "stock.csv"
    made = comparative.compare(file, ["delay-difference"], draws=50, tune=100, chains=2, **life)
    assert "winf" in made.result("delay-difference").estimates
    assert "Used by some runs: 'mean_weight'." in repr(made)
    assert "Not used" not in repr(made)
    assert "Not used: 'mean_weight'." in repr(comparative.compare(file, ["ices-rb"]))


def test_nor_is_one_that_an_option_names_unless_its_run_is_skipped():
    class Naming(Known):
        mortality: str = "deaths_a_year"

    frame = pd.DataFrame({"year": range(1981, 1987), "catch": 5, "Deaths, a year": 0.3, "b": 7})
    for status, unused in (("ok", "'b'."), ("skipped", "'Deaths, a year', 'b'.")):
        made = comparative.compare(frame, [Naming(status=status, projects=False)])
        assert made.contents.cases[0].stock.read_as.endswith(f"Not used: {unused}")


@pytest.mark.slow
def test_an_old_folder_gives_its_stored_range_throughout(tmp_path):
    done = command("report", FAULTS / "old-folder-two-ranges" / "results", "--out", tmp_path)
    pages = [file.read_text("utf-8") for file in tmp_path.glob("*.html")]
    assert len(pages) == 2
    for text in (done.stdout, *pages):
        assert "0.36–1.4" in text
        assert "0.24–2" not in text
    stored = pd.read_csv(tmp_path / "track_record.csv").iloc[1]
    answer = pd.read_csv(tmp_path / "answers.csv")
    assert answer["f_fmsy_low"].item() == stored["assessment_low"]
