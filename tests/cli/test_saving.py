"""Results are saved, whatever happens to the command."""

import subprocess

import pytest
from support import COMMAND, ROOT, command

import comparative
from comparative import InputError
from comparative.cli.presenting import present

CLEAN = ROOT / "tests" / "faults" / "reading" / "clean.csv"


@pytest.mark.slow
def test_results_are_saved_though_nothing_reads_the_output(tmp_path):
    arguments = ["run", str(CLEAN), "--method", "ices-rb", "--out", str(tmp_path)]
    with subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert comparative.load(tmp_path).runs["status"].tolist() == ["ok"]


@pytest.mark.slow
def test_a_clash_is_refused_before_the_fitting_or_loses_nothing(tmp_path, monkeypatch):
    (tmp_path / "advice.csv").write_text("mine")
    done = command("run", CLEAN, "--out", tmp_path)
    assert done.returncode == 2
    assert "advice.csv" in done.stderr
    assert "nothing is lost" not in done.stderr
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(InputError, match="nothing is lost"):
        present(comparative.compare(CLEAN, ["ices-rb"]), tmp_path, False)
    (spare,) = tmp_path.glob("comparative-results-*")
    assert comparative.load(spare).advice["catch"][0] == pytest.approx(70)
    assert (tmp_path / "advice.csv").read_text() == "mine"
