"""A table of many stocks, such as CMSY's catch file, and the ID file that goes with that."""

from __future__ import annotations

import math
from collections import defaultdict
from pathlib import Path

from comparative.data.stock import FEWEST_YEARS
from comparative.errors import InputError, suggest
from comparative.methods.resilience import R_RANGES, depletion_prior
from comparative.reading.source import StockSource
from comparative.reading.tables.layout import key
from comparative.reading.tables.numerals import is_number, value_of
from comparative.reading.tables.table import Table, read_table

STOCK_HEADERS = ("stock", "stock_id", "stockid", "fishstock")
RANGES = {
    "r_range": "r",
    "first_depletion": "stb",
    "middle_depletion": "intb",
    "last_depletion": "endb",
}


def stock_column(table: Table) -> str | None:
    """Return the column of stocks' names or codes, if any. One of stock sizes is not that."""
    if not (column := table.find(*STOCK_HEADERS)):
        return None
    texts = table.texts(column)
    names = {text for text in texts if not table.is_missing(text)}
    if names and sum(map(is_number, names)) <= len(names) / 2:
        return column
    # Numbers are codes if each lasts for years, and a year has more than one.
    years = table.texts(table.layout.year) if table.layout.year else []
    pairs = set(zip(texts, years, strict=False))
    are_codes = len(pairs) >= FEWEST_YEARS * len(names) and len(pairs) > len(set(years))
    return column if are_codes and len(names) > 1 else None


def of_one_stock(table: Table, name: str | None) -> Table:
    column = name and stock_column(table)
    return table.where({column: name}).without(column) if name and column else table


def stock_sources(table: Table, column: str, select: str | None) -> list[StockSource]:
    rows = defaultdict(list)
    for row, name in enumerate(table.texts(column)):
        if not name:
            table.refuse(row, column, "the stock's name is missing.")
        rows[name].append(row)
    if select and select not in rows:
        raise InputError(f"{table.file}: there is no stock '{select}'. {suggest(select, rows)}")
    return [
        StockSource(name, [(table.only(rows[name]).without(column), None)])
        for name in ([select] if select else rows)
    ]


def cmsy_id_file(path: Path, table: Table) -> Path | None:
    """The one beside a catch file of CMSY's, if there is just one."""
    if table.reading.cmsy_id:
        return Path(table.reading.cmsy_id)
    if not {"yr", "ct"} <= set(map(key, table.headers)):
        return None
    beside = (own for own in path.parent.glob("*.csv") if own != path and _is_named_as_id(own))
    found = [own for own in beside if is_cmsy_id(own, own.read_bytes())]
    return found[0] if len(found) == 1 else None


def _is_named_as_id(path: Path) -> bool:
    return "id" in key(path.stem).split("_")


def is_cmsy_id(path: Path, content: bytes) -> bool:
    return _is_named_as_id(path) and b"esilience" in content[:2000]


def apply_cmsy_id(sources: list[StockSource], path: Path) -> None:
    """Takes each stock's years, resilience and ranges. Its btype may say that bt is no index."""
    table = read_table(path)
    rows = {name: row for row, name in enumerate(table.texts("stock"))}
    cells = {key(header): table.texts(header) for header in table.headers if header}
    for source in sources:
        if source.name not in rows:
            source.notes.append(f"{path.name} has no row for this stock.")
            continue
        own = {name: texts[rows[source.name]] for name, texts in cells.items()}
        numbers = {
            name: value for name, text in own.items() if (value := value_of(text, ".")) is not None
        }
        for option, stem in RANGES.items():
            if 0 < numbers.get(f"{stem}_low", math.nan) < numbers.get(f"{stem}_hi", math.nan):
                source.options[option] = [numbers[f"{stem}_low"], numbers[f"{stem}_hi"]]
        if "middle_depletion" in source.options and "int_yr" in numbers:
            source.options["middle_year"] = int(numbers["int_yr"])
        else:
            source.options.pop("middle_depletion", None)
        if own.get("resilience", "").lower() in R_RANGES:
            source.options["resilience"] = own["resilience"].lower()
        source.years = (
            int(numbers.get("startyear", source.years[0])),
            int(numbers.get("endyear", source.years[1])),
        )
        if own.get("btype", "").lower() == "none" and source.tables[0][0].find("bt"):
            source.roles["bt"] = "ignore"
        taken = ", ".join(["its years", *_as_priors(source, own, numbers)])
        source.notes.append(f"From {path.name}: {taken}.")


def _as_priors(source: StockSource, own: dict[str, str], numbers: dict[str, float]) -> list[str]:
    """Says catch-only's ranges again in the words of every method, and lists what there is.

    CMSY's model is Schaefer's, so Fmsy is r/2, and B/Bmsy is twice B/K."""
    options, table = source.options, source.tables[0][0]
    if "r_range" in options:  # in CMSY too, it stands in place of the resilience
        options.pop("resilience", None)
        options["fmsy"] = [r / 2 for r in options["r_range"]]
    if "first_depletion" in options:
        options["b1_k"] = depletion_prior(*options["first_depletion"])
    years = table.years()
    within = (years >= source.years[0]) & (years <= source.years[1])
    dated = {
        "middle_depletion": options.get("middle_year"),
        "last_depletion": max(years[within], default=0),
    }
    for name, year in dated.items():
        if name in options and year:
            options.setdefault("b_bmsy_in", {})[int(year)] = depletion_prior(
                options[name][0], options[name][1], 2
            )
    column = table.find("bt")
    if column and "bt" not in source.roles and (table.numbers(column)[within] > 0).any():
        if 0 < numbers.get("e_creep", 0) < 100:  # it takes this percentage off each year
            options["creep"] = {"bt": 1 / (1 - numbers["e_creep"] / 100) - 1}
        if own.get("btype", "").lower() == "biomass":
            options["q"] = {"bt": [0.9, 1.1]}
    return [name for name in options if name not in (*RANGES, "middle_year")]
