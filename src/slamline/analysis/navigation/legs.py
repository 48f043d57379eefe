"""Finding the legs of steady speed and course in one long passage."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from slamline.analysis.signal.arrays import Floats

# Surge and yaw in each wave are not changes of speed or course. This spans several encounters.
SMOOTHING_S = 21


@dataclass(frozen=True)
class LegRule:
    """Within a leg, speed and course each stay in a band of twice their tolerance."""

    min_duration_s: float
    min_speed_kn: float
    speed_tolerance_kn: float
    course_tolerance_deg: float


def find_legs(speed_kn: Floats, course_deg: Floats, rule: LegRule) -> list[tuple[int, int]]:
    """The first and the end index of each leg, in readings one second apart. NaN ends a leg.

    The longest steady stretch is taken first, so that the tail of a turn cannot use up the
    tolerance and split a leg. What is left on either side is searched in the same way.
    """
    legs: list[tuple[int, int]] = []
    under_way = (speed_kn >= rule.min_speed_kn) & np.isfinite(course_deg)
    edges = np.flatnonzero(np.diff(under_way, prepend=False, append=False)).tolist()
    for first, end in zip(edges[::2], edges[1::2], strict=True):
        in_tolerances = [
            speed_kn[first:end] / rule.speed_tolerance_kn,
            np.unwrap(course_deg[first:end], period=360) / rule.course_tolerance_deg,
        ]
        smooth = uniform_filter1d(np.array(in_tolerances), SMOOTHING_S)
        legs += [(first + a, first + b) for a, b in _steady_stretches(smooth, rule.min_duration_s)]
    return sorted(legs)


def _steady_stretches(rows: Floats, shortest: float) -> list[tuple[int, int]]:
    found, unsearched = [], [(0, rows.shape[1])]
    while unsearched:
        low, high = unsearched.pop()
        if high - low < shortest:
            continue
        first, end = (low + index for index in _longest_steady(rows[:, low:high]))
        if end - first < shortest:
            continue
        unsearched += [(low, first), (end, high)]
        # The ends still hold the edges of the turns: cut back to where the craft has settled.
        leg = rows[:, first:end]
        settled = np.flatnonzero((abs(leg - np.median(leg, axis=1, keepdims=True)) <= 0.5).all(0))
        if len(settled) and settled[-1] + 1 - settled[0] >= shortest:
            found.append((first + int(settled[0]), first + int(settled[-1]) + 1))
    return found


def _longest_steady(rows: Floats) -> tuple[int, int]:
    def steady_starts(width: int) -> list[int]:
        spread = maximum_filter1d(rows, width) - minimum_filter1d(rows, width)
        whole = spread[:, width // 2 :][:, : rows.shape[1] - width + 1]
        return list(np.flatnonzero((whole <= 2).all(axis=0))[:1].tolist())

    widths = range(1, rows.shape[1] + 1)
    longest = bisect_left(widths, True, key=lambda width: not steady_starts(width))
    first = steady_starts(longest)[0]
    return first, first + longest
