"""Heave, pitch and surge of a planing hull in waves, by strips, after Zarnick (1978, second-hand).

Each strip is a wedge that carries the added mass of its present immersion. The water pushes on it
with the rate of change of that mass's momentum, cross-flow drag and a share of its buoyancy.
Nothing is tuned to the published equations or to slamline's methods. The hull is rigid and does not
roll, there is no air, and the waves arrive as they would at the mean speed.

Axes are fixed to the hull at its centre of gravity (CG): x is forward, z is up, and bow-up pitch is
positive. Many runs are stepped at once, each a column of float32 arrays whose rows are strips.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from typing import Literal

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray

from slamline.analysis.signal.arrays import Indices
from slamline.common.constants import STANDARD_GRAVITY_M_S2 as G
from slamline.common.errors import InputError
from slamline.simulate.sea import SHORTEST_WAVE_M, Sea, Singles, at_steps, surface

WATER_KG_M3 = 1025.0
FRICTION_COEFFICIENT = 0.0025

# Water piles up against a wedge, and wets this much more of its width (Wagner).
_PILE_UP = math.pi / 2
# Over this share of the length the chines close in to the stem, the keel rises by this share of
# the beam, and the deadrise grows by this much.
_BOW_SHARE, _STEM_RISE, _STEM_DEADRISE_DEG = 0.5, 0.35, 25.0
# Thrust fades as the stern's immersion falls below this.
_INTAKE_DEPTH_M = 0.05
# Thrust is all but constant through a slam, and holds the mean speed over about this time.
_SPEED_HOLDING_S = 6.0
# The sea builds up and the speed settles before the record starts.
_BUILD_UP_S, _RUN_UP_S = 10.0, 40.0
# The craft is lost beyond this pitch, or with its stem this many beams under water.
_LOST_PITCH_DEG, _LOST_STEM_BEAMS = 60.0, 1.0
# The sea is made at this many stations, and interpolated to the strips.
_SEA_STATIONS = 16
_LONGEST_HULL_M = 4.5 * SHORTEST_WAVE_M


@dataclass(frozen=True)
class Hull:
    """A prismatic hull with a fined bow. Length and beam are those of the chines.

    The CG's distance from the transom and the pitch gyradius are shares of the length, and the
    CG's height above the keel is a share of the beam.
    """

    mass_kg: float
    length_m: float
    beam_m: float
    deadrise_deg: float
    lcg_share: float = 0.38
    vcg_share: float = 0.28
    gyradius_share: float = 0.25

    def __post_init__(self) -> None:
        if not all(0 < value < math.inf for value in astuple(self)):
            raise InputError(f"every particular of {self} must be above zero")
        if self.length_m > _LONGEST_HULL_M or not 5 <= self.deadrise_deg <= 45:
            raise InputError(
                f"{self} must be at most {_LONGEST_HULL_M:g} m long, with 5° to 45° of deadrise"
            )

    @property
    def lcg_m(self) -> float:
        return self.lcg_share * self.length_m


@dataclass(frozen=True)
class Run:
    """The seed alone chooses the waves, whatever the duration, rate and other runs."""

    hull: Hull
    speed_m_s: float
    sea: Sea
    seed: int | tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Motion:
    """A run's true motion. Where the craft was `lost`, the series end at that moment.

    `cg_x_g` and `cg_z_g` are specific force, so `cg_z_g` is 1 at rest and 0 in free fall. `heave_m`
    is the CG's height above calm water. `contact_m` is the centre of the added mass, forward of the
    CG, and NaN in the air.
    """

    run: Run
    rate_hz: float
    lost: Literal["flipped", "dived"] | None
    cg_x_g: Singles
    cg_z_g: Singles
    pitch_acceleration_rad_s2: Singles
    pitch_rate_rad_s: Singles
    pitch_rad: Singles
    heave_m: Singles
    heave_velocity_m_s: Singles
    speed_m_s: Singles
    contact_m: Singles

    def vertical_g(self, forward_m: float = 0.0, up_m: float = 0.0) -> Singles:
        """What a z gauge reads, fixed to the hull this far from the CG."""
        turning = forward_m * self.pitch_acceleration_rad_s2 - up_m * self.pitch_rate_rad_s**2
        return _singles(self.cg_z_g + turning / G)

    def fore_aft_g(self, forward_m: float = 0.0, up_m: float = 0.0) -> Singles:
        """What an x gauge reads, fixed to the hull this far from the CG."""
        turning = up_m * self.pitch_acceleration_rad_s2 + forward_m * self.pitch_rate_rad_s**2
        return _singles(self.cg_x_g - turning / G)

    def vertical_velocity_m_s(self, forward_m: float = 0.0) -> Singles:
        """Along the true vertical, at the CG's height."""
        turning = forward_m * self.pitch_rate_rad_s * np.cos(self.pitch_rad)
        return _singles(self.heave_velocity_m_s + turning)

    @property
    def pitch_rate_deg_s(self) -> Singles:
        return np.degrees(self.pitch_rate_rad_s)

    @property
    def airborne(self) -> NDArray[np.bool_]:
        return np.isnan(self.contact_m)

    def entries(self) -> tuple[Indices, Singles]:
        """The first wet sample after each flight, and where the keel is wet, forward of the CG."""
        airborne = self.airborne
        samples = np.flatnonzero(airborne[:-1] & ~airborne[1:]) + 1
        return samples, self.contact_m[samples]


def simulate(
    runs: Sequence[Run],
    duration_s: float,
    rate_hz: float = 100.0,
    *,
    longest_step_s: float = 0.01,
    strips: int = 32,
) -> list[Motion]:
    """The motion of each run. A few runs take nearly as long as a hundred, so pass them together.

    Samples are instantaneous values, as from a logger with no anti-alias filter. The same call
    gives the same result; among other runs, a run is rounded differently. The default step is
    enough for peaks low-passed at 10 Hz. Halve it for the unfiltered crests of hard slams.
    """
    if not runs or not all(0 < x < math.inf for x in (duration_s, rate_hz, longest_step_s)):
        raise InputError("a simulation needs a run, and a duration, rate and step above zero")
    if not all(run.speed_m_s >= 0 for run in runs):
        raise InputError("a run's speed must be 0 or more")
    steps_per_sample = math.ceil(1 / (rate_hz * longest_step_s) - 1e-9)
    step_s = 1 / (rate_hz * steps_per_sample)
    run_up, samples = round(_RUN_UP_S / step_s), round(duration_s * rate_hz)
    hulls = _Hulls(runs, strips)
    waves = at_steps([_surface_along(run) for run in runs], step_s)
    state, last_rates = hulls.start.copy(), np.zeros_like(hulls.start)
    records = np.empty((samples, 10, len(runs)), np.float32)
    run_up_records = []
    # A lost craft's numbers may overflow, which touches no other column.
    with np.errstate(all="ignore"):
        for step in range(-run_up, samples * steps_per_sample):
            water = next(waves)
            if (built_up := (step + run_up) * step_s / _BUILD_UP_S) < 1:
                water *= built_up
            rates, record = hulls.rates(state, water)
            if step < 0:
                run_up_records.append(record)
            elif step % steps_per_sample == 0:
                records[step // steps_per_sample] = record
            # Adams-Bashforth: second order, for one evaluation of the forces a step.
            state += step_s * (1.5 * rates - 0.5 * last_rates)
            last_rates = rates
    before = np.array(run_up_records)
    return [_motion(run, rate_hz, before[..., i], records[..., i]) for i, run in enumerate(runs)]


class _Hulls:
    """The strips of every run's hull, and the equations of motion."""

    def __init__(self, runs: Sequence[Run], strips: int) -> None:
        mass, length, beam, deadrise_deg, lcg, vcg, gyradius = np.array(
            [astuple(run.hull) for run in runs], float
        ).T
        speed = np.array([run.speed_m_s for run in runs], float)
        along = ((np.arange(strips) + 0.5) / strips)[:, None]
        bow = np.maximum(1 - (1 - along) / _BOW_SHARE, 0)
        half_beam, bow_m = beam / 2 * (1 - bow**2), _BOW_SHARE * length
        deadrise = np.radians(deadrise_deg + _STEM_DEADRISE_DEG * bow**2)
        slope = _STEM_RISE * beam / bow_m
        # Pressure falls to the air's at a dry transom, over a length that grows with speed. That
        # leaves all the buoyancy at rest, and about 0.6 of it when planing.
        relief_m = np.maximum(0.4 * speed * np.sqrt(beam / G), 1e-3)
        buoyancy_share = np.tanh(along * length / relief_m)
        # Forces and added masses are per strip, and over the craft's mass.
        density = WATER_KG_M3 * length / strips / mass

        self.length, self.lcg, self.beam = _singles([length, lcg * length, beam])
        self.speed, self.inertia = _singles([speed, (gyradius * length) ** 2])
        self.mean_slope = _singles(slope)
        self.x = _singles((along - lcg) * length)
        self.keel = _singles((_STEM_RISE * bow**3 - vcg) * beam)
        self.keel_slope = _singles(3 * bow**2 * slope)
        self.wetting = _singles(_PILE_UP / (half_beam * np.tan(deadrise)))
        self.full_added_mass = _singles(np.pi / 2 * density * half_beam**2)
        # The share by which the added mass grows in each metre aft, with chines wet and dry.
        self.widening = _singles(4 * bow / (1 - bow**2) / bow_m)
        self.flattening = _singles(
            8 * bow * np.radians(_STEM_DEADRISE_DEG) / np.sin(2 * deadrise) / bow_m
        )
        self.drag = _singles(density * half_beam * np.cos(deadrise))
        self.chine_height = _singles(half_beam * np.tan(deadrise))
        self.buoyancy = _singles(buoyancy_share * density * G / np.tan(deadrise))
        self.friction = _singles(FRICTION_COEFFICIENT / np.cos(deadrise[0]) ** 2)
        # One product with this sums over the strips: plain, by moment, and by the keel's slope.
        self.sums = _singles(
            np.hstack([along**0, along, 3 * bow**2, along**2, 3 * bow**2 * along]).T
        )
        self.to_strips = _singles(
            chebyshev.chebvander(2 * along[:, 0] - 1, _SEA_STATIONS - 1)
            @ np.linalg.inv(
                chebyshev.chebvander(chebyshev.chebpts1(_SEA_STATIONS), _SEA_STATIONS - 1)
            )
        )
        trim, zero = np.radians(3), np.zeros(len(runs))
        self.start = _singles(
            [speed, -speed * trim, zero, (vcg - 0.12) * beam, zero + trim, zero + 0.15 * G]
        )

    def rates(self, state: Singles, water: Singles) -> tuple[Singles, Singles]:
        """The state's rate of change, and the series of `Motion` followed by the stem's depth."""
        u, w, pitch_rate, heave, pitch, throttle = state
        sin, cos = np.sin(pitch), np.cos(pitch)
        elevation, rising, accelerating = self.to_strips @ water
        depth = np.maximum((elevation - heave - self.x * sin) / cos - self.keel, 0)
        sinking = rising * cos - w - self.x * pitch_rate
        added_mass, force, wet_width = self._strip_forces(depth, sinking, u)
        # What the water's acceleration against a strip would be with no specific force on the hull.
        force += added_mass * ((accelerating + G) * cos + 2 * u * pitch_rate)

        m, m_along, m_slope, m_along2, m_slope_along = self.sums @ added_mass
        lift, f_along, f_slope = self.sums[:3] @ force
        moment = self.length * f_along - self.lcg * lift
        coupling = self.length * m_along - self.lcg * m
        inertia = (
            self.inertia + self.length**2 * m_along2 - self.lcg * (2 * coupling + self.lcg * m)
        )
        # The added-mass matrix stays on the left. In hull axes it couples heave and pitch, and
        # surge follows from them, as the pressure on the rising keel pushes aft.
        determinant = (1 + m) * inertia - coupling**2
        z_force = (inertia * lift - coupling * moment) / determinant
        pitching = ((1 + m) * moment - coupling * lift) / determinant
        slope_moment = self.length * m_slope_along - self.lcg * m_slope
        braking = self.mean_slope * (f_slope - m_slope * z_force - slope_moment * pitching)

        speed, climb = u * cos - w * sin, u * sin + w * cos
        shortfall = (self.speed - speed) / _SPEED_HOLDING_S
        thrust = (throttle + 2 * shortfall) * np.minimum(depth[0] / _INTAKE_DEPTH_M, 1)
        x_force = thrust - braking - self.friction * (self.sums[0] @ wet_width) * u * np.abs(u)
        u_rate, w_rate = x_force - G * sin + w * pitch_rate, z_force - G * cos - u * pitch_rate
        rates = [u_rate, w_rate, pitching, climb, pitch_rate, shortfall / _SPEED_HOLDING_S]
        record = [x_force / G, z_force / G, pitching, pitch_rate, pitch, heave, climb, speed]
        return np.array(rates), np.array([*record, coupling / m, depth[-1] / self.beam])

    def _strip_forces(
        self, depth: Singles, sinking: Singles, u: Singles
    ) -> tuple[Singles, Singles, Singles]:
        """Added mass, the force that needs no acceleration, and the wet width as drag weighs it."""
        # The wet share of the width is r / (1 + r⁸)^⅛. A sharp corner at the chine, where r = 1,
        # would jolt the hull once for each strip.
        reach = depth * self.wetting
        chine_dry = 1 / (1 + np.square(np.square(np.square(reach))))
        rounding = np.sqrt(np.sqrt(chine_dry))
        mass_per_reach = self.full_added_mass * rounding * reach
        added_mass = mass_per_reach * reach
        # The growth of the added mass in a slice of water that the hull is passing through.
        growth = 2 * mass_per_reach * self.wetting * chine_dry * (sinking + u * self.keel_slope)
        growth += added_mass * u * (self.widening + chine_dry * (self.flattening - self.widening))
        wet_width = self.drag * reach * np.sqrt(rounding)
        # Water that a strip leaves keeps its momentum, so only entry counts.
        force = np.maximum(growth, 0) * np.maximum(sinking, 0)
        force += wet_width * sinking * np.abs(sinking)
        in_wedge = np.minimum(depth, self.chine_height)
        force += self.buoyancy * in_wedge * (2 * depth - in_wedge)
        return added_mass, force, wet_width


def _surface_along(run: Run) -> Iterator[Singles]:
    stations_m = (chebyshev.chebpts1(_SEA_STATIONS) + 1) / 2 * run.hull.length_m
    return surface(run.sea, run.speed_m_s, stations_m, np.random.default_rng(run.seed))


def _motion(run: Run, rate_hz: float, run_up: Singles, record: Singles) -> Motion:
    whole = np.concatenate([run_up, record]).T.copy()
    pitch_deg, stem_depth = np.degrees(whole[4]), whole[-1]
    afloat = (np.abs(pitch_deg) < _LOST_PITCH_DEG) & (stem_depth < _LOST_STEM_BEAMS)
    if afloat.all():
        return Motion(run, rate_hz, None, *whole[:-1, len(run_up) :])
    end = int(afloat.argmin())
    lost: Literal["flipped", "dived"] = "flipped" if pitch_deg[end] >= _LOST_PITCH_DEG else "dived"
    return Motion(run, rate_hz, lost, *whole[:-1, len(run_up) : end])


def _singles(values: ArrayLike) -> Singles:
    return np.ascontiguousarray(values, np.float32)
