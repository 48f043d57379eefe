"""A small fleet with awkward names, and reading the report's pages without a browser."""

import base64
import html
import json
import re

import numpy as np

from slamline.analysis.trends.published import PUBLISHED
from slamline.simulate.planing_record import planing_record
from slamline.simulate.slams import draw_slams
from tests.support.archives import Signal, add_trial, stored_run

RATE_HZ = 100
# Each would do something if it were read as HTML, as Plotly's tags or templates, or as a path.
CRAFT = '</script><img src=x onerror="window.struck=1">'
TRIAL = "../../<b>out</b> %{x} $x$"
RUN = '<a href="gone.html">r</a>&amp;<!--'
CHANNEL = "<i>z</i>'\"\\"


def slams(seed, speed_kn=30, hs_ft=3, duration_s=40, rate_hz=RATE_HZ):
    rng, paper = np.random.default_rng(seed), PUBLISHED["A"]
    levels = (paper.equations[name].at(speed_kn, hs_ft) for name in ("a_1_100", "a_1_10"))
    drawn = draw_slams(rng, 180, *levels, paper.pulse)
    return planing_record(rng, drawn, 180, rate_hz).recorded_g[: duration_s * rate_hz]


def sea_run(archive, run_id, signals, speed_kn=30, hs_ft=3, heading="head"):
    conditions = {"speed_kn": speed_kn, "hs_m": 0.3048 * hs_ft, "heading": heading}
    return stored_run(archive, run_id, signals, **conditions)


def add_planing_craft(archive):
    """Enough for an equation with its band. The first craft has the awkward names."""
    for number, (craft, trial) in enumerate([(CRAFT, TRIAL), ("b", "b-trial"), ("c", "c-trial")]):
        runs = []
        for index, (speed, height) in enumerate([(24, 2.4), (38, 2.5), (23, 3.6), (31, 3.5)]):
            at = speed + number, height + 0.05 * number
            signal = Signal(slams(10 * number + index, *at, duration_s=180), RATE_HZ)
            runs.append(sea_run(archive, f"r{index}", {"lcg_z": signal}, *at))
        if craft == CRAFT:
            runs += _awkward_runs(archive)
        particulars = {"id": craft, "category": "A", "length": "11 m"}
        add_trial(archive, runs, trial, particulars, simulated=True, description=RUN)


def _awkward_runs(archive):
    values = slams(50, duration_s=180)
    both = {"lcg_z": Signal(values, RATE_HZ), CHANNEL: Signal(1.5 * values, RATE_HZ, location=RUN)}
    clipped = {"lcg_z": Signal(np.minimum(values, np.quantile(values, 0.97)), RATE_HZ)}
    return [
        sea_run(archive, RUN, both),
        sea_run(archive, "beam", both, heading="beam"),
        sea_run(archive, "clipped", clipped),
    ]


def text_of(path):
    """What a reader sees, apart from the plots."""
    page = re.sub(r"<(script|style).*?</\1>", "", path.read_text("utf-8"), flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def figures_of(path):
    """Each figure's title with its JSON."""
    pattern = r'<h3><span>(.*?)</span>.*?<script type="application/json">(.*?)</script>'
    found = re.findall(pattern, path.read_text("utf-8"), flags=re.S)
    return [(html.unescape(title), json.loads(figure)) for title, figure in found]


def figure_of(path, title):
    return next(figure for own, figure in figures_of(path) if own == title)


def trace_of(figure, name):
    """The x and y of the first trace whose name holds this text."""
    trace = next(each for each in figure["data"] if name in each["name"])
    return unpacked(trace["x"]), unpacked(trace["y"])


def panel_of(traces, axis):
    """The x and y of the first trace on this y axis."""
    trace = next(each for each in traces if each["yaxis"] == axis)
    return unpacked(trace["x"]), unpacked(trace["y"])


def unpacked(array):
    return np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"]).astype(float)
