"""A channel's vertical velocity, and the reasons to doubt it."""

from slamline.analysis.motion.peaks import root_mean_square
from slamline.analysis.motion.velocity import (
    drift_cutoff_hz,
    integrate_velocity,
    slow_part,
    undo_high_pass,
)
from slamline.analysis.signal.arrays import Trace
from slamline.common.errors import NotApplicableError
from slamline.schemas.findings import Finding
from slamline.schemas.settings.motion.impacts import VelocitySettings
from slamline.stages.inputs.record import WORKING_RATE_HZ, Record
from slamline.stages.inputs.segments import (
    account_for_left_out,
    note_assumed_axis,
    require_vertical,
    usable_segments,
)

# What is left up to this many times the high-pass (20 s periods) is slower than wind waves.
_DRIFT_BAND = 2


def vertical_velocity(
    record: Record, settings: VelocitySettings, min_rate_hz: float
) -> tuple[Trace, ...]:
    """In m/s, up positive, for each segment that is long enough. Ask through `Record.derive`."""
    require_vertical(record.source)
    if record.source.rate_hz < settings.min_rate * (1 - 1e-3):
        raise NotApplicableError(
            f"too slow: sampled at {record.source.rate_hz:.4g} Hz, and impacts need "
            f"{settings.min_rate:g} Hz"
        )
    segments = record.derive(restored_acceleration, settings, min_rate_hz)
    cutoff_hz = record.derive(integration_high_pass_hz, settings)
    return tuple(integrate_velocity(series, cutoff_hz) for series in segments)


def restored_acceleration(
    record: Record, settings: VelocitySettings, min_rate_hz: float
) -> tuple[Trace, ...]:
    """The segments that are integrated, with any high-pass of the gauge undone."""
    segments = usable_segments(record, settings.min_segment, min_rate_hz)
    if not (gauge := record.source.high_pass):
        return tuple(segments)
    cutoff_hz = record.derive(integration_high_pass_hz, settings)
    return tuple(undo_high_pass(s, gauge.corner_hz, gauge.order, cutoff_hz) for s in segments)


def integration_high_pass_hz(record: Record, settings: VelocitySettings) -> float:
    if not (gauge := record.source.high_pass):
        return settings.high_pass
    segments = usable_segments(record, settings.min_segment)
    return drift_cutoff_hz(segments, gauge.corner_hz, gauge.order, settings.high_pass)


def check_velocity(record: Record, settings: VelocitySettings) -> tuple[float, list[Finding]]:
    """The RMS of its drift in m/s, and what is wrong with it."""
    velocity = record.derive(vertical_velocity, settings, WORKING_RATE_HZ)
    rms = root_mean_square(*(series.values for series in velocity))
    slow_hz = max(
        _DRIFT_BAND * settings.high_pass, record.derive(integration_high_pass_hz, settings)
    )
    drift = root_mean_square(*(slow_part(series, slow_hz) for series in velocity))
    findings = note_assumed_axis(record.source, "velocity and impacts")
    findings += account_for_left_out(record, settings.min_segment)
    if drift > settings.max_drift * rms:
        message = (
            f"the velocity still drifts by {drift:.2g} m/s RMS, of {rms:.2g} m/s in all, so "
            "ΔV and drop heights are unreliable; look for a shift of the gauge's zero or for "
            "clipping"
        )
        findings.append(Finding("warning", "velocity_drift", message, unfit=True))
    return drift, findings
