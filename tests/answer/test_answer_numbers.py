"""The status, the lead and the tables of the printed answer, worked out on made-up results."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up import (
    PLAIN,
    SPREAD,
    STICK,
    STOCK,
    Known,
    Other,
    advising,
    answer_of,
    giving,
    known_but,
    run,
    said,
    without_a_record,
)
from scipy import stats
from support import by_year, stick_advice

import comparative
from comparative import Dynamics, Estimate, Stock, Trajectory
from comparative.advice import project
from comparative.answer import calibration
from comparative.answer.base_case import accepted_rules, last_year
from comparative.answer.parts import Remark
from comparative.answer.value_of_information import best_to_know
from comparative.comparison.tables import with_tables
from comparative.methods.informative_priors import PriorsUsed, Statement
from comparative.report import brief, grids
from comparative.report.advice import options_grid
from comparative.report.remarks import in_words, why_no_status
from comparative.report.wording import percent, rough_range, with_interval


def test_a_year_that_differs_is_shown_and_a_doubtful_runs_advice_is_not():
    methods = {
        "a": Known(own=77, spread=False, projects=False, last_year=1986),
        "b": Known(b=1.3),
        "c": Known(status="doubtful"),
    }
    made = comparative.compare(STOCK, methods, advice=STICK)
    grid = brief.runs_grid(made.contents, made.contents.cases[0])
    assert grid.headers[-1] == "Advice for 1988"
    assert [row[0] for row in grid.rows] == [
        "b",
        "a",
        "c",
    ]
    assert grid.rows[0][3] == "1.30"
    assert grid.rows[0][-1] == f"{stick_advice(made)['catch'][1]:.0f}"
    assert grid.rows[1:] == [
        ["a", "ok", "100", "0.900", "0.700", "77.0 for 1986"],
        ["c", "doubtful", "100", "0.900", "0.700", ""],
    ]
    assert brief.troubles(made.contents, made.contents.cases[0]) == ["c: it is flat."]
    assert "disagree" not in said(made)  # a is of an earlier year
    assert "disagree" not in said(
        comparative.compare(STOCK, {"a": Known(b=0.95), "b": Known(b=1.1)})
    )
    assert "disagree" not in said(
        comparative.compare(STOCK, {"a": Known(b=1.05), "b": Known(b=1.6)})
    )


def logistic(quantity, value, own_sd, trial="nothing"):
    centre, slope, excess = calibration.calibrations()["continuous-time"]["records"][quantity][
        trial
    ]
    return stats.logistic(
        centre + slope * math.log(value), math.hypot(excess, 1.5 * own_sd) / stats.logistic.std()
    )


def test_the_ranges_and_chances_in_the_sentences():
    made = run(b=0.1, f=2.4, level=0.9)
    b, f = (
        logistic("b_bmsy", 0.1, math.log(1.8) / 1.64485),
        logistic("f_fmsy", 2.4, math.log(3.08) / 3.2897),
    )
    msy = logistic("msy", 100, math.log(1.25) / 1.64485)
    expected = [[*np.exp(d.interval(0.8)), d.sf(0), math.exp(d.median())] for d in (msy, b, f)]
    expected[0][2] = math.nan
    assert made.track_record.iloc[:, 4:].to_numpy() == pytest.approx(
        np.array(expected), rel=1e-4, nan_ok=True
    )
    _, (low, high, _, middle), (least, most, _, fishing) = expected
    assert (
        "Model estimate (90% CI) Calibrated (80% interval) "
        f"B/Bmsy 0.10 (0.056–0.18) {middle:#.2g} ({low:#.2g}–{high:#.2g}) {b.cdf(0):.0%} below 1 "
        f"F/Fmsy 2.4 (1.7–5.3) {fishing:#.2g} ({least:#.2g}–{most:#.2g}) {f.sf(0):.0%} above 1"
    ) in said(made)
    row = made.answers.iloc[0]
    assert row[["b_bmsy", "b_bmsy_low", "f_fmsy", "f_fmsy_p_above_1"]].tolist() == pytest.approx(
        [middle, low, fishing, f.sf(0)], rel=1e-4
    )
    assert row[["b_bmsy_model", "f_fmsy_model"]].tolist() == [0.1, 2.4]
    assert answer_of(made).doubt("calibration_differs").about["quantity"] == "b_bmsy"


def test_knowledge_earns_its_own_record_as_far_as_it_is_firm():
    def width(*statements):
        row = run(told=PriorsUsed(statements)).track_record.iloc[2]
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
    blend = calibration.blended(trials, PriorsUsed((status._replace(log_sd=0.8),)))
    assert blend == pytest.approx([0.2 * share, 0.5 + 0.4 * share, 0.8 - 0.4 * share])


@pytest.mark.parametrize(("f", "sd"), [(0.7, math.log(2.2) / 1.96), (1.6, math.log(1.4) / 1.96)])
def test_without_a_record_the_range_is_the_models_own(f, sd):
    made = comparative.compare(STOCK, [without_a_record(f=f, projects=False)])
    low, high = f / 1.4 ** (1.28155 / 1.96), f * 2.2 ** (1.28155 / 1.96)
    found = answer_of(made).status["f_fmsy"]
    assert [found.estimate, found.low, found.high, found.chance] == pytest.approx(
        [f, low, high, stats.norm.cdf(math.log(f) / sd)], rel=1e-3
    )
    assert "Not calibrated (80% interval)" in said(made)


def test_a_short_lived_stock_has_the_record_of_the_simulated_ones_whatever_the_method():
    stock = STOCK.changed(short_lived=True)
    centre, slope, excess = calibration.calibrations()["short-lived"]["records"]["b_bmsy"][
        "nothing"
    ]
    sd = math.hypot(excess, 1.5 * math.log(1.8) / 1.959964) / stats.logistic.std()
    expected = np.exp(stats.logistic(centre + slope * math.log(1.7), sd).ppf([0.5, 0.1, 0.9]))
    for method in (Known(b=1.7, projects=False), without_a_record(b=1.7, projects=False)):
        made = comparative.compare(stock, [method])
        found = made.answers.loc[0, ["b_bmsy", "b_bmsy_low", "b_bmsy_high"]]
        assert found.tolist() == pytest.approx(expected)
        assert "calibrated on simulated shrimp" in said(made)
        assert answer_of(made).doubt("yearly_catch")
        assert answer_of(made).remedy.kind == "months"


def test_a_wild_or_bare_estimate_is_held_within_limits():
    assert calibration.on_logs("b_bmsy", Estimate(300, 1e-9, 1e9), 0.95) == (math.log(20), 1)
    assert calibration.on_logs("f_fmsy", Estimate(1e-5), 0.95) == (math.log(0.01), 1)
    assert calibration.on_logs("msy", Estimate(300, 0, 400), 0.95) == (math.log(300), 1)
    assert "msy" not in set(run(more={"msy": (100, 100, 100)}).track_record["quantity"])


def test_knowledge_is_repeated_and_named_if_the_fit_is_far_from_it():
    def text(median):
        return said(run(told=PriorsUsed((Statement("b_bmsy", 1981, median, 0.1),), ("x, as y",))))

    # The fit's own sd is 0.0603, so the limit is 4 × √(0.01 − 0.0603²) = 0.319 from 1.7.
    assert "It takes as known B/Bmsy in 1981 (1.03–1.52)." in text(1.25)
    assert "Not used by known: x, as y." in text(1.25)
    assert "from your median of 1.22 to 1.70, a shift of 4.2 standard deviations" in text(1.22)
    assert "contradict" in text(2.36)
    assert "contradict" not in text(2.32)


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
        assert grids.value_of_information(table).rows[0] == [
            "nothing more",
            "5.2-fold",
            "9.6-fold",
            "",
        ]
        best = best_to_know(list(table.itertuples()))
        return in_words(Remark("knowledge", best)) if best else ""

    assert offered((3.6, 5.1)) == (
        "knowing A within a factor of two. That would narrow the interval of B/Bmsy from about "
        "5.2-fold to 4.1-fold, and of F/Fmsy from 9.6-fold to 5.9-fold. Add: a"
    )
    assert offered((3.4, 4.9)).endswith("a b")
    assert offered((5, 9), (4.8, 8.8)) == ""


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
        ("s", "c", 2, "variances", "fail", ""),
    ]
    made = with_tables(
        made,
        scorecard=card,
        checklist=pd.DataFrame(
            items, columns=["case", "run", "item", "check", "verdict", "detail"]
        ),
    )
    assert answer_of(made).status_run == "b"
    assert answer_of(made).doubt("checklist") == Remark("checklist", {"items": ["residual bias"]})
    assert "It fails SPiCT's acceptance checklist, on residual bias." in said(made)


def test_a_fit_that_is_worse_by_over_ten_is_set_aside():
    def status_run(aicc):
        made = comparative.compare(
            STOCK,
            {
                "a": Known(more={"aicc": aicc}),
                "b": Known(more={"aicc": 31}),
                "c": Known(more={"aicc": 2}, status="doubtful"),
            },
        )
        return answer_of(made).status_run

    assert (status_run(40.9), status_run(41.1)) == ("a", "b")


def test_without_a_sound_model_a_rule_gives_the_catch():
    methods = [Known(status="doubtful"), "ices-rb", "ices-2-over-3"]
    text = said(comparative.compare(PLAIN, methods, advice=STICK))
    assert text.startswith(
        "Advice for 1987 48.0, down 11% on the catch in 1986 (54.0) Rule ices-2-"
    )
    assert "No run is fit to give the stock's status: in known, it is flat." in text
    assert "ices-rb" not in text
    assert "should not set" not in text
    assert "should not set a catch" in said(run(status="doubtful"))
    assert "would help most: an index of abundance" in said(run(PLAIN.with_indices([])))
    assert answer_of(run()).remedy.kind == "diagnose"


def test_the_overview_of_many_stocks():
    stocks = [PLAIN.changed(name=f"s{n}", short_lived=n == 3) for n in range(5)]
    made = comparative.compare(stocks, [Known(spread=False, projects=False)], jobs=1, advice=STICK)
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
    assert re.fullmatch(r"0\.\d\d \(0\.\d+–[\d.]+\)", grid.rows[1][6])
    assert brief.is_many(made.contents)
    for few in (stocks[:1], stocks[:4]):
        assert not brief.is_many(comparative.compare(few, [Known()], jobs=1).contents)


def test_a_run_without_a_status_shows_its_first_three_findings():
    def shown(**given):
        made = comparative.compare(STOCK, [Other(given=given)])
        return brief.runs_grid(made.contents, made.contents.cases[0]).rows[0][2]

    many = {"a": (2, -1, 4), "b": (3, 0.5, 7), "c": (5, 5, 5), "d": 6}
    assert shown(estimates=many) == "a 2.00 (-1.00 to 4.00); b 3.00 (0.500–7.00); c 5.00"
    assert shown(estimates=many | {"biomass": 80}) == "biomass (t) 80.0"
    assert shown(estimates=many, headlines=["d"]) == "d 6.00"
    assert shown(estimates=many, headline="low") == "low"
    assert with_interval(None) == ""
    assert with_interval(Estimate(1, 0, 3)) == "1.00 (0–3.00)"
    assert [rough_range(0.00052, 123), rough_range(0.001, 99)] == ["5.20e-4–120", "0.0010–99"]
    assert [percent(x) for x in (0.004, 0.01, 0.99, 0.996)] == ["under 1%", "1%", "99%", "over 99%"]


def test_why_there_is_no_answer_and_what_would_help():
    def why(methods, stock=PLAIN, **tables):
        made = with_tables(comparative.compare(stock, methods, advice=STICK), **tables)
        doubt = answer_of(made).doubt("no_status")
        return doubt and why_no_status(doubt.about), said(made)

    broken = {"a": Other(status="failed"), "b": Other(status="skipped")}
    broken["c"] = giving({"status": "failed", "message": "So did this."})
    assert why(broken)[0] == "a failed. It broke"
    assert why(broken)[1].startswith("Advice none these results should not set a catch")
    plain = Other(given={"estimates": {"effort_share": 0.5}, "headline": "half"})
    reason, text = why([plain])
    assert reason == "none of these runs gives one"
    assert "Effort 50% of usual by other" in text
    assert text.endswith("continuous-time, whose priors carry it through weak data.")
    card = pd.DataFrame({"case": ["s"], "run": "known", "check": "jitter", "verdict": "fail"})
    assert why([Known()], scorecard=card)[0] == "known fails the check from jittered starts"
    apart = {"a": by_year([10, 11, 12, 13, 14, 15]), "b": by_year([10, 9, 8, 7, 6, 5])}
    text = said(comparative.compare(PLAIN.changed(indices=apart), [Known()]))
    assert "conflict after 1981: by 1986, 'a' changes by +50% and 'b' by -50%." in text
    assert text.endswith("knowing why 'a' and 'b' disagree.")


def test_only_agreeing_pairs_get_a_tick():
    made = comparative.compare(PLAIN, {name: Known() for name in "abcd"})
    pairs = pd.DataFrame({"case": "s", "run_a": ["a", "b"], "run_b": ["c", "d"]})
    made = with_tables(made, pairs=pairs.assign(verdict=["agree", "differ"]))
    rows = brief.runs_grid(made.contents, made.contents.cases[0]).rows
    assert [row[0] for row in rows] == ["a ✓", "b", "d"]


def test_lost_years_and_small_catches_are_told():
    months = {1981 + n / 12: 0.04 for n in range(102) if n != 14}
    stock = Stock("s", comparative.Periods(months, 1 / 12), read_as="As read.", notes=["One."])
    lost = "Annual methods lose the catches of 1981–1982: they need whole years in a row."
    read = "Read: 101 catches in 1981–1989."
    assert brief.data_notes(stock) == ["As read.", read, lost, "One."]
    small = run(PLAIN.changed(catch=by_year([0.4] * 6)))
    assert small.catch_options["change"].tolist()[3:] == pytest.approx([0, -1])


def test_the_lead_has_the_best_record_of_those_that_reach_the_latest_year():
    class AsFox(Known):
        same_model_as = "fox"

    def reason(**options):
        return said(comparative.compare(PLAIN, {"a": AsFox(), "b": Known(**options)}))

    assert "Base case b " in reason()
    assert "Base case a " in reason(last_year=1986)
    methods = {"a": Other(status="skipped"), "b": Other(status="unavailable"), "c": Known()}
    made = comparative.compare(PLAIN, methods)
    assert [r.name for r in brief.shown_runs(made.contents, made.contents.cases[0])] == ["c", "b"]


def test_the_overview_names_the_stocks_with_no_record():
    stocks = [PLAIN.changed(name=f"s{n}", short_lived=n == 3) for n in range(5)]
    grid = brief.stocks_grid(comparative.compare(stocks, [Known(projects=False)], jobs=1).contents)
    assert "Those of s3 are calibrated on simulated shrimp" in grid.footnote


def test_only_a_sound_rule_with_a_catch_advises_and_for_its_last_year():
    def rule(status="ok", series=True):
        path = {"tac": Trajectory([1986, 1987], [50, 41])} if series else {}
        return Other(status=status, given={"estimates": {"tac": 41}, "series": path})

    methods = {"a": rule("doubtful"), "b": Other(given={"estimates": {"z": 2}}), "c": rule()}
    made = comparative.compare(PLAIN, methods | {"d": rule(series=False), "e": rule("failed")})
    assert [r.name for r in accepted_rules(made.contents.runs)] == ["c", "d"]
    assert made.answers.loc[0, ["run", "year", "catch"]].tolist() == ["c", 1987, 41]
    assert not made.result("d").notes
    assert made.advice.query("run == 'd'")[["year", "catch"]].to_numpy().tolist() == [[1987, 41]]


def test_each_run_shows_its_own_options_and_cells():
    methods = {"a": Known(), "b": Known(b=1.2), "c": Other(status="failed")}
    methods["d"] = Other(given={"estimates": {"b_bmsy": 0.7}}, status="doubtful")
    made = comparative.compare(PLAIN, methods)
    contents, case = made.contents, made.contents.cases[0]
    assert [row[2] for row in options_grid(contents, case).rows[2:3]] == ["90.0"]
    assert not options_grid(run(status="doubtful").contents, case).rows
    assert brief.runs_grid(contents, case).rows[2:] == [
        ["c", "failed", "", "", "", ""],
        ["d", "doubtful", "", "0.700", "", ""],
    ]


def test_doubtful_lengths_are_given_for_what_they_are_worth():
    lengths = Other(status="doubtful", given={"estimates": {"spr": 0.27}})
    assert "puts SPR at 27%." in said(comparative.compare(PLAIN, [lengths]))
    both = comparative.compare(PLAIN, [lengths, Known(status="doubtful")])
    assert "in known, it is flat" in said(both)
    assert "27%" not in said(both)


def test_the_chance_is_that_of_the_likelier_side():
    for side, sign in (("above", 1), ("below", -1)):  # the log sd is 0.3
        method = without_a_record(b=math.exp(sign * 0.3 * 1.34), projects=False)
        assert f"91% {side} 1 F/Fmsy" in said(comparative.compare(PLAIN, [method]))


def test_a_twin_is_ticked_within_two_percent_and_then_never_leads():
    class Native(Known):
        name, same_model_as = "fox", None

    class Twin(Known):
        language, same_model_as = "R", "fox"

    def rows(**options):
        made = comparative.compare(PLAIN, {"r": Twin(**options), "ours": Native()})
        return [row[0] for row in brief.runs_grid(made.contents, made.contents.cases[0]).rows]

    assert rows(more={"msy": 101.9}) == rows(b=0.885) == ["ours ✓"]
    assert rows(more={"msy": 102.1}) == rows(status="doubtful") == ["ours", "r"]
    assert rows(b=0.88) == ["r", "ours"]  # they disagree, so the lower comes first


def test_total_mortality_is_shown_and_judged_with_predators():
    made = run(PLAIN, more={"z_zmsy": (1.4, 1.1, 1.9)})
    assert brief.runs_grid(made.contents, made.contents.cases[0]).rows[0][4].startswith("Z: 1.40")
    assert "Z/Zmsy 1.4 (1.1–1.9) 1.4 (1.2–1.7) >99% above 1" in said(made)
    result, more = Known().fit(PLAIN, 0), {"vmax_cod": 0.5, "half_saturation_cod": 0.8}
    draws = {**result.draws, **{name: np.full(401, x) for name, x in more.items()}}
    eaten = replace(result, draws=draws, dynamics=Dynamics(predators={"cod": "holling-2"}))
    stock = PLAIN.changed(series={"cod": by_year([5, 9, 9, 9, 9, 60])})
    table = project(eaten, stock, f=[0.16, 0.17], years=1)
    risks = [np.mean(f + 30 / (450 * SPREAD + 400) > 0.2) for f in (0.16, 0.17)]
    assert table["p_above_fmsy"].tolist() == risks
    assert table.index.tolist() == [0, 1]


def test_usual_life_history_is_asked_for_only_without_a_model():
    lengths = Other(status="doubtful", given={"estimates": {"spr": 0.27}, "assumed": ["x"]})
    assert '--set "m_k=M/K"' in said(comparative.compare(PLAIN, [lengths]))
    assert "m_k" not in said(comparative.compare(PLAIN, [lengths, Known()]))
    assert run(PLAIN, f=0).track_record["quantity"].tolist() == ["msy", "b_bmsy"]


def grid_of(made):
    return brief.runs_grid(made.contents, made.contents.cases[0])


def test_the_table_stops_at_ten_runs_and_counts_the_rest():
    def grid(count):
        return grid_of(
            comparative.compare(PLAIN, {f"r{n}": Known(projects=False) for n in range(count)})
        )

    assert len(grid(13).rows) == 10
    assert grid(13).footnote.endswith(" Runs not shown: 3.")
    assert "not shown" not in grid(10).footnote


def test_the_advice_column_is_headed_by_the_year_of_a_sound_run():
    doubtful = Known(status="doubtful", own=77, spread=False, projects=False, last_year=1985)
    assert grid_of(comparative.compare(PLAIN, [doubtful])).headers[-1] == "Advice"
    broken = Other(
        status="unavailable",
        given={"estimates": {"tac": 4}, "series": {"tac": Trajectory([1990], [4])}},
    )
    grid = grid_of(comparative.compare(PLAIN, [broken, Known()]))
    assert grid.headers[-1] == "Advice for 1987"
    assert grid.rows[1][-1] == ""


@pytest.mark.parametrize("status", ["doubtful", "failed", "skipped", "unavailable"])
def test_nothing_rests_on_a_run_that_is_not_ok(status):
    others = {"effort_share": 0.5, "tac": 4, "spr": 0.3}
    given = {"estimates": others, "headline": "half", "series": {"tac": Trajectory([1987], [4])}}
    text = said(
        comparative.compare(
            PLAIN, [Known(status=status), Other(status=status, given=given)], advice=STICK
        )
    )
    assert "No run is fit" in text
    assert "should not set a catch" in text
    assert not re.search("Effort|Base case|Advice for|30%", text)


def test_a_stock_with_no_sound_model_keeps_its_place_in_the_overview():
    class Fussy(Known):
        def fit(self, stock, seed):
            own = Known(projects=False, status="doubtful" if stock.name == "s1" else "ok")
            return own.fit(stock, seed)

    stocks = [PLAIN.changed(name=f"s{n}", simulated=n == 2) for n in range(5)]
    grid = brief.stocks_grid(comparative.compare(stocks, [Fussy(projects=False)], jobs=1).contents)
    fallback = f"Falling back on the doubtful model: {grid.rows[0][-1]}."
    assert [row[:3] for row in grid.rows[1:3]] == [
        ["2", "s1", f"No accepted model: in known, it is flat. {fallback}"],
        ["3", "s2 (simulated)", "known"],
    ]
    assert grid.unbroken
    assert "Those of" not in grid.footnote


def test_dissent_names_three_runs_and_gives_the_span_of_all():
    methods = {
        n: Known(b=b) for n, b in zip("abcdef", (0.7, 1.3, 0.3, 1.05, 1.6, 1.9), strict=True)
    }
    text = said(comparative.compare(PLAIN, methods))
    assert "Other accepted runs disagree: B/Bmsy is 0.700–1.90 in a, d and b." in text
    for ours, theirs, apart in ((0.7, 1, False), (1, 0.7, False), (1, 1.3, True), (1.3, 1, True)):
        pair = comparative.compare(PLAIN, {"a": Known(b=ours), "b": Known(b=theirs)})
        assert ("disagree" in said(pair)) == apart


def test_a_twin_is_ticked_only_against_its_own_native_model():
    def rows(native_language, name, twin_language, model):
        class Native(Known):
            language, same_model_as = native_language, None

        class Twin(Known):
            language, same_model_as = twin_language, model

        Native.name = name
        made = comparative.compare(PLAIN, {"ours": Native(), "twin": Twin()})
        return len(grid_of(made).rows)

    assert rows("Python", "fox", "R", "fox") == 1
    assert rows("Python", "fox", "R", "schaefer") == rows("Python", "schaefer", "R", "fox") == 2
    assert rows("R", "fox", "R", "fox") == rows("Python", "fox", "Python", "fox") == 2


def test_the_doubt_that_is_told_is_that_of_the_method_with_the_best_record():
    class AsFox(Known):
        same_model_as = "fox"

        def fit(self, stock, seed):
            return replace(super().fit(stock, seed), doubts=["K is on its bound"])

    made = comparative.compare(
        PLAIN, {"a": AsFox(status="doubtful"), "b": Known(status="doubtful")}
    )
    assert why_no_status(answer_of(made).doubts[0].about) == "in b, it is flat"


@pytest.mark.parametrize(
    ("name", "offered"), [("catch-only", True), ("continuous-time", False), ("fox", True)]
)
def test_continuous_time_is_offered_unless_it_was_tried(name, offered):
    class Named(Known):
        pass

    Named.name = name
    text = said(comparative.compare(PLAIN, [Named(status="doubtful")]))
    assert ("the method continuous-time" in text) == offered != ("more years of the index" in text)


@pytest.mark.parametrize(
    "estimate",
    [
        (0.8, 0, 2),
        (0.8, -0.5, 2),
        (0.8, 0.8, 2),
        (0.8, 0.9, 2),
        (0.8, 0.4, 0.8),
        (0.8, 0.4, 0.7),
        0.8,
    ],
)
def test_an_interval_that_is_not_around_its_estimate_gives_no_range(estimate):
    method = without_a_record(more={"f_fmsy": estimate}, projects=False)
    assert answer_of(comparative.compare(PLAIN, [method])).status["f_fmsy"].low is None


def test_an_interval_with_no_width_on_logs_counts_as_the_widest():
    for lower, upper in ((-0.5, 2), (0.8, 0.8)):
        assert calibration.on_logs("b_bmsy", Estimate(0.8, lower, upper), 0.95)[1] == 1
    assert calibration.on_logs("b_bmsy", Estimate(0.8, 0.4, 0.9), 0.95)[1] == pytest.approx(
        math.log(2.25) / 3.92, rel=1e-4
    )


def test_only_an_msy_that_the_user_holds_goes_without_a_range():
    def quantities(**options):
        return run(PLAIN, **options).track_record["quantity"].tolist()

    held = PriorsUsed((Statement("msy", None, 100, 0.2),))
    assert quantities(told=held) == ["b_bmsy", "f_fmsy"]
    assert quantities(more={"b_bmsy": (0.9, 0.9, 0.9)}) == ["msy", "b_bmsy", "f_fmsy"]
    assert quantities(more={"f_fmsy": -0.1}) == ["msy", "b_bmsy"]


def test_an_interval_is_taken_as_95_percent_unless_the_method_says():
    made = advising(known_but())
    (own,), (case,) = made.contents.runs, made.contents.cases
    found = calibration.latest(case.stock, own, "msy")
    assert found[1:3] == pytest.approx(100 * 1.25 ** np.array([-0.65387, 0.65387]), rel=1e-4)
    assert math.isnan(found.p_above_1)
    assert last_year(own) == 1987


def test_a_status_with_no_series_has_no_year():
    found = answer_of(advising(known_but(series={}))).status["b_bmsy"]
    assert (found.estimate, found.year) == (0.9, None)


@pytest.mark.parametrize("f", [0.01, 0.7, 19])
def test_the_stated_estimate_is_inside_its_range_though_the_runs_own_is_not(f):
    found = answer_of(run(f=f)).status["f_fmsy"]
    assert found.estimate == pytest.approx(math.sqrt(found.low * found.high))
    assert (found.low < found.own < found.high) == (f == 0.7)


def test_one_piece_of_knowledge_is_offered_if_it_narrows_the_ranges_by_a_tenth():
    def offered(*shares):
        rows = [("", 0, 5, 8, ""), *(("A", 1, 5 * x, 8 * x, "a") for x in shares)]
        columns = ["knowledge", "pieces", "b_bmsy_width", "f_fmsy_width", "settings"]
        return bool(best_to_know(list(pd.DataFrame(rows, columns=columns).itertuples())))

    assert offered(0.89)
    assert not offered(0.91)
    assert not offered()


def test_a_run_that_is_not_ok_keeps_its_status_and_has_its_reason_told():
    methods = {"a": Known(more={"aicc": 5}), "b": Known(more={"aicc": 40}, status="doubtful")}
    made = comparative.compare(PLAIN, methods | {"c": Other(status="unavailable")})
    assert [row[1] for row in grid_of(made).rows] == ["ok", "doubtful", "unavailable"]
    troubles = brief.troubles(made.contents, made.contents.cases[0])
    assert troubles == ["b: it is flat.", "c: It broke."]


def test_a_doubtful_native_run_is_not_ticked_by_a_sound_twin():
    class Native(Known):
        name, same_model_as = "fox", None

    class Twin(Known):
        language, same_model_as = "R", "fox"

    made = comparative.compare(PLAIN, {"r": Twin(), "ours": Native(status="doubtful")})
    assert [row[0] for row in grid_of(made).rows] == ["r", "ours"]
