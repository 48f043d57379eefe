"""Putting a set of channels on one time axis, and placing a run's start and end on that axis."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, tzinfo

from slamline.common.errors import InputError
from slamline.ingest.recording.channel_sets import ChannelSet, FoundChannel
from slamline.ingest.recording.streams import Stream
from slamline.ingest.recording.windows import Window
from slamline.readers.times.parse_dates import DAY_S
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.times import Moment
from slamline.schemas.manifest.trial import Run

# A clock that starts below this counts from the start of logging, and not from midnight.
_EARLIEST_TIME_OF_DAY_S = 60
# How much longer than its logged run a file may be, and still be taken for that run.
_SLACK, _SLACK_S = 1.1, 60
_UNDATED = "its start or end is a time of day, and the recording tells no date"


@dataclass(frozen=True)
class Timeline:
    """A channel's own times, plus its shift, are on the axis.

    `began` is the time of the first sample: in UTC, or without a zone where none is known.
    `zone` is that of the runs' times.
    """

    shifts_s: Mapping[str, float]
    end_s: float
    began: datetime | None
    zone: tzinfo | None
    findings: tuple[Finding, ...]

    def seconds(self, moment: Moment) -> float:
        if isinstance(moment, float):
            return moment
        assert self.began
        if isinstance(moment, datetime):
            return self._since_start_s(moment, self.began)
        return self._on_its_day_s(moment, self.began)

    def span(self) -> str:
        """The recording's extent, for a message."""
        lasts = f"lasts {self.end_s:.6g} s"
        if self.began is None:
            return lasts
        local = self.began.astimezone(self.zone or UTC) if self.began.tzinfo else self.began
        return f"{lasts} from {local:%Y-%m-%d %H:%M:%S %Z}".rstrip()

    def _since_start_s(self, moment: datetime, began: datetime) -> float:
        moment = _in_utc(moment, self.zone)
        if began.tzinfo and not moment.tzinfo:
            message = (
                f"the recording is in UTC, and {moment} has no time zone; "
                'set time_zone under [trial], such as "Europe/Oslo" or "UTC"'
            )
            raise InputError(message, "time_zone_missing")
        if moment.tzinfo and not began.tzinfo:
            message = "the recording's times have no zone; set time_zone under [recording]"
            raise InputError(message, "time_zone_missing")
        return (moment - began).total_seconds()

    def _on_its_day_s(self, moment: time, began: datetime) -> float:
        """On the day that puts it in the recording, or else nearest to it."""
        candidates = []
        for day in range(-1, min(int(self.end_s // 86_400), 2) + 3):
            dated = datetime.combine(began.date() + timedelta(day), moment)
            # An hour that daylight saving repeats or skips matters only on the day that is chosen.
            zoned = dated.replace(tzinfo=dated.tzinfo or self.zone)
            fixed = zoned.astimezone(UTC) if zoned.tzinfo else zoned
            time_s = self._since_start_s(fixed, began)
            candidates.append((max(-time_s, time_s - self.end_s, 0), dated))
        candidates.sort()
        if not candidates[1][0]:
            message = f"{moment} falls on more than one day of the recording; give its date too"
            raise InputError(message, "time_ambiguous")
        return self._since_start_s(candidates[0][1], began)


def _in_utc(moment: datetime, zone: tzinfo | None) -> datetime:
    """A time in its own zone or else in `zone`. With neither, it stays without one."""
    if moment.tzinfo is None and zone is not None:
        moment = moment.replace(tzinfo=zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            message = (
                f"{moment:%Y-%m-%d %H:%M:%S} is repeated or skipped in {zone} when daylight saving "
                f'changes; give the zone as an offset, such as "{moment:%z}"'
            )
            raise InputError(message, "time_ambiguous")
    return moment.astimezone(UTC) if moment.tzinfo else moment


def timeline_of(channel_set: ChannelSet, zone: tzinfo | None) -> Timeline:
    """Channels that tell the time of day are placed by it, and the rest from their first sample."""
    starts = {
        name: _began(found, stream, channel_set, zone)
        for name, (found, stream) in channel_set.items()
    }
    is_zoned = any(start and start.tzinfo for start in starts.values())
    dated = {n: start for n, start in starts.items() if start and bool(start.tzinfo) == is_zoned}
    began = min(dated.values(), default=None)
    first_s = {name: stream.clock[0].start_s for name, (_, stream) in channel_set.items()}
    undated_s = min((first_s[name] for name in channel_set if name not in dated), default=0.0)
    shifts_s = {
        name: (dated[name] - began).total_seconds() - first_s[name]
        if began and name in dated
        else -undated_s
        for name in channel_set
    }
    ends_s = {
        name: stream.clock[-1].end_s + shifts_s[name] for name, (_, stream) in channel_set.items()
    }
    findings = list(_zone_doubts(channel_set, zone, began))
    is_apart = max(first_s[name] + shifts_s[name] for name in channel_set) >= min(ends_s.values())
    if is_apart or 0 < len(dated) < len(channel_set):
        findings.append(_unaligned(channel_set, is_apart))
    return Timeline(shifts_s, max(ends_s.values()), began, zone, tuple(findings))


def _began(
    found: FoundChannel, stream: Stream, channel_set: ChannelSet, zone: tzinfo | None
) -> datetime | None:
    epoch, since_s = stream.epoch, stream.clock[0].start_s
    if found.settings.began:
        alongside = (other for each, other in channel_set.values() if each.files == found.files)
        epoch = found.settings.began
        since_s -= min(other.clock[0].start_s for other in alongside)
    try:
        return epoch and _in_utc(epoch, found.settings.time_zone or zone) + timedelta(0, since_s)
    except OverflowError:
        raise InputError(
            f"the times in {found.files[0]} are not valid dates", "time_invalid"
        ) from None


def _zone_doubts(
    channel_set: ChannelSet, zone: tzinfo | None, began: datetime | None
) -> Iterator[Finding]:
    is_assumed = any(
        stream.epoch
        and not (stream.epoch.tzinfo or found.settings.time_zone or found.settings.began)
        for found, stream in channel_set.values()
    )
    if is_assumed and zone and began and began.astimezone(zone).utcoffset():
        message = (
            f"the logger's times have no zone, and are taken to be in {zone} like those of the "
            'runs; give [recording] a time_zone to confirm it, or "UTC" if the logger was in UTC'
        )
        yield Finding("warning", "time_zone_assumed", message)


def _unaligned(channel_set: ChannelSet, is_apart: bool) -> Finding:
    files = sorted({found.files[0] for found, _ in channel_set.values()})
    cause = (
        "do not overlap in time"
        if is_apart
        else "do not all tell the time of day, so they are taken to start together"
    )
    message = f"the channels of {' and '.join(files)} {cause}; `began` sets a file's start"
    return Finding("warning", "clocks_unaligned", message, file=files[0])


def place_undated(
    run: Run, channel_set: ChannelSet, timeline: Timeline, has_own_files: bool
) -> tuple[Window, datetime | None, Finding]:
    """The run's window, when the recording began if the log tells that, and what was assumed."""
    found, stream = min(channel_set.values(), key=lambda pair: pair[1].clock[0].start_s)
    first_s = stream.clock[0].start_s
    # Each time is taken on the day that puts it nearest to the middle of the recording.
    earliest_s = (timeline.end_s - DAY_S) / 2
    edges = (_of_day_s(m, timeline.zone, found.settings.time_zone) for m in (run.start, run.end))
    start_s, end_s = (
        default if edge is None else earliest_s + (edge - first_s - earliest_s) % DAY_S
        for edge, default in zip(edges, (-math.inf, math.inf), strict=True)
    )
    logged = _in_utc(run.start, timeline.zone) if isinstance(run.start, datetime) else None
    if _EARLIEST_TIME_OF_DAY_S <= first_s < DAY_S and max(start_s, 0) < min(end_s, timeline.end_s):
        message = f"the clock of {found.files[0]} has no date, and is taken as the time of day"
        began = logged and logged - timedelta(seconds=start_s)
        return Window(start_s, end_s), began, Finding("info", "time_of_day_assumed", message)
    logged_s = math.inf if math.isinf(end_s - start_s) else (end_s - start_s) % DAY_S
    if not has_own_files or timeline.end_s > _SLACK * logged_s + _SLACK_S:
        raise _unplaced()
    finding = Finding("warning", "time_of_day_unknown", f"{_UNDATED}, so all of it is used")
    return Window(), logged, finding


def _of_day_s(
    moment: float | time | datetime | None, zone: tzinfo | None, logger_zone: tzinfo | None
) -> float | None:
    """Seconds from the logger's midnight. Only a date can tell how far apart two zones are."""
    if moment is None:
        return None
    if isinstance(moment, datetime) and logger_zone and (moment.tzinfo or zone):
        moment = _in_utc(moment, zone).astimezone(logger_zone)
    elif isinstance(moment, float) or (logger_zone and logger_zone != (zone or logger_zone)):
        raise _unplaced()
    return 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6


def _unplaced() -> InputError:
    message = (
        f"{_UNDATED}; set `began` under [recording], or give the start and end in seconds, such "
        'as "20 s"'
    )
    return InputError(message, "time_of_day_unknown")
