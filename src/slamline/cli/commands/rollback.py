import json
from typing import Annotated

import typer

from slamline.cli import options
from slamline.cli.printing.console import print_rows, say
from slamline.common.command_lines import command_line


def rollback(
    snapshot: Annotated[str, typer.Argument(help="An id that `slamline snapshots` lists.")],
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Make an earlier snapshot its method's current one.

    The method's settings go back to that snapshot's. The trials stay as they are, and nothing is
    deleted.
    """
    from slamline.archive.archive import Archive
    from slamline.upkeep.rollback import roll_back

    opened = Archive.open(archive)
    done = roll_back(opened, snapshot)
    before, after = done.before, done.after
    row = {"method": after.name, "snapshot": after.snapshot, "replaced": before.snapshot}
    print_rows([row], output_format)
    if before.changes != after.changes:
        was, now = (json.dumps(e.changes) if e.changes else "the defaults" for e in (before, after))
        say(f"The method's settings went back from {was} to {now}.")
    say(f"This snapshot is current. The next nightly run or `process` {done.next_nightly}.")
    if after.name != (default := opened.catalog().default_method):
        command = command_line(opened.location, "methods", "--default", after.name)
        say(f"Commands still read the default method, {default!r}; `{command}` changes that.")
    if before.snapshot and before.snapshot != after.snapshot:
        say(f"To undo this, run `{command_line(opened.location, 'rollback', before.snapshot)}`.")
