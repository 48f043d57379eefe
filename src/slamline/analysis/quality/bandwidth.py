"""Signs that a gauge misses the slow or the quick part of a ride."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, stats

from slamline.analysis.motion.peaks import pick_peaks
from slamline.analysis.motion.velocity import integrate_velocity
from slamline.analysis.signal.arrays import Indices, Series
from slamline.common.constants import STANDARD_GRAVITY_M_S2

_RATE_HZ = 25.0
_CORNERS_HZ = 0.05 * 2 ** np.arange(0, 5.7, 1 / 3)
# A fit to a lower corner is as likely to be a hull that is just leaving the water.
_LOWEST_CORNER_HZ = 0.11
_DRIFT_HZ = 0.08
# Free fall stays within this band for this many samples, near −1 g. Long falls show low corners.
_FLAT_G, _FLAT_SAMPLES = 0.07, (9, 5)
_FREE_FALL_G = (-1.07, -0.87)
# As recorded, a gauge that leans or has the wrong gain shows its free fall anywhere below this.
_ANY_FALL_G = -0.7
_BELOW_FREE_FALL_G = -1.15
# A landing raises the acceleration by this much within half a second.
_LANDING_G, _LANDING_SAMPLES = 1.3, 13
_FEWEST_FALLS = 4

_LEAST_SLAM_G, _SLAM_SKEWNESS = 0.2, 0.3
# Twice a peak less its two neighbours, over the peak. A 0.2 s half-sine at 50 Hz has 0.1.
_SHARP_BEND = 0.08
# A ship's motion is mostly slower than this, and its whipping stays below that.
_SHIP_HZ, _MOST_WHIPPING_G = 0.25, 1.5


@dataclass(frozen=True)
class SaggingFalls:
    """A high-pass that, when undone, turns `n_falls` troughs into free fall."""

    corner_hz: float
    order: int
    n_falls: int


def find_high_pass(vertical_g: Series) -> SaggingFalls | None:
    """A hull in the air reads a steady −1 g, which a high-pass makes sag towards zero.

    So try undoing each likely filter, and see if one reveals free fall that the record lacks.
    """
    slow = vertical_g.averaged(_RATE_HZ)
    recorded = ndimage.uniform_filter1d(slow.values - slow.values.mean(), 2)
    ahead = ndimage.maximum_filter1d(recorded, _LANDING_SAMPLES, origin=-(_LANDING_SAMPLES // 2))
    # Only the moments before a landing can be free fall.
    ends = np.flatnonzero(ahead - recorded > _LANDING_G)
    if len(ends := ends[ends >= max(_FLAT_SAMPLES)]) < _FEWEST_FALLS:
        return None
    once = integrate_velocity(slow.with_values(recorded), _DRIFT_HZ)
    terms = np.array([recorded, once.values[:], integrate_velocity(once, _DRIFT_HZ).values[:]])
    omega = 2 * np.pi * _CORNERS_HZ / STANDARD_GRAVITY_M_S2
    inverses = [[1, w, 0] for w in omega] + [[1, 2**0.5 * w, w**2] for w in omega]
    restored = np.array(inverses, np.float32) @ terms.astype(np.float32)
    # Any trough is flat for a moment at some depth. Free fall is also as deep as troughs go.
    n_below = np.array([np.count_nonzero(row) for row in restored < _BELOW_FREE_FALL_G])
    for length in _FLAT_SAMPLES:
        falling = _flat(restored, ends, length, *_FREE_FALL_G)
        scores = falling.sum(axis=1) - n_below / 4
        order, corner = divmod(best := int(scores.argmax()), len(_CORNERS_HZ))
        n_falls = int(np.sum(np.diff(ends[falling[best]], prepend=-np.inf) > length))
        n_recorded = _flat(recorded, ends, length, -np.inf, _ANY_FALL_G).sum()
        is_clear = scores[best] > 2 * n_recorded + _FEWEST_FALLS and n_falls >= _FEWEST_FALLS
        if is_clear and _CORNERS_HZ[corner] > _LOWEST_CORNER_HZ:
            return SaggingFalls(float(_CORNERS_HZ[corner]), order + 1, n_falls)
    return None


def _flat(
    values: NDArray[np.floating], ends: Indices, length: int, low: float, high: float
) -> NDArray[np.bool_]:
    """Whether the samples up to each end are flat and between these levels, along the last axis."""
    at_ends = values.take(ends, axis=-1)
    # Few ends are at the right level, so only those are followed back.
    flat = (at_ends > low) & (at_ends < high)
    rows, columns = np.divmod(np.flatnonzero(flat), len(ends))
    windows = values.take(rows * values.shape[-1] + ends[columns] - np.arange(length)[:, None])
    least, greatest = windows.min(axis=0), windows.max(axis=0)
    flat[flat] = (greatest - least < _FLAT_G) & (least > low) & (greatest < high)
    return flat


def has_sharp_slams(vertical_g: Series) -> bool:
    """Whether the highest tenth of its peaks are slams that only a few samples describe."""
    centred = vertical_g.values - vertical_g.values.mean()
    height_g, bend = _highest_peaks(Series(centred, vertical_g.rate_hz))
    _, bend_of_troughs = _highest_peaks(Series(-centred, vertical_g.rate_hz))
    # Waves, noise and vibration have troughs like their peaks.
    is_one_sided = bend > 2 * bend_of_troughs or stats.skew(centred) > _SLAM_SKEWNESS
    power = np.abs(np.fft.rfft(centred)) ** 2
    is_ship = power[: round(_SHIP_HZ * vertical_g.duration_s)].sum() > power.sum() / 2
    least_g = _MOST_WHIPPING_G if is_ship else _LEAST_SLAM_G
    return bool(is_one_sided and bend > _SHARP_BEND and height_g > least_g)


def _highest_peaks(series: Series) -> tuple[float, float]:
    """The median height and bend of the highest tenth."""
    values = series.values
    times_s, heights = pick_peaks(series, float(values.std()))
    if not len(heights):
        return 0.0, 0.0
    highest = np.argsort(-heights)[: max(len(heights) // 10, 3)]
    at = np.round(times_s[highest] * series.rate_hz).astype(np.intp)
    bends = 2 - (values[at - 1] + values[at + 1]) / values[at]
    return float(np.median(values[at])), float(np.median(bends))
