"""A DuckDB connection on which a snapshot's tables, views and macros are defined."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import resources
from os import PathLike
from typing import Any

import duckdb
import pyarrow as pa

from slamline.archive.archive import Archive
from slamline.archive.snapshots import find_snapshot
from slamline.common.escaping import sql_name, sql_string
from slamline.fleet.table_files import TableFiles
from slamline.schemas.records.snapshot import PartitionTables, Snapshot
from slamline.schemas.table import Table, all_tables

_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_FILES_OF = "_slamline_files"
_COLUMN_COMMENT = re.compile(r"COMMENT ON COLUMN .*?';\n", re.S)
_SQL_TYPES = {
    pa.string(): "VARCHAR",
    pa.float64(): "DOUBLE",
    pa.int64(): "BIGINT",
    pa.bool_(): "BOOLEAN",
    pa.timestamp("us"): "TIMESTAMP",
}


def connect(
    archive: str | PathLike[str], *, method: str | None = None, snapshot: str | None = None
) -> duckdb.DuckDBPyConnection:
    """`slamline.connect`, without its warnings."""
    opened = Archive.open(archive)
    return connect_snapshot(opened, find_snapshot(opened, method, snapshot))


def connect_snapshot(archive: Archive, snapshot: Snapshot) -> duckdb.DuckDBPyConnection:
    return _connect(TableFiles(archive), snapshot.partitions.values())


@contextmanager
def connect_partitions(
    archive: Archive, partitions: Iterable[PartitionTables]
) -> Iterator[duckdb.DuckDBPyConnection]:
    """The same for the partitions of a snapshot, whether or not it is published yet.

    A fault of the store leaves the block as its own `StorageError`, even if it was caught inside.
    """
    files = TableFiles(archive)
    try:
        with _connect(files, partitions) as connection:
            yield connection
    finally:
        if files.fault:
            raise files.fault


def new_database() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config=dict(_OFFLINE))


def _connect(files: TableFiles, partitions: Iterable[PartitionTables]) -> duckdb.DuckDBPyConnection:
    partitions = list(partitions)
    connection = new_database()
    text = duckdb.sqltype("VARCHAR")
    connection.create_function(_FILES_OF, files.patterns, [text], duckdb.list_type(text))
    # Binding every view now doubles the time that connecting takes. But listing the columns binds
    # those that were deferred, which would download all of a bucket's tables.
    options = "WITH (DEFER_BINDING)" if files.are_local else ""
    for name, table in served_tables(partitions).items():
        connection.execute(f"CREATE VIEW {sql_name(name)} {options} AS {_select(table)}")
    for script in view_scripts():
        connection.execute(re.sub(r"CREATE VIEW \w+", rf"\g<0> {options}", script))
    files.serve(partitions)
    return connection


def served_tables(partitions: Iterable[PartitionTables]) -> dict[str, Table]:
    """By name: slamline's own tables, and those of the plug-ins that the snapshot ran."""
    declared = {n: t.named(n) for each in partitions for n, t in each.plugin_tables.items()}
    return all_tables() | declared


def view_names() -> list[str]:
    return re.findall(r"CREATE (?:VIEW|MACRO) (\w+)", "".join(view_scripts()))


def view_scripts(with_column_comments: bool = False) -> list[str]:
    """The SQL that defines the views and macros, in order of file name.

    Commenting on a view's column would bind the view, which connecting puts off.
    """
    files = sorted(resources.files("slamline.fleet.views").iterdir(), key=lambda file: file.name)
    scripts = [file.read_text("utf-8") for file in files if file.name.endswith(".sql")]
    return scripts if with_column_comments else [_COLUMN_COMMENT.sub("", s) for s in scripts]


def sql_type(arrow_type: pa.DataType) -> str:
    if pa.types.is_list(arrow_type):
        return f"{sql_type(arrow_type.value_type)}[]"
    return _SQL_TYPES[arrow_type]


def _select(table: Table) -> str:
    """The declared columns, so that a table or column newer than the snapshot is empty or NULL."""
    names = ", ".join(sql_string(column.name) for column in table.served_columns)
    nulls = (f"NULL::{sql_type(c.type)} AS {sql_name(c.name)}" for c in table.served_columns)
    empty = f"SELECT {', '.join(nulls)} WHERE false"
    # DuckDB would take a folder named a=b as a column.
    options = "allow_empty = true, hive_partitioning = false"
    stored = f"read_parquet({_FILES_OF}({sql_string(table.name)}), {options})"
    # A column that is named outright would clash with a macro's parameter of the same name.
    return f"SELECT COLUMNS([{names}]) FROM ({empty} UNION ALL BY NAME FROM {stored})"


def fetch_rows(
    connection: duckdb.DuckDBPyConnection, query: str, *parameters: object
) -> list[dict[str, Any]]:
    """A query's rows, each by column name."""
    names = [column[0] for column in connection.execute(query, parameters).description]
    return [dict(zip(names, row, strict=True)) for row in connection.fetchall()]
