"""A bucket that misbehaves, the cache of its files, and archives moved to and from it."""

import os
import re
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import google.auth
import numpy as np
import pytest
from google.auth.exceptions import DefaultCredentialsError

from slamline.archive.archive import Archive
from slamline.archive.signals import SignalWriter, read_signal
from slamline.archive.snapshots import find_snapshot
from slamline.archive.stores import gcs, gcs_requests
from slamline.archive.stores.locations import open_store
from slamline.common.errors import ConflictError, InputError, StorageError, TransientStorageError
from slamline.fleet.connection import connect
from slamline.processing.process import process
from tests.support.small_fleet import PEAKS_ONLY, add_small_trial, small_fleet, table_hashes

pytestmark = pytest.mark.system


@pytest.fixture
def store(bucket):
    return open_store(bucket.url)


@pytest.fixture
def impatient(bucket, monkeypatch):
    monkeypatch.setenv("SLAMLINE_RETRY_SECONDS", "0.2")


def peak_counts(location):
    with connect(location) as tables:
        return tables.sql("SELECT trial_id, count(*) FROM peaks GROUP BY 1 ORDER BY 1").fetchall()


def test_a_job_rides_out_a_fault_on_the_first_try_of_every_request(bucket, tmp_path, monkeypatch):
    monkeypatch.setenv("SLAMLINE_RETRY_SECONDS", "6")
    on_disk = small_fleet(tmp_path, n_trials=1)
    process(on_disk, PEAKS_ONLY)
    faults = {}

    def fail_once(line):
        if line not in faults:
            faults[line] = bucket.fail((429, 503)[len(faults) % 2], f"^{line}$", times=1)

    bucket.on_request = fail_once
    archive = small_fleet(bucket.url, n_trials=1)
    assert process(archive, PEAKS_ONLY).failed == 0
    failed = {line.split()[0] for line, fault in faults.items() if fault.hits}
    assert failed == {"GET", "STAT", "LIST", "PUT", "DELETE"}
    assert table_hashes(archive) == table_hashes(on_disk)


@pytest.mark.parametrize(
    ("status", "request_line", "work_is_kept"),
    [
        (503, "GET signals/", False),
        (429, "PUT tables/", True),
        (503, "PUT methods/", True),
    ],
)
def test_a_lasting_fault_is_named_and_leaves_the_last_snapshot(
    bucket, impatient, status, request_line, work_is_kept
):
    archive = small_fleet(bucket.url, n_trials=1)
    first, before = process(archive, PEAKS_ONLY), peak_counts(bucket.url)
    add_small_trial(archive, 1)
    bucket.fail(status, request_line)
    with pytest.raises(TransientStorageError, match=f"{request_line[4:]}.*{status}.*0.2 s"):
        process(archive, PEAKS_ONLY)
    bucket.heal()
    assert find_snapshot(archive).id == first.snapshot
    assert peak_counts(bucket.url) == before
    assert process(archive, PEAKS_ONLY).computed == (0 if work_is_kept else first.computed)
    assert len(peak_counts(bucket.url)) == 2


def test_with_nothing_to_do_the_requests_do_not_grow_with_the_archive(bucket):
    counts = []
    for n_trials in (1, 5):
        archive = small_fleet(f"{bucket.url}/{n_trials}", n_trials)
        process(archive, PEAKS_ONLY)
        bucket.requests.clear()
        assert process(Archive.open(archive.location), PEAKS_ONLY).computed == 0
        counts.append(len(bucket.requests))
        assert not [line for line in bucket.requests if re.search("PUT|results/.", line)]
    assert counts[0] == counts[1] < 20


def test_a_swap_whose_answer_was_lost_is_not_a_conflict(bucket, store):
    fault = bucket.fail(503, "PUT pointer", times=1, after=True)
    store.swap("pointer", b"mine", None)
    assert fault.hits == 1
    assert bucket.requests.count("PUT pointer") == 2
    assert store.read("pointer") == b"mine"


def test_a_retried_swap_still_loses_to_another_writer_of_the_same_bytes(bucket, store):
    store.swap("pointer", b"same", None)
    bucket.fail(503, "PUT pointer", times=1)
    with pytest.raises(ConflictError):
        store.swap("pointer", b"same", None)


@pytest.mark.parametrize("read", ["read", "local_path"])
def test_bytes_damaged_on_the_way_are_fetched_again_and_never_returned(bucket, store, read):
    store.write("a", b"true")
    bucket.fail(None, "GET a")
    with pytest.raises(TransientStorageError, match="checksum"):
        getattr(store, read)("a")
    bucket.heal()
    bucket.fail(None, "GET a", times=1)
    found = getattr(store, read)("a")
    assert (found.read_bytes() if isinstance(found, Path) else found) == b"true"


@pytest.mark.parametrize("size", [1 << 20, 9 << 20])
def test_an_upload_may_take_longer_than_a_silence_may(
    bucket, impatient, tmp_path, monkeypatch, size
):
    (tmp_path / "large").write_bytes(data := np.random.default_rng(0).bytes(size))
    bucket.on_request = lambda line: time.sleep(0.3 * line.startswith("PUT"))
    with monkeypatch.context() as patch:
        patch.setattr(gcs_requests, "_SILENCE_S", 0.1)
        open_store(bucket.url).write_file("large", tmp_path / "large")
    assert open_store(bucket.url).read("large") == data


def test_an_upload_that_fails_after_the_time_for_retries_is_still_retried(bucket, impatient):
    bucket.on_request = lambda _: time.sleep(0.3)
    bucket.fail(503, "PUT a", times=1)
    open_store(bucket.url).write("a", b"late")
    assert bucket.requests == ["PUT a"] * 2


@pytest.mark.parametrize("way", ["read", "local_path", "open"])
def test_a_download_that_drops_late_goes_on_from_there(bucket, impatient, way):
    store, data = open_store(bucket.url), np.random.default_rng(0).bytes(2_000_000)
    store.write("a", data)
    bucket.bytes_served = 0
    bucket.cut("GET a", times=4, after_s=0.25)
    found = getattr(store, way)("a")
    assert (
        found if way == "read" else found.read() if way == "open" else found.read_bytes()
    ) == data
    assert bucket.bytes_served < 1.05 * len(data)


def test_a_resumed_download_is_checked_too(bucket, store):
    store.write("a", data := np.random.default_rng(0).bytes(200_000))
    bucket.cut("GET a", times=1, after_s=0)
    damage = bucket.fail(None, "GET a", times=1)
    assert store.read("a") == data
    assert damage.hits


def test_a_large_file_goes_up_in_pieces_through_a_fault(bucket, tmp_path):
    data = np.random.default_rng(0).bytes(9 << 20)
    (tmp_path / "large").write_bytes(data)
    bucket.fail(503, "a chunk", times=1)
    open_store(bucket.url).write_file("large", tmp_path / "large")
    assert bucket.requests.count("PUT (a chunk)") == 4
    assert open_store(bucket.url).read("large") == data


def test_a_window_of_a_signal_fetches_little_more_than_itself(bucket, store):
    with SignalWriter(store) as writer:
        writer.append(np.random.default_rng(0).normal(size=2_500_000).astype("f4"))
        signal = writer.finish()
    bucket.bytes_served = 0
    assert sum(map(len, read_signal(store, signal, 1_100_000, 1000))) == 1000
    assert bucket.bytes_served < next(store.list("signals")).size / 5


def test_reading_on_in_small_pieces_takes_few_requests_and_no_byte_twice(bucket, store):
    data = np.random.default_rng(0).bytes(6_000_000)
    store.write("a", data)
    bucket.bytes_served = 0
    with store.open("a") as file:
        assert b"".join(iter(lambda: file.read(50_000), b"")) == data
    assert bucket.requests.count("GET a") <= 5
    assert bucket.bytes_served < len(data) + 5000


@pytest.mark.parametrize(
    ("status", "words"), [(403, "permission denied.*objectUser"), (401, "credentials; run `gcloud")]
)
def test_a_refusal_is_explained_and_not_retried(bucket, store, status, words):
    bucket.fail(status)
    for act in (store.exists, store.read, lambda name: store.write(name, b""), store.delete):
        bucket.requests.clear()
        with pytest.raises(StorageError, match=words) as caught:
            act("a")
        assert type(caught.value) is StorageError
        assert len(bucket.requests) == 1


def test_a_missing_bucket_is_not_taken_for_a_missing_object(bucket):
    store = open_store("gs://misspelt/archive")
    for act in (store.exists, store.read, store.delete, lambda folder: list(store.list(folder))):
        with pytest.raises(StorageError, match="there is no bucket 'misspelt'") as caught:
            act("a")
        assert type(caught.value) is StorageError


def test_a_server_out_of_reach_may_come_back(impatient, monkeypatch):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        monkeypatch.setenv("STORAGE_EMULATOR_HOST", f"127.0.0.1:{not_listening.getsockname()[1]}")
        with pytest.raises(TransientStorageError, match="cannot be reached"):
            open_store("gs://lab").read("a")


def test_missing_credentials_say_how_to_sign_in(monkeypatch):
    def find_none(*_, **__):
        raise DefaultCredentialsError("none")

    # The real search would ask a metadata server.
    monkeypatch.setattr(google.auth, "default", find_none)
    monkeypatch.delenv("STORAGE_EMULATOR_HOST", raising=False)
    with pytest.raises(StorageError, match="gcloud auth application-default login"):
        open_store("gs://lab/archive").exists("a")


def test_a_wrong_retry_time_is_refused(bucket, monkeypatch):
    monkeypatch.setenv("SLAMLINE_RETRY_SECONDS", "soon")
    with pytest.raises(InputError, match="SLAMLINE_RETRY_SECONDS"):
        open_store(bucket.url)


def test_threads_share_one_client(bucket):
    with ThreadPoolExecutor(4) as pool:
        assert len({id(made) for made in pool.map(lambda _: gcs.client(), range(8))}) == 1


def test_the_cache_is_shared_checked_and_never_stale(bucket, store):
    store.write("a", b"first" * 100_000)
    with ThreadPoolExecutor(6) as pool:
        copies = set(pool.map(lambda _: store.local_path("a").read_bytes(), range(6)))
    assert copies == {b"first" * 100_000}
    bucket.requests.clear()
    path = store.local_path("a")
    assert bucket.requests == ["STAT a"]
    assert list(Path(bucket.env["SLAMLINE_CACHE"]).iterdir()) == [path]
    path.write_bytes(b"fiRst" * 100_000)
    assert store.local_path("a").read_bytes() == b"first" * 100_000
    store.write("a", b"second")
    assert store.local_path("a").read_bytes() == b"second"


def test_the_cache_drops_only_its_own_unused_files(store, tmp_path, monkeypatch):
    monkeypatch.setenv("SLAMLINE_CACHE", str(tmp_path))
    for name in ("old.slamline-copy", "used.slamline-copy", "thesis.pdf"):
        (tmp_path / name).touch()
    os.utime(tmp_path / "old.slamline-copy", (0, 0))
    os.utime(tmp_path / "thesis.pdf", (0, 0))
    store.write("a", b"")
    fetched = store.local_path("a").name
    kept = {path.name for path in tmp_path.iterdir()}
    assert kept == {fetched, "used.slamline-copy", "thesis.pdf"}


def test_a_cache_that_cannot_be_written_is_named(store, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SLAMLINE_CACHE", str(tmp_path / "file"))
    store.write("a", b"")
    with pytest.raises(StorageError, match="set SLAMLINE_CACHE to another folder"):
        store.local_path("a")


def test_an_archive_copied_to_a_bucket_and_back_carries_on(bucket, tmp_path):
    start, end, in_bucket = tmp_path / "start", tmp_path / "end", open_store(f"{bucket.url}/copy")
    first = process(small_fleet(start, n_trials=1), PEAKS_ONLY)
    for path in filter(Path.is_file, start.rglob("*")):
        in_bucket.write(path.relative_to(start).as_posix(), path.read_bytes())
    archive = Archive.open(in_bucket.location)
    assert process(archive, PEAKS_ONLY).snapshot == first.snapshot
    add_small_trial(archive, 1)
    second = process(archive, PEAKS_ONLY)
    assert second.reused == first.computed
    for stored in in_bucket.list(""):
        (end / stored.name).parent.mkdir(parents=True, exist_ok=True)
        in_bucket.download(stored.name, end / stored.name)
    assert process(Archive.open(end), PEAKS_ONLY).snapshot == second.snapshot
    assert peak_counts(end) == peak_counts(in_bucket.location)
