"""What one pass over a fast record keeps of it: its moments and its envelope.

`FaultScan` has moments too, but they cannot serve here: they leave out spikes, are summed in single
precision, and are not taken for the difference of two gauges.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from slamline.analysis.signal.arrays import Floats

_ENVELOPE_RATE_HZ = 1000
# A longer record is sampled evenly down to these, which bounds the memory.
_MOST_SAMPLED, _MOST_RANKED = 1 << 21, 1 << 27
# Slams skew a record by 2 or more. Noise and waves stay well inside this.
_SKEWED = 0.3


@dataclass(frozen=True)
class GaugeStatistics:
    span: float
    mean: float
    deviation: float
    median: float
    skewness: float
    kurtosis: float

    @property
    def sign(self) -> int:
        """−1 where slams drive the gauge down, as on a skin in compression."""
        return -1 if self.skewness < -_SKEWED else 1


def envelope_step(rate_hz: float) -> int:
    """The samples in a millisecond, or one."""
    return max(int(rate_hz / _ENVELOPE_RATE_HZ + 1e-6), 1)


def envelope_of(chunks: Iterable[Floats], step: int, sign: int) -> Floats:
    """The extreme of each step, the way that `sign` points; positive that way."""
    extreme = np.maximum if sign > 0 else np.minimum
    blocks = _in_whole_blocks(chunks, step)
    extremes = [extreme.reduceat(block, np.arange(0, len(block), step)) for block in blocks]
    return np.asarray(sign * np.concatenate(extremes))


def gauge_statistics(chunks: Iterable[Floats], n_samples: int, rate_hz: float) -> GaugeStatistics:
    """The span, mean and deviation are of every sample; the rest, of one a millisecond or fewer."""
    step = max(envelope_step(rate_hz), math.ceil(n_samples / _MOST_SAMPLED))
    thinned, sums = [], []
    for chunk in _in_whole_blocks(chunks, step):
        thinned.append(chunk[::step].copy())
        sums.append((len(chunk), chunk.mean(), chunk.var(), chunk.min(), chunk.max()))
    counts, means, variances, lows, highs = np.transpose(sums)
    mean = float(np.average(means, weights=counts))
    deviation = math.sqrt(np.average(variances + (means - mean) ** 2, weights=counts))
    samples = np.concatenate(thinned)
    scores = (samples - mean) / (deviation or 1)
    squares = scores * scores
    moments = float(squares @ scores) / len(scores), float(squares @ squares) / len(scores)
    span = float(highs.max() - lows.min())
    return GaugeStatistics(span, mean, deviation, float(np.median(samples)), *moments)


def upper_percentile(chunks: Iterable[Floats], n_samples: int, percent: float) -> float:
    """The percentile, as NumPy interpolates it, holding only the samples above it."""
    if (step := math.ceil(n_samples / _MOST_RANKED)) > 1:
        chunks = (chunk[::step] for chunk in _in_whole_blocks(chunks, step))
        n_samples = math.ceil(n_samples / step)
    position = (n_samples - 1) * percent / 100
    n_kept = n_samples - math.floor(position)
    kept, floor = [np.empty(0)], -np.inf
    for chunk in chunks:
        kept.append(chunk[chunk > floor])
        if sum(map(len, kept)) > 2 * n_kept:
            kept = [np.partition(np.concatenate(kept), -n_kept)[-n_kept:]]
            floor = kept[0][0]
    lowest = np.sort(np.concatenate(kept))[-n_kept:][:2]
    return float(lowest[0] + (position % 1) * (lowest[-1] - lowest[0]))


def _in_whole_blocks(chunks: Iterable[Floats], size: int) -> Iterator[Floats]:
    """The same samples, cut only at multiples of `size`."""
    held: Floats = np.empty(0)
    for chunk in chunks:
        lacking = -len(held) % size
        held = np.concatenate([held, chunk[:lacking]])
        if len(held) % size == 0:
            rest = chunk[lacking:]
            whole = len(rest) - len(rest) % size
            yield from (piece for piece in (held, rest[:whole]) if len(piece))
            held = rest[whole:]
    if len(held):
        yield held
