"""Slamming pressure on a hull's bottom, after Chuang (1975), with the classical formulas.

Angles are in degrees, and all else is in SI units. Any argument may be an array.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from slamline.analysis.signal.arrays import Floats
from slamline.common.constants import METRES_PER_FOOT, STANDARD_GRAVITY_M_S2

SEA_WATER_KG_M3 = 1025.0

# Table 2: the height and length of each sea state's design wave, in feet.
_DESIGN_WAVES_FT = (
    (0.1, 10 / 12),
    (1.2, 20),
    (3.7, 52),
    (5.8, 71),
    (8.7, 99),
    (16, 160),
    (23, 212),
    (50, 392),
    (73, 534),
    (148, 985),
)
# Equation 9 by impact angle. Its coefficients give psi, so 144 of them give p / ρV².
_MEASURED_MAXIMA = {0: 0.443, 1: 0.516, 3: 0.886, 6: 0.385, 10: 0.186, 15: 0.103}
_MEASURED_AT_KEEL = {0: 0.443, 1: 0.516}
_WAGNER_MAXIMUM_FROM_DEG = 20
_WAGNER_KEEL_FROM_DEG = 3


@dataclass(frozen=True, eq=False)
class Wave:
    """A regular deep-water wave, met head on at its steepest point (equation 1)."""

    height_m: Floats | float
    length_m: Floats | float

    @classmethod
    def of_sea_state(cls, sea_state: int) -> Self:
        height_ft, length_ft = _DESIGN_WAVES_FT[sea_state]
        return cls(height_ft * METRES_PER_FOOT, length_ft * METRES_PER_FOOT)

    @classmethod
    def of_period(cls, height_m: Floats | float, period_s: Floats | float) -> Self:
        return cls(height_m, STANDARD_GRAVITY_M_S2 * period_s**2 / (2 * math.pi))

    @property
    def slope_deg(self) -> Floats:
        return np.asarray(180 * self.height_m / self.length_m)

    @property
    def celerity_m_s(self) -> Floats:
        """Zero where there is no height: calm water does not travel."""
        celerity = np.sqrt(STANDARD_GRAVITY_M_S2 * self.length_m / (2 * math.pi))
        return np.asarray(celerity * np.sign(self.height_m))


CALM = Wave(0.0, 1.0)


@dataclass(frozen=True, eq=False)
class SlamPressure:
    """Chuang's angles, velocities and pressures, then the classical maxima; NaN where undefined."""

    beta_eh_deg: Floats
    beta_ev_deg: Floats
    xi_deg: Floats
    normal_velocity_m_s: Floats
    tangential_velocity_m_s: Floats
    impact_pa: Floats
    planing_pa: Floats
    total_pa: Floats
    keel_pa: Floats
    von_karman_pa: Floats
    wagner_pa: Floats
    smiley_pa: Floats
    martin_pa: Floats


def design_sinking_speed(clearance_m: float) -> float:
    """Equation 7, 4√s in feet and seconds: half the speed of a free fall through the clearance."""
    return 4 * math.sqrt(clearance_m / METRES_PER_FOOT) * METRES_PER_FOOT


def impact_velocities(
    closing_m_s: ArrayLike, sinking_m_s: ArrayLike, slope_deg: ArrayLike
) -> tuple[Floats, Floats]:
    """Equation 2: normal and tangential to the wave. `closing_m_s` includes the celerity."""
    closing, sinking, slope = _floats(closing_m_s), _floats(sinking_m_s), _radians(slope_deg)
    return (
        sinking * np.cos(slope) + closing * np.sin(slope),
        closing * np.cos(slope) - sinking * np.sin(slope),
    )


def slam_pressure(
    deadrise_deg: ArrayLike,
    buttock_deg: ArrayLike,
    trim_deg: ArrayLike,
    speed_m_s: ArrayLike,
    wave: Wave = CALM,
    sinking_m_s: ArrayLike = 0.0,
    density_kg_m3: ArrayLike = SEA_WATER_KG_M3,
) -> SlamPressure:
    """The largest pressure while the chines are dry (equations 2, 6 and 9 to 11)."""
    deadrise, buttock, trim = map(_radians, (deadrise_deg, buttock_deg, trim_deg))
    speed, sinking, density = map(_floats, (speed_m_s, sinking_m_s, density_kg_m3))
    slope = _radians(wave.slope_deg)
    beta_eh, beta_ev, xi = _effective_angles(deadrise, buttock, trim - slope)
    normal, tangential = impact_velocities(speed + wave.celerity_m_s, sinking, wave.slope_deg)
    impact = density * normal**2 * _maximum_coefficient(xi)
    planing = density * tangential**2 * np.cos(beta_eh) / 2
    incidence = trim + buttock - slope
    onto_bottom = normal * np.cos(incidence) + tangential * np.sin(incidence)
    with_orbital = sinking + speed * np.sin(trim + buttock) + slope * wave.celerity_m_s
    return SlamPressure(
        beta_eh_deg=np.degrees(beta_eh),
        beta_ev_deg=np.degrees(beta_ev),
        xi_deg=np.degrees(xi),
        normal_velocity_m_s=normal,
        tangential_velocity_m_s=tangential,
        impact_pa=impact,
        planing_pa=planing,
        total_pa=impact + planing,
        keel_pa=density * normal**2 * _keel_coefficient(xi),
        von_karman_pa=density * normal**2 * _wagner_keel(xi),
        wagner_pa=density * normal**2 * _wagner_maximum(xi),
        smiley_pa=density * _smiley_maximum(onto_bottom, deadrise, incidence),
        martin_pa=density * _smiley_maximum(with_orbital, deadrise, incidence),
    )


def wagner_distribution(xi_deg: float, n_points: int = 41) -> tuple[Floats, Floats]:
    """Fractions of the wetted half-breadth from the keel to Wagner's peak, and p / ½ρV² at each.

    The entry is at constant speed. From 57.5° the pressure is greatest at the keel, and the curve
    is followed until it falls to zero.
    """
    keel = 2 * float(_wagner_keel(_radians(xi_deg)))
    # With s = 1 / √(1 − x²), the pressure is a parabola in s, and even steps resolve its peak.
    end = keel / 2 if keel > 2 else (keel + math.hypot(keel, 2)) / 2
    s = np.linspace(1, end, n_points)
    return np.sqrt(1 - s**-2), keel * s - (s**2 - 1)


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def _radians(degrees: ArrayLike) -> Floats:
    return np.radians(_floats(degrees))


def _effective_angles(deadrise: Floats, buttock: Floats, trim: Floats) -> tuple[Floats, ...]:
    """Equation 6, with the trim taken from the wave's surface."""
    rise = np.tan(deadrise)
    forward = np.sin(trim) + np.tan(buttock) * np.cos(trim)
    # A flat bottom that lies level has no direction of entrance, and no planing pressure.
    beta_eh = np.where(np.hypot(rise, forward) < 1e-12, math.pi / 2, np.arctan2(rise, forward))
    beta_ev = np.arctan2(rise, np.cos(trim) - np.tan(buttock) * np.sin(trim))
    xi = np.arctan(np.cos(beta_eh) * np.tan(trim + buttock) + np.sin(beta_eh) * np.tan(beta_ev))
    faces_water = np.abs(trim + buttock) < math.pi / 2
    return tuple(np.where(faces_water, angle, np.nan) for angle in (beta_eh, beta_ev, xi))


def _cotangent(angle: Floats) -> Floats:
    return np.asarray(1 / np.tan(np.where(angle > 1e-9, angle, np.nan)))


def _wagner_keel(xi: Floats) -> Floats:
    """Von Kármán's maximum is the same expression."""
    return math.pi * _cotangent(xi) / 2


def _wagner_maximum(xi: Floats) -> Floats:
    return (1 + _wagner_keel(xi) ** 2) / 2


def _maximum_coefficient(xi: Floats) -> Floats:
    start = _wagner_maximum(_radians(_WAGNER_MAXIMUM_FROM_DEG))
    measured = _interpolated(xi, _MEASURED_MAXIMA, _WAGNER_MAXIMUM_FROM_DEG, float(start))
    return np.where(np.degrees(xi) < _WAGNER_MAXIMUM_FROM_DEG, measured, _wagner_maximum(xi))


def _keel_coefficient(xi: Floats) -> Floats:
    start = _wagner_keel(_radians(_WAGNER_KEEL_FROM_DEG))
    measured = _interpolated(xi, _MEASURED_AT_KEEL, _WAGNER_KEEL_FROM_DEG, float(start))
    return np.where(np.degrees(xi) < _WAGNER_KEEL_FROM_DEG, measured, _wagner_keel(xi))


def _interpolated(xi: Floats, listed: dict[int, float], end_deg: float, end: float) -> Floats:
    values = [144 * coefficient for coefficient in listed.values()]
    return np.asarray(np.interp(np.degrees(xi), [*listed, end_deg], [*values, end]))


def _smiley_maximum(velocity: Floats, deadrise: Floats, incidence: Floats) -> Floats:
    """Per unit density. Martin's formula is Smiley's with another velocity onto the bottom."""
    spread = np.sin(incidence) ** 2 + (2 / math.pi * np.tan(deadrise) * np.cos(incidence)) ** 2
    return np.asarray(velocity**2 / 2 / np.where((velocity >= 0) & (deadrise > 0), spread, np.nan))
