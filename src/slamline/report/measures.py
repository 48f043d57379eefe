"""The units in which a report shows the tables' values."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from slamline.analysis.signal.arrays import Floats
from slamline.common.constants import KILOGRAMS_PER_POUND, METRES_PER_FOOT, STANDARD_GRAVITY_M_S2
from slamline.common.errors import InputError, suggest

_METRES_PER_INCH = METRES_PER_FOOT / 12
_NEWTONS_PER_POUND = KILOGRAMS_PER_POUND * STANDARD_GRAVITY_M_S2
_PSI_PER_KPA = 1000 * _METRES_PER_INCH**2 / _NEWTONS_PER_POUND


@dataclass(frozen=True)
class Measure:
    """A stored value times `factor` is in `unit`. With no `decimals`, three digits are shown."""

    unit: str = ""
    factor: float = 1.0
    decimals: int | None = None

    def __call__(self, stored: Any) -> Floats:
        """NULL becomes NaN."""
        return np.asarray(np.asarray(stored, dtype=np.float64) * self.factor)

    def title(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name

    def number(self, stored: float) -> str:
        value, decimals = stored * self.factor, self.decimals
        if decimals is None:
            if not (value == 0 or 1e-4 <= abs(value) < 1e9):
                return f"{value:.2e}"
            decimals = max(2 - math.floor(math.log10(abs(value))), 0) if value else 0
        return f"{value:z,.{decimals}f}"

    def bounded(self, stored: float, is_bound: bool | None) -> str:
        """The number, marked if a gauge clipped, so that the ride may have been harder."""
        return ("≥ " if is_bound else "") + self.number(stored)

    def text(self, stored: float) -> str:
        return f"{self.number(stored)} {self.unit}".strip()


class _Duration(Measure):
    """Seconds, which span too many powers of ten for one unit."""

    def number(self, stored: float) -> str:
        size, unit = next((e for e in ((3600, "h"), (60, "min")) if stored >= e[0]), (1, "s"))
        return f"{stored / size:,.{1 if stored < 10 * size else 0}f} {unit}"


class _DailyTime(Measure):
    """Hours in a day."""

    def bounded(self, stored: float, is_bound: bool | None) -> str:
        """A harder ride shortens the time, so "< 1 s" still holds and "> 24 h" may not."""
        if not is_bound or stored * 3600 < 1:
            return self.number(stored)
        return "not known" if stored > 24 else f"≤ {self.number(stored)}"

    def number(self, stored: float) -> str:
        if stored * 3600 < 1 or stored > 24:
            return "> 24 h" if stored > 24 else "< 1 s"
        return DURATION.number(stored * 3600)


DURATION = _Duration()
DAILY_TIME = _DailyTime()
PLAIN = Measure()
COUNT = Measure(decimals=0)
RATIO = Measure(decimals=2)
PER_CENT = Measure("%", decimals=1)
G = Measure("g")
HERTZ = Measure("Hz")
HOURS = Measure("h")
KNOTS = Measure("kn", decimals=1)
MILLISECONDS = Measure("ms", 1000)
SECONDS = Measure("s", decimals=1)
YEARS = Measure("years")


@dataclass(frozen=True)
class Units:
    """Both systems keep knots and g. `travel` is for small displacements."""

    length: Measure
    travel: Measure
    velocity: Measure
    weight: Measure
    force: Measure
    pressure: Measure
    stress: Measure

    def of_gauge(self, unit: str) -> Measure:
        """For a table's `unit` column, which may be per newton."""
        if unit.endswith("/N"):
            above = self.of_gauge(unit.removesuffix("/N"))
            return Measure(f"{above.unit}/{self.force.unit}", above.factor / self.force.factor)
        shown = {
            "m": self.travel,
            "m/s": self.velocity,
            "N": self.force,
            "kPa": self.pressure,
            "MPa": self.stress,
            "microstrain": Measure("µε"),
        }
        return shown.get(unit, Measure(unit))

    @property
    def height(self) -> Measure:
        """For a fall, which needs more decimals than a hull's length."""
        return Measure(self.length.unit, self.length.factor)

    @property
    def feet(self) -> Measure:
        """For a length that is stored in feet."""
        return Measure(self.length.unit, self.length.factor * METRES_PER_FOOT, self.length.decimals)


_SYSTEMS = {
    "us": Units(
        length=Measure("ft", 1 / METRES_PER_FOOT, 1),
        travel=Measure("in", 1 / _METRES_PER_INCH),
        velocity=Measure("ft/s", 1 / METRES_PER_FOOT),
        weight=Measure("lb", 1 / KILOGRAMS_PER_POUND, 0),
        force=Measure("lbf", 1 / _NEWTONS_PER_POUND),
        pressure=Measure("psi", _PSI_PER_KPA),
        stress=Measure("ksi", _PSI_PER_KPA),
    ),
    "si": Units(
        length=Measure("m", decimals=2),
        travel=Measure("mm", 1000),
        velocity=Measure("m/s"),
        weight=Measure("kg", decimals=0),
        force=Measure("N"),
        pressure=Measure("kPa"),
        stress=Measure("MPa"),
    ),
}


def units_named(name: str) -> Units:
    if name not in _SYSTEMS:
        raise InputError(f"there are no units {name!r}{suggest(name, _SYSTEMS)}")
    return _SYSTEMS[name]
