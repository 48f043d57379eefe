"""What the fleet's runs cover, and how long its impacts last."""

from collections.abc import Sequence

import numpy as np

from slamline.analysis.trends.published import PUBLISHED, PulseLine
from slamline.report.addresses import run_address
from slamline.report.figures import plots
from slamline.report.figures.run_points import run_points
from slamline.report.measures import KNOTS, MILLISECONDS, G, Units
from slamline.report.page import Figure
from slamline.report.rows import Row, column, grouped, having


def coverage_figures(runs: Sequence[Row], units: Units) -> list[Figure]:
    """Ships meet seas that would crowd the small craft into a corner, so they are drawn apart."""
    return [
        _coverage("Craft with a category", having(runs, "category"), units),
        _coverage("Craft with no category", [run for run in runs if not run["category"]], units),
    ]


def _coverage(title: str, runs: Sequence[Row], units: Units) -> Figure:
    known = having(runs, "speed_kn", "hs_ft")
    traces: list[plots.Json] = []
    for index, ((category,), own) in enumerate(grouped(known, "category").items()):
        name, colour = f"{category}, " if category else "", plots.colour(index)
        if category in PUBLISHED:
            box = PUBLISHED[category]
            x, y = np.take(box.hs_ft, [0, 1, 1, 0, 0]), np.take(box.speed_kn, [0, 0, 1, 1, 0])
            outline = plots.line(units.feet(x), y, f"{name}published range", colour, 1, "dash")
            traces.append(outline | {"hoverinfo": "skip"})
        for is_head, suffix in ((True, ""), (False, "-open")):
            rows = [row for row in own if (row["heading"] == "head") == is_head]
            at = units.feet(column(rows, "hs_ft")), column(rows, "speed_kn")
            series = f"{name}{'head seas' if is_head else 'other headings'}"
            traces += run_points(rows, *at, series, units, colour, plots.symbol(index) + suffix)
    caption = "Each point is a run; click it to open its page."
    if n_unknown := len(runs) - len(known):
        caption += f" {n_unknown:,} run(s) with no speed or no wave height are not drawn."
    axes = plots.from_zero("Significant wave height", units.feet), plots.from_zero("Speed", KNOTS)
    return Figure(title, caption, traces, plots.layout(*axes, height=440))


def pulse_figure(category: str, impacts: Sequence[Row], bound: Row | None) -> Figure | None:
    if not impacts:
        return None
    peaks, durations = column(impacts, "peak_g"), MILLISECONDS(column(impacts, "duration_s"))
    marks = plots.points(peaks, durations, "Impacts", plots.BLUE, size=5) | {"opacity": 0.6}
    described = plots.with_hover(marks, [[f"{r['trial_id']}, {r['run_id']}"] for r in impacts])
    traces = [described | {"customdata": [run_address(row) for row in impacts]}]
    caption = "Impacts at the LCG in head seas. The lines are upper bounds, not means."
    if len(impacts) < impacts[0]["n_impacts"]:
        caption += (
            f" {len(impacts):,} of {impacts[0]['n_impacts']:,} are drawn, including the tallest."
        )
    if bound:
        line = PulseLine(bound["intercept_s"], bound["slope_s_per_g"])
        name = f"Regenerated: {100 * bound['quantile']:g} % lie below"
        traces.append(_bound(line, (bound["peak_min_g"], bound["peak_max_g"]), name, "solid"))
    else:
        caption += " There are too few impacts to fit a new bound."
    if paper := PUBLISHED.get(category):
        first_g, last_g = paper.pulse_peaks_g
        traces.append(_bound(paper.pulse, (first_g, min(max(peaks), last_g)), "Published", "dash"))
    axes = plots.axis("Rigid-body peak", G), plots.from_zero("Half-sine duration", MILLISECONDS)
    return Figure("Pulse duration against peak", caption, traces, plots.layout(*axes, height=440))


def _bound(line: PulseLine, ends_g: tuple[float, float], name: str, dash: str) -> plots.Json:
    durations = MILLISECONDS([line.at(peak_g) for peak_g in ends_g])
    return plots.line(ends_g, durations, name, plots.INK, 1.8, dash)
