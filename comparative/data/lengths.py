"""A year's sample of lengths, with the edges of its classes."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from comparative.arrays import Floats
from comparative.errors import InputError

# All are heuristics.
MOST_MEASURED = 200_000  # a greater total was raised to the catch
MOST_CLASSES, MOST_STEPS = 400, 50_000
STRAY = 0.02  # the share of animals that may lie off the middles of the classes
PLUS = 1.6  # a last class with this many times the animals of the one before holds all longer ones
TOO_SHORT, TOO_LONG = 0.25, 1.4  # of L∞, for the longest animals


class Lengths(Mapping[float, float]):
    """A length frequency distribution.

    What is not given is worked out from the lengths and the numbers.

    Parameters
    ----------
    counts : dict
        The numbers at each mid-length.
    edges : list of float, optional
        The edges of the length classes.
    plus_group : bool, optional
        Whether the last class has no upper limit.
    measured : float, optional
        The number of animals that were measured, if `counts` are shares or raised numbers.

    Attributes
    ----------
    edges, numbers : ndarray
        The classes, with no gap between them, and the numbers in each.

    Examples
    --------
    >>> import comparative
    >>> comparative.Lengths({21: 14, 23: 60, 25: 31}).edges.tolist()
    [20.0, 22.0, 24.0, 26.0]
    """

    def __init__(
        self,
        counts: Mapping[float, float],
        edges: Iterable[float] | None = None,
        plus_group: bool | None = None,
        measured: float | None = None,
    ):
        try:
            self._given = dict(sorted((float(x), float(n)) for x, n in counts.items()))
        except (TypeError, ValueError, AttributeError):
            raise InputError("give a number for each length.") from None
        if not all(0 <= x < math.inf for pair in self._given.items() for x in pair):
            raise InputError("lengths and numbers must be zero or more.")
        lengths, given = np.array(list(self._given.items())).reshape(-1, 2).T
        self.edges = (
            _edges_for_all(lengths, given) if edges is None else np.array(list(edges), float)
        )
        if (np.diff(self.edges) <= 0).any() or not (
            (self.edges[0] <= lengths) & (lengths <= self.edges[-1])
        ).all():
            raise InputError("the edges of the classes must rise, and hold every length.")
        widths = np.diff(self.edges)
        if self.edges[-1] > MOST_STEPS * min(
            widths[0], widths[-1]
        ):  # a model pads with such classes
            low, high = self.edges[:2] if widths[0] < widths[-1] else self.edges[-2:]
            raise InputError(f"the class {low:.10g}-{high:.10g} is too narrow: mend its limits.")
        self.numbers = np.histogram(lengths, self.edges, weights=given)[0]
        self.edges.flags.writeable = self.numbers.flags.writeable = False
        total, last = given.sum(), (self.numbers / self.widths)[-2:]
        if plus_group is None:
            big = self.numbers[-1] > max(0.01 * total, 4 * (given % 1 == 0).all())
            plus_group = len(self.numbers) > 3 and big and last[1] > PLUS * last[0] > 0
        self.plus_group = bool(plus_group)
        counted = (given % 1 == 0).all() and 1 < total <= MOST_MEASURED
        self.measured = measured or (float(total) if counted else None)

    def __getitem__(self, length: float) -> float:
        return self._given[length]

    def __iter__(self) -> Iterator[float]:
        return iter(self._given)

    def __len__(self) -> int:
        return len(self._given)

    def __repr__(self) -> str:
        return f"Lengths({self._given})"

    @property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @property
    def middles(self) -> Floats:
        return np.round(self.edges[:-1] + self.widths / 2, 9)

    def quantile(self, share: Any) -> Any:
        """As if the animals were spread evenly within each class."""
        below = np.concatenate([[0], np.cumsum(self.numbers + 1e-12 * self.numbers.sum())])
        return np.interp(np.multiply(share, below[-1]), below, self.edges)

    def without_gaps(self) -> Lengths:
        """In wider classes, if these are so fine that many among the common lengths hold few."""
        body = self.numbers[
            (self.middles >= self.quantile(0.02)) & (self.middles <= self.quantile(0.98))
        ]
        step = max(n for n in (1, 2, 5, 10, 20, 50, 100) if n == 1 or len(body) >= 18 * n)
        if step < 2 or not self.measured or body.mean() > 20 or np.ptp(self.widths) > 1e-6:
            return self
        edges = np.arange(
            self.edges[0], self.edges[-1] + step * self.widths[0], step * self.widths[0]
        )
        return Lengths(self, edges, self.plus_group, self.measured)

    def beyond_reason(self, linf: float) -> str | None:
        longest = float(self.quantile(0.98))
        if TOO_SHORT * linf < longest < TOO_LONG * linf:
            return None
        return (
            f"the longest animals are about {longest:.3g} and linf is {linf:g}, so the two may be "
            "in different units"
        )


def pooled(samples: Iterable[Lengths]) -> tuple[Floats, Floats]:
    """Edges, and the animals per unit of length between them. Plus groups count as none."""
    each = [sample.without_gaps() for sample in samples]
    edges = np.unique(np.round(np.concatenate([sample.edges for sample in each]), 9))
    density = np.zeros(len(edges) - 1)
    for sample in each:
        own = np.concatenate([[0], sample.numbers / sample.widths, [0]])
        own[-2] *= not sample.plus_group
        density += own[np.searchsorted(sample.edges, (edges[1:] + edges[:-1]) / 2)]
    return edges, density


def first_capture(samples: Sequence[Lengths]) -> float:
    """ICES's Lc: the middle of the first class with half the numbers of the commonest."""
    edges, density = pooled(samples)
    edge = edges[np.argmax(density >= density.max() / 2 * (1 - 1e-9))]
    return min(length for sample in samples for length in sample if length >= edge)


def far_out(lengths: Floats, numbers: Floats) -> Any:
    """Which are over twice the 98% point, or under a third of the 2% point, as a slip would be."""
    order = np.argsort(lengths)
    shares = np.cumsum(numbers[order]) / (numbers.sum() or 1)
    low, high = lengths[order][np.searchsorted(shares, [0.02, 0.98]).clip(max=len(order) - 1)]
    return (numbers > 0) & ((lengths > 2 * high) | (lengths < low / 3))


def _edges_for_all(lengths: Floats, numbers: Floats) -> Floats:
    """The classes of the lengths that are not far out, carried on until they hold the rest."""
    far = (
        far_out(lengths, numbers)
        if len(lengths) > 2 and numbers.any()
        else np.zeros(len(lengths), bool)
    )
    edges = _edges(lengths[~far], numbers[~far])
    first, last = np.diff(edges)[[0, -1]]
    below, above = (
        max(math.ceil(gap / width), 0)
        for gap, width in (
            (edges[0] - lengths.min(initial=edges[0]), first),
            (lengths.max(initial=0) - edges[-1], last),
        )
    )
    if above > MOST_STEPS:
        raise InputError(f"the length {lengths[-1]:g} is far beyond the rest: mend it.")
    more = edges[0] - first * np.arange(below, 0, -1), edges[-1] + last * np.arange(1, above + 1)
    return np.concatenate([more[0].round(9), edges, more[1].round(9)])


def _edges(lengths: Floats, numbers: Floats) -> Floats:
    if len(lengths) < 2:
        return np.array([-0.5, 0.5]) + lengths.sum()
    gaps = np.round(np.diff(lengths), 6)
    # Classes of a few widths, each in a run, have middles that give their edges one by one.
    widths = np.round(
        list(itertools.accumulate(gaps, lambda w, gap: 2 * gap - w, initial=gaps[0])), 6
    )
    runs = [len(list(run)) for _, run in itertools.groupby(widths)]
    if (widths > 0).all() and min(runs) > 1:
        return np.append(lengths - widths / 2, lengths[-1] + widths[-1] / 2)
    # Otherwise they are equal, and the empty ones are not listed.
    for width in dict.fromkeys([Counter(gaps).most_common(1)[0][0], gaps.min()]):
        steps = (lengths - lengths[numbers.argmax()]) / (width or math.inf)
        astray = numbers[np.abs(steps - np.round(steps)) > 0.01].sum()
        if width and astray <= STRAY * numbers.sum() and np.ptp(steps) < 10 * MOST_CLASSES:
            places = np.arange(math.floor(steps[0] + 0.5), math.floor(steps[-1] + 0.5) + 2) - 0.5
            return np.round(lengths[numbers.argmax()] + width * places, 9)
    margin = np.ptp(lengths) / 80  # each animal has its own length
    return np.linspace(lengths[0] - margin, lengths[-1] + margin, 42)
