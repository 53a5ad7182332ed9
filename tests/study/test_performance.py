"""Performance measures and their Monte Carlo errors, against formulas and by simulation."""

import math
import os
import subprocess

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.stats import ttest_rel
from statsmodels.stats.anova import anova_lm

from comparative import InputError
from comparative.study import Study

NAN = math.nan


def study_of(rows, factors=()):
    """Each row has a run and an estimate, and whatever else differs from the usual."""
    usual = {"scenario": "s", "quantity": "msy", "truth": 10.0, "lower": NAN, "upper": NAN}
    table = pd.DataFrame(rows)
    for name, value in (usual | {"status": "ok", "converged": True}).items():
        table[name] = table.get(name, value)
    if "replicate" not in table:
        table["replicate"] = table.groupby(["scenario", "run"]).cumcount()
    design = table[["scenario", *factors]].drop_duplicates()
    return Study({"replicates": table, "factors": design})


def measures(table, value="value"):
    return {row.measure: (getattr(row, value), row.mcse, row.n) for row in table.itertuples()}


def test_the_formulas_of_morris_white_and_crowther():
    estimates = np.array([8.0, 9.5, 11, 14, 10.5, 7])
    rows = {"run": "a", "estimate": estimates, "lower": estimates - 2.5, "upper": estimates + 1.5}
    found, errors, n = measures(study_of(rows).performance()), estimates / 10 - 1, 6
    sd, mse = errors.std(ddof=1), np.mean(errors**2)
    of_mse = math.sqrt(np.sum((errors**2 - mse) ** 2) / (n * (n - 1)))
    assert found["mean_relative_error"] == pytest.approx((errors.mean(), sd / math.sqrt(n), n))
    assert found["empirical_se"] == pytest.approx((sd, sd / math.sqrt(2 * (n - 1)), n))
    assert found["rmse"] == pytest.approx((mse**0.5, of_mse / (2 * mse**0.5), n))
    assert found["coverage"] == pytest.approx((0.5, math.sqrt(0.25 / n), n))
    assert found["interval_width"][0] == pytest.approx(0.4)
    assert found["median_relative_error"][0] == pytest.approx(0)
    assert found["median_absolute_relative_error"][0] == pytest.approx(0.15)


def test_the_published_results_for_rsimsums_replicates(tmp_path):
    if not (folder := os.environ.get("RSIMSUM_DATA")):
        pytest.skip("needs RSIMSUM_DATA, the folder with MIsim of the R package rsimsum")
    code = "a <- commandArgs(TRUE); load(dir(a[1], '^MIsim[.]', full.names = TRUE)); "
    code += "write.csv(as.data.frame(lapply(MIsim, as.vector)), a[2])"
    subprocess.run(["Rscript", "-e", code, folder, tmp_path / "x.csv"], check=True)
    given = pd.read_csv(tmp_path / "x.csv")
    rows = {"run": given["method"], "estimate": given["b"], "truth": 0.5}
    rows |= {"lower": given["b"] - 1.96 * given["se"], "upper": given["b"] + 1.96 * given["se"]}
    table = study_of(rows).performance().set_index(["measure", "run"])
    bias, spread = (
        0.5 * table.loc[name][["value", "mcse"]] for name in ("mean_relative_error", "empirical_se")
    )
    assert bias["value"].round(4).to_dict() == {"CC": 0.0168, "MI_LOGT": 0.0009, "MI_T": -0.0012}
    assert bias["mcse"].round(4).to_dict() == {"CC": 0.0048, "MI_LOGT": 0.0042, "MI_T": 0.0043}
    assert spread["value"].round(4).to_dict() == {"CC": 0.1511, "MI_LOGT": 0.132, "MI_T": 0.1344}
    assert table.loc["coverage"]["value"].to_dict() == {
        "CC": 0.943,
        "MI_LOGT": 0.949,
        "MI_T": 0.943,
    }


def test_the_stated_errors_are_the_spread_between_repeats_of_a_study():
    """Each repeat is a group, of two scenarios with common random numbers, and of two runs."""
    rng, repeats, count, parts = np.random.default_rng(1), 300, 150, []
    for repeat in range(repeats):
        shared = rng.normal(size=count)
        for scenario in "xy":
            noise = 0.9 * shared + 0.44 * rng.normal(size=count)
            for run, own in (("a", noise), ("b", 1.2 * noise + 0.5 * rng.normal(size=count))):
                estimate, half = 10.3 + own, rng.uniform(1, 2, count)
                limits = {"lower": estimate - half, "upper": estimate + half}
                about = {"scenario": f"{scenario}{repeat}", "repeat": repeat, "run": run}
                converged = {"converged": rng.random(count) < 0.8}
                parts.append(pd.DataFrame(about | limits | converged | {"estimate": estimate}))
    study = study_of(pd.concat(parts, ignore_index=True), ["repeat"])
    for table, value in (
        (study.performance().query("run == 'a'"), "value"),
        (study.performance("repeat").query("run == 'a'"), "value"),
        (study.paired("a", "b", "repeat"), "difference"),
    ):
        ratios = table.groupby("measure")["mcse"].mean() / table.groupby("measure")[value].std()
        assert len(ratios) == 8
        assert ratios.between(0.87, 1.15).all(), ratios  # three sds of a ratio from 300 repeats


MIXED = {
    "run": [*"aaaabbbb"],
    "estimate": [11, 30, 12, NAN, 9, 8, 13, 10],
    "quantity": [*["msy"] * 3, None, *["msy"] * 4],
    "lower": [9, NAN, 11, NAN, *[NAN] * 4],
    "upper": [12, NAN, 13, NAN, *[NAN] * 4],
    "status": ["ok", "doubtful", "ok", "failed", "ok", "ok", "doubtful", "ok"],
    "converged": [True, False, True, False, True, True, False, True],
}


@pytest.mark.parametrize(
    ("fits", "bias", "counts", "covered"),
    [
        ("all", 2.3 / 3, [3, 4], 1 / 3),
        ("converged", 0.15, [2, 3], 0.5),
        ("all-converged", 0.1, [1, 1], 1),
    ],
)
def test_how_failures_and_missing_intervals_count(fits, bias, counts, covered):
    a, b = (measures(own) for _, own in study_of(MIXED).performance(fits=fits).groupby("run"))
    assert a["mean_relative_error"][0] == pytest.approx(bias)
    assert [own["rmse"][2] for own in (a, b)] == counts
    assert a["coverage"][0] == pytest.approx(covered)
    assert b["coverage"] == pytest.approx((NAN, NAN, 0), nan_ok=True)  # it never gives an interval
    assert a["convergence_rate"][::2] == (0.5, 4)


def test_a_paired_difference_is_on_the_same_replicates():
    difference, error, count = measures(study_of(MIXED).paired("a", "b"), "difference")[
        "mean_relative_error"
    ]
    assert (difference, count) == pytest.approx((2.3 / 3, 3))
    assert difference / error == pytest.approx(ttest_rel([11, 30, 12], [9, 8, 13]).statistic)


@pytest.mark.parametrize("signed", [False, True])
def test_importance_is_an_analysis_of_variance(signed):
    rng = np.random.default_rng(2)
    rows = pd.DataFrame(
        {"creep": rng.choice([0, 0.02, 0.04], 300), "contrast": rng.choice([*"xy"], 300)}
    )
    rows["log"] = 10 * rows["creep"] + rng.normal(0, np.where(rows["contrast"] == "x", 0.1, 0.4))
    rows = rows.assign(run="a", scenario=rows["contrast"] + rows["creep"].astype(str))
    study = study_of(rows.assign(estimate=10 * np.exp(rows["log"])), ["creep", "contrast"])
    shares = study.importance(signed=signed).set_index("factor")["share"]
    rows["y"] = rows["log"] if signed else rows["log"].abs()
    sums = anova_lm(smf.ols("y ~ C(creep) + contrast", rows).fit(), typ=2)["sum_sq"]
    expected = sums[["C(creep)", "contrast"]] / (300 * rows["y"].var(ddof=0))
    assert shares[["creep", "contrast"]].tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize(
    ("ask", "hint"),
    [
        (lambda study: study.performance("senario"), "Did you mean 'scenario'"),
        (lambda study: study.performance(fits="converge"), "Did you mean 'converged'"),
        (lambda study: study.paired("a", "c"), "no run 'c'"),
        (lambda study: study.importance(), "No factor varies"),
    ],
)
def test_a_bad_request_names_its_cause(ask, hint):
    with pytest.raises(InputError, match=hint):
        ask(study_of(MIXED))
