"""Originals and trial records are enough to rebuild the rest of an archive."""

import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from slamline.archive.archive import Archive
from slamline.archive.snapshots import find_snapshot, pinned_snapshots, set_pinned, snapshot_ids
from slamline.archive.stores.locations import open_store
from slamline.cli.app import build_app
from slamline.common.errors import MissingObjectError
from slamline.ingest.ingest import ingest
from slamline.processing.process import process
from slamline.schemas.method import Method
from slamline.upkeep.garbage import collect_garbage
from slamline.upkeep.withdrawal import set_withdrawn
from tests.support.archives import new_archive
from tests.support.deliveries import deliver
from tests.support.small_fleet import PEAKS_ONLY, table_hashes

METHOD = Method("default", {**PEAKS_ONLY.changes, "decomposition": {"cutoff": "8 Hz"}})


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """One trial was corrected, and then corrected back. The other was withdrawn."""
    folder = tmp_path_factory.mktemp("whole")
    archive = new_archive(folder / "archive")
    ingest(archive, [deliver(folder / "kept", [1]), deliver(folder / "other", [2])])
    set_pinned(archive, process(archive, METHOD).snapshot, True)
    for wave_height in ("4 ft", "3 ft"):
        ingest(archive, [deliver(folder / "kept", [1], wave_height=wave_height)])
    set_withdrawn(archive, "other", True)
    process(archive, METHOD)
    return archive


@pytest.fixture
def copy(whole, tmp_path):
    return Archive.open(shutil.copytree(whole.location, tmp_path / "archive"))


def repair(location):
    words = ["verify", "--repair", "--archive", location]
    done = CliRunner().invoke(build_app(), words, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stderr


def lose(archive, *patterns, harm=Path.unlink):
    root = Path(archive.location)
    for path in [p for each in patterns for p in (*root.glob(each), *root.glob(f"spares/{each}"))]:
        harm(path)


def spoil(path):
    path.write_bytes(b"spoilt")


@pytest.mark.parametrize("place", ["folder", "bucket"])
def test_everything_else_is_rebuilt(whole, tmp_path, request, place):
    location = request.getfixturevalue("bucket").url if place == "bucket" else str(tmp_path / "new")
    for stored in (*whole.store.list("originals"), *whole.store.list("trials")):
        open_store(location).write(stored.name, whole.store.read(stored.name))
    with pytest.raises(MissingObjectError, match="verify --repair"):
        Archive.open(location, create=True)
    said = repair(location)
    assert "'kept' has 2 revisions" in said
    assert "2 trial(s). It has 0 withdrawn" in said
    archive = Archive.open(location)
    ingest(archive, [Path(whole.location).with_name("kept")])
    set_withdrawn(archive, "other", True)
    process(archive, METHOD)
    assert table_hashes(archive) == table_hashes(whole)


@pytest.mark.parametrize("harm", [Path.unlink, spoil])
def test_snapshots_tell_what_the_lost_pointers_held(whole, copy, harm):
    lose(copy, "catalog", "methods/*", "deliveries/*", "signals/*", harm=harm)
    repair(copy.location)
    assert process(copy, Method("default", METHOD.settings)).snapshot == find_snapshot(whole).id


def test_a_rebuilt_catalog_still_knows_its_recordings(copy, tmp_path):
    lose(copy, "catalog")
    repair(copy.location)
    (again,) = ingest(copy, [deliver(tmp_path / "again", [1])])
    assert "duplicate_recording" in [finding.code for finding in again.findings]


def test_a_lost_catalog_does_not_pass_for_an_empty_one(whole, copy):
    lose(copy, "catalog")
    for act in (
        lambda: collect_garbage(copy, 1, delete=True),
        lambda: process(copy, METHOD),
        lambda: ingest(new_archive(copy.location), [Path(whole.location).with_name("kept")]),
    ):
        with pytest.raises(MissingObjectError, match=r"catalog is missing.*verify --repair"):
            act()


@pytest.mark.parametrize("harm", [Path.unlink, spoil])
def test_a_lost_snapshot_is_published_again(whole, copy, harm):
    lose(copy, "snapshots/*", "tables/*", "results/*", harm=harm)
    assert "was lost" in repair(copy.location)
    assert table_hashes(copy) == table_hashes(whole)
    assert not pinned_snapshots(copy)


def test_gc_keeps_a_pinned_snapshot_that_has_only_its_spare(copy):
    (pinned,) = pinned_snapshots(copy)
    copy.store.delete(f"snapshots/{pinned}.json")
    with pytest.raises(MissingObjectError):
        collect_garbage(copy, 1, delete=True)
    repair(copy.location)
    assert pinned in snapshot_ids(copy)


def test_with_the_pins_lost_nothing_is_given_up(copy):
    lose(copy, "pins", harm=spoil)
    repair(copy.location)
    assert pinned_snapshots(copy) == set(snapshot_ids(copy))
