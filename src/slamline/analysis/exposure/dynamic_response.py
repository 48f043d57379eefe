"""The Dynamic Response Index (DRI): the spine as one mass on a spring.

The constants are from open implementations' transcriptions, not from a standard's text.
"""

from collections.abc import Sequence

import numpy as np

from slamline.analysis.exposure.whole_body import resonance
from slamline.analysis.signal.arrays import Complexes, Floats, Trace
from slamline.analysis.signal.frequency_response import filtered

_NATURAL_RAD_S, _DAMPING_RATIO = 52.9, 0.224
# Twelve time constants.
_SETTLING_S = 1.0


def _compression(frequency_hz: Floats) -> Complexes:
    """The spring's compression times ω², for a unit of upward acceleration."""
    return 1 / resonance(frequency_hz, _NATURAL_RAD_S / (2 * np.pi), 1 / (2 * _DAMPING_RATIO))


def dynamic_response_index(segments_g: Sequence[Trace]) -> tuple[float, float]:
    """The index, which leaves out the body's own weight, and the time at which it was reached."""
    responses = (
        Trace(filtered(s.without_mean(), _compression, _SETTLING_S), s.rate_hz, s.start_s)
        for s in segments_g
    )
    return max(
        (float(piece.values.max()), piece.start_s + int(piece.values.argmax()) / piece.rate_hz)
        for response in responses
        for piece in response.pieces()
    )
