"""The command that tries each engine."""

from __future__ import annotations

import platform
from typing import Any

import typer

FEW_DRAWS = {"chains": 2, "draws": 50, "tune": 100}
# The smallest real fit that shows each engine to work, and the methods that rest on it.
TRIALS: dict[str, tuple[str, dict[str, Any]]] = {
    "compiled models": ("schaefer", {"replicates": 20}),
    "the Laplace fitter": ("continuous-time", {"uncertainty": "none"}),
    "the sampler": ("state-space", FEW_DRAWS),
    "our R implementations": ("r-schaefer", {"uncertainty": "none"}),
    "JAGS": ("r-jags", FEW_DRAWS | {"thin": 1}),
    "SPiCT": ("spict", {"shape": 2, "package_options": {"dteuler": 0.5}}),
    "JABBA": ("jabba", {"package_options": {"ni": 1500, "nb": 500, "nt": 1}}),
    "MQMF": ("mqmf", {"uncertainty": "none"}),
    "fishmethods": ("fishmethods", {"natural_mortality": 0.5}),
    "LBSPR": ("r-lbspr", {"linf": 50, "m_k": 1.5, "l50": 28, "l95": 33}),
    "DLMtool": ("dlmtool:Islope1", {}),
    "SAMtool": ("samtool:SP", {}),
}


def doctor() -> None:
    """Make a tiny fit with each engine, and say how to fix what is missing."""
    from comparative.cli.terminal import progress
    from comparative.methods.registry import DISTRIBUTION, BrokenPlugin, method, registry
    from comparative.r.versions import installed, why_no_r
    from comparative.runs.run import attempt
    from comparative.testing import example_stock, varied_stocks

    names = {"comparative": DISTRIBUTION, "numba": "numba", "nutpie": "nutpie", "rpy2": "rpy2"}
    found = [f"{name} {version}" for name, d in names.items() if (version := installed(d))]
    print(f"Python {platform.python_version()}, {', '.join(found)}")
    [measured] = varied_stocks(1)
    stock = example_stock().between(1998, 2011).changed(lengths=measured.lengths)
    no_r, failed = why_no_r(), False
    for engine, (name, options) in TRIALS.items():
        trial = method(name, **options)
        if no_r and trial.language == "R":
            continue
        with progress():
            result = attempt(trial, stock, 0)
        failed |= result.status == "failed"
        if result.has_numbers:
            versions = ", ".join(map(" ".join, result.versions.items()))
            print(f"{'ok':<13}{engine}: {name} made a fit. {versions}".rstrip(), flush=True)
        else:
            print(f"{result.status:<13}{engine}: {result.message}", flush=True)
    print(_cache())
    if no_r:
        print(f"{'unavailable':<13}R backends: {no_r}")
    for name, kind in registry().items():
        if issubclass(kind, BrokenPlugin):
            print(f"{'failed':<13}plugin {name}: {kind.error}")
    if failed:
        raise typer.Exit(1)


def _cache() -> str:
    from comparative.compiling import CACHE_FOLDER, FAULTS

    if not FAULTS:
        return f"{'ok':<13}the cache of compiled models: {CACHE_FOLDER}"
    return (
        f"{'slow':<13}the cache of compiled models, {CACHE_FOLDER}: {FAULTS[-1]}. If this comes "
        "again, delete that folder, or set NUMBA_CACHE_DIR to one with room."
    )
