"""What the rule guarded does: python -m benchmarks.advice FOLDER [PART...]

FOLDER has the outside data. The rule's constants were chosen on every other stock of each set, the
`tuning` half, and on seeds that are not used here.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import comparative
from benchmarks.real_stocks import read_truth
from comparative.comparison.compare import run_plans
from comparative.data.stock import Stock
from comparative.runs.plan import plan_runs
from comparative.study import run_study

MODEL = "continuous-time"
GUARDED = f'runs.guarded = {{ method = "{MODEL}" }}\n'
STICK = f'runs.hockey-stick = {{ method = "{MODEL}", advice.rule = "ices-hockey-stick" }}\n'
RULES = "runs.ices-2-over-3 = { buffer = true, buffer_interval = 3 }\nruns.ices-rb = {}\n"
RULES += "runs.ices-1-over-2 = {}\n"
REPLAY = '[scenarios.real]\nmodel = "replay"\nhistory = "ram_histories/history.csv"\n'
AGED = """runs.ices-rfb = {}\nruns.ices-chr = {}\nclosed_loop.years = 20\n[scenarios.aged]
model = "age-structured"\nlife_history = "fischer_29/stocks.csv"\nat_age = "fischer_29/at_age.csv"
contrast = ["one-way-trip", "random"]\nyears = 40\nindex_years = 25\nbias_correct = false\n"""
# With the hockey stick as the rule, no fallback or limit of ours changes a procedure's TAC.
DLMTOOL = 'runs."dlmtool:all" = { advice.rule = "ices-hockey-stick" }\n'
# Each with its replicates.
STUDIES = {
    "replay": (4, GUARDED + STICK + RULES + REPLAY),
    "lag": (1, f"{GUARDED}{STICK}closed_loop.data_lag = 2\n{REPLAY}"),
    "creep": (1, f"{GUARDED}{STICK}{REPLAY}creep = 0.02"),
    "knowledge": (1, f'{GUARDED}{REPLAY}known = ["fmsy", "q", "b_bmsy_in"]'),
    "dlmtool": (4, GUARDED + RULES + DLMTOOL + REPLAY),
    "aged": (3, GUARDED + STICK + RULES + AGED),
}
MEASURES = ["yield_msy", "years_below_blim"]


def study(folder: Path, name: str) -> None:
    replicates, text = STUDIES[name]
    with tempfile.TemporaryDirectory() as scratch:
        spec = Path(scratch) / "spec.toml"
        spec.write_text(f"format = 3\nseed = 7\nreplicates = {replicates}\n{text}")
        tables = run_study(spec, data_dir=folder, by=["k"] if name == "aged" else [])
    shown = ["scenario", "run", "replicates", *(m + end for m in MEASURES for end in ("", "_se"))]
    print(tables["closed_loop"][[*shown, "catch_variability"]].round(3).to_string(index=False))
    groups = tables["closed_loop_by"]
    file = "fischer_29/stocks.csv" if name == "aged" else "ram_histories/history.csv"
    halves = _halves(pd.read_csv(folder / file)["stock"])
    groups["group"] = groups["group"].mask(groups["by"] == "stock", groups["group"].map(halves))
    print(groups.pivot_table(MEASURES, "run", ["by", "group"]).round(3).T.to_string())


def _halves(stocks: pd.Series) -> dict[str, str]:
    return {name: ("tuning", "other")[n % 2] for n, name in enumerate(stocks.unique())}


def first_advice(truth: pd.DataFrame, jobs: int | None = None) -> pd.DataFrame:
    """Each cut's advice over its last catch, by both rules."""
    cases = [comparative.load_case(file) for file in truth["file"]]
    made = run_plans(cases, plan_runs(cases, [MODEL]), 0, jobs=jobs, in_full=False).answers
    last = np.array([case.stock.catch.values[-1] for case in cases])
    changes = {"guarded": made["catch"], "hockey-stick": made["hockey_stick"].fillna(made["catch"])}
    return truth.assign(**{rule: catches.to_numpy() / last for rule, catches in changes.items()})


def harm(table: pd.DataFrame, rule: str) -> dict[str, float]:
    change, status = table[rule], table["b_bmsy"]
    return {
        "doubled": (change >= 2).sum(),
        "depleted, raised": (change[status < 0.5] > 1).mean(),
        "healthy, halved": (change[status > 1] <= 0.5).mean(),
    }


def scored(folder: Path) -> None:
    table = first_advice(read_truth(folder))
    parts = [("all", table), *table.groupby(table["stock"].map(_halves(table["stock"])))]
    parts += table.groupby("set")
    rows = {
        (rule, name): harm(own, rule) for rule in ("guarded", "hockey-stick") for name, own in parts
    }
    print(pd.DataFrame(rows).T.round(2))


def year_by_year(stock: Stock) -> pd.DataFrame:
    """What each year's data would have given. The real catches went on, so each advice starts
    from the real catch before it."""
    first = min(index.observed.years[0] for index in stock.indices.values()) + 8
    rows = []
    for year in range(first, stock.years[-1] + 1):
        methods = [MODEL, "ices-1-over-2" if stock.short_lived else "ices-2-over-3"]
        made = comparative.compare(stock.between(0, year), methods, uncertainty="none")
        given = made.answers.loc[0, ["catch", "hockey_stick", "advice_rests_on"]]
        real = stock.catch.at([year, year + 1])
        rows.append((year + 1, *real, *given))
    return pd.DataFrame(rows, columns=["year", "before", "caught", "advice", "hockey-stick", "on"])


def shrimp(folder: Path) -> None:
    for name in ("pandalus_st_lawrence", "short_lived"):
        for file in sorted(set((folder / name).glob("*.csv")) - {folder / name / "assessed.csv"}):
            stock = comparative.load_case(file).stock.changed(short_lived=name == "short_lived")
            print(f"\n{file.stem}\n{year_by_year(stock).round(0).to_string(index=False)}")


if __name__ == "__main__":
    for part in sys.argv[2:] or [*STUDIES, "scored", "shrimp"]:
        print(f"\n{part}", flush=True)
        if part in STUDIES:
            study(Path(sys.argv[1]), part)
        else:
            {"scored": scored, "shrimp": shrimp}[part](Path(sys.argv[1]))
