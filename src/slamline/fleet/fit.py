"""What a fleet-wide fit is."""

from collections.abc import Callable
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from slamline.schemas.fields import Section
from slamline.schemas.findings import Finding
from slamline.schemas.method import Method
from slamline.schemas.table import Output, Table


@dataclass(frozen=True, kw_only=True)
class FleetFinding(Finding):
    """A fit sees every trial, so its finding must itself say which one it concerns."""

    craft_id: str | None = None
    trial_id: str | None = None
    origin: str | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class FleetFit:
    """Fills plain tables from all the others, just before a snapshot is published.

    It must give the same rows for the same input. While it runs, the tables of every fit are empty.
    """

    name: str
    compute: Callable[[DuckDBPyConnection, Method], Output]
    tables: tuple[Table, ...]
    sections: tuple[type[Section], ...] = ()
    needs_whole_fleet: bool = False
