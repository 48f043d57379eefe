"""Filtering by a frequency response, which is exact at any sample rate."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from slamline.analysis.signal.arrays import Floats, Trace
from slamline.analysis.signal.pieces import Values, derived

Response = Callable[[Floats], NDArray[Any]]

# A longer record goes through in overlapping blocks, which is quicker. SciPy transforms four
# blocks together in the time of two apart.
_MARGINS_PER_STEP, _SHORTEST_STEP, _TOGETHER = 8, 1 << 14, 4
_SAMPLES_AT_ONCE = 1 << 18


def filtered(trace: Trace, response: Response, settling_s: float) -> Values:
    """Apply a complex gain, given as a function of Hz. The ends are padded by reflection.

    `settling_s` is how long the filter remembers. Remove the mean first: beyond the padding lie
    zeros, and a step down to them would ring faintly through the record.
    """
    margin, size = round(settling_s * trace.rate_hz), len(trace.values)
    fours = size // (_TOGETHER * max(_SHORTEST_STEP, _MARGINS_PER_STEP * margin))
    step = math.ceil(size / max(_TOGETHER * fours, 1))
    length = fft.next_fast_len(step + 2 * margin, real=True)
    gain = _gain(response, length, trace.rate_hz)

    def filter_piece(first: int, end: int) -> Floats:
        before = min(first, margin)
        around = trace.values[first - before : end + margin]
        return overlap_save(around, gain, length, margin)[before:][: end - first]

    return derived(trace.values, size, filter_piece)


def overlap_save(values: Floats, gain: NDArray[np.complex64], length: int, margin: int) -> Floats:
    """Apply a gain to the spectra of blocks of this length, and keep all but each one's margins.

    The ends are padded by reflection. It works in single precision, good to 1e-6 of the peak.
    """
    size, step = len(values), length - 2 * margin
    padded = np.zeros(size + -size % step + 2 * margin, np.float32)
    if size > margin:
        padded[:margin], padded[margin:][:size] = values[margin:0:-1], values
        padded[margin + size :][:margin] = values[-2::-1][:margin]
    else:
        padded[: size + 2 * margin] = np.pad(values, margin, mode="reflect")
    blocks = sliding_window_view(padded, length)[::step]
    output = np.empty((len(blocks), step))
    at_once = _TOGETHER * math.ceil(_SAMPLES_AT_ONCE / _TOGETHER / length)
    for first in range(0, len(blocks), at_once):
        spectra = fft.rfft(blocks[first : first + at_once])
        spectra *= gain
        output[first : first + at_once] = fft.irfft(spectra, length)[:, margin : margin + step]
    return output.ravel()[:size]


@lru_cache(maxsize=16)
def _gain(response: Response, length: int, rate_hz: float) -> NDArray[np.complex64]:
    frequency_hz = np.arange(length // 2 + 1, dtype=np.float64) * (rate_hz / length)
    return response(frequency_hz).astype(np.complex64)
