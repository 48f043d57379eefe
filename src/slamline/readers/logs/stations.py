"""A table of hull stations, for the design pressure along a hull."""

import math
from collections.abc import Callable
from pathlib import Path

from slamline.analysis.structure.design_pressure import Station
from slamline.analysis.structure.slam_pressure import design_sinking_speed
from slamline.common.errors import InputError, suggest
from slamline.readers.logs.table_file import TableColumn, TableFile, key_of, read_table

_NAME = ("station", "stn", "name", "id", "frame")
_DEADRISE = ("deadrise", "deadrise angle", "beta", "β")
_BUTTOCK = ("buttock", "buttock angle", "alpha", "α")
_OPTIONAL = ("clearance", "area", "longitudinal factor")


def read_stations(
    path: Path,
    warn: Callable[[str], object],
    sinking_m_s: float | None,
    area_m2: float | None,
    longitudinal_factor: float,
) -> list[Station]:
    """The numbers stand in for a column or a cell that the table lacks."""
    known = {*_NAME, *_DEADRISE, *_BUTTOCK, *_OPTIONAL}
    table = read_table(path, lambda row: sum(key_of(cell) in known for cell in row))
    used = [table.find(*names) for names in (_NAME, _DEADRISE, _BUTTOCK, *zip(_OPTIONAL))]
    for column in (c for c in table.columns if c not in used and any(table.texts(c))):
        warn(f"{table.file}: column {column.header!r} is not used{suggest(column.name, _OPTIONAL)}")
    if not table.rows:
        raise InputError(f"{table.file} lists no station", "no_data")
    named = table.find(*_NAME)
    names = table.texts(named) if named else [""] * len(table.rows)
    deadrise, buttock = table.require(*_DEADRISE), table.require(*_BUTTOCK)
    columns = zip(
        names,
        _angles(table, deadrise, "from 0 to under 90°", lambda angle: 0 <= angle < 90),
        _angles(table, buttock, "between −90 and 90°", lambda angle: abs(angle) < 90),
        _sinking_speeds(table, sinking_m_s),
        _optional(table, "area", "m2", "above 0", lambda area: area > 0),
        _optional(table, "longitudinal factor", None, "from 0.5 to 1", lambda k: 0.5 <= k <= 1),
        strict=True,
    )
    return [
        Station(name or str(row), beta, alpha, sink, area or area_m2, factor or longitudinal_factor)
        for row, (name, beta, alpha, sink, area, factor) in enumerate(columns, start=1)
    ]


def _angles(
    table: TableFile, column: TableColumn, rule: str, holds: Callable[[float], bool]
) -> list[float]:
    angles: list[float] = table.numbers(column, "deg", default_unit="deg").tolist()
    for row, angle in enumerate(angles):
        if not holds(angle):
            raise InputError(f"{table.place(column, row)}: give an angle {rule}", "bad_station")
    return angles


def _optional(
    table: TableFile, name: str, unit: str | None, rule: str, holds: Callable[[float], bool]
) -> list[float | None]:
    if (column := table.find(name)) is None:
        return [None] * len(table.rows)
    values = [
        None if math.isnan(value) else value for value in table.numbers(column, unit).tolist()
    ]
    for row, value in enumerate(values):
        if value is not None and not holds(value):
            raise InputError(f"{table.place(column, row)}: it must be {rule}", "bad_station")
    return values


def _sinking_speeds(table: TableFile, default_m_s: float | None) -> list[float]:
    speeds = []
    clearances = _optional(table, "clearance", "m", "0 or more", lambda length: length >= 0)
    for line, clearance in zip(table.lines, clearances, strict=True):
        speed = default_m_s if clearance is None else design_sinking_speed(clearance)
        if speed is None:
            message = "the drop onto calm water needs a clearance here, or --sinking-speed"
            raise InputError(f"{table.file}, line {line}: {message}", "bad_station")
        speeds.append(speed)
    return speeds
