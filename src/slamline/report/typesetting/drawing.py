"""A figure as SVG. Matplotlib draws the part of Plotly's JSON that `figures.plots` builds."""

import base64
import html
import io
import re
import warnings
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import figure as canvas
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from slamline.analysis.signal.arrays import Floats
from slamline.report.figures.plots import GREY, INK
from slamline.report.page import Figure

Json = Mapping[str, Any]

_POINTS_PER_PIXEL = 0.6
_LONGEST_NAME = 44
_STYLE: dict[Any, Any] = {
    "font.size": 7,
    "font.family": "DejaVu Sans",
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6eaee",
    "grid.linewidth": 0.5,
    "legend.fontsize": 6.5,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "slamline",
}
_MARKERS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle-up": "^",
    "triangle-down": "v",
    "star": "*",
    "hexagon": "h",
    "x-thin": "x",
}
_DASHES = {"solid": "-", "dot": ":", "dashdot": "-."}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def can_draw(figure: Figure) -> bool:
    return all(trace["type"] in ("scatter", "bar") for trace in figure.traces)


def draw(figure: Figure, width_in: float, height_in: float) -> str:
    with mpl.rc_context(), warnings.catch_warnings():
        # The user's own style file has no part in it, and the reader's fonts supply the glyphs.
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        paper = canvas.Figure((width_in, height_in), layout="constrained")
        panels, named = _panels(paper, figure), dict[str, Artist]()
        for trace in figure.traces:
            artist = _trace(panels[_panel_of(trace)], trace)
            if trace["showlegend"]:
                named.setdefault(_shortened(_text(trace["name"])), artist)
        for names, panel in panels.items():
            _furnish(panel, names, figure.layout)
        for note in figure.layout.get("annotations", ()):
            _annotate(panels["xaxis", "yaxis"], note)
        if named:
            n_columns = _n_columns(list(named), width_in)
            style: dict[str, Any] = {"columnspacing": 1.2, "handletextpad": 0.5, "borderaxespad": 0}
            paper.legend(named.values(), named, loc="outside upper left", ncols=n_columns, **style)
        svg = io.StringIO()
        paper.savefig(svg, format="svg", metadata=_NO_METADATA)
    return svg.getvalue()[svg.getvalue().index("<svg") :]


def _n_columns(names: list[str], width_in: float) -> int:
    """The most that a legend has room for, by a rough width for its keys and letters."""

    def width(count: int) -> float:
        columns = np.array_split(list(map(len, names)), count)
        return sum(0.36 + 0.048 * int(lengths.max()) for lengths in columns)

    return max((n for n in range(1, len(names) + 1) if width(n) <= width_in), default=1)


def _panel_of(trace: Json) -> tuple[str, str]:
    return f"xaxis{trace.get('xaxis', 'x')[1:]}", f"yaxis{trace.get('yaxis', 'y')[1:]}"


def _domain(layout: Json, axis: str) -> tuple[float, float]:
    low, high = layout[axis].get("domain", (0, 1))
    return low, high


def _panels(paper: canvas.Figure, figure: Figure) -> dict[tuple[str, str], Axes]:
    """A grid, by the names of each panel's two axes."""
    used, layout = set(map(_panel_of, figure.traces)), figure.layout
    columns = sorted({_domain(layout, x) for x, _ in used})
    rows = sorted({_domain(layout, y) for _, y in used}, reverse=True)
    grid = paper.subplots(
        len(rows),
        len(columns),
        sharex="col",
        sharey="row",
        squeeze=False,
        height_ratios=[high - low for low, high in rows],
    )
    return {
        (x, y): grid[rows.index(_domain(layout, y)), columns.index(_domain(layout, x))]
        for x, y in sorted(used)
    }


def _values(packed: Json) -> Floats:
    return np.frombuffer(base64.b64decode(packed["bdata"]), packed["dtype"]).astype(np.float64)


def _text(label: str) -> str:
    """Undoes `plots.label`. SVG cannot hold control characters."""
    plain = html.unescape(re.sub(r"</?b>", "", label).replace("<br>", "\n"))
    return re.sub(r"[\x00-\x09\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", plain)


def _shortened(name: str, longest: int = _LONGEST_NAME) -> str:
    return name if len(name) <= longest else f"{name[: longest // 2]}…{name[-(longest // 2) :]}"


def _colour(text: str) -> Any:
    if not text.startswith("rgba"):
        return text
    *channels, opacity = map(float, text[5:-1].split(","))
    return *(channel / 255 for channel in channels), opacity


def _line_style(line: Json) -> dict[str, Any]:
    return {
        "color": _colour(line["color"]),
        "linewidth": _POINTS_PER_PIXEL * line["width"],
        "linestyle": _DASHES.get(line["dash"], "--"),
    }


def _trace(panel: Axes, trace: Json) -> Artist:
    x, y = _values(trace["x"]), _values(trace["y"])
    if trace["type"] == "bar":
        return panel.bar(x, y, trace["width"], color=_colour(trace["marker"]["color"])).patches[0]
    if "fill" in trace:
        return panel.fill(x, y, color=_colour(trace["fillcolor"]), linewidth=0)[0]
    if "marker" not in trace:
        return panel.plot(x, y, **_line_style(trace["line"]))[0]
    marker = trace["marker"]
    colour, is_open = _colour(marker["color"]), marker["symbol"].endswith("-open")
    return panel.plot(
        x,
        y,
        color=colour,
        linestyle="-" if "lines" in trace["mode"] else "none",
        linewidth=0.8,
        marker=_MARKERS[marker["symbol"].removesuffix("-open")],
        markersize=0.55 * marker["size"],
        markerfacecolor="none" if is_open else colour,
        markeredgewidth=0.8 if is_open else 0,
    )[0]


def _furnish(panel: Axes, names: tuple[str, str], layout: Json) -> None:
    for rule in layout.get("shapes", ()):
        _rule(panel, names, rule)
    for axis, name in zip((panel.xaxis, panel.yaxis), names, strict=True):
        _axis(panel, axis, layout[name])
    panel.label_outer()


def _axis(panel: Axes, axis: Axis, spec: Json) -> None:
    is_x, is_log = axis is panel.xaxis, spec.get("type") == "log"
    set_limits = panel.set_xlim if is_x else panel.set_ylim
    axis.set_label_text(_text(spec["title"]["text"]))
    axis.grid(spec.get("showgrid", True))
    if is_log:
        (panel.set_xscale if is_x else panel.set_yscale)("log")
        marks = (1, 2, 5) if spec.get("dtick") == "D2" else (1,)
        axis.set_major_locator(ticker.LogLocator(subs=marks, numticks=8))
        axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.7g}"))
        axis.set_minor_formatter(ticker.NullFormatter())
    if "tickvals" in spec:
        names = [_shortened(_text(name), 16) for name in spec["ticktext"]]
        is_crowded = is_x and len(names) * max(map(len, names), default=0) > 50
        axis.set_ticks(spec["tickvals"], names, rotation=90 * is_crowded)
        axis.set_minor_locator(ticker.NullLocator())
    if "range" in spec:
        set_limits(*(10.0**end if is_log else end for end in spec["range"]))
    elif spec.get("rangemode") == "tozero":
        low, high = axis.get_data_interval()
        if np.isfinite(high) and high > 0:
            set_limits(min(1.06 * low, 0), 1.06 * high)


def _rule(panel: Axes, names: tuple[str, str], rule: Json) -> None:
    along = "y" if rule["xref"] == "paper" else "x"
    if f"{along}axis{rule[f'{along}ref'][1:]}" not in names:
        return
    value, words = rule[f"{along}0"], _text(rule["label"]["text"])
    style: dict[str, Any] = {"ha": "right", "va": "top", "color": GREY, "fontsize": 6.5}
    style |= {"textcoords": "offset points", "xytext": (-2, -2)}
    if along == "x":
        panel.axvline(value, **_line_style(rule["line"]))
        panel.annotate(words, (value, 1), xycoords=("data", "axes fraction"), **style)
    else:
        panel.axhline(value, **_line_style(rule["line"]))
        panel.annotate(words, (1, value), xycoords=("axes fraction", "data"), **style)


def _annotate(panel: Axes, note: Json) -> None:
    """A word to the right of a value of y."""
    panel.annotate(_text(note["text"]), (1.01, note["y"]), xycoords=("axes fraction", "data"))
