"""Speed and course over the ground, and the means of such readings over a run."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from slamline.analysis.navigation.strays import jumps, running_median, stray_fixes, stray_speeds
from slamline.analysis.signal.arrays import Floats
from slamline.common.constants import METRES_PER_SECOND_PER_KNOT

# WGS 84.
_EQUATORIAL_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694_379_990e-3

# Handheld receivers that save memory leave up to this long between fixes. Longer is an outage,
# unless the fixes around it are as far apart.
MAX_FIX_INTERVAL_S = 30.0
_SLOWEST_TRACKER_S, _MISSED_FIX, _STEPS_COMPARED = 900.0, 2.5, 7
# Positions are differenced over this long, so that a metre of scatter is not a knot of speed.
_BASELINE_S = 5.0
# A logger repeats the last position until the next comes. If one is held for longer than this
# and much longer than the others, the craft is at rest.
_MAX_HOLD_S = 2.5
# Faster than this is a jump in position, or a code for no value.
_MAX_SPEED_KN = 150.0
# Slower than this, a receiver's course is noise.
_STEERAGE_KN = 1.0


@dataclass(frozen=True, eq=False)
class Readings:
    """Known values at increasing, uneven times."""

    times_s: Floats = field(default_factory=lambda: np.empty(0))
    values: Floats = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return len(self.times_s)

    @classmethod
    def of(cls, times_s: Floats, values: Floats) -> Self:
        """From values in any order, some of them NaN."""
        known = np.isfinite(values)
        times_s, firsts = np.unique(times_s[known], return_index=True)
        return cls(times_s, values[known][firsts])

    @classmethod
    def joined(cls, parts: Iterable["Readings"]) -> Self:
        tables = [np.empty((2, 0))] + [np.array([part.times_s, part.values]) for part in parts]
        return cls.of(*np.concatenate(tables, axis=1))

    def between(self, low: float, high: float) -> Self:
        kept = (self.values >= low) & (self.values <= high)
        return type(self)(self.times_s[kept], self.values[kept])

    def unwrapped(self) -> Self:
        """Angles without the jump of 360°, so that they can be interpolated."""
        return type(self)(self.times_s, np.unwrap(self.values, period=360))

    def at(self, times_s: Floats) -> Floats:
        """Interpolated; NaN in an outage, and beyond either end by more than half a step or 1 s."""
        if not len(self):
            return np.full(len(times_s), np.nan)
        edges = np.concatenate([[-np.inf], self.times_s, [np.inf]])
        after = np.searchsorted(edges, times_s)
        since, until = times_s - edges[after - 1], edges[after] - times_s
        longest_s, reach_s = self._limits_s[:, after - 1]
        known = (since + until <= longest_s) | (np.minimum(since, until) <= reach_s)
        return np.where(known, np.interp(times_s, self.times_s, self.values), np.nan)

    @cached_property
    def _limits_s(self) -> Floats:
        """Before, between and after the readings: the longest interval, and how far one reaches."""
        if len(self) < 2:
            return np.ones((2, 2))
        longest_s = np.pad(_longest_intervals_s(np.diff(self.times_s)), 1, mode="edge")
        is_slow = (longest_s > MAX_FIX_INTERVAL_S) & (longest_s < _SLOWEST_TRACKER_S)
        return np.array([longest_s, np.where(is_slow, longest_s / _MISSED_FIX / 2, 1)])

    def nearest(self, times_s: Floats, within_s: float) -> "Readings":
        """For each time that has one near enough, the nearest reading. They may repeat."""
        if not len(self):
            return self
        index = np.searchsorted((self.times_s[1:] + self.times_s[:-1]) / 2, times_s)
        index = index[np.abs(self.times_s[index] - times_s) <= within_s]
        return Readings(self.times_s[index], self.values[index])


class SlowFixes(NamedTuple):
    interval_s: float
    uncertainty_kn: float


@dataclass(frozen=True)
class Track:
    """Courses are true, clockwise from north, and towards where the craft is going."""

    speed_kn: Readings = field(default_factory=Readings)
    course_deg: Readings = field(default_factory=Readings)
    n_stray: int = 0

    @cached_property
    def _sound_speeds(self) -> Readings:
        speeds = self.speed_kn.between(0, _MAX_SPEED_KN)
        kept = ~stray_speeds(speeds.times_s, speeds.values)
        return Readings(speeds.times_s[kept], speeds.values[kept])

    @cached_property
    def _sound_courses(self) -> Readings:
        courses = self.course_deg.between(-180, 360)
        # Phones write -1 where they have no course.
        known = np.where(courses.values == -1, np.nan, courses.values)
        return Readings.of(courses.times_s, known).unwrapped()

    def at(self, times_s: Floats) -> tuple[Floats, Floats]:
        """Speed and course, with NaN where they are not known."""
        speed_kn, course_deg = self._sound_speeds.at(times_s), self._sound_courses.at(times_s) % 360
        return speed_kn, np.where(speed_kn < _STEERAGE_KN, np.nan, course_deg)

    def slow_fixes(self, start_s: float, end_s: float) -> SlowFixes | None:
        """How well the mean speed between these times is known, if the tracker is a slow one."""
        speeds = self._sound_speeds
        first, last = np.searchsorted(speeds.times_s, [start_s, end_s])
        around = slice(max(int(first) - 1, 0), int(last) + 1)
        times_s, speeds_kn = speeds.times_s[around], speeds.values[around]
        if len(times_s) < 2 or (interval_s := np.median(np.diff(times_s))) <= MAX_FIX_INTERVAL_S:
            return None
        # A change of speed may have come at any time between two fixes.
        timing_kn = np.ptp(speeds_kn) * min(interval_s / (end_s - start_s), 1)
        # And in a turn, the line between two fixes is shorter than the way that the craft went.
        turns = np.nan_to_num(np.diff(self._sound_courses.at(times_s))) / 360
        corners_kn = speeds_kn.max() * (1 / np.sinc(turns.clip(-0.5, 0.5)) - 1).mean()
        return SlowFixes(float(interval_s), float(timing_kn + corners_kn))


def track_of_positions(latitude: Readings, longitude: Readings) -> Track:
    """Speed and course from positions in degrees."""
    fixes = _fixes(latitude, longitude)
    if fixes.shape[1] < 2:
        return Track()
    stray = stray_fixes(np.diff(fixes[0]), _steps_m(fixes))
    fixes = fixes[:, ~stray]
    times_s, steps_m = fixes[0], _steps_m(fixes)
    # A jump or an outage ends a stretch, and no speed is taken from one stretch to the next.
    steps_s = np.diff(times_s)
    is_break = jumps(steps_s, steps_m) | (steps_s > _longest_intervals_s(steps_s) + _BASELINE_S)
    stretch, places_m = np.cumsum([False, *is_break]), np.cumsum(np.c_[[0, 0], steps_m], axis=1)
    last = np.searchsorted(times_s, times_s + _BASELINE_S)
    first = np.flatnonzero(last < len(times_s))
    first = first[stretch[first] == stretch[last[first]]]
    last = last[first]
    elapsed_s = times_s[last] - times_s[first]
    north_m, east_m = places_m[:, last] - places_m[:, first]
    speed_kn = np.hypot(north_m, east_m) / elapsed_s / METRES_PER_SECOND_PER_KNOT
    kept = speed_kn <= _MAX_SPEED_KN
    times_s = (times_s[first] + elapsed_s / 2)[kept]
    course_deg = np.degrees(np.arctan2(east_m, north_m)) % 360
    speed, course = Readings.of(times_s, speed_kn[kept]), Readings.of(times_s, course_deg[kept])
    return Track(speed, course, n_stray=int(stray.sum()))


def _steps_m(fixes: Floats) -> Floats:
    """Rows of metres north and east, from each fix to the next."""
    north, east = np.radians(fixes[1:])
    middle = (north[1:] + north[:-1]) / 2
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(middle) ** 2
    normal_m = _EQUATORIAL_RADIUS_M / np.sqrt(flattening)
    meridional_m = normal_m * (1 - _ECCENTRICITY_SQUARED) / flattening
    return np.array([np.diff(north) * meridional_m, np.diff(east) * normal_m * np.cos(middle)])


def _longest_intervals_s(steps_s: Floats) -> Floats:
    """For each step, the longest that is no outage. A slow tracker may miss one fix."""
    if not len(steps_s) or steps_s.max() <= MAX_FIX_INTERVAL_S:
        return np.full(len(steps_s), MAX_FIX_INTERVAL_S)
    usual_s = running_median(steps_s, _STEPS_COMPARED)
    return np.clip(_MISSED_FIX * usual_s, MAX_FIX_INTERVAL_S, _SLOWEST_TRACKER_S)


def _fixes(latitude: Readings, longitude: Readings) -> Floats:
    """Rows of time, latitude and longitude, without repeats and without 0, 0 for no fix."""
    latitude = latitude.between(-90, 90)
    east_deg = longitude.between(-180, 360).unwrapped().at(latitude.times_s)
    fixes = np.array([latitude.times_s, latitude.values, east_deg])
    fixes = fixes[:, np.isfinite(east_deg) & ((latitude.values != 0) | (east_deg % 360 != 0))]
    moved = np.asarray(np.diff(fixes[1:], prepend=np.nan).any(axis=0))
    last_move_s = np.maximum.accumulate(np.where(moved, fixes[0], -np.inf))
    steps_s = np.diff(fixes[0, moved])
    usual_s = min(np.median(steps_s), _SLOWEST_TRACKER_S) if len(steps_s) > 1 else 0
    if usual_s > _MAX_HOLD_S:
        # The first position, if it is held at all, may be older than the recording.
        moved[0] = moved[1]
    return fixes[:, moved | (fixes[0] - last_move_s > max(_MAX_HOLD_S, _MISSED_FIX * usual_s))]


def mean_direction(angles_deg: Floats) -> tuple[float, float]:
    """The circular mean, from 0 to 360°, and the circular standard deviation."""
    # SciPy's `circmean` and `circstd` agree, but importing them adds half a second to an ingest.
    resultant = np.exp(1j * np.radians(angles_deg)).mean()
    spread = np.sqrt(-2 * np.log(np.clip(abs(resultant), 1e-12, 1)))
    return float(np.angle(resultant, deg=True) % 360), float(np.degrees(spread))
