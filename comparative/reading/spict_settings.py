"""The priors and error factors of a SPiCT input, as our options."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from comparative.data.case import RunSection
from comparative.data.stock import Stock
from comparative.methods.continuous.options import SPICT_NAMES
from comparative.reading.source import StockSource

CATCH = ""  # in place of an index's name
OUR_NAMES = {theirs: ours for ours, theirs in SPICT_NAMES.items()}
BY_INDEX = {"logq": "q", "logsdi": "sigma"}
BY_YEAR = {"logBBmsy": "b_bmsy_in", "logFFmsy": "f_fmsy_in"}
ON_BY_DEFAULT = ("logn", "logalpha", "logbeta")
# These describe the stock or its data, so hold for any method. The rest are of SPiCT's model.
OF_THE_STOCK = (
    "r",
    "k",
    "msy",
    "b1_k",
    "q",
    *BY_YEAR.values(),
    "error_multipliers",
    "catch_multipliers",
)


class SpictSettings:
    def __init__(self, stock: Stock):
        self.stock = stock
        self.options: dict[str, Any] = {}
        self.unused: list[str] = []

    def add_priors(
        self, priors: Mapping[str, Any], phases: Mapping[str, Any], starts: Mapping[str, Any]
    ) -> None:
        for name, given in priors.items():
            several = given and isinstance(
                given[0] if isinstance(given, list) else given, list | dict
            )
            each = (
                list(given.values() if isinstance(given, dict) else given) if several else [given]
            )
            for place, prior in enumerate(each):
                self._add_prior(name, prior, place if several else None)
        for name, phase in phases.items():
            if min(phase) < 0 and name in OUR_NAMES and name in starts:
                self.options[OUR_NAMES[name]] = math.exp(starts[name][0])
            elif min(phase) < 0:
                self.unused.append(f"the fixing of {name}")

    def _add_prior(self, name: str, prior: list[float], place: int | None) -> None:
        """One is its mean and sd on logs, a flag that turns it on, and perhaps a year."""
        if len(prior) > 2 and not prior[2]:
            if name in ON_BY_DEFAULT:
                self.options.setdefault("without_priors", []).append(OUR_NAMES[name])
            return
        indices = [n for n, index in self.stock.indices.items() if index.effort is None]
        usable = len(prior) > 1 and prior[1] > 0 and abs(prior[0]) < 500
        lognormal = {"median": math.exp(prior[0]), "log_sd": prior[1]} if usable else None
        if lognormal and name in OUR_NAMES:
            self.options[OUR_NAMES[name]] = lognormal
        elif lognormal and name in BY_INDEX:
            for index in indices if place is None else indices[place : place + 1]:
                self.options.setdefault(BY_INDEX[name], {})[index] = lognormal
        elif lognormal and name in BY_YEAR and len(prior) > 3:
            lognormal["log_sd"] /= math.sqrt(2) if name == "logFFmsy" else 1  # it counts that twice
            self.options[BY_YEAR[name]] = {math.floor(prior[3]): lognormal}
        else:
            self.unused.append(f"the prior {name}")

    def add_factors(self, series: str, times: Iterable[float], factors: Iterable[float]) -> None:
        """Ours go by year."""
        by_year = defaultdict(set)
        for time, factor in zip(times, factors, strict=False):
            by_year[math.floor(time)].add(float(factor))
        if any(len(own) > 1 or not min(own) > 0 for own in by_year.values()):
            self.unused.append(
                f"the stdevfac of {series or 'the catch'}, which needs one value above zero a year"
            )
        elif found := {year: min(own) for year, own in by_year.items() if own != {1}}:
            if series == CATCH:
                self.options["catch_multipliers"] = found
            else:
                self.options.setdefault("error_multipliers", {})[series] = found

    def source(self, name: str) -> StockSource:
        notes, options, also = [], {}, {}
        if self.options:
            options = {key: value for key, value in self.options.items() if key in OF_THE_STOCK}
            if {"r", "k", "msy"} <= set(options):  # most methods take two of them at most
                del options["msy"]
            shared = f" Other methods take {', '.join(options)}, if they can." if options else ""
            notes.append(
                f"The runs as-spict and spict have this input's {', '.join(self.options)}.{shared}"
            )
            own: dict[str, Any] = {"priors": "spict", **self.options}
            options["like_continuous_time"] = own
            also["as-spict"] = RunSection(method="continuous-time", **own)
        if self.unused:
            more = "…" if len(self.unused) > 8 else "."
            notes.append(
                f"Of the SPiCT input, these are not used: {', '.join(self.unused[:8])}{more}"
            )
        return StockSource(name, ready=self.stock, notes=notes, options=options, also=also)
