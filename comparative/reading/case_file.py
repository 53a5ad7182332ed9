"""The layout of `case.toml`."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from comparative.data.case import RunSection, Section, SensitivitySection, Years
from comparative.data.index import Kind
from comparative.errors import InputError, explain, suggest
from comparative.estimation.options import merged
from comparative.reading.as_used import Facts
from comparative.reading.tables.cells import decode, read_bytes
from comparative.reading.tables.settings import Reading, known_roles
from comparative.reading.tables.workbook import file_and_sheet
from comparative.resources import shipped

FORMAT = 5  # migrations/case_files.py brings an older file to this
MOST_DEPTH = 50
TOO_DEEP = f"Its tables or lists are nested more than {MOST_DEPTH} deep."


class DataSection(Reading):
    """A file, or a data set of an installed R package. `select` picks one of many stocks, or an
    object within an R file or data set."""

    file: str | None = None
    join: list[str] = Field(default_factory=list)  # more files of the stock, joined on year
    package: str | None = None
    dataset: str | None = None
    select: str | None = None
    years: Years | None = None
    if_missing: str = ""
    as_used: Facts | None = None  # the file is then a result folder's long table of values

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.package is None) or bool(self.package) != bool(
            self.dataset
        ):
            raise ValueError("give either file, or both package and dataset")
        return self


class InFile(Section):
    """`file` defaults to that under [data]. Another is read with the same settings, but for its
    own `sheet`, `header_row` and `encoding`, and any more `roles`. An empty `encoding` means that
    this file needs none named."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    file: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    header_row: int | None = Field(default=None, ge=1)
    roles: Annotated[dict[str, str], AfterValidator(known_roles)] = Field(default_factory=dict)
    where: dict[str, str] = Field(default_factory=dict)


class Column(InFile):
    """`column` defaults to the name of the section."""

    column: str | None = None


class CatchColumn(Column):
    """Several columns are summed."""

    column: str | list[str] | None = None  # type: ignore[assignment]
    unit: str = ""
    unknown: bool = False
    se: str | None = None
    gaps: bool = False


class IndexColumn(Column):
    """With `step`, the file is raw data, and `options` are those of `comparative index`."""

    step: Literal["cpue", "swept-area", "combine"] | None = None
    options: dict[str, Any] = Field(default_factory=dict)
    kind: Kind | None = None
    use_cv: bool = True
    effort: str | None = None
    se: str | None = None
    timing: float | Literal["mean"] = 0.0

    @field_validator("timing", mode="before")
    @classmethod
    def _within_the_year(cls, timing: Any) -> Any:
        if timing != "mean" and not (isinstance(timing, int | float) and 0 <= timing <= 1):
            raise ValueError(f"must be from 0 to 1, or 'mean', not {timing!r}")
        return timing

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.column, self.effort, self.step)) > 1:
            raise ValueError("give only one of column, effort and step")
        if self.step is None and self.options:
            raise ValueError("options belong to a step")
        if self.step and self.se:
            raise ValueError("a step makes its own standard errors")
        return self


class StagesSection(Section):
    """Length frequencies. Any other key is an option of `comparative index stages`."""

    model_config = ConfigDict(extra="allow")

    file: str


class LengthsSection(InFile):
    """With `class_width`, a length is the lower edge of its class, and not its middle."""

    length: str | None = None
    number: str | None = None
    class_width: float = Field(default=0, ge=0)


class CaseFile(Section):
    format: Literal[5]
    name: str | None = None
    title: str = ""
    source: str = ""
    simulated: bool = False
    data: DataSection
    catch: CatchColumn = CatchColumn()
    indices: dict[str, IndexColumn] = Field(default_factory=dict)
    series: dict[str, Column] = Field(default_factory=dict)
    stages: StagesSection | None = None
    lengths: LengthsSection | None = None
    options: dict[str, Any] = Field(default_factory=dict)
    scenarios: dict[str, dict[str, Any]] = Field(default_factory=dict)
    advice: dict[str, Any] = Field(default_factory=dict)
    short_lived: bool | None = None
    runs: dict[str, RunSection] = Field(default_factory=dict)
    sensitivity: SensitivitySection | None = None
    truth: str | None = None  # a file of a simulated stock's true trajectories

    @model_validator(mode="after")
    def _truth_is_simulated(self) -> Self:
        if self.truth and not self.simulated:
            raise ValueError("only a case with simulated = true has a truth")
        return self

    @property
    def names_series(self) -> bool:
        return bool(self.indices or self.series or self.stages)

    def read_with(self, reading: Reading) -> Self:
        """Return the layout with these settings in the place of its own under [data]."""
        settings = merged(dict(self.data), reading.model_dump(exclude_defaults=True))
        return self.model_copy(update={"data": self.data.model_copy(update=settings)})

    def with_sections(self, change: Callable[[InFile], InFile]) -> Self:
        """Return the layout with each section that may name its own file changed."""
        return self.model_copy(
            update={
                "catch": change(self.catch),
                "indices": {name: change(own) for name, own in self.indices.items()},
                "series": {name: change(own) for name, own in self.series.items()},
                "lengths": self.lengths and change(self.lengths),
            }
        )


def usual_name(path: Path) -> str:
    return path.resolve().parent.name if path.name == "case.toml" else path.stem


def validated_case(content: dict[str, Any], path: Path) -> CaseFile:
    try:
        return CaseFile.model_validate(content)
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}.") from None


def read_toml(path: Path, encoding: str | None = None) -> dict[str, Any]:
    """Return the content of a case file or a study's spec, as it is written."""
    try:
        content = tomllib.loads(decode(read_bytes(path), str(path), encoding)[0])
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML. {error}.") from None
    except RecursionError:
        raise InputError(f"{path}: not valid TOML. {TOO_DEEP}") from None
    if is_too_deep(content):
        raise InputError(f"{path}: not valid TOML. {TOO_DEEP}")
    return content


def is_too_deep(value: Any, depth: int = 0) -> bool:
    """Return whether it is nested further than the code that reads settings could follow."""
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return depth > MOST_DEPTH or any(is_too_deep(part, depth + 1) for part in parts)


def inherit_runs(content: dict[str, Any], path: Path) -> None:
    """A run with `like` begins as a copy of an earlier one; each key of its own replaces one."""
    runs: Any = content.get("runs")
    earlier: dict[str, dict[str, Any]] = {}
    for name, run in runs.items() if isinstance(runs, dict) else ():
        if not isinstance(run, dict):
            continue
        if "like" in run:
            model = str(run.pop("like"))
            if model not in earlier:
                hint = suggest(model, earlier)
                raise InputError(f"{path}: runs.{name}.like: no earlier run is '{model}'. {hint}")
            runs[name] = {"method": model} | earlier[model] | run
        earlier[name] = runs[name]


def find_data(file: str, name: str, case_path: Path, data_dir: str | Path | None) -> Path | None:
    """A case's data sit beside it, or else under its name in the data folder."""
    data_dir = data_dir or os.environ.get("COMPARATIVE_DATA")
    places = [case_path.parent / file, *([Path(data_dir) / name / file] if data_dir else [])]
    return next((place for place in places if file_and_sheet(place)[0].is_file()), None)


def shipped_cases() -> dict[str, Path]:
    """The path of each shipped case file, by name."""
    return {path.parent.name: path for path in sorted(shipped("cases").glob("*/case.toml"))}
