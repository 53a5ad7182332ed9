"""Whether the fits recover a hyperstable catch rate, on simulated stocks that have a survey too.

Usage: python -m benchmarks.hyperstability

It also counts how often the data favour the true cause of a drift between the two indices.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

from comparative.answer.catchability import causes
from comparative.study import run_study

CONTRASTS = ["recovery", "one-way-trip"]
MEASURES = ["median_relative_error", "median_absolute_relative_error", "coverage"]
# Each method with its replicates, its options and the process error that it allows for.
METHODS: dict[str, tuple[int, dict[str, Any], float]] = {
    "schaefer": (200, {"replicates": 300}, 0.0),
    "continuous-time": (200, {}, 0.1),
    "state-space": (30, {"draws": 400, "tune": 400, "chains": 2}, 0.1),
}


def recovery(method: str) -> None:
    replicates, options, process_sd = METHODS[method]
    ways = {"estimated": {"hyperstability": "estimate"}, "by default": {}}
    runs = {name: {"method": method, **options, **own} for name, own in ways.items()}
    scenario: dict[str, Any] = {"survey": True, "hyperstability": 0.5, "process_sd": process_sd}
    # By default the drift is often removed as creep, which the second scenario forbids.
    scenario["contrast"] = CONTRASTS
    scenarios = {"default": scenario, "no creep": scenario | {"options": {"creep": 0}}}
    spec = {"format": 3, "seed": 21, "replicates": replicates, "runs": runs, "scenarios": scenarios}
    table = run_study(spec).performance()
    table = table[table["quantity"].isin(["hyperstability_cpue", "b_bmsy"])]
    table = table.pivot_table("value", ["quantity", "scenario", "run"], "measure")
    print(f"\n{method}\n{table[MEASURES].round(3).to_string()}")


def favoured(seed: int = 23, replicates: int = 200) -> None:
    truths = {"hyperstability": {"hyperstability": 0.5}, "creep": {"creep": 0.02}, "neither": {}}
    for contrast in CONTRASTS:
        for cause, own in truths.items():
            scenarios = {"a": {"survey": True, "process_sd": 0.1, "contrast": contrast, **own}}
            spec = {"format": 3, "seed": seed, "replicates": replicates, "scenarios": scenarios}
            study = run_study(spec | {"runs": {"ices-2-over-3": {}}}, jobs=1)
            found = Counter(causes(study.stock("a", n))[0].favours for n in range(replicates))
            print(contrast, cause, {name: count / replicates for name, count in found.items()})


if __name__ == "__main__":
    favoured()
    for name in METHODS:
        recovery(name)
