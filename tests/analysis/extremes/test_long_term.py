"""Reference values are from Bailey, Fritch and Wise (1964), section IX."""

import numpy as np
import pytest
from scipy import integrate, stats

from slamline.analysis.extremes.cycles import most_probable_maximum
from slamline.analysis.extremes.exceedance import verdict_of
from slamline.analysis.extremes.long_term import (
    Intervals,
    cycles_per_hour_from_length,
    fit_lewis_bennet,
    fit_log_normal,
    log_normal_root_e,
)
from slamline.analysis.extremes.operating_profile import (
    Condition,
    group_conditions,
    weigh_conditions,
)
from slamline.common.errors import InputError, NotApplicableError

SEVEN_YEARS_H = 7 * 5760


def scores(n):
    """Standard normal values in no order, with exactly the right mean and spread."""
    values = stats.norm.ppf((np.random.default_rng(1).permutation(n) + 0.5) / n)
    return values / values.std(ddof=1)


def intervals(root_e, follows=False):
    return Intervals(np.asarray(root_e, float), np.full(len(root_e), follows), 360)


def notes_of(fit):
    return fit.judgement()["notes"]


def test_the_reports_ship_meets_1440_waves_in_four_hours():
    assert 4 * cycles_per_hour_from_length(496 * 0.3048) == pytest.approx(1440, rel=0.003)


@pytest.mark.parametrize(
    ("root_e", "n_cycles", "maximum"),
    [
        (0.82, 1440, 2.21),
        (0.82, 180, 1.87),
        (0.82, 2700, 2.30),
        (0.82, 4000, 2.36),
        (1.1, 1440, 2.97),
    ],
)
def test_the_reports_most_probable_maxima(root_e, n_cycles, maximum):
    assert most_probable_maximum(root_e, n_cycles) == pytest.approx(maximum, abs=0.005)


def test_one_log_normal_passes_through_both_of_the_reports_readings():
    assert log_normal_root_e(0.1023, 0.638, [0.0556e-2, 0.00992e-2]) == pytest.approx(
        [0.82, 1.1], abs=0.003
    )


@pytest.mark.parametrize("unit", [1, 1000])
def test_the_log_normal_model_gives_the_reports_predictions_in_any_unit(unit):
    fit = fit_log_normal(intervals(unit * 0.1023 * np.exp(0.638 * scores(1000))))
    assert fit.curve.most_probable_maximum(5760 * 15 / 12).level == pytest.approx(
        2.21 * unit, rel=0.003
    )
    assert fit.curve.most_probable_maximum(SEVEN_YEARS_H).level == pytest.approx(
        2.97 * unit, rel=0.003
    )
    assert verdict_of(fit.notes) == "ok"


def test_its_interval_is_that_of_the_noncentral_t():
    fit = fit_log_normal(intervals(0.1 * np.exp(0.5 * scores(40))))
    factors = stats.nct.ppf([0.05, 0.95], 39, stats.norm.isf(4 / SEVEN_YEARS_H) * 40**0.5) / 40**0.5
    exact = 0.1 * np.exp(0.5 * factors) * np.sqrt(np.log(1440))
    assert fit.curve.most_probable_maximum(SEVEN_YEARS_H)[1:] == pytest.approx(exact, rel=0.025)


def test_intervals_of_the_same_weather_count_for_less():
    root_e = np.repeat(0.1 * np.exp(0.6 * scores(10)), 8)
    apart, together = (fit_log_normal(intervals(root_e, follows)) for follows in (False, True))
    wide, narrow = (fit.curve.most_probable_maximum(1000).high for fit in (together, apart))
    assert wide > 1.3 * narrow
    assert "independent intervals" in notes_of(together)


@pytest.mark.parametrize(
    ("root_e", "verdict", "reason"),
    [
        (0.1 * np.exp(0.6 * scores(8)), "short_of_data", "only 8"),
        (np.repeat([0.02, 0.4], 40) * np.exp(0.05 * scores(80)), "poor_fit", "not log-normal"),
        (0.1 * np.exp(0.03 * scores(80)), "poor_fit", "too alike"),
        (np.full(40, 0.25), "poor_fit", "too alike"),
    ],
)
def test_a_doubtful_log_normal_says_why(root_e, verdict, reason):
    fit = fit_log_normal(intervals(root_e))
    assert verdict_of(fit.notes) == verdict
    assert reason in notes_of(fit)


def test_too_few_or_impossible_intervals_are_refused():
    with pytest.raises(NotApplicableError, match="too few intervals: 4"):
        fit_log_normal(intervals([0.1, 0.2, 0.3, 0.4]))
    with pytest.raises(InputError, match="positive"):
        fit_log_normal(intervals([0.1, 0.2, 0.3, 0.4, np.nan]))


@pytest.mark.parametrize("unit", [1, 1000])
def test_lewis_bennet_carries_a_ship_to_another_route(unit):
    hs_m = np.repeat([1.0, 2, 3, 4], 200)
    root_e = 0.05 + 0.06 * hs_m + 0.02 * np.tile(scores(200), 4)
    route, shares = np.array([2.0, 5, 9]), np.array([0.9, 0.099, 0.001])
    fit = fit_lewis_bennet(intervals(unit * root_e), hs_m, route, shares)
    level = fit.curve.most_probable_maximum(SEVEN_YEARS_H).level / unit

    def chance(mean):
        def density(r):
            return stats.norm.pdf(r, mean, 0.02) * np.exp(-((level / r) ** 2))

        return integrate.quad(density, mean - 0.1, mean + 0.2, epsabs=0)[0]

    expected_count = 360 * SEVEN_YEARS_H * shares @ [chance(0.05 + 0.06 * h) for h in route]
    assert expected_count == pytest.approx(1, rel=0.05)
    assert fit.parameters == pytest.approx(
        {"root_e_calm": 0.05 * unit, "root_e_per_m": 0.06 * unit}
    )
    assert verdict_of(fit.notes) == "ok"


def test_lewis_bennet_objects_to_a_curved_line_and_to_one_sea_state():
    hs_m, route = np.repeat([1.0, 2, 3, 4], 20), (np.array([3.0]), np.array([1.0]))
    curved = intervals(0.05 + 0.02 * hs_m**2 + 0.005 * scores(80))
    assert "not linear" in notes_of(fit_lewis_bennet(curved, hs_m, *route))
    with pytest.raises(NotApplicableError, match="one wave height"):
        fit_lewis_bennet(curved, np.full(80, 2.0), *route)


TESTED = [
    Condition(1, 20, 0.6, "head"),
    Condition(3, 30, 0.6, "head"),
    Condition(4, 30, 1.2, "head"),
]


@pytest.mark.parametrize(
    ("part", "shares", "outside", "beyond"),
    [
        (Condition(1), [1 / 8, 3 / 8, 4 / 8], 0, 0),
        (Condition(1, hs_m=0.5), [1 / 4, 3 / 4, 0], 0, 0),
        (Condition(1, 18, 0.5, "head"), [1, 0, 0], 0, 0),
        (Condition(1, 22, 0.5, "head"), [0, 1, 0], 1, 0),
        (Condition(1, 30.1, 1.204, "head"), [0, 0, 1], 0, 0),
        (Condition(1, 30.3, 1.2, "head"), [0, 0, 1], 1, 1),
        (Condition(1, 30, 1.22, "head"), [0, 0, 1], 1, 1),
        (Condition(1, 20, 0.8, "head"), [0, 0, 1], 1, 0),
        (Condition(1, 10, 0.1, "head"), [1, 0, 0], 1, 0),
        (Condition(1, 30, 2.0, "head"), [0, 0, 1], 1, 1),
        (Condition(1, 30, 0.6, "beam"), [0, 1, 0], 1, 1),
    ],
)
def test_each_part_of_a_profile_goes_to_a_match_or_to_a_rougher_test(part, shares, outside, beyond):
    weighting = weigh_conditions([part], TESTED)
    assert weighting.shares == pytest.approx(shares)
    assert (weighting.outside_share, weighting.beyond_share) == (outside, beyond)


def test_the_lacking_tests_are_the_hardest_parts_of_the_profile():
    parts = [(1, 40, 0.5), (1, 35, 0.5), (2, 20, 2.0), (4, 20, 0.6), (0, 50, 3.0)]
    lacking = weigh_conditions([Condition(*part, "head") for part in parts], TESTED).untested
    assert [(t.share, t.speed_kn, t.hs_m) for t in lacking] == [(0.25, 20, 2.0), (0.25, 40, 0.5)]


def test_a_test_with_unknown_conditions_matches_nothing():
    weighting = weigh_conditions([Condition(3, hs_m=1.0), Condition(1)], [Condition(1)])
    assert (weighting.shares.tolist(), weighting.beyond_share) == ([1], 0.75)


def test_repeats_of_a_condition_are_grouped():
    runs = [*TESTED, Condition(1, 31.5, 1.25, "head"), Condition(1, 30, 1.2, "beam"), Condition(1)]
    assert sorted(group_conditions(runs)) == [[0], [1], [2, 3], [4], [5]]
