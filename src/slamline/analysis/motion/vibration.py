"""The size of the vibration that rides on rigid-body motion (Riley et al. 2014)."""

import math
from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slamline.analysis.signal.arrays import Floats, Series, Trace
from slamline.analysis.signal.frequency_response import Response, filtered
from slamline.analysis.signal.pieces import Values
from slamline.common.constants import STANDARD_GRAVITY_M_S2


def sine_displacement_m(acceleration_g: Floats, frequency_hz: Floats) -> Floats:
    """Equation 4: the displacement amplitude of a sine of this acceleration amplitude."""
    return acceleration_g * STANDARD_GRAVITY_M_S2 / (2 * np.pi * frequency_hz) ** 2


def vibration_displacement_m(vibration_g: Trace, above_hz: float) -> Values:
    """Integrate twice what lies above the low-pass's cutoff.

    The low-pass's ripple leaves a hundredth of the heave in the remainder, and that alone would
    move more than the deck does.
    """
    return filtered(
        vibration_g.without_mean(), _integrating_twice(above_hz), settling_s=10 / above_hz
    )


@cache
def _integrating_twice(above_hz: float) -> Response:
    """One function for each cutoff, so that `filtered` can reuse its gains."""

    def response(frequency_hz: Floats) -> Floats:
        kept = np.where(frequency_hz >= above_hz, -1.0, 0.0)
        return sine_displacement_m(kept, np.maximum(frequency_hz, above_hz))

    return response


def remainder(record: Series, rigid_body: Trace) -> Floats:
    """A piece of a record less the rigid-body part, which may have been decimated."""
    factor = round(record.rate_hz / rigid_body.rate_hz)
    offset, size = round((record.start_s - rigid_body.start_s) * record.rate_hz), len(record.values)
    if factor == 1:
        return record.values - rigid_body.values[offset : offset + size]
    first, end = offset // factor, (offset + size) // factor + 2
    knots = rigid_body.values[first:end].take(np.arange(end - first), mode="clip")
    ends = sliding_window_view(knots, 2).copy()
    # Straight lines between the slower samples, as one matrix product.
    fractions = np.arange(factor) / factor
    lines: Floats = (ends @ np.stack([1 - fractions, fractions])).ravel()
    return record.values - lines[offset % factor :][:size]


def rms_and_peak(pieces: Iterable[Floats]) -> tuple[float, float]:
    """Of a signal that streams past. The peak is the largest size, up or down."""
    sums = np.array([(len(p), p @ p, max(p.max(), -p.min())) for p in pieces])
    return math.sqrt(sums[:, 1].sum() / sums[:, 0].sum()), float(sums[:, 2].max())
