"""A bottom panel as a beam in water: equations 6-1 to 6-6 of Thodal (2016)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from slamline.analysis.signal.arrays import Floats


@dataclass(frozen=True)
class PanelBeam:
    """Its stiffness is that which gives the dry frequency, so its end conditions cancel."""

    width_m: float
    areal_mass_kg_m2: float
    dry_hz: float
    deadrise_deg: float
    density_kg_m3: float

    @property
    def wet_lv_hz(self) -> float:
        """Lv and Grenestedt's frequency, fully wetted."""
        return self._loaded_hz(self._wet_mass_kg_m2)

    @property
    def wet_stenius_hz(self) -> float:
        spread = math.cos(math.radians(self.deadrise_deg)) ** 2
        added = math.pi / 4 * self.density_kg_m3 * self.width_m * spread
        return self._loaded_hz(self.areal_mass_kg_m2 + added)

    @property
    def critical_velocity_m_s(self) -> float:
        """The impact velocity at which R is 1."""
        return float(self.hydroelastic_r(1.0, self.deadrise_deg))

    def hydroelastic_r(self, velocity_m_s: ArrayLike, deadrise_deg: ArrayLike) -> Floats:
        """Stenius's R; NaN where the velocity is not downward."""
        water = math.pi * self.density_kg_m3 * self.width_m**3
        speed = 4 * math.sqrt(self._stiffness_n_m / water)
        return np.asarray(speed * np.tan(np.radians(deadrise_deg)) / _positive(velocity_m_s))

    def c_bar(self, velocity_m_s: ArrayLike, deadrise_deg: ArrayLike) -> Floats:
        """Lv and Grenestedt's characteristic velocity; NaN too for a flat impact."""
        slowness = self.width_m * math.sqrt(self._wet_mass_kg_m2 / self._stiffness_n_m)
        rise = _positive(np.sin(np.radians(deadrise_deg)))
        return np.asarray(_positive(velocity_m_s) * math.pi / (2 * rise) * slowness)

    @property
    def _stiffness_n_m(self) -> float:
        return self.areal_mass_kg_m2 * (2 * self.dry_hz * self.width_m**2 / math.pi) ** 2

    @property
    def _wet_mass_kg_m2(self) -> float:
        return self.areal_mass_kg_m2 + self.density_kg_m3 * math.pi * self.width_m / 8

    def _loaded_hz(self, mass_kg_m2: float) -> float:
        return self.dry_hz * math.sqrt(self.areal_mass_kg_m2 / mass_kg_m2)


def deadrise_when_rolled(deadrise_deg: ArrayLike, roll_deg: ArrayLike, side: str | None) -> Floats:
    """Positive roll puts the starboard side down and flattens it. An unknown roll is none."""
    lift = {"port": 1, "starboard": -1, None: 0}[side] * np.nan_to_num(np.asarray(roll_deg))
    rolled = np.abs(np.add(deadrise_deg, lift))
    return np.where(rolled < 90, rolled, np.nan)


def _positive(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    return np.where(array > 0, array, np.nan)
