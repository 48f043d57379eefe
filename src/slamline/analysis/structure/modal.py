"""Response functions from hammer blows, and their modes by complex exponentials."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, linalg

from slamline.analysis.signal.arrays import Complexes, Floats, Series

_HANKEL_ROWS = 240
_HANKEL_COLUMNS = 4000
# A true pole stays put as the model's order grows; one that fits noise wanders.
_ORDERS = range(30, 62, 4)
_STABLE_SHARE = 0.75
_MAX_DAMPING = 0.2
# The taper of the band leaves too little above this share of it.
_USABLE_BAND = 0.9
_ABOVE_MISFIT = 5


@dataclass(frozen=True, eq=False)
class ResponseFunction:
    """Response over force (H1), at lines from 0 Hz. Coherence is NaN for a single blow."""

    frequency_hz: Floats
    values: Complexes
    coherence: Floats
    force_amplitude: Floats


@dataclass(frozen=True, eq=False)
class Mode:
    """`peaks` holds the mode's own part of each response function at resonance."""

    frequency_hz: float
    damping_ratio: float
    peaks: Complexes

    @property
    def shape(self) -> Complexes:
        return np.asarray(self.peaks / self.peaks[np.abs(self.peaks).argmax()])


@dataclass(frozen=True, eq=False)
class ModalFit:
    """`misfit` is the RMS of what the modes leave unexplained, over that of the functions."""

    modes: tuple[Mode, ...]
    frequency_hz: Floats
    fitted: Complexes
    misfit: float


def response_function(
    blows: Sequence[tuple[Series, Series]], n_samples: int, contact_s: float
) -> ResponseFunction:
    """Average (force, response) stretches of one rate. Force after `contact_s` is only noise."""
    rate_hz = blows[0][0].rate_hz
    frequency_hz = fft.rfftfreq(n_samples, 1 / rate_hz)
    forces, responses = [], []
    for force, response in blows:
        contact = force.values[: math.ceil(contact_s * rate_hz)]
        forces.append(fft.rfft(contact - np.median(contact), n_samples))
        values = response.values[:n_samples]
        delay = np.exp(-2j * math.pi * frequency_hz * (response.start_s - force.start_s))
        responses.append(fft.rfft(values - np.median(values), n_samples) * delay)
    cross = np.mean(np.conj(forces) * responses, axis=0)
    force_power, response_power = (
        np.maximum(np.mean(np.abs(spectra) ** 2, axis=0), 1e-100) for spectra in (forces, responses)
    )
    coherence = np.abs(cross) ** 2 / (force_power * response_power)
    return ResponseFunction(
        frequency_hz,
        cross / force_power,
        coherence if len(blows) > 1 else np.full(len(cross), np.nan),
        np.sqrt(force_power),
    )


def excited_up_to_hz(function: ResponseFunction, drop_db: float) -> float:
    """Where the force's spectrum has fallen by this much for good.

    It is for good, as a blow that bounces has notches well inside its band.
    """
    amplitude = function.force_amplitude
    strong = np.flatnonzero(amplitude >= amplitude.max() * 10 ** (-drop_db / 20))
    return float(function.frequency_hz[strong[-1]])


def fit_modes(
    frequency_hz: Floats, functions: Complexes, lowest_hz: float, min_share: float
) -> ModalFit:
    """One set of poles for all the functions, which are rows on even lines from 0 Hz.

    A mode is kept if its peak stands clear of the misfit and reaches `min_share` of the tallest.
    """
    top_hz = _USABLE_BAND * frequency_hz[-1]
    band = (frequency_hz >= lowest_hz) & (frequency_hz <= top_hz)
    lines_hz, measured = frequency_hz[band], functions[:, band]
    poles = _stable_poles(frequency_hz, functions)
    peaks, fitted = _fit_residues(lines_hz, measured, poles, frequency_hz[1])
    natural_hz = np.abs(poles) / (2 * math.pi)
    inside = (natural_hz >= lowest_hz) & (natural_hz <= top_hz)
    heights = np.linalg.norm(peaks, axis=1)
    error = np.linalg.norm(measured - fitted, axis=0)
    noise = [np.median(error[np.argsort(np.abs(lines_hz - f))[:40]]) for f in natural_hz]
    kept = inside & (heights > _ABOVE_MISFIT * np.array(noise))
    kept &= heights >= min_share * heights[kept].max(initial=0)
    modes = (
        Mode(float(natural_hz[i]), float(-poles[i].real / abs(poles[i])), peaks[i])
        for i in np.flatnonzero(kept)
    )
    misfit = float(np.linalg.norm(error) / np.linalg.norm(measured))
    return ModalFit(tuple(modes), lines_hz, fitted, misfit)


def _stable_poles(frequency_hz: Floats, functions: Complexes) -> Complexes:
    """The matrix pencil form of the complex exponential method, over a range of orders."""
    # This taper is a three-point filter in time, so it moves no pole after the first samples.
    taper = np.cos(np.linspace(0, math.pi / 2, len(frequency_hz))) ** 2
    impulses = fft.irfft(functions * taper)[:, 3:]
    n_rows = min(_HANKEL_ROWS, impulses.shape[1] // 3)
    gram = np.zeros((n_rows, n_rows))
    for impulse in impulses[:, : impulses.shape[1] * 3 // 4]:
        hankel = np.ascontiguousarray(sliding_window_view(impulse, n_rows)[:_HANKEL_COLUMNS])
        gram += hankel.T @ hankel
    basis = np.asarray(linalg.eigh(gram)[1], np.float64)[:, ::-1]
    rate_hz = 2 * frequency_hz[-1]
    orders = sorted({min(order, n_rows // 2) for order in _ORDERS})
    found = [_poles(basis[:, :order], rate_hz) for order in orders]
    stable = [pole for pole in found[-1] if _share_that_agree(pole, found) >= _STABLE_SHARE]
    return np.array(sorted(stable, key=abs), dtype=np.complex128)


def _poles(basis: Floats, rate_hz: float) -> Complexes:
    steps = linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:])[0]).astype(np.complex128)
    poles = np.log(steps[steps.imag > 0]) * rate_hz
    return np.asarray(poles[(poles.real < 0) & (-poles.real < _MAX_DAMPING * np.abs(poles))])


def _share_that_agree(pole: complex, found: Sequence[Complexes]) -> float:
    """Frequency and damping agree where two poles are within a tenth of the peak's width."""
    return float(np.mean([(np.abs(poles - pole) < -0.2 * pole.real).any() for poles in found]))


def _fit_residues(
    frequency_hz: Floats, functions: Complexes, poles: Complexes, line_hz: float
) -> tuple[Complexes, Complexes]:
    """Each pole's peak in each function, and the functions that they add up to."""
    s = 2j * math.pi * frequency_hz[:, None]
    # A record that ends while the mode still rings holds only this share of it.
    recorded = 1 - np.exp(poles / line_hz)
    resonances = -poles.real * recorded / (s - poles)
    mirrors = -poles.real / (s - poles.conj())
    beyond_band = (frequency_hz[:, None] / frequency_hz[-1]) ** np.array([0, 1, 2, 4])
    terms = np.hstack([resonances, mirrors, beyond_band])
    weights = np.linalg.lstsq(terms, functions.T, rcond=1e-8)[0]
    return np.asarray(weights[: len(poles)], np.complex128), (terms @ weights).T
