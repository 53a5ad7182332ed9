"""Each adapter with a spread of its package's own options, against a direct call of the package."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from support import ROOT, fit, gulf_of_maine, need_peer, outside_stock, rscript, values

import comparative


def in_r(code, table, folder):
    """The numbers that the code ends with. It sees the table as `d`."""
    table.to_csv(folder / "d.csv", index=False)
    (folder / "direct.R").write_text(f'd <- read.csv("d.csv")\nx <- {{{code}}}\ncat("\\n", x)')
    done = subprocess.run([rscript(), "direct.R"], capture_output=True, text=True, cwd=folder)
    assert done.returncode == 0, done.stderr
    return [float(word) for word in done.stdout.splitlines()[-1].split()]


def table_of(stock):
    indices = {name: stock.observed(name).at(stock.years) for name in stock.indices}
    return pd.DataFrame({"year": stock.years, "catch": stock.catch.values, **indices})


SPICT = """inp <- list(obsC = d$catch, timeC = d$year, obsI = d$cpue, timeI = d$year,
                      msytype = "d", dteuler = 0.5)
fit <- spict::fit.spict(modifyList(inp, list(%s)))
est <- function(name) spict::get.par(name, fit, exp = TRUE)[, "est"]
c(est("logMSY"), est("logK"), est("logn"), est("logBBmsy")[fit$inp$time == max(d$year) + 1])"""


@pytest.mark.parametrize(
    ("options", "same_in_r"),
    [
        ({"dteuler": 0.25}, "dteuler = 0.25"),
        ({"msytype": "s"}, 'msytype = "s"'),
        ({"priors": {"logK": [5.7, 0.1, 1]}}, "priors = list(logK = c(5.7, 0.1, 1))"),
        ({"priors": {"logq": [-1.6, 0.1, 1]}}, "priors = list(logq = c(-1.6, 0.1, 1))"),
        (
            {"ini": {"logn": 0.9}, "phases": {"logn": -1}},
            "ini = list(logn = 0.9), phases = list(logn = -1)",
        ),
        ({"stdevfacC": [4] * 8 + [1] * 15}, "stdevfacC = rep(c(4, 1), c(8, 15))"),
    ],
)
def test_spict(r, shared, tmp_path, options, same_in_r):
    need_peer("spict")
    stock = outside_stock("polacheck_albacore")
    found = values(fit("spict", stock, package_options={"dteuler": 0.5} | options))
    direct = in_r(SPICT % same_in_r, table_of(stock), tmp_path)
    assert [found[n] for n in ("msy", "k", "shape", "b_bmsy")] == pytest.approx(direct, rel=1e-3)


def test_pink_ling_passes_ljung_box_under_spict(r, shared):
    """Its smoothed residuals would fail, at 0.015."""
    need_peer("spict")
    made = comparative.diagnose(outside_stock("pink_ling"), ["spict"], checks=["ljung_box"])
    found = made.diagnostics.set_index("quantity")["value"]
    assert found["cpue"] == pytest.approx(0.565, abs=0.002)


JABBA = """given <- modifyList(list(model.type = "Schaefer", verbose = FALSE), list(%s))
input <- do.call(JABBA::build_jabba, c(list(d[1:2], d[-2]), given))
p <- JABBA::fit_jabba(input, ni = 6000, nb = 1000, seed = 7, verbose = FALSE,
                      save.all = TRUE)$posteriors
n <- nrow(d)
c(median(p$K), median(p$MSY), median(p$HtoHmsy[, n]), median(p$BtoBmsy[, n + 1]))"""


def jabba_beside_direct(stock, options, same_in_r, folder):
    need_peer("JABBA")
    chains = {"ni": 6000, "nb": 1000, "seed": 7}
    found = values(fit("jabba", stock, package_options=chains | options))
    direct = in_r(JABBA % same_in_r, table_of(stock), folder)
    assert [found[n] for n in ("k", "msy", "f_fmsy", "b_bmsy")] == pytest.approx(direct, rel=1e-5)
    return found


@pytest.mark.parametrize(
    ("options", "same_in_r"),
    [
        ({"Plim": 0.5}, "Plim = 0.5"),
        ({"model.type": "Fox"}, 'model.type = "Fox"'),
        ({"model.type": "Pella_m", "BmsyK": 0.3}, 'model.type = "Pella_m", BmsyK = 0.3'),
        ({"K.prior": [400, 0.2]}, "K.prior = c(400, 0.2)"),
        ({"sigma.proc": 0.2}, "sigma.proc = 0.2"),
        ({"sigma.est": False, "fixed.obsE": 0.3}, "sigma.est = FALSE, fixed.obsE = 0.3"),
        ({"add.catch.CV": False}, "add.catch.CV = FALSE"),
    ],
)
def test_jabba(r, shared, tmp_path, options, same_in_r):
    jabba_beside_direct(outside_stock("polacheck_albacore"), options, same_in_r, tmp_path)


def test_jabbas_indices_that_share_a_q_keep_one_unit(r, shared, tmp_path):
    """The early part is over 100 and the late part under, so they would be rescaled apart."""
    stock = outside_stock("polacheck_albacore")
    cpue = stock.indices["cpue"].scaled(2.5).observed
    split = stock.changed(indices={"a": cpue.between(1967, 1977), "b": cpue.between(1978, 1989)})
    found = jabba_beside_direct(split, {"sets.q": [1, 1]}, "sets.q = c(1, 1)", tmp_path)
    assert found["b_bmsy"] == pytest.approx(0.61, abs=0.05)


MQMF = """fit <- MQMF::fitSPM(log(c(0.2, 5500, 3000, 0.2)), as.matrix(d), %s)
exp(fit$estimate[1:2])"""


@pytest.mark.parametrize(
    ("options", "same_in_r"),
    [
        ({"package_options": {"funkone": True}}, "schaefer = TRUE, funkone = TRUE"),
        ({"package_options": {"steptol": 1e-9}}, "schaefer = TRUE, steptol = 1e-9"),
        ({"package_options": {"hess": True}, "shape": 1}, "schaefer = FALSE, hess = TRUE"),
    ],
)
def test_mqmf(r, shared, tmp_path, options, same_in_r):
    need_peer("MQMF")
    stock = outside_stock("pink_ling")
    found = values(fit("mqmf", stock, uncertainty="none", **options))
    direct = in_r(MQMF % same_in_r, table_of(stock), tmp_path)
    assert [found["r"], found["k"]] == pytest.approx(direct, rel=0.005)


def stages_of(stock):
    stages = {name: stock.series[name].values for name in ("recruits", "postrecruits")}
    return table_of(stock).assign(**stages)


FISHMETHODS = """given <- modifyList(list(M = 0.25, T = 0.5, phi = 0.9), list(%s))
fit <- do.call(fishmethods::catchsurvey, c(
  list(d$year, d$catch, d$recruits, d$postrecruits), given,
  list(initial = c(500, 500, 0.7), uprn = 10000, graph = FALSE)))
c(fit$q, tail(fit[[2]][, "Fmort"], 1), tail(fit[[3]][, "N"], 1))"""


@pytest.mark.parametrize(
    ("given", "last_f"),
    [
        ({"M": 0.5, "phi": 1}, 0.020),
        ({"phi": 0.6}, 0.061),
        ({"T": 0.2}, 0.051),
        ({"w": 0.7}, 0.053),
    ],
)
def test_fishmethods(r, shared, tmp_path, given, last_f):
    need_peer("fishmethods")
    case, options = gulf_of_maine(), {"initial": [500, 500, 0.7], "uprn": 10000, **given}
    result = fit("fishmethods", case, package_options=options)
    found = [values(result)["q"], result.series["f"].values[-1], values(result)["postrecruits"]]
    same_in_r = ", ".join(f"{name} = {value}" for name, value in given.items())
    direct = in_r(FISHMETHODS % same_in_r, stages_of(case.stock), tmp_path)
    assert found[1] == pytest.approx(last_f, abs=0.001)
    assert ("bounds" in result.message) == (given == {"phi": 0.6})  # q would be over 1
    # Its own tables are left from a step of its Hessian, which moves q by 0.002.
    assert found == pytest.approx(direct, rel=0.02)


def test_fishmethods_answer_comes_back_in_the_users_units(r, tmp_path):
    """Against a stand-in for the package, so that this runs where it is not installed."""
    recruits, catch, q = np.array([9, 5, 12, 7, 10, 6, 8]) * 1e6, [2e6, 6e6, 1e6, 7e6] * 2, 3e-8
    old = [11e6]
    for young, caught in zip(recruits[:-1], catch, strict=False):
        old.append((old[-1] + young) * np.exp(-0.3) - caught * np.exp(-0.3 * 0.8))
    table = pd.DataFrame(
        {"catch": catch[:7], "young": 0.7 * q * recruits, "old": q * np.array(old)}
    )
    scripts = ("r_scripts/call_fishmethods.R", "r_scripts/with_own_functions.R")
    for script in (*scripts, "tests/stand_in_fishmethods.R"):
        shutil.copy(ROOT / script, tmp_path)
    code = """for (file in list.files(pattern = "_.*R$")) source(file)
    got <- call_fishmethods(1:7, d$catch, d$young, d$old, 0.3, 0.2, 0.7, 1, 0.95, 0, list())
    c(got$q[1], got$postrecruits[1], got$fitted$recruits$estimate[1])"""
    assert in_r(code, table, tmp_path) == pytest.approx([q, old[-1], table["young"][0]], rel=0.01)
