"""What each column of a table is, where no case file says: the headers tell."""

from __future__ import annotations

from dataclasses import dataclass, field

from comparative.data.index import Index
from comparative.data.periods import Periods
from comparative.data.series import YearSeries
from comparative.data.stock import NON_NEGATIVE_SERIES, POSITIVE_SERIES, STAGES, Stock
from comparative.errors import InputError
from comparative.reading.catch import index_from_effort, read_catch
from comparative.reading.tables.layout import key, words
from comparative.reading.tables.table import LATEST_YEAR, Table
from comparative.reading.timeline import Timeline

CATCH_WORDS = {"catch", "catches", "landings", "landing", "yield", "ct"}
INDEX_WORDS = {"cpue", "lpue", "index", "survey", "bt"}
ERROR_WORDS = {"cv", "sd", "lower", "upper", "low", "high", "lo", "hi", "var", "variance", "error"}
OTHER_SPELLINGS = {
    "recruits": ("recruit_index",),
    "postrecruits": ("postrecruit_index", "post_recruits"),
}


@dataclass
class Roles:
    """Headers, under the names that the stock will know them by."""

    catch: str
    indices: dict[str, str] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    series: dict[str, str] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)


def find_roles(table: Table, catch: str | None = None) -> Roles:
    timeline = Timeline(table)
    when = (table.year_column, *timeline.parts)
    series = {
        role: column
        for role in POSITIVE_SERIES + NON_NEGATIVE_SERIES
        if (column := table.find(role, *OTHER_SPELLINGS.get(role, ())))
    }
    rest = [h for h in table.headers if key(h) and h not in (*when, *series.values())]
    if catch is None:
        catch = _catch_column(table, rest, series.get("catch_numbers"))
    roles = Roles(table.headers[table.position(catch)])
    roles.series = {role: column for role, column in series.items() if column != roles.catch}
    rest = [header for header in rest if header != roles.catch]
    indices = [h for h in rest if _is_index(h) and "se" not in words(h)]
    for header in indices:
        name = key(header)
        if words(header) & ERROR_WORDS:
            raise InputError(
                f"{table.file}, column '{header}': this may be an index or the error of one. Name "
                "standard errors on the log scale 'se_<index>', or name the index in a case file."
            )
        table.find(name)  # refuses two headers that differ only in their units
        roles.indices[name] = header
        spellings = [f"se_{name}", f"{name}_se", f"se_{name.partition('_')[2] or name}"]
        if se := table.find(*spellings, *(["se"] if len(indices) == 1 else [])):
            roles.errors[name] = se
    for header in rest:
        if header not in (*indices, *roles.errors.values()):
            try:
                timeline.read(header)
                roles.series[header if key(header) in roles.series else key(header)] = header
            except InputError:
                roles.unread.append(header)
    return roles


def stock_from_table(table: Table, name: str, years: tuple[int, int] = (0, LATEST_YEAR)) -> Stock:
    roles, notes, timeline = find_roles(table), [], Timeline(table, years)

    def read(column: str | None) -> YearSeries | Periods | None:
        return None if column is None else timeline.read(column)

    catch = read_catch(timeline, roles.catch)
    indices = {
        index: Index(read(column), se=read(roles.errors.get(index)), label=column)
        for index, column in roles.indices.items()
    }
    series = {role: timeline.read(column) for role, column in roles.series.items()}
    if not indices and "effort" in series:
        indices["cpue"] = index_from_effort(catch, series["effort"])
        notes.append("Index 'cpue' is the catch divided by the effort.")
    if key(roles.catch) != "catch":
        notes.append(f"The catch is the column '{roles.catch}'.")
    if kept := [role for role in series if role not in POSITIVE_SERIES + NON_NEGATIVE_SERIES]:
        notes.append(f"Not taken as an index, but there to use as a covariate: {', '.join(kept)}.")
    if roles.unread:
        notes.append(f"Not read, as they do not hold numbers alone: {', '.join(roles.unread)}.")
    if sum(stage in series for stage in STAGES) == 1:
        notes.append("Catch-Survey Analysis needs both recruits and postrecruits.")
    unit = table.unit(roles.catch)
    return Stock(name, catch, indices, series, unit=unit, notes=[*table.notes, *notes])


def _is_index(header: str) -> bool:
    """'nao_index' is no index of abundance, so that word has to come first."""
    parts = key(header).split("_")
    biological = {"biomass", "abundance"} & set(parts) and "index" in parts
    named = parts[0].rstrip("0123456789") in INDEX_WORDS or {"cpue", "lpue", "survey"} & set(parts)
    return bool(named or biological or parts[:2] in (["catch", "per"], ["catch", "rate"]))


def _catch_column(table: Table, headers: list[str], numbers: str | None) -> str:
    found = [h for h in headers if words(h) & CATCH_WORDS and not _is_index(h)]
    plain = [header for header in found if key(header) in CATCH_WORDS]
    # Beside 'catch' itself, a longer name is a part or a version of it.
    if len(plain) == 1 and key(plain[0]) == "catch":
        return plain[0]
    if len(found) > 1:
        raise InputError(
            f"{table.file}: any of {', '.join(found)} could be the catch. Say which: set column "
            "under [catch] in a case file, or give --catch to 'comparative new'."
        )
    if not (found or numbers):
        named = ", ".join(filter(None, table.headers))
        raise InputError(
            f"{table.file}: there is no column 'catch' or 'landings' among {named}. Name it: set "
            "column under [catch] in a case file, or give --catch to 'comparative new'."
        )
    return found[0] if found else str(numbers)
