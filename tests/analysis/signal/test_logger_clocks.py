"""Late, disordered and uneven stamps, against simulated loggers whose true times are known."""

import numpy as np
import pytest

from slamline.analysis.signal.late_stamps import undo_stalls
from slamline.analysis.signal.row_order import n_overtaken, sorting_order
from slamline.analysis.signal.uneven_stamps import Resampler, Uneven, judge_uneven
from tests.analysis.signal.test_time_base import causes, fit
from tests.support.loggers import arrivals, merged_stamps, rows_on_change, swapped_packets
from tests.support.reference import slam_train

TIMES = np.arange(12_000) / 200
VALUES = slam_train(200, 60).round(4)
STALLS = [(4, 0.3), (11, 1.5), (12.7, 0.6), (25, 0.9), (41, 1.2), (52, 0.4)]


def delays(mean_s, seed=0):
    return np.random.default_rng(seed).exponential(mean_s, len(TIMES))


def on_time(stamps_s):
    return fit(undo_stalls(stamps_s)[0])


@pytest.mark.parametrize("packet", [1, 8, 25])
@pytest.mark.parametrize("catch_up", [1.5, 5, np.inf])
@pytest.mark.parametrize("delay_s", [0, 0.005])
def test_late_samples_are_even_and_a_loss_among_them_splits(packet, catch_up, delay_s):
    time_base = on_time(arrivals(TIMES, packet, STALLS, catch_up, delays(delay_s)).round(3))
    assert (causes(time_base), time_base.holes) == (["start"], ())
    assert time_base.stretches[0].rate_hz == pytest.approx(200, rel=5e-4)
    true_s = TIMES + 0.5 * (TIMES >= 34)
    before, after = on_time(arrivals(true_s, packet, STALLS, catch_up, delays(delay_s))).stretches
    assert (after.first, after.cause) == (pytest.approx(6800, abs=packet - 1), "gap")
    assert after.jump_s == pytest.approx(0.5, abs=0.03)
    assert [before.rate_hz, after.rate_hz] == pytest.approx([200, 200], rel=1e-3)


def test_a_stall_that_loses_its_oldest_packets_splits_by_what_was_lost():
    kept = (TIMES < 25) | (TIMES >= 25.4)
    before, after = on_time(arrivals(TIMES[kept], 8, STALLS)).stretches
    assert (before.count, after.jump_s) == (5000, pytest.approx(0.4, abs=0.01))


@pytest.mark.parametrize("stalls", [[(0, 1.2)], [(59, 0.9)], [(0, 1), (30, 1), (59.5, 1.4)]])
@pytest.mark.parametrize("catch_up", [4, np.inf])
def test_a_stall_at_either_end_is_no_gap(stalls, catch_up):
    (stretch,) = on_time(arrivals(TIMES, 8, stalls, catch_up)).stretches
    assert stretch.rate_hz == pytest.approx(200, rel=1e-4)


@pytest.mark.parametrize("stalls", [[], STALLS])
@pytest.mark.parametrize("slot_s", [0.0075, 0.03, 0.035, 0.05])
def test_packets_that_wait_for_the_radios_slot_are_even(stalls, slot_s):
    time_base = on_time(np.ceil(arrivals(TIMES, 8, stalls) / slot_s) * slot_s)
    assert (causes(time_base), time_base.holes) == (["start"], ())
    assert time_base.stretches[0].rate_hz == pytest.approx(200, rel=1e-3)


def test_times_counted_back_from_each_arrival_are_even_too():
    stamps_s = arrivals(TIMES, 20, STALLS, 5, delays(0.003)) - (19 - np.arange(12_000) % 20) / 200
    time_base = on_time(stamps_s)
    assert (causes(time_base), time_base.holes) == (["start"], ())


@pytest.mark.parametrize("packet", [1, 4])
def test_packets_lost_on_a_link_that_stalls_are_still_found(packet):
    kept = np.random.default_rng(0).random(12_000 // packet).repeat(packet) > 0.05
    time_base = on_time(arrivals(TIMES[kept], packet, STALLS[:2], 20))
    assert sum(s.count / s.rate_hz + s.jump_s for s in time_base.stretches) == pytest.approx(
        60, abs=0.1
    )
    assert max(time_base.stretches, key=lambda s: s.count).rate_hz == pytest.approx(200, rel=5e-3)


NO_STALLS = {
    "a gap": TIMES + 1.0 * (TIMES >= 30),
    "a loss every 2 s": TIMES + 0.3 * (TIMES // 2),
    "a gap near the end": TIMES + 1.0 * (TIMES >= 59.5),
    "lost rows": np.delete(TIMES, np.random.default_rng(0).choice(12_000, 600)),
    "a fifth of the packets lost": TIMES[np.random.default_rng(0).random(1500).repeat(8) > 0.2],
    "a step back": TIMES - 0.2 * (TIMES >= 30),
    "a step back every 2 s": TIMES - 0.05 * (TIMES // 2),
    "a gap, then a step back": TIMES + 2.0 * ((TIMES >= 30) & (TIMES < 33)),
    "a higher rate": np.where(TIMES < 40, TIMES, 20 + TIMES / 2),
    "a gap, then a higher rate": np.where(TIMES < 40, TIMES, 50 + TIMES / 2),
    "a lower rate": np.where(TIMES < 20, TIMES, 2 * TIMES - 20),
    "wander": TIMES + 0.1 * np.sin(TIMES / 6),
    "whole seconds": np.floor(TIMES * 1.013),
    "a stray stamp": np.where(np.arange(12_000) == 500, 2.8, TIMES),
}


@pytest.mark.parametrize("name", NO_STALLS)
def test_other_faults_of_a_clock_are_neither_stalls_nor_disorder_nor_uneven_samples(name):
    stamps_s = NO_STALLS[name]
    assert fit(undo_stalls(stamps_s)[0]) == fit(stamps_s)
    assert sorting_order(stamps_s) is None
    values = VALUES[(stamps_s * 200).round().astype(int)] if "lost" in name else VALUES
    assert judge_uneven(stamps_s, values) is None


@pytest.mark.parametrize(("packet", "stamped"), [(1, 1), (10, 1), (10, 10), (100, 1)])
def test_swapped_packets_are_sorted_and_counted(packet, stamped):
    written = swapped_packets(12_000, packet, 7)
    order = sorting_order(TIMES[written // stamped * stamped])
    assert np.array_equal(written[order], np.arange(12_000))
    assert n_overtaken(order) == np.sum(written < np.arange(12_000))


def test_packets_are_sorted_however_far_they_stray_and_though_some_are_lost():
    rng = np.random.default_rng(1)
    packets = np.delete(np.arange(12_000).reshape(-1, 8), [100, 700, 701], axis=0)
    delay = rng.exponential(2, len(packets)) + 300 * (rng.random(len(packets)) < 0.005)
    written = packets[np.argsort(np.arange(len(packets)) + delay)].ravel()
    assert np.array_equal(written[sorting_order(TIMES[written])], packets.ravel())


@pytest.mark.parametrize("size", [0.3, 0.5, 1, 3])
def test_rows_whose_stamps_jitter_stay_as_written(size):
    stamps_s = TIMES + np.random.default_rng(0).normal(0, size / 200, len(TIMES))
    assert sorting_order(stamps_s) is None
    assert judge_uneven(stamps_s, VALUES) is None


@pytest.mark.parametrize("catch_up", [2, 5])
@pytest.mark.parametrize("delay_s", [0, 0.001, 0.004])
def test_even_samples_that_are_stamped_late_are_not_resampled(catch_up, delay_s):
    assert judge_uneven(arrivals(TIMES, 1, STALLS, catch_up, delays(delay_s)), VALUES) is None


@pytest.mark.parametrize(
    "times_s",
    [
        merged_stamps(60, [200, 60, 7]),
        merged_stamps(60, [100, 50]),
        np.sort(np.random.default_rng(2).uniform(0, 60, 15_000)),
        np.cumsum(np.random.default_rng(2).integers(2, 9, 12_000)) / 1000,
    ],
    ids=["three clocks", "two clocks", "at random", "whole milliseconds"],
)
def test_samples_taken_unevenly_are_put_on_an_even_rate(times_s):
    def truth(at_s):
        return np.sin(9 * at_s) + 0.3 * np.sin(31 * at_s)

    resampler = Resampler(judge_uneven(times_s, truth(times_s)))
    chunks = zip(np.array_split(times_s, 7), np.array_split(truth(times_s), 7), strict=True)
    values = np.concatenate(list(resampler.resampled(chunks)))
    (stretch,) = resampler.stretches
    assert stretch.end_s == pytest.approx(times_s[-1], abs=0.011)
    errors = values - truth(stretch.start_s + np.arange(stretch.count) / stretch.rate_hz)
    assert errors.std() < 0.005


@pytest.mark.parametrize("deadband", [0.02, 0.05, 0.2])
@pytest.mark.parametrize("with_others", [False, True])
def test_rows_written_on_a_change_give_the_record_to_within_three_deadbands(deadband, with_others):
    rows = rows_on_change(VALUES, deadband)
    if with_others:  # Another gauge's changes add rows too.
        rows = np.union1d(rows, np.random.default_rng(0).choice(12_000, len(rows) // 4))
    resampler = Resampler(judge_uneven(TIMES[rows], VALUES[rows]))
    values = np.concatenate(list(resampler.resampled([(TIMES[rows], VALUES[rows])])))
    assert [stretch.rate_hz for stretch in resampler.stretches] == [200]
    assert np.abs(values - VALUES[: len(values)]).max() < 3 * deadband


def test_uneven_samples_are_not_drawn_across_a_gap_or_a_step_back():
    times_s = np.concatenate([TIMES[:200], 5 + TIMES[:200], TIMES[:200]])
    resampler = Resampler(Uneven(100))
    assert len(np.concatenate(list(resampler.resampled([(times_s, times_s)])))) == 300
    found = [(stretch.cause, stretch.start_s) for stretch in resampler.stretches]
    assert found == [("start", 0), ("gap", 5), ("step_back", 6)]
