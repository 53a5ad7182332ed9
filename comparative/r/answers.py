"""Turns the list that an R function returns into a Result. Nothing in it is taken on trust."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from comparative.methods.result import Estimate, Result, Trajectory, with_doubts

GROUPS = ("series", "fitted", "draws", "details")
# The fields of a Result that R gives among its details.
FIELDS = ("converged", "on_bound", "priors", "instantaneous_f")
TEXTS = ("status", "message", "notes")
# The names that R's functions give to the parts of an estimate.
LOWER = re.compile(r"(?i)(^|[._ ])(lower|lwr|low|lo|ll|lcl|lci|lb|min)($|[._ \d])")
UPPER = re.compile(r"(?i)(^|[._ ])(upper|upr|high|hi|ul|ucl|uci|ub|max)($|[._ \d])")
NO_LIMIT = re.compile(r"(?i)(sd|se|cv|var|n|std)\b")
PERCENT = re.compile(r"(?:^|\D\.)(\d+(?:\.\d+)?) ?%$")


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
    series = {name: value for name, value in quantities.items() if _as_frame(value)}
    named = {n: x for n, x in quantities.items() if n not in series and isinstance(x, dict)}
    details = unboxed(groups["details"])
    fields = {name: details.pop(name) for name in FIELDS if name in details}
    result = Result(
        (texts["status"] or ["ok"])[0],
        " ".join(texts["message"]),
        estimates={n: _estimate(n, value) for n, value in quantities.items() if n not in series},
        series={n: _trajectory(n, value) for n, value in (series | groups["series"]).items()},
        fitted={name: _trajectory(name, value) for name, value in groups["fitted"].items()},
        notes=[*texts["notes"], *_other_levels(named)],
        draws={name: np.array(values, dtype=float) for name, values in groups["draws"].items()},
        details=details,
        **{name: value for name, value in fields.items() if value != []},
    )
    if result.has_numbers and not (result.estimates or result.series):
        raise ValueError("It holds no quantity.")
    return result


def with_order_checked(result: Result) -> Result:
    """A user's three numbers may be in another order than ours."""
    doubts = [
        f"its estimate of {name} is outside its own limits"
        for name, (value, lower, upper) in result.estimates.items()
        if value < lower or value > upper
    ]
    return with_doubts(result, doubts, "Give c(estimate, lower, upper), or name the three.")


def unboxed(value: Any) -> Any:
    """R has no scalars: turn each vector of one element into that element."""
    if isinstance(value, dict):
        return {name: unboxed(item) for name, item in value.items()}
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def _is_vector(value: Any, kind: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def _as_frame(value: Any) -> dict[str, Any] | None:
    """Return a table with a column year, which a vector that is named by year also makes."""
    if not isinstance(value, dict):
        return None
    if "year" in value:
        return value
    if not all(key.isdecimal() and _is_number(own) for key, own in value.items()):
        return None
    return {"year": list(map(float, value)), "estimate": [own[0] for own in value.values()]}


def _is_number(value: Any) -> bool:
    return _is_vector(value, float) and len(value) == 1


def _percent(label: str) -> float:
    """Return the point of a name such as 2.5%. Any other counts as the median."""
    return float(found[1]) if (found := PERCENT.search(label)) else 50


def _in_order(name: str, parts: dict[str, Any]) -> list[float]:
    """Return three named numbers as the estimate and its limits.

    Names that say nothing of that, such as those of a fit's parameters, leave the order as it is.
    """
    lower = [key for key in parts if LOWER.search(key) or _percent(key) < 50]
    upper = [key for key in parts if UPPER.search(key) or _percent(key) > 50]
    if len(lower) != len(upper) or any(map(NO_LIMIT.match, parts)):
        raise ValueError(f"'{name}' has {', '.join(parts)}, and not an estimate with two limits.")
    rest = [key for key in parts if key not in lower + upper]
    return [parts[key][0] for key in (*rest, *lower, *upper)]


def _other_levels(named: dict[str, dict[str, Any]]) -> Iterator[str]:
    for name, parts in named.items():
        points = sorted(x for x in map(_percent, parts) if x != 50)
        if points not in ([], [2.5, 97.5]):
            yield f"The limits of {name} are its {points[0]:g}% and {points[-1]:g}% points."


def _estimate(name: str, value: Any) -> Estimate:
    if isinstance(value, dict) and len(value) == 3 and all(map(_is_number, value.values())):
        value = _in_order(name, value)
    if not _is_vector(value, float) or len(value) not in (1, 3):
        raise ValueError(
            f"'{name}' must be a number, c(estimate, lower, upper), or a data frame with the "
            "columns year and estimate."
        )
    return Estimate(*value)


def _trajectory(name: str, given: Any) -> Trajectory:
    frame = _as_frame(given)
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
