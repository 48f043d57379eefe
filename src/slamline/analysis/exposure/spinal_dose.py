"""Repeated shocks to the lumbar spine, after ISO 2631-5:2018 (its method for severe conditions).

The constants are from open implementations' transcriptions, not from the standard's text.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slamline.analysis.exposure.whole_body import resonance
from slamline.analysis.signal.arrays import Complexes, Floats, Trace
from slamline.analysis.signal.frequency_response import filtered
from slamline.analysis.signal.pieces import reduce_between, sign_bounds
from slamline.common.constants import STANDARD_GRAVITY_M_S2

# Natural frequency in rad/s, and damping ratio.
_ZERO = (34, 0.35)
_POLES = ((31, 0.21), (230, 0.88), (260, 0.80), (320, 0.40), (380, 0.75), (420, 0.65))
_SETTLING_S = 2.0
_DOSE_FACTOR = 1.07
_STRENGTH_AT_BIRTH_MPA = 6.75


@dataclass(frozen=True)
class Spine:
    """Stress per unit of dose, strength lost each year, and the Weibull distribution of injury."""

    mpa_per_m_s2: float
    mpa_per_year: float
    scale: float
    shape: float

    def risk(self, stress_variable: float) -> float:
        """The probability of lumbar injury."""
        return -math.expm1(-math.pow(stress_variable / self.scale, self.shape))

    def stress_variable_at(self, risk: float) -> float:
        return self.scale * math.pow(-math.log1p(-risk), 1 / self.shape)


SPINES = {"male": Spine(0.029, 0.052, 1.613, 2.799), "female": Spine(0.025, 0.039, 0.959, 3.709)}


@dataclass(frozen=True)
class Career:
    start_age: int
    years: int
    days_per_year: int


def seat_to_spine(frequency_hz: Floats) -> Complexes:
    def factor(omega: float, damping: float) -> Complexes:
        return resonance(frequency_hz, omega / (2 * np.pi), 1 / (2 * damping))

    return np.asarray(factor(*_ZERO) / np.prod([factor(*pole) for pole in _POLES], axis=0))


def response_peaks(segments_g: Sequence[Trace]) -> Floats:
    """The spine's largest upward acceleration between each two zero crossings, in m/s²."""
    peaks = []
    for segment in segments_g:
        response = filtered(segment.without_mean(), seat_to_spine, _SETTLING_S)
        extremes = reduce_between(np.maximum, response, sign_bounds(response))
        peaks.append(extremes[extremes > 0])
    return np.asarray(STANDARD_GRAVITY_M_S2 * np.concatenate(peaks))


def acceleration_dose(peaks_m_s2: Floats) -> float:
    return _DOSE_FACTOR * math.pow(np.sum(peaks_m_s2**6), 1 / 6)


def stress_variable(daily_dose_m_s2: float, spine: Spine, career: Career) -> float:
    """R: each year's stress over the strength that age and body weight leave, summed."""
    ages = career.start_age + np.arange(career.years)
    strength = _STRENGTH_AT_BIRTH_MPA - spine.mpa_per_year * ages - 9.81 * spine.mpa_per_m_s2
    ratios = spine.mpa_per_m_s2 * daily_dose_m_s2 / strength
    return math.pow(career.days_per_year * np.sum(ratios**6), 1 / 6)
