"""Fleets whose statistics are known, for tests of the fleet fits."""

from itertools import product

import numpy as np

from slamline.analysis.trends.published import PUBLISHED
from slamline.schemas.manifest.reported import ReportedResults
from slamline.schemas.records.trial import Conditions, RunRecord
from tests.support.archives import Signal, add_trial

WEIGHTS = {"A": "16000 lb", "B": "30000 lb"}
GRID = {
    "A": list(product((24, 31, 38), (2.2, 3.0, 3.7))),
    "B": list(product((12, 24, 36), (2.5, 4.0, 5.2))),
}


def reported_run(run_id, speed_kn, hs_ft, /, category="A", factor=1.0, heading="head", **logged):
    """A run whose reported values are the published equations', times `factor`.

    `logged` are fields of `Conditions` that are added, or that replace the true ones.
    """
    values = {
        name: f"{factor * equation.at(speed_kn, hs_ft)} g"
        for name, equation in PUBLISHED[category].equations.items()
    }
    conditions = Conditions(
        **{"speed_kn": speed_kn, "hs_m": hs_ft * 0.3048, "heading": heading} | logged
    )
    return RunRecord(id=run_id, conditions=conditions, reported=ReportedResults(**values))


def add_reported_craft(archive, name, category="A", factor=1.0, points=None, extra=(), **fields):
    runs = [
        reported_run(f"r{number}", speed, height, category, factor)
        for number, (speed, height) in enumerate(points or GRID[category])
    ]
    craft = {"id": name, "weight": WEIGHTS[category], **fields.pop("craft", {})}
    return add_trial(archive, [*runs, *extra], name, craft, **fields)


def add_reported_fleet(archive, **fields):
    """Four Category A craft that average to the published equations, and one of Category B."""
    hull = {"length": "38 ft", "beam": "9 ft", "deadrise": "20 deg", "trim": "4 deg"}
    for number, factor in enumerate((0.95, 1.02, 1.06, 0.97)):
        add_reported_craft(archive, f"a{number}", factor=factor, craft=hull, **fields)
    add_reported_craft(archive, "b", "B", **fields)


def waves(amplitude_g, seconds=40, **description):
    """A record with one peak of this height each second."""
    values = amplitude_g * np.sin(2 * np.pi * np.arange(100 * seconds) / 100)
    return Signal(values, 100.0, **description)
