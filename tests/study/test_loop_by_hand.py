"""What the fleet takes in a closed loop, against answers worked out here."""

from types import SimpleNamespace

import numpy as np
import pytest
from by_hand import YEARS, advice

import comparative
from comparative import Result, Trajectory
from comparative.methods.ices_rule import STICK, AdviceRule
from comparative.study.management import ManagementProcedure, manage, outcome
from comparative.study.operating_model import OperatingModel
from comparative.study.scenario import PERFECT_TAC, ClosedLoop, Scenario


def test_the_tac_at_a_target_f():
    series = {"biomass": Trajectory(np.append(YEARS, 1987), [400] * 6 + [700])}
    series["f"] = Trajectory(YEARS, [50 / 400] * 6)
    assert advice(Result(series=series), 0.3) == pytest.approx(210)


def test_one_year_below_blim_counts():
    record = {"catches": [99, 10, 20, 10, 30, 20], "sizes": [0.1, 0.1, 1.1, 0.25, 0.9, 0.7]}
    found = outcome(SimpleNamespace(**record, msy=40, blim=0.3, most_yield=2), 4, missed=1)
    assert list(found.values()) == pytest.approx([0.5, 50 / 80, 0.25, 1, 0.7, 0.25])


def test_a_fleet_that_under_reports_takes_more_than_its_tac():
    operating_model = OperatingModel(Scenario(unreported=0.2), np.random.default_rng(0))
    assert operating_model.fish(40) == pytest.approx(50)
    assert operating_model.stock().catch.values[-1] == pytest.approx(40)


class Advises(comparative.Method):
    """Gives 4, and then nothing."""

    name = "advises"

    def fit(self, stock, seed):
        return Result(estimates={"tac": 4}) if seed == 7 else Result("failed", "No fit.")


def test_a_fleet_makes_its_share_of_each_cut_and_a_lost_year_keeps_the_tac():
    operating_model = OperatingModel(Scenario(), np.random.default_rng(0))
    over = operating_model.stock().catch.values[-1] - 4
    procedure = ManagementProcedure(Advises(), AdviceRule(rule=STICK))  # which has no fallback
    missed = manage(operating_model, procedure, ClosedLoop(years=3, compliance=0.7), 7)
    assert operating_model.stock().catch.values[-3:] == pytest.approx(
        4 + over * 0.3 ** np.arange(1, 4)
    )
    assert len(missed) == 2


def test_the_perfect_tac_allows_for_what_goes_unreported():
    operating_model = OperatingModel(Scenario(unreported=0.2), np.random.default_rng(0))
    right = operating_model.truth()["advice"]
    assert operating_model.fish_as(PERFECT_TAC) == pytest.approx(right)
