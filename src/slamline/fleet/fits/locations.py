"""The check that each location with settings of its own has a gauge."""

from duckdb import DuckDBPyConnection

from slamline.common.errors import suggest
from slamline.fleet.fit import FleetFit
from slamline.schemas.findings import Finding
from slamline.schemas.method import Method
from slamline.schemas.settings.motion.decomposition import DecompositionSettings
from slamline.schemas.table import Output


def _check_locations(connection: DuckDBPyConnection, method: Method) -> Output:
    """A misspelt one would leave its gauges with the usual filter, and nobody would know."""
    found = connection.sql("SELECT DISTINCT location FROM channels ORDER BY 1").fetchall()
    known = [name for (name,) in found if name]
    messages = (
        f"decomposition.locations: no gauge is at {name!r}{suggest(name, known)}"
        for name in method[DecompositionSettings].locations
        if name not in known
    )
    return Output(findings=[Finding("warning", "location_unknown", each) for each in messages])


CHECK_LOCATIONS = FleetFit(
    name="location_check", compute=_check_locations, tables=(), sections=(DecompositionSettings,)
)
