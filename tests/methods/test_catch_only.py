"""Status from catches alone."""

import pandas as pd
import pytest
from support import ROOT, fit, values

import comparative

CLEAN = ROOT / "tests" / "faults" / "reading" / "clean.csv"


def test_catch_alone_keeps_the_paths_that_fit_its_ranges():
    stock = comparative.load_case(CLEAN).stock
    ranges = {
        "r_range": (0.45, 0.55),
        "first_depletion": (0.93, 0.97),
        "last_depletion": (0.66, 0.72),
    }
    result = fit("catch-only", stock, process_sd=0, paths=100, **ranges)
    assert result.status == "doubtful"
    assert "comes from the prior" in result.message
    assert values(result)["msy"] == pytest.approx(125, rel=0.04)
    draws = result.draws
    biomass = draws["b1_k"] * draws["k"]
    for catch in stock.catch.values:
        biomass = biomass + draws["r"] * biomass * (1 - biomass / draws["k"]) - catch
    assert biomass / draws["bmsy"] == pytest.approx(draws["b_bmsy"])


def test_cmsys_id_file_sets_each_stocks_years_and_ranges(tmp_path):
    table = pd.read_csv(CLEAN).set_axis(["yr", "ct", "bt"], axis=1).assign(Stock="A")
    table.to_csv(tmp_path / "Stocks_Catch.csv", index=False)
    (tmp_path / "Stocks_ID.csv").write_text(
        "Stock,StartYear,EndYear,Resilience,endb.low,endb.hi,btype\nA,2003,2018,Medium,0.2,0.6,None\n"
    )
    made = comparative.compare(tmp_path / "Stocks_Catch.csv", ["catch-only"], paths=100)
    (case,), result = made.contents.cases, made.result("catch-only")
    assert (case.stock.years[0], case.stock.years[-1], dict(case.stock.indices)) == (2003, 2018, {})
    assert (result.priors["r"], result.priors["last_depletion"]) == ([0.2, 0.8], [0.2, 0.6])
