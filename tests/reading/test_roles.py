"""No column is taken for what it is not. The files in faults/reading hold invented numbers."""

import re
import shlex
import tomllib
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import ROOT, by_year, command, fit, in_process, values

import comparative
from comparative import InputError, load_case
from comparative.output.schema.stocks import StockRecord
from comparative.reading.load import load_cases

FAULTS = ROOT / "tests" / "faults" / "reading"
CLEAN = pd.read_csv(FAULTS / "clean.csv")
CVS = pd.read_csv(FAULTS / "cv-column" / "stock.csv")["cpue_cv"].to_numpy()
AS_CLEAN = [
    "clean.csv",
    "bracket-replaces-index/nominal.csv",
    "catch-advice-loses-index/case.toml",
    "catch-advice-loses-index/stock.csv",
    "catch-flag-ignored/frame.RData",
    "catch-flag-ignored/stocks.csv#alpha",
    "cmsy-side-notes/catch.csv#A",
    "companion-as-index/hauls.csv",
    "companion-as-index/log.csv",
    "companion-as-index/row_number.csv",
    "companion-as-index/survey_year.csv",
    "cv-column/catch_cv.csv",
    "discards-counted-twice/stock.csv",
    "discards-counted-twice/stock.toml",
    "dlmtool-data/stock.csv",
    "fishing-years/stock.csv",
    "long-format/fleet_columns.csv",
    "long-format/series.csv",
    "mixed-whitespace/stock.dat",
    "pair-taken-as-jabba/tac/catch.csv",
    "pair-taken-as-jabba/tac/cpue.csv",
    "pair-taken-as-jabba/total/catch.csv",
    "pair-taken-as-jabba/total/cpue.csv",
    "total-row-across/stock.csv",
    "wrong-catch-word/stock.csv",
    "year-column-unnameable/fishing_year.csv",
    "year-column-unnameable/spict.txt",
    "year-column-unnameable/time.csv",
]
WITH_ERRORS = [
    "base-year-se-zero/stock.csv",
    "bracket-replaces-index/capitals.csv",
    "bracket-replaces-index/stock.csv",
    "companion-as-index/limits.csv",
    "companion-as-index/stderr.csv",
    "cv-column/bare.csv",
    "cv-column/stock.csv",
    "natural-scale-se/log_scale.csv",
    "natural-scale-se/stock.csv",
    "pair-taken-as-jabba/cv/catch.csv",
    "pair-taken-as-jabba/cv/cpue.csv",
    "pair-taken-as-jabba/se/catch.csv",
    "pair-taken-as-jabba/se/cpue.csv",
    "timing-drops-se/case.toml",
]


def stock_in(name):
    return load_case(f"{FAULTS}/{name}").stock


@cache
def clean_msy():
    return schaefer(stock_in("clean.csv"))["msy"]


def schaefer(stock):
    return values(fit("schaefer", stock, replicates=20))


def only_index(stock):
    (index,) = stock.indices.values()
    return index


@pytest.mark.parametrize("name", AS_CLEAN + WITH_ERRORS)
def test_each_file_gives_the_clean_answer(name, request):
    if name.endswith("RData"):
        request.getfixturevalue("r")
    stock = stock_in(name)
    assert stock.catch.values.tolist() == CLEAN["catch"].tolist()
    found = schaefer(stock)
    if name in AS_CLEAN:
        assert (found["msy"], found["b_bmsy"]) == pytest.approx((125, 1.42), rel=0.005)
    else:
        index = comparative.Index(by_year(CLEAN["cpue"], 2001), se=by_year(CVS, 2001))
        built = comparative.Stock("built", by_year(CLEAN["catch"], 2001), {"cpue": index})
        assert found["msy"] == pytest.approx(
            schaefer(built)["msy"], rel=0.02 if "base-year" in name else 0.001
        )


def test_whether_a_catch_holds_the_discards_is_asked():
    with pytest.raises(InputError, match="does 'catch' include 'discards'"):
        stock_in("discards-counted-twice/no_landings.csv")


def test_jabbas_r_list(r):
    stock = stock_in("jabba-r-list/stock.RData")
    assert set(only_index(stock).se.values) == {0.2}
    assert schaefer(stock)["msy"] == pytest.approx(125, rel=0.005)


def test_an_aspic_5_file_holds_the_clean_data_as_yearly_means():
    stock = stock_in("aspic5-inp/stock.inp")
    assert stock.catch.values.tolist() == CLEAN["catch"].tolist()
    assert only_index(stock).instants.values.tolist() == CLEAN["cpue"].tolist()
    assert only_index(stock).timing == "mean"


@pytest.mark.parametrize(
    ("name", "errors"),
    [
        ("cv-column/stock.csv", np.sqrt(np.log(1 + CVS**2))),
        ("natural-scale-se/stock.csv", np.sqrt(np.log(1 + CVS**2))),
        ("natural-scale-se/log_scale.csv", CVS),
        ("companion-as-index/limits.csv", CVS),
    ],
)
def test_errors_reach_the_log_scale(name, errors):
    se = only_index(stock_in(name)).se
    assert se.values == pytest.approx(errors, rel=0.025 * ("limits" in name) + 1e-3)


def test_errors_in_kilotonnes_are_not_taken_as_logs():
    se = only_index(stock_in("natural-scale-se/kilotonnes.csv")).se
    assert se.values == pytest.approx([0.0998] * len(se), abs=0.001)


def test_a_cv_in_brackets_does_not_replace_its_index():
    for name in ("stock.csv", "capitals.csv", "nominal.csv"):
        stock = stock_in(f"bracket-replaces-index/{name}")
        assert values(fit("ices-rb", stock))["tac"] == pytest.approx(70, abs=0.5)


def test_a_time_beside_an_index_is_its_timing():
    stock = stock_in("index-own-time-column/stock.csv")
    assert only_index(stock).instants.starts.tolist() == (CLEAN["year"] + 0.875).tolist()
    assert not stock.series


@pytest.mark.slow
def test_fleets_in_a_long_table_are_summed_or_filtered():
    file = FAULTS / "long-format" / "fleets.csv"
    assert load_case(file).stock.catch.values[:2].tolist() == [60, 90]
    done = command("run", file, "--where", "fleet=trawl", "--method", "index-status")
    assert "Catch: 'catch'." in done.stdout + done.stderr


@pytest.mark.slow
def test_what_is_guessed_or_left_out_is_said():
    assert "2001/02" in stock_in("fishing-years/stock.csv").notes[0]
    assert "2020 (to 30 Sep)" in stock_in("last-row-dropped/stock.csv").notes[0]
    assert "no header" in stock_in("cmsy-side-notes/catch.csv#A").notes[0]
    first_format = stock_in("timing-drops-se/first_format.toml")
    assert all(f"'{name}'" in first_format.notes[0] for name in ("survey", "se_cpue"))
    shown = command("run", FAULTS / "companion-as-index" / "hauls.csv", "--method", "index-status")
    assert "Catch: 'catch'. Index: 'survey'. Not used: 'survey_hauls'." in shown.stdout


def test_a_case_file_overrides_only_what_it_names(tmp_path):
    (tmp_path / "case.toml").write_text(
        f"format = 2\n[data]\nfile = '{FAULTS}/timing-drops-se/stock.csv'\n"
        "[indices.cpue]\ntiming = 0.3\n"
    )
    indices = load_case(tmp_path).stock.indices
    assert (list(indices), indices["cpue"].timing) == (["cpue", "survey"], 0.3)
    assert indices["cpue"].se.values[0] == 0.28


def renamed(**headers):
    return CLEAN.rename(columns=headers)


SMALL = CLEAN.assign(cpue=CLEAN["cpue"] * 2)
ADVISED = {
    "no catch": (renamed(catch="tonnes"), "Catch: 'tonnes'."),
    "no year": (renamed(year="campaña nº").assign(**{"campaña nº": range(20)}), "Index: 'cpue'."),
    "two catches": (
        renamed(catch="catch_z").assign(landings=CLEAN["catch"] + 3),
        "Catch: 'landings'.",
    ),
    "perhaps an index": (renamed(cpue="biomass (t)"), "Index: 'biomass (t)'."),
    "an error in its own unit": (SMALL.assign(se=SMALL["cpue"] * 0.13), "'cpue' with 'se'."),
    "a gap among errors": (CLEAN.assign(se=[np.nan, *CVS[1:]]), "Index: 'cpue'."),
    "landings alone": (CLEAN.assign(discards=7), "Also: 'discards'."),
    "two species": (
        pd.concat([CLEAN.assign(species="cod"), CLEAN.assign(species="dab")]),
        "Catch: 'catch'. Index: 'cpue'.",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", ADVISED)
def test_doing_what_a_message_says_works(tmp_path, fault):
    table, expected = ADVISED[fault]
    file = tmp_path / "stock.csv"
    table.to_csv(file, index=False)
    try:
        said = " ".join(load_case(file).stock.notes)
    except InputError as error:
        said = str(error)
    flag, setting = re.search(r"give (--.*?\"), or set (.*?\}) under \[data\]", said).groups()
    done = in_process("run", file, *shlex.split(flag), "--method", "index-status")
    assert (done.exit_code, expected in " ".join(done.stdout.split())) == (0, True), done.stderr
    assert in_process("new", file, *shlex.split(flag)).exit_code == 0
    assert (
        tomllib.loads(setting).items()
        <= tomllib.loads((tmp_path / "stock.toml").read_text("utf-8"))["data"].items()
    )
    assert expected in load_case(tmp_path / "stock.toml").stock.read_as
    for version in (1, 2):
        text = f'format = {version}\n[data]\nfile = "stock.csv"\n{setting}\n'
        (tmp_path / "case.toml").write_text(text, "utf-8")
        assert expected in load_case(tmp_path).stock.read_as


def test_advice_works_in_a_case_file_of_the_first_format(tmp_path):
    text = (FAULTS / "timing-drops-se" / "first_format.toml").read_text()
    place = f"'{FAULTS}/timing-drops-se/stock.csv'\nroles = {{ survey = 'index' }}"
    (tmp_path / "case.toml").write_text(text.replace('"stock.csv"', place))
    assert list(load_case(tmp_path).stock.indices) == ["cpue", "survey"]


@pytest.mark.parametrize(
    "headers",
    [
        ("Año", "Capturas (t)", "Índice"),
        ("Année", "Débarquements", "CPUE"),
        ("Jahr", "Anlandungen [t]", "Index"),
        ("Jaar", "Aanvoer", "LPUE"),
        ("År", "Fangst", "Indeks"),
        ("season", "catch", "survey"),
    ],
)
def test_headers_in_other_languages(tmp_path, headers):
    CLEAN.to_csv(
        tmp_path / "x.csv", header=headers, index=False, sep=";", decimal=",", encoding="cp1252"
    )
    assert schaefer(load_case(tmp_path / "x.csv").stock)["msy"] == pytest.approx(125, rel=0.005)


# Columns that say something about the catch or the index, from a random factor for each year.
COMPANIONS = {
    "cpue": {
        "n": lambda f: np.round(50 * f),
        "hauls": lambda f: np.round(50 * f),
        "vessels": lambda f: np.round(9 * f),
        "log": lambda f: np.log(CLEAN["cpue"]),
        "nominal": lambda f: CLEAN["cpue"] * f,
        "smoothed": lambda f: CLEAN["cpue"] * f,
        "scaled": lambda f: CLEAN["cpue"] / CLEAN["cpue"].mean(),
        "fitted": lambda f: CLEAN["cpue"] * f,
        "var": lambda f: 0.1 * f,
        "upper": lambda f: CLEAN["cpue"] * (1 + f),
        "year": lambda f: CLEAN["year"],
        "cv": lambda f: 0.2 + 0 * f,
        "se": lambda f: 0.2 + 0 * f,
    },
    "catch": {
        "limit": lambda f: 200 * f,
        "advice": lambda f: 200 * f,
        "value": lambda f: CLEAN["catch"] * 3 * f,
        "cv": lambda f: 0.1 * f,
        "kg": lambda f: CLEAN["catch"] * 1000,
        "trawl": lambda f: CLEAN["catch"] * f / 3,
        "official": lambda f: CLEAN["catch"] * f,
        "cumulative": lambda f: CLEAN["catch"].cumsum(),
    },
}
SPELLINGS = ["{0}_{1}", "{1}_{0}", "{0} ({1})", "{0}.{1}", "{1} {0}"]
PAIRS = [(of, kind) for of, kinds in COMPANIONS.items() for kind in kinds]


@pytest.mark.slow
@settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.sampled_from(PAIRS), min_size=1, max_size=2, unique=True),
    st.sampled_from(SPELLINGS),
    st.sampled_from([str, str.upper, str.title]),
    st.integers(0, 3),
    st.integers(0, 99),
)
def test_a_companion_changes_nothing_or_is_refused_by_name(
    tmp_path, pairs, spelling, case, place, seed
):
    table, names = CLEAN.copy(), [case(spelling.format(*pair)) for pair in pairs]
    factors = np.random.default_rng(seed).uniform(0.7, 1.4, len(table))
    for name, (of, kind) in zip(names, pairs, strict=True):
        table.insert(place, name, np.round(COMPANIONS[of][kind](factors), 4))
    table.to_csv(tmp_path / "x.csv", index=False)
    try:
        stock = load_case(tmp_path / "x.csv").stock
    except InputError as error:
        assert any(name in str(error) for name in names)
        return
    assert stock.catch.values.tolist() == CLEAN["catch"].tolist()
    assert only_index(stock).instants.values.tolist() == CLEAN["cpue"].tolist()
    assert schaefer(stock)["msy"] == pytest.approx(clean_msy(), rel=1e-5)


@pytest.mark.parametrize(
    ("encoding", "separator", "decimal"),
    [("utf-16", "\t", "."), ("utf-8-sig", ";", ","), ("cp1252", "|", ".")],
)
def test_other_encodings_and_separators_read_the_same(tmp_path, encoding, separator, decimal):
    for name in AS_CLEAN + WITH_ERRORS:
        if name.endswith(".csv") and "jabba" not in name:
            text = (FAULTS / name).read_text().replace(",", separator)
            (tmp_path / "x.csv").write_text(re.sub(r"(?<=\d)\.(?=\d)", decimal, text), encoding)
            ours, plain = map(StockRecord.of, (load_case(tmp_path / "x.csv").stock, stock_in(name)))
            for part in ("catch", "indices", "series"):
                assert getattr(ours, part) == getattr(plain, part), name


@pytest.mark.parametrize(
    ("cell", "cause"), [("#DIV/0!", "#DIV/0!"), ("#REF!", "#REF!"), ("=B2*2", "no stored value")]
)
def test_an_error_in_a_workbook_is_refused_with_its_place(tmp_path, cell, cause):
    book = openpyxl.Workbook()
    for row in [list(CLEAN), *CLEAN.to_numpy().tolist()]:
        book.active.append(row)
    book.active["C5"] = cell
    book.save(tmp_path / "x.xlsx")
    with pytest.raises(InputError, match=rf"x.xlsx, row 5, column 'cpue'.*{cause}"):
        load_case(tmp_path / "x.xlsx")


def test_too_many_rows_are_refused_before_the_rest_is_parsed(tmp_path):
    rows = "".join(f"{year},5,1\n" for year in range(300_000))
    (tmp_path / "x.csv").write_text(f'year,catch,cpue\n{rows}"never closed')
    with pytest.raises(InputError, match=r"row \d{4,5}: this is over the limit"):
        load_case(tmp_path / "x.csv")


def test_aspics_own_answer_for_bigeye(shared):
    (case,) = load_cases(shared / "data" / "aspic_5" / "bigeye.inp")
    result = comparative.compare(case, runs=["as-aspic"], replicates=20).result("as-aspic")
    found = values(result)
    assert [found[name] for name in ("msy", "b_bmsy", "f_fmsy")] == pytest.approx(
        [84_760, 0.7436, 1.380], rel=0.01
    )
    assert len(load_case(shared / "data" / "aspic_5" / "albacore.inp").stock.indices) == 3


@pytest.mark.parametrize("names", [("cpue (n)", "cpue (cv)"), ("smoothed_cpue", "se_cpue")])
def test_an_indexs_error_does_not_make_its_neighbour_an_index(tmp_path, names):
    other, error = names
    table = CLEAN.assign(**{other: CLEAN["cpue"] ** 0.7 + 3, error: 0.1 + 0 * CLEAN["cpue"]})
    table.to_csv(tmp_path / "x.csv", index=False)
    with pytest.raises(InputError, match=re.escape(other)):
        load_case(tmp_path / "x.csv")
