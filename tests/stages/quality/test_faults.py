from dataclasses import replace

import numpy as np
import pytest

from slamline.analysis.quality.fault_scan import ChunkedSegment, FaultScan
from slamline.analysis.quality.gauge_faults import GaugeChecks
from slamline.analysis.trends.published import PUBLISHED
from slamline.readers.detect import open_recording
from slamline.schemas.records.source import Segment
from slamline.schemas.settings.quality import QualitySettings
from slamline.simulate.planing_record import planing_record
from slamline.simulate.slams import draw_slams
from slamline.stages.inputs.record import Record
from slamline.stages.quality.faults import CHECK_QUALITY
from slamline.stages.stage import Work
from tests.readers.read_back import read_back
from tests.support.archives import (
    Signal,
    add_trial,
    new_archive,
    publish,
    query,
    stored_run,
    stored_source,
)
from tests.support.loggers import wrapped

RATE_HZ = 200.0


def ride(seed=0, rate_hz=RATE_HZ, duration_s=120.0):
    rng = np.random.default_rng(seed)
    slams = draw_slams(rng, duration_s, 3.9, 2.5, PUBLISHED["A"].pulse)
    return planing_record(rng, slams, duration_s, rate_hz).recorded_g.round(5)


RIDE = ride()
TIMES_S = np.arange(len(RIDE)) / RATE_HZ


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    archive = new_archive(tmp_path_factory.mktemp("archive"))

    def findings(values, rate_hz=RATE_HZ, gain=1.0, **fields):
        source = stored_source(archive, Signal(values, rate_hz, **fields))
        record = Record(archive.store, source.model_copy(update={"gain": gain}))
        work = Work({QualitySettings: QualitySettings()}, record, {}, {"on_panel": False})
        return {finding.code: finding for finding in CHECK_QUALITY.compute(work).findings}

    return findings


def changed(values, where, to):
    values = values.copy()
    values[where] = to
    return values


def pulses(period_s, peak=3.0):
    return peak * np.sin(np.pi * np.minimum(TIMES_S % period_s / 0.1, 1)).round(12)


@pytest.mark.parametrize(
    "values",
    [
        RIDE,
        RIDE + 1,
        RIDE.round(2),
        np.round(RIDE * 8) / 8,
        np.array([float(f"{value:.3g}") for value in RIDE]),
        np.repeat(RIDE[::3], 3),
        RIDE[np.round(np.arange(20_000) * 0.7).astype(int)],
        np.sin(2 * np.pi * TIMES_S),
        np.sin(2 * np.pi * 0.13 * TIMES_S).round(3),
        pulses(2),
        pulses(20),
    ],
    ids=[
        "plain",
        "gravity",
        "coarse",
        "6-bit",
        "3-digits",
        "held",
        "polled",
        "sine",
        "slow-sine",
        "pulses",
        "rare-pulses",
    ],
)
def test_a_sound_gauge_raises_no_alarm(check, values):
    assert check(values) == {}


@pytest.mark.parametrize("rate_hz", [50, 100, 1000, 5000])
def test_slams_are_not_spikes_at_any_rate(check, rate_hz):
    assert check(ride(1, rate_hz, 60), rate_hz) == {}


@pytest.mark.parametrize("n_samples", [2, 3, 40, 3000])
@pytest.mark.parametrize("sign", [1, -1])
def test_samples_that_share_the_extreme_are_clipped(check, n_samples, sign):
    limit = np.sort(RIDE)[-n_samples]
    finding = check(sign * np.minimum(RIDE, limit), gain=sign)["clipped"]
    assert finding.unfit
    assert finding.time_s == pytest.approx(TIMES_S[np.argmax(limit <= RIDE)])
    assert f"{n_samples:,} sample" in finding.message


def test_one_sample_at_a_full_scale_is_clipped(check):
    just_over = RIDE / np.sort(RIDE)[-2:].mean()
    assert "1 sample" in check(np.minimum(4 * just_over, 4).round(5))["clipped"].message
    counts = np.minimum(just_over * 32767, 32767).astype(np.int16)
    assert "1 sample" in check(counts, gain=1.3e-4)["clipped"].message


def test_sound_gauges_are_seldom_called_clipped():
    rng = np.random.default_rng(3)
    records = (rng.weibull(1.2, 500).round(digits) for digits in (2, 3, 4, 5) * 150)
    scans = (FaultScan([ChunkedSegment([values], RATE_HZ)], None, 5) for values in records)
    assert sum(bool(GaugeChecks(scan).clips(0.002)) for scan in scans) <= 2


@pytest.mark.parametrize(
    "values",
    [
        np.zeros(4000),
        np.full(4000, 9.81),
        np.random.default_rng(0).integers(511, 513, 4000),
        np.random.default_rng(0).normal(1, 0.003, 4000),
    ],
)
def test_a_dead_gauge_has_that_one_finding(check, values):
    assert list(check(values)) == ["dead_channel"]


@pytest.mark.parametrize(("first", "end"), [(0, 2000), (6000, 8000), (22_000, 24_000)])
def test_a_stuck_gauge_is_placed_in_time(check, first, end):
    finding = check(changed(RIDE, slice(first, end), 0.3))["stuck_channel"]
    assert finding.time_s == first / RATE_HZ
    assert "for 10.0 s" in finding.message


def test_a_hold_does_not_run_on_over_a_gap(check):
    values = changed(RIDE, slice(11_400, 12_600), 0.3)
    halves = [Segment(first=i, count=12_000, rate_hz=RATE_HZ, start_s=i) for i in (0, 12_000)]
    assert "stuck_channel" in check(values)
    assert check(values, segments=tuple(halves)) == {}


@pytest.mark.parametrize("index", [1, 5000, int(RIDE.argmax()), len(RIDE) - 2])
@pytest.mark.parametrize("height", [25.0, -25.0])
def test_a_spike_is_neither_clipping_nor_a_downward_slam(check, index, height):
    findings = check(changed(RIDE, index, height))
    assert list(findings) == ["spike"]
    assert findings["spike"].time_s == index / RATE_HZ
    assert findings["spike"].unfit


def test_a_spike_within_the_range_of_the_slams_leaves_the_run_fit(check):
    assert not check(changed(RIDE, 20, 2.5))["spike"].unfit


def test_one_sample_may_be_a_slam_at_a_low_rate(check):
    assert check(changed(RIDE, 5000, 25.1234), rate_hz=20) == {}
    assert check(changed(RIDE, 5000, 25.1234), quantity="pressure") == {}


@pytest.mark.parametrize("values", [-RIDE, -1 - RIDE, 0.2 * np.sin(TIMES_S) - 1])
def test_a_gauge_upside_down_is_warned_of_until_its_gain_corrects_it(check, values):
    assert list(check(values)) == ["upside_down"]
    assert check(values, gain=-1) == {}
    assert check(values, axis="x") == {}


def test_the_falls_of_a_soft_ride_are_not_taken_for_slams_on_an_inverted_gauge(check):
    falls = 0.87321 * RIDE / RIDE.max()
    assert list(check(falls - 1)) == ["upside_down"]
    assert check(RIDE - 1) == {}


@pytest.mark.parametrize("mean", [0.8, 0.94, 1.05])
def test_gravity_that_reads_upward_overrules_a_downward_skew(check, mean):
    assert check(mean - RIDE / 3) == {}


@pytest.mark.parametrize(("gravity", "unit"), [(9.80665, "m/s2"), (32.174, "ft/s2")])
def test_gravity_shows_a_wrong_unit(check, gravity, unit):
    assert f"in {unit};" in check((RIDE + 1) * gravity)["unit_suspect"].message
    assert check((RIDE + 1) * gravity, gain=1 / gravity) == {}
    assert "in g;" in check(RIDE + 1, gain=1 / gravity)["unit_suspect"].message


@pytest.mark.parametrize("size", [999, 65_536, 70_001])
def test_a_survey_agrees_with_numpy_for_any_chunk_size(size):
    clean = changed(ride(2, 2000, 100), slice(60_000, 140_000), 0.25)
    clean = changed(clean, 196_608, clean[[196_607, 196_609]].mean())
    chunks = np.split(changed(clean, 196_608, 30), range(size, len(clean), size))
    scan = FaultScan([ChunkedSegment(chunks, 2000, 7)], 5, 5)
    assert [spike.time_s for spike in scan.spikes] == [7 + 196_608 / 2000]
    assert [(hold.start_s, hold.duration_s) for hold in scan.holds] == [(37, 40)]
    assert (scan.n_samples, scan.high.values[0]) == (len(clean), np.float32(clean.max()))
    assert (scan.mean, scan.deviation) == pytest.approx((clean.mean(), clean.std()), rel=1e-5)


def test_a_faulty_channel_is_marked_unfit_and_the_others_go_on(tmp_path):
    archive, good = new_archive(tmp_path), Signal(RIDE, RATE_HZ)
    signals = {
        "good": good,
        "clips": replace(good, values=np.minimum(RIDE, 3)),
        "dead": replace(good, values=0 * RIDE),
        "speed": Signal(np.full(120, 30.0), 1, "speed"),
    }
    add_trial(archive, [stored_run(archive, "r1", signals)])
    tables = publish(archive, only=["peaks"])
    marks = "SELECT channel, fit_for_use, a_max_is_lower_bound FROM peak_stats ORDER BY 1"
    assert tables.execute(marks).fetchall() == [("clips", False, True), ("good", True, False)]
    rows = {row["channel"]: row for row in query(tables, "FROM quality")}
    assert rows.keys() == {"good", "clips", "dead"}
    assert (rows["clips"]["n_clipped"], rows["clips"]["maximum"]) == (np.sum(RIDE >= 3), 3)


@pytest.mark.parametrize(
    ("pattern", "names", "rate_hz", "gain"),
    [
        ("flume*/*.csv", ["ACC_Heave_SB [m/s2]", "ACC_HEAVE_PS [m/s2]"], 200, 1 / 9.80665),
        ("drifting-buoy/*.dat", ["4"], 11.89, 1 / 9.80665),
        ("formats/xsens/data*", ["Acc_X", "Acc_Y", "Acc_Z"], 50, 1 / 9.80665),
    ],
)
def test_real_records_raise_no_alarm(check, public_data, pattern, names, rate_hz, gain):
    blocks = list(open_recording(next(public_data.glob(pattern))).blocks(names))
    for name in names:
        values = np.concatenate([block.values[name] for block in blocks])
        assert check(values, rate_hz, gain, axis="z" if len(names) < 3 else "x") == {}


@pytest.mark.parametrize(("speed", "codes"), [(2, []), (4, ["clipped"]), (6, ["clipped"])])
def test_a_real_gauge_clips_where_a_wider_one_beside_it_does_not(check, public_data, speed, codes):
    result = read_back(public_data / "water-entry" / f"{speed}mps_sphere_1.ide")
    assert list(check(result.values("X (40g)"), 2000)) == codes
    assert check(result.values("X (100g)"), 20_000) == {}


def test_a_few_samples_are_not_taken_for_a_dead_gauge(check):
    assert check(RIDE[:3]) == {}


def test_strong_vibration_and_tall_pulses_are_not_taken_for_a_wrong_unit(check):
    assert check(10 * np.sin(2 * np.pi * 31.7 * TIMES_S)) == {}
    assert check(pulses(1.0, peak=20)) == {}


@pytest.mark.parametrize("rate_hz", [100, 200, 2000])
@pytest.mark.parametrize("share", [0.99, 0.8, 0.5])
@pytest.mark.parametrize("sign", [1, -1])
def test_overrange_that_wraps_is_unfit(check, rate_hz, share, sign):
    values = ride(3, rate_hz, 60) + 1
    full_scale = share * values.max()
    findings = check(wrapped(sign * values, full_scale), rate_hz, gain=sign)
    assert list(findings) == ["wrapped", "clipped"]
    assert findings["wrapped"].unfit
    assert values[round(findings["wrapped"].time_s * rate_hz)] > full_scale


def test_an_unsigned_converter_wraps_too(check):
    counts = (32_768 + RIDE * 40_000 / RIDE.max()).astype(np.int64).astype(np.uint16)
    assert "wrapped" in check(counts, gain=1e-4)


@pytest.mark.parametrize("ringing_hz", [30, 60, 75, 90, 99])
@pytest.mark.parametrize("decay_s", [0.005, 0.02, 0.3])
def test_ringing_that_is_barely_sampled_is_no_wrap(check, ringing_hz, decay_s):
    since_s = TIMES_S % 1.7313
    ringing = 20 * np.exp(-since_s / decay_s) * np.sin(2 * np.pi * ringing_hz * since_s)
    assert "wrapped" not in check(RIDE + ringing)


def test_noise_and_square_waves_are_no_wrap(check):
    for seed, count in enumerate([30, 100, 300, 3000] * 10):
        assert "wrapped" not in check(np.random.default_rng(seed).normal(size=count))
    assert "wrapped" not in check(np.sign(np.sin(TIMES_S)) + RIDE / 100)


@pytest.mark.parametrize("size", [5, 200, 150_000])
@pytest.mark.parametrize("step", [1e-4, 0.5, 3])
def test_the_levels_at_each_end_are_those_of_a_full_count(size, step):
    values = (np.random.default_rng(size).normal(size=size) / step).round()
    scan = FaultScan([ChunkedSegment([values], RATE_HZ)], None, 5)
    for end in (scan.high, scan.low):
        levels, counts = np.unique(end.sign * values, return_counts=True)
        assert end.values.tolist() == levels[::-1][:9].tolist()
        assert end.counts.tolist() == counts[::-1][:9].tolist()
