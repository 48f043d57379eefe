"""A compiled parser for lines that hold nothing but short decimal numbers, as most loggers' do.

It gives the very same values as Arrow, several times as fast, and declines all other text.
"""

from collections.abc import Callable
from functools import cache
from threading import Lock

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.signal.arrays import Floats

# Loading Numba takes as long as Arrow takes over about this much text.
BYTES_BEFORE_COMPILING = 64 << 20

# A whole number of 15 digits is exact in a float, and so is a power of ten up to the 22nd. Their
# product or quotient is rounded once, and so is the nearest float (Clinger 1990).
_MOST_DIGITS, _MOST_POWER = 15, 22
_POWERS = np.array([float(10**n) for n in range(_MOST_POWER + 1)])
_ZERO, _NINE, _PLUS, _MINUS, _SMALL_E, _LARGE_E, _RETURN, _LINE_FEED = b"09+-eE\r\n"

_n_bytes_seen = 0
_loading = Lock()


def plain_numbers(
    data: bytes, n_lines: int, width: int, delimiter: str, decimal: str
) -> Floats | None:
    """The columns of whole lines, as the rows of an array. None leaves them to another parser."""
    global _n_bytes_seen
    _n_bytes_seen += len(data)
    # The last line feed is what stops the parser at the end of the text.
    if _n_bytes_seen < BYTES_BEFORE_COMPILING or not data.endswith(b"\n") or delimiter == decimal:
        return None
    with _loading:
        parse = _compiled()
    columns = np.empty((width, n_lines))
    is_plain = parse(np.frombuffer(data, np.uint8), ord(delimiter), ord(decimal), columns)
    return columns if is_plain else None


@cache
def _compiled() -> Callable[[NDArray[np.uint8], int, int, Floats], bool]:
    from numba import njit

    try:
        return njit(nogil=True, cache=True)(_parse)
    except RuntimeError:  # There is no folder in which to keep the machine code.
        return njit(nogil=True)(_parse)


def _parse(text: NDArray[np.uint8], delimiter: int, decimal: int, columns: Floats) -> bool:  # noqa: C901
    """One loop, as a call for each cell would double its time. An unsigned index is quicker."""
    (width, n_lines), at, one = columns.shape, np.uint64(0), np.uint64(1)
    for line in range(n_lines):
        if at == len(text):
            return False
        for column in range(width):
            is_negative = text[at] == _MINUS
            at += np.uint64(is_negative)
            digits, n_digits, power = 0, 0, 0
            while _ZERO <= text[at] <= _NINE:
                digits, n_digits, at = 10 * digits + text[at] - _ZERO, n_digits + 1, at + one
            if not n_digits:
                return False
            if text[at] == decimal:
                at += one
                while _ZERO <= text[at] <= _NINE:
                    digits, power, at = 10 * digits + text[at] - _ZERO, power - 1, at + one
            if n_digits - power > _MOST_DIGITS:
                return False
            if text[at] == _SMALL_E or text[at] == _LARGE_E:
                at += one
                sign, exponent = -1 if text[at] == _MINUS else 1, 0
                at += np.uint64(text[at] == _MINUS or text[at] == _PLUS)
                first = at
                while _ZERO <= text[at] <= _NINE and exponent < 1000:
                    exponent, at = 10 * exponent + text[at] - _ZERO, at + one
                power += sign * exponent
                if at == first or abs(power) > _MOST_POWER:
                    return False
            value = digits / _POWERS[-power] if power <= 0 else digits * _POWERS[power]
            columns[column, line] = -value if is_negative else value
            is_last = column == width - 1
            if is_last and text[at] == _RETURN:
                at += one
            if text[at] != (_LINE_FEED if is_last else delimiter):
                return False
            at += one
    return bool(at == len(text))
