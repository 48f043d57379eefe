"""One pass over a record at its full rate, gathering what the checks of a gauge need."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.quality.wraps import WrapScan
from slamline.analysis.signal.arrays import Floats, Indices, Singles

# Distinct values kept at each end of the range.
N_LEVELS = 9
# A spike is judged against the steps this many samples to either side.
_REACH = 8
# Small enough to stay in the processor's cache.
_BLOCK = 1 << 16
_PROBE = 1 << 14
_GLANCE_STEP = 32
_MAX_EVENTS = 10_000
_LARGEST = 1e15


@dataclass(frozen=True)
class ChunkedSegment:
    """An unbroken part of a record, in chunks of any size."""

    chunks: Iterable[NDArray[Any]]
    rate_hz: float
    start_s: float = 0.0


@dataclass(frozen=True)
class Spike:
    time_s: float
    value: float
    height: float


@dataclass(frozen=True)
class Hold:
    """A time for which the value did not change."""

    start_s: float
    duration_s: float
    n_samples: int
    value: float


@dataclass
class Levels:
    """The highest distinct values of `sign` times the record, highest first."""

    sign: int
    values: Floats = field(default_factory=lambda: np.empty(0))
    counts: Floats = field(default_factory=lambda: np.empty(0))
    first_s: float = 0.0

    def add(self, block: Singles, start_s: float, rate_hz: float) -> None:
        at = int(block.argmax() if self.sign > 0 else block.argmin())
        top = self.sign * float(block[at])
        if not len(self.values) or top > self.values[0]:
            self.first_s = start_s + at / rate_hz
        # Sorting the whole block is slow, and nothing below any N_LEVELS of its values matters.
        known: NDArray[np.floating] = self.values
        if len(known) < N_LEVELS:
            known = np.unique(self.sign * block[::_GLANCE_STEP])[::-1][:N_LEVELS]
        if len(known) == N_LEVELS:
            if top < known[-1]:
                return
            floor = np.float32(self.sign * known[-1])
            block = block[block >= floor if self.sign > 0 else block <= floor]
        values, counts = np.unique(self.sign * block, return_counts=True)
        totals = Counter(dict(zip(self.values.tolist(), self.counts.tolist(), strict=True)))
        totals.update(
            dict(zip(values[-N_LEVELS:].tolist(), counts[-N_LEVELS:].tolist(), strict=True))
        )
        self.values, self.counts = np.array(sorted(totals.items(), reverse=True)[:N_LEVELS]).T


class FaultScan:
    """Values are as stored. Spikes are left out of the levels and the moments.

    A spike stands `spike_ratio` times higher than any step near it; None looks for none.
    `probe` is a short piece of the record, from a part that varies.
    """

    def __init__(
        self, segments: Iterable[ChunkedSegment], spike_ratio: float | None, min_hold_s: float
    ) -> None:
        self.high, self.low = Levels(1), Levels(-1)
        self.spikes: list[Spike] = []
        self.holds: list[Hold] = []
        self.largest_steps = WrapScan()
        self.probe: Singles = np.empty(0, np.float32)
        self.n_samples = self.n_repeats = 0
        self._spike_ratio, self._min_hold_s = spike_ratio, min_hold_s
        self._n_probe_steps = -1
        # Sums of the first three powers about `_origin`, and of the squared steps.
        self._origin, self._sums = 0.0, np.zeros(4)
        for segment in segments:
            self._scan(segment)

    @property
    def mean(self) -> float:
        return self._origin + float(self._sums[0]) / self.n_samples

    @property
    def deviation(self) -> float:
        first, second = self._sums[:2] / self.n_samples
        return float(np.sqrt(max(second - first**2, 0)))

    @property
    def skewness(self) -> float:
        first, second, third = self._sums[:3] / self.n_samples
        return float((third - 3 * first * second + 2 * first**3) / (self.deviation**3 or np.inf))

    @property
    def roughness(self) -> float:
        """Near 1 for white noise, and near 0 for motion that the sampling resolves."""
        return float(self._sums[3] / self.n_samples / (2 * self.deviation**2 or np.inf))

    def _scan(self, segment: ChunkedSegment) -> None:
        first = held_from = 0
        last = 0.0
        for padded in _padded_blocks(segment.chunks):
            block, start_s = padded[_REACH:-_REACH], segment.start_s + first / segment.rate_hz
            steps = np.diff(padded)
            moved = steps[_REACH - 1 : -_REACH] != 0
            n_moves = int(np.count_nonzero(moved))
            held_from = self._add_holds(segment, padded, moved, n_moves, first, held_from)
            if self._n_probe_steps < min(n_moves, _PROBE // 8):
                self.probe, self._n_probe_steps = block[moved.argmax() :][:_PROBE], n_moves
            last = float(block[-1])
            self.largest_steps.add(padded, steps, _REACH, start_s, segment.rate_hz)
            if self._spike_ratio and n_moves:
                block = self._despiked(padded, steps, start_s, segment.rate_hz, self._spike_ratio)
            self._add_moments(block, steps[_REACH - 1 : -_REACH])
            self.high.add(block, start_s, segment.rate_hz)
            self.low.add(block, start_s, segment.rate_hz)
            self.n_repeats += len(block) - n_moves
            first += len(block)
        self._add_hold(segment, held_from, first, last)

    def _add_moments(self, block: Singles, steps: Singles) -> None:
        if not self.n_samples:
            self._origin = float(np.float32(block.mean(dtype=np.float64)))
        centred = block - np.float32(self._origin)
        squares = centred * centred
        with np.errstate(over="ignore", invalid="ignore"):
            self._sums += (centred.sum(), squares.sum(), squares @ centred, steps @ steps)
        self.n_samples += len(block)

    def _add_holds(
        self,
        segment: ChunkedSegment,
        padded: Singles,
        moved: NDArray[np.bool_],
        n_moves: int,
        first: int,
        held_from: int,
    ) -> int:
        """Returns the first sample of the hold that the block ends in."""
        if not n_moves:
            return held_from
        shortest = self._min_hold_s * segment.rate_hz
        if len(moved) - n_moves + 1 < shortest:
            # Too few repeats for a hold within the block: only its two ends matter.
            self._add_hold(segment, held_from, first + int(moved.argmax()), padded[_REACH - 1])
            return first + len(moved) - 1 - int(moved[::-1].argmax())
        edges = np.concatenate([[held_from], first + np.flatnonzero(moved)])
        for i in np.flatnonzero(np.diff(edges) >= shortest):
            value = padded[edges[i + 1] - first + _REACH - 1]
            self._add_hold(segment, int(edges[i]), int(edges[i + 1]), value)
        return int(edges[-1])

    def _add_hold(self, segment: ChunkedSegment, first: int, end: int, value: float) -> None:
        duration_s = (end - first) / segment.rate_hz
        if duration_s >= self._min_hold_s and len(self.holds) < _MAX_EVENTS:
            start_s = segment.start_s + first / segment.rate_hz
            self.holds.append(Hold(start_s, duration_s, end - first, float(value)))

    def _despiked(
        self, padded: Singles, steps: Singles, start_s: float, rate_hz: float, ratio: float
    ) -> Singles:
        block = padded[_REACH:-_REACH]
        at = _spikes(steps, ratio, least=float(block[::8].std()))
        if not len(at):
            return block
        cleaned = block.copy()
        cleaned[at - _REACH] = (padded[at - 1] + padded[at + 1]) / 2
        heights = np.abs(padded[at] - cleaned[at - _REACH])
        self.spikes += [
            Spike(start_s + (i - _REACH) / rate_hz, float(padded[i]), height)
            for i, height in zip(at.tolist(), heights.tolist(), strict=True)
        ]
        if len(self.spikes) > 2 * _MAX_EVENTS:
            self.spikes = sorted(self.spikes, key=lambda spike: -spike.height)[:_MAX_EVENTS]
        return cleaned


def _spikes(steps: Singles, ratio: float, least: float) -> Indices:
    """Samples that leave their neighbours and come straight back, in a block with its padding."""
    sizes = np.abs(steps)
    threshold = max(ratio * float(sizes[::8].mean()), least)
    at = np.flatnonzero(sizes[_REACH - 1 : -_REACH] > threshold) + _REACH
    if not len(at):
        return at
    heights = np.minimum(sizes[at - 1], sizes[at])
    returns = heights > ratio * np.abs(steps[at - 1] + steps[at])
    at, heights = at[returns], heights[returns]
    nearby = np.r_[-_REACH:-1, 1:_REACH]
    return np.asarray(at[heights > ratio * sizes[at[:, None] + nearby].max(axis=1)])


def _padded_blocks(chunks: Iterable[NDArray[Any]]) -> Iterator[Singles]:
    """Blocks of one size whatever the chunks', each with `_REACH` samples more on either side."""
    held: list[Singles] = []
    n_held = 0
    for chunk in filter(len, chunks):
        singles = np.empty(len(chunk), np.float32)
        if chunk.dtype.kind == "f":
            np.clip(chunk, -_LARGEST, _LARGEST, out=singles, casting="same_kind")
        else:
            singles[:] = chunk
        if not held:
            held, n_held = [np.repeat(singles[:1], _REACH)], _REACH
        held.append(singles)
        if (n_held := n_held + len(singles)) >= _BLOCK + 2 * _REACH:
            joined = np.concatenate(held)
            end = (n_held - 2 * _REACH) // _BLOCK * _BLOCK
            yield from (joined[i : i + _BLOCK + 2 * _REACH] for i in range(0, end, _BLOCK))
            held, n_held = [joined[end:]], n_held - end
    if held:
        joined = np.concatenate([*held, np.repeat(held[-1][-1:], _REACH)])
        yield from (joined[i : i + _BLOCK + 2 * _REACH] for i in range(0, n_held - _REACH, _BLOCK))
