"""The bridging analysis: refits step by step, from one assessment's inputs to the next one's."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from comparative.answer.parts import RATIOS, stock_size
from comparative.comparison.compare import Progress, run_plans
from comparative.comparison.contents import Contents
from comparative.data.case import Case, RunSection
from comparative.data.stock import STAGES
from comparative.errors import InputError
from comparative.methods.registry import method_class
from comparative.reading.as_used import (
    OF_AN_INDEX,
    Cells,
    Facts,
    Place,
    cells_of,
    facts_of,
    stock_of,
)
from comparative.report.remarks import why_no_status
from comparative.runs.plan import plan_runs

FIGURES = ["b_bmsy", "f_fmsy", "msy", "catch", "target_catch", *RATIOS[2:]]
FIGURES += ["b_bmsy_model", "f_fmsy_model", "size_then"]
COLUMNS = ["case", "step", *FIGURES, "year", "run", "message"]
OLD, SOFTWARE, NEW = "old assessment", "software", "new assessment"
# Settings that change as one.
TOGETHER = {"previous_year": "previous_advice", "rule_options": "rule"}
OF_THE_YEAR = ("year", "intermediate_catch")  # they must move when the catches do


class Inputs(NamedTuple):
    """All that an assessment is made from. The case's own stock gives only its name and unit."""

    cells: Cells
    facts: Facts
    case: Case
    seed: int

    @classmethod
    def of(cls, case: Case, seed: int) -> Inputs:
        return cls(cells_of(case.stock), facts_of(case.stock), case, seed)


def figures_of(contents: Contents, case: Case, then: int | None = None) -> dict[str, Any]:
    """Return an answer's figures. `size_then` is the model's stock size, over its reference, in the
    year `then`: the last of the old assessment."""
    answer, status_run = contents.answers[case.name], contents.status_run_of(case)
    row: dict[str, Any] = {name: own.estimate for name, own in answer.status.items()}
    row |= {f"{name}_model": own.own for name, own in answer.status.items()}
    if advice := answer.advice:
        target = math.nan if advice.aim is None else advice.aim
        row |= {"catch": advice.catch, "target_catch": target, "year": advice.year}
    path = status_run.result.series.get(stock_size(answer.status)) if status_run else None
    if path and then in path.years:
        row["size_then"] = path.at(then or 0).value
    return row | {"run": answer.run, "message": ""}


def bridge(
    stored: tuple[tuple[Contents, Case], tuple[Contents, Case]],
    old: Inputs,
    new: Inputs,
    progress: Progress | None,
) -> Iterator[dict[str, Any]]:
    """Give a row for each stored assessment, and between them one for each step."""
    answers = [contents.answers[case.name] for contents, case in stored]
    size = answers[0].status.get(stock_size(answers[0].status))
    then = size.year if size else None
    bases = {
        name for a in answers for name in (a.run, a.status_run, a.advice.run if a.advice else "")
    }
    old, new = (own._replace(case=_quick(own.case, bases)) for own in (old, new))
    steps = [(SOFTWARE, old), *_steps(old, new)]
    yield {"step": OLD, **figures_of(*stored[0], then)}
    for done, (name, inputs) in enumerate(steps):
        if progress:
            progress(f"{new.case.name}: {name}", done, len(steps))
        yield {"step": name, **_refitted(inputs, then)}
    yield {"step": NEW, **figures_of(*stored[1], then)}


def _quick(case: Case, bases: set[str]) -> Case:
    """Leave out the slow runs and those in R, unless an answer rests on them."""

    def is_wanted(name: str, section: RunSection) -> bool:
        if name in bases:
            return True
        try:
            kind = method_class(section.method or name)
        except InputError:
            return False
        return kind.language == "Python" and not (kind.slow or kind.takes_seconds)

    runs = {
        name: own if is_wanted(name, own) else own.model_copy(update={"on_request": True})
        for name, own in case.runs.items()
    }
    return replace(case, runs=runs)


def _refitted(inputs: Inputs, then: int | None) -> dict[str, Any]:
    """A step that mixes old and new into something impossible has the reason, and no figures."""
    given = inputs.case.stock
    try:
        stock = stock_of(given.name, inputs.cells, inputs.facts, unit=given.unit)
        cases = [replace(inputs.case, stock=stock)]
        made = run_plans(cases, plan_runs(cases), inputs.seed, in_full=False).contents
    except InputError as error:
        return {"run": "", "message": str(error)}
    lost = [r for r in made.runs if r.result.status in ("failed", "unavailable")]
    lost += [r for r in made.runs if "--allow-scripts" in r.result.message]
    said = " ".join(f"{run.name}: {run.result.message}" for run in lost)
    if doubt := made.answers[given.name].doubt("no_status"):
        said += f" There is no status: {why_no_status(doubt.about)}."
    return figures_of(made, made.cases[0], then) | {"message": said.strip()}


def _steps(old: Inputs, new: Inputs) -> Iterator[tuple[str, Inputs]]:
    """Each step keeps those before it. A series that is dropped goes last, after any setting that
    names it."""
    now, (first, last) = old, _groups(old.cells, new.cells)
    shared = {
        part: {key: getattr(new.facts, part).get(key, own) for key, own in earlier.items()}
        for part, earlier in old.facts
    }
    if (facts := Facts(**shared)) != old.facts:
        now, first = old._replace(facts=facts), {"revised data": [], **first}
    for name, places in first.items():
        now = _with_cells(now, new, places)
        if name == "new catches":
            now = _with_settings(now, new, "advice", OF_THE_YEAR)
        yield name, now
    for name, change in _settings(now, new):
        now = change(now)
        yield name, now
    for name, places in last.items():
        now = _with_cells(now, new, places)
        yield name, now


def _groups(old: Cells, new: Cells) -> tuple[dict[str, list[Place]], dict[str, list[Place]]]:
    """Return the values that change at each step: before the settings do, and after."""

    def series(place: Place) -> tuple[str, str]:
        is_index = place.part in OF_AN_INDEX or (place.part == "series" and place.name in STAGES)
        return ("index", place.name) if is_index else (place.part, place.name)

    ends: dict[tuple[str, str], float] = {}
    for place in old:
        ends[series(place)] = max(place.time, ends.get(series(place), -math.inf))
    kept = set(map(series, new))
    first: dict[tuple[int, int, str], list[Place]] = defaultdict(list)
    last: dict[str, list[Place]] = defaultdict(list)
    for place in (place for place in {**old, **new} if old.get(place) != new.get(place)):
        kind, name = own = series(place)
        if own not in kept and kind in ("index", "series"):
            last[f"without {name}"].append(place)
        elif own not in ends and kind in ("index", "lengths"):
            first[3, 0, f"lengths of {name}" if kind == "lengths" else f"with {name}"].append(place)
        elif kind == "lengths" or place.time <= ends.get(own, math.inf):
            first[0, 0, "revised data"].append(place)
        elif kind == "index":
            first[2, int(place.time), f"{name} {int(place.time)}"].append(place)
        else:  # with the discards, the predators and whatever else a new catch year needs
            first[1, 0, "new catches"].append(place)
    return {key[2]: first[key] for key in sorted(first)}, last


def _with_cells(now: Inputs, new: Inputs, places: list[Place]) -> Inputs:
    cells = {**now.cells, **{place: new.cells[place] for place in places if place in new.cells}}
    for place in (place for place in places if place not in new.cells):
        del cells[place]
    held = {place.name for place in cells if place.part in OF_AN_INDEX}
    indices = {n: own for n, own in {**new.facts.indices, **now.facts.indices}.items() if n in held}
    lengths = {**new.facts.lengths, **now.facts.lengths}
    return now._replace(cells=cells, facts=Facts(indices=indices, lengths=lengths))


def _replaced(now: Mapping[str, Any], new: Mapping[str, Any], keys: tuple[str, ...]) -> Any:
    kept = {key: value for key, value in now.items() if key in new or key not in keys}
    return kept | {key: new[key] for key in keys if key in new}


def _with_settings(now: Inputs, new: Inputs, section: str, keys: tuple[str, ...]) -> Inputs:
    changed = _replaced(getattr(now.case, section), getattr(new.case, section), keys)
    return now._replace(case=replace(now.case, **{section: changed}))


def _with_a_run(now: Inputs, new: Inputs, name: str, key: str) -> Inputs:
    before, after = (_described(own.case.runs[name]) for own in (now, new))
    changed = RunSection(**_replaced(before, after, (key,)))
    return now._replace(case=replace(now.case, runs={**now.case.runs, name: changed}))


def _settings(old: Inputs, new: Inputs) -> Iterator[tuple[str, Callable[[Inputs], Inputs]]]:
    """Give each changed setting with what makes that change. A dropped run goes last."""

    def changed(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
        return [key for key in {**after, **before} if before.get(key) != after.get(key)]

    def step(section: str, *keys: str) -> Callable[[Inputs], Inputs]:
        return lambda now: _with_settings(now, new, section, keys)

    def of_a_run(name: str, key: str) -> Callable[[Inputs], Inputs]:
        return lambda now: _with_a_run(now, new, name, key)

    before, after = (
        {name: _described(own) for name, own in each.case.runs.items() if not own.on_request}
        for each in (old, new)
    )
    for name, section in after.items():
        if name not in before or before[name].get("method") != section.get("method"):
            yield f"run {name}", step("runs", name)
        else:
            yield from ((f"{name}: {k}", of_a_run(name, k)) for k in changed(before[name], section))
    for key in changed(old.case.options, new.case.options):
        yield key, step("options", key)
    for key in dict.fromkeys(TOGETHER.get(k, k) for k in changed(old.case.advice, new.case.advice)):
        yield f"advice.{key}", step("advice", key, *(k for k in TOGETHER if TOGETHER[k] == key))
    yield from ((f"without {name}", step("runs", name)) for name in before if name not in after)
    if old.seed != new.seed:
        yield "seed", lambda now: now._replace(seed=new.seed)


def _described(section: RunSection) -> dict[str, Any]:
    return section.model_dump(exclude_defaults=True)
