"""The answer of a result folder that was written before answers were stored.

It is put together from the folder's own runs and tables. Nothing here calls the code that makes
today's answers, so a later change to that code cannot change what an old folder says.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import NormalDist
from typing import Any

Row = dict[str, Any]
Tables = Mapping[str, Sequence[Row]]

# The order of preference in those releases.
MODELS = (
    "continuous-time",
    "jabba",
    "state-space",
    "catch-only",
    "schaefer",
    "spict",
    "fox",
    "pella-tomlinson",
)
RULES = ("ices-rfb", "ices-chr", "survey-tac", "ices-1-over-2", "ices-2-over-3", "ices-rb")
GATES = ("mohn_rho", "mase", "jitter")
CLEARLY_WORSE = 10.0  # in AICc
APART = 0.2  # in B/Bmsy


def rows_of(columns: Mapping[str, Sequence[Any]]) -> list[Row]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def answer_from_tables(stock: Row, all_runs: Sequence[Row], all_tables: Tables) -> Row:
    """Return one stock's answer. The stock, runs and tables are in the newest format."""
    name = stock["name"]
    runs = [run | run["result"] for run in all_runs if run["case"] == name]
    tables = {
        table: [row for row in all_tables.get(table, ()) if row["case"] == name]
        for table in ("advice", "track_record", "scorecard", "checklist", "conflicts")
    }
    accepted = _accepted(runs, tables)
    status, ranges_from = {}, None
    for base in accepted[:1]:
        stored = {
            row["quantity"]: row for row in tables["track_record"] if row["run"] == base["run"]
        }
        quantities = [q for q in ("msy", "b_bmsy", "f_fmsy", "z_zmsy") if q in base["estimates"]]
        status = {q: _status(base, q, stored.get(q)) for q in quantities}
        ranges_from = "real" if "b_bmsy" in stored else "own" if status["b_bmsy"]["low"] else None
    lengths = _first_giving("spr", runs)
    status |= {"spr": _status(lengths, "spr", None)} if lengths else {}
    advice, effort = _advice(stock, runs, accepted, tables), _effort(runs)
    doubts = list(_doubts(runs, accepted, tables, bool(lengths)))
    doubts += [_remark("yearly_catch")] if advice and stock["shortness"] else []
    assumptions = [_remark("from_tables")]
    if ranges_from == "own":
        assumptions += [_remark("own_ranges", predators=bool(base["options"].get("predators")))]
    return {
        "case": name,
        "unit": stock["unit"],
        "sound": [run["run"] for run in accepted],
        "status": status,
        "ranges_from": ranges_from,
        "risks_are_calibrated": False,
        "paths": {},
        "lengths": lengths["run"] if lengths else "",
        "advice": advice,
        "effort": effort,
        "effort_first": bool(effort and stock["shortness"]),
        "trend": None,
        "doubts": doubts,
        "assumptions": assumptions,
        "remedy": None,
    }


def _accepted(runs: Sequence[Row], tables: Tables) -> list[Row]:
    """Return the runs whose status could be used, with the base case first."""
    ok = [run for run in runs if run["status"] == "ok"]
    failed = [r for r in tables["scorecard"] if r["verdict"] == "fail" and r["check"] in GATES]
    barred = {row["run"] for row in failed} | {run["run"] for run in ok if _fits_worse(run, ok)}
    calibrated = {row["run"] for row in tables["track_record"]}

    def rank(run: Row) -> tuple[Any, ...]:
        names = [run["method"], run["model"]]
        names = ["spict"] if run["options"].get("priors") in ("spict", "none") else names
        place = next((MODELS.index(name) for name in names if name in MODELS), len(MODELS))
        year = _last_year(run, "b_bmsy") or 0
        return -year, run["run"] not in calibrated, place, run["language"] != "Python"

    return sorted(
        (r for r in ok if "b_bmsy" in r["estimates"] and r["run"] not in barred), key=rank
    )


def _fits_worse(run: Row, others: Sequence[Row]) -> bool:
    def observations(of: Row) -> dict[str, list[int]]:
        return {name: path["years"] for name, path in of["fitted"].items()}

    return any(
        run["estimates"]["aicc"][0] > other["estimates"]["aicc"][0] + CLEARLY_WORSE
        for other in others
        if "aicc" in run["estimates"].keys() & other["estimates"].keys()
        if observations(run) == observations(other)
    )


def _last_year(run: Row, quantity: str) -> int | None:
    years = run["series"].get(quantity, {}).get("years", [0])
    return years[-1] if years[-1] > 1000 else None  # samples of lengths may only be numbered


def _status(run: Row, quantity: str, stored: Row | None) -> Row:
    """Return an estimate with its stored calibrated interval, or else its own interval at 80%."""
    value, lower, upper = run["estimates"][quantity]
    low = high = chance = None
    if stored:
        low, high, chance = stored["assessment_low"], stored["assessment_high"], stored["p_above_1"]
    elif 0 < lower < value < upper:
        normal = NormalDist()
        z = normal.inv_cdf(0.5 + run.get("level", 0.95) / 2)
        low, high = (value * (end / value) ** (normal.inv_cdf(0.9) / z) for end in (lower, upper))
        if quantity not in ("msy", "spr"):
            log_sd = math.log(value / lower if value > 1 else upper / value) / z
            chance = normal.cdf(math.log(value) / log_sd)
    limits = {"low": low, "high": high, "chance": chance}
    return {"estimate": value, "own": value, **limits, "year": _last_year(run, quantity)}


def _first_giving(quantity: str, runs: Sequence[Row]) -> Row | None:
    return next((r for r in runs if r["status"] == "ok" and quantity in r["estimates"]), None)


def _advice(stock: Row, runs: Sequence[Row], accepted: Sequence[Row], tables: Tables) -> Row | None:
    rules = [run for run in runs if run["status"] == "ok" and "tac" in run["estimates"]]
    rules.sort(key=lambda run: (*RULES, run["method"]).index(run["method"]))
    for run in (*accepted[:1], *rules):
        for row in tables["advice"]:
            if row["run"] == run["run"] and not row["scenario"]:
                return _last_catch(stock, run, row["catch"]) | {
                    "run": run["run"],
                    "ground": "sound model" if run in accepted[:1] else "rule",
                    "rule": ", ".join(filter(None, [row["rule"], row["note"]])),
                    "year": row["year"],
                    "catch": row["catch"],
                    "aim": None,
                    "from_previous_advice": False,
                    "hockey_stick": None,
                    "bridge_from": _last_year(run, "b_bmsy") if row["bridge"] else None,
                    "bridge_catch": row["bridge_catch"],
                }
    return None


def _last_catch(stock: Row, run: Row, advised: float) -> Row:
    """Return the last catch with the discards that die, which is the basis of the advice."""
    discards, recent = stock["series"].get("discards"), dict(stock["catch"][-3:])
    dying, found = 1 - (run.get("discard_survival") or 0), dict(discards or ())
    dead = {year: dying * found.get(year, math.nan) if discards else 0.0 for year in recent}
    last: Row = {
        "has_discards": bool(discards),
        "last_year": None,
        "last_catch": None,
        "landings": None,
    }
    if recent and dead[year := max(recent)] >= 0:
        last |= {"last_year": year, "last_catch": recent[year] + dead[year]}
    if discards and (removed := sum(recent.values()) + sum(dead.values())) > 0:
        last["landings"] = advised * sum(recent.values()) / removed
    return last


def _effort(runs: Sequence[Row]) -> Row | None:
    if not (run := _first_giving("effort_share", runs)):
        return None
    values, seen = {q: found[0] for q, found in run["estimates"].items()}, run.get("effort_shares")
    limit = {"share": values["effort_share"], "limit": values.get("effort_limit")}
    return {"run": run["run"], **limit, "month": seen["times"][-1] + 1 / 12 if seen else None}


def _remark(kind: str, **about: Any) -> Row:
    return {"kind": kind, "about": about}


def _doubts(
    runs: Sequence[Row], accepted: Sequence[Row], tables: Tables, has_spr: bool
) -> Iterator[Row]:
    tried = [run for run in runs if "b_bmsy" in run["estimates"]]
    if not accepted and (doubtful := [run for run in tried if run["status"] == "doubtful"]):
        why = doubtful[0].get("doubts") or [doubtful[0]["message"].rstrip(".")]
        yield _remark("no_status", run=doubtful[0]["run"], why=why[0])
    elif not accepted and (tried or not has_spr):
        yield _remark("no_status", all_barred=bool(tried))
    if not any(run["status"] == "ok" for run in runs):
        yield _remark("nothing_sound")
    for base in accepted[:1]:
        checked = [row for row in tables["checklist"] if row["run"] == base["run"]]
        if failed := [row["check"] for row in checked if row["verdict"] == "fail"]:
            yield _remark("checklist", items=failed)
        ours = base["estimates"]["b_bmsy"][0]
        others = {run["run"]: run["estimates"]["b_bmsy"][0] for run in accepted}
        if apart := {
            n: b for n, b in others.items() if (b > 1) != (ours > 1) and abs(b - ours) > APART
        }:
            yield _remark("dissent", b_bmsy=apart)
    yield from (_remark("conflict", **row) for row in tables["conflicts"])
