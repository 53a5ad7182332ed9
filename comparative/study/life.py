"""Age-structured stocks, from a few life-history values or from a table by age."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
from pydantic import Field, PositiveFloat

from comparative.arrays import Floats
from comparative.errors import InputError
from comparative.estimation.options import Options, validated
from comparative.indices.common import amounts
from comparative.methods.life_history import USUAL_MATURITY
from comparative.models.ages import UNFISHED_SSB, Ages
from comparative.reading.tables.table import Table
from comparative.study.age_structured import AgedStock
from comparative.study.scenario import Scenario
from comparative.study.stock_files import StockFiles, cells, place_of

MOST_AGES = 200
MOST_BMSY = 0.9  # a heuristic: of the unfished size, above which no rule can be tested on a stock
# What a table by age leaves to the life history: lengths, recruitment, and what runs may be told.
BESIDE_A_TABLE = ("linf", "growth_k", "l50", "a", "b", "steepness")


class LifeHistory(Options):
    """The defaults are those of Fischer et al., but for `a` and `b`, which are heuristics."""

    linf: PositiveFloat | None = None
    growth_k: PositiveFloat | None = None
    t0: float = Field(default=-0.1, lt=1)
    a: PositiveFloat = 0.01  # weight = a × length^b
    b: PositiveFloat = 3
    l50: PositiveFloat | None = None
    a50: PositiveFloat | None = None  # the age at which half are mature; by default from l50
    a1: PositiveFloat | None = None  # the age that is fully selected; by default a50
    natural_mortality: PositiveFloat | None = None  # by default from length
    max_age: int | None = Field(default=None, ge=2, le=MOST_AGES)  # by default at 95% of linf
    steepness: float = Field(default=0.75, gt=0.2, lt=1)

    def ages(self) -> Ages:
        linf, k = self.linf, self.growth_k
        if not (linf and k):
            raise InputError("without a table at_age, it needs linf and growth_k.")
        if (l50 := self.l50 or USUAL_MATURITY * linf) >= linf:
            raise InputError(f"l50, {l50:g}, must be below linf.")
        oldest = self.max_age or min(max(math.ceil(self.t0 - math.log(0.05) / k), 2), MOST_AGES)
        age = np.arange(1.0, oldest + 1)
        length = -linf * np.expm1(-k * (age - self.t0))
        a50 = self.a50 or self.t0 - math.log(1 - l50 / linf) / k
        if (latest := max(a50, self.a1 or 0)) > oldest:
            name = "a50" if latest == a50 else "a1"
            raise InputError(f"{name}, {latest:.3g}, is beyond the oldest age, {oldest}.")
        by_length = math.exp(0.55) * length**-1.61 * linf**1.44 * k  # Gislason et al. (2010), in cm
        weight, at_once = self.a * length**self.b, 0 * age
        return Ages(
            age,
            m=by_length if self.natural_mortality is None else at_once + self.natural_mortality,
            maturity=1 / (1 + 19 ** np.minimum(a50 - age, 50)),  # 95% a year later
            selectivity=2 ** -((np.minimum(age - (self.a1 or a50), 0) / 2) ** 2),
            stock_weight=weight,
            catch_weight=weight,
            m_spawn=at_once,
            f_spawn=at_once,
            steepness=self.steepness,
        )


def read_aged_stocks(scenario: Scenario, files: StockFiles) -> Iterator[AgedStock]:
    given, wanted = scenario.life_history, scenario.stocks
    tables = files.by_stock(scenario.at_age, wanted) if scenario.at_age else {}
    rows = files.by_stock(given, wanted) if isinstance(given, str) else {}
    if wanted and not (rows or tables):
        raise InputError("stocks picks among those of a file, and there is none.")
    for name in rows or tables or [""]:
        where = place_of(rows[name], name) if rows else "life_history"
        values = _values(rows[name], bool(tables), files) if rows else given
        if tables and name not in tables:
            raise InputError(f"{scenario.at_age}: there are no ages for the stock '{name}'.")
        try:
            life = validated(LifeHistory, values)  # type: ignore[arg-type]
            if tables and (stray := life.model_fields_set - set(BESIDE_A_TABLE)):
                raise InputError(f"{min(stray)} would not be used beside a table at_age.")
            ages = None if tables else life.ages()
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        ages = ages or _from_table(tables[name], life.steepness, files)
        if not (ages.maturity.any() and ages.selectivity.any()):
            raise InputError(f"'{name or where}': no age is mature, or none is selected.")
        if ages.at_msy.ssb > MOST_BMSY * UNFISHED_SSB:
            raise InputError(
                f"'{name or where}': fishing can hardly lower this stock, as its Bmsy is "
                f"{ages.at_msy.ssb / UNFISHED_SSB:.0%} of its unfished size. Check its growth, "
                "mortality and selectivity."
            )
        lengths = (ages.catch_weight / life.a) ** (1 / life.b)
        if tables and not {"a", "b"} <= life.model_fields_set:
            lengths = lengths[:0]
        known = life.model_dump(include={"linf", "growth_k", "l50"}, exclude_none=True)
        yield AgedStock.of(
            name, cells(rows[name], 0) if rows else {}, ages, lengths, known, scenario
        )


def _values(row: Table, beside_a_table: bool, files: StockFiles) -> Mapping[str, Any]:
    if len(row.layout.rows) > 1:
        row.refuse(1, row.find("stock") or row.headers[0], "each stock needs one row, and a name.")
    names = BESIDE_A_TABLE if beside_a_table else LifeHistory.model_fields
    columns = {name: row.find(name, *["k"] * (name == "growth_k")) for name in names}
    found = {name: row.numbers(column).item() for name, column in columns.items() if column}
    files.finish(row, columns.values())
    return {name: value for name, value in found.items() if not math.isnan(value)}


def _from_table(table: Table, steepness: float, files: StockFiles) -> Ages:
    used: list[str | None] = []

    def column(name: str, zero: bool = True, most: float = math.inf) -> Floats:
        values = amounts(table, name, zero)
        table.refuse_any(values > most, name, f"it cannot be over {most:g}")
        used.append(table.find(name))
        return values

    age = column("age", most=MOST_AGES)
    table.refuse_any(np.diff(age, prepend=age[0] - 1) != 1, "age", "ages must rise one by one")
    if len(age) < 2:
        table.refuse(0, "age", "a stock needs two ages or more.")
    weight = column("stock_weight", zero=False)
    ages = Ages(
        age,
        column("m", zero=False),
        column("maturity", most=1),
        column("selectivity"),
        weight,
        column("catch_weight", zero=False) if table.find("catch_weight") else weight,
        column("m_spawn", most=1) if table.find("m_spawn") else 0 * age,
        column("f_spawn", most=1) if table.find("f_spawn") else 0 * age,
        steepness,
    )
    files.finish(table, used)
    if age[0] == 0 and (ages.maturity[0] or ages.selectivity[0]):
        cause = "recruits come a year after spawning, so age 0 can be neither mature nor selected."
        table.refuse(0, "age", cause)
    return _from_age_one(ages)


def _from_age_one(ages: Ages) -> Ages:
    """Recruits enter at age 1. Any younger ages that a table lacks are added, unfished and with no
    weight, so that fish reach its first age as many years after they were spawned."""
    lacking = int(ages.age[0]) - 1
    by_age = {f.name: x for f in fields(ages) if np.ndim(x := getattr(ages, f.name))}
    if lacking < 0:
        return replace(ages, **{name: values[1:] for name, values in by_age.items()})
    longer: dict[str, Any] = {name: np.pad(values, (lacking, 0)) for name, values in by_age.items()}
    longer |= {"m": np.pad(ages.m, (lacking, 0), "edge"), "age": np.arange(1.0, ages.age[-1] + 1)}
    longer |= {"m_spawn": np.pad(ages.m_spawn, (lacking, 0), "mean")}
    return replace(ages, **longer)
