import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slamline.analysis.motion.decomposition import decompose
from slamline.analysis.motion.peaks import mean_of_highest, peak_statistics, pick_peaks
from slamline.analysis.signal.arrays import Series
from slamline.analysis.signal.filters import LowPass
from slamline.common.errors import InputError
from tests.support import reference


def gain(low_pass, frequency_hz, rate_hz=1000):
    time_s = np.arange(20 * rate_hz) / rate_hz
    filtered = low_pass.apply(np.sin(2 * np.pi * frequency_hz * time_s), rate_hz)
    return np.sqrt(2 * np.mean(filtered[5 * rate_hz : 15 * rate_hz] ** 2))


@pytest.mark.parametrize(
    ("frequency_hz", "expected"), [(1, 1), (10, 1), (11, 0.5), (12, 0), (60, 0)]
)
def test_default_filter_has_its_stated_edges(frequency_hz, expected):
    assert gain(LowPass(), frequency_hz) == pytest.approx(expected, abs=0.012)


@pytest.mark.parametrize("kind", ["butterworth", "bessel"])
@pytest.mark.parametrize("order", [2, 8])
@pytest.mark.parametrize("passes", [1, 2])
def test_each_pass_of_a_recursive_filter_loses_3_db_at_the_cutoff(kind, order, passes):
    low_pass = LowPass(kind, order=order, passes=passes)
    assert gain(low_pass, 10, rate_hz=25_000) == pytest.approx(0.5 ** (passes / 2), rel=0.005)


@pytest.mark.parametrize("kind", ["kaiser", "butterworth", "bessel"])
def test_a_pulse_is_not_delayed(kind):
    pulse = np.zeros(4001)
    pulse[1950:2051] = np.sin(np.linspace(0, np.pi, 101))
    assert LowPass(kind).apply(pulse, 1000).argmax() == 2000


@pytest.mark.parametrize(("rate_hz", "applies"), [(12, False), (24, False), (25, True)])
def test_nothing_is_filtered_at_2_4_times_the_cutoff_or_less(rate_hz, applies):
    assert LowPass().applies_at(rate_hz) is applies


def test_decomposition_separates_two_known_sines():
    time_s = np.arange(10_000) / 500
    slow, fast = np.sin(2 * np.pi * time_s), 0.5 * np.sin(2 * np.pi * 40 * time_s)
    parts = decompose(1 + slow + fast, 500)
    assert parts.offset == pytest.approx(1)
    assert parts.rigid_body[500:-500] == pytest.approx(slow[500:-500], abs=0.01)
    assert parts.vibration[500:-500] == pytest.approx(fast[500:-500], abs=0.01)


def test_the_tallest_peak_rules_out_its_neighbours_but_not_theirs():
    values = np.zeros(300)
    values[[50, 90, 130, 180, 260]] = [3, 2, 1.5, 1.2, 1]
    assert pick_peaks(Series(values, 100), threshold=1)[0].tolist() == [0.5, 1.3, 1.8]


@pytest.mark.parametrize(
    ("n", "one_in", "expected"), [(151, 100, 151), (200, 100, 199.5), (99, 100, None), (8, 3, 7.5)]
)
def test_the_count_of_highest_peaks_rounds_down(n, one_in, expected):
    assert mean_of_highest(np.arange(1, n + 1), one_in) == expected


@given(st.integers(0, 1000), st.floats(0.01, 100), st.floats(-100, 100))
def test_statistics_follow_the_definition_in_any_unit_and_offset(seed, scale, offset):
    values = reference.slam_train(100, seed=seed)
    found = peak_statistics(scale * values + offset, 100)
    expected = reference.peak_statistics(values, 100)
    assert found.n_peaks == expected["n_peaks"]
    for name in reference.STATISTICS:
        assert getattr(found, name) == pytest.approx(scale * expected[name])


@pytest.mark.parametrize(
    ("values", "rate_hz", "cause"),
    [
        ([0, np.nan, 1], 100, "sample 1 is nan"),
        ([[0, 1], [1, 0]], 100, "shape"),
        ([0, 1], 0, "rate"),
    ],
)
def test_arrays_that_would_give_a_wrong_number_are_refused(values, rate_hz, cause):
    with pytest.raises(InputError, match=cause):
        peak_statistics(values, rate_hz)


def test_a_misspelt_filter_is_refused_and_not_taken_for_another():
    with pytest.raises(ValueError, match="did you mean 'butterworth'"):
        LowPass("buterworth")
