"""The peak accelerations of a planing craft's runs, with their intervals and equations."""

from collections.abc import Iterator, Mapping, Sequence

from slamline.report.figures import plots, severity
from slamline.report.figures.trends import statistic_name
from slamline.report.listings.columns import CHANNEL, RUN, Field, is_unfit, listing
from slamline.report.listings.run import peak_note
from slamline.report.measures import COUNT, KNOTS, G, Measure, Units
from slamline.report.page import Block, Figure, Listing, Remark, Section, section
from slamline.report.rows import Row, column, grouped, having
from slamline.report.trial.equations import STATISTICS, Equations
from slamline.report.trial.results import TrialResults
from slamline.report.trial.wording import IntervalField, place_name, run_fields, shortened
from slamline.schemas.manifest.heading import ANGLE_OF
from slamline.schemas.settings.motion.decomposition import DecompositionSettings
from slamline.stages.motion.decomposition import low_pass_of

_STATISTICS = (
    Field("RMS", "rms", G),
    IntervalField("A1/3", "a_1_3", G),
    IntervalField("A1/10", "a_1_10", G),
    IntervalField("A1/100", "a_1_100", G),
    Field("Max.", "a_max", G, bound="a_max_is_lower_bound"),
    Field("Crew zone", "crew_zone"),
)
_HEADINGS = (*ANGLE_OF, None)
_MARKS = ("diamond-open", "square-open")
# As shares of an axis: between two runs in one condition, and across all of them.
_APART, _MOST_APART = 0.025, 0.1
_CROWD = 40


def conditions_of(units: Units) -> dict[str, tuple[str, Measure]]:
    return {"speed_kn": ("Speed", KNOTS), "hs_ft": ("Significant wave height", units.feet)}


def rides_figure(
    rides: Sequence[Row], statistic: str, along: str, beside: Mapping[str, str], units: Units
) -> Figure:
    """A statistic by heading. `beside` has the names of other columns to mark for each run."""
    (condition, measure), name = conditions_of(units)[along], _name(statistic)
    rides = _set_apart(having(rides, along), along)
    rows, traces = having(rides, statistic), []
    fit, unfit = [row for row in rows if not is_unfit(row)], list(filter(is_unfit, rows))
    size = 8 if len(rows) < _CROWD else 5
    for (heading,), own in sorted(grouped(fit, "heading").items(), key=_by_heading):
        colour, title = plots.colour(_HEADINGS.index(heading)), f"{heading} seas".capitalize()
        at = measure(column(own, "x")), column(own, statistic)
        low, high = (G([row.get(f"{statistic}_{end}") for row in own]) for end in ("low", "high"))
        traces.append(plots.intervals(at[0], low, high, colour))
        shape = plots.symbol(0 if heading == "head" else 3)
        traces.append(plots.points(*at, title if heading else "No heading", colour, shape, size))
    if unfit:
        at = measure(column(unfit, "x")), column(unfit, statistic)
        traces.append(plots.points(*at, "Unfit for use", plots.GREY, "x-thin-open", size))
    for (other, title), mark in zip(beside.items(), _MARKS, strict=False):
        if rows and (own := [row for row in rides if row.get(other) is not None]):
            at = measure(column(own, "x")), column(own, other)
            traces.append(plots.points(*at, title, plots.INK, mark, size - 1))
    has_bars = any(row.get(f"{statistic}_low") is not None for row in rows)
    caption = "Each point is a run" + (", and its bar is its interval." if has_bars else ".")
    if any(row.get(other) is not None for row in rows for other in beside):
        caption += " Open marks are calculated for the same runs."
    if any(row["x"] != row[along] for row in rows):
        caption += " Runs that would coincide are set slightly apart."
    axes = plots.axis(condition, measure), plots.from_zero(name, G)
    return Figure(f"{name} against {condition.lower()}", caption, traces, plots.layout(*axes))


def _set_apart(rows: Sequence[Row], along: str) -> list[Row]:
    """With an `x` that keeps the bars of runs in one condition from merging."""
    values, placed = column(rows, along), list[Row]()
    width = (max(values) - min(values)) if 0 < len(rows) < _CROWD else 0
    for alike in grouped(rows, along).values():
        step = width * min(_APART, _MOST_APART / len(alike))
        offsets = (step * (index - (len(alike) - 1) / 2) for index in range(len(alike)))
        placed += ({**r, "x": r[along] + by} for r, by in zip(alike, offsets, strict=True))
    return placed


def _name(statistic: str) -> str:
    return {"a_mean": "Mean peak", "a_max": "Highest peak"}.get(
        statistic, statistic_name(statistic)
    )


def _by_heading(group: tuple[tuple[str | None, ...], object]) -> int:
    return _HEADINGS.index(group[0][0])


def equation_figure(equations: Equations, statistic: str, along: str, units: Units) -> Figure:
    beside = {
        f"published_{statistic}": "Published equation",
        f"fleet_{statistic}": equations.fleet_name,
    }
    return rides_figure(equations.rides, statistic, along, beside, units)


def accelerations_section(results: TrialResults, equations: Equations) -> Section:
    if results.is_ship or not (results.rides or results["statistics"]):
        return section("Accelerations", [])
    units, place = results.units, place_name(results.gauge)
    varied = [c for c in conditions_of(units) if len(grouped(having(results.rides, c), c)) > 1]
    figures = [
        equation_figure(equations, statistic, along, units)
        for statistic in (*STATISTICS, "a_1_3")[: None if varied else -1]
        for along in varied or ["speed_kn"]
    ]
    fields = (*run_fields(units), Field("Peaks", "n_peaks", COUNT), *_STATISTICS)
    title = f"Vertical acceleration at {place}"
    blocks: list[Block | None] = [
        Remark(
            "A1/N is the mean of the highest 1/N of a run's peaks, once the hull's vibration is "
            f"filtered out. {_about_intervals(results)}"
        ),
        listing(title, fields, results.rides, peak_note(results.rides)),
        *_equation_blocks(equations, results),
        *figures,
        *_other_gauges(results),
        severity.position_figure(results["gauge_severity"], units),
        severity.heading_figure(results["heading_severity"], units),
    ]
    return section("Accelerations", blocks)


def _about_intervals(results: TrialResults) -> str:
    if not (rows := having(results["statistics"], "confidence", "rms_low")):
        return (
            "No run has an interval, so it is not known how far these values can be trusted. An "
            "interval needs a recording of 40 waves or more."
        )
    return (
        f"Brackets and bars give the {100 * rows[0]['confidence']:g} % interval for the value "
        "that a very long run in the same conditions would give. It needs 40 waves, or 400 for "
        "A1/100; a value without one is from too short a run to say how far it can be trusted."
    )


def _equation_blocks(equations: Equations, results: TrialResults) -> Iterator[Block]:
    fields = list(run_fields(results.units)[:-1])
    for statistic in STATISTICS:
        name = statistic_name(statistic)
        fields += (
            Field(name, statistic, G),
            Field(f"{name}, published", f"published_{statistic}", G),
            IntervalField(f"{name}, laboratory", f"fleet_{statistic}", G),
        )
    rows = [
        r for r in equations.rides if any(key.startswith(("published_", "fleet_")) for key in r)
    ]
    if results.rides and equations.notes:
        none = ["No run of this trial can be compared."] * (not rows and equations.exist)
        yield Remark(" ".join([*equations.notes, *none]))
    if rows and (unlike := unlike_filters(rows)):
        yield Remark(
            f"These runs were filtered unlike the published ones ({unlike}), so the two cannot be "
            "compared closely.",
            is_caution=True,
        )
    yield listing("Beside the category's equations", fields, rows)


def unlike_filters(rides: Sequence[Row]) -> str:
    """Those that differ from the filter of the published equations, which is the default."""
    usual = str(low_pass_of(DecompositionSettings()))
    return "; ".join(sorted({row.get("filter") or usual for row in rides} - {usual}))


def _other_gauges(results: TrialResults) -> Iterator[Listing]:
    name = results.gauge and results.gauge["channel"]
    others = [row for row in results["statistics"] if row["channel"] != name]
    rows, note = shortened(others, "a_1_10")
    caption = f"On a horizontal axis, the direction with the higher peaks is counted.{note}"
    yield listing("The other accelerometers", (CHANNEL, RUN, *_STATISTICS), rows, caption)
