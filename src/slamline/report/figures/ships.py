"""A ship's runs, drawn as Bailey, Fritch and Wise (1964) draw them."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from slamline.analysis.extremes.bands import slam_band
from slamline.analysis.signal.arrays import Trace
from slamline.report.figures import plots
from slamline.report.figures.run_points import gauge_points, run_points
from slamline.report.figures.thinning import thinned
from slamline.report.listings.columns import is_unfit
from slamline.report.measures import HERTZ, SECONDS, G, Measure, Units
from slamline.report.page import Figure
from slamline.report.rows import Row, column, grouped, having
from slamline.schemas.settings.extremes.long_term import LongTermSettings

_FEWEST_INTERVALS = 5
# The filters feel an excerpt's ends this far in.
_MARGIN_CYCLES = 20


def log_normal_figure(intervals: Sequence[Row], units: Units) -> Figure:
    """The report's figures 33 to 36, from rows of `wave_intervals`."""
    limits = LongTermSettings()
    at_sea = [
        row
        for row in having(intervals, "root_e")
        if row["n_cycles"] >= limits.min_cycles and row["root_e"] > limits.calm
    ]
    is_mixed, traces, most = len(grouped(at_sea, "origin")) > 1, list[plots.Json](), 0
    for (channel, origin), own in grouped(at_sea, "channel", "origin").items():
        if len(own) >= _FEWEST_INTERVALS:
            name, most = channel + f", {origin}" * is_mixed, max(most, len(own))
            traces += plots.together(name, *_on_probability_paper(own, name, units))
    caption = (
        "Each point is one interval's √E. They lie on the line if √E is log-normal, as the "
        "long-term model of that name assumes."
    )
    if n_calm := len(intervals) - len(at_sea):
        caption += f" {n_calm:,} calm or very short interval(s) are left out."
    axes = plots.log_axis("√E", G, is_short=True), plots.probability_axis("Intervals below", most)
    return Figure("Log-normal probability plot", caption, traces, plots.layout(*axes))


def _on_probability_paper(rows: Sequence[Row], name: str, units: Units) -> Iterator[plots.Json]:
    rows = sorted(rows, key=lambda row: row["root_e"])
    root_e, colour = np.array(column(rows, "root_e")), plots.gauge_colour(rows[0])
    # Blom's plotting positions.
    scores = special.ndtri((np.arange(len(rows)) + 0.625) / (len(rows) + 0.25))
    is_fit, ends = np.array([not is_unfit(row) for row in rows]), scores[[0, -1]]
    if is_fit.sum() >= _FEWEST_INTERVALS:
        law = np.polyfit(scores[is_fit], np.log(root_e[is_fit]), 1)
        yield plots.line(np.exp(np.polyval(law, ends)), ends, "", colour, 1.2)
    yield from run_points(rows, root_e, scores, name, units, colour, plots.gauge_symbol(rows[0]))


def slam_count_figure(waves: Sequence[Row], units: Units) -> Figure:
    """From rows of `wave_stats` that have their run's `hs_ft`."""
    rows = [
        {**row, "rate": 3600 * row["n_slams"] / row["duration_s"]}
        | {"remark": f"{row['n_slams']:,} slam(s) in {row['duration_s'] / 60:.3g} min"}
        for row in having(waves, "n_slams")
    ]
    most = max([1, *column(rows, "rate")])
    return Figure(
        "Slams against sea state",
        "Bursts in the slam band, in each run.",
        gauge_points(rows, "hs_ft", units.feet, "rate", units),
        plots.layout(
            plots.from_zero("Significant wave height", units.feet),
            plots.axis("Slams", Measure("per hour"), range=[-0.04 * most, 1.06 * most]),
        ),
        hint="Click a point to open its run.",
    )


def largest_slam_figure(waves: Sequence[Row], units: Units) -> Figure:
    """The report's figure 40, from the same rows."""
    return Figure(
        "Largest slam against sea state",
        "Peak to peak in the slam band, in each run that slammed. It does not come at the same "
        "instant as the largest wave-induced cycle, so the two are not added.",
        gauge_points(waves, "hs_ft", units.feet, "slam_p2p_max", units),
        plots.layout(
            plots.from_zero("Significant wave height", units.feet),
            plots.from_zero("Largest burst", G),
        ),
    )


def whipping_figure(bursts: Sequence[Row], segments: Sequence[Trace]) -> Figure | None:
    """The largest of a gauge's `slam_bursts` whose decay was measured, in its unfiltered record."""
    if not (measured := having(bursts, "whipping_hz")):
        return None
    burst = max(measured, key=lambda row: row["burst_p2p"])
    hz, at_s = burst["whipping_hz"], burst["time_s"]
    first_s, last_s = at_s - 3 / hz, burst["whipping_to_s"] + 3 / hz
    trace = [each for each in segments if each.start_s <= at_s][-1]
    excerpt = trace.between(first_s - _MARGIN_CYCLES / hz, last_s + _MARGIN_CYCLES / hz)
    traces = []
    for name, top_hz, colour in (
        ("Record, less the waves", trace.rate_hz, plots.PALE),
        ("Whipping", 1.5 * hz, plots.gauge_colour(burst)),
    ):
        band = slam_band(excerpt, hz / 1.5, top_hz).between(first_s, last_s)
        times_s, values = thinned([band], 1 / (12 * hz))
        traces.append(plots.line(times_s - at_s, values, name, colour, 1.5))
    fitted_s = np.linspace(burst["whipping_from_s"], burst["whipping_to_s"], 30)
    halvings = (fitted_s - fitted_s[0]) / burst["whipping_half_life_s"]
    envelope = burst["whipping_p2p"] / 2 * 0.5**halvings
    both = np.r_[fitted_s, np.nan, fitted_s] - at_s, np.r_[envelope, np.nan, -envelope]
    return Figure(
        "Whipping",
        f"After the slam at {SECONDS.text(at_s)}, the hull rings at {HERTZ.text(hz)}, with "
        f"{100 * burst['whipping_damping_ratio']:.1f} % of critical damping.",
        [*traces, plots.line(*both, "Fitted decay", plots.INK, 1.5)],
        plots.layout(plots.axis("Time from the slam", SECONDS), plots.axis("Acceleration", G)),
        "full",
    )
