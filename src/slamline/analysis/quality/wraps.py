"""Overrange that wraps: a converter that passes one end of its range and comes in at the other."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.signal.arrays import Floats

# A wrap crosses at least this share of the record's range in one step.
_LEAST_SHARE = 0.6
# The steps that lead to it are at most this share of it. In ringing they are about as large.
_APPROACH_SHARE = 0.4
# Noise takes steps of this many times its RMS step too seldom to give a pair.
_USUAL_STEPS = 4
_LONGEST_S = 3.0
_MOST_PER_BLOCK, _MOST_KEPT = 1000, 10_000


@dataclass(frozen=True)
class Wraps:
    """`level` is the furthest stored value that the record reached before it wrapped."""

    count: int
    first_s: float
    level: float


class WrapScan:
    """Keeps the largest steps of a record, each with three samples on both sides."""

    def __init__(self) -> None:
        self._low, self._high = np.inf, -np.inf
        self._times_s, self._around = np.empty(0), np.empty((0, 6))

    def add(
        self,
        padded: NDArray[np.float32],
        steps: NDArray[np.float32],
        reach: int,
        start_s: float,
        rate_hz: float,
    ) -> None:
        """`padded` is a block with `reach` samples more on either side, and `steps` its steps."""
        self._low, self._high = min(self._low, padded.min()), max(self._high, padded.max())
        least, own = _LEAST_SHARE * (self._high - self._low), steps[reach - 1 : -reach]
        if max(own.max(), -own.min()) <= least:
            return
        at = np.flatnonzero(np.abs(own) > least)[:_MOST_PER_BLOCK]
        times_s = np.concatenate([self._times_s, start_s + at / rate_hz])
        around = np.concatenate([self._around, padded[at[:, None] + reach + np.arange(-3, 3)]])
        kept = np.flatnonzero(np.abs(around[:, 3] - around[:, 2]) > least)[:_MOST_KEPT]
        self._times_s, self._around = times_s[kept], around[kept]

    def wraps(self, mean: float, deviation: float, usual_step: float) -> Wraps | None:
        """A slam that wraps goes over in one large step and comes back in the next."""
        least = max(_LEAST_SHARE * (self._high - self._low), _USUAL_STEPS * usual_step)
        is_large = np.abs(self._around[:, 3] - self._around[:, 2]) > least
        if not is_large.any():
            return None
        times_s, around = self._times_s[is_large], self._around[is_large]
        before, after = around[:, 2::-1], around[:, 3:]
        found = []
        for sign, level in ((1, self._high), (-1, self._low)):
            over = _is_wrap(sign * before, sign * after, sign * mean, deviation)
            back = _is_wrap(sign * after, sign * before, sign * mean, deviation)
            if len(at := np.flatnonzero(over[:-1] & back[1:] & (np.diff(times_s) < _LONGEST_S))):
                wraps = Wraps(len(at), float(times_s[at[0]]), float(level))
                found.append((float(np.median(np.diff(times_s)[at])), wraps))
        # The time between two wraps one way looks like a longer wrap the other way.
        return min(found, key=lambda each: each[0])[1] if found else None


def _is_wrap(outside: Floats, inside: Floats, mean: float, deviation: float) -> NDArray[np.bool_]:
    """Both are samples in order of their distance from a step, and `outside` climbs towards it."""
    top, bottom = outside[:, 0], inside[:, 0]
    jump = top - bottom
    is_smooth = np.abs(np.diff(outside)).max(axis=1, initial=0) < _APPROACH_SHARE * jump
    # A spike leaves from wherever the record is, and a square wave has no far end.
    is_high = (top - mean > 0.2 * jump) | ((top > -bottom / 2) & (top - mean > 0.1 * jump))
    is_far = np.maximum(top - mean, mean - bottom) > 2 * deviation
    return np.asarray(is_smooth & is_high & is_far & (bottom < mean))
