import gc
import os
import select
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from support import COMMAND, ROOT, SHARED, has_r_package

from comparative.r.versions import why_no_r
from comparative.testing import example_stock

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The garbage collector would search the libraries' objects again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


def lacking(reason):
    """What CI installs must never be skipped there."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared() -> Path:
    if not (SHARED / "data").is_dir():
        lacking(f"needs the outside data and reference values in {SHARED}")
    return SHARED


@pytest.fixture(scope="session")
def r():
    if reason := why_no_r():
        lacking(reason)
    for package in ("minpack.lm", "rjags"):
        if not has_r_package(package):
            lacking(f"needs the R package {package}")


@pytest.fixture
def stock():
    return example_stock()


@pytest.fixture
def quick_figures(monkeypatch):
    """Tests of what is written where need a figure's name, and not the seconds that it takes."""
    from comparative.output import indices
    from comparative.report import figures, page, sheet, study

    def drawings(comparison, only=None):
        for case in comparison.contents.cases:
            if only is None or case.name in only:
                yield figures.Drawing(case.name, "data", "The data", "", [])

    monkeypatch.setattr(page, "drawings", drawings)
    monkeypatch.setattr(sheet, "sheet_figure", lambda *_: None)
    monkeypatch.setattr(study, "drawn_by", lambda *_, **__: None)
    monkeypatch.setattr(indices, "index_figures", lambda *_: {"index": None})
    for module in (page, study, indices):
        monkeypatch.setattr(module, "as_png", lambda figure: b"a figure")


@pytest.fixture
def fault(tmp_path, monkeypatch):
    """Copies a folder of tests/faults, and goes into the copy."""

    def enter(name):
        shutil.copytree(ROOT / "tests" / "faults" / name, tmp_path, dirs_exist_ok=True)
        monkeypatch.chdir(tmp_path)
        return tmp_path

    return enter


@pytest.fixture
def terminal():
    """Starts the command. Each call of what it returns types a line, and reads up to a text."""
    if sys.platform == "win32":
        pytest.skip("needs a pseudo-terminal")
    import pty

    ours, theirs = pty.openpty()
    started = []

    def talk(typed, awaited):
        if typed is not None:
            os.write(ours, f"{typed}\n".encode())
        seen = ""
        while awaited not in seen:
            assert select.select([ours], [], [], 60)[0], seen
            seen += os.read(ours, 4096).decode(errors="replace")
        return " ".join(seen.split())

    def start(*arguments, methods=("--method=ices-2-over-3",)):
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
        variables = os.environ | {"TERM": "dumb", "COLUMNS": "120", "NO_COLOR": "1"}
        words = [*COMMAND, "run", *map(str, arguments), *methods]
        started.append(subprocess.Popen(words, env=variables, **streams))
        os.close(theirs)
        return talk

    yield start
    started[0].kill()
    started[0].wait()
    os.close(ours)
