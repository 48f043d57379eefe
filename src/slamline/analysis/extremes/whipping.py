"""Whipping: the frequency and decay of the lowest mode in which a hull rings after a slam.

The wavelet transform of a free decay is itself one, so its logarithm is a straight line in time.
The real part's slope is the rate of decay, and the imaginary part's gives the frequency.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slamline.analysis.signal.arrays import Complexes, Floats, Series, Trace
from slamline.analysis.structure.ringing import Morlet, Ridge, find_bursts, scalogram

# Its σ is one cycle: short enough to follow a decay, and long enough to part modes an octave apart.
_WAVELET = Morlet(2 * math.pi, 2)
# The search, in multiples of the wave band's upper edge: 0.5 to 8 Hz for a ship of 496 ft.
_SEARCH = (1.5, 24.0)
_SAMPLES_PER_CYCLE = 4
# What is read around a slam, in cycles of the lowest frequency.
_BEFORE, _AFTER = 20, 60
# A ridge is the slam's own if it is read within this many of its cycles.
_LATEST_RIDGE = 6

_STEPS_PER_CYCLE, _FEWEST_CYCLES, _MOST_CYCLES = 2, 4, 60
# Against the lower quartile of the amplitude at that frequency, which springing raises.
_ABOVE_BACKGROUND = 8
# In the logarithm: about 5 % in amplitude, or 3° in phase.
_MOST_DEPARTURE = 0.05
# The wavelet feels a second slam this many cycles before the departure shows.
_FELT_CYCLES = 2
_LEAST_FALL = 2.0
_SAME_MODE, _RECURRING_SHARE = 1.15, 0.2


@dataclass(frozen=True)
class Whipping:
    """A free decay between two times, with its peak-to-peak value at the first."""

    frequency_hz: float
    damping_ratio: float
    half_life_s: float
    peak_to_peak: float
    from_s: float
    to_s: float


def measure_whipping(
    slams: Sequence[tuple[Trace, float]], wave_high_hz: float
) -> list[Whipping | str]:
    """For each slam of one run, as its unfiltered segment and its time: the decay, or why none."""
    found = [_after_slam(trace, time_s, wave_high_hz) for trace, time_s in slams]
    lowest_hz = _lowest_mode_hz(found)
    return [
        "only a higher mode of the hull stands out"
        if isinstance(result, Whipping) and result.frequency_hz > _SAME_MODE * lowest_hz
        else result
        for _, result in found
    ]


def _lowest_mode_hz(found: Sequence[tuple[float, Whipping | str]]) -> float:
    """Of those that were measured once, or that stood out after several slams."""
    seen = np.sort([hz for hz, _ in found if math.isfinite(hz)])
    n_alike = np.searchsorted(seen, _SAME_MODE * seen) - np.arange(len(seen))
    # The middle of each cluster, as its first may be a stray.
    middles = seen[np.arange(len(seen)) + n_alike // 2]
    recurring = middles[n_alike >= max(2, _RECURRING_SHARE * len(seen))]
    measured = [each.frequency_hz for _, each in found if isinstance(each, Whipping)]
    return float(min([math.inf, *recurring, *measured]))


def _after_slam(trace: Trace, time_s: float, wave_high_hz: float) -> tuple[float, Whipping | str]:
    """The lowest frequency that rises with the slam, or NaN, and its decay."""
    lowest_hz, highest_hz = (each * wave_high_hz for each in _SEARCH)
    highest_hz = min(highest_hz, trace.rate_hz / _SAMPLES_PER_CYCLE)
    if highest_hz < 2 * lowest_hz:
        return math.nan, "the sample rate is too low"
    series = trace.between(time_s - _BEFORE / lowest_hz, time_s + _AFTER / lowest_hz)
    picture = scalogram(series, _WAVELET, lowest_hz, highest_hz)
    groups = find_bursts(picture, _WAVELET, (time_s, time_s + _LATEST_RIDGE / lowest_hz), 0, 0)
    ridges = [
        ridge
        for group in groups
        for ridge in group
        if (ridge.time_s - time_s) * ridge.frequency_hz <= _LATEST_RIDGE
    ]
    if not ridges:
        return math.nan, "no ringing stands out from the background"
    ridge = min(ridges, key=lambda each: each.frequency_hz)
    line = np.abs(picture.frequency_hz - ridge.frequency_hz).argmin()
    floor = _ABOVE_BACKGROUND * float(np.quantile(picture.amplitude[line], 0.25))
    return ridge.frequency_hz, _decay(series, ridge, floor)


def _decay(series: Series, ridge: Ridge, floor: float) -> Whipping | str:
    hz, fewest = ridge.frequency_hz, _FEWEST_CYCLES * _STEPS_PER_CYCLE + 1
    times_s, logs = _follow(series, ridge, floor)
    if len(logs) < fewest:
        return "the ringing is lost too soon, in the background or at the record's end"
    n = next((n for n in range(3, len(logs) + 1) if _departs(times_s[:n], logs[:n])), None)
    n_free = len(logs) if n is None else n - 1 - _FELT_CYCLES * _STEPS_PER_CYCLE
    if n_free >= fewest:
        elapsed_s = times_s[:n_free] - times_s[0]
        slope, first = np.polyfit(elapsed_s, logs[:n_free], 1)
        if -slope.real * elapsed_s[-1] >= math.log(_LEAST_FALL):
            pole = complex(slope) + 2j * math.pi * hz
            # The wavelet's gain for a decay at this pole.
            gain = abs(np.exp((slope * _WAVELET.sigma_s(hz)) ** 2 / 2))
            return Whipping(
                frequency_hz=pole.imag / (2 * math.pi),
                damping_ratio=-pole.real / abs(pole),
                half_life_s=math.log(2) / -pole.real,
                peak_to_peak=2 * math.exp(first.real) / float(gain),
                from_s=float(times_s[0]),
                to_s=float(times_s[n_free - 1]),
            )
    if n is None:
        return "the ringing does not halve before it is lost"
    return "another slam, springing or a second mode disturbs it"


def _follow(series: Series, ridge: Ridge, floor: float) -> tuple[Floats, Complexes]:
    """Times, and the logarithm of the transform with the ridge's own turning taken out."""
    hz, reach_s = ridge.frequency_hz, _WAVELET.reach_s(ridge.frequency_hz)
    times_s = ridge.time_s + np.arange(_MOST_CYCLES * _STEPS_PER_CYCLE) / (_STEPS_PER_CYCLE * hz)
    values = []
    for time_s in times_s[times_s + reach_s < series.start_s + series.duration_s]:
        near = series.between(time_s - reach_s, time_s + reach_s)
        if abs(value := _WAVELET.coefficient(near, hz, time_s)) <= floor:
            break
        values.append(value * np.exp(-2j * math.pi * hz * time_s))
    return times_s[: len(values)], np.log(np.abs(values)) + 1j * np.unwrap(np.angle(values))


def _departs(times_s: Floats, logs: Complexes) -> bool:
    elapsed_s = times_s - times_s[0]
    fitted = np.polyval(np.polyfit(elapsed_s, logs, 1), elapsed_s)
    return bool(np.abs(logs - fitted).max() > _MOST_DEPARTURE)
