"""The file results.json, which with draws.npz holds the whole of an assessment."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import field_validator

from comparative.arrays import Floats
from comparative.comparison.tables import Comparison
from comparative.output.schema.answers import AnswerRecord
from comparative.output.schema.record import FreeForm, Record, Versions
from comparative.output.schema.runs import RunRecord
from comparative.output.schema.stocks import CaseRecord
from comparative.output.schema.tables import Cells, check_tables, restored_table, stored_table
from comparative.runs.provenance import Command


def draw_name(run: int, quantity: int) -> str:
    """Return the name of an array in draws.npz. It goes by place, as names may be any text."""
    return f"{run}_{quantity}"


class ResultsRecord(Record):
    """`settings` are the command's own, such as the checks of `diagnose`."""

    command: Literal["run", "crosscheck", "diagnose"]
    settings: FreeForm
    seed: int
    versions: Versions
    cases: list[CaseRecord]
    runs: list[RunRecord]
    answers: list[AnswerRecord]
    tables: dict[str, dict[str, Cells]]

    @field_validator("tables")
    @classmethod
    def _known(cls, tables: dict[str, dict[str, Cells]]) -> dict[str, dict[str, Cells]]:
        check_tables(tables)
        return tables

    @classmethod
    def of(cls, comparison: Comparison) -> Self:
        contents = comparison.contents
        return cls(
            command=comparison.command.name,
            settings=dict(comparison.command.settings),
            seed=comparison.seed,
            versions={language: dict(own) for language, own in comparison.versions.items()},
            cases=[CaseRecord.of(case) for case in contents.cases],
            runs=[RunRecord.of(run) for run in contents.runs],
            answers=[AnswerRecord.of(answer) for answer in contents.answers.values()],
            tables={name: stored_table(table) for name, table in contents.extras.items()},
        )

    def restored(
        self, arrays: Mapping[str, Floats] | None, inputs: Mapping[str, bytes] | None = None
    ) -> Comparison:
        """Without `arrays`, its runs have no draws. `inputs` are the files of that folder."""

        def draws(number: int, names: list[str]) -> dict[str, Floats]:
            if arrays is None:
                return {}
            return {name: arrays[draw_name(number, place)] for place, name in enumerate(names)}

        runs = [run.restored(draws(n, run.result.draws)) for n, run in enumerate(self.runs)]
        return Comparison(
            [case.restored() for case in self.cases],
            runs,
            self.seed,
            self.versions,
            {name: restored_table(name, columns) for name, columns in self.tables.items()},
            {answer.case: answer.restored() for answer in self.answers},
            Command(self.command, self.settings),
            stored_inputs=inputs or {},
        )
