"""The area that a stock occupies, and its centre. All hauls are simulated."""

import numpy as np
import pandas as pd
import pytest
from support import in_process

from comparative import InputError, indices

STRATA = pd.DataFrame({"stratum": list("abc"), "area_km2": [100.0, 200.0, 700.0]})
PLACES = {"a": (60, -5), "b": (61, -3), "c": (63, 2)}


def hauls_of(densities, count=2, rng=None):
    """`densities` are by year, with one for each stratum."""
    rows = [
        (year, stratum, *PLACES[stratum], 0.5, 0.5 * density * (rng.gamma(2, 0.5) if rng else 1))
        for year, own in densities.items()
        for stratum, density in zip("abc", own, strict=True)
        for _ in range(count)
    ]
    return pd.DataFrame(rows, columns=["year", "stratum", "lat", "lon", "swept_km2", "catch"])


def closed_form(densities):
    biomass = STRATA["area_km2"].to_numpy() * densities
    centre = biomass @ np.array([*PLACES.values()]) / biomass.sum()
    return [biomass.sum() ** 2 / (biomass @ densities), *centre]


def estimates(made):
    return made.index[["effective_area", "latitude", "longitude"]].to_numpy()


def test_it_matches_the_closed_form(tmp_path):
    densities = {2001: [3, 3, 3], 2002: [9, 0, 0], 2003: [8, 2, 1]}
    hauls_of(densities).to_csv(hauls := tmp_path / "hauls.csv", index=False)
    STRATA.to_csv(strata := tmp_path / "strata.csv", index=False)
    in_process("index", "spread", hauls, strata, "--out", tmp_path / "out")
    found = pd.read_csv(tmp_path / "out" / "spread.csv")
    assert found["effective_area"].tolist() == pytest.approx([1000, 100, 1900**2 / 7900])
    assert found["latitude"].tolist() == pytest.approx([62.3, 60, 60 + 2500 / 1900])
    assert found["longitude"].tolist() == pytest.approx([0.3, -5, -2])
    assert (tmp_path / "out" / "spread.png").is_file()


def test_a_logbook_by_area_gives_the_same_and_may_take_positions_from_the_areas():
    hauls = hauls_of({2001: [8, 2, 1]})
    book = hauls.rename(columns={"stratum": "area", "swept_km2": "effort_hours"})
    areas = STRATA.set_axis(["area", "size"], axis=1)
    expected = pytest.approx(closed_form([8, 2, 1]))
    assert estimates(indices.spread(book, areas))[0] == expected
    areas[["lat", "lon"]] = list(PLACES.values())
    assert estimates(indices.spread(book.drop(columns=["lat", "lon"]), areas))[0] == expected
    assert indices.spread(book).index["effective_area"][0] == pytest.approx(11**2 / 69)


def test_the_centre_is_of_the_hauls_own_positions_even_across_the_date_line():
    hauls = pd.DataFrame({"year": 2001, "stratum": "a", "lat": [50, 54], "lon": [179, -177]})
    found = indices.spread(hauls.assign(density=[3, 1]), STRATA)
    assert estimates(found)[0] == pytest.approx([100, 51, 180])


def test_an_unsampled_stratum_does_not_shrink_it():
    hauls = hauls_of({2001: [2, 4, 3], 2002: [4, 8, 6], 2003: [1, 2, 1.5]})
    found = indices.spread(hauls.query("year < 2003 or stratum != 'b'"), STRATA)
    assert estimates(found)[-1] == pytest.approx(closed_form([2, 4, 3]))


def test_the_intervals_hold_the_truth_about_95_times_in_100():
    hauls = hauls_of(dict.fromkeys(range(1801, 2001), (8, 2, 1)), 25, np.random.default_rng(1))
    found = indices.spread(hauls, STRATA).index
    names = ("effective_area", "latitude", "longitude")
    for name, truth in zip(names, closed_form([8, 2, 1]), strict=True):
        held = (found[f"{name}_lower"] < truth) & (truth < found[f"{name}_upper"])
        assert held.mean() == pytest.approx(0.95, abs=0.035)


def test_a_haul_with_no_position_and_a_stratum_with_no_area_are_named():
    hauls = hauls_of({2001: [8, 2, 1]}).assign(haul=[f"H{n}" for n in range(6)])
    with pytest.raises(InputError, match="row 2, column 'lon': the haul 'H2' has no position"):
        indices.spread(hauls.assign(lon=hauls["lon"].mask(hauls.index == 2)), STRATA)
    with pytest.raises(InputError, match="the stratum 'c' has no area"):
        indices.spread(hauls, STRATA[:2])
    with pytest.raises(InputError, match="a latitude must be in degrees"):
        indices.spread(hauls.assign(lat=6012.5), STRATA)
