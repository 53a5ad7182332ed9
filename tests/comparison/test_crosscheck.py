import shutil

import pandas as pd
import pytest
from support import ROOT, command

import comparative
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
    assert ",".join(table) == "case,python_run,r_run,quantity,python,r,tolerance,verdict"
    assert table[table["verdict"] != "agree"][["r_run", "quantity"]].to_numpy().tolist() == [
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
    assert added.pairs[["r_run", "verdict"]].to_numpy().tolist() == [["r-fox", "agree"]]
    unlike = comparative.crosscheck(
        stock, ["fox", comparative.method("r-fox", b1_k=1)], uncertainty="none"
    )
    assert list(unlike.pairs["verdict"]) == [""]
    assert "differ in b1_k" in unlike.pairs["explanation"][0]
