"""Cutting a run's window out of a channel, and naming what is missing from it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from slamline.analysis.signal.time_base import Cause, Stretch
from slamline.ingest.recording.streams import Stream
from slamline.schemas.findings import Finding

# Past this share of made-up samples, peaks are likely to be among them.
_MOST_BRIDGED = 0.1
# A log is kept to the second, so a window may overhang its recording by that without remark.
_OVERHANG_S = 1.0
_BREAKS: dict[Cause, tuple[str, str]] = {
    "gap": ("gap", "{size:.4g} s are missing before {time_s:.6g} s"),
    "step_back": (
        "clock_steps_back",
        "the clock steps back by {size:.4g} s at {time_s:.6g} s; later times count on from there",
    ),
    "rate_change": ("rate_changes", "the rate changes to {rate_hz:.4g} Hz at {time_s:.6g} s"),
}


@dataclass(frozen=True)
class Window:
    """From `start_s` up to but not including `end_s`, from the recording's first sample."""

    start_s: float = -math.inf
    end_s: float = math.inf

    def cut(self, stretches: Iterable[Stretch], shift_s: float) -> list[Stretch]:
        """The parts of a channel's stretches that lie in it, with their times shifted."""
        parts = []
        for stretch in stretches:
            start_s = stretch.start_s + shift_s
            first, end = (
                # Dates resolve a microsecond, which must not decide whether a sample is in.
                math.ceil(min(max((edge_s - start_s - 2e-6) * stretch.rate_hz, 0), stretch.count))
                for edge_s in (self.start_s, self.end_s)
            )
            if end > first:
                time_s = round(start_s + first / stretch.rate_hz, 9) + 0.0

                index = stretch.first + first
                parts.append(replace(stretch, first=index, count=end - first, start_s=time_s))
        return parts


def clock_findings(stretches: Sequence[Stretch], file: str) -> Iterator[Finding]:
    """One finding for each kind of break in a window, which names the first and counts them."""
    for cause, (code, template) in _BREAKS.items():
        if found := [stretch for stretch in stretches[1:] if stretch.cause == cause]:
            first = found[0]
            what = template.format(
                size=abs(first.jump_s), time_s=first.start_s, rate_hz=first.rate_hz
            )
            others = f", and at {len(found) - 1} more such place(s)" if len(found) > 1 else ""
            message = f"{file}: {what}. The record is split there{others}"
            if cause == "gap":
                lost_s = sum(stretch.jump_s for stretch in found)
                message += f"; {_share(lost_s, stretches[-1].end_s - stretches[0].start_s)} is lost"
            yield Finding("warning", code, message, file=file, time_s=first.start_s)
    worst = max(stretches, key=lambda stretch: stretch.wander_s)
    if worst.wander_s:
        message = (
            f"{file}: the rate wanders about its mean of {worst.rate_hz:.5g} Hz, which is used; "
            f"times and windows may be off by up to {worst.wander_s:.2g} s"
        )
        yield Finding("warning", "rate_wanders", message, file=file)


def unfilled_findings(stretches: Sequence[Stretch], window: Window, file: str) -> Iterator[Finding]:
    """Where a window starts or ends with no rows: beyond the recording, or in a gap."""
    first_s, last_s = stretches[0].start_s, stretches[-1].end_s
    from_s = first_s if math.isinf(window.start_s) else window.start_s
    to_s = last_s if math.isinf(window.end_s) else window.end_s
    step_s = max(_OVERHANG_S, 2 / stretches[0].rate_hz)
    if max(first_s - from_s, to_s - last_s) > step_s:
        held_s = sum(stretch.count / stretch.rate_hz for stretch in stretches)
        message = (
            f"{file} fills only {held_s:.6g} s of the window from {from_s:.6g} s to {to_s:.6g} s, "
            f"between {first_s:.6g} s and {last_s:.6g} s; "
            f"{_share(to_s - from_s - held_s, to_s - from_s)} is missing"
        )
        yield Finding("warning", "window_cut", message, file=file)


def _share(part: float, whole: float) -> str:
    return f"{100 * part / whole:.3g} % of the run"


def dropout_findings(
    stream: Stream, window: Window, shift_s: float, file: str
) -> Iterator[Finding]:
    warning = partial(Finding, "warning", file=file)
    clock, recorded = window.cut(stream.clock, shift_s), window.cut(stream.recorded, shift_s)
    n_recorded = sum(stretch.count for stretch in recorded)
    if n_missing := sum(stretch.count for stretch in clock) - n_recorded:
        time_s = _first_missing_s(clock, recorded)
        message = f"{file}: {n_missing:,} sample(s) have no value, first at {time_s:.6g} s"
        share = _share(n_missing, n_missing + n_recorded)
        message += f". The record is split there; {share} is lost"
        yield warning("dropout", message, time_s=time_s)
    bridged = [
        (time_s + shift_s, count)
        for time_s, count in stream.bridged
        if window.start_s <= time_s + shift_s < window.end_s
    ]
    if n_bridged := sum(count for _, count in bridged):
        time_s, unfit = bridged[0][0], n_bridged > _MOST_BRIDGED * n_recorded
        message = (
            f"{file}: {n_bridged:,} missing sample(s) of {n_recorded:,} are bridged by straight "
            f"lines, first at {time_s:.6g} s"
        )
        yield warning("dropout_bridged", message, unfit, time_s=time_s)


def _first_missing_s(clock: Sequence[Stretch], recorded: Sequence[Stretch]) -> float:
    index = clock[0].first
    for stretch in recorded:
        index += stretch.count if stretch.first == index else 0
    own = next(stretch for stretch in clock if index < stretch.first + stretch.count)
    return own.start_s + (index - own.first) / own.rate_hz
