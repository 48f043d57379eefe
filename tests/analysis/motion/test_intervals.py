"""Intervals of single runs. benchmarks/validation/interval_coverage.py is the full study."""

import numpy as np
import pytest

from slamline.analysis.motion.intervals import ONE_IN
from slamline.analysis.motion.peaks import (
    blocks_of,
    count_peaks,
    count_worse_direction,
    peak_statistics,
    with_intervals,
)
from slamline.analysis.signal import pieces
from slamline.analysis.signal.arrays import Series
from slamline.common.errors import InputError
from tests.support.seas import OTHER_SEAS, grouped_slams, linear_response

RATE_HZ = 40
LIMITS = [f"{name}_{end}" for name in ONE_IN for end in ("low", "high")]


def ride(minutes, seed=0, sea=grouped_slams):
    return sea(np.random.default_rng(seed), minutes * 60, RATE_HZ)


def limits(peaks):
    return [getattr(peaks, name) for name in LIMITS]


def of_segments(*segments):
    peaks = count_peaks(segments)
    return with_intervals(peaks, blocks_of(segments, peaks, 1, 0.5), 0.9)


@pytest.mark.parametrize("sea", OTHER_SEAS.values())
def test_three_minute_runs_hold_the_long_run_value_nine_times_in_ten(sea):
    long_run = ride(3 * 400, sea=sea)
    truth = peak_statistics(long_run, RATE_HZ)
    runs = [peak_statistics(run, RATE_HZ) for run in np.split(long_run, 400)]
    for name in ("rms", "a_1_3", "a_1_10"):
        value, low, high = (
            np.array([getattr(run, name + end) for run in runs]) for end in ("", "_low", "_high")
        )
        assert np.all((low < value) & (value < high))
        covered = np.mean((low < getattr(truth, name)) & (getattr(truth, name) < high))
        assert 0.85 <= covered <= 0.96, name
        assert np.median(high - low) < 1.7 * np.ptp(np.quantile(value, [0.05, 0.95])), name


def test_running_on_as_advised_brings_a_1_10_within_a_tenth():
    long_run = ride(3000)
    truth, errors, reaches = peak_statistics(long_run, RATE_HZ).a_1_10, [], []
    for run in np.split(long_run, 40):
        minutes = 3 + peak_statistics(run[: 180 * RATE_HZ], RATE_HZ).more_minutes
        longer = peak_statistics(run[: minutes * 60 * RATE_HZ], RATE_HZ)
        errors.append(abs(longer.a_1_10 / truth - 1))
        reaches.append(longer.a_1_10_high / longer.a_1_10 - 1)
    assert np.mean(np.array(errors) <= 0.1) >= 0.85
    assert 0.06 < np.median(reaches) < 0.11
    assert peak_statistics(long_run, RATE_HZ).more_minutes == 0


def test_what_a_run_is_too_short_for_is_withheld_with_the_reason():
    brief, short, long = (peak_statistics(ride(minutes), RATE_HZ) for minutes in (0.75, 8, 20))
    assert (limits(brief), brief.more_minutes) == ([None] * 8, None)
    assert "RMS, A1/3, A1/10: the run met" in brief.interval_note
    assert short.a_1_100
    assert short.a_1_10_low
    assert short.a_1_100_low is None
    assert short.interval_note.startswith("no interval for A1/100: the run met")
    assert long.a_1_100_low < long.a_1_100 < long.a_1_100_high
    assert long.interval_note is None


@pytest.mark.parametrize("frequency_hz", [1, 0.437])
def test_regular_waves_have_next_to_no_scatter(frequency_hz):
    peaks = peak_statistics(np.sin(2 * np.pi * frequency_hz * np.arange(120_000) / 100), 100)
    assert limits(peaks) == pytest.approx([0.5**0.5] * 2 + [1] * 6, rel=0.01)
    assert peaks.more_minutes == 0


@pytest.mark.parametrize("record", [np.zeros(9000), [0, 1], np.r_[np.zeros(9000), 1, 0, 0]])
def test_a_record_with_no_waves_has_no_interval(record):
    peaks = peak_statistics(record, 20)
    assert limits(peaks) == [None] * 8
    assert "waves" in peaks.interval_note


def test_peaks_that_all_come_at_once_have_no_interval():
    record = 1e-3 * ride(20)
    record[100:2100] += np.sin(np.arange(2000) / 4)
    peaks = peak_statistics(record, RATE_HZ)
    assert peaks.a_1_10
    assert peaks.a_1_10_low is None
    assert "one twentieth" in peaks.interval_note


def test_a_high_threshold_leaves_the_rms_its_interval():
    record = ride(5, sea=linear_response)
    usual, few = (peak_statistics(record, RATE_HZ, threshold_rms=x) for x in (1, 9))
    assert few.n_peaks == 0
    assert (few.rms_low, few.rms_high) == pytest.approx((usual.rms_low, usual.rms_high), rel=0.02)


def test_gaps_and_pieces_change_nothing(monkeypatch):
    record = ride(20)
    whole = of_segments(Series(record, RATE_HZ))
    cut = 10_000 + record[10_000:11_000].argmin()
    gapped = of_segments(Series(record[:cut], RATE_HZ, 7.3), Series(record[cut:], RATE_HZ, 5000))
    assert limits(gapped) == pytest.approx(limits(whole), rel=1e-9)
    monkeypatch.setattr(pieces, "PIECE", 1001)
    assert limits(of_segments(Series(record, RATE_HZ))) == pytest.approx(limits(whole), rel=1e-9)


def test_the_confidence_level_sets_the_width():
    usual, surer = (peak_statistics(ride(5), RATE_HZ, confidence=x) for x in (0.9, 0.99))
    # Student's t for 19 degrees of freedom.
    wider = np.log(surer.rms_high / surer.rms) / np.log(usual.rms_high / usual.rms)
    assert wider == pytest.approx(2.861 / 1.729, rel=1e-3)
    with pytest.raises(InputError, match="confidence"):
        peak_statistics(ride(1), RATE_HZ, confidence=90)


@pytest.mark.parametrize(
    "record", [ride(3), ride(3, sea=linear_response), np.tile([0, 1, 0, -1.0], 900), ride(0.2)]
)
def test_the_worse_direction_does_not_depend_on_the_gauges_sign(record):
    (one, _, first), (other, _, second) = (
        count_worse_direction([Series(sign * record, RATE_HZ)], 1, 0.5) for sign in (1, -1)
    )
    assert {one, other} == {"positive", "negative"}
    assert first.times_s.tolist() == second.times_s.tolist()
    assert first.values.tolist() == second.values.tolist()
