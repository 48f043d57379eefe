"""The slams of one gauge in one run: the motion in each, their shape, and the falls before them."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid

from slamline.analysis.motion.drop_test import drop_height_m
from slamline.analysis.signal.arrays import Floats, Series, Trace, values_at
from slamline.report.figures import plots
from slamline.report.figures.thinning import thinned
from slamline.report.measures import COUNT, MILLISECONDS, PLAIN, SECONDS, G, Units
from slamline.report.page import Figure
from slamline.report.rows import Row, column, having

BEFORE_S, AFTER_S = 0.7, 0.6
_BIN_S = 0.01
# In half-sine durations from the peak.
_PHASES = np.linspace(-1.25, 1.25, 61)


def slam_motion_figure(
    slam: Row,
    recorded: Sequence[Trace],
    rigid: Sequence[Trace],
    velocity: Sequence[Trace],
    units: Units,
    title: str = "The worst slam",
) -> Figure:
    """Riley et al. (2014), figure 4. `slam` is a row of `impacts`, which the traces take in."""
    colour, time_s = plots.gauge_colour(slam), slam["time_s"]
    panels = [
        [
            plots.line(*thinned(_around(recorded, time_s), _BIN_S), "Recorded", plots.PALE, 1),
            plots.line(*_smooth(_around(rigid, time_s)), "Rigid-body", colour),
        ]
    ]
    if duration_s := slam["half_sine_duration_s"]:
        panels[0].append(_half_sine(slam["peak_g"], duration_s))
    axes = [plots.axis("Acceleration", G)]
    for speed in _around(velocity, time_s):
        heights = cumulative_trapezoid(speed.values, dx=1 / speed.rate_hz, initial=0)
        heights -= np.interp(0, speed.times_at(np.arange(len(heights))), heights)
        parts = (
            ("Velocity", speed, units.velocity),
            ("Displacement", speed.with_values(heights), units.height),
        )
        for name, series, measure in parts:
            times_s, values = _smooth([series])
            panels.append([plots.line(times_s, measure(values), "", colour)])
            axes.append(plots.axis(name, measure))
    time = plots.axis("Time from the peak", SECONDS, range=[-BEFORE_S, AFTER_S])
    layout = plots.stacked(time, *axes, height=500)
    return Figure(title, _slam_caption(slam, units), plots.in_panels(*panels), layout, "third")


def _around(segments: Sequence[Trace], time_s: float) -> list[Series]:
    """From the segment that holds this time, if any does, and timed from it."""
    for series in segments:
        if series.start_s <= time_s <= series.start_s + series.duration_s:
            cut = series.between(time_s - BEFORE_S, time_s + AFTER_S)
            return [Series(cut.values, cut.rate_hz, cut.start_s - time_s)]
    return []


def _smooth(pieces: Sequence[Series]) -> tuple[Floats, Floats]:
    """A smooth curve needs fewer points than a record that rings."""
    return thinned(pieces, 2 * _BIN_S)


def _half_sine(peak: float, duration: float) -> plots.Json:
    phase = np.linspace(-0.5, 0.5, 31)
    pulse = phase * duration, peak * np.cos(np.pi * phase)
    return plots.line(*pulse, "Half-sine", plots.INK, 1.5, "dot")


def _slam_caption(slam: Row, units: Units) -> str:
    peak = f"{G.bounded(slam['peak_g'], slam['peak_is_lower_bound'])} {G.unit}"
    edge = ", near an end of the record" if slam["near_edge"] else ""
    details = "No fall was measured before it."
    if slam["half_sine_duration_s"]:
        details = (
            f"It stops a fall of {units.velocity.text(slam['delta_v_m_s'])} (ΔV), as a half-sine "
            f"of {MILLISECONDS.text(slam['half_sine_duration_s'])} would. Up is positive."
        )
    return f"{peak} at {SECONDS.text(slam['time_s'])}{edge}. {details}"


def pulse_shapes_figure(slams: Sequence[Row], rigid: Sequence[Trace]) -> Figure | None:
    """Riley et al. (2014), figure 23. `slams` are rows of `impacts`: the report draws eight."""
    if not (timed := having(slams, "half_sine_duration_s")):
        return None
    peaks = column(timed, "peak_g")
    ends = dict.fromkeys(map(G.number, (min(peaks), max(peaks))))
    return Figure(
        "Pulse shapes",
        f"The tallest rigid-body pulses ({len(timed)}, of {' to '.join(ends)} g), each divided by "
        "its peak. T is the length of the half-sine that has the same peak and ΔV.",
        [*plots.together("pulses", *_pulses(timed, rigid)), _half_sine(1, 1)],
        plots.layout(
            plots.axis("Time from the peak, over T", PLAIN),
            plots.axis("Acceleration over its peak", PLAIN),
        ),
        "third",
    )


def _pulses(slams: Sequence[Row], rigid: Sequence[Trace]) -> Iterator[plots.Json]:
    for index, slam in enumerate(slams):
        values = values_at(rigid, slam["time_s"] + _PHASES * slam["half_sine_duration_s"])
        colour = plots.tint(plots.gauge_colour(slam), 0.55)
        yield plots.line(_PHASES, values / slam["peak_g"], "" if index else "Slams", colour, 1.2)


def sorted_falls_figure(
    delta_v_m_s: ArrayLike, units: Units, colour: str = plots.BLUE
) -> Figure | None:
    """Riley et al. (2014), figures 29 and 32, from that column of `impacts`."""
    given = PLAIN(delta_v_m_s)
    if not len(speeds := np.sort(given[np.isfinite(given)])[::-1]):
        return None
    ranks, heights = np.arange(1, len(speeds) + 1), drop_height_m(speeds)
    return Figure(
        "Sorted impact velocities",
        "The downward speed that each slam stops, ΔV, and the height of a drop that ends at that "
        f"speed. The largest are {units.velocity.text(speeds[0])} and "
        f"{units.height.text(heights[0])}.",
        plots.in_panels(
            [plots.points(ranks, units.velocity(speeds), "", colour, size=4)],
            [plots.points(ranks, units.height(heights), "", colour, size=4)],
        ),
        plots.stacked(
            plots.log_axis("Rank, from the highest", COUNT),
            plots.from_zero("ΔV", units.velocity),
            plots.from_zero("Drop height", units.height),
        ),
        "third",
    )
