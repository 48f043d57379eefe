"""Design formulas for a planing monohull in head seas, to set beside a measurement."""

import math
from dataclasses import dataclass
from typing import Self

from slamline.common.constants import METRES_PER_FOOT, STANDARD_GRAVITY_M_S2
from slamline.common.errors import NotApplicableError
from slamline.schemas.manifest.craft import Craft

_SEA_WATER_KG_M3 = 1025.87
_KG_PER_LONG_TON = 1016.047
# DNV gives its formula for V/√L of 3 or more, in knots and metres.
_DNV_MIN_SPEED_RATIO = 3.0
# DNV and ISO 12215-5 bound the deadrise alike.
_DEADRISE_DEG = (10.0, 30.0)
_ISO_LENGTH_M, _ISO_TOP_SPEED_KN, _ISO_MIN_SPEED_RATIO = (2.5, 24.0), 50.0, 2.36
_ISO_ALTERNATIVE_ABOVE_G, _ISO_HIGHEST_G = 3.0, 7.0


@dataclass(frozen=True)
class Hull:
    """At full scale. The beam is between the chines, and the deadrise is at the LCG."""

    weight_kg: float
    length_m: float
    beam_m: float
    deadrise_deg: float
    waterline_m: float | None = None

    @classmethod
    def of(cls, craft: Craft, scale: float) -> Self | None:
        """A manifest's craft at full scale, or None where a particular is missing."""
        if not (craft.weight and craft.length and craft.beam) or craft.deadrise is None:
            return None
        lengths = craft.length * scale, craft.beam * scale
        waterline_m = craft.waterline_length and craft.waterline_length * scale
        return cls(craft.weight * scale**3, *lengths, craft.deadrise, waterline_m)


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


def iso_12215_acceleration_g(hull: Hull, speed_kn: float) -> tuple[float, float | None]:
    """ISO 12215-5:2008's design acceleration, and the value that it allows in its place, if any.

    It is from open implementations' transcriptions, not from the standard's text. Overall length
    stands in for an unknown waterline, which raises the result.
    """
    shortest_m, longest_m = _ISO_LENGTH_M
    if not shortest_m <= hull.length_m <= longest_m or speed_kn > _ISO_TOP_SPEED_KN:
        raise NotApplicableError(
            f"ISO 12215-5 covers hulls of {shortest_m:g} to {longest_m:g} m, at up to "
            f"{_ISO_TOP_SPEED_KN:g} kn"
        )
    waterline_m = hull.waterline_m or hull.length_m
    speed_kn = max(speed_kn, _ISO_MIN_SPEED_RATIO * math.sqrt(waterline_m))
    shape = (waterline_m / (10 * hull.beam_m) + 0.084) * _flatness(hull.deadrise_deg)
    first_g = 0.32 * shape * (speed_kn * hull.beam_m) ** 2 / hull.weight_kg
    if first_g <= _ISO_ALTERNATIVE_ABOVE_G:
        return first_g, None
    second_g = 0.5 * speed_kn / math.pow(hull.weight_kg, 0.17)
    return min(first_g, _ISO_HIGHEST_G), min(second_g, _ISO_HIGHEST_G)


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
    low, high = _DEADRISE_DEG
    return 50 - min(max(deadrise_deg, low), high)
