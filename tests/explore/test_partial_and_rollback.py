"""Trying a method on part of an archive, and going back to an earlier snapshot."""

import json

import pytest

from slamline.archive.snapshots import find_method, find_snapshot, snapshot_ids
from slamline.common.errors import InputError, MissingObjectError
from slamline.explore.partial import process_part, select_trials
from slamline.fleet.connection import connect
from slamline.processing.fleet_tables import FLEET
from slamline.processing.methods import choose_method, methods_in_use, retire_method
from slamline.processing.process import process
from slamline.schemas.method import Method
from slamline.upkeep.garbage import collect_garbage
from slamline.upkeep.repair import Repairer
from slamline.upkeep.rollback import roll_back
from tests.support.archives import new_archive
from tests.support.fleets import add_reported_fleet
from tests.support.small_fleet import PEAKS_ONLY, add_small_trial, small_fleet

SOFT = PEAKS_ONLY.changes | {"decomposition": {"cutoff": "2 Hz"}}


@pytest.fixture
def archive(tmp_path):
    archive = small_fleet(tmp_path / "slamline-archive", n_trials=3)
    process(archive, PEAKS_ONLY)
    return archive


def tried(archive, method, *trials, craft=()):
    return process_part(archive, method, select_trials(archive.catalog(), trials, craft))


def test_a_part_is_reused_and_is_never_taken_for_the_fleet(archive, invoke, tmp_path):
    (tmp_path / "soft.toml").write_text('stages.only = ["peaks"]\ndecomposition.cutoff = "2 Hz"')
    done = invoke("process", "--method", "soft.toml", "--craft", "boat-0", "--format", "json")
    [part] = json.loads(done.stdout)
    assert "partial, with 2 of 3 trials" in done.stderr
    assert methods_in_use(archive) == ["default"]
    for which in (("--method", "soft"), ("--snapshot", part["snapshot"])):
        read = invoke("sql", "SELECT trial_id, cutoff_hz FROM decomposition", *which)
        assert read.stdout.split()[4:] == ["trial-0", "2", "trial-2", "2"]
        assert "is partial: it holds only trial-0, trial-2" in read.stderr
        assert "stale" not in read.stderr
    assert tried(archive, Method("soft", SOFT), craft=["boat-0"]).snapshot == part["snapshot"]
    assert process(archive, Method("soft", SOFT)).computed == part["computed"] / 2 > 0
    assert not find_snapshot(archive, "soft").partial


def test_trying_the_default_method_changes_nothing_and_gc_keeps_the_whole(archive):
    first = find_snapshot(archive)
    add_small_trial(archive, 3)
    process(archive, PEAKS_ONLY)
    entry = find_method(archive, "default")
    last = [tried(archive, Method("default", SOFT), f"trial-{n}").snapshot for n in range(3)][1:]
    assert find_method(archive, "default") == entry
    collect_garbage(archive, keep_last=2, delete=True)
    assert set(snapshot_ids(archive)) == {first.id, entry.snapshot, *last}
    with pytest.raises(InputError, match="is partial"):
        roll_back(archive, last[0])


def test_a_part_has_no_fleet_equations_and_can_be_repaired(tmp_path):
    add_reported_fleet(archive := new_archive(tmp_path))
    part = find_snapshot(archive, None, tried(archive, Method(), "a0", "a1", "a2").snapshot)
    with pytest.raises(InputError, match="nothing is published"):
        find_snapshot(archive)
    archive.store.delete(lost := part.partitions[FLEET].tables["problems"])
    Repairer(archive).repair_all([lost])
    with connect(tmp_path, snapshot=part.id) as tables:
        assert tables.sql("FROM trend_equations").fetchall() == []
        assert tables.sql("SELECT code FROM problems").fetchall() == [("partial_snapshot",)]


def test_a_mistyped_trial_or_craft_is_refused(archive):
    with pytest.raises(InputError, match="did you mean 'trial-1'"):
        tried(archive, PEAKS_ONLY, "trial-0", "trial1")
    with pytest.raises(InputError, match="did you mean 'boat-1'"):
        tried(archive, PEAKS_ONLY, craft=["Boat-1"])


def test_a_rollback_takes_the_settings_back_and_can_be_undone(archive, invoke):
    first, soft = find_snapshot(archive).id, process(archive, Method("default", SOFT)).snapshot
    said = invoke("rollback", first).stderr
    assert "will keep it" in said
    assert f"`slamline rollback {soft}`" in said
    assert find_method(archive, "default").changes == PEAKS_ONLY.changes
    assert process(archive, choose_method(archive)).snapshot == first
    invoke("rollback", soft)
    assert process(archive, choose_method(archive)).snapshot == soft


def test_a_rollback_says_when_the_next_run_will_replace_it(archive):
    first, other = find_snapshot(archive).id, process(archive, Method("soft", SOFT)).snapshot
    add_small_trial(archive, 0, n_runs=2)
    later = process(archive, PEAKS_ONLY).snapshot
    assert "replace it, since it is stale (revised trial" in roll_back(archive, first).next_nightly
    assert find_snapshot(archive).id == first
    again = process(archive, PEAKS_ONLY)
    assert (again.computed, again.snapshot in (first, later)) == (0, False)
    retire_method(archive, "soft")
    assert "retired" in roll_back(archive, other).next_nightly
    archive.store.delete(find_snapshot(archive, None, first).files_of("runs")[0])
    with pytest.raises(MissingObjectError, match="verify --repair"):
        roll_back(archive, first)
    assert find_snapshot(archive).id == again.snapshot
