"""What gauges on a planing craft record: launch, fall and slam, with ringing, noise and offset.

Motions are built as velocities and then differenced, so that they close at any sample rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slamline.analysis.signal.arrays import Floats, Indices
from slamline.common.constants import STANDARD_GRAVITY_M_S2
from slamline.simulate.slams import Slams

# The deck frequencies that Riley et al. (2014) found on 21 craft.
RINGING_HZ = (22.0, 85.0)

_RINGING_DAMPING = 0.06
# Each mode's amplitude over the slam's peak.
_RINGING_SHARE = 0.35
_RINGING_BUILD_UP_S = 0.015
_STERN_ENTRY_S = 0.09


@dataclass(frozen=True)
class Gauge:
    """What a gauge and the deck under it add to the rigid body's acceleration."""

    ringing_hz: Sequence[float] = (26.0, 55.0)
    noise_g: float = 0.01
    offset_g: float = 0.02


@dataclass(frozen=True, eq=False)
class PlaningRecord:
    """`recorded_g` is what a logger would hold. The rest is the truth."""

    slams: Slams
    rate_hz: float
    rigid_body_g: Floats
    vibration_g: Floats
    velocity_m_s: Floats
    recorded_g: Floats


def planing_record(
    rng: np.random.Generator,
    slams: Slams,
    duration_s: float,
    rate_hz: float,
    gauge: Gauge | None = None,
) -> PlaningRecord:
    """The vertical acceleration of a gauge that meets these slams."""
    gauge = gauge or Gauge()
    # Each sample is the mean acceleration between two of these times.
    edges_s = (np.arange(round(duration_s * rate_hz) + 1) - 0.5) / rate_hz
    velocity = _heave_velocity(slams, edges_s)
    rigid_body, vibration = (
        np.diff(speeds) * (rate_hz / STANDARD_GRAVITY_M_S2)
        for speeds in (velocity, _ringing_velocity(slams, edges_s, gauge.ringing_hz))
    )
    recorded = rigid_body + vibration + rng.normal(gauge.offset_g, gauge.noise_g, len(rigid_body))
    midway = (velocity[1:] + velocity[:-1]) / 2
    return PlaningRecord(slams, rate_hz, rigid_body, vibration, midway, recorded)


def fore_aft_g(rng: np.random.Generator, record: PlaningRecord) -> Floats:
    """Thrust is lost in free fall, each slam brakes, and a stern-first entry pushes forward."""
    slams, vertical = record.slams, record.rigid_body_g
    which, since_s = _since(slams.onset_s - _STERN_ENTRY_S, _times_s(record))
    spike_g = np.where(slams.slam_type == "alpha", rng.uniform(0.4, 0.8, len(slams.peak_g)), 0)
    entry = spike_g[which] * np.sin(np.pi * np.clip(since_s / _STERN_ENTRY_S, 0, 1))
    slowing = 0.2 * np.maximum(vertical, 0) + 0.1 * (vertical < -0.99)
    forward = entry - slowing + 0.1 * record.vibration_g
    return np.asarray(forward - forward.mean() + rng.normal(0, 0.005, len(forward)))


def pitch_rate_deg_s(rng: np.random.Generator, record: PlaningRecord) -> Floats:
    """Bow up is positive. A stern-first entry throws the bow down, and each slam throws it up."""
    slams, times_s = record.slams, _times_s(record)
    dip = np.where(slams.slam_type == "alpha", rng.uniform(8, 16, len(slams.peak_g)), 0)
    knots_s = (slams.onset_s - _STERN_ENTRY_S, slams.onset_s, slams.end_s, slams.end_s + 0.3)
    levels = (np.zeros_like(dip), -dip, 4 * slams.peak_g, np.zeros_like(dip))
    rate = np.interp(times_s, np.column_stack(knots_s).ravel(), np.column_stack(levels).ravel())
    return np.asarray(rate - rate.mean() + rng.normal(0, 0.1, len(rate)))


def _heave_velocity(slams: Slams, times_s: Floats) -> Floats:
    """Lift that fades, then a steady fall, then the half-sine that stops it."""
    start_s = np.concatenate([[0], slams.end_s[:-1]])
    apex_s = slams.onset_s - slams.descent_s
    ascent_s = _ascent_s(slams, apex_s - start_s)
    fall = slams.fall_g * STANDARD_GRAVITY_M_S2

    i, since_s = _since(start_s, times_s)
    launched = np.clip(since_s / (apex_s - ascent_s - start_s)[i], 0, 1)
    stopped = np.clip((times_s - slams.onset_s[i]) / slams.duration_s[i], 0, 1)
    velocity: Floats = np.select(
        [launched < 1, stopped > 0],
        [
            (fall * ascent_s)[i] * np.sin(np.pi / 2 * launched),
            -slams.delta_v_m_s[i] * (1 + np.cos(np.pi * stopped)) / 2,
        ],
        fall[i] * (apex_s[i] - times_s),
    )
    return velocity


def _ascent_s(slams: Slams, climb_s: Floats) -> Floats:
    """How much of the climb is flight, if the slam is to end at the height where the launch began.

    Over the fall's acceleration, an ascent of u gains (2/π)·u·(climb − u) + u²/2, and the descent
    and the slam lose descent·(descent + duration)/2.
    """
    a, b = 2 / np.pi - 0.5, 2 / np.pi * climb_s
    lost = slams.descent_s * (slams.descent_s + slams.duration_s) / 2
    return np.asarray((b - np.sqrt(b**2 - 4 * a * lost)) / (2 * a))


def _ringing_velocity(slams: Slams, times_s: Floats, modes_hz: Sequence[float]) -> Floats:
    which, since_s = _since(slams.onset_s, times_s)
    since_s = np.maximum(since_s, 0)
    velocity = np.zeros_like(times_s)
    for omega in 2 * np.pi * np.asarray(modes_hz):
        velocity += np.exp(-_RINGING_DAMPING * omega * since_s) * np.sin(omega * since_s) / omega
    size = _RINGING_SHARE * STANDARD_GRAVITY_M_S2 * slams.peak_g[which]
    return np.asarray(size * -np.expm1(-since_s / _RINGING_BUILD_UP_S) * velocity)


def _times_s(record: PlaningRecord) -> Floats:
    return np.arange(len(record.recorded_g)) / record.rate_hz


def _since(events_s: Floats, times_s: Floats) -> tuple[Indices, Floats]:
    """For each time, the last event before it (or else the first), and how long ago that was."""
    which = np.maximum(np.searchsorted(events_s, times_s, side="right") - 1, 0)
    return which, times_s - events_s[which]
