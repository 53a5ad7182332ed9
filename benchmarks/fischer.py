"""Our ICES rules against the published tests of them, on the same 29 stocks.

Usage: python -m benchmarks.fischer FOLDER [REPLICATES]. The folder holds stocks.csv, at_age.csv and
published.csv, from the operating models and results of Fischer et al.
"""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from comparative.study import run_study

# Each run has the name of its published rule, and that rule's settings.
FROM_CATCH = 'base = "catch", catch_years = 1'
RFB = f'method = "ices-rfb", multiplier = 1, {FROM_CATCH}'
RUNS_BY_INDEX = {
    "survey": {
        "2over3": f'method = "ices-2-over-3", {FROM_CATCH}, advice_interval = 2, buffer = true, '
        'buffer_interval = 3, good_status = "good_status", cap_after_buffer = true',
        "rfb_x1_cap_conditional": RFB,
        "rfb_x1_cap_always": f'{RFB}, stability_clause = "always"',
        "rfb_x1_no_cap": f"{RFB}, stability_clause = false",
    },
    "total-biomass": {
        "chr_x0.5_cap_conditional": 'method = "ices-chr", catch_years = 1',
        "chr_x1_cap_conditional": 'method = "ices-chr", catch_years = 1, multiplier = 1',
    },
}
HISTORIES = {"one-way": "one-way-trip", "random": "random"}


def spec(index: str, replicates: int, stocks: Sequence[str]) -> str:
    lines = ["format = 3", f"replicates = {replicates}"]
    lines.append('advice.rule = "ices-hockey-stick"')  # guarded would limit a rise, unlike theirs
    lines.append("closed_loop = {years = 50, data_lag = 2, advice_in_force = true}")
    lines += [f'runs."{name}" = {{{run}}}' for name, run in RUNS_BY_INDEX[index].items()]
    for name, contrast in HISTORIES.items():
        lines += [f"[scenarios.{name}]", 'model = "age-structured"', f'contrast = "{contrast}"']
        lines += ['life_history = "stocks.csv"', 'at_age = "at_age.csv"', f'index_of = "{index}"']
        lines += [f"stocks = {json.dumps(list(stocks))}", "bias_correct = false"]
    return "\n".join(lines)


def beside_published(
    folder: Path, replicates: int, stocks: Sequence[str] = (), jobs: int | None = None
) -> pd.DataFrame:
    """A row for each rule, history and stock, with our risk and yield less the published ones."""
    tables = []
    with tempfile.TemporaryDirectory() as scratch:
        for index in RUNS_BY_INDEX:
            (path := Path(scratch) / "spec.toml").write_text(spec(index, replicates, stocks))
            tables.append(run_study(path, data_dir=folder, jobs=jobs)["closed_loop_by"])
    names = {"scenario": "fhist", "run": "rule", "group": "stock"}
    ours = pd.concat(tables).query("by == 'stock'").rename(columns=names)
    ours = ours.replace({"rule": {"no fishing": "zero_catch"}}).drop_duplicates([*names.values()])
    both = ours.merge(pd.read_csv(folder / "published.csv"), on=[*names.values()])
    return both.assign(
        risk_gap=both["years_below_blim"] - both["risk_Blim"],
        yield_gap=both["median_yield_msy"] - both["Catch_rel"],
    )


if __name__ == "__main__":
    found = beside_published(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 100)
    gaps = found.set_index(["rule", "fhist"])[["risk_gap", "yield_gap"]]
    measures = {"median": gaps.abs().groupby(level=[0, 1]).median()}
    measures |= {"90% within": gaps.abs().groupby(level=[0, 1]).quantile(0.9)}
    measures |= {"bias": gaps.groupby(level=[0, 1]).median()}
    print(pd.concat(measures, axis=1).round(3).to_string())
    print(gaps.drop("zero_catch").abs().describe(percentiles=[0.5, 0.95]).round(3))
