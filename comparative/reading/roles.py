"""The one step that gives every column a role, from the user's say, the headers and the values."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from comparative.data.stock import NON_NEGATIVE_SERIES, POSITIVE_SERIES
from comparative.errors import InputError
from comparative.reading import evidence, headers
from comparative.reading.columns import DataColumn, find_column
from comparative.reading.tables.layout import key
from comparative.reading.tables.settings import COMPANIONS, role_setting

# Series that a method looks for by name, with other spellings.
NAMED_SERIES = {name: name for name in (*POSITIVE_SERIES, *NON_NEGATIVE_SERIES)} | {
    "recruit_index": "recruits",
    "postrecruit_index": "postrecruits",
    "post_recruits": "postrecruits",
    "biomass_cv_percent": "biomass_cv_percent",
}
# In a long table, catches add up over these, but not over something such as species.
ADDITIVE = {
    "fleet",
    "fleets",
    "gear",
    "country",
    "nation",
    "flag",
    "area",
    "metier",
    "sector",
    "fishery",
    "port",
    "series",
}


@dataclass
class IndexRoles:
    """An index, and its companions by their role."""

    column: DataColumn
    companions: dict[str, DataColumn] = field(default_factory=dict)
    stated: set[str] = field(default_factory=set)  # the companions that the user named


class Roles:
    """Each part is worked out when first wanted, as a case may take the rest from elsewhere."""

    def __init__(self, columns: Sequence[DataColumn], given: Mapping[str, str], file: str):
        self.file, self.notes = file, list[str]()
        self.given = {
            find_column(columns, name, file): role for name, role in given.items() if role != "year"
        }
        self.columns = [column for column in columns if self.given.get(column) != "ignore"]
        self.named = {
            NAMED_SERIES[key(column.name)]: column
            for column in self.columns
            if key(column.name) in NAMED_SERIES and column not in self.given
        }
        self.open = [
            c for c in self.columns if c not in self.given and c not in self.named.values()
        ]

    def told(self, role: str) -> list[DataColumn]:
        return [column for column, given in self.given.items() if given == role]

    def _claiming(self, vocabulary: frozenset[str]) -> list[DataColumn]:
        return [
            c
            for c in self.open
            if c.says.has(vocabulary) and not (c.says.companion or c.says.is_index)
        ]

    @cached_property
    def catch(self) -> list[DataColumn]:
        """The columns whose sum is the catch."""
        if told := self.told("catch"):
            return told
        found = [
            c
            for c in self.open
            if c.says.is_catch and not c.says.companion and c.presumed != "index"
        ]
        in_file = [
            c
            for c in self.open
            if c.presumed == "catch" and not c.says.companion and not c.says.has(headers.DISCARDS)
        ]
        if len(in_file) > len(found) and not any(len(c.says.words) == 1 for c in found):
            found = in_file
        if not found and "catch_numbers" in self.named:
            return [self.named.pop("catch_numbers")]
        if not any(column.by_time for column in self.columns) and not found:
            raise InputError(f"{self.file}: there is no column of numbers to be the catch.")
        if not found:
            names, likely = (
                ", ".join(c.name for c in self.columns),
                [c for c in self.open if c.by_time and not c.says.is_index],
            )
            advice = role_setting(likely[0].name if likely else "COLUMN", "catch")
            raise InputError(
                f"{self.file}: there is no column 'catch' or 'landings' among {names}. To name it, "
                f"{advice}."
            )
        return found if len(found) == 1 else self._among_catches(found)

    def _among_catches(self, found: list[DataColumn]) -> list[DataColumn]:
        discards = self._claiming(headers.DISCARDS) + [
            c for n, c in self.named.items() if n == "discards"
        ]
        for total in found:
            parts = [column for column in found if column is not total]
            landed = [c for c in parts if len(c.says.words) == 1 or c.says.has(headers.TOTAL)]
            if any(evidence.adds_up(total, each) for each in (parts + discards, landed + discards)):
                return [total]
        for total in found:
            if evidence.adds_up(total, [column for column in found if column is not total]):
                return [total]
        # Beside a total, or 'catch' itself, a longer name is a part or a version of it.
        for chosen in (
            [c for c in found if c.says.has(headers.TOTAL)],
            [c for c in found if c.says.words == ("catch",)],
        ):
            if len(chosen) == 1:
                return chosen
        if self._are_fleets(found):
            return found
        advice = role_setting(found[0].name, "catch")
        if found[0].group:
            advice = role_setting(*found[0].group, key="where")
        raise InputError(
            f"{self.file}: any of {', '.join(c.name for c in found)} could be the catch. To say "
            "which, "
            f"{advice}. Several with the role catch are summed."
        )

    @staticmethod
    def _are_fleets(found: list[DataColumn]) -> bool:
        if groups := {key(column.group[0]) for column in found if column.group}:
            return groups <= ADDITIVE and len({column.header for column in found}) == 1
        kinds = {frozenset(column.says.words) & headers.CATCH for column in found}
        named_apart = all(len(c.says.words) + len(c.says.aside) > 1 or c.presumed for c in found)
        if (
            not named_apart
            or (len(kinds) > 1 and not found[0].presumed)
            or len({c.unit for c in found}) > 1
        ):
            return False
        if any(column.says.has(headers.VERSIONS) for column in found):
            return False
        return found[0].presumed is not None or not any(
            itertools.starmap(evidence.much_the_same, itertools.combinations(found, 2))
        )

    def discards(self, catch: Sequence[DataColumn]) -> DataColumn | None:
        """Those that are not already in this catch."""
        found = self.told("discards") or [c for n, c in self.named.items() if n == "discards"]
        found = found or self._claiming(headers.DISCARDS)
        if len(found) != 1 or not found[0].by_time:
            return found[0] if found and found[0] in self.given else None
        discards, others = found[0], [c for c in self.columns if c not in (*catch, *found)]
        if len(catch) != 1:
            return discards
        name, landings = (
            catch[0].name,
            [c for c in others if evidence.adds_up(catch[0], [c, discards])],
        )
        if landings:
            self.notes.append(
                f"'{name}' is '{landings[0].name}' plus '{discards.name}', so they are counted "
                "once. "
                f"To let some discards live, {role_setting(landings[0].name, 'catch')}."
            )
            return None
        could_hold = not (discards.at(catch[0].by_time) > catch[0].at(catch[0].by_time)).any()
        if discards not in self.given and catch[0].says.has(headers.TOTAL_CATCH) and could_hold:
            self.notes.append(
                f"'{name}' is taken to include '{discards.name}'. If it is landings alone, "
                f"{role_setting(discards.name, 'discards')}."
            )
            return None
        return discards

    @cached_property
    def effort(self) -> DataColumn | None:
        found = (
            self.told("effort")
            or [c for n, c in self.named.items() if n == "effort"]
            or self._claiming(headers.EFFORT)
        )
        totals = [
            c for c in found if evidence.adds_up(c, [other for other in found if other is not c])
        ]
        return found[0] if len(found) == 1 else next(iter(totals), None)

    @cached_property
    def indices(self) -> dict[str, IndexRoles]:
        claims = [
            column
            for column in self.open
            if (column.says.is_index or column.presumed == "index") and column.presumed != "se"
            if not column.says.companion and not evidence.is_counter(column)
        ]
        told = self.told("index")
        sure = [column for column in claims if not self._in_doubt(column, [*told, *claims])]
        chosen = [column for column in self.columns if column in told or column in sure]
        keys = [key(column.name) for column in chosen]
        found = {}
        for column, name in zip(chosen, keys, strict=True):
            column.timeline.table.position(column.header)  # refuses two columns of one header
            if column.presumed:
                name = column.name
            elif keys.count(name) > 1:  # they differ within their brackets
                name = "_".join(column.says.words + column.says.aside)
            found[name if name not in found else column.name] = IndexRoles(column)
        self._attach(list(found.values()))
        return found

    def _in_doubt(self, column: DataColumn, claims: list[DataColumn]) -> bool:
        """Whether it may be something about another index, rather than one itself."""
        mine = column.says
        for other in (other for other in claims if other is not column):
            theirs = other.says
            nominal = headers.UNSTANDARDISED & {*mine.words, *mine.aside} - {
                *theirs.words,
                *theirs.aside,
            }
            more = [word for word in (*mine.words, *mine.aside) if word not in theirs.words]
            extends = (
                set(theirs.words) <= set(mine.words)
                and not theirs.aside
                and not "".join(more).isdigit()
                and more
            )
            # Of two that say the same, the one with the plainer name stays, or else the first.
            rank = [(len(c.name), claims.index(c)) for c in (other, column)]
            repeats = rank[0] < rank[1] and evidence.restates(column, other)
            if (
                (nominal and mine.words[0] in (*theirs.words, *headers.UNSTANDARDISED))
                or (extends and not column.presumed)
                or repeats
            ):
                return True
        return False

    def _attach(self, indices: list[IndexRoles]) -> None:
        for column, given in self.given.items():
            role, _, owner = given.partition(":")
            if role in COMPANIONS:
                named = (
                    find_column([index.column for index in indices], owner, self.file)
                    if owner
                    else None
                )
                index = next((i for i in indices if i.column is named), None) or _owner(
                    column, indices, True
                )
                if index is None:
                    raise InputError(
                        f"{self.file}: say which index '{column.name}' belongs to, as {role}:INDEX."
                    )
                index.companions[role] = column
                index.stated.add(role)
        spare = [c for c in self.open if c not in [index.column for index in indices]]
        for column in spare:
            claim = "se" if column.presumed == "se" else column.says.companion
            if claim in COMPANIONS and (index := _owner(column, indices, False)):
                index.companions.setdefault(str(claim), column)
        for index in indices:  # limits under any names, if those extend the index's own
            own = set(index.column.says.words)
            related = [
                c
                for c in spare
                if own < set(c.says.words) and c.says.companion in (None, "lower", "upper")
            ]
            if "lower" not in index.companions and (
                limits := evidence.bracketing(index.column, related)
            ):
                index.companions["lower"], index.companions["upper"] = limits

    def doubtful_indices(self, used: Sequence[DataColumn]) -> list[DataColumn]:
        """Those that might be indices, and are not fitted."""
        return [
            column
            for column in self.open
            if column not in used and column.by_time and not column.says.companion
            if column.says.is_index or column.says.has(headers.ABUNDANCE)
            if not evidence.is_counter(column)
        ]


def _owner(column: DataColumn, indices: list[IndexRoles], stated: bool) -> IndexRoles | None:
    """The index that a companion's name points to. A bare 'cv' belongs to the only index, or to the
    one with values at just the same times."""
    subject = set(column.says.subject)
    if column.presumed == "se":
        subject = set(column.says.words) - headers.COMPANIONS["se"]
    if subject:
        found = [i for i in indices if subject == set(i.column.says.words)] or [
            i for i in indices if subject < set(i.column.says.words) and not subject & headers.CATCH
        ]
    elif column.says.companion == "time" and column.says.words != ("timei",) and not stated:
        found = []
    else:
        found = (
            indices
            if len(indices) == 1
            else [i for i in indices if i.column.by_time.keys() == column.by_time.keys()]
        )
    if not found and stated and len(indices) == 1:
        found = indices
    return found[0] if len(found) == 1 else None
