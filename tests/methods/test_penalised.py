"""Penalised likelihood: the default priors in the likelihood fits."""

import pytest
from support import fit, values

import comparative
from comparative import Stock
from comparative.answer.calibration import calibrations, typical_error
from comparative.diagnostics.retrospective import peeled
from comparative.runs.run import attempt

YEARS = range(2001, 2017)
# Steady catches and a flat index say nothing of r or K.
FLAT = Stock(
    "flat",
    {year: 100 + 3 * (year % 3) for year in YEARS},
    {"cpue": {year: 5 + 0.3 * (year % 4) for year in YEARS}},
)


def test_priors_carry_a_fit_that_the_data_do_not_identify():
    plain, penalised = (fit("schaefer", FLAT, penalised=p) for p in (False, True))
    assert (plain.status, penalised.status) == ("doubtful", "ok")
    assert "It is a plain maximum likelihood fit." in plain.notes
    assert any(note.startswith("It is a penalised likelihood fit") for note in penalised.notes)
    assert {"fmsy", "msy", "b1_k"} <= set(penalised.priors)
    assert not plain.priors
    assert "aic" not in penalised.estimates


def test_the_defaults_are_the_priors_that_a_user_could_give(stock):
    one = stock.with_indices(["cpue"])
    penalised = fit("fox", one, penalised=True)
    ours = penalised.priors
    given = {"fmsy": ours["fmsy"], "b1_k": ours["b1_k"], "sigma": {"cpue": ours["sigma"]}}
    by_hand = fit("fox", one, **given, known_msy=ours["msy"])
    for name in ("msy", "b_bmsy", "f_fmsy"):
        assert values(by_hand)[name] == pytest.approx(values(penalised)[name], rel=1e-4)
    assert values(penalised)["r"] != pytest.approx(values(fit("fox", one))["r"], rel=1e-3)


def test_a_prior_of_the_users_takes_the_place_of_ours(stock):
    result = fit("schaefer", stock, penalised=True, r={"median": 0.9, "log_sd": 0.01})
    assert values(result)["r"] == pytest.approx(0.9, rel=0.05)
    assert "fmsy" not in result.priors


def test_a_penalised_fit_has_its_own_calibration(stock):
    methods = {str(p): comparative.method("fox", penalised=p) for p in (False, True)}
    plain, penalised = comparative.compare(stock, methods, uncertainty="none").contents.runs
    for run, name in ((plain, "fox"), (penalised, "penalised fox")):
        b_bmsy, f_fmsy = calibrations()[name]["off_by"]
        assert typical_error(run) == pytest.approx(b_bmsy * f_fmsy)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["schaefer", "fox", "pella-tomlinson"])
def test_r_gives_the_same_penalised_fit(r, name):
    made = comparative.crosscheck(FLAT, [name, f"r-{name}"], penalised=True, uncertainty="none")
    assert made.pairs.query(f"run_b == 'r-{name}'")["verdict"].item() == "agree"
    assert set(made.pairs["run_b"].dropna()) == {f"r-{name}"}  # no package without the priors


def test_a_refit_finds_the_optimum_that_a_fit_alone_does(shared):
    """From a few starts, this peel ended on a lesser optimum, with ten times the B/Bmsy."""
    stock = peeled(comparative.load_case(shared / "data/pandalus_skagerrak/annual.csv").stock, 1)
    method = comparative.method("fox", penalised=True, steps_per_year=12, uncertainty="none")
    alone, among_many = (attempt(method, stock, 0, alone=own) for own in (True, False))
    assert values(among_many)["b_bmsy"] == pytest.approx(values(alone)["b_bmsy"], rel=1e-3)
