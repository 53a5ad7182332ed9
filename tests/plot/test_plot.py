"""What every function of comparative.plot promises."""

import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from cycler import cycler
from made_up import PLAIN, Known
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from support import ROOT

import comparative
from comparative import InputError, plot
from comparative.testing import example_stock

OF_RUNS = ["trajectories", "intervals", "kobe", "fit", "residuals", "retrospective"]
ODD = "_a $x^$"


@pytest.fixture(scope="module")
def made():
    methods = {"continuous-time": "continuous-time", ODD: "fox", "csa": "csa"}
    given = {"checks": ["mohn_rho"], "peels": 1, "vary": {"b1_k": [0.7]}, "jobs": 1}
    return comparative.diagnose(
        example_stock(), methods, natural_mortality=0.3, replicates=50, **given
    )


def new_axes():
    return Figure().add_subplot()


def texts(axes):
    return " ".join(" ".join(text.get_text() for text in axes.texts).split())


def lines(axes):
    return {line.get_label(): line for line in axes.lines if not line.get_label().startswith("_")}


@pytest.mark.parametrize("name", [*OF_RUNS, "catch", "variants"])
def test_it_draws_one_panel_on_the_axes_given_and_saves_as_vectors(made, name):
    axes, before = new_axes(), dict(matplotlib.rcParams)
    assert getattr(plot, name)(made, ax=axes) is axes
    assert axes.figure.axes == [axes]
    assert axes.lines or axes.patches
    assert not pyplot.get_fignums()
    assert dict(matplotlib.rcParams) == before
    axes.figure.savefig(image := io.BytesIO(), format="svg")
    assert b"<image" not in image.getvalue()


def test_with_no_axes_it_makes_a_figure_with_a_panel_for_each(made):
    assert isinstance(plot.trajectories(made), Axes)
    titles = [axes.get_title().split(" ")[0] for axes in plot.fit(made)]
    assert titles == ["survey", "cpue", "recruits", "postrecruits"]
    pyplot.close("all")
    assert "cpue" in texts(plot.fit(made, ax=new_axes()))  # which is named as not shown
    with pytest.raises(InputError, match="2 Axes for 4 panels"):
        plot.fit(made, ax=Figure().subplots(2))


def test_a_run_keeps_its_colour_and_its_own_mark_in_every_figure(made):
    looks = {}
    for name in OF_RUNS:
        for runs in (None, ["continuous-time"], [ODD]):
            axes = getattr(plot, name)(made, ax=new_axes(), runs=runs)
            for label, line in lines(axes).items():
                if line.get_marker() != "None":
                    looks.setdefault(label, set()).add((line.get_color(), line.get_marker()))
    [(colour, mark)], [(other_colour, other_mark)] = looks.values()
    assert colour != other_colour
    assert mark != other_mark  # for a print in grey


def test_it_follows_the_users_style(made):
    style = {"font.size": 17, "lines.linewidth": 4, "axes.prop_cycle": cycler(color="rgb")}
    with matplotlib.rc_context(style | {"text.color": "white"}):
        axes = plot.trajectories(made, ax=new_axes())
    line = lines(axes)["continuous-time"]
    assert (line.get_linewidth(), line.get_color()) == (4, "#FF0000")
    assert axes.yaxis.label.get_fontsize() == 17
    assert lines(axes)["Blim"].get_color() == "#ffffff"


def test_the_marks_are_the_results_own_numbers(made):
    result = made.result("continuous-time")
    b, f = (result.estimates[name] for name in ("b_bmsy", "f_fmsy"))
    chosen = {"runs": "continuous-time"}
    path = plot.trajectories(made, "f_fmsy", ax=new_axes(), **chosen).lines[0]
    assert path.get_ydata() == pytest.approx(result.series["f_fmsy"].values)
    interval = plot.intervals(made, ax=new_axes(), **chosen).lines[0]
    assert list(interval.get_xdata()) == [b.lower, b.upper]
    axes = plot.kobe(made, ax=new_axes(), **chosen)
    assert lines(axes)["continuous-time"].get_xydata().tolist() == [[b.value, f.value]]
    assert list(axes.lines[1].get_ydata()) == [f.lower, f.upper]
    assert {"1991", "2020"} <= {text.get_text() for text in axes.texts}
    residuals = lines(plot.residuals(made, "survey", ax=new_axes(), **chosen))["continuous-time"]
    fitted = result.fitted["survey"]
    seen = example_stock().observed("survey").at(fitted.years)
    assert residuals.get_ydata() == pytest.approx(np.log(seen / fitted.values))


@pytest.mark.parametrize("name", ["trajectories", "intervals", "kobe", "retrospective"])
def test_a_run_that_is_left_out_is_named(made, name):
    assert "csa" in texts(getattr(plot, name)(made, ax=new_axes()))


@pytest.mark.parametrize("name", ["trajectories", "intervals"])
def test_two_definitions_of_f_never_share_an_axis(made, name):
    instantaneous, share = getattr(plot, name)(made, "f", ax=Figure())
    assert set(lines(instantaneous)) == {"continuous-time", "csa"}
    assert len(lines(share)) == 1
    assert "catch over biomass" in texts(getattr(plot, name)(made, "f", ax=new_axes()))


def test_total_mortality_has_a_kobe_plot_of_its_own():
    found = comparative.compare(PLAIN, {"plain": Known(), "eaten": Known(more={"z_zmsy": 1.4})})
    grid = plot.kobe(found, ax=Figure())
    assert [axes.get_ylabel() for axes in grid] == ["F/Fmsy", "Z/Zmsy"]
    assert [set(lines(axes)) - {"Blim"} for axes in grid] == [{"plain"}, {"eaten"}]


def test_an_ensemble_is_drawn_alone_or_over_its_runs(made):
    pooled = comparative.ensemble(made, ["continuous-time", ODD])
    for name in ("trajectories", "intervals", "kobe"):
        assert "ensemble" in lines(getattr(plot, name)(pooled, ax=new_axes()))
    axes = plot.trajectories(pooled, ax=plot.trajectories(made, ax=new_axes()))
    assert {"ensemble", "continuous-time"} < {text.get_text() for text in axes.get_legend().texts}


@pytest.mark.parametrize(
    ("name", "given", "hint"),
    [
        ("trajectories", {"quantity": "bbmsy"}, "b_bmsy"),
        ("intervals", {"quantity": "mys"}, "msy"),
        ("kobe", {"runs": ["cas"]}, "csa"),
        ("fit", {"index": "survy"}, "survey"),
        ("residuals", {"case": "simulated exampl"}, "simulated example"),
    ],
)
def test_a_mistyped_name_gets_the_nearest(made, name, given, hint):
    with pytest.raises(InputError, match=f"Did you mean '{hint}"):
        getattr(plot, name)(made, **given)
    assert not pyplot.get_fignums()


def test_priors_and_posteriors():
    move = {"shift": 0, "sd_ratio": 1, "values": [1, 2, 4], "prior": [1, 2, 1]}
    result = comparative.Result(prior_to_posterior={"r": move | {"posterior": [0, 5, 1]}})
    axes = plot.prior_posterior({"mine": result}, ax=new_axes())
    assert list(lines(axes)["mine"].get_ydata()) == [0, 5, 1]
    assert axes.collections[0].get_paths()[0].vertices[:, 1].max() == 2


def test_a_simulated_case_draws_its_truth_and_keeps_it(tmp_path, quick_figures):
    comparative.save(comparative.compare("pandalus_simulated", "continuous-time"), tmp_path)
    axes = plot.trajectories(comparative.load(tmp_path), ax=new_axes())
    assert lines(axes)["truth"].get_xydata()[-1] == pytest.approx([2026, 1.736])
    assert "simulated" in axes.get_title()


@pytest.mark.slow
def test_the_example_makes_a_papers_figures_in_under_forty_lines(shared, tmp_path):
    script = ROOT / "examples/paper.py"
    subprocess.run([sys.executable, script, shared / "data", tmp_path], check=True)
    assert len(script.read_text().splitlines()) < 40
    assert [len(list(tmp_path.glob(kind))) for kind in ("*.pdf", "*.csv")] == [8, 4]
