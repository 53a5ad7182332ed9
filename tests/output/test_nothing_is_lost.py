"""Random sequences of commands and edits on one folder lose nothing that is not the command's."""

import contextlib
import shutil
import tempfile
from pathlib import Path
from random import Random
from typing import NamedTuple

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import ROOT, contents, in_process

from comparative import InputError

FAULTS = ROOT / "tests" / "faults" / "files"
RULE = "--method ices-2-over-3 --jobs 1"
STORES = {"replicates.sqlite", "answers.sqlite"}  # these grow, and are checked by their tables
USER = "the user"


class Command(NamedTuple):
    """`owner` is what the results are about, as this test knows it and not as the product does."""

    words: str
    owner: str


COMMANDS = [
    Command(f"run north.csv {RULE}", "north"),
    Command("crosscheck north.csv --method ices-rb --jobs 1", "north"),
    Command(f"diagnose revised/north.csv {RULE} --check jitter", "north"),
    Command(f"run shorter/north.csv {RULE}", "north, a year earlier"),
    Command(f"run namesake/north.csv {RULE}", "another north"),
    Command(f"run south.csv {RULE}", "south"),
    Command(f"run out/mine.csv {RULE}", "mine"),
    Command(f"run out/annual.csv {RULE}", "annual"),
    Command("simulate --years 5", "simulated data"),
    Command("index combine fleets.csv", "index"),
    Command("index combine out/index.csv fleets.csv", "another index"),
    Command("study study.toml --jobs 1", "study"),
    Command("study other.toml --jobs 1", "another study"),
    Command(f"score north.csv --truth truth.csv {RULE}", "scores"),
    Command("report out", "report"),
]
OWN_FILES = ["mine.csv", "series.csv", "index.csv", "scores.csv", "report.html", "figures/map.png"]


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    shutil.copytree(FAULTS / "out-deletes-its-input", tmp_path / "inputs")
    monkeypatch.chdir(tmp_path / "inputs")
    shutil.copy(ROOT / "tests" / "stored" / "6ff4775" / "fleets.csv", ".")
    north = pd.read_csv("north.csv")
    versions = {
        "revised": north.assign(catch=north["catch"].mask(north.index == 4, 1.0)),
        "shorter": north[:-1],
        "namesake": north.assign(**{name: 2 * north[name] for name in north.columns[1:]}),
    }
    for folder, table in versions.items():
        Path(folder).mkdir()
        table.to_csv(f"{folder}/north.csv", index=False)
    Path("truth.csv").write_text("case,year,msy\nnorth,2015,100\n")
    for name, replicates in {"study": 1, "other": 2}.items():
        spec = f"format = 3\nreplicates = {replicates}\n[runs.ices-rb]\n[scenarios.a]\n"
        Path(f"{name}.toml").write_text(spec)
    return Path.cwd()


class Folder:
    """The folder out/, with who each of its files belongs to."""

    def __init__(self):
        self.owners, self.last = {}, COMMANDS[0]
        Path("out").mkdir()

    def edit(self, random):
        suffix = random.choice([".csv", ".html", ".png"])
        if names := [name for name in sorted(contents("out")) if name.endswith(suffix)]:
            with Path("out", name := random.choice(names)).open("ab") as file:
                file.write(b"\n")
            self.owners[name] = USER

    def delete(self, random):
        if names := sorted(contents("out")):
            Path("out", name := random.choice(names)).unlink()
            del self.owners[name]
            if name == "manifest.json":
                self.owners |= dict.fromkeys(self.owners.keys() - STORES, USER)

    def add(self, random):
        path = Path("out", name := random.choice(OWN_FILES))
        path.parent.mkdir(exist_ok=True)
        shutil.copy("south.csv", path)
        self.owners[name] = USER

    def step(self, random):
        """Perhaps a change by hand, and then a command: often the last one again, or a report."""
        for change in random.choice([[], [], [self.edit], [self.edit], [self.delete], [self.add]]):
            change(random)
        any_one = random.choice(COMMANDS)
        command = random.choice([self.last, COMMANDS[-1], any_one, any_one])
        self.command(command, *random.choice([[], [], ["--replace"]]))

    def command(self, command, *flags):
        before, words = contents("out"), command.words.split()
        try:
            in_process(*words, "--out", "out", *flags)
        except InputError:
            assert contents("out") == before
            is_its_own = set(self.owners.values()) <= {command.owner}
            assert not is_its_own or "out" in command.words
            return
        after = contents("out")
        touched = {name for name in {*before, *after} if before.get(name) != after.get(name)}
        read = {word.removeprefix("out/") for word in words if word.startswith("out/")}
        assert not touched & read
        lost = {name: self.owners[name] for name in touched & before.keys()}
        if command.owner == "report":
            assert all(name.endswith((".html", ".png", "manifest.json")) for name in touched)
            assert flags or USER not in lost.values()
            self.owners |= dict.fromkeys(touched, self.owners["manifest.json"])
            return
        assert flags or set(lost.values()) <= {command.owner}
        self.last = command
        listed = Path("out/manifest.json").read_text()
        written = {name for name in after if name in touched or f'"{name}": ' in listed} - read
        self.owners = {n: command.owner if n in written else self.owners[n] for n in after}
        self.owners |= dict.fromkeys(read, USER)


@pytest.mark.slow
@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 2**32))
def test_no_input_edit_or_other_result_is_lost(inputs, quick_figures, seed):
    with tempfile.TemporaryDirectory() as place, contextlib.chdir(place):
        shutil.copytree(inputs, ".", dirs_exist_ok=True)
        folder, random = Folder(), Random(seed)
        for _ in range(25):
            folder.step(random)
