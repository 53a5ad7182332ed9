"""What turns a fit into a quota or a score, against answers worked out here."""

from dataclasses import replace
from statistics import NormalDist
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2
from support import by_year, fit, values

import comparative
from comparative import Dynamics, Estimate, Index, Result, Stock, Trajectory
from comparative.advice import hockey_stick, largest_catch, project
from comparative.comparison.crosscheck import _judge
from comparative.comparison.plan import Plan
from comparative.comparison.run import as_run
from comparative.diagnostics import hindcast, residuals, retrospective
from comparative.diagnostics.check import Subject
from comparative.diagnostics.ensemble import _mixture, ensemble
from comparative.estimation.bootstrap import limits
from comparative.estimation.options import Uncertainty
from comparative.methods.ices_rule import STICK, AdviceRule
from comparative.study import scores
from comparative.study.accuracy import accuracy
from comparative.study.management import Manager, manage, outcome
from comparative.study.scenario import PERFECT_TAC, ClosedLoop, Scenario
from comparative.study.world import World

YEARS = np.arange(1981, 1987)
SERIES = {"cod": by_year([90, 10, 10, 10, 10, 40]), "warmth": by_year([7, 8, 9, 10, 11, 15])}
STOCK = Stock("s", by_year([50] * 6), {"i": by_year([1, 2, 3, 4, 5, 6])}, SERIES)


def schaefer_draws(b_bmsy, dynamics=None, **more):
    """r is 0.4 and K 1000."""
    given = {"r": 0.4, "k": 1000, "shape": 2, "bmsy": 500, "fmsy": 0.2, "b_bmsy": b_bmsy, **more}
    draws = {name: np.broadcast_to(value, len(b_bmsy)) for name, value in given.items()}
    path = Trajectory(np.append(YEARS, 1987), np.ones(7))
    return Result(series={"b_bmsy": path}, draws=draws, dynamics=dynamics or Dynamics())


def after(biomass, catch):
    return biomass + 0.4 * biomass * (1 - biomass / 1000) - catch


def test_blim_and_the_limits_of_a_projection():
    start = np.linspace(0.2, 0.8, 601)
    (row,) = project(schaefer_draws(start), STOCK, catch=30, years=1).itertuples()
    ends = after(500 * start, 30) / 500
    assert row.p_below_blim == pytest.approx((ends < 0.3).mean()) and 0.1 < row.p_below_blim < 0.2
    assert [row.lower, row.upper] == pytest.approx(np.quantile(ends, [0.025, 0.975]))


def test_a_covariate_is_centred_and_a_predator_stays_as_in_the_last_year():
    warmed = schaefer_draws([1.2], Dynamics(covariates={"warmth": "biomass"}), effect_warmth=7)
    found = project(warmed, STOCK, catch=30, years=1, covariates={"warmth": 13})["b_bmsy"][0]
    assert 500 * found == pytest.approx(after(600, 30) + 7 * (13 - 10))
    eaten = schaefer_draws([1.2], Dynamics(predators={"cod": "linear"}), vmax_cod=0.7)
    assert 500 * project(eaten, STOCK, catch=30, years=1)["b_bmsy"][0] == pytest.approx(
        after(600, 30) - 0.7 * 40
    )


def test_a_risk_limit_holds_in_every_year():
    found = largest_catch(schaefer_draws([1.6]), STOCK, "p_below_bmsy", 0.1, years=3)
    assert after(after(after(800, found), found), found) == pytest.approx(500, abs=1)


def test_the_hockey_stick_goes_by_the_median_stock():
    assert hockey_stick(schaefer_draws([0.4, 0.4, 0.4, 2.0]), STOCK) == pytest.approx(
        0.2 * 0.8 * 200
    )


def test_the_catch_comes_when_catch_timing_says():
    rng, old, rows = np.random.default_rng(0), 900.0, []
    for rate in np.tile([0.1, 0.45, 0.3], 5):
        young = rng.lognormal(6.5, 0.5)
        rows.append((old, young, rate * (old + young)))
        old = ((old + young) * np.exp(-0.6 * 0.2) - rows[-1][2]) * np.exp(-0.6 * 0.8)
    old, young, catch = np.array(rows).T
    stages = {"recruits": by_year(0.3 * young), "postrecruits": by_year(0.3 * old)}
    result = fit(
        "csa",
        Stock("s", by_year(catch), {}, stages),
        natural_mortality=0.6,
        catch_timing=0.2,
        uncertainty="none",
    )
    assert values(result)["q"] == pytest.approx(0.3, rel=0.002)


def test_bootstrap_errors_are_widened_for_the_parameters_fitted(stock):
    short = stock.between(1997, 2012).with_indices(["survey"])
    widened, plain = (
        np.log(
            fit("schaefer", short, inflate_residuals=inflate, replicates=300).draws["sigma"]
        ).mean()
        for inflate in (True, False)
    )
    assert widened - plain == pytest.approx(np.log(16 / (16 - 4)) / 2, abs=0.02)


def test_a_bias_correction_moves_against_the_bias():
    draws = np.linspace(0, 1, 2001)[:, None]
    lower, upper = limits(draws, np.array([0.3]), Uncertainty(interval="bias-corrected"))
    normal = NormalDist()
    expected = [normal.cdf(2 * normal.inv_cdf(0.3) + z) for z in (-1.96, 1.96)]
    assert [lower[0], upper[0]] == pytest.approx(expected, abs=0.001)


def subject(result, stock=STOCK, method="fox"):
    return Subject(Plan("run", comparative.method(method), stock), result, 1, False, {})


def test_the_ensemble_has_gates_and_favours_the_better_hindcast():
    made = {
        "good": ("ok", [("mase", 0.2, "pass")]),
        "fair": ("ok", [("mase", 0.8, "pass")]),
        "shaky": ("doubtful", [("mase", 0.1, "pass")]),
        "drifting": ("ok", [("mase", 0.1, "pass"), ("mohn_rho", 0.7, "fail")]),
        "blind": ("ok", [("mase", 1.7, "fail")]),
    }
    plans = [
        Plan(name, comparative.method("fox", b1_k=0.5 + n / 10), STOCK)
        for n, name in enumerate(made)
    ]
    runs = [
        as_run(p, Result(made[p.name][0], estimates={"b_bmsy": (1.2, 1, 1.44)}), 0) for p in plans
    ]
    rows = [("s", name, *row) for name, (_, checks) in made.items() for row in checks]
    table = pd.DataFrame(rows, columns=["case", "run", "check", "value", "verdict"])
    for weights, shares in (("hindcast", [0.8, 0.2]), ("equal", [0.5, 0.5])):
        found = ensemble(plans, runs, table, weights)["ensemble_weights"].set_index("run")["weight"]
        assert found[list(made)].tolist() == pytest.approx([*shares, 0, 0, 0])


def test_a_hindcast_hides_the_stages_and_keeps_to_the_time_of_year(stock):
    seen = {"postrecruits": Trajectory(stock.years, np.ones(30))}
    ((year, (_, blind)),) = hindcast.refits(subject(Result(fitted=seen), stock, "csa")).items()
    assert [blind.series[name].years[-1] for name in ("recruits", "postrecruits")] == [year - 1] * 2
    late = STOCK.changed(indices={"i": Index(STOCK.observed("i"), 0.75)})
    path = Trajectory(np.append(YEARS, 1987), [100, 100, 100, 100, 100, 100, 300])
    result = Result(series={"biomass": path}, fitted={"i": Trajectory(YEARS[:4], [2.0] * 4)})
    assert hindcast.predicted(result, late, "i", 1986) == pytest.approx(0.02 * 250)


@pytest.mark.parametrize(
    ("rho", "passes"), [(-0.17, False), (-0.13, True), (0.18, True), (0.22, False)]
)
def test_rho_fails_on_either_side(rho, passes):
    full = Result(series={"b_bmsy": Trajectory(YEARS, [2.0] * 6)})
    peel = Result(series={"b_bmsy": Trajectory(YEARS[:-1], [2 * (1 + rho)] * 5)})
    assert retrospective.judge(subject(full), {1: peel}).scores[0] == (
        "b_bmsy",
        pytest.approx(rho),
        passes,
    )


def test_the_tac_at_a_target_f():
    series = {"biomass": Trajectory(np.append(YEARS, 1987), [400] * 6 + [700])}
    series["f"] = Trajectory(YEARS, [50 / 400] * 6)
    assert advice(Result(series=series), 0.3) == pytest.approx(210)


def advice(result, target_f=None):
    class Gives(comparative.Method):
        name = "gives"

        def fit(self, stock, seed):
            return result

    return Manager(Gives(), target_f=target_f).assess(
        Gives(), STOCK, AdviceRule(year=1987, rule=STICK), 0
    )[1]


def test_one_year_below_blim_counts():
    record = {"catches": [99, 10, 20, 10, 30, 20], "sizes": [0.1, 0.1, 1.1, 0.25, 0.9, 0.7]}
    found = outcome(SimpleNamespace(**record, msy=40, blim=0.3, most_yield=2), 4, missed=1)
    assert list(found.values()) == pytest.approx([0.5, 50 / 80, 0.25, 1, 0.7, 0.25])


def test_a_fleet_that_under_reports_takes_more_than_its_tac():
    world = World(Scenario(unreported=0.2), None, np.random.default_rng(0))
    assert world.fish(40) == pytest.approx(50)
    assert world.stock().catch.values[-1] == pytest.approx(40)


class Advises(comparative.Method):
    """Gives 4, and then nothing."""

    name = "advises"

    def fit(self, stock, seed):
        return Result(estimates={"tac": 4}) if seed == 7 else Result("failed", "No fit.")


def test_a_fleet_makes_its_share_of_each_cut_and_a_lost_year_keeps_the_tac():
    world = World(Scenario(), None, np.random.default_rng(0))
    over = world.stock().catch.values[-1] - 4
    missed = manage(world, Manager(Advises()), ClosedLoop(years=3, compliance=0.7), 7)
    assert world.stock().catch.values[-3:] == pytest.approx(4 + over * 0.3 ** np.arange(1, 4))
    assert missed == 2


def test_the_perfect_tac_allows_for_what_goes_unreported():
    world = World(Scenario(unreported=0.2), None, np.random.default_rng(0))
    right = world.truth()["advice"]
    assert world.fish_as(PERFECT_TAC) == pytest.approx(right)


def test_predation_counts_towards_the_limit_and_the_middle_draw_is_shown():
    eaten = schaefer_draws([1.2], Dynamics(predators={"cod": "linear"}), vmax_cod=0.7)
    # Fmsy allows 120 of the 600, and the cod eat 28.
    assert project(eaten, STOCK, catch=[90, 95], years=1)["p_above_fmsy"].tolist() == [0, 1]
    found = project(schaefer_draws([0.4, 0.7, 1.6]), STOCK, catch=30, years=1)["b_bmsy"][0]
    assert 500 * found == pytest.approx(after(350, 30))


def test_errors_of_a_score_come_from_resampling_whole_stocks():
    """Each stock's cuts are alike, so 400 rows are worth 100."""
    held = np.repeat(np.arange(100) < 70, 4)
    table = pd.DataFrame({"stock": np.repeat(range(100), 4), "upper": np.where(held, 3, 1.5)})
    table["estimate"] = np.where(held, 1.6, 0.02)
    answers = table.assign(run="a", quantity="b_bmsy", truth=2.0, lower=0.5, status="ok")
    (row,) = accuracy(answers).itertuples()
    assert row.coverage_se == pytest.approx((0.7 * 0.3 / 100) ** 0.5, rel=0.15)
    assert [row.off_by, row.off_by_if_ok, row.width] == pytest.approx([1.25, 1.25, 6])
    assert row.error == pytest.approx(0.2)


def test_monte_carlo_errors():
    assert scores.mean("x", [1.0, 2.0, 6.0]) == pytest.approx({"x": 3, "x_se": (7 / 3) ** 0.5})
    normal = np.array([NormalDist(5, 2).inv_cdf((n + 0.5) / 2500) for n in range(2500)])
    assert scores.median("x", normal)["x_se"] == pytest.approx(1.2533 * 2 / 50, rel=0.01)


@pytest.mark.parametrize(("theirs", "verdict"), [(100.4, "agree"), (100.7, "differ")])
def test_twins_agree_within_half_a_percent(theirs, verdict):
    plan = Plan("run", comparative.method("ices-rb"), STOCK)
    pair = [
        (plan, as_run(plan, Result(estimates={"tac": Estimate(tac)}), 0)) for tac in (100, theirs)
    ]
    assert _judge(*pair)[1] == verdict


def test_the_command_fails_when_r_fits_better(monkeypatch):
    import typer

    from comparative.cli import assess
    from comparative.comparison.tables import with_tables

    def job(cases, methods, **_):
        made = comparative.compare(cases, methods)
        return with_tables(made, crosscheck=pd.DataFrame({"verdict": ["agree", "r-better"]}))

    monkeypatch.setattr("comparative.cli.presenting.present", lambda *_: None)
    with pytest.raises(typer.Exit) as stopped:
        assess.assess(
            job, ["pandalus_simulated"], ["ices-rb"], None, None, 0, None, None, None, False
        )
    assert stopped.value.exit_code == 1


def test_jabbas_answer_comes_back_in_the_users_units(stock):
    """Its inputs are rescaled. An answer in those units must give q·B in the index's own."""
    tiny = stock.with_indices(["cpue"])
    tiny = replace(
        tiny,
        catch=by_year(tiny.catch.values * 1e-6, 1991),
        indices={"cpue": tiny.indices["cpue"].scaled(1e5)},
    )
    method = comparative.method("jabba")
    sent, noise = method.arguments(tiny), np.random.default_rng(0).lognormal(0, 0.001, 200)
    k, q = 20 * sent["catch"]["catch"].max(), sent["cpue"]["index1"][0]
    sizes = {
        "r": 0.4,
        "k": k,
        "shape": 2,
        "msy": 0.1 * k,
        "bmsy": k / 2,
        "fmsy": 0.2,
        "sigma_process": 0.1,
    }
    answer = {
        "draws": {name: size * noise for name, size in sizes.items()},
        "biomass": [k * noise] * 31,
        "f": [0.1 * noise] * 30,
        "q": [q / k * noise],
        "index_sd": [[0.2] * 30],
        "watched": {"msy": noise},
        "chains": [2],
        "priors": {},
    }
    found = values(method.read(answer, tiny))
    assert found["k"] == pytest.approx(20 * tiny.catch.values.max(), rel=0.001)
    assert found["q"] * found["k"] == pytest.approx(tiny.observed("cpue").values[0], rel=0.001)


def test_a_monthly_hindcast_is_set_against_the_same_month_a_year_before():
    times = np.array([1985.25, 1985.75, 1986.25, 1986.75])
    stock = STOCK.changed(indices={"i": Index(dict(zip(times, [3, 7, 4, 9], strict=True)))})
    result = Result(
        timed_fits={"i": {"times": [1985.25, 1985.75], "values": [3.0, 6.0]}},
        biomass_path={"times": times.tolist(), "values": [100.0, 200.0, 150.0, 400.0]},
    )
    rows = list(hindcast._seasonal(subject(result, stock), "i", 1986, result))
    assert np.array(rows) == pytest.approx(np.array([[1986.25, 4, 4.5, 3], [1986.75, 9, 12, 7]]))


def test_a_skewed_run_keeps_its_limits_in_the_ensemble():
    plan = Plan("run", comparative.method("fox"), STOCK)
    run = as_run(plan, Result(estimates={"msy": (120, 100, 700)}), 0)
    assert _mixture("msy", [(run, 1)])[:3] == pytest.approx([120, 100, 700])


def test_both_forms_of_the_ljung_box_test():
    noise = np.random.default_rng(4).normal(size=25)
    centred, lags = noise - noise.mean(), np.arange(1, 5)
    rho = np.array([centred[k:] @ centred[:-k] for k in lags]) / (centred @ centred)
    assert residuals.ljung_box_p(noise, True) == pytest.approx(chi2.sf(25 * rho @ rho, 3))
    paths = dict.fromkeys("ab", Trajectory(YEARS, np.ones(6)))
    test = residuals._ljung_box_for(Result(estimates={"msy": 1}, fitted=paths))
    assert test(noise) == pytest.approx(
        chi2.sf(25 * 27 * ((rho + 2.5 / 25) ** 2 / (25 - lags)).sum(), 4)
    )


@pytest.mark.parametrize(("p", "passes"), [(0.024, False), (0.027, True)])
def test_two_indices_share_the_five_percent(p, passes):
    stock = STOCK.changed(indices=dict.fromkeys("ab", STOCK.observed("i")))
    result, seen = Result(fitted=dict.fromkeys("ab", Trajectory(YEARS, [2.0] * 6))), []
    check = residuals._residual_check(lambda _: lambda values: seen.append(values) or p, "")
    assert check.judge(subject(result, stock), {}).scores == [("a", p, passes), ("b", p, passes)]
    assert seen[0] == pytest.approx(np.log(np.arange(1, 7) / 2))


def test_advice_from_a_status_alone():
    result = Result(estimates={"msy": 130, "b_bmsy": 0.4})
    assert advice(result) == pytest.approx(130 * 0.4 * 0.8)


def test_a_track_record_spans_the_middle_four_fifths():
    truth = np.exp(np.linspace(-1, 2, 11))
    answers = pd.DataFrame({"truth": truth, "stock": "a", "run": "r", "quantity": "b_bmsy"})
    found = accuracy(answers.assign(estimate=1.0, lower=0.5, upper=2.0, status="ok")).iloc[0]
    assert np.log([found["truth_low"], found["truth_high"]]) == pytest.approx([-0.7, 1.7])
