"""The figures of a structural gauge in one run, and of how its panel vibrates."""

from collections.abc import Iterator, Sequence

import numpy as np

from slamline.report.figures import plots
from slamline.report.figures.motion import thinning_note, time_axis
from slamline.report.figures.thinning import thinned
from slamline.report.measures import HERTZ, MILLISECONDS, PLAIN, Measure, Units
from slamline.report.page import Figure, Width
from slamline.report.rows import Row, column, grouped
from slamline.stages.inputs.record import Record
from slamline.stages.inputs.segments import timed_chunks


def quantity_name(quantity: str) -> str:
    return quantity.replace("_", " ").capitalize()


def raw_figure(
    title: str,
    record: Record,
    units: Units,
    n_bins: int,
    width: Width,
    *marks: plots.Json,
    colour: str = plots.BLUE,
) -> Figure:
    source = record.source
    measure, bin_s = units.of_gauge(source.unit), source.duration_s / n_bins
    chunks = (chunk for segment in source.segments for chunk in timed_chunks(record, segment))
    times_s, values = thinned(chunks, bin_s)
    axes = time_axis(record), plots.axis(quantity_name(source.quantity), measure)
    return Figure(
        title,
        f"Unfiltered. {thinning_note(record, bin_s)}",
        [plots.line(times_s, measure(values), "", colour, 1), *marks],
        plots.layout(*axes, height=260),
        width,
    )


def event_marks(events: Row, statistics: Row, units: Units) -> plots.Json:
    readings = statistics["baseline"] + statistics["sign"] * np.array(events["peak"])
    shown = units.of_gauge(statistics["unit"])(readings)
    return plots.points(events["time_s"], shown, f"{len(shown):,} slams", plots.INK, size=5)


def waveform_figure(waveform: Row, name: str, measure: Measure) -> Figure:
    times, mean = MILLISECONDS(waveform["time_s"]), measure(waveform["mean"])
    traces = [plots.line(times, mean, "Mean", plots.gauge_colour(waveform))]
    caption = "There are too few slams to average, so this is the largest."
    if waveform["n_events"] > 1:
        spread = measure(waveform["sd"])
        traces.insert(
            0,
            plots.band(times, mean - spread, mean + spread, "± 1 SD", plots.gauge_colour(waveform)),
        )
        caption = (
            f"The highest third of the slams ({waveform['n_events']}), aligned on their peaks."
        )
    axes = plots.axis("Time from the peak", MILLISECONDS), plots.axis(name, measure)
    return Figure("Mean waveform", caption, traces, plots.layout(*axes), "third")


def scalogram_figure(scalogram: Row, units: Units) -> Figure:
    measure, start_s = units.of_gauge(scalogram["unit"]), scalogram["time_s"][0]
    cells = measure(scalogram["amplitude"]).reshape(len(scalogram["frequency_hz"]), -1)
    trace = {
        "type": "heatmap",
        "x": plots.packed(MILLISECONDS(np.subtract(scalogram["time_s"], start_s))),
        "y": plots.packed(scalogram["frequency_hz"]),
        "z": plots.packed(cells),
        "colorscale": "Viridis",
        "colorbar": {
            "title": {"text": measure.title("Amplitude"), "side": "right"},
            "thickness": 10,
        },
        "hoverinfo": "x+y+z",
    }
    return Figure(
        "Scalogram",
        "The largest slam's ringing, by Morlet wavelet. A wet panel rings at lower frequencies.",
        [trace],
        plots.layout(
            plots.axis(f"Time after {start_s:.2f} s", MILLISECONDS),
            plots.log_axis("Frequency", HERTZ, is_short=True),
        ),
        "third",
    )


def velocity_figure(motions: Row, name: str, measure: Measure, units: Units) -> Figure | None:
    speeds = units.velocity(motions["impact_velocity_m_s"])
    if np.isnan(speeds).all():
        return None
    axes = plots.from_zero("Impact velocity", units.velocity), plots.from_zero(name, measure)
    return Figure(
        "Peak against impact velocity",
        "Each slam's peak, against the fastest fall of the LCG just before it.",
        [plots.points(speeds, measure(motions["peak"]), "", plots.gauge_colour(motions), size=6)],
        plots.layout(*axes),
        "third",
    )


def theory_figure(pressures: Row, units: Units) -> Figure | None:
    measure = units.pressure
    predicted, measured = measure(pressures["predicted_kpa"]), measure(pressures["measured_kpa"])
    if np.isnan(predicted).all():
        return None
    ends = [0, np.nanmax([predicted, measured])]
    return Figure(
        "Pressure against theory",
        "Each slam's peak, against Chuang's impact and planing pressure on level water.",
        [
            plots.line(ends, ends, "Equal", plots.GREY, 1, "dash"),
            plots.points(predicted, measured, "", plots.gauge_colour(pressures), size=6),
        ],
        plots.layout(plots.axis("Predicted", measure), plots.axis("Recorded peak", measure)),
        "third",
    )


def rainflow_figure(bins: Sequence[Row], units: Units) -> Figure:
    measure = units.of_gauge(bins[0]["unit"])
    low, high = measure(column(bins, "range_low")), measure(column(bins, "range_high"))
    counts = column(bins, "n_cycles")
    # From below half a cycle, so that a single one has a bar that can be seen.
    decades = np.log10([0.3, 1.5 * max(counts)]).tolist()
    return Figure(
        "Rainflow count",
        "Cycles in this run, by range.",
        [
            plots.bars(
                (low + high) / 2,
                counts,
                "",
                plots.tint(plots.gauge_colour(bins[0]), 0.6),
                high - low,
            )
        ],
        plots.layout(
            plots.from_zero("Range", measure),
            plots.log_axis("Number of cycles", PLAIN, is_short=max(counts) < 100)
            | {"range": decades},
        ),
        "third",
    )


def response_figures(rows: Sequence[Row], units: Units) -> Iterator[Figure]:
    for (test, point, unit), own in grouped(rows, "test", "point_run_id", "unit").items():
        measure, traces = units.of_gauge(unit), list[plots.Json]()
        for index, row in enumerate(own):
            hz, colour = row["frequency_hz"], plots.gauge_colour(row)
            drawn = [plots.line(hz, measure(row["magnitude"]), row["gauge"], colour, 1.5)]
            if fitted := row["fitted_magnitude"]:
                drawn.append(plots.line(hz, measure(fitted), "", plots.INK, 1, "dot"))
            traces += plots.together(str(index), *drawn)
        yield Figure(
            f"{test}: response to blows at {point}",
            f"Response over force, from {own[0]['n_blows']} blow(s). Dotted lines are the fit.",
            traces,
            plots.layout(plots.axis("Frequency", HERTZ), plots.log_axis("Magnitude", measure)),
        )


def mode_shape_figures(rows: Sequence[Row]) -> Iterator[Figure]:
    for (test, mode, hz), own in grouped(rows, "test", "mode", "frequency_hz").items():
        shapes = {f"Struck at {point}": s for (point,), s in grouped(own, "point_run_id").items()}
        caption = "Each gauge's response in this mode, as a share of the largest (real part)."
        yield _shape_figure(f"{test}: mode {mode}, {HERTZ.text(hz)}", caption, shapes)


def ringing_shape_figures(rows: Sequence[Row]) -> Iterator[Figure]:
    for (array, state), own in grouped(rows, "array_name", "state").items():
        shapes = {HERTZ.text(hz): s for (hz,), s in grouped(own, "frequency_hz").items()}
        caption = "In the largest slam: each gauge's ringing, relative to the array's first gauge."
        yield _shape_figure(f"{array}: {state or ''} mode shapes", caption, shapes)


def _shape_figure(title: str, caption: str, shapes: dict[str, list[Row]]) -> Figure:
    gauges = list(dict.fromkeys(row["gauge"] for rows in shapes.values() for row in rows))
    traces = []
    for index, (name, rows) in enumerate(shapes.items()):
        places = [gauges.index(row["gauge"]) for row in rows]
        style = plots.colour(index), plots.symbol(index)
        trace = plots.points(places, column(rows, "shape"), name, *style)
        traces.append(trace | {"mode": "lines+markers"})
    axes = plots.named_axis("Gauge", gauges), plots.from_zero("Relative amplitude", PLAIN)
    return Figure(title, caption, traces, plots.layout(*axes), "third")
