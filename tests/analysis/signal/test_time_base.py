"""The time base, against clocks whose true sample times are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slamline.analysis.signal import clock_jumps
from slamline.analysis.signal.clock_jumps import StampScanner
from slamline.analysis.signal.missing_samples import Tally, coverage_of, times_of, with_holes
from slamline.analysis.signal.time_base import Stretch, fit_time_base, longest_bridge

seeds = st.integers(0, 2**32 - 1)
rates = st.sampled_from([50.0, 100.0, 204.8, 1000.0, 1024.0]) | st.floats(20, 2000)


def fit(times_s, chunk=None):
    scanner = StampScanner()
    for first in range(0, len(times_s), chunk or len(times_s)):
        scanner.add(np.asarray(times_s[first : first + (chunk or len(times_s))], float))
    return fit_time_base(scanner.finish())


def only_stretch(times_s):
    time_base = fit(times_s)
    assert not time_base.holes
    (stretch,) = time_base.stretches
    assert (stretch.first, stretch.count) == (0, len(times_s))
    return stretch


def causes(time_base):
    return [stretch.cause for stretch in time_base.stretches]


@given(rates, st.integers(2, 5000), st.floats(-1e4, 1e5))
def test_even_stamps_give_their_rate_and_start(rate_hz, count, start_s):
    stretch = only_stretch(start_s + np.arange(count) / rate_hz)
    assert stretch.rate_hz == pytest.approx(rate_hz, rel=min(0.03 / count, 1e-3))
    assert stretch.start_s == pytest.approx(start_s, abs=1e-9)


def test_stamps_held_in_single_precision_give_the_round_rate():
    assert only_stretch((np.arange(11_000) * 0.005).astype(np.float32)).rate_hz == 200


@given(rates, st.floats(0, 1.5), seeds, st.sampled_from(["uniform", "normal", "exponential"]))
def test_jitter_drops_no_sample_and_moves_neither_end(rate_hz, size, seed, kind):
    noise = size / 2 * getattr(np.random.default_rng(seed), kind)(size=6000)
    times_s = (np.arange(6000) + noise) / rate_hz
    stretch = only_stretch(times_s)
    assert stretch.rate_hz == pytest.approx(rate_hz, rel=2e-3)
    assert stretch.start_s == times_s[0]
    assert stretch.end_s - 1 / rate_hz == pytest.approx(times_s[-1], abs=1.05 / rate_hz)


@given(rates, st.floats(0, 1), st.sampled_from([1, 0.1, 0.01, 0.001, 1 / 64]))
def test_rounded_stamps_give_the_true_rate(rate_hz, phase, resolution_s):
    true_s = phase + np.arange(int(60 * rate_hz)) / rate_hz
    time_base = fit(np.floor(true_s / resolution_s + 1e-9) * resolution_s)
    (stretch,) = time_base.stretches
    # Within a few samples of the resolution, rounding cannot be told from a few lost rows.
    assert sum(missing for _, missing in time_base.holes) < 5
    assert stretch.rate_hz == pytest.approx(rate_hz, rel=2e-3)
    assert stretch.start_s == pytest.approx(phase, abs=2 / rate_hz)


@given(st.sampled_from([200.0, 1000.0]), st.integers(2, 64), seeds, st.sampled_from([0, 2e-6]))
def test_packets_stamped_on_arrival_give_the_true_rate(rate_hz, size, seed, unpacking_s):
    packet, place = np.divmod(np.arange(int(60 * rate_hz)), size)
    delay = np.random.default_rng(seed).uniform(0, 0.2, packet[-1] + 1)
    stretch = only_stretch((packet + delay[packet]) * size / rate_hz + place * unpacking_s)
    assert stretch.rate_hz == pytest.approx(rate_hz, rel=2e-3)


@given(rates, st.integers(100, 5900), st.floats(0.2, 1e4), st.floats(0, 0.3), seeds)
def test_a_gap_splits_and_is_not_in_the_rate(rate_hz, at, gap_s, jitter, seed):
    times_s = (np.arange(6000) + np.random.default_rng(seed).uniform(0, jitter, 6000)) / rate_hz
    times_s[at:] += gap_s
    before, after = fit(times_s).stretches
    assert (before.count, after.first, after.count, after.cause) == (at, at, 6000 - at, "gap")
    assert [before.rate_hz, after.rate_hz] == pytest.approx([rate_hz] * 2, rel=5e-3)
    assert after.start_s == times_s[at]


@given(st.floats(10, 500), st.floats(20, 40), st.floats(4, 100))
def test_a_gap_shows_through_whole_second_stamps(rate_hz, at_s, gap_s):
    true_s = np.arange(int(60 * rate_hz)) / rate_hz
    at = int(at_s * rate_hz)
    true_s[at:] += gap_s
    before, after = fit(np.floor(true_s)).stretches
    assert (before.count, after.count) == (at, len(true_s) - at)
    assert [before.rate_hz, after.rate_hz] == pytest.approx([rate_hz] * 2, rel=1e-2)
    assert after.start_s == pytest.approx(true_s[at], abs=2 / rate_hz)


@given(rates, st.integers(100, 5900), st.floats(0.2, 4000))
def test_after_a_step_back_time_goes_on(rate_hz, at, step_s):
    times_s = np.arange(6000) / rate_hz
    times_s[at:] -= step_s
    before, after = fit(times_s).stretches
    assert (after.first, after.cause, after.start_s) == (at, "step_back", before.end_s)
    assert after.jump_s == pytest.approx(-step_s, abs=1 / rate_hz)


@given(seeds, st.integers(1, 300))
def test_lost_rows_are_put_back_in_their_places(seed, n_lost):
    lost = np.random.default_rng(seed).choice(np.arange(2, 5998, 3), n_lost, replace=False)
    kept = np.delete(np.arange(6000), lost)
    time_base = fit(kept / 200)
    assert time_base.stretches == (Stretch(0, 6000, 200, 0),)
    filled = np.concatenate(list(with_holes(np.array_split(kept, 7), time_base.holes)))
    assert set(np.flatnonzero(np.isnan(filled))) == set(lost)
    assert np.array_equal(filled[kept], kept)


@pytest.mark.parametrize("stray_s", [0, 1e9, 15.3, np.nan])
def test_one_stray_stamp_changes_nothing(stray_s):
    times_s = 10 + np.arange(2000) / 200
    times_s[1000] = stray_s
    assert only_stretch(times_s) == Stretch(0, 2000, 200, 10)


@given(st.sampled_from([0.1, 0.5, 0.9, 1.1, 2, 5]), st.integers(10, 50))
def test_a_change_of_rate_splits(ratio, at_s):
    later_s = at_s + np.arange(int((60 - at_s) * 200 * ratio)) / (200 * ratio)
    time_base = fit(np.concatenate([np.arange(at_s * 200) / 200, later_s]))
    assert causes(time_base) == ["start", "rate_change"]
    assert [s.rate_hz for s in time_base.stretches] == pytest.approx([200, 200 * ratio], rel=5e-3)
    assert time_base.stretches[1].start_s == pytest.approx(at_s, abs=0.1)
    assert not time_base.holes


def test_a_rate_that_changes_and_comes_back_is_found():
    steps_s = np.repeat([0.005, 0.01, 0.005], [60_000, 300, 60_000])
    rates_hz = [stretch.rate_hz for stretch in fit(np.cumsum(steps_s)).stretches]
    assert rates_hz == pytest.approx([200, 100, 200], rel=0.02)


def test_a_small_drift_is_measured_rather_than_hidden():
    stretch = only_stretch(np.cumsum(np.repeat([0.0100, 0.0102], 30_000)))
    assert stretch.wander_s == pytest.approx(3, rel=0.01)


@pytest.mark.parametrize("times_s", [[1.0], [5.0] * 50, [np.nan] * 9, -np.arange(99.0)])
def test_stamps_that_do_not_advance_give_no_rate(times_s):
    assert fit(times_s) is None


@given(seeds, st.integers(1, 9000))
def test_any_stamps_cover_every_sample_once_whatever_the_chunks(seed, chunk):
    rng = np.random.default_rng(seed)
    odd = rng.choice([0, np.nan, -3, 0.02, 0.5, 40], 3000)
    steps_s = np.where(rng.random(3000) < rng.random() ** 3, odd, 0.01)
    times_s = np.where(np.isnan(steps_s), np.nan, np.nancumsum(steps_s))
    time_base = fit(times_s)
    assert fit(times_s, chunk) == time_base
    ends = np.cumsum([stretch.count for stretch in time_base.stretches])
    assert [stretch.first for stretch in time_base.stretches] == [0, *ends[:-1]]
    assert ends[-1] == 3000 + sum(missing for _, missing in time_base.holes)
    assert np.all(np.diff(times_of(time_base.stretches, np.arange(ends[-1]))) > 0)


def test_a_gap_at_the_edge_of_a_block_is_found_once(monkeypatch):
    monkeypatch.setattr(clock_jumps, "_BLOCK_TICKS", 1000)
    for at in (899, 900, 901, 999, 1000, 1001, 1900, 1901, 1902):
        times_s = np.arange(5000) / 100
        times_s[at:] += 20
        assert [stretch.first for stretch in fit(times_s).stretches] == [0, at]


@given(seeds, st.integers(1, 40))
def test_short_dropouts_are_counted_and_long_ones_split(seed, n_chunks):
    rng = np.random.default_rng(seed)
    values, lengths = np.ones(4000), rng.integers(1, 10, 30)
    starts = 50 + 100 * np.arange(30)
    for start, length in zip(starts, lengths, strict=True):
        values[start : start + length] = np.nan
    values[:2] = values[-1] = np.inf
    coverage = coverage_of(np.array_split(values, n_chunks), [Stretch(0, 4000, 200, 5)])
    is_long = lengths > longest_bridge(200)
    assert sum(count for _, count in coverage.bridged.values()) == lengths[~is_long].sum()
    assert [s.first for s in coverage.stretches] == [2, *(starts + lengths)[is_long]]
    assert [s.first + s.count for s in coverage.stretches] == [*starts[is_long], 3999]
    assert coverage.stretches[0].start_s == 5.01


@pytest.mark.parametrize(("every", "is_sparse"), [(1, False), (2, True), (100, True)])
def test_a_channel_with_a_value_only_every_few_rows_is_sparse(every, is_sparse):
    tally = Tally()
    for chunk in np.array_split(np.where(np.arange(1000) % every, np.nan, 1), 7):
        tally.add(chunk)
    assert tally.is_sparse == is_sparse
