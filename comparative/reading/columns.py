"""What each column of a table is, where no case file says: the headers tell."""

from __future__ import annotations

from dataclasses import dataclass, field

from comparative.data.series import Index, YearSeries, span
from comparative.data.stock import NON_NEGATIVE_SERIES, POSITIVE_SERIES, STAGES, Stock
from comparative.errors import InputError
from comparative.reading.tables.layout import key, words
from comparative.reading.tables.table import LATEST_YEAR, Table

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
    table.years()  # A table without years should say so before anything else.
    series = {
        role: column
        for role in POSITIVE_SERIES + NON_NEGATIVE_SERIES
        if (column := table.find(role, *OTHER_SPELLINGS.get(role, ())))
    }
    rest = [h for h in table.headers if key(h) and h not in (table.year_column, *series.values())]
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
                table.series(header)
                roles.series[header if key(header) in roles.series else key(header)] = header
            except InputError:
                roles.unread.append(header)
    return roles


def stock_from_table(table: Table, name: str, years: tuple[int, int] = (0, LATEST_YEAR)) -> Stock:
    roles, notes = find_roles(table), []

    def read(column: str | None) -> YearSeries | None:
        return None if column is None else table.series(column, *years)

    catch = read_catch(table, roles.catch, years)
    indices = {
        index: Index(read(column), se=read(roles.errors.get(index)), label=column)
        for index, column in roles.indices.items()
    }
    series = {role: table.series(column, *years) for role, column in roles.series.items()}
    if not indices and "effort" in series:
        indices["cpue"] = Index(catch_per_effort(catch, series["effort"]))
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


def read_catch(table: Table, column: str, years: tuple[int, int]) -> YearSeries:
    """A gap among the catches is an error. Empty years before or after them are noted."""
    catch = table.series(column, *years)
    if empty := catch.missing(year for year in table.row_of_year if years[0] <= year <= years[1]):
        table.note(f"there is no catch for {span(empty)}, so the catch years leave that out.")
    return catch


def catch_per_effort(catch: YearSeries, effort: YearSeries) -> YearSeries:
    """Effort standing in for an index. A year with no effort and no catch observes nothing."""
    landed = catch.at(effort.years)
    effort.refuse(effort.values < 0, "effort cannot be negative")
    effort.refuse((effort.values == 0) & (landed > 0), "there is a catch without any effort")
    effort.refuse(
        (effort.values > 0) & ~(landed > 0),
        "there is effort but no catch, which makes no index. Leave that effort empty",
    )
    ratios = {
        year: caught / fished
        for (year, fished), caught in zip(effort.items(), landed, strict=True)
        if fished > 0
    }
    return YearSeries(ratios, "catch / effort", effort.origin)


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
