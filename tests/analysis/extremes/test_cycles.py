import math

import numpy as np
import pytest
from scipy import signal, stats

from slamline.analysis.extremes.bands import interval_edges_s, ship_bands, slam_band, wave_band
from slamline.analysis.extremes.cargo import mount_response, stack_load_n
from slamline.analysis.extremes.cycles import (
    Cycles,
    cycle_statistics,
    largest_of_bursts,
    summarise_cycles,
)
from slamline.analysis.signal.arrays import Series


def cycles_of(heights, starts_s=None):
    starts_s = np.arange(len(heights)) if starts_s is None else starts_s
    return Cycles(np.array(starts_s, float), np.full(len(heights), 0.1), np.array(heights, float))


def test_a_cycle_runs_from_one_up_crossing_to_the_next():
    found = cycle_statistics([3, -1, 1, 2, -1, -2, 1, -2, 2, -3], rate_hz=2)
    assert (found.n_cycles, found.p2p_max) == (2, 4)
    assert found.root_e == pytest.approx(math.sqrt((4**2 + 3**2) / 2))
    assert found.mean_frequency_hz == pytest.approx(2 / 3)
    assert found.rayleigh_fits is None


def test_no_cycles_give_no_numbers():
    found = cycle_statistics([-1, 0, 1], 1)
    assert (found.n_cycles, found.root_e, found.p2p_max) == (0, None, None)


def test_rayleigh_heights_fit_and_the_distance_is_kolmogorovs():
    heights = stats.rayleigh.rvs(scale=0.3, size=900, random_state=1)
    found = summarise_cycles(cycles_of(heights))
    law = stats.rayleigh(scale=found.root_e / math.sqrt(2))
    assert found.rayleigh_fits
    assert found.rayleigh_distance == pytest.approx(stats.kstest(heights, law.cdf).statistic)
    assert found.histogram_counts.sum() == 900
    assert found.histogram_edges[-1] == heights.max()


def test_the_law_fails_on_other_heights_and_on_one_giant():
    assert not summarise_cycles(cycles_of(stats.expon.rvs(size=500, random_state=1))).rayleigh_fits
    heights = stats.rayleigh.rvs(size=2000, random_state=1)
    heights[0] = 7
    found = summarise_cycles(cycles_of(heights))
    assert found.rayleigh_distance < 0.05
    assert found.rayleigh_fits is False


def test_a_burst_counts_once_at_its_largest():
    large = cycles_of([0.4, 0.9, 0.5, 0.6, 0.7, 0.4], [0, 0.1, 0.2, 10, 20, 21])
    assert largest_of_bursts(large, 2).peak_to_peak.tolist() == [0.9, 0.6, 0.7]


def test_the_reports_ship_gets_its_bands_and_others_follow_froude():
    assert np.ravel(ship_bands(496 * 0.3048)) == pytest.approx([0.005, 0.33, 1.3, 35])
    assert np.ravel(ship_bands(124 * 0.3048)) == pytest.approx([0.01, 0.66, 2.6, 70])


@pytest.mark.parametrize(
    ("frequency_hz", "in_wave", "in_slam"),
    [(0.0005, 0, 0), (0.03, 1, 0), (0.32, 1, 0), (0.7, 0, 0), (1.35, 0, 1), (34, 0, 1), (45, 0, 0)],
)
def test_each_band_passes_its_own_frequencies_only(frequency_hz, in_wave, in_slam):
    tone = Series(np.cos(2 * np.pi * frequency_hz * np.arange(200_000) / 100), 100)
    for part, gain in (
        (wave_band(tone, 0.005, 0.33), in_wave),
        (slam_band(tone, 1.3, 35), in_slam),
    ):
        middle = np.array_split(part.values, 3)[1]
        assert np.abs(middle).max() == pytest.approx(gain, abs=0.005)


def test_intervals_are_equal_and_span_no_long_gap():
    def stretch(start_s, duration_s):
        return Series(np.zeros(duration_s), 1, start_s)

    assert interval_edges_s([stretch(0, 3000)], 1800).tolist() == [0, 3000]
    assert interval_edges_s([stretch(0, 3598)], 1800).tolist() == [0, 1799, 3598]
    segments = [stretch(0, 1000), stretch(1020, 700), stretch(14_400, 4000)]
    assert interval_edges_s(segments, 1800).tolist() == [0, 1700, 3700, 5700]


@pytest.mark.parametrize("frequency_hz", [0.125, 3, 11.4])
@pytest.mark.parametrize("damping", [0.2, 0.707])
def test_a_mount_responds_as_its_transfer_function(frequency_hz, damping):
    natural, at = 2 * np.pi * 3, [2 * np.pi * frequency_hz]
    poles = [1, 2 * damping * natural, natural**2]
    response = mount_response(frequency_hz, 3, damping)
    assert response.transmissibility == pytest.approx(abs(signal.freqs(poles[1:], poles, at)[1][0]))
    assert response.travel_m_per_g == pytest.approx(abs(signal.freqs([9.80665], poles, at)[1][0]))


def test_weight_adds_to_a_stacks_load_only_vertically():
    assert stack_load_n(1000, 0.5, vertical=True) == pytest.approx(14_710, abs=1)
    assert stack_load_n(1000, 0.5, vertical=False) == pytest.approx(4903, abs=1)


def test_a_long_records_slam_band_has_no_seam():
    times_s = np.arange(600_000) / 100
    whipping = 0.1 * np.sin(2 * np.pi * 2.3 * times_s)
    band = slam_band(Series(np.sin(0.7 * times_s) + whipping, 100), 1.3, 35)
    assert np.abs(band.values - whipping)[2000:-2000].max() < 0.002
