"""Ordinary Python in a user's model gives the right answer, or none."""

import math
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from own_models import FAULTS, FEW, Logistic, Stepped, Warmed, fitted
from support import ROOT, assert_exact_gradient, by_year, values

import comparative
from comparative import Comparison, InputError, Stock
from comparative.advice import project
from comparative.models.equations import Parameters, ProcessErrors, live

SHAPE = 2.0


class Assigning(Logistic):
    def step(self, p, state, now):
        state["biomass"] = super().step(p, state, now)["biomass"]
        return state


class Adding(Logistic):
    def step(self, p, state, now):
        b, rate, f, warmth = state["biomass"], p.r, now.f, now.series["warmth"]
        rate *= 1 - b / p.k
        f *= b
        warmth *= 0
        b += rate * b - f
        p.k *= 2
        return {"biomass": now.noisy(b, p.sigma_process)}


class Growth:
    def step(self, p, state, now):
        state["biomass"] *= 1 + p.r * (1 - state["biomass"] / p.k) - now.f
        return {"biomass": now.noisy(state["biomass"], p.sigma_process)}


class MixedIn(Growth, Logistic):
    pass


class Static(Logistic):
    @staticmethod
    def step(p, state, now):
        state["biomass"] *= 1 + p.r * (1 - state["biomass"] / p.k) - now.f
        return {"biomass": now.noisy(state["biomass"], p.sigma_process)}


@pytest.mark.parametrize("kind", [Assigning, Adding, MixedIn, Static])
def test_a_step_cannot_change_what_it_is_given(kind):
    def given():
        p = Parameters(r=np.array([0.37, 0.6]), k=np.array([900.0, 1300]), sigma_process=0.2)
        state, series = {"biomass": np.array([400.0, 1100])}, {"warmth": np.array([0.3, 0.4])}
        return p, state, [np.array([0.13, 0.21])], True, series

    used = given()
    found = live(kind().equations(), *used, ProcessErrors(lambda: 0.7))
    expected = live(Logistic(), *given(), ProcessErrors(lambda: 0.7))
    assert found.state["biomass"] == pytest.approx(expected.state["biomass"])
    assert found.biomass[0] == pytest.approx([400, 1100])
    assert repr(used) == repr(given())
    assert used[0].k == pytest.approx([900, 1300])


def test_errors_before_and_after_a_parents_step_are_independent():
    class Twice(Logistic):
        def step(self, p, state, now):
            return {"biomass": now.noisy(super().step(p, state, now)["biomass"], 0.1)}

    errors = iter([0.7, -1.9])
    p, process_errors = (
        Parameters(r=0.4, k=900.0, sigma_process=0.2),
        ProcessErrors(lambda: next(errors)),
    )
    found = live(Twice().equations(), p, {"biomass": 900.0}, [0.0], True, {}, process_errors).state[
        "biomass"
    ]
    assert found == pytest.approx(900 * math.exp(0.14 - 0.19))


@pytest.mark.slow
def test_an_heir_to_a_name_is_projected_by_its_own_equations(tmp_path, quick_figures):
    class Fox(Logistic):
        def step(self, p, state, now):
            b = state["biomass"]
            grown = b - p.r * b * math.log(b / p.k) - now.f * b
            return {"biomass": now.noisy(grown, p.sigma_process)}

        def equilibrium(self, p, f):
            return p.k * math.exp(-f / p.r), f * p.k * math.exp(-f / p.r)

    result, made, stock = fitted(Fox)
    comparative.save(made, tmp_path)
    for own in (result, comparative.load(tmp_path).result("own")):
        settled = project(own, stock, f_fmsy=1, years=40)["b_bmsy"].iloc[-1]
        assert settled == pytest.approx(1, abs=0.03)


class Curve(Stepped):
    name = "curve"

    def step(self, p, state, now):
        b = state["biomass"]
        growth = p.r / (SHAPE - 1) * b * (1 - (b / p.k) ** (SHAPE - 1))
        return {"biomass": now.noisy(b + growth - now.f * b, p.sigma_process)}


@pytest.mark.slow
def test_a_changed_constant_is_used_and_outdates_the_earlier_result(monkeypatch):
    first, _, stock = fitted(Curve, "shapes.csv")
    monkeypatch.setitem(globals(), "SHAPE", 3.0)
    second = fitted(Curve, "shapes.csv")[0]
    assert first.draws["bmsy"] / first.draws["k"] == pytest.approx(0.5, rel=0.01)
    assert second.draws["bmsy"] / second.draws["k"] == pytest.approx(3**-0.5, rel=0.01)
    with pytest.raises(InputError, match="have changed since this result was made"):
        project(first, stock, f_fmsy=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slip", "swapped", "status"),
    [(2, False, "failed"), (1, True, "failed"), (1.2, False, "doubtful")],
)
def test_an_equilibrium_that_contradicts_the_step(slip, swapped, status):
    class Wrong(Logistic):
        def equilibrium(self, p, f):
            b = p.k * max(1 - slip * f / p.r, 0)
            return (f * b, b) if swapped else (b, f * b)

    result = fitted(Wrong, draws=50)[0]
    assert result.status == status
    assert "step does not settle where equilibrium says" in result.message


@pytest.mark.slow
def test_a_floor_gives_the_fmsy_of_the_curve():
    class Floored(Logistic):
        def equilibrium(self, p, f):
            b = p.k * max(1 - f / p.r, 0.001)
            return b, f * b

    result = fitted(Floored, "floor.csv")[0]
    assert result.draws["fmsy"] == pytest.approx(result.draws["r"] / 2, rel=1e-3)
    assert values(result)["msy"] == pytest.approx(225, rel=0.05)


@pytest.mark.slow
def test_knowledge_has_an_exact_gradient_through_the_run_of_the_step(stock):
    assert_exact_gradient(Stepped(b_bmsy_in={1995: 1.4}), stock.between(1991, 1998))


@pytest.mark.slow
def test_where_the_yield_has_no_maximum_the_answer_names_its_proxy():
    life = {"natural_mortality": 1.2, "growth_k": 1, "recruitment_age": 1, "steepness": 0.75}
    made = comparative.compare(FAULTS / "no_maximum.csv", ["delay-difference"], **life, **FEW)
    result = made.result("delay-difference")

    def settled_yield(f):
        ages = np.arange(200)
        weights = 1 - (1 - (1 - math.exp(-1)) ** 3) * np.exp(-ages)
        each, unfished = (np.exp(-(1.2 + x) * ages) @ weights for x in (f, 0))
        return (3 * each / unfished - 0.25) * f / (1.2 + f) * -math.expm1(-1.2 - f)

    f = values(result)["fmsy"]
    slope, first = (settled_yield(f + 1e-6) - settled_yield(f)) / 1e-6, settled_yield(1e-6) / 1e-6
    assert slope / first == pytest.approx(0.1, rel=0.01)
    assert result.proxy == "F0.1"
    assert "there is no Fmsy" in result.notes[0]
    converged = replace(made.contents.runs[0], result=replace(result, status="ok"))
    assert "F0.1 stands for Fmsy" in repr(Comparison(made.contents.cases, [converged], 0, {}))
    assert made.catch_options.set_index("option")["f_fmsy"]["Fmsy"] == pytest.approx(1)


def warmed_stock():
    rng, biomass = np.random.default_rng(3), [950.0]
    warmth, rates = (
        rng.normal(9, 1, 30),
        np.interp(range(30), [0, 13, 19, 29], [0.03, 0.4, 0.1, 0.2]),
    )
    for f, anomaly in zip(rates, warmth - warmth.mean(), strict=True):
        b = biomass[-1]
        biomass.append(b + 0.5 * math.exp(-0.4 * anomaly) * b * (1 - b / 1000) - f * b)
    b = np.array(biomass[:-1])
    survey, eggs = (by_year(x * b * rng.lognormal(0, 0.05, 30)) for x in (0.3, 0.07))
    series = {"warmth": by_year(warmth), "eggs": eggs}
    return Stock("warmed", by_year(rates * b), {"survey": survey}, series, simulated=True)


@pytest.mark.slow
def test_a_covariate_a_negative_parameter_and_a_further_series():
    stock = warmed_stock()
    result = comparative.compare(stock, [Warmed(**FEW)]).result("warmed")
    assert values(result)["effect_warmth"] == pytest.approx(-0.4, abs=0.15)
    assert values(result)["k"] == pytest.approx(1000, rel=0.15)
    assert len(result.fitted["eggs"].years) == 30
    cold, warm = (
        project(result, stock, catch=50, years=1, covariates={"warmth": x})["b_bmsy"][0]
        for x in (7, 11)
    )
    assert cold > 1.1 * warm


def test_it_is_told_of_a_missing_covariate_or_a_negative_prior(stock):
    assert comparative.compare(stock, [Warmed()]).runs["message"][0] == "Needs the series 'warmth'."

    class Signed(Logistic):
        def parameters(self, stock):
            return super().parameters(stock) | {"slope": {"mean": -0.3, "sd": 0.2}}

    with pytest.raises(InputError, match="call it effect_slope"):
        comparative.compare(stock, [Signed()])


IN_A_SCRIPT = """
import comparative
from comparative.advice import project
from own_models import FAULTS, FEW, Logistic

FACTOR = 1.0

class Own(Logistic):
    name = "own"

    def equilibrium(self, p, f):
        b = p.k * max(1 - FACTOR * f / p.r, 0)
        return b, f * b

stock = comparative.load_case(FAULTS / "stock.csv").stock
stocks = [stock, stock.changed(name="other")]
made = comparative.compare(stocks, [Own(**FEW)], jobs=2)
print((made.advice["rule"] == "ices-hockey-stick").sum())
print(len(project(made.result("own", "other"), stock, catch=50, years=3)))
checked = comparative.diagnose(stock, [Own(**FEW)], checks=["mohn_rho"], peels=2, jobs=2)
print(checked.scorecard["check"][0])
FACTOR = 2.0  # what came back from the workers must not have frozen it
print(comparative.compare(stock, [Own(**FEW)]).result("own").status)
"""


@pytest.mark.slow
@pytest.mark.long
def test_a_scripts_model_works_on_several_workers(tmp_path, monkeypatch):
    (tmp_path / "script.py").write_text(IN_A_SCRIPT)
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"), prepend=os.pathsep)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert done.stdout.split() == ["2", "3", "mohn_rho", "failed"], done.stderr
