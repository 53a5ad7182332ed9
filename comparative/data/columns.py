"""A stock from a table that has no case file: the headers say what each column is."""

from __future__ import annotations

from comparative.data.series import Index, YearSeries
from comparative.data.stock import NON_NEGATIVE_SERIES, POSITIVE_SERIES, Stock
from comparative.data.table import YEAR_HEADERS, Table
from comparative.errors import InputError

CATCH_WORDS = ("catch", "landings")
INDEX_WORDS = ("cpue", "lpue", "index", "survey")
OTHER_SPELLINGS = {"recruits": "recruit_index", "postrecruits": "postrecruit_index"}


def stock_from_table(table: Table, name: str) -> Stock:
    table.years()  # A table without years should say so before anything else.
    catch_column = _catch_column(table)
    catch = table.series(catch_column)
    index_columns = _index_columns(table)
    indices = {
        column: Index(table.series(column), se=table.series(se) if se else None, label=column)
        for column, se in index_columns.items()
    }
    series, series_columns, notes = {}, [], []
    for role in POSITIVE_SERIES + NON_NEGATIVE_SERIES:
        if column := table.find(role, OTHER_SPELLINGS.get(role, role)):
            series[role] = table.series(column)
            series_columns.append(column)
    if not indices and "effort" in series:
        indices["cpue"] = Index(catch_per_effort(catch, series["effort"]))
        notes.append("Index 'cpue' is the catch divided by the effort.")

    used = {catch_column, table.find(*YEAR_HEADERS), *series_columns}
    used |= {*index_columns, *index_columns.values()}
    others = [header for header in table.headers if header and header not in used]
    unread = []
    for header in others:
        try:
            series[header] = table.series(header)
        except InputError:
            unread.append(header)
    if kept := [header for header in others if header not in unread]:
        notes.append(f"Not taken as an index, but there to use as a covariate: {', '.join(kept)}.")
    if unread:
        notes.append(f"Not read, as they do not hold numbers alone: {', '.join(unread)}.")
    return Stock(name, catch, indices, series, notes=notes)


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


def _starts_with(header: str, words: tuple[str, ...]) -> bool:
    return header.lower().split("_")[0] in words


def _catch_column(table: Table) -> str:
    if exact := table.find("catch"):
        return exact
    candidates = [header for header in table.headers if _starts_with(header, CATCH_WORDS)]
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        raise InputError(
            f"{table.file}: any of {', '.join(candidates)} could be the catch. "
            "Call one of them 'catch', or name it in a case file."
        )
    raise InputError(f"{table.file}: there is no column 'catch' among {', '.join(table.headers)}.")


def _index_columns(table: Table) -> dict[str, str | None]:
    """Each index's header, with the header of its standard errors if it has any."""
    candidates = [header for header in table.headers if _starts_with(header, INDEX_WORDS)]
    for header in candidates:
        if header.lower().endswith(("_cv", "_sd", "_lower", "_upper")):
            raise InputError(
                f"{table.file}, column '{header}': this may be an index or the error of one. "
                "Name standard errors on the log scale 'se_<index>', or use a case file."
            )
    indices = [header for header in candidates if not header.lower().endswith("_se")]
    columns = {}
    for header in indices:
        names = [f"se_{header}", f"{header}_se", f"se_{header.partition('_')[2]}"]
        columns[header] = table.find(*names, *(["se"] if len(indices) == 1 else []))
    return columns
