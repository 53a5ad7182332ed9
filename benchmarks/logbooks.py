"""CPUE standardisation of simulated logbooks, from the file to the index and its tables."""

from __future__ import annotations

import tempfile
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import process, seconds, show
from comparative.indices.factor_model import fit_factors

LEVELS = {"year": 30, "vessel": 300, "month": 12, "area": 10}


def simulated(hauls: int, vessels: int = 300) -> tuple[pd.DataFrame, np.ndarray]:
    """Return a logbook, and its true year effects."""
    rng, levels = np.random.default_rng(0), LEVELS | {"vessel": vessels}
    effects = {name: rng.normal(0, 0.3, size) for name, size in levels.items()}
    book = pd.DataFrame({name: rng.integers(size, size=hauls) for name, size in levels.items()})
    rate = np.exp(sum(effects[name][book[name]] for name in levels) + rng.normal(4, 0.5, hauls))
    book["effort"] = rng.uniform(1, 8, hauls).round(2)
    book["catch"] = (rate * book["effort"]).round(2)
    return book.assign(year=book["year"] + 1990, month=book["month"] + 1), effects["year"]


def whole_command(hauls: int, vessels: int, targets: tuple[str, str] = ("", "")) -> None:
    book, truth = simulated(hauls, vessels)
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder) / "logbook.csv", Path(folder) / "out"
        book.to_csv(file, index=False)
        elapsed, megabytes = process("index", "cpue", file, "--out", out)
        error = np.ptp(np.log(pd.read_csv(out / "index.csv")["index"]) - truth)
    what = f"{hauls:,} hauls by {vessels:,} vessels"
    show(f"{what} (years within {error:.3f})", elapsed, "s", targets[0])
    show(f"{what}: peak", megabytes, "MB", targets[1])


def beside_pyfixest(vessels: int) -> None:
    """Each gives the year effects and their errors, from a DataFrame of codes."""
    book = simulated(100_000, vessels)[0]
    book["y"], book["n"] = np.log(book["catch"] / book["effort"]), 1.0

    def ours() -> np.ndarray:
        terms = {name: pd.factorize(book[name], sort=True)[0] for name in LEVELS}
        effects = fit_factors(terms, book["y"].to_numpy(), book["n"].to_numpy()).effects("year")[0]
        return effects[1:] - effects[0]

    show(f"The fit alone, with {vessels:,} vessels", 1000 * seconds(ours, 5), "ms")
    if not find_spec("pyfixest"):
        print("  (pyfixest is not installed)")
        return

    def theirs() -> np.ndarray:
        formula, feols = "y ~ C(year) | vessel + month + area", import_module("pyfixest").feols
        return feols(formula, book, vcov="iid", weights="n").coef().to_numpy()

    gap = np.abs(ours() - theirs()).max()
    show(f"pyfixest (years within {gap:.0e} of ours)", 1000 * seconds(theirs, 5), "ms")


def run() -> None:
    for vessels in (300, 3000):
        beside_pyfixest(vessels)
    for vessels in (300, 3000, 30_000):
        whole_command(100_000 if vessels < 10_000 else 1_000_000, vessels)
    whole_command(1_000_000, 300)
    whole_command(2_000_000, 300, ("30", "2,000"))
