"""Whether a fit can be trusted. Python and R fits bring their evidence to the same rules."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from comparative.names import listed

# These thresholds are heuristics; docs/methods/production-models.md gives the reasons.
WIDEST_INTERVAL = 10.0  # upper limit over lower
RIVAL_DIFFERENCE = 0.25  # between optima of like likelihood, as a share of the smaller


@dataclass
class Evidence:
    converged: bool = True
    exhausted: bool = False
    singular: bool = False
    on_bounds: Mapping[str, str] = field(default_factory=dict)  # name to "lower" or "upper"
    open_profiles: Sequence[str] = ()
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    # A quantity at every optimum whose likelihood is within 1.92 of the best.
    optima: Mapping[str, Sequence[float]] = field(default_factory=dict)
    r_k_correlation: float | None = None
    replicates: int = 0
    failed_replicates: int = 0
    bounded_replicates: int = 0


def doubts(evidence: Evidence) -> list[str]:
    """Each reason not to trust the fit, as a clause. None means that it is accepted."""
    found = []
    if not evidence.converged:
        found.append("the optimiser did not converge")
    if evidence.exhausted:
        found.append("the catches exhaust the fitted stock")
    found += [f"{listed([n])} is on its {side} bound" for n, side in evidence.on_bounds.items()]
    if unbounded := [name for name in evidence.open_profiles if name not in evidence.on_bounds]:
        found.append(f"the 95% profile interval does not close for {listed(unbounded)}")
    wide = [n for n, (low, high) in evidence.intervals.items() if high > WIDEST_INTERVAL * low]
    if wide:
        found.append(f"the data leave {listed(wide)} uncertain by over {WIDEST_INTERVAL:g}-fold")
    for name, values in evidence.optima.items():
        if len(values) and max(values) > (1 + RIVAL_DIFFERENCE) * min(values):
            found.append(
                f"other optima fit about as well, with {listed([name])} from "
                f"{_rounded(min(values))} to {_rounded(max(values))}"
            )
            break
    if evidence.singular and not found:
        found.append("the likelihood is flat, or on a knife-edge, at the estimate")
    return found


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def replicate_notes(evidence: Evidence) -> list[str]:
    """These counts change with the seed, so they decide no status."""
    notes = []
    total = f"of {evidence.replicates:,} bootstrap replicates"
    if evidence.failed_replicates:
        notes.append(f"{evidence.failed_replicates} {total} failed, and are not in the intervals.")
    if evidence.bounded_replicates:
        notes.append(f"{evidence.bounded_replicates} {total} ended on a bound, and are kept.")
    return notes
