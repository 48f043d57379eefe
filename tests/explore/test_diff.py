"""What changed between two snapshots, and how much."""

from dataclasses import astuple

import pytest

from slamline.archive.snapshots import snapshot_pair
from slamline.explore.partial import process_part, select_trials
from slamline.fleet.diff import diff_snapshots
from slamline.processing.process import process
from slamline.schemas.method import Method
from slamline.upkeep.withdrawal import set_withdrawn
from tests.explore.calibration import with_gain
from tests.support import reference
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run
from tests.support.fleets import waves
from tests.support.small_fleet import PEAKS_ONLY, add_small_trial, small_fleet


def last_change(archive):
    process(archive, PEAKS_ONLY)
    return diff_snapshots(archive, *snapshot_pair(archive, []))


def test_diff_names_what_changed_in_a_trial(tmp_path):
    archive = small_fleet(tmp_path, n_trials=1)

    def run(name, speed_kn=30, seconds=20):
        return stored_run(archive, name, {"z": waves(1, seconds)}, speed_kn=speed_kn)

    add_trial(archive, list(map(run, "abc")), "t", {"id": "boat"})
    process(archive, PEAKS_ONLY)
    later = [run("a", speed_kn=32.5), run("b", seconds=25), run("c")]
    add_trial(archive, [with_gain(each, 2) for each in later], "t", {"id": "boat", "beam": "3 m"})
    set_withdrawn(archive, "trial-0", True)
    add_small_trial(archive, 1)
    assert {astuple(each)[1:] for each in last_change(archive).differences} == {
        ("t", None, "3 m", "craft.beam"),
        ("t", "1", "2", "every run, channel z: gain"),
        ("t", "30", "32.5", "run a, speed_kn"),
        ("t", "20", "25", "run b, channel z: duration_s"),
        ("t", None, "read differently from the same file", "run b, channel z: samples"),
        ("trial-0", "1 run(s)", None, "withdrawn"),
        ("trial-1", None, "1 run(s)", "added"),
    }
    add_trial(archive, [with_gain(later[0], 2), run("d")], "t", {"id": "boat", "beam": "3 m"})
    found = {(each.what, each.after) for each in last_change(archive).differences}
    assert found == {("runs b, c", "removed"), ("run d", "added")}


def test_a_small_change_to_a_sure_value_outranks_a_larger_one_to_an_unsure_one(tmp_path):
    archive = new_archive(tmp_path)
    runs = [
        stored_run(archive, name, {"z": Signal(reference.slam_train(100, seconds, 1), 100)})
        for name, seconds in (("short", 60), ("long", 1500))
    ]
    add_trial(archive, runs)
    with publish(archive, ["peaks"]) as tables:
        [sure] = query(tables, "FROM peak_stats WHERE run_id = 'long'")
    add_trial(archive, [with_gain(runs[0], 1.08), with_gain(runs[1], 0.95)])
    found = last_change(archive)
    first, second = found.runs
    assert first.run_id == "long"
    assert [first.change_pct, second.change_pct] == pytest.approx([-5, 8], abs=0.01)
    value, low = sure[first.statistic], sure[f"{first.statistic}_low"]
    assert first.in_margins == pytest.approx(-0.05 * value / (value - low), rel=1e-3)
    assert found.statistics[0].largest_in_margins == pytest.approx(first.in_margins)


def test_what_a_partial_snapshot_lacks_is_not_a_change(tmp_path):
    process(archive := small_fleet(tmp_path, n_trials=3), Method())
    part = process_part(archive, Method(), select_trials(archive.catalog(), ["trial-0"], []))
    found = diff_snapshots(archive, *snapshot_pair(archive, [part.snapshot]))
    assert found.after.partial
    assert [found.differences, found.statistics, found.runs, found.coefficients] == [[]] * 4
