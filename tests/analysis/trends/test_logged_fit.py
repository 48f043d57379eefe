from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy.optimize import curve_fit

from benchmarks.validation.trend_fleets import (
    ROUGH,
    Fleet,
    as_runs,
    easing_off,
    like_seas,
    three_days,
    two_days,
)
from benchmarks.validation.trend_logging import accuracy, advice_gain, confounded_rate, stored_fit
from slamline.analysis.trends.least_squares import fit_runs
from slamline.analysis.trends.logged_fit import fit_logged
from slamline.analysis.trends.programme import next_test
from slamline.analysis.trends.trend import terms
from slamline.common.errors import NotApplicableError

FLEET = Fleet("published", three_days, 8)


def trials(fleet=FLEET):
    return fleet.trials(np.random.default_rng(0))


def test_rough_logs_no_longer_flatten_the_slope_or_escape_the_interval():
    _, slope, _, covered, *_ = accuracy(replace(FLEET, errors=ROUGH), 60)
    assert slope[0] < -15 < -8 < slope[1] < 8
    assert covered[0] < 85 <= covered[1]


def test_exact_logs_keep_their_slope_even_where_the_seas_hardly_differ():
    _, slope, error, covered, *_ = accuracy(replace(FLEET, programme=like_seas), 60)
    assert abs(slope[1]) < 6
    assert error[1] < 1.25 * error[0]
    assert covered[1] >= 85


def test_an_overstated_error_cannot_blow_the_fit_up():
    log = trials(replace(FLEET, programme=like_seas, errors=(1.8, 0.6)))
    fit = fit_logged(as_runs(log), log["day"], log["period_s"], 0.9, 30, 10).fit
    plain = fit_runs(as_runs(log), 0.9)
    assert 1.2 < fit.trend.equation.per_foot(33) / plain.trend.equation.per_foot(33) < 1.7


def test_no_stated_error_gives_least_squares():
    log = trials(replace(FLEET, errors=ROUGH))
    fit = fit_logged(as_runs(log), log["day"], log["period_s"], 0.9, 0, 0).fit
    plain = np.linalg.lstsq(terms(log["speed_kn"], log["hs_ft"]), log["values"])[0]
    assert astuple(fit.trend.equation) == pytest.approx(plain)


def test_the_interval_allows_for_a_curve_that_every_craft_shares():
    log = trials()
    log["values"] = truth = log["speed_kn"] ** 2 * log["hs_ft"] ** 2 / 3000
    at, trend = (log["speed_kn"], log["hs_ft"]), stored_fit(log).trend
    assert np.mean(np.abs(trend.equation.at(*at) - truth) <= trend.mean_margin(*at)) >= 0.85


def test_the_period_term_agrees_with_nonlinear_least_squares():
    log = trials()
    log["values"] *= (log["period_s"] / 5) ** -2
    design, ratio = terms(log["speed_kn"], log["hs_ft"]), log["period_s"] / 6

    def model(_, *k):
        return design @ k[:4] * ratio ** k[4]

    *k, power = curve_fit(model, ratio, log["values"], [0, 0, 0, 0.03, -1])[0]
    fit = fit_runs(as_runs(log, 6), 0.9)
    assert fit.period_exponent == pytest.approx(power, abs=1e-3) == pytest.approx(-2, abs=0.3)
    assert fit.trend.equation.at(30, 3) == pytest.approx(terms(30, 3) @ k, rel=1e-3)
    near, far = (fit_runs(as_runs(log, period), 0.9).trend for period in (4.5, 12))
    assert far.mean_margin(30, 3) / far.equation.at(30, 3) > 2 * near.mean_margin(
        30, 3
    ) / near.equation.at(30, 3)


def test_a_period_that_only_follows_the_height_has_no_term():
    log = trials()
    with pytest.raises(NotApplicableError, match="wave period varies too little"):
        stored_fit(log | {"period_s": 2.5 * np.sqrt(log["hs_ft"])}, 5)


@pytest.mark.parametrize("category", "AB")
def test_easing_off_is_confounded_and_an_ordinary_programme_is_not(category):
    for n_craft in (1, 4):
        fleet = Fleet("published", two_days, n_craft, category=category)
        assert confounded_rate(fleet, 50) == 0
        assert confounded_rate(replace(fleet, programme=easing_off), 50) > 85


def test_the_advised_test_narrows_the_equation_more_than_others():
    advised, middle, anywhere, *_ = advice_gain(Fleet("published", easing_off, 4), 20)
    assert advised > max(middle, anywhere) + 15


def test_the_advised_test_is_the_missing_corner_only_if_a_craft_could_run_there():
    speed, height = np.array([[20, 40, 40] * 3, [4, 2, 4] * 3], float)
    assert next_test(speed, height, 3) == (20, 2)
    speed, height = np.array([[20, 40, 20] * 3, [4, 2, 2] * 3], float)
    kn, ft = next_test(speed, height, 3)
    assert kn < 21 or ft < 2.1
