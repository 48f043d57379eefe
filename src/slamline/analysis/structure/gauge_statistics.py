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
    percentile_1: float
    percentile_99: float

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
    """The median and the higher moments are of one sample a millisecond, or fewer."""
    step = max(envelope_step(rate_hz), math.ceil(n_samples / _MOST_SAMPLED))
    thinned, sums, tails = [], [], (_Tail(n_samples, -1), _Tail(n_samples, 1))
    for chunk in _in_whole_blocks(chunks, step):
        thinned.append(chunk[::step].copy())
        centred = chunk - (own_mean := chunk.mean())
        variance = centred @ centred / len(chunk)
        sums.append((len(chunk), own_mean, variance, chunk.min(), chunk.max()))
        for tail in tails:
            tail.add(chunk)
    counts, means, variances, lows, highs = np.transpose(sums)
    mean = float(np.average(means, weights=counts))
    deviation = math.sqrt(np.average(variances + (means - mean) ** 2, weights=counts))
    samples = np.concatenate(thinned)
    scores = (samples - mean) / (deviation or 1)
    squares = scores * scores
    moments = float(squares @ scores) / len(scores), float(squares @ squares) / len(scores)
    span = float(highs.max() - lows.min())
    percentiles = (tail.percentile() for tail in tails)
    return GaugeStatistics(span, mean, deviation, float(np.median(samples)), *moments, *percentiles)


class _Tail:
    """The 99th percentile, or with a `sign` of −1 the 1st, as NumPy interpolates it.

    Only the samples beyond it are held.
    """

    def __init__(self, n_samples: int, sign: int) -> None:
        self._sign, self._step, self._n_seen = sign, math.ceil(n_samples / _MOST_RANKED), 0
        n_ranked = math.ceil(n_samples / self._step)
        self._position = (n_ranked - 1) * 99 / 100
        self._n_kept = n_ranked - math.floor(self._position)
        self._kept, self._floor = [np.empty(0)], -np.inf

    def add(self, chunk: Floats) -> None:
        ranked = chunk[-self._n_seen % self._step :: self._step]
        self._n_seen += len(chunk)
        beyond = ranked > self._floor if self._sign > 0 else ranked < -self._floor
        self._kept.append(self._sign * ranked[beyond])
        if sum(map(len, self._kept)) > 2 * self._n_kept:
            self._kept = [self._furthest()]
            self._floor = self._kept[0][0]

    def percentile(self) -> float:
        nearest = np.sort(self._furthest())[:2]
        return self._sign * float(nearest[0] + (self._position % 1) * (nearest[-1] - nearest[0]))

    def _furthest(self) -> Floats:
        return np.partition(np.concatenate(self._kept), -self._n_kept)[-self._n_kept :].copy()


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
