"""What changed from one assessment to the next, their history, and the previous advice."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import ROOT, by_year, continuous_stock, in_process

import comparative
from comparative.errors import InputError
from comparative.report.page import render_sheet
from comparative.report.sheet import sheet_figure

FIGURES = ["b_bmsy", "f_fmsy", "msy", "catch"]
WHOLE = continuous_stock(3)[0].changed(unit="t")
LAST, [INDEX] = int(WHOLE.years[-1]), WHOLE.indices


def until(year, revised=1.0):
    stock = WHOLE.between(0, year)
    return stock.changed(
        catch=dict(stock.catch.items()) | {2000: revised * WHOLE.catch.at([2000])[0]}
    )


def assess(stock, **options):
    return comparative.compare(stock, "continuous-time", **options)


@pytest.fixture
def years(tmp_path, quick_figures):
    """Two assessments, two years apart, with a revised catch and two new settings between them."""
    old = assess(until(LAST - 2))
    comparative.save(old, tmp_path / "old")
    new = assess(until(LAST, 1.2), shape=2, advice={"previous": tmp_path / "old"})
    comparative.save(new, tmp_path / "new")
    return tmp_path / "old", tmp_path / "new", old, new


def test_the_changes_are_each_value_and_setting(years):
    changes = comparative.diff(*years[:2]).changes
    data = changes.query("kind == 'data'")
    assert data[["what", "year"]].values.tolist() == [
        *(["catch", year] for year in (2000, LAST - 1, LAST)),
        *([INDEX, year] for year in (LAST - 1, LAST)),
    ]
    assert data["new"].iloc[0] == 1.2 * data["old"].iloc[0]
    assert data["old"].iloc[1:].isna().all()
    assert set(changes.query("kind != 'data'")["what"]) == {
        "advice.previous_advice",
        "advice.previous_year",
        "continuous-time: shape",
    }


def test_a_bridge_goes_from_one_stored_answer_to_the_other_by_the_steps_made_by_hand(years):
    steps = comparative.diff(*years[:2], bridge=True).bridge.set_index("step")[FIGURES]
    old, new = (made.answers.loc[0, FIGURES].tolist() for made in years[2:])
    newer = until(LAST, 1.2)

    def with_index_to(year):
        cut = newer.changed(indices={INDEX: newer.indices[INDEX].between(0, year)})
        return assess(cut).answers.loc[0, FIGURES].tolist()

    expected = {
        "old assessment": old,
        "software": old,
        "revised data": assess(until(LAST - 2, 1.2)).answers.loc[0, FIGURES].tolist(),
        "new catches": with_index_to(LAST - 2),
        f"{INDEX} {LAST - 1}": with_index_to(LAST - 1),
        f"{INDEX} {LAST}": with_index_to(LAST),
        "shape": assess(newer, shape=2).answers.loc[0, FIGURES].tolist(),
        "advice.previous_advice": new,
        "new assessment": new,
    }
    assert list(steps.index) == list(expected)
    assert steps.to_numpy().tolist() == list(expected.values())


def test_a_folder_does_not_differ_from_itself(years):
    found = comparative.diff(years[1], years[1], bridge=True)
    assert found.changes.empty
    assert found.bridge[FIGURES].nunique().tolist() == [1] * 4
    assert "has changed" in repr(found)


def test_a_bridge_adds_and_drops_an_index_and_shows_a_target_that_a_limit_holds_back(
    tmp_path, quick_figures
):
    index = WHOLE.indices[INDEX]
    old, new = (WHOLE.changed(indices={name: index}) for name in ("a", "b"))
    comparative.save(assess(old, q={"a": [1e-4, 10]}), tmp_path / "old")
    comparative.save(made := assess(new, advice={"previous_advice": 5}), tmp_path / "new")
    steps = comparative.diff(tmp_path / "old", tmp_path / "new", bridge=True).bridge
    assert steps["step"].tolist()[2:-1] == ["with b", "q", "advice.previous_advice", "without a"]
    assert steps["catch"].iloc[-2] == made.answers.loc[0, "catch"] < steps["target_catch"].iloc[-2]


def test_the_history_is_each_assessment_as_it_was_made(years):
    table = comparative.history([years[1], years[0]])
    assert table["assessment"].unique().tolist() == [LAST - 1, LAST + 1]
    for year, made in zip((LAST - 1, LAST + 1), years[2:], strict=True):
        own, columns = table[table["assessment"] == year], ["year", "estimate", "lower", "upper"]
        stored = made.series.query("quantity == 'b_bmsy'")[columns].to_numpy()
        assert (own.query("quantity == 'b_bmsy'")[columns].to_numpy() == stored).all()
        assert own.query("quantity == 'advice'")["estimate"].item() == made.answers.loc[0, "catch"]
    axes = comparative.plot.history(table, "b_bmsy", ax=Figure())
    assert [line.get_xdata()[-1] for line in axes.lines[:2]] == [LAST - 1, LAST + 1]


def test_the_previous_advice_comes_with_its_year_and_the_history_grows(years, tmp_path):
    *_, old, new = years
    assert new.answers.loc[0, "previous_advice"] == old.answers.loc[0, "catch"]
    assert f"on the advice for {LAST - 1}" in repr(new)
    assert comparative.verify(years[1])["verdict"].eq("agree").all()
    third = assess(until(LAST, 1.2), advice={"previous": years[1], "year": LAST + 2})
    assert third.history["assessment"].unique().tolist() == [LAST - 1, LAST + 1, LAST + 2]
    with pytest.raises(InputError, match=f"advice for {LAST + 1}, and this is for {LAST + 1}"):
        assess(until(LAST), advice={"previous": years[1]})
    with pytest.raises(InputError, match="and not both"):
        assess(until(LAST), advice={"previous": years[0], "previous_advice": 3})


def test_a_case_file_finds_the_previous_folder_beside_itself(years, tmp_path):
    table = {"year": WHOLE.years, "catch": WHOLE.catch.values}
    pd.DataFrame(table | {"cpue": WHOLE.observed(INDEX).values}).to_csv(tmp_path / "a.csv")
    text = 'format = 5\ndata.file = "a.csv"\nadvice.previous = "old"\nruns.ices-rb = {}'
    (case := tmp_path / "case.toml").write_text(text)
    assert comparative.compare(case).answers["previous_advice"][0] == years[2].answers["catch"][0]
    typed = comparative.compare(case, advice={"previous_advice": 7})
    assert typed.answers["previous_advice"][0] == 7
    assert "history" not in typed.tables


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (continuous_stock(4)[0].changed(name="plaice"), "'plaice'"),
        (continuous_stock(4)[0], "another stock of that name"),
        (WHOLE.changed(unit="kt"), "in kt"),
    ],
)
def test_another_stock_or_unit_is_refused_by_name(years, tmp_path, other, words):
    comparative.save(comparative.compare(other, "ices-rb"), folder := tmp_path / "other")
    for call in (
        lambda: comparative.diff(years[0], folder),
        lambda: comparative.history([years[0], folder]),
        lambda: comparative.compare(other, "ices-rb", advice={"previous": years[0]}),
    ):
        with pytest.raises(InputError, match=words):
            call()


@pytest.mark.parametrize("release", ["6ee5a36", "58e2e3d", "c77d170", "6ff4775"])
def test_an_earlier_releases_folder_has_a_diff_and_a_history_but_no_bridge(release):
    folder = ROOT / "tests/stored" / release / "results"
    assert comparative.diff(folder, folder).changes.empty
    assert len(comparative.history([folder]))
    with pytest.raises(InputError, match="a bridge needs the folder inputs"):
        comparative.diff(folder, folder, bridge=True)


def test_the_commands_write_their_tables_and_spare_the_folders_that_they_read(years, tmp_path):
    assert (
        "revised data" in in_process("diff", *years[:2], "--bridge", "--out", tmp_path / "d").output
    )
    assert in_process("history", *years[:2], "--out", tmp_path / "h").exit_code == 0
    assert {"changes", "bridge"} <= set(comparative.load(tmp_path / "d"))
    assert "history" in comparative.load(tmp_path / "h")
    assert all("<img" in (tmp_path / name / "report.html").read_text() for name in "dh")
    with pytest.raises(InputError, match="this is an input"):
        in_process("history", *years[:2], "--out", years[1], "--replace")


def test_whatever_the_sheet_draws_is_in_a_table_and_it_has_no_flags(tmp_path):
    earlier = assess(until(LAST - 1))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("comparative.report.page.render", lambda *_: {})
        comparative.save(earlier, tmp_path)
    stock = WHOLE.changed(series={"discards": by_year(0.1 * WHOLE.catch.values, WHOLE.years[0])})
    made = assess(
        stock.changed(notes=["It is so. To change it, give --role a=b."]),
        advice={"previous": tmp_path},
    )
    [case] = made.contents.cases
    tables = [made.summary, made.fitted, made.history]
    known = np.concatenate([own.select_dtypes("number").to_numpy().ravel() for own in tables])
    figure = sheet_figure(made.contents, case)
    assert len(figure.axes) == 6
    for axes in figure.axes:
        drawn = [y for line in axes.lines for y in line.get_ydata() if y != 1]
        drawn += [bar.get_height() for bar in axes.patches]
        drawn += [
            y for band in axes.collections for path in band.get_paths() for _, y in path.vertices
        ]
        assert drawn
        assert all(np.isclose(y, known, rtol=1e-9).any() for y in drawn if np.isfinite(y))
    text = render_sheet(made, case, with_figure=False).decode().partition("<body>")[2]
    assert "It is so." in text
    assert not re.findall(r"--\w|comparative \w", text)


@pytest.mark.parametrize("simulated", [True, False])
def test_the_figures_of_simulated_assessments_say_so(simulated, tmp_path, quick_figures):
    stock = comparative.testing.example_stock().changed(name="bay", simulated=simulated)
    folders = [tmp_path / "2019", tmp_path / "2020"]
    for folder in folders:
        found = comparative.compare(stock.between(1991, int(folder.name)), "ices-rb")
        comparative.save(found, folder)
    for draw, table in (
        (comparative.plot.history, comparative.history(folders)),
        (comparative.plot.bridge, comparative.diff(*folders, bridge=True)),
    ):
        draw(table, ax=(figure := Figure()))
        assert ("simulated" in figure.axes[0].get_title()) == simulated
