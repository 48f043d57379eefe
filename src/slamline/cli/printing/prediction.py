"""Printing a prediction, with what must be known before it is used."""

from collections.abc import Iterator, Sequence

from slamline.analysis.trends.published import PUBLISHED, WAVE_PERIOD_S
from slamline.cli.options import Format
from slamline.cli.printing.console import print_table, say, warn
from slamline.cli.printing.trends import say_origins
from slamline.fleet.trends.equations import ILL_CONDITIONED, Row, line_of
from slamline.fleet.trends.predictor import Predictor

_CONFOUNDED = "confounded: away from the line of the runs"
_BRIEF = ("statistic", "value", "unit", "low", "high", "note")
_FULL = (
    *("category", "origin", "speed_kn", "hs_ft", "statistic", "value", "unit", "low", "high"),
    *("mean_low", "mean_high", "speed_adds", "hs_adds"),
    *("low_with_conditions", "high_with_conditions", "crew_zone", "extrapolated", "note"),
    *("confounded", "ill_conditioned", "wave_period_s"),
)


def print_prediction(
    predictor: Predictor, speed_kn: float, hs_ft: float, rows: Sequence[Row], output_format: Format
) -> None:
    rows = [_marked(row) for row in rows]
    if output_format is Format.TABLE:
        print_table(_BRIEF, map(_brief, rows), output_format)
        for note in _notes(predictor, rows):
            say(note)
    else:
        asked = {"category": predictor.category, "origin": predictor.origin}
        at = {"speed_kn": speed_kn, "hs_ft": hs_ft, "wave_period_s": predictor.wave_period_s}
        full = ({**asked, **at, **row} for row in rows)
        print_table(_FULL, ([row.get(name) for name in _FULL] for row in full), output_format)
    motions = [row for row in rows if row["statistic"] in predictor.trends]
    if outside := [row["statistic"] for row in motions if row["extrapolated"]]:
        sea = f"{hs_ft:.3g} ft"
        sea += f" and {predictor.wave_period_s:.3g} s" if predictor.wave_period_s else ""
        warn(
            f"{speed_kn:.3g} kn in {sea} is outside the region that the data cover, so "
            f"{', '.join(outside)} and the values derived from them are extrapolated. "
            + _region(predictor)
        )
    apart = [row["statistic"] for row in motions if row["confounded"]]
    if apart and (line := line_of(predictor.equations[apart[0]])):
        warn(
            f"speed and wave height went together in the fitted runs, whose line gives "
            f"{line.at(hs_ft):.0f} kn in {hs_ft:.3g} ft. At {speed_kn:.3g} kn their effects cannot "
            f"be told apart, so do not rely on {', '.join(apart)} [confounded_conditions]"
        )
    if unsure := [row["statistic"] for row in motions if row["value"] and "high" not in row]:
        warn(f"too few craft for intervals, so the uncertainty of {', '.join(unsure)} is unknown")
    say_origins([predictor.origin])


def _marked(row: Row) -> Row:
    if not row.get("confounded"):
        return row
    return row | {"note": "; ".join(filter(None, (_CONFOUNDED, row.get("note"))))}


def _brief(row: Row) -> list[object]:
    return [row.get(name) or "" if name == "note" else row.get(name) for name in _BRIEF]


def _notes(predictor: Predictor, rows: Sequence[Row]) -> Iterator[str]:
    settings = predictor.settings
    if predictor.origin == "published":
        yield (
            "From Riley et al. (2014), for mean wave periods of {} to {} s. ".format(*WAVE_PERIOD_S)
            + "Low and high show the paper's largest error on its own data."
        )
    else:
        yield (
            f"{100 * settings.confidence:g} % of a new craft's runs should be between low and high."
        )
    if periods := [
        row[end]
        for row in predictor.equations.values()
        for end in ("period_min_s", "period_max_s")
        if row[end]
    ]:
        offer = "" if predictor.wave_period_s else " To allow for the period, give --wave-period."
        span = f"{min(periods):.3g} to {max(periods):.3g} s"
        yield f"The fitted runs had mean wave periods of {span}.{offer}"
    if ill := [
        row for row in rows if row.get("ill_conditioned") and row["statistic"] in predictor.trends
    ]:
        yield f"Ill-conditioned: {', '.join(row['statistic'] for row in ill)}. {ILL_CONDITIONED}"
    if rows[0]["statistic"] == "max_speed_kn":
        yield (
            "At max_speed_kn about half of all runs exceed the limit; at its `low` speed, few do."
        )
    widened = [
        f"{row['statistic']} {row['low_with_conditions']:.3g} to {row['high_with_conditions']:.3g}"
        for row in rows
        if "low_with_conditions" in row
    ]
    if widened:
        yield (
            f"Allowing for an error of {settings.speed_uncertainty:.3g} kn in speed and "
            f"{settings.wave_height_uncertainty:.3g} ft in wave height: {'; '.join(widened)}."
        )
    if any(row["statistic"] == "peak_g" for row in rows):
        yield (
            "A run's largest peak is 1.06 to 1.47 times its A1/100. To size the drop test for "
            "another peak, give --peak."
        )


def _region(predictor: Predictor) -> str:
    if predictor.wave_period_s:
        return "`slamline trends --show runs` with the same --wave-period lists the fitted runs."
    if predictor.origin != "published":
        return "The table `trend_runs` lists the runs that were fitted."
    paper = PUBLISHED[predictor.category]
    return "The data span {:g} to {:g} kn, {:g} to {:g} ft and an A1/100 of {:g} to {:g} g.".format(
        *paper.speed_kn, *paper.hs_ft, *paper.a_1_100_g
    )
