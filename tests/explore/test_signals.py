"""Signals come back out as they went in, and as the stages saw them."""

import csv
import io

import numpy as np
import pytest

import slamline
from slamline.analysis.signal import pieces
from slamline.archive.snapshots import find_snapshot
from slamline.processing.process import process
from slamline.schemas.method import Method
from slamline.schemas.records.source import Segment
from slamline.stages.inputs import record
from tests.explore.calibration import with_gain
from tests.support import reference
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run

RATE_HZ = 4000
TIME_S = np.arange(120 * RATE_HZ) / RATE_HZ
OMEGA = 2 * np.pi * 0.8
HEAVE_M = 0.3 * np.cos(OMEGA * TIME_S)
RIGID_G = -(OMEGA**2) * HEAVE_M / 9.80665
RINGING_G = 0.2 * np.sin(2 * np.pi * 700 * TIME_S) + 0.1 * np.sin(2 * np.pi * 16 * TIME_S)
SLAMS = reference.slam_train(200, 60, 1)
GAPPED = (
    Segment(first=0, count=6000, rate_hz=200, start_s=5),
    Segment(first=6000, count=100, rate_hz=200, start_s=40),
    Segment(first=6100, count=5900, rate_hz=200, start_s=50),
)
STAGES = {"stages": {"only": ["impacts"]}}

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    archive = new_archive(tmp_path_factory.mktemp("signals"))
    noise = np.random.default_rng(0).normal(0, 0.002, len(TIME_S))
    volts = Signal((RIGID_G + RINGING_G + noise) / 2, RATE_HZ)
    others = {
        "p": Signal(SLAMS, 200, "pressure", None, None),
        "y": Signal(SLAMS[::-1], 200, axis="y"),
        "clipped": Signal(np.minimum(SLAMS, np.percentile(SLAMS, 97)), 200, location="bow"),
    }
    runs = [
        with_gain(stored_run(archive, "sine", {"z": volts}), 2, 1),
        stored_run(archive, "slams", {"z": Signal(SLAMS, 200), **others}),
        stored_run(archive, "gaps", {"z": Signal(SLAMS, 200, segments=GAPPED)}),
    ]
    add_trial(archive, runs, "t")
    publish(archive, ["impacts"]).close()
    return archive


def read(archive, run, part, channel="z", **options):
    return slamline.read_signal(archive.location, "t", run, channel, part, **options)


@pytest.mark.parametrize(
    ("part", "unit", "truth", "tolerance"),
    [
        ("raw", "g", 1 + RIGID_G + RINGING_G, 0.012),
        ("rigid", "g", RIGID_G, 0.008),
        ("vibration", "g", RINGING_G, 0.02),
        ("velocity", "m/s", -0.3 * OMEGA * np.sin(OMEGA * TIME_S), 0.03),
        ("displacement", "m", HEAVE_M, 0.015),
    ],
)
def test_each_part_is_the_motion_that_was_recorded(archive, part, unit, truth, tolerance):
    signal = read(archive, "sine", part, start_s=30, end_s=90)
    inside = slice(30 * RATE_HZ, 90 * RATE_HZ)
    assert signal.unit == unit
    np.testing.assert_allclose(signal.time_s, TIME_S[inside], atol=1e-9)
    np.testing.assert_allclose(signal.values, truth[inside], atol=tolerance)


def test_a_window_of_a_long_record_is_the_same_as_that_of_the_whole(archive, monkeypatch):
    whole = {part: read(archive, "sine", part).values for part in ("raw", "rigid", "vibration")}
    assert np.ptp(whole["raw"] - whole["rigid"] - whole["vibration"]) < 1e-9
    monkeypatch.setattr(record, "_MAX_WHOLE_SAMPLES", 1000)
    monkeypatch.setattr(pieces, "PIECE", 1 << 15)
    for part, values in whole.items():
        window = read(archive, "sine", part, start_s=65.00025, end_s=66)
        np.testing.assert_allclose(window.values, values[260_001:264_000], atol=1e-5)


def test_time_jumps_at_a_gap_and_a_short_stretch_is_named(archive):
    raw = read(archive, "gaps", "raw")
    np.testing.assert_array_equal(raw.values, SLAMS)
    assert raw.time_s[[0, 5999, 6000, 6100]] == pytest.approx([5, 34.995, 40, 50])
    with pytest.warns(UserWarning, match="1 stretch.* left out"):
        assert len(read(archive, "gaps", "rigid").values) == 11_900


def test_an_unfit_channel_gives_a_warning(archive):
    with pytest.warns(UserWarning, match=r"\[clipped\]"):
        read(archive, "slams", "raw", "clipped")


def test_a_snapshot_keeps_its_own_calibration_and_filter(tmp_path):
    archive = new_archive(tmp_path)
    run = stored_run(archive, "r", {"z": Signal(SLAMS, 200)})
    add_trial(archive, [run], "t")
    with pytest.warns(UserWarning, match="not processed yet"):
        np.testing.assert_array_equal(read(archive, "r", "raw").values, SLAMS)
    process(archive, Method("default", STAGES | {"decomposition": {"cutoff": "4 Hz"}}))
    first = find_snapshot(archive).id
    add_trial(archive, [with_gain(run, 2)], "t")
    with pytest.warns(UserWarning, match="stale"):
        np.testing.assert_array_equal(read(archive, "r", "raw").values, SLAMS)
    process(archive, Method("default", STAGES))
    for snapshot, gain, cutoff_hz in ((first, 1, 4), (None, 2, 10)):
        expected = gain * reference.peak_statistics(SLAMS, 200, cutoff_hz)["a_max"]
        found = read(archive, "r", "rigid", snapshot=snapshot).values.max()
        assert found == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("u", "slams", "z"), "no trial 'u'"),
        (("t", "slam", "z"), "did you mean 'slams'"),
        (("t", "slams", "Z"), "did you mean 'z'"),
        (("t", "slams", "z", "rigid-body"), "did you mean 'rigid'"),
        (("t", "slams", "p", "rigid"), "it measures pressure"),
        (("t", "slams", "y", "velocity"), "not vertical"),
    ],
)
def test_a_mistake_is_named(archive, arguments, message):
    with pytest.raises(slamline.SlamlineError, match=message):
        slamline.read_signal(archive.location, *arguments)


@pytest.mark.parametrize(("start_s", "end_s"), [(36, 39), (20, 10), (99, None), (np.nan, 20)])
def test_an_empty_window_is_refused(archive, start_s, end_s):
    with pytest.raises(slamline.SlamlineError, match=r"lasts from 5 to 79\.5 s, with gaps"):
        read(archive, "gaps", "raw", start_s=start_s, end_s=end_s)


def test_the_command_prints_times_and_values(archive, invoke):
    place = "--archive", archive.location, "--trial", "t", "--run", "slams", "--channel", "z"
    done = invoke("signal", *place, "--start", "12", "--end", "0.5 min", "--format", "csv")
    heading, *rows = csv.reader(io.StringIO(done.stdout))
    assert heading == ["time_s", "value"]
    np.testing.assert_allclose(
        np.array(rows, float).T, [np.arange(2400, 6000) / 200, SLAMS[2400:6000]], rtol=1e-12
    )
    assert "z, raw, in g" in done.stderr


def test_waveforms_are_aligned_on_the_peaks_of_their_rows(archive):
    chosen = "FROM impacts WHERE gauge_location = 'lcg' ORDER BY peak_g"
    with pytest.warns(UserWarning, match="left out"):
        table = slamline.read_waveforms(
            archive.location, chosen, before_s=0.1, after_s=9, rate_hz=200
        )
    with slamline.connect(archive.location) as connection:
        assert table["peak_g"].to_pylist() == [row["peak_g"] for row in query(connection, chosen)]
    values = np.stack(table["waveform"].to_numpy())
    assert (len(values) > 150, table["lag_s"][0][20].as_py()) == (True, 0)
    np.testing.assert_allclose(values[:, 20], table["peak_g"], rtol=1e-6)
    for row in (row for row in table.to_pylist() if row["run_id"] == "gaps"):
        at_s = np.round(row["time_s"] + np.array(row["lag_s"]), 6)
        is_missing = (at_s < 5) | ((at_s >= 35) & (at_s < 50)) | (at_s >= 79.5)
        assert [value is None for value in row["waveform"]] == is_missing.tolist()


def test_waveforms_take_a_table_and_refuse_what_would_mislead(archive):
    slams = {"trial_id": ["t"], "run_id": ["slams"], "channel": ["z"], "time_s": [10]}
    [row] = slamline.read_waveforms(archive.location, slams, "raw").to_pylist()
    assert (row["waveform"], row["waveform_unit"]) == (SLAMS[1900:2101].tolist(), "g")
    assert len(slamline.read_waveforms(archive.location, "FROM impacts WHERE false")) == 0
    with pytest.raises(slamline.SlamlineError, match="would miss the peaks"):
        slamline.read_waveforms(archive.location, slams, "raw", rate_hz=50)
    with pytest.raises(slamline.SlamlineError, match="column time_s"):
        slamline.read_waveforms(archive.location, "FROM run_stats")
