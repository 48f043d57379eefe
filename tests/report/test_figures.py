import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slamline.analysis.signal.arrays import Series
from slamline.analysis.trends.published import PUBLISHED
from slamline.analysis.trends.trend import Bilinear, Region, Trend
from slamline.report.figures.motion import check_rigid_body
from slamline.report.figures.thinning import thinned
from slamline.report.figures.trends import zone_speeds
from slamline.report.listings.columns import Field
from slamline.report.measures import DAILY_TIME, units_named
from slamline.schemas.units import conversion_factor


@given(st.integers(1, 3000), st.floats(0, 40), st.integers(0, 99))
def test_thinning_keeps_true_samples_with_each_stretchs_extremes(size, stretch_s, seed):
    values = np.random.default_rng(seed).normal(size=size)
    times_s, kept = thinned([Series(values, 100, 5)], stretch_s, [5 + size // 2 / 100])
    indices = np.round((times_s - 5) * 100).astype(int)
    assert (np.diff(indices) > 0).all()
    assert (kept == values[indices]).all()
    assert size // 2 in indices
    stretches = np.split(values, range(0, size, max(int(stretch_s * 100), 1)))[1:]
    assert {extreme(own) for own in stretches for extreme in (min, max)} <= set(kept)
    assert len(kept) <= 2 * len(stretches) + 1


@pytest.mark.parametrize(
    "equation", [PUBLISHED["A"].equations["a_1_10"], Bilinear(9, -0.2, -2, 0.07)]
)
def test_a_zone_is_drawn_exactly_where_the_trend_covers_and_gives_it(equation):
    region = Region(np.array([20.0, 45, 33, 21]), np.array([2.0, 2.0, 4.0, 3.7]), 3.6)
    trend, rng = Trend(equation, region, None), np.random.default_rng(0)
    speeds, heights = rng.uniform(15, 50, 600), rng.uniform(1.8, 4.2, 600)
    values = equation.at(speeds, heights)
    covered = np.array([trend.covers(*point) for point in zip(speeds, heights, strict=True)])
    assert covered.any()
    for low, high in ((-np.inf, 2), (2, 3), (3, 4), (4, np.inf)):
        slow, fast = zone_speeds(trend, heights, low, high)
        drawn = (slow <= speeds) & (speeds <= fast)
        assert (drawn == (covered & (low <= values) & (values < high))).all()


@pytest.mark.parametrize("system", ["us", "si"])
@pytest.mark.parametrize("stored", ["m", "m/s", "N", "kPa", "MPa", "m/N", "g/N", "microstrain"])
def test_units_agree_with_pint(system, stored):
    measure = units_named(system).of_gauge(stored)
    assert measure.factor == pytest.approx(conversion_factor(stored, measure.unit))


def test_times_of_day():
    shown = [DAILY_TIME.number(hours) for hours in (1e-5, 0.01, 0.221, 1.17, 24, 9020)]
    assert shown == ["< 1 s", "36 s", "13 min", "1.2 h", "24 h", "> 24 h"]


def test_a_clipped_gauge_gives_one_sign_that_is_true():
    field = Field("Time", "hours", DAILY_TIME, bound="clipped")
    cells = [field.cell({"hours": hours, "clipped": True}).text for hours in (1e-5, 1.17, 30)]
    assert cells == ["< 1 s", "≤ 1.2 h", "not known"]


def test_a_trace_that_the_snapshot_did_not_have_is_called_out():
    rigid = [Series(np.array([1.0, -1.0]), 100)]
    assert check_rigid_body(rigid, {"rigid_rms": 1.0}) is None
    assert "slamline process" in check_rigid_body(rigid, {"rigid_rms": 1.01}).text
