"""Turning a text file's time columns into seconds. Only a counter's or a day's wrap is undone."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from slamline.analysis.signal.arrays import Floats
from slamline.readers.recording import Clock
from slamline.readers.text.rows import Rows
from slamline.readers.times.packed import unpacked_s
from slamline.readers.times.parse_dates import DAY_S, StampKind, civil_days, parse_stamps
from slamline.schemas.findings import Finding

TimeReader = Callable[[Rows], Floats]


@dataclass(frozen=True)
class Timing(ABC):
    """`findings` name what had to be assumed."""

    columns: tuple[int, ...]
    clock: Clock
    findings: tuple[Finding, ...] = ()

    @abstractmethod
    def reader(self) -> TimeReader:
        """A function to be given a file's rows in order.

        It gives NaN where a row's time is left empty, and inf where it cannot be read.
        """


@dataclass(frozen=True)
class NumberTiming(Timing):
    _: KW_ONLY
    scale: float = 1.0
    origin: float = 0.0
    wraps: bool = False

    def reader(self) -> TimeReader:
        unwrap = _Unwrapper(_counter_period)

        def read(rows: Rows) -> Floats:
            values = rows.numbers[self.columns[0]]
            return ((unwrap(values) if self.wraps else values) - self.origin) * self.scale

        return read


@dataclass(frozen=True)
class PackedTiming(Timing):
    _: KW_ONLY
    n_digits: int

    def reader(self) -> TimeReader:
        unwrap = _day_unwrapper(DAY_S)
        return lambda rows: unwrap(unpacked_s(rows.numbers[self.columns[0]], self.n_digits))


@dataclass(frozen=True)
class StampTiming(Timing):
    """`first_days` is the file's first date under each value of `day_first` that may be right."""

    _: KW_ONLY
    kind: StampKind
    first_days: Mapping[bool, float] = field(default_factory=dict)
    origin_s: float = 0.0
    period_s: float = DAY_S

    def reader(self) -> TimeReader:
        unwrap = _day_unwrapper(self.period_s)

        def read(rows: Rows) -> Floats:
            texts, *rest = (rows.stamps[index] for index in self.columns)
            if rest:
                texts = pc.binary_join_element_wise(texts, *rest, " ")
            stamps = parse_stamps(texts, self.kind)
            if self.kind == "time":
                return _marked(unwrap(stamps.seconds), texts)
            # Past midnight the wrong order of day and month jumps by a month, the right by a day.
            days, *other = (
                (stamps.days if day_first else stamps.days_month_first) - first
                for day_first, first in self.first_days.items()
            )
            if other:
                days = np.where(np.isnan(days) | (abs(other[0]) < abs(days)), other[0], days)
            return _marked(days * DAY_S + (stamps.seconds - self.origin_s), texts)

        return read


@dataclass(frozen=True)
class CalendarTiming(Timing):
    """Year, month and day if the clock has an epoch; hour, minute, second; perhaps millisecond."""

    def reader(self) -> TimeReader:
        unwrap, epoch = _day_unwrapper(DAY_S), self.clock.epoch

        def read(rows: Rows) -> Floats:
            parts = [rows.numbers[index] for index in self.columns]
            in_day = zip(parts[3 if epoch else 0 :], (3600, 60, 1, 1e-3), strict=False)
            seconds = np.sum([part * size for part, size in in_day], axis=0)
            if epoch is None:
                return unwrap(seconds)
            year, month, day = parts[:3]
            days = civil_days(year + 2000 * (year < 100), month, day)
            times = (days - (epoch - datetime(1970, 1, 1)).days) * DAY_S + seconds
            return np.where(np.isnan(days) & ~np.isnan(seconds), np.inf, times)

        return read


def _day_unwrapper(period_s: float) -> "_Unwrapper":
    return _Unwrapper(
        lambda before, after: np.where(before - after > 0.9 * period_s, period_s, 0.0)
    )


def _marked(times: Floats, texts: pa.Array) -> Floats:
    written = texts.is_valid().to_numpy(zero_copy_only=False)
    return np.where(np.isnan(times) & written, np.inf, times)


def _counter_period(before: Floats, after: Floats) -> Floats:
    """The range of a counter of 8, 16, 24 or 32 bits, where it falls from its top to its bottom."""
    period = 256.0 ** np.ceil(np.log2(np.maximum(before, 1) + 1) / 8)
    return np.where(before - after > 0.9 * period, period, 0.0)


class _Unwrapper:
    def __init__(self, period_at: Callable[[Floats, Floats], Floats]) -> None:
        self._period_at = period_at
        self._previous, self._added = -np.inf, 0.0

    def __call__(self, values: Floats) -> Floats:
        known = np.isfinite(values)
        if not len(after := values[known]):
            return values
        before = np.concatenate([[self._previous], after[:-1]])
        added = self._added + np.cumsum(self._period_at(before, after))
        self._previous, self._added = after[-1], added[-1]
        unwrapped = values.copy()
        unwrapped[known] += added
        return unwrapped
