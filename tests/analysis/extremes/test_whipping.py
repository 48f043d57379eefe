"""Whipping, against hulls whose modes are stepped through time."""

import numpy as np
import pytest

from benchmarks.validation.whipping import HULLS, whipping_of
from slamline.analysis.extremes.whipping import Whipping, measure_whipping
from slamline.analysis.signal.arrays import Series


@pytest.mark.parametrize(
    ("name", "fewest", "tolerance"),
    [
        ("three modes, in waves", 9, 0.06),
        ("350 m, at 0.5 Hz", 1, 0.1),
        ("noise 0.03 g", 4, 0.2),
        ("springing 0.005 g", 7, 0.2),
        ("a second slam, 0.5 to 1.5 times", 7, 0.1),
    ],
)
def test_the_first_mode_is_measured_under_a_stronger_one(name, fewest, tolerance):
    hull = HULLS[name]
    found = [each for each in whipping_of(hull, 0) if isinstance(each, Whipping)]
    assert len(found) >= fewest
    for each in found:
        assert each.frequency_hz == pytest.approx(hull.frequency_hz, rel=0.005)
        assert each.damping_ratio == pytest.approx(hull.damping, rel=tolerance)


@pytest.mark.parametrize(
    "name", ["damping 12 %", "a mode 5 % higher", "a weak first mode", "no mode under 11 Hz"]
)
def test_a_decay_that_cannot_be_measured_gets_a_reason_and_no_number(name):
    assert {type(each) for each in whipping_of(HULLS[name], 0)} == {str}


def test_a_slam_that_rings_only_a_higher_mode_is_not_called_whipping():
    times_s = np.arange(20_000) / 50
    values = np.random.default_rng(0).normal(0, 0.002, len(times_s))
    for at_s, hz in ((100, 1.5), (300, 4.0)):
        age_s = np.maximum(times_s - at_s, 0)
        values += 0.3 * np.exp(-0.12 * hz * age_s) * np.sin(2 * np.pi * hz * age_s)
    first, second = measure_whipping([(Series(values, 50), at_s) for at_s in (100, 300)], 0.33)
    assert first.frequency_hz == pytest.approx(1.5, rel=0.001)
    assert "higher mode" in second


@pytest.mark.parametrize("rate_hz", [3.5, 50])
def test_a_vibration_that_starts_and_goes_on_has_no_decay(rate_hz):
    times_s = np.arange(200 * rate_hz) / rate_hz
    values = 0.3 * np.sin(2 * np.pi * 1.5 * times_s) * (np.abs(times_s - 110) < 10)
    values += np.random.default_rng(0).normal(0, 0.002, len(times_s))
    assert isinstance(*measure_whipping([(Series(values, rate_hz), 100)], 0.33), str)
