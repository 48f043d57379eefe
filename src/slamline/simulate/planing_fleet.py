"""The demo's planing craft: trials run on the physical model, and recorded by imperfect gauges.

Nothing is tuned to the published equations, so the runs scatter as real ones do.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

from slamline.analysis.signal.arrays import Floats
from slamline.common.constants import (
    KILOGRAMS_PER_POUND,
    METRES_PER_FOOT,
    METRES_PER_SECOND_PER_KNOT,
)
from slamline.simulate.planing_hull import Hull, Motion, Run, simulate
from slamline.simulate.planing_record import RINGING_HZ, Gauge
from slamline.simulate.sea import Sea, Singles
from slamline.simulate.trial_folder import SimulatedRun, as_logged, write_trial

_RATE_HZ = 200.0
_RUN_S = 300.0
# A JONSWAP sea's mean period over that of its peak.
_MEAN_PERIOD_SHARE = 0.834
_HEADINGS_DEG = {"head": 0, "bow": 45, "beam": 90, "quartering": 135, "following": 180}
# Forward of the centre of gravity, as shares of the length.
_STATIONS = {"bow": 0.35, "lcg": 0.0, "stern": -0.3}
# The share of a gauge's motion that comes through each mode of the deck, and the modes' damping.
_RINGING_SHARE, _RINGING_DAMPING = 0.25, 0.06
_SEAT_HZ, _SEAT_DAMPING = 1.2, 0.45
# The run that the tutorial uses.
_IN_CSV = "sim-a2", "r01"

# Two days of trials for each category: Hs in feet, mean wave period in seconds, speeds in knots.
_DAYS = {
    "A": ((2.3, 4.7, (23, 33, 43)), (3.7, 4.9, (22, 29, 36))),
    "B": ((2.7, 4.9, (16, 26, 36)), (4.7, 5.1, (14, 21, 28))),
}
_EXTRA_CHANNELS = {
    "seat_z": {"quantity": "acceleration", "unit": "g", "location": "seat", "axis": "z"},
    "lcg_x": {"quantity": "acceleration", "unit": "g", "location": "lcg", "axis": "x"},
    "pitch_rate": {"quantity": "angular_rate", "unit": "deg/s", "location": "lcg", "axis": "y"},
}


@dataclass(frozen=True)
class _Craft:
    """Particulars are within those of the published data."""

    id: str
    category: str
    weight_lb: int
    length_ft: float
    beam_ft: float
    deadrise_deg: int
    other_headings: tuple[str, str]
    has_extra_channels: bool

    @property
    def hull(self) -> Hull:
        size_m = self.length_ft * METRES_PER_FOOT, self.beam_ft * METRES_PER_FOOT
        return Hull(self.weight_lb * KILOGRAMS_PER_POUND, *size_m, self.deadrise_deg)


_FLEET = (
    _Craft("sim-a1", "A", 14_400, 36, 8.6, 18, ("bow", "following"), True),
    _Craft("sim-a2", "A", 15_500, 37, 8.8, 21, ("beam", "quartering"), False),
    _Craft("sim-a3", "A", 16_600, 38, 9.0, 19, ("beam", "following"), True),
    _Craft("sim-a4", "A", 17_700, 40, 9.0, 20, ("bow", "quartering"), False),
    _Craft("sim-b1", "B", 23_000, 36, 10.0, 19, ("bow", "following"), True),
    _Craft("sim-b2", "B", 27_500, 41, 11.0, 22, ("beam", "quartering"), False),
    _Craft("sim-b3", "B", 32_000, 44, 12.5, 18, ("beam", "following"), True),
    _Craft("sim-b4", "B", 37_000, 48, 13.5, 21, ("bow", "quartering"), False),
)


@dataclass(frozen=True)
class _Conditions:
    speed_kn: float
    hs_ft: float
    period_s: float
    heading: str

    def run(self, craft: _Craft, seed: int) -> Run:
        peak_period_s = self.period_s / _MEAN_PERIOD_SHARE
        sea = Sea(self.hs_ft * METRES_PER_FOOT, peak_period_s, _HEADINGS_DEG[self.heading])
        return Run(craft.hull, self.speed_kn * METRES_PER_SECOND_PER_KNOT, sea, seed)

    def as_written(self) -> dict[str, str]:
        return {
            "speed": f"{self.speed_kn:.1f} kn",
            "wave_height": f"{self.hs_ft:.2f} ft",
            "wave_period": f"{self.period_s:.1f} s",
            "heading": self.heading,
        }


def write_planing_fleet(folder: Path, seed: int = 0, run_s: float = _RUN_S) -> list[Path]:
    """Write one trial folder per craft inside `folder`, and return them."""
    rng = np.random.default_rng(seed)
    programmes = {craft: list(_programme(rng, craft)) for craft in _FLEET}
    runs = [c.run(craft, int(rng.integers(2**63))) for craft in _FLEET for c in programmes[craft]]
    motions = iter(simulate(runs, run_s, _RATE_HZ))
    return [
        write_trial(folder / f"{craft.id}-trial", _manifest(craft), _runs(rng, craft, own, motions))
        for craft, own in programmes.items()
    ]


def _programme(rng: np.random.Generator, craft: _Craft) -> Iterator[_Conditions]:
    """Each day has three speeds into the sea, then the last of them on another heading."""
    days = zip(_DAYS[craft.category], craft.other_headings, strict=True)
    for (hs_ft, period_s, speeds), other in days:
        sea = round(hs_ft + rng.uniform(-0.3, 0.3), 2), round(period_s + rng.uniform(-0.2, 0.2), 1)
        for speed_kn, heading in [*((speed, "head") for speed in speeds), (speeds[-1], other)]:
            yield _Conditions(round(speed_kn + rng.uniform(-1, 1), 1), *sea, heading)


def _manifest(craft: _Craft) -> dict[str, Any]:
    vertical = {
        f"{place}_z": {"quantity": "acceleration", "unit": "g", "location": place, "axis": "z"}
        for place in _STATIONS
    }
    return {
        "craft": {
            "id": craft.id,
            "name": f"Simulated Category {craft.category} craft",
            "weight": f"{craft.weight_lb} lb",
            "length": f"{craft.length_ft} ft",
            "beam": f"{craft.beam_ft} ft",
            "deadrise": f"{craft.deadrise_deg} deg",
            "trim": "4 deg",
        },
        "trial": {"description": "Simulated by strip theory, in irregular seas."},
        "channels": {**vertical, **(_EXTRA_CHANNELS if craft.has_extra_channels else {})},
    }


def _runs(
    rng: np.random.Generator, craft: _Craft, programme: list[_Conditions], motions: Iterator[Motion]
) -> Iterator[SimulatedRun]:
    gauges = {
        place: Gauge(
            ringing_hz=(rng.uniform(RINGING_HZ[0], 40), rng.uniform(50, RINGING_HZ[1])),
            offset_g=rng.normal(0, 0.02),
        )
        for place in _STATIONS
    }
    for number, conditions in enumerate(programme, start=1):
        motion = next(motions)
        signals = {
            f"{place}_z": _on_deck(
                rng, motion.vertical_g(share * craft.hull.length_m), gauges[place]
            )
            for place, share in _STATIONS.items()
        }
        if craft.has_extra_channels:
            seat_g = _on_mount(motion.vertical_g(), _SEAT_HZ, _SEAT_DAMPING)
            signals["seat_z"] = as_logged(rng, seat_g, 0.01)
            signals["lcg_x"] = _on_deck(rng, motion.fore_aft_g(), gauges["lcg"])
            signals["pitch_rate"] = as_logged(rng, motion.pitch_rate_deg_s.astype(float), 0.1)
        run = SimulatedRun(f"r{number:02}", _RATE_HZ, signals, conditions.as_written())
        yield run if (craft.id, run.id) == _IN_CSV else run.in_parquet()


def _on_deck(rng: np.random.Generator, hull_g: Singles, gauge: Gauge) -> Floats:
    ringing = sum(_on_mount(hull_g, hz, _RINGING_DAMPING) - hull_g for hz in gauge.ringing_hz)
    return as_logged(rng, hull_g + _RINGING_SHARE * ringing + gauge.offset_g, gauge.noise_g)


def _on_mount(base_g: Singles, natural_hz: float, damping: float) -> Floats:
    """The acceleration of a mass on a spring and damper, which starts at rest on its base."""
    # Warped, so that the sampled filter resonates where the real one would.
    omega = 2 * _RATE_HZ * np.tan(np.pi * natural_hz / _RATE_HZ)
    support = [2 * damping * omega, omega**2]
    section = np.concatenate(signal.bilinear(support, [1, *support], _RATE_HZ))
    return np.asarray(base_g[0] + signal.sosfilt(section[np.newaxis], base_g - base_g[0]))
