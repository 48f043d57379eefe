from contextlib import suppress
from typing import Annotated

import typer

from slamline.cli import options
from slamline.cli.printing.console import print_table, say, show_progress
from slamline.common.errors import StorageError


def verify(
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    repair: Annotated[
        bool, typer.Option("--repair", help="Rebuild what is damaged from the original files.")
    ] = False,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Check the archive for damaged or missing files."""
    from slamline.archive.archive import Archive
    from slamline.archive.originals import ORIGINALS
    from slamline.archive.stores.locations import open_store
    from slamline.upkeep import verify as checks
    from slamline.upkeep.repair import Repairer, note_damage

    if repair and (unchecked := Archive(open_store(archive))).has_lost_marker():
        unchecked.write_marker()
    opened = Archive.open(archive)
    with show_progress() as progress:
        n_checked, found = checks.verify(opened, progress)
        # Someone who may only read the archive can still check it.
        with suppress(StorageError):
            note_damage(opened, (damage.object for damage in found))
        repairer, tried = Repairer(opened, progress=progress, report=say), set[str]()
        # A record that has been repaired may name more that is missing.
        while repair and not tried.issuperset(names := [damage.object for damage in found]):
            tried.update(names)
            repairer.repair_all(names)
            n_checked, found = checks.verify(opened, progress)
            note_damage(opened, (damage.object for damage in found))
    if found or output_format != options.Format.TABLE:
        rows = ((damage.object, damage.fault, damage.needed_by) for damage in found)
        print_table(("object", "fault", "needed_by"), rows, output_format)
    if not found:
        say(f"All {n_checked} files are intact.")
        return
    say(f"error: {len(found)} of {n_checked} files are damaged or missing")
    if not repair:
        say("Run `slamline verify --repair` to rebuild them from the trials' original files.")
    if any(checks.kind_of(damage.object) == ORIGINALS for damage in found):
        say("An original file cannot be rebuilt; ingest its trial again from an undamaged copy.")
    raise typer.Exit(1)
