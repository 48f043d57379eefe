"""Points that stand for runs: each names its run, leads to its page, and shows if it is unfit."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from slamline.report.addresses import run_address
from slamline.report.figures import plots
from slamline.report.listings.columns import is_unfit, shown
from slamline.report.measures import KNOTS, Measure, Units
from slamline.report.rows import Row, column, grouped, having

_CROWD = 60


def run_points(
    rows: Sequence[Row],
    x: ArrayLike,
    y: ArrayLike,
    name: str,
    units: Units,
    colour: str,
    shape: str = "circle",
) -> Iterator[plots.Json]:
    """Rows that are unfit for use are crosses, in a trace of their own."""
    unfit = np.array([is_unfit(row) for row in rows], dtype=bool)
    size = 8 if len(rows) < _CROWD else 5
    kinds = ((~unfit, name, shape), (unfit, f"{name}, unfit".removeprefix(", "), "x-thin-open"))
    for chosen, title, mark in kinds:
        if own := list(compress(rows, chosen)):
            at = np.asarray(x)[chosen], np.asarray(y)[chosen]
            trace = plots.points(*at, title, colour, mark, size)
            described = plots.with_hover(trace, [_description(row, units) for row in own])
            yield described | {"customdata": [run_address(row) for row in own]}


def points_by(series: str, rows: Sequence[Row], units: Units) -> list[plots.Json]:
    """A trace for each value of the column `series`, the LCG's first. Rows give their x and y."""
    groups = grouped(rows, series)
    traces: list[plots.Json] = []
    for index, (name,) in enumerate(sorted(groups, key=lambda key: ("lcg" not in key[0], key))):
        own = groups[name,]
        number = index if own[0].get("gauge_number") is None else own[0]["gauge_number"]
        style = plots.colour(number), plots.symbol(number)
        traces += run_points(own, column(own, "x"), column(own, "y"), name, units, *style)
    return traces


def gauge_points(
    rows: Sequence[Row], x: str, measure: Measure, y: str, units: Units
) -> list[plots.Json]:
    """One column against another, which is shown in `measure`, with a trace for each gauge."""
    placed = [{**row, "x": row[x] * measure.factor, "y": row[y]} for row in having(rows, x, y)]
    return points_by("channel", placed, units)


def _description(row: Row, units: Units) -> list[str]:
    conditions = (
        shown(KNOTS, row.get("speed_kn")),
        shown(units.feet, row.get("hs_ft")),
        row.get("heading"),
        None if row["origin"] == "measured" else row["origin"],
    )
    lines = (
        ", ".join(filter(None, (row["trial_id"], row["run_id"], row.get("channel")))),
        ", ".join(filter(None, conditions)),
        row.get("remark"),
    )
    return [line for line in lines if line]
