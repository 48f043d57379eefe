"""Reference values are the fits of Coles (2001), as R's ismev prints them."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.validation import buoy_hindcast, extreme_coverage
from slamline.analysis.extremes.annual_maxima import fit_annual_maxima
from slamline.analysis.extremes.exceedance import HOURS_PER_YEAR, verdict_of
from slamline.analysis.extremes.series import (
    LongSeries,
    fit_storms,
    fit_years,
    sea_state_shares,
    storm_peaks,
    yearly_maxima,
)
from slamline.analysis.extremes.tail_laws import PARETO, WEIBULL
from slamline.analysis.extremes.tails import TailSample, fit_tails, highest_share
from slamline.common.errors import NotApplicableError

DAY_S = 86_400.0
in_both_units = pytest.mark.parametrize("unit", [1, 1000], ids=["metres", "millimetres"])


def daily(values):
    return LongSeries(DAY_S * np.arange(len(values)), np.asarray(values, float))


@in_both_units
def test_port_pirie(public_data, unit):
    levels = unit * np.loadtxt(public_data / "extremes" / "portpirie.csv")[:, 1]
    gev, gumbel = fit_annual_maxima(levels), fit_annual_maxima(levels, gumbel=True)
    found = {k: v if "shape" in k else v / unit for k, v in gev.parameters.items()}
    names = ("location", "scale", "shape")
    assert [found[name] for name in names] == pytest.approx([3.8747, 0.1980, -0.0501], abs=1e-4)
    assert [found[f"{name}_se"] for name in names] == pytest.approx(
        [0.0279, 0.0203, 0.0983], rel=0.05
    )
    assert gev.curve.level_at_risk(HOURS_PER_YEAR, 0.01).level / unit == pytest.approx(
        4.688, abs=1e-3
    )
    assert [gumbel.parameters[n] / unit for n in names[:2]] == pytest.approx(
        [3.8694, 0.1949], abs=1e-4
    )
    assert not gev.notes


@in_both_units
def test_daily_rain(public_data, unit):
    rain = daily(np.loadtxt(public_data / "extremes" / "rain.csv") * unit / 1000)
    fit = fit_storms(rain, 30 * unit / 1000, separation_h=0)
    assert (fit.n_fitted, len(rain.values)) == (152, 17_531)
    assert fit.parameters["scale"] * 1000 / unit == pytest.approx(7.44, abs=0.005)
    assert fit.parameters["shape"] == pytest.approx(0.184, abs=0.001)
    assert fit.parameters["scale_se"] * 1000 / unit == pytest.approx(0.959, rel=0.06)
    assert fit.parameters["shape_se"] == pytest.approx(0.101, rel=0.06)


@pytest.mark.parametrize("shape", [-0.3, 0.3])
def test_the_gev_fit_is_scipys_where_that_is_well_scaled(shape):
    values = stats.genextreme.rvs(-shape, 4, 0.8, size=80, random_state=2)
    c, location, scale = stats.genextreme.fit(values)
    found = fit_annual_maxima(values).parameters
    assert [found[n] for n in ("shape", "location", "scale")] == pytest.approx(
        [-c, location, scale], abs=1e-3
    )


@pytest.mark.parametrize("shape", [-0.35, 0, 0.5])
def test_the_pareto_fit_is_scipys(shape):
    peaks = stats.genpareto.rvs(shape, 2, 0.7, size=400, random_state=2)
    expected, _, scale = stats.genpareto.fit(peaks, floc=2)
    fit, (tail,) = fit_tails(PARETO, [TailSample(peaks, 2, hours=4)])
    assert (tail.shape, tail.scale) == pytest.approx((expected, scale), abs=1e-3)
    level = stats.genpareto.isf(1 / 5000, expected, 2, scale)
    assert fit.curve.most_probable_maximum(50).level == pytest.approx(level, rel=0.003)


def test_a_weibull_tail_recovers_the_whole_law():
    peaks = stats.weibull_min.rvs(1.4, scale=0.9, size=30_000, random_state=2)
    _, (tail,) = fit_tails(WEIBULL, [TailSample(*highest_share(peaks, 1 / 3), hours=10)])
    assert (tail.shape, tail.scale) == pytest.approx((1.4, 0.9), rel=0.04)


def tails_of(shapes, shares, unit=1, n=1500):
    random = np.random.default_rng(3)
    return [
        TailSample(*highest_share(unit * (1 + i) * random.weibull(shape, n), 1 / 3), 0.5, share)
        for i, (shape, share) in enumerate(zip(shapes, shares, strict=True))
    ]


def test_conditions_add_by_share_and_rate():
    samples = tails_of([1.5, 1.5, 1.5], [0.9, 0.1 - 1e-4, 1e-4])
    fit, tails = fit_tails(WEIBULL, samples)
    level = fit.curve.most_probable_maximum(1000).level
    count = 0
    for sample, tail in zip(samples, tails, strict=True):
        law = stats.weibull_min(tail.shape, scale=tail.scale)
        above = 1000 * sample.share * len(sample.peaks) / sample.hours
        count += above * law.sf(level) / law.sf(sample.threshold)
    assert count == pytest.approx(1, rel=0.02)


def test_shapes_that_lie_on_no_line_are_fitted_apart():
    _, tails = fit_tails(WEIBULL, tails_of([3, 0.8, 3], [1 / 3] * 3, n=6000))
    assert [tail.shape for tail in tails] == pytest.approx([3, 0.8, 3], rel=0.2)


@pytest.mark.parametrize(
    "fit",
    [
        lambda unit: fit_tails(PARETO, tails_of([1.5, 1.2], [0.7, 0.3], unit))[0],
        lambda unit: fit_tails(WEIBULL, tails_of([1.5, 1.2], [0.7, 0.3], unit))[0],
        lambda unit: fit_annual_maxima(unit * stats.gumbel_r.rvs(4, 0.2, size=40, random_state=1)),
    ],
    ids=["pareto", "weibull", "gev"],
)
def test_intervals_are_repeatable_and_do_not_depend_on_units(fit):
    first, again, scaled = (fit(unit).curve.most_probable_maximum(1e5) for unit in (1, 1, 1000))
    assert first == again
    assert first.low < first.level < first.high
    assert np.array(scaled) / 1000 == pytest.approx(first, rel=1e-5)


def test_the_level_for_a_risk_has_that_chance():
    fit = fit_annual_maxima(stats.gumbel_r.rvs(6, 0.8, size=30, random_state=1), gumbel=True)
    level = fit.curve.level_at_risk(25 * HOURS_PER_YEAR, 0.05).level
    yearly = stats.gumbel_r.cdf(level, fit.parameters["location"], fit.parameters["scale"])
    assert 1 - yearly**25 == pytest.approx(0.05)
    assert fit.curve.most_probable_maximum(24).level is None


def test_doubtful_fits_say_so():
    random = np.random.default_rng(1)
    two_kinds = np.append(random.normal(3, 0.1, 40), random.normal(8, 0.1, 40))
    assert verdict_of(fit_annual_maxima(two_kinds).notes) == "poor_fit"
    assert verdict_of(fit_tails(PARETO, [TailSample(two_kinds, 2, 1)])[0].notes) == "poor_fit"
    assert (
        verdict_of(fit_annual_maxima(random.gumbel(size=9), gumbel=True).notes) == "short_of_data"
    )
    with pytest.raises(NotApplicableError, match="same value"):
        fit_annual_maxima([3.0] * 12)


def test_a_storm_gives_one_peak():
    readings = daily([1, 5, 7, 1, 6, 1, 1, 8, 1])
    assert storm_peaks(readings, 4, 2 * DAY_S).tolist() == [7, 8]
    assert storm_peaks(readings, 4, 0).tolist() == [5, 7, 6, 8]


def test_a_year_with_a_long_gap_is_named_and_left_out():
    whole = daily(np.random.default_rng(1).exponential(size=round(25 * 365.25)))
    whole.values[3 * 365 + 10] = 30
    kept = np.ones(len(whole.values), bool)
    kept[3 * 365 + 100 : 3 * 365 + 283] = False
    readings = LongSeries(whole.times_s[kept], whole.values[kept])
    assert yearly_maxima(readings)[3].coverage == pytest.approx(0.5, abs=0.01)
    fit = fit_years(readings)
    assert fit.n_fitted == 24
    assert "1973 (50 %); the series' largest value, 30, is in 1973" in fit.judgement()["notes"]
    storms = fit_storms(readings, 5)
    assert storms.parameters["peaks_per_year"] == pytest.approx(storms.n_fitted / 24.5, rel=1e-3)


def test_sea_states_are_weighted_by_time_and_not_by_row():
    times_s = np.append(3600 * np.arange(100.0), 360_000 + 600 * np.arange(600.0))
    heights, shares = sea_state_shares(LongSeries(times_s, np.repeat([1.0, 3.0], [100, 600])))
    assert (heights.tolist(), shares.tolist()) == ([1, 3], [0.5, 0.5])


def test_the_coverage_study_finds_about_nine_in_ten():
    assert (
        80
        <= extreme_coverage.score(extreme_coverage.CASES["12 intervals"], 100, 1)["covered_percent"]
        <= 97
    )


def test_the_buoys_later_years_agree_with_its_earlier_ones(public_data):
    fitted, later = buoy_hindcast.split(public_data / "ndbc")
    for fit in buoy_hindcast.fits_of(fitted):
        score = buoy_hindcast.score_maximum(fit, later)
        assert score["risk_95_percent_m"] < score["seen_m"] < score["risk_5_percent_m"]
