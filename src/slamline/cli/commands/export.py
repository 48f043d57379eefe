from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from slamline.cli import options
from slamline.cli.printing.console import say, warn
from slamline.common.errors import StorageError


class Kind(StrEnum):
    DUCKDB = "duckdb"
    CSV = "csv"
    PARQUET = "parquet"


def export(
    target: Annotated[
        str,
        typer.Argument(help="The DuckDB file or the folder to create; it can be at gs://."),
    ],
    kind: Annotated[
        Kind | None,
        typer.Option(
            "--format",
            help="duckdb (the default) writes one file; csv and parquet write a file per table.",
        ),
    ] = None,
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    method: options.MethodNameOption = None,
    snapshot: options.SnapshotOption = None,
) -> None:
    """Export the result tables for use without slamline."""
    import duckdb

    from slamline.archive.archive import Archive
    from slamline.fleet.export import export_snapshot
    from slamline.processing.staleness import snapshot_to_read

    suffix = Path(target).suffix.lower()
    if kind is None and suffix in (".csv", ".parquet"):
        raise typer.BadParameter(
            f"each table is written to its own file, so name a folder and add --format {suffix[1:]}"
        )
    opened = Archive.open(archive)
    chosen = snapshot_to_read(opened, method, snapshot, warn)
    try:
        export_snapshot(opened, chosen, target, kind or Kind.DUCKDB)
    except duckdb.IOException as error:
        raise StorageError(f"cannot export to {target}: {error}") from error
    say(f"Wrote snapshot {chosen.id} to {target}")
