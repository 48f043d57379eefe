"""What a craft can expect in its service life: for its own page, and `slamline extremes --plot`."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from slamline.analysis.extremes.exceedance import RECOMMENDED, Note, verdict_of
from slamline.report.figures import plots
from slamline.report.listings.columns import CHANNEL, ORIGIN, Field, listing
from slamline.report.measures import HOURS, PLAIN, YEARS, Measure
from slamline.report.page import Block, Figure, Listing, Page, Remark, section
from slamline.report.rows import Row, column, grouped, origins_of

_MODEL_NAMES = {
    "log_normal": "Log-normal",
    "lewis_bennet": "Lewis–Bennet",
    "weibull": "Weibull",
    "generalised_pareto": "Generalised Pareto",
    "gev": "GEV",
    "gumbel": "Gumbel",
    RECOMMENDED: "Recommended",
}
_VERDICTS = {
    "poor_fit": "the model fits poorly",
    "beyond_tested": "the service is more severe than the tests",
    "short_of_data": "there is too little data",
}
_MEASURES = {"peak": "Rigid-body peak", "peak_to_peak": "Peak-to-peak acceleration"}
# An interval may be many times its estimate, and would flatten the curves.
_HEADROOM = 2.0


def craft_extremes_page(predictions: Sequence[Row], curves: Sequence[Row]) -> Page:
    by_craft = grouped(curves, "craft_id")
    sections = [
        section(craft, long_term_blocks(own, by_craft.get((craft,), []), True), origins_of(own))
        for (craft,), own in grouped(predictions, "craft_id").items()
    ]
    return Page("Extremes", "Service-life maxima", origins_of(predictions), {}, sections)


def series_extremes_page(name: str, predictions: Sequence[Row], curves: Sequence[Row]) -> Page:
    figure = exceedance_figure("Return levels", predictions, curves)
    blocks = section("Long-term exceedance", [figure, *prediction_listings(predictions)])
    return Page("Extremes", name, frozenset(), {}, [blocks])


def long_term_blocks(
    predictions: Sequence[Row], curves: Sequence[Row], every_measure: bool = False
) -> Iterator[Block]:
    """Rows like those of `long_term` and `exceedance_curves`, of one craft.

    Only what is fit for use is drawn, and a gauge with nothing fit gets one line. With
    `every_measure`, for a reader who asked for the curves, all is drawn and listed.
    """
    by_gauge, kept = grouped(predictions, "channel", "origin"), list[Row]()
    is_mixed = len(grouped(predictions, "origin")) > 1
    names = {gauge: ", ".join(gauge[: 1 + is_mixed]) for gauge in by_gauge}
    unfit = defaultdict(list)
    for gauge, own in by_gauge.items():
        if every_measure or "ok" in column(_judged(own), "verdict"):
            kept += own
        else:
            unfit[_why_unfit(_judged(own))].append(names[gauge])
    for why, gauges in unfit.items():
        yield Remark(f"{'; '.join(gauges)}: no prediction is fit for design. {why}")
    if n_doubtful := sum(row["verdict"] != "ok" for row in _judged(kept)):
        yield Remark(
            f"{n_doubtful} of these {len(_judged(kept))} figures are not fit for design. The "
            f"tables say why{', and their curves are dashed' * every_measure}.",
            is_caution=True,
        )
    yield from _recommended_listing([row for row in kept if row["model"] == RECOMMENDED])
    for assumed in dict.fromkeys(filter(None, (row.get("assumptions") for row in kept))):
        yield Remark(f"The prediction {assumed}.")
    curves_of = grouped(curves, "channel", "origin")
    drawn = [row for row in kept if every_measure or row["verdict"] == "ok"]
    for gauge, own in grouped(drawn, "channel", "origin").items():
        title = f"{names[gauge]}: long-term exceedance"
        for _, rows in sorted(grouped(own, "measure").items()):
            yield exceedance_figure(title, rows, curves_of.get(gauge, []))
    yield from prediction_listings(kept)


def _judged(predictions: Sequence[Row]) -> Sequence[Row]:
    """A snapshot of an earlier release recommends none."""
    return [row for row in predictions if row["model"] == RECOMMENDED] or predictions


def _why_unfit(predictions: Sequence[Row]) -> str:
    """The shortest exposure is the nearest to being fit."""
    first = min(predictions, key=lambda row: row["exposure_h"])
    years = f"{first['exposure_years']:g} year{'s' * (first['exposure_years'] != 1)}"
    verdict = _VERDICTS[first["verdict"]]
    why = first.get("advice") or first["notes"]
    return f"For {years}, {verdict}: {why}."


def _readable(predictions: Sequence[Row]) -> list[Row]:
    return [
        {
            **row,
            "model": _MODEL_NAMES[row["model"]],
            "measure": row.get("measure", "").replace("_", "-") or None,
            "verdict": row["verdict"].replace("_", " "),
            "fit_for_use": row["verdict"] == "ok",
        }
        for row in predictions
    ]


def _gauge_fields(rows: Sequence[Row]) -> list[Field]:
    return [CHANNEL, *[ORIGIN] * (len({row.get("origin") for row in rows}) > 1)]


def _level_fields(first: Row) -> tuple[Field, ...]:
    level = Measure(first["unit"] or "")
    return (
        Field("Measure", "measure"),
        Field("Exposure", "exposure_years", Measure("years", decimals=1)),
        Field("Most probable maximum", "most_probable_max", level),
        Field("From", "most_probable_max_low", level),
        Field("To", "most_probable_max_high", level),
        Field(f"At {100 * first['risk']:g} % risk", "risk_level", level),
        Field("Verdict", "verdict"),
    )


def _recommended_listing(recommended: Sequence[Row]) -> Iterator[Listing]:
    if rows := _readable(recommended):
        fields = (*_gauge_fields(rows), *_level_fields(rows[0]), Field("What would help", "advice"))
        caption = "The figures to use. The single models are listed below for comparison."
        yield listing("Recommended maxima", fields, rows, caption)


def prediction_listings(predictions: Sequence[Row]) -> Iterator[Listing]:
    if not (rows := _readable(predictions)):
        return
    names = [*_gauge_fields(rows), Field("Model", "model")]
    models = [row for row in rows if row["model"] != _MODEL_NAMES[RECOMMENDED]]
    yield listing("Predicted maxima", (*names, *_level_fields(rows[0])), models)
    # A model's last row is its longest exposure, which has the most to be said of it.
    noted = {tuple(row.get(f.name) for f in names): row for row in rows if row["notes"]}
    reasons = [{**row, "fit_for_use": True} for row in noted.values()]
    yield listing("Reasons for the verdicts", (*names, Field("Notes", "notes")), reasons)


def fatigue_listing(lives: Sequence[Row]) -> Listing:
    fields = (
        CHANNEL,
        Field("Under way", "hours_per_year", Measure("h a year")),
        Field("Damage a year", "damage_per_year", PLAIN),
        Field("Life", "life_years", YEARS),
        Field("Service beyond the tests", "beyond_share", Measure("%", 100, 0)),
        Field("Assumptions", "assumptions"),
        ORIGIN,
    )
    return listing("Fatigue life", fields, lives, "Miner's sum, with no safety factor.")


def exceedance_figure(title: str, predictions: Sequence[Row], curves: Sequence[Row]) -> Figure:
    """`predictions` are like rows of `long_term`, of one measure. A plain series has no measure."""
    first = predictions[0]
    time = HOURS if "measure" in first else YEARS
    per_hour = 1 if time is HOURS else first["exposure_years"] / first["exposure_h"]
    # As far as the level of the stated risk, in the longest exposure.
    end_h = 2 * max(column(predictions, "exposure_h")) / -math.log1p(-min(first["risk"], 0.5))
    models = grouped(predictions, "model")
    shown = [row for row in curves if (row["model"],) in models and row["return_period_h"] <= end_h]
    traces: list[plots.Json] = []
    for (model,), points in grouped(shown, "model").items():
        verdict = verdict_of([Note(row["verdict"], "") for row in models[model,]])
        band, line = _curve(model, verdict, points, per_hour)
        # Bands on bands would hide each other.
        has_band = model == RECOMMENDED or (RECOMMENDED,) not in models
        traces += plots.together(model, *[band] * has_band, line)
    caption = (
        "The level that is exceeded once, on average, in that time, with "
        f"{'the recommended' if (RECOMMENDED,) in models else 'its'} "
        f"{100 * first['confidence']:g} % interval."
    )
    if traces and first.get("recorded_h") and first["observed_max"] is not None:
        seen = [first["recorded_h"]], [first["observed_max"]]
        traces.append(plots.points(*seen, "Largest recorded", plots.INK, "diamond", 10))
        caption += f" From {HOURS.text(first['recorded_h'])} of records."
    lives = grouped(predictions, "exposure_h", "exposure_years")
    unit = Measure(first["unit"] or "the file's own unit")
    layout = plots.layout(
        plots.log_axis("Time under way" if time is HOURS else "Return period", time),
        plots.axis(_MEASURES.get(first.get("measure", ""), "Level"), unit, **_range(shown, first)),
        *(plots.rule("x", hours * per_hour, f"{years:.3g} y") for hours, years in lives),
        height=400,
    )
    return Figure(title, caption, traces, layout)


def _curve(
    model: str, verdict: str, points: Sequence[Row], per_hour: float
) -> Iterator[plots.Json]:
    names = ("return_period_h", "level", "level_low", "level_high")
    hours, level, low, high = (PLAIN(column(points, name)) for name in names)
    colour, is_sound = plots.colour(list(_MODEL_NAMES).index(model)), verdict == "ok"
    colour, width = (plots.INK, 1.2) if model == RECOMMENDED else (colour, 3)
    name = _MODEL_NAMES[model] + ("" if is_sound else f" ({verdict.replace('_', ' ')})")
    yield plots.band(hours * per_hour, low, high, "", colour)
    yield plots.line(hours * per_hour, level, name, colour, width, "solid" if is_sound else "dash")


def _range(points: Sequence[Row], prediction: Row) -> plots.Json:
    """Accelerations start at zero. A plain series may have any datum, so is left to Plotly."""
    if not points or "measure" not in prediction:
        return {}
    top = min(max(column(points, "level_high")), _HEADROOM * max(column(points, "level")))
    return {"range": [0, 1.08 * max(top, prediction["observed_max"] or 0)]}
