"""One scenario of a study, with all that a worker needs to run its replicates."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

import numpy as np

from comparative.errors import InputError
from comparative.study.depletion import at_depletion, check_depletion
from comparative.study.fishery import Fishery
from comparative.study.management import ManagementProcedure
from comparative.study.scenario import ClosedLoop, Scenario


class Blueprint(Protocol):
    """One of a scenario's stocks. `columns` has what its file says of it."""

    @property
    def name(self) -> str: ...

    @property
    def columns(self) -> Mapping[str, str]: ...

    def operating_model(
        self, scenario: Scenario, rng: np.random.Generator, scale: float
    ) -> Fishery:
        """`scale` is a factor on its history of F, which is 1 unless it has a final depletion."""


@dataclass(frozen=True)
class Trial:
    """Its replicates are numbered through every stock in turn, and then through them again."""

    name: str
    scenario: Scenario
    stocks: Sequence[Blueprint]
    closed_loop: ClosedLoop | None
    seed: int
    runs: Mapping[str, ManagementProcedure] = field(default_factory=dict)

    @property
    def baselines(self) -> tuple[str, ...]:
        return self.scenario.baselines(self.closed_loop) if self.closed_loop else ()

    def loop_of(self, replicate: int) -> ClosedLoop | None:
        loop = self.closed_loop
        is_beyond = loop and loop.replicates and replicate >= loop.replicates * len(self.stocks)
        return None if is_beyond else loop

    def operating_model(self, replicate: int) -> tuple[Fishery, int]:
        """With the seed of its fits. The random numbers depend only on the study's seed, the
        stock's name and how often it has come round. So scenarios share random numbers, which
        sharpens the differences between them."""
        rng, seed = self._random(replicate, 0)
        if (depletion := self.scenario.final_depletion) is not None:
            return at_depletion(partial(self._built, replicate), depletion), seed
        return self.stocks[replicate % len(self.stocks)].operating_model(
            self.scenario, rng, 1.0
        ), seed

    def check(self) -> None:
        """Refuse a history that one of its stocks cannot have."""
        depletion = self.scenario.final_depletion
        for place, stock in enumerate(self.stocks):
            try:
                if depletion is None:
                    self._built(place, 1.0, 0).check()
                else:
                    check_depletion(partial(self._built, place), depletion)
            except InputError as error:
                raise InputError(f"'{stock.name}': " * bool(stock.name) + str(error)) from None

    def _random(self, replicate: int, draw: int) -> tuple[np.random.Generator, int]:
        turn, place = divmod(replicate, len(self.stocks))
        name = self.stocks[place].name
        named = [zlib.crc32(name.encode(errors="replace"))] if name else []
        rng = np.random.default_rng([self.seed, turn, *named, *([draw] if draw else [])])
        return rng, int(rng.integers(2**30))

    def _built(self, replicate: int, scale: float, draw: int) -> Fishery:
        stock = self.stocks[replicate % len(self.stocks)]
        return stock.operating_model(self.scenario, self._random(replicate, draw)[0], scale)
