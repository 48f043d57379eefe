"""The manifest's channels as found in one set of files, before any window is cut."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from slamline.analysis.signal.placeholders import STEADY_QUANTITIES
from slamline.common.errors import InputError, suggest
from slamline.ingest.delivery.trial_files import matches
from slamline.ingest.recording.channels import Calibration, calibrate, match_channel, spellings
from slamline.ingest.recording.clocks import RATE_TOLERANCE
from slamline.ingest.recording.parse_cache import ParseCache
from slamline.ingest.recording.streams import Stream, Streams
from slamline.ingest.trial.faults import Findings
from slamline.readers.limits import MAX_SEGMENTS
from slamline.readers.recording import FileChannel, ReadHints
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.trial import Channel, FileSettings, Manifest


@dataclass(frozen=True)
class FoundChannel:
    """A channel of the manifest, under its name in the tables, and the files that hold it."""

    name: str
    channel: Channel
    in_file: FileChannel
    files: tuple[str, ...]
    settings: FileSettings
    calibration: Calibration


ChannelSet = dict[str, tuple[FoundChannel, Stream]]


class ChannelSets:
    """Reads each set of files once, however many runs use it. Faults go to `findings`."""

    def __init__(self, parses: ParseCache, manifest: Manifest, findings: Findings) -> None:
        self._parses, self._manifest, self._findings = parses, manifest, findings
        self._channel_sets: dict[tuple[str, ...], ChannelSet] = {}
        self._headers: dict[str, tuple[FileChannel, ...]] = {}
        self._held_by: dict[str, set[str]] = defaultdict(set)

    @property
    def files_used(self) -> set[str]:
        return {file for files in self._channel_sets for file in files}

    @property
    def channels(self) -> list[tuple[FoundChannel, Stream]]:
        return [each for own in self._channel_sets.values() for each in own.values()]

    def of(self, files: tuple[str, ...]) -> ChannelSet:
        """Files that hold the same channel are joined; those with others lie side by side."""
        if files not in self._channel_sets:
            self._channel_sets[files] = self._read(files)
        return self._channel_sets[files]

    def is_stored(self, files: tuple[str, ...]) -> bool:
        """Whether an earlier ingest has opened these, and so has most likely parsed them."""
        return all(self._parses.has_header(file, self._hints(file)) for file in files)

    def channels_in(self, files: Collection[str]) -> set[str]:
        """The channels that these files have a place for, with values or without."""
        return {name for name, held in self._held_by.items() if not held.isdisjoint(files)}

    def unmatched(self) -> Iterator[Finding]:
        """An error for each channel that no file holds, or for files that hold no channel."""
        known = spellings(channel for header in self._headers.values() for channel in header)
        where = next(iter(self._headers)) if len(self._headers) == 1 else "the recordings"
        for key, channel in self._manifest.channels.items():
            if self._headers and not self._held_by[name := channel.name or key]:
                sought = channel.name_in_file or key
                hint = suggest(sought, known)
                message = f"there is no channel {sought!r} in {channel.file or where}{hint}"
                yield Finding("error", "channel_unknown", message, channel=name)
        if not self._findings.has_errors:
            for files in (
                files for files, channel_set in self._channel_sets.items() if not channel_set
            ):
                message = f"{', '.join(files)} has no values for any of the channels named"
                yield Finding("error", "no_data", message, file=files[0])

    def _read(self, files: tuple[str, ...]) -> ChannelSet:
        for file in files:
            with self._findings.catching(file=file):
                self._headers[file] = self._parses.channels_of(file, self._hints(file))
        readable = [file for file in files if file in self._headers]
        by_files = defaultdict(list)
        for key, channel in self._manifest.channels.items():
            with self._findings.catching(channel=channel.name or key):
                if found := self._find(key, channel, readable):
                    by_files[found.files].append(found)
        channel_set: ChannelSet = {}
        for joined, channels in by_files.items():
            with self._findings.catching(file=joined[0]):
                channel_set |= self._with_streams(joined, channels)
        return channel_set

    def _find(self, key: str, channel: Channel, files: Sequence[str]) -> FoundChannel | None:
        held = {
            file: in_file
            for file in files
            if matches(file, channel.file or "*")
            if (in_file := match_channel(channel.name_in_file or key, self._headers[file], file))
        }
        if not held:
            return None
        self._held_by[name := channel.name or key].update(held)
        (first, in_file), *others = held.items()
        for file, other in others:
            if replace(other, aliases=()) != replace(in_file, aliases=()):
                message = f"{file} cannot be joined to {first}: the name, unit or scaling differs"
                raise InputError(message, "files_differ")
        calibration = calibrate(channel, in_file, first)
        if doubt := calibration.doubt:
            self._findings.add(Finding("warning", "unit_unknown", doubt, channel=name, file=first))
        return FoundChannel(name, channel, in_file, tuple(held), self._settings(first), calibration)

    def _with_streams(self, files: tuple[str, ...], channels: Sequence[FoundChannel]) -> ChannelSet:
        names = {found.in_file.name: found.name for found in channels}
        steady = {
            each.in_file.name for each in channels if each.channel.quantity in STEADY_QUANTITIES
        }
        streams = self._parses.streams_of({f: self._hints(f) for f in files}, names, steady)
        for finding in streams.findings:
            if finding.channel is None or finding.channel in names:
                self._findings.add(replace(finding, channel=names.get(finding.channel or "")))
        _check_rate(files[0], channels[0].settings.rate, streams)
        channel_set = {}
        for found in channels:
            stream = streams.channels.get(found.in_file.name)
            if stream and len(stream.recorded) <= MAX_SEGMENTS:
                channel_set[found.name] = found, stream
            else:
                self._findings.add(_left_out(found, stream))
        return channel_set

    def _settings(self, file: str) -> FileSettings:
        """Those of [recording], and over them those of each pattern that fits, in order."""
        settings: FileSettings = self._manifest.recording
        for pattern, own in self._manifest.files.items():
            if matches(file, pattern):
                stated = {name: getattr(own, name) for name in own.model_fields_set}
                settings = settings.model_copy(update=stated)
        return settings

    def _hints(self, file: str) -> ReadHints:
        settings = self._settings(file)
        day_first = settings.day_first
        day_first = self._manifest.trial.day_first if day_first is None else day_first
        return ReadHints(
            settings.time_column,
            settings.time_unit,
            day_first,
            settings.rate,
            settings.ignore_stamps,
        )


def _left_out(found: FoundChannel, stream: Stream | None) -> Finding:
    state = f"drops out more than {MAX_SEGMENTS:,} times" if stream else "holds no values"
    message = f"{found.in_file.name!r} in {found.files[0]} {state}, and is left out"
    return Finding("warning", "channel_empty", message, channel=found.name, file=found.files[0])


def _check_rate(file: str, stated_hz: float | None, streams: Streams) -> None:
    longest = (max(s.clock, key=lambda stretch: stretch.count) for s in streams.channels.values())
    rates_hz = [stretch.rate_hz for stretch in longest]
    if stated_hz and rates_hz and all(abs(r / stated_hz - 1) > RATE_TOLERANCE for r in rates_hz):
        message = (
            f"{file} is at {max(rates_hz):.5g} Hz according to the file, but its rate is given as "
            f"{stated_hz:g} Hz; leave the rate out, correct the unit of its times, or set "
            "ignore_stamps"
        )
        raise InputError(message, "rate_conflict")
