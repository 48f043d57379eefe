"""Froude's laws, which convert a model's measurements to full scale in the same water."""

from dataclasses import replace

from slamline.schemas.findings import Finding
from slamline.schemas.records.source import HighPass, Segment, Source
from slamline.schemas.records.trial import Conditions, RunRecord
from slamline.schemas.units import Quantity

_TIME = 0.5

# The power of the scale by which each quantity grows. Strain's holds where stiffness is to scale.
POWER_OF: dict[Quantity, float] = {
    "acceleration": 0,
    "angular_acceleration": -1,
    "angular_rate": -0.5,
    "angle": 0,
    "velocity": 0.5,
    "displacement": 1,
    "strain": 0,
    "stress": 1,
    "pressure": 1,
    "force": 3,
    "speed": 0.5,
    "course": 0,
    "latitude": 0,
    "longitude": 0,
}


def full_scale_run(run: RunRecord, scale: float) -> RunRecord:
    if scale == 1:
        return run
    channels = {
        name: channel.model_copy(update={"source": _source(channel.source, scale)})
        for name, channel in run.channels.items()
    }
    conditions = _conditions(run.conditions, scale)
    return run.model_copy(update={"channels": channels, "conditions": conditions})


def full_scale_finding(finding: Finding, scale: float) -> Finding:
    """Its message keeps the time in the file, which is where the user will look."""
    return replace(finding, time_s=finding.time_s and finding.time_s * scale**_TIME)


def model_time_s(time_s: float, scale: float) -> float:
    return float(time_s / scale**_TIME)


def _source(source: Source, scale: float) -> Source:
    size, time = scale ** POWER_OF[source.quantity], scale**_TIME
    segments = tuple(
        Segment(first=s.first, count=s.count, rate_hz=s.rate_hz / time, start_s=s.start_s * time)
        for s in source.segments
    )
    scaled = {"gain": source.gain * size, "offset": source.offset * size, "segments": segments}
    if high_pass := source.high_pass:
        scaled["high_pass"] = HighPass(corner_hz=high_pass.corner_hz / time, order=high_pass.order)
    return source.model_copy(update={**scaled, "limit": source.limit and source.limit * size})


def _conditions(conditions: Conditions, scale: float) -> Conditions:
    powers = {"speed_kn": POWER_OF["speed"], "hs_m": 1, "wave_period_s": _TIME}
    scaled = {
        name: value * scale**power
        for name, power in powers.items()
        if (value := getattr(conditions, name)) is not None
    }
    return conditions.model_copy(update=scaled)
