"""A Study, from a dict, from a folder and from earlier releases; and its figures."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import ROOT, fit

import comparative
from comparative import InputError, plot
from comparative.study import Study, run_study

SPEC = {
    "replicates": 6,
    "options": {"uncertainty": "hessian"},
    "runs": {"schaefer": {}, "fox": {"closed_loop": False}},
    "scenarios": {
        "main": {"creep": np.array([0, 0.03]), "years": (20, 25)},
        "flat": {"contrast": "flat"},
    },
    "closed_loop": {"years": 2, "replicates": 2},
}


@pytest.fixture(scope="module")
def study():
    return run_study(SPEC, jobs=1)


def test_replicates_are_tidy_with_each_factor_as_a_column(study):
    table = study.replicates
    assert table is study["replicates"]
    assert list(table)[:13] == [
        *("scenario", "creep", "years", "contrast", "run", "replicate", "quantity", "truth"),
        *("estimate", "lower", "upper", "status", "converged"),
    ]
    assert study.factors.iloc[-1].tolist() == ["flat", 0, 30, "flat"]  # with its defaults
    assert table["converged"].dtype == bool
    assert study.performance("creep").query("measure == 'rmse' and quantity == 'msy'")[
        "n"
    ].tolist() == [18, 18, 12, 12]


def test_performance_agrees_with_the_scores(study):
    table = study.performance().pivot(
        index=["scenario", "run", "quantity"], columns="measure", values="value"
    )
    scores = study.scores.set_index(["scenario", "run", "quantity"]).sort_index()
    for score, measure in (("bias", "median_relative_error"), ("coverage", "coverage")):
        assert table[measure].tolist() == pytest.approx(scores[score].tolist(), nan_ok=True)


def test_a_replicates_stock_gives_its_fit_again(study):
    scenario = "main creep=0.03 years=25"
    row = study.replicates.query("scenario == @scenario and replicate == 4 and run == 'fox'")
    again = fit("fox", study.stock(scenario, 4)).estimates["msy"].value
    assert again == pytest.approx(row.set_index("quantity")["estimate"]["msy"], rel=1e-4)
    with pytest.raises(InputError, match="no replicate 6"):
        study.stock(scenario, 6)
    with pytest.raises(InputError, match="Did you mean 'flat'"):
        study.stock("flt", 0)


def test_a_folder_gives_the_same_study(study, tmp_path, quick_figures):
    made = run_study(SPEC, tmp_path, jobs=1)
    loaded = comparative.load(tmp_path)
    for other in (made, loaded):
        assert isinstance(other, Study)
        pd.testing.assert_frame_equal(other.performance("years"), study.performance("years"))
        assert other.stock("flat", 3) == study.stock("flat", 3)
    written = pd.read_csv(tmp_path / "replicates.csv")
    assert written["estimate"].tolist() == pytest.approx(
        study.replicates["estimate"].tolist(), nan_ok=True
    )
    keys = ["scenario", "run", "quantity", "measure"]
    stored, now = (
        t.sort_values(keys)["value"].tolist() for t in (loaded["performance"], study.performance())
    )
    assert stored == pytest.approx(now, nan_ok=True)
    (tmp_path / "manifest.json").unlink()  # as if it had been stopped
    assert comparative.load(tmp_path).stock("flat", 3) == study.stock("flat", 3)


def test_a_stock_whose_file_has_changed_is_refused(fault, quick_figures):
    folder = fault("studies/luck-follows-file-name")
    scenarios = {"s": {"model": "age-structured", "at_age": "base.csv"}}
    run_study(
        {"replicates": 1, "runs": {"ices-2-over-3": {}}, "scenarios": scenarios}, "out", jobs=1
    )
    pd.read_csv("base.csv").assign(m=0.6).to_csv(folder / "base.csv", index=False)
    with pytest.raises(InputError, match="does not come out as it did"):
        comparative.load("out").stock("s", 0)


@pytest.mark.parametrize(
    "folder",
    sorted(path.parent for path in ROOT.glob("tests/stored/*/*/replicates.sqlite")),
    ids=lambda path: f"{path.parent.name}/{path.name}",
)
def test_a_study_of_an_earlier_release_opens_with_converged_missing(folder, tmp_path):
    study = comparative.load(shutil.copytree(folder, tmp_path / "copy"))
    assert study.replicates["converged"].isna().all()
    table = study.performance().set_index("measure")
    assert table.loc[["rmse"], "value"].notna().any()
    assert set(table.loc[["convergence_rate"], "n"]) == {0}
    with pytest.raises(InputError, match="earlier release"):
        study.performance(fits="converged")
    with pytest.raises(InputError, match="earlier release"):
        study.stock(study.factors["scenario"][0], 0)


@pytest.mark.parametrize("name", ["errors", "performance", "coverage", "trade_off", "closed_loop"])
def test_each_figure_draws_on_the_axes_given(study, name):
    axes = Figure().add_subplot()
    assert getattr(plot, name)(study, ax=axes) is axes
    axes.figure.savefig(io.BytesIO(), format="svg")
    assert any("schaefer" in text for text in axes.get_legend_handles_labels()[1])


def test_the_figures_show_the_tables_numbers(study):
    chosen = {"ax": Figure().add_subplot(), "runs": "fox"}
    axes = plot.performance(study, "b_bmsy", "mean_relative_error", "creep", **chosen)
    table = study.performance("creep").query("run == 'fox' and quantity == 'b_bmsy'")
    rows = table[table["measure"] == "mean_relative_error"]
    assert [line.get_xdata()[0] for line in axes.lines if line.get_label() == "fox"] == rows[
        "value"
    ].tolist()
    assert np.ptp(axes.lines[0].get_xdata()) == pytest.approx(3.92 * rows["mcse"].iloc[0])
    assert len(plot.errors(study, "msy", ["creep", "years"], ax=Figure())) == 3
    zipped = plot.coverage(
        study, "msy", ax=Figure().add_subplot(), runs="fox", scenario="main creep=0.0 years=20"
    )
    held = study.performance().query("run == 'fox' and quantity == 'msy' and measure == 'coverage'")
    assert len(zipped.collections[0].get_segments()) == round(6 * held["value"].iloc[0])


def test_many_replicates_are_scored_a_quantity_at_a_time_with_the_same_result(monkeypatch):
    runs = {"schaefer": {"uncertainty": "hessian"}}
    spec = {"replicates": 6, "runs": runs, "scenarios": {"s": {"contrast": "one-way-trip"}}}
    monkeypatch.setattr("comparative.study.stored.MOST_AT_ONCE", 2)
    study = run_study(spec, jobs=1)
    keys = ["quantity", "measure"]
    stored, fresh = (
        table.set_index(keys).sort_index() for table in (study["performance"], study.performance())
    )
    pd.testing.assert_frame_equal(stored, fresh)
