from typing import Annotated

from slamline.cli import options
from slamline.cli.options import option
from slamline.cli.printing.console import print_table


def snapshots(
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    pin: Annotated[
        str | None, option("ID", "Protect this snapshot from deletion by `slamline gc`.")
    ] = None,
    unpin: Annotated[str | None, option("ID", "Remove that protection.")] = None,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """List the snapshots (published versions of the tables)."""
    from slamline.archive import snapshots as stored
    from slamline.archive.archive import Archive

    opened = Archive.open(archive)
    for snapshot_id, wanted in ((pin, True), (unpin, False)):
        if snapshot_id is not None:
            stored.set_pinned(opened, stored.find_snapshot(opened, None, snapshot_id).id, wanted)
    current = {entry.snapshot for entry in stored.registered_methods(opened).values()}
    pinned = stored.pinned_snapshots(opened)
    found = [stored.load_snapshot(opened, each) for each in stored.snapshot_ids(opened)]
    rows = (
        (s.id, s.method, len(s.trials), s.id in current, s.id in pinned, s.versions["slamline"])
        for s in sorted(found, key=lambda snapshot: snapshot.created_at)
    )
    columns = ("snapshot", "method", "n_trials", "is_current", "pinned", "slamline_version")
    print_table(columns, rows, output_format)
