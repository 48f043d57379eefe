"""Plotly's JSON, built directly. Plotly reads tags in text, so all text goes through `label`."""

import base64
import html
from collections.abc import Iterator, Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from slamline.report.measures import Measure

Json = dict[str, Any]

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
)
INK, GREY, PALE = "#1b2733", "#66737f", "#b4bdc6"
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "star", "hexagon")
_DIGITS = ".4~g"
_PER_CENTS = (0.01, 0.1, 1, 5, 20, 50, 80, 95, 99, 99.9, 99.99)
_PANEL_GAP = 0.05


def label(text: str) -> str:
    return html.escape(text, quote=False).replace("%", "&#37;")


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def symbol(index: int) -> str:
    """Series differ in shape too, for pages that are printed in grey."""
    return _SYMBOLS[index % len(_SYMBOLS)]


def gauge_colour(row: Mapping[str, Any]) -> str:
    """That of the row's gauge, which `report.gauges` numbers."""
    return colour(row.get("gauge_number") or 0)


def gauge_symbol(row: Mapping[str, Any]) -> str:
    return symbol(row.get("gauge_number") or 0)


def tint(hex_colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def packed(values: ArrayLike, dtype: str = "f4") -> Json:
    """An array in Plotly's binary form. NaN breaks a line."""
    array = np.asarray(values, dtype=f"<{dtype}")
    data = {"dtype": dtype, "bdata": base64.b64encode(array.tobytes()).decode()}
    return data | ({"shape": ",".join(map(str, array.shape))} if array.ndim > 1 else {})


def _scatter(x: ArrayLike, y: ArrayLike, name: str, mode: str) -> Json:
    # Past this, single precision no longer holds a time to a quarter of a millisecond.
    is_large = (np.abs(np.asarray(x, dtype=np.float64)) > 4096).any()
    return {
        "type": "scatter",
        "mode": mode,
        "x": packed(x, "f8" if is_large else "f4"),
        "y": packed(y),
        "name": label(name),
        "showlegend": bool(name),
    }


def line(
    x: ArrayLike, y: ArrayLike, name: str, colour: str, width: float = 2, dash: str = "solid"
) -> Json:
    return _scatter(x, y, name, "lines") | {"line": {"color": colour, "width": width, "dash": dash}}


def points(
    x: ArrayLike, y: ArrayLike, name: str, colour: str, shape: str = "circle", size: float = 8
) -> Json:
    is_open = shape.endswith("open")
    outline = {
        "color": colour if is_open else "#fff",
        "width": 1.5 if is_open else 0.5 * (size > 6),
    }
    # At one size, a triangle has half a circle's ink.
    size *= 1.3 if shape.startswith("triangle") else 1
    marker = {"color": colour, "symbol": shape, "size": size, "line": outline}
    return _scatter(x, y, name, "markers") | {"marker": marker}


def intervals(x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str) -> Json:
    """An upright bar at each x."""
    gaps = np.full(np.shape(x), np.nan)
    at = np.column_stack([x, x, gaps]).ravel(), np.column_stack([low, high, gaps]).ravel()
    return line(*at, "", tint(colour, 0.6), 1.3) | {"hoverinfo": "skip"}


def bars(x: ArrayLike, y: ArrayLike, name: str, colour: str, width: ArrayLike) -> Json:
    return {
        "type": "bar",
        "x": packed(x),
        "y": packed(y),
        "width": np.asarray(width).tolist(),
        "name": label(name),
        "showlegend": bool(name),
        "marker": {"color": colour},
    }


def area(x: ArrayLike, y: ArrayLike, name: str, fill: str) -> Json:
    style = {"fill": "toself", "fillcolor": fill, "line": {"width": 0}, "hoverinfo": "skip"}
    return _scatter(x, y, name, "lines") | style


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str, colour: str) -> Json:
    columns = np.array([x, low, high], dtype=np.float64)
    x, low, high = columns[:, np.isfinite(columns).all(axis=0)]
    return area(np.r_[x, x[::-1]], np.r_[low, high[::-1]], name, tint(colour, 0.15))


def with_hover(trace: Json, lines_of_points: Sequence[Sequence[str]]) -> Json:
    texts = ["<br>".join(map(label, lines)) for lines in lines_of_points]
    return trace | {"hovertext": texts, "hoverinfo": "x+y+text"}


def together(group: str, *traces: Json) -> Iterator[Json]:
    """Traces that one click on the legend hides or shows."""
    return (trace | {"legendgroup": group} for trace in traces)


def axis(name: str, measure: Measure, **options: Any) -> Json:
    return {"title": {"text": label(measure.title(name))}, "hoverformat": _DIGITS, **options}


def log_axis(name: str, measure: Measure, is_short: bool = False) -> Json:
    """A short one is marked at 2 and 5 as well as at each power of ten."""
    minor = {"showgrid": True, "dtick": "D1"}
    dtick = "D2" if is_short else 1
    return axis(name, measure, type="log", dtick=dtick, minor=minor, tickformat=",.7~g")


def from_zero(name: str, measure: Measure) -> Json:
    return axis(name, measure, rangemode="tozero")


def named_axis(name: str, ticks: Sequence[str]) -> Json:
    """Names at 0, 1, 2, …; of many, only some are written."""
    step = 1 if len(ticks) < 30 else len(ticks) // 12 + 1
    return {
        "title": {"text": label(name)},
        "tickvals": list(range(0, len(ticks), step)),
        "ticktext": [label(tick) for tick in ticks[::step]],
        "range": [-0.5, len(ticks) - 0.5],
        "showgrid": False,
        "zeroline": False,
    }


def probability_axis(name: str, n_points: int) -> Json:
    """Normal probability paper for this many points: a value is a normal score."""
    reach = NormalDist().inv_cdf(1 - 0.3 / max(n_points, 10))
    scores = {f"{each:g}": NormalDist().inv_cdf(each / 100) for each in _PER_CENTS}
    ticks = {text: score for text, score in scores.items() if abs(score) <= reach}
    options = {"tickvals": list(ticks.values()), "ticktext": list(ticks), "zeroline": False}
    return axis(name, Measure("%"), range=[-reach, reach], **options)


def rule(along: str, value: float, text: str = "", dash: str = "dot") -> Json:
    """A layout's shape: a line across the plot where the axis `along`, x or y, has this value."""
    across = "y" if along == "x" else "x"
    words = {
        "text": label(text),
        "textposition": "end",
        "font": {"size": 11, "color": GREY},
        "xanchor": "right",
        "yanchor": "top",
        **({"textangle": 0} if along == "x" else {}),
    }
    return {
        "type": "line",
        **{f"{along}0": value, f"{along}1": value, f"{along}ref": along},
        **{f"{across}0": 0, f"{across}1": 1, f"{across}ref": "paper"},
        "line": {"color": GREY, "width": 1, "dash": dash},
        "label": words,
    }


def layout(x: Json, y: Json, *rules: Json, **options: Any) -> Json:
    return {"xaxis": x, "yaxis": y, "shapes": list(rules), **options}


def stacked(x: Json, *ys: Json, **options: Any) -> Json:
    """The layout of panels that share an x axis, from the top down: yaxis, yaxis2, and so on."""
    step, axes = (1 + _PANEL_GAP) / len(ys), {}
    for index, y in enumerate(ys):
        top = 1 - index * step
        axes[f"yaxis{_suffix(index)}"] = y | {"domain": [max(top - step + _PANEL_GAP, 0), top]}
    return {"xaxis": x | {"anchor": f"y{_suffix(len(ys) - 1)}"}, **axes, "shapes": [], **options}


def in_panels(*panels: Sequence[Json]) -> list[Json]:
    """The traces of each panel of a `stacked` layout."""
    return [t | {"yaxis": f"y{_suffix(i)}"} for i, traces in enumerate(panels) for t in traces]


def _suffix(index: int) -> str:
    return str(index + 1) if index else ""
