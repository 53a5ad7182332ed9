"""Two commands in one folder."""

import pytest

from comparative.comparison.compare import as_cases, run_plans
from comparative.output.unfinished import FILE, Unfinished
from comparative.runs.plan import plan_runs


def run(stock, method, store):
    cases = as_cases(stock)
    plans = plan_runs(cases, [method], {"replicates": 20} if method == "fox" else {})
    return run_plans(cases, plans, 0, None, 1, store)


def test_a_second_command_leaves_the_first_its_store(stock, tmp_path):
    first, second = Unfinished(tmp_path), Unfinished(tmp_path)
    made = run(stock, "fox", first)
    run(stock, "fox", second)
    second.discard()
    assert len(made.result("fox").draws["msy"]) == 20
    assert run(stock, "ices-rb", first).result("ices-rb").has_numbers
    first.discard()
    assert not (tmp_path / FILE).exists()


def test_a_killed_commands_runs_outlast_another_command(stock, tmp_path):
    killed = Unfinished(tmp_path)
    seconds = run(stock, "fox", killed).runs["seconds"][0]
    killed.kept.close()
    killed.lock.release()
    other = Unfinished(tmp_path)
    run(stock, "ices-rb", other)
    other.discard()
    again = Unfinished(tmp_path)
    assert run(stock, "fox", again).runs["seconds"][0] == pytest.approx(seconds, rel=1e-12)
    again.discard()
    assert not (tmp_path / FILE).exists()
