"""Faults of loggers that take more than one file or block, and real records that have none."""

import numpy as np
import pytest

from slamline.ingest.recording import clocks, sorting
from slamline.ingest.recording.streams import read_streams
from slamline.readers.detect import open_recording
from slamline.readers.recording import Block, ReadHints
from tests.ingest.trials import TIMES, VALUES, codes, ingested, recording, table, write_trial
from tests.support import loggers
from tests.support.archives import new_archive, publish, query
from tests.support.reference import slam_train

LIMIT = 2.71313


def reaching(n_samples, seed, to=LIMIT):
    """Another record, scaled so that this many of its samples are over the limit, and cut there."""
    values = np.roll(VALUES, 300 * seed) + np.random.default_rng(seed).normal(0, 0.01, len(VALUES))
    over = np.sort(values)[-n_samples - 1 :][:2].mean() if n_samples else 1.1 * values.max()
    return np.minimum(values * LIMIT / over, to).round(5)


def test_a_limit_that_is_seen_once_is_known_for_the_gauge(tmp_path):
    archive = new_archive(tmp_path / "archive")
    trials = {
        "runs": {"often": reaching(30, 1), "once": reaching(1, 2), "never": reaching(0, 3)},
        "once each": {"a": reaching(1, 4), "b": reaching(1, 5), "never": reaching(0, 6)},
        "copies": {"a": reaching(0, 7), "b": reaching(0, 7)[::-1]},
    }
    for name, runs in trials.items():
        files = {f"{run}.csv": recording(values=values) for run, values in runs.items()}
        listed = [{"id": run, "file": f"{run}.csv"} for run in runs]
        ingested(archive, write_trial(tmp_path / name, files, runs=listed))
    axes = {"ax (g)": -reaching(30, 8), "az (g)": reaching(1, 9)}
    channels = {name: {"quantity": "acceleration"} for name in ("ax", "az")}
    files = {"run.csv": table({"time (s)": TIMES, **axes})}
    ingested(archive, write_trial(tmp_path / "channels", files, channels=channels))
    sql = "SELECT trial_id, run_id, channel FROM peak_stats WHERE a_max_is_lower_bound"
    assert {tuple(row.values()) for row in query(publish(archive, only=["peaks"]), sql)} == {
        ("runs", "often", "az"),
        ("runs", "once", "az"),
        ("once each", "a", "az"),
        ("once each", "b", "az"),
        ("channels", "r1", "ax"),
        ("channels", "r1", "az"),
    }


def test_parts_too_short_for_impacts_are_accounted_for_there(tmp_path):
    archive, rows = new_archive(tmp_path / "archive"), np.arange(12_000)
    values = slam_train(200, 60)
    values[6000:6800] = 1 + 2 * (values[6000:6800] - 1) * values.max() / values[6000:6800].max()
    files = {"run.csv": recording(rows / 200 + (rows >= 6000) + (rows >= 6800), values)}
    ingested(archive, write_trial(tmp_path / "trial", files))
    connection = publish(archive, only=["impacts"])
    (problem,) = query(connection, "FROM problems WHERE code = 'short_segments'")
    assert problem["stage"] == "velocity"
    assert "4 s, or 6.7 % of the run" in problem["message"]
    assert "is larger than" in problem["message"]


def test_a_sensor_that_joins_late_has_its_own_channel(tmp_path):
    times = np.append(TIMES, TIMES[5000:] + 0.001)
    names, order = np.repeat(["C4:7F", "D1:02"], [8000, 3000]), np.argsort(times)
    columns = {"time (s)": times, "Device ID": names, "az (g)": np.append(VALUES, VALUES[:3000])}
    files = {"run.csv": table({header: cells[order] for header, cells in columns.items()})}
    channels = {f"az ({name})": {"quantity": "acceleration"} for name in ("C4:7F", "D1:02")}
    folder = write_trial(tmp_path / "trial", files, channels=channels)
    (run,) = ingested(new_archive(tmp_path / "archive"), folder).runs
    found = [
        (s.count, s.rate_hz, s.start_s) for c in run.channels.values() for s in c.source.segments
    ]
    assert found == [(8000, 200, 0), (3000, 200, 25.001)]


def test_a_row_with_no_readable_time_is_named_if_it_held_the_largest_value(tmp_path):
    cells = np.where(VALUES.max() == VALUES, "#REF!", TIMES.astype(str))
    folder = write_trial(tmp_path / "trial", {"run.csv": recording(cells)})
    trial = ingested(new_archive(tmp_path / "archive"), folder)
    assert codes(trial) == ["time_unreadable", "time_unreadable", "dropout_bridged"]
    assert f"holds {VALUES.max():.6g}, more than" in trial.findings[1].message


def test_a_run_log_may_give_its_seconds_in_capitals(tmp_path):
    files = {"run.csv": recording(), "log.csv": "RUN,FILE,START (S),END (S)\nr1,run.csv,5,25\n"}
    folder = write_trial(tmp_path / "trial", files, trial={"run_log": "log.csv"}, runs=[])
    (run,) = ingested(new_archive(tmp_path / "archive"), folder).runs
    assert [(s.start_s, s.count) for s in run.channels["az"].source.segments] == [(5, 4000)]


@pytest.mark.parametrize("n_blocks", [1, 7, 23])
def test_rows_are_sorted_across_blocks(monkeypatch, n_blocks):
    monkeypatch.setattr(sorting, "_HELD_ROWS", 200)
    written = np.array_split(loggers.swapped_packets(8000, 20, 3), n_blocks)
    blocks = (Block("", {"row": rows}, TIMES[rows]) for rows in written)
    rows = [block.values["row"] for block in sorting.RowSorter().in_order(blocks)]
    assert np.array_equal(np.concatenate(rows), np.arange(8000))


def test_stalls_are_undone_across_blocks(monkeypatch, tmp_path):
    monkeypatch.setattr(clocks, "_STALL_BLOCK", 3000)
    monkeypatch.setattr(clocks, "_STALL_MARGIN", 1000)
    with clocks.Stamps(new_archive(tmp_path).store, "run.csv") as stamps:
        stamps.add(loggers.arrivals(TIMES, 8, [(5, 1), (14.5, 1), (29.9, 0.5), (35, 1)]))
        time_base, stalls = stamps.fitted
    assert ([stretch.rate_hz for stretch in time_base.stretches], len(stalls)) == ([200], 4)


@pytest.mark.parametrize(
    "pattern",
    [
        "drifting-buoy/*.dat",
        "flume*/*.csv",
        "water-entry/*.ide",
        "formats/sensor-logger/*.csv",
        "formats/xsens/data*",
        "formats/tdms/*.tdms",
        "formats/lvm/*.lvm",
    ],
)
def test_no_channel_of_a_real_record_has_such_a_fault(public_data, tmp_path, pattern):
    store, paths = new_archive(tmp_path).store, list(public_data.glob(pattern))
    assert paths
    for path in paths:
        opened = open_recording(path)
        names = [channel.name for channel in opened.channels]
        streams = read_streams(store, iter([(path.name, opened, ReadHints())]), names)
        assert {finding.code for finding in streams.findings} <= {"rate_rounded"}
        assert all(len(stream.recorded) == 1 for stream in streams.channels.values())
