"""Filtering in blocks, in single precision, gives what the plain way gives on the whole record."""

import numpy as np
import pytest
from scipy import signal

from slamline.analysis.exposure.whole_body import whole_body_vibration
from slamline.analysis.motion.vibration import vibration_displacement_m
from slamline.analysis.signal.arrays import Series
from slamline.analysis.signal.filters import LowPass
from slamline.analysis.signal.frequency_response import filtered

RATE_HZ = 500
awkward = pytest.mark.parametrize("size", [2, 100, 280, 281, 500, 501, 3536, 65_535, 200_001])


def spiky_noise(size):
    rng = np.random.default_rng(size)
    values = 1 + rng.normal(size=size)
    values[[0, size // 2, -1]] = 30, -30, 30
    return values


@awkward
def test_the_kaiser_filter_is_a_convolution(size):
    values = spiky_noise(size)
    count, beta = signal.kaiserord(40, 2 / (RATE_HZ / 2))
    taps = signal.firwin(count | 1, 11, window=("kaiser", beta), fs=RATE_HZ)
    expected = np.convolve(np.pad(values, len(taps) // 2, "reflect"), taps, "valid")
    assert np.abs(LowPass().apply(values, RATE_HZ) - expected).max() < 30e-6


@awkward
def test_a_frequency_response_is_its_recursive_filter(size):
    values, sections = (
        spiky_noise(size),
        signal.butter(2, [5, 60], "band", fs=RATE_HZ, output="sos"),
    )

    def response(frequency_hz):
        return signal.freqz_sos(sections, frequency_hz, fs=RATE_HZ)[1]

    expected = signal.sosfilt(sections, np.pad(values, (RATE_HZ, 0), "reflect"))[RATE_HZ:]
    assert np.abs(filtered(Series(values, RATE_HZ), response, 1.0) - expected).max() < 30e-6


@pytest.mark.parametrize("size", [5000, 90_000])
def test_gravity_does_not_ring_through_a_quiet_record(size):
    faint = 1e-4 * np.random.default_rng(0).normal(size=size)
    alone, with_gravity = Series(faint, RATE_HZ), Series(1 + faint, RATE_HZ)
    assert whole_body_vibration([with_gravity]).peak_m_s2 == pytest.approx(
        whole_body_vibration([alone]).peak_m_s2, rel=1e-5
    )
    moved = [vibration_displacement_m(series, 10) for series in (alone, with_gravity)]
    assert np.abs(moved[1] - moved[0]).max() < 1e-5 * np.abs(moved[0]).max()
