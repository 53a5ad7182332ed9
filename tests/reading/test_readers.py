import zipfile

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import command

from comparative import InputError, Stock, indices, load_case

YEARS, CATCH = range(2001, 2007), [1234.5, 0, 2500, 494.2, 3100.25, 900]
CPUE = {2001: 1.5, 2002: 1.25, 2004: 0.8, 2005: 0.75, 2006: 1.1}
CLEAN = "year,catch,cpue\n" + "".join(
    f"{year},{catch},{CPUE.get(year, '')}\n" for year, catch in zip(YEARS, CATCH, strict=True)
)
HEADER, *ROWS = CLEAN.splitlines()
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FILLED = CLEAN.replace(",\n", ",NA\n")
VARIANTS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "code page": f"Fangst på Grønland\n{EUROPEAN}".encode("cp1252"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "thousands by points": EUROPEAN.replace("1234", "1.234").replace("2500", "2.500"),
    "thousands by spaces": EUROPEAN.replace("1234", "1\u00a0234").replace("2500", "2 500"),
    "thousands by commas": CLEAN.replace("2500", '"2,500"'),
    "spaces": FILLED.replace("catch", "Landings (t)").replace(",", "   "),
    "spaces and decimal commas": FILLED.replace(",", " ").replace(".", ","),
    "declared separator": f"sep=;\n{EUROPEAN}",
    "titles": f"Table 1. Shrimp, 2001 to 2006\n\nSource: our own,,\n{CLEAN}",
    "units": "\n".join([HEADER, ",t,kg/h", *ROWS]),
    "footnotes": CLEAN.replace("494.2", "494.2*") + "\n* Provisional\nSource: ICES, 2020\n",
    "total": CLEAN + "Total,8228.95,\n",
    "empty rows and columns": "\n,,,\n".join(f",{line}," for line in CLEAN.splitlines()),
    "headers": CLEAN.replace("year,catch,cpue", " Yr ,Landings (t),LPUE [kg/h]"),
    "dash": CLEAN.replace(",\n", ",-\n"),
    "write.csv": "\n".join([f'"",{HEADER}', *(f'"{n}",{row}' for n, row in enumerate(ROWS, 1))]),
    "write.table": "\n".join([HEADER, *(f"{n},{row}" for n, row in enumerate(ROWS, 1))]),
    "unsorted": "\n".join([HEADER, *ROWS[3:], *ROWS[2::-1]]),
    "years across": "\n".join(
        map(",".join, zip(*(x.split(",") for x in [HEADER, *ROWS]), strict=True))
    ),
    "comments": "\n".join(["# made by hand", HEADER, *ROWS[:2], "# new gear", *ROWS[2:]]),
}


def load(tmp_path, content, name="stock.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_case(tmp_path / name).stock


def assert_is_the_stock(stock):
    assert dict(stock.catch.items()) == dict(zip(YEARS, CATCH, strict=True))
    assert [dict(index.observed.items()) for index in stock.indices.values()] == [CPUE]


@pytest.mark.parametrize("name", VARIANTS)
def test_files_as_people_save_them(tmp_path, name):
    assert_is_the_stock(load(tmp_path, VARIANTS[name]))


def frame():
    return pd.DataFrame({"year": YEARS, "catch": CATCH, "cpue": [CPUE.get(year) for year in YEARS]})


def test_xlsx_with_a_title_and_a_sheet_of_notes(tmp_path):
    with pd.ExcelWriter(tmp_path / "stock.xlsx") as book:
        pd.DataFrame(["Read me"]).to_excel(book, sheet_name="notes", header=False, index=False)
        frame().to_excel(book, sheet_name="data", startrow=2, startcol=1, index=False)
    assert_is_the_stock(load_case(tmp_path / "stock.xlsx").stock)
    with pd.ExcelWriter(tmp_path / "stock.xlsx", mode="a") as book:
        frame().to_excel(book, sheet_name="old")
    with pytest.raises(InputError, match='(?s)data, old all hold tables.*set sheet = "data"'):
        load_case(tmp_path / "stock.xlsx")


@pytest.mark.slow
def test_xls(tmp_path):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, line in enumerate(CLEAN.splitlines()):
        for column, cell in enumerate(line.split(",")):
            sheet.write(row, column, float(cell) if row and cell else cell)
    book.save(str(tmp_path / "stock.xls"))
    assert_is_the_stock(load_case(tmp_path / "stock.xls").stock)


def test_ods_and_a_damaged_workbook(tmp_path):
    frame().to_excel(tmp_path / "stock.ods", index=False)
    assert_is_the_stock(load_case(tmp_path / "stock.ods").stock)
    with zipfile.ZipFile(tmp_path / "other.xlsx", "w") as archive:
        archive.writestr("a.txt", "no workbook")
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        load_case(tmp_path / "other.xlsx")


WHOLE = "year;catch;cpue\n" + "".join(f"{year};1,23{year % 10};7\n" for year in YEARS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("2500", "-5"), r"stock.csv, row 4, column 'catch'.*cannot be negative"),
        (CLEAN.replace("2500", ""), "row 4, column 'catch'.*2003 is missing"),
        (CLEAN.replace("2003,2500,\n", ""), "row 4, column 'catch'.*2003 is missing"),
        (CLEAN.replace("2003", "2002"), "row 4, column 'year'.*repeated; it is also in row 3"),
        (CLEAN.replace("2006", ""), "row 7, column 'year': the year is missing"),
        (CLEAN.replace("2006", "2OO6"), "row 7, column 'year': '2OO6' is not a number"),
        (CLEAN.replace("0.8", "0"), "row 5, column 'cpue'.*above zero"),
        (CLEAN.replace("0.8", "low"), "row 5, column 'cpue': 'low' is not a number"),
        (CLEAN.replace("0.8", "inf"), "'inf' is not a number"),
        (CLEAN.replace("0.8", '"0,8"'), "row 5, column 'cpue'.*decimal mark is '.'"),
        (CLEAN.replace("0.8", "0,8"), "row 5: there are 4 cells under 3 headers"),
        (CLEAN.replace("0.8", '"0.8'), "row 5.*quotation mark"),
        (CLEAN.replace("0.8", "-999"), r"row 5, column 'cpue'.*set missing = \[-999\]"),
        ("\n".join([HEADER, *ROWS[:4]]), "too few years"),
        (WHOLE, "(?s)row 2, column 'catch': '1,231' could be 1.231 or 1231.*set decimal"),
        (WHOLE.replace(",", "."), "could be 1.231 or 1231"),
        (CLEAN.replace("catch,cpue", "catch_a,Landings"), "(?s)which column is the catch.*--role"),
        (CLEAN.replace("catch", "weight"), "may be the catch"),
        (VARIANTS["years across"].replace("2500", "x"), r"row 2 \('catch'\), column 4"),
        ("\n".join(ROWS), "'column 2': 1234.5"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(200)), "stock.csv"),
    ],
)
def test_bad_files_name_the_place_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)


def test_what_is_set_aside_is_said(tmp_path):
    assert "no catch for 2001" in load(tmp_path, CLEAN.replace("1234.5", "")).notes[0]
    notes = " ".join(load(tmp_path, VARIANTS["footnotes"]).notes)
    assert "not data: row 9–10" in notes
    assert "494.2*" in notes
    assert load(tmp_path, VARIANTS["units"]).unit == load(tmp_path, VARIANTS["headers"]).unit == "t"


@pytest.mark.slow
def test_new_writes_a_case_file_that_settles_the_ambiguity(tmp_path):
    (tmp_path / "a b.csv").write_text(WHOLE.replace("2002;1,232;7", "2002;1,232;-999"))
    assert command("new", "a b.csv", cwd=tmp_path).returncode == 2
    done = command("new", "a b.csv", "--decimal", ",", "--missing", "-999", cwd=tmp_path)
    assert "2001–2006: from 1.231 to 1.236" in done.stdout
    stock = load_case(tmp_path / "a b.toml").stock
    assert stock.catch.values[0] == 1.231
    assert stock.observed("cpue").missing(YEARS) == [2002]
    again = command("new", "a b.csv", "--decimal", ".", "--missing", "-999", cwd=tmp_path)
    assert again.returncode == 2
    assert "not written" in again.stderr


def test_effort_stands_in_for_an_index(tmp_path):
    stock = load(tmp_path, "year,catch,effort\n" + "".join(f"{y},10,{y - 2000}\n" for y in YEARS))
    assert stock.observed("cpue").values == pytest.approx([10 / n for n in range(1, 7)])


def test_a_stock_cannot_be_changed():
    stock = Stock.from_frame(frame().set_index("year"))
    assert_is_the_stock(stock)
    with pytest.raises(ValueError, match="read-only"):
        stock.catch.values[0] = 1
    with pytest.raises(TypeError):
        stock.indices["other"] = None


PIECES = st.sampled_from(
    [
        *',;\t "\n\r.-*#\0',
        "year",
        "catch",
        "cpue",
        "se",
        "stock",
        "NA",
        "1e999",
        "2001",
        "1,234",
        "é",
        "(t)",
    ]
)
EDITS = st.lists(st.tuples(st.integers(0, 200), st.integers(0, 12), PIECES), max_size=4)
LOGBOOK = "year,vessel,month,catch,effort\n" + "".join(
    f"{2001 + n % 3},{n % 2},{n % 5},{n},2\n" for n in range(14)
)


def edited(text, edits):
    for place, length, piece in edits:
        text = text[:place] + piece + text[place + length :]
    return text


@pytest.mark.slow
@settings(max_examples=600, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from([v for v in VARIANTS.values() if isinstance(v, str)]), EDITS, st.binary())
def test_any_file_gives_a_stock_or_a_clear_error(tmp_path, text, edits, noise):
    for content in (edited(text, edits), noise):
        try:
            stock = load(tmp_path, content)
        except InputError as error:
            assert "stock.csv" in str(error)
        else:
            assert len(stock.catch) >= 5 or stock.catch_periods
            assert (stock.catch.values >= 0).all()


def test_one_mistyped_year_is_named(tmp_path):
    years = ["2001", "2002", "2001.2343", "2004", "2005", "2006"]
    with pytest.raises(InputError, match="row 4, column 'year': this alone is not a whole year"):
        load(tmp_path, "year,catch\n" + "".join(f"{year},7\n" for year in years))
    years[2:] = ["2003", "2004", "2005", "2005.5"]
    stock = load(tmp_path, "year,catch\n" + "".join(f"{year},7\n" for year in years))
    assert stock.catch.values.tolist() == [7, 7, 7, 7, 14]


@pytest.mark.slow
@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(EDITS)
def test_any_logbook_gives_an_index_or_a_clear_error(tmp_path, edits):
    (tmp_path / "log.csv").write_text(edited(LOGBOOK, edits))
    try:
        made = indices.cpue(tmp_path / "log.csv", min_years=1)
    except InputError as error:
        assert "log.csv" in str(error)
    else:
        assert (made.index["index"] > 0).all()
