"""Filtering by a frequency response, which is exact at any sample rate."""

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

# A longer record goes through in overlapping blocks of at least this length, which is quicker.
_SHORTEST_BLOCK = 1 << 14
_SAMPLES_AT_ONCE = 1 << 16
# SciPy transforms this many rows in the time of two.
_ROWS_TOGETHER = 4


def filtered(trace: Trace, response: Response, settling_s: float) -> Values:
    """Apply a complex gain, given as a function of Hz. The ends are padded by reflection.

    `settling_s` is how long the filter remembers.
    """
    margin, size = round(settling_s * trace.rate_hz), len(trace.values)
    whole = fft.next_fast_len(size + 2 * margin, real=True)
    length = min(max(_SHORTEST_BLOCK, 1 << (6 * margin).bit_length()), whole)
    gain = _gain(response, length, trace.rate_hz)

    def filter_piece(first: int, end: int) -> Floats:
        before = min(first, margin)
        around = trace.values[first - before : end + margin]
        return overlap_save(around, gain, length, margin)[before:][: end - first]

    return derived(trace.values, size, filter_piece)


def overlap_save(values: Floats, gain: NDArray[np.complex64], length: int, margin: int) -> Floats:
    """Apply a gain to the spectra of blocks of this length, and keep all but each one's margins.

    The ends are padded by reflection. It works a cache's worth at a time, and in single precision
    (good to 1e-6 of the peak). Each makes it about twice as quick as transforming the record whole.
    """
    size, step = len(values), length - 2 * margin
    padded = np.pad(values.astype(np.float32), (margin, margin + -size % step), mode="reflect")
    blocks = sliding_window_view(padded, length)[::step]
    output = np.empty((len(blocks), step))
    at_once = max(_SAMPLES_AT_ONCE // length, _ROWS_TOGETHER)
    for first in range(0, len(blocks), at_once):
        spectra = fft.rfft(blocks[first : first + at_once])
        spectra *= gain
        output[first : first + at_once] = fft.irfft(spectra, length)[:, margin : margin + step]
    return output.ravel()[:size]


@lru_cache(maxsize=8)
def _gain(response: Response, length: int, rate_hz: float) -> NDArray[np.complex64]:
    frequency_hz = np.arange(length // 2 + 1, dtype=np.float64) * (rate_hz / length)
    return response(frequency_hz).astype(np.complex64)
