"""Table files are fetched only when a query needs them, and checked before it reads them."""

import threading
from contextlib import suppress

import duckdb
import pytest

from slamline.archive.snapshots import find_snapshot
from slamline.common.errors import (
    CorruptObjectError,
    MissingObjectError,
    TransientStorageError,
    own_error_in,
)
from slamline.fleet.connection import connect, connect_partitions
from slamline.processing import plan
from slamline.processing.process import process
from slamline.schemas.table import all_tables
from tests.support.small_fleet import PEAKS_ONLY, small_fleet


def published(location, n_trials=1):
    archive = small_fleet(location, n_trials)
    process(archive, PEAKS_ONLY)
    return archive, find_snapshot(archive)


def test_every_table_has_its_declared_columns_in_a_folder_of_any_name(tmp_path):
    archive, _ = published(tmp_path / "it's [a]*" / "channel=x")
    with connect(archive.location) as tables:
        described = dict(tables.sql("SELECT name, column_names FROM (SHOW ALL TABLES)").fetchall())
        for name, table in all_tables().items():
            assert tables.table(name).columns == described[name] == table.schema.names
        assert tables.cursor().sql("SELECT DISTINCT channel FROM peaks").fetchall() == [("lcg_z",)]


def test_a_query_fetches_only_its_own_tables_and_only_once(bucket):
    _, snapshot = published(bucket.url)
    bucket.requests.clear()

    def asked_for():
        return {line.split()[1] for line in bucket.requests if " tables/" in line}

    with connect(bucket.url) as tables:
        tables.execute("SHOW TABLES; FROM information_schema.columns").fetchall()
        assert not asked_for()
        assert tables.sql("SELECT count(*) FROM run_stats").fetchall() == [(1,)]
        assert asked_for() >= set(snapshot.files_of("peak_stats"))
        assert asked_for().isdisjoint(snapshot.files_of("peaks"))
        bucket.requests.clear()
        tables.execute("FROM run_stats")
        assert not asked_for()


def test_a_tables_files_are_fetched_together(bucket, monkeypatch, tmp_path):
    monkeypatch.setattr(plan, "_PARTITION_SIZE", 1)
    _, snapshot = published(bucket.url, n_trials=3)
    monkeypatch.setenv("SLAMLINE_CACHE", str(tmp_path))
    all_arrived = threading.Barrier(len(snapshot.files_of("peaks")), timeout=30)
    assert all_arrived.parties > 1
    bucket.on_request = lambda line: line.startswith("GET tables/") and all_arrived.wait()
    with connect(bucket.url) as tables:
        assert tables.sql("SELECT count(DISTINCT trial_id) FROM peaks").fetchall() == [(3,)]
    assert not all_arrived.broken


@pytest.mark.parametrize(
    ("place", "fault"), [("folder", CorruptObjectError), ("bucket", MissingObjectError)]
)
def test_a_damaged_file_is_named_and_spoils_only_its_table(request, tmp_path, place, fault):
    location = tmp_path if place == "folder" else request.getfixturevalue("bucket").url
    archive, snapshot = published(location)
    (name,) = snapshot.files_of("peaks")
    if fault is MissingObjectError:
        archive.store.delete(name)
    else:
        # A sound Parquet file of other numbers, which only its hash gives away.
        archive.store.write(name, archive.store.read(snapshot.files_of("peak_stats")[0]))
    with connect(location) as tables:
        with pytest.raises(duckdb.Error, match=f"{name}.*verify --repair") as caught:
            tables.execute("SELECT count(*) FROM peaks")
        assert tables.sql("SELECT count(*) FROM peak_stats").fetchall() == [(1,)]
    own = own_error_in(caught.value)
    assert type(own) is fault
    assert str(own).startswith(name)


def test_a_fault_of_the_store_cannot_pass_for_a_failed_query(bucket, monkeypatch):
    monkeypatch.setenv("SLAMLINE_RETRY_SECONDS", "0.2")
    archive, snapshot = published(bucket.url)
    bucket.fail(503, "tables/")
    with (
        pytest.raises(TransientStorageError, match="503"),
        connect_partitions(archive, snapshot.partitions.values()) as tables,
        suppress(duckdb.Error),
    ):
        tables.execute("FROM peaks")
