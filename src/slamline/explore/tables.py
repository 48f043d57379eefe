"""An archive's tables, for a Python program."""

import warnings
from os import PathLike

from duckdb import DuckDBPyConnection

from slamline.archive.archive import Archive
from slamline.fleet.connection import connect_snapshot
from slamline.processing.staleness import snapshot_to_read


def connect(
    archive: str | PathLike[str], *, method: str | None = None, snapshot: str | None = None
) -> DuckDBPyConnection:
    """Open an archive's tables in DuckDB: the default method's current ones, unless told others.

    The connection stays on its snapshot while newer ones are published. A table's files are
    fetched and checked when a query first uses it, and a fault then is a `duckdb.Error`. A stale
    or partial snapshot gives a `UserWarning`.

    Args:
        archive: A folder or a `gs://` path.
        method: The name of a registered method, for its current snapshot.
        snapshot: The id of a snapshot, as `slamline snapshots` lists them.

    Returns:
        A DuckDB connection. Accelerations are in g, and other columns end in their unit.

    Raises:
        SlamlineError: There is no such archive, method or snapshot.

    Example:
        with slamline.connect("slamline-demo/archive") as fleet:
            fleet.sql("SELECT craft_id, max(a_1_10) FROM run_stats GROUP BY ALL").show()
    """
    opened, cautions = Archive.open(archive), list[str]()
    found = snapshot_to_read(opened, method, snapshot, cautions.append)
    warn_caller(cautions)
    return connect_snapshot(opened, found)


def warn_caller(cautions: list[str]) -> None:
    """The warnings point to the line that called the public function."""
    for message in cautions:
        warnings.warn(message, stacklevel=3)
