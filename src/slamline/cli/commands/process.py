from dataclasses import asdict
from typing import Annotated

import typer

from slamline.cli import options
from slamline.cli.jobs import PASSES_OPTIONS_ON, beam_arguments, observed, say_rereads
from slamline.cli.printing.console import print_rows, say, warn

CONTEXT_SETTINGS = PASSES_OPTIONS_ON


def process(
    context: typer.Context,
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    method: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A method file, or the name of a method used before."),
    ] = None,
    trial: options.TrialsOption = None,
    craft: options.CraftOption = None,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Analyse new or changed runs, and publish the tables as a new snapshot.

    First it reads again any trial whose reader has changed.

    With --trial or --craft, it only tries the method. The snapshot is then partial, and no
    method's settings or current results change. Later jobs reuse what it computed.

    Options that are not listed here, such as --runner, are passed to Apache Beam.
    """
    from slamline.archive.archive import Archive
    from slamline.cli.printing.next_steps import say_after_process
    from slamline.explore.partial import process_part, select_trials
    from slamline.flows.entry import run_process
    from slamline.flows.steps import on_beam, reread_trials
    from slamline.processing.methods import choose_method
    from slamline.upkeep.repair import Repairer

    arguments = beam_arguments(context, archive)
    with observed() as progress:
        if trial or craft:
            opened, runner = Archive.open(archive), on_beam(arguments)
            chosen = choose_method(opened, method)
            part = select_trials(opened.catalog(), trial or (), craft or ())
            say_rereads(reread := reread_trials(archive, list(part.trials), arguments))
            part = select_trials(opened.catalog(), list(part.trials), ())
            outcome = Repairer(opened, runner, progress, warn).repairing(
                lambda: process_part(opened, chosen, part, runner, progress)
            )
        else:
            reread, outcome = run_process(archive, method, arguments)
            say_rereads(reread)
    print_rows([asdict(outcome)], output_format)
    say_after_process(archive, outcome.snapshot)
    if outcome.failed:
        where = "its `problems` table" if trial or craft else "`slamline status`"
        say(f"error: {outcome.failed} result(s) failed; {where} gives the causes")
    if outcome.failed or any(each.has_errors for each in reread):
        raise typer.Exit(1)
