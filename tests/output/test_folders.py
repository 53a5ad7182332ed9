"""A result folder is replaced all at once or not at all."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import comparative
from comparative import InputError
from comparative.output.folder import check_folder, write_folder
from comparative.output.manifest import read_manifest
from comparative.output.ownership import Work
from comparative.output.schema.manifests import SimulationManifest

WORK = Work("simulate", lambda *_: "")
ABOUT = SimulationManifest(seed=0, years=5)
IN_A_SCRIPT = """
import os, sys
from pathlib import Path
from comparative.output.folder import write_folder
from comparative.output.ownership import Work
from comparative.output.schema.manifests import SimulationManifest
WORK = Work("simulate", lambda *_: "")
ABOUT = SimulationManifest(seed=0, years=5)
"""


def visible(folder):
    return sorted(path.name for path in folder.iterdir() if path.name != ".lock")


def test_other_files_are_never_overwritten_and_stale_results_go(tmp_path):
    (tmp_path / "series.csv").write_text("mine")
    with pytest.raises(InputError, match="did not write series.csv"):
        write_folder(tmp_path, WORK, {"series.csv": b"new"}, ABOUT)
    write_folder(tmp_path, WORK, {"risk.csv": b"old"}, ABOUT)
    write_folder(tmp_path, WORK, {"runs.csv": b"new"}, ABOUT)
    assert visible(tmp_path) == [
        "manifest.json",
        "runs.csv",
        "series.csv",
    ]


@pytest.mark.parametrize(("step", "expected"), [("write_bytes", b"old"), ("replace", b"new")])
def test_an_interruption_leaves_one_whole_set_of_results(tmp_path, monkeypatch, step, expected):
    write_folder(tmp_path, WORK, {"a": b"old", "b": b"old"}, ABOUT)
    usual = getattr(Path, step)

    def interrupted(*arguments):
        usual(*arguments)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Path, step, interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        write_folder(tmp_path, WORK, {"a": b"new", "b": b"new"}, ABOUT)
    signal.signal(signal.SIGINT, before)
    assert [(tmp_path / name).read_bytes() for name in "ab"] == [expected] * 2
    assert len(visible(tmp_path)) == 3


KILLED = (
    IN_A_SCRIPT
    + """
usual, left = Path.replace, [int(sys.argv[2])]
def dying(*arguments):
    usual(*arguments)
    left[0] -= 1
    if not left[0]:
        os._exit(9)
Path.replace = dying
write_folder(Path(sys.argv[1]), WORK, {"a": b"new", "c": b"new"}, ABOUT)
"""
)


@pytest.mark.parametrize("renames", range(1, 8))
def test_a_kill_at_any_rename_never_mixes_results(tmp_path, renames):
    write_folder(tmp_path, WORK, {"a": b"old", "b": b"old"}, ABOUT)
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path, str(renames)]).returncode == 9
    assert len({(tmp_path / n).read_bytes() for n in "abc" if (tmp_path / n).exists()}) <= 1
    check_folder(tmp_path, WORK, ["a"])  # as does anything that opens the folder
    assert visible(tmp_path) == ["a", "b", "manifest.json"]
    assert read_manifest(tmp_path).read("a") == b"old"


@pytest.mark.slow
def test_writers_take_turns(tmp_path):
    code = IN_A_SCRIPT + (
        "files = dict.fromkeys('abcdef', sys.argv[2].encode())\n"
        "for _ in range(60): write_folder(Path(sys.argv[1]), WORK, files, ABOUT)"
    )
    writers = [subprocess.Popen([sys.executable, "-c", code, tmp_path, mark]) for mark in "xyz"]
    assert [writer.wait() for writer in writers] == [0, 0, 0]
    assert len({read_manifest(tmp_path).read(name) for name in "abcdef"}) == 1


@pytest.mark.parametrize("noticed_by", ["open", "replace"])
def test_a_file_open_in_excel_leaves_the_earlier_results(tmp_path, monkeypatch, noticed_by):
    write_folder(tmp_path, WORK, {"a": b"old", "b": b"old"}, ABOUT)
    usual = getattr(Path, noticed_by)

    def locked(path, *arguments, **keywords):
        if path.name == "b":
            raise PermissionError(13, "The file is being used by another process")
        return usual(path, *arguments, **keywords)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="Excel, close it"):
        patch.setattr(Path, noticed_by, locked)
        write_folder(tmp_path, WORK, {"a": b"new", "b": b"new"}, ABOUT)
    assert [read_manifest(tmp_path).read(n) for n in "ab"] == [b"old"] * 2


@pytest.mark.slow
def test_a_mixed_or_damaged_folder_does_not_load(stock, tmp_path, quick_figures):
    for name in ("ices-rb", "ices-2-over-3"):
        comparative.save(comparative.compare(stock, name), tmp_path / name)
    shutil.copy(tmp_path / "ices-2-over-3" / "results.json", tmp_path / "ices-rb")
    with pytest.raises(InputError, match="results.json has been changed, or is from another run"):
        comparative.load(tmp_path / "ices-rb")
    (tmp_path / "ices-2-over-3" / "draws.npz").write_bytes(b"")
    with pytest.raises(InputError, match="damaged.*draws.npz"):
        comparative.load(tmp_path / "ices-2-over-3")
