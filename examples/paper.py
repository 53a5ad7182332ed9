"""A paper's figures and tables on two real shrimp stocks: python paper.py DATA OUT"""

import sys
from pathlib import Path

import comparative
from comparative import plot

data, out = map(Path, sys.argv[1:])
out.mkdir(exist_ok=True)
pandalus = comparative.load_case(data / "pandalus_skagerrak" / "annual.csv").stock
crangon = comparative.load_case("crangon_north_sea", data).stock
stocks = [pandalus.changed(name="Pandalus", unit="t"), crangon.changed(name="Crangon")]
methods = {"continuous-time": "continuous-time"}
for name in ("schaefer", "fox"):
    methods[name] = comparative.method(name, penalised=True, steps_per_year=12, replicates=200)

found = comparative.diagnose(stocks, methods, checks=["mohn_rho", "mase"], peels=3)
variants = {"low Fmsy": {"fmsy": [0.1, 0.3]}, "Fox": {"shape": 1}, "late": {"years": [1997, 2015]}}
varied = comparative.sensitivity(stocks, "continuous-time", variants)
runs = {name: found.result(name, "Pandalus") for name in methods}
pooled = comparative.ensemble(found, list(methods), case="Pandalus")
figures = {
    "trajectories": plot.trajectories(found, ["b_bmsy", "f_fmsy"]),
    "intervals": plot.intervals(found, ["msy", "b_bmsy", "f_fmsy"]),
    "kobe": plot.kobe(found),
    "fit": plot.fit(found),
    "residuals": plot.residuals(found),
    "retrospective": plot.retrospective(found),
    "sensitivity": plot.variants(varied, ["b_bmsy", "f_fmsy", "advice"]),
    "ensemble": plot.intervals(runs | {"ensemble": pooled}, ["b_bmsy", "f_fmsy"]),
}
for name, axes in figures.items():
    axes[0].figure.savefig(out / f"{name}.pdf")
tables = {"variants": varied.variants, "agreement": comparative.agreement(found)}
for name, table in (tables | {"estimates": found.estimates, "skill": found.skill}).items():
    table.to_csv(out / f"{name}.csv", index=False)
