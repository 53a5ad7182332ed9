"""Advice with discards, without draws, and from an exhausted stock."""

import numpy as np
import pytest
from support import ROOT, fit, stick_advice, values

import comparative

FAULTS = ROOT / "tests" / "faults" / "numbers"


CLEAN = ROOT / "tests" / "faults" / "reading" / "clean.csv"


def test_rules_advise_on_the_catch_with_its_discards():
    apart, whole = (
        comparative.load_case(FAULTS / "rules-ignore-discards" / name).stock
        for name in ("stock.csv", "control.csv")
    )
    assert values(fit("ices-2-over-3", apart))["tac"] == pytest.approx(120, abs=0.5)
    for name, options in (("ices-rb", {}), ("survey-tac", {}), ("ices-chr", {"harvest_rate": 9})):
        assert values(fit(name, apart, **options)) == pytest.approx(
            values(fit(name, whole, **options))
        )
    spared = values(fit("ices-2-over-3", apart, discard_survival=0.6))["tac"]
    assert spared == pytest.approx(values(fit("ices-2-over-3", whole))["tac"] * (0.7 + 0.3 * 0.4))


def test_a_model_without_draws_still_has_a_row_of_advice():
    made = comparative.compare(CLEAN, ["schaefer"], uncertainty="none")
    found, (row,) = values(made.result("schaefer")), stick_advice(made).itertuples()
    assert (row.year, row.catch) == (2021, pytest.approx(found["msy"] * found["b_bmsy"]))
    assert "no margin" in row.note


def test_a_projection_takes_no_more_than_there_is():
    made = comparative.compare(FAULTS / "projected-catch-exceeds-stock")
    start = np.median(
        made.result("schaefer").draws["b_bmsy"] * made.result("schaefer").draws["bmsy"]
    )
    assert made.risk["catch"][0] == pytest.approx(start)
    assert made.risk["catch"][1] < 1
    assert made.risk["p_above_fmsy"].tolist() == [1, 1]
