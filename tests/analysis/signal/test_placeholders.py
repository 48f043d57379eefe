"""Numbers that stand for no reading, put into simulated records at known places."""

import numpy as np
import pytest

from slamline.analysis.signal.placeholders import PlaceholderScan
from tests.stages.quality.test_faults import RIDE, TIMES_S, changed, pulses, ride

PLACES = np.arange(1000, 23_000, 1531)


def blanked(values, longest_fill=1000, n_chunks=3):
    scan = PlaceholderScan()
    for chunk in np.array_split(values, n_chunks):
        scan.add(chunk)
    chunks = scan.finish(longest_fill).blanked(np.array_split(values, 5))
    return np.flatnonzero(np.isnan(np.concatenate(list(chunks))))


def spans(length, places=PLACES):
    return (places[:, None] + np.arange(length)).ravel()


@pytest.mark.parametrize("length", [1, 3, 10, 60, 900])
def test_zeros_are_found_in_a_gauge_that_rests_at_1_g(length):
    assert np.array_equal(blanked(changed(RIDE + 1, spans(length), 0)), spans(length))


@pytest.mark.parametrize("length", [10, 60, 900])
@pytest.mark.parametrize("values", [RIDE, (RIDE * 2048).astype(np.int16)], ids=["g", "counts"])
def test_zeros_are_found_in_a_gauge_without_gravity(values, length):
    assert set(spans(length)) <= set(found := blanked(changed(values, spans(length), 0)))
    assert np.all(changed(values, spans(length), 0)[found] == 0)


@pytest.mark.parametrize("length", [20, 60, 900])
@pytest.mark.parametrize("digits", [3, 5])
def test_the_last_value_is_found_and_its_first_sample_kept(length, digits):
    values = RIDE.round(digits)
    found = blanked(changed(values, spans(length), np.repeat(values[PLACES - 1], length)))
    assert set(spans(length)) <= set(found)
    assert len(found) <= len(PLACES) * length + 2


def test_fills_are_found_at_the_ends_and_across_blocks():
    values, lost = ride(1, 1000, 140) + 1, np.r_[:500, 65_000:66_000, 139_500:140_000]
    for n_chunks in (1, 11):
        assert np.array_equal(blanked(changed(values, lost, 0), 5000, n_chunks), lost)


@pytest.mark.parametrize("first", [65_530, 65_536, 100_000, 131_069, 131_071, 196_000])
@pytest.mark.parametrize("length", [2, 40])
def test_one_fill_is_found_among_blocks_that_have_none(first, length):
    values, lost = (
        1 + np.random.default_rng(0).normal(0, 0.02, 270_000),
        np.arange(first, first + length),
    )
    assert np.array_equal(blanked(changed(values, lost, 0)), lost)


@pytest.mark.parametrize(
    "code", [9.99e37, -9.9e37, 3.4028235e38, -7999, 6999, 9999, -999.9, 99.99, -99, 32767, 1e6]
)
@pytest.mark.parametrize("length", [1, 3, 2000])
def test_a_code_is_found_however_long_it_lasts(code, length):
    lost = spans(length, PLACES[:3:2])
    for dtype in (np.float32, np.float64):
        assert np.array_equal(blanked(changed(RIDE.astype(dtype), lost, code), 0), lost)


@pytest.mark.parametrize("code", [-32768, -9999, 9999])
def test_a_code_is_found_among_counts_of_about_its_size(code):
    counts = (RIDE * 1000).astype(np.int16)
    assert np.array_equal(blanked(changed(counts, spans(2), code)), spans(2))


NOISE = np.random.default_rng(0).normal(size=len(RIDE))
SOUND = {
    "plain": RIDE,
    "gravity": RIDE + 1,
    "coarse": RIDE.round(2),
    "6-bit": np.round(RIDE * 8) / 8,
    "counts": (RIDE * 256).astype(np.int16),
    "at the dock, then under way": np.where(TIMES_S < 60, 0.004 * NOISE, RIDE).round(2),
    "a slow gauge in fast rows": np.repeat(RIDE[::20], 20),
    "polled": RIDE[np.round(np.arange(20_000) * 0.3).astype(int)],
    "slow sine": np.sin(2 * np.pi * 0.03 * TIMES_S).round(3),
    "pulses": pulses(2),
    "coarse pulses over gravity": (pulses(2) + 1).round(1),
    "square": 1.0 * (TIMES_S % 2 < 0.2),
    "sawtooth": np.maximum(3 - 20 * (TIMES_S % 2), 0),
    "clipped": np.clip(RIDE, -0.6, 2),
    "clipped at 9.999": np.minimum(RIDE * 4, 9.999),
    "clipped at the top of its counts": np.minimum(RIDE * 12_000, 32767).astype(np.int16),
    "a pressure that cannot read under zero": np.maximum(RIDE + 0.2 * NOISE, 0).round(3),
    "stuck": changed(RIDE, slice(5000, 7000), 0.3),
    "a spike": changed(RIDE, 5000, 40),
}


@pytest.mark.parametrize("name", SOUND)
def test_no_reading_is_taken_for_a_placeholder(name):
    assert not len(blanked(SOUND[name]))


@pytest.mark.parametrize("steps_per_g", [4, 8, 16, 32])
def test_a_coarse_gauge_may_rest_between_slams(steps_per_g):
    for seed in range(10):
        assert not len(blanked(np.round(ride(seed, 50) * steps_per_g) / steps_per_g, 250))


def test_noise_may_stray_to_zero():
    for seed in range(40):
        noise = np.random.default_rng(seed).normal(60, 16, 500_000).round().astype(np.int16)
        assert (noise == 0).any()
        assert not len(blanked(noise))


def test_a_speed_may_hold_its_value():
    assert not len(blanked(changed(RIDE + 20, spans(60), 0), longest_fill=0))
