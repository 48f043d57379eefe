"""The stages that assess a crew's exposure. They take the record without the low-pass."""

from collections.abc import Iterator
from typing import Any, cast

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
from slamline.schemas.tables.exposure import EXPOSURE, SPINAL_DOSE
from slamline.stages.inputs.record import Record
from slamline.stages.inputs.segments import (
    account_for_left_out,
    note_assumed_axis,
    require_vertical,
    usable_segments,
)
from slamline.stages.stage import RunStage, Work, each_channel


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
