"""Figures of results, for notebooks and papers. The report, the sheet and the app draw with these.

Each function takes the results first: a Comparison, a Result, or a dict of Results by name; or
for the figures of a simulation study, a Study. It draws in the current matplotlib style, and
returns the Axes, or an array of them for panels.

They share these keywords:

ax
    An Axes, which gets the first panel; an array of Axes, with one for each panel; or a Figure, to
    which the panels are added. By default a new figure is made with pyplot.
runs, case, scenario
    The names of the runs, of the stock, and of a study's scenario to draw. By default all are
    drawn.
legend
    Whether to add a legend.
"""

from comparative.plot.assessments import bridge, history
from comparative.plot.between_runs import agreement, variants
from comparative.plot.checks import prior_posterior, retrospective
from comparative.plot.fits import catch, fit, residuals
from comparative.plot.forest import intervals
from comparative.plot.over_time import trajectories
from comparative.plot.status import kobe
from comparative.plot.studies import closed_loop, coverage, errors, performance, trade_off

__all__ = [
    "agreement",
    "bridge",
    "catch",
    "closed_loop",
    "coverage",
    "errors",
    "fit",
    "history",
    "intervals",
    "kobe",
    "performance",
    "prior_posterior",
    "residuals",
    "retrospective",
    "trade_off",
    "trajectories",
    "variants",
]
