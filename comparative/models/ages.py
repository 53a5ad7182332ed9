"""An age-structured stock in steps of a year, with a plus group and Beverton-Holt recruitment.

    Z[a]        = M[a] + F·selectivity[a]
    catch       = Σ N·catch weight·F·selectivity / Z·(1 − exp(−Z))
    SSB         = Σ N·maturity·weight·exp(−M·m_spawn − F·selectivity·f_spawn)
    N'[a + 1]   = N[a]·exp(−Z[a])
    N'[first]   = error·α·SSB / (β + SSB)

This is the model on which Fischer et al. tested ICES's rules (doi 10.1093/icesjms/fsab169).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from comparative.arrays import Floats

UNFISHED_SSB = 1000.0
MOST_F = 5.0
LIMIT_RECRUITMENT = 0.7  # Blim is where recruitment is this share of the unfished


class AgeYear(NamedTuple):
    """`caught` is in numbers, and `spawning` has the numbers alive at spawning time."""

    caught: Floats
    catch: float
    spawning: Floats
    ssb: float
    survivors: Floats


@dataclass(frozen=True, eq=False)
class Ages:
    """Each array has a value for each age, from that of recruitment to the plus group. `m_spawn`
    and `f_spawn` are the shares of the year's mortalities that come before spawning."""

    age: Floats
    m: Floats
    maturity: Floats
    selectivity: Floats
    stock_weight: Floats
    catch_weight: Floats
    m_spawn: Floats
    f_spawn: Floats
    steepness: float

    def year(self, numbers: Floats, f: float) -> AgeYear:
        fishing = f * self.selectivity
        total = self.m + fishing
        survivors = numbers * np.exp(-total)
        caught = (numbers - survivors) * fishing / total
        spawning = numbers * np.exp(-self.m * self.m_spawn - fishing * self.f_spawn)
        ssb = float(spawning @ self.mature_weight)
        return AgeYear(caught, float(caught @ self.catch_weight), spawning, ssb, survivors)

    def aged(self, year: AgeYear, process_errors: float) -> Floats:
        """The numbers at the start of the next year."""
        most, half = self.recruitment
        numbers = np.empty_like(year.survivors)
        numbers[0] = process_errors * most * year.ssb / (half + year.ssb)
        numbers[1:] = year.survivors[:-1]
        numbers[-1] += year.survivors[-1]
        return numbers

    def f_for(self, numbers: Floats, catch: float) -> float:
        """By Newton's method, which closes in from below as the catch is concave in F."""
        exposed = numbers * self.catch_weight * self.selectivity
        f = catch / max(exposed.sum(), 1e-300)
        while 0 < f < MOST_F:
            total = self.m + f * self.selectivity
            left = np.exp(-total)
            mean = (1 - left) / total
            short = catch - f * (exposed @ mean)
            if short < 1e-10 * catch:
                break
            f += short / (exposed @ (left + self.m * (mean - left) / total))
        return min(float(f), MOST_F)

    @cached_property
    def mature_weight(self) -> Floats:
        return self.maturity * self.stock_weight

    def per_recruit(self, f: float) -> Floats:
        """The numbers that one recruit a year settles to."""
        survival = np.exp(-self.m - f * self.selectivity)
        numbers = np.append(1, survival[:-1].cumprod())
        numbers[-1] /= 1 - survival[-1]
        return numbers

    @cached_property
    def unfished_recruits(self) -> float:
        return UNFISHED_SSB / self.year(self.per_recruit(0), 0).ssb

    @cached_property
    def recruitment(self) -> tuple[float, float]:
        """α and β."""
        h = self.steepness
        return 4 * h * self.unfished_recruits / (5 * h - 1), UNFISHED_SSB * (1 - h) / (5 * h - 1)

    def _recruits(self, f: float) -> float:
        """At equilibrium. It is negative beyond Fcrash."""
        most, half = self.recruitment
        return most - half / self.year(self.per_recruit(f), f).ssb

    def settled(self, f: float) -> Floats:
        return self._recruits(f) * self.per_recruit(f)

    @cached_property
    def fcrash(self) -> float:
        return MOST_F if self._recruits(MOST_F) > 0 else brentq(self._recruits, 0, MOST_F)

    @cached_property
    def fmsy(self) -> float:
        def loss(f: float) -> float:
            return -self.year(self.settled(f), f).catch

        return float(minimize_scalar(loss, bounds=(0, self.fcrash), options={"xatol": 1e-8}).x)

    @cached_property
    def at_msy(self) -> AgeYear:
        return self.year(self.settled(self.fmsy), self.fmsy)

    @cached_property
    def blim(self) -> float:
        (most, half), wanted = self.recruitment, LIMIT_RECRUITMENT * self.unfished_recruits
        return half * wanted / (most - wanted)
