"""The R function, in plain R."""

import pandas as pd
import pytest
from support import ROOT, in_r

import comparative

STOCK = ROOT / "examples" / "r_script" / "stock.csv"
BEGINNING = """
source(system2("comparative", "r-function", stdout = TRUE))
stock <- read.csv(commandArgs(TRUE))[c("year", "catch", "cpue")]
"""


@pytest.mark.slow
def test_it_gives_the_tables_that_python_does_and_text_stays_text(r, tmp_path):
    code = """
    odd <- "Nuuk \\"\u00f8\\" $(touch ran); 'x'"
    stock$catch <- stock$catch / 3
    stock$cpue[4] <- NA
    names(stock)[3] <- odd
    found <- comparative(
      stock, "continuous-time", fmsy = c(0.08, 0.13), q = list(`nuuk_\u00f8_x` = c(0.001, 0.003)),
      b_bmsy_in = list(`1995` = c(1, 2)), advice = list(rule = "ices-hockey-stick", fractile = 0.3),
      roles = setNames("index", odd), name = "007", seed = 3
    )
    stopifnot(is.data.frame(found$series), is.integer(found$series$year), found$runs$case == "007")
    write.csv(found$answers, "answers.csv")
    """
    assert "Advice for 2021" in in_r(BEGINNING + code, tmp_path, STOCK).stderr
    frame = pd.read_csv(STOCK)[["year", "catch", "cpue"]]
    frame = frame.assign(catch=frame["catch"] / 3, cpue=frame["cpue"].mask(frame.index == 3))
    told = {"fmsy": [0.08, 0.13], "q": {"cpue": [0.001, 0.003]}, "b_bmsy_in": {1995: [1, 2]}}
    told["advice"] = {"rule": "ices-hockey-stick", "fractile": 0.3}
    ours = comparative.compare(frame, ["continuous-time"], seed=3, **told).answers
    theirs, columns = pd.read_csv(tmp_path / "answers.csv"), ["catch", "b_bmsy", "f_fmsy"]
    assert theirs[columns].to_numpy() == pytest.approx(ours[columns].to_numpy(float), rel=1e-8)
    assert not (tmp_path / "ran").exists()


@pytest.mark.slow
def test_our_errors_are_r_errors(r, tmp_path):
    code = """
    said <- function(...)
      writeLines(tryCatch(comparative(...), comparative_error = conditionMessage))
    said(transform(stock, catch = -catch))
    said(stock, "fox", fmys = 0.2)
    said(setNames(stock, c("year", "Tonnes", "cpue")))
    said(stock, "fox", 0.2)
    said(stock, program = "not-there")
    """
    said = in_r(BEGINNING + code, tmp_path, STOCK).stdout
    assert "stock, row 2, column 'catch'" in said
    assert "'fmsy'" in said
    assert '--role "Tonnes=catch"\nIn R, ' in said
    assert "Name each option" in said
    assert "There is no program 'not-there'" in said
