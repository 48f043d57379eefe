"""The records that are built from given slams are physically sound."""

import numpy as np
import pytest

from slamline.analysis.trends.published import PulseLine
from slamline.simulate.planing_record import Gauge, planing_record
from slamline.simulate.slams import BOW_SEVERITY, draw_slams
from tests.support.impact_scores import RIDES, simulated

G = 9.80665


@pytest.mark.parametrize("severity", [1, BOW_SEVERITY])
@pytest.mark.parametrize("rate_hz", [100, 5000])
def test_velocity_and_height_close_at_the_end_of_every_slam(rate_hz, severity):
    slams = simulated(duration_s=60).slams.at_gauge(severity)
    record = planing_record(np.random.default_rng(0), slams, 60, rate_hz)
    time_s = (np.arange(60 * rate_hz) + 0.5) / rate_hz
    velocity = np.cumsum(record.rigid_body_g) * G / rate_hz
    height = np.cumsum(velocity) / rate_hz
    assert np.abs(np.interp(slams.end_s, time_s, velocity)).max() < 0.05
    assert np.abs(np.interp(slams.end_s, time_s, height)).max() < 0.005
    assert 0.3 < height.max() < 3


def test_a_slam_is_a_half_sine_that_stops_a_fall_of_one_g():
    record = simulated(rate_hz=25_000, duration_s=20)
    slams, time_s = record.slams, np.arange(500_000) / 25_000

    def at(times_s, values=record.rigid_body_g):
        return np.interp(times_s, time_s, values)

    assert at(slams.peak_time_s) == pytest.approx(slams.peak_g, rel=1e-4)
    assert at(slams.onset_s + slams.duration_s / 6) == pytest.approx(slams.peak_g / 2, rel=1e-3)
    assert at(slams.onset_s, record.velocity_m_s) == pytest.approx(-slams.delta_v_m_s, rel=1e-3)
    before, is_charlie = at(slams.onset_s - 0.1), slams.slam_type == "charlie"
    assert 0 < is_charlie.sum() < len(before)
    assert before[~is_charlie] == pytest.approx(-1)
    assert (before[is_charlie] > -0.61).all()


def test_the_gauge_adds_its_ringing_noise_and_offset():
    record = simulated(rate_hz=500, gauge=Gauge((41.0,), noise_g=0.03, offset_g=1))
    added = record.recorded_g - record.rigid_body_g - record.vibration_g
    assert (added.mean(), added.std()) == pytest.approx((1, 0.03), rel=0.02)
    assert np.abs(np.fft.rfft(record.vibration_g)).argmax() / 180 == pytest.approx(41, abs=2)


@pytest.mark.parametrize("ride", RIDES)
def test_the_slams_have_the_averages_asked_for(ride):
    peaks = np.sort(simulated(duration_s=320, ride=ride).slams.peak_g)[::-1]
    assert (peaks[:2].mean(), peaks[:20].mean()) == pytest.approx(ride[1:])


def test_the_seed_decides_the_record():
    first, again, other = (simulated(seed, duration_s=20).recorded_g for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_slams_that_cannot_fit_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        draw_slams(np.random.default_rng(0), 60, 9, 6, PulseLine(0.4, 0))
