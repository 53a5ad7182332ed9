"""One row for each haul, from a table as an institute keeps it.

The hauls are identified first, from every species' rows, and the species is chosen second. So a
haul with no row for that species caught none of it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import Field

from comparative.arrays import Flags, Floats, Ints
from comparative.errors import InputError
from comparative.estimation.options import Options
from comparative.indices import selection
from comparative.indices.common import amounts, levels, need_column
from comparative.reading.tables.layout import is_length, key, words
from comparative.reading.tables.numerals import is_number
from comparative.reading.tables.table import Table

HAUL_HEADERS = [
    f"{stem}{end}"
    for stem in ("haul", "tow", "set", "station")
    for end in ("", "_id", "id", "_no", "no", "_number", "_nr")
]
# Hauls are often numbered afresh within these.
WITHIN = {
    *("trip", "cruise", "survey", "vessel", "ship", "gear", "station", "haul", "tow"),
    *("date", "day", "month", "quarter", "season", "time", "lat", "lon", "latitude", "longitude"),
}
SPECIES = re.compile(r"species|\bspp\b|taxon|aphia|speccode|especie|esp[eè]ce", re.IGNORECASE)
PARTS = {"sex", "size", "size_class", "grade", "category", "catch_category", "stage", "maturity"}
COUNTS = {"number", "numbers", "count", "counts", "n", "num", "individuals", "abundance"}
OF_A_COUNT = COUNTS | {"catch", "total", "of", "animals", "fish", "caught", "per"}
COMMENTS = {"comment", "comments", "remark", "remarks", "note", "notes"}
# Heuristics: the factors by which a year's median effort, or its tenth of most or least effort,
# must differ from the last year's to be taken for another unit.
MEDIAN_JUMP, TAIL_JUMP = 3.0, 15.0
TO_DROP = "the value is missing. To leave such hauls out, set drop_incomplete"


class HaulOptions(Options):
    catch: str | None = None
    haul: str | None = None
    where: dict[str, str | int] = Field(default_factory=dict)
    all_rows: list[str] = Field(default_factory=list)
    drop_incomplete: bool = False
    effort_changes: list[int] = Field(default_factory=list)


@dataclass(frozen=True)
class Hauls:
    """`table` has the first row of each usable haul, and `label` names its column of hauls.

    `landed` is each year's whole catch, with that of any incomplete hauls. `used` are the columns
    that went into choosing and weighing them.
    """

    table: Table
    catch: Floats
    effort: Floats
    landed: pd.Series
    label: str | None
    used: list[str]


def catch_column(table: Table, given: str | None, hints: Sequence[str]) -> str:
    """A count, such as catch_number, is the catch only where there is no weight."""
    weights = table.without(*(header for header in table.headers if words(header) & COUNTS))
    has_weight = given is None and any(words(header) & {*hints} for header in weights.headers)
    return need_column(weights if has_weight else table, "catch", given, hints)


def read_hauls(
    table: Table,
    chosen: HaulOptions,
    catch: str,
    effort: str | None,
    factors: Sequence[str],
    strata: str | None = None,
) -> Hauls:
    """Each haul needs a value for its `catch`, any `effort`, and each of `factors`."""
    needed = [*filter(None, [effort]), *factors]
    rows = select_rows(table, chosen, needed, strata)
    table, numbers = rows.table, rows.numbers
    ours = selection.rows_of(table, rows.is_ours)
    weights, counts = amounts(ours, catch, zero=True, gaps=True), _count_column(table, catch)
    unweighed = np.zeros(len(weights), bool)
    if counts:
        animals = ours.numbers(counts)
        unweighed = (animals > 0) & ~(weights > 0)
        weights = np.where(unweighed | (animals == 0), np.nan_to_num(weights), weights)
    if not chosen.drop_incomplete:
        ours.refuse_any(np.isnan(weights), catch, TO_DROP)

    def by_haul(values: Floats | Flags) -> Floats:
        return np.bincount(numbers[rows.is_ours], values, numbers.max() + 1).astype(np.float64)

    hauls, caught = rows.hauls, by_haul(weights)
    landed = pd.Series(by_haul(np.nan_to_num(weights))).groupby(hauls.years()).sum()
    efforts = (
        amounts(hauls, effort, chosen.drop_incomplete, True) if effort else np.ones(len(caught))
    )
    lacking = {catch: np.isnan(caught), **({effort: ~(efforts > 0)} if effort else {})}
    kept = by_haul(unweighed) == 0
    if not kept.all():
        table.note(
            f"{np.sum(~kept):,} hauls with animals in '{counts}' but no weight are left out."
        )
    for column, wrong in (lacking | {name: _is_empty(hauls, name) for name in factors}).items():
        if not chosen.drop_incomplete:
            hauls.refuse_any(wrong, column, TO_DROP)
        elif wrong.any():
            table.note(f"{wrong.sum():,} hauls with no usable '{column}' are left out.")
        kept &= ~wrong
    hauls = selection.rows_of(hauls, kept)
    if effort:
        _refuse_a_change_of_unit(hauls, effort, efforts[kept], chosen.effort_changes)
    used = [*rows.used, catch, *needed, *filter(None, [counts])]
    return Hauls(hauls, caught[kept], efforts[kept], landed, rows.label, used)


@dataclass(frozen=True)
class Rows:
    """The valid rows of one survey, with each one's haul and whether it is of the species."""

    table: Table
    numbers: Ints
    is_ours: Flags
    label: str | None
    used: list[str]

    @property
    def hauls(self) -> Table:
        is_first = ~pd.Series(self.numbers).duplicated().to_numpy()
        return selection.rows_of(self.table, is_first)


def select_rows(
    table: Table,
    chosen: HaulOptions,
    alike: Sequence[str],
    strata: str | None = None,
    by_length: bool = False,
) -> Rows:
    """The rows of one haul agree in each of the columns `alike`.

    A table `by_length` has many rows for a haul, so only a label can tell its hauls apart.
    """
    where = {table.headers[table.position(name)]: value for name, value in chosen.where.items()}
    pooled = [table.headers[table.position(name)] for name in chosen.all_rows]
    pooled += filter(table.reading.takes_all, table.headers)
    label = _label_column(table, chosen.haul)
    shared = [h for h in table.headers if h in (*alike, table.year_column) or words(h) & WITHIN]
    shared = [header for header in shared if header != label]
    species, parts = _columns_of_the_catch(table, label, shared)
    of_catch = {column: where[column] for column in where.keys() & {*species, *parts}}
    of_hauls = {column: where[column] for column in where.keys() - of_catch.keys()}
    table = selection.rows_of(table, selection.matching(table, of_hauls))
    left_out = {}
    if validity := selection.validity_column(table, [*where, *pooled]):
        left_out[f"that '{validity}' marks as invalid"] = ~selection.is_valid(table, validity)
    if chosen.drop_incomplete:
        left_out["with no date"] = _is_empty(table, table.layout.date or table.year_column)
    for why, wrong in left_out.items():
        if wrong.any():
            count = _numbered(selection.rows_of(table, wrong), label, shared, []).max() + 1
            table.note(f"{count:,} hauls {why} are left out.")
    if left_out:
        table = selection.rows_of(table, ~np.any([*left_out.values()], axis=0))
    selection.refuse_mixtures(table, [*where, *pooled, *alike], strata)

    is_ours = selection.matching(table, of_catch)
    for column in (name for name in species if name not in pooled):
        codes, names = levels(table, column)
        if len(seen := np.unique(codes[is_ours & (codes >= 0)])) > 1:
            raise selection.ask_which(table, column, [names[n] for n in seen], "species")
    has_no_hauls = chosen.haul == "" or (by_length and not label)
    if has_no_hauls:  # every row is a haul, so another species' row is not one of ours
        table, is_ours = selection.rows_of(table, is_ours), is_ours[is_ours]
    numbers = _numbered(table, label, shared, [] if has_no_hauls else [*species, *parts])
    with_a_row = len(np.unique(numbers[is_ours]))
    if empty := numbers.max() + 1 - with_a_row:
        chosen_ones = ", ".join(map(str, of_catch.values()))
        table.note(f"{empty:,} hauls have no row for {chosen_ones}, and count as catches of zero.")
    if (extra := is_ours.sum() - with_a_row) and not by_length:
        table.note(
            f"rows of one haul are summed ({extra:,} rows fewer). If each is a haul of its own, "
            'set haul to "".'
        )
    used = [*where, *pooled, *species, *filter(None, [label, validity])]
    return Rows(table, numbers, is_ours, label, used)


def _label_column(table: Table, given: str | None) -> str | None:
    if given is not None:
        return table.headers[table.position(given)] if given else None
    known = {key(header): header for header in table.headers}
    return next((known[name] for name in HAUL_HEADERS if name in known), None)


def _is_empty(table: Table, column: str) -> Flags:
    codes, texts = _coded(table, column)
    return np.array([*map(table.is_missing, texts)])[codes]


def _coded(table: Table, column: str) -> tuple[Ints, Sequence[str]]:
    return pd.factorize(np.array(table.texts(column), dtype=object))


def _groups(table: Table, columns: Sequence[str]) -> Ints:
    """Number the rows that agree in these columns, from 0 as they come."""
    numbers = np.zeros(len(table.layout.rows), np.int64)
    for column in columns:
        codes, texts = _coded(table, column)
        numbers = pd.factorize(numbers * len(texts) + codes)[0]
    return numbers


def _columns_of_the_catch(
    table: Table, label: str | None, shared: Sequence[str]
) -> tuple[list[str], list[str]]:
    """Return those that name a species, and those that part its catch, as by sex.

    Whatever its header, a column of names or codes that differ within a haul may be of species.
    """
    others = [h for h in table.headers if h and h not in (label, *shared)]
    parts = [h for h in others if key(h) in PARTS or is_length(h)]
    species = [h for h in others if SPECIES.search(h) and not words(h) & {"target", *COUNTS}]
    unknown = [h for h in others if h not in (*parts, *species) and not words(h) & COMMENTS]
    unknown = [h for h in unknown if _holds_names(table, h)]
    if label and unknown and not species:
        within = _groups(table, [label, *shared, *parts]).max()
        species = [h for h in unknown if _groups(table, [label, *shared, *parts, h]).max() > within]
    return species, parts


def _holds_names(table: Table, column: str) -> bool:
    texts = [text for text in table.texts(column)[:200] if not table.is_missing(text)]
    return bool(words(column) & {"code", "name"}) or not any(map(is_number, texts))


def _numbered(
    table: Table, label: str | None, shared: Sequence[str], of_catch: Sequence[str]
) -> Ints:
    """Return each row's haul, counted from 0 as they come."""
    rows = np.arange(len(table.layout.rows))
    if label:
        alone = np.where(_is_empty(table, label), rows + 1, 0)
        return pd.factorize(_groups(table, [label, *shared]) * (len(rows) + 1) + alone)[0]
    if not of_catch or not (kinds := _groups(table, of_catch)).any():
        return rows
    # With no label, the first row of each species at one place and time is the first haul there.
    frame = pd.DataFrame({"place": _groups(table, shared), "kind": kinds})
    sizes = frame.groupby(["place", "kind"])["kind"].transform("size").groupby(frame["place"])
    table.refuse_any(
        (sizes.transform("min") < sizes.transform("max")).to_numpy(),
        of_catch[0],
        "nothing shows which rows are of one haul, so a haul that lacks a species cannot be "
        'counted as a zero. Add a column haul; or if the zeros have their rows, set haul to ""',
    )
    turn = frame.groupby(["place", "kind"]).cumcount()
    return pd.factorize(frame["place"] * len(rows) + turn)[0]


def _count_column(table: Table, catch: str) -> str | None:
    """Of the same animals as the catch."""
    own = OF_A_COUNT | words(catch)
    found = (h for h in table.headers if h != catch and words(h) & COUNTS and words(h) <= own)
    return next(found, None)


def _refuse_a_change_of_unit(
    hauls: Table, column: str, effort: Floats, accepted: Sequence[int]
) -> None:
    logs = pd.Series(np.log(effort)).groupby(hauls.years())
    low, middle, high = (logs.quantile(share) for share in (0.1, 0.5, 0.9))
    apart = (low > high.shift()) | (high < low.shift())
    jumps = middle.diff().where(apart & (middle.diff().abs() > np.log(MEDIAN_JUMP)))
    for tail in (low, high):  # the unit may change within a year
        jumps = jumps.fillna(tail.diff().where(tail.diff().abs() > np.log(TAIL_JUMP)))
    for year, jump in jumps.dropna().drop(list(accepted), errors="ignore").items():
        size = f"{np.exp(abs(jump)):.0f} times as {'large' if jump > 0 else 'small'}"
        raise InputError(
            f"{hauls.file}, column '{column}': the effort of a haul is {size} in {year} as "
            "before, as when minutes meet hours. Put every year in one unit; or if the change is "
            f"real, give --effort-changes {year}, which is the option effort_changes = [{year}]."
        )
