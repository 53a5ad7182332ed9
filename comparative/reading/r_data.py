"""Data frames, and SPiCT's and JABBA's lists, from R's files and from installed R packages."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from comparative.data.index import Index
from comparative.data.periods import Periods
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.reading.catch import index_from_effort
from comparative.reading.jabba import jabba_source
from comparative.reading.source import StockSource
from comparative.reading.spict_settings import CATCH, SpictSettings
from comparative.reading.tables.settings import OF_CELLS, Reading
from comparative.reading.tables.table import Table, table_from_frame

USED = {"obsC", "timeC", "dtc", "obsI", "timeI", "obsE", "timeE", "dte"}
USED |= {"priors", "phases", "ini", "stdevfacC", "stdevfacI", "stdevfacE"}


def from_file(path: Path, select: str | None, reading: Reading) -> StockSource:
    arguments = {"path": str(path.resolve()), "select": select}
    return _read(select or path.stem, str(path), arguments, {}, reading)[0]


def from_package(package: str, dataset: str, select: str | None, reading: Reading) -> StockSource:
    arguments = {"package": package, "dataset": dataset, "select": select}
    hint = {package: "The case takes its data from it."}
    source, versions = _read(select or dataset, f"{package}::{dataset}", arguments, hint, reading)
    source.notes.append(f"The data are {dataset} of the R package {package} {versions[package]}.")
    return source


def _read(
    name: str, place: str, arguments: dict[str, Any], packages: dict[str, str], reading: Reading
) -> tuple[StockSource, dict[str, str]]:
    import pandas as pd

    from comparative.r.worker import WORKER, RFailure, RUnavailable

    try:
        reply = WORKER.call("read_r_data", arguments, packages=packages, timeout=120)
    except RUnavailable as error:
        raise InputError(f"{place}: reading this needs R. {error}") from None
    except RFailure as error:
        raise InputError(f"{place}: {error}") from None

    notes = []

    def table(given: dict[str, Any], where: str) -> Table:
        if given["by_row_names"][0]:
            notes.append(f"{where}: the row names are taken as the years.")
        frame = pd.DataFrame(dict(enumerate(given["columns"]))).set_axis(given["names"], axis=1)
        return table_from_frame(frame, where, 1, reading)

    if "frame" in reply.value:
        frame = table(reply.value["frame"], place).where(reading.where)
        source = StockSource(name, [(frame, None)], heeds=OF_CELLS | {"where"})
    elif "jabba" in reply.value:
        source = jabba_source(
            name,
            {part: table(own, f"{place}${part}") for part, own in reply.value["jabba"].items()},
        )
        source.heeds = set(OF_CELLS)
    else:
        source = spict_source(name, reply.value["inp"], place)
    source.notes += notes
    return source, reply.versions


def spict_source(name: str, inp: dict[str, Any], place: str) -> StockSource:
    stock = spict_stock(inp, place)
    settings = SpictSettings(stock)
    settings.add_priors(inp.get("priors") or {}, inp.get("phases") or {}, inp.get("ini") or {})
    for kind, names in (("C", [CATCH]), ("E", ["cpue"]), ("I", list(_vectors(inp.get("obsI"))))):
        times, factors = (_vectors(inp.get(f"{part}{kind}")) for part in ("time", "stdevfac"))
        for series, when, values in zip(names, times.values(), factors.values(), strict=False):
            settings.add_factors(series, when, values)
    settings.unused += sorted(set(inp) - USED)
    return settings.source(name)


def spict_stock(inp: dict[str, Any], place: str) -> Stock:
    notes = []
    catch = _periods(inp, "C", place)
    indices = {}
    times = _vectors(inp.get("timeI"))
    for number, (name, values) in enumerate(_vectors(inp.get("obsI")).items()):
        label = f"{place}, obsI '{name}'"
        when = np.array([*times.values(), []][min(number, len(times))], dtype=float)
        if len(when) != len(values) or not np.isfinite(when).all():
            raise InputError(f"{label}: there are {len(values)} values and {len(when)} times.")
        if len(set(when)) < len(when):
            raise InputError(f"{label}: a time is repeated.")
        timed = Periods(dict(zip(when, values, strict=True)), 0.0, label)
        indices[name] = Index(timed, label=label)
    if "obsE" in inp:
        indices["cpue"] = index_from_effort(catch, _periods(inp, "E", place), "mean")
        notes.append("Index 'cpue' is the catch divided by the effort.")
    return Stock(place, catch, indices, notes=notes)


def _vectors(given: Any) -> dict[str, list[float]]:
    """SPiCT takes one vector, or a list of them."""
    if isinstance(given, dict):
        return given
    if given and isinstance(given[0], list):
        return {f"index_{number}": values for number, values in enumerate(given, 1)}
    return {"index": given} if given else {}


def _periods(inp: dict[str, Any], kind: str, place: str) -> Periods:
    label = f"{place}, obs{kind}"
    values, times = inp[f"obs{kind}"], inp.get(f"time{kind}") or []
    if len(times) != len(values) or not all(isinstance(v, float) for v in [*values, *times]):
        raise InputError(f"{label}: it needs as many numbers as time{kind} has.")
    lengths = inp.get(f"dt{kind.lower()}") or [min(np.diff(times), default=1.0)]
    if len(lengths) not in (1, len(times)) or not np.isfinite([*times, *lengths]).all():
        raise InputError(f"{label}: its times and intervals are incomplete.")
    if len(set(times)) < len(times):
        raise InputError(f"{label}: a time is repeated.")
    spans = dict(zip(times, np.broadcast_to(lengths, len(times)), strict=True))
    return Periods(dict(zip(times, values, strict=True)), spans, label)
