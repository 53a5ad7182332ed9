"""The cross-check's verdicts."""

import pandas as pd
import pytest
from by_hand import STOCK

import comparative
from comparative import Estimate, Result
from comparative.comparison.crosscheck import _judge
from comparative.runs.plan import Plan
from comparative.runs.run import as_run


@pytest.mark.parametrize(("theirs", "verdict"), [(100.4, "agree"), (100.7, "differ")])
def test_twins_agree_within_half_a_percent(theirs, verdict):
    plan = Plan("run", comparative.method("ices-rb"), STOCK)
    pair = [
        (plan, as_run(plan, Result(estimates={"tac": Estimate(tac)}), 0)) for tac in (100, theirs)
    ]
    assert _judge(*pair, None)[1] == verdict


def test_the_command_fails_when_r_fits_better(monkeypatch):
    import typer

    from comparative.cli import assess
    from comparative.comparison.tables import with_tables

    def job(cases, methods, **_):
        made = comparative.compare(cases, methods)
        return with_tables(made, pairs=pd.DataFrame({"verdict": ["agree", "r-better"]}))

    monkeypatch.setattr("comparative.cli.presenting.present", lambda *_: None)
    with pytest.raises(typer.Exit) as stopped:
        flags = dict.fromkeys(assess.Request._fields) | {"sources": ["pandalus_simulated"]}
        assess.assess("crosscheck", job, assess.Request.of(flags | {"method": ["ices-rb"]}))
    assert stopped.value.exit_code == 1
