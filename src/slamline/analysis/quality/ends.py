"""The two ends of a channel's values, by which recordings that share a limit are found."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[Any]

_GLANCE = 1 << 12


@dataclass(frozen=True)
class End:
    """A channel's least or greatest value, how often it has it, and the value next to it."""

    value: float
    count: int
    next_value: float


@dataclass
class Ends:
    """Finds both ends as a channel streams past. `resolution` is its smallest step, or so."""

    resolution: float = np.inf
    _low: End = End(np.inf, 0, np.inf)
    _high: End = End(-np.inf, 0, -np.inf)

    @property
    def both(self) -> tuple[End, ...]:
        """Nothing, for a channel with fewer than two values."""
        return (self._low, self._high) if self._low.value < self._high.value else ()

    def add(self, values: Samples) -> None:
        if values.dtype.kind == "f" and not (known := np.isfinite(values)).all():
            values = values[known]
        if not len(values):
            return
        if np.isinf(self.resolution):
            levels = np.unique(values[:_GLANCE])
            self.resolution = float(np.diff(levels.astype(np.float64)).min(initial=np.inf))
            if len(levels) > 4:  # What lies between these is neither an end nor next to one.
                values = values[(values <= levels[1]) | (values >= levels[-2])]
        if values.min() < self._low.next_value:
            self._low = _merged(self._low, values, -1)
        if values.max() > self._high.next_value:
            self._high = _merged(self._high, values, 1)


def _merged(end: End, values: Samples, sign: int) -> End:
    beyond = sign * values[values > end.next_value if sign > 0 else values < end.next_value].astype(
        np.float64
    )
    top = float(beyond.max(initial=sign * end.value))
    count = int(np.count_nonzero(beyond == top)) + end.count * (top == sign * end.value)
    known = sign * (end.next_value if top == sign * end.value else end.value)
    return End(sign * top, count, sign * float(beyond.max(initial=known, where=beyond < top)))
