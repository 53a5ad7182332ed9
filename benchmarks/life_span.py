"""From which natural mortality a stock is better managed as short-lived. All stocks are simulated.

Usage: python -m benchmarks.life_span [choose|report|shrimp]

`choose` has the stocks on which the limits in runs/life_span.py were chosen, and `report` has other
seeds and another steepness. `shrimp` manages brown shrimp with and without the flag.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import pandas as pd

from comparative.study import run_study

MORTALITIES = (0.4, 0.6, 0.8, 1.1, 1.6, 2.3, 3.0)
# Each with its seed, its steepness and the log sd of its recruitment.
OPERATING_MODELS = {"choose": (1, 0.6, 0.5), "report": (2, 0.7, 0.6)}
MEASURES = ["yield_msy", "years_below_blim", "ever_below_blim"]


def managed(seed: int, replicates: int, years: int, text: str) -> pd.DataFrame:
    head = f"format = 3\nseed = {seed}\nreplicates = {replicates}\nclosed_loop.years = {years}\n"
    with tempfile.TemporaryDirectory() as scratch:
        (spec := Path(scratch) / "spec.toml").write_text(
            f"{head}runs.continuous-time = {{}}\n{text}"
        )
        return run_study(spec)["closed_loop"]


def scenario(m: float, steepness: float, sigma: float, told: str, name: str) -> str:
    """Growth and the age of recruitment keep their usual proportions to M."""
    return f"""[scenarios."{m} {name}"]
model = "population"
contrast = ["recovery", "one-way-trip"]
options = {{ natural_mortality = {m}{told} }}
population.method = "delay-difference"
population.options = {{ growth_k = {m / 1.5}, recruitment_age = {1.2 / m}, steps_per_year = 4 }}
population.parameters = {{ msy = 100, b1_k = 1, m = {m}, steepness = {steepness}, \
sigma_recruits = {sigma}, effect_cos = 0, effect_sin = 0 }}
"""


def by_mortality(part: str) -> None:
    seed, steepness, sigma = OPERATING_MODELS[part]
    choices = {"long": ", short_lived = false", "short": ", short_lived = true"}
    choices |= {"default": ""} if part == "report" else {"half": ", short_lived = 0.5"}
    text = "".join(
        scenario(m, steepness, sigma, told, name)
        for m in MORTALITIES
        for name, told in choices.items()
    )
    table = managed(seed, 25, 10, text)
    table[["m", "life"]] = table["scenario"].str.split(expand=True)[[0, 1]]
    print(table.pivot_table(MEASURES, "m", "life").round(3).to_string())


def shrimp() -> None:
    told = {"nothing": "", "m": "natural_mortality = 3", "max_age": "max_age = 1.5"}
    told |= {"flag": "short_lived = true"}
    text = "".join(
        f'[scenarios.{name}]\nmodel = "shrimp"\noptions = {{ {given} }}\n'
        'contrast = ["recovery", "one-way-trip", "flat"]\n'
        for name, given in told.items()
    )
    table = managed(3, 60, 8, text)
    shown = [name + end for name in MEASURES for end in ("", "_se")]
    print(table.set_index("scenario")[shown].round(3).to_string())


if __name__ == "__main__":
    for part in sys.argv[1:] or ["report", "shrimp"]:
        shrimp() if part == "shrimp" else by_mortality(part)
