"""Status, catch options and advice from Catch-Survey Analysis."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from support import fit, gulf_of_maine, in_process, in_r, values

import comparative
from comparative.advice import hockey_stick, largest_catch, project
from comparative.data.case import Case
from comparative.errors import InputError
from comparative.study import run_study

M = 0.6
RECRUITS = np.array([9, 4, 12, 6, 3, 14, 8, 5, 11, 7, 2, 10, 13, 6.5]) * 100
F = np.array([0.2, 0.3, 0.5, 0.9, 0.7, 0.3, 0.2, 0.6, 1.1, 0.8, 0.4, 0.3, 0.5, 0.45])
YEARS = np.arange(2001, 2015)
PERIOD = {"reference_years": [2003, 2006]}


def caught(n, f, baranov):
    if baranov:
        return n * f / (f + M) * (1 - np.exp(-f - M))
    return n * np.exp(-0.3 * M) * (1 - np.exp(-f))


def known_stock(baranov=False, sd=3e-4, weight=None):
    """Return a simulated stock, with its abundance in each year and its last survivors."""
    old = [500.0]
    for recruits, f in zip(RECRUITS, F, strict=True):
        old.append((old[-1] + recruits) * np.exp(-f - M))
    abundance, noise = old[:-1] + RECRUITS, np.random.default_rng(1).lognormal(0, sd, (2, 14))
    numbers = caught(abundance, F, baranov)
    table = pd.DataFrame({"year": YEARS, "catch": numbers * (weight or 1)})
    table["recruits"], table["postrecruits"] = 0.01 * np.array([RECRUITS, old[:-1]]) * noise
    if weight:
        table["catch_numbers"] = numbers
    return table, abundance, old[-1]


def assess(table, baranov=False, **options):
    options |= {"catch_equation": "baranov"} if baranov else {"catch_timing": 0.3}
    return comparative.compare(table, ["csa"], natural_mortality=M, replicates=200, **options)


@pytest.mark.parametrize(("baranov", "weight"), [(False, None), (True, None), (True, 0.008)])
def test_the_status_and_the_options_are_the_known_ones(baranov, weight):
    table, abundance, survivors = known_stock(baranov, weight=weight)
    ahead, recruits = survivors + np.median(RECRUITS[-10:]), np.median(RECRUITS[-10:])
    f_ref, n_ref = F[2:6].mean(), abundance[2:6].mean()
    asked = caught(ahead, 0.85, baranov) * (weight or 1)
    made = assess(table, baranov, **PERIOD, advice={"catches": [asked, 100 * asked]})

    truth = {"f_ref": f_ref, "abundance_ref": n_ref, "f_fref": F[-1] / f_ref}
    truth["abundance_ratio"] = abundance[-1] / n_ref
    found = values(made.result("csa"))
    assert {name: found[name] for name in truth} == pytest.approx(truth, rel=2e-3)
    options = made.catch_options.set_index("option")
    for name, f in {"Fref": f_ref, "unchanged F": F[-1], "no fishing": 0, "option 1": 0.85}.items():
        after = ahead * np.exp(-f - M) + recruits
        expected = [caught(ahead, f, baranov) * (weight or 1), f, f / f_ref, after, after / n_ref]
        columns = ["catch", "f", "f_fref", "abundance_next", "abundance_ratio_next"]
        assert options.loc[name, columns].tolist() == pytest.approx(expected, rel=3e-3)
    assert options.loc["option 2", "asked"] == 100 * asked
    assert options.filter(like="msy").isna().all().all()


def test_the_risks_are_those_of_drawing_the_recent_recruitments():
    table, _, survivors = known_stock()
    given = {"f_ref": 0.5, "abundance_ref": 1150, "catch_timing": 0.3, "natural_mortality": M}
    stock = comparative.Stock.from_frame(table)
    result, ahead = fit("csa", stock, replicates=4000, **given), survivors + RECRUITS[-10:]
    row = project(result, stock, catch=350).iloc[0]
    left = ahead * np.exp(-M) - 350 * np.exp(-0.7 * M)
    above, below = caught(ahead, 0.5, False) < 350, left[:, None] + RECRUITS[-10:] < 1150
    assert 0.2 < above.mean() < 0.8
    assert [row.p_above_fref, row.p_below_abundance_ref] == pytest.approx(
        [above.mean(), below.mean()], abs=0.025
    )
    assert not any("msy" in name for name in row.index)
    # The 35th percentile of ten equally likely recruitments is the fourth.
    at_fref = np.sort(caught(ahead, 0.5, False))
    assert hockey_stick(result, stock) == pytest.approx(at_fref[3], rel=3e-3)
    assert largest_catch(result, stock, "p_above_fref", 0.15) == pytest.approx(at_fref[1], rel=5e-3)


IN_R = """
d <- read.csv(commandArgs(TRUE)); n <- nrow(d); M <- 0.25
path <- function(x) {
  R <- c(exp(x[-(1:2)]), d$recruit_index[n] / (0.9 * exp(x[1]))); N <- exp(x[2])
  for (t in 1:n) N[t + 1] <- max((N[t] + R[t]) * exp(-M) - d$catch_numbers[t] * exp(-M / 2), 1e-6)
  list(R = R, N = N, q = exp(x[1]))
}
residuals <- function(x) with(path(x), c(
  log(d$postrecruit_index / (q * N[1:n])), log(d$recruit_index / (0.9 * q * R))
))
start <- log(c(0.5, d$postrecruit_index[1] / 0.5, d$recruit_index[-n] / 0.45))
tight <- minpack.lm::nls.lm.control(ftol = 1e-14, ptol = 1e-14, maxiter = 1000)
with(path(minpack.lm::nls.lm(start, fn = residuals, control = tight)$par), {
  total <- N[1:n] + R; f <- log(total / N[-1]) - M; period <- d$year <= 1994
  recruits <- median(tail(R, 10)); ahead <- N[n + 1] + recruits
  of_catch <- function(catch) -log(1 - catch / (ahead * exp(-M / 2)))
  fs <- c(mean(f[period]), f[n], of_catch(d$catch_numbers[n]), 0, of_catch(500))
  write.csv(data.frame(
    catch = ahead * exp(-M / 2) * (1 - exp(-fs)), f_fref = fs / mean(f[period]),
    abundance_ratio_next = (ahead * exp(-fs - M) + recruits) / mean(total[period]),
    abundance_ratio = total[n] / mean(total[period])
  ), row.names = FALSE)
})
"""


def test_the_gulf_of_maine_matches_a_separate_calculation_in_r(r, shared, tmp_path):
    file = shared / "data" / "pandalus_gulf_of_maine" / "annual.csv"
    theirs = pd.read_csv(io.StringIO(in_r(IN_R, tmp_path, str(file)).stdout))
    made = comparative.compare(gulf_of_maine(), advice={"catches": [500]}, replicates=20)
    for run in ("csa", "r-csa"):
        ours = made.catch_options.query("run == @run").set_index("option")
        ours = ours.loc[["Fref", "unchanged F", "unchanged catch", "no fishing", "option 1"]]
        ours["abundance_ratio"] = values(made.result(run))["abundance_ratio"]
        assert ours[theirs.columns].to_numpy() == pytest.approx(theirs.to_numpy(), rel=1e-4)


def test_nothing_that_a_person_reads_calls_the_references_msy(tmp_path, quick_figures):
    known_stock(sd=0.1)[0].to_csv(file := tmp_path / "stages.csv", index=False)
    settings = ["--set", f"natural_mortality={M}", "--set", "reference_years=[2003,2006]"]
    settings += ["--method", "csa", "--catch-option", "300"]
    said = in_process("run", file, *settings, "--out", tmp_path / "out").output
    assert all(words in said for words in ("N/Nref", "2003–2006", "option 1", "median of 2005"))
    said += in_process("run", file, *settings, "--full").output
    for page in (tmp_path / "out").glob("*.html"):
        said += re.sub(r'src="data:[^"]*"', "", page.read_text())
    assert not re.findall(".{30}msy", said, re.IGNORECASE)
    loaded = comparative.load(tmp_path / "out")
    assert loaded.answers.loc[0, "f_fref_model"] == values(loaded.result("csa"))["f_fref"]
    assert len(project(loaded.result("csa"), loaded.contents.cases[0].stock, catch=300)) == 1


def test_without_references_there_are_options_but_no_status_or_advice():
    made = assess(known_stock(sd=0.1)[0], advice={"catches": [300]})
    options = made.catch_options.set_index("option")
    assert list(options.index) == ["unchanged F", "unchanged catch", "no fishing", "option 1"]
    assert options.filter(regex="^p_|ref|ratio").isna().all().all()
    assert made.advice.empty
    assert made.answers.loc[0, "remedy"] == "reference_points"
    assert "option 1" in repr(made)


@pytest.mark.parametrize("period", [[1990, 2005], [2010, 2015], [1950, 1960]])
def test_a_reference_period_outside_the_data_is_named(period):
    with pytest.raises(InputError, match=f"{period[0]}–{period[1]} is outside .* 2001–2014"):
        assess(known_stock()[0], reference_years=period)


def test_a_period_that_runs_backwards_is_refused():
    with pytest.raises(InputError, match="first year first"):
        assess(known_stock()[0], reference_years=[2006, 2003])


def test_a_given_reference_replaces_that_of_the_period():
    table, abundance, _ = known_stock()
    found = values(assess(table, **PERIOD, f_ref=0.9).result("csa"))
    assert [found["f_fref"], found["abundance_ref"]] == pytest.approx(
        [F[-1] / 0.9, abundance[2:6].mean()], rel=2e-3
    )


class HalfOfIt(comparative.HarvestRule):
    name = "half"

    def catch(self, state):
        return 0.5 * state.catch_at_fmsy


def test_a_rule_takes_the_references_and_crosses_an_intermediate_year():
    table, _, survivors = known_stock()
    advice = {"rule": HalfOfIt(), "year": 2016, "intermediate_catch": 200}
    made, recruits = assess(table, **PERIOD, advice=advice), np.median(RECRUITS[-10:])
    ahead = (survivors + recruits) * np.exp(-M) - 200 * np.exp(-0.7 * M) + recruits
    expected = 0.5 * caught(ahead, F[2:6].mean(), False)
    assert made.answers.loc[0, "catch"] == pytest.approx(expected, rel=3e-3)
    assert "catch_at_fref" in made.contents.answers["stock"].advice.terms


def test_scenarios_become_options_and_what_reaches_no_run_is_said():
    stock = comparative.Stock.from_frame(known_stock(sd=0.1)[0])
    scenarios = {"low": {"catch": [100], "f": [0.2], "f_fmsy": [1]}, "msy": {"f_fmsy": [1]}}
    made = assess(Case(stock, scenarios=scenarios), **PERIOD)
    options = made.catch_options.set_index("option")
    assert options.loc["low, catch = 100", "catch"] == pytest.approx(100)
    assert options.loc["low, f = 0.2", "f"] == pytest.approx(0.2)
    assert any("'low'" in note and "without its f_fmsy" in note for note in made.notes["note"])
    [note] = [note for note in made.contents.cases[0].stock.notes if "scenario" in note]
    assert "'msy' is not used" in note


def test_catch_options_that_no_run_can_project_are_said(stock):
    made = comparative.compare(stock, "ices-2-over-3", advice={"catches": [10]})
    assert "The catch options are not used" in repr(made)


@pytest.mark.long
def test_in_a_closed_loop_the_fishery_settles_near_the_reference_f():
    runs = {
        f"at {f}": {"method": "csa", "f_ref": f, "abundance_ref": 1e-3, "uncertainty": "none"}
        for f in (0.05, 0.5)
    }
    spec = {"format": 3, "seed": 1, "replicates": 3, "runs": runs, "closed_loop": {"years": 6}}
    spec |= {"options": {"natural_mortality": 0.5}, "advice": {"rule": "ices-hockey-stick"}}
    scenario = {"model": "two-stage", "observation_sd": 0.02}
    loop = run_study(spec | {"scenarios": {"a": scenario}})["closed_loop"].set_index("run")
    assert loop.loc[list(runs), "years_without_advice"].tolist() == [0, 0]
    assert loop.loc["at 0.5", "yield_msy"] > 3 * loop.loc["at 0.05", "yield_msy"] > 0


def test_a_retrospective_may_peel_into_the_reference_period():
    given = {"natural_mortality": M, "reference_years": [2001, 2014], "uncertainty": "none"}
    found = comparative.diagnose(known_stock(sd=0.05)[0], ["csa"], checks=["mohn_rho"], **given)
    assert found.retrospective["peel"].nunique() == 5
