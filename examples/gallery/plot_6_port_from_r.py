"""
A port from R, checked against the original
===========================================

We port a small R function to Python, with one slip, and let the tests find it. This needs R. The
stocks are **simulated**.
"""

import tempfile
from pathlib import Path

import numpy as np

import comparative
from comparative.testing import assert_agree, varied_stocks

folder = Path(tempfile.mkdtemp())
(folder / "rule.R").write_text("""
assess <- function(data, options) {
  seen <- tail(na.omit(data.frame(year = data$year, index = data[[3]])), 5)
  slope <- coef(lm(log(index) ~ year, seen))[["year"]]
  list(tac = mean(tail(data$catch, 3)) * exp(2 * slope))
}
""")
original = comparative.method("r-script", script=str(folder / "rule.R"))


class Port(comparative.Method):
    """Moves the recent catch by twice the slope of the first index's last five logs."""

    name = "port"

    has_slip: bool = False

    def fit(self, stock, seed):
        index = next(iter(stock.indices.values())).observed
        years = np.arange(5) if self.has_slip else index.years[-5:]  # the slip overlooks gaps
        slope = np.polyfit(years, np.log(index.values[-5:]), 1)[0]
        tac = stock.catch.values[-3:].mean() * np.exp(2 * slope)
        return comparative.Result(estimates={"tac": tac})


# %%
# On one tidy stock, even the faulty port agrees with R.
runs = {"R": original, "faulty": Port(has_slip=True), "mended": Port()}
tidy = comparative.crosscheck(comparative.testing.example_stock(), runs, pairs=[("faulty", "R")])
print(tidy.pairs[["run_a", "run_b", "verdict"]])

# %%
# :func:`~comparative.testing.assert_agree` tries many kinds of stock, and cuts down one that fails.
try:
    assert_agree(Port(has_slip=True), original, stocks=30, folder=folder / "fault")
except AssertionError as error:
    print(str(error).replace(str(folder), "FOLDER"))

# %%
# The mended port passes. The figure shows that the faulty one is right on most stocks.
assert_agree(Port(), original, stocks=30)

found = comparative.compare(list(varied_stocks(30)), runs, jobs=1)
tacs = found.estimates.query("quantity == 'tac'").pivot(
    index="case", columns="run", values="estimate"
)
ratios = tacs[["faulty", "mended"]].div(tacs["R"], axis="index").reset_index(drop=True)
ratios.plot(style=["o", "k."], xlabel="simulated stock", ylabel="TAC in Python / TAC in R")
