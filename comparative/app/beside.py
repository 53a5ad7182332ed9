"""Two sets of assumptions side by side, with what differs between them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from comparative.app import form
from comparative.app.desk import Desk
from comparative.app.layouts import leaves, with_value
from comparative.comparison.contents import Contents
from comparative.comparison.tables import Comparison
from comparative.reading.tables.settings import as_toml
from comparative.report import brief
from comparative.report.grids import Grid


def answered(desks: Mapping[str, Desk]) -> dict[str, Comparison]:
    """Return each set's results under its letter and its stock, if every set has some."""
    found = {}
    for letter, desk in desks.items():
        if not ((now := desk.standing().assessed) and now.comparison):
            return {}
        found[f"{letter}: {now.case.name}"] = now.comparison
    return found


def answers_grid(both: Mapping[str, Comparison]) -> Grid:
    cases, answers, runs = [], {}, []
    for name, made in both.items():
        [case] = made.contents.cases
        cases.append(replace(case, stock=case.stock.changed(name=name)))
        answers[name] = replace(made.contents.answers[case.name], case=name)
        runs += [replace(run, case=name) for run in made.contents.runs]
    return replace(brief.side_by_side(Contents(cases, runs, {}, answers)), title="")


def differences(desks: Mapping[str, Desk]) -> Grid:
    """Return a row for each file, setting or set of runs in which the two differ."""
    first, second = desks.values()
    layouts = [desk.now.layout or {} for desk in (first, second)]
    rows = []
    if first.work.files != second.work.files:
        names = [", ".join(desk.work.files) for desk in (first, second)]
        rows.append(["Data", names[0], names[1] + " (other values)" * (names[0] == names[1])])
    offered = {e.place: e for desk in (first, second) for e in desk.now.entries if not e.is_new}
    for entry in offered.values():
        rows.append([entry.title, *(form.in_words(entry, layout) for layout in layouts)])
        layouts = [with_value(layout, entry.place, None) for layout in layouts]
    rest = [{".".join(path): value for path, value in leaves(own)} for own in layouts]
    if first.work.files == second.work.files:  # or else the rest is about different files
        for key in rest[0] | rest[1]:
            rows.append([key, *(as_toml(own[key]) if key in own else "–" for own in rest)])
    made = [desk.now.assessed for desk in (first, second)]
    rows.append(["Runs not made", *(", ".join(own.waiting) or "–" for own in made if own)])
    rows.append(
        ["Diagnostics", *("run" if own and "diagnose" in own.done else "–" for own in made)]
    )
    rows = [row for row in rows if row[1] != row[2]]
    return Grid("What differs", ["", *desks], rows, "" if rows else "Nothing differs.")
