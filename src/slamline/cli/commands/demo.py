import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from slamline.cli import jobs, options
from slamline.cli.printing.console import say
from slamline.common.errors import InputError

_NEXT_COMMANDS = (
    'sql "SELECT craft_id, speed_kn, hs_ft, a_1_10 FROM run_stats ORDER BY a_1_10 DESC LIMIT 5"',
    'predict --category A --speed "30 kn" --wave-height "3 ft"',
    "extremes --craft sim-cargo-ship",
)


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Where to write the trials, archive and report.")
    ] = Path("slamline-demo"),
    archive: Annotated[
        str | None,
        typer.Option(
            envvar="SLAMLINE_ARCHIVE", metavar="PATH", help="The archive; by default DIR/archive."
        ),
    ] = None,
    units: options.UnitsOption = options.UnitSystem.US,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Run slamline from start to finish on a simulated fleet.

    It writes simulated trials, ingests and processes them with the nightly flow, prints the fitted
    trend equations and writes a report.
    """
    from slamline.flows.entry import run_nightly

    archive, trials = archive or str(folder / "archive"), folder / "trials"
    _refuse_real_archive(archive)
    trials.mkdir(parents=True, exist_ok=True)

    def simulate() -> None:
        say(f"Writing a simulated fleet to {trials}, and starting Prefect")
        from slamline.simulate.demo_fleet import write_demo_fleet

        write_demo_fleet(trials)

    parameters = jobs.nightly_parameters(archive, str(trials), "0 s", folder / "report", units)
    with jobs.observed():
        summary = run_nightly(parameters, simulate)
    jobs.exit_on_failure(summary)
    _print_ending(archive, output_format)
    if summary.site:
        say(f"\nOpen the report: {summary.site.index}")


def _refuse_real_archive(location: str) -> None:
    from slamline.archive.archive import Archive
    from slamline.archive.trials import load_trial

    archive = Archive.open(location, create=True)
    for entry in archive.catalog().trials.values():
        if not load_trial(archive, entry.current.id).simulated:
            raise InputError(
                f"{location} holds real trials, and the demo would add simulated ones; "
                "name another archive with --archive"
            )


def _print_ending(archive: str, output_format: options.Format) -> None:
    from slamline.cli.printing.trends import print_trends
    from slamline.fleet.connection import connect
    from slamline.fleet.trends.equations import TrendResults

    say("")
    with connect(archive) as connection:
        print_trends(TrendResults(connection), "equations", output_format)
    # `make demo` runs a command that is not on the user's PATH.
    program = "slamline" if shutil.which("slamline") else shlex.quote(sys.argv[0])
    say("\nTry next:")
    for command in _NEXT_COMMANDS:
        say(f"  {program} {command} --archive {shlex.quote(archive)}")
