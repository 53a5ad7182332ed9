"""The likelihood methods, against MQMF and fishmethods."""

from __future__ import annotations

import comparative
from benchmarks.measure import data_file, has_r_package, seconds, seconds_in_r, show
from comparative.testing import example_stock

SPMBOOT = "MQMF::spmboot(log(c(data$r[1], data$k[1], data$b1[1], 0.16)), as.matrix(data), 200)"
CATCHSURVEY = """fishmethods::catchsurvey(data$year, data$catch, data$young, data$old, 0.25, 0.5,
    0.9, initial = c(500, 500, 0.7), uprn = 10000, graph = FALSE)"""


def run() -> None:
    production()
    two_stage()


def production() -> None:
    file = data_file("pink_ling")
    stock = comparative.load_case(file).stock if file else example_stock().with_indices(["cpue"])
    print(f"  On {'pink ling' if file else 'a simulated stock'}:")

    def timed(name: str, repeats: int = 15, **options: object) -> float:
        method = comparative.method(name, **options)
        return seconds(lambda: method.fit(stock, 0), repeats)

    for name in ("schaefer", "fox", "pella-tomlinson"):
        show(
            f"{name}: multi-start fit and verdict",
            1e3 * timed(name, uncertainty="none"),
            "ms",
            "50",
        )
    ours = (timed("schaefer", replicates=10_000) - timed("schaefer", uncertainty="none")) / 10_000
    show("schaefer: a bootstrap replicate, with its intervals", 1e3 * ours, "ms")
    if has_r_package("MQMF"):
        found = comparative.method("schaefer").fit(stock, 0).estimates
        r, k, b1_k = (found[name].value for name in ("r", "k", "b1_k"))
        data = {
            "year": stock.years,
            "catch": stock.catch.values,
            "cpue": stock.observed("cpue").values,
        }
        theirs = seconds_in_r(SPMBOOT, **data, r=r, k=k, b1=k * b1_k) / 200
        show("MQMF spmboot: a replicate", 1e3 * theirs, "ms")
        show("MQMF over ours", theirs / ours, "×", "1,000")
    if has_r_package("minpack.lm"):
        in_r = (
            timed("r-schaefer", 1, replicates=500) - timed("r-schaefer", 1, uncertainty="none")
        ) / 500
        show("r-schaefer over ours", in_r / ours, "×")


def two_stage() -> None:
    real = data_file("pandalus_gulf_of_maine")
    stock = comparative.load_case("pandalus_gulf_of_maine").stock if real else example_stock()
    print(f"  On {'Gulf of Maine shrimp' if real else 'a simulated stock'}:")
    method = comparative.method(
        "csa", natural_mortality=0.25, recruit_catchability=0.9, uncertainty="none"
    )
    ours = seconds(lambda: method.fit(stock, 0))
    show("csa: multi-start fit and verdict", 1e3 * ours, "ms")
    if has_r_package("fishmethods"):
        young, old = (stock.series[name].values for name in ("recruits", "postrecruits"))
        data = {"year": stock.years, "catch": stock.catch.values, "young": young, "old": old}
        theirs = seconds_in_r(CATCHSURVEY, **data)
        show("fishmethods catchsurvey", 1e3 * theirs, "ms")
        show("fishmethods over ours", theirs / ours, "×", "500")
