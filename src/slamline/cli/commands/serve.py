from typing import Annotated

import typer

from slamline.cli import jobs, options
from slamline.cli.printing.console import say

CONTEXT_SETTINGS = jobs.PASSES_OPTIONS_ON


def serve(
    context: typer.Context,
    inbox: jobs.InboxOption,
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    cron: Annotated[
        str,
        typer.Option(help="When to run, in cron's notation: minute, hour, day, month, weekday."),
    ] = "0 2 * * *",
    timezone: Annotated[
        str, typer.Option(help="The time zone of --cron, such as Europe/Oslo.")
    ] = "UTC",
    port: Annotated[
        int | None,
        typer.Option(
            min=1, max=65535, help="The local Prefect server's port; by default a free one."
        ),
    ] = None,
    settle: jobs.SettleOption = jobs.DEFAULT_SETTLE,
    keep_going: jobs.KeepGoingOption = False,
    report: options.ReportOption = None,
    units: options.UnitsOption = options.UnitSystem.US,
) -> None:
    """Run `slamline nightly` on a schedule, until you stop it.

    slamline starts a Prefect server if none is configured. Options that are not listed here, such
    as --runner, are passed to Apache Beam.
    """
    from slamline.flows.entry import serve_nightly

    def announce(url: str) -> None:
        say(f"Running nightly at {cron!r} {timezone}. Ctrl-C stops it.")
        say(f"Prefect: {url.removesuffix('/api')}")

    arguments = jobs.beam_arguments(context, archive)
    parameters = jobs.nightly_parameters(
        archive, inbox, settle, report, units, arguments, keep_going
    )
    say("Starting Prefect")
    serve_nightly(parameters, cron, timezone, port, announce)
