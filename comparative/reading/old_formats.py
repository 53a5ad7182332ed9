"""Case files of formats 1 and 2 keep the meaning that they had, so their columns are read by the
rules of their day, which took a word anywhere in a header as enough."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from functools import cached_property

from comparative.reading import evidence, headers
from comparative.reading.columns import DataColumn
from comparative.reading.headers import Header
from comparative.reading.roles import IndexRoles, Roles
from comparative.reading.tables.layout import key, words
from comparative.reading.tables.settings import role_setting

CATCH_1 = {"catch", "catches", "landings", "landing", "yield", "ct"}


class SecondFormat(Roles):
    def _claiming(self, subject: headers.Words) -> list[DataColumn]:
        return [c for c in self.open if c.says.has(subject) and not c.says.companion]

    def _meaning(self, subject: headers.Words, name: str) -> list[DataColumn]:
        found = self.told(name) or [c for n, c in self.named.items() if n == name]
        return found or [c for c in self._claiming(subject) if not c.says.is_index]

    def _evident_catch(self, claims: list[DataColumn]) -> list[DataColumn]:
        if found := super()._evident_catch(claims):
            return found
        totals = [column for column in claims if column.has_total]
        kinds = {(frozenset(c.says.words) & headers.CATCH, c.unit) for c in claims}
        alike = any(itertools.starmap(evidence.much_the_same, itertools.combinations(claims, 2)))
        unlike = len(kinds) > 1 or alike or any(c.says.has(headers.VERSIONS) for c in claims)
        found = totals if len(totals) == 1 else [] if unlike else claims
        if found:
            self.notes.append(
                "The catch is chosen by a word in its name, as in every case file of format 2. "
                "If that is wrong, set column under [catch]."
            )
        return found

    def doubt_discards(self, catch: DataColumn, discards: DataColumn) -> None:
        self.notes.append(
            f"'{catch.name}' is taken to include '{discards.name}'. If it is landings alone, "
            f"{role_setting({discards.name: 'discards'})}."
        )

    def _evident_indices(
        self, claims: list[DataColumn], told: list[DataColumn]
    ) -> list[DataColumn]:
        def extends(column: DataColumn, other: DataColumn) -> bool:
            mine, theirs = (Header.of(c.name.lower()) for c in (column, other))
            more = "".join(w for w in (*mine.words, *mine.aside) if w not in theirs.words)
            within = set(theirs.words) <= set(mine.words) and not theirs.aside
            return within and bool(more) and not more.isdigit() and not column.presumed

        return [
            column
            for column in claims
            if column.presumed or Header.of(column.name.lower()).is_index
            if "std" not in column.says.words
            if not any(extends(column, other) for other in (*told, *claims) if other is not column)
        ]

    def attach_by_name(self, indices: list[IndexRoles], spare: list[DataColumn]) -> None:
        super().attach_by_name(indices, spare)
        for index, column in itertools.product(indices, spare):
            if "std" in column.says.words and column.says.subject in ((), index.column.says.words):
                index.companions.setdefault("se", column)

    def is_timing(self, column: DataColumn) -> bool:
        return False


class FirstFormat(SecondFormat):
    """Every role is given, by the file or by `first_roles`."""

    def __init__(self, columns: Sequence[DataColumn], given: Mapping[str, str], file: str):
        super().__init__(columns, given, file)
        self.open = []

    def discards(self, catch: Sequence[DataColumn]) -> DataColumn | None:
        found = super().discards(catch)  # to add them twice was a fault, and is not kept
        return found or (None if self.notes else self.named.get("discards"))

    def doubt_discards(self, catch: DataColumn, discards: DataColumn) -> None:
        pass

    @cached_property
    def effort(self) -> DataColumn | None:
        return self.named.get("effort")


def first_roles(columns: Sequence[DataColumn]) -> dict[str, str] | None:
    """For a case file that names no column. None if format 1 would have refused the table."""
    names = [c.name for c in Roles(columns, {}, "").open if not c.group]

    def is_index(name: str) -> bool:
        parts = key(name).split("_")
        first = parts[0].rstrip("0123456789") in ("index", "bt", "cpue", "lpue", "survey")
        anywhere = {"cpue", "lpue", "survey"} & set(parts)
        of_stock = {"biomass", "abundance"} & set(parts) and "index" in parts
        rate = parts[:2] in (["catch", "per"], ["catch", "rate"])
        return bool(first or anywhere or of_stock or rate)

    catches = [name for name in names if words(name) & CATCH_1 and not is_index(name)]
    if [key(name) for name in catches if key(name) in CATCH_1] == ["catch"]:
        catches = [name for name in catches if key(name) == "catch"]
    indices = [name for name in names if is_index(name) and "se" not in words(name)]
    errors = ("se", "cv", "lower", "upper")
    if len(catches) != 1 or any(Header.of(name).companion in errors for name in indices):
        return None
    roles = {catches[0]: "catch"} | dict.fromkeys(indices, "index")
    for index in indices:
        own = key(index)
        spellings = [f"se_{own}", f"{own}_se", f"se_{own.partition('_')[2] or own}"]
        spellings += ["se"] * (len(indices) == 1)
        if se := [name for spelt in spellings for name in names if key(name) == spelt]:
            roles[se[0]] = f"se:{index}"
    return roles
