"""What manifest.json says of each kind of results: the command, and every setting as it was used.

output/manifest.py adds the list of the folder's files and their hashes.
"""

from __future__ import annotations

from typing import Literal, Self

from comparative.comparison.tables import Comparison
from comparative.methods.result import Status
from comparative.output.schema.record import FreeForm, Record, Versions
from comparative.output.schema.runs import RunSettings
from comparative.output.schema.stocks import CaseSettings


class CaseEntry(CaseSettings):
    case: str
    unit: str
    simulated: bool
    short_lived: bool | None  # None if the manifest did not say
    remarks: list[str]


class RunEntry(RunSettings):
    status: Status
    priors: FreeForm
    details: FreeForm


class AssessmentManifest(Record):
    """It is for people to read. `load` takes all of this from results.json."""

    command: Literal["run", "crosscheck", "diagnose"]
    settings: FreeForm
    seed: int
    versions: Versions
    cases: list[CaseEntry]
    runs: list[RunEntry]

    @classmethod
    def of(cls, comparison: Comparison) -> Self:
        cases = [
            CaseEntry(
                **CaseEntry.fields_of(case),
                case=case.name,
                unit=case.stock.unit,
                simulated=case.stock.simulated,
                short_lived=case.stock.short_lived,
                remarks=case.stock.remarks(),
            )
            for case in comparison.contents.cases
        ]
        runs = [
            RunEntry(
                **RunEntry.fields_of(run),
                status=run.result.status,
                priors=dict(run.result.priors),
                details=dict(run.result.details),
            )
            for run in comparison.contents.runs
        ]
        return cls(
            command=comparison.command.name,
            settings=dict(comparison.command.settings),
            seed=comparison.seed,
            versions={language: dict(own) for language, own in comparison.versions.items()},
            cases=cases,
            runs=runs,
        )


class StudyManifest(Record):
    """`runs` has each run's method, options and advice, as they were in the first scenario."""

    command: Literal["study"] = "study"
    simulated: Literal[True] = True
    spec: FreeForm
    runs: FreeForm
    by: list[str]
    mixed_versions: bool
    versions: Versions


class ScoreManifest(Record):
    """`inputs` has the hashes of each stock's files, and `truth` that of the known answers."""

    command: Literal["score"] = "score"
    scored: FreeForm
    by: list[str]
    seed: int
    inputs: dict[str, dict[str, str]]
    truth: str | None
    versions: Versions


class IndexManifest(Record):
    """`selection` has the settings that picked the stock's rows and columns out of the files."""

    command: Literal["index"] = "index"
    step: str
    inputs: dict[str, str]
    reading: FreeForm
    options: FreeForm
    selection: FreeForm
    last_year: int | None
    notes: list[str]
    versions: Versions


class SimulationManifest(Record):
    command: Literal["simulate"] = "simulate"
    simulated: Literal[True] = True
    seed: int
    years: int


class UpdateManifest(Record):
    """`folders` names those that were read, and `results` has the hashes of their results."""

    command: Literal["diff", "history"]
    stocks: list[str]
    folders: list[str]
    results: list[str | None]
