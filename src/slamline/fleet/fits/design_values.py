"""The fleet fit that sets the design formulas beside each run."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from duckdb import DuckDBPyConnection

from slamline.analysis.trends.design_formulas import (
    Hull,
    dnv_acceleration_g,
    iso_12215_acceleration_g,
    savitsky_brown,
)
from slamline.common.errors import NotApplicableError
from slamline.fleet.connection import fetch_rows
from slamline.fleet.fit import FleetFit
from slamline.schemas.manifest.craft import Craft
from slamline.schemas.method import Method
from slamline.schemas.table import Output
from slamline.schemas.tables.trends import DESIGN_VALUES

_RUNS = """
    SELECT craft_id, trial_id, run_id, speed_kn, hs_ft, hs_m, origin,
        list_avg(list_sort(list(a_mean))) AS a_mean, list_avg(list_sort(list(a_1_100))) AS a_1_100
    FROM gauge_runs
    WHERE heading = 'head' AND location = 'lcg' AND axis = 'z' AND fit_for_use
        AND speed_kn IS NOT NULL AND hs_m IS NOT NULL
    GROUP BY ALL ORDER BY trial_id, run_id
"""


def _compare(connection: DuckDBPyConnection, method: Method) -> Output:
    hulls = {}
    trials = connection.execute("SELECT trial_id, particulars, scale FROM trials").fetchall()
    for trial_id, particulars, scale in trials:
        craft = Craft.model_validate_json(particulars)
        if hull := Hull.of(craft, scale):
            hulls[trial_id] = hull, craft.trim
    runs = fetch_rows(connection, _RUNS) if hulls else []
    rows = [_row(run, *hulls[run["trial_id"]]) for run in runs if run["trial_id"] in hulls]
    return Output({DESIGN_VALUES: rows})


def _row(run: Mapping[str, Any], hull: Hull, trim_deg: float | None) -> dict[str, Any]:
    row = dict(run)
    speed_kn, hs_m = row["speed_kn"], row.pop("hs_m")
    with suppress(NotApplicableError):
        row["dnv_g"] = dnv_acceleration_g(hull, speed_kn, hs_m)
    with suppress(NotApplicableError):
        row["iso_12215_g"], row["iso_12215_other_g"] = iso_12215_acceleration_g(hull, speed_kn)
    if trim_deg is not None:
        impact = savitsky_brown(hull, trim_deg, speed_kn, hs_m)
        row["savitsky_brown_g"], row["savitsky_brown_bow_g"] = impact.cg_g, impact.bow_g
        row["savitsky_brown_outside"] = ", ".join(impact.outside) or None
    return row


COMPARE_WITH_DESIGN = FleetFit(name="design_values", compute=_compare, tables=(DESIGN_VALUES,))
