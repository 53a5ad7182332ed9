"""Whatever shows a stock's answer draws the one that is stored."""

import html
import re
from dataclasses import replace

import pandas as pd
import pytest
from made_up import Known, answer_of
from support import ROOT, command

import comparative
from comparative.answer import calibration
from comparative.answer.parts import Remark
from comparative.cli.presenting import present
from comparative.report import brief, page
from comparative.report.remarks import FLAGS, WORDS, in_words
from comparative.report.wording import rough

STORED = ROOT / "tests" / "stored"


def shown(made, folder, capsys, monkeypatch):
    """By each of the five, as plain text."""
    monkeypatch.setattr(page, "drawings", lambda *given: ())
    present(made, folder / "few", full=False)
    texts = {"terminal": capsys.readouterr().out, "notebook": made._repr_html_()}
    texts["report"] = (folder / "few" / "report.html").read_text("utf-8")
    texts["sheet"] = next((folder / "few").glob("advice-*.html")).read_text("utf-8")
    monkeypatch.setattr(brief, "MOST_STOCKS_IN_FULL", 0)
    texts["overview"] = page.render(made)["report.html"].decode()
    return {
        name: " ".join(
            html.unescape(re.sub(r"<svg.*?</svg>|<[^>]+>", " ", text, flags=re.S)).split()
        )
        for name, text in texts.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("release", ["new", "6ee5a36", "58e2e3d", "c77d170"])
def test_all_five_give_the_numbers_of_the_file(release, stock, tmp_path, capsys, monkeypatch):
    folder = tmp_path / "new" if release == "new" else STORED / release / "results"
    if release == "new":
        comparative.save(comparative.compare(stock, ["continuous-time", "fox"]), folder)
    texts = shown(comparative.load(folder), tmp_path, capsys, monkeypatch)
    row = pd.read_csv(tmp_path / "few" / "answers.csv").iloc[0]
    b, f = ([rough(row[q + end]) for end in ("", "_low", "_high")] for q in ("b_bmsy", "f_fmsy"))
    catch = comparative.names.whole(row["catch"])
    overview = texts.pop("overview")
    assert "{} ({}–{})".format(*b) in overview
    assert "{} ({}–{})".format(*f) in overview
    assert f"{catch} for {row['year']}" in overview
    for text in texts.values():
        assert f"Advice for {row['year']} {catch}" in text
        assert f"B/Bmsy {rough(row['b_bmsy_model'])} (" in text
        assert f"F/Fmsy {rough(row['f_fmsy_model'])} (" in text
        assert ") {} ({}–{})".format(*b) in text
        assert ") {} ({}–{})".format(*f) in text
    if (folder / "track_record.csv").exists():
        then = pd.read_csv(folder / "track_record.csv").set_index(["run", "quantity"])
        then = then.loc[(row["run"], "b_bmsy")]
        assert row["b_bmsy_high"] == then["assessment_high"]
        assert row["b_bmsy"] == then.get("assessment_median", then["estimate"])


@pytest.mark.slow
def test_a_folder_says_what_it_said_though_the_records_have_changed(
    stock, tmp_path, monkeypatch, quick_figures
):
    made = comparative.compare(stock.changed(name="s"), [Known(last_year=2021), "ices-rb"])
    comparative.save(made, tmp_path)
    before = page.render(made)
    monkeypatch.setattr(calibration, "calibrations", dict)
    loaded = comparative.load(tmp_path)
    assert answer_of(loaded) == answer_of(made)
    assert answer_of(loaded) != replace(answer_of(made), paths={})
    after = page.render(loaded)
    assert [name for name in before if before[name] != after[name]] == []


@pytest.mark.slow
def test_the_demo_speaks_of_today_and_ends_with_its_stocks_side_by_side():
    cases = ["pandalus_simulated", "crangon_simulated"]
    done = command("run", *cases, "--run=continuous-time", "--run=lpue-trigger")
    assert not re.search("format|warning|Warning(?!s )|Not used", done.stdout + done.stderr)
    assert re.search(r"SIMULATED DATA\nEffort +100% of usual +79,900 in Jan 2026", done.stdout)
    assert all(case in done.stdout.split("Side by side")[1].splitlines()[1] for case in cases)


def test_the_st_lawrence_shrimp_is_told_of_its_collapse(shared):
    case = comparative.load_case("pandalus_st_lawrence", shared / "data")
    row = comparative.compare(case, runs=["continuous-time"]).answers.iloc[0]
    assert (row["trend"], row["rule"]) == ("falling", "guarded")
    assert row["b_bmsy_high"] < 1
    assert row["catch"] < 0.5 * row["last_catch"]


def test_without_flags_no_remark_speaks_of_the_command_line():
    texts = [words for words in WORDS.values() if isinstance(words, str)]
    assert [text for text in texts if "--" in text or "'comparative" in text] == []
    assert FLAGS.keys() <= WORDS.keys()
    remark = Remark("name_index", {"column": "tonnes"})
    assert in_words(remark) == in_words(remark, False) + ' If so, add: --role "tonnes=index"'
