"""The stage that measures and classifies each impact, and matches the worst with a drop test."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.motion.drop_test import (
    drop_height_m,
    equivalent_static_g,
    half_sine_duration_s,
)
from slamline.analysis.motion.impacts import (
    Impacts,
    SlamCriteria,
    classify_slams,
    measure_impacts,
    window_maxima,
)
from slamline.analysis.signal.arrays import Floats, Trace
from slamline.analysis.signal.pieces import values_at_indices
from slamline.common.constants import METRES_PER_FOOT
from slamline.common.errors import NotApplicableError
from slamline.schemas.findings import Finding
from slamline.schemas.records.source import Source
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.settings.motion.decomposition import DecompositionSettings
from slamline.schemas.settings.motion.impacts import ImpactSettings, VelocitySettings
from slamline.schemas.settings.motion.peaks import PeakSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.motion.impacts import DROP_TESTS, IMPACTS
from slamline.stages.inputs.segments import centred_chunks
from slamline.stages.inputs.velocity import restored_acceleration, vertical_velocity
from slamline.stages.motion.decomposition import (
    filter_name,
    low_pass_of,
    rigid_body,
    unfiltered,
    working_rate_hz,
)
from slamline.stages.motion.peaks import COUNT_PEAKS, rigid_body_peaks
from slamline.stages.motion.velocity import INTEGRATE_VELOCITY
from slamline.stages.stage import RunStage, Task, Work

_PITCH_QUANTITIES = ("angular_acceleration", "angular_rate")
# The published pulses end a little below this.
_LONGEST_SLAM_S = 0.5


def _plan(trial: TrialRecord, run: RunRecord) -> Iterator[Task]:
    sources = [channel.source for _, channel in sorted(run.channels.items())]
    for task in COUNT_PEAKS.plan(trial, run):
        yield Task(task.channel, task.source, _companions(task.source, sources))


def _companions(vertical: Source, sources: Sequence[Source]) -> dict[str, Source]:
    """Fore-aft acceleration at the same place, and pitch, which is the same all over the craft."""
    beside = (s for s in sources if s.location == vertical.location)
    fore_aft = next((s for s in beside if (s.quantity, s.axis) == ("acceleration", "x")), None)
    pitch = next((s for s in sources if s.quantity in _PITCH_QUANTITIES and s.axis == "y"), None)
    return {"fore_aft": fore_aft, "pitch": pitch} if fore_aft and pitch else {}


def _describe_impacts(work: Work) -> Output:
    impacts = _measure(work)
    if not len(impacts.time_s):
        raise NotApplicableError("no peak rises above the threshold")
    columns: dict[str, Any] = {
        "time_s": impacts.time_s,
        "peak_g": impacts.peak_g,
        "unfiltered_peak_g": _unfiltered_peaks(work, impacts.time_s),
        "delta_v_m_s": impacts.delta_v_m_s,
        "duration_s": impacts.duration_s,
        "half_sine_duration_s": half_sine_duration_s(impacts.peak_g, impacts.delta_v_m_s),
        "rise_time_s": impacts.rise_time_s,
        "free_fall_s": impacts.free_fall_s,
        "slam_type": _slam_types(work, impacts),
        "equivalent_static_g": equivalent_static_g(impacts.peak_g),
        "drop_height_m": drop_height_m(impacts.delta_v_m_s),
        "near_edge": _near_edge(work, impacts.time_s),
        "gauge_location": [work.record.source.location] * len(impacts.time_s),
    }
    drop = _drop_test(columns)
    return Output(
        {IMPACTS: columns, DROP_TESTS: [drop]},
        _check_drop_test(drop, columns["half_sine_duration_s"]),
    )


def _measure(work: Work) -> Impacts:
    record, decomposition = work.record, work.settings(DecompositionSettings)
    rate_hz = working_rate_hz(decomposition)
    integrated = record.derive(vertical_velocity, work.settings(VelocitySettings), rate_hz)
    velocities = {series.start_s: series.values for series in integrated}
    times_s = record.derive(rigid_body_peaks, decomposition, work.settings(PeakSettings)).times_s
    settings, restored, parts = work.settings(ImpactSettings), _restored(work), []
    for rigid in record.derive(rigid_body, decomposition):
        size = len(rigid.values)
        peaks = np.round((times_s - rigid.start_s) * rigid.rate_hz).astype(np.intp)
        velocity = velocities.get(rigid.start_s, np.broadcast_to(np.nan, size))
        inside = peaks[(peaks >= 0) & (peaks < size)]
        motion = restored.get(rigid.start_s, rigid)
        found = measure_impacts(motion, velocity, inside, settings.free_fall, settings.stern_first)
        parts.append(replace(found, peak_g=values_at_indices(rigid.values, inside)))
    return Impacts(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Impacts)))


def _restored(work: Work) -> dict[float, Trace]:
    """By start time, the rigid-body motion before a stated high-pass bent its falls and pulses."""
    if not work.record.source.high_pass:
        return {}
    decomposition, integration = (
        work.settings(DecompositionSettings),
        work.settings(VelocitySettings),
    )
    segments = work.record.derive(
        restored_acceleration, integration, working_rate_hz(decomposition)
    )
    return {trace.start_s: low_pass_of(decomposition).of(trace) for trace in segments}


def _unfiltered_peaks(work: Work, times_s: Floats) -> Floats:
    segments = work.record.derive(unfiltered, work.settings(DecompositionSettings))
    chunks = (chunk for series in segments for chunk in centred_chunks(work.record, series))
    reach_s = work.settings(PeakSettings).spacing / 2
    return window_maxima(chunks, times_s - reach_s, times_s + reach_s)


def _near_edge(work: Work, times_s: Floats) -> NDArray[np.bool_]:
    segments = work.record.source.segments
    starts_s = np.array([segment.start_s for segment in segments])
    ends_s = starts_s + [segment.duration_s for segment in segments]
    own = np.searchsorted(starts_s, times_s, side="right") - 1
    distance_s = np.minimum(times_s - starts_s[own], ends_s[own] - times_s)
    return np.asarray(distance_s < work.settings(ImpactSettings).edge)


def _slam_types(work: Work, impacts: Impacts) -> list[str | None]:
    settings = work.settings(ImpactSettings)
    criteria = SlamCriteria(
        settings.min_free_fall, settings.entry, settings.forward_spike, settings.bow_down_spike
    )
    return classify_slams(
        impacts, criteria, _acceleration_of(work, "fore_aft"), _acceleration_of(work, "pitch")
    )


def _acceleration_of(work: Work, role: str) -> Sequence[Trace]:
    """A companion's rigid-body acceleration; nothing where it is absent, dead or too slow."""
    record, decomposition = work.companions.get(role), work.settings(DecompositionSettings)
    if record is None or filter_name(record, decomposition) == "none":
        return ()
    try:
        rigid = record.derive(rigid_body, decomposition)
    except NotApplicableError:
        return ()
    if record.source.quantity == "angular_rate":
        return [trace.mapped(partial(_slope, trace.rate_hz), reach=1) for trace in rigid]
    return rigid


def _slope(rate_hz: float, values: Floats) -> Floats:
    return np.asarray(np.gradient(values) * rate_hz)


def _drop_test(impacts: dict[str, Any]) -> dict[str, Any]:
    worst = int(impacts["peak_g"].argmax())
    shared = impacts.keys() & set(DROP_TESTS.own_schema.names)
    return {
        **{name: impacts[name][worst] for name in shared},
        "pulse_duration_s": impacts["half_sine_duration_s"][worst],
        "drop_height_ft": impacts["drop_height_m"][worst] / METRES_PER_FOOT,
        "max_drop_height_m": np.fmax.reduce(impacts["drop_height_m"]),
        "n_impacts": len(impacts["peak_g"]),
    }


def _check_drop_test(drop: dict[str, Any], durations_s: Floats) -> list[Finding]:
    time_s, duration_s = float(drop["time_s"]), drop["pulse_duration_s"]
    findings, pulse = [], "the tallest peak's pulse"
    if np.isnan(duration_s):
        message = (
            "no downward speed was measured before the tallest peak, so its drop height is unknown"
        )
        findings.append(Finding("info", "no_drop_height", message, time_s=time_s))
        if len(measured_s := durations_s[~np.isnan(durations_s)]):
            pulse, duration_s = "a typical pulse", np.median(measured_s)
    if duration_s > _LONGEST_SLAM_S:
        message = (
            f"{pulse} lasts {duration_s:.2g} s: that is a wave's lift rather than a slam, and a "
            "drop test does not stand for it"
        )
        findings.append(Finding("info", "not_a_slam", message, time_s=time_s, unfit=True))
    return findings


DESCRIBE_IMPACTS = RunStage(
    name="impacts",
    compute=_describe_impacts,
    plan=_plan,
    applies_to=INTEGRATE_VELOCITY.applies_to,
    tables=(IMPACTS, DROP_TESTS),
    sections=(ImpactSettings,),
    after=(COUNT_PEAKS, INTEGRATE_VELOCITY),
)
