"""The adapters, against the real packages."""

import subprocess

import pytest
from support import (
    fit,
    gulf_of_maine,
    need_peer,
    outside_stock,
    rscript,
    stick_advice,
    values,
)

import comparative
from comparative import Index
from comparative.testing import check_method


def test_spict_gives_the_reference_values(r, shared):
    need_peer("spict")
    found = values(fit("spict", outside_stock("polacheck_albacore")))
    reference = {
        "k": 201.475,
        "r": 0.25560,
        "shape": 0.68753,
        "msy": 22.583,
        "msy_stochastic": 22.581,
    }
    assert {name: found[name] for name in reference} == pytest.approx(reference, rel=1e-3)
    assert found["fmsy"] == pytest.approx(found["r"] / found["shape"])


def test_spict_takes_our_priors_and_refuses_a_misspelt_one(r, stock):
    need_peer("spict")
    found = values(fit("spict", stock, shape=2, r={"median": 0.35, "log_sd": 0.001}, b1_k=0.9))
    assert [found["shape"], found["r"], found["b1_k"]] == pytest.approx([2, 0.35, 0.9], rel=0.005)
    wrong = comparative.method("spict", package_options={"priors": {"logrr": [0, 1, 1]}})
    assert "no prior 'logrr'" in wrong.fit(stock, 0).message


def test_spict_is_not_left_to_drop_a_zero_catch(stock):
    closed = stock.changed(catch={**dict(stock.catch.items()), 2010: 0})
    assert "zero catch of 2010" in comparative.method("spict").check(closed)
    assert comparative.method("spict", zero_catch=0.1).arguments(closed)["inp"]["obsC"].min() == 0.1


@pytest.mark.parametrize("unit", [1, 1000])
def test_mqmf_agrees_in_tonnes_and_kilotonnes(r, shared, unit):
    need_peer("MQMF")
    ling = outside_stock("pink_ling")
    ling = ling.changed(catch={year: catch / unit for year, catch in ling.catch.items()})
    both = comparative.crosscheck(ling, ["schaefer", "fox", "mqmf"], replicates=20)
    assert set(both.crosscheck["verdict"]) == {"agree"}
    assert len(both.crosscheck) > 20
    assert list(both.pairs["run_a"]) == ["schaefer", "fox"]


DIRECT = """d <- read.csv(commandArgs(TRUE))
input <- JABBA::build_jabba(d[c("year", "catch")], d[c("year", "cpue")], model.type = "Schaefer",
                            r.prior = c(0.3, 0.2), K.prior = c(250, sqrt(exp(0.5^2) - 1)),
                            verbose = FALSE)
set.seed(1)
fit <- JABBA::fit_jabba(input, ni = 6000, nb = 1000, seed = 7, verbose = FALSE, save.all = TRUE)
p <- fit$posteriors
cat("\\n", median(p$K), median(p$MSY), median(p$HtoHmsy[, 23]), median(p$BtoBmsy[, 23]))"""


def test_jabba_agrees_with_a_direct_call(r, shared, tmp_path):
    need_peer("JABBA")
    file = shared / "data" / "polacheck_albacore" / "annual.csv"
    done = subprocess.run(
        [rscript(), "-e", DIRECT, file], capture_output=True, check=True, cwd=tmp_path
    )
    direct = [float(word) for word in done.stdout.splitlines()[-1].split()]
    priors = {"r": {"median": 0.3, "log_sd": 0.2}, "k": {"median": 250, "log_sd": 0.5}}
    settings = {"ni": 6000, "nb": 1000, "seed": 7}
    result = fit("jabba", outside_stock("polacheck_albacore"), package_options=settings, **priors)
    found = [values(result)[name] for name in ("k", "msy", "f_fmsy")]
    assert [*found, result.series["b_bmsy"].at(1989).value] == pytest.approx(direct, rel=1e-5)


def test_jabba_gets_rows_by_year_and_no_filled_in_error(stock):
    late = stock.observed("cpue").between(2000, 2025)
    indices = {
        "survey": stock.indices["survey"],
        "cpue": Index(late, se=dict.fromkeys(late.years, 0.25)),
    }
    given = comparative.method("jabba").arguments(stock.changed(indices=indices))
    assert list(given["cpue"]["index2"][9:]) == list(late.values)
    assert set(given["se"]["index1"]) == {0.1}
    assert set(given["se"]["index2"][9:]) == {0.25}


def test_fishmethods_is_shown_to_stop_short(r, shared):
    need_peer("fishmethods")
    both = comparative.crosscheck(gulf_of_maine(), ["csa", "fishmethods"])
    assert list(both.pairs["verdict"]) == ["python-better"]
    assert "stopped short" in both.result("fishmethods").message
    own_example = {"initial": [500, 500, 0.7], "uprn": 10000}
    found = values(fit("fishmethods", gulf_of_maine(), package_options=own_example))
    assert found["q"] == pytest.approx(0.681870, rel=1e-5)
    # The tables that it returns are left from a step of its Hessian, and give 4.808908.
    assert 4.748125 + 0.05 < found["sum_of_squares"] < 4.808908


def test_a_different_model_gets_no_verdict(r, stock):
    need_peer("spict")
    both = comparative.crosscheck(stock, ["schaefer", "spict"])
    assert set(both.crosscheck["verdict"]) == {""}
    assert "continuous time" in both.pairs["explanation"][0]


@pytest.mark.parametrize(
    ("name", "package", "options", "tolerance"),
    [
        ("mqmf", "MQMF", {"uncertainty": "none"}, 1e-3),
        ("spict", "spict", {"shape": 2, "package_options": {"dteuler": 0.5}}, 1e-3),
        ("fishmethods", "fishmethods", {"natural_mortality": 0.5}, 0.05),  # it stops short
        ("jabba", "JABBA", {"package_options": {"ni": 3000, "nb": 1000, "nt": 2}}, 0.2),
    ],
)
def test_conformance(r, stock, name, package, options, tolerance):
    need_peer(package)
    short = stock.between(1998, 2011) if name == "fishmethods" else stock
    check_method(comparative.method(name, **options), short, tolerance=tolerance, laws=False)


@pytest.mark.parametrize("priors", ["default", "spict"])
def test_continuous_time_agrees_with_spict(r, shared, priors):
    need_peer("spict")
    file = shared / "reference" / "quarterly_simulated.csv"
    both = comparative.crosscheck(file, ["continuous-time"], priors=priors)
    assert list(both.pairs["verdict"]) == ["agree"]
    assert ("objective" in set(both.crosscheck["quantity"])) == (priors == "spict")
    ours, theirs = stick_advice(both)["catch"]
    assert ours == pytest.approx(theirs, rel=0.01)
