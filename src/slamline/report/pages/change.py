"""What `slamline diff` finds, drawn."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from duckdb import DuckDBPyConnection

from slamline.fleet.connection import fetch_rows
from slamline.fleet.diff import Diff
from slamline.report.addresses import INDEX
from slamline.report.figures import plots
from slamline.report.figures.run_points import run_points
from slamline.report.figures.trends import statistic_name
from slamline.report.listings.columns import CHANNEL, ORIGIN, RUN, TRIAL, Field, listing
from slamline.report.measures import COUNT, PER_CENT, RATIO, G, Measure, Units
from slamline.report.page import Block, Cell, Figure, Page, Remark, section
from slamline.report.render import Provenance
from slamline.report.rows import Row, column, grouped, having, origins_of

_MOST_BARS, _MOST_ROWS, _MOST_POINTS = 20, 200, 3000
_PEAK_STATISTIC = re.compile(r"peak_stats\.(rms|a_\w+)")
# Those, the columns that only repeat a setting, and a table that repeats another.
_NOT_AMONG_OTHERS = re.compile(rf"{_PEAK_STATISTIC.pattern}|cutoff|_band_|^wave_intervals")


def change_page(diff: Diff, connection: DuckDBPyConnection, units: Units) -> Page:
    """`connection` is to the later snapshot."""
    sides = [
        {"side": side, "trials": len(snapshot.trials), **asdict(Provenance.of(snapshot))}
        for side, snapshot in (("Before", diff.before), ("After", diff.after))
    ]
    side_fields = [Field(name.title(), name) for name in ("side", "method", "filter", "snapshot")]
    fields = [Field(name.title(), name) for name in ("kind", "name", "before", "after", "what")]
    differences = [
        listing("", [*side_fields, Field("Trials", "trials", COUNT)], sides),
        listing("Settings, code and trials", fields, [asdict(each) for each in diff.differences]),
    ]
    sections = [
        section("What differs", differences, frozenset()),
        section("The runs that moved", _run_blocks([asdict(run) for run in diff.runs], units)),
        section("How each statistic moved", _statistic_blocks(diff)),
        section("Trend coefficients", [_coefficient_listing(diff)]),
    ]
    facts = {
        "Differences": COUNT.number(len(diff.differences)),
        "Statistics that moved": COUNT.number(len(diff.statistics)),
        "Channels whose peaks moved": COUNT.number(len(diff.runs)),
    }
    origins = origins_of(fetch_rows(connection, "SELECT DISTINCT origin FROM runs"))
    same_method = diff.before.method == diff.after.method
    title = (
        "Since the earlier snapshot"
        if same_method
        else f"From {diff.before.method} to {diff.after.method}"
    )
    return Page("Changes", title, origins, facts, sections, [Cell("Fleet", INDEX)])


def _statistic_blocks(diff: Diff) -> Iterator[Block]:
    rows = [asdict(each) for each in diff.statistics]
    if not rows:
        yield Remark("No result that is in both snapshots has changed.")
    drawn = having(rows, "median_change_pct", "largest_change_pct")
    of_peaks = [
        {**row, "statistic": statistic_name(found[1])}
        for row in drawn
        if (found := _PEAK_STATISTIC.fullmatch(row["statistic"]))
    ]
    of_peaks.sort(key=lambda row: row["statistic"])
    others = [row for row in drawn if not _NOT_AMONG_OTHERS.search(row["statistic"])]
    others.sort(key=lambda row: (-abs(row["median_change_pct"]), -abs(row["largest_change_pct"])))
    yield _movement_figure("Peak statistics", of_peaks)
    yield _movement_figure("Other results that moved most", others[:_MOST_BARS])
    fields = (
        Field("Table and column", "statistic"),
        Field("Compared", "n_compared", COUNT),
        Field("Moved", "n_moved", COUNT),
        Field("Median change", "median_change_pct", PER_CENT),
        Field("Largest change", "largest_change_pct", PER_CENT),
    )
    yield listing("Every result that moved", fields, rows)


def _movement_figure(title: str, rows: Sequence[Row]) -> Figure:
    rows, places = rows[::-1], list(range(len(rows)))
    traces = [
        plots.points(
            column(rows, "largest_change_pct"), places, "Largest", plots.VERMILION, "diamond-open"
        ),
        plots.points(column(rows, "median_change_pct"), places, "Median", plots.BLUE, size=9),
    ]
    names = plots.named_axis("", column(rows, "statistic"))
    return Figure(
        title,
        "Over the runs and channels that both snapshots have.",
        traces if rows else [],
        plots.layout(plots.from_zero("Change", PER_CENT), names | {"showgrid": True}, height=440),
    )


def _run_blocks(moved: Sequence[Row], units: Units) -> Iterator[Block]:
    named = [{**row, "statistic": statistic_name(row["statistic"])} for row in moved]
    traces: list[plots.Json] = []
    for index, ((name,), own) in enumerate(
        sorted(grouped(named[:_MOST_POINTS], "statistic").items())
    ):
        at = column(own, "before"), column(own, "change_pct")
        traces += run_points(own, *at, name, units, plots.colour(index), plots.symbol(index))
    part = f" The {_MOST_POINTS:,} largest are drawn." if len(named) > _MOST_POINTS else ""
    yield Figure(
        "Each channel's largest change",
        f"The statistic that moved most against its interval. Click a point to open its run.{part}",
        traces,
        plots.layout(
            plots.from_zero("Value before", G), plots.from_zero("Change", PER_CENT), height=400
        ),
        "full",
    )
    fields = (
        TRIAL,
        RUN,
        CHANNEL,
        Field("Statistic", "statistic"),
        Field("Before", "before", G),
        Field("After", "after", G),
        Field("Change", "change_pct", PER_CENT),
        Field("In margins of its interval", "in_margins", RATIO),
        ORIGIN,
    )
    yield listing(f"The {min(len(named), _MOST_ROWS)} largest", fields, named[:_MOST_ROWS])


def _coefficient_listing(diff: Diff) -> Block:
    changes = [asdict(each) for each in diff.coefficients]
    rows = [
        {"category": category, "statistic": statistic_name(statistic), "side": side}
        | {each["coefficient"]: each[side] for each in own}
        for (category, statistic), own in grouped(changes, "category", "statistic").items()
        if column(own, "before") != column(own, "after")
        for side in ("before", "after")
    ]
    rows = [
        row | {"note": "ill-conditioned" if row.get("ill_conditioned") else None} for row in rows
    ]
    fields = (
        *(Field(name.title(), name) for name in ("category", "statistic", "side")),
        *(Field(name, name, Measure(decimals=2)) for name in "abcd"),
        Field("Runs", "n_runs", COUNT),
        Field("Note", "note"),
    )
    caption = (
        "The coefficients of ((V + a)(H − b) − c) / d, with V in knots and H in feet. Quite "
        "different coefficients "
        "can give nearly the same values."
    )
    return listing("", fields, rows, caption)
