"""Writing a snapshot's tables for use without slamline."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from duckdb import DuckDBPyConnection

from slamline.archive.archive import Archive
from slamline.archive.stores.locations import is_address, open_store
from slamline.archive.stores.store import Store
from slamline.common.errors import InputError, StorageError
from slamline.common.escaping import FORMULA_PATTERN, sql_name, sql_string
from slamline.fleet.connection import connect_partitions, served_tables, view_scripts
from slamline.fleet.descriptions import describe_all
from slamline.schemas.records.snapshot import Snapshot
from slamline.schemas.table import Table

_STAGING = ".export-"
# Database clients bundle a DuckDB that may be years old.
_OLDEST_STORAGE = "v1.0.0"


def export_snapshot(archive: Archive, snapshot: Snapshot, target: str, kind: str) -> None:
    """Write a DuckDB file, or a folder of CSV or Parquet files, on this machine or in a bucket."""
    stage = _staged_for_bucket if is_address(target) else _staged
    with (
        stage(target, kind != "duckdb") as staged,
        connect_partitions(archive, snapshot.partitions.values()) as connection,
    ):
        connection.execute(
            "CREATE TABLE snapshot AS SELECT ? AS snapshot, ? AS method, ? AS created_utc",
            [snapshot.id, snapshot.method, snapshot.created_at.replace(tzinfo=None)],
        )
        tables = served_tables(snapshot.partitions.values())
        if kind == "duckdb":
            _write_database(connection, tables, staged)
        else:
            _write_files(connection, tables, staged, kind)


@contextmanager
def _staged(location: str, is_folder: bool) -> Iterator[Path]:
    target = Path(location).expanduser().absolute()
    # An empty folder is filled, since Windows cannot replace one, and the user may be in it.
    fill = is_folder and target.is_dir()
    if target.exists() and not (fill and all(p.match(f"{_STAGING}*") for p in target.iterdir())):
        raise _exists(location)
    target.parent.mkdir(parents=True, exist_ok=True)
    beside = target if fill else target.parent
    with tempfile.TemporaryDirectory(prefix=_STAGING, dir=beside) as folder:
        yield (staged := Path(folder, "export"))
        if fill:
            for path in _snapshot_last(staged):
                path.replace(target / path.name)
        else:
            staged.replace(target)


@contextmanager
def _staged_for_bucket(location: str, is_folder: bool) -> Iterator[Path]:
    store = open_store(location)
    parent, _, name = store.location.rpartition("/")
    is_bucket_itself = parent == "gs:/"
    if is_bucket_itself and not is_folder:
        raise InputError(f"name a file in the bucket, such as {store.location}/fleet.duckdb")
    if any(store.list("")) or (not is_bucket_itself and open_store(parent).exists(name)):
        raise _exists(location)
    with tempfile.TemporaryDirectory(prefix="slamline-") as folder:
        yield (staged := Path(folder, "export"))
        if is_folder:
            _upload(staged, store)
        else:
            open_store(parent).write_file(name, staged)


def _upload(folder: Path, store: Store) -> None:
    sent = []
    try:
        for path in _snapshot_last(folder):
            store.write_file(path.name, path)
            sent.append(path.name)
    except BaseException:
        with suppress(StorageError):
            for name in sent:
                store.delete(name)
        raise


def _snapshot_last(folder: Path) -> list[Path]:
    """An export that has its `snapshot` file is complete."""
    return sorted(folder.iterdir(), key=lambda path: path.stem == "snapshot")


def _exists(location: str) -> InputError:
    return InputError(f"{location} exists already; name a new place", "target_exists")


def _write_database(connection: DuckDBPyConnection, tables: dict[str, Table], path: Path) -> None:
    options = f"STORAGE_VERSION {sql_string(_OLDEST_STORAGE)}"
    connection.execute(f"ATTACH {sql_string(str(path))} AS export ({options}); USE export; BEGIN")
    for name in ("snapshot", *tables):
        connection.execute(f"CREATE TABLE {sql_name(name)} AS FROM memory.{sql_name(name)}")
    for script in view_scripts():
        connection.execute(script)
    for each in describe_all(tables).values():
        name = sql_name(each.name)
        connection.execute(f"COMMENT ON {each.kind} {name} IS {sql_string(each.meaning)}")
        for column in each.columns:
            place = f"{name}.{sql_name(column.name)}"
            connection.execute(f"COMMENT ON COLUMN {place} IS {sql_string(column.meaning)}")
    connection.execute("COMMIT; USE memory; DETACH export")


def _write_files(
    connection: DuckDBPyConnection, tables: dict[str, Table], folder: Path, kind: str
) -> None:
    folder.mkdir()
    method = _as_text("method") if kind == "csv" else "method"
    queries = {"snapshot": f"SELECT snapshot, {method}, created_utc FROM snapshot"}
    for name, table in tables.items():
        queries[name] = _without_formulas(table) if kind == "csv" else f"FROM {sql_name(name)}"
    for name, query in queries.items():
        path = sql_string(str(folder / f"{name}.{kind}"))
        connection.execute(f"COPY ({query}) TO {path} (FORMAT {kind})")


def _without_formulas(table: Table) -> str:
    columns = (
        _as_text(sql_name(column.name)) if column.type == "string" else sql_name(column.name)
        for column in table.served_columns
    )
    return f"SELECT {', '.join(columns)} FROM {sql_name(table.name)}"


def _as_text(column: str) -> str:
    is_formula = f"regexp_matches({column}, {sql_string(FORMULA_PATTERN)})"
    return f"if({is_formula}, '''' || {column}, {column}) AS {column}"
