"""How far a run's statistics may be from those of a very long run in the same conditions.

Slams come in groups, so the run is cut into blocks of time, and each is left out in turn (a block
jackknife). docs/methods/motion-peaks.md gives the formula, and
benchmarks/validation/interval_coverage.py measures it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from scipy.special import stdtrit

from slamline.analysis.signal.arrays import Floats, Indices, Trace
from slamline.analysis.signal.pieces import spans

# In three minutes each block is 9 s, which holds a group of slams. severity.sql assumes this many.
N_BLOCKS = 20
ONE_IN = {"rms": 1, "a_1_3": 3, "a_1_10": 10, "a_1_100": 100}
# Waves are counted, not peaks: a run that missed the hard slams has a low RMS and so more peaks,
# and a rule on peaks would give intervals to just those runs.
FEWEST_WAVES = 40
FEWEST_WAVES_FOR_1_100 = 400
WANTED_ERROR = 0.1

# A run that met no hard slam is low and also looks steady, so the upper limit allows for one.
# These three were set by simulation. Velocity is an integral, and its tail is lighter.
UNSEEN_SLAM = 7.5
UNSEEN_FALL = 5.0
_SKEW_SHIFT = 0.23
# The peaks up to this many times the threshold show how many it would lose by rising.
_NEAR_THRESHOLD = 1.25


@dataclass(frozen=True, eq=False)
class Blocks:
    """A ride's peaks with the block of each, and its RMS and count with each block left out."""

    peaks: Floats
    block: Indices
    rms_without: Floats
    n_peaks_without: Floats
    n_waves: int
    duration_s: float

    @classmethod
    def pooled(cls, runs: Sequence[Self]) -> Self:
        """Block n is that of every run, so differences between the runs do not count as scatter."""
        durations_s = [run.duration_s for run in runs]
        return cls(
            np.concatenate([run.peaks for run in runs]),
            np.concatenate([run.block for run in runs]),
            np.sqrt(np.average([run.rms_without**2 for run in runs], 0, durations_s)),
            np.sum([run.n_peaks_without for run in runs], 0),
            sum(run.n_waves for run in runs),
            sum(durations_s),
        )

    @cached_property
    def slam_weight(self) -> float:
        """How much one hard slam could matter: the peaks' relative spread, over their count.

        It is 0 in regular waves, where no harder slam is to be expected.
        """
        if not (count := len(self.peaks)):
            return 0.0
        ascending = np.sort(self.peaks)
        highest = ascending[-max(count // 10, 1) :].mean()
        median = (ascending[count // 2] + ascending[(count - 1) // 2]) / 2
        return max(float(1 - median / highest), 0.0) / count

    @cached_property
    def peaks_without(self) -> list[Floats]:
        """For each block, the peaks of the others, from the highest down."""
        order = np.argsort(-self.peaks)
        peaks, block = self.peaks[order], self.block[order]
        return [peaks[block != index] for index in range(N_BLOCKS)]

    @cached_property
    def statistics_without(self) -> dict[str, Floats]:
        """Each statistic with each block left out; NaN where no peak is left.

        A1/N takes a fraction of its last peak here, as rounding the count would add scatter.
        """
        sizes = np.array([len(peaks) for peaks in self.peaks_without])
        counts = np.clip(self.n_peaks_without[:, None] / [3, 10, 100], 1, sizes[:, None])
        sums, ranks = np.full(counts.shape, np.nan), np.arange(1.0, len(self.peaks) + 1)
        for i, peaks in enumerate(self.peaks_without):
            if len(peaks):
                sums[i] = np.interp(counts[i], ranks[: len(peaks)], peaks.cumsum())
        averages = sums / counts
        return dict(zip(ONE_IN, (self.rms_without, *averages.T), strict=True))


def cut_into_blocks(
    segments: Sequence[Trace],
    times_s: Floats,
    peaks: Floats,
    threshold: float,
    spacing_s: float,
) -> Blocks:
    """Blocks hold equal numbers of samples, so they pass over gaps."""
    sizes = np.array([len(segment.values) for segment in segments])
    firsts, total = sizes.cumsum() - sizes, int(sizes.sum())
    edges = np.arange(N_BLOCKS + 1) * total // N_BLOCKS
    squares, n_waves = np.zeros(N_BLOCKS), 0
    for segment, first in zip(segments, firsts, strict=True):
        own_squares, own_waves = _scan(segment, edges[1:-1] - first, spacing_s)
        squares, n_waves = squares + own_squares, n_waves + own_waves
    rms = math.sqrt(squares.sum() / total)
    rms_without = np.sqrt((squares.sum() - squares).clip(0) / (total - np.diff(edges)))

    starts_s, rates_hz = np.transpose([(s.start_s, s.rate_hz) for s in segments])
    own = np.searchsorted(starts_s, times_s, "right") - 1
    samples = firsts[own] + np.rint((times_s - starts_s[own]) * rates_hz[own])
    block = np.searchsorted(edges[1:-1], samples, "right")
    counts = len(peaks) - np.bincount(block, minlength=N_BLOCKS).astype(np.float64)
    if len(peaks):
        # The threshold moves with the RMS, and the count with the threshold.
        slope = np.mean(peaks < _NEAR_THRESHOLD * threshold) / math.log(_NEAR_THRESHOLD)
        counts *= np.maximum(rms_without / rms, 0.5) ** -slope
    duration_s = sum(segment.duration_s for segment in segments)
    return Blocks(peaks, block, rms_without, counts, n_waves, duration_s)


def _scan(trace: Trace, edges: Indices, spacing_s: float) -> tuple[Floats, int]:
    """The sums of squares between these samples, and the count of waves, in one pass.

    A wave is an upward crossing of zero. At most one counts in each `spacing_s`, against noise.
    """
    squares, crossings, was_above = np.zeros(len(edges) + 1), [], True
    for first, end in spans(len(trace.values)):
        values = trace.values[first:end]
        cuts = [0, *np.maximum(edges - first, 0).tolist(), len(values)]
        squares += [(part := values[low:high]) @ part for low, high in pairwise(cuts)]
        above = np.concatenate([[was_above], values > 0])
        crossings.append(first + np.flatnonzero(above[1:] > above[:-1]))
        was_above = above[-1]
    step = max(round(spacing_s * trace.rate_hz), 1)
    return squares, int(np.count_nonzero(np.diff(np.concatenate([[-1], *crossings]) // step)))


def t_factor(confidence: float) -> float:
    return float(stdtrit(N_BLOCKS - 1, (1 + confidence) / 2))


def jackknife(without: Floats) -> tuple[float, float] | None:
    """The standard error and skewness of a statistic's logarithm, from its left-out values."""
    if not without.min() > 0:
        return None
    logs = np.log(without)
    effects = logs.sum() / len(logs) - logs
    size = math.sqrt(effects @ effects)
    skewness = float((effects / size) ** 2 @ effects) / size if size else 0.0
    return size * math.sqrt((N_BLOCKS - 1) / N_BLOCKS), skewness


def run_intervals(
    statistics: Mapping[str, float | None],
    blocks: Blocks,
    confidence: float,
    unseen: float,
    symbol: str,
) -> dict[str, Any]:
    """The `_low` and `_high` of each of `ONE_IN`, and `interval_note` on those that have none."""
    found: dict[str, Any] = {}
    reasons: dict[str, list[str]] = {}
    t, n_peaks = t_factor(confidence), len(blocks.peaks)
    for name, one_in in ONE_IN.items():
        value, scatter = statistics[name], jackknife(blocks.statistics_without[name])
        found[f"{name}_low"] = found[f"{name}_high"] = None
        fewest = FEWEST_WAVES_FOR_1_100 if one_in == 100 else FEWEST_WAVES
        if blocks.n_waves < fewest:
            reason = _too_few_waves(blocks, fewest)
        elif value is None:
            reason = f"the run has only {n_peaks} peaks"
        elif scatter is None:
            reason = "all the motion lies in one twentieth of the run"
        else:
            error, skewness = scatter
            allowance = unseen * math.sqrt(one_in) * blocks.slam_weight
            if name == "rms":
                # It does not depend on the threshold, however few peaks that leaves.
                allowance *= min(2 * n_peaks / blocks.n_waves, 1)
            below = t * error * (1 - _SKEW_SHIFT * skewness)
            found[f"{name}_low"] = value * math.exp(-below)
            found[f"{name}_high"] = value * math.exp(t * math.hypot(error, allowance))
            continue
        reasons.setdefault(reason, []).append("RMS" if name == "rms" else f"{symbol}1/{one_in}")
    notes = (f"no interval for {', '.join(names)}: {reason}" for reason, names in reasons.items())
    return found | {"interval_note": "; ".join(notes) or None}


def _too_few_waves(blocks: Blocks, fewest: int) -> str:
    reason = f"the run met {blocks.n_waves} waves, and it takes {fewest}"
    if not blocks.n_waves:
        return reason
    return (
        f"{reason} (about {math.ceil(blocks.duration_s / 60 * fewest / blocks.n_waves)} min in all)"
    )


def more_minutes(value: float, low: float, high: float, duration_s: float) -> int:
    """How much longer a run must be for both limits to come within `WANTED_ERROR` of the value."""
    too_wide = max(
        math.log(high / value) / math.log(1 + WANTED_ERROR),
        math.log(low / value) / math.log(1 - WANTED_ERROR),
    )
    return max(math.ceil(duration_s / 60 * (too_wide**2 - 1)), 0)
