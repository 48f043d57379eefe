from typing import Annotated

import typer

from slamline.cli import options
from slamline.cli.options import option
from slamline.cli.printing.console import print_rows, say_findings
from slamline.common.errors import InputError


def compare(
    baseline: Annotated[str, typer.Argument(help="The reference ride.")],
    other: Annotated[str, typer.Argument(help="The ride to compare with it.")],
    both: Annotated[
        list[str] | None, option("FILTERS", "Filters that apply to both rides.")
    ] = None,
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    method: options.MethodNameOption = None,
    snapshot: options.SnapshotOption = None,
    plot: options.PlotOption = None,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Compare two rides by the Ride Severity Index.

    An index above 1 means that OTHER is the harder ride. The verdict says whether the difference is
    more than chance would give: it is "harder" or "softer" only if the interval of rsi_peaks leaves
    out 1.

    Name each ride by a run's id, or select
    runs and channels with key=value filters separated by commas. The keys are craft, trial, run,
    channel, location, axis, heading, category, origin, speed, wave_height, sea_state, beaufort and
    any attribute, such as a run log's other columns. Repeat a key to allow several values.

    \b
      slamline compare r01 r03 --both trial=sim-a1-trial
      slamline compare location=lcg location=bow --both craft=sim-a1,axis=z
      slamline compare category=B category=A --both "heading=head,speed=22..30 kn"
    """
    from slamline.cli.tables import open_tables
    from slamline.fleet.motion.comparison import compare_rides
    from slamline.fleet.motion.rides import parse_selection

    try:
        first, second, *shared = map(parse_selection, (baseline, other, *(both or ())))
    except InputError as error:
        raise typer.BadParameter(str(error)) from None
    with open_tables(archive, method, snapshot) as (found, connection):
        try:
            comparisons, findings = compare_rides(connection, first, second, shared)
        except InputError as error:
            # Only the archive knows which attributes there are.
            if error.code == "bad_selection":
                raise typer.BadParameter(str(error)) from None
            raise
    print_rows([comparison.row() for comparison in comparisons], output_format)
    say_findings(findings)
    if plot:
        from slamline.report.pages.comparison import comparison_page
        from slamline.report.render import Provenance, write_single_page

        terms = {"Baseline": baseline, "Other ride": other, "Both": ", ".join(both or ()) or None}
        write_single_page(comparison_page(comparisons, findings, terms), Provenance.of(found), plot)
