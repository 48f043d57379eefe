"""How do I add my lab's analysis? This stage measures how long the craft spends in free fall.

pyproject.toml names it `lab_free_fall`, so its rows are in `SELECT * FROM lab_free_fall`.
"""

import numpy as np

from slamline.plugins import Column, Problem, Stage


def measure(channel):
    if channel.axis != "z":
        return
    falling_s = duration_s = 0.0
    for segment in channel.segments:
        falling_s += np.sum(segment.values < channel.settings["below_g"]) / segment.rate_hz
        duration_s += len(segment.values) / segment.rate_hz
    yield {"falling_s": falling_s, "falling_pct": 100 * falling_s / duration_s}
    if duration_s < 60:
        yield Problem("lab_short_run", f"{duration_s:.0f} s is too short to judge by", unfit=True)


FREE_FALL = Stage(
    compute=measure,
    description="One row per run and vertical accelerometer: time spent in free fall.",
    columns=[
        Column("falling_s", "Time with the rigid-body acceleration below the threshold."),
        Column("falling_pct", "The same, as a percentage of the run."),
    ],
    part="rigid",
    # A method file changes this under [plugins.lab_free_fall].
    settings={"below_g": -0.8},
)
