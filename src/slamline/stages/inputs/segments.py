"""What of a channel is worth analysing: its usable segments, and whether it is vertical."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np

from slamline.analysis.signal.arrays import Series, Trace
from slamline.analysis.signal.pieces import pieces_of
from slamline.common.errors import NotApplicableError
from slamline.schemas.findings import Finding
from slamline.schemas.records.source import Segment, Source
from slamline.stages.inputs.record import WORKING_RATE_HZ, Record

# A shorter stretch does not fix the gauge's zero.
_SHORTEST_S = 2.0
_GLANCE = 1000
# With more of a run left out than this, what is kept may not stand for it.
_MOST_LEFT_OUT = 0.1


def usable_segments(
    record: Record, shortest_s: float = _SHORTEST_S, min_rate_hz: float = WORKING_RATE_HZ
) -> list[Trace]:
    """Those that are long enough and not flat, at the working rate, with the mean still in."""
    long_enough = [s for s in record.working(min_rate_hz) if s.duration_s >= shortest_s]
    if not long_enough:
        raise NotApplicableError(f"too short: no unbroken stretch of {shortest_s:g} s")
    if not (varying := [s for s in long_enough if record.derive(_varies, s)]):
        raise NotApplicableError("the channel never changes")
    return varying


def account_for_left_out(
    record: Record,
    shortest_s: float = _SHORTEST_S,
    min_rate_hz: float = WORKING_RATE_HZ,
    filtered: Callable[[Trace], Trace] | None = None,
) -> list[Finding]:
    """How much of a run is not in `usable_segments`, and whether that held a larger value."""
    if len(record.source.segments) == 1:
        return []
    every, kept = record.working(min_rate_hz), usable_segments(record, shortest_s, min_rate_hz)
    if not (left_out := [trace for trace in every if trace not in kept]):
        return []
    left_out_s = sum(trace.duration_s for trace in left_out)
    share = left_out_s / sum(trace.duration_s for trace in every)
    mean = float(np.average([t.mean() for t in kept], weights=[t.duration_s for t in kept]))
    signs = (1, -1) if record.source.axis in ("x", "y") else (1,)

    def largest(traces: Sequence[Trace]) -> tuple[float, float]:
        """Above the mean, and when."""
        return max(
            (float(heights.max()), piece.start_s + int(heights.argmax()) / piece.rate_hz)
            for trace in traces
            for piece in trace.pieces()
            for heights in (sign * (piece.values - mean) for sign in signs)
        )

    views = {"": (left_out, kept)}
    if filtered:  # Vibration in what is kept may hide that a slam was larger.
        views[" once filtered"] = list(map(filtered, left_out)), list(map(filtered, kept))
    pairs = [(how, largest(lost), largest(rest)[0]) for how, (lost, rest) in views.items()]
    how, (height, time_s), kept_height = next((p for p in pairs if p[1][0] > p[2]), pairs[0])
    unit, is_larger = record.source.unit, height > kept_height
    message = (
        f"{len(left_out):,} part(s) of the record between gaps were left out, as they never change "
        f"or last under {shortest_s:g} s: {left_out_s:.3g} s, or {100 * share:.1f} % of the run. "
        f"Their largest value{how}, {height:.3g} {unit} from the mean at {time_s:.6g} s, is "
        f"{'larger' if is_larger else 'no larger'} than the {kept_height:.3g} {unit} of the rest"
    )
    unfit = is_larger or share > _MOST_LEFT_OUT
    return [Finding("warning", "short_segments", message, unfit, time_s=time_s)]


def _varies(_: Record, trace: Trace) -> bool:
    """Its first samples nearly always settle it. Decimating a constant leaves rounding noise."""
    start = trace.values[:_GLANCE]
    parts = chain([start], pieces_of(trace.values))
    return any(np.abs(part - start[0]).max() > 1e-6 * abs(start[0]) for part in parts)


def timed_chunks(record: Record, segment: Segment) -> Iterator[Series]:
    """A segment at the full rate, in chunks that know when they start."""
    position = 0
    for chunk in record.chunks(segment):
        yield Series(chunk, segment.rate_hz, segment.start_s + position / segment.rate_hz)
        position += len(chunk)


def centred_chunks(record: Record, working: Trace) -> Iterator[Series]:
    """The segment that `working` was made from, at the full rate and less its mean."""
    segment = next(s for s in record.source.segments if s.start_s == working.start_s)
    mean = working.mean()
    for chunk in timed_chunks(record, segment):
        np.subtract(chunk.values, mean, out=chunk.values)
        yield chunk


def require_vertical(source: Source) -> None:
    if source.axis not in ("z", None):
        raise NotApplicableError(f"not vertical: its axis is {source.axis}")


def note_assumed_axis(source: Source, purpose: str) -> list[Finding]:
    if source.axis is not None:
        return []
    message = (
        f"the channel has no axis, so it was taken as vertical for {purpose}; give its `axis` in "
        "the manifest"
    )
    return [Finding("warning", "axis_assumed", message)]
