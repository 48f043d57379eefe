from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from slamline.cli import options
from slamline.cli.printing.console import print_table, say
from slamline.common.errors import InputError, suggest

if TYPE_CHECKING:
    from slamline.schemas.table import Table


def tables(
    name: Annotated[
        str | None, typer.Argument(help="List the columns of this table or view.")
    ] = None,
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    method: options.MethodNameOption = None,
    snapshot: options.SnapshotOption = None,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Describe the tables, views and macros that `slamline sql` offers.

    It needs an archive only to list the tables of plug-ins.
    """
    from slamline.fleet.descriptions import describe_all

    known = describe_all(_served(archive, method, snapshot))
    if name is None:
        rows = ((each.name, each.kind, each.meaning) for each in known.values())
        print_table(("name", "kind", "meaning"), rows, output_format, every_row=True)
    elif (found := known.get(name) or known.get(name.lower())) is None:
        owners = [n for n, each in known.items() if any(c.name == name for c in each.columns)]
        hint = f"; it is a column of {', '.join(owners)}" if owners else suggest(name, known)
        raise InputError(f"there is no table, view or macro {name!r}{hint}", "bad_query")
    elif found.kind == "macro":
        row = found.title, found.kind, found.meaning
        print_table(("name", "kind", "meaning"), [row], output_format)
    else:
        say(f"{found.name}: {found.meaning}")
        print_table(("column", "type", "meaning"), found.columns, output_format, every_row=True)


def _served(archive: str, method: str | None, snapshot: str | None) -> dict[str, "Table"]:
    from slamline.archive.archive import Archive
    from slamline.archive.snapshots import find_snapshot
    from slamline.fleet.connection import served_tables

    is_named = method or snapshot
    with suppress(*(() if is_named else (InputError,))):
        found = find_snapshot(Archive.open(archive), method, snapshot)
        return served_tables(found.partitions.values())
    return served_tables(())
