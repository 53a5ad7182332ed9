"""A result folder leaks nothing, names its files well, and says why it cannot be written."""

import logging
import resource
import shutil
import stat
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock
from hypothesis import given
from hypothesis import strategies as st
from support import COMMAND, by_year, contents, in_process

import comparative
from comparative import InputError
from comparative.methods.registry import registry
from comparative.output import replacing
from comparative.reading.tables.cells import decode
from comparative.reading.tables.settings import as_toml
from comparative.report.figures import drawings

CT = "continuous-time"


def stored_series(folder="results"):
    return set(comparative.load(folder).contents.cases[0].stock.series)


def test_an_unused_column_is_in_no_file_or_figure(fault, quick_figures):
    fault("files/unused-column-copied-out")
    said = in_process("run", "stock.csv", "--method", CT, "--out", "results").stdout
    assert "Not used: 'skipper_income_eur'" in said
    assert [name for name, content in contents("results").items() if b"777001" in content] == []
    [drawn] = drawings(comparative.compare("stock.csv", "ices-rb"), names=["data"])
    assert max(np.nanmax(x.get_ydata()) for axes in drawn.figure.axes for x in axes.lines) < 1000

    as_covariate = ("--set", "covariates.skipper_income_eur=r", "--set", "uncertainty=none")
    in_process("run", "stock.csv", "--method", "schaefer", *as_covariate, "--out", "results")
    assert stored_series() == {"skipper_income_eur"}


def test_a_logbooks_rows_are_not_stored(tmp_path, monkeypatch, quick_figures):
    monkeypatch.chdir(tmp_path)
    years, vessels = np.repeat(range(2001, 2009), 3), ["ada", "bea", "cy"] * 8
    logbook = pd.DataFrame({"year": years, "vessel": vessels, "catch": 7770.5 + np.arange(24) ** 2})
    logbook.assign(effort=3 + np.arange(24) % 5).to_csv("logbook.csv", index=False)
    pd.DataFrame({"year": range(2001, 2009), "catch": range(20, 28)}).to_csv("c.csv", index=False)
    Path("case.toml").write_text(
        'format = 5\ndata.file = "logbook.csv"\ncatch.file = "c.csv"\nindices.lpue.step = "cpue"'
    )
    in_process("run", "case.toml", "--method", "index-status", "--out", "results")
    stock = comparative.load("results").contents.cases[0].stock
    assert (set(stock.series), set(stock.indices)) == (set(), {"lpue"})
    assert [name for name, content in contents("results").items() if b"7771.5" in content] == []


@pytest.mark.slow
def test_a_script_is_taken_to_use_the_series_that_it_names(r, stock, tmp_path, quick_figures):
    script = tmp_path / "rule.R"
    script.write_text("assess <- function(data, options) list(tac = mean(data$sst))")
    series = {name: by_year(range(30), 1991) for name in ("sst", "st", "income")}
    made = comparative.compare(stock.changed(series=series), "r-script", script=str(script))
    comparative.save(made, tmp_path / "results")
    assert stored_series(tmp_path / "results") == {"sst"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", ["pandalus_west_greenland_tac", "pandalus_simulated", "crangon_simulated", "example"]
)
def test_every_series_that_moves_a_number_is_stored(stock, case):
    if case == "example":
        more = {"effort": stock.catch.values / stock.observed("cpue").at(stock.years)}
        more["mean_length"] = np.linspace(40, 34, len(stock.years))
        series = {name: by_year(values, stock.years[0]) for name, values in more.items()}
        stocks = [stock.changed(series=series, indices=own) for own in (stock.indices, {})]
    else:
        stocks = [comparative.load_case(case).stock]
    given = {"uncertainty": "none", "natural_mortality": 0.5, "linf": 60, "lc": 25, "growth_k": 0.2}
    given |= {"weight_a": 5.9e-4, "weight_b": 3}
    for whole in stocks:
        for name, kind in registry().items():
            if kind.takes_seconds or kind.slow:
                continue
            options = {key: value for key, value in given.items() if key in kind.model_fields}
            made = comparative.compare(whole, name, **options)
            if made.result(name).has_numbers:
                again = comparative.compare(
                    made.contents.cases[0].as_passed_on().stock, name, **options
                )
                assert again.series.equals(made.series), name
                assert again.estimates.equals(made.estimates), name


def test_a_sheet_keeps_the_letters_of_its_stock_whatever_the_order(fault, stock, quick_figures):
    fault("files/sheet-names-lose-letters")
    in_process("run", "stocks.csv", "--method", "ices-2-over-3", "--jobs", 1, "--out", "results")
    for name in ("北海", "南海", "Sør"):
        assert name.encode() in contents("results")[f"advice-{name.lower()}.html"]

    names = ["झींगा", "a/b", "a b", "A_B", "all", "海" * 200, "../x"]
    sheets = []
    for number, order in enumerate((names, names[::-1])):
        stocks = [stock.changed(name=name) for name in order]
        comparative.save(comparative.compare(stocks, "ices-rb", jobs=1), f"{number}")
        sheets.append({n: x for n, x in contents(f"{number}").items() if n.startswith("advice-")})
    assert sheets[0] == sheets[1]
    assert len(sheets[0]) == len(names)
    assert "advice-झींगा.html" in sheets[0]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (".lock", "run stock.csv --method ices-rb"),
        (".writing", "run stock.csv --method ices-rb"),
        (".unfinished", "run s?.csv --method ices-rb --jobs 1"),
        ("unfinished.sqlite", "run s?.csv --method ices-rb --jobs 1"),
        ("replicates.sqlite", "study quick --jobs 1"),
    ],
)
def test_a_link_in_a_result_folder_is_named_and_never_followed(fault, name, words):
    fault("files/lock-that-is-a-link")
    for number in range(5):
        shutil.copy("stock.csv", f"s{number}.csv")
    Path("results").mkdir()
    (diary := Path("diary.txt")).touch(0o600)
    Path("results", name).symlink_to("../diary.txt")
    with pytest.raises(InputError, match=f"results/{name} is a link"):
        in_process(*words.split(), "--out", "results")
    assert (stat.S_IMODE(diary.stat().st_mode), diary.read_bytes()) == (0o600, b"")


def test_a_wait_for_another_writer_is_said_at_once_and_given_as_the_reason(
    fault, monkeypatch, caplog, quick_figures
):
    fault("files/lock-wait-says-none")
    monkeypatch.setattr(replacing, "SECONDS_TO_WAIT", 0.1)
    made = comparative.compare("stock.csv", ["ices-2-over-3"])
    comparative.save(made, "results")
    with (
        FileLock("results/.lock"),
        caplog.at_level(logging.WARNING),
        pytest.raises(InputError, match="another command is writing"),
    ):
        comparative.save(made, "results")
    assert "Waiting: another command is writing to results" in caplog.text


@pytest.mark.slow
def test_new_leaves_nothing_on_a_full_disk(fault):
    fault("files/new-leaves-empty-file")
    done = subprocess.run(
        [*COMMAND, "new", "stock.csv"],
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)),
    )
    assert (done.returncode, Path("stock.toml").exists()) == (2, False)
    in_process("new", "stock.csv")
    written = Path("stock.toml").read_bytes()
    with pytest.raises(InputError, match="File exists"):
        in_process("new", "stock.csv")
    assert Path("stock.toml").read_bytes() == written


TEXTS = st.text(st.characters(exclude_categories=["Cs"]))
VALUES = st.recursive(
    TEXTS | st.integers() | st.booleans() | st.floats(allow_nan=False),
    lambda inner: st.lists(inner) | st.dictionaries(TEXTS, inner),
    max_leaves=6,
)


@given(VALUES)
def test_any_setting_is_written_as_toml_that_reads_the_same(value):

    assert tomllib.loads(f"x = {as_toml(value)}")["x"] == value


@given(
    st.lists(
        st.sampled_from(["år", "Fänge", "débarquements (t)", "año", "cpue", "L∞", "€"]), min_size=1
    ),
    st.integers(0, 60),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
)
def test_a_table_in_unicode_or_cp1252_is_decoded_rightly(headers, rows, encoding):
    text = ";".join(["year", "catch", *headers]) + "\r\n"
    text += "".join(f"{1990 + n};{37 * n % 101},5;{n % 7}\r\n" for n in range(rows))
    text = text.replace("∞", "inf") if encoding == "cp1252" else text
    assert decode(text.encode(encoding), "stock.csv")[0] == text
