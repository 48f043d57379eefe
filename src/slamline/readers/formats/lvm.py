"""LabVIEW measurement files (LVM), with one header or with one for each segment."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import pyarrow as pa

from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError
from slamline.readers.limits import check_channel_count
from slamline.readers.recording import Block, Clock, FileChannel, Format, ReadHints, Recording
from slamline.readers.text.cells import is_number
from slamline.readers.text.chunks import Chunk, encoding_of, text_chunks
from slamline.readers.text.column_names import as_unit, split_header
from slamline.readers.text.layout import Column, Layout
from slamline.readers.text.rows import BadLines, RowParser, Rows
from slamline.readers.text.text_recording import aliases_of, timed_block, unique_names
from slamline.readers.times.parse_dates import instant, parse_stamps
from slamline.schemas.findings import Finding, Severity

_X_VALUE = "X_Value"

# Each header line's cells by its first one. A later line replaces an earlier of the same name.
_Fields = Mapping[str, Sequence[str]]

_SIGNATURE = "LabVIEW Measurement"
_HEADER_LINE = re.compile(rb"\n(?!NaN|Inf)([A-Za-z*][^\n]*)")
# A segment that starts within this of the end of the one before continues it: the stamps in
# headers come from the computer's clock, not the sampling clock.
_STAMP_JITTER_S = 0.02


@dataclass(frozen=True)
class _SegmentClock:
    """One channel's in one segment. `x_column` holds its times, if any does.

    LabVIEW rounds the step that it writes, by up to `step_error_s`.
    """

    x_column: int | None
    began: datetime | None
    x0_s: float
    step_s: float
    step_error_s: float
    n_samples: int


@dataclass
class _Cursor:
    """Where the next row falls on one clock."""

    first: _SegmentClock
    columns: dict[str, int]
    step_s: float
    shift_s: float = 0.0
    next_s: float | None = None

    def start_segment(self, base: _SegmentClock) -> None:
        # Either X0 runs on from segment to segment, or it starts again and the stamp moves.
        self.shift_s = 0.0
        if base.x0_s == self.first.x0_s and base.began and self.first.began:
            self.shift_s = (base.began - self.first.began).total_seconds()
        start_s = self.shift_s + base.x0_s
        slack_s = max(_STAMP_JITTER_S, self.step_s) + abs(start_s) * self._drift
        if self.next_s is not None and abs(start_s - self.next_s) <= slack_s:
            self.shift_s += self.next_s - start_s
        else:
            self.next_s = start_s

    @property
    def _drift(self) -> float:
        return min(self.first.step_error_s / self.step_s, 1e-3) if self.step_s else 0.0

    def times(self, rows: Rows) -> Floats:
        if self.first.x_column is None:
            times = (self.next_s or 0.0) + np.arange(len(rows.lines)) * self.step_s
        else:
            times = rows.numbers[self.first.x_column] + self.shift_s
        if len(known := times[np.isfinite(times)]):
            self.next_s = float(known[-1]) + self.step_s
        return times


class _LvmRecording(Recording):
    def __init__(self, path: Path, hints: ReadHints) -> None:
        self._path, self._hints, file = path, hints, path.name
        head = next(text_chunks(path))
        delimiter = "," if b"\nSeparator,Comma" in head.data else "\t"
        fields, data = next(_segments(iter([head]), delimiter), ({}, head))
        if _X_VALUE not in fields:
            raise InputError(f"{file} has no {_X_VALUE} line followed by data", "no_data")
        # Old files do not state their decimal mark, and may use another in their headers.
        has_commas = delimiter != "," and re.search(rb"(?m)(^|\t)-?\d+,\d", data.data[:4096])
        columns = _columns_of(fields, file)
        self._layout = Layout(file, delimiter, "," if has_commas else ".", columns, (), (), True)
        self._bases = _clocks_of(fields, file)
        self._columns = unique_names([columns[index] for index in self._bases])
        names = {base: f"column {index + 1}" for index, base in reversed(self._bases.items())}
        self.channels = tuple(
            FileChannel(name, c.unit, names[self._bases[c.index]], aliases_of(c, name))
            for name, c in self._columns.items()
        )
        self.clocks = {name: Clock(epoch=base.began) for base, name in names.items()}
        self._opening = [f for base in names for f in self._rounding(base)][:1]
        self.findings = list(self._opening)

    def _step_s(self, base: _SegmentClock) -> float:
        """The user's rate, where the file's step is a rounding of it."""
        step_s = 1 / self._hints.rate_hz if self._hints.rate_hz else np.inf
        return step_s if abs(step_s - base.step_s) <= base.step_error_s else base.step_s

    def _rounding(self, base: _SegmentClock) -> Iterator[Finding]:
        if base.x_column is not None or self._step_s(base) != base.step_s:
            return
        rate_hz, error = 1 / base.step_s, base.step_error_s / base.step_s
        is_round = abs(rate_hz - round(rate_hz)) < 1e-6
        if error > 1e-4 and (error > 0.02 or not is_round):
            severity: Severity = "warning" if error > 0.005 else "info"
            message = (
                f"{self._path.name}: Delta_X is rounded, so its rate of {rate_hz:.6g} Hz may be "
                f"{error:.2%} out; give the sample rate to correct it"
            )
            yield Finding(severity, "rate_rounded", message, file=self._path.name)

    def blocks(self, names: Collection[str]) -> Iterator[Block]:
        layout, damage = self._layout, BadLines(self._path.name)
        cursors: dict[str, _Cursor] = {}
        for channel in (channel for channel in self.channels if channel.name in names):
            base = self._bases[index := self._columns[channel.name].index]
            cursor = cursors.setdefault(channel.clock, _Cursor(base, {}, self._step_s(base)))
            cursor.columns[channel.name] = index
        wanted = [index for cursor in cursors.values() for index in cursor.columns.values()]
        timed = [c.first.x_column for c in cursors.values() if c.first.x_column is not None]
        parser = RowParser(layout, wanted, timed, damage)
        bases, n_rows = self._bases, 0
        for fields, chunk in _segments(text_chunks(self._path), layout.delimiter):
            if fields:
                bases, n_rows = self._checked(fields, chunk.first_line), 0
                for cursor in cursors.values():
                    cursor.start_segment(bases[min(cursor.columns.values())])
            for rows in parser.parse(chunk):
                for clock, cursor in cursors.items():
                    own = _without_padding(rows, n_rows, bases, min(cursor.columns.values()))
                    values = {name: own.numbers[index] for name, index in cursor.columns.items()}
                    yield from timed_block(clock, values, cursor.times(own), own, damage)
                n_rows += len(rows.lines)
        self.findings = self._opening + damage.findings()

    def _checked(self, fields: _Fields, line: int) -> dict[int, _SegmentClock]:
        bases = _clocks_of(fields, self._path.name)
        steps, first = ({i: b.step_s for i, b in each.items()} for each in (bases, self._bases))
        if steps != first or _columns_of(fields, self._path.name) != self._layout.columns:
            message = f"{self._path.name}, line {line}: the channels, units or rates change"
            raise InputError(f"{message}; split the file there", "header_mismatch")
        return bases


def _without_padding(
    rows: Rows, n_before: int, bases: dict[int, _SegmentClock], column: int
) -> Rows:
    """A slower channel fills only the first rows of each segment."""
    longest = max(base.n_samples for base in bases.values())
    if bases[column].n_samples in (0, longest):
        return rows
    keep = (n_before + np.arange(len(rows.lines))) % longest < bases[column].n_samples
    return Rows({i: values[keep] for i, values in rows.numbers.items()}, {}, rows.lines[keep])


def _segments(chunks: Iterator[Chunk], delimiter: str) -> Iterator[tuple[_Fields, Chunk]]:
    """Stretches of data, each with the header's fields if it is the first of a segment."""
    fields: dict[str, list[str]] = {}
    is_new = in_special = False
    for chunk in chunks:
        line = chunk.first_line
        # The parts alternate: lines of data, then one line of a header.
        parts = _HEADER_LINE.split(b"\n" + chunk.data[:-1] if chunk.data else b"")
        for position, part in enumerate(parts):
            n_lines, is_last = part.count(b"\n"), position == len(parts) - 1
            if position % 2:
                cells = [cell.strip() for cell in part.decode(errors="replace").split(delimiter)]
                if cells[0].endswith("_Special***"):
                    in_special = cells[0].startswith("***Start")
                elif not in_special and len(fields) < 100:
                    fields[cells[0]], is_new = cells, is_new or cells[0] == _X_VALUE
            elif (part.strip(b" \t\r\n,") and not in_special) or (is_last and chunk.last):
                data = Chunk(part[1:] + b"\n" if part else b"", line, n_lines)
                if is_last:
                    data = replace(data, last=chunk.last, tail=chunk.tail, cut=chunk.cut)
                yield dict(fields) if is_new else {}, data
                is_new = False
            line += n_lines + position % 2


def _columns_of(fields: _Fields, file: str) -> tuple[Column, ...]:
    headers = list(fields[_X_VALUE])
    while not headers[-1]:
        headers.pop()
    check_channel_count(file, len(headers))
    columns = []
    for index, header in enumerate(headers):
        name, unit = split_header(header)
        label = _cell(fields, "Y_Unit_Label", index)
        is_text = header == "Comment" or (header == _X_VALUE and not _has_x(fields))
        unit = as_unit(label) or label or unit
        columns.append(Column(index, header, name, unit, "text" if is_text else "number"))
    return tuple(columns)


def _clocks_of(fields: _Fields, file: str) -> dict[int, _SegmentClock]:
    """By the column of each channel that has samples."""
    clocks: dict[int, _SegmentClock] = {}
    x_column = 0
    for column in _columns_of(fields, file):
        if column.header == _X_VALUE:
            x_column = column.index
        elif column.kind == "number" and _cell(fields, "Samples", column.index) != "0":
            clocks[column.index] = _clock_of(fields, column, x_column, file)
    if not clocks:
        raise InputError(f"{file} has no channel with samples", "no_data")
    return clocks


def _clock_of(fields: _Fields, column: Column, x_column: int, file: str) -> _SegmentClock:
    def number(key: str, index: int = column.index) -> Decimal:
        text = _cell(fields, key, index)
        try:
            return Decimal(text.replace(",", ".") if is_number(text) else 0)
        except ArithmeticError:
            return Decimal(0)

    if (dimension := _cell(fields, "X_Dimension", column.index)) not in ("", "Time"):
        message = f"{file}: {column.header!r} is a function of {dimension}, not of time"
        raise InputError(message, "not_a_recording")
    step = number("Delta_X")
    # A shared column of times is that of the first channel after it.
    has_x = _has_x(fields) and step == number("Delta_X", x_column + 1)
    if not has_x and not 0 < float(step) < np.inf:
        raise InputError(
            f"{file}: {column.header!r} has no valid Delta_X (time step)", "file_damaged"
        )
    stamp = " ".join(_cell(fields, key, column.index) for key in ("Date", "Time"))
    stamps = parse_stamps(pa.array([stamp]), "datetime")
    day, seconds = stamps.days[0], stamps.seconds[0]
    return _SegmentClock(
        x_column if has_x else None,
        instant(day, seconds, zoned=False) if np.isfinite(day + seconds) else None,
        float(number("X0")),
        float(step),
        float(Decimal((0, (5,), int(step.as_tuple().exponent) - 1))),
        int(min(number("Samples"), Decimal(1 << 62))),
    )


def _has_x(fields: _Fields) -> bool:
    return _cell(fields, "X_Columns", 1) != "No"


def _cell(fields: _Fields, key: str, index: int) -> str:
    cells = fields.get(key, ())
    return cells[index] if 0 < index < len(cells) else ""


def _recognises(path: Path, head: bytes) -> bool:
    return head.decode(encoding_of(head), errors="replace").startswith(_SIGNATURE)


LVM = Format("LabVIEW LVM", _recognises, _LvmRecording)
