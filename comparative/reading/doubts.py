"""The questions about a table's columns, each with what we would propose."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from comparative.errors import InputError
from comparative.reading import evidence, headers
from comparative.reading.columns import DataColumn
from comparative.reading.tables.layout import words
from comparative.reading.tables.numerals import is_number
from comparative.reading.tables.question import Choice, Doubt, as_role, of_levels

# In a long table, catches add up over these, and each level may have its own index.
FLEET_LABELS = {
    *("fleet", "fleets", "gear", "country", "nation", "flag", "area"),
    *("metier", "sector", "fishery", "port", "series"),
}
SURVEY_LABELS = FLEET_LABELS | headers.INDEX | {"name", "source", "type", "variable"}


def of_rows(columns: Sequence[DataColumn], additive: bool) -> Doubt | None:
    """Levels of something that may be species, which are neither summed nor fitted together."""
    known = FLEET_LABELS if additive else SURVEY_LABELS
    for label in dict.fromkeys(label for column in columns for label in column.group):
        levels = [*dict.fromkeys(c.group[label] for c in columns if label in c.group)]
        is_settled = words(label) & known or columns[0].timeline.table.reading.takes_all(label)
        if len(levels) > 1 and not is_settled:
            whole = "summed" if additive else "each as an index"
            may_be_stocks = words(label) & {"species", "stock"} or all(map(is_number, levels))
            return of_levels(label, levels, whole, not may_be_stocks)
    return None


def of_catch(columns: Sequence[DataColumn], claims: Sequence[DataColumn], file: str) -> Doubt:
    able = [c for c in columns if evidence.could_be_catch(c) and not c.says.companion]
    able = list({c.spoken: c for c in reversed(able) if not c.says.is_index}.values())[::-1]
    if not able:
        for column in claims:
            column.series  # noqa: B018  (it says which cell is at fault)
        raise InputError(
            f"{file}: there is no column of numbers to be the catch. If another file has it, "
            "name both."
        )

    def signs(column: DataColumn) -> tuple[bool, ...]:
        first, parts = "".join(column.says.words[:1]), [c for c in able if c is not column]
        return (
            evidence.adds_up(column, parts) or (column.has_total and column in claims),
            column.says.fleet(headers.CATCH) is not None,
            column.says.has(headers.WEIGHTS) or column.unit.lower() in headers.WEIGHTS,
            column in claims and max(column.by_time.values()) > 1,
            bool(first) and any(w.startswith(first) for w in ("catches", "landings", "yield")),
            len(able) == 1 and not hints_at_index(column),
        )

    choices = {c: as_role(c.shown, c.spoken, "catch") for c in able}
    best = [choices[c] for c in able if any(signs(c)) and signs(c) == max(map(signs, able))]
    guess = best[0].change if len(best) == 1 else None
    asked = "which column is the catch?" if able[1:] else f"{able[0].shown} may be the catch."
    return Doubt(asked, [*choices.values()], guess, "Several with the role catch are summed.")


def of_discards(catch: DataColumn, discards: DataColumn) -> Doubt:
    choices = [
        as_role("no: it is the landings, so add them", discards.name, "discards"),
        as_role("yes: it holds them already", discards.name, "ignore"),
    ]
    return Doubt(f"does '{catch.name}' include '{discards.name}'?", choices)


def of_indices(columns: Sequence[DataColumn], more: bool) -> Doubt:
    choices = [as_role(column.shown, column.name, "index") for column in columns]
    choices += [
        as_role(f"'{column.name}' is a standard deviation", column.name, "natural-se")
        for column in columns
        if "std" in column.says.words
    ]
    choices.append(Choice("none", {"roles": {column.name: "other" for column in columns}}))
    standardised = [c for c in columns if any(word.startswith("st") for word in c.says.words)]
    guess = {"roles": {column.name: "index" for column in standardised[:1] or columns}}
    asked = f"which {'of these is a further' if more else 'column is an'} index of abundance?"
    return Doubt(asked, choices, guess, "Several may be. One that is not has the role other.")


def of_efforts(roles: Mapping[DataColumn, str]) -> Doubt:
    """Each effort comes with the role that pairs it with its own fleet's catch."""
    choices = [as_role(column.shown, column.name, role) for column, role in roles.items()]
    choices.append(Choice("none", {"roles": {column.name: "other" for column in roles}}))
    plain = [column for column in roles if column.says.fleet(headers.EFFORT) is not None]
    guess = {"roles": {column.name: roles[column] for column in plain or roles}}
    return Doubt("which effort makes an index, with its own fleet's catch?", choices, guess)


def hints_at_index(column: DataColumn) -> bool:
    says = column.says
    within = any(part in column.name.lower() for part in ("pue", "survey"))
    return says.is_index or says.has(headers.ABUNDANCE) or within
