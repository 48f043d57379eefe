from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from slamline.cli import options
from slamline.cli.options import option
from slamline.cli.printing.console import say
from slamline.common.errors import InputError, suggest

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from slamline.schemas.records.snapshot import Snapshot
    from slamline.schemas.table import Output

Part = StrEnum("Part", "equations coefficients errors pulses runs design")
Origin = StrEnum("Origin", "measured reported model simulated")
Heading = StrEnum("Heading", "head bow beam quartering following")

# With any of these, what is fitted is not what the published equations describe.
_OTHER_SUBJECT = {"by", "location", "channel", "headings", "wave_period_s"}


def trends(
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    show: Annotated[
        Part,
        typer.Option(
            help="Print the equations, their coefficients, their errors, the limits on pulse "
            "duration, the runs used, or a comparison with design formulas."
        ),
    ] = Part.equations,
    statistic: Annotated[
        list[str] | None,
        option("SQL", "Fit this column or expression, such as a_max or wave_stats.root_e."),
    ] = None,
    where: Annotated[
        str | None,
        option("SQL", "Use only the runs that meet this condition on `gauge_runs` or attributes."),
    ] = None,
    by: Annotated[list[str] | None, option("SQL", "Group runs by this, not by category.")] = None,
    origin: Annotated[
        list[Origin] | None, typer.Option(help="Use runs of this origin. Repeat it to mix origins.")
    ] = None,
    heading: Annotated[
        list[Heading] | None, typer.Option(help="Use runs on this heading, not in head seas.")
    ] = None,
    location: Annotated[
        str | None, option("NAME", "Use the gauge at this location, not the LCG.")
    ] = None,
    channel: Annotated[
        str | None, option("NAME", "Use this channel, whatever it measures.")
    ] = None,
    wave_period: Annotated[
        str | None,
        option(
            "AMOUNT",
            'Fit a term for the mean wave period, and print for this one, such as "5 s".',
        ),
    ] = None,
    method: options.MethodNameOption = None,
    snapshot: options.SnapshotOption = None,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Fit equations for acceleration against speed and wave height.

    slamline fits each category of craft, stores the equations, and prints them beside those of
    Riley et al. (2014). It uses vertical acceleration at the longitudinal centre of gravity (LCG)
    in head seas. With --statistic, --where, --by, --origin, --heading, --location, --channel or
    --wave-period, it prints the fit without storing it. It also says which speed and sea to test
    next.
    """
    from slamline.archive.archive import Archive
    from slamline.cli.printing.trends import print_trends
    from slamline.cli.tables import open_tables
    from slamline.fleet.trends.equations import TrendResults
    from slamline.processing.refit import refit

    asked = {
        "statistics": statistic and {sql: sql for sql in statistic},
        "where": where,
        "by": by,
        "location": location and location.lower(),
        "channel": channel,
        "origins": origin,
        "headings": heading,
        "wave_period_s": wave_period_s(wave_period),
    }
    changes = {name: value for name, value in asked.items() if value}
    if changes and show is Part.design:
        raise typer.BadParameter(
            "--show design cannot be filtered; query the table `design_values` instead"
        )
    if location and channel:
        raise typer.BadParameter("give --location or --channel, not both")
    if snapshot is None:
        refit(Archive.open(archive), method)
    with open_tables(archive, method, snapshot) as (current, connection):
        results = TrendResults(connection, _fit(connection, current, changes) if changes else None)
        with_published = not changes.keys() & _OTHER_SUBJECT
        print_trends(results, show, output_format, with_published, "group" if by else "category")
        if changes:
            say("This fit is not stored.")
        if any(finding.severity == "error" for finding in results.findings()):
            raise typer.Exit(1)


def wave_period_s(text: str | None) -> float | None:
    if text is None:
        return None
    if not 0.1 <= (period_s := options.amount(text, "s", "--wave-period")) <= 30:
        raise typer.BadParameter("it must be from 0.1 to 30 s", param_hint="--wave-period")
    return period_s


def _fit(
    connection: "DuckDBPyConnection", snapshot: "Snapshot", changes: dict[str, Any]
) -> "Output":
    import duckdb

    from slamline.fleet.trends.fitting import fit_selection, standard_selection
    from slamline.schemas.settings.trends import TrendSettings

    for column in changes.keys() & {"channel", "location"}:
        found = connection.execute(f"SELECT DISTINCT {column} FROM gauge_runs ORDER BY 1")
        known = [name for (name,) in found.fetchall() if name]
        if (name := changes[column]) not in known:
            raise InputError(f"there is no {column} {name!r}{suggest(name, known)}", "bad_query")
    settings = TrendSettings.of(snapshot)
    try:
        return fit_selection(connection, replace(standard_selection(settings), **changes), settings)
    except duckdb.Error as error:
        # DuckDB goes on to quote the query that was built around the user's SQL.
        cause = str(error).partition("\nLINE ")[0].strip()
        raise InputError(
            f"{cause}\nTo list the columns, run: slamline sql 'DESCRIBE gauge_runs'", "bad_query"
        ) from error
