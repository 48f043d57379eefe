"""A recording held as rows of text, whatever the text is read from."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError
from slamline.readers.recording import Block, Clock, FileChannel, ReadHints, Recording
from slamline.readers.text.cell_units import find_cell_units
from slamline.readers.text.cells import MISSING, quoted
from slamline.readers.text.chunks import Chunk
from slamline.readers.text.layout import Column, Layout, find_layout, sampled_numbers
from slamline.readers.text.preamble import stated_rate
from slamline.readers.text.rows import BadLines, RowParser, Rows
from slamline.readers.text.sensors import find_sensors
from slamline.readers.times.find_columns import (
    find_timing,
    further_time_columns,
    may_be_packed,
    rate_doubts,
    timing_of,
)
from slamline.readers.times.packed import packed_digits
from slamline.readers.times.to_seconds import Timing
from slamline.schemas.findings import Finding


@dataclass(frozen=True)
class _Group:
    """Columns on one clock: in every row, or in those of one sensor."""

    timing: Timing | None
    columns: dict[str, int]
    sensor: str | None = None


class TextRecording(Recording):
    """`chunks` starts the text again each time that it is called."""

    def __init__(
        self,
        file: str,
        chunks: Callable[[], Iterator[Chunk]],
        hints: ReadHints,
        delimiter: str | None = None,
        notes: Sequence[Finding] = (),
    ) -> None:
        self._chunks, self._ignores_stamps = chunks, hints.ignore_stamps
        layout = self._find_layout(file, delimiter)
        layout, self._sensors = find_sensors(layout, self._read_column)
        self._layout = layout = replace(layout, packed=dict(self._packed_columns(layout, hints)))
        rate_hz = stated_rate(layout.preamble) or hints.rate_hz
        if self._sensors:
            samples = (self._sensors.sample(layout, label) for label in self._sensors.labels)
            layout = replace(layout, sample=max(samples, key=len) or layout.sample)
        timings = _timings(layout, hints, rate_hz)
        self._groups: dict[str, _Group] = {}
        self.channels = tuple(self._assign(timings))
        if not self.channels:
            raise InputError(f"{file} has no column of numbers other than its time", "no_data")
        self.clocks = {
            name: group.timing.clock if group.timing else Clock(rate_hz)
            for name, group in self._groups.items()
        }
        self._opening = [*notes, *layout.findings, *self._sensor_findings()]
        if hints.ignore_stamps:
            self.clocks = {n: replace(own, rate_hz=rate_hz) for n, own in self.clocks.items()}
        if not (hints.ignore_stamps and rate_hz):
            self._opening += (finding for timing in timings for finding in timing.findings)
            self._opening += rate_doubts(layout, rate_hz) if rate_hz and not timings else ()
        self.findings = list(self._opening)

    def _find_layout(self, file: str, delimiter: str | None) -> Layout:
        head = next((chunks := self._chunks)())
        if not (units := find_cell_units(head)):
            return find_layout(head, file, delimiter)
        self._chunks = lambda: map(units.stripped, chunks())
        return units.added_to(find_layout(units.stripped(head), file, delimiter), head)

    def _rows(self, layout: Layout, parser: RowParser) -> Iterator[Rows]:
        for chunk in self._chunks():
            yield from parser.parse(chunk.from_line(len(layout.preamble) + 1))

    def _read_column(self, layout: Layout, column: Column) -> Iterator[Rows]:
        return self._rows(layout, RowParser(layout, [column.index], (), BadLines(layout.file)))

    def _packed_columns(self, layout: Layout, hints: ReadHints) -> Iterator[tuple[int, int]]:
        for column in may_be_packed(layout, hints):
            rest = (rows.numbers[column.index] for rows in self._read_column(layout, column))
            # The sample alone rules out most columns, and then no more is read.
            batches = chain([sampled_numbers(layout, column)[:100]], rest)
            header, first = f"{column.header} {column.unit}", layout.sample[0][column.index]
            if (n_digits := packed_digits(header, first, batches)) is not None:
                yield column.index, n_digits

    def _assign(self, timings: Sequence[Timing]) -> Iterator[FileChannel]:
        timed = {index for timing in timings for index in timing.columns}
        columns = [
            column
            for column in self._layout.columns
            if column.index not in timed
            and (column.kind == "number" or (column.kind == "empty" and column.header))
        ]
        for name, column in unique_names(columns).items():
            before = [timing for timing in timings[1:] if timing.columns[0] < column.index]
            timing = before[-1] if before else next(iter(timings), None)
            clock = f"column {before[-1].columns[0] + 1}" if before else ""
            whole = FileChannel(name, column.unit, clock, aliases_of(column, name))
            for sensor, channel in self._by_sensor(whole, column, is_alone=len(columns) == 1):
                group = self._groups.setdefault(channel.clock, _Group(timing, {}, sensor))
                group.columns[channel.name] = column.index
                yield channel

    def _by_sensor(
        self, whole: FileChannel, column: Column, is_alone: bool
    ) -> Iterator[tuple[str | None, FileChannel]]:
        """The column as a channel of each sensor that fills it."""
        if not (sensors := self._sensors):
            yield None, whole
            return
        samples = {label: sensors.sample(self._layout, label) for label in sensors.labels}
        filling = [
            label
            for label, rows in samples.items()
            if not rows or any(row[column.index] not in MISSING for row in rows)
        ] or list(samples)
        stem = column.name if whole.name == column.header else whole.name
        for label in filling:
            title = sensors.title(label)
            channel = replace(whole, clock=f"{whole.clock} of {title}")
            if len(filling) > 1:
                aliases = (whole.name, *whole.aliases, *[title] * is_alone)
                channel = replace(channel, name=f"{stem} ({title})", aliases=aliases)
            yield label, channel

    def _sensor_findings(self) -> Iterator[Finding]:
        if sensors := self._sensors:
            file, labels = self._layout.file, ", ".join(map(quoted, sensors.labels[:8]))
            message = (
                f"{file}: column {sensors.column.label!r} tells {len(sensors.labels)} sensors "
                f"apart ({labels}), and each has channels of its own"
            )
            yield Finding("info", "sensors_interleaved", message, file=file)

    def blocks(self, names: Collection[str]) -> Iterator[Block]:
        layout, sensors, damage = self._layout, self._sensors, BadLines(self._layout.file)
        groups = {
            clock: replace(group, columns=columns)
            for clock, group in self._groups.items()
            if (columns := {name: i for name, i in group.columns.items() if name in names})
        }
        readers = {clock: group.timing.reader() for clock, group in groups.items() if group.timing}
        wanted = {index for group in groups.values() for index in group.columns.values()}
        wanted |= {sensors.column.index} if sensors else set()
        timed = {i for group in groups.values() if group.timing for i in group.timing.columns}
        for rows in self._rows(layout, RowParser(layout, wanted, timed, damage)):
            for line in sensors.stray_lines(rows) if sensors else ():
                damage.note("line_skipped", line, "it names none of the sensors")
            for clock, group in groups.items():
                own = sensors.rows_of(rows, group.sensor) if sensors and group.sensor else rows
                times = readers[clock](own) if group.timing and len(own.lines) else None
                if self._ignores_stamps and times is not None:
                    times = np.where(np.isinf(times), np.nan, times)
                values = {name: own.numbers[index] for name, index in group.columns.items()}
                yield from timed_block(clock, values, times, own, damage)
        self.findings = self._opening + damage.findings()


def timed_block(
    clock: str, values: Mapping[str, Floats], times: Floats | None, rows: Rows, damage: BadLines
) -> Iterator[Block]:
    """The rows as a block, if there are any. A time is NaN if left empty, and inf if unreadable."""
    if times is not None and not np.isfinite(times).all():
        valued = np.any([np.isfinite(column) for column in values.values()], axis=0)
        for line in rows.lines[valued & np.isinf(times)]:
            damage.note("time_unreadable", line, "it has no readable time, so it is not used")
        keep = np.isfinite(times) | (np.isnan(times) & valued)
        damage.weigh(values, keep)
        values, times = {name: column[keep] for name, column in values.items()}, times[keep]
    else:
        damage.weigh(values)
    if len(rows.lines if times is None else times):
        yield Block(clock, values, times)


def unique_names(columns: Sequence[Column]) -> dict[str, Column]:
    """Columns that share a header are told apart by their numbers."""
    counts = Counter(column.label for column in columns)
    return {
        c.label if counts[c.label] == 1 else f"{c.label} (column {c.index + 1})": c for c in columns
    }


def aliases_of(column: Column, name: str) -> tuple[str, ...]:
    # Where channels are named by numbers, a column's own number would be taken for another's name.
    number = "" if column.name.isdigit() else str(column.index + 1)
    others = dict.fromkeys([column.header, column.name, number])
    return tuple(other for other in others if other and other != name)


def _timings(layout: Layout, hints: ReadHints, rate_hz: float | None) -> list[Timing]:
    try:
        first = find_timing(layout, hints, rate_hz)
    except InputError:
        if not (hints.ignore_stamps and rate_hz):
            raise
        first = None
    if not first:
        return []
    further = further_time_columns(layout, layout.columns[first.columns[-1]])
    return [first, *(timing_of(column, layout, hints, rate_hz) for column in further)]
