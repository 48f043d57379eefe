"""The motion sickness dose value (MSDV) of ISO 2631-1.

The constants are from open implementations' transcriptions, not from the standard's text.
"""

import math
from collections.abc import Sequence

import numpy as np

from slamline.analysis.exposure.whole_body import resonance
from slamline.analysis.signal.arrays import Complexes, Floats, Series, Trace
from slamline.analysis.signal.decimation import decimate
from slamline.analysis.signal.frequency_response import filtered
from slamline.analysis.signal.pieces import pieces_of
from slamline.common.constants import STANDARD_GRAVITY_M_S2

# Of adults who are not adapted to the motion.
VOMITING_PCT_PER_DOSE = 1 / 3

_BUTTERWORTH_Q = 1 / math.sqrt(2)
# Decimation is exact to a fifth of this. The weighting passes 0.2 % at 2 Hz.
_RATE_HZ = 10.0
# Ten time constants of the slowest pole.
_SETTLING_S = 30.0


def weighting_wf(frequency_hz: Floats) -> Complexes:
    high_pass = -((frequency_hz / 0.08) ** 2) / resonance(frequency_hz, 0.08, _BUTTERWORTH_Q)
    low_pass = 1 / resonance(frequency_hz, 0.63, _BUTTERWORTH_Q)
    step = resonance(frequency_hz, 0.0625, 0.8) / resonance(frequency_hz, 0.1, 0.8)
    transition = 1 / resonance(frequency_hz, 0.25, 0.86)
    return np.asarray(high_pass * low_pass * transition * (0.0625 / 0.1) ** 2 * step)


def sickness_dose(segments_g: Sequence[Trace]) -> float:
    """The MSDV of vertical acceleration, in m/s^1.5."""
    integral = 0.0
    for slow in map(_slowed, segments_g):
        weighted = pieces_of(filtered(slow, weighting_wf, _SETTLING_S))
        integral += sum(float(piece @ piece) for piece in weighted) / slow.rate_hz
    return STANDARD_GRAVITY_M_S2 * math.sqrt(integral)


def _slowed(trace: Trace) -> Trace:
    if (factor := int(trace.rate_hz / _RATE_HZ)) < 2:
        return trace
    values = np.asarray(decimate(pieces_of(trace.values), factor), dtype=np.float64)
    return Series(values, trace.rate_hz / factor, trace.start_s)
