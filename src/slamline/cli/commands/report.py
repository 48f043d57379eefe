from typing import Annotated

import typer

from slamline.cli import options
from slamline.cli.options import check_site_folder, option
from slamline.cli.printing.console import print_rows, show_progress, warn


def report(
    out: Annotated[
        str,
        typer.Option(
            metavar="PATH",
            callback=check_site_folder,
            help="The folder or gs:// path to write the report to.",
        ),
    ],
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    method: options.MethodNameOption = None,
    snapshot: options.SnapshotOption = None,
    units: options.UnitsOption = options.UnitSystem.US,
    against: Annotated[
        str | None,
        option(
            "METHOD|SNAPSHOT",
            "List the changes since this; by default, since the previous snapshot.",
        ),
    ] = None,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Write the plots and tables as HTML pages that open offline.

    If the folder already holds a report, slamline rewrites only the pages that have changed.
    """
    from slamline.archive.archive import Archive
    from slamline.archive.snapshots import snapshot_pair
    from slamline.processing.staleness import snapshot_to_read
    from slamline.report.site import write_site

    opened = Archive.open(archive)
    shown = snapshot_to_read(opened, method, snapshot, warn)
    before = snapshot_pair(opened, [against, shown.id])[0] if against else None
    with show_progress() as progress:
        site = write_site(opened, shown, out, units=units.value, against=before, progress=progress)
    row = {"index": str(site.index), "written": site.written, "kept": site.kept}
    print_rows([row | {"snapshot": shown.id}], output_format)
