"""A ride: one gauge over one run, or over a group of runs taken as one long one.

It is chosen by text such as "craft=rib-11,heading=head".
"""

import csv
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from slamline.analysis.motion.intervals import Blocks
from slamline.analysis.motion.peaks import mean_of_highest
from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError, suggest
from slamline.fleet.attributes import attribute_names, runs_with
from slamline.fleet.connection import fetch_rows
from slamline.schemas.manifest.attributes import attribute_name
from slamline.schemas.manifest.sea_state import parse_beaufort, parse_sea_state
from slamline.schemas.units import parse_amount

Row = Mapping[str, Any]

STATISTICS = ("rms", "a_1_3", "a_1_10", "a_1_100")
_NAMED = {
    "craft": "craft_id",
    "trial": "trial_id",
    "run": "run_id",
    **{key: key for key in ("channel", "location", "axis", "heading", "category", "origin")},
}
_MEASURED = {"speed": ("speed_kn", "kn"), "wave_height": ("hs_ft", "ft")}
_SCALES = {"sea_state": parse_sea_state, "beaufort": parse_beaufort}
# A run logged as 30 kn is found by 30 kn, whatever unit either was converted from.
_ROUNDING = 1e-6

_RIDES = """
    FROM run_stats LEFT JOIN (SELECT trial_id, run_id, channel, is_ship FROM wave_stats)
        USING (trial_id, run_id, channel)
    UNION ALL BY NAME
    SELECT *, 'lcg' AS location, 'z' AS axis, true AS fit_for_use
    FROM reported_stats JOIN (SELECT * EXCLUDE (origin, duration_s) FROM runs)
        USING (craft_id, trial_id, run_id)
"""


@dataclass(frozen=True)
class RideSelection:
    """A row must meet every key, and any one of a key's values. Ranges are (lowest, highest)."""

    text: str
    names: Mapping[str, Sequence[str]]
    ranges: Mapping[str, Sequence[tuple[float, float]]]
    attributes: Mapping[str, Sequence[str]]


def parse_selection(text: str) -> RideSelection:
    """Read `key=value` terms between commas. A term with no key is a run's id."""
    names: dict[str, list[str]] = {}
    ranges: dict[str, list[tuple[float, float]]] = {}
    attributes: dict[str, list[str]] = {}
    for term in _terms(text):
        key, value = map(str.strip, term.split("=", 1)) if "=" in term else ("run", term)
        if key in _NAMED:
            names.setdefault(key, []).append(value)
        elif key in _MEASURED:
            ranges.setdefault(key, []).append(_parse_range(value, _MEASURED[key][1]))
        elif key in _SCALES:
            ends = [_SCALES[key](end) for end in value.split("..")]
            ranges.setdefault(key, []).append((ends[0], ends[-1]))
        else:
            attributes.setdefault(key, []).append(value)
    return RideSelection(text, names, ranges, attributes)


def _terms(text: str) -> list[str]:
    try:
        terms = [term.strip() for term in next(csv.reader([text], skipinitialspace=True))]
    except csv.Error as error:
        raise InputError(f"{text!r} is not a selection: {error}", "bad_selection") from None
    if not terms or not all(terms):
        raise InputError(f"{text!r} has an empty term; write key=value", "bad_selection")
    return terms


def _parse_range(text: str, unit: str) -> tuple[float, float]:
    """Either one amount, or two such as "25..35 kn" or "25 kn..35 kn"."""
    lowest, _, highest = text.rpartition("..")
    high = parse_amount(highest, unit)
    if lowest.strip()[-1:].isdigit():
        lowest += highest.lstrip("0123456789. ")
    return (parse_amount(lowest, unit) if lowest else high), high


def select_rows(connection: DuckDBPyConnection, selections: Sequence[RideSelection]) -> list[Row]:
    """The rows of `run_stats`, and the reported runs, that meet all these selections."""
    conditions, parameters = ["true"], list[Any]()
    for selection in selections:
        for key, values in selection.names.items():
            _check_names(connection, key, values)
            conditions.append(f"list_contains(?, {_NAMED[key]})")
            parameters.append(list(values))
        for key, ranges in selection.ranges.items():
            between = f"{_MEASURED[key][0] if key in _MEASURED else key} BETWEEN ? AND ?"
            conditions.append(f"({' OR '.join([between] * len(ranges))})")
            parameters += (x for low, high in ranges for x in (low - _ROUNDING, high + _ROUNDING))
        for key, values in selection.attributes.items():
            conditions.append(runs_with(connection, _attribute(connection, key), values))
    query = f"FROM ({_RIDES}) WHERE {' AND '.join(conditions)} ORDER BY trial_id, run_id, channel"
    rows: list[Row] = [*fetch_rows(connection, query, *parameters)]
    text = ",".join(selection.text for selection in selections)
    if not rows:
        raise InputError(f"no run with peak statistics has {text}", "nothing_selected")
    keys = {key for selection in selections for key in selection.names}
    trials = sorted({row["trial_id"] for row in rows})
    if "run" in keys and "trial" not in keys and len(trials) > 1:
        raise InputError(
            f"{text} is in {len(trials)} trials; add one, such as trial={trials[0]}",
            "ambiguous_selection",
        )
    return rows if len(trials) == 1 else _counted_once(connection, rows) or rows


def _counted_once(connection: DuckDBPyConnection, rows: Sequence[Row]) -> list[Row]:
    query = "SELECT trial_id, run_id, channel FROM problems WHERE code = 'duplicate_recording'"
    copies = set(connection.execute(query).fetchall())
    return [
        row
        for row in rows
        if copies.isdisjoint((row["trial_id"], row["run_id"], c) for c in (row["channel"], None))
    ]


def _attribute(connection: DuckDBPyConnection, key: str) -> str:
    name, names = attribute_name(key.removeprefix("attributes.")), attribute_names(connection)
    if name not in names:
        hint = suggest(key, [*_NAMED, *_MEASURED, *_SCALES, *names])
        raise InputError(f"there is no key or attribute {key!r}{hint}", "bad_selection")
    return name


def _check_names(connection: DuckDBPyConnection, key: str, values: Sequence[str]) -> None:
    """A misspelt name among several would otherwise leave its runs out without a word."""
    column = _NAMED[key]
    query = f"SELECT DISTINCT {column} FROM ({_RIDES}) WHERE {column} IS NOT NULL ORDER BY ALL"
    known = [name for (name,) in connection.execute(query).fetchall()]
    for value in values:
        if value not in known:
            message = f"no run with peak statistics has {key} {value!r}{suggest(value, known)}"
            raise InputError(message, "nothing_selected")


@dataclass(frozen=True, eq=False)
class Ride:
    """A run known only from a report has no peaks, duration or filter.

    Nor has it `blocks`, which an older snapshot's runs lack too.
    """

    gauge: str
    rows: Sequence[Row]
    statistics: Mapping[str, float | None]
    peaks: Floats
    duration_s: float | None
    blocks: Blocks | None = None

    @property
    def runs(self) -> set[tuple[str, str]]:
        return {(row["trial_id"], row["run_id"]) for row in self.rows}

    def distinct(self, column: str) -> list[str]:
        return sorted({row[column] for row in self.rows if row[column] is not None})


def by_gauge(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """Channels of one location and axis are one gauge, unless a single run has several such."""
    at_place = Counter((row["trial_id"], row["run_id"], _place(row)) for row in rows)
    gauges = defaultdict(list)
    for row in rows:
        alone = at_place[row["trial_id"], row["run_id"], _place(row)] == 1
        gauges[_place(row) if alone else row["channel"]].append(row)
    return dict(sorted(gauges.items()))


def _place(row: Row) -> str:
    return f"{row['location']} {row['axis'] or ''}".strip() if row["location"] else row["channel"]


def load_ride(connection: DuckDBPyConnection, gauge: str, rows: Sequence[Row]) -> Ride:
    """A group's peaks are pooled, and its RMS is that of its runs end to end."""
    if any(row["channel"] is None for row in rows):
        if len(rows) > 1:
            raise InputError(
                "a run known only from a report has no peaks to pool with other runs; select it "
                "alone, or leave it out with origin=",
                "cannot_pool",
            )
        return Ride(gauge, rows, {name: rows[0][name] for name in STATISTICS}, np.empty(0), None)
    stored = _stored_peaks(connection, rows)
    peaks = np.concatenate([_floats(run["peaks"]) for run in stored])
    duration_s = sum(row["duration_s"] for row in rows)
    statistics = {
        "rms": math.sqrt(sum(row["rms"] ** 2 * row["duration_s"] for row in rows) / duration_s),
        **{f"a_1_{n}": mean_of_highest(peaks, n) for n in (3, 10, 100)},
    }
    has_blocks = all(run["n_waves"].is_valid for run in stored)
    blocks = Blocks.pooled([*map(_blocks, stored)]) if has_blocks else None
    return Ride(gauge, rows, statistics, peaks, duration_s, blocks)


def _stored_peaks(connection: DuckDBPyConnection, rows: Sequence[Row]) -> list[pa.StructScalar]:
    query = """
        WITH chosen AS (SELECT unnest(?) AS trial_id, unnest(?) AS run_id, unnest(?) AS channel),
        listed AS (
            SELECT trial_id, run_id, channel,
                list(value ORDER BY rank) AS peaks, list(block - 1 ORDER BY rank) AS block
            FROM peaks SEMI JOIN chosen USING (trial_id, run_id, channel) GROUP BY ALL
        )
        SELECT coalesce(peaks, []) AS peaks, coalesce(block, []) AS block,
            peak_blocks.rms, peak_blocks.n_peaks, n_waves, duration_s
        FROM chosen JOIN peak_stats USING (trial_id, run_id, channel)
        LEFT JOIN listed USING (trial_id, run_id, channel)
        LEFT JOIN peak_blocks USING (trial_id, run_id, channel)
        ORDER BY trial_id, run_id, channel
    """
    ids = [[row[name] for row in rows] for name in ("trial_id", "run_id", "channel")]
    return list(connection.sql(query, params=ids).to_arrow_table().to_struct_array())


def _blocks(run: pa.StructScalar) -> Blocks:
    return Blocks(
        _floats(run["peaks"]),
        _floats(run["block"]).astype(np.intp),
        _floats(run["rms"]),
        _floats(run["n_peaks"]),
        run["n_waves"].as_py(),
        run["duration_s"].as_py(),
    )


def _floats(values: pa.ListScalar) -> Floats:
    return np.asarray(values.values, dtype=np.float64)
