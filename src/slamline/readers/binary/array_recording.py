"""A recording made of a binary file's variables, some of which are time, whatever its format."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError, suggest
from slamline.readers import limits
from slamline.readers.library_faults import damage_named
from slamline.readers.recording import Block, Clock, FileChannel, ReadHints, Recording
from slamline.readers.text.column_names import names_time, split_header
from slamline.readers.times.guess_unit import (
    assume_seconds,
    is_unix_time,
    scale_at_rate,
    stated_scale,
    unix_scale,
    usual_step,
)
from slamline.readers.times.parse_dates import DAY_S
from slamline.schemas.findings import Finding
from slamline.schemas.units import converts

UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# MATLAB's days since the year 0, from 1995 to 2065.
_DATENUM_RANGE, _DATENUM_OF_1970 = (728_660, 754_228), 719_529

_TIME_SAMPLES = 4096


@dataclass(frozen=True, eq=False)
class Variable:
    """One row of numbers. `key` is what its format needs to find it again.

    `clock` is what the file says of its time base. Time stamps come as `datetime64`, or as numbers
    in `unit` since `counts_from`; they are local times unless `counts_from` has a zone.
    """

    group: str
    name: str
    length: int
    key: Any = None
    unit: str | None = None
    clock: Clock = field(default_factory=Clock)
    gain: float = 1.0
    offset: float = 0.0
    counts_from: datetime | None = None
    aliases: tuple[str, ...] = ()

    @property
    def path(self) -> str:
        return f"{self.group}/{self.name}" if self.group else self.name

    @property
    def stated_unit(self) -> str | None:
        return self.unit or split_header(self.name)[1]

    @property
    def names(self) -> tuple[str, ...]:
        """All that a manifest may call it."""
        names = (self.name, self.path, split_header(self.name)[0], *self.aliases)
        return tuple(dict.fromkeys(names))

    @property
    def may_be_time(self) -> bool:
        if self.counts_from:
            return True
        unit = self.stated_unit if names_time(self.name) else "m"
        return unit is None or converts(unit, "s")


Piece = tuple[Variable, NDArray[Any]]


# Gives these variables' values in pieces, each variable's in order and all about in step.
Pieces = Callable[[Sequence[Variable]], Iterator[Piece]]


def rows_per_block(n_columns: int) -> int:
    return max(limits.BLOCK_SAMPLES // max(n_columns, 1), 1)


def cut_off(path: Path, where: str) -> Finding:
    message = f"{path.name} is cut off or damaged {where}; what is whole before that is read"
    return Finding("warning", "file_truncated", message, file=path.name)


def left_out(path: Path, name: str, why: str) -> Finding:
    message = f"{path.name}: {name!r} is not read, as {why}"
    return Finding("warning", "channel_unreadable", message, file=path.name)


class ArrayRecording(Recording):
    """A variable is timed by an equally long time variable in or above its group, or by a rate."""

    def __init__(
        self,
        path: Path,
        kind: str,
        variables: Sequence[Variable],
        pieces: Pieces,
        hints: ReadHints,
        findings: Iterable[Finding] = (),
    ) -> None:
        limits.check_channel_count(path.name, len(variables))
        self._path, self._kind, self._pieces = path, kind, pieces
        self.findings = list(findings)
        times = self._time_variables(variables, hints)
        measured = [v for v in variables if v not in times and not v.counts_from]
        if not measured:
            causes = "".join(f"; {finding.message}" for finding in self.findings[:3])
            raise InputError(f"{path.name} holds no rows of numbers{causes}", "no_data")
        self._variables = dict(zip(unique_names(measured), measured, strict=True))
        self._axes: dict[str, _TimeAxis] = {}
        self.clocks, channels = {}, []
        for name, variable in self._variables.items():
            time = _time_of(variable, times, anywhere=hints.time_column is not None)
            clock = f"time {variables.index(time)}" if time else f"rate {name}"
            if time and clock not in self._axes:
                self._axes[clock] = _time_axis(time, times[time], hints, path.name)
            self.clocks[clock] = self._axes[clock].clock if time else variable.clock
            aliases = tuple(alias for alias in variable.names if alias != name)
            unit = variable.stated_unit
            channels.append(FileChannel(name, unit, clock, aliases, variable.gain, variable.offset))
        self.channels = tuple(channels)
        self.findings += [axis.finding for axis in self._axes.values() if axis.finding]

    def blocks(self, names: Collection[str]) -> Iterator[Block]:
        wanted = [channel for channel in self.channels if channel.name in names]
        rows = rows_per_block(len(wanted))
        builders = [
            _BlockBuilder(
                clock,
                {c.name: self._variables[c.name] for c in wanted if c.clock == clock},
                self._axes.get(clock),
                rows,
            )
            for clock in dict.fromkeys(channel.clock for channel in wanted)
        ]
        by_variable = {variable: one for one in builders for variable in one.waiting}
        for variable, values in self._read(list(by_variable)):
            yield from by_variable[variable].add(variable, values)
        for builder in builders:
            yield from builder.blocks(at_least=1)

    def _read(self, variables: Sequence[Variable]) -> Iterator[Piece]:
        with damage_named(self._path, self._kind):
            for variable, values in self._pieces(variables) if variables else ():
                dtype = np.float32 if values.dtype == np.float16 else values.dtype.newbyteorder("=")
                yield variable, values.astype(dtype, copy=False)

    def _time_variables(
        self, variables: Sequence[Variable], hints: ReadHints
    ) -> dict[Variable, NDArray[Any]]:
        """The variables that are time, each with its first values."""
        if hints.time_column is None:
            samples = {v: self._first_values(v) for v in variables if v.may_be_time}
            return {v: sample for v, sample in samples.items() if _rising_share(sample)}
        wanted = hints.time_column.lower()
        named = [v for v in variables if wanted in map(str.lower, v.names)]
        if not named:
            nearest = suggest(hints.time_column, unique_names(variables))
            message = f"{self._path.name} has no time column {hints.time_column!r}{nearest}"
            raise InputError(message, "time_column")
        return {variable: self._first_values(variable) for variable in named}

    def _first_values(self, variable: Variable) -> NDArray[Any]:
        first: list[NDArray[Any]] = []
        for _, values in self._read([variable]):
            first.append(values[:_TIME_SAMPLES])
            if sum(map(len, first)) >= _TIME_SAMPLES:
                break
        return np.concatenate(first or [np.empty(0)])


def unique_names(variables: Sequence[Variable]) -> list[str]:
    """A variable's own name, with its group where that is needed, and then with its number."""
    names = Counter(variable.name for variable in variables)
    paths = [v.name if names[v.name] == 1 else v.path for v in variables]
    counts = Counter(paths)
    return [path if counts[path] == 1 else f"{path} #{n}" for n, path in enumerate(paths, start=1)]


def _time_of(
    variable: Variable, times: dict[Variable, NDArray[Any]], *, anywhere: bool
) -> Variable | None:
    def is_above(time: Variable) -> bool:
        return not time.group or f"{variable.group}/".startswith(f"{time.group}/")

    def rank(time: Variable) -> tuple[bool, int, float, bool]:
        fineness = round(_rising_share(times[time]), 1)
        return is_above(time), len(time.group), fineness, time.counts_from is not None

    fitting = [t for t in times if t.length == variable.length and (anywhere or is_above(t))]
    return max(fitting, key=rank, default=None)


@dataclass(frozen=True)
class _TimeAxis:
    """Turns a variable's values into seconds on `clock`."""

    variable: Variable
    clock: Clock
    scale: float = 1.0
    origin: Any = 0
    finding: Finding | None = None

    def seconds(self, values: NDArray[Any]) -> Floats:
        if values.dtype.kind == "M":
            return np.asarray((values - self.origin) / np.timedelta64(1, "s"), dtype=np.float64)
        # Nanoseconds since 1970 have more digits than a float, so the origin goes first.
        exact = values.astype(np.float64 if values.dtype.kind == "f" else np.int64)
        return np.asarray((exact - self.origin) * self.scale, dtype=np.float64)


def _rising_share(sample: NDArray[Any]) -> float:
    """The share of steps that rise, or 0 where too many fall for this to be time."""
    n_rising, n_falling = np.sum(sample[1:] > sample[:-1]), np.sum(sample[1:] < sample[:-1])
    return float(n_rising / len(sample)) if n_rising and n_falling <= n_rising / 4 else 0.0


def _time_axis(variable: Variable, sample: NDArray[Any], hints: ReadHints, file: str) -> _TimeAxis:
    """What the numbers of a time variable mean, from its first values."""
    known = sample[~np.isnan(sample)]
    if not _rising_share(known):
        raise InputError(
            f"{file}: {variable.path!r} does not increase, so it cannot be the time", "time_column"
        )
    if known.dtype.kind == "M":
        origin = known[0].astype("datetime64[s]")
        epoch = (variable.counts_from or UNIX_EPOCH) + timedelta(seconds=int(origin.astype(int)))
        return _TimeAxis(variable, Clock(epoch=epoch), origin=origin)
    first, step = float(known[0]), usual_step(known)
    stated = stated_scale(variable.name, variable.stated_unit, hints.time_unit)
    scale = stated * variable.gain if stated else None
    if variable.counts_from:
        scale = scale or 1.0
        epoch = variable.counts_from + timedelta(seconds=variable.offset / variable.gain * scale)
        return _dated(variable, epoch, first, scale)
    if (scale := scale or unix_scale(first, step)) is None:
        return _unitless(variable, first, step, variable.clock.rate_hz or hints.rate_hz, file)
    if is_unix_time(first * scale):
        return _dated(variable, UNIX_EPOCH, first, scale)
    return _TimeAxis(variable, Clock(epoch=variable.clock.epoch), scale)


def _dated(variable: Variable, zero: datetime, first: float, scale: float) -> _TimeAxis:
    origin = int(first) if scale >= 1 else int(first * scale) * round(1 / scale)
    return _TimeAxis(variable, Clock(epoch=zero + timedelta(seconds=origin * scale)), scale, origin)


def _unitless(
    variable: Variable, first: float, step: float, rate_hz: float | None, file: str
) -> _TimeAxis:
    clock = Clock(epoch=variable.clock.epoch)
    if _DATENUM_RANGE[0] < first < _DATENUM_RANGE[1] and step * DAY_S < 2:
        day = int(first)
        epoch = datetime(1970, 1, 1) + timedelta(day - _DATENUM_OF_1970)
        return _TimeAxis(variable, Clock(epoch=epoch), DAY_S, day)
    if scale := scale_at_rate(step, rate_hz):
        return _TimeAxis(variable, clock, scale)
    if rate_hz and step >= 1:
        return _TimeAxis(variable, clock, 1 / (rate_hz * step), first)
    finding = assume_seconds(step, f"the time variable {variable.path!r}", file)
    return _TimeAxis(variable, clock, finding=finding)


class _BlockBuilder:
    """Regroups the pieces of one clock's variables into blocks of equally long arrays."""

    def __init__(
        self, clock: str, variables: dict[str, Variable], axis: _TimeAxis | None, rows: int
    ) -> None:
        self._clock, self._variables, self._axis, self._rows = clock, variables, axis, rows
        members = [*variables.values(), *([axis.variable] if axis else [])]
        self.waiting: dict[Variable, list[NDArray[Any]]] = {member: [] for member in members}
        self._counts = dict.fromkeys(members, 0)

    def add(self, variable: Variable, values: NDArray[Any]) -> Iterator[Block]:
        self.waiting[variable].append(values)
        self._counts[variable] += len(values)
        if self._counts[variable] >= self._rows:
            yield from self.blocks(at_least=self._rows)

    def blocks(self, at_least: int) -> Iterator[Block]:
        while (count := min(self._rows, *self._counts.values())) >= at_least:
            taken = {}
            for variable, pieces in self.waiting.items():
                joined = np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
                taken[variable], pieces[:] = joined[:count], [joined[count:]]
                self._counts[variable] -= count
                if not self._counts[variable]:
                    pieces.clear()
            times_s = self._axis.seconds(taken[self._axis.variable]) if self._axis else None
            yield Block(self._clock, {n: taken[v] for n, v in self._variables.items()}, times_s)
