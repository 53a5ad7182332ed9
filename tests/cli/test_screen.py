"""The one screen that confirms a reading, at a terminal and without one."""

import shlex
import shutil
from functools import partial

import pandas as pd
import pytest
from support import ROOT, command

from comparative import load_case
from comparative.reading.load import load_many
from comparative.reading.proposal import propose
from comparative.reading.tables.settings import Reading

FAULTS = ROOT / "tests" / "faults" / "reading"
CLEAN = pd.read_csv(FAULTS / "clean.csv")


@pytest.mark.slow
def test_any_role_can_be_changed_and_the_reading_saved(terminal, tmp_path):
    file = shutil.copy(FAULTS / "advice-names-first-column" / "stock.csv", tmp_path)
    talk = terminal(file)
    screen = talk(None, "\n> ")
    assert "land catch our guess 120, 185" in screen
    assert "ssb index our guess" in screen
    number = screen.split(" ssb index")[0].split()[-1]
    assert "neither like" in talk("99 index", "\n> ")
    assert "no role 'indx'. Did you mean 'index'" in talk(f"{number} indx", "\n> ")
    assert "ssb other you said" in talk(f"{number} other", "\n> ")
    talk(f"{number} index", "\n> ")
    assert '--role "ssb=index"' in talk("", "Save that")
    assert "Index: 'ssb'" in talk("y", "--full")
    assert "Catch: 'land'. Index: 'ssb'." in load_case(tmp_path / "stock.toml").stock.read_as


@pytest.mark.slow
def test_the_sheet_the_rows_and_the_zeros_are_settled_on_the_same_screen(terminal, tmp_path):
    rows = pd.concat([CLEAN.assign(pays="SEN"), CLEAN.assign(pays="GMB", cpue=None)])
    rows.iloc[3, 2] = 0
    with pd.ExcelWriter(tmp_path / "x.xlsx") as book:
        CLEAN.to_excel(book, sheet_name="draft", index=False)
        rows.to_excel(book, sheet_name="final", index=False)
    talk = terminal(tmp_path / "x.xlsx")
    assert "* 1 draft 2 final" in talk(None, "\n> ")
    screen = talk("a 2", "\n> ")
    assert "1 draft * 2 final" in screen
    assert "* 3 all of them, summed" in screen
    assert "0 may be a code for no observation" in screen
    talk("", "Save that")
    talk("y", "--full")
    stock = load_case(tmp_path / "x.toml").stock
    assert stock.catch.values.tolist() == (2 * CLEAN["catch"]).tolist()
    assert [len(index.observed) for index in stock.indices.values()] == [19]


@pytest.mark.slow
def test_a_plain_file_is_asked_nothing(terminal):
    assert "Enter accepts" not in terminal(FAULTS / "clean.csv")(None, "--full")


@pytest.mark.slow
def test_a_column_that_could_be_a_second_index_is_shown(terminal, tmp_path):
    CLEAN.assign(IBTS=CLEAN["cpue"] ** 2).to_csv(tmp_path / "x.csv", index=False)
    talk = terminal(tmp_path / "x.csv")
    assert "4 IBTS other" in talk(None, "\n> ")
    assert "Not used: 'IBTS'" in talk("", "--full")


@pytest.mark.slow
def test_without_a_terminal_the_table_comes_with_the_one_command_that_accepts_it():
    done = command(
        "run", FAULTS / "countries-cannot-be-summed" / "captures.csv", "--method=ulltang"
    )
    assert done.returncode == 2
    assert "c_GMB catch our guess 104" in " ".join(done.stderr.split())
    accepted = command(*shlex.split(done.stderr.split("To accept it:")[1])[1:])
    assert "Catch: 'c_SEN' + 'c_GMB' + 'c_MRT'." in accepted.stdout


@pytest.mark.slow
def test_without_a_terminal_a_lost_index_is_the_first_thing_said():
    done = command("run", FAULTS / "indices-left-out-unasked" / "stock.csv", "--method=ices-rb")
    assert done.stdout.startswith("This runs with NO INDEX")
    assert '--role "surveysummer=index" --role "LPUEcomercial=index"' in done.stdout


def test_a_reading_is_a_plain_object_that_can_be_changed():
    files = [FAULTS / "indices-left-out-unasked" / "stock.csv"]
    proposal = propose(partial(load_many, files, None), Reading(), files)
    assert proposal.columns[1] == (
        *("stock.csv", "catch", "catch", "its name"),
        *("90, 110, 140, 170, …", "20 in 2001–2020, 90 to 230", "catch"),
    )
    changed = proposal.changed({"roles": {"LPUEcomercial": "other"}})
    assert [column.role for column in changed.columns] == ["year", "catch", "index", "other"]
    assert list(changed.found[0].stock.indices) == ["surveysummer"]


def test_a_name_that_adds_to_anothers_is_not_proposed_as_an_index(tmp_path):
    table = CLEAN.rename(columns={"cpue": "biomass"}).assign(
        **{"biomass.lse": CLEAN["cpue"] ** 0.1}
    )
    table.to_csv(file := tmp_path / "stock.csv", index=False)
    proposal = propose(partial(load_many, [file], None), Reading(), [file])
    assert proposal.settings.roles == {"biomass": "index"}
