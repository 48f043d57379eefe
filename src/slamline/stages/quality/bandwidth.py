"""The gate that finds a logger too slow for slams, and a gauge that is AC-coupled."""

import math
from collections.abc import Iterator
from dataclasses import replace

from slamline.analysis.motion.peaks import peak_statistics
from slamline.analysis.motion.velocity import drift_cutoff_hz, undo_high_pass
from slamline.analysis.quality.bandwidth import find_high_pass, has_sharp_slams
from slamline.analysis.signal.arrays import Series
from slamline.schemas.findings import Finding
from slamline.schemas.records.source import HighPass
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.settings.quality import QualitySettings
from slamline.schemas.table import Output
from slamline.stages.inputs.record import Record
from slamline.stages.inputs.segments import usable_segments
from slamline.stages.quality.faults import CHECK_QUALITY
from slamline.stages.quality.mounting import plan_gauges
from slamline.stages.stage import RunStage, Task, Work

# Both faults are the gauge's own, so this much of a record shows them as well as all of it.
_EXCERPT_S, _SHORTEST_S = 1200.0, 10.0
# From this rate on, the largest peak is within a few per cent too.
_AMPLE_RATE_HZ = 80.0
# A rate worked out from time stamps may fall this far short of the logger's.
_RATE_TOLERANCE = 0.99
# A gauge whose mean is further than this from zero passes gravity, and so is not AC-coupled.
_NO_GRAVITY_G = 0.3
# The record gives its corner to well within this factor.
_CORNER_TOLERANCE = 2.5
_NOTABLE_CHANGE = 0.05


def _plan(trial: TrialRecord, run: RunRecord) -> Iterator[Task]:
    """A horizontal axis is judged by the slams that the vertical one beside it shows."""
    for task in plan_gauges(trial, run):
        if task.source.axis in ("z", None):
            yield replace(task, companions={})
        elif "z" in task.companions and task.source.rate_hz < _AMPLE_RATE_HZ:
            yield replace(task, companions={"z": task.companions["z"]})


def _check(work: Work) -> Output:
    excerpt = work.companions.get("z", work.record).derive(_excerpt)
    time_scale, findings = math.sqrt(work.facts["scale"]), []
    if (rate_hz := work.record.source.rate_hz) < _RATE_TOLERANCE * _AMPLE_RATE_HZ:
        least_hz = work.settings(QualitySettings).slam_min_rate
        findings += [_too_slow(rate_hz, least_hz, time_scale)] if has_sharp_slams(excerpt) else []
    if not work.companions:
        findings += _coupling(excerpt, work.record.source.high_pass, time_scale)
    return Output({}, findings)


def _excerpt(record: Record) -> Series:
    """From the longest segment, about its largest value."""
    trace = max(usable_segments(record, _SHORTEST_S), key=lambda each: each.duration_s)
    size = round(_EXCERPT_S * trace.rate_hz)
    if len(trace.values) <= size:
        return trace.cut(0, len(trace.values))
    _, time_s = max(
        (p.values.max(), p.start_s + p.values.argmax() / p.rate_hz) for p in trace.pieces()
    )
    middle = round((time_s - trace.start_s) * trace.rate_hz)
    first = min(max(middle - size // 2, 0), len(trace.values) - size)
    return trace.cut(first, first + size)


def _too_slow(rate_hz: float, least_hz: float, time_scale: float) -> Finding:
    rate = f"{rate_hz * time_scale:.4g} Hz"
    rate += f" ({rate_hz:.4g} Hz at full scale)" if time_scale > 1 else ""
    advice = f"record at {100 * time_scale:.0f} Hz or more"
    if rate_hz < _RATE_TOLERANCE * least_hz:
        message = (
            f"at {rate} a slam falls between samples, so A1/10 may be out by a tenth or more and "
            f"the maximum by far more, either way; {advice}"
        )
        return Finding("warning", "undersampled", message, unfit=True)
    message = f"at {rate} the averages hold, but the maximum of sharp slams is less sure; {advice}"
    return Finding("info", "rate_marginal", message)


def _coupling(excerpt: Series, stated: HighPass | None, time_scale: float) -> Iterator[Finding]:
    if stated:
        drift_hz = drift_cutoff_hz([excerpt], stated.corner_hz, stated.order)
        restored = undo_high_pass(excerpt, stated.corner_hz, stated.order, drift_hz)
        yield _undone(excerpt, restored.cut(0, len(excerpt.values)))
    if abs(excerpt.mean()) > _NO_GRAVITY_G or not (found := find_high_pass(excerpt)):
        return
    if stated and 1 / _CORNER_TOLERANCE < found.corner_hz / stated.corner_hz < _CORNER_TOLERANCE:
        return
    corner = f"{found.corner_hz * time_scale:.2g} Hz"
    keys = f'`high_pass = "{corner}"`' + (" and `high_pass_order = 2`" if found.order == 2 else "")
    message = (
        f"the gauge seems AC-coupled: {found.n_falls} free falls sag towards zero, as through a "
        f"high-pass near {corner}{', which is not the stated one' if stated else ''}. Velocities, "
        "drop heights and peaks are wrong; give the channel the filter from the gauge's data "
        f"sheet, or else {keys}"
    )
    yield Finding("warning", "ac_coupled", message, unfit=True)


def _undone(recorded: Series, restored: Series) -> Finding:
    found, true = (peak_statistics(s.values, s.rate_hz).a_1_10 for s in (recorded, restored))
    change = found / true - 1 if found and true else 0.0
    message = "the high-pass is undone for velocity, ΔV and drop height, but not for accelerations"
    if found and true:
        message += f": it makes A1/10 about {abs(change):.0%} {'low' if change < 0 else 'high'}"
    return Finding(
        "warning" if abs(change) > _NOTABLE_CHANGE else "info", "high_pass_undone", message
    )


CHECK_BANDWIDTH = RunStage(
    name="bandwidth",
    compute=_check,
    plan=_plan,
    applies_to="vertical acceleration of the hull under way, and slowly sampled axes beside it",
    after=(CHECK_QUALITY,),
    gate=True,
)
