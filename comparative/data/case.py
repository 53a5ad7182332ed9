"""A case: a stock, with where it came from and the runs to make on it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from comparative.data.series import YearSeries
from comparative.data.stock import Stock


def _in_order(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError("give the first year, then the last")
    return years


# Whether a file may run the scripts that it names: all, none, or each one that a function allows.
Permission = bool | Callable[[Path], bool]
Years = Annotated[tuple[int, int], AfterValidator(_in_order)]


def allows(permission: Permission, script: Path) -> bool:
    return permission(script) if callable(permission) else permission


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class RunSection(Section):
    """Any other key is an option of the method, which defaults to the name of the run."""

    model_config = ConfigDict(extra="allow")

    method: str | None = None
    years: Years | None = None
    indices: list[str] | None = None
    on_request: bool = False

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class SensitivitySection(Section):
    """`base` names a run, and each variant has the keys that it changes."""

    base: str
    variants: dict[str, dict[str, Any]] = Field(min_length=1)


@dataclass(frozen=True)
class Case:
    """`options` go to every run that has them; `inputs` maps file names to their SHA-256.

    `also` are runs to make beside the usual ones, if it names none. `fault` is why one stock of a
    file of many could not be read. `implied` are the options that its data file gave, and not the
    user. `files` are the full paths of its inputs, which no command may remove. `reading` has the
    settings with which they were read. `allow_scripts` is for the scripts that its file names.
    `truth` has a simulated stock's true trajectories, which are only ever drawn.
    """

    stock: Stock
    title: str = ""
    source: str = ""
    runs: Mapping[str, RunSection] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, str] = field(default_factory=dict)
    path: Path | None = None
    scenarios: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    also: Mapping[str, RunSection] = field(default_factory=dict)
    fault: str = ""
    advice: Mapping[str, Any] = field(default_factory=dict)
    implied: Sequence[str] = ()
    files: Sequence[Path] = ()
    reading: Mapping[str, Any] = field(default_factory=dict)
    allow_scripts: Permission = False
    unused_series: frozenset[str] = frozenset()  # by any of its runs, once they are made
    sensitivity: SensitivitySection | None = None
    truth: Mapping[str, YearSeries] = field(default_factory=dict)

    def as_passed_on(self) -> Case:
        """Return it without the series that no run used, which may be private."""
        if not self.unused_series:
            return self
        kept = {n: own for n, own in self.stock.series.items() if n not in self.unused_series}
        return replace(self, stock=self.stock.changed(series=kept), unused_series=frozenset())

    @property
    def short_lived(self) -> bool:
        return self.stock.short_lived

    @property
    def name(self) -> str:
        return self.stock.name

    @property
    def heading(self) -> str:
        """Simulated data are labelled wherever they are shown."""
        heading = f"{self.title} ({self.name})" if self.title else self.name
        return f"{heading}: SIMULATED DATA" if self.stock.simulated else heading
