"""Lowering a record's sample rate as it streams past."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Output samples on each side of the filter's centre. With this window the gain is within 0.03 %
# of one up to 0.2 of the new rate, and whatever would fold into that band is 70 dB down.
_REACH = 4
_KAISER_BETA = 7.3


@lru_cache(maxsize=16)
def _polyphase_taps(factor: int) -> NDArray[np.float64]:
    offsets = np.arange(-_REACH * factor, _REACH * factor + 1)
    taps = np.sinc(offsets / factor) * np.kaiser(len(offsets), _KAISER_BETA)
    # The sinc is zero at both ends, so the last tap can go and the rest fill whole rows.
    return np.asarray((taps / taps.sum())[:-1].reshape(2 * _REACH, factor))


def decimate(chunks: Iterable[NDArray[Any]], factor: int) -> NDArray[np.floating[Any]]:
    """Low-pass and keep every `factor`-th sample, starting with the first.

    The ends are padded by reflection. The answer does not depend on how the record is chunked.
    It is in single precision where that holds the input exactly.
    """
    pieces, held = [], None
    for chunk in _reflected(chunks, _REACH * factor):
        dtype = np.result_type(chunk.dtype, np.float32)
        held = np.concatenate([chunk] if held is None else [held, chunk], dtype=dtype)
        n_rows = len(held) // factor
        n_out = n_rows - 2 * _REACH + 1
        if n_out > 0:
            rows = held[: n_rows * factor].reshape(n_rows, factor)
            # One matrix product does all the multiplying; its shifted rows add up to the output.
            products = _polyphase_taps(factor).astype(dtype) @ rows.T
            pieces.append(sum(row[k : k + n_out] for k, row in enumerate(products)))
            held = held[n_out * factor :]
    return np.concatenate(pieces)


def decimated_size(size: int, factor: int) -> int:
    return -(-size // factor)


def decimate_span(
    read: Callable[[int, int], Iterable[NDArray[Any]]], size: int, factor: int, first: int, end: int
) -> NDArray[np.floating[Any]]:
    """Part of what `decimate` gives for a whole record, of which `read` gives any span."""
    before = min(first, _REACH)
    chunks = read((first - before) * factor, min((end + _REACH) * factor, size))
    return decimate(chunks, factor)[before:][: end - first]


def _reflected(chunks: Iterable[NDArray[Any]], margin: int) -> Iterator[NDArray[Any]]:
    """The chunks, after `margin` reflected samples and before `margin - 1` more."""
    remaining = iter(chunks)
    head = next(remaining)
    while len(head) <= margin and (chunk := next(remaining, None)) is not None:
        head = np.concatenate([head, chunk])
    if len(head) <= margin:
        yield np.pad(head, (margin, margin - 1), mode="reflect")
        return
    yield head[margin:0:-1]
    yield head
    tail = head[-margin:]
    for chunk in remaining:
        yield chunk
        tail = np.concatenate([tail, chunk[-margin:]])[-margin:]
    yield tail[-2::-1]
