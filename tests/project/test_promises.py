"""What was written against a release, or stored by one, still works."""

import contextlib
import shutil
import sqlite3

import pandas as pd
import pytest
from support import ROOT

import comparative
from comparative.study import run_study, score

RELEASES = [ROOT / "tests" / "stored" / name for name in ("6ee5a36", "58e2e3d", "c77d170")]
RELEASE, SECOND, THIRD = RELEASES
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
each_study = pytest.mark.parametrize("release", [RELEASE, THIRD], ids=lambda path: path.name)


def test_the_stored_case_gives_the_numbers_that_it_gave():
    runs = ["schaefer", "with-prior", "csa", "ices-rb", "index-status"]
    now = comparative.compare(RELEASE / "case", runs=runs, seed=3)
    for name, keys in {"estimates": ["quantity"], "series": ["quantity", "year"]}.items():
        then = pd.read_csv(RELEASE / "results" / f"{name}.csv").query("run in @runs")
        then = then[then["quantity"] != "tac_rounded"]  # it was rounded as a rate is
        same_rows = then[["case", "run", *keys]].merge(now.tables[name], how="left")
        pd.testing.assert_frame_equal(same_rows, then.reset_index(drop=True), rtol=1e-4, atol=1e-6)


@pytest.mark.slow
def test_the_named_sets_of_priors_give_the_numbers_that_they_gave():
    runs = ["tuned", "mixed", "wide", "as-spict", "schaefer", "ices-rfb", "length-mortality"]
    now = comparative.compare(SECOND / "case", runs=runs, seed=3).estimates
    then = pd.read_csv(SECOND / "results" / "estimates.csv").query("run in @runs")
    then = then[~then["quantity"].str.endswith("_stochastic")]  # mended for a shape under 1
    same_rows = then[["case", "run", "quantity"]].merge(now, how="left")
    pd.testing.assert_frame_equal(same_rows, then.reset_index(drop=True), rtol=2e-3, atol=1e-6)


@pytest.mark.slow
def test_a_case_of_format_3_gives_the_numbers_and_advice_that_it_gave_by_default():
    runs = ["continuous-time", "told", "schaefer", "ices-2-over-3", "ices-rb"]
    now = comparative.compare(THIRD / "case", runs=runs, seed=3)
    for name, keys in {"estimates": ["quantity"], "advice": ["rule", "year"]}.items():
        then = pd.read_csv(THIRD / "results" / f"{name}.csv").query("run in @runs")
        then = then.dropna(axis=1, how="all").reset_index(drop=True)
        same_rows = then[["case", "run", *keys]].merge(now.tables[name], how="left")[list(then)]
        pd.testing.assert_frame_equal(same_rows, then, rtol=2e-3, atol=1e-6)


@pytest.mark.slow
def test_a_stored_folder_of_scores_is_taken_up_again(tmp_path):
    shutil.copytree(SECOND / "scored", tmp_path / "scored")
    given = {"runs": ["tuned"], "truth": SECOND / "truth.csv", "out": tmp_path / "scored"}
    now = score(SECOND / "case", jobs=1, **given)["answers"]
    then = pd.read_csv(SECOND / "scored" / "answers.csv")
    assert now["estimate"][:4].tolist() == pytest.approx(then["estimate"].tolist(), rel=1e-3)


@pytest.mark.slow
@each_study
def test_the_stored_study_opens_with_its_scores(release, tmp_path):
    shutil.copytree(release / "study", tmp_path / "study", ignore=shutil.ignore_patterns("*.csv"))
    tables = run_study(release / "study.toml", tmp_path / "study", jobs=1)
    for name in ("scores", "closed_loop"):
        stored = pd.read_csv(release / "study" / f"{name}.csv")
        pd.testing.assert_frame_equal(tables[name][list(stored)], stored, check_dtype=False)


@pytest.mark.slow
@each_study
def test_a_stored_unfinished_study_is_finished_only_with_the_users_say(release, tmp_path):
    shutil.copytree(release / "unfinished_study", tmp_path / "study")
    with pytest.raises(comparative.InputError, match="another version.*--mix-versions"):
        run_study(release / "study.toml", tmp_path / "study", jobs=1)
    begun = fits_in(tmp_path / "study")
    run_study(release / "study.toml", tmp_path / "study", jobs=1, mix_versions=True)
    assert set() < begun < fits_in(tmp_path / "study")
    assert len(fits_in(tmp_path / "study")) == len(
        fits_in(shutil.copytree(release / "study", tmp_path / "whole"))
    )


def fits_in(folder):
    with contextlib.closing(sqlite3.connect(folder / "replicates.sqlite")) as database:
        return set(database.execute("SELECT * FROM fits"))


@pytest.mark.slow
def test_the_second_releases_default_priors_are_brought_back_by_name():
    now = comparative.compare(SECOND / "case", runs=["continuous-time"], priors="tuned-or-mixed")
    then = pd.read_csv(SECOND / "results" / "estimates.csv").query("run == 'continuous-time'")
    then, now = (t.set_index("quantity")["estimate"] for t in (then, now.estimates))
    for name in ("msy", "b_bmsy", "f_fmsy"):
        assert now[name] == pytest.approx(then[name], rel=2e-3)
