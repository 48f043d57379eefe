"""From a clock's stamps to stretches of evenly spaced samples. No sample is dropped or moved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from slamline.analysis.signal.arrays import Floats, Indices
from slamline.analysis.signal.clock_jumps import ClockSummary, Jump

# A fifth of the shortest slam on record, 100 ms; or two samples, where those take longer.
_LONGEST_BRIDGE_S = 0.02
_ALWAYS_BRIDGED_SAMPLES = 2
# At the common 100 Hz, a split for a third sample would lose more than the line does.
_LONGEST_THREE_S = 0.0301
RATE_CHANGE = 0.05
_LEAST_WANDER_S = 0.25

Cause = Literal["start", "gap", "step_back", "rate_change"]


@dataclass(frozen=True)
class Stretch:
    """Evenly spaced samples. `cause` parts it from the stretch before, by `jump_s` on the clock.

    `wander_s` is how far its stamps stray from the even spacing, where that is more than jitter.
    """

    first: int
    count: int
    rate_hz: float
    start_s: float
    cause: Cause = "start"
    jump_s: float = 0.0
    wander_s: float = 0.0

    @property
    def end_s(self) -> float:
        return self.start_s + self.count / self.rate_hz


@dataclass(frozen=True)
class TimeBase:
    """`holes` are rows that the logger skipped: how many, by the recorded sample that follows.

    Stretches count the holes as samples. Their times never run backwards: after a step back they
    go on from the end of the stretch before.
    """

    stretches: tuple[Stretch, ...]
    holes: tuple[tuple[int, int], ...] = ()


def longest_bridge(rate_hz: float) -> int:
    """The most missing samples in a row that a straight line may stand in for."""
    fewest = _ALWAYS_BRIDGED_SAMPLES + (_LONGEST_THREE_S * rate_hz >= 3)
    return max(fewest, int(_LONGEST_BRIDGE_S * rate_hz + 1e-6))


def fit_time_base(stamps: ClockSummary) -> TimeBase | None:
    """None where the stamps give no rate: there are too few, or they do not advance."""
    holes, breaks = _sort_jumps(stamps.jumps)
    at, missing = np.array(holes, np.intp).reshape(-1, 2).T
    n_before = np.concatenate([[0], np.cumsum(missing)])

    def filled(indices: Indices) -> Indices:
        return np.asarray(indices + n_before[np.searchsorted(at, indices, "right")], np.intp)

    edges = filled(np.array([0, *(jump.index for jump in breaks), stamps.n_samples]))
    indices = filled(stamps.anchor_indices)
    spans = [
        _ClockSpan(int(first), int(end), indices[a:b], stamps.anchor_times_s[a:b], jump)
        for (first, end), (a, b), jump in zip(
            pairwise(edges), pairwise(np.searchsorted(indices, edges)), [None, *breaks], strict=True
        )
    ]
    parts = [part for span in spans for part in _steady_parts(span, stamps)]
    if not (timed := [part for part in parts if part.rate_hz]):
        return None
    usual_rate_hz = max(timed, key=lambda part: part.end - part.first).rate_hz
    return TimeBase(tuple(_stretches(parts, usual_rate_hz, stamps)), tuple(holes))


def _sort_jumps(jumps: Sequence[Jump]) -> tuple[list[tuple[int, int]], list[Jump]]:
    """The jumps that a few missing rows explain, and the rest."""
    holes, breaks = [], []
    for jump in jumps:
        missing = round(jump.size_s / jump.period_s) if jump.period_s > 0 else 0
        if missing > 0 and missing <= longest_bridge(1 / jump.period_s):
            holes.append((jump.index, missing))
        else:
            breaks.append(jump)
    return ([] if _is_rounding(holes) else holes), breaks


def _is_rounding(holes: Sequence[tuple[int, int]]) -> bool:
    """Stamps of 990 Hz rounded to milliseconds skip one, like a lost row, but at even intervals."""
    if len(holes) < 5 or any(missing != 1 for _, missing in holes):
        return False
    intervals = np.diff([index for index, _ in holes])
    return bool(np.mean(np.abs(intervals - np.median(intervals)) <= 1) >= 0.9)


@dataclass(frozen=True, eq=False)
class _ClockSpan:
    """Samples `first` to `end`, their anchors, and the jump that comes before them."""

    first: int
    end: int
    indices: Indices
    times_s: Floats
    jump: Jump | None

    @property
    def rate_hz(self) -> float:
        """From end to end, so that neither moves; 0 where there is none."""
        span_s = float(self.times_s[-1] - self.times_s[0]) if len(self.times_s) else 0.0
        return float(self.indices[-1] - self.indices[0]) / span_s if span_s > 0 else 0.0

    def strays_s(self) -> Floats:
        line = np.interp(self.indices, self.indices[[0, -1]], self.times_s[[0, -1]])
        return np.asarray(np.abs(self.times_s - line), np.float64)

    def between(self, a: int, b: int) -> "_ClockSpan":
        """From anchor `a` to anchor `b`. The outermost take the samples beyond them along."""
        first = int(self.indices[a]) if a else self.first
        end = int(self.indices[b]) if b < len(self.indices) - 1 else self.end
        own = slice(a, b + 1)
        return _ClockSpan(
            first, end, self.indices[own], self.times_s[own], None if a else self.jump
        )


def _tolerance_s(stamps: ClockSummary) -> float:
    return max(_LEAST_WANDER_S, 2 * stamps.tick_s, 2 * stamps.jitter_s)


def _steady_parts(span: _ClockSpan, stamps: ClockSummary) -> list[_ClockSpan]:
    if stamps.n_ticks < stamps.n_samples / 2 and len(span.indices) > 1:
        # On a coarse clock the first sample comes at some unknown time within its tick.
        span = _ClockSpan(span.first, span.end, span.indices[1:], span.times_s[1:], span.jump)
    if not span.rate_hz:
        return [span]
    corners = _corners(span, _tolerance_s(stamps))
    kept = [0]
    for corner, following in pairwise(corners[1:]):
        before, after = span.between(kept[-1], corner), span.between(corner, following)
        if abs(after.rate_hz - before.rate_hz) > RATE_CHANGE * before.rate_hz:
            kept.append(corner)
    return [span.between(a, b) for a, b in pairwise([*kept, corners[-1]])]


def _corners(span: _ClockSpan, tolerance_s: float) -> list[int]:
    """The anchors at which straight lines must meet to follow the stamps (Douglas and Peucker)."""
    corners = [0, len(span.indices) - 1]
    waiting = [(corners[0], corners[1])]
    while waiting:
        a, b = waiting.pop()
        strays_s = span.between(a, b).strays_s()
        if strays_s.max() > tolerance_s:
            corners.append(corner := a + int(strays_s.argmax()))
            waiting += [(a, corner), (corner, b)]
    return sorted(corners)


def _stretches(
    parts: Sequence[_ClockSpan], usual_rate_hz: float, stamps: ClockSummary
) -> Iterator[Stretch]:
    shift_s, last = 0.0, None
    for part in parts:
        rate_hz = _rate_of(part, usual_rate_hz, stamps)
        start_s = float(part.times_s[0] - (part.indices[0] - part.first) / rate_hz) + shift_s
        cause: Cause = "start"
        jump_s = 0.0
        if last is not None:
            jump_s = start_s - last.end_s
            cause = "rate_change" if not part.jump else "gap"
            if part.jump and part.jump.size_s < 0:
                cause, shift_s, start_s = "step_back", shift_s - jump_s, last.end_s
            start_s = max(start_s, last.end_s)
        wander_s = float(part.strays_s().max())
        wander_s = wander_s if wander_s > _tolerance_s(stamps) else 0.0
        last = Stretch(part.first, part.end - part.first, rate_hz, start_s, cause, jump_s, wander_s)
        yield last


def _rate_of(part: _ClockSpan, usual_rate_hz: float, stamps: ClockSummary) -> float:
    """The roundest rate that the stamps cannot tell from the measured one: 200, not 199.99999."""
    if not (rate_hz := part.rate_hz):
        return usual_rate_hz
    count = int(part.indices[-1] - part.indices[0])
    doubt = max(stamps.jitter_s * rate_hz, 1.0 if stamps.n_ticks < stamps.n_samples else 0.02)
    leeway = min(min(doubt, 1.0) / count, 1e-3)
    rounded = (float(f"{rate_hz:.{digits}g}") for digits in range(1, 18))
    return next(each for each in rounded if abs(each - rate_hz) <= leeway * rate_hz)
