"""Peak picking and averages of the highest peaks, after the published StandardG procedure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks

from slamline.analysis.motion.intervals import (
    ONE_IN,
    UNSEEN_SLAM,
    Blocks,
    cut_into_blocks,
    more_minutes,
    run_intervals,
)
from slamline.analysis.signal.arrays import Floats, Trace, checked_series
from slamline.analysis.signal.filters import LowPass
from slamline.analysis.signal.pieces import Values, pieces_of, spans
from slamline.common.errors import InputError

# A peak bears on a distant one only through a chain of ever lower ones, each near the last.
_LONGEST_CHAIN = 100


@dataclass(frozen=True, eq=False)
class PeakStatistics:
    """Peaks are in time order. A statistic is None where there are too few to define it."""

    times_s: Floats = field(repr=False)
    values: Floats = field(repr=False)
    n_peaks: int
    rms: float
    a_max: float | None
    a_1_100: float | None
    a_1_10: float | None
    a_1_3: float | None
    a_mean: float | None
    rms_low: float | None = None
    rms_high: float | None = None
    a_1_3_low: float | None = None
    a_1_3_high: float | None = None
    a_1_10_low: float | None = None
    a_1_10_high: float | None = None
    a_1_100_low: float | None = None
    a_1_100_high: float | None = None
    interval_note: str | None = None
    more_minutes: int | None = None


def root_mean_square(*arrays: Values) -> float:
    """The RMS of one array, or of several taken together."""
    squares = sum(float(piece @ piece) for values in arrays for piece in pieces_of(values))
    return math.sqrt(squares / sum(map(len, arrays)))


def pick_peaks(trace: Trace, threshold: float, spacing_s: float = 0.5) -> tuple[Floats, Floats]:
    """Local maxima above `threshold`, tallest first, each ruling out those closer than the spacing.

    Returns their times and values, in time order.
    """
    # A rate estimated as 200.0000001 Hz must not widen the spacing by a whole sample.
    distance = max(1, math.ceil(spacing_s * trace.rate_hz * (1 - 1e-6)))
    times_s, values, reach = [], [], _LONGEST_CHAIN * distance
    for first, end in spans(len(trace.values)):
        start = max(first - reach, 0)
        around = trace.values[start : end + reach]
        found, _ = find_peaks(around, height=np.nextafter(threshold, np.inf), distance=distance)
        own = found[(start + found >= first) & (start + found < end)]
        times_s.append(trace.times_at(start + own))
        values.append(around[own])
    return np.concatenate(times_s), np.concatenate(values)


def mean_of_highest(peaks: ArrayLike, one_in: int) -> float | None:
    """A1/N: the mean of the highest floor(n/N) peaks, or None where n < N."""
    ascending = np.sort(np.asarray(peaks, dtype=np.float64))
    count = len(ascending) // one_in
    return float(ascending[-count:].mean()) if count else None


def count_peaks(
    segments: Sequence[Trace], threshold_rms: float = 1.0, spacing_s: float = 0.5
) -> PeakStatistics:
    """The peaks of a signal that is already filtered, with one threshold over all its segments."""
    rms = root_mean_square(*(segment.values for segment in segments))
    picked = [pick_peaks(segment, threshold_rms * rms, spacing_s) for segment in segments]
    times_s, values = map(np.concatenate, zip(*picked, strict=True))
    return PeakStatistics(
        times_s=times_s,
        values=values,
        n_peaks=len(values),
        rms=rms,
        a_max=float(values.max()) if len(values) else None,
        a_1_100=mean_of_highest(values, 100),
        a_1_10=mean_of_highest(values, 10),
        a_1_3=mean_of_highest(values, 3),
        a_mean=mean_of_highest(values, 1),
    )


def count_worse_direction(
    segments: Sequence[Trace], threshold_rms: float, spacing_s: float
) -> tuple[str, Sequence[Trace], PeakStatistics]:
    """The direction with the higher A1/10, the signal turned to point that way, and its peaks."""

    def severity(peaks: PeakStatistics) -> tuple[float, ...]:
        if peaks.a_max is None:
            return ()
        # Ties are broken by the peaks alone, so that the gauge's sign can never decide.
        return peaks.a_1_10 or peaks.a_max, peaks.a_max, peaks.n_peaks, -peaks.times_s[0]

    turned = {"positive": segments, "negative": [each.mapped(np.negative) for each in segments]}
    counted = {name: count_peaks(own, threshold_rms, spacing_s) for name, own in turned.items()}
    worse = max(counted, key=lambda name: severity(counted[name]))
    return worse, turned[worse], counted[worse]


def blocks_of(
    segments: Sequence[Trace], peaks: PeakStatistics, threshold_rms: float, spacing_s: float
) -> Blocks:
    threshold = threshold_rms * peaks.rms
    return cut_into_blocks(segments, peaks.times_s, peaks.values, threshold, spacing_s)


def with_intervals(
    peaks: PeakStatistics,
    blocks: Blocks,
    confidence: float,
    unseen: float = UNSEEN_SLAM,
    symbol: str = "A",
) -> PeakStatistics:
    """`symbol` is the letter that the note puts before 1/N."""
    statistics = {name: getattr(peaks, name) for name in ONE_IN}
    peaks = replace(peaks, **run_intervals(statistics, blocks, confidence, unseen, symbol))
    if not (peaks.a_1_10 and peaks.a_1_10_low and peaks.a_1_10_high):
        return peaks
    minutes = more_minutes(peaks.a_1_10, peaks.a_1_10_low, peaks.a_1_10_high, blocks.duration_s)
    return replace(peaks, more_minutes=minutes)


def peak_statistics(
    acceleration: ArrayLike,
    rate_hz: float,
    low_pass: LowPass | None = None,
    *,
    threshold_rms: float = 1.0,
    spacing_s: float = 0.5,
    confidence: float = 0.9,
) -> PeakStatistics:
    """Remove a record's mean, low-pass it, and average the highest of its peaks.

    Args:
        acceleration: One unbroken, evenly sampled record, in any unit. The results have that unit.
        rate_hz: Its sample rate, in Hz.
        low_pass: The filter that gives the rigid-body part. The default is `LowPass()`, at 10 Hz.
        threshold_rms: A peak must be higher than this many times the rigid-body part's RMS.
        spacing_s: Of two peaks closer than this, in seconds, only the higher counts.
        confidence: The intervals' confidence level, from 0.5 to 0.99.

    Returns:
        The peaks' `times_s` (from the first sample) and `values`, in time order; `n_peaks`; the
        rigid-body part's `rms`; the largest peak, `a_max`; the means of the highest hundredth,
        tenth and third, `a_1_100`, `a_1_10` and `a_1_3`; and the mean of all, `a_mean`.
        A statistic is None where there are too few peaks: `a_1_100` needs 100.

        The RMS and each A1/N have an interval for their value in a very long run, such as
        `a_1_10_low` to `a_1_10_high`. Where the record is too short for one, its limits are None
        and `interval_note` says why. `more_minutes` is how much more recording would bring A1/10
        within ±10 %.

    Raises:
        SlamlineError: The record is not a row of two or more finite numbers, the rate is not
            positive, or the confidence level is out of range.

    Example:
        A minute of a 2 g sine at 1 Hz has 60 peaks of 2 g, and an RMS of √2 g.

        >>> import numpy as np, slamline
        >>> peaks = slamline.peak_statistics(2 * np.sin(2 * np.pi * np.arange(12_000) / 200), 200)
        >>> print(peaks.n_peaks, f"{peaks.a_1_10:.1f} {peaks.rms:.1f}", peaks.a_1_100)
        60 2.0 1.4 None
    """
    if not 0.5 <= confidence <= 0.99:
        raise InputError(f"the confidence level must be from 0.5 to 0.99, not {confidence}")
    rigid = [(low_pass or LowPass()).of(checked_series(acceleration, rate_hz).without_mean())]
    peaks = count_peaks(rigid, threshold_rms, spacing_s)
    return with_intervals(peaks, blocks_of(rigid, peaks, threshold_rms, spacing_s), confidence)
