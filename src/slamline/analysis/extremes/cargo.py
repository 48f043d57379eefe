"""Cargo on a mount and in a stack (Bailey, Fritch and Wise 1964, section V D)."""

import math
from dataclasses import dataclass

from slamline.common.constants import STANDARD_GRAVITY_M_S2


@dataclass(frozen=True)
class MountResponse:
    """`travel_m_per_g` is the mount's own movement for each g of the deck's acceleration."""

    transmissibility: float
    travel_m_per_g: float


def mount_response(frequency_hz: float, natural_hz: float, damping: float) -> MountResponse:
    """The steady response of a mass on a spring and a viscous damper to a shaking deck."""
    ratio = frequency_hz / natural_hz
    stiffness = math.hypot(1 - ratio**2, 2 * damping * ratio)
    return MountResponse(
        transmissibility=math.hypot(1, 2 * damping * ratio) / stiffness,
        travel_m_per_g=STANDARD_GRAVITY_M_S2 / (2 * math.pi * natural_hz) ** 2 / stiffness,
    )


def stack_load_n(mass_kg: float, acceleration_g: float, *, vertical: bool) -> float:
    """The force on the first unit from the mass that bears on it."""
    return mass_kg * STANDARD_GRAVITY_M_S2 * (acceleration_g + vertical)
