"""What a snapshot has that its parent had not: new problems, and equations that moved."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from slamline.analysis.trends.trend import Bilinear
from slamline.archive.archive import Archive
from slamline.archive.snapshots import load_snapshot
from slamline.common.errors import CorruptObjectError, MissingObjectError
from slamline.fleet.connection import connect_snapshot, fetch_rows
from slamline.schemas.records.snapshot import Snapshot

Row = dict[str, Any]

MOST_PROBLEMS = 100
_IDENTITY = "craft_id, trial_id, run_id, channel, code"
_SAME = " AND ".join(f"p.{name} IS NOT DISTINCT FROM f.{name}" for name in _IDENTITY.split(", "))
_PROBLEMS = "problems WHERE severity != 'info'"
# Less than this is rounding, not a change.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class EquationChange:
    """Its values at the corner of the runs' speeds and wave heights where they differ most.

    Quite different coefficients can give nearly the same values, so those are not compared.
    """

    category: str
    statistic: str
    unit: str | None
    speed_kn: float
    hs_ft: float
    before: float | None
    after: float | None
    n_runs_before: int
    n_runs_after: int


@dataclass(frozen=True)
class Review:
    """`problems` are the gravest of the `n_problems` that are new, as rows of that table."""

    method: str
    problems: list[Row]
    n_problems: int
    equations: list[EquationChange]


def review(archive: Archive, snapshot: Snapshot) -> Review:
    """With no parent that can be read, everything is new."""
    known: pa.Table | None = None
    before: list[Row] = []
    if snapshot.parent:
        with (
            suppress(CorruptObjectError, MissingObjectError),
            connect_snapshot(archive, load_snapshot(archive, snapshot.parent)) as old,
        ):
            known = old.sql(f"SELECT DISTINCT {_IDENTITY} FROM {_PROBLEMS}").to_arrow_table()
            before = fetch_rows(old, "FROM trend_equations")
    with connect_snapshot(archive, snapshot) as new:
        fresh = f"SELECT {_IDENTITY} FROM {_PROBLEMS}"
        if known is not None:
            new.register("known", known)
            fresh += " EXCEPT FROM known"
        query = f"""
            SELECT {_IDENTITY}, min(severity) AS severity, bool_or(unfit) AS unfit,
                min(message) AS message, count(*) OVER () AS n_problems
            FROM (FROM {_PROBLEMS}) AS p SEMI JOIN ({fresh}) AS f ON {_SAME}
            GROUP BY {_IDENTITY} ORDER BY severity, unfit DESC, {_IDENTITY} LIMIT {MOST_PROBLEMS}
        """
        problems, after = fetch_rows(new, query), fetch_rows(new, "FROM trend_equations")
    n_problems = problems[0]["n_problems"] if problems else 0
    return Review(snapshot.method, problems, n_problems, list(_changes(before, after)))


def _changes(before: list[Row], after: list[Row]) -> Iterator[EquationChange]:
    was, now = ({(r["category"], r["statistic"]): r for r in rows} for rows in (before, after))
    for key in sorted(was.keys() | now.keys()):
        old, new = was.get(key), now.get(key)
        latest = new or was[key]
        corners = zip(latest["outline_speed_kn"], latest["outline_hs_ft"], strict=True)
        values = [(*corner, _value(old, *corner), _value(new, *corner)) for corner in corners]
        *corner, a, b = max(values, key=lambda each: abs((each[3] or 0) - (each[2] or 0)))
        if a is None or b is None or abs(b - a) > _TOLERANCE * abs(a):
            n_before, n_after = (row["n_runs"] if row else 0 for row in (old, new))
            yield EquationChange(
                *key, latest["unit"], corner[0], corner[1], a, b, n_before, n_after
            )


def _value(row: Row | None, speed_kn: float, hs_ft: float) -> float | None:
    if row is None:
        return None
    return float(Bilinear(row["k0"], row["k1"], row["k2"], row["k3"]).at(speed_kn, hs_ft))
