"""Cells of text: what one holds, and which delimiter separates a file's cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import islice
from statistics import mode

from slamline.readers.times.parse_dates import stamp_kind

# How loggers and spreadsheets write a missing value.
MISSING = frozenset(
    {"", "-", "--", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NAN", "-nan", "NULL", "null", "None"}
)

_SEPARATORS = " \u00a0\u202f\u2009'’"
_PLAIN = re.compile(r"[-+−]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+−]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    rf"[-+−]?[1-9]\d{{0,2}}([.,{_SEPARATORS}])\d{{3}}(?:\1\d{{3}})*(?:(?!\1)([.,])\d*)?",
    re.ASCII,
)
_EITHER = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_TO_PYTHON = str.maketrans(",−dD", ".-ee")

# Stands for any run of spaces and tabs.
SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
COMMENT_MARKS = ("#", "//", ";", "%", "!", "*")

_LINES_SCORED = 30
_NUMERIC_LINE = re.compile(r"""[\s"',;|]*[-+−.]?\d""")
_DIGIT = re.compile(r"\d")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)")


class AmbiguousNumberError(ValueError):
    """Text such as 1,234 in a file whose decimal mark is the other one."""


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:40]}…")


def is_number(text: str) -> bool:
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def could_be_thousands(text: str) -> bool:
    return bool(_EITHER.fullmatch(text))


def parse_number(text: str, decimal: str) -> float | None:
    """The number in a stripped cell, or None if it holds something else."""
    if _PLAIN.fullmatch(text):
        if decimal not in text and could_be_thousands(text):
            raise AmbiguousNumberError(
                f"{text!r} may have a decimal mark or a thousands separator; "
                f"write numbers with {decimal!r} for decimals and no separator"
            )
        return float(text.translate(_TO_PYTHON))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").translate(_TO_PYTHON))
    return None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of the cells prove to be the decimal one, or None if none does."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if _PLAIN.fullmatch(cell):
            mark = "," if "," in cell else "."
            votes[mark] += mark in cell and not could_be_thousands(cell)
        elif (grouped := _GROUPED.fullmatch(cell)) and grouped[2]:
            votes[grouped[2]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def split_cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        spaced = delimiter == SPACES
        text = line.replace("\t", " ").strip() if spaced else line
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = text.split(delimiter)
    else:
        cells = line.split(None if delimiter == SPACES else delimiter)
    return [cell.strip() for cell in cells]


def split_lines(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """The cells of each line, and none for a comment. Most lines need only a plain split."""
    plain = f"0123456789+-.eE{delimiter}"
    separator = None if delimiter == SPACES else delimiter

    def carefully(line: str) -> list[str]:
        return [] if is_comment(line, delimiter) else split_cells(line, delimiter)

    return [carefully(line) if line.strip(plain) else line.split(separator) for line in lines]


def is_comment(line: str, delimiter: str) -> bool:
    text = line.lstrip()
    if text.startswith(delimiter) or _SPREADSHEET_ERROR.match(text):
        return False
    return text.startswith(COMMENT_MARKS)


@lru_cache(maxsize=1024)
def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time."""
    return is_number(cell) or stamp_kind(cell) is not None


def find_delimiter(lines: Sequence[str]) -> str:
    """The delimiter that leaves least text unexplained in the lines that look most like data."""
    scored = _last_lines(lines, _NUMERIC_LINE.match) or _last_lines(lines, _DIGIT.search)
    if not scored:
        return ","
    scores = {}
    for delimiter in _DELIMITERS:
        scores[delimiter] = _score(scored, delimiter)
        if scores[delimiter] == (0, False):  # None can do better.
            break
    best = min(scores, key=scores.__getitem__)
    if best == "," and scores[";"][0] == 0 and _is_one_column(lines, scored):
        return ";"
    return best


def _last_lines(lines: Sequence[str], fits: Callable[[str], object]) -> list[str]:
    return list(islice(filter(fits, reversed(lines)), _LINES_SCORED))[::-1]


def find_table_delimiter(lines: Sequence[str]) -> str:
    """The same for a table that may be mostly words."""
    lines = [line for line in lines[:200] if line.strip()]
    numeric = find_delimiter(lines)
    worded = [line for line in lines if re.search(r"\d", line)]
    if not worded or _score(worded, numeric)[0] == 0:
        return numeric

    def merit(delimiter: str) -> int:
        rows = [row for line in lines if len(row := split_cells(line, delimiter)) > 1]
        widths = Counter(map(len, rows))
        in_values = sum(len(cell) for row in rows for cell in row if is_value(cell))
        return in_values + max((width * count for width, count in widths.items()), default=0)

    best = max(_DELIMITERS[:-1], key=merit)
    return best if 2 * sum(best in line for line in worded) >= len(worded) else numeric


def _score(lines: Sequence[str], delimiter: str) -> tuple[int, bool]:
    rows = [split_cells(line, delimiter) for line in lines]
    unexplained = sorted(
        sum(len(cell) for cell in row if cell not in MISSING and not is_value(cell)) for row in rows
    )
    return unexplained[(len(rows) - 1) // 2], mode(map(len, rows)) == 1


def _is_one_column(lines: Sequence[str], scored: Sequence[str]) -> bool:
    """Whether lines such as 9,81 hold one number with a decimal comma, not two whole ones."""
    if any(re.search(r"^\s*-0,|,0\d", line) for line in scored):
        return True
    # So many fractions of two digits or more would include one that starts with a zero.
    if len(scored) == _LINES_SCORED and any(re.search(r",\d\d", line) for line in scored):
        return False
    above = [line for line in lines if line.strip() and not re.match(r"\s*[-+]?\d", line)]
    return bool(above) and "," not in above[-1] and not is_comment(above[-1], ",")
