"""The questions about a table's columns, each with our best guess. A guess is never acted on."""

from __future__ import annotations

from collections.abc import Sequence

from comparative.errors import InputError
from comparative.reading import evidence, headers
from comparative.reading.columns import DataColumn
from comparative.reading.tables.layout import words
from comparative.reading.tables.question import Choice, Doubt

# In a long table, catches add up over these, and each level may have its own index.
FLEET_LABELS = {
    *("fleet", "fleets", "gear", "country", "nation", "flag", "area"),
    *("metier", "sector", "fishery", "port", "series"),
}
SURVEY_LABELS = FLEET_LABELS | headers.INDEX | {"name", "source", "type", "variable"}


def of_rows(columns: Sequence[DataColumn], additive: bool) -> Doubt | None:
    """Levels of something such as species, which are neither summed nor fitted together."""
    known = FLEET_LABELS if additive else SURVEY_LABELS
    for label in dict.fromkeys(label for column in columns for label in column.group):
        levels = dict.fromkeys(c.group[label] for c in columns if label in c.group)
        if len(levels) > 1 and not words(label) & known:
            choices = [Choice(f"{label} = {level}", {label: level}) for level in levels]
            asked = f"'{label}' tells the rows of a year apart. Which rows are the stock's?"
            return Doubt(asked, choices, setting="where")
    return None


def of_catch(columns: Sequence[DataColumn], claims: Sequence[DataColumn], file: str) -> Doubt:
    able = [c for c in columns if evidence.could_be_catch(c) and not c.says.companion]
    able = [c for c in able if not c.says.is_index]
    able = list({column.spoken: column for column in reversed(able)}.values())[::-1]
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
            bool(first)
            and any(word.startswith(first) for word in ("catches", "landings", "yield")),
            len(able) == 1 and not hints_at_index(column),
        )

    best = [n for n, c in enumerate(able) if any(signs(c)) and signs(c) == max(map(signs, able))]
    choices = [Choice(column.shown, {column.spoken: "catch"}) for column in able]
    several = "Several with the role catch are summed."
    return Doubt("which column is the catch?", choices, best if len(best) == 1 else (), several)


def of_discards(catch: DataColumn, discards: DataColumn) -> Doubt:
    return Doubt(
        f"does '{catch.name}' include '{discards.name}'?",
        [
            Choice("no: it is the landings, so add them", {discards.name: "discards"}),
            Choice("yes: it holds them already", {discards.name: "ignore"}),
        ],
    )


def of_indices(columns: Sequence[DataColumn], more: bool, optional: bool = False) -> Doubt:
    """An `optional` one is asked beside another, of columns whose names only hint."""
    choices = [Choice(column.shown, {column.name: "index"}) for column in columns]
    choices += [
        Choice(f"'{column.name}' is a standard deviation", {column.name: "natural-se"})
        for column in columns
        if "std" in column.says.words
    ]
    choices.append(Choice("none", {} if optional else {c.name: "other" for c in columns}))
    hinted = [n for n, column in enumerate(columns) if hints_at_index(column)]
    standardised = [n for n in hinted if any(w.startswith("st") for w in columns[n].says.words)]
    asked = f"which {'of these is a further' if more else 'column is an'} index of abundance?"
    guess = standardised[:1] or (hinted if len(hinted) == 1 else [])
    return Doubt(asked, choices, guess, "Several may be. One that is not has the role other.")


def hints_at_index(column: DataColumn) -> bool:
    says = column.says
    return says.is_index or says.has(headers.ABUNDANCE) or any("pue" in w for w in says.words)
