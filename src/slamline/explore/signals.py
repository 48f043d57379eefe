"""The time series behind a snapshot's rows."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike

import numpy as np

from slamline.analysis.signal.arrays import Floats
from slamline.archive.archive import Archive
from slamline.archive.snapshots import find_method
from slamline.archive.trials import load_trial
from slamline.common.errors import InputError, NotApplicableError, suggest
from slamline.explore.signal_parts import PARTS, Part, times_of
from slamline.explore.tables import warn_caller
from slamline.fleet.connection import connect_partitions
from slamline.processing.methods import choose_method
from slamline.processing.stage_graph import gate_names
from slamline.processing.staleness import snapshot_to_read
from slamline.schemas.method import Method
from slamline.schemas.records.snapshot import Snapshot
from slamline.schemas.records.source import Segment
from slamline.schemas.records.trial import TrialRecord
from slamline.stages.inputs.record import Record

_SAMPLES_AT_ONCE = 1 << 16
_UNFIT = """
    SELECT DISTINCT message, code FROM problems
    WHERE unfit AND trial_id = ? AND coalesce(run_id = ?, true) AND coalesce(channel = ?, true)
        AND stage IN ?
    ORDER BY ALL
"""


@dataclass(frozen=True, eq=False)
class Signal:
    """`time_s` is on the same clock as the tables' `time_s`, and jumps at each gap."""

    time_s: Floats
    values: Floats
    unit: str


def read_signal(
    archive: str | PathLike[str],
    trial: str,
    run: str,
    channel: str,
    part: str = "raw",
    *,
    start_s: float | None = None,
    end_s: float | None = None,
    method: str | None = None,
    snapshot: str | None = None,
) -> Signal:
    """Read one channel of one run, with the calibration and the method of a snapshot.

    Every part has the recording's own sample times, and a window has the same values as the whole
    run has there. A scale model's are at full scale. A stale snapshot, or a fault that makes the
    channel unfit for use, gives a `UserWarning`.

    Args:
        archive: A folder or a `gs://` path.
        trial: The trial's id.
        run: The run's id.
        channel: The channel's name, as in the tables.
        part: "raw" (calibrated, with its mean), "rigid" (less its mean, and low-passed),
            "vibration" (what is left), or the vertical "velocity" or "displacement".
        start_s: The window's start, in seconds from the start of the recording.
        end_s: The window's end, which is not included.
        method: The name of a registered method, for its current snapshot.
        snapshot: The id of a snapshot, as `slamline snapshots` lists them.

    Returns:
        The arrays `time_s` and `values`, and their `unit`.

    Raises:
        SlamlineError: A name is unknown, the channel has no such part, or the window is empty.

    Example:
        signal = slamline.read_signal("slamline-demo/archive", "sim-a1-trial", "r01", "lcg_z")
    """
    cautions = list[str]()
    signals = Signals.open(Archive.open(archive), method, snapshot, cautions.append, trial)
    found = signals.part(signals.trial(trial), run, channel, part)
    cautions += signals.faults(trial, run, channel, part)
    spans = spans_of(found, start_s, end_s)
    time_s, values = np.empty((2, sum(end - first for _, first, end in spans)))
    position = 0
    for piece in pieces_of(found, spans):
        place = slice(position, position := position + len(piece.values))
        time_s[place], values[place] = piece.time_s, piece.values
    warn_caller(cautions)
    return Signal(time_s, values, found.unit)


@dataclass(frozen=True)
class Signals:
    """`revisions` are by trial. There is no `snapshot` for a trial that is yet to be processed."""

    archive: Archive
    method: Method
    revisions: Mapping[str, str]
    snapshot: Snapshot | None
    warn: Callable[[str], object]

    @classmethod
    def open(
        cls,
        archive: Archive,
        method: str | None,
        snapshot_id: str | None,
        warn: Callable[[str], object],
        trial: str | None = None,
    ) -> "Signals":
        catalog = archive.catalog()
        entry = find_method(archive, catalog.default_method)
        may_be_new = not (method or snapshot_id) and trial in catalog.active_trials
        if not may_be_new or (entry and entry.snapshot):
            found = snapshot_to_read(archive, method, snapshot_id, warn)
            if not may_be_new or trial in found.trials:
                return cls(archive, Method(found.method, found.settings), found.trials, found, warn)
        warn(f"{trial} is not processed yet, so its gauges are unchecked; run `slamline process`")
        revisions = {name: own.current.id for name, own in catalog.active_trials.items()}
        return cls(archive, choose_method(archive), revisions, None, warn)

    def trial(self, name: str) -> TrialRecord:
        if name not in self.revisions:
            raise InputError(
                f"these results have no trial {name!r}{suggest(name, self.revisions)}",
                "trial_unknown",
            )
        return load_trial(self.archive, self.revisions[name])

    def part(self, record: TrialRecord, run: str, channel: str, part: str) -> Part:
        if part not in PARTS:
            raise InputError(f"there is no part {part!r}{suggest(part, PARTS)}")
        runs, place = {each.id: each.channels for each in record.runs}, f"{record.id}, run {run}"
        if (channels := runs.get(run)) is None:
            raise InputError(f"{record.id} has no run {run!r}{suggest(run, runs)}")
        if not channels:
            raise InputError(f"{place} has no recording")
        if channel not in channels:
            hint = suggest(channel, channels)
            raise InputError(f"{place} has no channel {channel!r}{hint}", "channel_unknown")
        try:
            found = PARTS[part](Record(self.archive.store, channels[channel].source), self.method)
        except NotApplicableError as error:
            raise InputError(f"{place}: {channel} has no {part} part: {error}") from error
        for caution in found.cautions:
            self.warn(f"{place}, {channel}: {caution}")
        return found

    def faults(self, trial: str, run: str, channel: str, part: str) -> list[str]:
        """The findings that make the rows of this part unfit for use."""
        if self.snapshot is None:
            return []
        own = {"raw": (), "rigid": ("decomposition",), "vibration": ("decomposition",)}
        stages = ["ingest", *gate_names(), *own.get(part, ("velocity",))]
        with connect_partitions(self.archive, self.snapshot.partitions.values()) as connection:
            found = connection.execute(_UNFIT, [trial, run, channel, stages]).fetchall()
        return [f"{message} [{code}]" for message, code in found]


def spans_of(
    part: Part, start_s: float | None, end_s: float | None
) -> list[tuple[Segment, int, int]]:
    """Each segment's samples from `start_s` up to, but not including, `end_s`."""
    limits = (-math.inf if start_s is None else start_s, math.inf if end_s is None else end_s)

    def index(segment: Segment, time_s: float) -> int:
        # Rounding must not push a sample that is exactly at a limit to its other side.
        return math.ceil(
            min(max((time_s - segment.start_s) * segment.rate_hz - 1e-6, 0), segment.count)
        )

    spans = [] if any(map(math.isnan, limits)) else part.segments
    found = [(s, index(s, limits[0]), index(s, limits[1])) for s in spans]
    if found := [span for span in found if span[1] < span[2]]:
        return found
    first, last = part.segments[0], part.segments[-1]
    raise InputError(
        f"there is no sample from {limits[0]:g} to {limits[1]:g} s; the run lasts from "
        f"{first.start_s:g} to {last.start_s + last.duration_s:g} s"
        + (", with gaps" if len(part.segments) > 1 else "")
    )


def pieces_of(part: Part, spans: list[tuple[Segment, int, int]]) -> Iterator[Signal]:
    for segment, first, end in spans:
        for low in range(first, end, _SAMPLES_AT_ONCE):
            span = segment, low, min(low + _SAMPLES_AT_ONCE, end)
            yield Signal(times_of(*span), part.values(*span), part.unit)
