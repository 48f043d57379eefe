"""Which results moved between two snapshots, and how far against their intervals."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import pyarrow as pa
from duckdb import DuckDBPyConnection

from slamline.archive.archive import Archive
from slamline.common.escaping import sql_name, sql_string
from slamline.fleet.connection import connect_partitions, served_tables
from slamline.fleet.differences import Difference, differences
from slamline.schemas.records.snapshot import Snapshot
from slamline.schemas.table import Table, all_tables

_PEAK_STATISTICS = ("a_max", "a_1_100", "a_1_10", "a_1_3", "rms")
_COEFFICIENTS = ("a", "b", "c", "d", "n_runs")
# Less than this is rounding, not a change.
_TOLERANCE = 1e-9
# A run's statistic with no interval is ranked as though it had one of this much either way.
_USUAL_MARGIN_PCT = 25
_COMPARED = (pa.float64(), pa.int64())
# These follow from a run's statistics, and would bury the list of those.
_DERIVED = re.compile(r"peak_blocks\..*|(peak|velocity)_stats\.(.*_low|.*_high|more_minutes)")


@dataclass(frozen=True)
class Movement:
    """How one column moved, over the rows that both snapshots have. Gaining a value is a move.

    A margin is the distance from the old value to the end of its interval.
    """

    statistic: str
    n_compared: int
    n_moved: int
    median_change_pct: float | None
    largest_change_pct: float | None
    largest_in_margins: float | None


@dataclass(frozen=True)
class RunMovement:
    """The peak statistic that moved most, against its interval, on one run's channel."""

    trial_id: str
    run_id: str
    channel: str
    statistic: str
    before: float
    after: float
    change_pct: float
    origin: str
    in_margins: float | None


@dataclass(frozen=True)
class CoefficientChange:
    category: str
    statistic: str
    coefficient: str
    before: float | None
    after: float | None


@dataclass(frozen=True)
class Diff:
    """`runs` has every run and channel that moved, the largest move against its interval first."""

    before: Snapshot
    after: Snapshot
    differences: list[Difference]
    statistics: list[Movement]
    runs: list[RunMovement]
    coefficients: list[CoefficientChange]


def diff_snapshots(archive: Archive, before: Snapshot, after: Snapshot) -> Diff:
    was, now = (served_tables(each.partitions.values()) for each in (before, after))
    with (
        connect_partitions(archive, before.partitions.values()) as old,
        connect_partitions(archive, after.partitions.values()) as new,
    ):
        # What a partial snapshot lacks has not changed.
        is_partial = before.partial or after.partial
        ignored = _unlike_craft(old, new) if is_partial else []
        statistics = [
            movement
            for name, table in now.items()
            if name in was and before.files_of(name) != after.files_of(name)
            for movement in _movements(old, new, table, was[name], ignored)
        ]
        runs = _run_movements(old, new)
        coefficients = [] if is_partial else _coefficient_changes(old, new)
    found = list(differences(archive, before, after))
    return Diff(before, after, found, sorted(statistics, key=_rank), runs, coefficients)


def _rank(movement: Movement) -> tuple[bool, float]:
    """A column with no interval may be a count, or pass through zero, so those come last."""
    size = movement.largest_in_margins or movement.median_change_pct or 0
    return movement.largest_in_margins is None, -abs(size)


def _unlike_craft(old: DuckDBPyConnection, new: DuckDBPyConnection) -> list[str]:
    """Those that have a trial in only one of the snapshots."""
    query = "SELECT craft_id, trial_id FROM trials"
    return [craft for craft, _ in set(old.sql(query).fetchall()) ^ set(new.sql(query).fetchall())]


def _in_margins(before: str, after: str, low: str, high: str) -> str:
    """SQL for a change, over the distance from the old value to its limit on that side."""
    margin = f"if({after} > {before}, {high} - {before}, {before} - {low})"
    return f"({after} - {before}) / if({margin} > 0, {margin}, NULL)"


def _limits_of(column: str, columns: Collection[str]) -> list[str]:
    """SQL for its old `_low` and `_high`, which may stand ahead of the unit in the name."""
    for low in (name for name in columns if name != column == name.replace("_low", "")):
        if (high := low.replace("_low", "_high")) in columns:
            return [f"before.{sql_name(low)}", f"before.{sql_name(high)}"]
    return ["NULL", "NULL"]


def _pair(old: DuckDBPyConnection, new: DuckDBPyConnection, query: str) -> None:
    """Make the same query's rows in both snapshots `before` and `after` on the new connection."""
    new.register("before", old.sql(query).to_arrow_table())
    new.register("after", new.sql(query).to_arrow_table())


def _movements(
    old: DuckDBPyConnection, new: DuckDBPyConnection, table: Table, was: Table, ignored: list[str]
) -> Iterator[Movement]:
    """For tables whose rows can be paired. Those with a row per peak or slam cannot.

    A plug-in's rows are paired in order, and their count on each channel is compared too.
    """
    if table.level == "plain":
        return
    ids = ("trial_id", "run_id", "channel") if table.level == "run" else ("craft_id", "channel")
    name, key = sql_name(table.name), [*ids, "origin"]
    shared = set(was.schema)
    columns = [f.name for f in table.own_schema if f in shared and f.type in _COMPARED]
    loaded = columns
    if table.name in all_tables():
        key += (c.name for c in table.columns if c.name in ("model", "exposure_h"))
        columns = [
            c for c in columns if c not in key and not _DERIVED.fullmatch(f"{table.name}.{c}")
        ]
        repeated = f"SELECT 1 FROM {name} GROUP BY {', '.join(key)} HAVING count(*) > 1 LIMIT 1"
        if any(connection.execute(repeated).fetchall() for connection in (old, new)):
            return
        source = name
        if table.level == "craft" and ignored:
            source += f" WHERE craft_id NOT IN ({', '.join(map(sql_string, ignored))})"
    else:
        channel = f"PARTITION BY {', '.join(key)}"
        source = f"""(
            SELECT *, row_number() OVER ({channel} ORDER BY _place) AS _row,
                if(_row = 1, count(*) OVER ({channel}), NULL) AS "(rows)"
            FROM (SELECT *, row_number() OVER () AS _place FROM {name})
        )"""
        key.append("_row")
        columns = loaded = [*columns, "(rows)"]
    values = "".join(f", {sql_name(column)}::DOUBLE AS {sql_name(column)}" for column in loaded)
    _pair(old, new, f"SELECT ({', '.join(key)}) AS _key{values} FROM {source}")
    for column in columns:
        a, b = f"before.{sql_name(column)}", f"after.{sql_name(column)}"
        change = f"100 * ({b} - {a}) / nullif(abs({a}), 0)"
        moved = f"({a} IS NULL) != ({b} IS NULL) OR abs({b} - {a}) > {_TOLERANCE} * abs({a})"
        margins = _in_margins(a, b, *_limits_of(column, loaded))
        summary = new.execute(
            f"SELECT count(*), count(*) FILTER ({moved}), median({change}), "
            f"arg_max({change}, abs({change})), arg_max({margins}, abs({margins})) "
            "FROM before JOIN after USING (_key)"
        ).fetchall()[0]
        if summary[1]:
            yield Movement(f"{table.name}.{column}", *summary)


def _run_movements(old: DuckDBPyConnection, new: DuckDBPyConnection) -> list[RunMovement]:
    declared = all_tables()["peak_stats"].schema.names
    _pair(old, new, "FROM peak_stats")
    each = (
        f"""
        SELECT trial_id, run_id, channel, '{name}' AS statistic, before.{name} AS was,
            after.{name} AS now, 100 * (now / was - 1) AS change_pct, after.origin,
            {_in_margins("was", "now", *_limits_of(name, declared))} AS in_margins
        FROM before JOIN after USING (trial_id, run_id, channel)
        WHERE was != 0 AND abs(now / was - 1) > {_TOLERANCE}
        """
        for name in _PEAK_STATISTICS
    )
    size = f"abs(coalesce(in_margins, change_pct / {_USUAL_MARGIN_PCT}))"
    rows = new.execute(f"""
        FROM ({" UNION ALL ".join(each)})
        QUALIFY row_number() OVER (
            PARTITION BY trial_id, run_id, channel ORDER BY {size} DESC, statistic
        ) = 1
        ORDER BY {size} DESC, trial_id, run_id, channel
    """).fetchall()
    return [RunMovement(*row) for row in rows]


def _coefficient_changes(
    old: DuckDBPyConnection, new: DuckDBPyConnection
) -> list[CoefficientChange]:
    columns = ", ".join(f"{name}::DOUBLE AS {name}" for name in _COEFFICIENTS)
    source = f"SELECT category, statistic, {columns} FROM trend_equations"
    _pair(
        old, new, f"FROM ({source}) UNPIVOT (value FOR coefficient IN ({', '.join(_COEFFICIENTS)}))"
    )
    rows = new.execute("""
        SELECT category, statistic, coefficient, before.value, after.value
        FROM before FULL JOIN after USING (category, statistic, coefficient)
        ORDER BY ALL
    """).fetchall()
    return [CoefficientChange(*row) for row in rows]
