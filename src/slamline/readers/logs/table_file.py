"""A small table that a person made, as CSV in any dialect or as xlsx."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError, suggest
from slamline.readers import limits
from slamline.readers.detect import head_of
from slamline.readers.text.cells import (
    MISSING,
    SPACES,
    AmbiguousNumberError,
    decimal_mark,
    find_table_delimiter,
    is_value,
    parse_number,
    quoted,
    split_cells,
)
from slamline.readers.text.chunks import Chunk, text_chunks
from slamline.readers.text.column_names import split_header, words_of
from slamline.readers.text.layout import padded
from slamline.readers.text.preamble import is_units, spaced_names, unit_in_row
from slamline.readers.text.workbook import is_workbook, sheet_chunks, sheet_names
from slamline.schemas.unit_names import DOUBTS
from slamline.schemas.units import conversion_factor, converts, in_one_unit

Row = Sequence[str]

_ROWS_SEARCHED = 60
_EMPTY = MISSING | {"–", "—", "?", "n.a."}
_SUMMARIES = {"total", "totals", "sum", "average", "mean"}
_AMOUNT = re.compile(r"([-+−]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?)\s*([^\d\s.,+−–-].*)")
_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]")


@dataclass(frozen=True)
class TableColumn:
    """`name` is the header less its unit, and `key` the name's words in lower case."""

    index: int
    header: str
    name: str
    unit: str | None

    @property
    def key(self) -> str:
        return key_of(self.name)


def key_of(name: str) -> str:
    return " ".join(words_of(_BRACKETS.sub(" ", name)))


@dataclass(frozen=True)
class TableFile:
    """`rows` are as wide as `columns`, and `lines` are their numbers in the file."""

    file: str
    columns: tuple[TableColumn, ...]
    rows: Sequence[Row]
    lines: Sequence[int]
    delimiter: str

    def find(self, *names: str) -> TableColumn | None:
        """The column with the first of these names that there is, in any case and spacing."""
        by_key = {column.key.replace(" ", ""): column for column in reversed(self.columns)}
        keys = (key_of(name).replace(" ", "") for name in names)
        return next((by_key[key] for key in keys if key in by_key), None)

    def require(self, *names: str) -> TableColumn:
        if column := self.find(*names):
            return column
        nearest = suggest(names[0], [column.name for column in self.columns])
        raise InputError(f"{self.file} has no column {names[0]!r}{nearest}", "column_missing")

    def texts(self, column: TableColumn) -> list[str]:
        """Empty where a cell is empty or says so."""
        return ["" if row[column.index] in _EMPTY else row[column.index] for row in self.rows]

    def numbers(
        self, column: TableColumn, unit: str | None = None, default_unit: str | None = None
    ) -> Floats:
        """A column in `unit`, or as written if that is None. An empty cell is NaN.

        A value's unit is that in its cell, or else that in the header, or else `default_unit`.
        """
        values = np.full(len(self.rows), np.nan)
        for row, text in enumerate(self.texts(column)):
            if text:
                value, written = self.amount(column, row, unit, default_unit)
                values[row] = value * conversion_factor(written, unit) if unit else value
        return values

    def amount(
        self, column: TableColumn, row: int, like: str | None, default_unit: str | None = None
    ) -> tuple[float, str]:
        """A filled cell's number and its unit, which is checked to convert to `like`."""
        text = self.rows[row][column.index]
        try:
            value, unit = parse_number(text, self._decimal), column.unit or default_unit
            if like and not unit:
                unit = _bracketed(column.header, like)
            if value is None and like and (match := _AMOUNT.fullmatch(in_one_unit(text))):
                value, unit = parse_number(match[1], self._decimal), match[2]
            if value is None or not np.isfinite(value):
                raise InputError(f"{quoted(text)} is not a number", "not_a_number")
            if like and not unit:
                example = f"{column.name} ({like})"
                raise InputError(f"no unit; write the header as {example!r}", "unit_missing")
            if like and unit:
                conversion_factor(unit, like)
        except (InputError, AmbiguousNumberError) as error:
            code = getattr(error, "code", "number_ambiguous")
            raise InputError(f"{self.place(column, row)}: {error}", code) from None
        return value, unit or ""

    def place(self, column: TableColumn, row: int) -> str:
        return f"{self.file}, line {self.lines[row]}, column {column.header!r}"

    @cached_property
    def _decimal(self) -> str:
        cells = (cell for row in self.rows[:1000] for cell in row)
        return decimal_mark(cells) or ("," if self.delimiter == ";" else ".")


def _bracketed(header: str, like: str) -> str | None:
    """Once the quantity is known, `(LT)` is long tons, and `(tons)` is worth a question."""
    words = [bracket[1:-1].strip() for bracket in _BRACKETS.findall(header)]
    return next((word for word in words if converts(word, like) or word.lower() in DOUBTS), None)


def read_table(path: Path, recognised: Callable[[Row], int] | None = None) -> TableFile:
    """The table of a text file, or of a workbook's first sheet that has one.

    `recognised` counts the names that it knows in a row; the header is then the row with most.
    """
    for delimiter, rows in _sheets(path):
        header_at = _best_known(rows, recognised) if recognised else _likely_header(rows)
        if rows and (header_at is not None or not recognised):
            return _table(path.name, delimiter, rows, header_at)
    raise InputError(f"{path.name} holds no table with the expected header", "no_data")


def _sheets(path: Path) -> Iterator[tuple[str, dict[int, Row]]]:
    if is_workbook(path, head_of(path)):
        for name in sheet_names(path):
            yield "\t", _rows(_lines(sheet_chunks(path, name), path.name), "\t", path.name)
    else:
        lines = _lines(text_chunks(path), path.name)
        delimiter = find_table_delimiter(lines)
        yield delimiter, _rows(lines, delimiter, path.name)


def _lines(chunks: Iterable[Chunk], file: str) -> list[str]:
    lines: list[str] = []
    n_cells = 0
    for chunk in chunks:
        n_cells += sum(map(chunk.data.count, b"\n\t,;|"))
        limits.check_limit(file, n_cells, limits.MAX_TABLE_CELLS, "cells")
        if chunk.cut:
            raise InputError(f"{file} is cut off", "file_truncated")
        lines += [*chunk.lines, chunk.tail] if chunk.last else chunk.lines
    return lines


def _rows(lines: Sequence[str], delimiter: str, file: str) -> dict[int, Row]:
    """By line number, without empty rows, comments and empty cells at the end."""
    lines = ["" if re.match(r"\s*(//|#(?!\s*[,;\t|\d]))", line) else line for line in lines]
    if delimiter == SPACES:
        rows = {number: spaced_names(line) for number, line in enumerate(lines, 1)}
    else:
        rows = dict(_quoted_rows(lines, delimiter))
    for row in rows.values():
        while row and not row[-1]:
            row.pop()
    limits.check_channel_count(file, max(map(len, rows.values()), default=0))
    return {number: row for number, row in rows.items() if row}


def _quoted_rows(lines: Sequence[str], delimiter: str) -> list[tuple[int, list[str]]]:
    """A quoted cell may span lines, unless that leaves a quote open."""
    reader = csv.reader(
        (f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        return [(reader.line_num, [" ".join(cell.split()) for cell in row]) for row in reader]
    except csv.Error:
        return [(number, split_cells(line, delimiter)) for number, line in enumerate(lines, 1)]


def _best_known(rows: dict[int, Row], recognised: Callable[[Row], int]) -> int | None:
    counts = {line: recognised(rows[line]) for line in list(rows)[:_ROWS_SEARCHED]}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def _likely_header(rows: dict[int, Row]) -> int | None:
    """The fullest row of words above the first full row with numbers."""
    filled = {line: sum(map(bool, rows[line])) for line in list(rows)[:_ROWS_SEARCHED]}
    wide = [line for line, count in filled.items() if count >= 0.6 * max(filled.values())]
    worded: list[int] = []
    for line in wide:
        if not any(is_value(cell) or _AMOUNT.fullmatch(cell) for cell in rows[line]):
            worded += [] if worded and is_units(rows[line]) else [line]
        elif worded or is_value(next(filter(None, rows[line]))):
            break
    if worded:
        return max(reversed(worded), key=filled.__getitem__)
    return wide[0] if wide and not all(is_value(cell) for cell in rows[wide[0]] if cell) else None


def _table(file: str, delimiter: str, rows: dict[int, Row], header_at: int | None) -> TableFile:
    names = rows[header_at] if header_at else []
    body = {line: row for line, row in rows.items() if line > (header_at or 0) and row != names}
    body = {line: row for line, row in body.items() if not _is_summary(row)}
    units: Row = []
    if names and body and not any(map(is_value, first := body[min(body)])) and is_units(first):
        units = body.pop(min(body))
    width = max(map(len, [names, *body.values()]))
    if names and delimiter == ",":
        _check_no_split_numbers(file, len(names), body)
    columns, headers = [], zip(padded(names, width), padded(units, width), strict=True)
    for index, (header, stated) in enumerate(headers):
        name, unit = split_header(header := header or str(index + 1))
        columns.append(TableColumn(index, header, name, unit_in_row(stated) or unit))
    cells = [padded(row, width) for row in body.values()]
    return TableFile(file, tuple(columns), cells, list(body), delimiter)


def _is_summary(row: Row) -> bool:
    """A row of totals, or a note such as "Source: NDBC"."""
    first, *rest = filter(None, row)
    return first.lower().rstrip(":") in _SUMMARIES or (not rest and ": " in first)


def _check_no_split_numbers(file: str, width: int, body: dict[int, Row]) -> None:
    for line, row in body.items():
        if len(row) > width and any(cell.isdigit() for cell in row[1:]):
            message = f"{file}, line {line}: {len(row)} cells under a header of {width}"
            raise InputError(f"{message}; is there a comma in a number?", "header_mismatch")
