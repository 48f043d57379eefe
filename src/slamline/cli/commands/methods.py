import json
from typing import Annotated

import typer

from slamline.cli import options
from slamline.cli.options import option
from slamline.cli.printing.console import print_table


def methods(
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    register: Annotated[
        str | None,
        option("FILE", "Add or update the method in this TOML file. `nightly` then processes it."),
    ] = None,
    default: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="Make this method the default.")
    ] = None,
    retire: Annotated[str | None, option("NAME", "Stop updating this method's results.")] = None,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """List, add or retire methods (named sets of analysis settings)."""
    from slamline.archive.archive import Archive
    from slamline.archive.snapshots import registered_methods
    from slamline.processing.methods import (
        choose_method,
        make_default,
        register_method,
        retire_method,
    )

    opened = Archive.open(archive)
    if register is not None:
        register_method(opened, choose_method(opened, register))
    if default is not None:
        make_default(opened, choose_method(opened, default))
    if retire is not None:
        retire_method(opened, retire)
    default_name = opened.catalog().default_method
    rows = (
        (name, name == default_name, entry.retired, entry.snapshot, json.dumps(entry.changes))
        for name, entry in registered_methods(opened).items()
    )
    print_table(("method", "is_default", "retired", "snapshot", "changes"), rows, output_format)
