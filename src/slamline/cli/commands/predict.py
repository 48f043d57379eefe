from typing import Annotated

import typer

from slamline.cli import options
from slamline.cli.commands.trends import wave_period_s
from slamline.cli.options import non_negative, option


def predict(
    category: Annotated[str, option("NAME", "The craft's category, such as A or B.")],
    wave_height: Annotated[str, option("AMOUNT", 'The significant wave height, such as "3 ft".')],
    speed: Annotated[str | None, option("AMOUNT", 'The craft\'s speed, such as "30 kn".')] = None,
    wave_period: Annotated[
        str | None,
        option(
            "AMOUNT", 'Allow for this mean wave period, such as "5 s", by a fit with a term for it.'
        ),
    ] = None,
    limit: Annotated[
        str | None, option("AMOUNT", 'Find the highest speed within this limit, such as "2 g".')
    ] = None,
    statistic: Annotated[
        str | None, option("NAME", "The statistic that --limit applies to; by default a_1_10.")
    ] = None,
    peak: Annotated[
        str | None,
        option("AMOUNT", "The peak acceleration of the equivalent drop test; by default A1/100."),
    ] = None,
    published: Annotated[
        bool,
        typer.Option(
            "--published", help="Use the equations of Riley et al. (2014); no archive is needed."
        ),
    ] = False,
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    method: options.MethodNameOption = None,
    snapshot: options.SnapshotOption = None,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Predict head-sea accelerations, or the top speed within a limit.

    Predictions are for the longitudinal centre of gravity (LCG), from the trend equations of a
    category of craft. Give either --speed or --limit. A1/10 (a_1_10) and A1/100 (a_1_100) are the
    averages of the highest tenth and hundredth of the acceleration peaks.
    """
    from slamline.cli.printing.prediction import print_prediction
    from slamline.fleet.trends.equations import unit_of
    from slamline.fleet.trends.predictor import Predictor

    if (speed is None) == (limit is None):
        raise typer.BadParameter("give either --speed or --limit")
    if statistic and limit is None:
        raise typer.BadParameter("--statistic applies only with --limit")
    statistic = statistic or "a_1_10"
    if published and (method or snapshot):
        raise typer.BadParameter(
            "--published uses no archive, so leave out --method and --snapshot"
        )
    if published and wave_period:
        raise typer.BadParameter("the published equations have no term for --wave-period")
    period_s = wave_period_s(wave_period)
    hs_ft = non_negative(wave_height, "ft", "--wave-height")
    speed_kn = None if speed is None else non_negative(speed, "kn", "--speed")
    most = None if limit is None else non_negative(limit, unit_of(statistic) or "g", "--limit")
    peak_g = None if peak is None else non_negative(peak, "g", "--peak")
    if published:
        predictor = Predictor.published(category)
    else:
        from slamline.cli.tables import open_tables
        from slamline.schemas.settings.trends import TrendSettings

        with open_tables(archive, method, snapshot) as (found, connection):
            predictor = Predictor.stored(connection, category, TrendSettings.of(found), period_s)
    rows = [] if most is None else [predictor.speed_row(statistic, hs_ft, most)]
    speed_kn = rows[0]["value"] if speed_kn is None else speed_kn
    rows += predictor.rows(speed_kn, hs_ft, peak_g)
    print_prediction(predictor, speed_kn, hs_ft, rows, output_format)
