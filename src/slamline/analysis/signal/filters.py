"""The low-pass filters that separate rigid-body motion from vibration."""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from slamline.analysis.signal.arrays import Floats, Trace
from slamline.analysis.signal.frequency_response import overlap_save
from slamline.common.errors import InputError, suggest

FilterKind = Literal["kaiser", "butterworth", "bessel"]

# Enough reflected signal for a recursive filter to forget how it was started.
_SETTLING_CYCLES_PER_ORDER = 3
_MAX_SAMPLES = 8_000_000


@dataclass(frozen=True)
class LowPass:
    """A low-pass filter. The default is the one behind the published Category A and B data.

    A record sampled at 2 × cutoff × (1 + transition) or less holds nothing for the filter to
    remove, and passes unchanged.

    Args:
        kind: "kaiser" (a finite impulse response with no delay), "butterworth" or "bessel".
        cutoff_hz: In Hz. For Kaiser it is the end of the pass band; for the others it is the
            −3 dB point of one pass.
        transition: How far above the cutoff Kaiser's stop band starts, as a fraction of it.
        attenuation_db: Kaiser's loss in the stop band, in dB.
        order: The number of poles of a Butterworth or Bessel filter.
        passes: 2 runs a Butterworth or Bessel filter forward and back, which delays nothing;
            1 runs it forward only.

    Example:
        At its cutoff, two passes of a Butterworth filter halve a sine.

        >>> import numpy as np, slamline
        >>> sine = np.sin(2 * np.pi * 10 * np.arange(10_000) / 1000)
        >>> parts = slamline.decompose(sine, 1000, slamline.LowPass("butterworth", cutoff_hz=10))
        >>> print(f"{parts.rigid_body[1000:-1000].max():.3f}")
        0.500
    """

    kind: FilterKind = "kaiser"
    cutoff_hz: float = 10.0
    transition: float = 0.2
    attenuation_db: float = 40.0
    order: int = 2
    passes: int = 2

    def __post_init__(self) -> None:
        if self.kind not in (kinds := get_args(FilterKind)):
            raise InputError(f"there is no filter {self.kind!r}{suggest(str(self.kind), kinds)}")

    def __str__(self) -> str:
        if self.kind == "kaiser":
            shape = f"stop edge +{self.transition * 100:g} %, {self.attenuation_db:g} dB"
        else:
            shape = f"order {self.order}, {self.passes} pass{'es' if self.passes > 1 else ''}"
        return f"{self.kind} {self.cutoff_hz:g} Hz ({shape})"

    def applies_at(self, rate_hz: float) -> bool:
        """Whether a record at this rate holds anything for the filter to remove."""
        return rate_hz > 2 * self.cutoff_hz * (1 + self.transition) * (1 + 1e-9)

    def apply(self, values: Floats, rate_hz: float) -> Floats:
        """Filter one unbroken record, padded by reflection. One too slow is returned as it is."""
        if not self.applies_at(rate_hz):
            return values
        if self.kind == "kaiser":
            gain = _kaiser_gain(self, rate_hz)
            return overlap_save(values, gain, 2 * (len(gain) - 1), self._reach(rate_hz))
        return self._apply_recursive(values, rate_hz)

    def of(self, trace: Trace) -> Trace:
        """The same for a record of any length."""
        if not self.applies_at(trace.rate_hz):
            return trace
        return trace.mapped(partial(self.apply, rate_hz=trace.rate_hz), self._reach(trace.rate_hz))

    def _reach(self, rate_hz: float) -> int:
        if self.kind == "kaiser":
            return len(_kaiser_taps(self, rate_hz)) // 2
        margin = _SETTLING_CYCLES_PER_ORDER * self.order * rate_hz / self.cutoff_hz
        return round(_not_endless(margin, self, rate_hz))

    def _apply_recursive(self, values: Floats, rate_hz: float) -> Floats:
        if self.kind == "butterworth":
            sections = signal.butter(self.order, self.cutoff_hz, fs=rate_hz, output="sos")
        else:
            sections = signal.bessel(
                self.order, self.cutoff_hz, fs=rate_hz, output="sos", norm="mag"
            )
        margin = self._reach(rate_hz)
        filtered = signal.sosfilt(sections, np.pad(values, margin, mode="reflect"))
        if self.passes == 2:
            filtered = signal.sosfilt(sections, filtered[::-1])[::-1]
        return np.ascontiguousarray(filtered[margin:-margin], dtype=np.float64)


def _not_endless(n_samples: float, low_pass: LowPass, rate_hz: float) -> float:
    if n_samples > _MAX_SAMPLES:
        raise InputError(
            f"the filter {low_pass} would span {n_samples:.3g} samples at {rate_hz:g} Hz, and the "
            f"limit is {_MAX_SAMPLES:,}; raise its cutoff, or decimate the record first",
            "limit_exceeded",
        )
    return n_samples


@lru_cache(maxsize=8)
def _kaiser_gain(low_pass: LowPass, rate_hz: float) -> NDArray[np.complex64]:
    """For blocks a few times as long as the filter, which is centred so that it delays nothing."""
    taps = _kaiser_taps(low_pass, rate_hz)
    padded = np.pad(taps, (0, (1 << (4 * len(taps)).bit_length()) - len(taps)))
    return fft.rfft(np.roll(padded, -(len(taps) // 2))).astype(np.complex64)


@lru_cache(maxsize=32)
def _kaiser_taps(low_pass: LowPass, rate_hz: float) -> Floats:
    width_hz = low_pass.cutoff_hz * low_pass.transition
    count, beta = signal.kaiserord(low_pass.attenuation_db, width_hz / (rate_hz / 2))
    _not_endless(count, low_pass, rate_hz)
    # An odd count centres the filter on a sample.
    taps = signal.firwin(
        count | 1, low_pass.cutoff_hz + width_hz / 2, window=("kaiser", beta), fs=rate_hz
    )
    return np.asarray(taps, dtype=np.float64)
