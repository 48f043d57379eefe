"""Reading a recording's channels into signals, and its times into a time base.

A sound channel takes one pass. One with a fault is written again from its first copy.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime

import numpy as np

from slamline.analysis.quality.ends import End, Ends
from slamline.analysis.signal.arrays import Floats
from slamline.analysis.signal.missing_samples import (
    Coverage,
    Tally,
    coverage_of,
    times_of,
    with_holes,
)
from slamline.analysis.signal.placeholders import PlaceholderScan
from slamline.analysis.signal.time_base import Stretch, TimeBase
from slamline.analysis.signal.uneven_stamps import (
    Resampler,
    Uneven,
    has_uneven_steps,
    judge_uneven,
    rate_for,
    uneven_share,
)
from slamline.archive.signals import Samples, SignalWriter, keep_signals
from slamline.archive.stores.store import Store
from slamline.common.errors import InputError
from slamline.ingest.recording.clocks import ClockReader, Stamps, checked
from slamline.ingest.recording.sorting import RowSorter
from slamline.readers.recording import ReadHints, Recording
from slamline.schemas.fields import Model
from slamline.schemas.findings import Finding

# A gauge that holds a value for this long is stuck, which the quality stage reports.
_LONGEST_FILL_S, _LONGEST_FILL_SAMPLES = 5.0, 20
_GLANCE = 1 << 15


class Stream(Model):
    """One channel of a whole recording. Its times count from `epoch`, where there is one.

    `clock` covers every sample, and `recorded` only those between the long dropouts. `bridged` has
    the times and sizes of the short ones. `ends` are its least and greatest stored values.
    """

    signal: str
    epoch: datetime | None
    clock: tuple[Stretch, ...]
    recorded: tuple[Stretch, ...]
    bridged: tuple[tuple[float, int], ...] = ()
    ends: tuple[End, ...] = ()
    resolution: float = 0.0


class Streams(Model):
    """By their names in the file. A channel without a single value is left out."""

    channels: dict[str, Stream]
    findings: tuple[Finding, ...]


def read_streams(
    store: Store,
    parts: Iterator[tuple[str, Recording, ReadHints]],
    names: Collection[str],
    steady: Collection[str] = (),
) -> Streams:
    """`parts` are a recording's files in order. The `steady` channels may rightly hold a value."""
    clocks: dict[str, ClockReader] = {}
    findings: list[Finding] = []
    with ExitStack() as stack:
        channels = {
            name: _ChannelReader(name, stack.enter_context(SignalWriter(store)), name in steady)
            for name in names
        }
        for file, recording, hints in parts:
            sorter, blocks = RowSorter(), recording.blocks(names)
            for block in blocks if hints.ignore_stamps else sorter.in_order(blocks):
                own = recording.clocks[block.clock]
                own = replace(own, rate_hz=own.rate_hz or hints.rate_hz)
                if block.clock not in clocks:
                    stamps = stack.enter_context(Stamps(store, file))
                    clocks[block.clock] = ClockReader(stamps, own, hints)
                clocks[block.clock].add(file, own, block)
                for name in channels.keys() & block.values.keys():
                    channels[name].add(file, clocks[block.clock], block.values[name])
            findings += (replace(finding, file=file) for finding in recording.findings)
            findings += sorter.findings(file)
        streams: dict[str, Stream] = {}
        for clock in clocks.values():
            own_channels = [c for c in channels.values() if c.clock is clock and c.has_values]
            streams |= _finished(store, clock, own_channels)
            findings += clock.findings
    return Streams(channels=streams, findings=tuple(findings))


def _finished(
    store: Store, clock: ClockReader, channels: list["_ChannelReader"]
) -> dict[str, Stream]:
    """Channels on one clock are all even or all uneven, so that they stay in step."""
    uneven = None
    if (stamps := clock.untidy_stamps) and _has_uneven_part(stamps):
        uneven = next(filter(None, (channel.uneven(stamps) for channel in channels)), None)
    with ExitStack() as stack:
        made = {channel.name: channel.finish(store, stack, clock, uneven) for channel in channels}
        signals = keep_signals({name: writer for name, (writer, _) in made.items()})
    return {
        name: stream.model_copy(update={"signal": signals[name]})
        for name, (_, stream) in made.items()
        if stream.recorded
    }


def _has_uneven_part(stamps: Stamps) -> bool:
    firsts = range(0, stamps.count, max(_GLANCE, stamps.count // 16))
    return any(has_uneven_steps(stamps.between(first, first + _GLANCE)) for first in firsts)


class _ChannelReader:
    def __init__(self, name: str, writer: SignalWriter, is_steady: bool) -> None:
        self.name = name
        self.clock: ClockReader | None = None
        self._writer, self._is_steady = writer, is_steady
        self._tally, self._scan, self._ends = Tally(), PlaceholderScan(), Ends()
        self._dtype: np.dtype[np.generic] | None = None

    @property
    def has_values(self) -> bool:
        return self._tally.n_values > 0

    def add(self, file: str, clock: ClockReader, values: Samples) -> None:
        if self._dtype is None:
            self.clock, self._dtype = clock, values.dtype
        if not np.can_cast(values.dtype, self._dtype):
            message = f"{file} holds {values.dtype} where the files before it hold {self._dtype}"
            raise InputError(f"{message}, so they cannot be joined", "files_differ")
        values = values.astype(self._dtype, copy=False)
        self._tally.add(values)
        self._scan.add(values)
        self._ends.add(values)
        self._writer.append(values)

    def uneven(self, stamps: Stamps) -> Uneven | None:
        """As its liveliest part shows. A channel with many empty cells may have its own rate."""
        return None if self._has_own_stamps(stamps) else judge_uneven(*self._liveliest(stamps))

    def finish(
        self, store: Store, stack: ExitStack, clock: ClockReader, uneven: Uneven | None
    ) -> tuple[SignalWriter, Stream]:
        """The signal, which is yet to be kept, and the stream, which lacks its name."""
        stamps = clock.untidy_stamps
        writer = self._writer
        if stamps and self._has_own_stamps(stamps):
            writer, time_base = self._gathered(store, stack, clock, self._stamped(stamps))
        elif stamps and uneven:
            writer = stack.enter_context(SignalWriter(store))
            time_base = self._resample(writer, clock, stamps, uneven)
        elif self._tally.is_sparse:
            timed = self._timed(clock.time_base)
            writer, time_base = self._gathered(store, stack, clock, timed)
        else:
            time_base = clock.time_base
            writer = self._without_placeholders(store, stack, clock)
        is_whole = writer is self._writer and self._tally.n_values == self._tally.n_samples
        if time_base.holes:
            chunks, is_whole = with_holes(writer.replay(), time_base.holes), False
            writer = _written(store, stack, chunks)
        if writer is not self._writer:
            self._ends = Ends()
            for chunk in writer.replay():
                self._ends.add(chunk)
        return writer, _stream_of(writer, clock.epoch, time_base, is_whole, self._ends)

    def _without_placeholders(
        self, store: Store, stack: ExitStack, clock: ClockReader
    ) -> SignalWriter:
        rate_hz = max(clock.time_base.stretches, key=lambda stretch: stretch.count).rate_hz
        longest = 0 if self._is_steady else max(_LONGEST_FILL_S * rate_hz, _LONGEST_FILL_SAMPLES)
        if not self._scan.finish(longest):
            return self._writer
        return _written(store, stack, self._readings(longest, clock))

    def _readings(
        self, longest_fill: float = 0, told: ClockReader | None = None
    ) -> Iterator[Samples]:
        """The values with NaN for each placeholder. They are counted in the findings of `told`."""
        placeholders = self._scan.finish(longest_fill)
        chunks = self._writer.replay()
        yield from placeholders.blanked(chunks) if placeholders else chunks
        if told and +placeholders.counts:
            told.findings.append(_placeholder_finding(told.file, self.name, placeholders.counts))

    def _stamped(self, stamps: Stamps) -> Iterator[tuple[Floats, Floats]]:
        """The readings and their stamps, in chunks."""
        position = 0
        for chunk in self._readings(told=self.clock):
            times_s = stamps.between(position, position := position + len(chunk))
            known = np.isfinite(chunk) & np.isfinite(times_s)
            yield times_s[known], chunk[known].astype(np.float64)

    def _timed(self, time_base: TimeBase) -> Iterator[tuple[Floats, Samples]]:
        """The same with their times on the clock's time base."""
        position = 0
        for chunk in with_holes(self._readings(told=self.clock), time_base.holes):
            present = np.flatnonzero(np.isfinite(chunk))
            yield times_of(time_base.stretches, position + present), chunk[present]
            position += len(chunk)

    def _liveliest(self, stamps: Stamps) -> tuple[Floats, Floats]:
        return max(self._stamped(stamps), key=lambda pair: np.abs(np.diff(pair[1])).sum())

    def _has_own_stamps(self, stamps: Stamps) -> bool:
        """Whether it is even in rows that are not, as when files are merged on their times."""
        if self._tally.n_runs < max(3, 0.02 * self._tally.n_values):
            return False
        own_s = self._liveliest(stamps)[0]
        is_even = len(own_s) > 2 and uneven_share(own_s) < 0.02 and bool(np.all(np.diff(own_s)))
        return is_even and _has_uneven_part(stamps)

    def _gathered(
        self,
        store: Store,
        stack: ExitStack,
        clock: ClockReader,
        chunks: Iterable[tuple[Floats, Samples]],
    ) -> tuple[SignalWriter, TimeBase]:
        """Its values without the empty rows between, on a time base of their own."""
        writer = stack.enter_context(SignalWriter(store))
        with Stamps(store, clock.file) as own:
            for times_s, values in chunks:
                own.add(times_s)
                writer.append(values)
            return writer, own.fitted[0]

    def _resample(
        self, writer: SignalWriter, clock: ClockReader, stamps: Stamps, uneven: Uneven
    ) -> TimeBase:
        times_s, values = self._liveliest(stamps)
        is_polled = uneven.deadband is not None
        if len(times_s) > 2 and times_s[-1] > times_s[0] and (is_polled or self._tally.n_runs > 2):
            uneven = rate_for(times_s, values, uneven.rate_hz if is_polled else None)
        # A stated rate that is far too low would lose peaks, and is refused as a conflict.
        if (stated_hz := clock.hints.rate_hz) and 0.4 < stated_hz / uneven.rate_hz < 4:
            uneven = replace(uneven, rate_hz=stated_hz)
        resampler = Resampler(uneven)
        for chunk in resampler.resampled(self._stamped(stamps)):
            writer.append(chunk)
        clock.findings.append(_uneven_finding(clock.file, self.name, resampler))
        stretches = tuple(resampler.stretches)
        return checked(TimeBase(stretches) if stretches else None, clock.file)


def _written(store: Store, stack: ExitStack, chunks: Iterable[Samples]) -> SignalWriter:
    writer = stack.enter_context(SignalWriter(store))
    for chunk in chunks:
        writer.append(chunk)
    return writer


def _placeholder_finding(file: str, name: str, counts: Counter[float | None]) -> Finding:
    kinds = " and ".join(
        f"{count:,} that {'repeat the last value' if value is None else f'read {value:.9g}'}"
        for value, count in (+counts).items()
    )
    message = f"{file}: samples that stand for no reading are taken as missing: {kinds}"
    return Finding("warning", "placeholder_values", message, channel=name, file=file)


def _uneven_finding(file: str, name: str, resampler: Resampler) -> Finding:
    how = (
        "its samples were taken at uneven times"
        if resampler.uneven.deadband is None
        else "it has a row only when a value changes"
    )
    message = (
        f"{file}: {how}, up to {resampler.longest_step_s:.2g} s apart; they are interpolated to "
        f"an even {resampler.uneven.rate_hz:g} Hz"
    )
    return Finding("warning", "stamps_uneven", message, channel=name, file=file)


def _stream_of(
    writer: SignalWriter, epoch: datetime | None, time_base: TimeBase, is_whole: bool, ends: Ends
) -> Stream:
    clock = time_base.stretches
    coverage = Coverage(list(clock)) if is_whole else coverage_of(writer.replay(), clock)
    return Stream(
        signal="",
        epoch=epoch,
        clock=clock,
        recorded=tuple(coverage.stretches),
        bridged=tuple(coverage.bridged.values()),
        ends=ends.both,
        resolution=min(
            ends.resolution, ends.both[1].value - ends.both[0].value if ends.both else 0
        ),
    )
