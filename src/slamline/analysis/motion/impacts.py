"""Measuring each impact, and classing it as an Alpha, Bravo or Charlie slam (Riley et al. 2014)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from slamline.analysis.signal.arrays import Floats, Indices, Trace, tallest_of_each, values_at
from slamline.analysis.signal.pieces import (
    Values,
    reduce_within,
    sign_bounds,
    spans,
    values_at_indices,
)

# Half a cycle at 10 Hz: how far the low-pass can move a zero crossing of the acceleration.
_SMEAR_S = 0.05
# The low-pass rings before a sharp bow-up spike, by up to about this share of it.
_RINGING_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Impacts:
    """One value per peak, NaN where it is undefined. `start_s` is when the hull meets the water."""

    time_s: Floats
    start_s: Floats
    peak_g: Floats
    delta_v_m_s: Floats
    duration_s: Floats
    rise_time_s: Floats
    free_fall_s: Floats


def measure_impacts(
    rigid_body: Trace,
    velocity_m_s: Values,
    peaks: Indices,
    free_fall_g: float = 0.75,
    stern_first_s: float = 0.4,
) -> Impacts:
    """An impact runs from the velocity minimum before its peak until velocity is back at zero.

    Where one pulse has several peaks, its velocity change belongs to the tallest alone. Smaller
    pulses that come up to `stern_first_s` before it, while the craft is still falling, are its own.
    """
    values, rate_hz = rigid_body.values, rigid_body.rate_hz
    # Stretches of one sign lie between these. A peak's pulse is one, and its fall the one before.
    bounds = sign_bounds(values)
    pulse = np.searchsorted(bounds, peaks, side="right") - 1
    touch = _first_touches(bounds, pulse, velocity_m_s, stern_first_s * rate_hz)
    fall, start, end = bounds[np.maximum(touch - 1, 0)], bounds[touch], bounds[pulse + 1]
    peak_g = values_at_indices(values, peaks)
    is_tallest = np.bincount(tallest_of_each(pulse, peak_g), minlength=len(peaks)) > 0
    measurable = (pulse > 0) & (peak_g > 0) & is_tallest

    smear = round(_SMEAR_S * rate_hz)
    first = np.maximum(start - smear, fall)
    last = np.minimum(end + smear, len(values))
    onset, delta_v, stop = np.full((3, len(peaks)), np.nan)
    for low, high in spans(len(values)):
        if len(at := np.flatnonzero(measurable & (peaks >= low) & (peaks < high))):
            shift = first[at].min()
            around = velocity_m_s[shift : last[at].max()]
            fastest, delta_v[at], still = _arrests(
                around, *(a[at] - shift for a in (first, peaks, last))
            )
            onset[at], stop[at] = shift + fastest, shift + still

    falling = (
        low + np.flatnonzero(values[low:high] < -free_fall_g) for low, high in spans(len(values))
    )
    fallen = np.sum([np.searchsorted(samples, bounds) for samples in falling], axis=0)
    n_falling = fallen[pulse] - fallen[np.maximum(touch - 1, 0)]
    return Impacts(
        time_s=rigid_body.times_at(peaks),
        start_s=rigid_body.times_at(start),
        peak_g=peak_g,
        delta_v_m_s=delta_v,
        duration_s=(stop - onset) / rate_hz,
        rise_time_s=(peaks - onset) / rate_hz,
        free_fall_s=np.where(measurable, n_falling / rate_hz, np.nan),
    )


def _first_touches(bounds: Indices, pulse: Indices, velocity_m_s: Values, reach: float) -> Indices:
    """For each peak's pulse, the earliest that belongs to the same landing."""
    is_descending = values_at_indices(velocity_m_s, bounds[:-1]) < 0
    has_peak, touch = np.bincount(pulse, minlength=len(bounds)) > 0, pulse
    while True:
        earlier = np.maximum(touch - 2, 0)
        joins = (earlier > 0) & ~has_peak[earlier] & (bounds[pulse] - bounds[earlier] <= reach)
        joins &= is_descending[np.minimum(earlier + 1, pulse)]
        if not joins.any():
            return touch
        touch = np.where(joins, earlier, touch)


def _arrests(
    velocity: Floats, firsts: Indices, peaks: Indices, ends: Indices
) -> tuple[Floats, Floats, Floats]:
    """The sample of the fastest fall before each peak, its speed, and where the fall stops."""
    windows = zip(firsts.tolist(), (peaks + 1).tolist(), strict=True)
    onset = firsts + np.array([velocity[first:end].argmin() for first, end in windows], np.intp)
    is_level = velocity >= 0
    rises = np.append(np.flatnonzero(is_level[1:] > is_level[:-1]) + 1, len(velocity))
    after = rises[np.searchsorted(rises, onset, "right")]
    fell, stop = velocity[onset] < 0, np.full(len(peaks), np.nan)
    stopped = fell & (after < ends)
    after = after[stopped]
    stop[stopped] = after - velocity[after] / (velocity[after] - velocity[after - 1])
    return np.where(fell, onset, np.nan), np.where(fell, -velocity[onset], np.nan), stop


def window_maxima(traces: Iterable[Trace], starts_s: Floats, ends_s: Floats) -> Floats:
    """The largest value in each window of time, or NaN where no trace has a sample in it."""
    maxima = np.full(len(starts_s), np.nan)
    for piece in (piece for trace in traces for piece in trace.pieces()):
        times = (np.stack([starts_s, ends_s]) - piece.start_s) * piece.rate_hz
        first, end = np.clip(np.ceil(times), 0, len(piece.values)).astype(np.intp)
        if len(at := np.flatnonzero(end > first)):
            maxima[at] = np.fmax(
                maxima[at], reduce_within(np.maximum, piece.values, first[at], end[at])
            )
    return maxima


@dataclass(frozen=True)
class SlamCriteria:
    """The report gives no thresholds, so these come from the method."""

    min_free_fall_s: float
    entry_s: float
    forward_spike_g: float
    bow_down_spike_deg_s2: float


def classify_slams(
    impacts: Impacts,
    criteria: SlamCriteria,
    fore_aft_g: Sequence[Trace] = (),
    pitch_deg_s2: Sequence[Trace] = (),
) -> list[str | None]:
    """Each impact's type, from rigid-body fore-aft and pitch accelerations where they cover it.

    Otherwise say only whether it fell freely. The bow-down spike is what shows a stern-first
    entry: how much of a forward spike comes with it depends on the gauge's height.
    """
    entry = (impacts.start_s - criteria.entry_s, impacts.time_s)
    forward = window_maxima(fore_aft_g, *entry)
    pitch = _bow_down_positive(pitch_deg_s2, impacts)
    bow_down = window_maxima(pitch, *entry)
    bow_up = window_maxima([t.mapped(np.negative) for t in pitch], entry[0], entry[1] + _SMEAR_S)
    covered = np.isfinite(forward) & np.isfinite(bow_down)
    stern_first = bow_down > np.maximum(criteria.bow_down_spike_deg_s2, _RINGING_SHARE * bow_up)
    fell = impacts.free_fall_s >= criteria.min_free_fall_s
    cases = {
        "": np.isnan(impacts.free_fall_s),
        "alpha": covered & fell & stern_first,
        "bravo": covered & fell & (forward <= criteria.forward_spike_g),
        "charlie": covered & ~fell,
        "free_fall": fell,
    }
    names = np.select([*cases.values()], [*cases], "no_free_fall").tolist()
    return [name or None for name in names]


def _bow_down_positive(pitch: Sequence[Trace], impacts: Impacts) -> list[Trace]:
    """Loggers differ on the sign of pitch, so take it from the slams, which throw the bow up."""
    at_peaks = np.nansum(impacts.peak_g * values_at(pitch, impacts.time_s))
    return [trace.mapped(np.negative) if at_peaks > 0 else trace for trace in pitch]
