"""What a warm call of R costs through us, over the same work in plain R."""

from __future__ import annotations

import tempfile
from pathlib import Path

import comparative
from benchmarks.measure import has_r_package, seconds, show
from comparative.testing import example_stock

CALLS = 500
ISLOPE = f"""library(DLMtool); object <- new("Data"); object@Year <- data$year
object@LHYear <- max(data$year); object@Cat <- t(data$catch); object@Ind <- t(data$cpue)
Islope1(1, object, 1); system.time(for (n in 1:{CALLS}) Islope1(1, object, 1))[["elapsed"]]"""


def run() -> None:
    stock = example_stock().with_indices(["cpue"])
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder) / "rule.R"
        script.write_text("assess <- function(data, options) list(tac = mean(data$catch))")
        method = comparative.method("r-script", script=str(script))
        ours = seconds(lambda: method.fit(stock, 0), CALLS)
        show("a trivial script, which takes plain R no time", 1000 * ours, "ms", "5 at most")
        if has_r_package("DLMtool"):
            script.write_text(f"assess <- function(data, options) list(seconds = {{{ISLOPE}}})")
            plain = method.fit(stock, 0).estimates["seconds"].value / CALLS
            procedure = comparative.method("dlmtool:Islope1")
            ours = seconds(lambda: procedure.fit(stock, 0), CALLS)
            show("Islope1 in plain R", 1000 * plain, "ms")
            show("what dlmtool:Islope1 adds to that", 1000 * (ours - plain), "ms", "5 at most")
