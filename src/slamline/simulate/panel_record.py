"""What the gauges on a simulated bottom panel record: at sea, under a hammer and under a load."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from slamline.analysis.signal.arrays import Floats

# The starboard panel of Thodal (2016). Mode k has k half-waves along the panel.
DRY_HZ = (246.0, 394.0, 437.0, 561.0)
WET_HZ = (64.0, 97.0)
DRY_DAMPING, WET_DAMPING = 0.01, 0.025
# The hull ahead is struck first, which rings the panel while it is still dry.
DRY_LEAD_S = 0.2

_DRY_SHARES, _WET_SHARES = (0.7, 0.6, 0.5, 0.4), (1.0, 0.8)
_MODAL_MASS_KG = 2.8
_BLOW_S = 0.0004
_EVENT_S = 0.7


def mode_shape(mode: int, place: float) -> float:
    """Mode 1, 2, … at this fraction of the panel's length."""
    return math.sin(mode * math.pi * place)


def ringing(since_s: Floats, place: float) -> Floats:
    """A panel's acceleration around the moment that it is wetted, for a slam of unit size."""
    dry = _free_decay(since_s + DRY_LEAD_S, DRY_HZ, _DRY_SHARES, DRY_DAMPING, place)
    wet = _free_decay(since_s, WET_HZ, _WET_SHARES, WET_DAMPING, place)
    return np.where(since_s < 0, dry, wet)


def _free_decay(
    since_s: Floats,
    modes_hz: Sequence[float],
    shares: Sequence[float],
    damping: float,
    place: float,
) -> Floats:
    angles = 2 * np.pi * np.outer(np.maximum(since_s, 0), modes_hz)
    weights = [share * mode_shape(mode, place) for mode, share in enumerate(shares, start=1)]
    return np.asarray((np.exp(-damping * angles) * np.sin(angles)) @ weights)


def pulse(since_s: Floats, rise_s: float, decay_s: float) -> Floats:
    """A unit peak after a smooth rise, and then an exponential decay."""
    rising = np.sin(np.pi / 2 * np.clip(since_s / rise_s, 0, 1)) ** 2
    return np.asarray(rising * np.exp(-np.maximum(since_s - rise_s, 0) / decay_s))


def event_times(rate_hz: float) -> Floats:
    """The times at which `repeated` takes a shape, from the moment of wetting."""
    return np.arange(-round(DRY_LEAD_S * rate_hz), round(_EVENT_S * rate_hz), dtype=float) / rate_hz


def repeated(shape: Floats, onset_s: Floats, sizes: Floats, rate_hz: float, count: int) -> Floats:
    """A record of `count` samples with this shape at each onset, scaled by each size."""
    lead = round(DRY_LEAD_S * rate_hz)
    record = np.zeros(lead + count + len(shape))
    for first, size in zip(np.round(onset_s * rate_hz).astype(int), sizes, strict=True):
        record[first : first + len(shape)] += size * shape
    return record[lead : lead + count]


def hammer_force_n(times_s: Floats, blows_s: Floats, peaks_n: Floats) -> Floats:
    return np.asarray(np.exp(-(((times_s[:, None] - blows_s) / _BLOW_S) ** 2) / 2) @ peaks_n)


def dry_acceleration_m_s2(force_n: Floats, rate_hz: float, struck: float, place: float) -> Floats:
    """The dry panel's response at one place to a force at another."""
    count = 2 * len(force_n)
    hz = fft.rfftfreq(count, 1 / rate_hz)
    accelerance = np.zeros(len(hz), np.complex128)
    for mode, natural in enumerate(DRY_HZ, start=1):
        coupling = mode_shape(mode, struck) * mode_shape(mode, place) / _MODAL_MASS_KG
        accelerance -= coupling * hz**2 / (natural**2 - hz**2 + 2j * DRY_DAMPING * natural * hz)
    return np.asarray(fft.irfft(accelerance * fft.rfft(force_n, count))[: len(force_n)])
