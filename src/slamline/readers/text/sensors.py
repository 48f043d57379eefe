"""Files in which several sensors take turns, and one column says whose each row is."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from slamline.analysis.signal.arrays import Floats, Indices
from slamline.readers.text.cells import MISSING
from slamline.readers.text.column_names import names_time, words_of
from slamline.readers.text.layout import Column, Layout, sampled_numbers
from slamline.readers.text.rows import Rows

_MOST_SENSORS = 64
# A label in fewer rows than this is a damaged one.
_FEWEST_ROWS = 10
_SENSOR_WORDS = {"sensor", "device", "dev", "node", "mac", "imu", "gauge", "logger", "channel"}
_LABEL_WORDS = {"id", "no", "nr", "num", "number", "name", "address", "addr", "serial", "index"}
_NUMBERED = re.compile(r"\d{1,10}(?:[.,]0+)?|\d\.\d?0+e\+0[01]")
_LABEL = re.compile(rf"{_NUMBERED.pattern}|(?![-+.\d][\d.,eE+-]*$).+")

ColumnReader = Callable[[Layout, Column], Iterator[Rows]]


@dataclass(frozen=True)
class Sensors:
    """`labels` are what `column` holds, in the order of their first rows."""

    column: Column
    labels: tuple[str, ...]

    def title(self, label: str) -> str:
        if not _NUMBERED.fullmatch(label):
            return label
        number = label if label.isdigit() else f"{float(label.replace(',', '.')):.10g}"
        return f"{self.column.name or 'sensor'} {number}"

    def sample(self, layout: Layout, label: str) -> list[Sequence[str]]:
        return [row for row in layout.sample if row[self.column.index] == label]

    def rows_of(self, rows: Rows, label: str) -> Rows:
        return rows.only(self._are_in(rows, [label]))

    def stray_lines(self, rows: Rows) -> Indices:
        return np.extract(~self._are_in(rows, self.labels), rows.lines)

    def _are_in(self, rows: Rows, labels: Sequence[str]) -> np.ndarray:
        found = pc.is_in(_labels_in(rows, self.column), pa.array(labels))
        return np.asarray(found.to_numpy(zero_copy_only=False))


def find_sensors(layout: Layout, read: ColumnReader) -> tuple[Layout, Sensors | None]:
    """If there are sensors, the layout has their column as text."""
    for column in layout.columns:
        is_likely = column.index < 4 or column.kind == "text" or column is layout.columns[-1]
        if column.unit or column.kind not in ("number", "text"):
            continue
        if not (_names_sensor(column) or (is_likely and _takes_turns(column, layout))):
            continue
        column = replace(column, kind="text")
        columns = tuple(column if c.index == column.index else c for c in layout.columns)
        # A sensor may join long after the first rows.
        if len(labels := _all_labels(read(replace(layout, columns=columns), column), column)) > 1:
            return replace(layout, columns=columns), Sensors(column, labels)
    return layout, None


def _names_sensor(column: Column) -> bool:
    words = {re.sub(r"(?<=.)(id|name)$", "", word) for word in words_of(column.name)}
    return bool(words & _SENSOR_WORDS) and words <= _SENSOR_WORDS | _LABEL_WORDS


def _labels_in(rows: Rows, column: Column) -> pa.Array:
    return pc.utf8_trim_whitespace(rows.stamps[column.index])


def _all_labels(batches: Iterator[Rows], column: Column) -> tuple[str, ...]:
    counts: Counter[str] = Counter()
    for rows in batches:
        for each in pc.value_counts(_labels_in(rows, column).drop_null()).to_pylist():
            counts[each["values"]] += each["counts"]
        if len(counts) > 16 * _MOST_SENSORS:
            return ()
    labels = tuple(label for label, count in counts.items() if count >= _FEWEST_ROWS)
    is_whole = sum(counts[label] for label in labels) >= 0.9 * counts.total()
    are_labels = len(labels) <= _MOST_SENSORS and all(map(_LABEL.fullmatch, labels))
    return labels if is_whole and are_labels else ()


def _takes_turns(column: Column, layout: Layout) -> bool:
    """For a column whose name does not tell: a counter or a flag also has only a few values."""
    cells = [row[column.index] for row in layout.sample]
    labels = set(cells)
    if not 1 < len(labels) <= min(16, len(cells) / 20) or labels & MISSING:
        return False
    if not all(map(_LABEL.fullmatch, labels)) or names_time(column.name):
        return False
    which = np.unique(cells, return_inverse=True)[1]
    turns = np.flatnonzero(np.diff(which)) + 1
    # For each row, the one before it with the same label.
    order, own = np.argsort(which, kind="stable"), np.full(len(cells), -1)
    own[order[1:]] = np.where(np.diff(which[order]) == 0, order[:-1], -1)
    if len(turns := turns[own[turns] >= 0]) < 20:
        return False
    clocks = [c for c in layout.columns if c.kind in ("datetime", "time") or names_time(c.name)]
    clock = clocks[0] if clocks else layout.columns[0]
    others = [c for c in layout.columns[:32] if c.kind == "number" and c not in (column, clock)]
    ratios = [
        _step_ratio(sampled_numbers(layout, c), turns, own) for c in others if c not in clocks
    ]
    stamps = np.array([row[clock.index] for row in layout.sample])
    times = sampled_numbers(layout, clock) if clock.kind == "number" else stamps
    is_overlaid = np.mean(times[turns] <= times[turns - 1]) > 0.25
    is_overlaid &= len(set(stamps)) > len(cells) / (len(labels) + 0.5)
    if min(ratios, default=1) < 0.6:
        return bool(is_overlaid or len(turns) > 0.4 * len(cells))
    is_label = column.kind == "text" or "id" in words_of(column.name)
    return bool(is_label and is_overlaid and max(ratios, default=1) < 1.2)


def _step_ratio(values: Floats, turns: Indices, own: Indices) -> float:
    """The change since the same label's last row, over that since the row just before."""
    steps = np.abs([values[turns] - values[own[turns]], values[turns] - values[turns - 1]])
    within, across = steps[:, np.isfinite(steps).all(axis=0)].sum(axis=1)
    # A column that the label settles is a second counter or label, and no measurement.
    return float(within / across) if within and across else 1.0
