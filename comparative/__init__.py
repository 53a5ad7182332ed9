"""Compare fish stock assessment methods, in Python and R, on one stock's data."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from comparative.advice.rule import Derivation, HarvestRule
    from comparative.advice.state import StockState
    from comparative.citations import cite
    from comparative.comparison.agreement import agreement
    from comparative.comparison.compare import compare
    from comparative.comparison.crosscheck import crosscheck
    from comparative.comparison.sensitivity import sensitivity
    from comparative.comparison.tables import Comparison
    from comparative.data.index import Index
    from comparative.data.lengths import Lengths
    from comparative.data.periods import Periods
    from comparative.data.stock import Stock
    from comparative.diagnostics import diagnose
    from comparative.diagnostics.ensemble import ensemble
    from comparative.errors import InputError
    from comparative.estimation.options import Parameter, Prior
    from comparative.estimation.settings import declared
    from comparative.folders import load
    from comparative.methods.base import Method
    from comparative.methods.dynamics import Dynamics
    from comparative.methods.hooks import Solution
    from comparative.methods.population import PopulationModel
    from comparative.methods.registry import method
    from comparative.methods.result import Estimate, Result, Trajectory
    from comparative.output.results import save
    from comparative.reading.load import load_case
    from comparative.report.figures import figures
    from comparative.updates.diff import diff
    from comparative.updates.history import history
    from comparative.updates.verify import verify

__all__ = [
    "Comparison",
    "Derivation",
    "Dynamics",
    "Estimate",
    "HarvestRule",
    "Index",
    "InputError",
    "Lengths",
    "Method",
    "Parameter",
    "Periods",
    "PopulationModel",
    "Prior",
    "Result",
    "Solution",
    "Stock",
    "StockState",
    "Trajectory",
    "agreement",
    "cite",
    "compare",
    "crosscheck",
    "declared",
    "diagnose",
    "diff",
    "ensemble",
    "figures",
    "history",
    "load",
    "load_case",
    "method",
    "save",
    "sensitivity",
    "verify",
]

# Imported on first use, so that the command starts without numpy or pandas.
_HOMES = {
    "Comparison": "comparison.tables",
    "HarvestRule": "advice.rule",
    "Derivation": "advice.rule",
    "StockState": "advice.state",
    "Estimate": "methods.result",
    "Index": "data.index",
    "Lengths": "data.lengths",
    "Periods": "data.periods",
    "InputError": "errors",
    "Method": "methods.base",
    "Solution": "methods.hooks",
    "declared": "estimation.settings",
    "Dynamics": "methods.dynamics",
    "PopulationModel": "methods.population",
    "Parameter": "estimation.options",
    "Prior": "estimation.options",
    "Result": "methods.result",
    "Stock": "data.stock",
    "Trajectory": "methods.result",
    "compare": "comparison.compare",
    "crosscheck": "comparison.crosscheck",
    "diagnose": "diagnostics",
    "sensitivity": "comparison.sensitivity",
    "agreement": "comparison.agreement",
    "ensemble": "diagnostics.ensemble",
    "load_case": "reading.load",
    "method": "methods.registry",
    "save": "output.results",
    "load": "folders",
    "cite": "citations",
    "figures": "report.figures",
    "verify": "updates.verify",
    "diff": "updates.diff",
    "history": "updates.history",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("comparative-assessment")
    if name in ("advice", "indices", "plot", "study", "testing"):
        return import_module(f"comparative.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'comparative' has no attribute '{name}'")
    return getattr(import_module(f"comparative.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
