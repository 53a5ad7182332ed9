"""The folders of tests/faults/r, and others of their kinds."""

import subprocess
from pathlib import Path

import pandas as pd
import pytest
from support import in_process, in_r, need_peer, values

import comparative
from comparative import InputError, Method, Result
from comparative.r.versions import find_r
from comparative.r.worker import WORKER
from comparative.study import run_study

pytestmark = pytest.mark.usefixtures("r")


@pytest.fixture
def new_r():
    """R starts again, in the folder and with the variables that the test then has."""
    WORKER.stop()
    yield
    WORKER.stop()


def tacs(**given):
    made = comparative.compare(comparative.load_case("case.toml"), allow_scripts=True, **given)
    return {
        run.name: values(run.result).get("tac", run.result.message) for run in made.contents.runs
    }


def script(tmp_path, stock, body, before="", **options):
    (path := tmp_path / "own.R").write_text(
        f"{before}\nassess <- function(data, options) {{{body}}}"
    )
    return comparative.method("r-script", script=str(path), entry="assess", **options).fit(stock, 0)


def test_two_runs_that_no_rule_pairs_are_an_error_until_they_are_named(fault):
    class Mine(Method):
        name = "mine"
        same_model_as = "schaefer"

        def fit(self, stock, seed):
            return Result(estimates={"msy": stock.catch.values.mean()})

    fault("r/crosscheck-silently-empty")
    theirs = comparative.method("r-script", script="theirs.R", same_as="schaefer")
    both = {"mine": Mine(), "theirs": theirs}
    with pytest.raises(InputError, match=r"Nothing was compared.*pairs="):
        comparative.crosscheck("stock.csv", both)
    [row] = comparative.crosscheck(
        "stock.csv", both, pairs=[("mine", "theirs")]
    ).crosscheck.to_dict("records")
    assert (row["quantity"], row["verdict"]) == ("msy", "differ")
    assert row["b"] == pytest.approx(2 * row["a"])


@pytest.mark.slow
def test_jabbas_draws_are_by_chain(fault):
    need_peer("JABBA")
    fault("r/jabba-not-bayesian")
    result = comparative.compare("stock.csv", "jabba").result("jabba")
    draws = result.to_arviz().posterior["k"]
    assert draws.shape[0] == result.chains == 2
    assert pd.Series(draws[0].to_numpy()).autocorr() > 0.1  # shuffled ones have none


def test_a_run_is_not_changed_by_the_one_before(fault):
    fault("r/r-attached-package-leaks")
    assert tacs(jobs=1)["b"] == tacs(runs=["b"])["b"] == pytest.approx(69.2, abs=0.05)
    fault("r/r-options-leak")
    assert tacs(jobs=1)["b"] == pytest.approx(132, abs=0.5)


def test_nothing_that_a_run_sets_outlasts_it(tmp_path, stock):
    look = """list(x = runif(1), details = list(state = c(
      names(options()), search(), Sys.getenv(c("OURS", "LANGUAGE")), .libPaths(), RNGkind(),
      ls(globalenv(), all.names = TRUE), Sys.getlocale(), format(1 / 3), sink.number())))"""
    script(tmp_path, stock, "list(x = 1)", "loadNamespace('splines')")
    first = script(tmp_path, stock, look)
    spoil = """options(ours = 1, digits = 2, scipen = NULL); library(splines); library(stats4)
      Sys.setenv(OURS = "1"); Sys.unsetenv("LANGUAGE"); .libPaths(tempdir()); left <<- 1
      RNGkind("Wichmann-Hill"); Sys.setlocale("LC_COLLATE", "C"); sink(tempfile())
      detach("package:utils"); stop("and it fails")"""
    assert "and it fails" in script(tmp_path, stock, spoil).message
    again = script(tmp_path, stock, look)
    assert sorted(again.details["state"]) == sorted(first.details["state"])
    assert again.estimates == first.estimates


@pytest.mark.slow
def test_a_package_keeps_the_options_that_it_sets_as_it_loads(tmp_path, stock, new_r):
    body = 'library(rjags); list(found = length(getOption("jags.moddir")))'
    assert [values(script(tmp_path, stock, body))["found"] for _ in range(2)] == [1, 1]


@pytest.mark.slow
def test_the_projects_library_and_profile_are_those_of_the_starting_folder(
    fault, monkeypatch, new_r
):
    folder = fault("r/r-project-library")
    (folder / "lib").mkdir()
    subprocess.run(
        [find_r(), "CMD", "INSTALL", "-l", "lib", "pkg"], check=True, capture_output=True
    )
    with monkeypatch.context() as patched:
        patched.setenv("R_LIBS", "lib")
        assert tacs()["mine"] == 62.5
    WORKER.stop()
    Path(".Rprofile").write_text('cat("Welcome back\\n"); .libPaths("lib"); file.create("read")')
    assert tacs()["mine"] == tacs()["mine"] == 62.5
    WORKER.stop()
    Path("read").unlink()
    monkeypatch.chdir(folder / "pkg")
    beside = comparative.compare(folder / "case.toml", allow_scripts=True).result("mine")
    assert "no package called" in beside.message
    assert not list(folder.rglob("read"))


@pytest.mark.slow
def test_r_starts_with_a_profile_that_prints_and_its_home_spelt_otherwise(
    fault, monkeypatch, new_r
):
    monkeypatch.setenv("R_PROFILE_USER", str(fault("r/rprofile-that-prints") / "greeting.R"))
    fault("r/r-home-trailing-slash")
    home = subprocess.check_output([find_r(), "RHOME"], text=True).strip()
    monkeypatch.setenv("R_HOME", f"{home}/")
    assert tacs()["rule"] == 50
    WORKER.stop()
    Path("greeting.R").write_text('stop("no such luck")')
    assert "greeting.R: no such luck" in tacs()["rule"]


def test_a_script_reads_the_files_beside_it(fault):
    fault("r/r-script-file-beside-it")
    assert tacs()["rule"] == pytest.approx(45)


@pytest.mark.slow
def test_a_script_builds_on_its_own_last_advice(fault):
    fault("r/r-script-no-previous-advice")
    years = run_study("study.toml", jobs=1, allow_scripts=True)["closed_loop_years"]
    catches = years.query("replicate == 0 and year > 30")["catch"]
    assert catches.tolist() == pytest.approx([90, 81, 72.9, 65.61, 59.049])


def test_limits_are_read_by_name(fault):
    fault("r/r-limits-read-by-position")
    result = comparative.compare("case.toml", allow_scripts=True).result("rule")
    assert result.estimates["msy"] == (100, 80, 130)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("quantile(0:1000, c(0.025, 0.5, 0.975))", (500, 25, 975)),
        ("c(500, quantile(0:1000, c(0.975, 0.025)))", (500, 25, 975)),
        ("c(r = 2, r = 1, r = 3)", (2, 1, 3)),
        ("cbind(upr = 3, fit = 2, lwr = 1)", (2, 1, 3)),
        ("data.frame(conf.low = 1, estimate = 2, conf.high = 3)", (2, 1, 3)),
        ("c(mean = 2, sd = 1, n = 3)", "not an estimate with two limits"),
        ("quantile(1:9, c(0.1, 0.2, 0.9))", "not an estimate with two limits"),
        ("c(80, 100, 130)", "outside its own limits"),
        ("quantile(0:1000, c(0.05, 0.5, 0.95))", "its 5% and 95% points"),
        ("1, x = 2", "two elements called 'x'"),
        ("matrix(1:3)", "'x' must be a number"),
        ("Sys.time()", "'x' must be a number"),
        ("sum", "'x' holds a function"),
    ],
)
def test_an_estimate_arrives_whole_or_is_refused_by_name(tmp_path, stock, value, expected):
    result = script(tmp_path, stock, f"list(x = {value})")
    if isinstance(expected, str):
        assert expected in " ".join([result.message, *result.notes])
    else:
        assert result.estimates["x"] == pytest.approx(expected)


@pytest.mark.parametrize(
    "value",
    [
        "c(`2001` = 5, `2002` = 6, `2003` = 7)",
        "tapply(5:7, 2001:2003, mean)",
        "data.frame(estimate = 5:7, row.names = 2001:2003)",
        "cbind(estimate = c(`2001` = 5, `2002` = 6, `2003` = 7), lower = 1, upper = 9)",
        "data.frame(year = 2001:2003, estimate = 5:7, when = Sys.time(), fit = I(list(sum, 1, 2)))",
    ],
)
def test_a_series_may_have_its_years_as_names(tmp_path, stock, value):
    path = script(tmp_path, stock, f"list(x = {value})").series["x"]
    assert (path.years.tolist(), path.values.tolist()) == ([2001, 2002, 2003], [5, 6, 7])


def integer64(*numbers):
    """Return R's code for these numbers as the package bit64 holds them."""
    bits = b"".join(number.to_bytes(8, "little", signed=True) for number in numbers)
    values = f'readBin(as.raw(c({", ".join(map(str, bits))})), "double", {len(numbers)})'
    return f'structure({values}, class = "integer64")'


def test_an_integer64_has_every_digit(tmp_path, stock):
    numbers = [0, 1, -1, 9999, -10_000, -(10**8), 2**31, 2**53 + 1, 2**63 - 1, 1 - 2**63]
    text = "get('.comparative_column', environment(sys.function(1)))"
    body = f"list(x = {integer64(12_500_000_000)}, notes = {text}({integer64(*numbers, -(2**63))}))"
    result = script(tmp_path, stock, body)
    assert values(result)["x"] == 1.25e10
    assert result.notes == (*map(str, numbers), "NA")


def test_rs_files_are_read_whole_or_refused_by_name(fault, tmp_path):
    def made(name):
        fault(f"r/{name}")
        in_r(Path("make.R").read_text(), tmp_path)

    made("rds-date-time-column")
    clean = comparative.load_case("stock.csv").stock
    assert comparative.load_case("dated.rds").stock.catch == clean.catch
    made("rds-repeated-column")
    with pytest.raises(InputError, match="3 and 4 are both called 'survey'"):
        comparative.load_case("twice.rds")
    made("r-matrix-column")
    done = in_process("run", "means.rds", "--method", "ices-2-over-3", "--role", "cpue.sd=ignore")
    assert "'cpue.mean'" in done.stdout
    fault("r/rds-integer64")
    large = integer64(*(int(catch * 1e8) for catch in clean.catch.values))
    code = f"""stock <- read.csv("stock.csv"); stock$catch <- {large}
      stock$remarks <- I(lapply(stock$year, function(year) list(sum, year)))
      saveRDS(stock, "numbers.rds")
      saveRDS(as.matrix(data.frame(read.csv("stock.csv"), row.names = 1)), "named.rds")"""
    in_r(code, tmp_path)
    assert comparative.load_case("numbers.rds").stock.catch.values[-1] == 1.25e10
    named = comparative.load_case("named.rds").stock
    assert named.catch == clean.catch
    assert "row names are taken as the years" in " ".join(named.notes)


@pytest.mark.slow
def test_the_r_function_takes_and_gives_values_whole(fault, tmp_path, monkeypatch):
    """Each of the R function's folders, in two calls as each takes seconds."""
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    for name in ("keeps-apostrophe", "windows-code-page", "out-with-own-files"):
        fault(f"r/r-function-{name}")
    large = integer64(*(int(x * 1e8) for x in pd.read_csv("stock.csv")["catch"]))
    code = f"""source(system2("comparative", "r-function", stdout = TRUE))
      stock <- read.csv("stock.csv", row.names = 1)
      stock$catch <- {large}
      stock$survey <- cbind(mean = stock$survey, sd = 0.1)
      stock$fit <- I(as.list(rep(c(sum), nrow(stock))))
      dir.create("kept"); writeLines(character(), "kept/mine.csv")
      found <- comparative(stock, "ices-2-over-3", name = "+north", out = "kept",
                           roles = c(survey.sd = "ignore"))
      stopifnot(found$answers$case == "+north", found$answers$year == 2022, is.null(found$mine),
                abs(found$answers$catch / 1e8 - 140.36) < 0.01,
                Sys.getenv("PYTHONIOENCODING") == "cp1252")
      twice <- cbind(read.csv("stock.csv"), survey = 1)
      message(tryCatch(comparative(twice), comparative_error = conditionMessage))"""
    said = in_r(code, tmp_path).stderr
    assert "row names are taken as the years" in said
    assert "both called 'survey'" in said


def test_years_as_row_names_in_an_rda_file(fault, tmp_path):
    fault("r/years-as-row-names")
    in_r('stock <- read.csv("stock.csv", row.names = 1); save(stock, file = "s.rda")', tmp_path)
    assert (
        comparative.load_case("s.rda").stock.catch == comparative.load_case("stock.csv").stock.catch
    )


def test_the_r_object_can_be_kept(tmp_path, stock, quick_figures):
    body = "list(tac = 1, r_object = lm(catch ~ year, data))"
    with pytest.raises(ValueError, match="keep_r_object"):
        script(tmp_path, stock, body).save_rds(tmp_path / "none.rds")
    script(tmp_path, stock, body, keep_r_object=True).save_rds(tmp_path / "fit.rds")
    method = comparative.method("r-script", script=str(tmp_path / "own.R"), keep_r_object=True)
    comparative.save(comparative.compare(stock, {"a/b": method}), tmp_path / "out")
    in_r(
        """for (file in c("fit.rds", "out/r_objects/simulated_example_a_b.rds"))
             stopifnot(nobs(readRDS(file)) == 30)""",
        tmp_path,
    )
