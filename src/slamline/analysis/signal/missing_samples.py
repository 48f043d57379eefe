"""Which samples of a channel hold a value, and what its time base leaves of it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.signal.arrays import Floats, Indices
from slamline.analysis.signal.time_base import Stretch, longest_bridge

Samples = NDArray[Any]


@dataclass
class Coverage:
    """The stretches between long dropouts, and the short ones by the second that they fall in.

    `bridged` has the time of the first in each second, and the number of samples.
    """

    stretches: list[Stretch] = field(default_factory=list)
    bridged: dict[int, tuple[float, int]] = field(default_factory=dict)

    def add_bridged(self, times_s: Floats, counts: Indices) -> None:
        seconds, firsts = np.unique(np.floor(times_s), return_index=True)
        totals = np.add.reduceat(counts, firsts)
        for second, time_s, total in zip(seconds, times_s[firsts], totals, strict=True):
            first_s, before = self.bridged.get(int(second), (float(time_s), 0))
            self.bridged[int(second)] = first_s, before + int(total)


@dataclass
class Tally:
    """Counts, as a channel streams past, its values and the unbroken runs of them."""

    n_samples: int = 0
    n_values: int = 0
    n_runs: int = 0
    _in_run: bool = False

    def add(self, values: Samples) -> None:
        if len(values):
            present = np.isfinite(values)
            self.n_samples += len(values)
            self.n_values += int(np.count_nonzero(present))
            self.n_runs += int(np.count_nonzero(present[1:] > present[:-1]))
            self.n_runs += bool(present[0]) and not self._in_run
            self._in_run = bool(present[-1])

    @property
    def is_sparse(self) -> bool:
        """Whether it is a slower channel, written now and then in the rows of a faster one."""
        return self.n_runs >= max(3, 0.9 * self.n_values)


def times_of(stretches: Sequence[Stretch], indices: Indices) -> Floats:
    first, rate_hz, start_s = np.array([(s.first, s.rate_hz, s.start_s) for s in stretches]).T
    own = np.searchsorted(first, indices, "right") - 1
    return np.asarray(start_s[own] + (indices - first[own]) / rate_hz[own], np.float64)


def with_holes(chunks: Iterable[Samples], holes: Sequence[tuple[int, int]]) -> Iterator[Samples]:
    """The samples with NaN in the place of each row that the logger skipped."""
    if not holes:
        yield from chunks
        return
    at, missing = np.array(holes).T
    position = 0
    for chunk in chunks:
        own = slice(*np.searchsorted(at, [position, position + len(chunk)]))
        floats = chunk.astype(np.result_type(chunk.dtype, np.float32), copy=False)
        yield np.insert(floats, np.repeat(at[own] - position, missing[own]), np.nan)
        position += len(chunk)


def coverage_of(chunks: Iterable[Samples], stretches: Sequence[Stretch]) -> Coverage:
    """Split at long dropouts and count the short. A stretch starts and ends on a value."""
    coverage = Coverage()
    firsts = np.array([stretch.first for stretch in stretches])
    bridges = np.array([longest_bridge(stretch.rate_hz) for stretch in stretches])
    starts: list[int] = []
    ends: list[int] = []
    position, last = 0, -1
    for chunk in chunks:
        present = np.concatenate([[last], position + np.flatnonzero(np.isfinite(chunk))])
        own = np.searchsorted(firsts, present, "right") - 1
        missing = np.diff(present) - 1
        splits = (missing > bridges[own[1:]]) | (np.diff(own) != 0)
        starts += present[1:][splits].tolist()
        ends += (present[:-1][splits] + 1).tolist()
        short = (missing > 0) & ~splits
        coverage.add_bridged(times_of(stretches, present[:-1][short] + 1), missing[short])
        position, last = position + len(chunk), int(present[-1])
    for start, end in zip(starts, [*ends, last + 1][1:], strict=True):
        whole = stretches[int(np.searchsorted(firsts, start, "right")) - 1]
        start_s = whole.start_s + (start - whole.first) / whole.rate_hz
        coverage.stretches.append(replace(whole, first=start, count=end - start, start_s=start_s))
    return coverage
