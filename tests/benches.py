"""A simulated stock that every method can use, and what each needs to be told to run on it."""

import numpy as np
from support import by_year

import comparative
from comparative import Index, Lengths, Periods
from comparative.methods.registry import registry
from comparative.study import simulate_shrimp
from comparative.testing import example_stock

# What a method is given if it has the option: the least that it needs, and little effort.
NEEDED = {"linf": 80, "growth_k": 0.25, "recruitment_age": 2}
NEEDED |= {"spawning_delay": 1.5, "spawner_mortality": 1.2}
QUICK = {"replicates": 40, "paths": 300, "chains": 2, "draws": 200, "tune": 200}
OWN = {
    "csa": {"natural_mortality": 0.5},
    "r-csa": {"natural_mortality": 0.5, "uncertainty": "hessian"},
    **{f"r-{name}": {"uncertainty": "hessian"} for name in ("schaefer", "fox", "pella-tomlinson")},
    "fishmethods": {"natural_mortality": 0.5},
    "delay-difference": {"natural_mortality": 0.3},
    "r-delay-difference": {"natural_mortality": 0.3, "thin": 3, "tune": 1000},
    "r-jags": {"thin": 5, "tune": 1500},
    "r-lbspr": {"compiled": True},
    "ices-chr": {"lc": 30},
    "ices-rfb": {"lc": 30, "multiplier": 0.4},  # so that its stability clause binds
    "jabba": {"package_options": {"ni": 3000, "nb": 1000, "nt": 4}, "most_iterations": 3000},
}
METHODS = [name for name, kind in registry().items() if not (kind.path_options or kind.has_members)]


def method(name, **more):
    fields = registry()[name].model_fields
    given = {key: value for key, value in (NEEDED | QUICK).items() if key in fields}
    return comparative.method(name, **given | OWN.get(name, {}) | more)


def lengths(rng, year):
    middles = np.arange(12, 84, 4.0)
    z_k = 2.2 + 0.4 * np.sin(year)
    alive = np.maximum(1 - middles / 86, 0) ** (z_k - 1) / (1 + np.exp((30 - middles) / 3))
    return Lengths(dict(zip(middles, rng.multinomial(3000, alive / alive.sum()), strict=True)))


def plain(name=""):
    stock, rng = example_stock(), np.random.default_rng(5)
    if name == "lpue-trigger":
        months = simulate_shrimp(0, 12)["monthly"]
        starts = months["year"] + (months["month"] - 1) / 12
        catch, effort = (
            Periods(dict(zip(starts, months[column], strict=True)), 1 / 12)
            for column in ("landings_t", "effort_hours")
        )
        return comparative.Stock("simulated", catch, {}, {"effort": effort}, simulated=True)
    return stock.changed(lengths={year: lengths(rng, year) for year in range(2014, 2021)})


def rich():
    """With the discards, errors, effort and other series that some options are about."""
    stock, rng = plain(), np.random.default_rng(6)
    catch, cpue = stock.catch.values, stock.indices["cpue"].observed.values
    series = {
        "discards": catch * rng.uniform(0.1, 0.3, 30),
        "effort": catch / cpue,
        "warmth": rng.normal(9, 1, 30),
        "mean_weight": (0.8 + 0.2 * cpue) * rng.lognormal(0, 0.03, 30),
    }
    survey = Index(stock.indices["survey"].observed, se=by_year(rng.uniform(0.05, 0.2, 30), 1991))
    return stock.changed(
        indices={**stock.indices, "survey": survey},
        series={**stock.series, **{name: by_year(x, 1991) for name, x in series.items()}},
    )
