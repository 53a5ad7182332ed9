"""A result folder repeats its own results, and says so if anything in it was altered."""

import json
import shutil

import benches
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, contents, in_process

import comparative
from comparative import Index, Periods
from comparative.errors import InputError
from comparative.methods.registry import registry
from comparative.output.manifest import with_files
from comparative.reading.as_used import as_file, cells_of, facts_of, read_cells, stock_of

pytestmark = pytest.mark.usefixtures("quick_figures")
NATIVE = [name for name in benches.METHODS if registry()[name].language == "Python"]


def wrong(folder, **how):
    return comparative.verify(folder, **how).query("verdict not in ('agree', '')")


def saved(made, folder):
    comparative.save(made, folder / "first")
    return (folder / "first").rename(folder / "elsewhere")


@pytest.mark.slow
def test_every_native_method_is_verified(tmp_path):
    stock = benches.rich()
    methods = {name: benches.method(name) for name in NATIVE if name != "lpue-trigger"}
    for name, made in {
        "yearly": comparative.compare(stock, methods, seed=3),
        "monthly": comparative.compare(benches.plain("lpue-trigger"), "lpue-trigger"),
    }.items():
        assert set(made.runs["status"]) <= {"ok", "doubtful"}
        found = comparative.verify(saved(made, tmp_path / name))
        assert set(found["verdict"]) == {"agree"}
        assert set(found.query("table == 'estimates'")["run"]) == set(made.runs["run"])


def test_diagnostics_and_variants_are_verified(stock, tmp_path):
    given = {"uncertainty": "hessian", "creep": {"cpue": 0.01}, "advice": {"blim": 0.2}}
    made = comparative.diagnose(stock, "schaefer", peels=2, vary={"b1_k": [0.9]}, **given, jobs=1)
    found = comparative.verify(saved(made, tmp_path / "a"), jobs=1)
    assert set(found["verdict"]) == {"agree"}
    assert {"diagnostics", "retrospective", "hindcast", "variants"} <= set(found["table"])
    variants = {"fox": {"method": "fox"}, "early": {"years": [1991, 2012]}}
    made = comparative.sensitivity(stock, "schaefer", variants, **given)
    assert wrong(saved(made, tmp_path / "b")).empty


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The results of a file that is then deleted."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "examples/r_script/stock.csv", "stock.csv")
    methods = ["--method", "schaefer", "--method", "ices-rb", "--method", "csa"]
    in_process("run", "stock.csv", *methods, "--set", "replicates=40", "--seed", 5, "--out", "out")
    (tmp_path / "stock.csv").unlink()
    return (tmp_path / "out").rename(tmp_path / "elsewhere")


def test_the_command_passes_a_moved_folder_and_changes_nothing(folder):
    before = contents(folder)
    assert in_process("verify", folder).exit_code == 0
    assert contents(folder) == before


def test_run_gives_the_results_again_from_the_inputs(folder):
    in_process("run", folder / "inputs/stock.toml", "--seed", 5, "--out", "again")
    for table in ("estimates.csv", "advice.csv", "summary.csv"):
        assert contents("again")[table] == contents(folder)[table]


def alter(folder, name, change, hide):
    """With `hide`, the manifest's hashes are brought up to date too."""
    (folder / name).write_bytes(changed := change((folder / name).read_bytes()))
    if hide:
        manifest = json.loads((folder / "manifest.json").read_text())
        listed = {} if name == "manifest.json" else {name: changed}
        (folder / "manifest.json").write_bytes(with_files(manifest, listed))


def in_json(*path):
    def change(content):
        place = whole = json.loads(content)
        for key in path[:-1]:
            place = place[key]
        place[path[-1]] *= 1.001
        return json.dumps(whole).encode()

    return change


def in_a_table(row, column):
    def change(content):
        rows = [line.split(",") for line in content.decode().splitlines()]
        rows[row][column] = repr(float(rows[row][column]) * 1.001)
        return "\n".join(map(",".join, rows)).encode()

    return change


@pytest.mark.parametrize(
    ("name", "change", "table"),
    [
        ("estimates.csv", in_a_table(2, 3), "estimates.csv"),
        ("results.json", in_json("runs", 0, "result", "estimates", "msy", 2), "estimates"),
        ("results.json", in_json("answers", 0, "advice", "catch"), "answers"),
        ("results.json", in_json("cases", 0, "stock", "catch", 3, 1), "data"),
        ("inputs/stock-series.csv", in_a_table(4, 4), "data"),
        ("inputs/stock.toml", lambda text: text.replace(b"= 40", b"= 41"), "settings"),
        ("manifest.json", in_json("runs", 0, "advice", "blim"), "manifest"),
    ],
)
def test_any_alteration_fails_even_if_the_hashes_are_mended(folder, name, change, table):
    first = (folder / name).read_bytes()
    alter(folder, name, change, hide=False)
    assert name in set(wrong(folder).query("table == 'files'")["quantity"])
    alter(folder, name, lambda _: change(first), hide=True)
    assert table in set(wrong(folder)["table"])


def test_a_difference_names_the_table_the_quantity_and_the_versions(folder):
    def from_another_numpy(content):
        whole = json.loads(in_json("runs", 0, "result", "estimates", "msy", 0)(content))
        whole["versions"]["python"]["numpy"] = "1.0.1"
        return json.dumps(whole).encode()

    alter(folder, "results.json", from_another_numpy, hide=True)
    done = in_process("verify", folder)
    assert done.exit_code == 1
    assert all(words in done.output for words in ("estimates", "msy", "numpy was 1.0.1"))


def test_a_missing_file_fails(folder):
    (folder / "advice.csv").unlink()
    assert wrong(folder)[["quantity", "refitted"]].values.tolist() == [["advice.csv", "gone"]]


class Unlisted(comparative.Method):
    name = "unlisted"
    size: float = 1

    def fit(self, stock, seed):
        return comparative.Result(estimates={"msy": self.size})


def test_a_method_that_is_not_installed_is_not_verified(stock, tmp_path):
    made = comparative.compare(stock, [Unlisted(), "ices-rb"], size=2)
    found = comparative.verify(folder := saved(made, tmp_path))
    assert set(found["verdict"]) == {"agree", "not verified"}
    assert {"runs", "answers"} <= set(wrong(folder)["table"])
    assert "ices-rb" in set(found.query("verdict == 'agree'")["run"])
    assert in_process("verify", folder).exit_code == 1


@pytest.mark.slow
def test_a_script_is_stored_and_runs_only_with_permission(r, tmp_path):
    shutil.copytree(ROOT / "examples/r_script", tmp_path / "case")
    given = {"pairs": [("schaefer", "mine")], "allow_scripts": True, "uncertainty": "none"}
    folder = saved(comparative.crosscheck(tmp_path / "case", **given), tmp_path)
    shutil.rmtree(tmp_path / "case")
    assert set(wrong(folder)["verdict"]) == {"not verified"}
    assert wrong(folder, allow_scripts=True).empty
    assert str(tmp_path) not in (folder / "inputs/example.toml").read_text()


@pytest.mark.parametrize("release", ["6ee5a36", "58e2e3d", "c77d170", "6ff4775"])
def test_an_earlier_releases_folder_says_what_it_lacks(release):
    with pytest.raises(InputError, match="needs the folder inputs"):
        comparative.verify(ROOT / "tests/stored" / release / "results")


def test_loaded_results_keep_their_inputs_and_unused_series_are_not_among_them(tmp_path):
    made = comparative.compare(benches.rich(), "ices-rb")
    comparative.save(comparative.load(saved(made, tmp_path)), tmp_path / "copy")
    assert wrong(tmp_path / "copy").empty
    [file] = (tmp_path / "copy/inputs").glob("*.csv")
    assert set(pd.read_csv(file).query("part == 'series'")["name"]) == {"discards"}


@given(st.integers(0, 10**6), st.sampled_from([1, 4, 12]), st.text("=@' ,\"é1\n", min_size=1))
def test_any_stock_is_read_back_exactly(tmp_path_factory, seed, per_year, name):
    rng, starts = np.random.default_rng(seed), 2000 + np.arange(6 * per_year) / per_year

    def periods(length=1 / per_year):
        return Periods(dict(zip(starts, rng.lognormal(0, 9, len(starts)), strict=True)), length)

    yearly = {2000: 0.1 + rng.random(), 2003: 1 / 3}
    indices = {
        name: Index(periods(), "mean", periods(0.0), effort=periods(), kind="commercial"),
        "b": Index(yearly, 0.25, yearly, zeros=[2001], doubts={2003: "a storm"}, q=0.4),
    }
    more = {"catch_se": yearly, "lengths": {2004: benches.lengths(rng, 2004)}}
    stock = comparative.Stock("s", periods(), indices, {name: periods(), "c": yearly}, **more)
    (file := tmp_path_factory.getbasetemp() / "series.csv").write_bytes(as_file(cells_of(stock)))
    assert stock_of("s", read_cells(file), facts_of(stock)) == stock
