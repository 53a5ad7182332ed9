import re
import subprocess
import sys

import psutil
import pytest
from support import ROOT, command, ends, rscript, values

import comparative
from comparative.r import versions
from comparative.r.worker import WORKER


def script(tmp_path, body, name="script.R", **options):
    (tmp_path / name).write_text(f"assess <- function(data, options) {{\n{body}\n}}\n")
    return comparative.method("r-script", script=str(tmp_path / name), **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("stop('no luck')", "R error: no luck"),
        ("}{ syntax", "unexpected"),
        ("repeat {}", "stopped after 2 s"),
        ("tools::pskill(Sys.getpid(), 9)", "process died"),
        ("tools::pskill(Sys.getpid(), 11); Sys.sleep(1)", "process died"),
        ("quit('no')", "process died"),
        ("'words'", "every element has a name"),
        ("NULL", "every element has a name"),
        ("list(msy = 'many')", "'msy' must be a number"),
        ("list(msy = 1:2)", "'msy' must be a number"),
        ("list(msy = NA)", "msy is nan"),
        ("list(msy = c(2, 3, 1))", "lower limit"),
        ("list(msy = sum)", "holds a function"),
        ("list(msy = 1, status = 'great')", "status must be"),
        ("list(biomass = data.frame(year = c(2, 1), estimate = 1))", "years must increase"),
    ],
)
def test_a_bad_script_fails_alone(r, stock, tmp_path, body, message):
    methods = {
        "bad": script(tmp_path, body, timeout=2),
        "good": script(tmp_path, "list(msy = 5)", "b.R"),
    }
    comparison = comparative.compare(stock, methods)
    assert list(comparison.runs["status"]) == ["failed", "ok"]
    assert message in comparison.result("bad").message


def test_warnings_text_and_gaps_cross_unharmed(r, stock, tmp_path):
    hostile = "x\"); stop('run') # ø $a`"
    holed = stock.changed(indices={hostile: stock.observed("cpue").between(1993, 2020)})
    body = """print('chatter'); plot(1); readline('well? '); warning('careful'); leak <<- 1
    list(gaps = sum(is.na(data[[3]]) & !is.nan(data[[3]])), notes = c(names(data)[3],
         options$text))"""
    result = script(tmp_path, body, options={"text": hostile}).fit(holed, 0)
    assert result.notes == (hostile, hostile, "R warned: careful")
    assert values(result) == {"gaps": 2}
    assert values(script(tmp_path, "list(left = exists('leak'))").fit(stock, 0)) == {"left": 0}
    assert [path.name for path in tmp_path.iterdir()] == ["script.R"]


def test_r_is_seeded_and_its_process_is_reused(r, stock, tmp_path):
    method = script(tmp_path, "list(draw = runif(1), process = Sys.getpid())")
    first, again, other = (values(method.fit(stock, seed)) for seed in (1, 1, 2))
    assert first == again
    assert other["draw"] != first["draw"]
    assert other["process"] == first["process"]


@pytest.mark.slow
def test_r_does_not_outlive_a_killed_parent(r):
    code = (
        "from comparative.r.worker import WORKER as W\n"
        "print(int(W.call('Sys.getpid').value[0]), flush=True); W.call('Sys.sleep', {'time': 99})"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    assert ends(worker)


def test_a_missing_package_is_unavailable_with_its_install_page(r, stock):
    class Absent(type(comparative.method("spict"))):
        packages = {"noSuchPackage": "See its page."}  # noqa: RUF012

    result = Absent().fit(stock, 0)
    assert result.status == "unavailable"
    assert "See its page." in result.message
    assert WORKER.call("sum", {"x": [1, 2]}).value == [3]


@pytest.mark.slow
def test_without_r_native_methods_still_run(tmp_path):
    arguments = ("--method", "fox", "--method", "r-fox", "--set", "uncertainty=none", "--full")
    done = command("run", ROOT / "examples/r_script/stock.csv", *arguments, R_HOME=str(tmp_path))
    assert done.returncode == 0
    assert "r-fox: unavailable" in done.stdout
    assert re.search(r"\nfox +ok", done.stdout)
    assert "Unset or correct it" in command("doctor", R_HOME=str(tmp_path)).stdout


@pytest.mark.parametrize(
    ("r_version", "rpy2", "part", "fault"),
    [
        ((4, 2, 2), "3.5.17", None, None),
        ((4, 5, 0), "3.6.7", "3.6.6", None),
        ((4, 2, 2), "3.6.7", "3.6.6", "too new"),
        ((4, 6, 0), "3.5.17", None, "too old"),
        ((4, 2, 2), "3.5.17", "3.6.6", "mixed"),
        ((4, 2, 2), None, None, "not installed"),
    ],
)
def test_rpy2_must_suit_r(r_version, rpy2, part, fault):
    found = versions.rpy2_mismatch(r_version, rpy2, part)
    assert found is None if fault is None else fault in found


@pytest.mark.slow
def test_the_scripts_run_in_plain_r(r):
    code = """for (file in list.files("r_scripts", "R$", full.names = TRUE)) source(file)
    d <- read.csv("examples/r_script/stock.csv")
    fit <- fit_production(d$year, d$catch, list(cpue = list(year = d$year, value = d$cpue)),
                          list(shape = list(fixed = 2)), options = list(uncertainty = "none"))
    cat(fit$msy[1])"""
    found = subprocess.run([rscript(), "-e", code], cwd=ROOT, capture_output=True, check=True)
    ours = comparative.compare(ROOT / "examples/r_script/stock.csv", "schaefer").result("schaefer")
    assert float(found.stdout) == pytest.approx(values(ours)["msy"], rel=1e-4)
