import re
import subprocess

import pandas as pd
import pytest
from support import need_peer, outside_stock, rscript

from comparative import InputError, compare, load_case
from comparative.reading.load import load_many
from comparative.reading.tables.settings import Reading

YEARS = range(2001, 2007)


def test_jabbas_files_join_on_year_and_fleets_are_summed(tmp_path):
    (tmp_path / "CatchSWO.csv").write_text(
        "Yr,a,b\n" + "".join(f"{y},{y - 2000},10\n" for y in YEARS)
    )
    (tmp_path / "cpueSWO.csv").write_text("Yr,JPN,BRA\n2005,1,NA\n2003,2,5\n2004,,6\n")
    (tmp_path / "seSWO.csv").write_text("Yr,BRA,JPN\n2003,0.1,0.2\n2004,0.3,\n2005,,0.4\n")
    for file in ("CatchSWO.csv", "seSWO.csv"):
        case = load_case(tmp_path / file)
        assert case.name == "SWO"
        assert len(case.inputs) == 3
        assert case.stock.catch.values.tolist() == [11, 12, 13, 14, 15, 16]
        assert dict(case.stock.observed("JPN").items()) == {2003: 2, 2005: 1}
        assert dict(case.stock.indices["JPN"].se.items()) == {2003: 0.2, 2005: 0.4}
    (tmp_path / "seSWO.csv").write_text("Yr,BRA,JPN\n2003,0.1,0.2\n2004,0.3,\n2005,,\n")
    with pytest.raises(InputError, match="seSWO.csv, row 4.*no standard error"):
        load_case(tmp_path / "cpueSWO.csv")


def test_cmsys_file_holds_many_stocks(tmp_path):
    file = tmp_path / "stocks.csv"
    rows = [
        f"{s},{y},{y - 2000},{y % 7 + 1 if s == 'cod' else chr(34) + 'NA' + chr(34)},,"
        for s in ("cod", "dab")
        for y in YEARS
    ]
    file.write_text("\n".join(["Stock,yr,ct,bt,,", *rows]))
    runs = compare(file, "index-status").runs
    assert runs[["case", "status"]].to_numpy().tolist() == [["cod", "ok"], ["dab", "skipped"]]
    file.write_text(file.read_text().replace("dab,2003,3", "dab,2003,NA"))
    runs = compare(file, "index-status").runs
    assert runs["status"].tolist() == ["ok", "failed"]
    assert "row 10" in runs["message"][1]
    assert load_case(f"{file}#cod").stock.observed("bt").values[0] == 7


ASPIC = """ASPIC-V7
# A comment
"A title"
FIT 102
LOGISTIC YLD SSE
5 2
0 30000
1d-8 3d-8 1d-4
8.0 6 24
1234
B1K 0.8 1 0.1 2 penalty 0
MSY 20 1 1 100
Fmsy 0.2 1 0.01 1
q 0.1 1 1 0.001 1
q 0.1 1 1 0.001 1
DATA
"Trawl fleet"
CE
2001 10 20
2002 -1 30
2003 0 0
2004 2.0d1 10
2005 5 10
"Survey"
I2
2001 -1
2002 7
2003 8
2004 -1
2005 9
"""


def test_an_aspic_file(tmp_path):
    (tmp_path / "x.a7inp").write_text(ASPIC)
    stock = load_case(tmp_path / "x.a7inp").stock
    assert stock.catch.values.tolist() == [20, 30, 0, 10, 10]
    assert dict(stock.observed("Trawl fleet").items()) == {2001: 2, 2004: 0.5, 2005: 2}
    assert [index.timing for index in stock.indices.values()] == ["mean", 1]
    for old, new, message in (
        ("2003 8", "2003 x", "line 28"),
        ("2005 9\n", "", "declares 5 years"),
    ):
        (tmp_path / "x.a7inp").write_text(ASPIC.replace(old, new))
        with pytest.raises(InputError, match=message):
            load_case(tmp_path / "x.a7inp")


SETTINGS = {
    **{"sheet": "a", "encoding": "cp1252", "separator": ",", "header_row": 1, "decimal": "."},
    **{"missing": [-9], "roles": {"cpue": "index"}, "where": {"area": "n"}, "all_rows": ["area"]},
    **{"cmsy_id": "id.csv", "index_missing": [7], "absent_as_zero": True, "class_width": 2},
    "index_zeros": True,
}


def flags_called_unused(*files, **settings):
    [case] = load_many(files, None, Reading(**settings))
    said = [note for note in case.stock.notes if note.startswith("Not used")]
    return {flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", "".join(said))}


def test_a_setting_that_does_not_apply_to_a_file_is_named(tmp_path):
    assert SETTINGS.keys() == Reading.model_fields.keys()
    (aspic := tmp_path / "x.a7inp").write_text(ASPIC)
    frame = pd.DataFrame({"year": YEARS, "area": "n", "catch": 9, "cpue": range(3, 15, 2)})
    frame.to_csv(text := tmp_path / "s.csv", index=False)
    frame.to_excel(book := tmp_path / "s.xlsx", sheet_name="a", index=False)
    (lengths := tmp_path / "l.csv").write_text("length,number\n10,4\n12,9\n14,7\n16,3\n18,1\n")
    of_neither = {"cmsy_id", "class_width"}
    assert flags_called_unused(aspic, **SETTINGS) == SETTINGS.keys() - {"roles", "encoding"} | {
        "role"
    }
    assert flags_called_unused(text, **SETTINGS) == of_neither | {"sheet"}
    assert flags_called_unused(book, **SETTINGS) == of_neither | {"encoding", "separator"}
    assert flags_called_unused(book, lengths, **SETTINGS) == {"cmsy_id"}
    assert flags_called_unused(text, all_rows=["aera"]) == {"all_rows"}
    case = tmp_path / "case.toml"
    for more, unused in (("", {"encoding"}), ('join = ["l.csv"]', set())):
        case.write_text(f'format = 5\n[data]\nfile = "s.xlsx"\nencoding = "cp1252"\n{more}')
        assert flags_called_unused(case) == unused


R_FILES = """
inp <- list(obsC = rep(1:4, 5), timeC = 2001 + 0:19 / 4, priors = list(logn = c(1, 1, 1)),
            obsI = list(c(3, 4, 5), c(7, NA, 9)), timeI = list(2001:2003 + 0.5, 2003:2005))
table <- data.frame(Year = 2001:2005, catch = c(1.234, 2, 3, 4, 5), cpue = c(1L, NA, 3L, 4L, 5L))
saveRDS(inp, "inp.rds")
save(inp, table, file = "both.RData")
"""


def test_r_files(r, tmp_path):
    subprocess.run([rscript(), "-e", R_FILES], cwd=tmp_path, check=True)
    stock = load_case(tmp_path / "inp.rds").stock
    assert stock.catch.values.tolist() == [10] * 5
    assert "this input's shape" in stock.notes[0]
    assert [(i.timing, i.observed.years.tolist()) for i in stock.indices.values()] == [
        (0.5, [2001, 2002, 2003]),
        (0, [2003, 2005]),
    ]
    with pytest.raises(InputError, match="pick one of inp, table"):
        load_case(tmp_path / "both.RData")
    stock = load_case(f"{tmp_path / 'both.RData'}#table").stock
    assert stock.catch.values[0] == 1.234
    assert stock.observed("cpue").missing(stock.years) == [2002]


def test_data_from_an_r_package(r, tmp_path):
    text = (
        'format = 5\n[data]\npackage = "datasets"\ndataset = "longley"\n[catch]\ncolumn = "GNP"\n'
    )
    (tmp_path / "case.toml").write_text(text)
    assert load_case(tmp_path).stock.catch.at([1947]) == [234.289]
    (tmp_path / "case.toml").write_text(text.replace("datasets", "absent"))
    with pytest.raises(InputError, match="absent is missing"):
        load_case(tmp_path)


def test_spicts_own_data_set(r, shared, tmp_path):
    need_peer("spict")
    text = 'format = 5\n[data]\npackage = "spict"\ndataset = "pol"\nselect = "albacore"\n'
    (tmp_path / "case.toml").write_text(text)
    ours, theirs = outside_stock("polacheck_albacore"), load_case(tmp_path).stock
    assert theirs.catch == ours.catch
    assert theirs.observed("index") == ours.observed("cpue")
