"""Data frames and SPiCT input lists, from R's files and from installed R packages."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from comparative.data.series import Index, YearSeries
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.reading.tables.table import Table, table_from_frame

USED = {"obsC", "timeC", "dtc", "obsI", "timeI", "obsE", "timeE", "dte"}


def from_file(path: Path, select: str | None) -> Table | Stock:
    return _read(str(path), {"path": str(path.resolve()), "select": select}, {})[0]


def from_package(package: str, dataset: str, select: str | None) -> tuple[Table | Stock, str]:
    """The data, and the package's version."""
    arguments = {"package": package, "dataset": dataset, "select": select}
    hint = {package: "The case takes its data from it."}
    found, versions = _read(f"{package}::{dataset}", arguments, hint)
    return found, versions[package]


def _read(
    place: str, arguments: dict[str, Any], packages: dict[str, str]
) -> tuple[Table | Stock, dict[str, str]]:
    import pandas as pd

    from comparative.r.worker import WORKER, RFailure, RUnavailable

    try:
        reply = WORKER.call("read_r_data", arguments, packages=packages, timeout=120)
    except RUnavailable as error:
        raise InputError(f"{place}: reading this needs R. {error}") from None
    except RFailure as error:
        raise InputError(f"{place}: {error}") from None
    if "frame" in reply.value:
        return table_from_frame(pd.DataFrame(reply.value["frame"]), place, 1), reply.versions
    return spict_stock(reply.value["inp"], place), reply.versions


def spict_stock(inp: dict[str, Any], place: str) -> Stock:
    notes = []
    if unused := sorted(set(inp) - USED):
        listed = ", ".join(unused[:8]) + "…" * (len(unused) > 8)
        notes.append(f"Of the SPiCT list only the data are used, not {listed}.")
    catch = _yearly_totals(inp, "C", place, notes)
    indices = {}
    times = _vectors(inp.get("timeI"))
    for number, (name, values) in enumerate(_vectors(inp.get("obsI")).items()):
        label = f"{place}, obsI '{name}'"
        when = np.array([*times.values(), []][min(number, len(times))], dtype=float)
        if len(when) != len(values) or not np.isfinite(when).all():
            raise InputError(f"{label}: there are {len(values)} values and {len(when)} times.")
        # One series seen in several seasons is, to a yearly model, an index for each.
        years, parts = np.divmod(np.round(when, 6), 1)
        seasons = np.round(parts, 4) if len(set(years)) < len(years) else np.zeros(len(when))
        for season in np.unique(seasons):
            own = seasons == season
            if np.ptp(parts[own]) > 1e-3:
                notes.append(f"Index '{name}' varies in its time of year; the mean is used.")
            observed = dict(zip(years[own], np.array(values)[own], strict=True))
            if len(observed) < own.sum():
                raise InputError(f"{label}: a time is repeated.")
            full = name if own.all() else f"{name}_at_{season:g}"
            indices[full] = Index(observed, round(float(parts[own].mean()), 6), label=label)
    if "obsE" in inp:
        from comparative.reading.columns import catch_per_effort

        effort = _yearly_totals(inp, "E", place, notes, mean=True)
        indices["cpue"] = Index(catch_per_effort(catch, effort), "mean")
        notes.append("Index 'cpue' is the catch divided by the effort.")
    return Stock(place, catch, indices, notes=notes)


def _vectors(given: Any) -> dict[str, list[float]]:
    """SPiCT takes one vector, or a list of them."""
    if isinstance(given, dict):
        return {name or f"index_{n}": values for n, (name, values) in enumerate(given.items(), 1)}
    if given and isinstance(given[0], list):
        return {f"index_{number}": values for number, values in enumerate(given, 1)}
    return {"index": given} if given else {}


def _yearly_totals(
    inp: dict[str, Any], kind: str, place: str, notes: list[str], mean: bool = False
) -> YearSeries:
    """Sums seasons into calendar years, which they have to fill."""
    label = f"{place}, obs{kind}"
    values, times = inp[f"obs{kind}"], inp.get(f"time{kind}") or []
    if len(times) != len(values) or not all(isinstance(v, float) for v in [*values, *times]):
        raise InputError(f"{label}: it needs as many numbers as time{kind} has.")
    lengths = inp.get(f"dt{kind.lower()}") or [min(np.diff(times), default=1.0)]
    if len(lengths) not in (1, len(times)) or not np.isfinite([*times, *lengths]).all():
        raise InputError(f"{label}: its times and intervals are incomplete.")
    totals: dict[int, float] = defaultdict(float)
    covered: dict[int, float] = defaultdict(float)
    for value, time, length in zip(
        values, times, np.broadcast_to(lengths, len(times)), strict=True
    ):
        year = int(time + 1e-6)
        if time + length > year + 1 + 1e-3 or value < 0:
            cause = "is negative" if value < 0 else "runs into the next calendar year"
            raise InputError(f"{label}: the value at time {time:g} {cause}.")
        totals[year] += value * (length if mean else 1)
        covered[year] += length
    for year, share in covered.items():
        if abs(share - 1) > 1e-2:
            raise InputError(f"{label}: the values for {year} cover {share:.0%} of the year.")
    if len(totals) < len(values):
        notes.append(f"The seasons of obs{kind} are joined into years.")
    return YearSeries(totals, label)
