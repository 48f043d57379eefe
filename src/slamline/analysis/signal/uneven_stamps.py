"""Samples that were truly taken at uneven times, and putting them on an even rate.

Stamps alone cannot tell such samples from even ones that were stamped carelessly. The values can.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from slamline.analysis.signal.arrays import Floats
from slamline.analysis.signal.time_base import Cause, Stretch

_FEWEST_SAMPLES = 100
# Neighbouring steps are unlike if one is this much longer, and stamps uneven if this many are.
_UNLIKE, _UNEVEN_SHARE = 1.3, 0.1
_SHORTEST_GAP_S, _SHORTEST_GAP_STEPS = 0.1, 6
# A value that is held for longer than this may as well be a logger that was off.
_LONGEST_HOLD_S = 5.0
# The even rate is at most this many times the mean one, which bounds the signal's size.
_MOST_SAMPLES_PER_ROW = 50
_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Uneven:
    """`deadband` is the change at which the logger writes a row, if it writes only on a change."""

    rate_hz: float
    deadband: float | None = None

    @property
    def shortest_gap_s(self) -> float:
        if self.deadband is not None:
            return _LONGEST_HOLD_S
        return max(_SHORTEST_GAP_S, _SHORTEST_GAP_STEPS / self.rate_hz)


def uneven_share(times_s: Floats) -> float:
    """The share of the steps that are unlike the one before."""
    return float(np.mean(_is_unlike(np.diff(times_s)))) if len(times_s) > 2 else 0.0


def has_uneven_steps(times_s: Floats) -> bool:
    """Stamps that mostly repeat are a coarse clock's or a packet's, and not each sample's."""
    steps_s = np.diff(times_s)
    if len(times_s) < _FEWEST_SAMPLES or np.mean(steps_s <= 0) > 0.25:
        return False
    return uneven_share(times_s) > _UNEVEN_SHARE / 5


def judge_uneven(times_s: Floats, values: Floats) -> Uneven | None:
    """None if the samples were taken evenly, whatever their stamps and however many are lost."""
    if not has_uneven_steps(times_s):
        return None
    steps_s, changes = np.diff(times_s), np.abs(np.diff(values))
    shortest_s = float(np.quantile(steps_s[steps_s > 0], 0.02))
    base_s = float(steps_s[(steps_s > 0.6 * shortest_s) & (steps_s < 1.5 * shortest_s)].mean())
    multiples = steps_s / base_s
    if _is_written_on_change(multiples, changes):
        return rate_for(times_s, values, _round(1 / base_s))
    is_on_grid = np.mean(np.abs(multiples - np.round(multiples)) < 0.2) > 0.9
    if is_on_grid and np.median(multiples) < 1.5:  # An even record with rows lost.
        return None
    if uneven_share(times_s) > _UNEVEN_SHARE and _follows_stamps(steps_s, np.diff(values)):
        return rate_for(times_s, values)
    return None


def rate_for(times_s: Floats, values: Floats, polled_hz: float | None = None) -> Uneven:
    """`polled_hz` is how often a logger that writes only on a change looks at its gauges."""
    steps_s = np.diff(times_s)
    usual_s = float(np.median(steps_s[steps_s > 0]))
    mean_hz = 1 / float(steps_s[(steps_s > 0) & (steps_s < 100 * usual_s)].mean())
    if polled_hz is None:
        return Uneven(_round_up(min(max(1 / usual_s, mean_hz), 4 * mean_hz)))
    is_pause = steps_s * polled_hz > 1.5
    deadband = float(np.median(np.abs(np.diff(values))[is_pause])) if is_pause.any() else 0.0
    return Uneven(min(polled_hz, _round_up(_MOST_SAMPLES_PER_ROW * mean_hz)), deadband)


def _round(rate_hz: float) -> float:
    return float(f"{rate_hz:.4g}")


def _round_up(rate_hz: float) -> float:
    digit = 10.0 ** (math.floor(math.log10(rate_hz)) - 1)
    return _round(math.ceil(rate_hz / digit - 1e-6) * digit)


def _is_unlike(steps_s: Floats) -> np.ndarray:
    before, after = steps_s[:-1], steps_s[1:]
    return np.asarray(np.maximum(before, after) > _UNLIKE * np.minimum(before, after))


def _follows_stamps(steps_s: Floats, changes: Floats) -> bool:
    """Whether each value lies nearer to its neighbours' line by its stamp than by its row."""
    before, after = steps_s[:-1], steps_s[1:]
    telling = _is_unlike(steps_s) & (np.minimum(before, after) > 0)
    telling &= before + after < 20 * np.median(steps_s)
    first, both = changes[:-1][telling], (changes[:-1] + changes[1:])[telling]
    by_stamp = first - both * before[telling] / (before + after)[telling]
    by_row = first - both / 2
    return bool(by_stamp @ by_stamp < 0.7 * (by_row @ by_row))


def _is_written_on_change(multiples: Floats, changes: Floats) -> bool:
    """Pauses of many lengths, and either no small changes or only small ones over the pauses."""
    lengths = np.round(multiples)
    is_pause = lengths > 1
    if is_pause.sum() < 30 or min(np.mean(lengths == n) for n in (2, 3)) < 0.002:
        return False
    least = float(np.quantile(changes, 0.02))
    if np.mean(changes <= 2.01 * least) > 0.2 and least > 0 and changes.max() > 3 * least:
        return True
    # A loss or a stall takes no notice of the signal, so the changes over them rank as any others.
    ranked = np.sort(changes)
    ranks = sum(np.searchsorted(ranked, changes[is_pause], side) for side in ("left", "right"))
    shortfall = 0.5 - float(np.mean(ranks)) / 2 / len(changes)
    return shortfall > max(0.05, 2 / math.sqrt(is_pause.sum()))


@dataclass
class Resampler:
    """Draws straight lines between the samples. `stretches` is complete once they are all read."""

    uneven: Uneven
    stretches: list[Stretch] = field(default_factory=list)
    longest_step_s: float = 0.0
    _origin_s: float = 0.0

    def resampled(self, chunks: Iterable[tuple[Floats, Floats]]) -> Iterator[Floats]:
        """`chunks` are stamps and their values, all finite."""
        last: tuple[Floats, Floats] = np.empty(0), np.empty(0)
        for chunk in (chunk for chunk in chunks if len(chunk[0])):
            times_s, values = map(np.concatenate, zip(last, chunk, strict=True))
            if not self.stretches:
                self._begin(times_s[0], 0.0)
            steps_s, gap_s = np.diff(times_s), self.uneven.shortest_gap_s
            breaks = np.flatnonzero((steps_s > gap_s) | (steps_s < -1 / self.uneven.rate_hz)) + 1
            self.longest_step_s = steps_s[steps_s <= gap_s].max(initial=self.longest_step_s)
            for first, end in zip([0, *breaks], [*breaks, len(times_s)], strict=True):
                if first:
                    self._begin(times_s[first], steps_s[first - 1])
                yield from self._extend(
                    np.maximum.accumulate(times_s[first:end]), values[first:end]
                )
            last = times_s[-1:], values[-1:]

    def _begin(self, stamp_s: float, step_s: float) -> None:
        first, start_s = 0, float(stamp_s)
        cause: Cause = "start"
        if self.stretches:
            before = self.stretches[-1]
            first, cause = before.first + before.count, "gap" if step_s > 0 else "step_back"
            start_s = max(start_s + before.start_s - self._origin_s, before.end_s)
        self._origin_s = float(stamp_s)
        self.stretches.append(Stretch(first, 0, self.uneven.rate_hz, start_s, cause, float(step_s)))

    def _extend(self, times_s: Floats, values: Floats) -> Iterator[Floats]:
        stretch = self.stretches[-1]
        places = (times_s - self._origin_s) * stretch.rate_hz
        if (deadband := self.uneven.deadband) is not None:
            # Until the sample before each row, the value had moved by less than the deadband.
            pauses = np.flatnonzero(np.diff(places) > 1.5)
            moved = (np.diff(values) * (1 - 1 / np.maximum(np.diff(places), 1)))[pauses]
            held = values[pauses] + np.clip(moved, -deadband, deadband)
            values = np.insert(values, pauses + 1, held)
            places = np.insert(places, pauses + 1, places[pauses + 1] - 1)
        count = max(math.floor(places[-1] + 1e-3) + 1, stretch.count)
        for first in range(stretch.count, count, _AT_ONCE):
            yield np.interp(np.arange(first, min(first + _AT_ONCE, count)), places, values)
        self.stretches[-1] = replace(stretch, count=count)
