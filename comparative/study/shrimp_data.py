"""What scientists would see of the simulated shrimp: landings, logbooks, hauls and lengths."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comparative.arrays import Floats
from comparative.study import shrimp
from comparative.study.shrimp import LENGTHS, LOWER_EDGES, Biology, Conditions, ShrimpYear

FIRST_YEAR = 1996
# All are heuristics. Strata are in km², with the share of the stock that each holds.
STRATA = pd.DataFrame(
    {"stratum": ["wadden", "coast", "offshore"], "area_km2": [6000, 14000, 20000]}
)
STRATUM_SHARES = np.array([0.4, 0.45, 0.15])
HAULS_A_STRATUM = 20
SURVEY_EFFICIENCY = 0.5
SURVEY_SELECTION = 1 / (1 + np.exp(-(LENGTHS - 22) / 3))
VESSELS = 24
TRIPS_A_YEAR = 10
AREAS = {"north": 1.15, "east": 1.0, "west": 0.8}
KG_AN_HOUR_PER_TONNE = 0.003
SETTLEMENT_SD = 0.2
MONTHLY_SD = 0.15
HOURS_PER_FISHING = 1 / (KG_AN_HOUR_PER_TONNE / 1000)
FIRST_FULLY_CAUGHT = 52.5


@dataclass(frozen=True)
class Weather:
    """Standard normal anomalies. Temperature and the predator persist between years."""

    warmth: float = 0.0
    predator: float = 0.0
    settlement: float = 0.0

    def next(self, shocks: Floats) -> Weather:
        warmth, predator = 0.6 * np.array([self.warmth, self.predator]) + 0.8 * shocks[:2]
        return Weather(warmth, predator, shocks[2])

    def conditions(self, fishing: float) -> Conditions:
        return Conditions(
            fishing,
            round(0.6 * self.warmth, 1),
            np.exp(0.15 * self.predator - 0.15**2 / 2),
            np.exp(SETTLEMENT_SD * self.settlement - SETTLEMENT_SD**2 / 2),
        )


def mean_landed_length(year: ShrimpYear) -> float:
    counted = year.landed_at_length * (LOWER_EDGES >= FIRST_FULLY_CAUGHT)
    return float(counted @ LENGTHS / counted.sum()) if counted.any() else np.nan


def simulate_shrimp(seed: int = 0, years: int = 30) -> dict[str, pd.DataFrame]:
    """Simulate the raw data of a fishery like that for brown shrimp.

    Effort rises past that at MSY and falls back. Better vessels stay longer, so the nominal catch
    rate is biased, and standardising corrects it.

    Parameters
    ----------
    seed : int, default 0
        The seed of all random numbers.
    years : int, default 30
        The length of the series.

    Returns
    -------
    dict of DataFrame
        The tables "annual", "monthly", "monthly_stages", "logbooks", "hauls", "strata", "lengths"
        and "truth".

    Examples
    --------
    >>> import comparative
    >>> len(comparative.study.simulate_shrimp(years=8)["annual"])
    8
    """
    rng = np.random.default_rng(seed)
    biology = Biology()
    reference = shrimp.reference_points(biology)
    pressure = np.interp(np.linspace(0, 1, years), [0, 0.55, 0.8, 1], [0.15, 1.5, 0.5, 0.7])
    stock = shrimp.equilibrium(biology, pressure[0] * reference.fishing)[0]
    power = np.sort(rng.lognormal(0, 0.25, VESSELS))
    middle = np.linspace(0, years - 1, VESSELS)
    tables: dict[str, list[pd.DataFrame]] = {"logbooks": [], "hauls": [], "lengths": []}
    annual, truth, lived = [], [], []
    weather = Weather()
    for offset in range(years):
        weather = weather.next(rng.standard_normal(3))
        now = weather.conditions(pressure[offset] * reference.fishing * rng.lognormal(0, 0.08))
        year = stock.advance(now)
        calendar, biomass = FIRST_YEAR + offset, year.numbers[0] @ shrimp.COMMERCIAL
        active = np.flatnonzero(np.abs(middle - offset) <= max(0.3 * years, 4))
        logbook = _logbook(year, active, power, rng)
        made = (logbook, _hauls(biomass, rng), _lengths(year.numbers[0], rng))
        for pieces, table in zip(tables.values(), made, strict=True):
            table.insert(0, "year", calendar)
            pieces.append(table)
        annual.append(
            {
                "year": calendar,
                "landings_t": round(year.landings.sum()),
                "discards_t": round(year.discards.sum()),
                "catch_millions": round(year.dead_at_length.sum()),
                "lpue": round(logbook["catch_kg"].sum() / logbook["effort_hours"].sum(), 2),
                "mean_length": round(mean_landed_length(year) * rng.lognormal(0, 0.003), 2),
                "predator_t": round(300_000 * now.predator),
                "temperature_c": round(shrimp.TEMPERATURE.mean() + now.warming, 1),
            }
        )
        lived.append(year)
        truth.append((calendar, biomass, year.mean_biomass, year.f))
    true = pd.DataFrame(
        [*truth, (FIRST_YEAR + years, stock.biomass, np.nan, np.nan)],
        columns=["year", "biomass", "mean_biomass", "f"],
    )
    true = true.assign(
        b_bmsy=true["biomass"] / reference.bmsy,
        f_fmsy=true["f"] / reference.fmsy,
        msy=reference.msy,
    )
    raw = {name: pd.concat(pieces, ignore_index=True) for name, pieces in tables.items()}
    yearly = {"annual": pd.DataFrame(annual), **raw, "strata": STRATA.copy()}
    return yearly | {"truth": true.round(3)} | _monthly(lived, np.random.default_rng([seed, 12]))


def _monthly(lived: list[ShrimpYear], rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """The whole fleet's landings and standardised effort, and a survey of two stages."""

    def seen(values: Floats) -> Floats:
        return np.round(values * rng.lognormal(0, MONTHLY_SD, len(values)))

    when = {
        "year": np.repeat(FIRST_YEAR + np.arange(len(lived)), 12),
        "month": np.tile(shrimp.MONTHS + 1, len(lived)),
    }
    # Rounded so that the months add up to the year's rounded total.
    landings = [np.diff(np.round(year.landings.cumsum()), prepend=0) for year in lived]
    hours = np.concatenate([year.fishing for year in lived]) / 12 * HOURS_PER_FISHING
    fleet = {"landings_t": np.concatenate(landings), "effort_hours": seen(hours)}
    # Recruits are those that average growth takes to the fishable length within a month.
    life, numbers = Biology(), np.concatenate([year.numbers for year in lived])
    shortest = life.linf - (life.linf - shrimp.FISHABLE_LENGTH) * np.exp(life.k / 12)
    old = LOWER_EDGES >= shrimp.FISHABLE_LENGTH
    young = np.clip((LOWER_EDGES + shrimp.CLASS_WIDTH - shortest) / shrimp.CLASS_WIDTH, 0, 1) * ~old
    stages = {
        "catch_numbers": np.round(np.concatenate([year.dead_by_month for year in lived])),
        "recruits": np.maximum(seen(0.2 * numbers @ young), 1),
        "postrecruits": np.maximum(seen(0.2 * numbers @ old), 1),
    }
    return {
        "monthly": pd.DataFrame(when | fleet).astype(int),
        "monthly_stages": pd.DataFrame(when | stages).astype(int),
    }


def _logbook(
    year: ShrimpYear, active: np.ndarray, power: Floats, rng: np.random.Generator
) -> pd.DataFrame:
    vessel = np.repeat(active, TRIPS_A_YEAR)
    month = rng.choice(12, len(vessel), p=shrimp.FISHING / 12)
    area = rng.integers(len(AREAS), size=len(vessel))
    hours = rng.integers(8, 60, len(vessel))
    rate = KG_AN_HOUR_PER_TONNE * (year.numbers @ shrimp.COMMERCIAL)[month] * power[vessel]
    rate *= np.array(list(AREAS.values()))[area] * rng.lognormal(0, 0.35, len(vessel))
    return pd.DataFrame(
        {
            "month": month + 1,
            "vessel": [f"V{number + 1:02}" for number in vessel],
            "area": np.array(list(AREAS))[area],
            "effort_hours": hours,
            "catch_kg": np.round(rate * hours, 1),
        }
    )


def _hauls(biomass: float, rng: np.random.Generator) -> pd.DataFrame:
    """A January survey of commercial-size shrimp, in patches."""
    density = np.repeat(biomass * STRATUM_SHARES / STRATA["area_km2"].to_numpy(), HAULS_A_STRATUM)
    swept = np.round(rng.uniform(0.008, 0.012, len(density)), 4)
    catch = SURVEY_EFFICIENCY * density * swept * rng.gamma(1.5, 1 / 1.5, len(density))
    return pd.DataFrame(
        {
            "stratum": np.repeat(STRATA["stratum"].to_numpy(), HAULS_A_STRATUM),
            "swept_km2": swept,
            "catch_t": np.round(catch, 6),
        }
    )


def _lengths(numbers: Floats, rng: np.random.Generator) -> pd.DataFrame:
    expected = 0.2 * numbers * SURVEY_SELECTION * rng.lognormal(0, 0.1)
    return pd.DataFrame({"length_mm": LOWER_EDGES, "number": rng.poisson(expected)})
