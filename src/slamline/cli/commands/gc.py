from typing import Annotated

import typer

from slamline.cli import options
from slamline.cli.printing.console import print_table, say


def gc(
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    keep_last: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="Keep only each method's last N snapshots, and those that are pinned.",
        ),
    ] = None,
    delete: Annotated[bool, typer.Option("--delete", help="Delete the listed files.")] = False,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """List, or delete, the archive's files that are no longer needed.

    Nothing is deleted without --delete. Your original files are never deleted.
    """
    from slamline.archive.archive import Archive
    from slamline.upkeep.garbage import collect_garbage

    garbage = collect_garbage(Archive.open(archive), keep_last, delete)
    if garbage or output_format != options.Format.TABLE:
        print_table(("object", "size_bytes"), ((o.name, o.size) for o in garbage), output_format)
    amount = f"{len(garbage)} files ({sum(stored.size for stored in garbage) / 1e6:.1f} MB)"
    if not garbage:
        say("There is nothing to delete.")
    else:
        say(f"Deleted {amount}." if delete else f"Add --delete to delete these {amount}.")
