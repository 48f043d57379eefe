"""The stages that assess a crew's exposure. They take the record without the low-pass."""

import math
from collections.abc import Iterator
from typing import Any, cast

from slamline.analysis.exposure.dynamic_response import dynamic_response_index
from slamline.analysis.exposure.motion_sickness import VOMITING_PCT_PER_DOSE, sickness_dose
from slamline.analysis.exposure.spinal_dose import (
    SPINES,
    Career,
    acceleration_dose,
    response_peaks,
    stress_variable,
)
from slamline.analysis.exposure.whole_body import (
    ACTION_VALUE,
    HIGHEST_HZ,
    LIMIT_VALUE,
    Axis,
    whole_body_vibration,
)
from slamline.analysis.signal.arrays import Trace
from slamline.common.errors import NotApplicableError
from slamline.schemas.findings import Finding
from slamline.schemas.settings.exposure import ExposureSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.exposure import (
    DYNAMIC_RESPONSE,
    EXPOSURE,
    MOTION_SICKNESS,
    SPINAL_DOSE,
)
from slamline.stages.inputs.record import Record
from slamline.stages.inputs.segments import (
    account_for_left_out,
    note_assumed_axis,
    require_vertical,
    usable_segments,
)
from slamline.stages.stage import RunStage, Work, each_channel

# Motion sickness comes from 0.1 to 0.5 Hz, so it needs long stretches and a gauge that feels them.
_SICKNESS_STRETCH_S, _SICKNESS_RECORD_S, _SICKNESS_SHARE = 30.0, 60.0, 0.9
_SICKNESS_RATE_HZ, _SICKNESS_CORNER_HZ = 2.0, 0.03


def _segments(record: Record, settings: ExposureSettings) -> list[Trace]:
    rate_hz = record.source.rate_hz
    if rate_hz < settings.min_rate * (1 - 1e-3):
        raise NotApplicableError(f"too slow: {rate_hz:.4g} Hz is under {settings.min_rate:g} Hz")
    segments = usable_segments(record)
    if sum(series.duration_s for series in segments) < settings.min_duration:
        raise NotApplicableError(f"too short: exposure needs {settings.min_duration:g} s of record")
    return segments


def _assess_vibration(work: Work) -> Output:
    source, settings = work.record.source, work.settings(ExposureSettings)
    axis = cast(Axis, source.axis or "z")
    ride = whole_body_vibration(_segments(work.record, settings), axis)
    day, bandwidth_hz = ride.after(settings.daily_exposure), min(source.rate_hz / 2, HIGHEST_HZ)
    row = {
        "weighting": ride.weighting,
        "axis_factor": ride.factor,
        "weighted_rms_m_s2": ride.rms_m_s2,
        "weighted_peak_m_s2": ride.peak_m_s2,
        "crest_factor": ride.crest_factor,
        "vdv_m_s1_75": ride.vdv_m_s1_75,
        "run_a8_m_s2": ride.after(ride.duration_s / 3600).a8_m_s2,
        "duration_s": ride.duration_s,
        "daily_exposure_h": settings.daily_exposure,
        "a8_m_s2": day.a8_m_s2,
        "daily_vdv_m_s1_75": day.vdv_m_s1_75,
        "bandwidth_hz": bandwidth_hz,
    }
    row["action_by_a8_h"], row["action_by_vdv_h"] = ride.hours_to(ACTION_VALUE)
    row["limit_by_a8_h"], row["limit_by_vdv_h"] = ride.hours_to(LIMIT_VALUE)
    findings = note_assumed_axis(source, "exposure") + account_for_left_out(work.record)
    if bandwidth_hz < HIGHEST_HZ * (1 - 1e-3):
        message = (
            f"the sample rate captures only up to {bandwidth_hz:.3g} Hz and ISO 2631 weights up "
            f"to {HIGHEST_HZ:g} "
            "Hz, so exposure may be understated and the allowed times too long; record at 160 Hz "
            "or more"
        )
        findings.append(Finding("warning", "exposure_band_cut", message))
    return Output({EXPOSURE: [row]}, findings)


def _assess_shocks(work: Work) -> Output:
    require_vertical(work.record.source)
    settings = work.settings(ExposureSettings)
    segments = _segments(work.record, settings)
    peaks = response_peaks(segments)
    dose, duration_s = acceleration_dose(peaks), sum(series.duration_s for series in segments)
    daily_dose = dose * (settings.daily_exposure * 3600 / duration_s) ** (1 / 6)
    shared = {
        "peak_m_s2": peaks.max(),
        "dose_m_s2": dose,
        "duration_s": duration_s,
        "daily_exposure_h": settings.daily_exposure,
        "daily_dose_m_s2": daily_dose,
    }
    return Output({SPINAL_DOSE: [{**shared, **risk} for risk in _risks(daily_dose, settings)]})


def _risks(daily_dose: float, settings: ExposureSettings) -> Iterator[dict[str, Any]]:
    career = Career(settings.start_age, settings.years, settings.days_per_year)
    for sex, spine in SPINES.items():
        stress = stress_variable(daily_dose, spine, career)
        yield {
            "sex": sex,
            "daily_stress_mpa": spine.mpa_per_m_s2 * daily_dose,
            "stress_variable": stress,
            "injury_risk": spine.risk(stress),
            "risk_10_pct_h": settings.daily_exposure
            * (spine.stress_variable_at(0.1) / stress) ** 6,
        }


def _assess_worst_shock(work: Work) -> Output:
    require_vertical(work.record.source)
    index, time_s = dynamic_response_index(_segments(work.record, work.settings(ExposureSettings)))
    return Output({DYNAMIC_RESPONSE: [{"dri": index, "dri_time_s": time_s}]})


def _slow_segments(record: Record) -> list[Trace]:
    source = record.source
    if source.rate_hz < _SICKNESS_RATE_HZ * (1 - 1e-3):
        raise NotApplicableError(f"too slow: motion sickness needs {_SICKNESS_RATE_HZ:g} Hz")
    if source.high_pass and source.high_pass.corner_hz > _SICKNESS_CORNER_HZ:
        raise NotApplicableError("the gauge's high-pass cuts the motion that causes sickness")
    segments = usable_segments(record, _SICKNESS_STRETCH_S)
    needed_s = max(_SICKNESS_RECORD_S, _SICKNESS_SHARE * source.duration_s)
    if sum(series.duration_s for series in segments) < needed_s * (1 - 1e-3):
        raise NotApplicableError(
            f"too short: motion sickness needs {needed_s:.0f} s of this record in unbroken "
            f"stretches of {_SICKNESS_STRETCH_S:g} s"
        )
    return segments


def _assess_sickness(work: Work) -> Output:
    require_vertical(work.record.source)
    segments, hours = _slow_segments(work.record), work.settings(ExposureSettings).daily_exposure
    dose, duration_s = sickness_dose(segments), sum(series.duration_s for series in segments)
    daily_dose = dose * math.sqrt(hours * 3600 / duration_s)
    vomiting_pct = VOMITING_PCT_PER_DOSE * daily_dose
    row = {
        "weighted_rms_m_s2": dose / math.sqrt(duration_s),
        "msdv_m_s1_5": dose,
        "duration_s": duration_s,
        "daily_exposure_h": hours,
        "daily_msdv_m_s1_5": daily_dose,
        "vomiting_pct": min(vomiting_pct, 100.0),
        "vomiting_10_pct_h": hours * (10 / vomiting_pct) ** 2,
    }
    findings = note_assumed_axis(work.record.source, "motion sickness")
    return Output({MOTION_SICKNESS: [row]}, findings)


ASSESS_VIBRATION = RunStage(
    name="exposure",
    compute=_assess_vibration,
    plan=each_channel("acceleration"),
    applies_to="acceleration of the hull under way",
    tables=(EXPOSURE,),
    sections=(ExposureSettings,),
)

ASSESS_SHOCKS = RunStage(
    name="spinal_dose",
    compute=_assess_shocks,
    plan=ASSESS_VIBRATION.plan,
    applies_to="vertical acceleration channels",
    tables=(SPINAL_DOSE,),
    after=(ASSESS_VIBRATION,),
)

ASSESS_WORST_SHOCK = RunStage(
    name="dynamic_response",
    compute=_assess_worst_shock,
    plan=ASSESS_VIBRATION.plan,
    applies_to="vertical acceleration channels",
    tables=(DYNAMIC_RESPONSE,),
    after=(ASSESS_VIBRATION,),
)

ASSESS_SICKNESS = RunStage(
    name="motion_sickness",
    compute=_assess_sickness,
    plan=ASSESS_VIBRATION.plan,
    applies_to="vertical acceleration channels",
    tables=(MOTION_SICKNESS,),
    sections=(ExposureSettings,),
)
