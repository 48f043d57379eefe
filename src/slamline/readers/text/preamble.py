"""The lines above a file's data: the row of names, the row of units, and a stated sample rate."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from slamline.common.errors import InputError
from slamline.readers.text.cells import COMMENT_MARKS, SPACES, is_comment, is_value, split_cells
from slamline.readers.text.column_names import as_unit, names_time

_LINES_SEARCHED = 40
_SETTING = re.compile(r"[^:=]+(:\s|=)")
_LABEL = re.compile(r"^\s*(headers|columns|fields)\s*[:,]", re.IGNORECASE)
_NO_UNIT = {"", "-", "[]", "()", "[-]", "(-)", "1", "#"}

_NUMBER = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_BETWEEN = r"""[\s:=,;|"]*"""
_RATE = (
    r"(?:\b(?:sampl\w*|scan|update|data|output|logging)[ _]?(?:rate|freq\w*|at)|abtastrate"
    r"|^\W*(?:rate|fs|frequency))"
)
_INTERVAL = r"(?:\b(?:sampl\w*|time)[ _]?(?:interval|period|step)|^\W*(?:dt|delta[ _]?t))"
_HZ_IN = {"hz": 1.0, "khz": 1e3, "sps": 1.0, "s/s": 1.0, "ks/s": 1e3, "samples/s": 1.0}
_SECONDS_IN = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6}


@dataclass(frozen=True)
class Header:
    names: Sequence[str] = ()
    units: Sequence[str | None] = ()


def find_header(above: Sequence[str], delimiter: str, kinds: Sequence[str], file: str) -> Header:
    """`kinds` are those of the data's columns."""
    width = max((i + 1 for i, kind in enumerate(kinds) if kind != "empty"), default=1)
    lines = [line for line in above[-_LINES_SEARCHED:] if line.strip(f" \t{delimiter}")]
    rows = [(_cells(line, delimiter, kinds), is_comment(line, delimiter)) for line in lines]
    fitting = [(row, commented) for row, commented in rows if _fits(row, width, len(kinds))]
    names_at = _names_row(fitting, width)
    if names_at is None:
        if rows and not rows[-1][1]:
            _check_not_header(rows[-1][0], width, len(above), file)
        return Header()
    names = fitting[names_at][0]
    nearby = [row for row, _ in (*fitting[names_at + 1 :], *fitting[:names_at][-1:])]
    units = next((row for row in nearby if is_units(row)), [])
    while names and not names[-1]:
        names = names[:-1]
    return Header(names, [unit_in_row(cell) for cell in units])


def stated_rate(lines: Iterable[str]) -> float | None:
    """In Hz, from a line such as "Sample rate: 50.0Hz" or "dt (ms), 5". A unit must be there."""
    for line in lines:
        if rate := _amount(line[:300].lower(), _RATE, _HZ_IN):
            return rate
        if interval := _amount(line[:300].lower(), _INTERVAL, _SECONDS_IN):
            return 1 / interval
    return None


def _amount(line: str, label: str, sizes: dict[str, float]) -> float | None:
    unit = f"({'|'.join(sizes)})"
    if match := re.search(rf"{label}{_BETWEEN}{_NUMBER}{_BETWEEN}{unit}\b", line):
        number, word = match.groups()
    elif match := re.search(rf"{label}[\s_]*[(\[]?{unit}[)\]]?{_BETWEEN}{_NUMBER}", line):
        word, number = match.groups()
    else:
        return None
    # 25,000 Hz and 1.000 Hz may each be read in two ways.
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}|[1-9]\.000", number) and sizes[word] == 1:
        return None
    return float(number.replace(",", ".")) * sizes[word]


def spaced_names(line: str) -> list[str]:
    """Cells separated by spaces, where a unit in brackets belongs to the name before it."""
    cells = re.split(r"\s+(?![\s(\[])", line.strip())
    return line.split() if cells[0].startswith(("(", "[")) else cells


def _cells(line: str, delimiter: str, kinds: Sequence[str]) -> list[str]:
    if is_comment(line, delimiter):
        line = line.lstrip().lstrip("".join(COMMENT_MARKS).replace(delimiter, ""))
        line = _LABEL.sub("", line)
    if delimiter != SPACES:
        cells = split_cells(line, delimiter)
        commented = delimiter == ";" and len(cells) == len(kinds) + 1 and cells[-1] and not cells[0]
        return cells[1:] if commented else cells
    # Names may hold single spaces, and one name may cover both a date and a time.
    ways = (
        split_cells(line, SPACES),
        re.split(r"\s{2,}|\t", line.strip()),
        spaced_names(line),
        re.split(r"(?<=[)\]])\s+", line.strip()),
    )
    for cells in ways:
        if len(cells) == len(kinds):
            return cells
    first, *rest = spaced_names(line)
    if len(kinds) == 2 and rest and names_time(first):
        return [first, " ".join(rest)]
    if list(kinds[:2]) == ["date", "time"]:
        return next((["", *cells] for cells in ways if len(cells) == len(kinds) - 1), [])
    return []


def _fits(row: Sequence[str], width: int, full_width: int) -> bool:
    if len(row) < width or _SETTING.match(row[0]):
        return False
    return len(row) <= full_width + 1 or any(map(names_time, row[:2]))


def _names_row(rows: Sequence[tuple[Sequence[str], bool]], width: int) -> int | None:
    def rank(index: int) -> tuple[bool, ...]:
        row, commented = rows[index]
        filled = [cell for cell in row if cell]
        return (
            not is_units(row),
            not any(map(is_value, filled)),
            len(filled) >= width,
            any(map(names_time, row[:2])),
            not commented,
            len(set(filled)) == len(filled),
            index + 1 < len(rows) and is_units(rows[index + 1][0]),
        )

    named = [i for i, (row, _) in enumerate(rows) if sum(map(bool, row)) > width / 2]
    return max(reversed(named), key=rank, default=None)


def is_units(row: Sequence[str]) -> bool:
    """The first cell is not judged: it may say "Unit", or give a date's format."""
    cells = [cell for cell in (row[1:] or row) if cell not in _NO_UNIT]
    known = sum(as_unit(cell) is not None for cell in cells)
    if any(map(is_value, cells)):
        return False
    if known < len(cells) and names_time(row[0]) and not as_unit(row[0]):
        return False
    return known >= len(cells) / 2 if cells else as_unit(row[0]) is not None


def unit_in_row(cell: str) -> str | None:
    """In a row of units, even an unknown word is what the file says that the unit is."""
    return None if cell in _NO_UNIT else as_unit(cell) or cell.strip("()[]{} ")


def _check_not_header(row: Sequence[str], width: int, line: int, file: str) -> None:
    filled = [cell for cell in row if cell]
    if len(filled) > 1 and names_time(filled[0]) and not any(map(is_value, filled)):
        raise InputError(
            f"{file}, line {line}: the header has {len(row)} columns and the data has {width}",
            "header_mismatch",
        )
