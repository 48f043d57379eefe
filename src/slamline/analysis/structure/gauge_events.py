"""Slams on a strain, pressure or displacement gauge, unfiltered, after Thodal (2016)."""

import math
from collections.abc import Iterable, Sequence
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


def mean_waveform(events: Iterable[tuple[Series, float]], time_s: Floats) -> tuple[Floats, Floats]:
    """The mean and standard deviation at these times from the peaks; NaN where no event reaches."""
    count, total, squares = np.zeros((3, len(time_s)))
    for excerpt, peak_s in events:
        places = np.round((time_s + peak_s - excerpt.start_s) * excerpt.rate_hz).astype(np.intp)
        inside = (places >= 0) & (places < len(excerpt.values))
        values = excerpt.values[places[inside]]
        count[inside] += 1
        total[inside] += values
        squares[inside] += values**2
    mean = total / np.where(count > 0, count, np.nan)
    variance = (squares - total * mean) / np.where(count > 1, count - 1, np.nan)
    return mean, np.sqrt(np.maximum(variance, 0))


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
