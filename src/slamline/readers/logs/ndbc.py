"""The waves in NOAA NDBC standard meteorological files, historical and real-time.

Columns, units and missing codes are from NDBC's "Measurement Descriptions and Units".
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError
from slamline.readers.text.chunks import numbered_lines, text_of_head
from slamline.schemas.findings import Finding

_HEADER = re.compile(r'^[#" ]*(?:YY){1,2}"?([\s,;])\W*MM\W+DD\W+hh\b', re.MULTILINE | re.IGNORECASE)

# The missing code differs by column, so 99 is no height but is a direction. A period of 0 is none.
_MISSING_CODES = {"WVHT": (99,), "APD": (99, 0), "DPD": (99, 0), "MWD": (999,)}
# Beyond these a row is damaged. The highest sea that a buoy has measured is under 20 m.
_LARGEST = {"WVHT": 30, "APD": 60, "DPD": 60, "MWD": 360}

_Row = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class BuoyReadings:
    """One row per time, oldest first. Times are UTC seconds since 1970; missing values are NaN."""

    times_s: Floats
    hs_m: Floats
    mean_period_s: Floats
    peak_period_s: Floats
    wave_from_deg: Floats
    findings: tuple[Finding, ...] = ()


def is_ndbc(head: bytes) -> bool:
    """Whether a file begins with an NDBC header, of any of their products."""
    return bool(_HEADER.search(text_of_head(head)))


def read_ndbc(paths: Iterable[Path]) -> BuoyReadings:
    """Read one station's files. Where a time repeats, the first row with a wave height is kept."""
    rows: list[_Row] = []
    findings: list[Finding] = []
    for path in paths:
        rows += _read_rows(path, findings)
    table = np.array(rows, dtype=np.float64).reshape(-1, 1 + len(_MISSING_CODES))
    table = table[np.lexsort((np.isnan(table[:, 1]), table[:, 0]))]
    _, firsts = np.unique(table[:, 0], return_index=True)
    times_s, hs_m, mean_period_s, peak_period_s, wave_from_deg = table[firsts].T.copy()
    return BuoyReadings(times_s, hs_m, mean_period_s, peak_period_s, wave_from_deg, tuple(findings))


class _Layout:
    """Where a header line puts each column."""

    def __init__(self, header: str, separator: str, path: Path) -> None:
        self._separator = None if separator.isspace() else separator
        names = [name.upper() for name in self.fields(header)]
        self._n_time_fields = 5 if names[4:5] == ["MM"] else 4
        if "WVHT" not in names:
            raise InputError(f"{path.name} {_other_product(names)}", "buoy_not_standard")
        self._positions = {name: names.index(name) for name in _MISSING_CODES if name in names}
        # The tide column was added in the middle of a year's file.
        self._widths = {len(names), len(names) - (names[-1] == "TIDE")}

    def fields(self, line: str) -> list[str]:
        fields = line.replace('"', "").strip("#,; \t\r\n").split(self._separator)
        return [field.strip().replace(",", ".") for field in fields]

    def check_units(self, line: str, path: Path) -> None:
        position = self._positions["WVHT"]
        if (unit := "".join(self.fields(line)[position : position + 1])) != "m":
            message = f"{path.name} gives WVHT in {unit!r}, where NDBC's own files have metres"
            raise InputError(message, "buoy_not_standard")

    def row(self, line: str) -> _Row:
        """Raises `ValueError` for a damaged line."""
        fields = self.fields(line)
        if len(fields) not in self._widths:
            raise ValueError(f"it has {len(fields)} columns, not {max(self._widths)}")
        year, month, day, hour, minute = [*map(int, fields[: self._n_time_fields]), 0][:5]
        # Two-digit years ended with 1998.
        time = datetime(year + 1900 if year < 100 else year, month, day, hour, minute, tzinfo=UTC)
        return time.timestamp(), *(self._value(name, fields) for name in _MISSING_CODES)

    def _value(self, name: str, fields: list[str]) -> float:
        text = fields[self._positions[name]] if name in self._positions else "MM"
        if text in ("MM", "") or (value := float(text)) in _MISSING_CODES[name]:
            return math.nan
        if not 0 <= value <= _LARGEST[name]:
            raise ValueError(f"{name} cannot be {text}")
        return value


def _other_product(names: list[str]) -> str:
    is_spectral = re.fullmatch(r"\d*\.\d+", names[-1]) or "SEP_FREQ" in names
    found = (
        "is an NDBC spectral wave file"
        if is_spectral
        else "has no WVHT column (significant wave height)"
    )
    return f"{found}; use the station's standard meteorological (stdmet) file"


def _read_rows(path: Path, findings: list[Finding]) -> list[_Row]:
    layout, rows, faults = None, [], list[str]()
    for number, line in numbered_lines(path, faults):
        start = line.lstrip('",; \t\r\n').lower()
        if header := _HEADER.match(line):
            layout = _Layout(line, header[1], path)
        elif layout and start.startswith(("#yr", "yr")):
            layout.check_units(line, path)
        elif layout and start and not start.startswith("#"):
            try:
                rows.append(layout.row(line))
            except (ValueError, OverflowError) as error:
                faults.append(f"line {number}: {error}")
    if layout is None:
        message = f"{path.name} is not an NDBC standard meteorological file: no header YY MM DD hh"
        raise InputError(message, "buoy_not_standard")
    if faults and not rows:
        raise InputError(f"{path.name} has no readable row; {faults[0]}", "file_damaged")
    if faults:
        message = f"{path.name}: {len(faults)} damaged row(s) left out; the first is {faults[0]}"
        findings.append(Finding("warning", "buoy_rows_skipped", message, file=path.name))
    return rows
