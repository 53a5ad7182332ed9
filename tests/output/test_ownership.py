"""A command replaces only its own earlier work."""

import json
import logging
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, contents, in_process, in_r

import comparative
from comparative import InputError
from comparative.study import run_study, score

pytestmark = pytest.mark.usefixtures("quick_figures")
RULE = ("--method", "ices-2-over-3", "--jobs", 1)
STORED = ROOT / "tests" / "stored"


def refused(*arguments, folder="results"):
    """The message of a command that must stop before any fit, and change nothing."""
    before = contents(folder)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(InputError) as refusal:
        patch.setattr("comparative.runs.execute.attempt", lambda *_, **__: pytest.fail("it fitted"))
        in_process(*arguments, "--out", folder)
    assert contents(folder) == before
    return str(refusal.value)


def append(file, text="Agreed and signed\n"):
    with Path(file).open("a") as opened:
        opened.write(text)


def test_a_run_into_the_folder_of_its_data_is_refused_and_never_removes_its_input(fault):
    fault("files/out-deletes-its-input")
    in_process("simulate", "--out", "shrimp", "--years", 6)
    data, run = contents("shrimp"), ("run", "shrimp/monthly.csv", "--method", "ices-1-over-2")
    message = refused(*run, folder="shrimp")
    assert all(name in message for name in (*data, "--replace"))
    for _ in range(2):  # the second time, the input is no longer one of the folder's results
        in_process(*run, "--out", "shrimp", "--replace")
        assert contents("shrimp").keys() & data.keys() == {"monthly.csv", "manifest.json"}
        assert contents("shrimp")["monthly.csv"] == data["monthly.csv"]


@pytest.mark.parametrize(
    "path", ["results/series.csv", "link.csv", "results/../results/series.csv"]
)
def test_an_input_with_the_name_of_a_result_is_refused_even_with_replace(fault, path):
    fault("files/out-deletes-its-input")
    Path("results").mkdir()
    shutil.copy("north.csv", "results/series.csv")
    Path("link.csv").symlink_to("results/series.csv")
    assert "is an input" in refused("run", path, *RULE, "--replace")
    with pytest.raises(InputError, match="is an input"):
        comparative.save(comparative.compare(path, "ices-rb"), "results", replace=True)


def test_every_file_that_a_case_names_is_an_input(fault):
    fault("files/out-deletes-its-input")
    in_process("simulate", "--out", "shrimp", "--years", 6)
    Path("case.toml").write_text(
        'format = 5\n[data]\nfile = "shrimp/annual.csv"\n[indices.survey]\nstep = "swept-area"\n'
        'file = "shrimp/hauls.csv"\noptions = { strata = "shrimp/strata.csv" }\n'
    )
    in_process("run", "case.toml", *RULE, "--out", "shrimp", "--replace")
    assert {"annual.csv", "hauls.csv", "strata.csv"} <= contents("shrimp").keys()
    assert "logbooks.csv" not in contents("shrimp")


def test_another_stock_or_year_is_refused_and_a_revision_is_not(fault):
    fault("files/out-deletes-its-input")
    in_process("run", "north.csv", *RULE, "--out", "results")
    assert "'north'" in refused("run", "south.csv", *RULE)
    assert "'north'" in refused("run", "north.csv", "south.csv", *RULE)
    north = pd.read_csv("north.csv")
    advice_year = north["year"].max() + 1
    assert f"for {advice_year}" in refused("run", "north.csv", "--advice-year", advice_year + 1)

    north[:-1].to_csv("north.csv", index=False)
    assert f"for {advice_year}" in refused("diagnose", "north.csv", *RULE)
    other = north.assign(**{name: north[name] * 1.3 for name in north.columns[1:]})
    other.to_csv("north.csv", index=False)
    assert "another stock that is also called 'north'" in refused("run", "north.csv", *RULE)

    north.loc[3, "catch"] += 5
    north.to_csv("north.csv", index=False)
    for command in ("crosscheck", "diagnose", "run"):
        in_process(command, "north.csv", *RULE, "--out", "results")
    assert "scorecard.csv" not in contents("results")
    in_process("run", "south.csv", *RULE, "--out", "results", "--replace")
    assert [name for name in contents("results") if "north" in name] == []


def test_save_decides_as_the_command_does(stock, tmp_path):
    made = comparative.compare(stock, "ices-rb")
    comparative.save(made, tmp_path)
    comparative.save(made, tmp_path)
    last_year = comparative.compare(stock.between(1900, stock.years[-2]), "ices-rb")
    with pytest.raises(InputError, match=f"advice for {stock.years[-1] + 1}.*--replace"):
        comparative.save(last_year, tmp_path)
    comparative.save(last_year, tmp_path, replace=True)
    assert comparative.load(tmp_path).answers["year"].item() == stock.years[-1]


@pytest.mark.parametrize("name", ["advice-stock.html", "answers.csv", "figures/stock-data.png"])
def test_an_edited_file_is_neither_replaced_nor_redrawn(fault, caplog, name):
    fault("files/edited-results-overwritten")
    in_process("run", "stock.csv", *RULE, "--out", "results")
    append(f"results/{name}")
    before = contents("results")
    assert f"{name} has been edited" in refused("run", "stock.csv", *RULE)
    Path("results/report.html").unlink()
    with caplog.at_level(logging.WARNING):
        in_process("report", "results")
    assert name in caplog.text
    assert contents("results") == before  # the report is drawn again, just as it was
    assert f"{name} has been edited" in refused("run", "stock.csv", *RULE)
    in_process("report", "results", "--replace")
    assert (contents("results")[name] == before[name]) == name.endswith(".csv")


def test_simulated_data_that_were_used_as_a_template_are_kept(fault):
    fault("files/edited-results-overwritten")
    in_process("simulate", "--out", "shrimp", "--years", 5)
    in_process("simulate", "--out", "shrimp", "--years", 5)
    assert "another simulated" in refused("simulate", "--years", 6, folder="shrimp")
    shutil.copy("stock.csv", "shrimp/annual.csv")
    assert "annual.csv" in refused("run", "shrimp/annual.csv", *RULE, folder="shrimp")
    assert "annual.csv has been edited" in refused("simulate", "--years", 5, folder="shrimp")


def test_a_report_into_another_folder_replaces_only_its_own_copy(fault):
    fault("files/edited-results-overwritten")
    in_process("run", "stock.csv", *RULE, "--out", "first")
    in_process("run", "stock.csv", "--method", "ices-rb", "--out", "results")
    assert "other results" in refused("report", "first")
    for _ in range(2):
        in_process("report", "first", "--out", "copy")
    assert contents("copy")["estimates.csv"] == contents("first")["estimates.csv"]


@pytest.mark.slow
def test_a_study_is_replaced_by_nothing_else_finished_or_not(fault):
    fault("files/run-replaces-a-study")
    study = ("study", "study.toml", "--jobs", 1)
    in_process(*study, "--out", "results")
    assert "scores.csv" in refused("run", "stock.csv", *RULE)
    in_process(*study, "--out", "results")
    append("results/scores.csv")
    assert "scores.csv has been edited" in refused(*study)

    for name in contents("results").keys() - {"replicates.sqlite"}:
        Path("results", name).unlink()
    assert "replicates.sqlite" in refused("run", "stock.csv", *RULE)
    in_process("run", "stock.csv", *RULE, "--out", "results", "--replace")
    assert "replicates.sqlite" not in contents("results")
    assert "answers.csv" in refused(*study)
    in_process(*study, "--out", "results", "--replace")
    assert "answers.csv" not in contents("results")

    Path("study.toml").write_text(Path("study.toml").read_text().replace("= 5", "= 3"))
    assert "another spec" in refused(*study)
    scores = run_study("study.toml", "results", jobs=1, replace=True)["scores"]
    assert set(scores["replicates"]) == {3}


def test_scores_replace_only_those_of_the_same_stocks(fault):
    fault("files/out-deletes-its-input")
    Path("truth.csv").write_text("case,year,msy\nnorth,2015,100\nsouth,2015,100\n")
    for _ in range(2):
        score("north.csv", "ices-rb", truth="truth.csv", out="results", jobs=1)
    assert "'north'" in refused("score", "south.csv", "--truth", "truth.csv", *RULE)
    assert "scores.csv" in refused("run", "north.csv", *RULE)
    shutil.copy("truth.csv", "results/answers.csv")
    truth = ("--truth", "results/answers.csv")
    assert "is an input" in refused("score", "north.csv", *truth, *RULE, "--replace")


def test_an_index_replaces_only_one_of_the_same_files_rows_and_years(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fleets = pd.read_csv(STORED / "6ff4775" / "fleets.csv").assign(species="prawn")
    for name in ("a.csv", "fleets.csv"):
        fleets.to_csv(name, index=False)
    combine = ("index", "combine", "--role", "species=ignore")
    in_process(*combine, "a.csv", "--out", "results")
    fleets.assign(north=fleets["north"] + 0.1).to_csv("a.csv", index=False)
    in_process(*combine, "a.csv", "--out", "results")
    assert "another index" in refused(*combine, "fleets.csv")
    assert "another index" in refused(*combine, "a.csv", "--where", "species=prawn")
    fleets[:-1].to_csv("a.csv", index=False)
    assert "up to 2005" in refused(*combine, "a.csv")
    assert "is an input" in refused(*combine, "fleets.csv", "--replace", folder=".")


@pytest.mark.parametrize("name", ["risk.csv", "advice-north.html", "figures/north-kobe.png"])
def test_a_users_own_file_is_named_before_any_fit(fault, name):
    fault("files/out-deletes-its-input")
    Path("results/figures").mkdir(parents=True)
    for own in (name, "mine.csv", "figures/map.png"):
        append(f"results/{own}")
    assert f"did not write {name}." in refused("run", "north.csv", *RULE)
    in_process("run", "north.csv", *RULE, "--out", "results", "--replace")
    assert {"mine.csv", "figures/map.png"} <= contents("results").keys()


@pytest.mark.parametrize("name", ["report.html", "figures"])
def test_nothing_is_written_through_a_link(fault, name):
    fault("files/out-deletes-its-input")
    for folder in ("results", "private"):
        Path(folder).mkdir()
    Path("results", name).symlink_to("../private")
    assert "link" in refused("run", "north.csv", *RULE, "--replace")
    assert not contents("private")


def test_a_manifest_cannot_have_a_file_outside_its_folder_removed(fault):
    fault("files/out-deletes-its-input")
    in_process("run", "north.csv", *RULE, "--out", "results")
    manifest = json.loads(Path("results/manifest.json").read_text())
    manifest["files"] += ["../south.csv", str(Path("south.csv").absolute())]
    Path("results/manifest.json").write_text(json.dumps(manifest))
    in_process("run", "north.csv", *RULE, "--out", "results", "--replace")
    assert Path("south.csv").exists()


def test_a_folder_with_no_hashes_is_not_taken_to_be_unedited(tmp_path):
    folder = shutil.copytree(STORED / "6ee5a36" / "results", tmp_path / "results")
    append(folder / "report.html")
    assert "may have been edited" in refused("run", STORED / "6ee5a36" / "case", folder=folder)
    before = contents(folder)
    assert "Not redrawn, as they may hold your edits: report.html" in (
        in_process("report", folder).stdout
    )
    assert before.keys() - {n for n, x in contents(folder).items() if before.get(n) == x} == {
        "manifest.json"
    }


@pytest.mark.slow
def test_the_r_function_decides_as_the_command_does(r, fault):
    folder = fault("files/out-deletes-its-input")
    code = """
    source(system2("comparative", "r-function", stdout = TRUE))
    assess <- function(file, ...) comparative(read.csv(file), "ices-rb", out = "results", ...)
    assess("north.csv")
    cat(tryCatch(assess("south.csv"), comparative_error = conditionMessage))
    write.csv(data.frame(a = 1), "results/mine.csv")
    tables <- names(assess("south.csv", replace = TRUE))
    stopifnot(c("answers", "series") %in% tables, !"mine" %in% tables)
    """
    said = in_r(code, folder).stdout
    assert "another stock" in said
    assert "replace = TRUE" in said
