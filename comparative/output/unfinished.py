"""The runs of many stocks, in their result folder until the results are saved."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import Timeout

from comparative.comparison.scenarios import Advice
from comparative.estimation.settings import shared_settings
from comparative.output.database import storing
from comparative.output.kept import Kept, KeptDraws, key_of
from comparative.output.ownership import STORES
from comparative.output.replacing import lock_on
from comparative.output.schema.runs import RunRecord
from comparative.runs.plan import Plan
from comparative.runs.run import Run

FILE, LOCK = STORES["assessment"], ".unfinished"
say = logging.getLogger("comparative").info


class Unfinished:
    """One command at a time has the file, and removes only its own runs from it."""

    def __init__(self, folder: Path):
        self.path = folder / FILE
        self.keys: dict[tuple[str, str], str] = {}  # by case and run
        self.is_ours, self.has_resumed = True, False
        with storing(self.path):
            folder.mkdir(parents=True, exist_ok=True)
            self.lock = lock_on(folder / LOCK)
            try:
                self.lock.acquire(timeout=0)
            except Timeout:
                say(f"Another command is at work in {folder}, so this one cannot be resumed.")
                self.is_ours = False
        self.kept = Kept(self.path if self.is_ours else None)

    def get(self, plan: Plan, scenarios: Mapping[str, Any], seed: int) -> tuple[Run, Advice] | None:
        given = {name: scenario.model_dump() for name, scenario in scenarios.items()}
        key = self.keys[plan.stock.name, plan.name] = key_of(plan, plan.name, given, seed)
        if not (record := self.kept.get(key)):
            return None
        if not self.has_resumed:
            self.has_resumed = True
            say(f"Resuming from {self.path}.")
        rows, options = ([*map(tuple, record[part])] for part in ("rows", "options"))
        stored = RunRecord.model_validate(record["run"])
        files, shared = plan.method.named_files(), shared_settings(plan.method)
        run = replace(stored.restored({}), files=files, shared=shared)
        object.__setattr__(run.result, "draws", KeptDraws(self.kept, key, stored.result.draws))
        return run, Advice(rows, options, [*map(pd.DataFrame, record["projections"])])

    def put(self, plan: Plan, run: Run, advice: Advice) -> None:
        key, result = self.keys[plan.stock.name, plan.name], run.result
        if not result.has_numbers:  # it costs nothing, or is worth another try
            return
        record: dict[str, Any] = {"rows": advice.rows, "options": advice.options}
        record["run"] = RunRecord.of(run).model_dump(exclude_defaults=True)
        record["projections"] = [table.to_dict("list") for table in advice.projections]
        self.kept.put(key, record, result.draws)
        object.__setattr__(result, "draws", KeptDraws(self.kept, key, result.draws))

    def discard(self) -> None:
        others = self.kept.remove(self.keys.values())
        self.kept.close()
        if others:
            say(f"{self.path} keeps {others} runs of a command that did not finish.")
        elif self.is_ours:
            self.path.unlink(missing_ok=True)
        self.lock.release()
