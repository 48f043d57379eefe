import numpy as np
import pytest

from slamline.schemas.records.source import Segment
from slamline.stages.inputs import record
from tests.support import reference
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run

ONLY = ["peaks", "spectrum"]


def tables_of(tmp_path, signal, **sections):
    archive = new_archive(tmp_path)
    add_trial(archive, [stored_run(archive, "r1", {"z": signal})])
    return publish(archive, ONLY, **sections)


def codes(connection):
    return {row["code"] for row in query(connection, "FROM problems")}


@pytest.mark.parametrize(
    ("rate_hz", "cutoff_hz"), [(100, 10), (2048, 10), (25_000, 10), (25_000, 60)]
)
def test_statistics_are_within_half_a_per_cent_of_the_definition(tmp_path, rate_hz, cutoff_hz):
    values = reference.slam_train(rate_hz)
    signal = Signal(values.astype(np.float32), rate_hz)
    connection = tables_of(tmp_path, signal, decomposition={"cutoff": f"{cutoff_hz} Hz"})
    [found] = query(connection, "FROM peak_stats")
    expected = reference.peak_statistics(values, rate_hz, cutoff_hz)
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.005)
    assert found["filter"].startswith(f"kaiser {cutoff_hz} Hz")
    assert query(connection, "SELECT value FROM peaks WHERE rank = 1") == [
        {"value": found["a_max"]}
    ]
    assert codes(connection) == set()


def test_a_record_too_long_to_keep_is_streamed_to_the_same_answer(tmp_path, monkeypatch):
    signal = Signal(reference.slam_train(5000), 5000)
    kept = query(tables_of(tmp_path / "kept", signal), "FROM peak_stats")
    monkeypatch.setattr(record, "_MAX_KEPT_BYTES", 1000)
    assert query(tables_of(tmp_path / "streamed", signal), "FROM peak_stats") == kept


def test_nothing_is_filtered_across_a_gap(tmp_path):
    sine = np.sin(2 * np.pi * np.arange(2000) / 100)
    segments = tuple(
        Segment(first=2000 * i, count=2000, rate_hz=100, start_s=60 * i) for i in (0, 1)
    )
    connection = tables_of(tmp_path, Signal(np.r_[sine, sine + 5], 100, segments=segments))
    peaks = query(connection, "FROM peaks ORDER BY time_s")
    assert [peak["value"] for peak in peaks] == pytest.approx([1] * 40, abs=0.01)
    assert [peak["time_s"] for peak in peaks[19:21]] == pytest.approx([19.25, 60.25])


def test_a_slow_record_goes_on_unfiltered_with_a_warning(tmp_path):
    connection = tables_of(tmp_path, Signal(reference.slam_train(20), 20))
    [found] = query(connection, "FROM peak_stats")
    assert (found["filter"], found["fit_for_use"]) == ("none", False)
    assert "undersampled" in codes(connection)


def test_a_record_dominated_by_vibration_is_warned_of(tmp_path):
    values = reference.slam_train(500) + 3 * np.sin(2 * np.pi * 30 * np.arange(65_000) / 500)
    connection = tables_of(tmp_path, Signal(values, 500))
    [spectrum] = query(connection, "FROM spectra")
    assert (spectrum["dominant_hz"], spectrum["encounter_hz"]) == pytest.approx((30, 0.95))
    assert "vibration_dominates" in codes(connection)


def test_a_maximum_far_above_a_1_100_is_warned_of(tmp_path):
    values = reference.slam_train(100, duration_s=700)
    values[30_000:30_015] += 40 * np.hanning(15)
    assert "maximum_stands_out" in codes(tables_of(tmp_path, Signal(values, 100)))


@pytest.mark.parametrize(
    ("signal", "reason"),
    [
        (Signal(np.sin(np.arange(100)), 100), "too short"),
        (Signal(np.full(1000, 0.3), 100), "never changes"),
        (Signal(np.sin(np.arange(1000)), 100, "strain"), "applies to"),
    ],
)
def test_what_cannot_be_analysed_is_skipped_with_a_reason(tmp_path, signal, reason):
    connection = tables_of(tmp_path, signal)
    [result] = query(connection, "FROM results WHERE stage = 'peaks'")
    assert result["status"] == "skipped"
    assert reason in result["reason"]
    assert query(connection, "FROM peak_stats") == []
