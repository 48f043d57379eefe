import sys
from pathlib import Path
from typing import Annotated

import typer

from slamline.cli import options
from slamline.common.errors import InputError


def sql(
    query: Annotated[
        str | None,
        typer.Argument(
            help="The query, in DuckDB's SQL; or a .sql file; or - to read standard input. With "
            "none, you get a prompt."
        ),
    ] = None,
    file: Annotated[
        Path | None, options.option("FILE", "Read the query from this file.", dir_okay=False)
    ] = None,
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    method: options.MethodNameOption = None,
    snapshot: options.SnapshotOption = None,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Query the result tables with SQL. `slamline tables` describes them."""
    from slamline.cli.queries import run_on_snapshot
    from slamline.cli.tables import open_snapshot, open_tables

    if query is not None and file is not None:
        raise typer.BadParameter("give a query or --file, not both")
    if (script := _script(query, file)) is not None:
        run_on_snapshot(*open_snapshot(archive, method, snapshot), script, output_format)
        return

    from slamline.cli.prompt import run_prompt

    with open_tables(archive, method, snapshot) as (found, connection):
        run_prompt(connection, found, output_format)


def _script(query: str | None, file: Path | None) -> str | None:
    """None where someone is there to type it."""
    if query and query.lower().endswith(".sql") and (" " not in query or _is_file(query)):
        file = Path(query)
    if file is not None:
        try:
            return _decoded(file.expanduser().read_bytes(), str(file))
        except OSError as error:
            raise InputError(f"cannot read {file}: {error.strerror}", "bad_query") from error
    if query == "-" or (query is None and not sys.stdin.isatty()):
        return _decoded(sys.stdin.buffer.read(), "standard input")
    return query


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except OSError:  # A query may be longer than any path.
        return False


def _decoded(data: bytes, source: str) -> str:
    """An encoding is never guessed, since a misread name would match no row, without an error."""
    is_utf_16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        text = data.decode("utf-16" if is_utf_16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{source} is not UTF-8 text; save the query as UTF-8", "bad_query")
    return text.removesuffix("\x1a")
