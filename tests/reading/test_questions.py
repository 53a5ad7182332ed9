"""A column is summed or fitted only on evidence. Anything else is asked, and the answer works."""

import re
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import ROOT, command, fit, values
from typer.testing import CliRunner

import comparative
from comparative import InputError, Stock, load_case
from comparative.cli import app
from comparative.reading.load import load_many
from comparative.reading.tables.question import Question
from comparative.reading.tables.settings import Reading

FAULTS, SPREAD = ROOT / "tests" / "faults" / "reading", ROOT / "tests" / "stored" / "spread"
CLEAN = pd.read_csv(FAULTS / "clean.csv")


def read(folder, *files, **reading):
    (case,) = load_many([FAULTS / folder / file for file in files], reading=Reading(**reading))
    return case.stock


def saved(tmp_path, table, name="x.csv", **how):
    table.to_csv(tmp_path / name, index=False, **how)
    return tmp_path / name


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ("catches-equal-landings stock.csv", "Catch: 'catches'. Index: 'cpue'."),
        ("cpue-std-taken-as-error alone.csv", "Index: 'cpue_std'."),
        ("dlmtool-other-index-rows stock.csv", "Index: 'index_1' with 'cv_index_1'."),
        ("dlmtool-other-index-rows vulnerable.csv", "Index: 'vulnerable_abundance_index'."),
        ("dlmtool-other-index-rows stock.csv", "mean_length_above_lc, cal_mids, cal_2024"),
        ("effort-without-catch-refused stock.csv", "'effort' has no catch beside it in 2025"),
        ("header-not-in-the-word-list camel.csv", "Catch: 'TotalCatch'. Index: 'SurveyIndex'."),
        ("header-not-in-the-word-list joined.csv", "perhaps an index: 'cpuet'"),
        ("header-not-in-the-word-list unit.csv", "Index: 'cpue_kg_day'."),
        ("header-not-in-the-word-list yy.csv", "'YY' holds years"),
        ("second-index-dropped cpue_and_cpue_spain.csv", "Indices: 'cpue', 'cpue_spain'."),
        ("side-file-columns-dropped-unsaid case.toml", "'month' is read as the time of an index"),
        ("side-file-columns-dropped-unsaid landings.csv survey.csv", "with 'cv' and 'month'."),
        ("side-file-has-no-roles case2.toml", "Index: 'index'."),
        ("side-file-has-no-roles case3.toml", "Index: 'index'."),
        ("side-file-has-no-roles case4.toml", "Index: 'index'."),
        ("side-file-has-no-roles survey.csv landings.csv", "'date' holds years"),
        ("survey-word-makes-an-index stock.csv", "'index' with 'cv'. Not used: 'survey_area'."),
        ("two-files-on-the-command-line landings.csv survey.csv", "are joined on year"),
    ],
)
def test_what_is_evident_is_read(files, expected):
    stock = read(*files.split())
    assert expected in " ".join([stock.read_as, *stock.notes])
    assert stock.years[0] > 1990


REMEDIES = {
    "advice-names-first-column/stock.csv": "Catch: 'land'.",
    "advice-names-first-column/quarters.csv": "Catch: 'TOT'.",
    "cpue-std-taken-as-error/stock.csv": "Index: 'cpue_std'.",
    "discards-now-left-out/catch_disc.csv": "Also: 'discards'.",
    "header-not-in-the-word-list/letters.csv": "Catch: 'Y'.",
    "header-not-in-the-word-list/joined.csv": "Index: 'cpuet'",
    "lone-catch-word-wins/stock.csv": "Catch: 'ton'.",
    "lone-catch-word-wins/rate.csv": "Catch: 'tonnes'.",
    "months-without-rows/stock.csv": "are taken as no catch",
    "numbered-groups/stock.csv": "Catch: 'catch'. Index: 'cpue'.",
    "numbered-groups/ss3.csv": "Catch: '1' + '2'.",
    "unlike-catch-columns-summed/number.csv": "Catch: 'catch_weight'.",
    "unlike-catch-columns-summed/value.csv": "Catch: 'landings_t'.",
    "years-across-several-labels/fao.csv": "Catch: 'catch'.",
    "zero-for-no-index/closed.csv": "not observed in 2011",
    "zero-for-no-index/stock.csv": "not observed in 2009–2010",
}


@pytest.mark.parametrize("name", REMEDIES)
def test_every_remedy_works_as_a_flag_and_in_a_case_file(name, tmp_path):
    file = shutil.copy(FAULTS / name, tmp_path / "x.csv")
    try:
        said = " ".join(load_case(file).stock.notes)
    except InputError as error:
        said = str(error)
    said = "\n".join(line for line in said.splitlines() if '"COLUMN=' not in line)
    offers = re.findall(r"give (--.*?), or set (.*?) under \[data\]", said)
    offers += [x[::-1] for x in re.findall(r"set (\w+ = \S+) under .*? or give (--[^.]*)", said)]
    for number, (flags, setting) in enumerate(offers):
        case = tmp_path / f"{number}.toml"
        done = CliRunner().invoke(app, ["new", str(file), "--out", str(case), *shlex.split(flags)])
        (tmp_path / "case.toml").write_text(f'format = 3\n[data]\nfile = "x.csv"\n{setting}')
        if number and isinstance(done.exception, Question):
            continue  # the second of two answers that are needed together
        assert done.exit_code == 0, done.exception
        stock = load_case(case).stock
        assert stock.catch == load_case(tmp_path).stock.catch
        assert number or REMEDIES[name] in " ".join([stock.read_as, *stock.notes])
    assert offers


def test_with_nothing_to_go_on_no_column_is_proposed():
    with pytest.raises(Question, match='--role "COLUMN=catch"'):
        read("unlike-catch-columns-summed", "meat.csv")
    with pytest.raises(InputError, match="If another file has it, name both"):
        read("two-files-on-the-command-line", "survey.csv")


@pytest.mark.slow
def test_zeros_and_absent_months_change_only_what_is_named():
    stock = read("zero-for-no-index", "closed.csv", index_missing=[0])
    assert stock.catch.at([2014]) == 0
    assert stock.observed("cpue").years[0] == 2012
    assert read("months-without-rows", "stock.csv", absent_as_zero=True).years[0] == 2005
    shown = command("run", FAULTS / "months-without-rows" / "stock.csv", "--method", "ices-rb")
    assert "lose the catches of 2005–2010" in shown.stdout
    assert read("month-with-decimal-point", "stock.csv").catch_periods.starts[1] == 2011 + 1 / 12


def test_effort_beside_an_unknown_catch_is_fitted():
    stock = read("effort-without-catch-refused", "quarter_gap.csv")
    assert len(stock.indices["cpue"].effort) == len(stock.catch_periods) + 1 == 120
    result = fit("continuous-time", stock, uncertainty="none")
    assert len(result.timed_fits["the effort"]["times"]) == 120
    ahead = fit("continuous-time", read("effort-without-catch-refused", "stock.csv"))
    assert ahead.residuals["the effort"]["times"][-1] == 2025


def test_faos_own_export(tmp_path):
    (tmp_path / "fao.csv").write_text(
        "Country (Name),ASFIS species (Name),FAO major fishing area (Name),Unit (Name),"
        "[2011],S,[2012],S,[2013],S,[2014],S,[2015],S\n"
        "Aland,Shrimp,Northeast,Tonnes,10,,20,E,-,,40 F,,50,\n"
        "Bland,Shrimp,Northeast,Tonnes,...,,2,,3,,4,,0 0,\n"
        "Totals - Tonnes,,,,10,,22,,3,,44,,50,\n"
    )
    assert load_case(tmp_path / "fao.csv").stock.catch.values.tolist() == [10, 22, 3, 44, 50]


def test_files_for_models_of_ages_are_named(tmp_path):
    with pytest.raises(InputError, match="Lowestoft"):
        read("known-formats-unrecognised", "caton.dat")
    (tmp_path / "data.ss").write_text("#C a stock\n1971 #_StartYr\n2001 #_EndYr\n1 #_Nseas\n")
    with pytest.raises(InputError, match="Stock Synthesis"):
        load_case(tmp_path / "data.ss")


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%b-%Y", "%Y-%m"])
def test_dates_give_years_and_months(tmp_path, form):
    days = pd.date_range("2001-01-01", periods=60, freq="MS")
    table = pd.DataFrame({"when": days.strftime(form), "catch": np.arange(60) * 3 + 7})
    catch = load_case(saved(tmp_path, table)).stock.catch_periods
    assert catch.starts == pytest.approx(2001 + np.arange(60) / 12)


def test_a_catch_of_about_two_thousand_is_no_year(tmp_path):
    table = pd.DataFrame({"a": [1950, 2010, 1875, 2090, 1990], "catch": [5, 7, 9, 4, 6]})
    with pytest.raises(InputError, match="none of a, catch holds years"):
        load_case(saved(tmp_path, table))
    with pytest.raises(Question, match="'column 2': 60"):
        load_case(saved(tmp_path, CLEAN, header=False))


@pytest.mark.slow
def test_logbooks_take_dates_and_the_same_flags():
    file = FAULTS / "logbook-date-column" / "log.csv"
    done = command("index", "cpue", file, "--role", "date=year", "--role", "hours=effort")
    assert "give the year and month" in done.stdout
    assert "2016" in done.stdout
    assert "no row has 'Z'" in command("index", "cpue", file, "--where", "vessel=Z").stderr


@pytest.mark.slow
def test_joined_files_keep_their_own_errors_and_are_saved_together(tmp_path):
    files = [saved(tmp_path, CLEAN[["year", "catch"]], "landings.csv")]
    for name, cv in (("north", 0.2), ("south", 0.4)):
        index = CLEAN["cpue"] * np.random.default_rng(int(10 * cv)).lognormal(0, 0.1, len(CLEAN))
        table = pd.DataFrame({"year": CLEAN["year"], "index": index, "cv": cv}).iloc[::-1]
        files.append(saved(tmp_path, table, f"{name}.csv"))
    stock = comparative.compare(files, ["index-status"]).contents.cases[0].stock
    errors = {name: index.se.values[0] for name, index in stock.indices.items()}
    assert errors == pytest.approx({"index": 0.198, "index_south": 0.385}, abs=1e-3)
    assert command("new", *files).returncode == 0
    assert load_case(tmp_path / "landings.toml").stock.indices == stock.indices
    assert len(load_many([files[0], FAULTS / "clean.csv"])) == 2
    with pytest.raises(InputError, match="north.csv has no catch"):
        load_many([FAULTS / "clean.csv", *files[:2]])


def test_a_frames_remedy_is_one_that_python_has():
    frame = CLEAN.rename(columns={"catch": "tonnes"})
    with pytest.raises(InputError, match='roles={"tonnes": "catch"} to Stock.from_frame'):
        Stock.from_frame(frame)
    assert Stock.from_frame(frame, roles={"tonnes": "catch"}).catch.values[0] == 60


WORDS = "catch landings harvest yield survey cpue index effort discards total rate area value price"
WORDS += " number weight eur meat biomass temperature vessels coverage smoothed limit std mean"


@pytest.mark.slow
@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.sampled_from(WORDS.split()), min_size=2, max_size=3, unique=True),
    st.sampled_from(["_".join, " ".join, lambda words: "".join(map(str.title, words))]),
    st.sampled_from(["catch", "landings_t"]),
    st.integers(0, 3),
    st.sampled_from([0.3, 9, 2e5]),
)
def test_a_column_with_any_fisheries_words_changes_nothing_or_is_asked(
    tmp_path, words, spelt, catch, place, size
):
    table = CLEAN.rename(columns={"catch": catch})
    table.insert(place, spelt(words), size * np.random.default_rng(place).uniform(1, 2, len(table)))
    try:
        stock = load_case(saved(tmp_path, table)).stock
    except Question:
        return
    # These alone mean just a survey, or just the discards.
    plain = {"total", "weight", "biomass", "mean", "std", "index"}
    assert stock.catch.values.tolist() == CLEAN["catch"].tolist()
    assert list(stock.indices) == ["cpue"] or set(words) <= plain | {"survey", "cpue"}
    assert "discards" not in stock.series or set(words) <= plain | {"discards"}
    assert stock.indices["cpue"].se is None


@pytest.mark.parametrize(
    ("name", "run", "msy"),
    [
        ("format-1-case-gains-columns/f1_se.toml", [], 126.4),
        ("second-index-dropped/two.toml", ["schaefer"], 126.2),
    ],
)
def test_first_format_files_give_their_old_numbers(name, run, msy):
    made = comparative.compare(
        FAULTS / name, None if run else ["schaefer"], runs=run, uncertainty="none"
    )
    assert values(made.result("schaefer"))["msy"] == pytest.approx(msy, abs=0.06)
