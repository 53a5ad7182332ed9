"""The errors of scores."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from comparative.study import scores
from comparative.study.accuracy import accuracy


def test_errors_of_a_score_come_from_resampling_whole_stocks():
    """Each stock's cuts are alike, so 400 rows are worth 100."""
    held = np.repeat(np.arange(100) < 70, 4)
    table = pd.DataFrame({"stock": np.repeat(range(100), 4), "upper": np.where(held, 3, 1.5)})
    table["estimate"] = np.where(held, 1.6, 0.02)
    answers = table.assign(run="a", quantity="b_bmsy", truth=2.0, lower=0.5, status="ok")
    (row,) = accuracy(answers).itertuples()
    assert row.coverage_se == pytest.approx((0.7 * 0.3 / 100) ** 0.5, rel=0.15)
    assert [row.off_by, row.off_by_if_ok, row.width] == pytest.approx([1.25, 1.25, 6])
    assert row.error == pytest.approx(0.2)


def test_monte_carlo_errors():
    assert scores.mean("x", [1.0, 2.0, 6.0]) == pytest.approx({"x": 3, "x_se": (7 / 3) ** 0.5})
    normal = np.array([NormalDist(5, 2).inv_cdf((n + 0.5) / 2500) for n in range(2500)])
    assert scores.median("x", normal)["x_se"] == pytest.approx(1.2533 * 2 / 50, rel=0.01)
