from dataclasses import astuple
from itertools import product

import numpy as np
import pytest
from scipy import stats

from benchmarks.validation.trend_coverage import (
    TRUTH,
    Scenario,
    coverage,
    fit_fleet,
    simulate_craft,
)
from slamline.analysis.trends.least_squares import fit_trend
from slamline.analysis.trends.trend import terms
from slamline.common.errors import InputError, NotApplicableError

SPEED, HEIGHT = np.array(list(product((22.0, 30.0, 44.0), (2.0, 3.0, 4.0)))).T


def noisy_fleet(n_craft, seed=0, **scatter):
    random = np.random.default_rng(seed)
    fleet = [simulate_craft(Scenario("", n_craft, **scatter), random) for _ in range(n_craft)]
    return *np.concatenate(fleet, axis=1), np.repeat(np.arange(n_craft), 8)


def test_exact_runs_give_back_the_published_coefficients():
    fit = fit_trend(SPEED, HEIGHT, TRUTH.at(SPEED, HEIGHT), ["one"] * 9)
    assert fit.factored == pytest.approx((12.63, 0.73, 11.14, 21.72))
    assert not len(fit.outliers)
    assert fit.trend.uncertainty is None


def test_coefficients_are_recovered_from_noisy_runs():
    fit = fit_trend(*noisy_fleet(2000))
    assert fit.factored == pytest.approx((12.63, 0.73, 11.14, 21.72), rel=0.25)
    assert fit.trend.equation.at(30, 3) == pytest.approx(3.942, rel=0.005)
    # The craft's level, its tilt over a uniform range of speeds, and the run.
    true_scatter = 3.942 * np.sqrt(0.06**2 + 0.06**2 / 12 + 0.05**2)
    assert fit.trend.uncertainty.scatter.at(3.942) == pytest.approx(true_scatter, rel=0.05)


def test_the_jackknife_equals_refitting_by_hand():
    speed, height, values, craft = noisy_fleet(5)
    fit, design = fit_trend(speed, height, values, craft), terms(speed, height)
    refits = np.array(
        [np.linalg.lstsq(design[craft != c], values[craft != c])[0] for c in range(5)]
    )
    errors = np.sqrt(4 / 5 * ((refits - refits.mean(axis=0)) ** 2).sum(axis=0))
    assert astuple(fit.trend.equation) == pytest.approx(np.linalg.lstsq(design, values)[0])
    margins = fit.trend.uncertainty.coefficient_margins()
    assert margins == pytest.approx(stats.t.ppf(0.95, 4) * errors)
    assert fit.left_out == pytest.approx(values - (design * refits[craft]).sum(axis=1))


def test_repeating_a_crafts_runs_does_not_narrow_the_intervals():
    fleet = noisy_fleet(5)
    once, tenfold = fit_trend(*fleet), fit_trend(*(np.tile(column, 10) for column in fleet))
    assert tenfold.trend.mean_margin(30, 3) == pytest.approx(once.trend.mean_margin(30, 3))


def test_the_fit_does_not_depend_on_the_statistics_unit():
    speed, height, values, craft = noisy_fleet(5)
    one, thousand = (fit_trend(speed, height, values * size, craft).trend for size in (1, 1000))
    assert thousand.run_margin(30, 3) == pytest.approx(1000 * one.run_margin(30, 3))


@pytest.mark.parametrize("n_craft", [4, 8])
def test_the_intervals_hold_their_confidence(n_craft):
    shares, _ = coverage(Scenario("", n_craft), 400)
    assert all(85 <= share <= 95 for share in shares), shares


@pytest.mark.parametrize(
    ("speed", "height", "reason"),
    [
        (SPEED[2:7], HEIGHT[2:7], "too few runs: 5"),
        (30 + SPEED / 100, HEIGHT, "one speed only"),
        (SPEED, np.full(9, 3.0), "one wave height only"),
        (SPEED, 6 - SPEED / 11, "do not vary independently"),
        ([20, 30, 40.1, 30, 30.1, 29.9], [3, 3, 3, 2, 2.5, 4], "do not vary independently"),
    ],
)
def test_runs_that_cannot_settle_the_equation_are_refused(speed, height, reason):
    with pytest.raises(NotApplicableError, match=reason):
        fit_trend(speed, height, np.ones(len(speed)), np.arange(len(speed)))


def test_bad_arrays_are_refused():
    with pytest.raises(InputError, match="for each run"):
        fit_trend(SPEED, HEIGHT, SPEED, [1, 2])
    with pytest.raises(InputError, match="finite"):
        fit_trend(SPEED, HEIGHT, SPEED * np.nan, range(9))


def test_a_plane_has_no_factored_form():
    fit = fit_trend(SPEED, HEIGHT, 1 + SPEED / 20 + HEIGHT / 2, range(9))
    assert fit.factored is None
    assert astuple(fit.trend.equation) == pytest.approx((1, 0.05, 0.5, 0), abs=1e-9)


def test_two_craft_give_a_left_out_error_and_no_intervals():
    fit = fit_trend(*noisy_fleet(2))
    assert fit.left_out is not None
    assert fit.trend.run_margin(30, 3) is None


def test_a_fit_that_rests_on_one_craft_has_no_intervals():
    craft = np.where(HEIGHT > 2, 9, np.arange(9))
    fit = fit_trend(SPEED, HEIGHT, TRUTH.at(SPEED, HEIGHT), craft)
    assert (fit.n_craft, fit.left_out, fit.trend.uncertainty) == (4, None, None)


def test_outliers_are_flagged_and_stay_in_the_fit():
    speed, height, values, craft = noisy_fleet(6, between_craft=0.02)
    values[7] *= 9.81
    values[20] *= 2
    fit = fit_trend(speed, height, values, craft)
    assert fit.outliers.tolist() == [7, 20]
    assert (values - fit.fitted).sum() == pytest.approx(0, abs=1e-9)


def test_sound_fleets_seldom_have_an_outlier():
    alarms = [len(fit_trend(*noisy_fleet(5, seed)).outliers) > 0 for seed in range(200)]
    assert np.mean(alarms) < 0.08


def test_the_region_is_not_a_box():
    slower_in_rough_seas = (SPEED < 44) | (HEIGHT < 3)
    speed, height = SPEED[slower_in_rough_seas], HEIGHT[slower_in_rough_seas]
    trend = fit_trend(speed, height, TRUTH.at(speed, height), range(7)).trend
    assert all(map(trend.covers, speed, height))
    assert trend.covers(35, 2.8)
    assert not trend.covers(42, 3.8)
    assert not trend.covers(20, 3)


def test_the_published_forms_intervals_are_fiellers():
    random = np.random.default_rng(1)
    fit = fit_fleet(Scenario("", 20), random)
    known, k = fit.trend.uncertainty, fit.trend.equation
    (v22, v23), (_, v33) = known.t_mean**2 * known.covariance[2:, 2:]
    fieller = np.roots([k.k3**2 - v33, -2 * (k.k2 * k.k3 - v23), k.k2**2 - v22])
    a, _, _, d = fit.factored_intervals()
    assert a == pytest.approx(sorted(fieller), abs=0.01 * np.ptp(fieller))
    assert d == pytest.approx((1 / (k.k3 + v33**0.5), 1 / (k.k3 - v33**0.5)), rel=0.005)
    assert fit_fleet(Scenario("", 3, between_runs=0.001), random).factored_intervals() is None
    assert fit_fleet(Scenario("", 5, fixed_g=5), random).factored_intervals() is None
