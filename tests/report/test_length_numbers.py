"""What the answer says of the lengths, worked out on made-up results."""

import numpy as np
import pytest
from made_up import PLAIN, Known, Other, giving, said

import comparative
from comparative import Trajectory
from comparative.answer.base_case import spr_run
from comparative.report.lengths import indicator_grids


def lengths(spr, reach=None, status="ok", years=(1981, 1983, 1984, 1985)):
    """Its draws lie evenly within `reach` of the estimate."""
    given = {"estimates": {"spr": spr}}
    if years:
        given["series"] = {"spr": Trajectory(years, [0.9] * (len(years) - 1) + [spr])}
    if reach:
        given["draws"] = {"spr": spr + reach * np.linspace(-0.999, 0.999, 1000)}
    return Other(status=status, given=given)


def alone(*args, **options):
    return said(comparative.compare(PLAIN, [lengths(*args, **options)]))


def beside(f_fmsy, *args, **options):
    """The model's F/Fmsy is this in 1985, and on the other side of 1 in the years around."""
    result, other = Known().fit(PLAIN, 0), 2.2 - f_fmsy
    path = Trajectory([1984, 1985, 1986], [other, f_fmsy, other])
    model = giving({"estimates": result.estimates, "series": {**result.series, "f_fmsy": path}})
    return said(comparative.compare(PLAIN, [model, lengths(*args, **options)]))


def test_the_range_and_chances_from_lengths_alone():
    text = alone(0.34, 0.2)
    assert "SPR in 1985 34% 18%–50%: could be either side (35% above 40%)" in text
    assert "Base case other" in text
    assert "under the usual limit of 20% is 15%." in text
    assert "very likely below 40% (95%)" in alone(0.31, 0.05)
    assert "limit of 20% is 5% or less." in alone(0.31, 0.05)
    assert "34% the usual target is 40%" in alone(0.34)


@pytest.mark.parametrize("years", [(), (1,), (1, 2, 3)])
def test_samples_with_no_year_are_given_none(years):
    assert " SPR 34%" in alone(0.34, years=years)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("f_fmsy", "spr", "reach", "verdict", "side"),
    [
        (1.3, 0.31, 0.2, "agree", "under"),
        (0.8, 0.47, 0.2, "agree", "over"),
        (1.3, 0.53, 0.2, "disagree", "over"),  # 82.5% of the draws are on that side
        (0.8, 0.27, 0.2, "disagree", "under"),
        (1.3, 0.51, 0.2, "lean the other way", "over"),  # 77.5%
        (0.8, 0.29, 0.2, "lean the other way", "under"),
        (0.8, 0.28, 0.2, "lean the other way", "under"),  # 80%, and no more
        (0.8, 0.39, None, "disagree", "under"),
        # To be at a limit is not to be past it.
        (1.0, 0.27, 0.2, "disagree", "under"),
        (1.3, 0.4, None, "disagree", "over"),
    ],
)
def test_lengths_are_set_against_the_models_f_in_their_own_year(f_fmsy, spr, reach, verdict, side):
    text = beside(f_fmsy, spr, reach)
    told = (
        f"The lengths {verdict}: their SPR in 1985 is {side} the usual target of 40%, where the "
        f"model has F/Fmsy at {f_fmsy}0"
    )
    assert f"SPR in 1985 {spr:.0%}" in text
    assert "The lengths" not in text if verdict == "agree" else told in text


def test_lengths_are_not_judged_without_an_f_in_their_year_or_told_if_doubtful():
    told = "SPR in {} 31%"
    assert told.format(1982) in beside(1.3, 0.31, years=(1982,))
    assert told.format(1985) in said(comparative.compare(PLAIN, [Known(), lengths(0.31)]))
    assert "SPR" not in beside(1.3, 0.31, status="doubtful")


def test_a_sound_run_speaks_for_the_lengths_and_then_one_with_a_range():
    methods = {
        "failed": lengths(0.1, 0.05, "failed"),
        "doubtful": lengths(0.2, 0.05, "doubtful"),
        "bare": lengths(0.3),
        "ranged": lengths(0.5, 0.05),
    }
    runs = comparative.compare(PLAIN, methods).contents.runs
    assert [spr_run(runs[:n]).name for n in (2, 3, 4)] == ["doubtful", "bare", "ranged"]
    assert spr_run(runs[:1]) is None


def test_the_last_ten_years_of_indicators_are_ticked_from_their_targets_up():
    years = range(1971, 1984)
    series = {
        "p_mega": Trajectory(years, [0.9] * 10 + [0.29, 0.3, 0.31]),
        "lc_lmat": Trajectory(years, [0.5] * 10 + [1.2, 0.75, 1.1]),
    }
    method = Other(given={"series": series, "targets": {"p_mega": 0.3, "lc_lmat": 1.1}})
    (grid,) = indicator_grids(comparative.compare(PLAIN, [Known(), method]).contents.runs)
    assert grid.headers == ["Year", "Pmega ≥ 0.3", "Lc/Lmat ≥ 1.1"]
    assert grid.rows[0][0] == "1974"
    assert grid.rows[-3:] == [
        ["1981", "0.29 ✗", "1.20 ✓"],
        ["1982", "0.30 ✓", "0.75 ✗"],
        ["1983", "0.31 ✓", "1.10 ✓"],
    ]


def test_linf_is_asked_for_only_with_lengths_that_lack_it_and_no_model():
    def asks(stock, *methods):
        return "linf=LENGTH" in said(comparative.compare(stock, list(methods)))

    measured = PLAIN.changed(lengths={1986: {10: 4, 11: 9, 12: 3}})
    lacking = comparative.method("lbspr")
    assert asks(measured, lacking)
    assert not any(
        [asks(PLAIN, lacking), asks(measured, Other()), asks(measured, lacking, Known())]
    )
