"""Array types shared by the analyses."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slamline.analysis.signal.pieces import (
    Floats,
    Indices,
    Values,
    derived,
    pieces_of,
    reduce_between,
    spans,
    values_at_indices,
)
from slamline.common.errors import InputError

# Floats and Indices are declared in `pieces`, which this module is built on.
__all__ = ["Floats", "Indices"]

Complexes = NDArray[np.complex128]
Singles = NDArray[np.float32]
# For a formula that takes one number or an array of them.
Amount = TypeVar("Amount", float, Floats)


@dataclass(frozen=True, eq=False)
class Trace:
    """An unbroken, evenly sampled stretch of one channel, which may be too long to hold whole."""

    values: Values
    rate_hz: float
    start_s: float = 0.0
    # Not a `cached_property`, whose lock in Python 3.11 would make other threads' records wait.
    _known: dict[str, float] = field(default_factory=dict, init=False, repr=False)

    @property
    def duration_s(self) -> float:
        return len(self.values) / self.rate_hz

    def mean(self) -> float:
        if "sum" not in self._known:
            self._known["sum"] = sum(float(piece.sum()) for piece in pieces_of(self.values))
        return self._known["sum"] / len(self.values)

    def times_at(self, indices: Indices) -> Floats:
        return np.asarray(self.start_s + indices / self.rate_hz, dtype=np.float64)

    def cut(self, first: int, end: int) -> "Series":
        return Series(self.values[first:end], self.rate_hz, self.start_s + first / self.rate_hz)

    def between(self, start_s: float, end_s: float) -> "Series":
        """As much of this stretch of time as it holds."""
        places = (np.array([start_s, end_s]) - self.start_s) * self.rate_hz
        return self.cut(*np.clip(places, 0, len(self.values)).astype(int).tolist())

    def averaged(self, rate_hz: float) -> "Series":
        """Means over successive intervals at about this rate, or the samples if they are fewer."""
        size = len(self.values)
        count = min(max(round(self.duration_s * rate_hz), 1), size)
        edges = np.linspace(0, size, count + 1).round().astype(np.intp)
        means = reduce_between(np.add, self.values, edges) / np.diff(edges)
        return Series(means, count / self.duration_s, self.start_s)

    def pieces(self) -> Iterator["Series"]:
        return (self.cut(first, end) for first, end in spans(len(self.values)))

    def mapped(self, function: Callable[[Floats], Floats], reach: int = 0) -> "Trace":
        """Apply a function that looks no further than `reach` samples from each."""

        def compute(first: int, end: int) -> Floats:
            before = min(first, reach)
            return function(self.values[first - before : end + reach])[before:][: end - first]

        return self._with(compute)

    def minus(self, other: "Trace") -> "Trace":
        return self._with(lambda first, end: self.values[first:end] - other.values[first:end])

    def without_mean(self) -> "Trace":
        mean = self.mean()
        return self.mapped(lambda values: values - mean)

    def _with(self, compute: Callable[[int, int], Floats]) -> "Trace":
        return Trace(derived(self.values, len(self.values), compute), self.rate_hz, self.start_s)


@dataclass(frozen=True, eq=False)
class Series(Trace):
    """A trace that is in memory."""

    values: Floats

    def with_values(self, values: Floats) -> Self:
        return replace(self, values=values)


def values_at(segments: Sequence[Trace], times_s: Floats) -> Floats:
    """A channel, interpolated; NaN outside its segments."""
    found = np.full(len(times_s), np.nan)
    for trace in segments:
        inside = (times_s >= trace.start_s) & (times_s <= trace.start_s + trace.duration_s)
        places = np.minimum(
            (times_s[inside] - trace.start_s) * trace.rate_hz, len(trace.values) - 1
        )
        neighbours = np.concatenate([np.floor(places), np.ceil(places)]).astype(np.intp)
        before, after = np.split(values_at_indices(trace.values, neighbours), 2)
        found[inside] = before + places % 1 * (after - before)
    return found


def tallest_of_each(groups: Indices, heights: Floats) -> Indices:
    """The index of the greatest height in each group, in the order of the groups' numbers."""
    by_height = np.lexsort((-heights, groups))
    return by_height[np.diff(groups[by_height], prepend=-1) > 0]


def checked_series(values: ArrayLike, rate_hz: float) -> Series:
    """A caller's array as a series, refusing what would give a wrong number without a word."""
    array = np.asarray(values, dtype=np.float64)
    if array.ndim != 1 or len(array) < 2:
        raise InputError(
            f"a record must be one row of two or more samples; this has shape {array.shape}"
        )
    if not 0 < rate_hz < np.inf:
        raise InputError(f"the sample rate must be a positive number of Hz, not {rate_hz}")
    if len(bad := np.flatnonzero(~np.isfinite(array))):
        raise InputError(
            f"sample {bad[0]} is {array[bad[0]]}; interpolate over it, or split the record there"
        )
    return Series(array, float(rate_hz))
