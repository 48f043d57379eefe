"""The figures of `slamline pressure --plot`, from the rows that it prints."""

from collections.abc import Mapping, Sequence

import numpy as np

from slamline.report.figures import plots
from slamline.report.measures import PLAIN, Units
from slamline.report.page import Figure, Page, Remark, section
from slamline.report.rows import Row, column, grouped

_FORMULAS = {
    "total_kpa": "Chuang, total",
    "impact_kpa": "Chuang, impact",
    "planing_kpa": "Chuang, planing",
    "wagner_kpa": "Wagner",
    "von_karman_kpa": "von Kármán",
    "keel_kpa": "At the keel",
    "smiley_kpa": "Smiley",
    "martin_kpa": "Martin",
    "dnv_kpa": "DNV",
}
_CONDITIONS = {"calm": "A fall on calm water", "wave": "A level run into the wave"}


def pressure_page(
    cases: Sequence[Row],
    distribution: Sequence[Row],
    warnings: Sequence[str],
    given: Mapping[str, str],
    units: Units,
) -> Page:
    """`cases` are of one point, with its `distribution`, or two of each station."""
    if len(cases) == 1:
        figures = [_formula_figure(cases[0], units), _distribution_figure(distribution, units)]
    else:
        figures = [_station_figure(cases, units)]
    sections = [
        section("Cautions", [Remark(warning, is_caution=True) for warning in warnings]),
        section("Pressure on the bottom", figures),
    ]
    return Page("Calculated, not measured", "Slamming pressure", frozenset(), given, sections)


def _formula_figure(case: Row, units: Units) -> Figure:
    known = {title: case[name] for name, title in _FORMULAS.items() if case[name] is not None}
    known = {title: kpa for title, kpa in known.items() if np.isfinite(kpa)}
    bars = plots.bars(range(len(known)), units.pressure([*known.values()]), "", plots.BLUE, 0.6)
    values = {"text": list(map(units.pressure.number, known.values())), "textposition": "outside"}
    return Figure(
        "By each formula",
        f"At an effective impact angle of {case['xi_deg']:.1f}°. DNV's, where given, is a mean "
        "over the design area; the others are at a point.",
        [bars | values | {"cliponaxis": False}],
        plots.layout(
            plots.named_axis("Formula", list(known)),
            plots.axis("Pressure", units.pressure),
            height=420,
        ),
    )


def _distribution_figure(points: Sequence[Row], units: Units) -> Figure:
    at = column(points, "wetted_fraction"), units.pressure(column(points, "wagner_kpa"))
    return Figure(
        "Across the bottom",
        "Wagner's pressure, from the keel to its peak near the edge of the wetted bottom.",
        [plots.line(*at, "", plots.BLUE)] if np.isfinite(at).all() else [],
        plots.layout(
            plots.axis("Fraction of the wetted half-breadth", PLAIN),
            plots.from_zero("Pressure", units.pressure),
            height=420,
        ),
    )


def _station_figure(cases: Sequence[Row], units: Units) -> Figure:
    by_condition = grouped(cases, "condition")
    series = [(_CONDITIONS[name], rows, "total_kpa") for (name,), rows in by_condition.items()]
    series.append(("DNV", by_condition["wave",], "dnv_kpa"))
    traces = []
    for index, (name, rows, kpa) in enumerate(series):
        if np.isfinite(pressures := units.pressure(column(rows, kpa))).any():
            style = plots.colour(index), plots.symbol(index)
            marks = plots.points(range(len(rows)), pressures, name, *style)
            traces.append(marks | {"mode": "lines+markers"})
    stations = [str(name) for name in column(by_condition["wave",], "station")]
    axes = plots.named_axis("Station", stations), plots.from_zero("Pressure", units.pressure)
    return Figure(
        "Along the hull",
        "Chuang's impact and planing pressure together. The higher of the two conditions governs.",
        traces,
        plots.layout(*axes, height=440),
        "full",
    )
