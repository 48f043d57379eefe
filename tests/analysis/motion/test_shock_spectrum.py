"""Skipping blocks loses no extreme: the spectrum is that of the plain recursion on every sample."""

import numpy as np
import pytest
from scipy import signal

from slamline.analysis.motion import shock_spectrum
from slamline.analysis.signal.arrays import Series

RATE_HZ = 500
# More than are taken at once, and some for each degree of interpolation.
FREQUENCIES_HZ = np.geomspace(0.2, 200, 70)


def plain_extremes(values, frequency_hz, q):
    """Smallwood's coefficients, as ISO 18431-4 gives them."""
    factor = next(n for n in (1, 2, 4) if n * RATE_HZ >= 10 * frequency_hz)
    finer = signal.resample_poly(values, factor, 1, window=("kaiser", 7.0))
    angle = 2 * np.pi * frequency_hz / (factor * RATE_HZ)
    damped, decay = angle * np.sqrt(1 - 1 / (4 * q**2)), np.exp(-angle / (2 * q))
    cosine, sinc = decay * np.cos(damped), decay * np.sin(damped) / damped
    b, a = [1 - sinc, 2 * (sinc - cosine), decay**2 - sinc], [1, -2 * cosine, decay**2]
    response = signal.lfilter(b, a, finer)
    return max(response.max(), 0), max(-response.min(), 0)


def records():
    rng, n = np.random.default_rng(0), np.arange(3001)
    noise = rng.normal(size=len(n))
    yield from {f"{size} samples": noise[:size] for size in (2, 9, 32, 33)}.items()
    yield "noise", noise
    yield "rare blows", noise * (rng.random(len(n)) < 0.005) + 0.01 * noise[::-1]
    for at in (0, 984, 985, 1500, 3000):
        yield f"spike at {at}", 50.0 * (n == at)
    yield "blow and rebound", 1.0 * (n == 700) - (n == 701)
    yield "step", -1.0 * (n > 1234)
    yield "offset", 100 + noise
    # One cycle a block, so that every block starts at the same phase.
    yield "steady sine", np.sin(2 * np.pi * n / 32)
    yield "sweep", signal.chirp(n / RATE_HZ, 0.5, 6, 240, "logarithmic")
    yield "nothing", 0.0 * n


@pytest.mark.parametrize("q", [0.51, 10, 1000])
@pytest.mark.parametrize("name", dict(records()))
def test_awkward_records(monkeypatch, name, q):
    monkeypatch.setattr(shock_spectrum, "_PIECE", 1 << 10)
    values = dict(records())[name]
    found = shock_spectrum.shock_response_spectrum(values, RATE_HZ, FREQUENCIES_HZ, q)
    expected = np.array([plain_extremes(values, hz, q) for hz in FREQUENCIES_HZ])
    errors = np.abs(np.transpose([found.positive, found.negative]) - expected)
    assert np.all(errors <= 2e-5 * expected.max(axis=1, keepdims=True))


def test_each_segment_starts_from_rest():
    rng = np.random.default_rng(1)
    parts = [size * rng.normal(size=count) for size, count in ((1, 5000), (3, 40), (0.1, 900))]
    found = shock_spectrum.envelope_spectrum(
        [Series(p, RATE_HZ) for p in parts], FREQUENCIES_HZ, 10
    )
    expected = np.max([[plain_extremes(p, hz, 10) for hz in FREQUENCIES_HZ] for p in parts], axis=0)
    assert np.transpose([found.positive, found.negative]) == pytest.approx(expected, rel=2e-5)
