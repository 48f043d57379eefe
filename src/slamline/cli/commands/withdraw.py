from typing import Annotated

import typer

from slamline.cli import options
from slamline.cli.printing.console import say


def withdraw(
    trial: Annotated[
        str, typer.Argument(help="A trial's id, or the name of a refused folder, zip or tar file.")
    ],
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    undo: Annotated[bool, typer.Option("--undo", help="Include the trial again.")] = False,
) -> None:
    """Leave a trial out of future results. Nothing is deleted."""
    from slamline.archive.archive import Archive
    from slamline.upkeep.withdrawal import set_withdrawn

    set_withdrawn(Archive.open(archive), trial, not undo)
    say(
        f"{trial} is {'restored' if undo else 'withdrawn'}; run `slamline process` to update the "
        "results."
    )
