"""Amplitude spectra, and the frequencies that stand out in them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.signal import find_peaks

from slamline.analysis.signal.arrays import Floats, Singles, Trace, tallest_of_each

# About a cache's worth. Windows go in fours, which SciPy transforms together.
_SAMPLES_AT_ONCE = 1 << 17
# Humps are sought in a spectrum smoothed over this width, so that one noisy line is not a hump.
_HUMP_SMOOTHING_HZ = 2.0
# Against the largest amplitude; anything less is numerical noise or too small to matter.
_SMALLEST_HUMP = 1e-4
_MOST_HUMPS, _STORED_LINES = 5, 240


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A sine of amplitude A, at one of the frequencies, gives a line of height A."""

    frequency_hz: Floats
    amplitude: Floats

    def between(self, lowest_hz: float, highest_hz: float) -> Self:
        inside = (self.frequency_hz >= lowest_hz) & (self.frequency_hz <= highest_hz)
        return type(self)(self.frequency_hz[inside], self.amplitude[inside])

    def dominant_hz(self) -> float | None:
        """Where the amplitude is largest."""
        return float(self.frequency_hz[self.amplitude.argmax()]) if len(self.amplitude) else None

    def humps_hz(self, above_hz: float, ratio: float = 2.0) -> Floats:
        """Humps that stand `ratio` times above the valley beside them, tallest first."""
        if len(self.amplitude) < 3 or not self.amplitude.any():
            return np.empty(0)
        reach = int(_HUMP_SMOOTHING_HZ / 2 / (self.frequency_hz[1] - self.frequency_hz[0]))
        weights = np.hanning(2 * reach + 3)[1:-1]
        power = np.pad(self.amplitude**2, reach, mode="reflect")
        smooth = np.sqrt(np.convolve(power, weights / weights.sum(), mode="valid"))
        level = np.log(np.maximum(smooth, _SMALLEST_HUMP * self.amplitude.max()))
        humps, _ = find_peaks(level, prominence=np.log(ratio))
        humps = humps[self.frequency_hz[humps] > above_hz]
        return self.frequency_hz[humps[np.argsort(-level[humps])][:_MOST_HUMPS]]

    def thinned(self) -> Self:
        """The tallest line of each band, in bands that are even on a logarithmic axis."""
        if len(self.amplitude) <= _STORED_LINES:
            return self
        edges = np.geomspace(self.frequency_hz[0], self.frequency_hz[-1], _STORED_LINES + 1)[1:-1]
        tallest = tallest_of_each(np.searchsorted(edges, self.frequency_hz), self.amplitude)
        return type(self)(self.frequency_hz[tallest], self.amplitude[tallest])


def amplitude_spectrum(segments: Sequence[Trace], window_s: float = 20.0) -> Spectrum:
    """Welch's average over half-overlapping Hann windows, none of which spans two segments.

    The window shrinks to the longest segment where that is shorter. `scipy.signal.welch` takes
    three to five times as long, and needs each segment in memory whole.
    """
    longest = max(segments, key=lambda segment: len(segment.values))
    size = min(fft.next_fast_len(max(round(window_s * longest.rate_hz), 4)), len(longest.values))
    frequency_hz = np.asarray(fft.rfftfreq(size, 1 / longest.rate_hz), dtype=np.float64)
    taper, at_once = _hann(size), 4 * math.ceil(_SAMPLES_AT_ONCE / 4 / size)
    power, n_windows, hop = np.zeros(len(frequency_hz)), 0, size // 2
    for segment in (segment for segment in segments if len(segment.values) >= size):
        total, step = np.zeros(len(frequency_hz)), at_once * hop
        for first in range(0, len(segment.values) - size + 1, step):
            stretch = segment.values[first : first + step - hop + size]
            # An offset would use up single precision.
            windows = sliding_window_view((stretch - stretch[0]).astype(np.float32), size)[::hop]
            n_windows += len(windows)
            tapered = windows - windows.mean(axis=1, keepdims=True)
            tapered *= taper
            parts = fft.rfft(tapered).view(np.float32)
            squares = np.einsum("ij,ij->j", parts, parts)
            total += squares[::2] + squares[1::2]
        if segment.rate_hz != longest.rate_hz:
            total = np.interp(frequency_hz, fft.rfftfreq(size, 1 / segment.rate_hz), total, right=0)
        power += total
    return Spectrum(frequency_hz, 2 * np.sqrt(power / n_windows) / taper.sum())


@lru_cache(maxsize=4)
def _hann(size: int) -> Singles:
    return np.hanning(size + 1)[:-1].astype(np.float32)
