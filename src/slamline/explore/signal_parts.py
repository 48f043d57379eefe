"""One part of a channel, such as its rigid-body motion, at the recording's own sample times."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from slamline.analysis.motion.peaks import root_mean_square
from slamline.analysis.motion.velocity import integrate_velocity, slow_part
from slamline.analysis.signal.arrays import Floats, Trace, values_at
from slamline.common.constants import STANDARD_GRAVITY_M_S2
from slamline.common.errors import NotApplicableError
from slamline.schemas.method import Method
from slamline.schemas.records.source import Segment
from slamline.schemas.settings.motion.decomposition import DecompositionSettings
from slamline.schemas.settings.motion.impacts import VelocitySettings
from slamline.stages.inputs.record import WORKING_RATE_HZ, Record
from slamline.stages.inputs.velocity import integration_high_pass_hz, vertical_velocity
from slamline.stages.motion.decomposition import filter_name, rigid_body, unfiltered

_FILTERED = ("acceleration", "angular_acceleration", "angular_rate")


@dataclass(frozen=True)
class Part:
    """`values(segment, first, end)` gives those samples, of any of `segments`."""

    unit: str
    description: str
    segments: Sequence[Segment]
    values: Callable[[Segment, int, int], Floats]
    cautions: Sequence[str] = ()


def times_of(segment: Segment, first: int, end: int) -> Floats:
    return segment.start_s + np.arange(first, end) / segment.rate_hz


def _raw(record: Record, method: Method) -> Part:
    def values(segment: Segment, first: int, end: int) -> Floats:
        start_s, end_s = (segment.start_s + index / segment.rate_hz for index in (first, end))
        return record.excerpt(segment, start_s, end_s).values

    return Part(record.source.unit, "calibrated, with its mean", record.source.segments, values)


def _rigid(record: Record, method: Method) -> Part:
    if record.source.quantity not in _FILTERED:
        raise NotApplicableError(f"it measures {record.source.quantity}, not acceleration")
    settings = method[DecompositionSettings].at(record.source.location)
    description = f"less its mean; filter: {filter_name(record, settings)}"
    return _of_traces(record, record.derive(rigid_body, settings), record.source.unit, description)


def _vibration(record: Record, method: Method) -> Part:
    raw, rigid = _raw(record, method), _rigid(record, method)
    settings = method[DecompositionSettings].at(record.source.location)
    if (name := filter_name(record, settings)) == "none":
        raise NotApplicableError(
            f"a sample rate of {record.source.rate_hz:.4g} Hz captures nothing above the cutoff"
        )
    means = {trace.start_s: trace.mean() for trace in record.derive(unfiltered, settings)}

    def values(segment: Segment, first: int, end: int) -> Floats:
        span = segment, first, end
        return raw.values(*span) - means[segment.start_s] - rigid.values(*span)

    return Part(
        raw.unit,
        f"what the low-pass filter removes: {name}",
        rigid.segments,
        values,
        rigid.cautions,
    )


def _velocity(record: Record, method: Method) -> Part:
    velocity, high_pass_hz = _integrated(record, method[VelocitySettings])
    return _of_traces(record, velocity, "m/s", f"up positive; high-pass {high_pass_hz:.3g} Hz")


def _displacement(record: Record, method: Method) -> Part:
    settings = method[VelocitySettings]
    velocity, high_pass_hz = _integrated(record, settings)
    # The integrator takes g and gives m/s, so it also takes g·s and gives m.
    in_g_s = (trace.mapped(lambda values: values / STANDARD_GRAVITY_M_S2) for trace in velocity)
    heave = [integrate_velocity(trace, high_pass_hz) for trace in in_g_s]
    rms = root_mean_square(*(trace.values for trace in heave))
    drift = root_mean_square(*(slow_part(trace, 2 * high_pass_hz) for trace in heave))
    caution = (
        f"the displacement drifts by {drift:.2g} m RMS, of {rms:.2g} m in all; raise "
        "`velocity.high_pass` in the method, up to a third of the slowest waves' frequency"
    )
    description = (
        f"up positive; high-pass {high_pass_hz:.3g} Hz, so it is unsure within "
        f"{0.5 / high_pass_hz:.2g} s of an end or gap"
    )
    cautions = [caution] if drift > settings.max_drift * rms else []
    return _of_traces(record, heave, "m", description, *cautions)


def _integrated(record: Record, settings: VelocitySettings) -> tuple[Sequence[Trace], float]:
    if record.source.quantity != "acceleration":
        raise NotApplicableError(f"it measures {record.source.quantity}, not acceleration")
    velocity = record.derive(vertical_velocity, settings, WORKING_RATE_HZ)
    return velocity, record.derive(integration_high_pass_hz, settings)


def _of_traces(
    record: Record, traces: Sequence[Trace], unit: str, description: str, *cautions: str
) -> Part:
    """A fast record is analysed at a lower rate. Straight lines join those samples."""
    by_start = {trace.start_s: trace for trace in traces}

    def values(segment: Segment, first: int, end: int) -> Floats:
        return values_at([by_start[segment.start_s]], times_of(segment, first, end))

    segments = [segment for segment in record.source.segments if segment.start_s in by_start]
    return Part(unit, description, segments, values, (*cautions, *_left_out(record, segments)))


def _left_out(record: Record, segments: Sequence[Segment]) -> Iterator[str]:
    if count := len(record.source.segments) - len(segments):
        yield f"{count} stretch(es) between gaps are left out, as they are too short or flat"


PARTS: Mapping[str, Callable[[Record, Method], Part]] = {
    "raw": _raw,
    "rigid": _rigid,
    "vibration": _vibration,
    "velocity": _velocity,
    "displacement": _displacement,
}
