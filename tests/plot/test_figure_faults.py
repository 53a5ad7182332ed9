"""The figures that misled, from tests/faults/figures."""

import numpy as np
import pytest

import comparative
from comparative import Index, Method, Result, Trajectory
from comparative.report import brief
from comparative.report.figures import drawings
from comparative.report.sheet import sheet_figure

CSA = {"natural_mortality": 0.3, "replicates": 50, "jobs": 1}


def drawn(comparison, name):
    [drawing] = drawings(comparison, names=[name])
    return drawing


def labels(axes):
    return axes.get_legend_handles_labels()[1]


def texts(axes):
    return " ".join(" ".join(text.get_text() for text in axes.texts).split())


def test_advice_is_not_called_a_catch(fault):
    fault("figures/advice-labelled-catch")
    made = comparative.compare(["a.csv", "b.csv"], "continuous-time", jobs=1)
    rows = dict(row[:2] for row in brief.side_by_side(made.contents).rows)
    assert "Catch" not in rows
    assert rows["Advice"].endswith("in 2017")


def test_csa_is_side_by_side_with_the_production_model(fault):
    fault("figures/csa-missing-from-side-by-side")
    made = comparative.compare(["stock.csv", "other.csv"], ["csa", "continuous-time"], **CSA)
    drawing = drawn(made, "side_by_side")
    size, status = drawing.figure.axes[:2]
    assert labels(size) == ["csa", "continuous-time"]
    assert [line.get_ydata().mean() for line in size.lines] == pytest.approx([1, 1], abs=0.05)
    assert "Not shown: csa" in texts(status)
    assert "calibrated 80% interval of the base case" in labels(status)
    assert "csa" in str(brief.side_by_side(made.contents).rows)
    assert brief.methods_grid(made.contents, made.contents.cases[0]).rows[0][0] == "csa"


def test_each_definition_of_f_has_its_panel_and_abundance_is_drawn(fault):
    fault("figures/f-panel-mixes-two-definitions")
    made = comparative.compare("stock.csv", ["csa", "schaefer"], **CSA)
    panels = {a.get_title("left"): labels(a) for a in drawn(made, "trajectories").figure.axes}
    runs = {title: {n.split()[0] for n in own} - {"own"} for title, own in panels.items()}
    assert runs["F, instantaneous"] == {"csa"}
    assert runs["F, catch over biomass"] == {"schaefer"}
    assert runs["Abundance"] == {"csa", "schaefer"}


def test_a_lone_tac_stands_on_the_years_of_the_catches(fault):
    fault("figures/lone-tac-axis-two-centuries")
    [axes] = drawn(comparative.compare("stock.csv", "ices-2-over-3"), "trajectories").figure.axes
    assert axes.get_xlim() == pytest.approx((2009, 2021), abs=2)
    assert "realised catch" in labels(axes)
    lone = Result(series={"spr": Trajectory([2021], [0.3])})
    assert (
        np.ptp(comparative.plot.trajectories(lone, "spr", ax=axes.figure.add_subplot()).get_xlim())
        < 10
    )


def test_the_sheets_band_is_whole_or_marked_as_cut(fault):
    fault("figures/sheet-band-cut-unmarked")
    contents = comparative.compare("stock.csv", "continuous-time").contents
    figure = sheet_figure(contents, contents.cases[0])
    for axes, name in zip(figure.axes[1:3], ("f_fmsy", "b_bmsy"), strict=True):
        highest = max(year.high for year in contents.answers["stock"].paths[name])
        assert axes.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(highest)
        assert axes.get_ylim()[1] > highest
        axes.set_ylim(0, 0.9 * highest)
        assert "off the scale: the band" in texts(axes)
    assert {"Blim", "Btrigger"} < {text.get_text() for text in figure.legends[0].texts}


class Flat(Method):
    name = "flat"
    a: float
    b: float
    status: str

    def fit(self, stock, seed):
        level = getattr(self, stock.name)
        path = Trajectory(stock.years, [level] * len(stock.years))
        return Result(self.status, "Made up.", {"b_bmsy": level}, series={"b_bmsy": path})


def test_the_note_on_what_is_off_the_scale_follows_the_axis(fault):
    fault("figures/stale-off-scale-note")
    runs = {"sound": Flat(a=0.3, b=6, status="ok"), "shaky": Flat(a=4, b=6, status="doubtful")}
    axes = drawn(comparative.compare(["a.csv", "b.csv"], runs, jobs=1), "side_by_side").figure.axes[
        1
    ]
    assert axes.get_ylim()[1] > 4
    assert "off the scale" not in texts(axes)
    axes.set_ylim(0, 2)
    assert "off the scale: shaky" in texts(axes)


def test_indices_have_error_bars_and_production_its_yearly_points(stock):
    seen = stock.observed("survey")
    index = Index(seen, se=dict.fromkeys(seen.years.tolist(), 0.2))
    made = comparative.compare(stock.changed(indices={"survey": index}), "schaefer", replicates=20)
    for name, place, scale in (("fits", 0, 1), ("data", 1, seen.values.mean())):
        bar = drawn(made, name).figure.axes[place].collections[0].get_segments()[0][:, 1]
        assert bar * scale == pytest.approx(seen.values[0] * np.exp([-0.392, 0.392]))
    # A model with no process error produces just what its curve says.
    made_in_years = drawn(made, "production_curves").figure.axes[0].lines[-1].get_ydata()
    result = made.result("schaefer")
    r, k, biomass = *(result.estimates[n].value for n in "rk"), result.series["biomass"].values[:-1]
    assert made_in_years == pytest.approx(r * biomass * (1 - biomass / k))
