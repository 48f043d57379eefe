from itertools import islice

import numpy as np
import pytest
from scipy import integrate, signal, stats

from slamline.common.errors import InputError
from slamline.simulate.sea import RATE_HZ, Sea, at_steps, surface

G = 9.80665


def blocks(sea, speed_m_s=0.0, stations_m=(0.0,), seed=1):
    return surface(sea, speed_m_s, np.array(stations_m), np.random.default_rng(seed))


def series(sea, count, **where):
    """Elevation, velocity and acceleration, each shaped (station, time). A block is 82 s."""
    return (
        np.concatenate(list(islice(blocks(sea, **where), count))).transpose(1, 2, 0).astype(float)
    )


@pytest.fixture(scope="module")
def ten_hours():
    return series(Sea(1.2, 6.0), 440)[0, 0]


def test_the_spectrum_is_jonswap_with_the_stated_height(ten_hours):
    def godas_density(hz, hs=1.2, tp=6.0, gamma=3.3):
        scale = 0.0624 / (0.230 + 0.0336 * gamma - 0.185 / (1.9 + gamma))
        peak = np.exp(-((tp * hz - 1) ** 2) / (2 * (0.07 if tp * hz < 1 else 0.09) ** 2))
        return scale * hs**2 / tp**4 / hz**5 * np.exp(-1.25 / (tp * hz) ** 4) * gamma**peak

    hz, density = signal.welch(ten_hours, RATE_HZ, nperseg=25_000)
    assert 4 * ten_hours.std() == pytest.approx(1.2, rel=0.025)
    for low, high in [(0.12, 0.155), (0.155, 0.18), (0.18, 0.25), (0.25, 0.4), (0.4, 0.6)]:
        measured = density[(hz >= low) & (hz < high)].sum() * hz[1]
        assert measured == pytest.approx(integrate.quad(godas_density, low, high)[0], rel=0.1)


def test_the_sea_is_gaussian_and_does_not_repeat(ten_hours):
    assert abs(stats.skew(ten_hours)) < 0.03
    assert abs(stats.kurtosis(ten_hours)) < 0.15
    likeness = signal.correlate(ten_hours, ten_hours)[len(ten_hours) - 1 :]
    assert np.abs(likeness[round(60 * RATE_HZ) :]).max() < 0.08 * likeness[0]


def test_the_variance_does_not_dip_where_pieces_join(ten_hours):
    by_place_in_block = ten_hours.reshape(440, 4, -1).std(axis=(0, 2))
    assert by_place_in_block == pytest.approx(0.3, rel=0.06)


@pytest.mark.parametrize("heading_deg", [0, 60, 90, 180])
def test_a_moving_station_meets_the_water_that_lies_ahead(heading_deg):
    # Following the station, d/dt is the water's own rate plus speed times slope.
    water = series(Sea(1.0, 5.0, heading_deg), 3, speed_m_s=12.0, stations_m=(-0.05, 0, 0.05))
    for level, rate in [(water[0], water[1]), (water[1], water[2])]:
        expected = rate[1] + 12.0 * (level[2] - level[0]) / 0.1
        error = np.gradient(level[1], 1 / RATE_HZ) - expected
        assert error.std() < 0.1 * expected.std()


def test_head_seas_are_met_at_the_encounter_frequency():
    hz, density = signal.welch(
        series(Sea(1.0, 5.0), 60, speed_m_s=15.0)[0, 0], RATE_HZ, nperseg=1024
    )
    assert hz[density.argmax()] == pytest.approx(1 / 5 + 15.0 / (G * 5**2 / (2 * np.pi)), rel=0.06)


def test_steps_between_samples_follow_a_band_limited_interpolation():
    sea = Sea(1.0, 4.0)
    stepped = [water[0, 0, 0] for water in islice(at_steps([blocks(sea, 20.0)], 0.01), 2000)]
    # The first step is at the second sample.
    expected = signal.resample_poly(series(sea, 1, speed_m_s=20.0)[0, 0], 4, 1)[4:2004]
    assert (stepped - expected)[100:].std() < 0.01 * expected.std()


@pytest.mark.parametrize(("height_m", "period_s"), [(-1, 5), (np.nan, 5), (np.inf, 5), (1, 0.5)])
def test_an_impossible_sea_is_refused(height_m, period_s):
    with pytest.raises(InputError, match="height of 0 or more and a period"):
        Sea(height_m, period_s)
