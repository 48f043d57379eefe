"""The figures of `slamline compare --plot`."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from slamline.fleet.motion.comparison import Comparison, Limits
from slamline.report.figures import plots
from slamline.report.figures.trends import statistic_name
from slamline.report.measures import RATIO, G
from slamline.report.page import Figure, Page, Remark, section
from slamline.schemas.findings import Finding

_ABOUT = (
    "The Ride Severity Index is the slope through the origin. Above 1, the other ride is harder "
    "than the baseline."
)


def comparison_page(
    comparisons: Sequence[Comparison], findings: Sequence[Finding], terms: Mapping[str, str | None]
) -> Page:
    """`terms` are the selections as they were given, by what each selects."""
    cautions = [Remark(each.message, each.severity != "info") for each in findings]
    sections = [section("Cautions", cautions)]
    for each in comparisons:
        gauges = dict.fromkeys((each.other.gauge, each.baseline.gauge))
        origins = frozenset(each.distinct("origin"))
        sections.append(
            section(" against ".join(gauges), [_verdict(each), *_figures(each)], origins)
        )
    origins = frozenset(name for each in comparisons for name in each.distinct("origin"))
    return Page("Comparison", "Ride Severity Index", origins, terms, sections)


def _verdict(comparison: Comparison) -> Remark | None:
    if not (limits := comparison.limits[0]) or not comparison.confidence:
        return None
    said = {
        "harder": "The other ride is harder than the baseline",
        "softer": "The other ride is softer than the baseline",
    }.get(comparison.verdict or "", "These records show no clear difference between the rides")
    low, high = map(RATIO.number, limits)
    level = f"{100 * comparison.confidence:g} %"
    return Remark(f"{said}: at {level} confidence, the index of their peaks is {low} to {high}.")


def _figures(comparison: Comparison) -> Iterator[Figure]:
    row, (by_peaks, by_statistics) = comparison.row(), comparison.limits
    if row["rsi_peaks"] is not None:
        x, y = comparison.paired_peaks
        marks = plots.points(x, y, f"{len(x):,} pairs", plots.BLUE, size=6)
        caption = f"The two rides' peaks, paired from the tallest down. {_ABOUT}"
        yield _figure("Ranked peaks", caption, marks, max(x), row["rsi_peaks"], by_peaks)
    if row["rsi_statistics"] is not None:
        x, y = np.transpose(list(comparison.paired_statistics.values()))
        names = {"text": [statistic_name(name) for name in comparison.paired_statistics]}
        marks = plots.points(x, y, "", plots.BLUE, size=9) | names
        marks |= {"mode": "markers+text", "textposition": "top left"}
        yield _figure("Statistics", _ABOUT, marks, max(x), row["rsi_statistics"], by_statistics)


def _figure(
    title: str, caption: str, marks: plots.Json, largest: float, index: float, limits: Limits
) -> Figure:
    ends = np.array([0, 1.05 * largest])
    traces = [
        plots.line(ends, ends, "Equal rides", plots.GREY, 1, "dash"),
        plots.line(ends, index * ends, f"Index {RATIO.number(index)}", plots.VERMILION),
        marks,
    ]
    if limits:
        low, high = limits
        traces.insert(0, plots.band(ends, low * ends, high * ends, "Its interval", plots.VERMILION))
    axes = plots.from_zero("Baseline", G), plots.from_zero("Other ride", G)
    return Figure(title, caption, traces, plots.layout(*axes, height=420))
