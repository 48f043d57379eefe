"""The gate that finds a run with time at the dock, a transit or a change of speed in it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from slamline.analysis.navigation.tracks import Readings, Track, track_of_positions
from slamline.analysis.quality.changes import Part, Unsteadiness, find_unsteadiness
from slamline.analysis.signal.arrays import Floats
from slamline.schemas.findings import Finding
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.settings.quality import QualitySettings
from slamline.schemas.table import Output
from slamline.stages.inputs.record import Record
from slamline.stages.inputs.segments import timed_chunks
from slamline.stages.quality.faults import CHECK_QUALITY
from slamline.stages.quality.outline import Outline, outline
from slamline.stages.stage import RunStage, Task, Work, each_channel

# A speed that is known for less of the run than this is not used.
_LEAST_COVERAGE = 0.8
_FIX_RATE_HZ = 2.0


def _plan(trial: TrialRecord, run: RunRecord) -> Iterator[Task]:
    """One task: the longest vertical record, by choice that at the LCG, with speed or position."""
    tasks = [t for t in each_channel("acceleration")(trial, run) if t.source.axis in ("z", None)]
    if not tasks:
        return
    longest_s = max(task.source.duration_s for task in tasks)
    whole = (task for task in tasks if task.source.duration_s > _LEAST_COVERAGE * longest_s)
    task = min(whole, key=lambda t: (t.source.axis is None, t.source.location != "lcg", t.channel))
    sources = {c.source.quantity: c.source for _, c in sorted(run.channels.items(), reverse=True)}
    wanted = {"speed"} if "speed" in sources else {"latitude", "longitude"}
    companions = {str(q): source for q, source in sources.items() if q in wanted}
    yield replace(task, companions=companions, facts={"scale": trial.scale})


def _check(work: Work) -> Output:
    ride, least_change = work.record.derive(outline), work.settings(QualitySettings).unsteady_ride
    found = find_unsteadiness(ride.series, _speed_kn(work, ride.times_s), least_change)
    return Output({}, [_unsteady(found, ride, math.sqrt(work.facts["scale"]))] if found else [])


def _speed_kn(work: Work, times_s: Floats) -> Floats | None:
    readings = {role: _readings(record) for role, record in work.companions.items()}
    if len(readings) == 2:
        # A model's positions are as measured, while its times are at full scale.
        track, factor = track_of_positions(**readings), work.facts["scale"]
    else:
        track, factor = Track(readings.get("speed", Readings())), 1.0
    speed_kn = factor * track.at(times_s)[0]
    known = np.isfinite(speed_kn)
    if known.mean() < _LEAST_COVERAGE:
        return None
    return np.asarray(np.interp(times_s, times_s[known], speed_kn[known]))


def _readings(record: Record) -> Readings:
    parts = []
    for chunk in (c for segment in record.source.segments for c in timed_chunks(record, segment)):
        kept = np.arange(0, len(chunk.values), max(int(chunk.rate_hz / _FIX_RATE_HZ), 1))
        parts.append(Readings(chunk.times_at(kept), chunk.values[kept]))
    return Readings.joined(parts)


def _unsteady(found: Unsteadiness, ride: Outline, time_scale: float) -> Finding:
    """Times in the message are the recording's own, as a manifest gives them."""
    digits = 0 if time_scale == 1 else 1

    def window(part: Part) -> tuple[str, str]:
        ends_s = ride.times_s[[part.first, part.end - 1]] + [0, 1 / ride.series.rate_hz]
        start, end = (ends_s * 10**digits / time_scale).round(1)
        return f"{math.ceil(start) / 10**digits:.10g} s", f"{math.floor(end) / 10**digits:.10g} s"

    def described(part: Part) -> str:
        speed = "" if part.speed_kn is None else f" at {abs(part.speed_kn) / time_scale:.1f} kn"
        is_under_way = part.rms_g > found.steady.rms_g / 5
        per_minute = 60 * part.encounter_hz * time_scale
        waves = f" and {per_minute:.0f} waves a minute" if is_under_way else ""
        return (
            "from {} to {} it has ".format(*window(part)) + f"{part.rms_g:.2g} g RMS{waves}{speed}"
        )

    start, end = window(found.steady)
    message = (
        f"the ride is not steady: {described(found.steady)}, but {described(found.unlike)}. Its "
        f"statistics mix the two, as {found.unlike_share:.0%} of the record is unlike the first. "
        f'To keep that steady part, give the run `start = "{start}"` and `end = "{end}"`'
    )
    time_s = float(ride.times_s[found.unlike.first])
    return Finding("warning", "unsteady_run", message, unfit=True, time_s=time_s)


CHECK_STEADINESS = RunStage(
    name="steadiness",
    compute=_check,
    plan=_plan,
    applies_to="one vertical acceleration channel of each run, on behalf of them all",
    after=(CHECK_QUALITY,),
    gate=True,
    whole_run=True,
)
