"""Putting rightly stamped rows back in order, without taking a faulty clock for disorder."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.signal.arrays import Floats, Indices

# With more steps than this under half the usual one, the stamps jitter and the rows are in order.
_MOST_SHORT_STEPS = 0.01
_MOST_CROWDED = 1.15


def sorting_order(times_s: Floats) -> Indices | None:
    """The order that sorts each muddle of rows that then fits evenly; None if there is none.

    A clock that steps back gives more rows than the time has room for. A stray stamp is as odd
    in its sorted place as in its own. Neither is moved.
    """
    if not (times_s[1:] < times_s[:-1]).any() and np.isfinite(times_s).all():
        return None
    rows = np.arange(len(times_s))
    times_s = times_s[np.maximum.accumulate(np.where(np.isfinite(times_s), rows, 0))]
    order = np.argsort(times_s, kind="stable")
    sorted_s = times_s[order]
    steps_s = np.diff(sorted_s)
    if not len(ticks := np.flatnonzero(steps_s > 0)[1:]) > 1 or np.isnan(times_s[0]):
        return None
    tick_s = float(np.median(steps_s[ticks]))
    if np.mean(steps_s[ticks] < 0.45 * tick_s) > _MOST_SHORT_STEPS:
        return None
    # Rows between two clean cuts sort among themselves.
    cuts = np.flatnonzero(np.maximum.accumulate(order) == rows) + 1
    firsts, ends = np.append(0, cuts[:-1]), cuts
    firsts, ends = firsts[ends - firsts > 1], ends[ends - firsts > 1]
    before, after = np.maximum(firsts - 1, 0), np.minimum(ends, len(rows) - 1)
    may_repeat = len(ticks) < 0.95 * len(steps_s) and np.mean(np.diff(times_s) == 0) > 0.02

    def n_odd(stamps_s: Floats) -> Indices:
        steps = np.diff(stamps_s) / tick_s
        is_odd = (np.abs(steps - 1) > 0.55) & ~(may_repeat & (steps == 0))
        counts = np.append(0, np.cumsum(is_odd))
        return np.asarray(counts[after] - counts[before], np.intp)

    period_s = tick_s / max(
        float(np.median(np.diff(ticks))), len(steps_s) / len(ticks) * may_repeat
    )
    room_s = _MOST_CROWDED * (sorted_s[after] - sorted_s[before])
    n_left = n_odd(sorted_s)
    fits = ((n_left == 0) | (n_odd(times_s) - n_left >= 2)) & (
        (ends - firsts - 1) * period_s <= room_s
    )
    if not fits.any():
        return None
    marks = np.zeros(len(rows) + 1, np.intp)
    marks[firsts[fits]] += 1
    marks[ends[fits]] -= 1
    return np.where(np.cumsum(marks[:-1]) > 0, order, rows)


def repeated_rows(times_s: Floats, columns: Iterable[NDArray[Any]]) -> Indices:
    """Rows that were sent again. If any stamp comes again with other values, there are none."""
    steps_s = np.diff(times_s)
    if not (steps_s < 0).any() or np.mean(steps_s == 0) > 0.02:
        return np.empty(0, np.intp)
    order = np.argsort(times_s, kind="stable")
    same = np.flatnonzero(np.diff(times_s[order]) == 0)
    firsts, again = order[same], order[same + 1]
    are_alike = all(np.array_equal(own[firsts], own[again], equal_nan=True) for own in columns)
    return again if are_alike else again[:0]


def n_overtaken(order: Indices) -> int:
    """How many rows were written after one that belongs later."""
    places = np.argsort(order)
    return int(np.count_nonzero(places < np.maximum.accumulate(places)))
