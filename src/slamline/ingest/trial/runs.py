"""From a run as the manifest gives it, and its channels, to the run as the archive holds it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from slamline.analysis.signal.time_base import Stretch
from slamline.common.errors import InputError
from slamline.ingest.recording.channel_sets import ChannelSet, FoundChannel
from slamline.ingest.recording.timeline import Timeline, place_undated
from slamline.ingest.recording.windows import (
    Window,
    clock_findings,
    dropout_findings,
    unfilled_findings,
)
from slamline.ingest.trial.faults import Findings
from slamline.schemas.fields import SAMPLE_RATE
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.heading import heading_of
from slamline.schemas.manifest.trial import Run
from slamline.schemas.records.source import HighPass, Segment, Source
from slamline.schemas.records.trial import Conditions, RunChannel, RunRecord

# A log is kept to the second, so a smaller step back cannot misplace a window.
_LOG_STEP_S = 1.0
_ROUNDING = 1.001


def as_stated(record: RunRecord, run: Run, source: str) -> RunRecord:
    """With what the manifest or the run log, which `source` names, says of the run."""
    stated = {"conditions": _stated_conditions(run, source), "attributes": run.attributes}
    return record.model_copy(update=stated)


def _stated_conditions(run: Run, source: str) -> Conditions:
    angle_deg = run.heading if isinstance(run.heading, float) else None
    stated = {
        "speed_kn": run.speed,
        "hs_m": run.wave_height,
        "sea_state": run.sea_state,
        "beaufort": run.beaufort,
        "wave_period_s": run.wave_period,
        "heading": run.heading if angle_deg is None else heading_of(angle_deg),
    }
    sources = {name: source for name, value in stated.items() if value is not None}
    return Conditions.model_validate({**stated, "heading_deg": angle_deg, "sources": sources})


def recorded_run(
    run: Run, channel_set: ChannelSet, timeline: Timeline, has_own_files: bool, findings: Findings
) -> RunRecord:
    """The run's channels and when it began, at the scale at which it was measured."""
    found: list[Finding] = []
    began = timeline.began
    if began is None and any(not isinstance(m, float | None) for m in (run.start, run.end)):
        window, began, assumed = place_undated(run, channel_set, timeline, has_own_files)
        found.append(assumed)
    else:
        window = _window_of(run, timeline)
    found += _window_findings(run, channel_set, timeline, window)
    channels = dict(_cut_channels(channel_set, timeline, window, found))
    if not channels:
        message = f"nothing was recorded between its start and end; the recording {timeline.span()}"
        raise InputError(message, "window_outside")
    findings.extend(replace(finding, run_id=run.id) for finding in found)
    first_s = min(channel.source.segments[0].start_s for channel in channels.values())
    began = began + timedelta(seconds=first_s) if began and began.tzinfo else None
    return RunRecord(id=run.id, began=began, channels=channels)


def _window_of(run: Run, timeline: Timeline) -> Window:
    start_s = -math.inf if run.start is None else timeline.seconds(run.start)
    end_s = math.inf if run.end is None else timeline.seconds(run.end)
    if end_s <= start_s:
        raise InputError(f"its end, {run.end}, is not after its start, {run.start}", "bad_window")
    if start_s >= timeline.end_s or end_s <= 0:
        is_timed = not isinstance(run.start, float | None)
        advice = (
            "check the time zones"
            if is_timed
            else "start and end count from the recording's first sample"
        )
        message = f"its window, {_extent(run)}, lies outside the recording, which {timeline.span()}"
        raise InputError(f"{message}; {advice}", "window_outside")
    return Window(start_s, end_s)


def _extent(run: Run) -> str:
    edges = {"from": run.start, "to": run.end}
    return " ".join(
        f"{word} {edge:g} s" if isinstance(edge, float) else f"{word} {edge}"
        for word, edge in edges.items()
        if edge is not None
    )


def _window_findings(
    run: Run, channel_set: ChannelSet, timeline: Timeline, window: Window
) -> Iterator[Finding]:
    found, stream = min(channel_set.values(), key=lambda pair: pair[1].clock[0].start_s)
    first, file = stream.clock[0], found.files[0]
    is_elapsed = isinstance(run.start, float) or isinstance(run.end, float)
    if is_elapsed and stream.epoch is None and abs(first.start_s) * first.rate_hz > 1.5:
        message = (
            f"start and end count from the first sample, where the clock of {file} reads "
            f"{first.start_s:.6g} s, and not from that clock's zero"
        )
        yield Finding("warning", "clock_starts_elsewhere", message, file=file)
    steps = (s for s in stream.clock if s.cause == "step_back" and s.jump_s < -_LOG_STEP_S)
    step_s = min((s.start_s + timeline.shifts_s[found.name] for s in steps), default=math.inf)
    if window != Window() and not is_elapsed and step_s < window.end_s:
        message = (
            f"the clock of {file} steps back at {step_s:.6g} s, so the window may be misplaced"
        )
        yield Finding("warning", "time_ambiguous", message, unfit=True, file=file, time_s=step_s)


def _cut_channels(
    channel_set: ChannelSet, timeline: Timeline, window: Window, found: list[Finding]
) -> Iterator[tuple[str, RunChannel]]:
    for name, (channel, stream) in channel_set.items():
        shift_s, file = timeline.shifts_s[name], channel.files[0]
        files = file if len(channel.files) == 1 else f"{file} to {channel.files[-1]}"
        if not (stretches := window.cut(stream.recorded, shift_s)):
            message = f"{files} has no values for it in the window, so it is left out"
            found.append(Finding("warning", "channel_empty", message, channel=name, file=file))
            continue
        _check_rates(stretches, files)
        clock = window.cut(stream.clock, shift_s)
        of_clock = (*unfilled_findings(clock, window, files), *clock_findings(clock, files))
        found += (replace(finding, file=file) for finding in of_clock)
        of_values = dropout_findings(stream, window, shift_s, files)
        found += (replace(finding, channel=name, file=file) for finding in of_values)
        yield name, _run_channel(channel, stream.signal, stretches)


def _check_rates(stretches: Sequence[Stretch], files: str) -> None:
    """The rate sizes every filter, and times in the wrong unit can make it anything."""
    rate_hz = max(stretch.rate_hz for stretch in stretches)
    if not SAMPLE_RATE.lowest / _ROUNDING <= rate_hz <= SAMPLE_RATE.highest * _ROUNDING:
        message = (
            f"{files} is sampled at {rate_hz:.4g} Hz by its times, and a rate must be "
            f"{SAMPLE_RATE.limits}; check the unit of time"
        )
        raise InputError(message, "limit_exceeded")


def _run_channel(found: FoundChannel, signal: str, stretches: Sequence[Stretch]) -> RunChannel:
    corner_hz, order = found.channel.high_pass, found.channel.high_pass_order
    source = Source(
        signal=signal,
        segments=tuple(
            Segment(first=s.first, count=s.count, rate_hz=s.rate_hz, start_s=s.start_s)
            for s in stretches
        ),
        quantity=found.channel.quantity,
        gain=found.calibration.gain,
        offset=found.calibration.offset,
        location=found.channel.location,
        axis=found.channel.axis,
        limit=found.channel.limit,
        high_pass=HighPass(corner_hz=corner_hz, order=order) if corner_hz else None,
    )
    return RunChannel(
        source=source,
        files=found.files,
        name_in_file=found.in_file.name,
        recorded_unit=found.calibration.recorded_unit,
    )
