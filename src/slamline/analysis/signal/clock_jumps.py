"""Finding where a logger's time stamps jump, as they stream past.

A tick is a sample whose stamp differs from the one before: every sample on a fine clock, and the
first of each second or packet on a coarse one. Only ticks say anything about time.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.signal.arrays import Floats, Indices

_BLOCK_TICKS = 1 << 18
# A step is judged against the median of this many, and is a jump only if the clock stays shifted.
_CONTEXT_TICKS = 33
_MARGIN_TICKS = 3 * _CONTEXT_TICKS
_JITTER_SIGMAS = 5
_MAD_TO_SIGMA = 1.4826
_ANCHOR_SPACING_S = 0.02
_LONGEST_PACKET_S = 0.5
_OPENING_SAMPLES = 1 << 15


@dataclass(frozen=True)
class Jump:
    """The stamp of sample `index` is `size_s` later than the rate, `1 / period_s`, explains."""

    index: int
    size_s: float
    period_s: float


@dataclass(frozen=True, eq=False)
class ClockSummary:
    """A summary of a clock. Anchors are ticks, thinned, with those on both sides of each jump."""

    n_samples: int
    anchor_indices: Indices
    anchor_times_s: Floats
    jumps: tuple[Jump, ...]
    n_ticks: int
    tick_s: float
    jitter_s: float
    n_odd_steps: int

    @property
    def is_tidy(self) -> bool:
        """Whether every step is much like those around it."""
        return not self.n_odd_steps and self.jitter_s < 0.2 * self.tick_s


class StampScanner:
    """Takes a clock's stamps in chunks of any size. A stamp that is NaN repeats the one before."""

    def __init__(self) -> None:
        self._n_samples = self._n_ticks = self._n_judged = self._n_odd = 0
        self._opening: list[Floats] = []
        self._same_within_s: float | None = None
        self._last_s = -np.inf
        self._indices: Indices = np.empty(0, np.intp)
        self._times_s: Floats = np.empty(0)
        self._anchors: list[tuple[Indices, Floats]] = []
        self._jumps: list[Jump] = []
        self._tick_s = self._jitter_s = 0.0

    def add(self, times_s: Floats) -> None:
        if self._same_within_s is not None:
            self._add_ticks(times_s)
            return
        self._opening.append(times_s)
        if sum(map(len, self._opening)) >= _OPENING_SAMPLES:
            self._open()

    def finish(self) -> ClockSummary:
        if self._same_within_s is None:
            self._open()
        self._judge(len(self._indices), len(self._indices))
        indices, times_s = (np.concatenate(part) for part in zip(*self._anchors, strict=True))
        summary = (tuple(self._jumps), self._n_ticks, self._tick_s, self._jitter_s)
        return ClockSummary(self._n_samples, indices, times_s, *summary, self._n_odd)

    def _open(self) -> None:
        opening = np.concatenate([np.empty(0), *self._opening])
        self._opening, self._same_within_s = [], burst_spread_s(opening[:_OPENING_SAMPLES])
        self._add_ticks(opening)

    def _add_ticks(self, times_s: Floats) -> None:
        stamped = np.flatnonzero(np.isfinite(times_s))
        steps = np.diff(times_s[stamped], prepend=self._last_s)
        ticks = stamped[np.abs(steps) > (self._same_within_s or 0.0)]
        self._indices = np.concatenate([self._indices, self._n_samples + ticks])
        self._times_s = np.concatenate([self._times_s, times_s[ticks]])
        self._last_s = times_s[stamped[-1]] if len(stamped) else self._last_s
        self._n_samples += len(times_s)
        self._n_ticks += len(ticks)
        while len(self._indices) >= _BLOCK_TICKS + _MARGIN_TICKS:
            self._judge(_BLOCK_TICKS, _BLOCK_TICKS + _MARGIN_TICKS)
            kept = slice(_BLOCK_TICKS - _MARGIN_TICKS, None)
            self._indices, self._times_s = self._indices[kept], self._times_s[kept]
            self._n_judged = _MARGIN_TICKS

    def _judge(self, end: int, seen: int) -> None:
        """Record the jumps and anchors among the ticks before `end`, in the light of `seen`."""
        indices, times_s, own = self._indices[:seen], self._times_s[:seen], self._n_judged
        is_anchor = np.ones(seen, bool)
        if seen > 2:
            steps = _judge_steps(indices, times_s)
            self._tick_s = max(self._tick_s, steps.tick_s)
            self._jitter_s = max(self._jitter_s, steps.jitter_s)
            self._n_odd += int(np.count_nonzero(steps.is_odd[own:end]))
            self._jumps += (
                Jump(int(indices[k + 1]), float(steps.excess_s[k]), float(steps.period_s[k]))
                for k in np.flatnonzero(steps.is_jump)
                if own <= k + 1 < end
            )
            is_anchor[1:-1] = _inner_anchors(times_s, steps)
        self._anchors.append(
            (indices[own:end][is_anchor[own:end]], times_s[own:end][is_anchor[own:end]])
        )


def burst_spread_s(times_s: Floats) -> float:
    """Where samples are stamped as a packet is unpacked, the step under which stamps are as one."""
    steps = np.diff(times_s[np.isfinite(times_s)])
    steps = steps[(steps > 0) & (steps <= _LONGEST_PACKET_S)]
    if not len(steps):
        return 0.0
    between = steps[steps > 10 * np.median(steps)]
    is_bursty = len(between) >= 10 and between.sum() > 0.8 * steps.sum()
    return 0.1 * float(np.median(between)) if is_bursty else 0.0


def skips_ahead(indices: Indices, times_s: Floats) -> NDArray[np.bool_]:
    """For each step between these ticks, whether it is long and the next few do not make it up."""
    steps = _judge_steps(indices, times_s)
    return steps.is_jump & (steps.excess_s > 0)


def jitter_limit_s(excess_s: Floats) -> float:
    """The most that a step is off by chance, given by how much each of these is off."""
    usual_s = float(np.median(np.abs(excess_s))) if len(excess_s) else 0.0
    return _JITTER_SIGMAS * _MAD_TO_SIGMA * usual_s


@dataclass(frozen=True, eq=False)
class _Steps:
    """For each step from one tick to the next."""

    period_s: Floats
    excess_s: Floats
    is_odd: NDArray[np.bool_]
    is_jump: NDArray[np.bool_]
    tick_s: float
    jitter_s: float


def _judge_steps(indices: Indices, times_s: Floats) -> _Steps:
    steps_s, counts = np.diff(times_s), np.diff(indices)
    period_s = _local_median(steps_s / counts)
    excess_s = steps_s - counts * period_s
    tick_s = np.abs(period_s if (counts == 1).all() else _local_median(steps_s))
    limit_s = np.maximum(0.75 * tick_s, jitter_limit_s(excess_s))
    # Stamps rounded to about the period fall a whole tick short now and then.
    short_limit_s = np.where(steps_s < 0, limit_s, np.maximum(limit_s, 2.5 * tick_s))
    is_early = excess_s < -short_limit_s
    # A second that holds few samples, as a recording's first may, has skipped no tick.
    is_late = (excess_s > limit_s) & (steps_s > 1.25 * tick_s)
    is_odd = is_late | is_early
    is_jump = is_odd
    if is_odd.any():
        is_jump = (is_late & _stays_up(excess_s)) | (is_early & _stays_up(-excess_s))
    jitter_s = float(np.abs(excess_s[~is_odd]).max(initial=0))
    usual_tick_s = float(np.median(tick_s) if np.ptp(tick_s) else tick_s[0])
    return _Steps(period_s, excess_s, is_odd, is_jump, usual_tick_s, jitter_s)


def _local_median(values: Floats) -> Floats:
    median = float(np.median(values))
    if len(values) <= _CONTEXT_TICKS or np.ptp(values) <= 1e-3 * median:
        return np.full(len(values), median)
    # Imported late: it takes longer than reading a file, and a sound clock never needs it.
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(values, _CONTEXT_TICKS, mode="mirror"), np.float64)


def _stays_up(excess_s: Floats) -> NDArray[np.bool_]:
    """Whether each step leaves the clock ahead for good, unlike a stray stamp that is made up."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    ahead_s = np.concatenate([[0.0], np.cumsum(excess_s)])
    size, half = _CONTEXT_TICKS // 4 * 2 + 1, _CONTEXT_TICKS // 4
    least_after = minimum_filter1d(ahead_s, size, mode="nearest", origin=-half)[1:]
    most_before = maximum_filter1d(ahead_s, size, mode="nearest", origin=half)[:-1]
    stays = (least_after - ahead_s[:-1] > excess_s / 2) & (ahead_s[1:] - most_before > excess_s / 2)
    return np.asarray(stays, bool)


def _inner_anchors(times_s: Floats, steps: _Steps) -> NDArray[np.bool_]:
    is_spaced = np.diff(np.floor(times_s / _ANCHOR_SPACING_S))[:-1] != 0
    is_stray = steps.is_odd[:-1] | steps.is_odd[1:]
    return np.asarray((is_spaced & ~is_stray) | steps.is_jump[:-1] | steps.is_jump[1:], bool)
