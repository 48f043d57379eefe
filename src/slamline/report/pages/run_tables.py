"""The rows behind run pages."""

from collections.abc import Sequence

from duckdb import DuckDBPyConnection

from slamline.report.gauges import numbered_channels, with_gauge_numbers
from slamline.report.listings.problems import PROBLEM_ORDER, PROBLEMS_SQL
from slamline.report.rows import RUN_IDS, Ids, Tables, fetch_tables, grouped, split

# A ship's tallest peak is a wave's crest, which no drop test stands for.
NOT_OF_SHIPS = "ANTI JOIN (FROM wave_stats WHERE is_ship) USING (trial_id, run_id, channel)"
PEAK_STATS_SQL = """
    SELECT *, if(coalesce(axis, 'z') = 'z' AND is_ship IS NOT true, crew_zone(a_1_10), NULL)
        AS crew_zone
    FROM run_stats LEFT JOIN (SELECT trial_id, run_id, channel, is_ship FROM wave_stats)
        USING (trial_id, run_id, channel)
"""
SHOCKS_SQL = """
    SELECT * FROM (
        SELECT
            craft_id, trial_id, run_id, channel, origin, max(dri) AS dri,
            max(daily_dose_m_s2) AS daily_dose_m_s2, max(daily_exposure_h) AS daily_exposure_h,
            max(injury_risk) FILTER (sex = 'male') AS male_risk,
            max(injury_risk) FILTER (sex = 'female') AS female_risk,
            bool_or(is_lower_bound) AS is_lower_bound, bool_and(fit_for_use) AS fit_for_use
        FROM (FROM spinal_dose UNION ALL BY NAME FROM dynamic_response) GROUP BY ALL
    )
"""
# As many pulses as Riley et al. (2014) overlay.
_WORST_SLAMS = 8
_WANTED = "SEMI JOIN wanted USING (trial_id, run_id)"
_WHOLE_TABLES = {
    "runs": "run_id",
    "reported_stats": "run_id",
    "signals": "channel, file",
    "decomposition": "channel",
    "spectra": "channel",
    "exposure": "channel",
    "motion_sickness": "channel",
    "wave_stats": "channel",
    "slam_bursts": "channel, time_s",
    "gauge_stats": "channel",
    "gauge_waveforms": "channel",
    "scalograms": "channel",
    "modes": "test, mode",
    "mode_shapes": "test, mode, gauge, point_run_id",
    "response_functions": "test, gauge, point_run_id",
    "load_slopes": "channel",
    "fatigue_damage": "channel",
    "rainflow_counts": "channel, range_low",
}


def _lists(table: str, order: str, *columns: str) -> str:
    """One row per channel, with its rows' values as lists."""
    lists = ", ".join(f"list({name} ORDER BY {order}) AS {name}" for name in columns)
    ids = "craft_id, trial_id, run_id, channel"
    return f"SELECT {ids}, {lists} FROM {table} {_WANTED} GROUP BY ALL"


_QUERIES = {
    **{name: f"FROM {name} {_WANTED} ORDER BY {order}" for name, order in _WHOLE_TABLES.items()},
    "peak_stats": f"""
        {PEAK_STATS_SQL} {_WANTED}
        ORDER BY coalesce(axis, 'z') <> 'z', location IS DISTINCT FROM 'lcg', channel
    """,
    "shocks": f"{SHOCKS_SQL} {_WANTED} ORDER BY channel",
    "drop_tests": f"FROM drop_tests {NOT_OF_SHIPS} {_WANTED} ORDER BY channel",
    "peaks": _lists("peaks", "time_s", "time_s", "value"),
    "shock_spectra": _lists(
        "shock_spectra", "frequency_hz", "frequency_hz", "q", "positive_g", "negative_g"
    ),
    "gauge_events": _lists("gauge_events", "time_s", "time_s", "peak"),
    "event_motions": _lists("panel_slams", "time_s", "peak", "impact_velocity_m_s"),
    "slam_pressures": _lists("slam_pressures", "time_s", "measured_kpa", "predicted_kpa"),
    "falls": _lists(f"impacts {NOT_OF_SHIPS}", "time_s", "delta_v_m_s"),
    "impacts": f"""
        FROM impacts {NOT_OF_SHIPS} {_WANTED}
        QUALIFY row_number() OVER (
            PARTITION BY trial_id, run_id, channel ORDER BY peak_g DESC, time_s
        ) <= {_WORST_SLAMS}
        ORDER BY peak_g DESC, time_s
    """,
    "ringing_shapes": f"""
        FROM ringing_shapes {_WANTED} WHERE event_rank = 1 ORDER BY array_name, frequency_hz, gauge
    """,
    # A trial's own findings bear on each of its runs, unless they are about other runs' files.
    "problems": f"""
        FROM ({PROBLEMS_SQL}) {_WANTED}
        UNION ALL BY NAME
        SELECT found.* REPLACE (wanted.run_id AS run_id)
        FROM ({PROBLEMS_SQL}) AS found JOIN wanted USING (trial_id)
        WHERE found.run_id IS NULL AND (
            found.file IS NULL
            OR (trial_id, found.file) NOT IN (SELECT (trial_id, file) FROM signals)
            OR (trial_id, wanted.run_id, found.file)
                IN (SELECT (trial_id, run_id, file) FROM signals)
        )
        {PROBLEM_ORDER}
    """,
}


def run_tables(connection: DuckDBPyConnection, runs: Sequence[Ids]) -> dict[Ids, Tables]:
    tables = fetch_tables(connection, _QUERIES, RUN_IDS, runs)
    of_craft = f"SEMI JOIN (FROM runs {_WANTED}) USING (craft_id)"
    channels = list(numbered_channels(connection, of_craft))
    by_run = split(with_gauge_numbers(tables, channels), *RUN_IDS)
    by_trial = grouped(channels, "trial_id")
    for ids, own in by_run.items():
        by_run[ids] = {**own, "channels": by_trial.get(ids[:1], [])}
    return by_run
