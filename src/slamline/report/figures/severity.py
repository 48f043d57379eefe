"""How hard the runs of a craft or a trial were: by condition, position, heading and exposure."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from slamline.analysis.motion.ride_severity import CREW_ZONES
from slamline.report.figures import plots
from slamline.report.figures.run_points import gauge_points, points_by
from slamline.report.measures import DAILY_TIME, KNOTS, PLAIN, RATIO, G, Units
from slamline.report.page import Figure
from slamline.report.rows import Row, column, grouped, having
from slamline.schemas.manifest.heading import ANGLE_OF

_INDEX = "The Ride Severity Index is the slope of RMS, A1/3, A1/10 and A1/100 against"
# From aft to forward, where the names say so.
_ALONG_THE_HULL = ("stern", "transom", "aft", "lcg", "helm", "forward", "bow")

# More runs than this are set out by speed, as their names could not be read.
_MOST_NAMED = 24
_TICKS_H = {
    "≤ 1 s": 1 / 3600,
    "10 s": 1 / 360,
    "1 min": 1 / 60,
    "10 min": 1 / 6,
    "1 h": 1.0,
    "8 h": 8.0,
    "≥ 24 h": 24.0,
}
_SHORTEST_H, *_, _LONGEST_H = _TICKS_H.values()


def condition_figures(statistics: Sequence[Row], units: Units) -> Iterator[Figure]:
    vertical = having(statistics, "crew_zone")
    zones = _crew_zones(max(column(vertical, "a_1_10"), default=0))
    conditions = (("Speed", "speed_kn", KNOTS), ("Significant wave height", "hs_ft", units.feet))
    for name, condition, measure in conditions:
        if len(grouped(having(vertical, condition), condition)) < 2:
            continue
        yield Figure(
            f"A1/10 against {name.lower()}",
            "Vertical gauges, on every heading. Click a point to open its run.",
            gauge_points(vertical, condition, measure, "a_1_10", units),
            {"xaxis": plots.axis(name, measure), **zones},
        )


def _crew_zones(highest_g: float) -> plots.Json:
    """Part of a layout: the y axis, the limits that the runs come near, and the zones' names."""
    # The zone of the hardest run is closed above, so that it too is named.
    reach_g = next(zone.below_g for zone in CREW_ZONES if zone.below_g > highest_g)
    limits = [0.0, *(zone.below_g for zone in CREW_ZONES[:-1] if zone.below_g <= reach_g)]
    beside = {"xref": "paper", "x": 1, "xanchor": "left", "showarrow": False}
    names = [
        {"text": f"zone {zone.name}", "y": (low + high) / 2, "font": {"size": 11}, **beside}
        for zone, (low, high) in zip(CREW_ZONES, pairwise(limits), strict=False)
    ]
    shapes = [plots.rule("y", limit) for limit in limits[1:]]
    y = plots.axis("A1/10", G, range=[0, 1.06 * max(highest_g, limits[-1])])
    return {"yaxis": y, "shapes": shapes, "annotations": names, "margin": {"r": 58}}


def root_e_figure(waves: Sequence[Row], units: Units) -> Figure:
    return Figure(
        "√E against significant wave height",
        "√E is the RMS of the wave-induced cycles' peak-to-peak values.",
        gauge_points(waves, "hs_ft", units.feet, "root_e", units),
        plots.layout(
            plots.from_zero("Significant wave height", units.feet), plots.from_zero("√E", G)
        ),
    )


def position_figure(severities: Sequence[Row], units: Units) -> Figure:
    rows = [
        {**row, "place": _place(row), "remark": _interval(row)} for row in having(severities, "rsi")
    ]
    places = sorted({"lcg", *column(rows, "place")}, key=_aft_to_forward)
    x = np.array([places.index(row["place"]) for row in rows]) + _spread(len(rows))
    placed = [{**row, "x": at, "y": row["rsi"]} for row, at in zip(rows, x, strict=True)]
    traces = points_by("channel", placed, units)
    reference = plots.points([places.index("lcg")], [1], "", plots.INK, "square")
    return Figure(
        "Ride severity by position",
        f"{_INDEX} those at the LCG in the same run. Above 1, the ride is harder there.",
        traces and [*traces, reference | {"hoverinfo": "skip"}],
        plots.layout(plots.named_axis("Position", places), *_index_axis()),
    )


def _interval(row: Row) -> str:
    if row["rsi_low"] is None:
        return "no interval"
    return f"interval {RATIO.number(row['rsi_low'])} to {RATIO.number(row['rsi_high'])}"


def _place(row: Row) -> str:
    place = row["location"] or row["channel"]
    return str(place if row["axis"] in ("z", None) else f"{place} {row['axis']}")


def _aft_to_forward(place: str) -> tuple[int, str]:
    known = (index for index, word in enumerate(_ALONG_THE_HULL) if word in place)
    return next(known, len(_ALONG_THE_HULL)), place


def _spread(count: int) -> list[float]:
    """Even offsets that keep the points of one group from hiding each other."""
    return [0.3 * ((index * 0.618 + 0.5) % 1 - 0.5) for index in range(count)]


def _index_axis() -> tuple[plots.Json, plots.Json]:
    return plots.from_zero("Ride Severity Index", PLAIN), plots.rule("y", 1)


def heading_figure(severities: Sequence[Row], units: Units) -> Figure:
    usable = [row for row in having(severities, "rsi") if row["axis"] in ("z", None)]
    alike, headings = [row for row in usable if row["same_conditions"]], list(ANGLE_OF)
    placed = [
        {**row, "x": headings.index(row["heading"]) + offset, "y": row["rsi"]}
        | {"remark": f"against {row['head_run_id']}; {_interval(row)}"}
        for row, offset in zip(alike, _spread(len(alike)), strict=True)
    ]
    traces = points_by("channel", placed, units)
    caption = f"{_INDEX} those of a head-sea run within 3 kn and {units.feet.text(0.5)} of it."
    if n_unmatched := len(usable) - len(alike):
        caption += f" {n_unmatched} result(s) have no matching head-sea run, and are left out."
    reference = plots.points([0], [1], "", plots.INK, "square") | {"hoverinfo": "skip"}
    return Figure(
        "Ride severity by heading",
        caption,
        traces and [*traces, reference],
        plots.layout(plots.named_axis("Seas", headings), *_index_axis()),
    )


def exposure_figure(exposures: Sequence[Row], value: str, units: Units) -> Figure:
    """`value` is action or limit."""
    by_a8, by_vdv = f"{value}_by_a8_h", f"{value}_by_vdv_h"
    known = having(exposures, by_a8, by_vdv)
    places = {ids: index for index, ids in enumerate(grouped(known, "trial_id", "run_id"))}
    by_speed = len(places) > _MOST_NAMED and having(known, "speed_kn") == known
    rows = []
    for row in known:
        hours = min(row[by_a8], row[by_vdv])
        at = {
            "x": row["speed_kn"] if by_speed else places[row["trial_id"], row["run_id"]],
            "y": min(max(hours, _SHORTEST_H), _LONGEST_H),
        }
        time = DAILY_TIME.bounded(hours, row.get("is_lower_bound"))
        rows.append({**row, **at, "remark": f"{row['location']}: {time}"})
    is_one_trial = len(grouped(rows, "trial_id")) == 1
    runs = [run if is_one_trial else f"{trial} / {run}" for trial, run in places]
    times = plots.axis(
        "Time under way",
        PLAIN,
        type="log",
        tickvals=list(_TICKS_H.values()),
        ticktext=list(_TICKS_H),
        range=[math.log10(_SHORTEST_H / 2), math.log10(_LONGEST_H * 2)],
    )
    return Figure(
        f"Time to the daily {value} value",
        "Time until the 8-hour RMS, A(8), or the vibration dose value (VDV) reaches it, on the "
        "worst axis at each place. Lower is harder on the crew.",
        [trace | {"hoverinfo": "text"} for trace in points_by("location", rows, units)],
        plots.layout(
            plots.axis("Speed", KNOTS) if by_speed else plots.named_axis("Run", runs), times
        ),
    )
