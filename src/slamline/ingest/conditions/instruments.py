"""A run's speed, waves and heading as its channels, GPS and buoys give them, or why they do not."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.navigation.tracks import (
    Readings,
    SlowFixes,
    Track,
    mean_direction,
    track_of_positions,
)
from slamline.analysis.signal.arrays import Floats
from slamline.archive.signals import read_signal
from slamline.archive.stores.store import Store
from slamline.schemas.manifest.condition_sources import ConditionSources
from slamline.schemas.records.source import Segment, Source
from slamline.schemas.records.trial import RunRecord
from slamline.schemas.units import Quantity

# A logger holds each GPS value for many samples, so a faster channel is thinned to about this.
_THINNED_RATE_HZ = 20.0
_MAX_INSTANTS = 100_000

# Past both of these standard deviations, a mean speed does not describe the run.
_UNSTEADY_SPEED_KN, _UNSTEADY_SPEED_SHARE = 3.0, 0.2
_UNCERTAIN_SPEED_KN = 1.0
# Half the width of the sector that is called head seas.
_UNSTEADY_COURSE_DEG = 30.0


@dataclass(frozen=True)
class RunClock:
    """Seconds on the water from a run's first sample. A model's segments are at full scale."""

    run: RunRecord
    time_scale: float

    @cached_property
    def _segments(self) -> list[Segment]:
        return [s for channel in self.run.channels.values() for s in channel.source.segments]

    @cached_property
    def _origin_s(self) -> float:
        return min(segment.start_s for segment in self._segments)

    @cached_property
    def duration_s(self) -> float:
        return max(self.elapsed(s.start_s + s.duration_s) for s in self._segments)

    def elapsed(self, segment_time_s: float) -> float:
        return (segment_time_s - self._origin_s) / self.time_scale

    def segment_time(self, elapsed_s: float) -> float:
        return self._origin_s + elapsed_s * self.time_scale

    def is_recorded(self, elapsed_s: Floats) -> NDArray[np.bool_]:
        """Whether any channel was recording at each of these increasing times."""
        recorded = np.zeros(len(elapsed_s), dtype=bool)
        for span in {(s.start_s, s.start_s + s.duration_s) for s in self._segments}:
            first, end = np.searchsorted(elapsed_s, [self.elapsed(time_s) for time_s in span])
            recorded[first:end] = True
        return recorded

    def instants(self) -> Floats:
        """Evenly spaced times within what was recorded, over which to take means."""
        count = min(max(math.ceil(self.duration_s), 100), _MAX_INSTANTS)
        times_s = (np.arange(count) + 0.5) * (self.duration_s / count)
        recorded = self.is_recorded(times_s)
        return times_s[recorded] if recorded.any() else times_s


def channel_tracks(clock: RunClock, store: Store) -> Iterator[tuple[str, Track]]:
    """What the run's channels give, best first, each with its source. Times are `clock`'s."""

    def first_of(quantity: Quantity, factor: float = 1.0) -> tuple[str, Readings]:
        for name, channel in clock.run.channels.items():
            if channel.source.quantity == quantity:
                readings = _thinned(channel.source, clock, store)
                return name, Readings(readings.times_s, readings.values * factor)
        return "", Readings()

    speed_name, speed = first_of("speed", 1 / clock.time_scale)
    course_name, course = first_of("course")
    if speed_name or course_name:
        names = " and ".join(filter(None, [speed_name, course_name]))
        yield f"channel {names}", Track(speed, course)
    (north_name, north), (east_name, east) = first_of("latitude"), first_of("longitude")
    if north_name and east_name:
        yield f"channel {north_name} and {east_name}", track_of_positions(north, east)


def _thinned(source: Source, clock: RunClock, store: Store) -> Readings:
    parts = []
    for segment in source.segments:
        rate_hz = segment.rate_hz * clock.time_scale
        step, position = max(int(rate_hz / _THINNED_RATE_HZ), 1), 0
        for chunk in read_signal(store, source.signal, segment.first, segment.count):
            # Not bridged: a course must not be interpolated the long way round.
            known = np.flatnonzero(np.isfinite(chunk))
            known = known[np.diff((position + known) // step, prepend=-1) > 0]
            times_s = clock.elapsed(segment.start_s) + (position + known) / rate_hz
            values = chunk[known].astype(np.float64) * source.gain + source.offset
            parts.append(Readings(times_s, values))
            position += len(chunk)
    return Readings.joined(parts)


@dataclass(frozen=True)
class Doubt:
    """Why a value is missing or poor. It is reported only if the value was needed."""

    code: str
    message: str


@dataclass(frozen=True)
class Derived:
    """A value at the scale of the trial. With neither value nor doubt, nothing could give one."""

    value: float | None = None
    source: str = ""
    doubt: Doubt | None = None


@dataclass(frozen=True, eq=False)
class Sampled:
    """One source's values at a run's instants, NaN where it has none. `note` says when it has."""

    source: str
    values: Floats
    note: str = ""
    slow_fixes: SlowFixes | None = None

    @property
    def known(self) -> Floats:
        return self.values[np.isfinite(self.values)]

    @property
    def coverage(self) -> float:
        return len(self.known) / len(self.values)


def utc_text(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%d %H:%M} UTC"


def mean_speed(speeds: Sequence[Sampled], settings: ConditionSources) -> Derived:
    speed = _covering(speeds, "speed", settings)
    if isinstance(speed, Derived):
        return speed
    mean, deviation = float(speed.known.mean()), float(speed.known.std())
    if deviation <= max(_UNSTEADY_SPEED_KN, _UNSTEADY_SPEED_SHARE * mean):
        return _with_uncertainty(mean, speed)
    message = (
        f"the speed from {speed.source} is not steady: its mean is {mean:.1f} kn and its standard "
        f"deviation {deviation:.1f} kn; give the run a narrower window"
    )
    return Derived(mean, speed.source, Doubt("speed_unsteady", message))


def _with_uncertainty(mean_kn: float, speed: Sampled) -> Derived:
    if not (slow := speed.slow_fixes):
        return Derived(mean_kn, speed.source)
    fixes = f"a fix every {slow.interval_s:.0f} s"
    source = f"{speed.source} ({fixes}; ±{max(slow.uncertainty_kn, 0.1):.1f} kn)"
    if slow.uncertainty_kn <= _UNCERTAIN_SPEED_KN:
        return Derived(mean_kn, source)
    message = (
        f"{speed.source} has only {fixes}, and the craft turned or changed speed, so the speed of "
        f"{mean_kn:.1f} kn may be out by {slow.uncertainty_kn:.1f} kn"
    )
    return Derived(mean_kn, source, Doubt("speed_uncertain", message))


def relative_heading(
    courses: Sequence[Sampled], waves_from: Derived, settings: ConditionSources
) -> Derived:
    """The angle clockwise from the bow to where the waves come from, so 0 is head seas."""
    if not courses or waves_from.value is None:
        return Derived(doubt=waves_from.doubt if courses else None)
    course = _covering(courses, "course", settings)
    if isinstance(course, Derived):
        return course
    mean, deviation = mean_direction(course.known)
    if deviation > _UNSTEADY_COURSE_DEG:
        message = (
            f"the course from {course.source} has a standard deviation of {deviation:.0f}°, "
            "so the run has no one heading; give it a narrower window"
        )
        return Derived(doubt=Doubt("course_unsteady", message))
    source = f"course {mean:.0f}° from {course.source}; waves from {waves_from.value:.0f}°"
    return Derived((waves_from.value - mean) % 360, f"{source} by {waves_from.source}")


def _covering(
    candidates: Sequence[Sampled], what: str, settings: ConditionSources
) -> Sampled | Derived:
    """The first source that covers enough of the run, or else a doubt about the best of them."""
    for candidate in candidates:
        if candidate.coverage >= settings.min_coverage:
            return candidate
    if not candidates:
        return Derived()
    best = max(candidates, key=lambda candidate: candidate.coverage)
    message = (
        f"{best.source} gives a {what} for {best.coverage:.0%} of the run, where "
        f"{settings.min_coverage:.0%} is needed, and is not used{best.note}"
    )
    return Derived(doubt=Doubt("track_coverage_low", message))


def from_buoys(
    buoys: Mapping[str, Readings], what: str, times_s: Floats, settings: ConditionSources
) -> Derived:
    """The mean, over a run's instants in UTC, of the reading that is nearest to each."""
    for name, readings in buoys.items():
        used = readings.nearest(times_s, settings.buoy_within)
        if len(used) >= settings.min_coverage * len(times_s):
            when = dict.fromkeys(utc_text(time_s) for time_s in used.times_s[[0, -1]])
            return Derived(_mean_of(what, used.values), f"buoy {name}, {' to '.join(when)}")
    if not buoys:
        return Derived()
    stamps = np.concatenate([readings.times_s for readings in buoys.values()])
    if not len(stamps):
        return Derived(doubt=Doubt("buoy_value_missing", f"{', '.join(buoys)} gives no {what}"))
    nearest_s = stamps[np.argmin(abs(stamps - times_s.mean()))]
    message = (
        f"{', '.join(buoys)} has no {what} within {settings.buoy_within / 60:g} min of enough of "
        f"the run, which began at {utc_text(times_s[0])}; the nearest is at {utc_text(nearest_s)}"
    )
    return Derived(doubt=Doubt("buoy_too_far", message))


def _mean_of(what: str, values: Floats) -> float:
    if what == "wave direction":
        return mean_direction(values)[0]
    # It is the energy of a sea that averages, and that goes with the square of its height.
    return float(np.sqrt(np.mean(values**2)) if what == "wave height" else values.mean())
