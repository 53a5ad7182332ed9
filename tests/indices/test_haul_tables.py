"""Haul tables as institutes keep them. The files in faults/indices hold invented data."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import in_process

import comparative
from comparative import InputError, indices

STRATA = pd.DataFrame({"stratum": ["a", "b"], "area_km2": [80.0, 120.0]})


def one_row_each(seed):
    """Hauls of prawn and dab, with zeros of both. Each vessel fishes in every year and stratum."""
    rng = np.random.default_rng(seed)
    levels = {"year": range(2001, 2005), "stratum": "ab", "vessel": "PQ", "turn": range(3)}
    hauls = pd.MultiIndex.from_product(map(list, levels.values()), names=levels).to_frame(False)
    count = len(hauls)
    hauls = hauls.assign(haul=range(count), swept=rng.uniform(0.03, 0.05, count).round(4))
    hauls["lat"], hauls["lon"] = rng.uniform(50, 52, (2, count)).round(3)
    for species in ("prawn", "dab"):
        is_caught = (rng.random(count) < 0.6) | (hauls["turn"] == 0)
        hauls[species] = rng.lognormal(2, 0.7, count).round(2) * is_caught
    return hauls.drop(columns="turn")


def laid_out(hauls, layout, order, kg_in_a_unit, has_label):
    own = [name for name in hauls if name not in ("prawn", "dab")]
    table = hauls.melt(own, var_name="species", value_name="catch")
    if layout == "without zeros":  # a haul that caught nothing keeps a row, with no species
        empty = hauls[hauls["prawn"] + hauls["dab"] == 0][own].assign(catch=0.0)
        table = pd.concat([table[table["catch"] > 0], empty])
    if layout == "by sex":
        table = pd.concat([table.assign(sex=s, catch=table["catch"] * x) for s, x in SEXES.items()])
    table = table.assign(catch=table["catch"] / kg_in_a_unit).sample(frac=1, random_state=order)
    return table if has_label else table.drop(columns="haul")


SEXES = {"F": 0.75, "M": 0.25}


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.integers(0, 999),
    st.sampled_from(["with zeros", "without zeros", "by sex"]),
    st.integers(0, 999),
    st.sampled_from([1, 1000, 0.001]),
    st.sampled_from([("km2", 1), ("m2", 1e6), ("nm2", 1.852**-2)]),
    st.booleans(),
)
def test_the_same_hauls_give_the_same_index_in_any_layout(seed, layout, order, kg, area, has_label):
    hauls = one_row_each(seed)
    clean = hauls.drop(columns="dab").rename(columns={"prawn": "catch", "swept": "swept_km2"})
    table, swept = laid_out(hauls, layout, order, kg, has_label), f"swept ({area[0]})"
    table[swept] = table.pop("swept") * area[1]
    prawn = {"where": {"species": "Prawn"}}

    found = indices.swept_area(table, STRATA, **prawn).index
    found["index"] *= kg
    pd.testing.assert_frame_equal(found, indices.swept_area(clean, STRATA).index)
    pd.testing.assert_frame_equal(
        indices.spread(table, STRATA, **prawn).index, indices.spread(clean, STRATA).index
    )
    factors = {"factors": ["vessel", "stratum"]}
    pd.testing.assert_frame_equal(
        indices.cpue(table, effort=swept, **factors, **prawn).index,
        indices.cpue(clean, effort="swept_km2", **factors).index,
    )


def survey(**options):
    return indices.swept_area("hauls.csv", "strata.csv", **options)


def biomass(made):
    return made.index["index"].round().tolist()


@pytest.mark.parametrize("header", ["species", "Valid_Aphia", "name", "code"])
def test_a_haul_with_no_row_for_the_species_is_a_zero(fault, header):
    fault("indices/species-filter-drops-empty-hauls")
    Path("hauls.csv").write_text(Path("hauls.csv").read_text().replace("species", header))
    in_process(*f"index swept-area hauls.csv strata.csv --where {header}=prawn --out o".split())
    expected = [48_000, 48_000, 48_000, 38_400, 19_200, 9_600]
    assert pd.read_csv("o/index.csv")["index"].tolist() == pytest.approx(expected)
    with pytest.raises(InputError, match="several species"):
        survey()


def test_a_cases_step_chooses_the_species_second_too(fault):
    fault("indices/species-filter-drops-empty-hauls")
    assert comparative.compare("case.toml").answers["catch"].item() == pytest.approx(720)
    Path("own.toml").write_text(
        """format = 5
        data = { file = "hauls.csv", where = { species = "prawn" } }
        catch.unknown = true
        indices.survey = { step = "swept-area", options.strata = "strata.csv" }"""
    )
    assert comparative.load_case("own.toml").stock.observed("survey").values[-1] == pytest.approx(
        9600
    )


def test_without_a_label_the_zeros_are_not_guessed():
    table = pd.DataFrame({"year": 2001, "stratum": "a", "swept": 0.04, "catch": [1, 2, 3, 4, 5]})
    table["species"] = ["prawn"] * 3 + ["dab"] * 2
    with pytest.raises(InputError, match="nothing shows which rows are of one haul"):
        indices.swept_area(table, STRATA, where={"species": "prawn"})
    made = indices.swept_area(table, STRATA, where={"species": "prawn"}, haul="")
    assert biomass(made) == [80 * 2 / 0.04]


def test_species_are_pooled_only_when_asked(fault):
    fault("indices/species-pooled-in-an-index")
    for step in (survey, lambda: indices.cpue("logbook.csv")):
        with pytest.raises(InputError, match="'species' has several species"):
            step()
    shrimp, cod = (survey(where={"species": name}).index["index"] for name in ("shrimp", "cod"))
    assert shrimp.tolist() == pytest.approx([1.12e8, 6.53e7, 1.10e8], rel=0.005)
    assert survey(all_rows=["species"]).index["index"].tolist() == pytest.approx(list(shrimp + cod))
    made = indices.cpue("logbook.csv", where={"species": "shrimp"})
    assert made.index["index"].tolist() == pytest.approx([1, 1.01, 1.16], abs=0.015)


@pytest.mark.parametrize(
    ("column", "spring", "autumn"),
    [("survey", "spring", "autumn"), ("gear", "GOV", "beam"), ("quarter", 1, 4), ("month", 3, 10)],
)
def test_two_surveys_are_not_pooled(fault, column, spring, autumn):
    fault("indices/two-surveys-pooled")
    hauls = pd.read_csv("hauls.csv")
    hauls[column] = hauls.pop("survey").map({"spring": spring, "autumn": autumn})
    hauls.to_csv("hauls.csv", index=False)
    with pytest.raises(InputError, match=rf"(?s)'{column}' has several.*under \[indices.survey\]"):
        comparative.load_case("case.toml")
    assert biomass(survey(where={column: spring})) == [48_000] * 6
    assert biomass(survey(where={column: autumn})) == [144_000] * 2


def test_a_cruises_name_and_adjoining_months_are_no_second_survey_and_are_named():
    hauls = one_row_each(1).rename(columns={"prawn": "catch"})
    hauls = hauls.assign(survey=hauls["year"].map("AUT{}".format), month=9 + hauls["haul"] % 3)
    notes = indices.swept_area(hauls, STRATA.assign(depth=[5, 9])).notes
    assert "not used: 'vessel', 'lat', 'lon', 'dab', 'survey', 'month'." in notes[1]
    assert "not used: 'depth'." in notes[2]


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [("valid", "yes", "no"), ("HaulVal", "V", "I"), ("is_valid", 1, 0), ("invalid", "", "TRUE")],
)
def test_invalid_hauls_are_left_out_and_counted(fault, header, good, bad):
    fault("indices/invalid-hauls-counted")
    hauls = pd.read_csv("hauls.csv")
    hauls.loc[hauls["valid"] == "no", "swept_km2"] = np.nan
    hauls[header] = hauls.pop("valid").map({"yes": good, "no": bad})
    made = indices.swept_area(hauls, "strata.csv")
    assert biomass(made) == [48_000] * 6
    assert f"4 hauls that '{header}' marks as invalid" in made.notes[0]
    with pytest.raises(InputError, match="Which rows are valid"):
        indices.swept_area(hauls.assign(**{header: hauls["haul"]}), "strata.csv")


def test_a_zero_weight_beside_a_count_is_missing(fault):
    fault("indices/false-zero-weights")
    made, hauls = survey(), pd.read_csv("hauls.csv")
    assert biomass(made) == [48_000] * 3
    assert "4 hauls with animals in 'number' but no weight" in made.notes[0]
    for header, last in (("catch_number", 48_000), ("cod_number", 24_000), ("haul_number", 24_000)):
        renamed = hauls.rename(columns={"number": header})
        assert biomass(indices.swept_area(renamed, "strata.csv"))[-1] == last


def test_a_change_in_the_unit_of_effort_stops_it(fault):
    fault("indices/effort-changes-unit")
    with pytest.raises(InputError, match="60 times as large in 2020"):
        indices.cpue("logbook.csv")
    in_process("index", "cpue", "logbook.csv", "--effort-changes", 2020, "--out", "out")
    assert pd.read_csv("out/index.csv")["index"].iloc[-1] == pytest.approx(1 / 60, rel=0.01)
    book = pd.read_csv("logbook.csv")
    book.loc[book.index[book["year"] == 2020][:6], "duration"] /= 60
    with pytest.raises(InputError, match="as large in 2020"):
        indices.cpue(book)
    hauls = one_row_each(0).rename(columns={"prawn": "catch"})
    hauls.loc[hauls["year"] > 2002, "swept"] /= 1.852**2
    with pytest.raises(InputError, match="times as small in 2003"):
        indices.swept_area(hauls, STRATA)


def test_a_bad_date_names_its_row_and_serial_dates_are_read(fault):
    fault("indices/one-bad-date-hides-the-column")
    for file, said in (
        ("blank.csv", "the date is missing"),
        ("typo.csv", "row 9, column 'date': '2018-30-06' is not a date"),
        ("short-years.csv", "row 2, column 'date'.*four digits"),
    ):
        with pytest.raises(InputError, match=said):
            indices.cpue(file)
    book, made = pd.read_csv("blank.csv").dropna(), indices.cpue("blank.csv", drop_incomplete=True)
    pd.testing.assert_frame_equal(made.index, indices.cpue(book).index)
    with pytest.raises(InputError, match="'2018-02-30' is not a date"):
        indices.cpue(book.replace("2018-03-04", "2018-02-30"))
    days = pd.to_datetime(book["date"]) - datetime.datetime(1899, 12, 30)
    assert days.dt.days.iloc[0] == 43163  # as a spreadsheet shows 4 March 2018
    serial = indices.cpue(book.assign(date=days.dt.days + 0.75))
    pd.testing.assert_frame_equal(serial.tables["effects"], made.tables["effects"])


def test_each_year_takes_its_own_areas(fault):
    fault("indices/stratum-area-by-year-refused")
    for files in (["hauls.csv", "strata.csv"], ["strata.csv", "hauls.csv"]):
        in_process("index", "swept-area", *files, "--out", "out", "--replace")
        assert pd.read_csv("out/index.csv")["index"].tolist() == pytest.approx([48e3, 48e3, 44e3])
    hauls, strata = pd.read_csv("hauls.csv"), pd.read_csv("strata.csv")
    joined = hauls.merge(strata.rename(columns={"area_km2": "stratum_area"}))
    assert biomass(indices.swept_area(joined)) == [48_000, 48_000, 44_000]
    with pytest.raises(InputError, match="the stratum 'outer' has no area for 2020"):
        indices.swept_area(hauls, strata[:-1])
    with pytest.raises(
        InputError, match="row 1, column 'area_km2': the stratum 'outer' has no area"
    ):
        indices.swept_area(hauls, strata.replace(120, np.nan))


def test_an_unsampled_stratum_is_filled_with_the_variance_of_its_share():
    """Stratum b has 0.1, 0.2 and 0.3 of what a has, and is missed when a has 400."""
    densities = {(1, "a"): 1, (1, "b"): 0.1, (2, "a"): 1, (2, "b"): 0.2, (3, "a"): 1, (3, "b"): 0.3}
    rows = [
        (2000 + year, stratum, density * side)
        for (year, stratum), density in (densities | {(4, "a"): 4}).items()
        for side in (0.9, 1.1)
    ]
    hauls, strata = (
        pd.DataFrame(rows, columns=["year", "stratum", "density"]),
        STRATA.assign(area_km2=100),
    )
    last = indices.swept_area(hauls, strata).index.iloc[-1]
    variance = (1.2 * 40) ** 2 + 400**2 * 0.1**2 * (1 + 1 / 3)
    assert last.tolist() == pytest.approx([2004, 480, variance**0.5 / 480])
    assert len(indices.swept_area(hauls, strata, unsampled="leave-out").index) == 3


def test_a_missed_main_stratum_is_no_fall(fault):
    fault("indices/unsampled-stratum-counts-zero")
    answer = comparative.compare("case.toml", "continuous-time").answers.iloc[0]
    assert answer["trend"] != "falling"
    assert answer["catch"] == pytest.approx(7630, rel=0.15)  # as with the stratum sampled


def test_stages_are_by_the_haul_and_of_one_species():
    rows = [
        (year, haul, species, length, 10)
        for year, hauls in ((2001, 2), (2002, 4))
        for haul in range(hauls)
        for species in ("dab", "prawn")[: 2 - (haul == 3)]
        for length in (40, 60)
    ]
    lengths = pd.DataFrame(rows, columns=["year", "haul", "species", "length", "number"])
    growth = {"fishable_length": 50, "linf": 80, "k": 1}
    made = indices.stages(lengths, where={"species": "prawn"}, **growth)
    assert made.index["postrecruits"].tolist() == [10, 7.5]
    with pytest.raises(InputError, match="several gears"):
        indices.stages(lengths.assign(gear=lengths["haul"] % 2), all_rows=["species"], **growth)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.floats(-6, 6), min_size=3, max_size=3))
def test_fleets_combine_alike_in_any_units(decades):
    fleets = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (9, 3)), columns=list("abc"))
    fleets.loc[:3, "a"] = fleets.loc[7:, "c"] = np.nan
    plain, scaled = (
        indices.combine(own.assign(year=range(2001, 2010)), weights={"a": 5, "b": 2, "c": 1}).index
        for own in (fleets, fleets * 10 ** np.array(decades))
    )
    pd.testing.assert_frame_equal(plain, scaled)


def test_fleets_count_as_they_are_weighted(fault):
    fault("indices/combine-depends-on-units")
    made = indices.combine("fleets.csv", weights={"offshore": 9, "inshore": 1}, base_year=2005)
    fleets = pd.read_csv("fleets.csv", index_col="year")
    by_hand = (fleets / fleets.mean()) @ [0.9, 0.1]
    assert made.index["index"].tolist() == pytest.approx(list(by_hand / by_hand[2005]))
    assert made.index["index"].iloc[-1] == pytest.approx(0.46, abs=0.02)


def test_the_cv_of_combined_fleets_is_that_of_their_weighted_mean():
    noise = np.random.default_rng(3).normal(1, 0.1, (900, 3))
    fleets = pd.DataFrame(noise * [1, 50, 0.2], columns=list("abc")).assign(year=range(1101, 2001))
    made = indices.combine(fleets, weights={"a": 7, "b": 2, "c": 1})
    assert made.index["cv"][0] == pytest.approx(0.1 * np.linalg.norm([0.7, 0.2, 0.1]), rel=0.05)
