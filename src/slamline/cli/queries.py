"""Running a user's SQL and printing what it gives."""

from itertools import chain

import duckdb

from slamline.cli.options import Format
from slamline.cli.printing.console import print_table, warn
from slamline.common.errors import InputError, own_error_in

_ROWS_AT_ONCE = 10_000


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
