"""The figures of one acceleration channel in one run, its worst slams among them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from slamline.analysis.motion.peaks import root_mean_square
from slamline.analysis.signal.arrays import Floats, Series, Trace
from slamline.report.figures import plots
from slamline.report.figures.thinning import thinned
from slamline.report.measures import COUNT, HERTZ, MILLISECONDS, SECONDS, G, Measure, Units
from slamline.report.page import Figure, Remark
from slamline.report.rows import Row
from slamline.schemas.settings.motion.decomposition import DecompositionSettings
from slamline.schemas.settings.motion.impacts import VelocitySettings
from slamline.stages.inputs.record import Record
from slamline.stages.inputs.segments import centred_chunks
from slamline.stages.inputs.velocity import vertical_velocity
from slamline.stages.motion.decomposition import rigid_body, unfiltered, working_rate_hz

_AVERAGES = (("A1/100", "a_1_100", 100), ("A1/10", "a_1_10", 10), ("A1/3", "a_1_3", 3))
_SAME_RMS = 1e-4

_BEFORE_S, _AFTER_S = 0.7, 0.6
_BIN_S = 0.01
_GAP = 0.025


def record_figure(
    record: Record, settings: DecompositionSettings, peaks: Row | None, n_bins: int
) -> Figure:
    segments, rigid = record.derive(unfiltered, settings), record.derive(rigid_body, settings)
    bin_s = record.source.duration_s / n_bins
    times_s, values = (peaks["time_s"], peaks["value"]) if peaks else ([], [])
    recorded = (chunk for series in segments for chunk in centred_chunks(record, series))
    traces = [
        plots.line(*thinned(recorded, bin_s), "Recorded, less its mean", plots.PALE, 1),
        plots.line(*thinned(rigid, bin_s, times_s), "Rigid-body part", plots.BLUE, 1),
        plots.points(times_s, values, f"{len(values):,} peaks", plots.VERMILION, size=5),
    ]
    return Figure(
        "Record",
        f"Drag to zoom. {thinning_note(record, bin_s)}",
        traces,
        plots.layout(time_axis(record), plots.axis("Acceleration", G)),
        "full",
    )


def time_axis(record: Record) -> plots.Json:
    first, last = record.source.segments[0], record.source.segments[-1]
    return plots.axis("Time", SECONDS, range=[first.start_s, last.start_s + last.duration_s])


def thinning_note(record: Record, bin_s: float) -> str:
    rate = f"Recorded at {record.source.rate_hz:,.5g} Hz"
    if bin_s * record.source.rate_hz < 2:
        return f"{rate}, and every sample is drawn."
    return f"{rate}; the highest and lowest sample of each {bin_s:.2g} s are drawn."


def check_rigid_body(rigid: Sequence[Trace], decomposition: Row) -> Remark | None:
    """A trace is computed as the page is written, perhaps by a later release than the tables."""
    rms = root_mean_square(*(trace.values for trace in rigid))
    if math.isclose(rms, decomposition["rigid_rms"], rel_tol=_SAME_RMS):
        return None
    return Remark(
        f"The rigid-body trace has an RMS of {rms:.5g} g, and the snapshot's had "
        f"{decomposition['rigid_rms']:.5g} g. The code has changed since; run `slamline process`.",
        is_caution=True,
    )


def sorted_peaks_figure(peaks: Row, statistics: Row) -> Figure:
    heights = np.sort(peaks["value"])[::-1]
    ranks = np.arange(1, len(heights) + 1)
    traces = [plots.points(ranks, heights, "", plots.VERMILION, size=5)]
    for (name, column, share), dash in zip(_AVERAGES, ("solid", "dash", "dot"), strict=True):
        if (value := statistics[column]) is not None:
            ends = 0.85, len(heights) // share + 0.3
            title = f"{name} {G.text(value)}"
            traces.append(plots.line(ends, [value] * 2, title, plots.INK, 1.5, dash))
    return Figure(
        "Sorted peaks",
        "A1/N is the mean of the highest 1/N of the peaks. Each line spans the peaks that it "
        "averages.",
        traces,
        plots.layout(
            plots.log_axis("Rank, from the highest", COUNT),
            plots.from_zero("Rigid-body peak", G),
            plots.rule("y", statistics["rms"], "RMS"),
        ),
        "third",
    )


def spectrum_figure(spectrum: Row, decomposition: Row) -> Figure:
    trace = plots.line(spectrum["frequency_hz"], spectrum["amplitude"], "", plots.BLUE, 1.5)
    cutoff = plots.rule("x", decomposition["cutoff_hz"], "cutoff", "dash")
    caption = "The amplitude spectrum of the unfiltered record."
    if spectrum["encounter_hz"]:
        caption += f" The wave encounter frequency is {HERTZ.text(spectrum['encounter_hz'])}."
    if humps := (spectrum["vibration_hz"] or [])[:3]:
        caption += f" Vibration at {', '.join(map(HERTZ.number, humps))} Hz."
    axes = plots.log_axis("Frequency", HERTZ), plots.log_axis("Amplitude", G)
    rules = [] if decomposition["filter"] == "none" else [cutoff]
    return Figure("Spectrum", caption, [trace], plots.layout(*axes, *rules), "third")


def shock_spectrum_figure(rows: Row) -> Figure:
    traces = [
        plots.line(rows["frequency_hz"], rows["positive_g"], "Positive", plots.BLUE),
        plots.line(rows["frequency_hz"], rows["negative_g"], "Negative", plots.ORANGE, 2, "dash"),
    ]
    return Figure(
        "Shock response spectrum",
        f"The largest acceleration of equipment on mounts with Q = {rows['q'][0]:g}, from the "
        "unfiltered record.",
        traces,
        plots.layout(
            plots.log_axis("Natural frequency", HERTZ, is_short=True),
            plots.from_zero("Peak response", G),
        ),
        "third",
    )


def rayleigh_figure(waves: Row) -> Figure:
    edges, root_e = np.array(waves["histogram_edges"]), waves["root_e"]
    width, heights = edges[1] - edges[0], np.linspace(0, 1.15 * edges[-1], 120)
    density = 2 * heights / root_e**2 * np.exp(-((heights / root_e) ** 2))
    law = f"Rayleigh, √E = {G.text(root_e)}"
    traces = [
        plots.bars(edges[1:] - width / 2, waves["histogram_counts"], "Counted", plots.SKY, width),
        plots.line(heights, waves["n_cycles"] * width * density, law, plots.INK),
    ]
    verdict = {
        True: "The law fits.",
        False: "The law does not fit.",
        None: "Too few to test the law.",
    }
    return Figure(
        "Wave-induced cycles",
        f"{waves['n_cycles']:,} cycles from {waves['wave_band_low_hz']:.2g} to "
        f"{waves['wave_band_high_hz']:.2g} Hz. {verdict[waves['rayleigh_fits']]}",
        traces,
        plots.layout(
            plots.axis("Peak-to-peak acceleration", G),
            plots.axis("Cycles", Measure(f"per {width:.2g} g")),
        ),
        "third",
    )


def slam_figure(
    record: Record,
    decomposition: DecompositionSettings,
    integration: VelocitySettings,
    slams: Sequence[Row],
    units: Units,
) -> Figure:
    rigid = record.derive(rigid_body, decomposition)
    velocity = record.derive(vertical_velocity, integration, working_rate_hz(decomposition))
    traces = []
    for index, slam in enumerate(slams):
        recorded = _recorded(record, decomposition, slam["time_s"])
        times_s, speeds = _around(velocity, slam)
        below = plots.line(times_s, units.velocity(speeds), "Vertical velocity", plots.GREEN)
        own = [*_accelerations(recorded, rigid, slam), below | {"yaxis": "y2"}]
        shared = {"xaxis": f"x{index + 1}".replace("x1", "x"), "showlegend": index == 0}
        traces += [trace | shared | {"legendgroup": trace["name"]} for trace in own]
    return Figure(
        "The worst slams",
        "ΔV is the downward speed that the slam stops. The half-sine has the same peak and ΔV: "
        "it is the pulse to use in a drop test. Up is positive.",
        traces,
        _slam_layout(slams, units),
        "full",
    )


def _recorded(record: Record, settings: DecompositionSettings, time_s: float) -> Series:
    """At the full rate, and less the mean that its rigid-body part has lost."""
    working = [s for s in record.derive(unfiltered, settings) if s.start_s <= time_s][-1]
    segment = next(s for s in record.source.segments if s.start_s == working.start_s)
    excerpt = record.excerpt(segment, time_s - _BEFORE_S, time_s + _AFTER_S)
    return excerpt.with_values(excerpt.values - working.mean())


def _around(segments: Sequence[Trace], slam: Row) -> tuple[Floats, Floats]:
    pieces = []
    for series in segments:
        ends_s = np.array([-_BEFORE_S, _AFTER_S]) + slam["time_s"] - series.start_s
        first, end = np.clip(ends_s * series.rate_hz, 0, len(series.values)).astype(int)
        if end > first:
            start_s = series.start_s + first / series.rate_hz - slam["time_s"]
            pieces.append(Series(series.values[first:end], series.rate_hz, start_s))
    return thinned(pieces, _BIN_S)


def _accelerations(recorded: Series, rigid: Sequence[Trace], slam: Row) -> Iterator[plots.Json]:
    yield plots.line(*_around([recorded], slam), "Recorded", plots.PALE, 1)
    yield plots.line(*_around(rigid, slam), "Rigid-body part", plots.BLUE)
    if duration_s := slam["half_sine_duration_s"]:
        phase = np.linspace(-0.5, 0.5, 31)
        pulse = phase * duration_s, slam["peak_g"] * np.cos(np.pi * phase)
        yield plots.line(*pulse, "Half-sine", plots.VERMILION, 2, "4px,2px")


def _slam_layout(slams: Sequence[Row], units: Units) -> plots.Json:
    layout: plots.Json = {
        "height": 430,
        "legend": {"y": 1.13},
        "yaxis": plots.axis("Acceleration", G, domain=[0.42, 1]),
        "yaxis2": plots.axis("Velocity", units.velocity, domain=[0, 0.37]),
        "annotations": [],
    }
    width = (1 + _GAP) / len(slams)
    for index, slam in enumerate(slams):
        domain = [index * width, min((index + 1) * width - _GAP, 1)]
        name = f"xaxis{index + 1}".replace("xaxis1", "xaxis")
        layout[name] = plots.axis("Time from the peak", SECONDS, domain=domain, anchor="y2")
        place = {"xref": "paper", "yref": "paper", "x": sum(domain) / 2, "y": 1}
        anchors = {"xanchor": "center", "yanchor": "bottom", "showarrow": False}
        layout["annotations"].append({"text": _slam_heading(slam, units), **place, **anchors})
    return layout


def _slam_heading(slam: Row, units: Units) -> str:
    bound = "≥ " if slam["peak_is_lower_bound"] else ""
    details = "no fall was measured"
    if slam["half_sine_duration_s"]:
        details = (
            f"ΔV {units.velocity.text(slam['delta_v_m_s'])}, "
            f"half-sine {MILLISECONDS.text(slam['half_sine_duration_s'])}"
        )
    edge = ", near an end" if slam["near_edge"] else ""
    peak = f"{bound}{G.text(slam['peak_g'])} at {SECONDS.text(slam['time_s'])}{edge}"
    return f"<b>{peak}</b><br>{details}"
