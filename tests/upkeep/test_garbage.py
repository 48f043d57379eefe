import os
import time
from pathlib import Path

import pytest

from slamline.archive.leases import confirm_lease, lease
from slamline.archive.snapshots import set_pinned, snapshot_ids
from slamline.common.errors import ConflictError, CorruptObjectError
from slamline.fleet.connection import connect
from slamline.ingest.ingest import ingest
from slamline.processing.process import process
from slamline.schemas.method import Method
from slamline.upkeep.garbage import collect_garbage
from slamline.upkeep.verify import verify
from slamline.upkeep.withdrawal import set_withdrawn
from tests.support.archives import new_archive, query
from tests.support.deliveries import deliver


def method(cutoff_hz, name="default"):
    changes = {"stages": {"only": ["peaks"]}, "decomposition": {"cutoff": f"{cutoff_hz} Hz"}}
    return Method(name, changes)


def names(archive, folder=""):
    return {stored.name for stored in archive.store.list(folder)}


@pytest.fixture
def archive(tmp_path):
    archive = new_archive(tmp_path / "archive")
    ingest(archive, [deliver(tmp_path / "a", [1]), deliver(tmp_path / "b", [2])])
    set_withdrawn(archive, "b", True)
    return archive


def test_it_shows_before_it_deletes_and_keeps_what_it_must(archive):
    other = process(archive, method(5, "other")).snapshot
    pinned, old, current = (process(archive, method(hz)).snapshot for hz in (8, 9, 10))
    set_pinned(archive, pinned, True)
    before, originals = names(archive), names(archive, "originals") | names(archive, "signals")
    assert collect_garbage(archive, None, delete=False) == []
    shown = {stored.name for stored in collect_garbage(archive, 1, delete=False)}
    assert names(archive) == before
    collect_garbage(archive, 1, delete=True)
    assert names(archive) == before - shown
    assert {name.partition("/")[0] for name in shown} == {
        "snapshots",
        "spares",
        "tables",
        "results",
    }
    assert set(snapshot_ids(archive)) == {other, pinned, current} != {old}
    assert originals <= names(archive)
    assert verify(archive)[1] == []
    rows = query(connect(archive.location, snapshot=pinned), "SELECT cutoff_hz FROM decomposition")
    assert rows == [{"cutoff_hz": 8}]
    assert process(archive, method(8)).computed == 0


def test_it_leaves_a_run_in_progress_alone_and_clears_up_after_a_dead_one(archive):
    with lease(archive, "process") as folder:
        unnamed = archive.put("tables", b"not yet in a snapshot", ".parquet")
        with pytest.raises(ConflictError, match="`process` is in progress"):
            collect_garbage(archive, 1, delete=True)
        assert archive.store.exists(unnamed)
        os.utime(Path(archive.location, folder, "lease"), (time.time() - 600,) * 2)
        collect_garbage(archive, 1, delete=True)
        assert not archive.store.exists(unnamed)
        with pytest.raises(ConflictError, match="paused"):
            confirm_lease(archive, folder)


def test_it_takes_nothing_while_a_record_cannot_be_read(archive):
    snapshot = process(archive, method(10)).snapshot
    archive.store.write(f"snapshots/{snapshot}.json", b"{}")
    before = names(archive)
    with pytest.raises(CorruptObjectError):
        collect_garbage(archive, 1, delete=True)
    assert names(archive) == before
