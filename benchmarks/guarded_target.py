"""Three ways to find the target catch of `guarded`, in closed loops of shrimp and real histories.

Usage: python -m benchmarks.guarded_target FOLDER [choose|report] [shrimp|real]...

FOLDER has the outside data. The shipped way was chosen on the seed of `choose`.
"""

from __future__ import annotations

import copy
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from comparative import StockState
from comparative.advice.guarded import Guarded, Inputs
from comparative.advice.index_trend import index_ratio
from comparative.resources import shipped
from comparative.study import run_study

SEEDS = {"choose": 11, "report": 12}
MEASURES = ["yield_msy", "years_below_blim", "ever_below_blim"]


class Projected(Guarded):
    """Takes the catch at Fmsy from a projection that starts at the cautious size."""

    name = "projected"

    def inputs(self, state: StockState) -> Inputs:
        own = super().inputs(state)
        if not (state.central and 0 < own.cautious < own.b_bmsy):
            return own
        smaller = copy.copy(state.central)
        smaller.state = {"biomass": smaller.state["biomass"] * own.cautious / own.b_bmsy}
        # The rule's cautious catch is at_fmsy × cautious ÷ b_bmsy, so this makes it the projected.
        return own._replace(b_bmsy=own.at_fmsy * own.cautious / smaller.catch_at_fmsy())


class WithTrend(Projected):
    """The same, and applies the trend in the index to a short-lived stock too."""

    name = "projected-with-trend"

    def inputs(self, state: StockState) -> Inputs:
        trend = index_ratio(state.stock, state.result.fitted) or 1.0
        return super().inputs(state)._replace(trend=trend)


def install(folder: Path) -> None:
    """A study takes installed rules, so these two are registered in a scratch folder."""
    (info := folder / "targets-0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: targets\nVersion: 0\n")
    rules = [f"{rule.name} = {__spec__.name}:{rule.__name__}" for rule in (Projected, WithTrend)]
    (info / "entry_points.txt").write_text("\n".join(["[comparative.rules]", *rules]))
    sys.path.append(str(folder))


def shrimp() -> dict[str, Any]:
    """The brown shrimp study's scenarios, and the two operating models of its second test."""
    first, second = (
        tomllib.loads((shipped("cases") / "studies" / f"{name}.toml").read_text())["scenarios"]
        for name in ("brown_shrimp", "brown_shrimp_second_test")
    )
    scenarios = first | {name: own | {"creep": 0, "monthly": False} for name, own in second.items()}
    loop = {"closed_loop": {"years": 8}, "options": {"short_lived": True}}
    return {"replicates": 30, "scenarios": scenarios, **loop}


def real() -> dict[str, Any]:
    replay = {"model": "replay", "history": "ram_histories/history.csv"}
    return {"replicates": 2, "scenarios": {"real": replay}}


def compare(folder: Path, seed: int, part: str) -> None:
    rules = ["guarded", Projected.name, *[WithTrend.name] * (part == "shrimp")]
    runs = {rule: {"method": "continuous-time", "advice": {"rule": rule}} for rule in rules}
    spec = {"format": 3, "seed": seed, "runs": runs, **{"shrimp": shrimp, "real": real}[part]()}
    table = run_study(spec, data_dir=folder)["closed_loop"].query("run in @rules")
    print(table.pivot_table(MEASURES, "scenario", "run").round(2).to_string())
    table["model"] = table["scenario"].str.extract("(tiger-prawn|weak-shrimp)")[0].fillna(part)
    errors = {f"{name}_se": lambda se: np.linalg.norm(se) / len(se) for name in MEASURES}
    means = table.groupby(["model", "run"]).agg(dict.fromkeys(MEASURES, "mean") | errors)
    print(means.round(3).to_string())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        install(Path(scratch))
        for part in sys.argv[3:] or ["shrimp", "real"]:
            compare(Path(sys.argv[1]), SEEDS[sys.argv[2]], part)
