"""A long record is worked through in pieces, with the same results and at a bounded cost."""

import tracemalloc

import numpy as np
import pytest

from slamline.analysis.signal import pieces
from slamline.schemas.manifest.structure import Structure
from slamline.simulate import panel_record
from slamline.stages.inputs import record
from tests.support import reference
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run

RATE_HZ = 2000
TABLES = [
    *("decomposition", "peaks", "peak_stats", "spectra", "velocity_stats", "impacts"),
    *("vibration_stats", "exposure", "spinal_dose", "shock_spectra", "wave_stats"),
    *("gauge_events", "gauge_stats", "gauge_waveforms", "event_motions"),
]


def archive_of(folder, minutes, length="11 m"):
    slams = np.tile(reference.slam_train(RATE_HZ, 60), minutes)
    slams *= np.linspace(1, 1.5, len(slams))
    slams += 0.2 * np.sin(np.arange(len(slams)) / RATE_HZ)
    slams[65_530:65_540] = np.nan
    strain = Signal(100 * np.abs(slams) ** 3, RATE_HZ, quantity="strain", location=None, axis=None)
    archive = new_archive(folder)
    run = stored_run(archive, "r", {"z": Signal(slams, RATE_HZ), "strain": strain})
    add_trial(archive, [run], craft={"id": "boat", "length": length})
    return archive


def close_to(value):
    is_number = isinstance(value, float | list)
    return pytest.approx(value, rel=1e-4, abs=1e-5) if is_number else value


def treat_as_long(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE", 1 << 14)
    monkeypatch.setattr(record, "_MAX_WHOLE_SAMPLES", 1000)
    monkeypatch.setattr(record, "_MAX_KEPT_BYTES", 1000)


@pytest.mark.parametrize("length", ["11 m", "150 m"])
def test_every_result_is_that_of_the_whole_record(tmp_path, monkeypatch, length):
    whole = publish(archive_of(tmp_path / "whole", 2, length))
    treat_as_long(monkeypatch)
    sizes, cut = [], pieces.LazyArray.__getitem__

    def watched(array, span):
        sizes.append(len(values := cut(array, span)) / len(array))
        return values

    monkeypatch.setattr(pieces.LazyArray, "__getitem__", watched)
    pieced = publish(archive_of(tmp_path / "pieced", 2, length))
    assert np.median(sizes) < 0.2
    for table in TABLES:
        expected, found = (query(each, f"FROM {table}") for each in (whole, pieced))
        assert expected, table
        for row, wanted in zip(found, expected, strict=True):
            assert row == {name: close_to(value) for name, value in wanted.items()}, table


def test_a_long_gauge_is_read_in_order_and_not_once_for_each_event(tmp_path, monkeypatch):
    rng, onset_s = np.random.default_rng(0), np.arange(1.0, 1790)
    shape = panel_record.pulse(panel_record.event_times(RATE_HZ), 0.029, 0.03)
    sizes = rng.uniform(200, 400, len(onset_s))
    strain = panel_record.repeated(shape, onset_s, sizes, RATE_HZ, 1800 * RATE_HZ)
    archive = new_archive(tmp_path)
    add_trial(archive, [stored_run(archive, "r", {"s": Signal(strain, RATE_HZ, "strain")})])
    treat_as_long(monkeypatch)
    firsts, read = [], record.read_signal

    def watched(store, signal, first, count):
        firsts.append(first)
        return read(store, signal, first, count)

    monkeypatch.setattr(record, "read_signal", watched)
    [waveform] = query(publish(archive, ["gauge_events"]), "FROM gauge_waveforms")
    assert waveform["n_events"] == len(onset_s) // 3
    # Each step back is a new pass, but for the few that finding peaks looks ahead.
    assert np.count_nonzero(np.diff(firsts) < -10 * pieces.PIECE) < 10


def peak_bytes(folder, stage, n_gauges):
    """Of processing one test of a simulated panel that has this many accelerometers."""
    rate_hz, gauges = 4000, [f"a{number}" for number in range(n_gauges)]
    times_s, blows_s = np.arange(60 * rate_hz) / rate_hz, np.arange(5.0, 60, 10)
    force = panel_record.hammer_force_n(times_s, blows_s, np.linspace(300, 400, len(blows_s)))
    response = panel_record.dry_acceleration_m_s2(force, rate_hz, 0.2, 0.15)
    signals = {name: Signal(response, rate_hz, location=name) for name in gauges}
    structure = {
        "hammer": {"hammer_tests": {"t": {"force": "f", "responses": gauges, "runs": ["r"]}}},
        "ringing": {"arrays": {"t": gauges}},
    }[stage]
    archive = new_archive(folder)
    run = stored_run(archive, "r", {"f": Signal(force, rate_hz, "force"), **signals})
    add_trial(archive, [run], structure=Structure(**structure))
    tracemalloc.start()
    try:
        db = publish(archive, stages={"only": [stage], "skip": ["quality"]})
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    shapes = {"hammer": "mode_shapes", "ringing": "ringing_shapes"}[stage]
    assert len(query(db, f"SELECT DISTINCT gauge FROM {shapes}")) == n_gauges
    return peak


@pytest.mark.parametrize("stage", ["hammer", "ringing"])
def test_the_gauges_of_a_panel_are_not_all_held_at_once(tmp_path, stage):
    few, many = (peak_bytes(tmp_path / str(count), stage, count) for count in (2, 42))
    # Holding them all would take 40 records more.
    one_record = 60 * 4000 * 8
    assert many - few < 20 * one_record
