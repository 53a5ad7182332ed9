"""Runs the benchmarks beside whichever R peers are installed: python -m benchmarks [NAME...]

They read the outside data from COMPARATIVE_DATA, and use simulated stocks without it.
"""

import sys

from benchmarks import (
    app,
    continuous,
    fits,
    logbooks,
    loops,
    r_calls,
    sampler,
    startup,
    studies,
    updates,
)

BENCHMARKS = {
    "fits": fits.run,
    "continuous": continuous.run,
    "startup": startup.run,
    "updates": updates.run,
    "app": app.run,
    "logbooks": logbooks.run,
    "studies": studies.run,
    "loops": loops.run,
    "sampler": sampler.run,
    "r": r_calls.run,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from: {', '.join(BENCHMARKS)}.")
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"\n{name}", flush=True)
        BENCHMARKS[name]()
