"""One quantity over years, from NDBC buoy files or from a column of a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC
from pathlib import Path

import numpy as np

from slamline.analysis.extremes.series import calendar_years
from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError, suggest
from slamline.readers.detect import head_of, open_recording
from slamline.readers.logs.ndbc import is_ndbc, read_ndbc
from slamline.readers.logs.table_file import TableColumn, TableFile, read_table
from slamline.readers.recording import ReadHints
from slamline.readers.text.column_names import names_time
from slamline.schemas.findings import Finding

_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}")
_YEAR = re.compile(r"(1[6-9]|2[01])\d\d(\.0*)?")
_MISSING_CODES = (99.0, 99.9, 99.99, 999.0, 999.9, 9999.0)


@dataclass(frozen=True, eq=False)
class SeriesFile:
    """`times_s` count from 1970. `is_yearly` says that the file has a row for each year."""

    values: Floats
    unit: str | None
    times_s: Floats | None = None
    is_yearly: bool = False
    findings: Sequence[Finding] = ()


def read_series(paths: Sequence[Path], column: str | None = None) -> SeriesFile:
    """Missing values are NaN, and rows are in the file's order."""
    if all(is_ndbc(head_of(path)) for path in paths):
        if column and column.upper() != "WVHT":
            raise InputError(
                "only the wave height, WVHT, is read from NDBC files", "column_missing"
            )
        buoy = read_ndbc(paths)
        return SeriesFile(buoy.hs_m, "m", buoy.times_s, findings=buoy.findings)
    if len(paths) > 1:
        raise InputError(
            "several files can be joined only if all are NDBC buoy files; give a single table",
            "bad_input",
        )
    table = read_table(paths[0])
    if not table.rows:
        raise InputError(f"{table.file} has no rows", "no_data")
    when = next((each for each in table.columns if _is_time(table, each)), None)
    series = _undated(table, column) if when is None else _dated(paths[0], when, column)
    return _without_missing_codes(series)


def _is_time(table: TableFile, column: TableColumn) -> bool:
    first = next(filter(None, table.texts(column)), "")
    return bool(_DATE.match(first)) or names_time(column.name)


def _is_years(table: TableFile, column: TableColumn) -> bool:
    texts = table.texts(column)
    is_named = column.key in ("year", "yr", "yyyy")
    could_be = column.index == 0 and len(table.columns) > 1 and all(map(_YEAR.fullmatch, texts))
    return is_named or could_be


def _undated(table: TableFile, name: str | None) -> SeriesFile:
    years = next((each for each in table.columns if _is_years(table, each)), None)
    others = [each for each in table.columns if each is not years]
    names = [(each.header, each.name, str(each.index + 1)) for each in others]
    column = others[_chosen(table.file, names, name)]
    is_yearly = years is not None and len(set(table.texts(years))) == len(table.rows)
    return SeriesFile(table.numbers(column), column.unit, is_yearly=is_yearly)


def _dated(path: Path, when: TableColumn, name: str | None) -> SeriesFile:
    recording = open_recording(path)
    if not any(clock.epoch for clock in recording.clocks.values()):
        recording = open_recording(path, ReadHints(time_column=str(when.index + 1)))
    names = [(each.name, *each.aliases) for each in recording.channels]
    channel = recording.channels[_chosen(path.name, names, name)]
    blocks = list(recording.blocks([channel.name]))
    times = [block.times_s for block in blocks if block.times_s is not None]
    epoch = recording.clocks[channel.clock].epoch
    if unsure := [each for each in recording.findings if each.code == "date_ambiguous"]:
        raise InputError(f"{unsure[0].message}; write dates as 2024-05-31", "date_ambiguous")
    if not times or epoch is None:
        raise InputError(f"{path.name}: its times are not dates", "time_column")
    start_s = epoch.replace(tzinfo=epoch.tzinfo or UTC).timestamp()
    values = np.concatenate([block.values[channel.name] for block in blocks], dtype=np.float64)
    times_s = start_s + np.concatenate(times)
    is_yearly = len(np.unique(calendar_years(times_s))) == len(times_s)
    return SeriesFile(values, channel.unit, times_s, is_yearly, recording.findings)


def _chosen(file: str, names: Sequence[Sequence[str]], wanted: str | None) -> int:
    headers = [aliases[0] for aliases in names]
    if wanted is None:
        if len(names) != 1:
            message = f"{file} has {len(names)} columns of values; choose one with --column"
            raise InputError(f"{message}{suggest('', headers)}", "column_missing")
        return 0
    for index, aliases in enumerate(names):
        if wanted.lower() in map(str.lower, aliases):
            return index
    raise InputError(f"{file} has no column {wanted!r}{suggest(wanted, headers)}", "column_missing")


def _without_missing_codes(series: SeriesFile) -> SeriesFile:
    """A row of nines counts as missing only if it is over twice as large as any other value."""
    sizes = np.abs(series.values)
    is_nines = np.isin(sizes, _MISSING_CODES)
    is_code = is_nines & (sizes > 2 * np.nanmax(sizes[~is_nines], initial=0))
    if not is_code.any():
        return series
    message = f"{is_code.sum()} value(s) such as {series.values[is_code][0]:g} count as missing"
    findings = [*series.findings, Finding("warning", "missing_code", message)]
    return replace(series, values=np.where(is_code, np.nan, series.values), findings=findings)
