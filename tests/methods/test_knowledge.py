"""What a scientist knows: how it is stated, that each method takes it, and what more would help."""

import math
import re
import shlex
import subprocess

import numpy as np
import pytest
from scipy import stats
from support import (
    ROOT,
    by_year,
    command,
    continuous_stock,
    fit,
    in_process,
    need_peer,
    outside_stock,
    rscript,
    slopes,
    values,
)

import comparative
from comparative import Index, InputError, Periods
from comparative.estimation.likelihood import evaluate
from comparative.methods.production.fit import build_problem
from comparative.methods.production.inputs import gather

FAULTS = ROOT / "tests" / "faults" / "knowledge"
EXAMPLE = ROOT / "examples" / "r_script" / "stock.csv"
FEW = {"state-space": {"draws": 300, "tune": 300, "chains": 2}, "r-fox": {"uncertainty": "none"}}


def tight(value, log_sd=0.003):
    return {"median": value, "log_sd": log_sd}


@pytest.mark.parametrize(
    "given", [[0.3, 0.6], "between 0.3 and 0.6", "0.3-0.6", {"lower": 0.3, "upper": 0.6}]
)
def test_a_range_holds_the_value_19_times_in_20(given):
    belief = comparative.method("fox", fmsy=given).fmsy
    assert stats.lognorm(belief.log_sd, scale=belief.median).interval(0.95) == pytest.approx(
        [0.3, 0.6], rel=1e-4
    )


@pytest.mark.parametrize("given", [[0.6, 0.3], [0, 1], "high", [1, 2, 3], -1])
def test_a_belief_that_is_none_is_refused(given):
    with pytest.raises(InputError, match="b_bmsy_in"):
        comparative.method("fox", b_bmsy_in={2001: given})


@pytest.mark.parametrize(
    ("options", "fmsy", "log_sd"),
    [
        ({"natural_mortality": 0.3}, 0.261, 0.4),
        ({"max_age": 27}, 0.174, 0.5061),
        ({"max_age": 27, "natural_mortality": tight(0.4, 0.3)}, 0.348, 0.5),
        ({"natural_mortality": 0.3, "fmsy": 0.12}, 0.12, 0.3),
    ],
)
def test_fmsy_follows_from_the_most_direct_knowledge(stock, options, fmsy, log_sd):
    prior = comparative.method("continuous-time", **options).fit(stock, 0).priors["r"]
    assert prior == pytest.approx({"median": 1.3 * fmsy, "log_sd": log_sd}, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["continuous-time", "state-space", "pella-tomlinson", "r-fox", "catch-only"]
)
@pytest.mark.long
def test_every_method_follows_firm_knowledge(request, name):
    if name.startswith("r-"):
        request.getfixturevalue("r")
    stock, sd = (
        comparative.load_case(EXAMPLE).stock,
        0.003 if name.startswith(("con", "p", "r")) else 0.02,
    )
    for option, quantity, value in (("b_bmsy_in", "b_bmsy", 1.23), ("f_fmsy_in", "f_fmsy", 0.83)):
        result = fit(name, stock, **{option: {2012: tight(value, sd)}}, **FEW.get(name, {}))
        assert result.series[quantity].at(2012).value == pytest.approx(value, rel=0.02)
    free = {"shape": "estimate"} if name in ("continuous-time", "state-space") else {}
    result = fit(name, stock, fmsy=tight(0.27, sd), **free, **FEW.get(name, {}))
    assert values(result)["fmsy"] == pytest.approx(0.27, rel=0.02)
    assert "aic" not in result.estimates


@pytest.mark.slow
def test_with_seasons_the_status_that_is_known_is_the_one_reported():
    stock = (
        comparative.load_case("crangon_simulated")
        .stock.between(2010, 2019)
        .with_indices(["survey"])
    )
    known = {"b_bmsy_in": {2014: tight(0.8)}, "f_fmsy_in": {2016: tight(1.3)}}
    series = comparative.method("continuous-time", use_effort=True, **known).fit(stock, 0).series
    assert [series["b_bmsy"].at(2014).value, series["f_fmsy"].at(2016).value] == pytest.approx(
        [0.8, 1.3], rel=0.02
    )


def test_the_penalties_have_an_exact_gradient(stock):
    known = {"b_bmsy_in": {2021: 1.2}, "f_fmsy_in": {2003: 1.4}, "fmsy": 0.2, "known_msy": 90}
    method = comparative.method("pella-tomlinson", steps_per_year=3, **known)
    problem = build_problem(method, stock, gather(method, stock))
    theta = np.log([0.5, 14, 0.8, 1.6, 0.1, 0.1, 0.2, 0.2, 1])
    numeric = slopes(lambda at: evaluate(*problem.arguments, at)[0], theta)
    assert evaluate(*problem.arguments, theta)[1] == pytest.approx(numeric, rel=1e-5)


@pytest.mark.slow
def test_the_r_twin_agrees_with_knowledge(r, stock):
    known = {"b_bmsy_in": {2005: [0.5, 0.6]}, "f_fmsy_in": {2015: 0.9}, "natural_mortality": 0.2}
    both = comparative.crosscheck(stock, ["schaefer"], uncertainty="none", **known)
    assert set(both.pairs["verdict"]) == {"agree"}


def test_our_priors_give_way_as_far_as_the_knowledge_is_firm(stock):
    def msy_sd(**options):
        return (
            comparative.method("continuous-time", **options).fit(stock, 0).priors["msy"]["log_sd"]
        )

    assert [msy_sd(), msy_sd(b_bmsy_in={2000: 1.2}), msy_sd(q={"survey": 0.5})] == [0.3, 0.5, 0.8]
    assert msy_sd(b_bmsy_in={2000: tight(1.2, 3)}) == 0.3


def test_what_is_not_used_or_is_contradicted_is_in_the_answer(stock):
    class Deaf(comparative.Method):
        name = "deaf"

        def fit(self, stock, seed):
            return comparative.Result(estimates={"b_bmsy": 1.1})

    def said(**known):
        return repr(comparative.compare(stock, ["continuous-time", Deaf()], **known)).split("\n\n")[
            0
        ]

    text = said(b_bmsy_in={1950: 1.5, 1991: [1.5, 2.5]})
    assert "Not used by continuous-time: B/Bmsy in 1950, as the catches are of 1991–2020" in text
    assert "Not used by deaf: b_bmsy_in" in text
    assert "contradict" not in text
    text = said(b_bmsy_in={1991: [1.5, 2.5], 2007: [1.8, 2.6]})  # it was at its lowest then
    assert "contradict what you gave for B/Bmsy in 2007" in text


def test_creep_is_taken_out_for_every_method(stock):
    stock = stock.with_indices(["cpue"])
    seen = stock.observed("cpue")
    crept = stock.changed(indices={"cpue": by_year(seen.values * 1.03 ** np.arange(30), 1991)})
    plain = comparative.compare(stock, ["fox", "ices-rb"], uncertainty="none").estimates
    undone = comparative.compare(crept, ["fox", "ices-rb"], uncertainty="none", creep=0.03)
    assert undone.estimates["estimate"].tolist() == pytest.approx(
        plain["estimate"].tolist(), rel=1e-5
    )
    assert "creep of 3% a year" in repr(undone)
    with pytest.raises(InputError, match="such as 0.02 for 2%"):
        comparative.compare(crept, ["fox"], creep=3)


def test_creep_raises_the_effort_behind_a_catch_rate():
    effort = Periods({2000.0: 10, 2001.0: 10, 2002.0: 10}, 1.0)
    index = Index({2000: 4, 2001: 4, 2002: 4}, "mean", effort=effort).scaled(1, yearly=1 / 1.1)
    assert index.effort.values * index.observed.values == pytest.approx([40] * 3)
    assert index.effort.values[-1] == pytest.approx(12.1)


@pytest.mark.slow
def test_the_help_that_is_offered_narrows_the_range_as_far_as_it_says(tmp_path, quick_figures):
    first = in_process("run", EXAMPLE, "--method", "continuous-time", "--out", tmp_path / "a")
    offered = shlex.split(re.search(r"Add: (.*?)•", " ".join(first.stdout.split()))[1])
    made = comparative.load(tmp_path / "a")
    fitted = values(made.result("continuous-time"))
    fitted["b_bmsy_in"] = made.result("continuous-time").series["b_bmsy"].values[0]
    for place in range(1, len(offered), 2):
        value = fitted[re.split("[.=]", offered[place])[0]]
        offered[place] = offered[place].replace("LOW,HIGH", f"{value / 1.9},{value * 1.9}")
    in_process("run", EXAMPLE, "--method", "continuous-time", "--out", tmp_path / "b", *offered)
    after = comparative.load(tmp_path / "b")
    widths = (after.track_record["assessment_high"] / after.track_record["assessment_low"])[1:]
    promised = made.worth[made.worth["pieces"] == len(offered) // 2].nsmallest(1, "f_fmsy_width")
    assert widths.tolist() == pytest.approx(
        promised[["b_bmsy_width", "f_fmsy_width"]].iloc[0].tolist(), rel=0.1
    )
    shares = after.sources.query("quantity == 'f_fmsy'").set_index("source")["share"]
    assert shares.sum() == pytest.approx(1)
    assert shares["your priors"] > 0.2
    before = made.track_record["estimate"].iloc[-1]
    assert after.sources.query("source == 'the data'")["estimate"].iloc[-1] == pytest.approx(before)
    assert "sources" in comparative.figures(after)


@pytest.mark.slow
def test_what_would_help_is_worked_out_for_the_stock():
    stocks = [continuous_stock(3, pressure=p)[0].changed(name=str(p)) for p in (None, 0.2)]
    worth = comparative.compare(stocks, ["continuous-time"], fmsy=0.3).worth
    assert "Fmsy" not in " ".join(worth["knowledge"])
    assert worth.query("pieces == 2")["f_fmsy_width"].round(1).nunique() == 2


@pytest.mark.slow
def test_new_drafts_knowledge_that_runs_once_uncommented(tmp_path):
    command("new", EXAMPLE, "--out", tmp_path)
    path = tmp_path / "case.toml"
    path.write_text(
        re.sub(
            r"# (b_bmsy_in|f_fmsy_in|fmsy|natural_mortality|max_age|q|creep) =",
            r"\1 =",
            path.read_text(),
        )
    )
    told = comparative.compare(path, ["continuous-time"]).result("continuous-time").told
    assert [statement.quantity for statement in told.used] == ["b_bmsy", "f_fmsy", "fmsy", "q"]


def test_cmsys_id_file_informs_every_method():
    made = comparative.compare(
        FAULTS / "cmsy-id-priors-unused" / "Catch.csv", ["continuous-time", "catch-only"]
    )
    priors = made.result("continuous-time").priors
    # CMSY takes 0.7 to 0.9 as a beta with a mean of 0.8 and an sd of 0.051.
    logs = np.log(np.random.default_rng(0).beta(48.37, 12.09, 10**6))
    expected = {"median": np.exp(logs.mean()), "log_sd": logs.std()}
    assert priors["b1_k"] == pytest.approx(expected, rel=2e-3)
    assert priors["r"] == pytest.approx({"median": 1.3 * 0.2475, "log_sd": 0.1768}, rel=1e-3)
    assert made.contents.cases[0].stock.observed("bt").values[-1] == pytest.approx(37.0, abs=0.05)
    assert made.result("catch-only").priors["r"] == [0.35, 0.7]


def test_aspics_fixed_values_are_held():
    folder = FAULTS / "aspic-fixed-flags-ignored"
    held, free = (
        comparative.compare(folder / f"{n}.a7inp", runs=["as-aspic"], uncertainty="none")
        for n in ("fixed", "free")
    )
    found = values(held.result("as-aspic"))
    assert [found["msy"], found["q"], found["b1_k"]] == pytest.approx([1200, 0.01, 0.8], rel=2e-3)
    assert "its setting LAV" in repr(held)
    assert values(free.result("as-aspic"))["msy"] > 1400


def test_a_spict_list_brings_its_priors_and_error_factors(r, tmp_path):
    script = """d <- read.csv(commandArgs(TRUE)[1])
    saveRDS(list(obsC = d$catch, timeC = d$year, obsI = d$cpue, timeI = d$year, stdevfacI = c(3,
    rep(1, 29)),
      priors = list(logr = c(log(0.4), 0.2, 1), logalpha = c(0, 0, 0), logB = c(5, 1, 1, 2000),
                    logq = list(c(-6, 0.5, 1)), logBBmsy = c(log(0.7), 0.1, 1, 2005)),
      ini = list(logn = log(1.5), logK = 7), phases = list(logn = -1)), commandArgs(TRUE)[2])"""
    (tmp_path / "make.R").write_text(script)
    subprocess.run([rscript(), tmp_path / "make.R", EXAMPLE, tmp_path / "inp.rds"], check=True)
    case = comparative.load_case(tmp_path / "inp.rds")
    own = case.also["as-spict"].options
    assert own["shape"] == pytest.approx(1.5)
    assert own["without_priors"] == ["index_ratio"]
    assert case.options["error_multipliers"] == {"index": {1991: 3}}
    assert "shape" not in case.options
    assert case.options["b_bmsy_in"][2005] == pytest.approx(tight(0.7, 0.1))
    assert "not used: the prior logB" in case.stock.notes[-1]
    priors = comparative.compare(case, runs=["as-spict"]).result("as-spict").priors
    assert [priors["r"]["median"], priors["q"]["median"]] == pytest.approx([0.4, math.exp(-6)])


def test_a_status_in_a_middle_year_gives_spicts_own_answer(shared):
    known = {"priors": "spict", "b_bmsy_in": {1978: tight(1.6, 0.2)}}
    found = values(fit("continuous-time", outside_stock("polacheck_albacore"), **known))
    # spict 1.3.9, with priors$logBBmsy = c(log(1.6), 0.2, 1, 1978) and msytype = "d"
    assert [found[n] for n in ("objective", "msy", "k", "b_bmsy")] == pytest.approx(
        [1.38911, 22.2984, 201.331, 0.881593], rel=2e-3
    )


def test_the_spict_adapter_passes_knowledge_on(shared):
    need_peer("spict")
    known = {
        "b_bmsy_in": {1978: tight(1.6, 0.2)},
        "f_fmsy_in": {1985: 1.1},
        "fmsy": 0.2,
        "shape": 2,
    }
    made = comparative.compare(
        outside_stock("polacheck_albacore"), ["continuous-time", "spict"], priors="spict", **known
    )
    ours, theirs = (values(made.result(name)) for name in ("continuous-time", "spict"))
    for name in ("msy", "fmsy", "b_bmsy"):
        assert ours[name] == pytest.approx(theirs[name], rel=2e-3)


def test_jabba_takes_knowledge_in_the_users_units():
    folder = FAULTS / "jabba-q1-prior-rescaled"
    refused = comparative.compare(folder / "jab.toml", runs=["q1"]).result("q1")
    assert refused.status == "skipped"
    assert "Give q" in refused.message
    need_peer("JABBA")
    stock = comparative.load_case(folder / "abs.csv").stock
    year, q = int(stock.years[12]), {name: tight(0.8, 0.03) for name in stock.indices}
    result = fit(
        "jabba",
        stock,
        q=q,
        b_bmsy_in={year: tight(1.3, 0.02)},
        package_options={"ni": 6000, "nb": 2000},
    )
    assert values(result)["q"] == pytest.approx(0.8, rel=0.06)
    assert result.series["b_bmsy"].at(year).value == pytest.approx(1.3, rel=0.05)


@pytest.mark.slow
def test_the_flags_that_the_answer_offers_can_be_pasted():
    file = ROOT / "examples" / "r_script" / "stock.csv"
    offered = re.findall(r'--set "(.*?)=', " ".join(in_process("run", file).stdout.split()))
    flags = [
        f"--set={name}={'[0.15,0.3]' if name == 'fmsy' else '[0.001,0.003]'}" for name in offered
    ]
    assert offered == ["fmsy", "q.cpue"]
    assert "takes as known Fmsy" in " ".join(in_process("run", file, *flags).stdout.split())
