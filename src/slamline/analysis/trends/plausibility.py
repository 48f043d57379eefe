"""Weights, speeds and seas that no craft of a given size can have, and the slips that give them.

Everything is at full scale. The limits are slamline's own, and are set beyond the extremes of real
craft, from towing-tank models to race boats and tankers.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from slamline.common.constants import (
    KILOGRAMS_PER_POUND,
    METRES_PER_FOOT,
    METRES_PER_SECOND_PER_KNOT,
    STANDARD_GRAVITY_M_S2,
)

_SEA_WATER_KG_M3 = 1025.0
# Length over the cube root of the displaced volume. A tug has about 3 and a kayak about 12.
_SLENDERNESS, _USUAL_SLENDERNESS, _LEAST_PLANING_SLENDERNESS = (2.0, 16.0), 7.0, 2.8
_MAX_WEIGHT_KG, _MAX_LENGTH_M, _MAX_SPEED_KN, _MAX_HS_M, _MAX_PERIOD_S = 7e8, 500, 200, 20, 30
# Froude numbers, by length.
_PLANING, _MAX_FROUDE = 1.0, 10.0
# Even a regular wave breaks at this height over length.
_MAX_STEEPNESS = 1 / 7
# Something shorter and slower than this may be a buoy, which rides out any sea.
_BUOY_LENGTH_M, _BUOY_SPEED_KN = 4.0, 5.0

# What each slip multiplies the true value by. The commonest come first.
FEET_AS_METRES = {"feet written as metres": 1 / METRES_PER_FOOT}
METRES_AS_FEET = {"metres written as feet": METRES_PER_FOOT}
KNOTS_AS_M_S = {"knots written as m/s": 1 / METRES_PER_SECOND_PER_KNOT}
M_S_AS_KNOTS = {"m/s written as knots": METRES_PER_SECOND_PER_KNOT}
_TOO_LARGE = {"a misplaced decimal point": 10.0}
_SPEED_SLIPS = {**KNOTS_AS_M_S, **_TOO_LARGE}
_HEIGHT_SLIPS = {**FEET_AS_METRES, **_TOO_LARGE, "centimetres written as metres": 100.0}
_WEIGHT_SLIPS = {
    "tonnes written as kilograms": 1e-3,
    "kilograms written as tonnes": 1e3,
    "pounds written as tonnes": 1e3 / KILOGRAMS_PER_POUND,
    "a digit too many": 10.0,
    "a digit too few": 0.1,
}
_LENGTH_SLIPS = {**FEET_AS_METRES, **METRES_AS_FEET, "millimetres written as metres": 1e3}


@dataclass(frozen=True)
class Size:
    """Where only one of these is known, the other is that of a usual hull."""

    weight_kg: float | None
    length_m: float | None
    name: str | None = None

    def __str__(self) -> str:
        if self.name:
            return self.name
        if self.length_m:
            return f"a craft of {self.length_m:.3g} m"
        return f"a craft of {self.weight_kg:,.6g} kg" if self.weight_kg else "any craft"

    @property
    def likely_length_m(self) -> float | None:
        return self.length_m or (self.weight_kg and _USUAL_SLENDERNESS * _side_m(self.weight_kg))

    def froude_number(self, speed_kn: float) -> float:
        length_m = self.likely_length_m or math.inf
        return speed_kn * METRES_PER_SECOND_PER_KNOT / math.sqrt(STANDARD_GRAVITY_M_S2 * length_m)

    def max_speed_kn(self) -> float:
        """About 105 kn at 3 m, 155 kn at 7 t, 110 kn at 100 t and 50 kn at 50,000 t."""
        if not (length_m := self.likely_length_m):
            return _MAX_SPEED_KN
        weight_kg = self.weight_kg or _SEA_WATER_KG_M3 * (length_m / _USUAL_SLENDERNESS) ** 3
        by_weight = _MAX_SPEED_KN * min(1, math.pow(weight_kg / 1000, -1 / 8))
        return min(by_weight, _MAX_FROUDE / self.froude_number(1))

    def max_hs_m(self, speed_kn: float) -> float:
        """An 11 m craft may meet 8.3 m, and plane in 4 m."""
        length_m = self.likely_length_m
        if not length_m or (length_m < _BUOY_LENGTH_M and speed_kn < _BUOY_SPEED_KN):
            return _MAX_HS_M
        if self.froude_number(speed_kn) > _PLANING:
            return min(0.5 * length_m, 1.2 * math.sqrt(length_m), _MAX_HS_M)
        return min(0.75 * length_m, _MAX_HS_M)


def _side_m(weight_kg: float) -> float:
    return math.cbrt(weight_kg / _SEA_WATER_KG_M3)


def size_fault(size: Size, top_speed_kn: float = 0.0) -> str | None:
    """Why a craft that reached this speed cannot have this weight and length, if it cannot."""
    weight, length = size.weight_kg, size.length_m
    if length and length > _MAX_LENGTH_M:
        slips = _slips(length, "m", _LENGTH_SLIPS, lambda m: m < _MAX_LENGTH_M)
        return f"no craft is {length:,.6g} m long{_likely(*slips)}"
    if weight and not length and weight > _MAX_WEIGHT_KG:
        slips = _slips(weight, "kg", _WEIGHT_SLIPS, lambda kg: kg < _MAX_WEIGHT_KG)
        return f"no craft weighs {weight:,.0f} kg{_likely(*slips)}"
    if not (weight and length):
        return None
    least, most = _SLENDERNESS
    if size.froude_number(top_speed_kn) > _PLANING:
        least = _LEAST_PLANING_SLENDERNESS
    if least <= length / _side_m(weight) <= most:
        return None

    def is_usual(kg: float, m: float) -> bool:
        return 4 <= m / _side_m(kg) <= 9

    likely = _likely(
        *_slips(weight, "kg", _WEIGHT_SLIPS, lambda kg: is_usual(kg, length)),
        *_slips(length, "m", _LENGTH_SLIPS, lambda m: is_usual(weight, m)),
    )
    too = "light" if length / _side_m(weight) > most else "heavy"
    return f"{weight:,.7g} kg is too {too} for {size}{likely}"


def condition_faults(
    size: Size, speed_kn: float | None, hs_m: float | None, period_s: float | None
) -> Iterator[str]:
    """Why a run cannot have had this speed and sea, if it cannot."""
    # With no length to check the weight against, the weight may be what is wrong.
    weight = ["tonnes written as kilograms"] * (not size.length_m and (size.weight_kg or 1e3) < 500)
    most_kn = size.max_speed_kn()
    if speed_kn and speed_kn > most_kn:
        slips = _slips(speed_kn, "kn", _SPEED_SLIPS, lambda kn: kn < 0.7 * most_kn)
        yield f"{speed_kn:.4g} kn is too fast for {size}{_likely(*weight, *slips)}"
        speed_kn = None
    most_m = size.max_hs_m(speed_kn or 0.0)
    steepest_m = _MAX_STEEPNESS * STANDARD_GRAVITY_M_S2 * (period_s or math.inf) ** 2 / math.tau
    if hs_m and hs_m > min(most_m, steepest_m):
        slips = _slips(hs_m, "m", _HEIGHT_SLIPS, lambda m: m < min(most_m, steepest_m))
        sea = f"a significant wave height of {hs_m:.3g} m"
        if hs_m > most_m:
            at = f" at {speed_kn:.3g} kn" if speed_kn else ""
            yield f"{sea} is too high for {size}{at}{_likely(*weight, *slips)}"
        else:
            likely = _likely(*slips[:1], "the period of encounter logged as the wave period")
            yield f"{sea} is too steep for a period of {period_s:.3g} s{likely}"
    if period_s and period_s > _MAX_PERIOD_S:
        slips = _slips(period_s, "s", _TOO_LARGE, lambda s: s < _MAX_PERIOD_S)
        yield f"no sea has a period of {period_s:.4g} s{_likely(*slips)}"


def _slips(
    value: float, unit: str, slips: Mapping[str, float], fits: Callable[[float], bool]
) -> list[str]:
    """Those that would explain a value, each with the value that was then meant."""
    meant = {name: value / factor for name, factor in slips.items()}
    return [f"{name} ({float(f'{x:.3g}'):,.10g} {unit})" for name, x in meant.items() if fits(x)]


def _likely(*slips: str) -> str:
    return f"; the likely slip is {', or '.join(slips[:2])}" if slips else ""
