"""A swept-area biomass with a stated efficiency says how large the stock is."""

from pathlib import Path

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
    ("file", "old", "new", "q"),
    [
        ("hauls.csv", "catch_t", "Catch (kg)", 1000),
        ("case.toml", '"t"', '"kt"', 1000),
        ("case.toml", '"t"', '"kg"', 0.001),
        ("case.toml", '"t"', '"tonnes"', 1),
        ("case.toml", ", efficiency = 0.5", "", None),
    ],
)
def test_the_prior_follows_the_units_and_needs_the_efficiency(edit, file, old, new, q):
    assert edit(file, old, new).indices["survey"].q == (q and pytest.approx(q))


def test_without_a_unit_it_says_what_to_give(edit):
    stock = edit("hauls.csv", "catch_t", "catch")
    assert stock.indices["survey"].q is None
    assert "Give each a unit" in " ".join(stock.notes)
