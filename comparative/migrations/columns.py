"""Gives explicit roles to the columns of an older case file, where today's reading needs them.

Columns that format 1 left out are ignored. The rest are read by today's rules. Where those raise a
doubt that was not raised then, we take today's guess, or else the older reading, and say so.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

from comparative.names import joined
from comparative.reading import evidence, headers
from comparative.reading.absent import UNKNOWN, ZERO
from comparative.reading.case_file import CaseFile, Column, InFile
from comparative.reading.columns import DataColumn, named_columns
from comparative.reading.described import DescribedData
from comparative.reading.headers import Header
from comparative.reading.roles import Roles
from comparative.reading.tables.layout import key, words
from comparative.reading.tables.question import Doubt, Question
from comparative.reading.tables.settings import COMPANIONS, Reading

ByColumn = dict[str, str]
NOT_A_WEIGHT = {"eur", "euro", "euros", "usd", "gbp", "dkk", "nok", "sek", "isk", "cad", "value"}
NOT_A_WEIGHT |= {"revenue", "price", "n", "no", "number", "numbers"}


def read_with_settled_columns(
    layout: CaseFile, number: int, path: Path, data_dir: str | Path | None
) -> tuple[DescribedData, list[str]]:
    """Return the case's data, and each way in which its columns may be read otherwise than then."""
    data, changes = DescribedData(layout, path, data_dir), list[str]()
    if number == 1 and data.main.ready is None and not any(role for _, role in data.main.tables):
        data = DescribedData(_without_what_was_left_out(data), path, data_dir)
    while True:
        try:
            data.stock  # noqa: B018  (it is read, and kept)
            break
        except Question as question:
            settled = data.layout
            for doubt in question.doubts:
                settled = _with_lengths_as_then(settled, doubt)
                if doubt.guess in (ZERO, UNKNOWN):
                    settled = settled.read_with(Reading().changed(doubt.guess))
                    meaning = "no catch" if doubt.guess == ZERO else "an unknown catch"
                    changes.append(f"it is asked what no row means, which here is {meaning}")
                if number < 3 and (answer := _answer(doubt, number, data)):
                    settled = settled.read_with(Reading(roles=answer[0] | settled.data.roles))
                    changes.append(answer[1])
            if settled == data.layout:
                raise
            data = DescribedData(settled, path, data_dir)
    if number < 3 and data.main.ready is None:
        changes += [*_other_indices(data, number), *(_new_companions(data) if number == 2 else ())]
    return data, changes


def _without_what_was_left_out(data: DescribedData) -> CaseFile:
    layout = data.layout
    if not (layout.names_series or layout.catch.column or layout.catch.file):
        return layout.read_with(Reading(roles=_not_fitted_then(data) | layout.data.roles))

    def left_out(section: InFile) -> ByColumn:
        """A column that a section names is `other`, so that it serves only where it is named."""
        columns = data.series_columns(section)
        named = {c for name in _named_columns(layout) for c in named_columns(columns, name)}
        if not (layout.catch.column or layout.catch.unknown):
            columns = [column for column in columns if not column.says.is_catch]
        return {c.name: "other" if c in named else "ignore" for c in columns if c.by_time}

    def alone(section: InFile) -> InFile:
        if section.file in (None, layout.data.file) or getattr(section, "step", None):
            return section
        return section.model_copy(update={"roles": left_out(section) | section.roles})

    roles = left_out(Column()) | layout.data.roles
    return layout.with_sections(alone).read_with(Reading(roles=roles))


def _named_columns(layout: CaseFile) -> Iterator[str]:
    catch = layout.catch
    yield from [catch.column] if isinstance(catch.column, str) else catch.column or ()
    yield from filter(None, [catch.se])
    for name, index in layout.indices.items():
        yield from filter(None, [index.effort or index.column or name, index.se])
    yield from (series.column or name for name, series in layout.series.items())


def _not_fitted_then(data: DescribedData) -> ByColumn:
    """Format 1 knew fewer names for an index, and of its errors and times only those called se."""
    columns = data.series_columns(Column())
    return {
        column.name: "other"
        for column, role in Roles(columns, {}, data.main.file).of_each().items()
        if (role in COMPANIONS and "se" not in words(column.name))
        or (role == "index" and not _was_first_formats_index(column, columns))
    }


def _with_lengths_as_then(layout: CaseFile, doubt: Doubt) -> CaseFile:
    """A table with no column of numbers, or with no header, was taken as lengths unasked."""
    first = doubt.choices[0].change
    if list(first.get("roles", {}).values()) == ["number"] and doubt.guess not in (None, first):
        roles = (doubt.guess or {})["roles"]
    elif first == {"roles": {"column 1": "length"}}:
        roles = first["roles"]
    else:
        return layout
    if layout.lengths is None or layout.lengths.file in (None, layout.data.file):
        return layout.read_with(Reading(roles=roles | layout.data.roles))
    lengths = layout.lengths.model_copy(update={"roles": roles | layout.lengths.roles})
    return layout.model_copy(update={"lengths": lengths})


def _answer(doubt: Doubt, number: int, data: DescribedData) -> tuple[ByColumn, str] | None:
    """Return the roles that settle a doubt about the catch, the discards or the indices."""
    first = doubt.choices[0].change.get("roles", {})
    column, role = next(iter(first.items()), ("", ""))
    if role == "discards":
        taken = "added to the catch" if number == 1 else "taken to be in the catch already"
        said = f"it is asked whether the catch includes '{column}', which here is {taken}"
        other = "ignore" if number == 1 else "discards"
        said += f' (if that is wrong, set roles = {{ "{column}" = "{other}" }} under [data])'
        return {column: "discards" if number == 1 else "ignore"}, said
    if role not in ("catch", "index"):
        return None
    roles = doubt.guess["roles"] if doubt.guess else {}
    if role == "catch" and not roles:
        roles = dict.fromkeys(_fleets(data.series_columns(data.layout.catch)), "catch")
    if not roles:
        return None
    names = joined((f"'{name}'" for name in roles), "plus" if role == "catch" else "and")
    return roles, f"a column needs evidence or a stated role, and here the {role} is {names}"


def _fleets(columns: Sequence[DataColumn]) -> list[str]:
    """Return the catches that format 2 summed, unless they may be one catch in several units."""
    claims = [c for c in columns if c.says.is_catch and not c.says.companion and c.by_time]
    kinds = {(frozenset(c.says.words) & (headers.CATCH | headers.WEIGHTS), c.unit) for c in claims}
    odd = any(c.says.has(headers.VERSIONS) or words(c.name) & NOT_A_WEIGHT for c in claims)
    alike = any(itertools.starmap(evidence.much_the_same, itertools.combinations(claims, 2)))
    return [c.name for c in claims] if claims[1:] and len(kinds) == 1 and not (odd or alike) else []


def _other_indices(data: DescribedData, number: int) -> Iterator[str]:
    """Name the columns that were indices then and are not now, or the other way round."""
    columns = data.series_columns(Column())
    stated = data.main.roles | data.layout.data.roles
    roles = Roles(columns, {n: r for n, r in stated.items() if named_columns(columns, n)}, "")
    named = {c for name in _named_columns(data.layout) for c in named_columns(columns, name)}
    unstated = [c for c in roles.open if c not in named and c.by_time and not c.presumed]
    was_index = _was_first_formats_index if number == 1 else _was_second_formats_index
    now = roles.of_each()
    for column in unstated:
        is_index = now.get(column) == "index"
        if not column.says.companion and is_index != was_index(column, columns):
            yield f"'{column.name}' is {'now' if is_index else 'no longer'} read as an index"


def _new_companions(data: DescribedData) -> Iterator[str]:
    """Format 2 took no month as an index's time, and often missed an error in a second file."""
    others = [own for own in data.layout.indices.values() if own.file and not (own.step or own.se)]
    for section in (Column(), *others):
        columns = data.series_columns(section)
        given = {c.name: "index" for c in named_columns(columns, section.column or "")}
        for column, role in Roles(columns, given, data.main.file).of_each().items():
            if role in COMPANIONS and (section.file or column.says.words == ("month",)):
                yield f"'{column.name}' is read as the {role} of an index"


def _was_first_formats_index(column: DataColumn, _: Sequence[DataColumn]) -> bool:
    parts = key(column.name).split("_")
    first = parts[0].rstrip("0123456789") in ("index", "bt", "cpue", "lpue", "survey")
    of_the_stock = "index" in parts and bool({"biomass", "abundance"} & set(parts))
    is_a_rate = parts[:2] in (["catch", "per"], ["catch", "rate"])
    return first or of_the_stock or is_a_rate or bool({"cpue", "lpue", "survey"} & set(parts))


def _was_second_formats_index(column: DataColumn, columns: Sequence[DataColumn]) -> bool:
    """It was not if its name only added words to that of another index."""
    own, *others = (Header.of(each.name.lower()) for each in (column, *columns))
    extends = any(
        other.is_index and set(other.words) < set(own.words) and not own.words[-1].isdigit()
        for other in others
    )
    return own.is_index and "std" not in own.words and not extends
