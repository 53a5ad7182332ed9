"""Models as a user would write them, for the faults in faults/plugins."""

import math

from support import ROOT

import comparative
from comparative import Parameter, PopulationModel

FAULTS = ROOT / "tests" / "faults" / "plugins"
FEW = {"chains": 2, "draws": 250, "tune": 250}


class Stepped(PopulationModel):
    """Schaefer's curve, with no equilibrium."""

    name = "stepped"

    def parameters(self, stock):
        top = stock.catch.values.max()
        usual = {"r": [0.15, 1.3], "k": [2 * top, 30 * top], "b1_k": [0.7, 1.1]}
        return usual | {"sigma_process": [0.03, 0.1]}

    def start(self, p):
        return {"biomass": p.b1_k * p.k}

    def step(self, p, state, now):
        b = state["biomass"]
        grown = b + (p.r * b * (1 - b / p.k) - now.f * b) * now.dt
        return {"biomass": now.noisy(grown, p.sigma_process)}


class Logistic(Stepped):
    name = "logistic"

    def equilibrium(self, p, f):
        b = p.k * max(1 - f / p.r, 0)
        return b, f * b


class Warmed(Stepped):
    """Warmth changes its growth, and a count of eggs follows its depletion."""

    name = "warmed"
    driven_by = ("warmth",)
    observes = ("eggs",)

    effect_warmth: Parameter = Parameter()

    def parameters(self, stock):
        own = {"effect_warmth": {"mean": 0, "sd": 0.5}, "sigma_eggs": [0.03, 0.3]}
        return super().parameters(stock) | own

    def step(self, p, state, now):
        p.r *= math.exp(p.effect_warmth * now.series["warmth"])
        return super().step(p, state, now)

    def observed(self, p, state, now):
        return {"eggs": (70 * state["biomass"] / p.k, p.sigma_eggs)}


def fitted(kind, file="stock.csv", **options):
    stock = comparative.load_case(FAULTS / file).stock
    made = comparative.compare(stock, {"own": kind(**FEW | options)})
    return made.result("own"), made, stock
