"""Figures of lengths, and of what follows from them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from scipy.special import expit

from comparative.answer.parts import SPR_LIMIT, SPR_TARGET
from comparative.data.lengths import Lengths
from comparative.names import label
from comparative.plot.style import by_year
from comparative.plot.view import View
from comparative.report.style import panels, with_legend

YEARS_DRAWN = 6


def draw_lengths(frequencies: Mapping[int, Lengths], axes: Axes) -> None:
    for place, own in enumerate(frequencies.values(), 1):
        sample, grey = own.without_gaps(), str(0.85 * (1 - place / len(frequencies)))
        density = sample.numbers / sample.widths / (sample.numbers.sum() or 1)
        axes.plot(sample.middles, density, color=grey, linewidth=0.7)
    title = "Lengths, darker in later years" if len(frequencies) > 1 else "Lengths"
    axes.set(title=title, xlabel="length", ylabel="share for each unit of length")


def lengths(view: View) -> Figure | None:
    """Length frequencies, darker in later years, and the total mortality that they imply."""
    runs = [run for run in view.runs if "z" in run.result.series]
    frequencies = view.case.stock.lengths
    if not (runs and frequencies):
        return None
    figure, (left, right) = panels(2)
    draw_lengths(frequencies, left)
    for run in runs:
        z, colour = run.result.series["z"], view.colour(run)
        right.plot(z.years, z.values, **view.line(run, len(z.years)))
        right.fill_between(z.years, z.lower, z.upper, color=colour, alpha=0.15, linewidth=0)
        if curve := run.result.series.get("z_catch_curve"):
            right.plot(curve.years, curve.values, "x", color=colour, markersize=4)
    right.set_ylim(bottom=0)
    by_year(right, "Z: Beverton-Holt, and the catch curve (×)", "per year")
    return with_legend(figure)


def length_fits(view: View) -> Figure | None:
    """The last six samples of lengths (grey), and the fit to each."""
    runs = [run for run in view.runs if run.result.length_fits]
    if not runs:
        return None
    years = list(runs[0].result.length_fits)[-YEARS_DRAWN:]
    figure, grid = panels(len(years), min(len(years), 3), 2.1)
    for axes, year in zip(grid, years, strict=False):
        for run in (run for run in runs if year in run.result.length_fits):
            curve = run.result.length_fits[year]
            edges, widths = np.array(curve["edges"]), np.diff(curve["edges"])
            if run is runs[0]:
                axes.stairs(np.divide(curve["seen"], widths), edges, fill=True, color="#cccccc")
            axes.plot(edges[:-1] + widths / 2, np.divide(curve["fitted"], widths), **view.line(run))
        axes.set(title=year if int(year) > 1000 else f"Sample {year}", xlabel="length", yticks=[])
    return with_legend(figure)


def spawning_potential(view: View) -> Figure | None:
    """SPR by year with its interval, against the usual target and limit; and the last year's
    selectivity, against maturity (black). Where selectivity comes first, animals are caught before
    they spawn."""
    runs = [run for run in view.runs if {"spr", "sl50", "sl95"} <= set(run.result.series)]
    if not runs:
        return None
    figure, (left, right) = panels(2)
    life = next(filter(None, (run.result.life_history for run in runs)), None)
    longest = life["linf"] if life else 1.5 * runs[0].result.estimates["sl95"].value
    x = np.linspace(0, longest, 200)
    for run in runs:
        spr, estimates = run.result.series["spr"], run.result.estimates
        left.plot(spr.years, spr.values, **view.line(run, 1))
        left.vlines(spr.years, spr.lower, spr.upper, color=view.colour(run), alpha=0.35)
        half, most = estimates["sl50"].value, estimates["sl95"].value
        right.plot(x, expit(np.log(19) * (x - half) / max(most - half, 1e-9)), **view.line(run))
    if life:
        mature = expit(np.log(19) * (x - life["l50"]) / (life["l95"] - life["l50"]))
        right.plot(x, mature, color="black", linewidth=1)
    for level in (SPR_LIMIT, SPR_TARGET):
        left.axhline(level, color="#555555", linewidth=0.6, linestyle=":")
    years = np.concatenate([run.result.series["spr"].years for run in runs])
    left.set(ylim=(0, 1.02), xlim=(years.min() - 1, years.max() + 1))
    by_year(left, "Spawning potential", "share of the unfished")
    right.set(title="Selectivity and maturity", xlabel="length", ylabel="share")
    return with_legend(figure)


def traffic_lights(view: View) -> Figure | None:
    """ICES's length indicators by year: blue where one is met, and orange where it is not."""
    run = next((run for run in view.runs if run.result.targets), None)
    if run is None:
        return None
    targets, series = run.result.targets, run.result.series
    years = series[next(iter(targets))].years[-20:]
    values = np.array([series[name].values[-20:] for name in targets])
    figure, (axes,) = panels(1, 1, 2.4)
    met = values >= np.array(list(targets.values()))[:, None]
    axes.pcolor(
        met, cmap=ListedColormap(["#f2b880", "#a8d0e6"]), vmin=0, vmax=1, edgecolors="white"
    )
    for (row, column), value in np.ndenumerate(values):
        axes.text(column + 0.5, row + 0.5, f"{value:.2f}", ha="center", va="center", fontsize=7)
    axes.set_xticks(np.arange(len(years)) + 0.5, map(str, years), fontsize=7)
    axes.set_yticks(
        np.arange(len(targets)) + 0.5, [f"{label(n)} ≥ {x:g}" for n, x in targets.items()]
    )
    axes.invert_yaxis()
    axes.grid(False)
    return figure
