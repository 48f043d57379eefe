"""Impacts against the printed values of Riley et al. (2014), and against known motions."""

import numpy as np
import pytest
from scipy import integrate, signal

from slamline.analysis.motion.drop_test import drop_height_m, drop_test
from slamline.analysis.motion.impacts import measure_impacts, window_maxima
from slamline.analysis.motion.ride_severity import crew_zone, pair_by_rank, ride_severity_index
from slamline.analysis.motion.velocity import integrate_velocity
from slamline.analysis.motion.vibration import sine_displacement_m
from slamline.analysis.signal.arrays import Series
from slamline.analysis.trends.published import PUBLISHED
from slamline.common.errors import InputError
from slamline.simulate.planing_record import Gauge
from tests.support.impact_scores import simulated

FOOT, G = 0.3048, 9.80665


@pytest.mark.parametrize(
    ("feet_per_s", "peak_g", "seconds"),
    [(12.24, 3.9, 0.153), (9.57, 2.5, 0.187), (15.56, 4.5, 0.169)],
)
def test_half_sine_durations_of_appendix_b(feet_per_s, peak_g, seconds):
    drop = drop_test(peak_g, delta_v_m_s=feet_per_s * FOOT)
    assert drop.pulse_duration_s == pytest.approx(seconds, abs=5e-4)


def test_the_reports_drop_test_for_category_a():
    drop = drop_test(5.31, duration_s=PUBLISHED["A"].pulse.at(5.31))
    assert drop.equivalent_static_g == pytest.approx(3.38, abs=5e-3)
    assert drop.pulse_duration_s == pytest.approx(0.14, abs=5e-4)
    assert drop.delta_v_m_s / FOOT == pytest.approx(15.2, abs=0.05)
    assert drop.drop_height_m / FOOT == pytest.approx(3.6, abs=0.05)
    assert drop_height_m(15.93 * FOOT) / FOOT == pytest.approx(3.9, abs=0.05)


@pytest.mark.parametrize(
    "given",
    [{}, {"duration_s": 0.1, "delta_v_m_s": 3}, {"duration_s": -0.1}, {"delta_v_m_s": np.nan}],
)
def test_a_drop_test_needs_one_sound_measure_of_the_pulse(given):
    with pytest.raises(InputError):
        drop_test(4, **given)


def test_vibration_displacements_of_table_1():
    inches = sine_displacement_m(4, np.array([1, 2, 20])) / 0.0254
    assert inches == pytest.approx([39.12, 9.78, 0.0978], rel=1e-3)


def test_velocity_of_a_sine_with_equation_6s_constant():
    sine = 1 + 4 * np.cos(2 * np.pi * 2 * np.arange(60_000) / 500)
    peak_ft_s = integrate_velocity(Series(sine, 500)).values[20_000:40_000].max() / FOOT
    assert peak_ft_s == pytest.approx(5.12 * 4 / 2, rel=1e-3)


def test_velocity_is_the_published_procedures_away_from_the_ends():
    values = simulated(duration_s=300).recorded_g
    high_pass = signal.butter(2, 0.025, "highpass", fs=200, output="sos")
    filtered = signal.sosfiltfilt(high_pass, values - values.mean(), padtype="even", padlen=20_000)
    expected = integrate.cumulative_trapezoid(filtered * G, dx=1 / 200, initial=0)[15_000:-15_000]
    found = integrate_velocity(Series(values, 200)).values[15_000:-15_000]
    assert np.ptp(found - expected) < 0.005


def test_a_higher_high_pass_cuts_the_impact_velocity():
    record = simulated()
    truth = record.slams.delta_v_m_s.max()
    found = [
        -integrate_velocity(Series(record.recorded_g, 200), hz).values.min() for hz in (0.025, 0.2)
    ]
    assert found[0] == pytest.approx(truth, rel=0.01)
    assert found[1] < 0.98 * found[0]


@pytest.mark.parametrize("slam", range(3, 60, 8))
def test_a_window_that_cuts_through_slams_and_a_drifting_gauge_leave_velocity_sound(slam):
    record = simulated(gauge=Gauge(ringing_hz=()))
    window = slice(
        *(round(200 * record.slams.onset_s[i]) + k for i, k in ((slam, 0), (slam + 40, 25)))
    )
    drifting = record.recorded_g + np.linspace(0, 0.01, len(record.recorded_g))
    error = integrate_velocity(Series(drifting[window], 200)).values - record.velocity_m_s[window]
    assert np.abs(error[2000:-2000]).max() < 0.05
    assert np.abs(error).max() < 0.3


def test_an_impact_without_a_fall_or_a_stop_has_no_value_for_it():
    # Three pulses: while rising, one that only slows a fall, and one with two peaks.
    pulse, calm = np.hanning(21), np.full(100, -0.1)
    values = np.concatenate([calm, pulse, calm, pulse, calm, 0.01 + pulse, 0.01 + 2 * pulse, calm])
    velocity = np.interp(
        np.arange(len(values)), [0, 120, 221, 241, 342, 384], [1, 1, -2, -1, -3, 3]
    )
    impacts = measure_impacts(Series(values, 100), velocity, np.array([110, 231, 352, 373]))
    np.testing.assert_allclose(impacts.delta_v_m_s, [np.nan, 2, np.nan, 3])
    np.testing.assert_allclose(impacts.duration_s, [np.nan, np.nan, np.nan, 0.21])


def test_a_window_may_span_pieces_or_miss_them():
    pieces = [Series(np.array([1.0, 5, 2]), 1), Series(np.array([7.0, 3]), 1, start_s=3)]
    found = window_maxima(pieces, np.array([0, 1.5, 9]), np.array([2.5, 3.5, 10]))
    np.testing.assert_array_equal(found, [5, 7, np.nan])


def test_the_index_of_the_ride_severity_reports_table_1():
    # Its text gives Condition I, three of the four ratios and the index. The RMS weighs little.
    baseline = np.array([5.31, 3.48, 2.41])
    assert ride_severity_index(baseline, baseline * [0.65, 0.81, 0.77]) == pytest.approx(
        0.71, abs=5e-3
    )


def test_the_index_is_a_slope_through_the_origin_over_the_defined_pairs():
    assert ride_severity_index([1, 2, None, 5], [3, 1, 9, np.nan]) == (3 + 2) / (1 + 4)
    assert ride_severity_index([], []) is None
    with pytest.raises(InputError, match="pairs"):
        ride_severity_index([1, 2], [1])


def test_ranks_pair_tallest_with_tallest():
    x, y = pair_by_rank([1, 3, 2], [4, 6])
    assert (x.tolist(), y.tolist()) == ([3, 2], [6, 4])


def test_the_same_sea_for_longer_is_not_a_harder_ride():
    short, long = (-np.log((np.arange(n) + 0.5) / n) for n in (100, 400))
    assert ride_severity_index(*pair_by_rank(short, long)) > 1.5
    assert ride_severity_index(*pair_by_rank(short, long, 4)) == pytest.approx(1, abs=0.01)
    assert ride_severity_index(*pair_by_rank(long, short, 1 / 4)) == pytest.approx(1, abs=0.01)


def test_crew_zones_of_table_3():
    zones = [crew_zone(a).name for a in (0.99, 1, 1.5, 2, 2.99, 3, 3.99, 4, 6)]
    assert zones == ["I", "II", "II", "III", "III", "IV", "IV", "injury", "injury"]
    with pytest.raises(InputError):
        crew_zone(np.nan)
