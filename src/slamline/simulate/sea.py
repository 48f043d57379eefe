"""Long-crested Gaussian seas with a JONSWAP spectrum, as a craft under way meets them.

A sea is made in pieces, each by an inverse FFT of freshly drawn amplitudes. The pieces overlap by
half under a sine window, whose squares add to one, so the sea is stationary and never repeats.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse

from slamline.analysis.signal.arrays import Floats
from slamline.common.constants import STANDARD_GRAVITY_M_S2
from slamline.common.errors import InputError

Singles = NDArray[np.float32]

RATE_HZ = 25.0
# Strips cannot describe waves much shorter than a hull is wide.
SHORTEST_WAVE_M = 4.0

_PIECE_SAMPLES = 4096
_COMPONENTS = 1024
_HIGHEST_HZ = float(np.sqrt(STANDARD_GRAVITY_M_S2 / (2 * np.pi * SHORTEST_WAVE_M)))
# Takes four samples to the coefficients of the cubic through them.
_CUBIC = np.linalg.inv(np.vander([-1.0, 0, 1, 2], increasing=True))


@dataclass(frozen=True)
class Sea:
    """`heading_deg` is 0 in head seas and 180 in following ones. A height of 0 is calm water."""

    significant_height_m: float
    peak_period_s: float
    heading_deg: float = 0.0
    peak_enhancement: float = 3.3

    def __post_init__(self) -> None:
        if not (0 <= self.significant_height_m < np.inf and 2.5 <= self.peak_period_s <= 25):
            raise InputError(f"{self} needs a height of 0 or more and a period of 2.5 to 25 s")

    def components(self) -> tuple[Floats, Floats]:
        """Frequencies in Hz, and the variance of each in m². Together they have the stated Hs."""
        peak_hz = 1 / self.peak_period_s
        hz = np.geomspace(0.55 * peak_hz, _HIGHEST_HZ, _COMPONENTS)
        ratio = hz / peak_hz
        peak = np.exp(-0.5 * ((ratio - 1) / np.where(ratio < 1, 0.07, 0.09)) ** 2)
        density = ratio**-5 * np.exp(-1.25 * ratio**-4) * self.peak_enhancement**peak
        variance = density * np.gradient(hz)
        return hz, variance * (self.significant_height_m / 4) ** 2 / variance.sum()


def surface(
    sea: Sea, speed_m_s: float, stations_m: Floats, rng: np.random.Generator
) -> Iterator[Singles]:
    """Endless blocks at `RATE_HZ`, shaped (time, 3, station), at stations that move forward.

    The three are the water's elevation, and its vertical velocity and acceleration, in SI units.
    """
    hz, variance = sea.components()
    omega = 2 * np.pi * hz
    wave_number = omega**2 / STANDARD_GRAVITY_M_S2 * np.cos(np.radians(sea.heading_deg))
    encounter_hz = hz + wave_number * speed_m_s / (2 * np.pi)
    if np.abs(encounter_hz).max() > 0.4 * RATE_HZ:
        raise InputError(f"{speed_m_s:g} m/s is too fast for a sea sampled at {RATE_HZ:g} Hz")
    derivatives = (1j * omega[:, None, None]) ** np.arange(3)[:, None]
    transfer = derivatives * np.exp(1j * np.outer(wave_number, stations_m))[:, None]
    transfer = transfer.reshape(len(hz), -1).astype(np.complex64)
    # A wave that the craft overtakes has a negative encounter frequency.
    transfer[encounter_hz < 0] = transfer[encounter_hz < 0].conj()
    bins = np.rint(np.abs(encounter_hz) * _PIECE_SAMPLES / RATE_HZ).astype(int)
    # The inverse FFT counts every bin twice but the first.
    scale = np.sqrt(variance) * np.where(bins == 0, 1, 0.5)
    half = _PIECE_SAMPLES // 2
    window = np.sin(np.pi * np.arange(_PIECE_SAMPLES, dtype=np.float32) / _PIECE_SAMPLES)[:, None]

    def piece() -> Singles:
        amplitudes = (scale * rng.standard_normal(2 * len(hz)).view(complex)).astype(np.complex64)
        into_bins = sparse.csc_array(
            (amplitudes, bins, np.arange(len(hz) + 1)), shape=(half + 1, len(hz))
        )
        series = window * fft.irfft(into_bins @ transfer, axis=0, norm="forward")
        return np.asarray(series, np.float32).reshape(_PIECE_SAMPLES, 3, -1)

    last = piece()
    while True:
        new = piece()
        last[half:] += new[:half]
        yield last[half:]
        last = new


def at_steps(surfaces: Sequence[Iterator[Singles]], step_s: float) -> Iterator[Singles]:
    """Several surfaces side by side at each time step, shaped (3, station, surface)."""
    samples = (
        sample
        for blocks in zip(*surfaces, strict=True)
        for sample in np.array(blocks).transpose(1, 2, 3, 0)
    )
    nearest = np.array([next(samples) for _ in range(4)])
    position = 0.0
    while True:
        weights = (position ** np.arange(4) @ _CUBIC).astype(np.float32)
        yield (weights @ nearest.reshape(4, -1)).reshape(nearest.shape[1:])
        position += step_s * RATE_HZ
        while position >= 1:
            position -= 1
            nearest[:3], nearest[3] = nearest[1:], next(samples)
