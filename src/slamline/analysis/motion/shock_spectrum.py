"""The shock response spectrum, by the ramp-invariant filter of ISO 18431-4."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, signal

from slamline.analysis.signal.arrays import Floats, Trace, checked_series
from slamline.analysis.signal.pieces import Values
from slamline.common.errors import InputError

# A record holds little above this share of its sample rate.
HIGHEST_SHARE_OF_RATE = 0.4
# With fewer samples to a cycle the filter's straight lines lower a resonance by over 3 %.
SAMPLES_PER_CYCLE = 10

_BLOCK = 32
# Samples that go through every spring before the next are taken, so they stay in the cache.
_PIECE = 1 << 16
# SciPy's interpolating filter reaches ten samples each way.
_INTERPOLATION_REACH = 16


@dataclass(frozen=True, eq=False)
class ShockSpectrum:
    """The largest absolute acceleration of a mass on each spring, in the record's unit."""

    frequency_hz: Floats
    positive: Floats
    negative: Floats

    @property
    def peak(self) -> Floats:
        return np.maximum(self.positive, self.negative)


def shock_response_spectrum(
    acceleration: ArrayLike, rate_hz: float, frequencies_hz: ArrayLike, q: float = 10.0
) -> ShockSpectrum:
    """The largest acceleration of a mass on a spring, for each natural frequency (ISO 18431-4).

    Each spring starts from rest, and the record's mean is not removed. To include ringing that
    outlasts the record, add zeros to its end.

    Args:
        acceleration: One unbroken, evenly sampled record, in any unit. The results have that unit.
        rate_hz: Its sample rate, in Hz.
        frequencies_hz: The natural frequencies, in Hz: above 0, and at most 0.4 × `rate_hz`.
        q: The springs' quality factor, above 0.5. The default, 10, is 5 % of critical damping.

    Returns:
        Arrays with a value for each frequency: `frequency_hz`; `positive` and `negative`, the
        sizes of the largest response each way; and `peak`, the greater of the two.

    Raises:
        SlamlineError: The record is not a row of two or more finite numbers, or the rate, a
            frequency or `q` is out of range.

    Example:
        At resonance, a steady sine is magnified √(1 + Q²) times.

        >>> import numpy as np, slamline
        >>> sine = np.sin(2 * np.pi * 10 * np.arange(20_000) / 2000)
        >>> print(f"{slamline.shock_response_spectrum(sine, 2000, [10], q=10).peak[0]:.2f}")
        10.05
    """
    frequency_hz = np.atleast_1d(np.asarray(frequencies_hz, dtype=np.float64))
    record = checked_series(acceleration, rate_hz)
    if not np.all((frequency_hz > 0) & (frequency_hz <= HIGHEST_SHARE_OF_RATE * rate_hz)):
        highest_hz = HIGHEST_SHARE_OF_RATE * rate_hz
        raise InputError(f"frequencies must be above 0 and at most {highest_hz:g} Hz at this rate")
    if not 0.5 < q < math.inf:
        raise InputError(f"Q must be above 0.5, not {q}")
    return envelope_spectrum([record], frequency_hz, q)


def envelope_spectrum(segments: Sequence[Trace], frequency_hz: Floats, q: float) -> ShockSpectrum:
    """The largest response in any segment."""
    extremes = np.zeros((len(frequency_hz), 2))
    for segment in segments:
        needed = SAMPLES_PER_CYCLE * frequency_hz / segment.rate_hz
        factors = 2 ** np.ceil(np.log2(np.maximum(needed - 1e-6, 1))).astype(int)
        for factor in np.unique(factors).tolist():
            rate_hz, which = segment.rate_hz * factor, np.flatnonzero(factors == factor)
            springs = {i: _Spring(frequency_hz[i] / rate_hz, q) for i in which}
            for blocks in _in_blocks(segment.values, factor):
                for i, spring in springs.items():
                    response = spring.respond(blocks)
                    extremes[i] = np.maximum(extremes[i], (response.max(), -response.min()))
    return ShockSpectrum(frequency_hz, extremes[:, 0], extremes[:, 1])


def _in_blocks(values: Values, factor: int) -> Iterator[NDArray[np.float32]]:
    """Pieces of the interpolated record, as rows of samples with two spare columns for a state.

    The first piece takes the remainder, so that only it needs leading zeros to fill its rows.
    """
    step = _PIECE // factor
    for end in range((len(values) - 1) % step + 1, len(values) + 1, step):
        first = max(end - step, 0)
        piece = values[first:end]
        if factor > 1:
            before = min(first, _INTERPOLATION_REACH)
            around = values[first - before : end + _INTERPOLATION_REACH]
            finer = signal.resample_poly(around, factor, 1, window=("kaiser", 7.0))
            piece = finer[before * factor :][: len(piece) * factor]
        rows = np.pad(piece, (-len(piece) % _BLOCK, 0)).reshape(-1, _BLOCK)
        blocks = np.zeros((len(rows), _BLOCK + 2), dtype=np.float32)
        blocks[:, :_BLOCK] = rows
        yield blocks


class _Spring:
    """The filter, applied a block at a time: a matrix product is quicker than a recursion.

    Only the oscillator's state at the start of each block is found by recursion.
    """

    def __init__(self, cycles_per_sample: float, q: float) -> None:
        first, residue, pole = _ramp_invariant(cycles_per_sample, q)
        powers = pole ** np.arange(_BLOCK + 1)
        ringing = 2 * residue * powers[:-1]
        impulse_response = np.concatenate([[first], ringing.real[1:]])
        within_block = linalg.toeplitz(np.eye(_BLOCK)[0] * first, impulse_response)
        self._to_output = np.vstack([within_block, ringing.real, -ringing.imag], dtype=np.float32)
        self._to_kick = powers[:0:-1].astype(np.complex64).view(np.float32).reshape(_BLOCK, 2)
        self._decay, self._state = powers[-1], np.zeros(1, dtype=np.complex128)

    def respond(self, blocks: NDArray[np.float32]) -> NDArray[Any]:
        """The response to the next piece of the record."""
        kicks = (blocks[:, :_BLOCK] @ self._to_kick).view(np.complex64).ravel()
        states, self._state = signal.lfilter([0, 1], [1, -self._decay], kicks, zi=self._state)
        blocks[:, -2], blocks[:, -1] = states.real, states.imag
        return blocks @ self._to_output


def _ramp_invariant(cycles_per_sample: float, q: float) -> tuple[float, complex, complex]:
    """From the base's acceleration to the mass's, as its first sample, its residue and its pole.

    After the first sample, the response to an impulse is 2·Re(residue·poleⁿ).
    """
    angle = 2 * math.pi * cycles_per_sample
    damped = angle * math.sqrt(1 - 1 / (4 * q**2))
    pole = cmath.exp(complex(-angle / (2 * q), damped))
    return 1 - pole.imag / damped, 1j * (1 - pole) ** 2 / (2 * damped * pole), pole
