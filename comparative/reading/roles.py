"""The one step that gives every column a role: on the user's word or on evidence, or by asking."""

from __future__ import annotations

import contextlib
import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from comparative.data.stock import FEWEST_YEARS, NON_NEGATIVE_SERIES, POSITIVE_SERIES
from comparative.errors import InputError
from comparative.reading import doubts, evidence, headers
from comparative.reading.columns import DataColumn, find_column, find_columns
from comparative.reading.tables.layout import key
from comparative.reading.tables.question import Doubt, Question
from comparative.reading.tables.settings import COMPANIONS, in_file, role_setting

# Series that a method looks for by name, with other spellings.
NAMED_SERIES = {name: name for name in (*POSITIVE_SERIES, *NON_NEGATIVE_SERIES)} | {
    "recruit_index": "recruits",
    "postrecruit_index": "postrecruits",
    "post_recruits": "postrecruits",
    "biomass_cv_percent": "biomass_cv_percent",
}


@dataclass
class IndexRoles:
    """An index, and its companions by their role."""

    column: DataColumn
    companions: dict[str, DataColumn] = field(default_factory=dict)
    stated: set[str] = field(default_factory=set)  # the companions that the user named


class Roles:
    """Each part is worked out when first wanted, as a case may take the rest from elsewhere. What
    is in doubt gathers in `doubts`, so that `ask` can put it all at once."""

    def __init__(self, columns: Sequence[DataColumn], given: Mapping[str, str], file: str):
        self.file, self.notes, self.doubts = file, list[str](), list[Doubt]()
        self.names = {in_file(name)[1] for name in given}
        self.given = {
            column: role
            for name, role in sorted(given.items(), key=lambda pair: bool(in_file(pair[0])[0]))
            if role not in ("year", "length", "number")
            for column in find_columns(columns, name, file)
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

    def ask(self) -> None:
        """A choice of rows changes the columns, so is asked alone."""
        if self.doubts:
            rows = [doubt for doubt in self.doubts if "where" in doubt.choices[0].change]
            raise Question(self.file, rows[:1] or self.doubts)

    def _meaning(self, subject: headers.Words, name: str) -> list[DataColumn]:
        """The user's columns for this role; or else those with a name that means just that."""
        found = self.told(name) or [c for n, c in self.named.items() if n == name]
        return found or [c for c in self.open if c.says.fleet(subject) is not None]

    def of_each(self) -> dict[DataColumn, str]:
        """As far as they are settled. Nothing is asked."""
        found: dict[DataColumn, str] = dict(self.given)
        with contextlib.suppress(InputError):
            found |= dict.fromkeys(self._catch, "catch")
        with contextlib.suppress(InputError):
            for index in self.indices.values():
                found |= {index.column: "index", **{c: r for r, c in index.companions.items()}}
            catch = [column for column, role in found.items() if role == "catch"]
            more = {"effort": self.effort_of(catch), "discards": self.discards(catch)}
            found |= {column: role for role, column in more.items() if column}
        return found

    @property
    def catch(self) -> list[DataColumn]:
        """The columns whose sum is the catch."""
        if not self._catch:
            self.indices  # noqa: B018  (its doubts are asked too)
            self.ask()
        return self._catch

    @cached_property
    def _catch(self) -> list[DataColumn]:
        usable = [c for c in self.open if not c.says.companion and c.presumed != "index"]
        claims = [c for c in usable if c.says.is_catch]
        claims = [c for c in claims if len(c.texts) >= FEWEST_YEARS or c.group] or claims
        in_file = [c for c in usable if c.presumed == "catch" and not c.says.has(headers.DISCARDS)]
        if len(in_file) > len(claims) and not any(len(c.says.words) == 1 for c in claims):
            claims = in_file
        if not (claims or self.told("catch")) and "catch_numbers" in self.named:
            return [self.named.pop("catch_numbers")]
        found = self.told("catch") or self._evident_catch(claims)
        one_by_one = all(column.name in self.names for column in found) and found
        if not one_by_one and (unlike := doubts.of_rows(found or claims, additive=True)):
            self.doubts.append(unlike)
            return []
        if not found:
            self.doubts.append(doubts.of_catch(self.open, claims, self.file))
        return found

    def _evident_catch(self, claims: list[DataColumn]) -> list[DataColumn]:
        fleets = {c: () if c.presumed else c.says.fleet(headers.CATCH) for c in claims}
        if len(claims) < 2:
            return [column for column in claims if fleets[column] is not None]
        for more in (self._meaning(headers.DISCARDS, "discards"), []):
            for total in claims:
                parts = [column for column in claims if column is not total]
                landed = [column for column in parts if fleets[column] == ()]
                rest = [c for c in self.open if c not in (total, *more) and not c.says.is_index]
                if any(evidence.adds_up(total, each + more) for each in (parts, landed, rest)):
                    return [total]
        if any(column.has_total and column.by_time != claims[0].by_time for column in claims[1:]):
            return []
        if claims[0].has_total and claims[0].by_time != claims[1].by_time:
            return []
        # Beside 'catch' itself, another name is a part or a version of it.
        bare = [c for c in claims if fleets[c] == () and len(c.says.words) == 1 and not c.group]
        whole = [c for c in bare if c.says.has(headers.TOTAL_CATCH)] or [
            c for c in bare if all(other.says.has(frozenset(c.says.words)) for other in claims)
        ]
        if (len(whole) == 1 and not whole[0].says.aside) or len(whole) == len(bare) == 1:
            return whole
        if None in fleets.values():
            return []
        if not claims[0].group and all(c.by_time == claims[0].by_time for c in claims):
            return sorted(whole or claims, key=lambda column: bool(fleets[column]))[:1]
        if claims[0].presumed and _are_versions(claims):
            return []
        if claims[0].presumed or (claims[0].group and len({c.header for c in claims}) == 1):
            return claims
        apart = all(any(not word.isdigit() for word in fleets[c] or ()) for c in claims)
        alike = {(frozenset(c.says.words) - set(fleets[c] or ()), c.unit) for c in claims}
        named = all(c.says.has(headers.FLEETS) for c in claims) and len(set(fleets.values())) > 1
        return claims if apart and named and len(alike) == 1 else []

    def fleets_of(self, catch: Sequence[DataColumn]) -> Sequence[DataColumn]:
        """Return the columns that make up the catch, or else those that add up to it, if any do."""
        if len(catch) != 1:
            return catch
        parts = [c for c in self.columns if c.says.is_catch and c.by_time and c not in catch]
        parts = [c for c in parts if c.fleet and not c.says.has(headers.DISCARDS)]
        return parts if evidence.adds_up(catch[0], parts) else ()

    def discards(self, catch: Sequence[DataColumn]) -> DataColumn | None:
        """Those that are not already in this catch."""
        found = self._meaning(headers.DISCARDS, "discards")
        if len(found) != 1 or not found[0].by_time:
            return found[0] if found and found[0] in self.given else None
        discards, others = found[0], [c for c in self.columns if c not in (*catch, *found)]
        if len(catch) != 1:
            return discards
        if landings := [c for c in others if evidence.adds_up(catch[0], [c, discards])]:
            self.notes.append(
                f"'{catch[0].name}' is '{landings[0].name}' plus '{discards.name}', so they are "
                f"counted once. To let some discards live, "
                f"{role_setting({landings[0].name: 'catch'})}."
            )
            return None
        could_hold = not (discards.at(catch[0].by_time) > catch[0].at(catch[0].by_time)).any()
        some = any(discards.by_time.values()) and discards not in self.given
        if some and could_hold and catch[0].says.has(headers.TOTAL_CATCH):
            self.doubts.append(doubts.of_discards(catch[0], discards))
            return None
        return discards

    @cached_property
    def effort(self) -> DataColumn | None:
        found = self._meaning(headers.EFFORT, "effort")
        if not any("obsc" in column.says.words for column in self.columns):  # SPiCT's own name
            found = [c for c in found if c in self.given or "obse" not in c.says.words]
        totals = [c for c in found if evidence.adds_up(c, [o for o in found if o is not c])]
        return found[0] if len(found) == 1 else next(iter(totals), None)

    def effort_of(self, catch: Sequence[DataColumn]) -> DataColumn | None:
        """That of the whole catch. A lone effort that names a fleet is not every fleet's."""
        effort = self.effort
        others = [c for c in self.columns if c.says.is_catch and c not in catch]
        if (
            effort is None
            or effort in self.given
            or not effort.fleet
            or len(catch) + len(others) < 2
        ):
            return effort
        is_ours = all(column.fleet == effort.fleet for column in catch)
        is_anothers = any(column.fleet == effort.fleet for column in (*catch, *others))
        return effort if is_ours or not (is_anothers or catch[1:]) else None

    def ask_of_efforts(self, catch: Sequence[DataColumn]) -> None:
        """For a stock with no index, of efforts that are named like a catch."""
        roles = {
            effort: "effort" if [own] == list(catch) else f"effort:{own.name}"
            for effort in self.open
            for own in catch
            if effort.says.has(headers.EFFORT) and own.fleet and own.fleet <= effort.fleet
        }
        if roles:
            raise Question(self.file, [doubts.of_efforts(roles)])

    def part_efforts(self) -> Iterator[tuple[DataColumn, DataColumn]]:
        """Each with the catch that it is of."""
        for column, role in self.given.items():
            if role.startswith("effort:"):
                yield column, find_column(self.columns, role.partition(":")[2], self.file)

    @cached_property
    def indices(self) -> dict[str, IndexRoles]:
        claims = [
            column
            for column in self.open
            if (column.says.is_index or column.presumed == "index") and column.presumed != "se"
            if not column.says.companion and not evidence.is_counter(column)
        ]
        told = self.told("index")
        sure = self._evident_indices(evidence.without_repeats(claims, told), told)
        chosen = [column for column in self.columns if column in told or column in sure]
        keys, found = [key(column.name) for column in chosen], {}
        for column, name in zip(chosen, keys, strict=True):
            column.timeline.table.position(column.header)  # refuses two columns of one header
            if column.presumed:
                name = column.name
            elif keys.count(name) > 1:  # they differ within their brackets
                name = "_".join(column.says.words + column.says.aside)
            found[name if name not in found else column.name] = IndexRoles(column)
        self._attach(list(found.values()))
        return found

    def _evident_indices(
        self, claims: list[DataColumn], told: list[DataColumn]
    ) -> list[DataColumn]:
        """Two names for one survey are versions of it, of which one alone may be fitted."""
        errors = [set(c.says.subject) for c in self.open if c.says.companion in ("se", "cv")]
        # The error of a plain 'cpue' says nothing for 'cpue (hauls)'.
        plain = [set(c.says.words) for c in claims if c.says.fleet(headers.INDEX) is not None]
        errors = [subject for subject in errors if subject not in plain]

        def survey(column: DataColumn) -> object:
            says, fleet = column.says, column.says.fleet(headers.INDEX)
            lone = len(claims) == 1 and not told and says.has(frozenset(("cpue", "lpue")))
            if fleet is None:  # an error of its own is evidence too
                own = set(says.words) in errors or set(says.words[1:]) in errors
                return column if column.presumed or column in told or own or lone else None
            kind = (set(says.words) & headers.INDEX_ANYWHERE) or {"index"}
            return frozenset(kind), fleet, id(column.timeline), column.presumed and column.name

        surveys = Counter(map(survey, [*told, *claims]))
        sure = [column for column in claims if survey(column) and surveys[survey(column)] == 1]
        unsure = [c for c in claims if c not in sure and (survey(c) or evidence.could_be_index(c))]
        if unlike := doubts.of_rows(sure, additive=False):
            self.doubts.append(unlike)
        elif not told and unsure:
            self.doubts.append(doubts.of_indices(unsure, bool(sure)))
        return sure

    def _attach(self, indices: list[IndexRoles]) -> None:
        columns = [index.column for index in indices]
        for column, given in self.given.items():
            role, _, owner = given.partition(":")
            if role in COMPANIONS:
                named = find_column(columns, owner, self.file) if owner else None
                index = indices[columns.index(named)] if named else _owner(column, indices, True)
                if index is None:
                    raise InputError(
                        f"{self.file}: say which index '{column.name}' belongs to, as {role}:INDEX."
                    )
                index.companions[role] = column
                index.stated.add(role)
        self._attach_by_name(indices, [column for column in self.open if column not in columns])

    def _attach_by_name(self, indices: list[IndexRoles], spare: list[DataColumn]) -> None:
        for own, column in itertools.product(indices, spare):  # as in seCPUE
            if column.name[:2] in ("se", "cv") and column.name[2:] == own.column.name:
                own.companions.setdefault(column.name[:2], column)
        # An sd is often that of the hauls, so an se comes before it.
        for column in sorted(spare, key=lambda column: "sd" in column.says.words):
            claim = "se" if column.presumed == "se" else column.says.companion
            if claim in COMPANIONS and (index := _owner(column, indices, self._is_timing(column))):
                index.companions.setdefault(str(claim), column)
        for index in indices:  # limits under any names, if those extend the index's own
            named = set(index.column.says.words)
            related = [
                c
                for c in spare
                if named < set(c.says.words) and c.says.companion in (None, "lower", "upper")
            ]
            if "lower" not in index.companions and (
                limits := evidence.bracketing(index.column, related)
            ):
                index.companions["lower"], index.companions["upper"] = limits

    def _is_timing(self, column: DataColumn) -> bool:
        """A month, in a table that has no catch, is when its index is taken."""
        beside = [c for c in self.columns if c.timeline is column.timeline]
        fished = any(c.says.is_catch or self.given.get(c) == "catch" for c in beside)
        return column.says.words == ("month",) and not fished

    def doubtful_indices(self, used: Sequence[DataColumn]) -> list[DataColumn]:
        """Those that might be indices, and are not fitted."""
        return [
            column
            for column in self.columns
            if column not in (*used, *self.given, *self.named.values())
            if not (column.says.companion or column.says.is_catch)
            if evidence.could_be_index(column)
        ]


def _are_versions(catches: Sequence[DataColumn]) -> bool:
    """Several estimates of one catch, where a file of JABBA's would have fleets."""
    named = any(c.says.has(headers.VERSIONS | headers.UNSTANDARDISED) for c in catches)
    unknown = [column for column in catches if not column.says.has(headers.FLEETS)]
    return named or any(
        itertools.starmap(evidence.much_the_same, itertools.combinations(unknown, 2))
    )


def _owner(column: DataColumn, indices: list[IndexRoles], stated: bool) -> IndexRoles | None:
    """The index that a companion's name points to, among those of its own table if it has any. A
    bare 'cv' belongs to the only index, or to the one with values at just the same times."""
    indices = [i for i in indices if i.column.timeline is column.timeline] or [
        i
        for i in indices
        if stated or column.presumed or column.file_word or i.column.file == column.file
    ]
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
        found = [i for i in indices if i.column.by_time.keys() == column.by_time.keys()]
    if (
        not found
        and len(indices) == 1
        and (stated or not (subject or column.says.companion == "time"))
    ):
        found = indices
    return found[0] if len(found) == 1 else None
