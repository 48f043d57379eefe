import sys
import warnings
from dataclasses import replace
from itertools import product
from types import ModuleType

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from slamline.analysis.motion.peaks import peak_statistics
from slamline.common.errors import InputError
from slamline.simulate.planing_hull import Hull, Run, simulate
from slamline.simulate.sea import Sea

G, KNOT = 9.80665, 1852 / 3600
LIGHT, HEAVY = Hull(6350, 11.0, 2.6, 18), Hull(17_200, 14.6, 4.1, 21)
CALM = Sea(0, 5)

# Knots, Hs in metres and period in seconds.
BASE, SLOWER, LOWER, SWELL = (30, 0.9, 5), (20, 0.9, 5), (30, 0.6, 5), (30, 0.9, 9)
ROUGH = (40, 1.4, 5.5)
CORNERS = list(product((LIGHT, HEAVY), product((10, 45), (0.6, 1.74), (3.4, 9))))
PLANING = list(product((LIGHT, HEAVY), (25, 32, 40)))


def run(hull, conditions, seed=0):
    speed_kn, *sea = conditions
    return Run(hull, speed_kn * KNOT, Sea(*sea), seed)


@pytest.fixture(scope="module")
def motions():
    """Everything in one call, since a run more costs next to nothing."""
    runs = [run(LIGHT, c, seed) for c in (BASE, SLOWER, LOWER, SWELL, ROUGH) for seed in range(4)]
    runs += [run(hull, conditions) for hull, conditions in CORNERS]
    runs += [Run(hull, kn * KNOT, CALM, 0) for hull, kn in PLANING]
    runs += [
        run(replace(LIGHT, lcg_share=0.7), ROUGH),
        run(replace(LIGHT, lcg_share=0.1), (30, 2, 4)),
    ]
    return {motion.run: motion for motion in simulate(runs, 100)}


@pytest.fixture
def rough(motions):
    return motions[run(LIGHT, ROUGH)]


@pytest.fixture
def savitsky(monkeypatch):
    # openplaning imports this module, which setuptools has dropped, for charts not used here.
    monkeypatch.setitem(sys.modules, "pkg_resources", ModuleType("pkg_resources"))
    from openplaning import PlaningBoat

    def boat(hull, speed_kn, hs_m=None):
        vcg_m = hull.vcg_share * hull.beam_m
        size = hull.beam_m, hull.lcg_m, vcg_m, hull.length_m / 4, hull.deadrise_deg
        thrust_line = 0, vcg_m, hull.lcg_m
        planing = PlaningBoat(
            speed_kn * KNOT, hull.mass_kg * G, *size, *thrust_line, loa=hull.length_m, H_sig=hs_m
        )
        with warnings.catch_warnings(action="ignore"):
            planing.get_steady_trim()
            if hs_m:
                planing.get_seaway_behavior()
        return planing

    return boat


def mean_over_seeds(motions, conditions, statistic):
    records = [motions[run(LIGHT, conditions, seed)].vertical_g() for seed in range(4)]
    return np.mean([getattr(peak_statistics(record, 100), statistic) for record in records])


@pytest.mark.parametrize(("hull", "speed_kn"), PLANING)
def test_calm_water_trim_and_draft_are_near_savitskys(motions, savitsky, hull, speed_kn):
    motion, expected = motions[Run(hull, speed_kn * KNOT, CALM, 0)], savitsky(hull, speed_kn)
    trim = motion.pitch_rad[-1]
    cg_over_transom_m = hull.lcg_m * np.sin(trim) + hull.vcg_share * hull.beam_m * np.cos(trim)
    assert np.degrees(trim) == pytest.approx(expected.tau, abs=1.0)
    assert cg_over_transom_m - motion.heave_m[-1] == pytest.approx(expected.T, rel=0.15)
    assert motion.vertical_g(3.0)[-1] == pytest.approx(np.cos(trim), abs=1e-3)
    assert motion.fore_aft_g()[-1] == pytest.approx(np.sin(trim), abs=1e-3)


def test_a_gauge_reads_nothing_in_the_air_while_the_hull_falls_at_one_g(rough):
    airborne = rough.airborne
    assert airborne.mean() > 0.05
    assert np.abs([rough.vertical_g()[airborne], rough.fore_aft_g()[airborne]]).max() < 1e-6
    falling = np.diff(rough.vertical_velocity_m_s())[airborne[1:] & airborne[:-1]] * rough.rate_hz
    assert np.median(falling) == pytest.approx(-G, rel=1e-3)


@pytest.mark.parametrize("forward_m", [-3.0, 0.0, 5.0])
def test_gauges_turned_upright_integrate_to_the_true_velocity(rough, forward_m):
    sin, cos = np.sin(rough.pitch_rad), np.cos(rough.pitch_rad)
    upward = G * (rough.vertical_g(forward_m) * cos + rough.fore_aft_g(forward_m) * sin - 1)
    gained = cumulative_trapezoid(upward, dx=1 / rough.rate_hz, initial=0)
    velocity = rough.vertical_velocity_m_s(forward_m)
    error = gained - velocity
    assert (error[100:] - error[:-100]).std() < 0.06 * velocity.std()


def test_the_mean_impact_is_of_the_order_of_savitsky_and_browns(motions, savitsky):
    for conditions in (BASE, SLOWER, LOWER):
        expected_g = savitsky(LIGHT, *conditions[:2]).avg_impact_acc[0]
        assert 0.5 < mean_over_seeds(motions, conditions, "a_mean") / expected_g < 2


@pytest.mark.parametrize(("milder", "share"), [(SLOWER, 0.8), (LOWER, 0.8), (SWELL, 0.4)])
def test_slams_ease_at_lower_speed_in_lower_waves_and_in_swell(motions, milder, share):
    base_g = mean_over_seeds(motions, BASE, "a_1_10")
    assert mean_over_seeds(motions, milder, "a_1_10") < share * base_g


def test_slams_slow_the_boat_and_the_mean_speed_holds(rough):
    peaks = peak_statistics(rough.vertical_g(), rough.rate_hz)
    hardest = np.rint(peaks.times_s[peaks.values.argsort()[-10:]] * rough.rate_hz).astype(int)
    assert (rough.speed_m_s[hardest + 5] < rough.speed_m_s[hardest - 5]).all()
    assert -rough.fore_aft_g().min() > 2 * rough.fore_aft_g().max()
    assert rough.speed_m_s.mean() == pytest.approx(40 * KNOT, rel=0.01)


def test_a_stern_first_entry_throws_the_bow_down(rough):
    samples, forward_m = rough.entries()
    assert rough.airborne[samples - 1].all()
    assert ((forward_m > -LIGHT.lcg_m) & (forward_m < LIGHT.length_m - LIGHT.lcg_m)).all()
    stern_first = forward_m < -0.7 * LIGHT.lcg_m
    assert 5 < stern_first.sum() < len(samples)
    assert (rough.pitch_acceleration_rad_s2[samples[stern_first]] < 0).mean() > 0.8


def test_the_corners_of_the_published_ranges_are_stable(motions):
    for hull, conditions in CORNERS:
        motion = motions[run(hull, conditions)]
        assert motion.lost is None
        assert motion.vertical_g().mean() == pytest.approx(1, abs=0.03)


def test_a_lost_craft_says_so_and_its_record_ends_there(motions):
    *_, nose_heavy, tail_heavy = motions.values()
    assert (nose_heavy.lost, tail_heavy.lost) == ("dived", "flipped")
    for motion in (nose_heavy, tail_heavy):
        assert len(motion.vertical_g()) < 100 * motion.rate_hz
        assert np.isfinite(motion.vertical_g()).all()


def test_a_run_is_the_same_alone_with_finer_steps_and_strips(motions):
    coarse = motions[run(LIGHT, BASE)].vertical_g()[:2000]
    (fine,) = simulate([run(LIGHT, BASE)], 20, 200, strips=64)
    expected = peak_statistics(fine.vertical_g(), 200).values
    assert peak_statistics(coarse, 100).values == pytest.approx(expected, rel=0.03)
    other_seed = motions[run(LIGHT, BASE, 1)].vertical_g()[:2000]
    assert (other_seed - coarse).std() > coarse.std()


def test_impossible_input_is_refused():
    with pytest.raises(InputError, match="above zero"):
        replace(LIGHT, beam_m=0)
    with pytest.raises(InputError, match="at most 18 m"):
        replace(LIGHT, length_m=36)
    with pytest.raises(InputError, match="speed"):
        simulate([run(LIGHT, (-5, 1, 5))], 10)
    with pytest.raises(InputError, match="too fast"):
        simulate([run(LIGHT, (90, 1, 5))], 10)
    with pytest.raises(InputError, match="duration"):
        simulate([run(LIGHT, BASE)], 0)
