"""DLMtool and SAMtool. Only the conversion to their Data is tested without them."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from support import has_r_package, in_r, need_peer, outside_stock, values

import comparative
from comparative import Index, InputError, Stock
from comparative.data.lengths import Lengths
from comparative.r.openmse import lacking
from comparative.study import run_study

LIFE = {"natural_mortality": 0.3, "max_age": 15, "linf": 130, "growth_k": 0.15, "t0": -1}
LIFE |= {"l50": 90, "weight_a": 1e-5, "weight_b": 3}
CATCH = {2001: 10, 2002: 20, 2003: 30, 2004: 0, 2005: 40, 2006: 50}


def converted(stock, **options):
    return comparative.method("dlmtool:AvC", **options).converted(stock)


def fit(name, stock, **options):
    return comparative.compare(stock, name, **options).result(name)


def test_every_series_has_a_column_for_each_catch_year():
    survey = Index({2002: 2, 2005: 6, 2007: 9}, se={2002: 0.1, 2005: 0.5, 2007: 0.3})
    stock = Stock("s", CATCH, {"cpue": {2001: 1, 2003: 3}, "survey": survey})
    data = converted(stock, last_historical_year=2003)
    assert data.rows["Cat"].tolist() == [*CATCH.values()]
    assert data.rows["Ind"] == pytest.approx(
        [math.nan, 0.5, math.nan, math.nan, 1.5, math.nan], nan_ok=True
    )
    assert data.rows["CV_Ind"][4] == pytest.approx(math.sqrt(math.exp(0.25) - 1))
    assert np.isfinite(data.rows["CV_Ind"]).all()
    assert data.tables["AddInd"][0, [0, 2]].tolist() == [0.5, 1.5]
    assert [data.plain[slot] for slot in ("LHYear", "AvC", "t")] == [2003, 20, 3]
    assert "'survey' is left out in 2007" in data.notes[0]
    assert converted(stock, index="cpue").rows["Ind"][0] == 0.5


def test_settings_fill_their_slots_and_none_is_guessed():
    stock = Stock("s", CATCH, {"cpue": {2001: 10, 2003: 30}}, {"discards": dict.fromkeys(CATCH, 4)})
    assert set(converted(stock).plain) == {"Year", "LHYear", "AvC", "t"}
    data = converted(stock, **LIFE, previous_advice=0, discard_survival=0.5, slots={"Iref": 5})
    given = [data.plain[slot] for slot in ("Mort", "MaxAge", "vbt0", "wla", "MPrec", "Iref")]
    assert given == [0.3, 15, -1, 1e-5, 0, 0.25]
    assert data.rows["Cat"][0] == 12
    with pytest.raises(InputError, match="give Mort as natural_mortality"):
        comparative.compare(stock, "dlmtool:AvC", slots={"Mort": 0.2})


def test_lengths_are_put_in_common_classes():
    coarse = Lengths({5: 2, 15: 6, 25: 2}, [0, 10, 20, 30])
    fine = Lengths({12.5: 1, 17.5: 1, 22.5: 3, 27.5: 3, 32.5: 2}, [10, 15, 20, 25, 30, 35])
    data = converted(Stock("s", CATCH, lengths={2005: coarse, 2006: fine}))
    assert data.plain["CAL_bins"].tolist() == [0, 10, 20, 30, 40]
    assert data.tables["CAL"][-2:].tolist() == [[2, 6, 2, 0], [0, 2, 6, 2]]
    assert np.isnan(data.tables["CAL"][:-2]).all()
    summaries = [data.rows[slot][-2:].tolist() for slot in ("ML", "Lc", "Lbar")]
    assert summaries == [[15, 25], [15, 25], [17.5, 27.5]]
    table = data.arguments()["tables"]["CAL"]  # R fills an array by column
    assert (table["size"], table["values"][4]) == ((6, 4), 2)


def test_a_lacking_slot_is_named_by_its_setting():
    assert lacking(["Ind", "Mort", "Dep"]).message == (
        "Needs an index, and the settings natural_mortality and slots.Dep."
    )
    assert lacking(["CAL", "Lbar"]).message == "Needs length frequencies."


def test_a_member_is_a_method_of_its_own(stock):
    method = comparative.method("dlmtool:Islope1", reps=3)
    assert pickle.loads(pickle.dumps(method)) == method
    assert method.name == "dlmtool:Islope1"
    for name, cause in (("dlmtool", "dlmtool:NAME"), ("samtool:SPP", "Did you mean 'SP'")):
        with pytest.raises(InputError, match=cause):
            comparative.compare(stock, name)
    with pytest.raises(InputError, match="no method 'fox:x'"):
        comparative.method("fox:x")


@pytest.mark.parametrize("name", ["dlmtool:all", "dlmtool:AvC", "samtool:SP"])
def test_without_the_package_it_is_unavailable(r, stock, name):
    if has_r_package("MSEtool"):
        pytest.skip("MSEtool is installed")
    result = fit(name, stock)
    assert result.status == "unavailable"
    assert "https://openmse.com" in result.message


DIRECT = """
suppressMessages(library(DLMtool))
table <- read.csv("stock.csv")
row <- function(x) matrix(x, 1)
data <- new("Data")
data@Year <- table$year; data@LHYear <- max(table$year); data@t <- nrow(table)
data@Cat <- row(table$catch); data@AvC <- mean(table$catch)
data@Ind <- row(table$index / mean(table$index, na.rm = TRUE))
data@Mort <- 0.3; data@MaxAge <- 15; data@vbLinf <- 130; data@vbK <- 0.15; data@vbt0 <- -1
data@L50 <- 90; data@wla <- 1e-5; data@wlb <- 3; data@steep <- 0.7; data@FMSY_M <- 0.8
data@Dep <- data@Dt <- 0.35; data@BMSY_B0 <- 0.4; data@Abun <- 4 * data@AvC; data@LFC <- 60
data@LFS <- 80; data@MPrec <- data@Cref <- data@AvC; data@MPeff <- 1
data@Iref <- 1.2
tacs <- sapply(suppressMessages(Can(data, timelimit = 30, silent = TRUE)), function(name) {
  twice <- replicate(2, c(try(get(name)(1, data, 1)@TAC, TRUE), NA)[1])
  if (is.numeric(twice) && isTRUE(twice[1] == twice[2])) twice[1] else NA
})
writeLines(sprintf("%s,%.17g", names(tacs), tacs)[!is.na(tacs)], "tacs.csv")
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["polacheck_albacore", "pink_ling", "yellowfin_schaefer1957"])
def test_each_deterministic_procedure_gives_the_tac_of_a_direct_call(r, shared, tmp_path, name):
    need_peer("DLMtool")
    stock = outside_stock(name)
    index, catch = next(iter(stock.indices.values())).observed.at(stock.years), stock.catch.values
    table = pd.DataFrame({"year": stock.years, "catch": catch, "index": index})
    table.to_csv(tmp_path / "stock.csv", index=False)
    in_r(DIRECT, tmp_path)
    direct = pd.read_csv(tmp_path / "tacs.csv", header=None, index_col=0)[1]
    slots = {"Dep": 0.35, "Dt": 0.35, "BMSY_B0": 0.4, "Abun": 4 * catch.mean(), "LFS": 80}
    slots |= {"Cref": catch.mean(), "MPeff": 1, "Iref": 1.2 * np.nanmean(index)}
    more = {"steepness": 0.7, "fmsy_over_m": 0.8, "lc": 60, "previous_advice": catch.mean()}
    made = comparative.compare(stock, "dlmtool:all", **LIFE, **more, slots=slots, jobs=1)
    fixed = direct.index.drop("ICI2", errors="ignore")  # it is random, but has few outcomes
    assert len(fixed) > 35
    ours = [values(made.result(f"dlmtool:{each}"))["tac"] for each in fixed]
    assert ours == pytest.approx(direct[fixed].tolist(), rel=1e-8)


@pytest.mark.slow
def test_the_packages_traps(r, stock):
    need_peer("DLMtool")
    one = stock.with_indices(["cpue"])
    index = one.indices["cpue"]
    scaled, late = (
        one.changed(indices={"cpue": own})
        for own in (index.scaled(1000), index.between(1999, 2020))
    )
    assert values(fit("dlmtool:SBT1", scaled)) == pytest.approx(values(fit("dlmtool:SBT1", one)))
    assert fit("dlmtool:DD", late, **LIFE).status == "doubtful"
    early = one.changed(indices={"cpue": index.between(1991, 2019)})
    assert fit("dlmtool:SPmod", early).status == "skipped"
    shut = one.changed(catch=dict(one.catch.items()) | {2020: 0})
    assert "the last catch, which is zero" in fit("dlmtool:Iratio", shut).message
    assert "the setting" in fit("dlmtool:DCAC", one).message
    assert "lambda = 0.4" in " ".join(fit("dlmtool:Islope1", one).notes)
    assert (
        "no argument 'lamda'" in fit("dlmtool:Islope1", one, package_options={"lamda": 1}).message
    )
    tac = fit("dlmtool:AvC", one, reps=2000).estimates["tac"]
    assert tac.upper / tac.lower == pytest.approx(math.exp(3.92 * 0.198), rel=0.05)


@pytest.mark.slow
def test_in_a_loop_each_keeps_its_first_year_and_its_own_advice(r):
    need_peer("DLMtool")
    spec = {"replicates": 1, "runs": {"dlmtool:all": {}}, "closed_loop": {"years": 5}}
    spec |= {"scenarios": {"s": {"observation_sd": 0}}, "advice": {"rule": "ices-hockey-stick"}}
    study = run_study(spec, jobs=2)
    years = study["closed_loop_years"].pivot_table("catch", "year", "run").loc[31:]
    history = study.stock("s", 0).catch.values
    assert years["dlmtool:AvC"].tolist() == pytest.approx([history.mean()] * 5)
    assert years["dlmtool:CurC"].tolist() == pytest.approx([history[-1]] * 5)
    # From its third year it moves its own last TAC by a small share of the index's slope.
    assert years["dlmtool:Islope1"].pct_change().loc[33:].abs().max() < 0.03
    assert years["dlmtool:Islope1"][33] != years["dlmtool:Islope2"][33]


@pytest.mark.slow
def test_samtools_production_models_are_ours(r, shared, tmp_path):
    need_peer("SAMtool")
    stock = outside_stock("polacheck_albacore")
    made = comparative.crosscheck(stock, ["schaefer", "fox"], b1_k=1, rtol=1e-3, jobs=1)
    verdicts = made.pairs.set_index("run_b")["verdict"]
    assert verdicts[["samtool:SP", "samtool:SP_Fox"]].tolist() == ["agree", "agree"]
    result = fit("samtool:cDD", stock, **LIFE, keep_r_object=True)
    assert "steep = 0.9" in " ".join(result.notes)
    result.save_rds(tmp_path / "fit.rds")
    code = f'stopifnot(abs(readRDS("fit.rds")@MSY / {values(result)["msy"]!r} - 1) < 1e-12)'
    in_r(code, tmp_path)
