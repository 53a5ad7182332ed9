"""One scenario of a study, with all that a worker needs to run its replicates."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from comparative.study.fishery import Fishery
from comparative.study.management import Manager
from comparative.study.scenario import ClosedLoop, Scenario


class Blueprint(Protocol):
    """One of a scenario's stocks. `columns` has what its file says of it."""

    @property
    def name(self) -> str: ...

    @property
    def columns(self) -> Mapping[str, str]: ...

    def world(self, scenario: Scenario, rng: np.random.Generator) -> Fishery: ...


@dataclass(frozen=True)
class Trial:
    """Its replicates are numbered through every stock in turn, and then through them again."""

    name: str
    scenario: Scenario
    stocks: Sequence[Blueprint]
    closed_loop: ClosedLoop | None
    seed: int
    runs: Mapping[str, Manager] = field(default_factory=dict)

    @property
    def yardsticks(self) -> tuple[str, ...]:
        return self.scenario.yardsticks(self.closed_loop) if self.closed_loop else ()

    def loop_of(self, replicate: int) -> ClosedLoop | None:
        loop = self.closed_loop
        is_beyond = loop and loop.replicates and replicate >= loop.replicates * len(self.stocks)
        return None if is_beyond else loop

    def world(self, replicate: int) -> tuple[Fishery, int]:
        """With the seed of its fits. The random numbers depend only on the study's seed, the
        stock's name and how often it has come round. So scenarios share their luck, which sharpens
        the differences between them."""
        turn, place = divmod(replicate, len(self.stocks))
        stock = self.stocks[place]
        named = [zlib.crc32(stock.name.encode(errors="replace"))] if stock.name else []
        rng = np.random.default_rng([self.seed, turn, *named])
        seed = int(rng.integers(2**30))
        return stock.world(self.scenario, rng), seed
