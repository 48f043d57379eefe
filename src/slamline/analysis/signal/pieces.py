"""Arrays that are worked through a piece at a time, so that a long one is never in memory whole.

A piece may be shared, so nothing writes to one.
"""

from collections.abc import Callable, Hashable, Iterator

import numpy as np
from cachetools import LRUCache
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Compute = Callable[[int, int], Floats]

PIECE = 1 << 19
# Each filter in a chain needs the pieces on both sides of its own.
_PIECES_KEPT = 20


class RecentPieces:
    """The pieces last used by a record's lazy arrays. Any other is computed again."""

    def __init__(self) -> None:
        self._pieces = LRUCache[Hashable, Floats](_PIECES_KEPT * PIECE, getsizeof=len)

    def get(self, key: Hashable, compute: Callable[[], Floats]) -> Floats:
        if key not in self._pieces:
            self._pieces[key] = compute()
        return self._pieces[key]


class LazyArray:
    """It can only be sliced. `compute(first, end)` is called for whole pieces."""

    def __init__(self, size: int, compute: Compute, recent: RecentPieces) -> None:
        self.recent = recent
        self._size, self._compute, self._identity = size, compute, object()

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, span: slice) -> Floats:
        first, end, _ = span.indices(self._size)
        starts = range(first - first % PIECE, end, PIECE)
        parts = [self._piece(start)[max(first - start, 0) : end - start] for start in starts]
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])

    def _piece(self, first: int) -> Floats:
        end = min(first + PIECE, self._size)
        return self.recent.get((self._identity, first), lambda: self._compute(first, end))


Values = Floats | LazyArray


def spans(size: int) -> Iterator[tuple[int, int]]:
    return ((first, min(first + PIECE, size)) for first in range(0, size, PIECE))


def pieces_of(values: Values) -> Iterator[Floats]:
    return (values[first:end] for first, end in spans(len(values)))


def computed(size: int, compute: Compute, recent: RecentPieces | None) -> Values:
    """Lazy if there is a place for recent pieces, else whole. The values are the same."""
    if recent:
        return LazyArray(size, compute, recent)
    if size <= PIECE:
        return compute(0, size)
    whole = np.empty(size)
    for first, end in spans(size):
        whole[first:end] = compute(first, end)
    return whole


def derived(source: Values, size: int, compute: Compute) -> Values:
    """An array made from another, and lazy if that is."""
    return computed(size, compute, source.recent if isinstance(source, LazyArray) else None)


def values_at_indices(values: Values, indices: Indices) -> Floats:
    found = np.empty(len(indices))
    for first, end in spans(len(values)):
        if (inside := (indices >= first) & (indices < end)).any():
            found[inside] = values[first:end][indices[inside] - first]
    return found


def reduce_between(operation: np.ufunc, values: Values, bounds: Indices) -> Floats:
    """The sum, maximum or minimum from each bound to the next. The bounds must rise strictly."""
    if len(bounds) > 1 and not isinstance(values, LazyArray) and len(values) <= PIECE:
        return operation.reduceat(values[: bounds[-1]], bounds[:-1])
    found = np.full(max(len(bounds) - 1, 0), np.nan)
    for first, end in spans(len(values)) if len(found) else ():
        first, end = max(first, bounds[0]), min(end, bounds[-1])
        if first < end:
            low, high = np.searchsorted(bounds, [first + 1, end])
            own = operation.reduceat(
                values[first:end], np.maximum(bounds[low - 1 : high] - first, 0)
            )
            if first > bounds[low - 1]:
                own[0] = operation(own[0], found[low - 1])
            found[low - 1 : high] = own
    return found


def reduce_within(extreme: np.ufunc, values: Floats, firsts: Indices, ends: Indices) -> Floats:
    """The maximum or minimum of each window. They may overlap or lie apart, but none is empty."""
    # `reduceat` takes no index past the last sample, so each window's own last is added apart.
    lasts = ends - 1
    others = extreme.reduceat(values, np.stack([firsts, lasts], 1).ravel())[::2]
    return np.asarray(extreme(others, values[lasts]))


def sign_bounds(values: Values) -> Indices:
    """Where each stretch above zero, or not above it, begins; and the end of the last."""
    changes = (
        np.flatnonzero(np.diff(values[max(first - 1, 0) : end] > 0)) + max(first, 1)
        for first, end in spans(len(values))
    )
    return np.concatenate([[0], *changes, [len(values)]])
