"""The one catch that a stock is advised, and what that falls back on if no model is sound."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from comparative.advice.guarded import FASTEST, without_a_model
from comparative.advice.options import Advised, starting_catch
from comparative.comparison.lead import sound_models, sound_rules
from comparative.comparison.run import Run
from comparative.comparison.tables import Contents
from comparative.comparison.track_record import is_informative, typical_error
from comparative.data.case import Case
from comparative.methods.ices_rule import GUARDED

BY_THE_INDEX = "2 over 3, with its buffer"
Ground = Literal["sound model", "doubtful model", "rule", "index"]


class StockAdvice(NamedTuple):
    """`row` is the run's in the table advice. On the index alone, there is no run."""

    ground: Ground
    run: Run | None
    catch: float
    row: Advised


def advice_of(contents: Contents, case: Case, run: Run) -> Advised | None:
    """The run's row of the table advice, outside any scenario. An old one has fewer columns."""
    rows: list[dict[str, Any]] = contents.rows_of("advice", case).to_dict("records")
    for row in rows:
        if row["run"] == run.name and not row["scenario"]:
            return Advised(**{name: row[name] for name in Advised._fields if name in row})
    return None


def discard_survival(runs: Sequence[Run]) -> float | None:
    """As the first of these runs that was given it has it."""
    given = (run.options.get("discard_survival") for run in runs)
    return next((share for share in given if share is not None), None)


def stock_advice(contents: Contents, case: Case) -> StockAdvice | None:
    runs, stock = contents.runs_of(case), case.stock
    for ground, run in _in_order(contents, case):
        if row := advice_of(contents, case, run):
            catch = run.rule.catch_in(row)
            if ground == "rule" and run.rule.rule == GUARDED:  # it may start from older catches
                start = starting_catch(stock, run.rule, discard_survival([run, *runs]))
                catch = min(catch, (1 + FASTEST) * start) if start > 0 else catch
            return StockAdvice(ground, run, catch, row)
    has_index = any(index.observed for index in stock.indices.values())
    if not (runs and has_index and runs[0].rule.rule == GUARDED):
        return None
    rule = runs[0].rule
    if math.isnan(start := starting_catch(stock, rule, discard_survival(runs))):
        return None
    catch, aim, _ = without_a_model(stock, start)
    row = Advised(BY_THE_INDEX, rule.year_for(stock), catch, guarded_aim=aim, guarded_start=start)
    return StockAdvice("index", None, catch, row)


def _in_order(contents: Contents, case: Case) -> Iterator[tuple[Ground, Run]]:
    runs = contents.runs_of(case)
    yield from (("sound model", run) for run in sound_models(contents, case)[:1])
    # A record was made on doubtful fits too, whose wide intervals widen the stated range.
    for run in sorted(runs, key=typical_error):
        usable = run.result.has_numbers and run.result.converged
        if run.rule.rule == GUARDED and usable and is_informative(run, case.stock):
            yield "doubtful model", run
    yield from (("rule", run) for run in sound_rules(runs))
