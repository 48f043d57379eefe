"""Numbers that a logger writes where it has no reading: zeros, the last value, or a code.

A run is one or more equal values in a row. Each is judged against the runs on both sides of it.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.signal.arrays import Floats, Indices

Samples = NDArray[Any]
Flags = NDArray[np.bool_]

# These may rightly hold one value, or stop at a round one.
STEADY_QUANTITIES = ("speed", "course", "latitude", "longitude", "angle")

_BLOCK, _EDGE = 1 << 16, 256
_SIDE_RUNS, _GLANCE = 32, 4096
# A fill is this many times as long as the runs near it.
_LONGER = 4
# A leap is this many times the steps beside it.
_LEAP = 5
# Noise seldom lands on just one value from this many of the converter's steps away.
_FAR_STEPS = 50
# Nor does it stray this many times its usual step, even among millions of samples.
_BEYOND_NOISE = 8
_CHANCE = 1e-7
_NO_READING = 1e30
_CODE = re.compile(r"[67]?9{3,}|99|8{4,}|1")
_INTEGER_ENDS = {-(2**15), -(2**15) + 1, 2**15 - 1, 2**16 - 1, -(2**23), 2**23 - 1, 2**24 - 1}
# A code lies this many times the range of the readings beyond them.
_FAR = 5


def _is_code(value: float) -> bool:
    if abs(value) >= 1e9 or value in _INTEGER_ENDS:
        return True
    digits = f"{abs(value):.6e}".partition("e")[0].replace(".", "").rstrip("0")
    return abs(value) > {"1": 999, "99": 98}.get(digits, 9.98) and bool(_CODE.fullmatch(digits))


@dataclass(frozen=True)
class Placeholders:
    """`values` stand for no reading wherever they are; `runs` are rows of (first sample, count)."""

    values: tuple[float, ...]
    runs: Indices
    counts: Counter[float | None] = field(default_factory=Counter)

    def __bool__(self) -> bool:
        return bool(self.values) or len(self.runs) > 0

    def blanked(self, chunks: Iterable[Samples]) -> Iterator[Samples]:
        """With NaN for each. `counts` then has their numbers by value, or by None if it varies."""
        self.counts.clear()
        position, firsts, ends = 0, self.runs[:, 0], self.runs.sum(axis=1)
        for chunk in chunks:
            floats = chunk.astype(np.result_type(chunk.dtype, np.float32))
            for value in self.values:
                self.counts[value] += int(np.count_nonzero(found := floats == value))
                floats[found] = np.nan
            own = (ends > position) & (firsts < position + len(chunk))
            for first, end in zip(firsts[own] - position, ends[own] - position, strict=True):
                run = floats[max(first, 0) : end]
                if np.isfinite(value := float(run[0])):
                    kind = value if not value or _is_code(value) else None
                    self.counts[kind] += int(np.count_nonzero(np.isfinite(run)))
                run[:] = np.nan
            position += len(chunk)
            yield floats


class PlaceholderScan:
    """Takes a channel in chunks of any size."""

    def __init__(self) -> None:
        self._waiting: list[Samples] = []
        self._n_waiting = self._position = self._n_judged = 0
        self._firsts: Indices = np.empty(0, np.intp)
        self._values: Samples = np.empty(0, np.int8)
        self._low, self._high = np.inf, -np.inf
        self._codes: set[float] = set()
        self._fills: list[tuple[int, int, float, bool]] = []
        self._n_zero_runs = 0

    def add(self, values: Samples) -> None:
        while len(values):
            room = _BLOCK - self._n_waiting
            part, values = values[:room], values[room:]
            self._waiting.append(part)
            self._n_waiting += len(part)
            if self._n_waiting == _BLOCK:
                self._scan()

    def finish(self, longest_fill: float) -> Placeholders:
        """A gauge that holds a value for `longest_fill` samples is stuck, and is left to be found.

        With 0, as for a speed that may rightly hold one, only codes are looked for.
        """
        if self._waiting:
            self._scan()
        self._judge(len(self._values))
        span = self._high - self._low
        leaping = {value for _, _, value, leaps in self._fills if leaps}
        values = [
            code
            for code in sorted(self._codes)
            if (beyond := max(code - self._high, self._low - code)) > _FAR * span > 0
            or (beyond > 0 and code in leaping)
            or abs(code) >= _NO_READING
        ]
        fills = [fill for fill in self._fills if fill[1] < longest_fill]
        zeros = [count for _, count, value, _ in self._fills if value == 0]
        if len(zeros) < self._n_zero_runs / 100:  # Among so many, a few stand out by chance.
            fills = [fill for fill in fills if fill[2] or fill[1] >= 2 * _LONGER]
        if len(zeros) >= max(3, self._n_zero_runs / 2) and max(zeros) < longest_fill:
            values.append(0.0)
        runs = np.array([fill[:2] for fill in fills], np.intp).reshape(-1, 2)
        return Placeholders(tuple(values), runs)

    def _scan(self) -> None:
        block = np.concatenate(self._waiting) if len(self._waiting) > 1 else self._waiting[0]
        self._waiting, self._n_waiting = [], 0
        self._add_range(block)
        if len(block) < _BLOCK or not _is_plain(block, self._codes):
            self._add_runs(block)
            self._judge(len(self._values) - _SIDE_RUNS - 1)
            return
        # Only its two edges matter, as the sides of runs in the blocks next to it.
        self._add_runs(block[:_EDGE])
        self._judge(len(self._values) - 1)
        self._n_zero_runs += int(np.count_nonzero(block == 0))
        self._firsts, self._values = self._firsts[:0], self._values[:0]
        self._position += _BLOCK - 2 * _EDGE
        self._add_runs(block[-_EDGE:])
        self._n_judged = max(len(self._values) - _LONGER, 0)

    def _judge(self, end: int) -> None:
        if end > self._n_judged:
            runs = _Runs(self._firsts, np.diff(self._firsts, append=self._position), self._values)
            own = slice(self._n_judged, end)
            self._n_zero_runs += int(np.count_nonzero(self._values[own] == 0))
            self._fills += runs.fills(own, self._codes)
            kept = max(end - _SIDE_RUNS, 0)
            self._firsts, self._values = self._firsts[kept:].copy(), self._values[kept:].copy()
            self._n_judged = end - kept

    def _add_runs(self, block: Samples) -> None:
        is_new = np.ones(len(block), bool)
        np.not_equal(block[1:], block[:-1], out=is_new[1:])
        is_new[0] = not len(self._values) or block[0] != self._values[-1]
        known = np.isfinite(block)
        if not known.all():
            # A stretch with no values is one run.
            block = np.where(known, block, np.nan)
            is_new[1:] &= known[1:] | known[:-1]
        firsts = np.flatnonzero(is_new)
        values = block.take(firsts)
        self._firsts = np.concatenate([self._firsts, self._position + firsts])
        self._values = np.concatenate([self._values, values])
        self._position += len(block)

    def _add_range(self, values: Samples) -> None:
        if values.dtype.kind == "f" and not (known := np.isfinite(values)).all():
            values = values[known]
        for _ in range(8):
            if not len(values):
                return
            ends = float(values.min()), float(values.max())
            if not (codes := list(filter(_is_code, ends))):
                break
            self._codes.update(codes)
            values = values[~np.isin(values, codes)]
        self._low, self._high = min(self._low, ends[0]), max(self._high, ends[1])


def _unlikely_count(repeat_share: float) -> int:
    return int(1 + math.log(_CHANCE) / math.log(min(max(repeat_share, 1e-9), 0.7)))


def _is_plain(block: Samples, codes: set[float]) -> bool:
    """A quick test that most blocks pass: no long run, no code, and no leap to zero."""
    stays = block[1:] == block[:-1]
    n_wanted = max(_unlikely_count(np.count_nonzero(stays) / len(stays)), _LONGER) - 1
    n_stayed = 1
    while n_stayed < n_wanted:
        more = min(n_stayed, n_wanted - n_stayed)
        stays, n_stayed = stays[more:] & stays[:-more], n_stayed + more
    if stays.any() or any((block == np.float64(code)).any() for code in codes):
        return False
    if not len(zeros := np.flatnonzero(block == 0)):
        return True
    steps = np.abs(np.diff(block[:_EDGE].astype(np.float64)))
    sides = block.take([zeros - n_wanted, zeros + n_wanted], mode="clip").astype(np.float64)
    return not np.any(np.abs(sides).min(axis=0) > _LEAP * np.median(steps))


@dataclass(frozen=True, eq=False)
class _Runs:
    firsts: Indices
    counts: Indices
    values: Samples

    def fills(self, own: slice, codes: set[float]) -> list[tuple[int, int, float, bool]]:
        """Each as its first sample, count and value, and whether it leaps from its neighbours."""
        is_marker = self.values == 0
        # The top of a converter's range is a slam that clipped.
        for code in codes - {2**15 - 1, 2**23 - 1}:
            is_marker |= self.values == np.float64(code)
        is_long = self.counts >= self._fewest_repeats()
        at = own.start + np.flatnonzero(is_marker[own] | is_long[own])
        if not len(at := at[np.isfinite(self.values[at])]):
            return []
        at = at[is_long[at] | self._may_leap(at)]
        # Just inside the record, one side is too short to judge by.
        from_end = np.minimum(at, len(self.values) - 1 - at)
        at = at[(from_end == 0) | (from_end > _SIDE_RUNS // 4)]
        if not len(at) or len(self.values) < _SIDE_RUNS:
            return []
        values, counts = self.values[at].astype(np.float64), self.counts[at]
        sides = _Sides(self, at)
        is_long = counts >= np.maximum(_LONGER * sides.usual_count, sides.unlikely_count)
        leaps_in, leaps_out = sides.leaps(values)
        is_rare = np.bincount(which := np.unique(values, return_inverse=True)[1])[which] == 1
        stands_out = (
            is_marker[at] & leaps_in & leaps_out & (is_long | sides.is_aside(values, counts))
        )
        if not (is_long | stands_out).any():
            return []
        # A plateau at either end of the range is a gauge that clips, or one at rest.
        low, high = np.nanquantile(
            np.repeat(self.values, np.minimum(self.counts, 64)), [1e-3, 0.999]
        )
        is_inside = (values > low) & (values < high)
        # A computed signal may start or end at rest, and there is only one side to judge that by.
        stands_out &= ((at > 0) & (at < len(self.values) - 1)) | sides.is_noisy | ~is_inside
        is_noisy = sides.is_noisy
        stands_out |= is_marker[at] & is_long & leaps_in & is_noisy
        is_hold = (
            is_long
            & is_inside
            & (is_noisy | (is_rare & leaps_out & sides.were_moving & (values != 0)))
        )
        found = stands_out | is_hold
        # The first of a held value was a reading.
        kept = (is_hold & ~is_marker[at] & ~leaps_in).astype(np.intp)
        columns = self.firsts[at] + kept, counts - kept, values, stands_out
        return list(zip(*(column[found].tolist() for column in columns), strict=True))

    @cached_property
    def resolution(self) -> float:
        """The converter's step, or for finer values the step between a sample of them."""
        some = self.values[:: len(self.values) // _GLANCE + 1].astype(np.float64)
        gaps = np.diff(np.unique(some[np.isfinite(some)]))
        return float(np.sort(gaps)[len(gaps) // 50]) if len(gaps) else np.inf

    def _fewest_repeats(self) -> int:
        """A first sieve, as a quiet gauge gives thousands of short runs."""
        share = np.count_nonzero(self.counts > 1) / len(self.counts)
        # A slow gauge in a fast logger's rows repeats every value.
        usual = np.median(self.counts) if share > 0.5 else 1
        return max(_unlikely_count(share), int(_LONGER * usual))

    def _may_leap(self, at: Indices) -> Flags:
        own, before, far_before, after, far_after = (
            self.values.take(at + step, mode="clip").astype(np.float64)
            for step in (0, -1, -2, 1, 2)
        )
        leap = np.fmin(np.abs(before - own), np.abs(after - own))
        may = leap > 2 * np.fmax(np.abs(before - far_before), np.abs(after - far_after))
        if may.any():
            may &= leap * self.counts[at] > _FAR_STEPS * self.resolution
        return np.asarray(may)


class _Sides:
    """The runs before and after some runs, nearest first. A record's end mirrors the other side."""

    def __init__(self, runs: _Runs, at: Indices) -> None:
        reach, last = np.arange(1, _SIDE_RUNS + 1), len(runs.values) - 1
        before, after = at[:, None] - reach, at[:, None] + reach
        before, after = (
            np.where(at[:, None] == 0, after, before),
            np.where(at[:, None] == last, before, after),
        )
        near = np.clip(np.stack([before, after]), 0, last)
        self._values: Floats = runs.values[near].astype(np.float64)
        self._counts = runs.counts[near]
        # An eighth of them may be fills too.
        self.usual_count = np.sort(self._counts)[..., -_SIDE_RUNS // 8 - 1].max(axis=0)
        self._resolution = runs.resolution

    @property
    def is_noisy(self) -> Flags:
        """Rough on both sides, by more than rounding. A computed record may rest at one value."""
        steps = np.diff(self._values)
        bends = np.sign(np.diff(steps)) * (np.abs(np.diff(steps)) > 2.5 * self._resolution)
        zigzags = (bends[..., 1:] * bends[..., :-1] < 0).mean(axis=2) > 0.15
        # Noise of about one step turns back often, and now and then skips a level as it does.
        turns = steps[..., 1:] * steps[..., :-1] < 0
        skips = turns & (np.abs(steps[..., 1:]) > 1.5 * self._resolution)
        hops = (turns.mean(axis=2) > 0.3) & (skips.mean(axis=2) > 0.1)
        return np.asarray((zigzags | hops).all(axis=0) & ~self._is_coarse)

    @property
    def _is_coarse(self) -> Flags:
        """Slams look rough on any gauge. One whose noise is under a step rests between them."""
        is_single = np.abs(np.diff(self._values)) < 1.5 * self._resolution
        rests = self._counts >= 2 * _LONGER * np.median(self._counts, axis=(0, 2), keepdims=True)
        rests_nearby = (rests[..., 1:] & is_single).any(axis=(0, 2))
        return np.asarray(rests_nearby | is_single[..., :3].all(axis=(0, 2)))

    @property
    def were_moving(self) -> Flags:
        """By more than the converter's step. A coarse one may rest at a value until a slam."""
        steps = np.abs(np.diff(self._values[0, :, :9]))
        return np.asarray(np.median(steps, axis=1) > 1.5 * self._resolution)

    @property
    def unlikely_count(self) -> Floats:
        """The length of a run that steps like those near it would hardly ever give.

        It allows for a logger that truncates, and so reads zero twice as often as any other value.
        """
        sizes = np.abs(np.diff(self._values)) / self._resolution
        steps = np.fmin.reduce(np.minimum(sizes.mean(axis=2), 1.5 * np.median(sizes, axis=2)))
        return np.asarray(1 - np.log(_CHANCE) / np.log(1.1 * np.fmax(steps, 1)))

    def leaps(self, values: Floats) -> Flags:
        """Whether the steps into and out of each run are far larger than those beside them."""
        steps = np.abs(np.diff(self._values[..., :9]))
        usual = np.maximum(np.median(steps, axis=2), 2 * self._resolution)
        return np.asarray(np.abs(self._values[..., 0] - values) > _LEAP * usual)

    def is_aside(self, values: Floats, counts: Indices) -> Flags:
        """Whether the record leaves its course for the value, rather than passing through it."""
        nearest = self._values[..., :2] - values[:, None]
        away = np.abs(nearest).min(axis=(0, 2))
        is_one_side = np.abs(np.sign(nearest).sum(axis=(0, 2))) == 4
        noise = np.median(np.abs(np.diff(self._values)), axis=2).min(axis=0)
        is_far = away * counts > np.fmax(_FAR_STEPS * self._resolution, _BEYOND_NOISE * noise)
        return np.asarray(is_one_side & is_far & (away > 2 * np.ptp(nearest, axis=(0, 2))))
