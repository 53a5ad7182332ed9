"""check_method, on every built-in method and on faulty ones."""

import numpy as np
import pytest
from support import ROOT

import comparative
from comparative import Method, Result
from comparative.methods.registry import registry
from comparative.testing import check_method


class Careless(comparative.Method):
    name = "careless"

    def fit(self, stock, seed):
        name, index = next(iter(stock.indices.items()))
        q = stock.catch.values.mean() / index.observed.values.mean()
        return Result(estimates={"q": q, "r": 0.1 * len(name)})


def test_the_contract_covers_catchability_and_names():
    with pytest.raises(AssertionError, match=r"(?s)q went from.*names do not matter: r went"):
        check_method(Careless())


FAST = {"uncertainty": "none"}


LIFE = {"natural_mortality": 0.3, "growth_k": 0.3, "recruitment_age": 3}


BUILT_IN = {
    **{name: {"replicates": 50} for name in ("schaefer", "fox", "pella-tomlinson")},
    **dict.fromkeys(("r-schaefer", "r-fox", "r-pella-tomlinson"), FAST),
    "csa": {"natural_mortality": 0.5, "replicates": 50},
    "r-csa": {"natural_mortality": 0.5, **FAST},
    "state-space": {"draws": 400, "tune": 300},
    "r-jags": {"draws": 300, "tune": 1000, "thin": 5, "chains": 2},
    "delay-difference": LIFE | {"draws": 400, "tune": 300, "chains": 2},
    "r-delay-difference": LIFE | {"draws": 100, "tune": 200, "thin": 2, "chains": 2},
    "r-script": {"script": str(ROOT / "examples/r_script/schaefer.R")},
    "length-mortality": {"linf": 50, "growth_k": 0.3},
    "length-indicators": {"linf": 50},
    "lbspr": {"linf": 50, "m_k": 1.7, "l50": 27},
    "lpue-trigger": {},
    "ulltang": {"spawning_delay": 1, "spawner_mortality": 1},
    "ices-rfb": {"linf": 50, "length_frequency": {20: 5, 25: 9, 30: 4}},
    "ices-chr": {"linf": 30, "length_frequency": {20: 5, 25: 9, 30: 4}},
    **{
        name: {}
        for name in (
            "continuous-time",
            "catch-only",
            "survey-tac",
            "index-status",
            "ices-2-over-3",
            "ices-1-over-2",
            "ices-rb",
        )
    },
}


def test_every_built_in_method_is_checked():
    peers = {"spict", "jabba", "mqmf", "fishmethods", "r-lbspr", "dlmtool", "samtool"}
    assert set(registry()) == {*BUILT_IN, *peers}


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILT_IN)
def test_conformance(name, stock, request):
    if name.startswith("r-"):
        request.getfixturevalue("r")
    if name in ("r-csa", "r-delay-difference"):
        stock = stock.between(1998, 2010)
    if name in ("r-script", "r-pella-tomlinson"):
        stock = stock.with_indices(["cpue"])
    if name in ("length-mortality", "length-indicators", "lbspr"):
        stock = stock.changed(lengths={2019: {20: 5, 25: 90, 30: 40, 35: 12, 40: 2}})
    if name == "lpue-trigger":
        months = {2011 + n / 12: 3 + n % 7 for n in range(120)}
        stock = stock.changed(indices={"lpue": comparative.Index(months)})
    noise = {"state-space": 0.06, "r-jags": 0.25}  # room for Monte Carlo error
    noise |= {"delay-difference": 0.15, "r-delay-difference": 0.4}
    check_method(
        comparative.method(name, **BUILT_IN[name]),
        stock,
        tolerance=noise.get(name, 1e-3),
        laws=False,
    )


class Sloppy(Method):
    name = "sloppy"
    fault: str

    def fit(self, stock, seed):
        msy = stock.catch.values.mean()
        if self.fault == "same seed":
            msy *= 1 + 1e-9 * np.random.default_rng().random()
        if self.fault == "units":
            msy = max(msy, 40)
        if self.fault == "gaps":
            msy *= np.sign(stock.catch.values @ stock.observed("cpue").values)
        if self.fault == "one index":
            _, _ = stock.indices
        if self.fault == "input unchanged":
            object.__setattr__(stock, "unit", "kg")
        return Result(estimates={"msy": msy})


@pytest.mark.parametrize("fault", ["same seed", "units", "gaps", "one index", "input unchanged"])
def test_the_suite_catches(fault):
    check_method(Sloppy(fault="none"), laws=False)
    with pytest.raises(AssertionError, match=f"- {fault}"):
        check_method(Sloppy(fault=fault), laws=False)
