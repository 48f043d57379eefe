"""A DuckDB connection on which a snapshot's tables, views and macros are defined."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from importlib import resources
from os import PathLike
from typing import Any

import duckdb

from slamline.archive.archive import Archive
from slamline.archive.snapshots import find_snapshot
from slamline.common.errors import StorageError
from slamline.common.escaping import sql_name, sql_string
from slamline.fleet.table_files import TableFiles
from slamline.schemas.records.snapshot import PartitionTables, Snapshot
from slamline.schemas.table import Table, all_tables

_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_DEFERRED = "WITH (DEFER_BINDING)"
_FILES_OF = "_slamline_files"
_COLUMN_COMMENT = re.compile(r"COMMENT ON COLUMN .*?';\n", re.S)
_DEFINITION = re.compile(r"^CREATE (?:VIEW|MACRO) (\w+).*?;$", re.S | re.M)
_ONE_QUERY = re.compile(r"\s*(select|from|with)\b[^;]*;?\s*", re.I)
# With these a query can see tables that it does not name.
_LOOKS_AROUND = re.compile(
    r"\b(show|describe|information_schema|query|(duckdb|json|pg|pragma|sql|sqlite)_\w+)\b", re.I
)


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


def connect_for_query(
    archive: Archive, partitions: Collection[PartitionTables], query: str
) -> duckdb.DuckDBPyConnection | None:
    """With only what one plain query names, which is several times as quick. Otherwise None.

    Any word may be a table's name, so in a bucket this would fetch tables that are not needed.
    """
    files = TableFiles(archive)
    if not files.are_local or not _ONE_QUERY.fullmatch(query) or _LOOKS_AROUND.search(query):
        return None
    words, needed = _words_in(query), list[str]()
    # Each uses only those before it.
    for definition in reversed(list(_DEFINITION.finditer("".join(view_scripts())))):
        if definition[1] in words:
            words |= _words_in(definition[0])
            needed.insert(0, _with(_DEFERRED, definition[0]))
    tables = [table for name, table in served_tables(partitions).items() if name in words]
    files.serve(partitions)
    try:
        paths = [", ".join(map(sql_string, files.patterns(table.name))) for table in tables]
    except StorageError:  # It may be of a table that the query does not use.
        return None
    views = (
        f"CREATE VIEW {sql_name(table.name)} {_DEFERRED} AS {_select(table, f'[{own}]::TEXT[]')};"
        for table, own in zip(tables, paths, strict=True)
    )
    return new_database().execute("\n".join([*views, *needed]))


def _words_in(sql: str) -> set[str]:
    return set(re.findall(r"\w+", sql.lower()))


def new_database() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config=dict(_OFFLINE))


def _connect(files: TableFiles, partitions: Iterable[PartitionTables]) -> duckdb.DuckDBPyConnection:
    partitions = list(partitions)
    connection = new_database()
    text = duckdb.sqltype("VARCHAR")
    connection.create_function(_FILES_OF, files.patterns, [text], duckdb.list_type(text))
    # Binding every view now doubles the time that connecting takes. But listing the columns binds
    # those that were deferred, which would download all of a bucket's tables.
    options = _DEFERRED if files.are_local else ""
    for name, table in served_tables(partitions).items():
        select = _select(table, f"{_FILES_OF}({sql_string(name)})")
        connection.execute(f"CREATE VIEW {sql_name(name)} {options} AS {select}")
    for script in view_scripts():
        connection.execute(_with(options, script))
    files.serve(partitions)
    return connection


def _with(options: str, script: str) -> str:
    return re.sub(r"CREATE VIEW \w+", rf"\g<0> {options}", script)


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


def _select(table: Table, files: str) -> str:
    """The declared columns, so that a table or column newer than the snapshot is empty or NULL."""
    names = ", ".join(sql_string(column.name) for column in table.served_columns)
    nulls = (f"NULL::{c.sql_type} AS {sql_name(c.name)}" for c in table.served_columns)
    empty = f"SELECT {', '.join(nulls)} WHERE false"
    # DuckDB would take a folder named a=b as a column.
    options = "allow_empty = true, hive_partitioning = false"
    stored = f"read_parquet({files}, {options})"
    # A column that is named outright would clash with a macro's parameter of the same name.
    return f"SELECT COLUMNS([{names}]) FROM ({empty} UNION ALL BY NAME FROM {stored})"


def fetch_rows(
    connection: duckdb.DuckDBPyConnection, query: str, *parameters: object
) -> list[dict[str, Any]]:
    """A query's rows, each by column name."""
    names = [column[0] for column in connection.execute(query, parameters).description]
    return [dict(zip(names, row, strict=True)) for row in connection.fetchall()]
