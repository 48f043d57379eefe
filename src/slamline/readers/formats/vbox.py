"""Racelogic VBOX text files (vbo): sections in square brackets, and then rows timed by GPS."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError
from slamline.readers.limits import check_channel_count
from slamline.readers.recording import Block, Clock, FileChannel, Format, ReadHints, Recording
from slamline.readers.text.cells import SPACES
from slamline.readers.text.chunks import text_chunks, text_of_head
from slamline.readers.text.column_names import as_unit, split_header
from slamline.readers.text.layout import Column, Layout
from slamline.readers.text.rows import BadLines, RowParser, Rows
from slamline.readers.text.text_recording import aliases_of, timed_block, unique_names
from slamline.readers.times.parse_dates import DAY_S

_MAX_HEADER_LINES = 20_000
_CREATED = re.compile(r"(?i)file created \w+ (\d+)[/.-](\d+)[/.-](\d+)(?:\D+(\d+):(\d+))?")
# The columns that every logger has: the quantity that each holds, its unit, and its gain.
# Positions are in minutes of arc, and longitude is positive to the west.
_GPS = {
    "lat": ("latitude", "deg", 1 / 60),
    "long": ("longitude", "deg", -1 / 60),
    "velocity": ("speed", None, 1.0),
    "heading": ("course", "deg", 1.0),
}
_STANDARD = re.compile(r"(?i)sat(ellite)?s|time|lat(itude)?|long(itude)?|velocity|heading|height")
_ANALOGUE_INPUT = re.compile(r"VB\w*_AD\d")


class _VboxRecording(Recording):
    def __init__(self, path: Path, hints: ReadHints) -> None:
        self._path = path
        sections, self._first_line = _sections(path)
        columns = _columns(sections, path.name)
        self._layout = Layout(path.name, SPACES, ".", columns, (), ())
        self._places = {column.header.lower(): column.index for column in reversed(columns)}
        if "time" not in self._places:
            raise InputError(f"{path.name} has no column named time", "time_column")
        self._columns = unique_names([c for c in columns if c.index != self._places["time"]])
        self.channels = tuple(_channel(name, column) for name, column in self._columns.items())
        self.clocks = {"": Clock(epoch=self._midnight("\n".join(sections[""])))}
        self.findings = []

    def _rows(self, wanted: Collection[int], damage: BadLines) -> Iterator[tuple[Rows, Floats]]:
        """Each with its seconds since midnight. Without a fix, the GPS columns are missing."""
        time = self._places["time"]
        gps = [self._places[name] for name in _GPS if name in self._places]
        parser = RowParser(self._layout, {*wanted, *gps}, [time], damage)
        for chunk in text_chunks(self._path):
            for rows in parser.parse(chunk.from_line(self._first_line)):
                seconds = _seconds_of_day(rows.numbers[time])
                if {"lat", "long"} <= self._places.keys():
                    no_fix = (rows.numbers[gps[0]] == 0) & (rows.numbers[gps[1]] == 0)
                    unknown = {i: np.where(no_fix, np.nan, rows.numbers[i]) for i in gps}
                    rows = replace(rows, numbers={**rows.numbers, **unknown})
                    seconds[no_fix & (seconds == 0)] = np.nan
                yield rows, seconds

    def _midnight(self, title: str) -> datetime | None:
        """The start of the first row's day in UTC. The file's own date may be the local one."""
        damage = BadLines(self._path.name)
        for rows, seconds in self._rows([], damage):
            if len(timed := np.flatnonzero(np.isfinite(seconds))):
                minutes_west = rows.numbers.get(self._places.get("long", -1), np.zeros(1))
                return _day_of(title, seconds[timed[0]], -np.nan_to_num(minutes_west[-1]) / 60)
        causes = "".join(f"; {finding.message}" for finding in damage.findings())
        raise InputError(f"{self._path.name} has no rows with a time of day{causes}", "no_data")

    def blocks(self, names: Collection[str]) -> Iterator[Block]:
        damage = BadLines(self._path.name)
        wanted = {name: c.index for name, c in self._columns.items() if name in names}
        last_s: list[float] = []
        for rows, times in self._rows(wanted.values(), damage):
            if (known := np.isfinite(times)).any():
                times[known] = np.unwrap([*last_s, *times[known]], period=DAY_S)[len(last_s) :]
                last_s = [times[known][-1]]
            values = {name: rows.numbers[index] for name, index in wanted.items()}
            yield from timed_block("", values, times, rows, damage)
        self.findings = damage.findings()


def _sections(path: Path) -> tuple[dict[str, list[str]], int]:
    """The lines of each section, with the title's under "", and the first line of the data."""
    sections: dict[str, list[str]] = {"": (lines := [])}
    head = next(text_chunks(path)).first_lines(_MAX_HEADER_LINES)
    for number, line in enumerate(map(str.strip, head), start=1):
        if line.lower() == "[data]":
            return sections, number + 1
        if heading := re.fullmatch(r"\[(.+)\]", line):
            lines = sections.setdefault(heading[1].lower(), [])
        else:
            lines.append(line)
    raise InputError(f"{path.name} is cut off or damaged: it has no [data] line", "file_damaged")


def _columns(sections: Mapping[str, Sequence[str]], file: str) -> tuple[Column, ...]:
    """A column's `header` is its short name, and its `name` the long one that [header] lists."""
    long = list(filter(None, sections.get("header", ())))
    lines = list(filter(None, sections.get("column names", ()))) or long
    short = lines if len(lines) == len(long) else " ".join(lines).split()
    check_channel_count(file, len(short))
    if len(long) != len(short):
        # Which unit goes with which column is then unknown.
        long, sections = short, {}
    units = _listed_units(short, sections.get("channel units", ()))
    columns = []
    for index, (header, described) in enumerate(zip(short, long, strict=True)):
        name, unit = split_header(described)
        if (listed := units.get(index, "").strip()) not in ("", "(null)"):
            unit = unit or as_unit(listed) or listed
        columns.append(Column(index, header, name, unit, "number"))
    return tuple(columns)


def _listed_units(names: Sequence[str], lines: Sequence[str]) -> dict[int, str]:
    """Units by column. They are listed for the logger's analogue inputs and the last columns."""
    units = list(lines[:-1] if lines and not lines[-1] else lines)
    if len(units) >= len(names) and not any(units[len(names) :]):
        return dict(enumerate(units))
    inputs = [index for index, name in enumerate(names) if _ANALOGUE_INPUT.fullmatch(name)]
    found, units = dict(zip(inputs, units, strict=False)), units[len(inputs) :]
    standard = [index for index, name in enumerate(names) if _STANDARD.fullmatch(name)]
    room = len(names) - 1 - max([*inputs, *standard], default=-1)
    if any(units[: max(len(units) - room, 0)]) or (units[-1:] == [""] and len(units) > room):
        return found  # They do not fit, and a wrong unit is worse than none.
    last = units[max(len(units) - room, 0) :]
    return found | dict(enumerate(last, start=len(names) - len(last)))


def _channel(name: str, column: Column) -> FileChannel:
    aliases = aliases_of(column, name)
    if column.header.lower() not in _GPS:
        return FileChannel(name, column.unit, "", aliases)
    quantity, unit, gain = _GPS[column.header.lower()]
    return FileChannel(name, unit or column.unit, "", (*aliases, quantity), gain)


def _seconds_of_day(packed: Floats) -> Floats:
    """From the number HHMMSS.SS. One that is no time of day gives inf."""
    with np.errstate(invalid="ignore"):
        hours, minutes, seconds = packed // 10_000, packed // 100 % 100, packed % 100
    is_wrong = np.isinf(packed) | (packed < 0) | (hours > 24) | (minutes >= 60) | (seconds >= 61)
    return np.where(is_wrong, np.inf, (3600 * hours + 60 * minutes + seconds).round(6))


def _day_of(title: str, utc_s: float, longitude: float) -> datetime | None:
    with suppress(ValueError, OverflowError):
        if created := _CREATED.search(title):
            first, month, last = map(int, created.groups()[:3])
            year, day = (first, last) if first > 31 else (last + 2000 * (last < 100), first)
            midnight = datetime(year, month, day, tzinfo=UTC)
            if created[4] is None:
                return midnight
            # The title is in UTC or local time. Halfway between is well within a day of both.
            written_s = 3600 * int(created[4]) + 60 * int(created[5]) - longitude / 720 * DAY_S
            return midnight + timedelta(days=round((written_s - utc_s) / DAY_S))
    return None


def _recognises(path: Path, head: bytes) -> bool:
    text = text_of_head(head).lower()
    has_names = "[column names]" in text or re.search(r"\[header\]\s+satellites\s", text)
    return bool(has_names and re.search(r"(?m)^\[header\]|^file created ", text))


VBOX = Format("Racelogic VBOX", _recognises, _VboxRecording)
