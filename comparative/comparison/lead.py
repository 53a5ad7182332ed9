"""Which run a stock's answer rests on. docs/choosing.md states the rule."""

from __future__ import annotations

from collections.abc import Sequence

from comparative.comparison.run import Run
from comparative.comparison.tables import Contents
from comparative.comparison.track_record import typical_error
from comparative.data.case import Case

CLEARLY_WORSE = 10.0  # in AICc (Burnham and Anderson 2002)
GATES = ("mohn_rho", "mase", "jitter")
# The order is ours: a rule that uses lengths before one that does not.
RULES_IN_ORDER = ("ices-rfb", "ices-chr", "survey-tac", "ices-1-over-2", "ices-2-over-3", "ices-rb")
SAME = 0.02  # ours: the relative difference within which a twin's estimates agree


def fitting_worse(contents: Contents, case: Case) -> set[str]:
    """Runs that a sound run on the same observations clearly beats."""
    worse: set[str] = set()
    for _, group in contents.rows_of("ranking", case).groupby("group"):
        best = group[group["status"] == "ok"]["aicc"].min()
        worse |= set(group[group["aicc"] > best + CLEARLY_WORSE]["run"])
    return worse


def sound_models(contents: Contents, case: Case) -> list[Run]:
    """The runs whose status can be used, the best first."""
    runs = [r for r in contents.runs_of(case) if "b_bmsy" in r.result.estimates]
    card = contents.rows_of("scorecard", case)
    barred = fitting_worse(contents, case)
    if len(card):
        barred |= set(card[(card["verdict"] == "fail") & card["check"].isin(GATES)]["run"])
    sound = [run for run in runs if run.result.status == "ok" and run.name not in barred]
    return sorted(sound, key=lambda r: (-last_year(r), typical_error(r), r.language != "Python"))


def lead_of(contents: Contents, case: Case) -> Run | None:
    return next(iter(sound_models(contents, case)), None)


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
