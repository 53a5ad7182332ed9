"""Turns the list that an R function returns into a Result. Nothing in it is taken on trust."""

from __future__ import annotations

from typing import Any

import numpy as np

from comparative.methods.result import Estimate, Result, Trajectory

GROUPS = ("series", "fitted", "draws", "details")
# The fields of a Result that R gives among its details.
FIELDS = ("converged", "on_bound", "priors", "instantaneous_f")
TEXTS = ("status", "message", "notes")


def read_answer(answer: Any) -> Result:
    """A number, or c(estimate, lower, upper), is an estimate; a data frame is a series."""
    if not isinstance(answer, dict) or "" in answer:
        raise ValueError("It must be a list in which every element has a name.")
    groups = {name: answer.get(name) or {} for name in GROUPS}
    for name, group in groups.items():
        if not isinstance(group, dict):
            raise ValueError(f"'{name}' must be a named list.")
    texts = {name: answer.get(name) or [] for name in TEXTS}
    for name, text in texts.items():
        if not _is_vector(text, str):
            raise ValueError(f"'{name}' must be text.")
    quantities = {
        name: value
        for name, value in answer.items()
        if name not in GROUPS + TEXTS and value is not None
    }
    series = {name: value for name, value in quantities.items() if isinstance(value, dict)}
    series = {name: value for name, value in series.items() if "year" in value}
    details = unboxed(groups["details"])
    fields = {name: details.pop(name) for name in FIELDS if name in details}
    result = Result(
        (texts["status"] or ["ok"])[0],
        " ".join(texts["message"]),
        estimates={n: _estimate(n, value) for n, value in quantities.items() if n not in series},
        series={n: _trajectory(n, value) for n, value in (series | groups["series"]).items()},
        fitted={name: _trajectory(name, value) for name, value in groups["fitted"].items()},
        notes=texts["notes"],
        draws={name: np.array(values, dtype=float) for name, values in groups["draws"].items()},
        details=details,
        **{name: value for name, value in fields.items() if value != []},
    )
    if result.has_numbers and not (result.estimates or result.series):
        raise ValueError("It holds no quantity.")
    return result


def unboxed(value: Any) -> Any:
    """R has no scalars: turn each vector of one element into that element."""
    if isinstance(value, dict):
        return {name: unboxed(item) for name, item in value.items()}
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def _is_vector(value: Any, kind: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def _estimate(name: str, value: Any) -> Estimate:
    if not _is_vector(value, float) or len(value) not in (1, 3):
        raise ValueError(
            f"'{name}' must be a number, c(estimate, lower, upper), or a data frame with the "
            "columns year and estimate."
        )
    return Estimate(*value)


def _trajectory(name: str, frame: Any) -> Trajectory:
    if not isinstance(frame, dict) or not {"year", "estimate"} <= set(frame):
        raise ValueError(f"The series '{name}' needs the columns year and estimate.")
    columns = [frame.get(column) for column in ("year", "estimate", "lower", "upper")]
    if not all(column is None or _is_vector(column, float | None) for column in columns):
        raise ValueError(f"The series '{name}' must hold numbers.")
    if not all(year is not None and year.is_integer() for year in frame["year"]):
        raise ValueError(f"The years of the series '{name}' must be whole numbers.")
    whole = Trajectory(frame["year"], frame["estimate"], *columns[2:])
    known = ~np.isnan(whole.values)  # an NA is a gap
    parts = (whole.years, whole.values, whole.lower, whole.upper)
    return Trajectory(*(part[known] for part in parts))
