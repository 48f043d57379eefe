from dataclasses import asdict

import typer

from slamline.cli import jobs, options
from slamline.cli.printing.console import print_rows, say

CONTEXT_SETTINGS = jobs.PASSES_OPTIONS_ON


def nightly(
    context: typer.Context,
    inbox: jobs.InboxOption,
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    settle: jobs.SettleOption = jobs.DEFAULT_SETTLE,
    keep_going: jobs.KeepGoingOption = False,
    report: options.ReportOption = None,
    units: options.UnitsOption = options.UnitSystem.US,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Ingest new trials from an inbox, and update all results.

    It runs once, as a Prefect flow; `slamline serve` runs it on a schedule. Options that are not
    listed here, such as --runner, are passed to Apache Beam.
    """
    from slamline.flows.entry import run_nightly
    from slamline.flows.steps import describe_deliveries

    arguments = jobs.beam_arguments(context, archive)
    parameters = jobs.nightly_parameters(
        archive, inbox, settle, report, units, arguments, keep_going
    )
    with jobs.observed():
        summary = run_nightly(parameters, lambda: say("Starting the nightly flow"))
    say(f"Inbox: {describe_deliveries(summary.deliveries)}")
    jobs.say_rereads(summary.rereads)
    print_rows([asdict(outcome) for outcome in summary.outcomes], output_format)
    if summary.site:
        say(f"Report: {summary.site}")
    jobs.exit_on_failure(summary)
