"""What every store promises, held against a folder and against the emulated bucket."""

import io
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pydantic import BaseModel

from slamline.archive.archive import Archive
from slamline.archive.signals import SignalWriter, read_signal
from slamline.archive.stores.locations import open_store
from slamline.common.errors import ConflictError, InputError, MissingObjectError, StorageError

NOISE = np.random.default_rng(0).bytes(700_000)


@pytest.fixture(params=["folder", "bucket", "bucket's root"])
def store(request, tmp_path):
    if request.param == "folder":
        return open_store(str(tmp_path / "sea trials"))
    url = request.getfixturevalue("bucket").url
    return open_store(f"{url}/sea trials/" if request.param == "bucket" else url)


def names(store, folder=""):
    return sorted(stored.name for stored in store.list(folder))


@pytest.mark.parametrize("data", [b"", NOISE], ids=["empty", "noise"])
def test_every_way_of_reading_gives_what_was_written(store, tmp_path, data):
    name = "a/50% #1? é+.bin"
    store.write(name, b"replaced")
    store.write(name, data)
    store.download(name, tmp_path / "copy")
    store.link(name, tmp_path / "link")
    with store.open(name) as file:
        assert file.read() == (tmp_path / "link").read_bytes() == data
    assert store.read(name) == store.read_versioned(name)[0] == data
    assert store.local_path(name).read_bytes() == (tmp_path / "copy").read_bytes() == data
    assert names(store) == [name]
    assert names(open_store(store.location)) == [name]


def test_a_missing_object_is_named(store, tmp_path):
    store.write("a/b/c", b"")
    assert not store.exists("a/b")
    for read in (store.read, store.open, store.local_path, store.read_versioned):
        with pytest.raises(MissingObjectError, match="a/x is missing"):
            read("a/x")
    for copy in (store.download, store.link):
        with pytest.raises(MissingObjectError):
            copy("a/x", tmp_path / "copy")
    assert not (tmp_path / "copy").exists()


def test_a_copy_that_cannot_be_written_is_not_a_missing_object(store, tmp_path):
    store.write("a", b"1")
    with pytest.raises(StorageError, match="cannot copy a"):
        store.download("a", tmp_path / "no" / "folder")


def test_a_listing_holds_a_folder_at_any_depth_and_not_its_namesakes(store):
    for name in ("tables/a", "tables/deep/b", "tables-old/c", "pointers.lock"):
        store.write(name, b"123")
    assert names(store, "tables") == ["tables/a", "tables/deep/b"]
    assert names(store, "nothing") == []
    assert len(names(store)) == 3
    for stored in store.list("tables"):
        assert stored.size == 3
        assert abs(datetime.now(UTC) - stored.modified) < timedelta(minutes=10)


def test_deleting(store):
    for name in ("jobs/1/a", "jobs/1/b/c", "jobs/10/a", "x"):
        store.write(name, b"")
    store.delete("x")
    store.delete("x")
    store.delete_folder("jobs/1")
    assert names(store) == ["jobs/10/a"]


def test_a_reader_seeks_like_a_file(store):
    store.write("noise", NOISE)
    moves = [(-10, 2, 99), (5, 0, 10), (300_000, 1, 300_000), (-7, 1, 3), (10**6, 0, 1), (0, 0, 0)]
    with store.open("noise") as file, io.BytesIO(NOISE) as truth:
        for offset, whence, size in moves:
            assert file.seek(offset, whence) == truth.seek(offset, whence)
            assert file.read(size) == truth.read(size)
            assert file.tell() == truth.tell()


def test_a_zip_opens_in_place(store, tmp_path):
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as packed:
        packed.writestr("run", NOISE)
    store.write_file("day.zip", tmp_path / "day.zip")
    with store.open("day.zip") as file:
        assert zipfile.ZipFile(file).read("run") == NOISE


def test_a_signal_comes_back_by_ranges(store):
    values = np.random.default_rng(1).normal(size=600_000).astype("f4")
    with SignalWriter(store) as writer:
        writer.append(values)
        signal = writer.finish()
    part = np.concatenate(list(read_signal(store, signal, 250_000, 30_000)))
    np.testing.assert_array_equal(part, values[250_000:280_000])


def test_a_swap_needs_the_current_version(store):
    store.swap("pointer", b"1", None)
    with pytest.raises(ConflictError):
        store.swap("pointer", b"1", None)
    first = store.read_versioned("pointer")[1]
    store.swap("pointer", b"2", first)
    with pytest.raises(ConflictError):
        store.swap("pointer", b"3", first)
    assert store.read("pointer") == b"2"


class Tally(BaseModel):
    writers: list[int] = []


def test_racing_writers_lose_no_change(store):
    def add(writer):
        Archive(open_store(store.location)).update_pointer(
            "tally", Tally, lambda old: Tally(writers=[*(old or Tally()).writers, writer])
        )

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(8)))
    assert sorted(Archive(store).read_pointer("tally", Tally)[0].writers) == list(range(8))


@pytest.mark.parametrize(
    "location", ["gs://", "gs:/lab/x", "GS://lab", "gs://Lab", "gs://lab/../x", "s3://lab/x"]
)
def test_a_malformed_address_is_refused(location):
    with pytest.raises(InputError, match="gs://bucket/path"):
        open_store(location)


def test_a_folder_that_cannot_be_listed_does_not_pass_for_empty(tmp_path):
    (tmp_path / "snapshots").symlink_to("snapshots")
    with pytest.raises(StorageError, match="cannot list snapshots"):
        names(open_store(str(tmp_path)), "snapshots")
