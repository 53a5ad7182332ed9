"""Every number between a fit and the printed answer, worked out here on made-up results.

Nothing is fitted, so these are quick enough to run on each mutant: see scripts/mutants.py.
"""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import by_year

import comparative
from comparative import Dynamics, Estimate, Method, Result, Stock, Trajectory
from comparative.advice import hockey_stick, largest_catch, project
from comparative.advice.options import basis
from comparative.advice.projection import Outlook, Projector
from comparative.comparison import track_record
from comparative.comparison.lead import lead_of, sound_rules
from comparative.comparison.tables import with_tables
from comparative.data.case import Case
from comparative.methods.forward import equations_of, total_mortality
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.knowledge import Statement, Told
from comparative.report import brief
from comparative.report.advice import options_grid
from comparative.report.answer import answer, why_no_model
from comparative.report.knowledge import best_to_know, worth_grid
from comparative.report.wording import percent, rough_range, with_interval

LANDINGS, DISCARDS = [30, 45, 50, 60, 66, 54], [9, 8, 7, 20, 40, 30]
STOCK = Stock(
    "s",
    by_year(LANDINGS),
    {"cpue": by_year([9, 8, 7, 6, 5, 4, 3])},
    {"discards": by_year(DISCARDS)},
    unit="t",
)
PLAIN = Stock("s", by_year(LANDINGS), {"cpue": by_year([9, 8, 7, 6, 5, 4])})
SPREAD = np.exp(0.3 * stats.norm.ppf((np.arange(401) + 0.5) / 401))


class Known(Method):
    """A Schaefer stock with r 0.4 and K 1000, whose B/Bmsy began at 1.7."""

    name = "known"
    same_model_as = "continuous-time"

    b: float = 0.9
    f: float = 0.7
    spread: bool = True
    sampled: bool = False
    projects: bool = True
    own: float | None = None
    status: str = "ok"
    last_year: int = 1987
    discard_survival: float | None = None
    level: float = 0.95
    told: Told = Told()
    more: dict = {}  # noqa: RUF012

    def fit(self, stock, seed):
        given = {"r": 0.4, "k": 1000, "shape": 2, "bmsy": 500, "fmsy": 0.2, "f_fmsy": self.f}
        draws = {name: np.full(401, x) for name, x in given.items()} | {"b_bmsy": self.b * SPREAD}
        ranged = {
            "b_bmsy": (self.b, self.b / 1.8, self.b * 1.8),
            "f_fmsy": (self.f, self.f / 1.4, self.f * 2.2),
            "msy": (100, 80, 125),
        }
        return Result(
            self.status,
            "Not to be relied on: it is flat; and so on. Try more.",
            given | ranged | self.more,
            {
                "b_bmsy": Trajectory(
                    [1981, 1982, 1983, self.last_year],
                    [1.7, 1.6, 1.45, self.b],
                    [1.5, 1.2, 1.1, self.b / 1.1],
                    [1.9, 1.8, 1.7, self.b * 1.1],
                )
            },
            {"cpue": Trajectory([1981], [9])},
            draws=draws if self.spread else {},
            dynamics=Dynamics() if self.projects else None,
            chains=1 if self.sampled else None,
            ices_advice=self.own,
            told=self.told,
        )


def run(stock=STOCK, advice=None, **options):
    return comparative.compare(stock, [Known(**options)], advice=advice or {})


def said(made):
    return " ".join(answer(made.contents, made.contents.cases[0]))


def after(biomass, catch):
    return biomass + 0.4 * biomass * (1 - biomass / 1000) - catch


def test_the_advice_after_a_year_of_unchanged_f():
    made = run(discard_survival=0.25)
    start = after(450 * SPREAD, 0.14 * 450 * SPREAD)
    catch = np.quantile(0.2 * start, 0.35)
    assert made.advice.iloc[0, 4:].tolist() == [
        "ices-hockey-stick",
        1988,
        pytest.approx(catch),
        "f",
        pytest.approx(math.nan, nan_ok=True),
    ]
    last, landed = 54 + 0.75 * 30, 180 / (180 + 0.75 * 90)
    assert (
        f"The advised catch for 1988 is {catch:.1f} t with the discards that die, of which "
        f"{landed * catch:.1f} t would be landed, "
        f"against 76.5 t in 1986 ({catch / last - 1:+.0%}). It assumes that in 1987 fishing "
        "mortality stays as it was. "
        "This rests on known, the only sound model."
    ) in said(made)


@pytest.mark.parametrize("sampled", [False, True])
def test_every_cell_of_the_options(sampled):
    rule = {
        "intermediate_catch": 120,
        "fractile": 0.2,
        "btrigger": 0.95,
        "blim": 0.55,
        "catches": [33, [150, 90]],
    }
    made = run(advice=rule, discard_survival=0.25, sampled=sampled)
    start, starts = after(450, 120), after(450 * SPREAD, 120)
    advised = np.quantile(0.2 * start / 500 / 0.95 * starts, 0.2)
    policies = [
        ("the rule", advised, 0),
        ("Fmsy", 0, 0.2),
        ("unchanged F", 0, 120 / (450 * SPREAD)),
        ("unchanged catch", 76.5, 0),
    ]
    policies += [("no fishing", 0, 0), ("option 1", 33, 0), ("option 2", 150, 0)]
    expected, landed = [], 180 / 247.5

    def middle(values):
        return np.median(values) if sampled else values[200]

    def row(name, year, catches, biomass, before):
        catch, ends = middle(catches), after(biomass, catches)
        return [
            name,
            year,
            catch,
            landed * catch,
            (1 - landed) * catch,
            middle(catches / biomass) / 0.2,
            middle(ends) / 500,
            np.mean(ends < 275),
            catch / before - 1,
        ]

    expected = [row(name, 1988, catch + f * starts, starts, 76.5) for name, catch, f in policies]
    expected.append(row("option 2", 1989, np.full(401, 90), after(starts, 150), 150))
    for found, wanted in zip(
        made.catch_options.iloc[:, 2:].to_numpy().tolist(), expected, strict=True
    ):
        assert found == pytest.approx(wanted, abs=0.003)
    assert "It assumes that in 1987 the catch is 120 t." in said(made)
    grid = options_grid(made.contents, made.contents.cases[0], made.contents.runs[0])
    *_, f, b, risk, change = expected[-2]
    assert grid.rows[-2] == [
        "option 2",
        "1988",
        "150",
        "109",
        "40.9",
        f"{f:.2f}",
        f"{b:.3f}",
        f"{risk:.0%}",
        f"{change:+.0%}",
    ]
    assert (
        grid.headers[2:5] == ["Catch (t)", "Landings", "Dead discards"] and grid.rows[3][-1] == "0%"
    )


@pytest.mark.parametrize(
    ("b", "rule", "catch"),
    [
        (0.9, {}, 90),
        (0.4, {}, 32),
        (0.29, {}, 0),
        (0.3, {}, 18),
        (0.4, {"btrigger": 0.64, "blim": 0.1}, 25),
        (0.9, {"largest_change": 0.2}, 64.8),
        (0.52, {"largest_change": 0.02}, 52.92),
        (0.5, {"largest_change": 0.02}, 52.92),
        (0.52, {"largest_change": 0.2}, 52),
        (0.4, {"largest_change": 0.2}, 32),
    ],
)
@pytest.mark.parametrize("projects", [True, False])
def test_the_rule_and_its_cap_at_the_estimates(b, rule, catch, projects):
    made = run(PLAIN, rule, b=b, spread=False, projects=projects)
    row = made.advice.iloc[0]
    assert (
        row["catch"] == pytest.approx(catch) and row["year"] == 1987 and "no margin" in row["rule"]
    )
    capped = catch in (64.8, 52.92)
    assert ("The change is capped at" in said(made)) == capped and "assumes" not in said(made)
    assert (
        f"capped at {rule['largest_change']:.0%}." in said(made)
        if capped
        else "discards" not in said(made)
    )
    assert (
        len(made.catch_options) == 5 * projects and made.catch_options["p_below_blim"].isna().all()
    )


def test_a_methods_own_advice_stands_only_for_its_own_year_and_rule():
    assert run(PLAIN, own=77).advice["catch"].item() == 77
    assert run(PLAIN, {"fractile": 0.5}, own=77).advice["catch"].item() == pytest.approx(90)
    assert run(own=77).advice["catch"].item() != 77
    stuck = run(own=77, spread=False, projects=False)
    assert (
        stuck.advice[["year", "catch"]].iloc[0].tolist() == [1987, 77] and stuck.catch_options.empty
    )


def test_a_year_that_differs_is_shown_and_a_doubtful_runs_advice_is_not():
    methods = {
        "a": Known(own=77, spread=False, projects=False, last_year=1986),
        "b": Known(b=1.3),
        "c": Known(status="doubtful"),
    }
    made = comparative.compare(STOCK, methods)
    grid = brief.runs_grid(made.contents, made.contents.cases[0])
    b = made.track_record.query("run == 'b'").set_index("quantity").loc["b_bmsy"]
    assert grid.headers[-1] == "Advice for 1988" and [row[0] for row in grid.rows] == [
        "b",
        "a",
        "c",
    ]
    assert grid.rows[0][3] == f"1.30 ({b['assessment_low']:.2g}–{b['assessment_high']:.2g})"
    assert grid.rows[0][-1] == f"{made.advice['catch'][1]:.0f}"
    assert grid.rows[1:] == [
        ["a", "ok", "100", "0.900", "0.700", "77.0 for 1986"],
        ["c", "doubtful", "100", "0.900", "0.700", ""],
    ]
    assert brief.troubles(made.contents, made.contents.cases[0]) == ["c: it is flat."]
    assert "Other sound runs disagree: B/Bmsy is 0.900 in a." in said(
        made
    ) and "the first of the sound" in said(made)
    assert "disagree" not in said(
        comparative.compare(STOCK, {"a": Known(b=0.95), "b": Known(b=1.1)})
    )
    assert "disagree" not in said(
        comparative.compare(STOCK, {"a": Known(b=1.05), "b": Known(b=1.6)})
    )


def logistic(quantity, value, own_sd, trial="nothing"):
    centre, slope, excess = track_record.records()["continuous-time"]["records"][quantity][trial]
    return stats.logistic(
        centre + slope * math.log(value), math.hypot(excess, 1.5 * own_sd) / stats.logistic.std()
    )


def test_the_ranges_and_chances_in_the_sentences():
    made = run(b=0.2, f=2.9, level=0.9)
    b, f = (
        logistic("b_bmsy", 0.2, math.log(1.8) / 1.64485),
        logistic("f_fmsy", 2.9, math.log(3.08) / 3.2897),
    )
    msy = logistic("msy", 100, math.log(1.25) / 1.64485)
    expected = [[*np.exp(d.interval(0.8)), d.sf(0)] for d in (msy, b, f)]
    expected[0][2] = math.nan
    assert made.track_record.iloc[:, 4:].to_numpy() == pytest.approx(
        np.array(expected), rel=1e-4, nan_ok=True
    )
    (_, _, _), (low, high, _), (least, most, _) = expected
    assert said(made).startswith(
        "The stock is very likely below the size that gives the highest lasting yield (chance "
        f"{b.cdf(0):.0%}): B/Bmsy at the "
        f"start of 1987 is put at 0.200, in a range of {low:.2g}–{high:.2g}. The data cannot tell "
        "whether fishing is above its "
        f"limit (chance {f.sf(0):.0%} that it is): F/Fmsy is put at 2.90, in a range of "
        f"{least:.2g}–{most:.2g}. On 182 real stocks"
    )
    assert "So extreme an estimate" in said(run(f=0.01)) and "So extreme" not in said(made)


def test_knowledge_earns_its_own_record_as_far_as_it_is_firm():
    def width(*statements):
        row = run(told=Told(statements)).track_record.iloc[2]
        return row[["assessment_low", "assessment_high"]].tolist()

    status, fmsy, q = (
        Statement("b_bmsy", 1981, 1.7, 0.2),
        Statement("fmsy", None, 0.2, 0.3),
        Statement("q", "cpue", 1, 0.3),
    )
    for trial, told in {
        "nothing": [fmsy],
        "status": [status, q],
        "scale": [fmsy, q],
        "both": [status, fmsy, q],
    }.items():
        assert width(*told) == pytest.approx(
            np.exp(logistic("f_fmsy", 0.7, math.log(3.08) / 3.92, trial).interval(0.8)), rel=1e-4
        )
    trials = {"nothing": [0, 0.5, 0.8], "status": [0.2, 0.9, 0.4]}
    share = (0.6225 / 1.14) ** 2
    blend = track_record.blended(trials, Told((status._replace(log_sd=0.8),)))
    assert blend == pytest.approx([0.2 * share, 0.5 + 0.4 * share, 0.8 - 0.4 * share])


@pytest.mark.parametrize(("f", "sd"), [(0.7, math.log(2.2) / 1.96), (1.6, math.log(1.4) / 1.96)])
def test_without_a_record_the_range_is_the_models_own(f, sd):
    text, chance = (
        said(run(STOCK.changed(short_lived=True), f=f, projects=False)),
        stats.norm.cdf(abs(math.log(f)) / sd),
    )
    low, high = f / 1.4 ** (1.28155 / 1.96), f * 2.2 ** (1.28155 / 1.96)
    assert (
        f"(chance {chance:.0%}): F/Fmsy is put at {f:#.3g}, in a range of {low:.2g}–{high:.2g}."
        in text.replace("over 99%", "100%")
    )
    assert (
        "no record on real short-lived stocks" in text
        and "would help most: landings and effort by month" in text
    )


def test_a_wild_or_bare_estimate_is_held_within_limits():
    assert track_record.on_logs("b_bmsy", Estimate(300, 1e-9, 1e9), 0.95) == (math.log(20), 1)
    assert track_record.on_logs("f_fmsy", Estimate(1e-5), 0.95) == (math.log(0.01), 1)
    assert track_record.on_logs("msy", Estimate(300, 0, 400), 0.95) == (math.log(300), 1)
    assert "msy" not in set(run(more={"msy": (100, 100, 100)}).track_record["quantity"])


def test_knowledge_is_repeated_and_named_if_the_fit_is_far_from_it():
    def text(median):
        return said(run(told=Told((Statement("b_bmsy", 1981, median, 0.1),), ("x, as y",))))

    # The fit's own sd is 0.0603, so the limit is 4 × √(0.01 − 0.0603²) = 0.319 from 1.7.
    assert "It takes as known B/Bmsy in 1981 (1.03–1.52). Not used by known: x, as y." in text(1.25)
    assert "contradict what you gave for B/Bmsy in 1981: even with it, the fit gives 1.70." in text(
        1.22
    )
    assert "contradict" in text(2.36) and "contradict" not in text(2.32)


def test_a_pair_is_offered_only_if_it_adds_enough():
    def offered(pair, single=(4.1, 5.9)):
        rows = [
            ("", 0, 5.2, 9.6, ""),
            ("A", 1, *single, "a"),
            ("B", 1, 5, 9, "b"),
            ("A and B", 2, *pair, "a b"),
        ]
        table = pd.DataFrame(
            rows, columns=["knowledge", "pieces", "b_bmsy_width", "f_fmsy_width", "settings"]
        )
        assert worth_grid(table).rows[0] == ["nothing more", "5.2-fold", "9.6-fold", ""]
        return "".join(best_to_know(table))

    assert offered((3.6, 5.1)) == (
        "knowing A within a factor of two. That would take the range of B/Bmsy from about "
        "5.2-fold to 4.1-fold, and of "
        "F/Fmsy from 9.6-fold to 5.9-fold. Add: a"
    )
    assert offered((3.4, 4.9)).endswith("a b") and offered((5, 9), (4.8, 8.8)) == ""


def test_a_failed_gate_bars_a_run_and_a_failed_item_is_told():
    made = comparative.compare(STOCK, {"a": Known(), "b": Known()})
    card = pd.DataFrame(
        [
            ("s", "a", "mase", "fail", ""),
            ("s", "b", "normality", "fail", ""),
            ("s", "b", "mase", "pass", ""),
        ],
        columns=["case", "run", "check", "verdict", "threshold"],
    )
    items = [
        ("s", "a", 1, "convergence", "fail", ""),
        ("s", "b", 3, "residual bias", "fail", ""),
        ("s", "b", 7, "starting values", "pass", ""),
    ]
    made = with_tables(
        made,
        scorecard=card,
        checklist=pd.DataFrame(
            items, columns=["case", "run", "item", "check", "verdict", "detail"]
        ),
    )
    assert lead_of(made.contents, made.contents.cases[0]).name == "b"
    assert said(made).endswith(
        "rests on b, the only sound model. But it fails SPiCT's acceptance checklist, on "
        "residual bias."
    )


def test_a_fit_that_is_worse_by_over_ten_is_set_aside():
    def lead(aicc):
        made = comparative.compare(
            STOCK,
            {
                "a": Known(more={"aicc": aicc}),
                "b": Known(more={"aicc": 31}),
                "c": Known(more={"aicc": 2}, status="doubtful"),
            },
        )
        return lead_of(made.contents, made.contents.cases[0]).name

    assert (lead(40.9), lead(41.1)) == ("a", "b")


def test_without_a_sound_model_a_rule_gives_the_catch():
    text = said(comparative.compare(PLAIN, [Known(status="doubtful"), "ices-rb", "ices-2-over-3"]))
    assert text.startswith(
        "No run is fit to give the stock's status: in known, it is flat. The rule ices-2-over-3, "
        "which needs no status, gives 48.0 for 1987."
    )
    assert "should not set" not in text and "should not set a catch" in said(run(status="doubtful"))
    assert "would help most: an index of abundance" in said(run(PLAIN.with_indices([])))
    assert said(run()).endswith("checking this run with 'comparative diagnose'.")


def test_the_overview_of_many_stocks():
    stocks = [PLAIN.changed(name=f"s{n}", short_lived=n == 3) for n in range(5)]
    made = comparative.compare(stocks, [Known(spread=False, projects=False)], jobs=1)
    grid, b, f = (
        brief.stocks_grid(made.contents),
        logistic("b_bmsy", 0.9, 0.29989),
        logistic("f_fmsy", 0.7, 0.28698),
    )
    assert [grid.rows[1][n] for n in (0, 1, 2, 5, 7, 8)] == [
        "2",
        "s1",
        "known",
        f"{b.sf(0):.0%}",
        f"{f.sf(0):.0%}",
        "90.0 for 1987",
    ]
    assert re.fullmatch(r"0\.700 \(0\.\d+–[\d.]+\)", grid.rows[1][6]) and brief.is_many(
        made.contents
    )
    assert not brief.is_many(comparative.compare(stocks[:4], [Known()], jobs=1).contents)


def test_scenarios_give_risks_and_the_largest_catch():
    scenarios = {
        "ahead": {"catch": [130], "f_fmsy": [0.8], "years": 2, "limits": {"p_below_bmsy": 0.7}}
    }
    made = comparative.compare(Case(PLAIN, scenarios=scenarios), [Known()])
    first = after(450 * SPREAD, 130)
    second = after(first, 130)
    risks = [np.mean(second < 500), np.mean(second < 150), np.mean(130 / first > 0.2)]
    assert made.risk.iloc[1, 2:].tolist() == pytest.approx(["ahead", 130, 1988, *risks])
    assert made.projections.iloc[0, -3:].tolist() == pytest.approx(
        np.quantile(first, [0.5, 0.025, 0.975]) / 500
    )
    assert made.risk.iloc[2, 2:5].tolist() == pytest.approx(["ahead, f_fmsy = 0.8", 72, 1987])
    edge, row = np.sort(450 * SPREAD)[280], made.advice.iloc[1]
    assert after(after(edge, row["catch"]), row["catch"]) == pytest.approx(500, abs=0.3)
    assert row["year"] == 1987 and row["rule"].endswith("≤ 0.7 to 1988")


@pytest.mark.parametrize("continuous", [False, True])
def test_steps_seasons_predators_and_covariates_are_carried_forward(continuous):
    season = [0, 0.6, 2.4, 1] if continuous else []
    dynamics = Dynamics(
        steps_per_year=4,
        continuous=continuous,
        fishing_season=season,
        predators={"cod": "holling-2"},
        covariates={"sst": "r"},
    )
    more = {"vmax_cod": 0.5, "half_saturation_cod": 0.8, "effect_sst": 0.1}
    draws = {"r": 0.4, "k": 1000, "shape": 2, "bmsy": 500, "fmsy": 0.2, "b_bmsy": 0.9, **more}
    result = Result(
        series={"b_bmsy": Trajectory([1985, 1986, 1987], [1, 1, 1])},
        draws={n: np.array([x]) for n, x in draws.items()},
        dynamics=dynamics,
    )
    stock = PLAIN.changed(
        series={"cod": by_year([5, 5, 5, 5, 30, 60]), "sst": by_year([0, 0, 0, 0, 8, 10])}
    )

    def year(level, cod=60):
        """`level` is the F of a continuous model, and the catch of a stepped one."""
        b, caught, eaten, seen = 450, 0, 0, 0
        for x in season or [1] * 4:
            taken, prey = level * x * b if continuous else level, cod * 0.5 * b / (b + 400)
            change = (0.4 * math.exp(0.3) * b * (1 - b / 1000) - taken - prey) / 4
            caught, eaten, seen = caught + taken / 4, eaten + prey / 4, seen + x * b / 4
            b = b * math.exp(change / b) if continuous else b + change
        return b, caught, eaten, seen

    b, caught, _, seen = year(0.3 if continuous else 110)
    for policy in ({"catch": caught}, {"f": caught / seen}):
        row = project(result, stock, years=1, covariates={"sst": 12}, **policy).iloc[0]
        assert [row["catch"], row["b_bmsy"], row["p_above_fmsy"]] == pytest.approx(
            [caught, b / 500, 1]
        )
    *_, eaten, seen = year(0, cod=40)
    left = project(
        result, stock, years=1, f=0.2 - eaten / seen, predators={"cod": 40}, covariates={"sst": 12}
    )
    assert hockey_stick(
        result, stock, predators={"cod": 40}, covariates={"sst": 12}
    ) == pytest.approx(left["catch"][0])
    assert math.isnan(largest_catch(result, stock, "p_below_bmsy", 0.5, predators={"cod": 900}))


class Other(Method):
    name = "other"

    given: dict = {}  # noqa: RUF012
    status: str = "ok"

    def fit(self, stock, seed):
        return Result(self.status, "It broke.", **self.given)


def test_a_run_without_a_status_shows_its_first_three_findings():
    def shown(**given):
        made = comparative.compare(STOCK, [Other(given=given)])
        return brief.runs_grid(made.contents, made.contents.cases[0]).rows[0][2]

    many = {"a": (2, -1, 4), "b": (3, 0.5, 7), "c": (5, 5, 5), "d": 6}
    assert shown(estimates=many) == "a 2.00 (-1.00 to 4.00); b 3.00 (0.500–7.00); c 5.00"
    assert shown(estimates=many | {"biomass": 80}) == "biomass (t) 80.0"
    assert shown(estimates=many, headlines=["d"]) == "d 6.00"
    assert shown(estimates=many, headline="low") == "low"
    assert with_interval(None) == "" and with_interval(Estimate(1, 0, 3)) == "1.00 (0–3.00)"
    assert [rough_range(0.00052, 123), rough_range(0.001, 99)] == ["5.20e-4–120", "0.001–99"]
    assert [percent(x) for x in (0.004, 0.01, 0.99, 0.996)] == ["under 1%", "1%", "99%", "over 99%"]


def test_why_there_is_no_answer_and_what_would_help():
    def why(methods, stock=PLAIN, **tables):
        made = with_tables(comparative.compare(stock, methods), **tables)
        return why_no_model(made.contents, made.contents.cases[0]), said(made)

    broken = {"a": Other(status="failed"), "b": Other(status="skipped")}
    assert why(broken) == (
        "a failed. It broke",
        "No run here gives the stock's status. These results should not set a catch.",
    )
    plain = Other(given={"estimates": {"effort_share": 0.5}, "headline": "half"})
    reason, text = why([plain])
    assert reason == "none of these runs gives a status" and "other allows half." in text
    assert text.endswith("continuous-time, whose priors carry it through weak data.")
    card = pd.DataFrame({"case": ["s"], "run": "known", "check": "jitter", "verdict": "fail"})
    assert why([Known()], scorecard=card)[0] == "each fails a check, or fits clearly worse"
    clash = pd.DataFrame({"case": ["s"], "first": "a", "second": "b", "since": 1984})
    assert why([Known()], conflicts=clash)[1].endswith("have disagreed since 1984.")


def test_only_agreeing_pairs_get_a_tick():
    made = comparative.compare(PLAIN, {name: Known() for name in "abcd"})
    pairs = pd.DataFrame({"case": "s", "python_run": ["a", "b"], "r_run": ["c", "d"]})
    made = with_tables(made, pairs=pairs.assign(verdict=["agree", "differ"]))
    rows = brief.runs_grid(made.contents, made.contents.cases[0]).rows
    assert [row[0] for row in rows] == ["a ✓", "b", "d"]


def test_a_methods_own_year_ahead_starts_the_options():
    result = Known().fit(PLAIN, 0)
    ahead = {"ahead b_bmsy": 1.3 * SPREAD, "ahead f_fmsy": np.full(401, 0.4)}
    own = {"year": 1989, "catch": 61, "b_bmsy": 1.3, "f_fmsy": 0.4}
    given = {name: getattr(result, name) for name in ("estimates", "series", "dynamics")}
    given |= {"draws": {**result.draws, **ahead}, "advised": own}
    made = comparative.compare(PLAIN, [giving(given)], advice={"year": 1989, "blim": 0.5})
    rows = made.catch_options.set_index("option")
    assert rows["catch"][:3].tolist() == pytest.approx([61, 130, 52])
    assert rows["p_below_blim"]["Fmsy"] == np.mean(after(650 * SPREAD, 130 * SPREAD) < 250)


def giving(given):
    class Given(Method):
        name = "given"

        def fit(self, stock, seed):
            return Result(**given)

    return Given()


def test_the_public_hockey_stick_and_its_conditions():
    assert hockey_stick(Known(own=77).fit(PLAIN, 0), PLAIN) == 77
    result = Known().fit(PLAIN, 0)
    assert hockey_stick(result, PLAIN) == pytest.approx(np.quantile(90 * SPREAD, 0.35))
    stock = PLAIN.changed(series={"cod": by_year([60] * 6), "sst": by_year([0, 0, 0, 0, 8, 10])})
    more = {"vmax_cod": 0.5, "half_saturation_cod": 0.8, "effect_sst": 0.1, "b_bmsy": 0.9}
    draws = {**result.draws, **{name: np.full(401, x) for name, x in more.items()}}
    for conditions, words in (("average", "the average of 'sst'"), ("present", "year's 'sst'.")):
        drivers = {"predators": {"cod": "holling-2"}, "covariates": {"sst": "r"}}
        dynamics = Dynamics(**drivers, instantaneous_z=True, conditions=conditions)
        given = {"estimates": {**result.estimates, **more}, "series": result.series, "draws": draws}
        scenarios = {"few": {"catch": [9], "years": 1, "predators": {"cod": 20}}}
        made = comparative.compare(
            Case(stock, scenarios=scenarios), [giving(given | {"dynamics": dynamics})]
        )
        left = [450 * -math.expm1(-0.2) - cod * 0.5 * 450 / 850 for cod in (60, 20)]
        assert made.advice["catch"].tolist() == pytest.approx(left) and words in said(made)


def test_a_model_of_its_own_is_projected_on_its_own_equations():
    assert type(equations_of(Dynamics(model="delay-difference"))).__name__ == "DelayDifference"


def test_lost_years_and_small_catches_are_told():
    months = {1981 + n / 12: 0.04 for n in range(102) if n != 14}
    stock = Stock("s", comparative.Periods(months, 1 / 12), read_as="As read.", notes=["One."])
    lost = "Annual methods lose the catches of 1981–1982: they need whole years in a row."
    assert brief.data_notes(stock) == ["As read.", lost, "One."] and brief.data_notes(PLAIN) == []
    small = run(PLAIN.changed(catch=by_year([0.4] * 6)))
    assert small.catch_options["change"].tolist()[3:] == pytest.approx([0, -1])


def test_the_lead_is_said_to_have_the_best_record_only_if_it_has():
    class AsFox(Known):
        same_model_as = "fox"

    def reason(**options):
        return said(comparative.compare(PLAIN, {"a": AsFox(), "b": Known(**options)}))

    assert "rests on b, the sound model with the best record" in reason()
    assert "rests on a, the first of the sound" in reason(last_year=1986)
    methods = {"a": Other(status="skipped"), "b": Other(status="unavailable"), "c": Known()}
    made = comparative.compare(PLAIN, methods)
    assert [r.name for r in brief.shown_runs(made.contents, made.contents.cases[0])] == ["c", "b"]


def test_the_overview_names_the_stocks_with_no_record():
    stocks = [PLAIN.changed(name=f"s{n}", short_lived=n == 3) for n in range(5)]
    grid = brief.stocks_grid(comparative.compare(stocks, [Known(projects=False)], jobs=1).contents)
    assert "Those of s3 are the model's own" in grid.footnote


def test_a_year_is_bridged_by_the_last_catch_if_there_is_no_f():
    result = Known().fit(PLAIN, 0)
    given = {"series": result.series, "dynamics": result.dynamics}
    given["estimates"] = {n: x for n, x in result.estimates.items() if n != "f_fmsy"}
    given["draws"] = {n: x for n, x in result.draws.items() if n != "f_fmsy"}
    made = comparative.compare(PLAIN, [giving(given)], advice={"year": 1989})
    start = after(after(450 * SPREAD, 54), 54)
    assert made.advice["catch"].item() == pytest.approx(np.quantile(0.2 * start, 0.35))
    assert "in 1987–1988 the catch is 54.0." in said(made)
    assert made.catch_options["landings"].tolist() == made.catch_options["catch"].tolist()


def test_the_cap_goes_by_the_status_after_the_bridge():
    rule = {"year": 1988, "intermediate_catch": 200, "largest_change": 0.1}
    assert "capped" not in said(run(PLAIN, rule, b=0.6))
    assert run(PLAIN, rule, b=1.5).advice["catch"].item() == pytest.approx(59.4)


def test_after_a_closure_there_is_no_change_to_give():
    closed = STOCK.changed(catch=by_year([30, 45, 50, 0, 0, 0]))
    made = run(closed.changed(series={"discards": by_year([0] * 6)}))
    assert "against 0 t in 1986." in said(made) and made.catch_options["change"].isna().all()
    assert not made.catch_options["discards"].any()


def test_the_highest_f_and_the_instantaneous_z():
    result = Known(spread=True).fit(PLAIN, 0)
    stepped = replace(result, dynamics=Dynamics(steps_per_year=2, continuous=True), details={})
    b, caught = 450, 0
    for _ in range(2):  # F is held to a half in each step
        b, caught = b * math.exp((0.4 * (1 - b / 1000) - 1) / 2), caught + b / 2
    row = project(stepped, PLAIN, catch=9000, years=1).iloc[0]
    assert [row["catch"], row["b_bmsy"], row["p_above_fmsy"]] == pytest.approx([caught, b / 500, 1])
    assert total_mortality(np.array([0.3, 2]), True) == pytest.approx(-np.log([0.7, 0.001]))
    for limit in (0, 1):
        with pytest.raises(comparative.InputError, match="between 0 and 1"):
            largest_catch(result, PLAIN, "p_below_bmsy", limit)


def test_only_a_sound_rule_with_a_catch_advises_and_for_its_last_year():
    def rule(status="ok", series=True):
        path = {"tac": Trajectory([1986, 1987], [50, 41])} if series else {}
        return Other(status=status, given={"estimates": {"tac": 41}, "series": path})

    methods = {"a": rule("doubtful"), "b": Other(given={"estimates": {"z": 2}}), "c": rule()}
    made = comparative.compare(PLAIN, methods | {"d": rule(series=False), "e": rule("failed")})
    assert [r.name for r in sound_rules(made.contents.runs)] == ["c", "d"]
    assert "The rule c, which needs no status, gives 41.0 for 1987." in said(made)
    assert not made.result("d").notes and "d" not in set(made.advice["run"])


def test_each_run_shows_its_own_options_and_cells():
    methods = {"a": Known(), "b": Known(b=1.2), "c": Other(status="failed")}
    methods["d"] = Other(given={"estimates": {"b_bmsy": 0.7}}, status="doubtful")
    made = comparative.compare(PLAIN, methods)
    contents, case = made.contents, made.contents.cases[0]
    assert [row[2] for row in options_grid(contents, case, contents.runs[1]).rows[1:2]] == ["120"]
    assert not options_grid(contents, case, None).rows
    assert brief.runs_grid(contents, case).rows[2:] == [
        ["c", "failed", "", "", "", ""],
        ["d", "doubtful", "", "0.700", "", ""],
    ]


def test_a_status_without_an_msy_gives_no_advice():
    given = {"estimates": {"b_bmsy": 0.7}, "series": {"b_bmsy": Trajectory([1987], [0.7])}}
    made = comparative.compare(PLAIN, [giving(given)])
    assert made.advice.empty and not made.result("given").notes


def test_discards_alone_land_nothing_and_a_gap_in_them_gives_no_split():
    assert "of which 0 t would be landed" in said(
        run(STOCK.changed(catch=by_year([9] * 3 + [0] * 3)))
    )
    gap = said(run(STOCK.changed(series={"discards": by_year([4] * 4)})))
    assert "with the discards that die." in gap and "nan" not in gap


def test_doubtful_lengths_are_given_for_what_they_are_worth():
    lengths = Other(status="doubtful", given={"estimates": {"spr": 0.27}})
    assert "potential at 27% of the unfished level." in said(comparative.compare(PLAIN, [lengths]))
    both = comparative.compare(PLAIN, [lengths, Known(status="doubtful")])
    assert "in known, it is flat" in said(both) and "27%" not in said(both)


def test_a_method_that_looked_ahead_to_another_year_is_bridged_anew():
    result = Known().fit(PLAIN, 0)
    ahead = {"ahead b_bmsy": 1.3 * SPREAD, "ahead f_fmsy": np.full(401, 0.4)}
    own = {"year": 1989, "catch": 61, "b_bmsy": 1.3, "f_fmsy": 0.4}
    result = replace(result, draws={**result.draws, **ahead}, advised=own)
    statuses = [
        Projector(result, PLAIN, Outlook(years=1), 0, AdviceRule(year=year)).status()
        for year in (1988, 1989)
    ]
    assert statuses == pytest.approx([after(450, 63) / 500, 1.3])


def test_a_stepped_model_with_a_season_fishes_by_it():
    seasonal = Dynamics(steps_per_year=2, fishing_season=[0, 2])
    result = replace(Known().fit(PLAIN, 0), dynamics=seasonal, details={})
    middle = 450 + 0.2 * 450 * 0.55
    assert project(result, PLAIN, f=0.3, years=1)["catch"][0] == pytest.approx(0.3 * middle)
    # Half the stock in a step is all that a fleet can take, however small its F is beside Fmsy.
    fast = replace(result, draws={**result.draws, "fmsy": np.full(401, 5.0)})
    assert project(fast, PLAIN, catch=[60, 9000], years=1)["p_above_fmsy"].tolist() == [0, 1]


def test_the_words_follow_the_chance():
    def words(b):
        return said(run(PLAIN.changed(short_lived=True), b=b, projects=False))[:33]

    # The log sd is 0.3, so these have chances of 68%, 73%, 89% and 91% on each side.
    for side, sign in (("above", 1), ("below", -1)):
        found = [words(math.exp(sign * 0.3 * z)) for z in (0.47, 0.61, 1.23, 1.34)]
        assert found[0].startswith("The data cannot tell")
        assert all(text.startswith(f"The stock is probably {side}") for text in found[1:3])
        assert found[3].startswith(f"The stock is very likely {side}")


def test_a_twin_is_ticked_within_two_percent_and_never_leads():
    class Native(Known):
        name, same_model_as = "fox", None

    class Twin(Known):
        language, same_model_as = "R", "fox"

    def rows(**options):
        made = comparative.compare(PLAIN, {"r": Twin(**options), "ours": Native()})
        return [row[0] for row in brief.runs_grid(made.contents, made.contents.cases[0]).rows]

    assert rows(more={"msy": 101.9}) == rows(b=0.885) == ["ours ✓"]
    assert rows(more={"msy": 102.1}) == rows(b=0.88) == rows(status="doubtful") == ["ours", "r"]


def test_total_mortality_is_shown_and_judged_with_predators():
    made = run(PLAIN, more={"z_zmsy": (1.4, 1.1, 1.9)})
    assert brief.runs_grid(made.contents, made.contents.cases[0]).rows[0][4].startswith("Z: 1.40")
    assert "Mortality from fishing and predators is very likely above" in said(made)
    result, more = Known().fit(PLAIN, 0), {"vmax_cod": 0.5, "half_saturation_cod": 0.8}
    draws = {**result.draws, **{name: np.full(401, x) for name, x in more.items()}}
    eaten = replace(
        result, draws=draws, dynamics=Dynamics(predators={"cod": "holling-2"}), details={}
    )
    stock = PLAIN.changed(series={"cod": by_year([5, 9, 9, 9, 9, 60])})
    table = project(eaten, stock, f=[0.16, 0.17], years=1)
    risks = [np.mean(f + 30 / (450 * SPREAD + 400) > 0.2) for f in (0.16, 0.17)]
    assert table["p_above_fmsy"].tolist() == risks and table.index.tolist() == [0, 1]


def test_years_and_shares_are_taken_from_the_end_of_longer_series():
    scenarios = {"ahead": {"catch": [50, 70], "years": 4, "limits": {"p_below_blim": 0.1}}}
    rule = Other(
        given={"estimates": {"tac": 4}, "series": {"tac": Trajectory(range(1984, 1989), [4] * 5)}}
    )
    made = comparative.compare(Case(PLAIN, scenarios=scenarios), [Known(), rule])
    assert made.advice["rule"][1].endswith("to 1990") and made.advice["year"][2] == 1988
    assert made.risk.index.tolist() == list(range(8))
    longer = Stock("s", by_year([1, 2, *LANDINGS], 1979), series={"discards": by_year(DISCARDS)})
    assert basis(longer, 0.4) == pytest.approx((1986, 72, 180 / 234))


def test_usual_life_history_is_asked_for_only_without_a_model():
    lengths = Other(status="doubtful", given={"estimates": {"spr": 0.27}, "assumed": ["x"]})
    assert '--set "m_k=M/K"' in said(comparative.compare(PLAIN, [lengths]))
    assert "m_k" not in said(comparative.compare(PLAIN, [lengths, Known()]))
    assert run(PLAIN, f=0).track_record["quantity"].tolist() == ["msy", "b_bmsy"]


def eaten_by_cod(scenarios=None, advice=None, **dynamics):
    """Cod take 0.5 × cod × B / (B + 400), and were 60 in the last year."""
    result, more = Known().fit(PLAIN, 0), {"vmax_cod": 0.5, "half_saturation_cod": 0.8}
    given = {
        "estimates": {**result.estimates, **more},
        "series": result.series,
        "draws": {**result.draws, **{name: np.full(401, x) for name, x in more.items()}},
        "dynamics": Dynamics(predators={"cod": "holling-2"}, **dynamics),
    }
    stock = PLAIN.changed(series={"cod": by_year([5, 9, 9, 9, 20, 60])})
    case = Case(stock, scenarios=scenarios or {})
    return comparative.compare(case, [giving(given)], advice=advice or {})


def prey(biomass, cod):
    return 0.5 * cod * biomass / (biomass + 400)


@pytest.mark.parametrize("year", [1988, 1989, 1991])
def test_a_scenarios_advice_meets_the_predators_of_its_own_year(year):
    cod = {1987: 30, 1988: 110, 1989: 75, 1990: 75, 1991: 75}
    scenarios = {"more": {"catch": [9], "years": 3, "predators": {"cod": [30, 110, 75]}}}
    row = eaten_by_cod(scenarios, {"year": year, "intermediate_catch": 41}).advice.iloc[1]
    biomass = 450 * SPREAD
    for bridged in range(1987, year):
        biomass = after(biomass, 41 + prey(biomass, cod[bridged]))
    left = np.quantile(0.2 * biomass - prey(biomass, cod[year]), 0.35)
    assert row["scenario":].tolist() == pytest.approx(
        ["more", "ices-hockey-stick", year, left, "catch", 41]
    )


def test_a_scenarios_advice_is_capped_by_its_own_status():
    scenarios = {
        name: {"catch": [9], "years": 2, "predators": {"cod": [cod, 0]}}
        for name, cod in (("few", 10), ("many", 1100))
    }
    rows = eaten_by_cod(scenarios, {"year": 1988, "largest_change": 0.1}).advice
    assert rows["catch"][1] == pytest.approx(59.4)
    assert ["capped" in rule for rule in rows["rule"]] == [True, True, False]


@pytest.mark.parametrize(("instantaneous", "share"), [(False, 0.2), (True, 1 - math.exp(-0.2))])
def test_the_option_at_the_limit_leaves_predators_their_share(instantaneous, share):
    row = eaten_by_cod(instantaneous_z=instantaneous).catch_options.iloc[1]
    assert row[["option", "catch", "b_bmsy_next"]].tolist() == pytest.approx(
        ["Zmsy", share * 450 - prey(450, 60), after(450, share * 450) / 500]
    )


def test_scenarios_take_the_cases_blim():
    scenarios = {"ahead": {"catch": [130], "years": 1}}
    rule = {"year": 1989, "blim": 0.62, "btrigger": 0.7}
    made = comparative.compare(Case(PLAIN, scenarios=scenarios), [Known()], advice=rule)
    assert made.risk[["year", "p_below_blim"]].iloc[0].tolist() == pytest.approx(
        [1987, np.mean(after(450 * SPREAD, 130) < 310)]
    )


def test_an_unknown_last_catch_is_no_option():
    made = run(STOCK.changed(series={"discards": by_year([4] * 4)}))
    assert made.catch_options["option"].tolist() == [
        "the rule",
        "Fmsy",
        "unchanged F",
        "no fishing",
    ]


def test_the_largest_catch_is_one_that_can_be_taken():
    """At the highest F, of 0.5, the stock is still above Blim after a year."""
    slow = replace(Known().fit(PLAIN, 0), dynamics=Dynamics(continuous=True), details={})
    most = 0.5 * np.sort(450 * SPREAD)[120] / 0.99
    assert largest_catch(slow, PLAIN, "p_below_blim", 0.3, years=1) == pytest.approx(most, rel=1e-3)
