"""A study of an earlier release is shown as it was stored, and is never continued."""

import contextlib
import shutil
import sqlite3

import pandas as pd
import pytest
from support import ROOT, contents, in_process

import comparative
from comparative import InputError
from comparative.migrations.study_specs import opened_spec
from comparative.reading.case_file import read_toml
from comparative.study import run_study, score

STORED = ROOT / "tests" / "stored"
each_release = pytest.mark.parametrize("release", ["6ee5a36", "c77d170", "6ff4775"])


@pytest.fixture
def copy_of(tmp_path):
    skipped = shutil.ignore_patterns("results", "diagnosed")
    return lambda release: shutil.copytree(STORED / release, tmp_path / release, ignore=skipped)


def assert_as_stored(tables, folder):
    assert list(folder.glob("*.csv"))
    for file in folder.glob("*.csv"):
        then = pd.read_csv(file)
        now = tables[file.stem][list(then)].replace("", float("nan")).tail(len(then))
        pd.testing.assert_frame_equal(now.reset_index(drop=True), then, check_dtype=False)


def assert_has_its_replicates(tables, folder):
    with contextlib.closing(sqlite3.connect(folder / "replicates.sqlite")) as database:
        for stored, name in {"fits": "replicates", "estimates": "replicates"}.items():
            then = pd.read_sql(f"SELECT * FROM {stored}", database)
            assert len(then.merge(tables[name][list(then)].drop_duplicates())) == len(then) > 0
        assert tables["closed_loop_replicates"].equals(pd.read_sql("SELECT * FROM loops", database))


@each_release
def test_all_that_a_stored_spec_states_survives(release):
    path = STORED / release / "study.toml"
    stated, (content, notes) = read_toml(path), opened_spec(read_toml(path), path)
    if "tuned" in stated["runs"]:
        stated["runs"]["tuned"]["priors"] = "default"
    assert content == stated | {"format": 3}
    assert len(notes) == 1


@each_release
def test_a_finished_study_is_recognised_and_shown_as_stored(copy_of, release):
    folder = copy_of(release)
    before = contents(folder)
    loaded = comparative.load(folder / "study")
    assert_has_its_replicates(loaded, folder / "study")
    for tables in (loaded, run_study(folder / "study.toml", folder / "study", jobs=1)):
        assert_as_stored(tables, folder / "study")
    said = in_process("study", folder / "study.toml", "--out", folder / "study").stdout
    assert "shown as it was stored" in said
    assert (
        "Management strategy evaluation" in in_process("report", folder / "study", "--full").stdout
    )
    assert contents(folder) == before


@each_release
def test_a_finished_study_is_not_shown_for_another_spec(copy_of, release):
    folder = copy_of(release)
    spec = folder / "study.toml"
    text = spec.read_text().replace("format = 1", "format = 3").replace("A stored", "Renamed")
    spec.write_text(text)
    assert_as_stored(run_study(spec, folder / "study", jobs=1), folder / "study")
    spec.write_text(text.replace("replicates = 4", "replicates = 5"))
    with pytest.raises(InputError, match="another spec"):
        run_study(spec, folder / "study", jobs=1)


def test_a_finished_study_is_not_shown_for_other_data(copy_of):
    folder = copy_of("6ff4775")
    spec, history = folder / "replay.toml", folder / "history.csv"
    tables = run_study(spec, folder / "replay", jobs=1)
    assert_as_stored(tables, folder / "replay")
    years = tables["closed_loop_years"].query("run == 'as fished' and replicate == 0")
    real = pd.read_csv(history).set_index("year")["catch"]
    assert years["catch"].tolist() == pytest.approx(real[years["year"]].tolist())
    history.write_text(history.read_text().replace("112.5", "113"))
    with pytest.raises(InputError, match="other data"):
        run_study(spec, folder / "replay", jobs=1)
    again = run_study(spec, folder / "replay", jobs=1, replace=True)
    assert not again["closed_loop"].equals(tables["closed_loop"])


@each_release
@pytest.mark.parametrize("mix_versions", [False, True])
def test_an_unfinished_study_opens_and_is_never_continued(copy_of, release, mix_versions):
    folder = copy_of(release)
    before, begun = contents(folder), folder / "unfinished_study"
    tables = comparative.load(begun)
    assert_has_its_replicates(tables, begun)
    assert set(tables["scores"]["replicates"]) == {2}
    assert "unfinished" in in_process("report", begun).stdout
    with pytest.raises(InputError, match="cannot be continued. Start it again in another folder"):
        run_study(folder / "study.toml", begun, jobs=1, mix_versions=mix_versions)
    assert contents(folder) == before


@pytest.mark.parametrize("name", ["58e2e3d/scored", "6ff4775/scored", "6ff4775/index"])
def test_stored_scores_and_indices_open(name):
    assert_as_stored(comparative.load(STORED / name), STORED / name)


def test_a_stored_folder_of_scores_is_taken_up_again(copy_of, quick_figures):
    folder = copy_of("6ff4775")
    given = {"runs": ["continuous-time"], "truth": folder / "truth.csv", "out": folder / "scored"}
    then = pd.read_csv(folder / "scored" / "answers.csv")
    now = score(folder / "case", jobs=1, **given)["answers"]
    assert now["estimate"].tolist() == pytest.approx(then["estimate"].tolist(), rel=1e-3)
