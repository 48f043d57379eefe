from dataclasses import asdict

from slamline.cli import options
from slamline.cli.printing.console import print_rows


def status(
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Show what is out of date, what failed, and the latest jobs."""
    from slamline.archive.archive import Archive
    from slamline.upkeep.status import archive_status

    print_rows([asdict(row) for row in archive_status(Archive.open(archive))], output_format)
