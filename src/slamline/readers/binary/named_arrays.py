"""MATLAB and HDF5 files have no fixed layout: these are the usual ways to state rate and unit."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from slamline.readers.binary.array_recording import Variable
from slamline.readers.limits import check_channel_count
from slamline.readers.recording import Clock
from slamline.readers.text.column_names import as_unit

# Keys are compared in lower case, without anything but letters and digits.
_RATE = r"(time)?(fs|rate|sampl(e|ing)(rate|freq|frequency))(hz)?"
_INTERVAL = r"(dt|sampl(e|ing)(interval|period))s?"
_UNIT = r"units?|unitstring"
_SINCE = re.compile(r"(\w+) since (.+?)(?: ?UTC)?")
# A row shorter than this is a list of settings, and says nothing of the others' rate.
_SHORTEST_RECORD = 32

Note = str | float


@dataclass(frozen=True, eq=False)
class NamedArray:
    """An array of one or two dimensions. Time runs along the longer."""

    group: str
    name: str
    shape: tuple[int, ...]
    source: Any

    @property
    def path(self) -> str:
        return f"{self.group}/{self.name}" if self.group else self.name

    @property
    def length(self) -> int:
        return max(self.shape)

    @property
    def width(self) -> int:
        return math.prod(self.shape) // self.length

    def rows(self, values: Any, first: int, end: int) -> Any:
        """A stretch of the array as a table, with a column for each channel."""
        if self.shape[0] == self.length:
            return values[first:end].reshape(-1, self.width)
        return values[:, first:end].T


class Notes:
    """Attributes, and the single numbers and texts in a group, by the path of what they are on."""

    def __init__(self) -> None:
        self._by_path: dict[str, dict[str, Note]] = defaultdict(dict)

    def add(self, path: str, key: str, value: Any) -> None:
        if np.size(value) != 1:
            return
        value = np.asarray(value).item()
        if isinstance(value, bytes):
            value = value.decode(errors="replace")
        if isinstance(value, str | int | float):
            self._by_path[path][_plain(key)] = value

    def on(self, path: str, pattern: str) -> Note | None:
        notes: Mapping[str, Note] = self._by_path.get(path, {})
        return next((note for key, note in notes.items() if re.fullmatch(pattern, key)), None)

    def of(self, array: NamedArray, pattern: str) -> Note | None:
        """An attribute of the array, or a neighbour such as `az_unit` or `fs_az`."""
        name = _plain(array.name)
        own = self.on(array.path, pattern)
        beside = f"{name}({pattern})|({pattern}){name}"
        return self.on(array.group, beside) if own is None else own

    def above(self, array: NamedArray, pattern: str) -> tuple[str, Note | None]:
        """The nearest group that has such a note, and the note."""
        group = array.group
        while (note := self.on(group, pattern)) is None and group:
            group = group.rpartition("/")[0]
        return group, note


def is_table_shape(shape: Sequence[int]) -> bool:
    return len(shape) in (1, 2) and math.prod(shape) > 1


def variables_of(path: Path, arrays: Sequence[NamedArray], notes: Notes) -> Iterator[Variable]:
    """A variable for each column, whose key is its array and its column's index."""
    check_channel_count(path.name, sum(array.width for array in arrays))
    rates = _rates(arrays, notes)
    described = [_variable(array, notes, rates.get(array.path)) for array in arrays]
    n_in_group = Counter(v.group for v in described if not v.may_be_time)
    for array, variable in zip(arrays, described, strict=True):
        if n_in_group[array.group] == 1 and not variable.may_be_time:
            # A struct for each channel, holding its data and its unit.
            unit = variable.unit or _unit(notes.on(array.group, _UNIT))
            variable = replace(variable, unit=unit, aliases=(array.group,) if array.group else ())
        if array.width == 1:
            yield variable
            continue
        for column in range(array.width):
            name, unit = f"{array.name}:{column + 1}", variable.stated_unit
            yield replace(variable, name=name, key=(array, column), unit=unit, aliases=())


def _variable(array: NamedArray, notes: Notes, rate_hz: float | None) -> Variable:
    unit, counts_from = notes.of(array, _UNIT), None
    # These attributes, and times "since" a date, are those of netCDF's CF conventions.
    if since := _SINCE.fullmatch(str(unit)):
        unit, counts_from = since[1], _instant(since[2])
        counts_from = counts_from and counts_from.replace(tzinfo=counts_from.tzinfo or UTC)
    began = notes.of(array, "starttime") or notes.above(array, "starttime")[1]
    return Variable(
        array.group,
        array.name,
        array.length,
        (array, 0),
        _unit(unit),
        Clock(rate_hz, epoch=_instant(began)),
        gain=float(notes.on(array.path, "scalefactor") or 1),
        offset=float(notes.on(array.path, "addoffset") or 0),
        counts_from=counts_from,
    )


def _rates(arrays: Sequence[NamedArray], notes: Notes) -> dict[str, float]:
    """A group's rate holds only if the arrays under it are about equally long."""
    rates, heirs = {}, defaultdict(list)
    for array in arrays:
        if rate_hz := _rate(notes.of(array, _RATE), notes.of(array, _INTERVAL)):
            rates[array.path] = rate_hz
        else:
            heirs[notes.above(array, f"{_RATE}|{_INTERVAL}")[0]].append(array)
    for group, members in heirs.items():
        longest = max(array.length for array in members)
        alike = [array for array in members if array.length >= 0.99 * longest]
        n_short = sum(array.length < min(_SHORTEST_RECORD, 0.99 * longest) for array in members)
        rate_hz = _rate(notes.on(group, _RATE), notes.on(group, _INTERVAL))
        if rate_hz and len(alike) + n_short == len(members):
            rates |= {array.path: rate_hz for array in alike}
    return rates


def _rate(rate: Note | None, interval: Note | None) -> float | None:
    for note, power in ((rate, 1), (interval, -1)):
        with suppress(ValueError):
            if note is not None and 0 < float(note) < math.inf:
                return float(f"{float(note) ** power:.12g}")
    return None


def _unit(note: Note | None) -> str | None:
    return (as_unit(note) or note.strip() or None) if isinstance(note, str) else None


def _instant(note: Note | None) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(note.strip()) if isinstance(note, str) else None
    return None


def _plain(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower())
