"""`gc --delete` takes nothing that is needed, whoever pauses, for however long, or is killed."""

import random
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import count

import pytest

from slamline.archive import leases
from slamline.archive.archive import Archive
from slamline.archive.snapshots import (
    load_snapshot,
    pinned_snapshots,
    set_pinned,
    snapshot_ids,
)
from slamline.common.errors import ConflictError, InputError, MissingObjectError
from slamline.ingest.ingest import ingest
from slamline.processing import process as processing
from slamline.processing.process import process
from slamline.schemas.method import Method
from slamline.upkeep import garbage
from slamline.upkeep.garbage import collect_garbage
from slamline.upkeep.rollback import roll_back
from slamline.upkeep.verify import references, verify
from tests.support.deliveries import deliver
from tests.upkeep.turns import Turns

pytestmark = pytest.mark.system

DELETING = ("delete", "discard")


def method(cutoff_hz):
    changes = {"stages": {"only": ["peaks"]}, "decomposition": {"cutoff": f"{cutoff_hz} Hz"}}
    return Method("default", changes)


def gc(archive):
    return collect_garbage(archive, 1, delete=True)


def starting(*requests):
    return lambda request: request.startswith(requests)


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    """Those of an archive with a snapshot at 8 Hz and a current one at 9 Hz, oldest first."""
    folder = tmp_path_factory.mktemp("two-snapshots")
    archive = Archive.open(folder / "archive", create=True)
    ingest(archive, [deliver(folder / "first")])
    for cutoff_hz in (8, 9):
        process(archive, method(cutoff_hz))
    names = [stored.name for stored in archive.store.list("")]
    names.sort(key=lambda name: (folder / "archive" / name).stat().st_mtime_ns)
    return {name: archive.store.read(name) for name in names}


@pytest.fixture(params=["folder", "bucket"])
def archive(request, objects, tmp_path):
    in_folder = request.param == "folder"
    location = tmp_path / "archive" if in_folder else request.getfixturevalue("bucket").url
    archive = Archive.open(location, create=True)
    for name, data in objects.items():
        archive.store.write(name, data)
    return archive


@pytest.fixture
def turns(archive, monkeypatch):
    return Turns(archive.store, monkeypatch)


@pytest.mark.parametrize("pause", ["list tables", "discard tables"])
def test_a_paused_gc_spares_what_was_published_meanwhile(archive, turns, pause):
    paused = turns.start(partial(gc, archive)).run(starting(pause, "delete tables"))
    turns.let_ten_minutes_pass()
    process(archive, method(8))
    # Only up to its next look at the lease, so that nothing is put right afterwards.
    paused.run(starting("exists"))
    assert verify(archive)[1] == []
    assert "another job began" in str(paused.run().conflict)
    assert not list(archive.store.list("jobs"))


@pytest.mark.parametrize("archive", ["bucket"], indirect=True)
def test_what_a_server_deletes_against_the_condition_is_rebuilt(archive, turns, bucket):
    bucket.checks_deletes = False
    paused = turns.start(partial(gc, archive)).run(starting(*DELETING))
    process(archive, method(8))
    assert paused.run().conflict
    assert verify(archive)[1] == []


@pytest.mark.parametrize("pause", ["write spares/snapshots", "swap methods"])
def test_a_job_that_slept_through_gc_does_not_publish_what_it_lost(archive, turns, pause):
    job = turns.start(partial(process, archive, method(10)))
    job.run(starting("write tables")).run(starting(pause))
    turns.let_ten_minutes_pass()
    gc(archive)
    assert not job.run().conflict
    assert verify(archive)[1] == []
    assert process(archive, method(10)).computed == 0


def test_an_ingest_that_slept_through_gc_commits_nothing(archive, turns, tmp_path):
    job = turns.start(partial(ingest, archive, [deliver(tmp_path / "second", [2])]))
    job.run(starting("swap catalog"))
    turns.let_ten_minutes_pass()
    gc(archive)
    assert "paused" in str(job.run().conflict)
    assert verify(archive)[1] == []


def test_a_snapshot_is_pinned_whole_or_not_at_all(archive, turns):
    old = min(snapshot_ids(archive), key=lambda each: load_snapshot(archive, each).created_at)
    paused = turns.start(partial(gc, archive)).run(starting("list tables"))
    set_pinned(archive, old, True)
    paused.run()
    assert load_snapshot(archive, old)
    set_pinned(archive, old, False)
    paused = turns.start(partial(gc, archive)).run(starting(*DELETING))
    with pytest.raises(MissingObjectError):
        set_pinned(archive, old, True)
    paused.run()
    assert not pinned_snapshots(archive)


class FastClock(datetime):
    @classmethod
    def now(cls, tz=None):
        return datetime.now(UTC) + timedelta(days=1)


def test_a_fast_clock_ends_no_job_and_does_not_reorder_snapshots(archive, monkeypatch):
    with leases.lease(archive, "process"), monkeypatch.context() as patch:
        patch.setattr(leases, "datetime", FastClock)
        with pytest.raises(ConflictError, match="in progress"):
            gc(archive)
    with monkeypatch.context() as patch:
        patch.setattr(processing, "datetime", FastClock)
        process(archive, method(8))
    last_two = {process(archive, method(hz)).snapshot for hz in (9, 8)}
    collect_garbage(archive, 2, delete=True)
    assert set(snapshot_ids(archive)) == last_two


def lost(archive):
    """What is needed and gone. A snapshot that its job has not yet published does not count."""
    stored = {each.name for each in archive.store.list("")}
    pinned = pinned_snapshots(archive)
    needed = {name for name, user in references(archive) if not user.startswith("snapshot")}
    for snapshot_id in (
        each for each in snapshot_ids(archive) if f"snapshots/{each}.json" in needed
    ):
        needed |= load_snapshot(archive, snapshot_id).table_files
    return (needed | {f"snapshots/{each}.json" for each in pinned}) - stored


def some_work(archive, trials, dice):
    cutoff_hz, trial, pinned = dice.choice([8, 9]), dice.choice(trials), dice.random() < 0.5
    works = (
        partial(gc, archive),
        partial(process, archive, method(cutoff_hz)),
        partial(ingest, archive, [trial]),
        lambda: set_pinned(archive, snapshot_ids(archive)[0], pinned),
        lambda: roll_back(archive, snapshot_ids(archive)[0]),
    )
    (work,) = dice.choices(works, (4, 4, 2, 1, 1))

    def attempt():
        try:
            work()
        except (InputError, MissingObjectError) as error:
            # An old snapshot that the job had only looked up may be collected before it is read.
            if not str(error).startswith(("snapshots/", "there is no snapshot")):
                raise

    return attempt


def some_stop(dice):
    """Often just before a step that cannot be undone."""
    requests, last = count(), dice.randrange(60)
    decisive = starting(*DELETING, "swap catalog", "swap methods", "write spares/snapshots")
    return decisive if dice.random() < 0.7 else lambda _: next(requests) >= last


@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_jobs_pauses_and_kills(archive, turns, tmp_path, monkeypatch, seed):
    monkeypatch.setattr(garbage, "_BATCH", 4)
    dice, jobs = random.Random(seed), []
    trials = [deliver(tmp_path / f"t{n}", [10 + n]) for n in range(3)]
    for _ in range(40):
        if not jobs or (len(jobs) < 3 and dice.random() < 0.5):
            jobs.append(job := turns.start(some_work(archive, trials, dice)))
        else:
            job = dice.choice(jobs)
        for _ in range(dice.choice([1, 1, 2, 3, 30])):
            job.run(some_stop(dice))
        if dice.random() < 0.15:
            job.kill()
        if dice.random() < 0.7:
            turns.let_ten_minutes_pass()
        jobs = [job for job in jobs if not job.is_over]
        assert not lost(archive)
    for job in jobs:
        job.run()
    assert not lost(archive)
    ingest(archive, trials)
    assert not process(archive, method(9)).failed
    turns.let_ten_minutes_pass()
    gc(archive)
    assert verify(archive)[1] == []
    assert not list(archive.store.list("jobs"))
