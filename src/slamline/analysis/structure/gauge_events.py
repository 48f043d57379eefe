"""Slams on a strain, pressure or displacement gauge, unfiltered, after Thodal (2016)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slamline.analysis.signal.arrays import Floats, Series, Trace


@dataclass(frozen=True)
class Event:
    """A time is NaN where the signal does not reach the quiet level in the excerpt examined."""

    time_s: float
    peak: float
    rise_time_s: float
    duration_s: float


def measure_event(excerpt: Series, step_start_s: float, step_s: float, quiet: float) -> Event:
    """The event that peaks in this step of an excerpt whose slams rise from zero."""
    values, rate_hz = excerpt.values, excerpt.rate_hz
    first = round((step_start_s - excerpt.start_s) * rate_hz)
    top = first + int(values[first : first + round(step_s * rate_hz)].argmax())
    return Event(
        time_s=excerpt.start_s + top / rate_hz,
        peak=float(values[top]),
        rise_time_s=_samples_until(values[top::-1], quiet) / rate_hz,
        duration_s=_samples_until(values[top:], quiet) / rate_hz,
    )


def _samples_until(values: Floats, level: float) -> float:
    first = int((values < level).argmax())
    if first == 0:
        return math.nan
    return first - float((level - values[first]) / (values[first - 1] - values[first]))


class MeanWaveform:
    """The mean and standard deviation at these times from the peaks; NaN where no event reaches."""

    def __init__(self, time_s: Floats) -> None:
        self.time_s, self.n_events = time_s, 0
        self._count, self._total, self._squares = np.zeros((3, len(time_s)))

    def add(self, excerpt: Series, peak_s: float) -> None:
        places = np.round((self.time_s + peak_s - excerpt.start_s) * excerpt.rate_hz)
        inside = (places >= 0) & (places < len(excerpt.values))
        values = excerpt.values[places[inside].astype(np.intp)]
        self._count[inside] += 1
        self._total[inside] += values
        self._squares[inside] += values**2
        self.n_events += 1

    @property
    def mean(self) -> Floats:
        return np.asarray(self._total / np.where(self._count > 0, self._count, np.nan))

    @property
    def sd(self) -> Floats:
        freedom = np.where(self._count > 1, self._count - 1, np.nan)
        return np.sqrt(np.maximum((self._squares - self._total * self.mean) / freedom, 0))


def largest_near(
    segments: Sequence[Trace], times_s: Floats, before_s: float, after_s: float
) -> Floats:
    """A channel's largest value around each time; NaN unless one segment covers all that."""
    found = np.full(len(times_s), np.nan)
    for series in segments:
        first, last = (
            np.round((times_s + shift - series.start_s) * series.rate_hz).astype(np.intp)
            for shift in (-before_s, after_s)
        )
        for index in np.flatnonzero((first >= 0) & (last < len(series.values))):
            found[index] = series.values[first[index] : last[index] + 1].max()
    return found
