"""Small tables of text for advice, risks, the cross-check and the diagnostics."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from comparative.advice.projection import RISKS
from comparative.answer.parts import pressure
from comparative.methods.result import Estimate
from comparative.names import CHECK_NAMES, label, number, whole
from comparative.report.wording import fold, percent, rough, rough_range, with_interval
from comparative.runs.run import Run


@dataclass(frozen=True)
class Grid:
    """`detail` marks one that the report shows and the terminal does not. An `unbroken` one keeps
    each row on one line."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    footnote: str = ""
    detail: bool = False
    unbroken: bool = False

    def as_lines(self) -> list[str]:
        """Return its title and rows as plain text. The last cell of a short row runs on."""
        table = [self.headers, *self.rows]
        whole_rows = [row for row in table if len(row) == len(self.headers)]
        widths = [max(map(len, column)) for column in zip(*whole_rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        return [self.title, *lines] if self.title else lines


def calibrated_intervals(table: pd.DataFrame) -> Iterator[Grid]:
    rows = [
        [
            r.run,
            label(r.quantity),
            number(r.estimate),
            rough(r.assessment_median) if r.assessment_median > 0 else "",
            rough_range(r.assessment_low, r.assessment_high),
            "" if math.isnan(r.p_above_1) else percent(r.p_above_1),
        ]
        for r in table.itertuples()
    ]
    footnote = "From each run's own uncertainty, and its method's errors against full assessments."
    headers = ["Run", "Quantity", "Model", "Calibrated", "80% interval", "Above 1"]
    yield Grid("Calibrated intervals", headers, rows, footnote)


def value_of_information(table: pd.DataFrame) -> Grid:
    rows = [
        [r.knowledge or "nothing more", fold(r.b_bmsy_width), fold(r.f_fmsy_width), r.settings]
        for r in table.fillna("").itertuples()
    ]
    footnote = (
        "Each interval's upper limit over its lower, if that were known to a factor of two and "
        "agreed with the fit. A q is known only from an estimate of absolute biomass."
    )
    headers = ["A prior on", "B/Bmsy", "F/Fmsy", "Given as"]
    return Grid("The value of information", headers, rows, footnote)


def terms(runs: Sequence[Run]) -> Iterator[Grid]:
    rows = [
        [
            run.name,
            ", ".join(f"{name} {whole(run.result.estimates[name].value)}" for name in names),
        ]
        for run in runs
        if (names := run.result.terms)
    ]
    yield Grid("The rules' terms", ["Run", "Terms"], rows)


def _rule_with_note(row: Any) -> str:
    note = row.note if row.status == "ok" else f"{row.status}: {row.note}"
    return f"{row.rule}, {note}" if note else row.rule


def advice(table: pd.DataFrame, unit: str) -> Iterator[Grid]:
    shown = [row for row in table.itertuples() if row.status != "doubtful"]
    rows = [
        [r.run, f"{r.scenario} {_rule_with_note(r)}".strip(), str(r.year), whole(r.catch)]
        for r in shown
    ]
    footnote = "Doubtful runs' advice is left out here." * (len(shown) < len(table))
    if any(row.scenario and row.status == "ok" and math.isnan(row.catch) for row in shown):
        footnote += " A dash: even no catch keeps to that risk."
    yield Grid(
        "Catch advice", ["Run", "Rule", "Year", label("catch", unit)], rows, footnote.strip()
    )


def risks(
    table: pd.DataFrame, projections: pd.DataFrame, runs: Sequence[Run], unit: str
) -> Iterator[Grid]:
    """The two tables have the same rows."""
    for run in runs if len(table) else ():
        eaten, rows = "z_zmsy" in run.result.estimates, []
        fishing = pressure(run.result.estimates)
        more = [fishing, "msy_after_predation"]
        own = table.join(projections[more])[table["run"] == run.name]
        more = [name for name in more if own[name].notna().any()]
        # Each policy's rows begin again at the first year.
        for _, years in own.groupby((own["year"] == own["year"].min()).cumsum()):
            ends, first = years.iloc[[0, -1]].drop_duplicates("year"), years.iloc[0]
            cells = [" → ".join(f"{100 * p:.0f}" for p in ends[risk]) for risk in RISKS]
            cells += [" → ".join(dict.fromkeys(map(number, ends[name]))) for name in more]
            period = " → ".join(map(str, ends["year"]))
            rows.append([first["scenario"], number(first["catch"]), period, *cells])
        footnote = "Biomass is at the end of the year, and mortality during it."
        if "sigma_process" not in run.result.estimates:
            footnote += " This model has no process error, so it understates the risks."
        title = f"Risks in percent: {run.name}" + " (doubtful)" * (run.result.status != "ok")
        headers = ["Scenario", label("catch", unit), "Years", "B<Bmsy", "B<Blim"]
        headers += ["Z>Zmsy" if eaten else "F>Fmsy", *(label(name, unit) for name in more)]
        yield Grid(title, headers, rows, footnote)


def crosscheck(pairs: pd.DataFrame, table: pd.DataFrame) -> Iterator[Grid]:
    rows = [[p.run_a, p.run_b, p.verdict or "none", p.explanation] for p in pairs.itertuples()]
    yield Grid("Cross-check", ["Run A", "Run B", "Verdict", "Why"], rows)
    headers = ["Run A", "Run B", "Quantity", "A", "B", "Tolerance", "Verdict"]
    rows = [
        [
            r.run_a,
            r.run_b,
            label(r.quantity),
            f"{r.a:.6g}",
            f"{r.b:.6g}",
            number(r.tolerance),
            r.verdict,
        ]
        for r in table.itertuples()
        if r.verdict not in ("agree", "")
        or r.quantity in ("msy", "b_bmsy", "f_fmsy", "postrecruits")
    ]
    apart = any(row[-1] != "agree" for row in rows)
    yield Grid(
        "Cross-check: the main quantities, and all that differ", headers, rows, "", not apart
    )


def scorecard(card: pd.DataFrame, table: pd.DataFrame) -> Iterator[Grid]:
    if not len(card):
        return
    checks = [check for check in CHECK_NAMES if check in set(card["check"])]
    verdicts = {(row.run, row.check): row.verdict for row in card.itertuples()}
    rows = [
        [run, *(verdicts.get((run, check)) or "–" for check in checks)]
        for run in card["run"].unique()
    ]
    thresholds = dict(zip(card["check"], card["threshold"], strict=True))
    footnote = " ".join(f"{CHECK_NAMES[check]}: {thresholds[check]}." for check in checks)
    headers = ["Run", *(CHECK_NAMES[check] for check in checks)]
    yield Grid("Scorecard", headers, rows, f"To pass. {footnote} A dash: it does not apply.")
    for check, title in (("mohn_rho", "Mohn's rho"), ("mase", "Hindcast skill (MASE)")):
        rows = [
            [run, ", ".join(_figure(row.quantity, row.value) for row in own.itertuples())]
            for run, own in table[table["check"] == check].groupby("run", sort=False)
        ]
        yield Grid(title, ["Run", "Values"], rows, detail=check == "mase")
    others = table[(table["verdict"] == "fail") & ~table["check"].isin(["mohn_rho", "mase"])]
    rows = [
        [run, CHECK_NAMES[check], ", ".join(_figure(r.quantity, r.value) for r in own.itertuples())]
        for (run, check), own in others.groupby(["run", "check"], sort=False)
    ]
    yield Grid("Other failed checks", ["Run", "Check", "Values"], rows, detail=True)


def checklist(table: pd.DataFrame, run: Run | None) -> Grid:
    rows = [
        [str(row.item), row.check, row.verdict or "–", row.detail]
        for row in table.itertuples()
        if run and row.run == run.name
    ]
    footnote = (
        "Items 1 to 7 are those of SPiCT's guidelines. A dash: not checked, or the run cannot "
        "supply it."
    )
    return Grid(
        f"Acceptance checklist: {run.name}" if run else "",
        ["Item", "Check", "Verdict", "Figures"],
        rows,
        footnote,
    )


def _figure(quantity: str, value: float) -> str:
    return (
        f"{label(quantity)} {value:.0f}" if value % 1 == 0 else f"{label(quantity)} {number(value)}"
    )


def variants(table: pd.DataFrame, unit: str) -> Iterator[Grid]:
    footnote = "A variant that ends earlier is set against the base case in that year."
    for run, own in table.groupby("run", sort=False) if len(table) else ():
        base, rows = dict.fromkeys(filter(None, own["quantity"])), []
        for variant, found in own.groupby("variant", sort=False):
            cells = {row.quantity: _changed(row.estimate, row.change) for row in found.itertuples()}
            rows.append([variant, found["status"].iloc[0], *(cells.get(n, "–") for n in base)])
        headers = ["Variant", "Status", *(label(name, unit) for name in base)]
        yield Grid(f"Sensitivity: changes from {run}", headers, rows, footnote)


def _changed(estimate: float, change: float) -> str:
    return number(estimate) + ("" if math.isnan(change) else f" ({round(100 * change):+d}%)")


def skill(table: pd.DataFrame, differences: pd.DataFrame) -> Iterator[Grid]:
    for own, keys, value, title in (
        (table, ["run", "series"], "mase", "Hindcast skill: MASE ± its standard error"),
        (differences, ["run_a", "run_b"], "difference", "MASE of the first run less the second's"),
    ):
        if not len(own):
            continue
        horizons, rows = sorted(set(own["horizon"])), []
        for names, found in own.groupby(keys, sort=False):
            cells = {
                row.horizon: f"{getattr(row, value):.2f} ± {row.se:.2f} ({row.observations})"
                for row in found.itertuples()
            }
            rows.append([*names, *(cells.get(h, "–").replace(" ± nan", "") for h in horizons)])
        ahead = [f"{horizon} year{'s' * (horizon > 1)} ahead" for horizon in horizons]
        footnote = "The number of observations is in brackets. A lower MASE is better."
        first = ["Run", "Index"] if value == "mase" else ["First", "Second"]
        yield Grid(title, [*first, *ahead], rows, footnote)


def ensemble(table: pd.DataFrame, members: pd.DataFrame, unit: str) -> Iterator[Grid]:
    if not len(members):
        return
    rows = [
        [
            label(r.quantity, unit),
            str(r.runs),
            with_interval(Estimate(r.estimate, r.lower, r.upper)),
            number(r.between_sd),
            number(r.within_sd),
        ]
        for r in table.itertuples()
    ]
    inside = [f"{m.run} {m.weight:.0%}" for m in members.itertuples() if m.weight]
    outside = [f"{m.run} ({m.reason})" for m in members.itertuples() if not m.weight]
    footnote = f"The sds are on the log scale. Weights: {', '.join(inside)}. " * bool(inside)
    footnote += f"Left out: {', '.join(outside)}." * bool(outside)
    headers = ["Quantity", "Runs", "Estimate (95%)", "sd between runs", "sd within runs"]
    yield Grid("Ensemble", headers, rows or [["No run passes", "0", "", "", ""]], footnote)
