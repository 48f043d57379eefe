"""Tables for people to read. On a terminal they fit its width, and a long one is cut short."""

import textwrap
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from typing import Any

from rich.cells import cell_len, chop_cells

from slamline.common.escaping import for_terminal

Row = Sequence[Any]

MOST_ROWS = 50
_GAP = "  "
_WIDEST_TEXT, _NARROW_TEXT = 80, 32
_MOST_ITEMS = 8
_ROWS_AT_ONCE = 10_000


@dataclass(frozen=True)
class _Column:
    name: str
    cells: Sequence[str]
    is_text: bool
    width: int

    def within(self, width: int) -> "_Column":
        """Text is wrapped to fit. A number is never cut or folded."""
        least = cell_len(self.name) if self.is_text else self.width
        return replace(self, width=min(self.width, max(width, least)))


def whole_lines(names: Sequence[str], rows: Iterable[Row]) -> Iterator[str]:
    """For a file or a pipe: every row, streamed, and every column side by side."""
    remaining, widths = iter(rows), [0] * len(names)
    while (batch := list(islice(remaining, _ROWS_AT_ONCE))) or not any(widths):
        columns = [
            replace(column, width=max(_wrapped_width(column), width))
            for column, width in zip(_columns(names, batch, None), widths, strict=True)
        ]
        yield from _lines(columns, with_heading=not any(widths))
        widths = [max(column.width, 1) for column in columns]


def ends_of(rows: Iterable[Row], most: int) -> tuple[list[Row], int]:
    """The first and last rows, `most` in all, and how many there were."""
    remaining = iter(rows)
    first = list(islice(remaining, most // 2))
    last = deque(enumerate(remaining, 1), most - len(first))
    return [*first, *(row for _, row in last)], len(first) + (last[-1][0] if last else 0)


def fitted_lines(names: Sequence[str], rows: Sequence[Row], n_rows: int, width: int) -> list[str]:
    """No column is left out. Those that do not fit follow below, beside what tells rows apart."""
    columns = _columns(names, rows, _MOST_ITEMS)
    n_left_out = n_rows - len(rows)
    if n_left_out:
        columns = [_with_ellipsis(column) for column in columns]
    if fitted := _narrowed(columns, width):
        return list(_lines(fitted))
    if n_rows == 1:
        pairs = _column("", [c.name for c in columns]), _column("", [c.cells[0] for c in columns])
        fitted = [pairs[0].within(width // 2)]
        fitted.append(pairs[1].within(width - fitted[0].width - len(_GAP)))
        return list(_lines(fitted, with_heading=False))
    keys = next(_keys(columns, width // 2), None)
    rest = columns[len(keys or ()) :]
    if keys is None:
        numbers = [n + (n_left_out if n > MOST_ROWS // 2 else 0) for n in range(1, len(rows) + 1)]
        counter = _column("#", list(map(str, numbers)), is_text=False)
        keys = [_with_ellipsis(counter) if n_left_out else counter]
    blocks: list[list[_Column]] = [[]]
    for column in rest:
        if blocks[-1] and not _narrowed([*keys, *blocks[-1], column], width):
            blocks.append([])
        blocks[-1].append(column)
    room = width - _width(keys) - len(_GAP)
    whole = (_narrowed([*keys, *own], width) or [*keys, own[0].within(room)] for own in blocks)
    return [line for block in whole for line in ("", *_lines(block))][1:]


def _keys(columns: Sequence[_Column], width: int) -> Iterator[list[_Column]]:
    for count in range(1, len(columns)):
        keys = list(columns[:count])
        rows = list(zip(*(column.cells for column in keys), strict=True))
        if _width(keys) <= width and len(set(rows)) == len(rows):
            yield keys


def _narrowed(columns: Sequence[_Column], width: int) -> list[_Column] | None:
    for limit in range(_WIDEST_TEXT, min(_NARROW_TEXT, width // 2) - 1, -1):
        if _width(narrower := [column.within(limit) for column in columns]) <= width:
            return narrower
    return None


def _width(columns: Sequence[_Column]) -> int:
    return sum(column.width + len(_GAP) for column in columns) - len(_GAP)


def _with_ellipsis(column: _Column) -> _Column:
    half = MOST_ROWS // 2
    return replace(column, cells=[*column.cells[:half], "…", *column.cells[half:]])


def _columns(names: Sequence[str], rows: Sequence[Row], most_items: int | None) -> list[_Column]:
    return [
        _column(
            _on_one_line(name),
            [_shown(row[index], name, most_items) for row in rows],
            any(isinstance(row[index], str | list | dict) for row in rows),
        )
        for index, name in enumerate(names)
    ]


def _column(name: str, cells: Sequence[str], is_text: bool = True) -> _Column:
    return _Column(name, cells, is_text, max(map(cell_len, [name, *cells])))


def _shown(value: Any, name: str, most_items: int | None) -> str:
    if value is None:
        return "NULL"
    if isinstance(value, float):
        # Four figures would give many samples of a signal one time, and no way back to a slam.
        if name.endswith("time_s") and 0.1 <= abs(value) < 1e12 and name != "rise_time_s":
            return f"{value:.6f}".rstrip("0").rstrip(".")
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
    if isinstance(value, list):
        items = [_shown(item, name, most_items) for item in value[:most_items]]
        more = [f"… {len(value)} in all"] if len(items) < len(value) else []
        return f"[{', '.join(items + more)}]"
    return str(value).lower() if isinstance(value, bool) else _on_one_line(str(value))


def _on_one_line(text: str) -> str:
    return for_terminal(text).replace("\n", " ")


def _wrapped_width(column: _Column) -> int:
    """In a file no word is broken, so that a search finds it."""
    if column.width <= _WIDEST_TEXT:
        return column.width
    words = (word for cell in column.cells for word in cell.split())
    return max(_WIDEST_TEXT, *map(cell_len, [column.name, *words]))


def _wrapped(text: str, width: int) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    lines = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
    return [piece for line in lines for piece in chop_cells(line, width)]


def _lines(columns: Sequence[_Column], with_heading: bool = True) -> Iterator[str]:
    rows = zip(*(column.cells for column in columns), strict=True)
    heading = [column.name for column in columns], ["-" * column.width for column in columns]
    for row in (*heading, *rows) if with_heading else rows:
        cells = (_wrapped(text, column.width) for text, column in zip(row, columns, strict=True))
        for line in zip_longest(*cells, fillvalue=""):
            yield _GAP.join(map(_padded, line, columns)).rstrip()


def _padded(text: str, column: _Column) -> str:
    padding = " " * (column.width - cell_len(text))
    return text + padding if column.is_text else padding + text
