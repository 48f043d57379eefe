"""A run log in CSV or xlsx, as the `[[runs]]` tables that a manifest would hold."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path, PureWindowsPath
from typing import Any

from slamline.common.errors import InputError
from slamline.readers.detect import head_of
from slamline.readers.logs.run_log_aborts import aborted_by_row
from slamline.readers.logs.run_log_attributes import attributes_by_row
from slamline.readers.logs.run_log_columns import (
    PARTICULARS,
    REPORTED,
    count_known,
    field_of,
    is_direction,
    match_columns,
)
from slamline.readers.logs.run_log_times import LogTimes, filled_above, with_end
from slamline.readers.logs.table_file import TableColumn, TableFile, read_table
from slamline.readers.text.chunks import encoding_of
from slamline.readers.text.workbook import is_workbook
from slamline.schemas.findings import Finding, Severity
from slamline.schemas.manifest.run_log import RunLogSettings
from slamline.schemas.manifest.sea_state import parse_beaufort, parse_sea_state
from slamline.schemas.units import converts

_UNITS = {"speed": "kn", "wave_height": "m", "wave_period": "s", **dict.fromkeys(REPORTED, "g")}
_UNITS |= {"weight": "kg", "length": "m", "beam": "m", "draught": "m", "deadrise": "deg"}
_SCALES = {"sea_state": parse_sea_state, "beaufort": parse_beaufort}
# These describe no run by themselves.
_BESIDE = ("status", "craft", *PARTICULARS)
_MAX_FAULTS_SHOWN = 30
# No run log comes near this size, so a larger file is not opened to see.
_MAX_LOG_BYTES = 1 << 20
_NO_SETTINGS = RunLogSettings()

_DITTO = {'"', "''", "”", "〃", "ditto", "same", "as above"}


@dataclass(frozen=True)
class LogRow:
    """In `run`, a start or end may be a `time` or a `datetime`. `craft` is a `[craft]` table.

    `aborted` is the cell that says so. `faults` are those of the cells that `run` lacks.
    """

    line: int
    run: dict[str, Any]
    craft: dict[str, str] = field(default_factory=dict)
    aborted: str | None = None
    faults: tuple[InputError, ...] = ()


@dataclass(frozen=True)
class RunLog:
    rows: list[LogRow]
    findings: list[Finding]

    @property
    def runs(self) -> list[dict[str, Any]]:
        return [row.run for row in self.rows if not row.aborted]


def is_run_log(path: Path, settings: RunLogSettings = _NO_SETTINGS) -> bool:
    """Whether a file has a header that names runs or their files, and something about them."""
    known = partial(count_known, settings=settings)
    try:
        head = head_of(path)
        lines = head.decode(encoding_of(head), errors="replace").replace('"', "").splitlines()
        has_header = any(known(re.split(r"[,;\t|]", line)) for line in lines)
        if path.stat().st_size > _MAX_LOG_BYTES or not (has_header or is_workbook(path, head)):
            return False
        table = read_table(path, known)
        mapped = match_columns(table, settings) if settings.columns else {}
    except InputError:
        return False
    columns = {field_of(column.header): column for column in reversed(table.columns)} | mapped
    fields = set(columns) - {None, "status", *PARTICULARS}
    if "file" in fields or {"start", "end"} <= fields:
        return True
    if "id" not in fields or "craft" in fields:
        return bool(fields & {"craft", "wave_height", "sea_state"} and fields & set(REPORTED))
    # A recording may have columns such as Run and Speed too, but repeats its run's id.
    ids = table.texts(columns["id"])
    return bool(fields - {"id", "date", "speed", "heading"}) and len(set(ids)) > len(ids) / 2


def read_run_log(
    path: Path, day_first: bool | None = None, settings: RunLogSettings = _NO_SETTINGS
) -> RunLog:
    """A fault of a whole column raises one error, which lists the other faulty cells too."""
    try:
        table = _without_dittos(read_table(path, partial(count_known, settings=settings)))
    except InputError as error:
        if error.code != "no_data":
            raise
        message = (
            f"{path.name} has no header with columns such as Run, File and Speed (kn); name "
            "its own headers under [run_log.columns]"
        )
        raise InputError(message, "no_data") from None
    reader = _RowReader(table, match_columns(table, settings), day_first, settings)
    if not (rows := [reader.row(row) for row in reader.run_rows]):
        raise InputError(f"{path.name} lists no runs", "no_data")
    faults = [fault for row in rows for fault in row.faults]
    if any(map(_is_of_column, faults)):
        told = {_fault_key(fault): fault for fault in reversed(faults)}
        lines = list(dict.fromkeys(str(told[_fault_key(fault)]) for fault in faults))
        raise InputError(
            "\n".join(lines[:_MAX_FAULTS_SHOWN]), next(filter(_is_of_column, faults)).code
        )
    return RunLog(rows, [*reader.findings(), *_skipped_rows(table, rows), *_angles(table, rows)])


def _is_of_column(fault: InputError) -> bool:
    return fault.code in ("unit_missing", "date_ambiguous")


def _fault_key(fault: InputError) -> str:
    """A fault of a whole column is told once."""
    if fault.code == "date_ambiguous":
        return fault.code
    return re.sub(r"line \d+", "", str(fault)) if _is_of_column(fault) else str(fault)


def _without_dittos(table: TableFile) -> TableFile:
    rows = [list(row) for row in table.rows[:1]]
    for row in table.rows[1:]:
        pairs = zip(rows[-1], row, strict=True)
        rows.append([above if cell.lower() in _DITTO else cell for above, cell in pairs])
    return replace(table, rows=rows)


class _RowReader:
    def __init__(
        self,
        table: TableFile,
        columns: Mapping[str, TableColumn],
        day_first: bool | None,
        settings: RunLogSettings,
    ) -> None:
        self._table, self._columns = table, columns
        self._texts = {field: table.texts(column) for field, column in columns.items()}
        self._headings = {word.casefold(): means for word, means in settings.headings.items()}
        self._aborted = aborted_by_row(table, columns, settings.aborted)
        self._times = LogTimes(table, columns, day_first)
        self._craft_rows = filled_above(self._texts.get("craft", [""] * len(table.rows)))
        self._doubts: list[Finding] = []
        # Without a start, a date or a duration places nothing.
        kept = (*_BESIDE, *(() if "start" in columns else ("date", "duration")))
        used = {column.index for field, column in columns.items() if field not in kept}
        self._others = [c for c in table.columns if c.index not in used and any(table.texts(c))]
        self._attributes = attributes_by_row(table, self._others)
        self.run_rows = [row for row in range(len(table.rows)) if self._is_run(row)]

    def _is_run(self, row: int) -> bool:
        """Not a heading or a note."""
        filled = {f: texts[row] for f, texts in self._texts.items() if texts[row]}
        if len(filled) == 1 and "file" in filled:
            is_alone = not self._attributes[row]
            return not is_alone or bool(re.search(r"\.\w{1,5}$", filled["file"]))
        if "id" in filled and self._attributes[row] and self._aborted[row]:
            return True
        return len(filled.keys() - PARTICULARS) > 1

    def row(self, row: int) -> LogRow:
        line, aborted = self._table.lines[row], self._aborted[row]
        run: dict[str, Any] = {}
        faults = []
        for key, texts in self._texts.items():
            try:
                if texts[row] and self._is_used(key, row):
                    run[key] = self._value(key, row)
            except InputError as error:
                if key in _SCALES and not aborted:
                    self._doubts.append(Finding("warning", error.code, f"{error}; it is not used"))
                    self._attributes[row][f"logged_{key}"] = texts[row]
                elif not aborted:
                    faults.append(error)
        run = with_end(run)
        if "id" not in self._columns:
            by_file = self._is_by_file and not aborted
            run["id"] = PureWindowsPath(run["file"]).stem if by_file else str(row + 1)
        reported = {key: run.pop(key) for key in REPORTED if key in run}
        # Beside a recording, such columns are earlier results, which are computed again.
        if reported and "file" not in run:
            run["reported"] = reported
        if self._attributes[row]:
            run["attributes"] = self._attributes[row]
        return LogRow(line, run, self._craft(row), aborted, tuple(faults))

    def _craft(self, row: int) -> dict[str, str]:
        """An empty cell, as under a merged one, is the craft of the row above."""
        if (named := self._craft_rows[row]) is None:
            return {}
        craft = {"id": self._texts["craft"][named]}
        for key in (key for key in PARTICULARS if key in self._texts and self._texts[key][row]):
            try:
                craft[key] = self._value(key, row)
            except InputError as error:
                message = f"{error}; the craft's {key} is not taken from it"
                self._doubts.append(Finding("warning", error.code, message))
        return craft

    def _is_used(self, key: str, row: int) -> bool:
        start, end = (edge in self._texts and self._texts[edge][row] for edge in ("start", "end"))
        return key not in ("date", *_BESIDE) and (key != "duration" or bool(start and not end))

    @cached_property
    def _is_by_file(self) -> bool:
        texts = self._texts.get("file")
        files = [texts[row] for row in self.run_rows if not self._aborted[row]] if texts else []
        return bool(files) and all(files) and len(set(files)) == len(files)

    def _value(self, field: str, row: int) -> Any:
        column, text = self._columns[field], self._texts[field][row]
        if field in ("start", "end", "duration"):
            return self._times.value(field, row)
        if field in _UNITS:
            default = "deg" if field == "deadrise" else None
            return "{!r} {}".format(*self._table.amount(column, row, _UNITS[field], default))
        if field in _SCALES:
            try:
                return _SCALES[field](text)
            except InputError as error:
                raise InputError(f"{self._table.place(column, row)}: {error}", error.code) from None
        if field == "heading" and text.casefold() in self._headings:
            return self._headings[text.casefold()]
        if field == "heading" and re.match(r"[-+−.]?\d", text):
            return "{!r} {}".format(*self._table.amount(column, row, "deg", "deg"))
        return text

    def findings(self) -> Iterator[Finding]:
        file = self._table.file
        yield from (replace(doubt, file=file) for doubt in self._doubts)
        known = {column.index for column in self._columns.values()}
        if not (others := [column for column in self._others if column.index not in known]):
            return
        message = f"{file}: columns kept as attributes: {', '.join(repr(c.header) for c in others)}"
        severity: Severity = "info"
        for key in ("speed", "wave_height", "heading"):
            if key not in self._columns and (like := [c for c in others if _could_be(c, key)]):
                message += f"; if {like[0].header!r} is the {key}, say so under [run_log.columns]"
                severity = "warning"
        yield Finding(severity, "run_log_column_unused", message, file=file)


def _could_be(column: TableColumn, key: str) -> bool:
    if key == "heading":
        return is_direction(column)
    is_other = set(column.key.split()) & {"wind", "current", "depth", "tide", "draft", "draught"}
    return bool(column.unit and converts(column.unit, _UNITS[key]) and not is_other)


def _skipped_rows(table: TableFile, rows: Sequence[LogRow]) -> list[Finding]:
    skipped = sorted(set(table.lines) - {row.line for row in rows})
    message = f"{table.file}: lines that describe no run: {', '.join(map(str, skipped[:20]))}"
    return [Finding("info", "line_skipped", message, file=table.file)] if skipped else []


def _angles(table: TableFile, rows: Sequence[LogRow]) -> list[Finding]:
    """A log's headings in degrees may as well be compass courses, or have 180 for head seas."""
    amounts = (row.run.get("heading", "").split(" ", 1) for row in rows)
    angles = [abs(float(a[0])) for a in amounts if re.fullmatch(r"-?\d+\.\d+", a[0])]
    is_doubtful = max(angles, default=0) >= 180 or any(map(is_direction, table.columns))
    severity: Severity = "warning" if is_doubtful else "info"
    message = (
        f"{table.file}: headings in degrees are read as the waves' angle off the bow, 0 being "
        "head seas"
    )
    return [Finding(severity, "heading_is_angle", message, file=table.file)] if angles else []
