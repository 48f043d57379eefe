"""Ridges of the Morlet transform, on events whose frequencies are known."""

import numpy as np
import pytest

from slamline.analysis.signal.arrays import Series
from slamline.analysis.structure.ringing import Morlet, dry_or_wet, find_bursts, scalogram

RATE, WAVELET = 25_000, Morlet(6, 64)
T = np.arange(round(1.8 * RATE)) / RATE
NOISE = np.random.default_rng(0).normal(size=len(T))
DRY, WET = (246, 394, 437, 561), (64, 97)


def ring(start_s, frequencies, damping):
    angles = 2 * np.pi * np.outer(np.maximum(T - start_s, 0), frequencies)
    return (np.exp(-damping * angles) * np.sin(angles)).sum(axis=1)


def bursts_in(values, dividing_hz=None):
    picture = scalogram(Series(values, RATE), WAVELET, 30, 1000)
    bursts = find_bursts(picture, WAVELET, (0.5, 1.3), 0.02 * np.abs(values).max(), 0.1)
    states = dry_or_wet(bursts, 0.7, dividing_hz)
    return [(s, [r.frequency_hz for r in burst]) for s, burst in zip(states, bursts, strict=True)]


@pytest.mark.parametrize("gap_s", [0.1, 0.2])
@pytest.mark.parametrize("damping", [0.002, 0.01, 0.03])
def test_dry_then_wet_frequencies_come_back_within_3_percent(gap_s, damping):
    event = ring(0.7, DRY, damping) + ring(0.7 + gap_s, WET, 2 * damping) + 0.05 * NOISE
    assert bursts_in(event) == [
        ("dry", pytest.approx(DRY, rel=0.03)),
        ("wet", pytest.approx(WET, rel=0.03)),
    ]


def test_a_wet_mode_that_rings_from_slam_to_slam_is_found():
    slams = [ring(t, DRY, 0.01) + ring(t + 0.2, WET, 0.01) for t in (-0.1, 0.7, 1.5)]
    assert bursts_in(sum(slams) + 0.02 * NOISE)[-1] == ("wet", pytest.approx(WET, rel=0.03))


def test_a_lone_burst_is_named_only_by_the_panel():
    event = ring(0.8, (64, 97, 180), 0.03) + 0.01 * NOISE
    assert [state for state, _ in bursts_in(event)] == [None]
    assert [state for state, _ in bursts_in(event, dividing_hz=194)] == ["wet"]


@pytest.mark.parametrize("length_s", [0.005, 0.02, 0.06])
def test_a_pulse_with_noise_and_an_engine_tone_has_no_ringing(length_s):
    pulse = np.sin(np.pi * np.clip((T - 0.8) / length_s, 0, 1))
    assert bursts_in(pulse + 0.02 * NOISE + 0.1 * np.sin(2 * np.pi * 120 * T)) == []


def test_the_transform_is_the_integral_that_defines_it():
    values = ring(0.7, DRY, 0.01)
    scale = 6 / (2 * np.pi * 400)
    u = (T - 0.72) / scale
    direct = 2 * values @ np.exp(-6j * u - u**2 / 64) / np.exp(-(u**2) / 64).sum()
    series = Series(values, RATE)
    assert WAVELET.coefficient(series, 400, 0.72) == pytest.approx(direct, rel=1e-3)
    assert WAVELET.magnitudes(series, np.array([400.0]), 50)[0, 360] == pytest.approx(
        abs(direct), rel=1e-3
    )
