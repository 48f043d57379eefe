"""Peak-to-peak cycles and the Rayleigh law (Bailey, Fritch and Wise 1964, section V)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slamline.analysis.signal.arrays import Floats, Indices, Trace, checked_series, tallest_of_each
from slamline.analysis.signal.pieces import reduce_between, reduce_within, spans

_HISTOGRAM_BINS = 16
_FEWEST_TO_TEST = 20
# The 1 % point of √n times the Kolmogorov–Smirnov distance from a fitted exponential law.
_CRITICAL_DISTANCE = 1.31
# The law fails if it gives the largest cycle less chance than this.
_UNLIKELY_MAXIMUM = 1e-3
# Resampling makes a clipped crest ripple by less than this.
_NEAR_EXTREME = 0.9
_SLAM_S = 0.5


@dataclass(frozen=True, eq=False)
class Cycles:
    """Whole zero up-crossing cycles, in time order."""

    start_s: Floats
    period_s: Floats
    peak_to_peak: Floats

    def __len__(self) -> int:
        return len(self.start_s)

    def __getitem__(self, which: slice | Indices | NDArray[np.bool_]) -> Self:
        return type(self)(self.start_s[which], self.period_s[which], self.peak_to_peak[which])

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        columns = zip(*(vars(piece).values() for piece in pieces), strict=True)
        return cls(*map(np.concatenate, columns))

    @property
    def mean_frequency_hz(self) -> float | None:
        return len(self) / float(self.period_s.sum()) if len(self) else None


@dataclass(frozen=True, eq=False)
class CycleStatistics:
    """A statistic is None where there are too few cycles to define it."""

    n_cycles: int
    root_e: float | None = None
    p2p_max: float | None = None
    p2p_most_probable: float | None = None
    mean_frequency_hz: float | None = None
    rayleigh_distance: float | None = None
    rayleigh_fits: bool | None = None
    histogram_edges: Floats | None = field(default=None, repr=False)
    histogram_counts: Indices | None = field(default=None, repr=False)


def find_cycles(trace: Trace, larger_than: float = 0.0) -> Cycles:
    """The cycles of a signal that is already filtered."""
    found = []
    # The cycle that is open at the end of a piece. The first has no start, and is dropped.
    opened, high, low = -1, 0.0, 0.0
    for first, end in spans(len(trace.values)):
        # With the sample before, as a crossing may lie between two pieces.
        values = trace.values[(start := max(first - 1, 0)) : end]
        is_below = values < 0
        bounds = np.concatenate([[0], np.flatnonzero(is_below[:-1] > is_below[1:]) + 1])
        which, highs, lows = _extremes_of_large(values, bounds, larger_than)
        highs[0], lows[0] = max(highs[0], high), min(lows[0], low)
        rises, heights = np.concatenate([[opened], bounds[1:] + start]), highs - lows
        is_kept = (heights[:-1] > larger_than) & (rises[which[:-1]] >= 0)
        kept = which[:-1][is_kept]
        periods_s = (rises[kept + 1] - rises[kept]) / trace.rate_hz
        found.append(Cycles(trace.times_at(rises[kept]), periods_s, heights[:-1][is_kept]))
        opened, high, low = rises[-1], highs[-1], lows[-1]
    return Cycles.joined(found)


def _extremes_of_large(
    values: Floats, bounds: Indices, larger_than: float
) -> tuple[Indices, Floats, Floats]:
    """The first and last cycles and all that may be so large, with their highs and lows.

    Noise has a cycle every few samples, but a large one gets half its height away from zero.
    """
    if not larger_than:
        highs, lows = np.maximum.reduceat(values, bounds), np.minimum.reduceat(values, bounds)
        return np.arange(len(bounds)), highs, lows
    is_far = (values > larger_than / 2) | (values < -larger_than / 2)
    is_far[[0, -1]] = True
    is_wanted = np.zeros(len(bounds), np.bool_)
    is_wanted[np.searchsorted(bounds, np.flatnonzero(is_far), "right") - 1] = True
    which = np.flatnonzero(is_wanted)
    windows = bounds[which], np.append(bounds, len(values))[which + 1]
    highs, lows = (reduce_within(each, values, *windows) for each in (np.maximum, np.minimum))
    return which, highs, lows


def most_probable_maximum(root_e: float, n_cycles: float) -> float:
    """The most probable largest of N cycles that follow the Rayleigh law: √(E ln N).

    This is equation 3 of Bailey, Fritch and Wise (1964). There is about a 63 % chance that the
    largest cycle is higher.

    Args:
        root_e: √E, the RMS of the cycles' peak-to-peak values, in any unit.
        n_cycles: N, the number of cycles. It must be 1 or more.

    Returns:
        A peak-to-peak value, in the unit of `root_e`.

    Example:
        >>> import math, slamline
        >>> round(slamline.most_probable_maximum(0.5, n_cycles=math.exp(9)), 6)
        1.5
    """
    return root_e * math.sqrt(math.log(n_cycles))


def summarise_cycles(cycles: Cycles, tolerated_distance: float = 0.1) -> CycleStatistics:
    """Real seas depart a little from the law, so a small distance passes however many cycles."""
    n, heights = len(cycles), np.sort(cycles.peak_to_peak)
    if not n:
        return CycleStatistics(0)
    root_e = math.sqrt(float(heights @ heights) / n)
    exceedance = np.exp(-((heights / root_e) ** 2))
    # The Kolmogorov–Smirnov distance. `scipy.stats.ks_1samp` takes 30 times as long to give it.
    distance = float(np.abs(1 - exceedance - (np.arange(n) + 0.5) / n).max()) + 0.5 / n
    fits = (
        distance <= max(tolerated_distance, _CRITICAL_DISTANCE / math.sqrt(n))
        and n * float(exceedance[-1]) >= _UNLIKELY_MAXIMUM
    )
    edges = np.linspace(0, heights[-1], _HISTOGRAM_BINS + 1)
    counts = np.diff([*np.searchsorted(heights, edges[:-1]).tolist(), n])
    return CycleStatistics(
        n_cycles=n,
        root_e=root_e,
        p2p_max=float(heights[-1]),
        p2p_most_probable=most_probable_maximum(root_e, n) if n > 1 else None,
        mean_frequency_hz=cycles.mean_frequency_hz,
        rayleigh_distance=distance,
        rayleigh_fits=fits if n >= _FEWEST_TO_TEST else None,
        histogram_edges=edges,
        histogram_counts=counts,
    )


def cycle_statistics(values: ArrayLike, rate_hz: float) -> CycleStatistics:
    """Remove a record's mean, and compare its peak-to-peak cycles with the Rayleigh law.

    A cycle runs from one upward crossing of zero to the next. Nothing is filtered, so remove noise
    and vibration first: each of their crossings would start a cycle.

    Args:
        values: One unbroken, evenly sampled record, in any unit. The results have that unit.
        rate_hz: Its sample rate, in Hz.

    Returns:
        `n_cycles`; `root_e` (√E, the RMS of the peak-to-peak values); the largest, `p2p_max`; the
        largest that the law expects, `p2p_most_probable`; `mean_frequency_hz`; the
        Kolmogorov–Smirnov distance from the law, `rayleigh_distance`; `rayleigh_fits`; and
        `histogram_edges` and `histogram_counts`, for 16 bins. A statistic is None where there are
        too few cycles: `rayleigh_fits` needs 20.

    Raises:
        SlamlineError: The record is not a row of two or more finite numbers, or the rate is not
            positive.

    Example:
        Every cycle of a sine is twice its amplitude, which is not the Rayleigh law.

        >>> import numpy as np, slamline
        >>> cycles = slamline.cycle_statistics(np.cos(2 * np.pi * np.arange(5000) / 100), 10)
        >>> print(f"{cycles.root_e:.2f} {cycles.mean_frequency_hz:.2f}", cycles.rayleigh_fits)
        2.00 0.10 False
    """
    return summarise_cycles(find_cycles(checked_series(values, rate_hz).without_mean()))


def largest_of_bursts(large: Cycles, gap_s: float) -> Cycles:
    """The largest cycle of each burst. Cycles less than the gap apart are of one burst."""
    quiet_s = large.start_s - np.append(-np.inf, (large.start_s + large.period_s)[:-1])
    return large[tallest_of_each(np.cumsum(quiet_s > gap_s), large.peak_to_peak)]


def crests_within(cycles: Cycles, series: Trace) -> Floats:
    """The highest value of another signal of the same stretch, within each cycle."""
    if not len(cycles):
        return np.empty(0)
    bounds_s = np.append(cycles.start_s, cycles.start_s[-1] + cycles.period_s[-1])
    bounds = np.round((bounds_s - series.start_s) * series.rate_hz).astype(np.intp)
    return reduce_between(np.maximum, series.values, bounds)


def count_near_extreme(centred: Sequence[Trace], either_way: bool = False) -> int:
    """The seconds in which a record came near its highest value, or else its lowest.

    If the gauge clipped, it did so in no more slams than this.
    """
    counts = []
    for reduce in (np.maximum, np.minimum)[: 1 + either_way]:
        sizes = []
        for trace in centred:
            n, step = len(trace.values), math.ceil(_SLAM_S * trace.rate_hz)
            sizes.append(reduce_between(reduce, trace.values, np.r_[0:n:step, n]))
        reach = np.concatenate(sizes) * (1 if reduce is np.maximum else -1)
        edges = np.flatnonzero(np.diff(np.r_[0, reach >= _NEAR_EXTREME * reach.max(), 0]))
        # A slam may fall across two stretches.
        counts.append(int(np.ceil((edges[1::2] - edges[::2]) / 2).sum()))
    return max(counts)
