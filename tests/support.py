"""What several test files share."""

import os
import shutil
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np
import psutil
import pytest
from typer.testing import CliRunner

import comparative
from comparative.cli import app
from comparative.methods.population.density import at_positions
from comparative.methods.population.fit import recorded, starting_point
from comparative.methods.population.inputs import gather
from comparative.models.program import run
from comparative.r.versions import find_r
from comparative.r.worker import WORKER, RUnavailable

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("COMPARATIVE_SHARED", ROOT.parent / "shared"))
COMMAND = [sys.executable, "-m", "comparative"]


@cache
def has_r_package(name):
    try:
        WORKER.call("list", packages={name: ""})
    except RUnavailable:
        return False
    return True


def need_peer(name):
    if not has_r_package(name):
        pytest.skip(f"needs the R package {name}, which Debian does not have")


def outside_stock(name):
    return comparative.load_case(SHARED / "data" / name / "annual.csv").stock


def gulf_of_maine():
    return comparative.load_case("pandalus_gulf_of_maine", SHARED / "data")


def fit(name, stock, seed=0, **options):
    result = comparative.compare(stock, [name], seed=seed, **options).result(name)
    assert result.has_numbers, result.message
    return result


def values(result):
    return {name: estimate.value for name, estimate in result.estimates.items()}


def command(*arguments, cwd=None, **variables):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | variables,
    )


def by_year(numbers, first=1981):
    return dict(enumerate(np.asarray(numbers, float).tolist(), first))


def slopes(function, point, step=1e-6):
    steps = step * np.eye(len(point))
    return np.array([(function(point + h) - function(point - h)) / (2 * step) for h in steps])


def assert_exact_gradient(method, stock):
    """The recorded operations against plain numpy, and their gradient against differences."""
    inputs = gather(method, stock)
    operations, point = recorded(inputs), starting_point(inputs, np.random.default_rng(1))
    gradient = np.empty(len(point))
    numeric = slopes(lambda at: run(operations, at, gradient), point)
    assert run(operations, point, gradient) == pytest.approx(
        at_positions(inputs, point[None]).total[0]
    )
    assert gradient == pytest.approx(numeric, rel=1e-5, abs=1e-4)


def ecosystem_stock(sd=0.01, steps=1, years=40, seed=3):
    """Simulated here, apart from the project's models: r 0.5, K 1000, B1/K 0.9, a Holling II
    predator with Vmax 0.3 and h 0.8, and temperature that adds 12 a degree."""
    rng = np.random.default_rng(seed)
    cod = 150 + 120 * np.sin(np.arange(years) / 2.5)
    warmth = 9 + rng.normal(0, 1, years)
    rates = np.interp(np.arange(years), [0, 0.4 * years, 0.6 * years, years], [0, 0.33, 0.02, 0.15])
    b, biomass, catch = 900.0, [], []
    for t in range(years):
        biomass.append(b)
        catch.append(rates[t] * b)
        for _ in range(steps):
            eaten = cod[t] * 0.3 * (b / 500) / (b / 500 + 0.8)
            gain = 0.5 * b * (1 - b / 1000) + 12 * (warmth[t] - warmth.mean())
            b += (gain - eaten - catch[-1]) / steps
    index = 0.01 * np.array(biomass) * rng.lognormal(0, sd, years)
    series = {"cod": by_year(cod), "warmth": by_year(warmth)}
    return comparative.Stock("eco", by_year(catch), {"survey": by_year(index)}, series)


def ends(process, seconds=30):
    deadline = time.monotonic() + seconds
    try:
        while process.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                return False
            time.sleep(0.1)
    except psutil.NoSuchProcess:
        pass
    return True


def rscript():
    return shutil.which("Rscript", path=Path(find_r()).parent)


def in_r(code, folder, *arguments):
    """In plain R, with our command on the path."""
    (folder / "use.R").write_text(code, "utf-8")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables = os.environ | {"PATH": path, "LC_ALL": "C.UTF-8"}
    words = [rscript(), "--vanilla", "use.R", *arguments]
    done = subprocess.run(words, cwd=folder, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def continuous_stock(seed, years=30, r=0.6, sds=(0.1, 0.2, 0.1, 0.15), pressure=None):
    """Simulated here from the equations of Pedersen and Berg, with K 1000 and a shape of 2. `sds`
    are of biomass, F, the catch and the index. Returns the stock and its true status."""
    rng, dt = np.random.default_rng(seed), 1 / 16
    usual = np.interp(np.linspace(0, 1, 16 * years), [0, 0.45, 0.7, 1], [0.2, 1.7, 0.5, 0.8])
    walk = np.cumsum(rng.normal(0, sds[1] * dt**0.5, 16 * years))
    fishing = r / 2 * (usual if pressure is None else pressure) * np.exp(walk - walk.mean())
    biomass = [850.0]
    for f in fishing:
        rate = r * (1 - biomass[-1] / 1000) - f - sds[0] ** 2 / 2
        biomass.append(biomass[-1] * np.exp(rate * dt + rng.normal(0, sds[0] * dt**0.5)))
    catch = (fishing * biomass[:-1]).reshape(years, 16).mean(axis=1) * rng.lognormal(
        0, sds[2], years
    )
    index = 0.02 * np.array(biomass[:-1:16]) * rng.lognormal(0, sds[3], years)
    truth = {"msy": 250 * r, "b_bmsy": biomass[-1] / 500, "f_fmsy": fishing[-16:].mean() / (r / 2)}
    return comparative.Stock("simulated", by_year(catch), {"survey": by_year(index)}), truth


def awkward_stock():
    base = ecosystem_stock(sd=0.1)
    survey = dict(base.observed("survey").items())
    late = {year: 3 * value for year, value in survey.items() if year > 1995 and year % 4}
    indices = {
        "survey": comparative.Index(survey, 0.4),
        "cpue": comparative.Index(late, "mean", {year: 0.05 + 0.02 * (year % 3) for year in late}),
    }
    extra = {"seals": by_year(np.linspace(10, 50, 40)), "nao": by_year(np.cos(np.arange(40)))}
    return base.changed(indices=indices, series={**base.series, **extra})


def in_process(*arguments):
    """The command, without the seconds that a new Python takes. Bad input raises InputError."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def contents(folder):
    """Every file's bytes by its name within the folder, leaving out the locks."""
    files = [path for path in Path(folder).rglob("*") if path.is_file() and path.name[0] != "."]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def stick_advice(made):
    """The table advice without the rule guarded: the hockey stick, own TACs and risk limits."""
    rows = made.advice.query("rule != 'guarded' and run != ''")
    return rows.drop(columns="advised").reset_index(drop=True)


def guarded_advice(made):
    return made.advice.query("rule == 'guarded'").reset_index(drop=True)


def tight_priors(file, shape=1.47):
    """Narrow and gloomy priors, with which some faults were found and SPiCT's numbers taken."""
    stock = comparative.load_case(file).stock
    discards = stock.series["discards"].values if "discards" in stock.series else 0
    catches = stock.catch.values + discards
    small_years = np.argmax(catches >= 0.25 * catches.max())
    young = small_years >= 3
    given = {
        "r": (0.09 * shape, 0.45),
        "msy": (0.74 * catches[small_years * young :].mean(), 0.17),
        "b1_k": (0.8, 0.3) if young else (0.24, 0.4),
        "sigma_process": (0.16, 0.15),
        "f_sigma": (0.15, 0.3),
        "catch_sigma": (0.22, 0.3),
    }
    priors = {name: {"median": median, "log_sd": sd} for name, (median, sd) in given.items()}
    sigma = {name: {"median": 0.32, "log_sd": 0.3} for name in stock.indices}
    return priors | {"shape": shape, "sigma": sigma}
