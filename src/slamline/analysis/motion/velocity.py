"""Vertical velocity from acceleration, without the drift that integration brings."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import fft

from slamline.analysis.signal.arrays import Floats, Indices, Trace
from slamline.analysis.signal.pieces import derived, pieces_of, reduce_between, spans
from slamline.analysis.signal.spectrum import amplitude_spectrum
from slamline.common.constants import STANDARD_GRAVITY_M_S2

HIGH_PASS_HZ = 0.025

# The drift is slow, so it is found from means over blocks, this many to a cycle of the cutoff.
_BLOCKS_PER_CYCLE = 200


def integrate_velocity(acceleration_g: Trace, high_pass_hz: float = HIGH_PASS_HZ) -> Trace:
    """Remove the mean, integrate to m/s and high-pass (Riley et al. 2014, appendix B).

    The report filters before integrating. Away from the ends the order makes no difference, and at
    the ends a reflected velocity stays bounded where a reflected acceleration would make it jump.
    """
    raw = _integral(acceleration_g)
    edges = _block_edges(raw, high_pass_hz)
    centres, means = (edges[:-1] + edges[1:] - 1) / 2, _means_between(raw, edges)
    # A record that ends at another speed than it began has a mean that is not the gauge's bias.
    offsets = centres - centres.mean()
    slope = offsets @ (means - means.mean()) / (offsets @ offsets)
    slow = _low_passed(means - slope * centres, raw.duration_s, high_pass_hz)
    left = (means - slope * centres - slow) @ np.diff(edges) / edges[-1]
    # The drift is a straight line from each centre to the next, and beyond the outer ones.
    slopes = np.concatenate([[0], np.diff(slow) / np.diff(centres), [0]])
    intercepts = left + np.concatenate([slow[:1], slow - slopes[1:] * centres])
    starts = np.concatenate([[0], np.ceil(centres).astype(np.intp), edges[-1:]])

    def without_drift(first: int, end: int) -> Floats:
        counts = np.diff(starts.clip(first, end))
        drift: Floats = np.repeat(slopes + slope, counts)
        drift *= np.arange(first, end, dtype=np.float64)
        drift += np.repeat(intercepts, counts)
        return np.subtract(raw.values[first:end], drift, out=drift)

    return replace(raw, values=derived(raw.values, len(raw.values), without_drift))


def undo_high_pass(recorded_g: Trace, corner_hz: float, order: int, drift_hz: float) -> Trace:
    """The acceleration, less its mean, that a Butterworth high-pass of 1 or 2 poles was given.

    The filter's inverse adds integrals of the record to it. Below `drift_hz` they are left out.
    """
    centred = restored = recorded_g.without_mean()
    omega = 2 * np.pi * corner_hz
    for weight in {1: [1.0], 2: [2**-0.5, 2**0.5]}[order]:
        integral = integrate_velocity(restored, drift_hz)
        restored = centred.minus(
            integral.mapped(partial(np.multiply, -weight * omega / STANDARD_GRAVITY_M_S2))
        )
    return restored


def drift_cutoff_hz(
    recorded_g: Sequence[Trace], corner_hz: float, order: int, lowest_hz: float = HIGH_PASS_HZ
) -> float:
    """Where to cut off drift once a high-pass is undone, which magnifies the gauge's slow noise.

    That noise lies below the valley of the velocity's spectrum, and the waves above it. The cutoff
    makes least the sum of the noise that is passed and the waves that are lost.
    """
    spectrum = amplitude_spectrum([trace.averaged(5) for trace in recorded_g], 3 / lowest_hz)
    waves_hz = spectrum.between(2 * lowest_hz, np.inf).dominant_hz() or 0.0
    frequency_hz = spectrum.frequency_hz[1:]
    boost = 1 + (corner_hz / frequency_hz) ** (2 * order)
    per_octave = spectrum.amplitude[1:] ** 2 * boost / frequency_hz
    cutoffs_hz = lowest_hz * 2 ** np.arange(0, 4, 0.25)
    cutoffs_hz = cutoffs_hz[cutoffs_hz <= max(waves_hz / 3, lowest_hz)]
    nearness = np.exp(-8 * np.log2(frequency_hz / cutoffs_hz[:, None]) ** 2)
    valley_hz = cutoffs_hz[np.argmin(nearness @ per_octave / nearness.sum(axis=1))]
    # Each integral is filtered, and so is the velocity.
    gains = (1 + (cutoffs_hz[:, None] / frequency_hz) ** 4) ** -(order + 1.0)
    errors = np.where(frequency_hz < valley_hz, gains, 1 - gains) ** 2
    return float(cutoffs_hz[np.argmin(errors @ (per_octave / frequency_hz))])


def _integral(acceleration_g: Trace) -> Trace:
    values, scale = acceleration_g.values, STANDARD_GRAVITY_M_S2 / acceleration_g.rate_hz
    edges = np.array([0, *(end for _, end in spans(len(values)))])
    sums = np.array([piece.sum() for piece in pieces_of(values)])
    mean = sums.sum() / len(values)
    at_edges = dict(zip(edges[1:], np.cumsum(sums - mean * np.diff(edges)) * scale, strict=True))

    def integrate(first: int, end: int) -> Floats:
        steps = values[first:end] - mean
        steps *= scale
        velocity = np.cumsum(steps)
        steps /= 2
        velocity -= steps
        return velocity + at_edges[first] if first else velocity

    integral = derived(values, len(values), integrate)
    return Trace(integral, acceleration_g.rate_hz, acceleration_g.start_s)


def slow_part(trace: Trace, cutoff_hz: float) -> Floats:
    """What lies below the cutoff, at evenly spaced times that are much fewer than the samples."""
    means = _means_between(trace, _block_edges(trace, cutoff_hz))
    return _low_passed(means, trace.duration_s, cutoff_hz)


def _block_edges(trace: Trace, cutoff_hz: float) -> Indices:
    size = len(trace.values)
    n_blocks = min(size, int(_BLOCKS_PER_CYCLE * cutoff_hz * trace.duration_s) + 2)
    return np.linspace(0, size, n_blocks + 1).round().astype(np.intp)


def _means_between(trace: Trace, edges: Indices) -> Floats:
    return reduce_between(np.add, trace.values, edges) / np.diff(edges)


def _low_passed(means: Floats, duration_s: float, cutoff_hz: float) -> Floats:
    """A two-pole Butterworth low-pass, forward and back, with the ends reflected."""
    # A cosine transform takes its input as reflected without end, so nothing has to settle.
    frequency_hz = np.arange(len(means)) / (2 * duration_s)
    return np.asarray(fft.idct(fft.dct(means) / (1 + np.square((frequency_hz / cutoff_hz) ** 2))))
