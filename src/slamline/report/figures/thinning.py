"""Thinning a record for a plot, so that no peak or trough is lost."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from slamline.analysis.signal.arrays import Floats, Indices, Trace


def thinned(
    traces: Iterable[Trace], bin_s: float, kept_times_s: ArrayLike = ()
) -> tuple[Floats, Floats]:
    """Times and values of the least and greatest sample in each bin, and of those to be kept.

    Traces come in order of time. A NaN stands in each gap between them, to break the line.
    """
    parts, end_s = [np.empty((2, 0))], math.inf
    for piece in (piece for trace in traces for piece in trace.pieces()):
        if piece.start_s - end_s > 0.5 / piece.rate_hz:
            parts.append(np.array([[end_s], [np.nan]]))
        kept = np.round((np.asarray(kept_times_s) - piece.start_s) * piece.rate_hz).astype(np.intp)
        extremes = _extremes(piece.values, max(int(bin_s * piece.rate_hz), 1))
        indices = np.union1d(extremes, kept[(kept >= 0) & (kept < len(piece.values))])
        parts.append(np.stack([piece.times_at(indices), piece.values[indices]]))
        end_s = piece.start_s + piece.duration_s
    times_s, values = np.concatenate(parts, axis=1)
    return times_s, values


def _extremes(values: Floats, size: int) -> Indices:
    size = min(size, len(values))
    # Of equal values the first is chosen, so never one of those that fill the last bin.
    bins = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = np.arange(len(bins)) * size
    return np.concatenate([starts + bins.argmin(axis=1), starts + bins.argmax(axis=1)])
