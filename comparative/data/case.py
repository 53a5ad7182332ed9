"""A case: a stock, with where it came from and the runs to make on it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from comparative.data.case_file import RunSection
from comparative.data.stock import Stock


@dataclass(frozen=True)
class Case:
    """`options` go to every run that has them; `inputs` maps file names to their SHA-256."""

    stock: Stock
    title: str = ""
    source: str = ""
    runs: Mapping[str, RunSection] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, str] = field(default_factory=dict)
    path: Path | None = None
    scenarios: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    short_lived: bool = False

    @property
    def name(self) -> str:
        return self.stock.name

    @property
    def heading(self) -> str:
        """Simulated data are labelled wherever they are shown."""
        heading = f"{self.title} ({self.name})" if self.title else self.name
        return f"{heading}: SIMULATED DATA" if self.stock.simulated else heading
