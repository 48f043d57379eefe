"""The figures of `slamline sweep --plot`."""

import re
from collections.abc import Sequence

from slamline.explore.sweep import Sweep
from slamline.report.figures import plots
from slamline.report.figures.trends import statistic_name
from slamline.report.listings.columns import ORIGIN, Field, listing
from slamline.report.measures import COUNT, PER_CENT, PLAIN, Measure
from slamline.report.page import Figure, Page, Remark, section
from slamline.report.rows import Row, column, grouped, having, origins_of

_AMOUNT = re.compile(r"(-?\d+\.?\d*)\s*(\D*)")
_TITLES = {"prediction": "The equations' predictions", "gauge": "The runs' statistics"}


def sweep_page(sweep: Sweep) -> Page:
    places, axis = _axis_of(sweep)
    change = plots.from_zero(f"Change from {sweep.values[sweep.base]}", PER_CENT)
    remarks = [*map(Remark, sweep.notes), *(Remark(each, True) for each in sweep.cautions)]
    sections = [section("About these figures", remarks, frozenset())]
    for kind, title in _TITLES.items():
        rows = having([row for row in sweep.rows if row["kind"] == kind], "change_pct")
        figures = (
            Figure(subject, f"From {origin} runs.", _lines(own, places), plots.layout(axis, change))
            for (subject, origin), own in grouped(rows, "subject", "origin").items()
        )
        sections.append(section(title, figures, origins_of(rows)))
    fields = (
        *(Field("Of", "subject"), ORIGIN, Field("Statistic", "statistic")),
        *(Field(sweep.setting, "value"), Field("Result", "result", PLAIN), Field("Unit", "unit")),
        *(Field("Change", "change_pct", PER_CENT), Field("Runs", "n_runs", COUNT)),
    )
    named = [
        {**row, "value": sweep.values[row["place"]], "statistic": statistic_name(row["statistic"])}
        for row in sweep.rows
    ]
    sections.append(section("Every value", [listing("", fields, named)]))
    return Page("Sweep", sweep.setting, origins_of(sweep.rows), {}, sections)


def _axis_of(sweep: Sweep) -> tuple[Sequence[float], plots.Json]:
    """To scale where the values are numbers in one unit."""
    amounts = [match for match in map(_AMOUNT.fullmatch, sweep.values) if match]
    if len(amounts) == len(sweep.values) and len({match[2] for match in amounts}) == 1:
        places = [float(match[1]) for match in amounts]
        return places, plots.axis(sweep.setting, Measure(amounts[0][2]), tickvals=places)
    return range(len(sweep.values)), plots.named_axis(sweep.setting, sweep.values)


def _lines(rows: Sequence[Row], places: Sequence[float]) -> list[plots.Json]:
    traces = []
    for index, ((statistic,), unsorted) in enumerate(grouped(rows, "statistic").items()):
        own = sorted(unsorted, key=lambda row: places[row["place"]])
        at = [places[row["place"]] for row in own], column(own, "change_pct")
        style = plots.colour(index), plots.symbol(index)
        marks = plots.points(*at, statistic_name(statistic), *style)
        traces.append(marks | {"mode": "lines+markers"})
    return traces
