"""Which run a stock's answer rests on. docs/choosing.md states the rule."""

from __future__ import annotations

import math
from collections.abc import Sequence

from comparative.answer.calibration import typical_error
from comparative.comparison.contents import Contents
from comparative.data.case import Case
from comparative.runs.run import Run

CLEARLY_WORSE = 10.0  # in AICc (Burnham and Anderson 2002)
GATES = ("mohn_rho", "mase", "jitter")
# The order is ours: a rule that uses lengths before one that does not.
RULES_IN_ORDER = ("ices-rfb", "ices-chr", "survey-tac", "ices-1-over-2", "ices-2-over-3", "ices-rb")
SAME = 0.02  # ours: the relative difference within which a twin's estimates agree


def fitting_worse(contents: Contents, case: Case) -> set[str]:
    """Runs that a sound run on the same observations clearly beats."""
    rows, best = contents.records_of("ranking", case), dict[int, float]()
    for row in (row for row in rows if row.status == "ok"):
        best[row.group] = min(row.aicc, best.get(row.group, math.inf))
    return {row.run for row in rows if row.aicc > best.get(row.group, math.inf) + CLEARLY_WORSE}


def sound_models(contents: Contents, case: Case) -> list[Run]:
    """The runs whose status can be used, the best first."""
    runs = [r for r in contents.runs_of(case) if "b_bmsy" in r.result.estimates]
    card = contents.records_of("scorecard", case)
    barred = {row.run for row in card if row.verdict == "fail" and row.check in GATES}
    barred |= fitting_worse(contents, case)
    sound = [run for run in runs if run.result.status == "ok" and run.name not in barred]
    return sorted(sound, key=lambda r: (-last_year(r), typical_error(r), r.language != "Python"))


def spr_run(runs: Sequence[Run]) -> Run | None:
    """A sound one before a doubtful one, and one with a range before one without."""
    able = [run for run in runs if "spr" in run.result.estimates and run.result.has_numbers]
    return min(able, key=lambda r: (r.result.status != "ok", not r.result.draws), default=None)


def last_year(run: Run, quantity: str = "b_bmsy") -> int:
    path = run.result.series.get(quantity)
    return int(path.years[-1]) if path else 0


def sound_rules(runs: Sequence[Run]) -> list[Run]:
    rules = [run for run in runs if run.result.status == "ok" and "tac" in run.result.estimates]
    return sorted(rules, key=lambda run: (*RULES_IN_ORDER, run.method).index(run.method))


def agreeing_twins(contents: Contents, case: Case) -> dict[str, str]:
    """Each R run that gives a native run's answer, with the name of that run."""
    pairs = contents.rows_of("pairs", case)
    if len(pairs):
        agreed = pairs[pairs["verdict"] == "agree"]
        return dict(zip(agreed["r_run"], agreed["python_run"], strict=True))
    runs = [run for run in contents.runs_of(case) if run.result.has_numbers]
    return {
        twin.name: native.name
        for twin in runs
        for native in reversed(runs)
        if (native.language, twin.language) == ("Python", "R")
        and native.method == twin.model
        and _agree(native, twin)
    }


def _agree(native: Run, twin: Run) -> bool:
    ours, theirs = native.result.estimates, twin.result.estimates
    names = {"msy", "b_bmsy", "f_fmsy", "postrecruits", "q", "spr"} & ours.keys() & theirs.keys()
    close = all(abs(theirs[n].value - ours[n].value) <= SAME * abs(ours[n].value) for n in names)
    return bool(names) and close and native.result.status == twin.result.status
