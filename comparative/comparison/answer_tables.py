"""The tables that are made from answers, and from what went into them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from comparative.advice.prediction_interval import PredictionInterval
from comparative.answer.calibration import latest, own_range
from comparative.answer.conflict import Drift, conflicts
from comparative.answer.parts import RATIOS, Answer
from comparative.comparison.contents import Contents
from comparative.comparison.scenarios import HELD
from comparative.data.case import Case
from comparative.methods.ices_rule import GUARDED
from comparative.names import STATUS_QUANTITIES
from comparative.runs.run import Run

COLUMNS = ["case", "run", "quantity", "estimate", "assessment_low", "assessment_high", "p_above_1"]
COLUMNS += ["assessment_median"]


def answers_table(answers: Iterable[Answer]) -> pd.DataFrame:
    return pd.DataFrame(map(_row, answers))


def _row(answer: Answer) -> dict[str, Any]:
    """Every column is always there. A number that is not known is NaN, and such a text empty."""

    def part(of: Any, name: str, blank: Any = float("nan")) -> Any:
        return blank if (value := getattr(of, name, None)) is None else value

    advice, status, remedy = answer.advice, answer.status, answer.remedy
    row = {"case": answer.case, "run": answer.run, "rule": part(advice, "rule", "")}
    row |= {name: part(advice, name) for name in ("year", "catch", "last_catch")}
    row |= {name: part(status.get(name), "estimate") for name in (*RATIOS, "msy", "spr")}
    for name in (*RATIOS, "msy", "spr"):
        row |= {f"{name}_{end}": part(status.get(name), end) for end in ("low", "high")}
        row |= {f"{name}_p_above_1": part(status.get(name), "chance")} if name in RATIOS else {}
    row |= {f"{name}_model": part(status.get(name), "own") for name in RATIOS}
    return row | {
        "previous_advice": part(advice, "previous_advice"),
        "change": part(advice, "change"),
        "ranges_from": answer.ranges_from or "",
        "advice_run": part(advice, "run", ""),
        "advice_rests_on": part(advice, "ground", ""),
        "hockey_stick": part(advice, "hockey_stick"),
        "effort_share": part(answer.effort, "share"),
        "effort_limit": part(answer.effort, "limit"),
        "effort_from": part(answer.effort, "month"),
        "trend": part(answer.trend, "direction", ""),
        "trend_change": part(answer.trend, "change"),
        "doubts": " ".join(dict.fromkeys(doubt.kind for doubt in answer.doubts)),
        "remedy": remedy.kind if remedy else "",
        "unit": answer.unit,
    }


def stored_range(
    contents: Contents, case: Case, run: Run, quantity: str
) -> PredictionInterval | None:
    """Return the run's interval as the table track_record has it, or else the run's own."""
    for row in contents.records_of("track_record", case):
        if (row.run, row.quantity) == (run.name, quantity):
            limits = row.assessment_low, row.assessment_high
            return PredictionInterval(row.estimate, *limits, row.p_above_1, True)
    return own_range(run, quantity, run.result.estimates[quantity])


def calibrated_table(cases: Sequence[Case], runs: Sequence[Run]) -> pd.DataFrame:
    by_name = {case.name: case for case in cases}

    def rows() -> Iterator[tuple[Any, ...]]:
        for run in runs:
            for quantity in STATUS_QUANTITIES:
                if (found := latest(by_name[run.case].stock, run, quantity)) and found.recorded:
                    yield run.case, run.name, quantity, *found[:4], found.middle

    return pd.DataFrame(rows(), columns=COLUMNS)


def conflict_table(cases: Sequence[Case]) -> pd.DataFrame:
    rows = [{"case": case.name, **row} for case in cases for row in conflicts(case.stock)]
    return pd.DataFrame(rows, columns=["case", *Drift._fields[:-1]])


def by_case_table(rows: Mapping[str, Sequence[Any]], columns: Sequence[str]) -> pd.DataFrame:
    records = [(case, *row) for case, own in rows.items() for row in own]
    return pd.DataFrame(records, columns=["case", *columns])


def with_answers(advice: pd.DataFrame, answers: Iterable[Answer]) -> pd.DataFrame:
    """Mark each stock's advice in the column `advised`. A fallback that is no run's gets a row."""
    rows = [row | {"advised": False} for row in advice.to_dict("records")]
    usual = {(row["case"], row["run"]): row for row in reversed(rows) if not row["scenario"]}
    for answer in answers:
        if not (given := answer.advice):
            continue
        row = usual.get((answer.case, given.run))
        if row and row["catch"] == given.catch:
            row["advised"] = True
            continue
        texts = dict.fromkeys(("status", "scenario", "note", "bridge"), "")
        fallback: dict[str, Any] = texts | {
            "case": answer.case,
            "run": given.run,
            "rule": given.rule,
        }
        fallback |= {name: given.terms.get(name) for name in ("target_catch", "starting_catch")}
        if row:
            step = "cut" if "lowest_catch" in given.terms else "rise"
            how = HELD if "on_one_index" in given.terms else f"with its {step} limited"
            fallback = row | {"rule": GUARDED, "note": f"{given.rule}, {how}"}
            fallback["target_catch"] = given.aim
        rows.append(fallback | {"year": given.year, "catch": given.catch, "advised": True})
    columns = list(advice)
    columns.insert(columns.index("catch") + 1, "advised")
    return pd.DataFrame(rows, columns=columns).astype({"advised": bool})
