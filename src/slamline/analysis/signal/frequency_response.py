"""Filtering by a frequency response, which is exact at any sample rate."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from slamline.analysis.signal.arrays import Floats, Trace
from slamline.analysis.signal.pieces import Values, derived

Response = Callable[[Floats], NDArray[Any]]

# A longer record goes through in overlapping blocks, which is quicker.
_BLOCK_SAMPLES = 1 << 16


def filtered(trace: Trace, response: Response, settling_s: float) -> Values:
    """Apply a complex gain, given as a function of Hz. The ends are padded by reflection.

    `settling_s` is how long the filter remembers.
    """
    margin, size = round(settling_s * trace.rate_hz), len(trace.values)
    step = min(size, max(_BLOCK_SAMPLES, 4 * margin))
    length = fft.next_fast_len(step + 2 * margin, real=True)
    gain = _gain(response, length, trace.rate_hz)

    def filter_block(first: int, end: int) -> Floats:
        block = trace.values[max(first - margin, 0) : end + margin]
        if any(missing := (max(margin - first, 0), max(end + margin - size, 0))):
            block = np.pad(block, missing, mode="reflect")
        return np.asarray(fft.irfft(fft.rfft(block, length) * gain, length)[margin:][: end - first])

    def filter_piece(first: int, end: int) -> Floats:
        return np.concatenate(
            [filter_block(i, min(i + step, end)) for i in range(first, end, step)]
        )

    return derived(trace.values, size, filter_piece)


@lru_cache(maxsize=8)
def _gain(response: Response, length: int, rate_hz: float) -> NDArray[Any]:
    return response(np.arange(length // 2 + 1, dtype=np.float64) * (rate_hz / length))
