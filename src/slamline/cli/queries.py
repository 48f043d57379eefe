"""Running a user's SQL and printing what it gives."""

from itertools import chain

import duckdb

from slamline.archive.archive import Archive
from slamline.cli.options import Format
from slamline.cli.printing.console import print_table, warn
from slamline.common.errors import InputError, own_error_in
from slamline.fleet.connection import connect_for_query, connect_partitions
from slamline.schemas.records.snapshot import Snapshot

_ROWS_AT_ONCE = 10_000


def run_on_snapshot(
    archive: Archive, snapshot: Snapshot, script: str, output_format: Format
) -> None:
    partitions = snapshot.partitions.values()
    if few_tables := connect_for_query(archive, partitions, script):
        try:
            with few_tables:
                return run_script(few_tables, script, output_format)
        except InputError as error:
            # For a name that it does not know, DuckDB suggests the nearest of all the tables.
            if not isinstance(error.__cause__, duckdb.CatalogException):
                raise
    with connect_partitions(archive, partitions) as connection:
        return run_script(connection, script, output_format)


def run_script(connection: duckdb.DuckDBPyConnection, script: str, output_format: Format) -> None:
    """A table for each query. A CSV or JSON file holds one table, so it gets the last only."""
    try:
        if not (statements := connection.extract_statements(script)):
            raise InputError("the query is empty", "bad_query")
        *earlier, last = statements
        for number, statement in enumerate(earlier, 1):
            connection.execute(statement)
            if statement.type != duckdb.StatementType.SELECT:
                continue
            if output_format is Format.TABLE:
                _print_result(connection, output_format)
                print()
            else:
                warn(f"the rows of statement {number} are not printed; only the last one's are")
        _print_result(connection.execute(last), output_format)
    except duckdb.Error as error:
        raise own_error_in(error) or InputError(str(error), "bad_query") from error


def _print_result(connection: duckdb.DuckDBPyConnection, output_format: Format) -> None:
    columns = [column[0] for column in connection.description]
    batches = iter(lambda: connection.fetchmany(_ROWS_AT_ONCE), [])
    print_table(columns, chain.from_iterable(batches), output_format)
