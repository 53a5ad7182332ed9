"""The report of a study."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from comparative import plot
from comparative.plot.style import places_of
from comparative.report.page import TEMPLATES
from comparative.report.study_grids import study_grids
from comparative.report.style import as_png, colours_of, drawn_by, styled

if TYPE_CHECKING:
    from comparative.study.results import Study

FIGURES = ("yield_and_risk", "trajectories", "closed_loop", "errors", "error", "coverage", "zip")
MOST_SCENARIOS_DRAWN, MOST_REPLICATES_DRAWN = 40, 1000
MOST_PANELS, MOST_STOCKS_DRAWN = 9, 6
QUANTITIES = ("msy", "b_bmsy", "abundance", "advice")
OF_THE_LOOP = ("yield_msy", "catch_variability", "ever_below_blim")
BARS = "Bars are 95% Monte Carlo intervals"


def study_figures(study: Study) -> Iterator[tuple[str, str, str, Figure | None]]:
    """Give each figure's name, heading and caption, and the figure if there is one to draw."""
    scores, loop = study["scores"], study["closed_loop"]
    scenarios, runs = list(scores["scenario"].unique()), scores["run"].nunique()
    height = 1.3 + len(scenarios) * (0.25 + 0.07 * runs)
    dots = f"{BARS}; an arrow is off the scale."
    if len(loop):
        first = list(loop["scenario"].unique())[:MOST_PANELS]
        caption = f"Better is up and to the left. {BARS}, and hollow marks are baselines. A count "
        caption += "beside a mark says that the rule could not use every replicate."
        caption += f" The first {MOST_PANELS} scenarios are drawn." * (len(first) < len(scenarios))
        figure = drawn_by(plot.trade_off, 4.2 if len(first) < 3 else 2.8, study, scenario=first)
        yield "yield_and_risk", "Yield against risk", caption, figure
        if study["trajectories"].groupby(["scenario", "stock"]).ngroups <= MOST_STOCKS_DRAWN:
            caption = "Medians of the replicates, with a band that holds 80% of each rule's."
            figure = drawn_by(plot.closed_loop, 2.7, study, ["catch", "biomass"])
            yield "trajectories", "Year by year", caption, figure
        figure = drawn_by(plot.performance, height, study, measure=OF_THE_LOOP)
        yield "closed_loop", "Management strategy evaluation", dots, figure
    table = study["performance"].dropna(subset="value")

    def given(measure: str) -> list[str]:
        return [n for n in QUANTITIES if n in set(table[table["measure"] == measure]["quantity"])]

    main = next((name for name in ("b_bmsy", *QUANTITIES) if name in given("rmse")), "")
    sampled = f"Up to {MOST_REPLICATES_DRAWN:,} replicates of each scenario are drawn."
    caption = f"Boxes hold half of the errors, and whiskers 90%. {sampled}"
    yield "errors", "Relative errors", caption, drawn_by(plot.errors, height, study, main)
    for name, measure, heading in (
        ("error", "median_absolute_relative_error", "Median absolute relative error"),
        ("coverage", "coverage", "Coverage of the intervals"),
    ):
        yield (
            name,
            heading,
            dots,
            drawn_by(plot.performance, height, study, given(measure), measure),
        )
    first = scenarios[: max(MOST_PANELS // runs, 1)]
    caption = f"Each line is one replicate's interval, with the worst at the top. {sampled}"
    caption += f" The first {len(first)} scenarios are drawn." * (len(first) < len(scenarios))
    yield "zip", "Zip plot", caption, drawn_by(plot.coverage, 2.6, study, main, scenario=first)


def _first_scenarios(study: Study) -> Study:
    """Return the study with no more scenarios than a figure can show."""
    first = study["scores"]["scenario"].unique()[:MOST_SCENARIOS_DRAWN]
    tables = {n: study[n] for n in ("scores", "performance", "closed_loop", "trajectories")}
    cut = {n: table[table["scenario"].isin(first)] for n, table in tables.items() if len(table)}
    return study.with_tables(**cut)


def render_study(
    title: str, study: Study, manifest: Mapping[str, Any], by: Sequence[str]
) -> dict[str, bytes]:
    """The study's replicates need only be those that are drawn."""
    replays = "replay" in set(study["factors"].get("model", ()))
    stamp = "REAL HISTORIES WITH SIMULATED INDICES AND FISHING" if replays else "SIMULATED DATA"
    is_cut = study["scores"]["scenario"].nunique() > MOST_SCENARIOS_DRAWN
    stamp += f": THE FIRST {MOST_SCENARIOS_DRAWN} SCENARIOS" * is_cut
    files, pictures = {}, []
    with styled():
        for name, heading, caption, figure in study_figures(_first_scenarios(study)):
            if figure:
                figure.suptitle(stamp, x=0.01, ha="left", fontsize=8, color="#555555")
                files[f"figures/{name}.png"] = png = as_png(figure)
                pictures.append({"title": heading, "caption": caption, "png": png})
    page = TEMPLATES.get_template("study.html").render(
        title=title,
        replays=replays,
        pictures=pictures,
        grids=study_grids(study, by),
        notes=list(study["notes"].get("note", ())),
        colours=colours_of(places_of(study["scores"]["run"])),
        manifest=manifest,
    )
    return files | {"report.html": page.encode(errors="replace")}
