"""Whole-body vibration after ISO 2631-1, against the values of Directive 2002/44/EC.

The constants are from open implementations' transcriptions, not from the standard's text.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from slamline.analysis.signal.arrays import Complexes, Floats, Trace
from slamline.analysis.signal.frequency_response import filtered
from slamline.analysis.signal.pieces import pieces_of
from slamline.common.constants import STANDARD_GRAVITY_M_S2

Axis = Literal["x", "y", "z"]

# The band over which health is assessed ends here.
HIGHEST_HZ = 80.0

_BUTTERWORTH_Q = 1 / math.sqrt(2)
# Nine time constants of the 0.4 Hz high-pass.
_SETTLING_S = 5.0
_REFERENCE_DAY_H = 8.0


@dataclass(frozen=True)
class DailyValue:
    a8_m_s2: float
    vdv_m_s1_75: float


ACTION_VALUE = DailyValue(0.5, 9.1)
LIMIT_VALUE = DailyValue(1.15, 21.0)


def resonance(frequency_hz: Floats, natural_hz: float, q: float) -> Complexes:
    """1 + s/(Qω) + (s/ω)²."""
    ratio = frequency_hz / natural_hz
    return np.asarray(1 - ratio**2 + 1j * ratio / q)


def _band_limits(frequency_hz: Floats) -> Complexes:
    high_pass = -((frequency_hz / 0.4) ** 2) / resonance(frequency_hz, 0.4, _BUTTERWORTH_Q)
    return np.asarray(high_pass / resonance(frequency_hz, 100, _BUTTERWORTH_Q))


def _transition(frequency_hz: Floats, corner_hz: float) -> Complexes:
    lead = 1 + 1j * frequency_hz / corner_hz
    return np.asarray(lead / resonance(frequency_hz, corner_hz, 0.63))


def weighting_wk(frequency_hz: Floats) -> Complexes:
    """For vertical motion."""
    step = resonance(frequency_hz, 2.37, 0.91) / resonance(frequency_hz, 3.35, 0.91)
    return _band_limits(frequency_hz) * _transition(frequency_hz, 12.5) * (2.37 / 3.35) ** 2 * step


def weighting_wd(frequency_hz: Floats) -> Complexes:
    """For horizontal motion."""
    return _band_limits(frequency_hz) * _transition(frequency_hz, 2.0)


@dataclass(frozen=True)
class WholeBodyVibration:
    """RMS, peak and VDV are of the weighted record. Daily values include the axis `factor`."""

    weighting: str
    factor: float
    duration_s: float
    rms_m_s2: float
    peak_m_s2: float
    vdv_m_s1_75: float

    @property
    def crest_factor(self) -> float:
        return self.peak_m_s2 / self.rms_m_s2

    def after(self, hours: float) -> DailyValue:
        """A day's exposure, if the ride goes on like this for so long."""
        return DailyValue(
            self.factor * self.rms_m_s2 * math.sqrt(hours / _REFERENCE_DAY_H),
            self.factor * self.vdv_m_s1_75 * math.pow(hours * 3600 / self.duration_s, 1 / 4),
        )

    def hours_to(self, value: DailyValue) -> tuple[float, float]:
        """How long it takes to reach a value, by A(8) and by VDV."""
        one_hour = self.after(1)
        return (
            (value.a8_m_s2 / one_hour.a8_m_s2) ** 2,
            (value.vdv_m_s1_75 / one_hour.vdv_m_s1_75) ** 4,
        )


def whole_body_vibration(segments_g: Sequence[Trace], axis: Axis = "z") -> WholeBodyVibration:
    """Weight unfiltered acceleration as for the health of a seated person."""
    name, response, factor = ("Wk", weighting_wk, 1.0) if axis == "z" else ("Wd", weighting_wd, 1.4)
    second_power = fourth_power = peak_square = 0.0
    for series in segments_g:
        weighted = filtered(series.without_mean(), response, _SETTLING_S)
        for squares in map(np.square, pieces_of(weighted)):
            second_power += float(squares.sum()) / series.rate_hz
            fourth_power += float(squares @ squares) / series.rate_hz
            peak_square = max(peak_square, float(squares.max()))
    duration_s = sum(series.duration_s for series in segments_g)
    return WholeBodyVibration(
        weighting=name,
        factor=factor,
        duration_s=duration_s,
        rms_m_s2=STANDARD_GRAVITY_M_S2 * math.sqrt(second_power / duration_s),
        peak_m_s2=STANDARD_GRAVITY_M_S2 * math.sqrt(peak_square),
        vdv_m_s1_75=STANDARD_GRAVITY_M_S2 * math.pow(fourth_power, 1 / 4),
    )
