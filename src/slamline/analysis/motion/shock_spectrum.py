"""The shock response spectrum, by the ramp-invariant filter of ISO 18431-4."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from slamline.analysis.signal.arrays import Complexes, Floats, Singles, Trace, checked_series
from slamline.analysis.signal.pieces import Values
from slamline.common.errors import InputError

# A record holds little above this share of its sample rate.
HIGHEST_SHARE_OF_RATE = 0.4
# With fewer samples to a cycle the filter's straight lines lower a resonance by over 3 %.
SAMPLES_PER_CYCLE = 10

_BLOCK = 32
# These two bound the memory.
_PIECE, _SPRINGS_AT_ONCE = 1 << 18, 48
_INTERPOLATION_REACH = 10
_ROUNDING = 1e-5

States = NDArray[np.complex64]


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
            every = np.flatnonzero(factors == factor)
            for which in np.array_split(every, math.ceil(len(every) / _SPRINGS_AT_ONCE)):
                springs = _springs(tuple(frequency_hz[which] / segment.rate_hz), q, factor)
                state = np.zeros(len(which), np.complex64)
                for blocks in _in_blocks(segment.values, factor):
                    states = springs.states(blocks, state)
                    extremes[which] = springs.extremes(blocks, states[:-1], extremes[which])
                    state = states[-1]
    return ShockSpectrum(frequency_hz, extremes[:, 0], extremes[:, 1])


def _in_blocks(values: Values, factor: int) -> Iterator[Singles]:
    """Pieces of the interpolated record, as rows of samples.

    The first piece takes the remainder, so that only it needs leading zeros to fill its rows.
    """
    reach = _INTERPOLATION_REACH if factor > 1 else 0
    for end in range((len(values) - 1) % _PIECE + 1, len(values) + 1, _PIECE):
        size = min(end, _PIECE)
        spare, before = -size % _BLOCK, min(end - size, reach)
        given = values[end - size - before : end + reach]
        around = np.zeros(spare + size + 2 * reach, np.float32)
        around[spare + reach - before :][: len(given)] = given
        if factor == 1:
            yield around.reshape(-1, _BLOCK)
            continue
        windows = sliding_window_view(around, _BLOCK + 2 * reach)[::_BLOCK]
        blocks = np.ascontiguousarray(windows) @ _interpolator(factor)
        blocks[0, : spare * factor] = 0
        yield blocks


@cache
def _interpolator(factor: int) -> Singles:
    """The filter of SciPy's `resample_poly`, from a block's samples and their neighbours."""
    reach, size = _INTERPOLATION_REACH * factor, _BLOCK * factor
    taps = np.sinc(np.arange(-reach, reach + 1) / factor) * np.kaiser(2 * reach + 1, 7.0)
    lags = np.arange(size) - np.arange(-reach, size + reach, factor)[:, None]
    weights = taps.take(lags + reach, mode="clip") * (np.abs(lags) <= reach)
    return np.asarray(weights * factor / taps.sum(), np.float32)


class _Springs:
    """The filters, applied a block at a time: a matrix product is quicker than a recursion.

    Only each oscillator's state at the start of each block is found by recursion. That state
    bounds the response within the block, so only blocks that could hold an extreme are worked out.
    """

    def __init__(self, cycles_per_sample: Floats, q: float, size: int) -> None:
        first, residue, pole = _ramp_invariant(cycles_per_sample[:, None], q)
        powers = pole ** np.arange(size + 1)
        ringing = 2 * residue * powers
        impulse_response = np.hstack([first, ringing.real[:, 1:]])
        lags = np.arange(size) - np.arange(size)[:, None]
        self._from_samples = np.triu(impulse_response[:, lags]).astype(np.float32)
        self._from_state = np.stack([powers.real, -powers.imag], 1, dtype=np.float32)[..., :-1]
        self._to_kick = np.ascontiguousarray(ringing[:, :0:-1].T, np.complex64).view(np.float32)
        # Over 1, 2, 4... blocks. Far smaller factors would give subnormal numbers, which are slow.
        decays = np.exp(np.log(pole.T) * size * 2 ** np.arange(_PIECE.bit_length())[:, None])
        self._decays = np.where(np.abs(decays) > 1e-12, decays, 0).astype(np.complex64)
        # The state under a steady 1, and the size of the ringing that a step of 1 sets off.
        settled = 2 * residue * pole / (1 - pole)
        self._settled = settled[:, 0].astype(np.complex64)
        self._step_norm = np.linalg.norm((settled * powers).real, axis=1).astype(np.float32)

    def states(self, blocks: Singles, initial: States) -> States:
        """A row for the start of each block, and one for the end of the last."""
        states = np.empty((len(blocks) + 1, len(initial)), np.complex64)
        states[0] = initial
        np.matmul(blocks, self._to_kick, out=states[1:].view(np.float32))
        _accumulate(states, self._decays)
        return states

    def extremes(self, blocks: Singles, states: States, known: Floats) -> Floats:
        """The largest response up and down, in these blocks or among those already `known`.

        The mass leaves its base by no more than the ringing that it came with, plus the ringing
        from each step within the block. The Cauchy–Schwarz inequality bounds the latter.
        """
        samples, by_spring = np.ascontiguousarray(blocks.T), np.ascontiguousarray(states.T)
        ringing = by_spring - self._settled[:, None] * samples[0].astype(np.complex64)
        at_starts = ringing.real + samples[0]
        steps = np.diff(samples, axis=0)
        reach = np.abs(ringing)
        reach += self._step_norm[:, None] * np.sqrt(np.einsum("ij,ij->j", steps, steps))
        # What is reached at the start of some block need not be sought; the margin is for rounding.
        margin = _ROUNDING * reach.max(axis=1) + _ROUNDING * np.abs(samples[0]).max()
        seen = np.stack([at_starts.max(axis=1), -at_starts.min(axis=1)], 1)
        up, down = (np.maximum(seen, known) - margin[:, None]).T.astype(np.float32)[..., None]
        # Put this way round, a record that overflows gives NaN and not zero.
        wanted = ~((reach + samples.max(axis=0) <= up) & (reach - samples.min(axis=0) <= down))
        found = known.copy()
        for i in np.flatnonzero(wanted.any(axis=1)):
            at = wanted[i].nonzero()[0]
            response = blocks.take(at, axis=0) @ self._from_samples[i]
            response += by_spring[i].take(at).view(np.float32).reshape(-1, 2) @ self._from_state[i]
            found[i] = response.max(), -response.min()
        return np.maximum(found, known)


@lru_cache(maxsize=16)
def _springs(cycles_per_sample: tuple[float, ...], q: float, factor: int) -> _Springs:
    return _Springs(np.array(cycles_per_sample) / factor, q, _BLOCK * factor)


def _accumulate(kicks: States, decays: States) -> None:
    """Add the first decay times each row to the next, in order. Rows in pairs need no loop."""
    if len(kicks) > 1 and decays[0].any():
        pairs = decays[0] * kicks[:-1:2]
        pairs += kicks[1::2]
        _accumulate(pairs, decays[1:])
        kicks[1::2] = pairs
        pairs *= decays[0]
        kicks[2::2] += pairs[: (len(kicks) - 1) // 2]


def _ramp_invariant(cycles_per_sample: Floats, q: float) -> tuple[Floats, Complexes, Complexes]:
    """From the base's acceleration to the mass's, as its first sample, its residue and its pole.

    After the first sample, the response to an impulse is 2·Re(residue·poleⁿ).
    """
    angle = 2 * math.pi * cycles_per_sample
    damped = angle * math.sqrt(1 - 1 / (4 * q**2))
    pole = np.exp(-angle / (2 * q) + 1j * damped)
    return 1 - pole.imag / damped, 1j * (1 - pole) ** 2 / (2 * damped * pole), pole
