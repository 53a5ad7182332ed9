"""A swept-area biomass with a stated efficiency says how large the stock is."""

from pathlib import Path

import pandas as pd
import pytest

import comparative

MODEL = "continuous-time"


@pytest.fixture
def edit(fault):
    fault("defaults/swept-area-scale-unused")

    def made(file, old, new):
        Path(file).write_text(Path(file).read_text().replace(old, new))
        return comparative.load_case("case.toml").stock

    return made


def test_a_lightly_fished_stock_is_not_cut(edit):
    """The catch is 2% of the biomass. Without the prior the answer was 0.81 Fmsy and a cut."""
    made = comparative.compare("case.toml", MODEL)
    answer = made.answers.iloc[0]
    assert answer["f_fmsy"] < 0.4
    assert answer["change"] > 0
    assert "the catchability of 'survey' (0.500–2.00)" in repr(made)
    own = comparative.compare("case.toml", MODEL, q={"survey": [0.1, 0.4]}).result(MODEL)
    assert own.told.of("q")[0].median == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("hauls", "factor", "unit", "q"),
    [("Catch (kg)", 1000, "t", 1000), ("catch_kg", 1000, "kg", None), ("catch_t", 1, "tonnes", 1)],
)
def test_the_prior_follows_the_units_unless_they_cannot_be_right(edit, hauls, factor, unit, q):
    """In kg, the catch would be 0.002% of the biomass."""
    table = pd.read_csv("hauls.csv")
    table.assign(**{hauls: factor * table.pop("catch_t")}).to_csv("hauls.csv", index=False)
    stock = edit("case.toml", '"t"', f'"{unit}"')
    assert stock.indices["survey"].q == (q and pytest.approx(q))
    assert ("Check the units" in " ".join(stock.notes)) == (q is None)


def test_without_a_stated_efficiency_it_is_a_relative_index(edit):
    assert edit("case.toml", ", efficiency = 0.5", "").indices["survey"].q is None


def test_without_a_unit_it_says_what_to_give(edit):
    stock = edit("hauls.csv", "catch_t", "catch")
    assert stock.indices["survey"].q is None
    assert "Give each a unit" in " ".join(stock.notes)
