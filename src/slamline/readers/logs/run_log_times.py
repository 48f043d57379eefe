"""When a run log says that each run started and ended."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime, time, timedelta
from itertools import accumulate
from typing import Any

import numpy as np
import pyarrow as pa

from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError
from slamline.readers.logs.table_file import TableColumn, TableFile
from slamline.readers.text.cells import quoted
from slamline.readers.text.column_names import names_utc
from slamline.readers.times.parse_dates import instant, parse_stamps, stamp_kind
from slamline.schemas.manifest.times import LONGEST_S
from slamline.schemas.units import conversion_factor


class LogTimes:
    def __init__(
        self, table: TableFile, columns: Mapping[str, TableColumn], day_first: bool | None
    ) -> None:
        self._table, self._columns, self._day_first = table, columns, day_first
        fields = columns.keys() & {"date", "start", "end", "duration"}
        self._texts = {field: table.texts(columns[field]) for field in fields}
        self._filled = {field: filled_above(texts) for field, texts in self._texts.items()}
        self._readings: dict[str, list[Floats]] = {}

    def value(self, field: str, row: int) -> float | str | time | datetime:
        """A duration in seconds, or a start or end as a manifest would give it."""
        column, text = self._columns[field], self._texts[field][row]
        if field != "duration":
            is_clock = stamp_kind(text) and not _is_elapsed(column)
            return self._moment(field, row) if is_clock else f"{self._elapsed_s(field, row)!r} s"
        if not 0 <= (duration_s := self._elapsed_s(field, row)) <= LONGEST_S:
            message = f"{quoted(text)} is not a duration from 0 to {LONGEST_S:g} s"
            raise InputError(f"{self._table.place(column, row)}: {message}", "bad_time")
        return duration_s

    def _elapsed_s(self, field: str, row: int) -> float:
        column, text = self._columns[field], self._texts[field][row]
        if not re.fullmatch(r"\d+(:\d\d){1,2}(\.\d+)?", text):
            value, unit = self._table.amount(column, row, "s")
            return value * conversion_factor(unit, "s")
        if text.count(":") == 1 and not _is_elapsed(column):
            message = f"{text!r} could be h:mm or m:ss; write it as h:mm:ss"
            raise InputError(f"{self._table.place(column, row)}: {message}", "bad_time")
        return sum(float(part) * 60.0**i for i, part in enumerate(reversed(text.split(":"))))

    def _moment(self, field: str, row: int) -> time | datetime:
        column, text = self._columns[field], self._texts[field][row]
        is_dated = stamp_kind(text) != "time"
        stamps = parse_stamps(pa.array([text]), "datetime" if is_dated else "time")
        if not np.isfinite(seconds := stamps.seconds[0]):
            message = f"{self._table.place(column, row)}: {quoted(text)} is not a time"
            raise InputError(message, "bad_time")
        zoned = stamps.zoned or names_utc(column.header)
        day = self._day(field if is_dated else "date", row)
        moment = instant(day or 0, seconds, zoned)
        return moment.timetz() if day is None else moment

    def _day(self, field: str, row: int) -> float | None:
        """A date left empty is that of the row above. All the rows help to tell day from month."""
        if field not in self._texts or (dated := self._filled[field][row]) is None:
            return None
        texts, days = self._texts[field], {float(each[dated]) for each in self._days(field)}
        place = f"{self._table.place(self._columns[field], dated)}: {quoted(texts[dated])}"
        if not days or not np.isfinite(list(days)).all():
            raise InputError(f"{place} is not a date", "bad_time")
        if len(days) > 1:
            message = f"{place} may have the day or the month first; set day_first to say which"
            raise InputError(message, "date_ambiguous")
        return days.pop()

    def _days(self, field: str) -> list[Floats]:
        """A whole column's days, for each order of day and month that fits it."""
        if field not in self._readings:
            stamps = parse_stamps(pa.array(self._texts[field]), "datetime")
            self._readings[field] = list(stamps.readings(self._day_first).values())
        return self._readings[field]


def filled_above(texts: Sequence[str]) -> list[int | None]:
    """For each cell of a column, the nearest row at or above it that is filled."""
    rows = accumulate((row if text else -1 for row, text in enumerate(texts)), max)
    return [None if row < 0 else row for row in rows]


def with_end(run: Mapping[str, Any]) -> dict[str, Any]:
    """With an end in place of a duration, and on the next day if it is past midnight."""
    run = dict(run)
    if (duration_s := run.pop("duration", None)) is not None and "start" in run:
        run["end"] = _later(run["start"], duration_s)
    start, end = run.get("start"), run.get("end")
    if isinstance(start, datetime) and isinstance(end, datetime) and _past_midnight(start, end):
        run["end"] = end + timedelta(days=1)
    return run


def _is_elapsed(column: TableColumn) -> bool:
    return bool(re.search(r"(?<![h:m])m+:s+", column.header.lower()))


def _past_midnight(start: datetime, end: datetime) -> bool:
    return start.tzinfo == end.tzinfo and timedelta(hours=12) < start - end < timedelta(days=1)


def _later(start: str | time | datetime, seconds: float) -> str | time | datetime:
    if isinstance(start, str):
        return f"{float(start.removesuffix(' s')) + seconds!r} s"
    if isinstance(start, datetime):
        return start + timedelta(seconds=seconds)
    return (datetime.combine(datetime.min, start) + timedelta(seconds=seconds)).timetz()
