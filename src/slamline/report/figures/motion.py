"""The figures of one acceleration channel in one run, its worst slams among them."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from slamline.analysis.motion.peaks import root_mean_square
from slamline.analysis.signal.arrays import Floats, Series, Trace
from slamline.analysis.signal.filters import LowPass
from slamline.report.figures import plots
from slamline.report.figures.slams import AFTER_S, BEFORE_S, slam_motion_figure
from slamline.report.figures.thinning import thinned
from slamline.report.measures import COUNT, HERTZ, PER_CENT, SECONDS, G, Measure, Units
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
_WORST = ("The worst slam", "The second worst slam", "The third worst slam")
# An impulse's response is followed for this many cycles of the cutoff.
_RESPONSE_CYCLES = 200
# A smaller part of a spectrum would only stretch its axis.
_LEAST_SHARE = 1 / 30


def record_figure(
    record: Record,
    settings: DecompositionSettings,
    peaks: Row | None,
    n_bins: int,
    colour: str = plots.BLUE,
) -> Figure:
    segments, rigid = record.derive(unfiltered, settings), record.derive(rigid_body, settings)
    bin_s = record.source.duration_s / n_bins
    times_s, values = (peaks["time_s"], peaks["value"]) if peaks else ([], [])
    recorded = (chunk for series in segments for chunk in centred_chunks(record, series))
    traces = [
        plots.line(*thinned(recorded, bin_s), "Recorded, less its mean", plots.PALE, 1),
        plots.line(*thinned(rigid, bin_s, times_s), "Rigid-body part", colour, 1),
    ]
    if peaks:
        traces.append(plots.points(times_s, values, f"{len(values):,} peaks", plots.INK, size=4))
    return Figure(
        "Record",
        thinning_note(record, bin_s),
        traces,
        plots.layout(time_axis(record), plots.axis("Acceleration", G)),
        "full",
        hint="Drag to zoom.",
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
    traces = [plots.points(ranks, heights, "", plots.gauge_colour(statistics), size=5)]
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


def cumulative_figure(peaks: Row, statistics: Row) -> Figure:
    """Figure 7 of the Ride Severity Index's report. `peaks` has the list of their `value`."""
    heights = np.sort(peaks["value"])
    shares = 100 * np.arange(1, len(heights) + 1) / len(heights)
    traces = [plots.points(heights, shares, "", plots.gauge_colour(statistics), size=4)]
    for (name, column, _), dash in zip(_AVERAGES, ("solid", "dash", "dot"), strict=True):
        if (value := statistics[column]) is not None:
            traces.append(plots.line([value] * 2, [0, 100], name, plots.INK, 1.2, dash))
    return Figure(
        "Cumulative distribution of peaks",
        f"Half of the {len(heights):,} peaks are at or below {G.text(np.median(heights))}.",
        traces,
        plots.layout(
            plots.from_zero("Rigid-body peak", G),
            plots.axis("Peaks at or below", PER_CENT, range=[0, 103]),
        ),
        "third",
    )


@lru_cache(maxsize=16)
def _gains(low_pass: LowPass, rate_hz: float) -> tuple[Floats, Floats, Floats]:
    """Frequencies, and the share of a sine at each that the filter passes and that it leaves."""
    half = round(_RESPONSE_CYCLES * rate_hz / low_pass.cutoff_hz)
    impulse = np.zeros(2 * half)
    impulse[half] = 1
    gain = np.fft.rfft(np.roll(low_pass.apply(impulse, rate_hz), -half))
    return np.linspace(0, rate_hz / 2, half + 1), np.abs(gain), np.abs(1 - gain)


def spectrum_figure(spectrum: Row, decomposition: Row, low_pass: LowPass | None = None) -> Figure:
    """With the run's filter, the spectra of its two parts too (Riley et al. 2014, figure 18)."""
    hz, whole = np.array(spectrum["frequency_hz"]), np.array(spectrum["amplitude"])
    colour, rules = plots.gauge_colour(spectrum), []
    traces = [plots.line(hz, whole, "", colour, 1.5)]
    caption = "The amplitude spectrum of the unfiltered record."
    if decomposition["filter"] != "none":
        rules.append(plots.rule("x", decomposition["cutoff_hz"], "cutoff", "dash"))
        if low_pass and len(hz):
            fastest_hz = max(50 * low_pass.cutoff_hz, 5 * hz[-1])
            at_hz, *gains = _gains(low_pass, min(decomposition["sample_rate_hz"], fastest_hz))
            shares = (np.interp(hz, at_hz, gain) for gain in gains)
            rigid, rest = (np.where(each > _LEAST_SHARE, each * whole, np.nan) for each in shares)
            traces = [
                plots.line(hz, whole, "Recorded", plots.PALE, 4),
                plots.line(hz, rigid, "Rigid-body", colour, 1.5),
                plots.line(hz, rest, "Vibration", plots.INK, 1),
            ]
            caption = "Amplitude spectra of the record, and of its two parts."
    if spectrum["encounter_hz"]:
        caption += f" The wave encounter frequency is {HERTZ.text(spectrum['encounter_hz'])}."
    if humps := (spectrum["vibration_hz"] or [])[:3]:
        caption += f" Vibration at {', '.join(map(HERTZ.number, humps))} Hz."
    axes = plots.log_axis("Frequency", HERTZ), plots.log_axis("Amplitude", G)
    return Figure("Spectrum", caption, traces, plots.layout(*axes, *rules), "third")


def shock_spectrum_figure(rows: Row) -> Figure:
    traces = [
        plots.line(rows["frequency_hz"], rows["positive_g"], "Positive", plots.gauge_colour(rows)),
        plots.line(rows["frequency_hz"], rows["negative_g"], "Negative", plots.INK, 1.2, "dash"),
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
        plots.bars(
            edges[1:] - width / 2,
            waves["histogram_counts"],
            "Counted",
            plots.tint(plots.gauge_colour(waves), 0.6),
            width,
        ),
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


def slam_figures(
    record: Record,
    decomposition: DecompositionSettings,
    integration: VelocitySettings,
    slams: Sequence[Row],
    units: Units,
) -> Iterator[Figure]:
    """One for each of the first three slams, which are rows of `impacts` from the tallest down."""
    rigid = record.derive(rigid_body, decomposition)
    velocity = record.derive(vertical_velocity, integration, working_rate_hz(decomposition))
    for title, slam in zip(_WORST, slams, strict=False):
        recorded = _recorded(record, decomposition, slam["time_s"])
        yield slam_motion_figure(slam, [recorded], rigid, velocity, units, title)


def _recorded(record: Record, settings: DecompositionSettings, time_s: float) -> Series:
    """At the full rate, and less the mean that its rigid-body part has lost."""
    working = [s for s in record.derive(unfiltered, settings) if s.start_s <= time_s][-1]
    segment = next(s for s in record.source.segments if s.start_s == working.start_s)
    excerpt = record.excerpt(segment, time_s - BEFORE_S, time_s + AFTER_S)
    return excerpt.with_values(excerpt.values - working.mean())
