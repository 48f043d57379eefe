"""Finding the table in a text file: where its data starts, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from operator import itemgetter
from statistics import mode
from typing import Literal

import numpy as np

from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError
from slamline.readers.limits import check_channel_count
from slamline.readers.text.cells import (
    MISSING,
    SPACES,
    AmbiguousNumberError,
    could_be_thousands,
    decimal_mark,
    find_delimiter,
    is_number,
    is_value,
    parse_number,
    split_lines,
)
from slamline.readers.text.chunks import Chunk
from slamline.readers.text.column_names import names_time, split_header
from slamline.readers.text.preamble import Header, find_header
from slamline.readers.times.parse_dates import StampKind, stamp_kind
from slamline.schemas.findings import Finding

Kind = Literal["number", "text", "empty"] | StampKind

SAMPLE_LINES = 2000
# Rows whose every cell is examined.
_EXAMINED_ROWS = 60
_ANY_DIGIT = str.maketrans("023456789", "111111111")


@dataclass(frozen=True)
class Column:
    """`header` is as written, and empty if there is none. `name` is that less its unit."""

    index: int
    header: str
    name: str
    unit: str | None
    kind: Kind

    @property
    def label(self) -> str:
        return self.header or str(self.index + 1)


@dataclass(frozen=True)
class Layout:
    """`preamble` is the lines above the data, and `sample` the first rows of it, all as wide.

    Rows of a `ragged` file leave out their last cells when those are empty. `packed` has the
    columns that hold HHMMSS, each with the number of further digits that it has before any mark.
    """

    file: str
    delimiter: str
    decimal: str
    columns: tuple[Column, ...]
    preamble: tuple[str, ...]
    sample: Sequence[Sequence[str]]
    ragged: bool = False
    findings: tuple[Finding, ...] = ()
    packed: Mapping[int, int] = field(default_factory=dict)


def find_layout(head: Chunk, file: str, delimiter: str | None = None) -> Layout:
    """The layout of a file that starts with this chunk."""
    lines = head.first_lines(SAMPLE_LINES)
    if head.tail and len(lines) < 3:
        lines.append(head.tail)
    delimiter = delimiter or find_delimiter(lines)
    rows = split_lines(lines, delimiter)
    check_channel_count(file, max(map(len, rows[-_EXAMINED_ROWS:]), default=0))
    start, key = _find_data(rows, file)
    data = _data_rows(rows[start:], key)
    width, ragged = _width(data, delimiter)
    sample = [
        row if len(row) == width else padded(row, width)
        for row in data
        if ragged or len(row) >= width - 1
    ]
    kinds = [_kind_of([row[i] for row in _spread(sample)]) for i in range(width)]
    n_filled = sum(map(any, rows[start:]))
    is_prose = delimiter == SPACES and kinds.count("text") > width / 2
    if len(data) < 2 or len(data) < n_filled / 4 or is_prose:
        raise _no_data(file)
    header = find_header(lines[:start], delimiter, kinds, file)
    findings = list(_unfilled(header.names[width:], file))
    if len(header.names) > width:
        width, ragged = len(header.names), True
        check_channel_count(file, width)
        sample, kinds = [padded(row, width) for row in sample], kinds + ["empty"] * width
    columns = tuple(_column(i, header, kinds[i]) for i in range(width))
    decimal, in_doubt = _decimal(sample, delimiter, head.data)
    if in_doubt:
        message = f"{file}: the comma in numbers such as 1,234 is read as a decimal mark"
        findings.append(Finding("warning", "number_ambiguous", message, file=file))
    preamble = tuple(lines[:start])
    return Layout(file, delimiter, decimal, columns, preamble, sample, ragged, tuple(findings))


def sampled_numbers(layout: Layout, column: Column) -> Floats:
    """One for each row of the sample; NaN where it holds none."""
    if layout.decimal == ".":
        with suppress(ValueError):
            return np.fromiter(map(float, map(itemgetter(column.index), layout.sample)), np.float64)

    def number(cell: str) -> float | None:
        with suppress(AmbiguousNumberError):  # Reading the rows reports it, with its line.
            return parse_number(cell, layout.decimal)
        return None

    return np.array([number(row[column.index]) for row in layout.sample], np.float64)


def _unfilled(names: Sequence[str], file: str) -> Iterator[Finding]:
    """Names beyond the data's last column may mean that every name is over the wrong one."""
    if any(not re.match(r"(?i)comment|note|remark|event|mark", name) for name in names):
        message = (
            f"{file}: the header has {len(names)} more column(s) than the first rows; the last "
            "are taken to be empty, so check that each name is over its own column"
        )
        yield Finding("warning", "header_mismatch", message, file=file)


def _no_data(file: str) -> InputError:
    message = f"{file} has no rows of numbers in its first {SAMPLE_LINES:,} lines"
    return InputError(message, "no_data")


def padded(row: Sequence[str], width: int) -> list[str]:
    return [*row[:width], *[""] * (width - len(row))]


def _spread(rows: Sequence[Sequence[str]]) -> Sequence[Sequence[str]]:
    """A few rows from all through a sample."""
    return rows[:: len(rows) // _EXAMINED_ROWS + 1]


def _kind_of(cells: Sequence[str]) -> Kind:
    kinds = Counter(_kind_of_cell(cell) for cell in cells if cell not in MISSING)
    if kinds.keys() - {"text"}:
        del kinds["text"]
    return kinds.most_common(1)[0][0] if kinds else "empty"


def _kind_of_cell(cell: str) -> Kind:
    """20240517100000 is a number too."""
    if is_number(cell):
        return (stamp_kind(cell) if len(cell) >= 14 else None) or "number"
    return stamp_kind(cell) or "text"


def _find_data(rows: Sequence[Sequence[str]], file: str) -> tuple[int, int]:
    """The first row of data, and the first column in which such rows have a value."""
    shapes = [[is_value(cell) for cell in row] for row in _spread(list(filter(any, rows)))]
    shapes = [shape for shape in shapes if any(shape)]
    if not shapes:
        raise _no_data(file)
    late = shapes[len(shapes) // 3 :]
    key, n_values = mode(shape.index(True) for shape in late), mode(map(sum, late))
    kind = _kind_of(list(islice((r[key] for r in rows[len(rows) // 2 :] if _is_data(r, key)), 20)))
    width = mode(map(len, late))
    candidates = (
        index
        for index, row in enumerate(rows)
        if _is_data(row, key)
        and kind in (_kind_of([row[key]]), "empty")
        and (len(row) >= width or sum(map(is_value, row)) >= n_values)
    )
    first = next(candidates, 0)
    # Numbers above the header, such as a serial number or a row of gains, are not data.
    if not any(_is_names(row, n_values) for row in rows[:first]):
        ahead = range(first + 1, min(first + 8, len(rows) - 1))
        if names_at := next((i for i in ahead if _is_names(rows[i], max(n_values, 2))), None):
            first = next((index for index in candidates if index > names_at), first)
    while first and len(row := rows[first - 1]) >= width:
        beside = (rows[first], rows[first - 2] if first > 1 else ())
        if not (_is_data_with_gaps(row) or any(both_lack_time(row, r, key) for r in beside)):
            break
        first -= 1
    return first, key


def both_lack_time(row: Sequence[str], other: Sequence[str], key: int) -> bool:
    """Whether two rows have readings, and one word such as "no fix" in place of their times.

    Rows of gains above the data, or of totals below it, each start with a word of their own.
    """
    if min(len(row), len(other)) <= key or row[key] != other[key] or is_value(row[key]):
        return False
    return all(any(map(is_value, each[key + 1 :])) for each in (row, other))


def _is_data_with_gaps(row: Sequence[str]) -> bool:
    is_filled = row[0] in MISSING and any(cell.strip("-") for cell in row)
    return is_filled and all(cell in MISSING or is_value(cell) for cell in row)


def _is_data(row: Sequence[str], key: int) -> bool:
    return len(row) > key and is_value(row[key])


def _data_rows(rows: Sequence[list[str]], key: int) -> list[list[str]]:
    """Cells that differ only in their digits are alike, so few need to be examined."""
    with suppress(IndexError):
        shapes = "\n".join([row[key] for row in rows]).translate(_ANY_DIGIT).split("\n")
        if all(map(is_value, set(shapes))):
            return list(rows)
    return [row for row in rows if _is_data(row, key)]


def _is_names(row: Sequence[str], n_values: int) -> bool:
    filled = [cell for cell in row if cell not in MISSING]
    return len(filled) >= n_values and not any(map(is_value, filled))


def _width(data: Sequence[Sequence[str]], delimiter: str) -> tuple[int, bool]:
    counts = Counter(map(len, data))
    common = [width for width, count in counts.items() if count > max(len(data) / 500, 2)]
    if delimiter == SPACES or len(common) < 2:
        return counts.most_common(1)[0][0], False
    return max(common), True


def _column(index: int, header: Header, kind: Kind) -> Column:
    text = " ".join(header.names[index].split()) if index < len(header.names) else ""
    name, unit = split_header(text)
    stated = header.units[index] if index < len(header.units) else None
    if stated in ("S", "MS", "US", "NS") and names_time(name):
        stated = stated.lower()
    return Column(index, text, name, stated or unit, kind)


def _decimal(sample: Sequence[Sequence[str]], delimiter: str, data: bytes) -> tuple[str, bool]:
    """The decimal mark, and whether it may instead separate thousands."""
    cells = [cell for row in _spread(sample) for cell in row]
    if mark := decimal_mark(cells):
        return mark, False
    if any("," in cell and could_be_thousands(cell) for cell in cells):
        return ",", delimiter != ";"
    if any(map(could_be_thousands, cells)) or delimiter == ",":
        return ".", False
    return "," if re.search(rb"\d,\d", data[-(1 << 16) :]) else ".", False
