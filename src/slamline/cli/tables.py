"""Opening the tables that --archive, --method and --snapshot name."""

from collections.abc import Iterator
from contextlib import contextmanager

from duckdb import DuckDBPyConnection

from slamline.archive.archive import Archive
from slamline.cli.printing.console import warn
from slamline.fleet.connection import connect_partitions
from slamline.processing.staleness import snapshot_to_read
from slamline.schemas.records.snapshot import Snapshot


def open_snapshot(
    location: str, method: str | None, snapshot: str | None
) -> tuple[Archive, Snapshot]:
    """With a warning if it is stale or partial."""
    archive = Archive.open(location)
    return archive, snapshot_to_read(archive, method, snapshot, warn)


@contextmanager
def open_tables(
    location: str, method: str | None, snapshot: str | None
) -> Iterator[tuple[Snapshot, DuckDBPyConnection]]:
    archive, found = open_snapshot(location, method, snapshot)
    with connect_partitions(archive, found.partitions.values()) as connection:
        yield found, connection
