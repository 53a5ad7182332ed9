"""The time from a change in the app to its answer on the page, in a real browser."""

from __future__ import annotations

import statistics
import sys
import time
from importlib.util import find_spec
from pathlib import Path

from benchmarks.measure import show

ROOT = Path(__file__).parent.parent
STOCKS = (ROOT / "examples/r_script/stock.csv", "pandalus_simulated", "crangon_simulated")
# Within the page, from the change to the new answer's being there.
STOPWATCH = """
let started;
document.addEventListener("change", () => (started = performance.now()), { once: true });
new MutationObserver((_, watcher) => {
  window.took = performance.now() - started;
  watcher.disconnect();
}).observe(document.getElementById("A-answer"), {
  childList: true, characterData: true, subtree: true,
});
"""


def run() -> None:
    if not find_spec("selenium"):
        print("  (needs what make test installs)")
        return
    sys.path.append(str(ROOT / "tests"))
    from browsing import Visitor, chromium, started_app

    for stock in STOCKS:
        with started_app(stock) as (address, _), chromium() as browser:
            browser.get(address)
            visitor, times = Visitor(browser), []
            visitor.types("options.fmsy:low", "0.1")
            for step in range(7):
                time.sleep(2)  # as a user would, while the figures are drawn
                high = f"0.{61 + step}"
                visitor.types("options.fmsy:high", high, leaves=False)
                browser.execute_script(STOPWATCH)
                visitor.presses("entry options.fmsy:high")
                time.sleep(2)  # asking the browser for its text would slow what is timed
                visitor.sees("answer", f"0.100–{high}")
                times.append(browser.execute_script("return window.took") / 1000)
        what = f"from a new Fmsy to its answer: {Path(stock).name}"
        show(what, statistics.median(times), "s", "under 1 s")
