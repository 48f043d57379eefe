import numpy as np
import pytest
from scipy import signal

from slamline.analysis.signal.arrays import Series
from slamline.analysis.signal.spectrum import amplitude_spectrum

TIME_S = np.arange(60_000) / 500
NOISE = np.random.default_rng(0).normal(0, 0.05, len(TIME_S))


def sines(*lines):
    return sum(size * np.sin(2 * np.pi * hz * TIME_S) for hz, size in lines)


def test_it_agrees_with_scipys_welch():
    _, power = signal.welch(NOISE, 500, nperseg=10_000, scaling="spectrum")
    found = amplitude_spectrum([Series(NOISE, 500)]).amplitude
    assert found[1:-1] == pytest.approx(np.sqrt(2 * power[1:-1]), rel=1e-3)


def test_known_sines_give_the_encounter_frequency_and_the_humps():
    values = sines((0.8, 1.5), (27, 0.1), (64, 0.3)) + NOISE
    spectrum = amplitude_spectrum([Series(values, 500)]).between(0.1, 100)
    assert spectrum.dominant_hz() == pytest.approx(0.8)
    assert spectrum.humps_hz(above_hz=10) == pytest.approx([64, 27], abs=0.2)
    thinned = spectrum.thinned()
    assert len(thinned.amplitude) <= 240
    assert np.sort(thinned.between(10, 100).amplitude)[-2:] == pytest.approx([0.1, 0.3], rel=0.02)


def test_noise_has_no_humps():
    assert not len(amplitude_spectrum([Series(NOISE, 500)]).humps_hz(above_hz=10))
