"""Parsing chunks of lines into columns: by Arrow where they are clean, else line by line.

A footer is dropped, and so is a last line that a power loss may have cut short.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv

from slamline.analysis.signal.arrays import Floats, Indices
from slamline.common.errors import InputError
from slamline.readers import limits
from slamline.readers.text.cells import (
    MISSING,
    SPACES,
    AmbiguousNumberError,
    is_comment,
    is_value,
    parse_number,
    quoted,
    split_cells,
)
from slamline.readers.text.chunks import Chunk
from slamline.readers.text.layout import Column, Layout, both_lack_time, padded
from slamline.readers.text.plain_numbers import plain_numbers
from slamline.readers.times.parse_dates import stamp_kind
from slamline.schemas.findings import Finding

# With more faulty lines than both of these, the file's layout has been misjudged.
_MAX_FAULTS = 100
_MAX_SHARE = 0.1

_TEXTS = ("datetime", "date", "time", "text")
# A faulty chunk is halved until it is this short, so that Arrow still parses most of it.
_FEW_LINES = 256
_COMMENT = re.compile(rb"\n(?:#(?![A-Z][A-Z/])|//)[^\n]*")

_CUT_VALUE = re.compile(r"-?\d[-+/:.,TeE\d ]*")


@dataclass
class BadLines:
    """Counts a text file's faults, so that each kind is reported once, at its first line."""

    file: str
    _first: dict[tuple[str, str | None], str] = field(default_factory=dict)
    _counts: dict[tuple[str, str | None], int] = field(default_factory=dict)
    _largest: dict[str, tuple[float, float]] = field(default_factory=dict)

    def note(self, code: str, line: int, what: str, channel: str | None = None) -> None:
        key = (code, channel)
        self._first.setdefault(key, f"{self.file}, line {line}: {what}")
        self._counts[key] = self._counts.get(key, 0) + 1
        # One channel's bad cells do not stop the others from being read.
        if channel is None and self._counts[key] > max(_MAX_FAULTS, _MAX_SHARE * line):
            message = f"{self._first[key]}; too many lines have this fault to read the file"
            raise InputError(message, code)

    def weigh(self, values: Mapping[str, Floats], keep: np.ndarray | None = None) -> None:
        """Note each channel's largest value in the rows that are kept, and in the others."""
        for name, column in values.items():
            kept, lost = self._largest.get(name, (-np.inf, -np.inf))
            if keep is not None:
                lost = np.fmax.reduce(column[~keep], initial=lost)
            kept = np.fmax.reduce(column if keep is None else column[keep], initial=kept)
            self._largest[name] = kept, lost

    def findings(self) -> list[Finding]:
        found = []
        for (code, channel), message in self._first.items():
            more = self._counts[code, channel] - 1
            text = f"{message} (and {more:,} more)" if more else message
            found.append(Finding("warning", code, text, channel=channel, file=self.file))
        for name, (kept, lost) in self._largest.items():
            if lost > kept:
                message = (
                    f"{self.file}: a row with no readable time holds {lost:.6g}, more than the "
                    f"{kept:.6g} of any that is used; correct its time"
                )
                found.append(
                    Finding("warning", "time_unreadable", message, channel=name, file=self.file)
                )
        return found


@dataclass(frozen=True)
class Rows:
    """Columns by their index, and the line that each row is on. Blank lines are left out."""

    numbers: Mapping[int, Floats]
    stamps: Mapping[int, pa.Array]
    lines: Indices

    def only(self, keep: np.ndarray) -> "Rows":
        numbers = {index: values[keep] for index, values in self.numbers.items()}
        stamps = {index: texts.filter(keep) for index, texts in self.stamps.items()}
        return Rows(numbers, stamps, self.lines[keep])


class RowParser:
    """Reads some of a file's columns. A damaged row is kept, with every value missing.

    Text that is no number gives NaN, or inf in one of the `timed` columns.
    """

    def __init__(
        self, layout: Layout, wanted: Collection[int], timed: Collection[int], damage: BadLines
    ) -> None:
        self._layout, self._timed, self._damage = layout, timed, damage
        self._width = len(layout.columns)
        valued = [c for c in layout.columns if c.kind not in ("text", "empty")]
        self._needed = valued[-1].index + 1 if valued else 1
        # The first column of values is always read, as it shows which lines are data.
        indices = sorted({*wanted, *timed, *(column.index for column in valued[:1])})
        self._columns = [layout.columns[index] for index in indices]
        self._preamble = {line.strip() for line in layout.preamble}

    def parse(self, chunk: Chunk) -> Iterator[Rows]:
        if chunk.last:
            chunk = _without_ending(chunk, self._layout, self._damage)
        if not chunk.n_lines:
            return
        if rows := self._as_plain_numbers(chunk) or self._by_arrow(chunk):
            yield rows
        elif len(data := _COMMENT.sub(b"\n", chunk.data)) < len(chunk.data):
            yield from self.parse(Chunk(data, chunk.first_line, chunk.n_lines))
        elif chunk.n_lines > _FEW_LINES and not self._is_mostly_blank(chunk):
            for half in _halves(chunk):
                yield from self.parse(half)
        else:
            cells = self._data_lines(chunk)
            batch_rows = max(limits.BLOCK_SAMPLES // 16 // self._width, 1)
            while batch := list(islice(cells, batch_rows)):
                yield self._by_cell(batch)

    def _is_mostly_blank(self, chunk: Chunk) -> bool:
        """Arrow would fill a whole row for each blank line."""
        return chunk.n_lines * self._width > 2 * len(chunk.data)

    def _as_plain_numbers(self, chunk: Chunk) -> Rows | None:
        layout = self._layout
        if self._is_mostly_blank(chunk) or any(c.kind != "number" for c in layout.columns):
            return None
        data = _single_spaced(chunk.data) if layout.delimiter == SPACES else chunk.data
        columns = plain_numbers(data, chunk.n_lines, self._width, layout.delimiter, layout.decimal)
        if columns is None:
            return None
        # A view would keep the columns that are not wanted in memory too.
        own = np.asarray if len(self._columns) == self._width else np.copy
        lines = np.arange(chunk.first_line, chunk.first_line + chunk.n_lines)
        return Rows({c.index: own(columns[c.index]) for c in self._columns}, {}, lines)

    def _by_arrow(self, chunk: Chunk) -> Rows | None:
        if self._is_mostly_blank(chunk):
            return None
        try:
            table = self._read_csv(chunk.data)
        except pa.ArrowInvalid:
            return None
        if table.num_rows != chunk.n_lines:  # A stray quote has swallowed lines.
            return None
        lines = np.arange(chunk.first_line, chunk.first_line + chunk.n_lines)
        if all(column.null_count for column in table.columns):
            keep = np.any([column.is_valid().to_numpy() for column in table.columns], axis=0)
            for row in np.flatnonzero(~keep):
                keep[row] = not self._is_blank(chunk.lines[row])
            table, lines = table.filter(keep), lines[keep]
        pairs = list(zip(self._columns, table.columns, strict=True))
        return Rows(
            {c.index: array.to_numpy() for c, array in pairs if c.kind not in _TEXTS},
            {c.index: array.combine_chunks() for c, array in pairs if c.kind in _TEXTS},
            lines,
        )

    def _read_csv(self, data: bytes) -> pa.Table:
        layout = self._layout
        types = {
            str(column.index): pa.string() if column.kind in _TEXTS else pa.float64()
            for column in self._columns
        }
        data = _single_spaced(data) if layout.delimiter == SPACES else data
        width = self._width
        if layout.ragged:
            first_line = data[: data.find(b"\n")].decode(errors="replace")
            found = len(split_cells(first_line, layout.delimiter))
            width = min(max(found, self._columns[-1].index + 1), width)
        return csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(
                column_names=[str(index) for index in range(width)],
                use_threads=False,
                block_size=len(data) + 1,
            ),
            csv.ParseOptions(delimiter=layout.delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=list(MISSING),
                strings_can_be_null=True,
                decimal_point=layout.decimal,
            ),
        )

    def _is_blank(self, line: str) -> bool:
        delimiter = self._layout.delimiter
        return not line.strip(f' \t"{delimiter}') or is_comment(line, delimiter)

    def _data_lines(self, chunk: Chunk) -> Iterator[tuple[int, Sequence[str]]]:
        for number, line in enumerate(chunk.lines, chunk.first_line):
            if self._is_blank(line) or line.strip() in self._preamble:
                continue
            cells = split_cells(line, self._layout.delimiter)
            fits = len(cells) >= self._needed or self._layout.ragged
            fits = fits and not any(cells[self._width :])
            if not any(cell in MISSING or is_value(cell) for cell in cells if cell):
                self._check_not_other_header(number, cells)
                if not (fits and self._width == 1):
                    if not line.startswith(";"):
                        self._damage.note("line_skipped", number, f"{quoted(line)} is not data")
                    continue
            if not fits:
                what = f"{len(cells)} cells where {self._width} are expected, so it is not used"
                self._damage.note("row_damaged", number, what)
            yield number, padded(cells if fits else [], self._width)

    def _check_not_other_header(self, line: int, cells: Sequence[str]) -> None:
        headers = [column.header for column in self._layout.columns]
        if len(cells) > 1 and any(cell in headers for cell in cells if cell):
            message = f"{self._layout.file}, line {line}: a second header names other columns"
            raise InputError(f"{message}; split the file there", "header_mismatch")

    def _by_cell(self, batch: Sequence[tuple[int, Sequence[str]]]) -> Rows:
        numbers, stamps = {}, {}
        for column in self._columns:
            cells = [(line, row[column.index]) for line, row in batch]
            if column.kind in _TEXTS:
                texts = [None if cell in MISSING else cell for _, cell in cells]
                stamps[column.index] = pa.array(texts, pa.string())
            else:
                numbers[column.index] = np.array([self._number(column, *cell) for cell in cells])
        return Rows(numbers, stamps, np.array([line for line, _ in batch]))

    def _number(self, column: Column, line: int, cell: str) -> float:
        if cell in MISSING:
            return np.nan
        try:
            value = parse_number(cell, self._layout.decimal)
        except AmbiguousNumberError as error:
            message = f"{self._layout.file}, line {line}: {error}"
            raise InputError(message, "number_ambiguous") from None
        if value is None and column.index in self._timed:
            return np.inf
        if value is None:
            what = f"{quoted(cell)} in column {column.label!r} is not a number; taken as missing"
            self._damage.note("not_a_number", line, what, column.label)
        return np.nan if value is None else value


def _halves(chunk: Chunk) -> tuple[Chunk, Chunk]:
    data = chunk.data
    middle = data.rfind(b"\n", 0, len(data) // 2) + 1 or data.find(b"\n") + 1
    n_first = data.count(b"\n", 0, middle)
    return (
        Chunk(data[:middle], chunk.first_line, n_first),
        Chunk(data[middle:], chunk.first_line + n_first, chunk.n_lines - n_first),
    )


def _single_spaced(data: bytes) -> bytes:
    """One space between cells, and none at either end of a line."""
    text = np.frombuffer(data.translate(bytes.maketrans(b"\t\r", b"  ")), np.uint8)
    space = text == ord(" ")
    text = text[~(space & np.roll(space | (text == ord("\n")), -1))]
    return bytes(text[~((text == ord(" ")) & np.roll(text == ord("\n"), 1))].data)


def _without_ending(chunk: Chunk, layout: Layout, damage: BadLines) -> Chunk:
    """A file's last chunk less its footer, and with its unfinished line only if that is whole."""
    data, n_lines = chunk.data, chunk.n_lines
    tail_is_data = _starts_as_data(chunk.tail, layout) or chunk.tail.strip() in ("-", "+")
    if tail_is_data and not chunk.cut and _is_whole(chunk.tail, data, layout):
        return Chunk(data + chunk.tail.encode() + b"\n", chunk.first_line, n_lines + 1)
    end = len(data)
    while end and not tail_is_data:
        start = data.rfind(b"\n", 0, end - 1) + 1
        line = data[start:end].decode(errors="replace")
        above = data[data.rfind(b"\n", 0, max(start - 1, 0)) + 1 : start].decode(errors="replace")
        if _starts_as_data(line, layout) or _are_untimed_readings(line, above, layout):
            break
        end, n_lines = start, n_lines - 1
    if tail_is_data or chunk.cut:
        what = "the file is cut off here; the lines before it are read"
        damage.note("file_truncated", chunk.first_line + chunk.n_lines, what)
    return Chunk(data[:end], chunk.first_line, n_lines)


def _starts_as_data(line: str, layout: Layout) -> bool:
    cells = zip(split_cells(line, layout.delimiter), layout.columns, strict=False)
    filled = ((cell, column.kind) for cell, column in cells if cell and column.kind != "text")
    first, kind = next(filled, ("", "empty"))
    if is_comment(line, layout.delimiter) or not first or (kind == "number" and stamp_kind(first)):
        return False
    return first in MISSING - {"-", "--"} or is_value(first) or bool(_CUT_VALUE.fullmatch(first))


def _are_untimed_readings(line: str, above: str, layout: Layout) -> bool:
    rows = [split_cells(each, layout.delimiter) for each in (line, above)]
    key = next((column.index for column in layout.columns if column.kind != "text"), 0)
    return len(rows[0]) >= len(layout.columns) and both_lack_time(rows[0], rows[1], key)


def _is_whole(tail: str, before: bytes, layout: Layout) -> bool:
    """Whether a last line with no line end is as long, in cells and digits, as those before it."""
    if tail.endswith("\r"):
        return True
    cells = split_cells(tail, layout.delimiter)
    lines = before[-(1 << 18) :].decode(errors="replace").split("\n")[-200:-1]
    earlier = [split_cells(s, layout.delimiter) for s in lines if _starts_as_data(s, layout)]
    alike = [row[-1] for row in earlier if len(row) == len(cells)]
    if not alike or re.search(r"\d[eE][-+]?0?$", cells[-1]):
        return not earlier or cells[-1][-3:].lower() in {cell[-3:].lower() for cell in alike}
    if layout.columns[min(len(cells), len(layout.columns)) - 1].kind == "text":
        return True
    return _precision(cells[-1]) >= min(map(_precision, alike))


def _precision(cell: str) -> int:
    """The length of a number from its decimal mark on; -1 for an empty cell."""
    return len(cell.lstrip("+-0123456789")) if cell.strip("+-") else -1
