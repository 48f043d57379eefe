"""The gate that finds, from gravity, a gauge that leans or that moved during a run."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from slamline.analysis.quality.changes import Shift, largest_shift
from slamline.analysis.quality.gravity import Lean, holds_gravity, lean_of, lean_of_falls
from slamline.common.errors import NotApplicableError
from slamline.schemas.findings import Finding
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.settings.quality import QualitySettings
from slamline.schemas.table import Output
from slamline.stages.inputs.record import Record
from slamline.stages.quality.faults import CHECK_QUALITY
from slamline.stages.quality.outline import Outline, outline
from slamline.stages.stage import RunStage, Task, Work, each_channel

# The mean of a shorter record, such as a drop, is not gravity.
_SHORTEST_S = 19.5
# An upright gauge loses this much by leaning 18°, and under half of it to any trim.
_VERTICAL_LOSS = 0.05
# An axis that takes less than this part of the gauge's lean or shift is not warned of.
_OWN_SHARE = 0.5


def plan_gauges(trial: TrialRecord, run: RunRecord) -> Iterator[Task]:
    """Each accelerometer with the other axes at its location, unless two gauges share that."""
    tasks = list(each_channel("acceleration")(trial, run))
    for task in tasks:
        beside = [t.source for t in tasks if t.source.location == task.source.location]
        axes = {source.axis: source for source in beside if source.axis}
        is_one_gauge = task.source.axis and len(axes) == sum(bool(s.axis) for s in beside)
        others = {a: s for a, s in axes.items() if is_one_gauge and a != task.source.axis}
        yield replace(task, companions=others, facts={"scale": trial.scale})


def _check(work: Work) -> Output:
    own, settings = work.record.source.axis or "z", work.settings(QualitySettings)
    axes = {own: work.record.derive(outline)}
    if axes[own].series.duration_s < _SHORTEST_S:
        raise NotApplicableError("too short: its mean may not be gravity")
    for axis, record in work.companions.items():
        with suppress(NotApplicableError):
            if (found := record.derive(outline)).series.duration_s >= _SHORTEST_S:
                axes[axis] = found
    records = {own: work.record, **work.companions}
    shifts = {axis: shift for axis in axes if (shift := records[axis].derive(_shift))}
    if _has_moved(shifts, settings):
        return Output({}, list(_moved(own, shifts, axes, work.facts["scale"])))
    return Output({}, list(_tilted(own, axes, settings)))


def _shift(record: Record) -> Shift | None:
    series = record.derive(outline).series
    return largest_shift(series.values, series.rate_hz)


def _has_moved(shifts: Mapping[str, Shift], settings: QualitySettings) -> bool:
    most_g = math.sin(math.radians(settings.max_tilt_change))
    limits_g = {"x": most_g, "y": most_g, "z": _VERTICAL_LOSS}
    return any(shift.size - shift.wander > limits_g[axis] for axis, shift in shifts.items())


def _moved(
    own: str, shifts: Mapping[str, Shift], axes: Mapping[str, Outline], scale: float
) -> Iterator[Finding]:
    most = max(shifts, key=lambda axis: shifts[axis].size)
    if own not in shifts or (own != "z" and shifts[own].size < _OWN_SHARE * shifts[most].size):
        return
    before, after = ([getattr(s, when) for s in shifts.values()] for when in ("before", "after"))
    turn = ""
    if len(shifts) > 1:
        chord = min(math.dist(before, after) / 2, 1)
        turn = f" by about {math.degrees(2 * math.asin(chord)):.0f}°"
    elif own == "z" and min(*before, *after) > 0.4 and holds_gravity({own: max(*before, *after)}):
        turn = (
            f" by about {math.degrees(math.acos(min(*before, *after) / max(*before, *after))):.0f}°"
        )
    time_s = float(axes[most].times_s[shifts[most].index])
    message = (
        f"the gauge turned{turn}, or its zero shifted, near {time_s / math.sqrt(scale):.0f} s of "
        f"the recording: the mean of its {most} axis goes from {shifts[most].before:.2f} to "
        f"{shifts[most].after:.2f} g. That step counts as motion, and the two parts are not "
        "measured alike; set the run's start or end to keep one of them, and refasten the gauge"
    )
    yield Finding("warning", "gauge_moved", message, unfit=True, time_s=time_s)


def _tilted(own: str, axes: Mapping[str, Outline], settings: QualitySettings) -> Iterator[Finding]:
    values = {axis: each.series.values for axis, each in axes.items()}
    means = {axis: float(np.mean(each)) for axis, each in values.items()}
    if len(means) == 1 and own != "z":
        return
    listed = ", ".join(f"{axis} {mean:.2f}" for axis, mean in sorted(means.items()))
    lean, sign = lean_of(means, settings.max_tilt), f"gravity reads {listed} g"
    is_centred = "z" in means and math.hypot(*means.values()) < 0.2
    if is_centred and len({len(each) for each in values.values()}) == 1:
        lean, sign = lean_of_falls(values, settings.max_tilt), "its falls and slams point that way"
    if not lean or not (effect := _effect(own, lean)):
        return
    if len(means) == 3 and holds_gravity(means):
        advice = "to correct it, add `level = true` to the gauge's z channel in the manifest"
    else:
        advice = (
            "remount it, or give the manifest all three axes, with gravity in them, and "
            "`level = true`; if the gauge is upright, correct its gain or offset"
        )
    message = f"the gauge leans {lean.angle_deg:.0f}° ({sign}), so {effect}; {advice}"
    is_slight = own == "z" and 1 - math.cos(math.radians(lean.angle_deg)) < _VERTICAL_LOSS
    yield Finding("warning", "tilted_gauge", message, unfit=not is_slight)


def _effect(own: str, lean: Lean) -> str | None:
    if own == "z":
        share = math.cos(math.radians(lean.angle_deg))
        reading = f"reads vertical motion {1 - abs(share):.0%} low"
        return (
            f"this axis {reading}{' and inverted' * (share < -0.1)}, mixed with horizontal motion"
        )
    share = abs(math.sin(math.radians(lean.by_axis_deg.get(own, 0.0))))
    if share < _OWN_SHARE * math.sin(math.radians(lean.angle_deg)):
        return None
    return f"this axis picks up {share:.0%} of the vertical motion"


CHECK_MOUNTING = RunStage(
    name="mounting",
    compute=_check,
    plan=plan_gauges,
    applies_to="acceleration of the hull under way",
    after=(CHECK_QUALITY,),
    gate=True,
)
