"""Bridging short dropouts in a record as it streams past."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray


def bridge_dropouts(chunks: Iterable[NDArray[Any]]) -> Iterator[NDArray[Any]]:
    """Replace values that are not finite by a straight line, or at an end by the nearest value."""
    # The last good value, already passed on, and then any bad ones that wait for the next good one.
    held: NDArray[Any] = np.empty(0, np.float32)
    n_passed = 0
    for chunk in chunks:
        if len(held) == n_passed and (chunk.dtype.kind != "f" or np.isfinite(chunk).all()):
            if len(chunk):
                held, n_passed = chunk[-1:], 1
                yield chunk
            continue
        held = np.concatenate([held, chunk])
        good = np.flatnonzero(np.isfinite(held))
        if len(good) > n_passed:
            yield np.interp(np.arange(n_passed, good[-1] + 1), good, held[good]).astype(held.dtype)
            held, n_passed = held[good[-1] :], 1
    if len(held) > n_passed:
        yield np.full(len(held) - n_passed, held[0])
