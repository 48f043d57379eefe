"""Design formulas for a planing monohull in head seas, to set beside a measurement."""

import math
from dataclasses import dataclass
from typing import Self

from slamline.common.constants import METRES_PER_FOOT, STANDARD_GRAVITY_M_S2
from slamline.common.errors import NotApplicableError
from slamline.schemas.manifest.craft import Craft

_SEA_WATER_KG_M3 = 1025.87
_KG_PER_LONG_TON = 1016.047
# DNV gives its formula for V/√L of 3 or more, in knots and metres, and bounds the deadrise.
_DNV_MIN_SPEED_RATIO = 3.0
_DNV_DEADRISE_DEG = (10.0, 30.0)


@dataclass(frozen=True)
class Hull:
    """At full scale. The beam is between the chines, and the deadrise is at the LCG."""

    weight_kg: float
    length_m: float
    beam_m: float
    deadrise_deg: float

    @classmethod
    def of(cls, craft: Craft, scale: float) -> Self | None:
        """A manifest's craft at full scale, or None where a particular is missing."""
        if not (craft.weight and craft.length and craft.beam) or craft.deadrise is None:
            return None
        lengths = craft.length * scale, craft.beam * scale
        return cls(craft.weight * scale**3, *lengths, craft.deadrise)


@dataclass(frozen=True)
class MeanImpact:
    """`outside` names each ratio that is beyond the model tests behind the formula."""

    cg_g: float
    bow_g: float
    outside: tuple[str, ...]


def savitsky_brown(hull: Hull, trim_deg: float, speed_kn: float, hs_m: float) -> MeanImpact:
    """The mean of the impact peaks, after Savitsky and Brown (1976)."""
    length_ft = hull.length_m / METRES_PER_FOOT
    speed_ratio = speed_kn / math.sqrt(length_ft)
    slenderness, steepness = hull.length_m / hull.beam_m, hs_m / hull.beam_m
    beam_loading = hull.weight_kg / (_SEA_WATER_KG_M3 * hull.beam_m**3)
    attitude = trim_deg / 4 * (5 / 3 - hull.deadrise_deg / 30)
    per_ratio_squared = 0.0104 * (steepness + 0.084) * attitude * slenderness / beam_loading
    cg_g = per_ratio_squared * speed_ratio**2
    bow_g = cg_g + per_ratio_squared * speed_ratio * 3.8 * (slenderness - 2.25)
    tested = {
        "displacement": (hull.weight_kg / _KG_PER_LONG_TON / (0.01 * length_ft) ** 3, 100, 250),
        "length/beam": (slenderness, 3, 5),
        "trim": (trim_deg, 3, 7),
        "deadrise": (hull.deadrise_deg, 10, 30),
        "height/beam": (steepness, 0.2, 0.7),
        "speed": (speed_ratio, 2, 6),
    }
    outside = tuple(name for name, (value, low, high) in tested.items() if not low <= value <= high)
    return MeanImpact(cg_g, bow_g, outside)


def dnv_acceleration_g(hull: Hull, speed_kn: float, hs_m: float) -> float:
    """DNV's (2012) design acceleration at the LCG: equation 2-2 of Thodal (2016)."""
    speed_ratio = speed_kn / math.sqrt(hull.length_m)
    if speed_ratio < _DNV_MIN_SPEED_RATIO:
        slowest = _DNV_MIN_SPEED_RATIO * math.sqrt(hull.length_m)
        raise NotApplicableError(f"DNV's formula needs {slowest:.1f} kn or more at this length")
    loading = hull.length_m * hull.beam_m**2 / (hull.weight_kg / 1000)
    sea = hs_m / hull.beam_m + 0.084
    return sea * _flatness(hull.deadrise_deg) * speed_ratio**2 * loading / 1650


def dnv_pressure_kpa(
    hull: Hull,
    acceleration_g: float,
    *,
    draught_m: float,
    area_m2: float,
    deadrise_deg: float,
    longitudinal_factor: float = 1.0,
) -> float:
    """DNV's (2012) slamming pressure on an area of this deadrise: equation 2-1 of Thodal (2016).

    The longitudinal factor runs from 0.5 at the transom to 1 forward.
    """
    load = (hull.weight_kg / 1000 / area_m2) ** 0.3 * draught_m**0.7
    shape = _flatness(deadrise_deg) / _flatness(hull.deadrise_deg)
    return float(1.3 * longitudinal_factor * load * shape * acceleration_g * STANDARD_GRAVITY_M_S2)


def _flatness(deadrise_deg: float) -> float:
    low, high = _DNV_DEADRISE_DEG
    return 50 - min(max(deadrise_deg, low), high)
