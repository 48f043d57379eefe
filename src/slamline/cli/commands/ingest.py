from typing import Annotated

import typer

from slamline.cli import options
from slamline.cli.jobs import (
    PASSES_OPTIONS_ON,
    KeepGoingOption,
    beam_arguments,
    observed,
    paths_among,
)
from slamline.cli.printing.console import print_table, say_findings

CONTEXT_SETTINGS = PASSES_OPTIONS_ON


def ingest(
    context: typer.Context,
    paths: Annotated[
        list[str],
        typer.Argument(
            help="Trial folders, zip or tar files, or folders of these; also gs:// paths."
        ),
    ],
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Check the trials and report every problem; store nothing."),
    ] = False,
    keep_going: KeepGoingOption = False,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Add trials to the archive.

    A trial is a folder of recordings with a trial.toml, which `slamline init` drafts. Ingesting a
    changed trial under the same id stores a new revision and keeps the old one. Run `slamline
    process` afterwards to compute the results.

    Options that are not listed here, such as --runner, are passed to Apache Beam, which then parses
    the recordings.
    """
    from slamline.cli.printing.next_steps import say_after_ingest
    from slamline.flows.entry import run_ingest
    from slamline.ingest.ingest import check

    paths = paths_among(paths, context)
    arguments = beam_arguments(context, archive)
    if not paths:
        raise typer.BadParameter("name at least one trial")
    with observed() as progress:
        if dry_run:
            found = check(paths, progress, keep_going=keep_going)
        else:
            found = run_ingest(archive, paths, keep_going, arguments)
    for each in found:
        say_findings(each.findings, each.delivery)
    rows = ((e.delivery, e.trial_id, e.status, e.n_runs, len(e.findings)) for e in found)
    print_table(("delivery", "trial_id", "status", "n_runs", "n_findings"), rows, output_format)
    say_after_ingest(archive, any(each.has_errors for each in found), dry_run)
    if any(each.has_errors or each.status == "waiting" for each in found):
        raise typer.Exit(1)
