"""Simulated runs with time at the dock, a transit or a change of speed in them."""

import numpy as np
import pytest

from slamline.schemas.records.source import Segment
from slamline.stages.quality.steadiness import CHECK_STEADINESS
from tests.support.archives import Signal, query
from tests.support.gauges import (
    findings_of,
    problems,
    processed,
    rides,
    ship_motion_g,
    window_in,
    write_run,
)
from tests.support.passages import passage


def dock(duration_s):
    return np.random.default_rng(0).normal(1, 0.02, 100 * duration_s)


def window(archive, values, rate_hz=100, segments=(), **others):
    signals = {"z": Signal(values, rate_hz, segments=segments), **others}
    found = findings_of(CHECK_STEADINESS, archive, signals)
    return window_in(found["z", "unsteady_run"].message) if found else None


def test_steady_rides_raise_no_alarm(archive):
    for values in (ride.vertical_g(forward_m) for ride in rides() for forward_m in (0, 4)):
        assert window(archive, values) is None
    rng = np.random.default_rng(1)
    for hours, width in [(0.3, 0.12), (0.3, 0.4), (3, 0.12), (3, 0.25)] * 3:
        assert window(archive, ship_motion_g(rng, hours * 3600, 5, width=width), 5) is None


def test_a_sea_that_builds_over_hours_is_no_change_of_speed(archive):
    waves = ship_motion_g(np.random.default_rng(2), 6 * 3600, 5) - 1
    assert window(archive, waves * np.geomspace(1, 2, len(waves)), 5) is None


def test_a_drop_a_moment_at_rest_and_a_stuck_gauge_are_not_unsteady_runs(archive):
    drop, ride = dock(120), rides()[0].cg_z_g
    drop[6000:6300] += 5 * np.exp(-np.arange(300) / 50) * np.cos(np.arange(300) / 10)
    for values in (drop, np.r_[dock(5), ride], np.r_[ride, np.full(10_000, 0.3)]):
        assert window(archive, values) is None


def test_the_window_is_the_run(archive):
    fast, slower, gentle = (ride.cg_z_g for ride in rides())
    assert window(archive, np.r_[dock(600), gentle, dock(90)]) == pytest.approx([600, 840], abs=12)
    assert window(archive, np.r_[gentle, fast]) == pytest.approx([240, 480], abs=12)
    assert window(archive, np.r_[fast, slower]) == pytest.approx([0, 240], abs=20)


def test_the_window_counts_the_time_lost_in_a_gap(archive):
    values = np.r_[dock(100), rides()[0].cg_z_g]
    parts = [(0, 5000, 0), (5000, 29_000, 550)]
    segments = tuple(Segment(first=f, count=n, rate_hz=100, start_s=s) for f, n, s in parts)
    assert window(archive, values, segments=segments) == pytest.approx([600, 840], abs=12)


@pytest.mark.parametrize("names", [["speed"], ["latitude", "longitude"]])
def test_a_change_of_speed_that_the_ride_hides_shows_in_speed_or_position(archive, names):
    def found(later_kn):
        track = passage((160, 30, 0), (70, later_kn, 0), turn_s=10, surge_kn=1.0)
        values = {**vars(track), "speed": track.speed_kn}
        others = {name: Signal(values[name], 1, name, axis=None) for name in names}
        return window(archive, rides()[0].cg_z_g, **others)

    assert found(24) == pytest.approx([0, 160], abs=12)
    assert found(29) is None


@pytest.mark.parametrize("scale", [1, 9])
def test_pasting_the_window_ends_the_warning(tmp_path, scale):
    root, ride = scale**0.5, rides()[0].cg_z_g
    values = np.r_[dock(200), ride, dock(100)]
    signals, keys = {"z": values, "s": 50 * values}, {"s": {"quantity": "strain", "unit": "ue"}}

    def tables(name, start_s, end_s):
        run = {"start": f"{start_s} s", "end": f"{end_s} s"}
        folder = write_run(
            tmp_path / name / "t", 100 * root, signals, keys, run, trial={"scale": scale}
        )
        return processed(tmp_path / name, [folder])

    first = tables("first", 60 / root, 510 / root)
    (problem,) = problems(first, "t", "unsteady_run")
    pasted = window_in(problem["message"])
    assert np.multiply(pasted, root) == pytest.approx([200, 440], abs=12)
    assert first.execute("SELECT fit_for_use FROM quality").fetchall() == [(False,)] * 2
    second = tables("second", *pasted)
    assert problems(second, "t", "unsteady_run") == []
    (row,) = query(second, "FROM peak_stats")
    assert row["fit_for_use"]
    assert row["rms"] == pytest.approx(ride.std(), rel=0.12)
