"""Rainflow counting (ASTM E1049) of a record as it streams past, and Miner's sum."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import rainflow

from slamline.analysis.signal.arrays import Floats

_CYCLES_AT_ONCE = 65_536
# A sweep that closes fewer cycles than this share of the points is slower than the library.
_WORTH_A_SWEEP = 0.01


@dataclass(frozen=True)
class LifeCurve:
    """N = cycles × (range / S)^slope. Beyond a knee with no second slope, life has no end."""

    range: float
    cycles: float
    slope: float
    knee_cycles: float | None = None
    slope_after_knee: float | None = None

    def damage_of(self, ranges: Floats) -> Floats:
        """The share of the life that one cycle of each range uses."""
        damage = (ranges / self.range) ** self.slope / self.cycles
        if self.knee_cycles is None:
            return damage
        # The ratio of each range to the knee's, raised to the first slope.
        of_knee = np.minimum(damage * self.knee_cycles, 1)
        below = of_knee ** (self.slope_after_knee / self.slope) if self.slope_after_knee else 0
        return np.where(of_knee < 1, below / self.knee_cycles, damage)


class CycleTally:
    """Counts in equal bins up to `span`. Damage is summed from the exact ranges."""

    def __init__(self, span: float, n_bins: int, gate: float, curve: LifeCurve | None) -> None:
        self.edges = np.linspace(0, span, n_bins + 1)
        self.counts = np.zeros(n_bins)
        self.largest = 0.0
        self.damage = 0.0
        self._gate, self._curve = gate, curve

    def add(self, ranges: Floats, count: float) -> None:
        ranges = ranges[ranges >= self._gate]
        bins = np.searchsorted(self.edges[1:-1], ranges)
        self.counts += count * np.bincount(bins, minlength=len(self.counts))
        self.largest = max(self.largest, float(ranges.max(initial=0)))
        if self._curve:
            self.damage += count * float(self._curve.damage_of(ranges).sum())


def count_cycles(chunks: Iterable[Floats], add: Callable[[Floats, float], None]) -> None:
    """Pass every range of one unbroken record to `add`, with its count of 1 or ½.

    NumPy closes the inner cycles, which are nearly all; the rainflow library counts the rest.
    """

    def remaining() -> Iterator[float]:
        for chunk in chunks:
            yield from _close_inner_cycles(_turning_points(chunk), add).tolist()

    cycles = rainflow.extract_cycles(remaining())
    while batch := list(islice(cycles, _CYCLES_AT_ONCE)):
        ranges, _, counts, _, _ = np.transpose(batch)
        for count in (0.5, 1.0):
            add(ranges[(counts == count) & (ranges > 0)], count)


def _turning_points(values: Floats) -> Floats:
    """With both ends. An end that is no true turn only holds a cycle back for the library."""
    changes = values[1:] != values[:-1]
    if not changes.all():
        values = values.compress(np.concatenate([[True], changes]))
    if len(values) < 3:
        return values
    rising = values[1:] > values[:-1]
    return values.compress(np.concatenate([[True], rising[1:] != rising[:-1], [True]]))


def _close_inner_cycles(points: Floats, add: Callable[[Floats, float], None]) -> Floats:
    """The four-point rule: a range inside both its neighbours is a whole cycle."""
    while len(points) >= 4:
        ranges = np.abs(np.diff(points))
        # Being strict on one side keeps two equal ranges from both claiming the point between.
        closed = (ranges[1:-1] < ranges[:-2]) & (ranges[1:-1] <= ranges[2:])
        if np.count_nonzero(closed) < _WORTH_A_SWEEP * len(points):
            break
        add(ranges[1:-1].compress(closed), 1.0)
        kept = np.ones(len(points), np.bool_)
        kept[1:-2] = ~closed
        kept[2:-1] &= ~closed
        points = points.compress(kept)
    return points
