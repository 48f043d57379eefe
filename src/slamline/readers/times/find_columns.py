"""Finding the columns that hold time, and what their numbers mean."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa

from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError, suggest
from slamline.readers.recording import Clock, ReadHints
from slamline.readers.text.column_names import names_time, names_utc, words_of
from slamline.readers.text.layout import Column, Layout, sampled_numbers
from slamline.readers.times.guess_unit import (
    SECONDS_IN,
    assume_seconds,
    is_unix_time,
    scale_at_rate,
    stated_scale,
    unix_scale,
    usual_step,
)
from slamline.readers.times.parse_dates import DAY_S, StampKind, instant, parse_stamps
from slamline.readers.times.to_seconds import (
    CalendarTiming,
    NumberTiming,
    PackedTiming,
    StampTiming,
    Timing,
)
from slamline.schemas.findings import Finding
from slamline.schemas.units import converts

_COUNTER_WORDS = {"counter", "count", "index", "idx", "sample", "samples", "seq", "scan", "n", "i"}
# Spreadsheets and MATLAB write a date and time as a count of days, larger than this.
_SERIAL_DAYS = 20_000
_RATE_DOUBT = 0.05
_CALENDAR = (
    *("year|yr|yyyy", "month|mon|mo", "day|dd"),
    *("hours?|hr|hh", "minutes?|min", "seconds?|sec|ss", "milliseconds?|msec|ms"),
)


def find_timing(layout: Layout, hints: ReadHints, rate_hz: float | None) -> Timing | None:
    """The file's time base, or None if it has none. `rate_hz` is a rate stated in words."""
    if hints.time_column is not None:
        return timing_of(_named(layout, hints.time_column), layout, hints, rate_hz)
    if calendar := _calendar_timing(layout):
        return calendar
    stamped = [column for column in layout.columns if column.kind in ("datetime", "time")]
    numeric = [column for column in layout.columns if _is_elapsed_time(column, layout)]
    timings, faults = [], []
    for column in sorted(stamped[:1] + numeric, key=lambda column: column.index):
        try:
            timings.append(timing_of(column, layout, hints, rate_hz))
        except InputError as fault:
            faults.append(fault)
    if timings:
        return _finest(timings, layout)
    if faults:
        raise faults[0]
    return _unnamed_timing(layout, hints, rate_hz)


def timing_of(column: Column, layout: Layout, hints: ReadHints, rate_hz: float | None) -> Timing:
    if column.kind in ("datetime", "time", "date"):
        return _stamp_timing(column, layout, hints)
    if column.index in layout.packed:
        message = f"{layout.file}: column {column.label!r} is read as a time of day, HHMMSS"
        finding = Finding("info", "time_packed", message, file=layout.file)
        return PackedTiming(
            (column.index,), Clock(), (finding,), n_digits=layout.packed[column.index]
        )
    values = _sample(column, layout)
    if not len(values):
        raise InputError(f"{layout.file}: column {column.label!r} holds no times", "time_column")
    scale = stated_scale(column.name, column.unit, hints.time_unit)
    scale = scale or unix_scale(values[0], usual_step(values))
    if scale is None:
        return _unitless_timing(column, layout, values, rate_hz)
    if is_unix_time(values[0] * scale):
        whole = int(values[0] * scale)
        clock = Clock(epoch=datetime.fromtimestamp(whole, UTC))
        return NumberTiming((column.index,), clock, scale=scale, origin=whole * round(1 / scale))
    return NumberTiming((column.index,), Clock(), scale=scale)


def may_be_packed(layout: Layout, hints: ReadHints) -> list[Column]:
    """The columns of numbers that may be the time."""
    if hints.time_column is not None:
        return [c for c in [_named(layout, hints.time_column)] if c.kind == "number"]
    numeric = [column for column in layout.columns if column.kind == "number"]
    return [
        column
        for column in numeric
        if names_time(column.name)
        or (column is numeric[0] and _rises_steadily(np.diff(_sample(column, layout))))
    ]


def rate_doubts(layout: Layout, rate_hz: float) -> Iterator[Finding]:
    """For a file that is timed by a stated rate: a column that may be a clock and disagrees."""
    numeric = [column for column in layout.columns if column.kind == "number"]
    for column in numeric if len(numeric) > 1 else ():
        if column.unit or len(steps := np.diff(_sample(column, layout))) < 50:
            continue
        is_likely = column is numeric[0] or np.mean(steps > 0) > 0.9
        if is_likely and np.mean(steps < 0) <= 0.01 and (steps > 0).sum() > 5:
            step = float(steps[(steps >= 0) & (steps <= 20 * steps[steps > 0].mean())].mean())
            yield from _rate_doubt(column, layout, step, rate_hz)


def _rate_doubt(column: Column, layout: Layout, step: float, rate_hz: float) -> Iterator[Finding]:
    """Unless the step is a counter's, or fits the rate in seconds or a thousandth of a unit."""
    scale = 1000.0 ** min(round(np.log10(1 / (step * rate_hz)) / 3), 0)
    if abs(step - 1) > 0.02 and abs(step * scale * rate_hz - 1) > _RATE_DOUBT:
        message = (
            f"{layout.file}: the rate is given as {rate_hz:g} Hz, but column {column.label!r} "
            f"looks like a time that gives {1 / (step * scale):.4g} Hz; if it is the time, name it "
            "as the time_column, with its time_unit"
        )
        yield Finding("warning", "rate_in_doubt", message, file=layout.file)


def further_time_columns(layout: Layout, first: Column) -> list[Column]:
    """Later columns named as the first time column is, each the clock of the columns after it."""

    def stem(column: Column) -> list[str]:
        return [word for word in words_of(column.name) if not word.isdigit()]

    return [
        column
        for column in layout.columns[first.index + 2 : -1]
        if stem(column) and stem(column) == stem(first) and column.kind == first.kind
    ]


def _named(layout: Layout, name: str) -> Column:
    for column in layout.columns:
        if name.lower() in (column.header.lower(), column.name.lower(), str(column.index + 1)):
            return column
    nearest = suggest(name, [column.label for column in layout.columns])
    raise InputError(f"{layout.file} has no time column {name!r}{nearest}", "time_column")


def _sample(column: Column, layout: Layout) -> Floats:
    values = sampled_numbers(layout, column)
    return np.extract(np.isfinite(values), values)


def _is_elapsed_time(column: Column, layout: Layout) -> bool:
    if column.index in layout.packed:
        return True
    if column.kind != "number" or (column.unit and not converts(column.unit, "s")):
        return False
    in_time_units = column.unit is not None or column.name.lower() in SECONDS_IN
    if not (names_time(column.name) or (column.index == 0 and in_time_units)):
        return False
    if column.index > 1 and column.name == "T" and not column.unit:  # Likelier a temperature.
        return False
    steps = np.diff(_sample(column, layout))
    is_plain = column.index == 0 and column.name.lower() in ("time", "timestamp")
    n_back, n_on = int(np.sum(steps < 0)), int(np.sum(steps > 0))
    return is_plain or (n_back <= n_on / 4 and (n_on > 0 or column.index == 0))


def _unitless_timing(
    column: Column, layout: Layout, values: Floats, rate_hz: float | None
) -> Timing:
    step = usual_step(values)
    if scale := scale_at_rate(step, rate_hz):
        return NumberTiming((column.index,), Clock(), scale=scale)
    if rate_hz and step >= 1:
        doubts = tuple(_rate_doubt(column, layout, step, rate_hz))
        return replace(_counter_timing(column, values, rate_hz), findings=doubts)
    may_be_days = values[0] > _SERIAL_DAYS and step < 1.5 / DAY_S
    finding = assume_seconds(step, f"the time column {column.label!r}", layout.file, may_be_days)
    return NumberTiming((column.index,), Clock(), (finding,))


def _calendar_timing(layout: Layout) -> Timing | None:
    """Columns of hours, minutes and seconds, with or without the date's and milliseconds."""
    numeric = [column for column in layout.columns if column.kind == "number"]
    parts = [
        next((c for c in numeric if re.fullmatch(name, c.name, re.IGNORECASE)), None)
        for name in _CALENDAR
    ]
    if not all(parts[3:6]):
        return None
    is_dated = all(parts[:3])
    columns = [column for column in parts[0 if is_dated else 3 :] if column]
    indices = tuple(column.index for column in columns)
    if not is_dated:
        return CalendarTiming(indices, Clock())
    try:
        year, month, day = (int(_sample(column, layout)[0]) for column in columns[:3])
        epoch = datetime(year + 2000 * (year < 100), month, day)
    except (ValueError, OverflowError, IndexError):
        message = f"{layout.file}: its first year, month and day are not a date"
        raise InputError(message, "time_column") from None
    return CalendarTiming(indices, Clock(epoch=epoch))


def _counter_timing(column: Column, values: Floats, rate_hz: float) -> Timing:
    scale = 1 / (rate_hz * float(np.median(np.diff(values))) or rate_hz * usual_step(values))
    return NumberTiming((column.index,), Clock(rate_hz), scale=scale, wraps=True)


def _unnamed_timing(layout: Layout, hints: ReadHints, rate_hz: float | None) -> Timing | None:
    """A counter, or a first column that only its steady rise shows to be time."""
    numeric = [column for column in layout.columns if column.kind == "number"]
    for column in numeric[:2] if len(numeric) > 1 else ():
        counts = not _COUNTER_WORDS.isdisjoint(words_of(column.name))
        if not counts and (column is not numeric[0] or column.unit):
            continue
        values = _sample(column, layout)
        steps = np.diff(values)
        if len(steps) < 2 or not (_rises_steadily(steps) or _is_uneven_clock(steps)):
            continue
        if np.median(steps) == 1 and (counts or not hints.time_unit):
            if rate_hz:
                return _counter_timing(column, values, rate_hz)
        elif not counts:
            return timing_of(column, layout, hints, rate_hz)
    return None


def _rises_steadily(steps: Floats) -> bool:
    rising = steps[steps > 0]
    if len(rising) < 2 or np.mean(steps < 0) > 0.01:
        return False
    return bool(np.mean(np.abs(rising / np.median(rising) - 1) < 0.6) > 0.9)


def _is_uneven_clock(steps: Floats) -> bool:
    """No gauge rises in every one of so many rows, by steps that differ so much."""
    return bool(len(steps) >= 200 and np.mean(steps > 0) > 0.99 and not np.any(steps < 0))


def _stamp_timing(column: Column, layout: Layout, hints: ReadHints) -> Timing:
    columns = [column]
    if column.kind != "datetime":
        other = "date" if column.kind == "time" else "time"
        columns += [c for c in layout.columns if c.kind == other][:1]
        columns.sort(key=lambda c: c.kind)
    indices = tuple(c.index for c in columns)
    kind: StampKind = "time" if columns[0].kind == "time" else "datetime"
    texts = [" ".join(row[index] for index in indices) for row in layout.sample]
    if kind == "time":
        lacks_hours = re.fullmatch(r"\d+:\d+[.,]\d+", texts[0])
        return StampTiming(indices, Clock(), kind=kind, period_s=3600 if lacks_hours else DAY_S)
    stamps = parse_stamps(pa.array(texts), kind)
    if not (readings := stamps.readings(hints.day_first)):
        raise InputError(f"{layout.file}: {texts[0]!r} is not a date and time", "time_column")
    firsts = {order: days[np.isfinite(days)][0] for order, days in readings.items()}
    first_day, *alternative = set(firsts.values())
    if alternative:
        message = (
            f"{layout.file}: in {texts[0]!r} the day or the month may come first, so the date is "
            "not used; set day_first to say which"
        )
        finding = Finding("warning", "date_ambiguous", message, file=layout.file)
        return StampTiming(indices, Clock(), (finding,), kind=kind, first_days=firsts)
    start_s = float(np.floor(next(iter(stamps.seconds[np.isfinite(stamps.seconds)]), 0)))
    zoned = stamps.zoned or any(names_utc(f"{c.header} {c.unit}") for c in columns)
    clock = Clock(epoch=instant(first_day, start_s, zoned))
    return StampTiming(indices, clock, kind=kind, first_days=firsts, origin_s=start_s)


def _finest(timings: Sequence[Timing], layout: Layout) -> Timing:
    """The time column with the fewest repeated values. If it has no date, another's is used."""

    def rank(timing: Timing) -> tuple[int, bool]:
        distinct = {row[timing.columns[-1]] for row in layout.sample}
        return round(4 * len(distinct) / len(layout.sample) + 0.49), not timing.findings

    best = max(timings, key=rank)
    dated = next((timing.clock.epoch for timing in timings if timing.clock.epoch), None)
    if best.clock.epoch or not dated or not isinstance(best, NumberTiming):
        return best
    first_s = (_sample(layout.columns[best.columns[0]], layout)[0] - best.origin) * best.scale
    return replace(best, clock=replace(best.clock, epoch=dated - timedelta(seconds=first_s)))
