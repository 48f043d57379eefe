from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from slamline.cli import options
from slamline.cli.options import amount, non_negative, option
from slamline.cli.printing.console import say
from slamline.common.errors import InputError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from slamline.cli.printing.extremes import Exposure, FitRows
    from slamline.schemas.records.snapshot import Snapshot

_BEFORE = ("craft_id", "channel", "origin", "model", "measure", "unit")
_AFTER = (
    "confidence",
    "n_fitted",
    "observed_max",
    "outside_share",
    "beyond_share",
    "assumptions",
    "basis",
)
_ARCHIVE_ONLY = ("craft", "channel", "method", "snapshot")
_SERIES_ONLY = ("column", "interval", "threshold", "separation", "min_coverage", "confidence")


def extremes(
    context: typer.Context,
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="A table, or files of a National Data Buoy Center (NDBC) buoy."),
    ] = None,
    exposure: Annotated[
        list[str] | None,
        option("TIME", 'The service life: "7 years", or "5000 h" under way. May be repeated.'),
    ] = None,
    risk: Annotated[
        float | None,
        option(
            "CHANCE",
            "The accepted chance of exceeding risk_level.",
            min=1e-6,
            max=0.999,
        ),
    ] = None,
    curve: Annotated[
        bool, typer.Option("--curve", help="Print each level's return period instead.")
    ] = False,
    craft: Annotated[str | None, option("ID", "Show only this craft.")] = None,
    channel: Annotated[str | None, option("NAME", "Show only this channel.")] = None,
    column: Annotated[str | None, option("NAME", "With FILES: the column to fit.")] = None,
    interval: Annotated[
        str | None,
        option("TIME", 'With FILES that have no dates: the time between rows, such as "1 day".'),
    ] = None,
    threshold: Annotated[
        str | None,
        option(
            "LEVEL",
            "With FILES: fit the storm peaks above this level; by default the 99th percentile.",
        ),
    ] = None,
    separation: Annotated[
        str | None,
        option("TIME", 'With FILES: peaks closer than this count as one storm; by default "48 h".'),
    ] = None,
    min_coverage: Annotated[
        float | None,
        option(
            "FRACTION",
            "With FILES: use a year's maximum only if this fraction of the year has data; by "
            "default 0.8.",
            min=0,
            max=1,
        ),
    ] = None,
    confidence: Annotated[
        float | None,
        option("FRACTION", "With FILES: the confidence level; by default 0.9.", min=0.5, max=0.99),
    ] = None,
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    method: options.MethodNameOption = None,
    snapshot: options.SnapshotOption = None,
    plot: options.PlotOption = None,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Predict the largest value to expect in a service life.

    Without FILES, each gauge of the archive's craft gets one recommended figure with a confidence
    interval, the statistical models beside it, and the hours still to record. With FILES, slamline
    fits each model to a long series of your own, such as years of wave heights.
    """
    from slamline.cli.printing.extremes import parse_exposure, print_extremes

    _check_options(context, bool(files))
    exposures = [parse_exposure(text) for text in exposure or ()]
    if files:
        from slamline.cli.extremes_series import SeriesChoices, fit_series

        interval_h = None if interval is None else amount(interval, "h", "--interval")
        if interval_h is not None and not 0 < interval_h <= 366 * 24:
            raise typer.BadParameter(
                "it must be over 0 and at most a year", param_hint="--interval"
            )
        separation_h = None if separation is None else non_negative(separation, "h", "--separation")
        confidence = confidence or 0.9
        choices = SeriesChoices(
            column, interval_h, threshold, separation_h, min_coverage, confidence
        )
        found, shown = None, fit_series(files, choices, exposures, risk)
    else:
        from slamline.cli.tables import open_tables

        with open_tables(archive, method, snapshot) as (found, connection):
            shown = _of_archive(connection, craft, channel, exposures, risk)
    if not shown:
        raise InputError("no model could be fitted", "no_fit")
    print_extremes(shown, curve, output_format)
    if plot:
        _plot(plot, shown, found, files or [])


def _plot(
    path: Path, shown: "Sequence[FitRows]", snapshot: "Snapshot | None", files: Sequence[Path]
) -> None:
    from slamline.report.pages.extremes import craft_extremes_page, series_extremes_page
    from slamline.report.render import Provenance, write_single_page

    levels = [row for each in shown for row in each.levels()]
    points = [row for each in shown for row in each.points()]
    if snapshot:
        write_single_page(craft_extremes_page(levels, points), Provenance.of(snapshot), path)
    else:
        name = files[0].name + (f" and {len(files) - 1} more" if files[1:] else "")
        write_single_page(series_extremes_page(name, levels, points), Provenance(), path)


def _check_options(context: typer.Context, has_files: bool) -> None:
    given = {name for name, value in context.params.items() if value not in (None, (), [])}
    for name in given.intersection(_ARCHIVE_ONLY if has_files else _SERIES_ONLY):
        goes_with = "an archive, not with FILES" if has_files else "FILES, not with an archive"
        raise typer.BadParameter(f"--{name.replace('_', '-')} goes with {goes_with}")
    if context.params["curve"] and given & {"exposure", "risk"}:
        raise typer.BadParameter("--curve covers every exposure, so omit --exposure and --risk")


def _of_archive(
    connection: "DuckDBPyConnection",
    craft: str | None,
    channel: str | None,
    exposures: "Sequence[Exposure]",
    risk: float | None,
) -> "list[FitRows]":
    from slamline.cli.printing.extremes import Exposure, FitRows
    from slamline.fleet.extremes import stored_models, unfitted_models

    models = stored_models(connection, craft, channel)
    for *subject, reason in unfitted_models(connection, craft, channel):
        say(f"note: {' '.join(subject)}: not fitted: {reason}")
    return [
        FitRows(
            model.fit,
            {name: model.row[name] for name in _BEFORE},
            {name: model.row[name] for name in _AFTER},
            exposures or [Exposure(years) for years in model.years],
            risk or model.row["risk"],
            model.hours_per_year,
        )
        for model in models
    ]
