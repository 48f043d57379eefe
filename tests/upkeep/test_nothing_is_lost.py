"""Kills, full disks, rivals and corruption. The last snapshot stays whole, and work is not lost."""

import errno
import itertools
import os
import resource
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from slamline.archive.archive import Archive
from slamline.archive.results import ResultIndex
from slamline.common.errors import StorageError
from slamline.fleet.connection import connect
from slamline.ingest.ingest import ingest
from slamline.processing.process import process
from slamline.schemas.method import Method
from slamline.upkeep.repair import Repairer, note_damage
from slamline.upkeep.verify import verify
from tests.support import commands
from tests.support.archives import new_archive, query
from tests.support.deliveries import deliver
from tests.upkeep.killed_job import METHOD, job

pytestmark = pytest.mark.system

STATE = """
    SELECT trial_id, run_id, a_max, n_peaks, count(*) AS n_rows
    FROM runs FULL JOIN peak_stats USING (trial_id, run_id) FULL JOIN peaks USING (trial_id, run_id)
    GROUP BY ALL ORDER BY ALL
"""


def state(location):
    with connect(location) as connection:
        return query(connection, STATE)


class Scene:
    """An archive with one published trial, another to add, and the tables before and after."""

    def __init__(self, folder):
        self.first, self.second = deliver(folder / "first", [1]), deliver(folder / "second", [2, 3])
        self.before_path, self.after_path = folder / "before", folder / "after"
        new_archive(self.before_path)
        job(self.before_path, self.first)
        shutil.copytree(self.before_path, self.after_path)
        self.n_new = job(self.after_path, self.second).computed
        self.before, self.after = state(self.before_path), state(self.after_path)

    def check_recovers(self, location):
        assert state(location) in (self.before, self.after)
        archive = Archive.open(location)
        assert verify(archive)[1] == []
        with connect(self.after_path) as connection:
            keys = query(connection, "SELECT result_key FROM results WHERE trial_id = 'second'")
        saved = ResultIndex.load(archive).files_of([row["result_key"] for row in keys])
        assert job(location, self.second).computed == self.n_new - len(saved)
        assert state(location) == self.after
        return len(saved)


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return Scene(tmp_path_factory.mktemp("scene"))


@pytest.fixture
def archive(scene, tmp_path):
    return Archive.open(shutil.copytree(scene.after_path, tmp_path / "archive"))


def test_a_kill_at_every_write_of_ingest_process_and_publish(scene, tmp_path):
    arguments = (scene.before_path, scene.second, tmp_path)
    command = [sys.executable, "-m", "tests.upkeep.killed_job", *arguments]
    subprocess.run(command, check=True, cwd=Path(__file__).parents[2])
    n_saved = [scene.check_recovers(copy) for copy in sorted(tmp_path.iterdir())]
    assert len(n_saved) > 20
    assert n_saved == sorted(n_saved)
    assert (n_saved[0], n_saved[-1]) == (0, scene.n_new)


def test_a_kill_of_the_command_while_beam_runs(scene, archive, tmp_path):
    ingest(archive, [deliver(tmp_path / f"t{n}", [10 + n]) for n in range(40)])
    packs = tmp_path / "archive" / "results"
    n_before = len(list(packs.iterdir()))
    command = [commands.SLAMLINE, "process", "--archive", archive.location]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as running:
        while running.poll() is None and len(list(packs.iterdir())) < n_before + 2:
            time.sleep(0.002)
        running.kill()
    assert state(archive.location) == scene.after
    assert 0 < process(archive, METHOD).computed <= 38 * scene.n_new / 2
    assert len(state(archive.location)) == 43


def test_a_disk_that_fills_at_any_point(scene, tmp_path, monkeypatch):
    for n_allowed in itertools.count(0, 3):
        copy, writes = shutil.copytree(scene.before_path, tmp_path / str(n_allowed)), []

        def sync(descriptor, writes=writes, n_allowed=n_allowed):
            writes.append(descriptor)
            if len(writes) > n_allowed:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        with monkeypatch.context() as patch, ThreadPoolExecutor() as pool:
            patch.setattr(os, "fsync", sync)
            fault = pool.submit(job, copy, scene.second).exception()
        if fault is None:
            break
        assert isinstance(fault, StorageError)
        assert "No space left on device" in str(fault)
        assert not list((copy / "scratch").iterdir())
        scene.check_recovers(copy)
    assert n_allowed > 20


@pytest.mark.parametrize("command", ["ingest", "process"])
def test_a_write_that_the_system_refuses_is_named_by_the_command(scene, tmp_path, command):
    copy = shutil.copytree(scene.before_path, tmp_path / "archive")
    if command == "process":
        ingest(Archive.open(copy), [scene.second])
    done = subprocess.run(
        [commands.SLAMLINE, command, *([scene.second] * (command == "ingest")), "--archive", copy],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)),
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "File too large" in done.stderr
    assert "Traceback" not in done.stderr
    scene.check_recovers(copy)


def test_a_query_during_publishes_sees_whole_snapshots(scene, archive):
    methods = [Method("default", {**METHOD.changes, "peaks": {"threshold_rms": n}}) for n in (1, 4)]
    seen = []
    with ThreadPoolExecutor() as pool:
        publishing = pool.submit(lambda: [process(archive, method) for method in methods * 5])
        while not publishing.done():
            seen.append(state(archive.location))
        publishing.result()
    last = state(archive.location)
    assert last != scene.after
    assert all(each in (scene.after, last) for each in seen)


def test_two_jobs_at_once_lose_nothing(scene, archive, tmp_path):
    trials = [deliver(tmp_path / f"t{n}", [10 + n]) for n in range(2)]
    with ThreadPoolExecutor() as pool:
        list(pool.map(job, [archive.location] * 2, trials))
    assert {row["trial_id"] for row in state(archive.location)} == {"first", "second", "t0", "t1"}
    assert verify(archive)[1] == []


def corrupt(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def stored_files(archive, pattern):
    root = Path(archive.location)
    return [p.relative_to(root).as_posix() for p in sorted(root.glob(pattern)) if p.is_file()]


DERIVED = ["signals/*", "results/*", "tables/*", "trials/*", "snapshots/*", "catalog", "methods/*"]


@pytest.mark.parametrize("pattern", [*DERIVED, "spares/catalog"])
def test_a_corrupt_file_is_named_and_rebuilt(scene, archive, pattern):
    # Of the tables, some are the current snapshot's and some only the earlier one's.
    for name in stored_files(archive, pattern)[:6]:
        corrupt(Path(archive.location, name))
        assert [(found.object, found.fault) for found in verify(archive)[1]] == [(name, "damaged")]
        note_damage(archive, [name])
        reports = []
        outcome = Repairer(archive, report=reports.append).process(lambda: METHOD)
        assert any(name in report for report in reports)
        assert (outcome.computed > 0) == (pattern == "results/*")
        assert verify(archive)[1] == []
        assert state(archive.location) == scene.after


CHANGED = Method("default", {**METHOD.changes, "peaks": {"threshold_rms": 4}})


@pytest.fixture(scope="module")
def undamaged(scene, tmp_path_factory):
    """The tables that the changed method gives in a sound archive."""
    sound = Archive.open(shutil.copytree(scene.after_path, tmp_path_factory.mktemp("sound") / "a"))
    process(sound, CHANGED)
    return state(sound.location)


@pytest.mark.parametrize("harm", [corrupt, Path.unlink])
@pytest.mark.parametrize("pattern", [*DERIVED, "cache/**/*"])
def test_processing_mends_the_damage_that_it_meets(archive, undamaged, pattern, harm):
    for name in stored_files(archive, pattern):
        harm(Path(archive.location, name))
    assert not Repairer(archive, report=str).process(lambda: CHANGED).failed
    assert state(archive.location) == undamaged


def test_a_signal_whose_original_is_lost_too_fails_alone_until_it_is_delivered_again(
    scene, archive
):
    with connect(archive.location) as connection:
        [lost] = query(connection, "FROM signals WHERE run_id = 'r2'")
    corrupt(Path(archive.location, "signals", f"{lost['signal']}.parquet"))
    corrupt(Path(archive.location, "originals", lost["file_sha256"]))
    method = Method("default", {**METHOD.changes, "peaks": {"threshold_rms": 4}})
    assert Repairer(archive, report=str).process(lambda: method).failed == 1
    assert [row["run_id"] for row in state(archive.location) if row["a_max"] is None] == ["r2"]
    place = ("--archive", archive.location)
    assert (
        "ingest its trial again"
        in commands.run("verify", "--repair", *place, status=1, forked=True).stderr
    )
    commands.run("ingest", scene.second, *place, forked=True)
    assert verify(archive)[1] == []
    assert not process(archive, method).failed
