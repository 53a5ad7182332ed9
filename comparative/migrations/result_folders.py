"""The manifest and results.json of an older result folder.

Format 1 had yearly data alone, and at first no hashes. Format 2 added data within the year. In
both, a run's settings were in the manifest, and most fields of its result among its details there.
Format 3 has the whole assessment in results.json, and a row of advice for each run and rule.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from comparative.errors import InputError
from comparative.migrations.stored_answers import Row, answer_from_tables, rows_of

FORMAT = 3
Content = Mapping[str, Any]

LISTING = ("format", "written_by", "files", "sha256", "manifest_sha256")
# A key that only the older manifests of one command had, and what those manifests lack.
COMMANDS: dict[str, tuple[str, Content]] = {
    "spec": ("study", {"runs": {}, "by": [], "mixed_versions": False}),
    "scored": ("score", {"by": [], "truth": None}),
    "step": ("index", {"reading": {}, "selection": {}, "last_year": None}),
    "years": ("simulate", {}),
}
STICK = "ices-hockey-stick"
# The only rule that there was, before a run had [advice] and before that could name a rule.
RULE = {"rule": STICK, "fractile": 0.35, "btrigger": 0.5, "blim": 0.3, "catches": []}
RULE |= {"rule_options": {}, "run": None}
RULE |= dict.fromkeys(("year", "previous_advice", "intermediate_catch", "largest_change"))
STOCK: Row = {"short_lived": False, "read_as": "", "catch_periods": None, "catch_se": None}
STOCK |= {"series_periods": {}}
OF_THE_STOCK = ("case", "unit", "simulated", "short_lived", "remarks")  # that a manifest repeats
INDEX: Row = {"timed": None, "timed_se": None, "effort": None, "doubts": [], "zeros": []}
INDEX |= {"kind": None, "q": None}
DYNAMICS = {"steps_per_year": 1, "predators": {}, "covariates": {}, "instantaneous_z": False}
DYNAMICS |= {"continuous": False, "fishing_season": [], "growth_season": [], "options": {}}
DYNAMICS |= {"conditions": "average", "model": None, "witness": None}
# The details that were fields of the result. A plugin's own detail of the same name and another
# type stays a detail.
Timed = dict[Literal["times", "values"], list[float]]
FIELDS: dict[Any, str] = {
    bool: "converged on_bound",
    int: "advice_year chains",
    float: "ices_advice",
    str: "remedy proxy headline",
    list[str]: "doubts terms headlines assumed",
    tuple[list[list[Any]], list[str]]: "told",
    Timed: "biomass_path lpue_ratios effort_shares",
    dict[str, Timed]: "residuals timed_fits",
    dict[str, str]: "versions",
    dict[str, float | None]: "monte_carlo_errors predictive life_history targets",
    dict[str, dict[str, Any]]: "prior_to_posterior length_fits",
    dict[Literal["year", "catch", "b_bmsy", "f_fmsy"], float]: "advised",
    dict[str, Any]: "dynamics priors lmfit",
}
# The options that are now fields of the result too.
SETTINGS: dict[str, Any] = {
    "level": Annotated[float, Field(gt=0, lt=1)],
    "discard_survival": Annotated[float, Field(ge=0, le=1)],
    "reference_points": Literal["deterministic", "stochastic"],
}
WITH_NULLS = ["estimates", "series", "fitted", "monte_carlo_errors", "prior_to_posterior"]
WITH_NULLS += ["predictive", "life_history", "targets"]
INSTANTANEOUS_F = ("csa", "continuous-time", "delay-difference", "length-mortality")
OF_A_PAIR = {"python_run": "run_a", "r_run": "run_b", "python": "a", "r": "b"}
NEW_COLUMNS = {
    "track_record": "p_above_1 assessment_median",
    "projections": "f f_fmsy z_zmsy msy_after_predation",
    "catch_options": "asked f z_zmsy p_below_bmsy p_above_fmsy f_fref abundance_next "
    "abundance_ratio_next p_below_abundance_ref p_above_fref",
}
ADVICE_COLUMNS = (
    "case",
    "run",
    "status",
    "scenario",
    "rule",
    "year",
    "catch",
    "note",
    "bridge",
    "bridge_catch",
    "target_catch",
    "starting_catch",
)


def check_format(manifest: Content, path: Path) -> None:
    number, files = manifest.get("format"), manifest.get("files")
    if isinstance(number, int) and number > FORMAT:
        raise InputError(
            f"{path.parent}: these results have format {number}, and this version of comparative "
            f"knows none past {FORMAT}. Upgrade comparative."
        )
    is_listed = isinstance(files, list) and all(isinstance(name, str) for name in files)
    if not (isinstance(number, int) and is_listed and isinstance(manifest.get("sha256", {}), dict)):
        raise InputError(f"{path}: this is damaged, as it lacks its format or its list of files.")


def command_of(manifest: Content) -> str:
    if "command" in manifest:
        return manifest["command"]
    if key := next((key for key in COMMANDS if key in manifest), None):
        return COMMANDS[key][0]
    if "diagnostics.csv" in manifest["files"]:
        return "diagnose"
    return "crosscheck" if "pairs.csv" in manifest["files"] else "run"


def hashes_of(manifest: Content) -> dict[str, str | None]:
    return {name: manifest.get("sha256", {}).get(name) for name in manifest["files"]}


def migrated_manifest(manifest: Content) -> dict[str, Any]:
    """Return what a manifest says besides its list of files. A setting that it lacks is empty."""
    about = {key: value for key, value in manifest.items() if key not in LISTING}
    if manifest["format"] == FORMAT:
        return about
    about["command"] = command_of(manifest)
    if key := next((key for key in COMMANDS if key in manifest), None):
        return {**COMMANDS[key][1], **about}
    cases = [{"reading": {}, "scenarios": {}, "short_lived": None} | c for c in about["cases"]]
    lives = {case["case"]: _shortness(case["short_lived"]) for case in cases}
    runs = [_run_entry(run) | {"shortness": lives[run["case"]]} for run in about["runs"]]
    return about | {"settings": {}, "cases": cases, "runs": runs}


def _run_entry(run: Content) -> dict[str, Any]:
    priors = run["details"].get("priors")
    return {"years": None, "indices": None, "creep": {}, **run} | {
        "estimated_creep": {},
        "ceiling": None,
        "variant_of": "",
        "advice": RULE | run.get("advice", {}),
        "priors": priors if isinstance(priors, dict) else {},
    }


def migrated_results(manifest: Content, stored: Content) -> Content:
    """Return the content of results.json, given that of the folder's manifest."""
    if manifest["format"] == FORMAT:
        return stored
    about, rest = migrated_manifest(manifest), dict(stored)
    cases = [
        {key: value for key, value in entry.items() if key not in OF_THE_STOCK}
        | {"stock": _stock(stock)}
        for entry, stock in zip(about["cases"], rest.pop("stocks"), strict=True)
    ]
    runs = [_run(*pair) for pair in zip(about["runs"], rest.pop("results"), strict=True)]
    tables = _tables(rest.pop("tables"), runs)
    if "answers" in rest:
        answers = [
            answer | {"risks_are_calibrated": answer["ranges_from"] in ("real", "simulated")}
            for answer in rest.pop("answers")
        ]
    else:
        rows = {name: rows_of(columns) for name, columns in tables.items()}
        answers = [answer_from_tables(case["stock"], runs, rows) for case in cases]
    answers = [_answer(answer, runs) for answer in answers]
    # Any key that is left goes on to the schema, which refuses what it does not know.
    return rest | about | {"cases": cases, "runs": runs, "answers": answers, "tables": tables}


def _answer(stored: Content, all_runs: list[Row]) -> Row:
    """Add what the folder stored only with its runs: the model's intervals and previous advice."""
    runs = {run["run"]: run for run in all_runs if run["case"] == stored["case"]}
    base = runs[stored["sound"][0]]["result"] if stored["sound"] else {}
    answer = {**stored, "level": base.get("level", 0.95), "named": "", "status": {}}
    for quantity, status in stored["status"].items():
        limits = base.get("estimates", {}).get(quantity, [math.nan] * 3)[1:]
        low, high = limits if quantity != "spr" and limits[0] < limits[1] else (None, None)
        answer["status"][quantity] = status | {"own_low": low, "own_high": high}
    if advice := dict(stored["advice"] or {}):
        run = runs.get(advice["run"]) or next(iter(runs.values()))
        previous = run["advice"]["previous_advice"] if advice.pop("from_previous_advice") else None
        answer["advice"] = advice | {"previous_advice": previous, "terms": {}}
    return answer


def _shortness(short_lived: bool | None) -> float | None:
    """A stock that was not called short-lived had no known life."""
    return 1.0 if short_lived else None


def _stock(stored: Content) -> dict[str, Any]:
    stock = STOCK | dict(stored)
    stock["shortness"] = _shortness(stock.pop("short_lived"))
    samples = zip_longest(stock.pop("lengths", []), stock.pop("length_classes", []))
    stock["lengths"] = [
        {"year": year, "counts": counts}
        | dict(zip(("edges", "plus_group", "measured"), classes or [None] * 3, strict=True))
        for (year, counts), classes in samples
    ]
    return stock | {"indices": {name: INDEX | index for name, index in stock["indices"].items()}}


def _run(entry: Content, stored: Content) -> dict[str, Any]:
    run, result = dict(entry), dict(stored)
    details = _doubts_in(result["message"]) | run.pop("details")
    for kind, names in FIELDS.items():
        result |= {n: details.pop(n) for n in names.split() if _is(kind, details, n)}
    if "told" in result:  # a statement had no source at first
        result["told"] = [[[*each, ""][:5] for each in result["told"][0]], result["told"][1]]
    if "dynamics" in result:
        result["dynamics"] = DYNAMICS | result["dynamics"]
    for name in WITH_NULLS:
        result |= {name: _with_nan(result[name])} if name in result else {}
    options = run["options"]
    result |= {name: options[name] for name, kind in SETTINGS.items() if _is(kind, options, name)}
    if "lpue_ratios" in result and _is(dict[float, float], options, "steps"):
        result["lpue_triggers"] = list(options["steps"])
    result["instantaneous_f"] = run["model"] in INSTANTANEOUS_F
    del run["priors"]
    return run | {"result": result | {"status": run.pop("status"), "details": details}}


def _is(kind: Any, details: Content, name: str) -> bool:
    if name not in details:
        return False
    try:
        _adapter(kind).validate_python(details[name])
    except ValidationError:
        return False
    return True


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _doubts_in(message: str) -> dict[str, Any]:
    """Return the doubts of a run that stored them only within its message."""
    found = re.fullmatch(r"Not to be relied on: (.*?)\. (.*)", message, re.DOTALL)
    return {"doubts": found[1].split("; "), "remedy": found[2]} if found else {}


def _with_nan(value: Any) -> Any:
    """A number that was not finite was stored as null."""
    if isinstance(value, dict):
        return {key: _with_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_nan(item) for item in value]
    return math.nan if value is None else value


def _tables(stored: Content, runs: list[dict[str, Any]]) -> dict[str, Any]:
    tables = dict(stored)
    for name in NEW_COLUMNS.keys() & tables.keys():
        empty = [None] * len(tables[name]["case"])
        lacking = [column for column in NEW_COLUMNS[name].split() if column not in tables[name]]
        tables[name] = tables[name] | dict.fromkeys(lacking, empty)
    if hindcast := tables.get("hindcast"):
        hindcast["horizon"] = [1] * len(hindcast["case"])
    if refits := tables.pop("sensitivity", None):
        tables["variants"] = _variants(refits, runs)
    for name in tables.keys() & {"crosscheck", "pairs"}:
        tables[name] = {OF_A_PAIR.get(old, old): cells for old, cells in tables[name].items()}
    if options := tables.get("catch_options"):
        options["option"] = [STICK if name == "the rule" else name for name in options["option"]]
    rules = {(run["case"], run["run"]): run["advice"]["rule"] for run in runs}
    rows = [
        new
        for row in rows_of(tables["advice"])
        for new in _by_rule(row, rules[row["case"], row["run"]])
    ]
    columns = dict.fromkeys([*ADVICE_COLUMNS, *(column for row in rows[:1] for column in row)])
    return tables | {"advice": {column: [row.get(column) for row in rows] for column in columns}}


def _by_rule(stored: Row, chosen: str) -> Iterator[Row]:
    """One row held both the hockey stick, as its catch, and the rule guarded."""
    row: Row = {"note": "", "bridge": ""} | stored
    catch, target, start = (row.pop(n, None) for n in ("guarded", "guarded_aim", "guarded_start"))
    if found := re.fullmatch(r"(?:ices-)?hockey-stick, (.*)", row["rule"]):
        row |= {"rule": STICK, "note": found[1]}
    guarded = row | {"rule": "guarded", "note": "", "catch": catch}
    guarded |= {"target_catch": target, "starting_catch": start}
    yield from sorted([row] if catch is None else [row, guarded], key=lambda r: r["rule"] != chosen)


def _variants(refits: Content, runs: list[dict[str, Any]]) -> dict[str, Any]:
    """The table sensitivity had each refit's estimate, without that of its base case."""
    estimates = {(run["case"], run["run"]): run["result"]["estimates"] for run in runs}
    rows = rows_of(refits)
    base = [estimates[row["case"], row["run"]].get(row["quantity"], [None])[0] for row in rows]
    changes = [
        estimate / before - 1 if before and estimate is not None else None
        for estimate, before in zip(refits["estimate"], base, strict=True)
    ]
    kept = {"variant" if name == "change" else name: cells for name, cells in refits.items()}
    no_limits = dict.fromkeys(("lower", "upper"), [None] * len(rows))
    return kept | no_limits | {"base": base, "change": changes}
