import numpy as np
import pytest

from slamline.analysis.navigation.legs import LegRule, find_legs
from slamline.analysis.navigation.tracks import Readings, Track, mean_direction, track_of_positions
from tests.support.passages import passage

RULE = LegRule(min_duration_s=120, min_speed_kn=3, speed_tolerance_kn=2, course_tolerance_deg=10)


def legs_in(track):
    return np.array(find_legs(track.speed_kn, track.course_deg, RULE))


@pytest.mark.parametrize("noise", [{}, {"surge_kn": 1.5, "yaw_deg": 6}])
def test_a_star_pattern_is_found_without_its_turns(noise):
    pattern = [(300, 30, 0), (300, 30, 135), (300, 30, 180), (300, 22, 180), (300, 22, 359)]
    true = np.array([(320 * leg, 320 * leg + 300) for leg in range(5)])
    assert legs_in(passage(*pattern, **noise)) == pytest.approx(true, abs=15)


def test_short_slow_and_circling_stretches_are_no_legs():
    circling = [(5, 20, course) for course in range(0, 720, 60)]
    track = passage((200, 1, 90), (60, 20, 90), *circling, (200, 20, 45))
    end = len(track.speed_kn)
    assert legs_in(track) == pytest.approx(np.array([(end - 200, end)]), abs=12)


def test_an_outage_ends_a_leg():
    track = passage((500, 20, 90))
    track.speed_kn[200:260] = np.nan
    assert legs_in(track).tolist() == [[0, 200], [260, 500]]


def test_directions_average_round_the_circle():
    mean, deviation = mean_direction(np.array([350.0, 20.0]))
    assert (mean, deviation) == pytest.approx((5, 15), abs=0.1)


def test_a_track_is_not_interpolated_across_an_outage_or_the_long_way_round():
    times_s = np.array([0.0, 10, 100])
    track = Track(Readings(times_s, np.full(3, 9.0)), Readings(times_s, np.array([350.0, 20, 20])))
    speed, course = track.at(np.array([5.0, 50, 200]))
    np.testing.assert_allclose([speed, course], [[9, np.nan, np.nan], [5, np.nan, np.nan]])


def test_codes_for_no_value_are_not_speeds_or_courses():
    times_s = np.arange(4.0)
    codes = (Readings(times_s, np.array([known, -1, 999, known])) for known in (20.0, 90.0))
    np.testing.assert_allclose(Track(*codes).at(times_s), [[20] * 4, [90] * 4])


def test_positions_held_between_fixes_with_a_lost_fix_give_the_true_speed():
    true = passage((100, 25, 300))
    true.latitude[50] = true.longitude[50] = 0
    times_s = np.arange(2000) / 20
    held = (Readings(times_s, np.repeat(row, 20)) for row in (true.latitude, true.longitude))
    track = track_of_positions(*held)
    assert track.speed_kn.values == pytest.approx(25, abs=0.02)
    assert track.course_deg.values == pytest.approx(300, abs=0.1)
