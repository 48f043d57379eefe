"""The wave-induced and slam bands of a ship's record, and the intervals of a long one."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slamline.analysis.motion.peaks import root_mean_square
from slamline.analysis.signal.arrays import Floats, Trace
from slamline.analysis.signal.decimation import decimate_span, decimated_size
from slamline.analysis.signal.filters import LowPass
from slamline.analysis.signal.pieces import derived, spans
from slamline.common.constants import METRES_PER_FOOT

# The ship of Bailey, Fritch and Wise (1964), and its bands.
_REFERENCE_LENGTH_M = 496 * METRES_PER_FOOT
_REFERENCE_BANDS_HZ = ((0.005, 0.33), (1.3, 35.0))

_SAMPLES_PER_CYCLE = 50
_TRANSITION = 0.2
# Lets through a thousandth of the waves, which would otherwise count towards a slam burst.
_ATTENUATION_DB = 60.0


class Band(NamedTuple):
    """An edge is None where nothing is filtered out."""

    low_hz: float | None
    high_hz: float | None


def ship_bands(length_m: float | None) -> tuple[tuple[float, float], tuple[float, float]]:
    """The report's wave and slam bands, carried to another length by Froude's law."""
    factor = math.sqrt(_REFERENCE_LENGTH_M / length_m) if length_m else 1.0
    wave, slam = ((low * factor, high * factor) for low, high in _REFERENCE_BANDS_HZ)
    return wave, slam


def _sharp(pass_edge_hz: float) -> LowPass:
    return LowPass("kaiser", pass_edge_hz, _TRANSITION, _ATTENUATION_DB)


def can_filter(edge_hz: float, rate_hz: float) -> bool:
    return _sharp(edge_hz).applies_at(rate_hz)


def below(trace: Trace, edge_hz: float) -> Trace:
    """What lies under this frequency, at a rate that is just high enough to keep its peaks."""
    factor = int(trace.rate_hz / (_SAMPLES_PER_CYCLE * edge_hz))
    return _sharp(edge_hz).of(_decimated(trace, factor) if factor > 1 else trace)


def _decimated(trace: Trace, factor: int) -> Trace:
    def read(first: int, end: int) -> Iterator[Floats]:
        return (trace.values[first + low : first + high] for low, high in spans(end - first))

    def compute(first: int, end: int) -> Floats:
        return np.asarray(decimate_span(read, len(trace.values), factor, first, end), np.float64)

    values = derived(trace.values, decimated_size(len(trace.values), factor), compute)
    return Trace(values, trace.rate_hz / factor, trace.start_s)


def wave_band(trace: Trace, low_hz: float, high_hz: float) -> Trace:
    """A sharp filter at the lower edge would outlast most records, so drift goes by a mild one."""
    slow = below(trace, high_hz)
    return slow.minus(LowPass("butterworth", low_hz).of(slow))


def slam_band(trace: Trace, low_hz: float, high_hz: float) -> Trace:
    passed = _sharp(high_hz).of(trace)
    return passed.minus(_sharp(low_hz / (1 + _TRANSITION)).of(passed))


def mean_square(segments: Sequence[Trace]) -> float:
    total = sum(root_mean_square(each.values) ** 2 * each.duration_s for each in segments)
    return total / sum(each.duration_s for each in segments)


def interval_edges_s(segments: Sequence[Trace], interval_s: float) -> Floats:
    """Where to cut a run, in recorded time: that is, with the gaps closed.

    No interval spans a gap of half its length, since the sea may have changed meanwhile.
    """
    ends_s = np.cumsum([segment.duration_s for segment in segments])
    gaps_s = [abs(b.start_s - a.start_s - a.duration_s) for a, b in pairwise(segments)]
    breaks_s = [0.0, *ends_s[np.array([*gaps_s, np.inf]) >= interval_s / 2]]
    edges_s = [0.0]
    for first_s, last_s in pairwise(breaks_s):
        # A recording that is a few samples short of two intervals is still two.
        n_intervals = max(int((last_s - first_s) / interval_s + 0.02), 1)
        edges_s.extend(np.linspace(first_s, last_s, n_intervals + 1)[1:])
    return np.array(edges_s)
