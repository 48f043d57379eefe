"""Chuang's (1975) two design conditions along a hull, and the limits of his theory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from slamline.analysis.structure.slam_pressure import CALM, SlamPressure, Wave, slam_pressure
from slamline.common.errors import InputError

_BREAKING_STEEPNESS = 1 / 7
_CUSHIONED_BELOW_DEG = 3


@dataclass(frozen=True)
class Station:
    """A point on the bottom. The area and the factor are those of DNV's formula."""

    name: str | None
    deadrise_deg: float
    buttock_deg: float
    sinking_m_s: float
    area_m2: float | None = None
    longitudinal_factor: float = 1.0


@dataclass(frozen=True)
class Underway:
    trim_deg: float
    speed_m_s: float
    density_kg_m3: float


@dataclass(frozen=True)
class LoadCase:
    station: Station
    wave: Wave
    sinking_m_s: float
    pressure: SlamPressure

    @property
    def condition(self) -> str:
        return "wave" if self.wave.height_m else "calm"


def load_case(station: Station, underway: Underway, wave: Wave, sinking_m_s: float) -> LoadCase:
    incidence = underway.trim_deg + station.buttock_deg - float(wave.slope_deg)
    if abs(incidence) >= 90:
        place = f"station {station.name}: " if station.name else ""
        raise InputError(
            f"{place}trim plus buttock angle less wave slope is {incidence:.4g}°, so the bottom "
            "does not face the water",
            "bad_angles",
        )
    angles = station.deadrise_deg, station.buttock_deg, underway.trim_deg
    pressure = slam_pressure(*angles, underway.speed_m_s, wave, sinking_m_s, underway.density_kg_m3)
    return LoadCase(station, wave, sinking_m_s, pressure)


def design_cases(station: Station, underway: Underway, wave: Wave) -> tuple[LoadCase, LoadCase]:
    """A fall on calm water, and a level run into the steepest part of the wave."""
    return (
        load_case(station, underway, CALM, station.sinking_m_s),
        load_case(station, underway, wave, 0.0),
    )


def governing(cases: Sequence[LoadCase]) -> LoadCase:
    return max(cases, key=lambda case: float(case.pressure.total_pa))


def cautions(case: LoadCase) -> Iterator[str]:
    """Each way in which a case lies outside what the theory was made for."""
    pressure = case.pressure
    if case.wave.height_m / case.wave.length_m > _BREAKING_STEEPNESS:
        yield "the wave is steeper than 1 in 7 and would break"
    if pressure.normal_velocity_m_s == 0:
        yield "with no wave and no sinking speed there is no impact, only planing pressure"
    elif pressure.xi_deg < _CUSHIONED_BELOW_DEG:
        yield (
            "below an impact angle of 3° the pressure relies on trapped air, and is higher at 3°; "
            "the classical formulas do not hold"
        )
    if pressure.total_pa < 0:
        yield "the planing term is a suction that outweighs the impact, so this is no design load"
    if pressure.keel_pa > pressure.impact_pa:
        yield "at this steep an impact angle, the pressure at the keel is above the impact pressure"
