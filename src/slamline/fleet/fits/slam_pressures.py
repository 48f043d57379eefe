"""The fleet fit that sets Chuang's pressure beside each measured one.

It is made from the tables, so correcting a run's speed or sea redoes no signal processing.
"""

import numpy as np
from duckdb import DuckDBPyConnection

from slamline.analysis.structure.hydroelastic import deadrise_when_rolled
from slamline.analysis.structure.slam_pressure import CALM, Wave, slam_pressure
from slamline.common.constants import METRES_PER_SECOND_PER_KNOT
from slamline.fleet.fit import FleetFit
from slamline.schemas.method import Method
from slamline.schemas.table import Output
from slamline.schemas.tables.structure.gauges import SLAM_PRESSURES

_SLAMS = """
    SELECT
        slams.craft_id, trial_id, run_id, channel, time_s, speed_kn, impact_velocity_m_s,
        peak AS measured_kpa, slams.origin, slams.fit_for_use,
        side, roll_deg, gauges.deadrise_deg, buttock_deg, trim_deg, density_kg_m3,
        CASE WHEN impact_velocity_m_s > 0 THEN impact_velocity_m_s END AS sinking_m_s,
        CASE WHEN heading = 'head' THEN hs_m END AS hs_m, wave_period_s
    FROM panel_slams AS slams JOIN panel_gauges AS gauges USING (trial_id, run_id, channel)
    WHERE buttock_deg IS NOT NULL
    ORDER BY trial_id, run_id, channel, time_s
"""


def _compare_pressures(connection: DuckDBPyConnection, method: Method) -> Output:
    table = connection.sql(_SLAMS).to_arrow_table()
    slams = {name: table[name].to_numpy() for name in table.column_names}
    deadrise = slams["deadrise_deg"].copy()
    for side in ("port", "starboard"):
        here = slams["side"] == side
        deadrise[here] = deadrise_when_rolled(deadrise[here], slams["roll_deg"][here], side)
    hull = deadrise, slams["buttock_deg"], slams["trim_deg"]
    speed = slams["speed_kn"] * METRES_PER_SECOND_PER_KNOT
    level, on_wave = (
        slam_pressure(*hull, speed, wave, slams["sinking_m_s"], slams["density_kg_m3"])
        for wave in (CALM, Wave.of_period(slams["hs_m"], slams["wave_period_s"]))
    )
    predicted = level.total_pa / 1000
    columns = {
        **{name: slams[name] for name in slams.keys() & set(SLAM_PRESSURES.schema.names)},
        "deadrise_deg": deadrise,
        "xi_deg": level.xi_deg,
        "impact_kpa": level.impact_pa / 1000,
        "planing_kpa": level.planing_pa / 1000,
        "predicted_kpa": predicted,
        "ratio": slams["measured_kpa"] / np.where(predicted > 0, predicted, np.nan),
        "on_wave_kpa": on_wave.total_pa / 1000,
    }
    return Output({SLAM_PRESSURES: columns})


COMPARE_PRESSURES = FleetFit(
    name="slam_pressures", compute=_compare_pressures, tables=(SLAM_PRESSURES,)
)
