import shutil

import pandas as pd
import pytest
from support import ROOT, command, in_process

import comparative
from comparative.comparison.pairing import unlike_options
from comparative.methods.production import Schaefer

EXAMPLE = ROOT / "examples" / "r_script"


def altered(tmp_path, old, new):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    text = (tmp_path / "schaefer.R").read_text()
    assert old in text
    (tmp_path / "schaefer.R").write_text(text.replace(old, new))
    return tmp_path


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [
        ("optim", "optim", "agree"),
        ("reltol = 1e-14", "maxit = 12", "python-better"),
        ("msy = r * k / 4", "msy = r * k / 3.9", "differ"),
        ("- catch,", "- 1.05 * catch,", "differ"),  # a worse fit under our model, but no excuse
        ("[n + 1] / (k / 2)", "[n - 3] / (k / 2)", "differ"),
    ],
)
def test_verdicts_on_a_users_script(r, tmp_path, old, new, verdict):
    both = comparative.crosscheck(
        altered(tmp_path, old, new), runs=["schaefer", "mine"], allow_scripts=True
    )
    assert list(both.pairs["verdict"]) == [verdict], both.pairs["explanation"][0]


@pytest.mark.slow
def test_stopping_short_does_not_fail_the_command(r, tmp_path):
    done = command(
        "crosscheck", "--allow-scripts", altered(tmp_path, "reltol = 1e-14", "maxit = 12")
    )
    assert done.returncode == 0
    assert "python-better" in done.stdout


@pytest.mark.slow
def test_a_wrong_backend_fails_the_command(r, tmp_path):
    done = command(
        "crosscheck",
        "--allow-scripts",
        altered(tmp_path, "r * k / 4", "r * k / 3"),
        "--out",
        tmp_path / "out",
    )
    table = pd.read_csv(tmp_path / "out" / "crosscheck.csv")
    assert done.returncode == 1
    assert ",".join(table) == "case,run_a,run_b,quantity,a,b,tolerance,verdict"
    assert table[table["verdict"] != "agree"][["run_b", "quantity"]].to_numpy().tolist() == [
        ["mine", "msy"]
    ]


@pytest.mark.slow
def test_when_ours_stops_short_r_is_better(r, stock):
    class Lazy(Schaefer):
        def fit(self, stock, seed):
            return Schaefer(r=0.4, uncertainty="none").fit(stock, seed)

    both = comparative.crosscheck(stock, [Lazy(), "r-schaefer"], uncertainty="none")
    assert list(both.pairs["verdict"]) == ["r-better"]


@pytest.mark.slow
def test_twins_are_added_with_the_same_options_and_others_get_no_verdict(r, stock):
    added = comparative.crosscheck(stock, "fox", b1_k=0.9, uncertainty="none")
    assert added.pairs[["run_b", "verdict"]].to_numpy().tolist() == [["r-fox", "agree"]]
    unlike = comparative.crosscheck(
        stock, ["fox", comparative.method("r-fox", b1_k=1)], uncertainty="none"
    )
    assert list(unlike.pairs["verdict"]) == [""]
    assert "differ in b1_k" in unlike.pairs["explanation"][0]


class Scaled(comparative.Method):
    """Gives the catch times a factor from some year on."""

    name = "scaled"
    factor: float = 1
    since: int = 0

    def fit(self, stock, seed):
        path = stock.catch.values * [self.factor if y >= self.since else 1 for y in stock.years]
        own = {"spare": 1.0} if self.since else {}
        series = {"f": comparative.Trajectory(stock.years, path)}
        return comparative.Result(estimates={"msy": 5.0, **own}, series=series)


def test_a_named_pair_is_compared_on_every_year_and_what_one_lacks_is_listed(stock):
    runs = {"x": Scaled(), "y": Scaled(factor=1.001, since=2003)}
    loose = comparative.crosscheck(stock, runs, pairs=[("x", "y")])
    assert loose.pairs["verdict"].tolist() == ["agree"]
    assert "Only y has spare." in loose.pairs["explanation"][0]
    tight = comparative.crosscheck(stock, runs, pairs=[("y", "x")], rtol=1e-4).crosscheck
    assert tight[["run_a", "quantity", "verdict"]].to_numpy().tolist() == [
        ["y", "msy", "agree"],
        ["y", "f_2003", "differ"],
    ]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"pairs": [("x", "z")]}, "a pair names 'z'"),
        ({"pairs": [("x", "x")]}, "two different runs"),
        ({"pairs": ("x", "y")}, "two different runs"),
        ({"pairs": [("x", "csa")]}, "Nothing was compared. 'csa' is skipped"),
        ({"rtol": -1}, "rtol must be"),
        ({}, "Nothing was compared"),
    ],
)
def test_a_crosscheck_of_nothing_is_an_error(stock, given, cause):
    with pytest.raises(comparative.InputError, match=cause):
        comparative.crosscheck(stock, {"x": Scaled(), "y": Scaled(), "csa": "csa"}, **given)


def test_the_command_takes_pairs_and_fails_if_it_compared_nothing():
    file = ROOT / "examples" / "r_script" / "stock.csv"
    rules = ["crosscheck", file, "--pair", "ices-2-over-3, ices-1-over-2"]
    assert in_process(*rules).exit_code == 1
    assert in_process(*rules, "--rtol", 0.9).exit_code == 0
    done = in_process("crosscheck", file, "--method", "ices-rb")
    assert done.exit_code == 1
    assert "Nothing was compared" in done.stderr


def test_reference_points_do_not_make_another_model_of_a_package_that_has_none():
    def unlike(name, **options):
        ours = comparative.method("csa", natural_mortality=0.5, reference_years=[2000, 2005])
        return unlike_options(ours, comparative.method(name, **options))

    assert unlike("fishmethods", natural_mortality=0.5) == []
    assert unlike("fishmethods", natural_mortality=0.4) == ["natural_mortality"]
    assert unlike("r-csa", natural_mortality=0.5) == ["reference_years"]
