"""The fleet fit that scores a CFD or finite-element series against a trial's highest third."""

from collections.abc import Container, Iterator

from duckdb import DuckDBPyConnection

from slamline.common.errors import suggest
from slamline.fleet.fit import FleetFit
from slamline.schemas.findings import Finding
from slamline.schemas.method import Method
from slamline.schemas.table import Output
from slamline.schemas.tables.structure.gauges import SIMULATION_SCORES

_SCORES = """
    WITH linked AS (
        SELECT trial_id, run_id FROM simulated_gauges
        UNION SELECT measured_trial_id, measured_run_id FROM simulated_gauges
    ), highest AS (
        SELECT
            trial_id, run_id, channel, quantity, n_events, stats.unit, stats.origin,
            stats.fit_for_use, peak, rise_time_s AS rise_time, duration_s AS duration
        FROM gauge_events JOIN gauge_stats AS stats USING (trial_id, run_id, channel)
        SEMI JOIN linked USING (trial_id, run_id)
        WHERE rank <= greatest(n_events // 3, 1)
    ), thirds AS (
        SELECT
            trial_id, run_id, channel, quantity, n_events, origin, fit_for_use, statistic,
            CASE statistic WHEN 'peak' THEN unit ELSE 's' END AS unit,
            list(value ORDER BY value) AS sizes
        FROM (UNPIVOT highest ON peak, rise_time, duration INTO NAME statistic VALUE value)
        GROUP BY ALL
    )
    SELECT
        link.craft_id, link.trial_id, link.run_id, link.channel, measured_trial_id, measured_run_id,
        s.statistic, s.unit, list_avg(s.sizes) AS simulated, list_avg(d.sizes) AS measured,
        list_stddev_samp(d.sizes) AS measured_sd,
        list_aggregate(d.sizes, 'quantile_cont', 0.025) AS measured_low,
        list_aggregate(d.sizes, 'quantile_cont', 0.975) AS measured_high,
        100 * (measured - simulated) / nullif(measured, 0) AS error_pct,
        d.origin AS measured_origin, link.origin, s.fit_for_use AND d.fit_for_use AS fit_for_use
    FROM simulated_gauges AS link
    JOIN thirds AS s USING (trial_id, run_id, channel)
    JOIN thirds AS d
        ON d.trial_id = measured_trial_id AND d.run_id = measured_run_id
        AND d.channel = link.channel AND d.quantity = s.quantity AND d.statistic = s.statistic
    WHERE d.n_events >= 3 AND link.origin = 'simulated'
    ORDER BY ALL
"""
_LINKS = """
    SELECT
        trial_id, run_id, channel, link.origin, measured_trial_id, measured_run_id,
        abs(baseline) / nullif(peak_max, 0)
    FROM simulated_gauges AS link LEFT JOIN gauge_stats USING (trial_id, run_id, channel)
    ORDER BY ALL
"""
_MAX_BASELINE_SHARE = 0.05


def _score_simulations(connection: DuckDBPyConnection, method: Method) -> Output:
    rows = connection.sql(_SCORES).to_arrow_table().to_pylist()
    scored = {(row["trial_id"], row["run_id"], row["channel"]) for row in rows}
    return Output({SIMULATION_SCORES: rows}, list(_check_links(connection, scored)))


def _check_links(connection: DuckDBPyConnection, scored: Container[object]) -> Iterator[Finding]:
    for trial, run, channel, origin, *target, baseline in connection.execute(_LINKS).fetchall():
        if (trial, run, channel) not in scored:
            cause = "the trial needs `simulated = true`"
            if origin == "simulated":
                cause = _why_unscored(connection, [*target, channel])
            message = f"trial {trial!r} was not scored on this gauge: {cause}"
            yield Finding("warning", "simulation_unscored", message, run_id=run, channel=channel)
        elif baseline and baseline > _MAX_BASELINE_SHARE:
            message = (
                f"trial {trial!r}: peaks are measured from a baseline that is {baseline:.0%} of "
                "the largest; unless that is a static load, include more of the quiet time "
                "between slams in the series"
            )
            yield Finding("warning", "simulation_baseline", message, run_id=run, channel=channel)


def _why_unscored(connection: DuckDBPyConnection, names: list[str]) -> str:
    searches = {
        "there is no trial": "SELECT trial_id FROM trials",
        "the measured trial has no run": "SELECT run_id FROM runs WHERE trial_id = ?",
        "the measured run has no gauge": (
            "SELECT channel FROM gauge_stats WHERE trial_id = ? AND run_id = ?"
        ),
    }
    for depth, (fault, search) in enumerate(searches.items()):
        known = sorted(name for (name,) in connection.execute(search, names[:depth]).fetchall())
        if names[depth] not in known:
            return f"{fault} {names[depth]!r}{suggest(names[depth], known)}"
    return "it needs a simulated slam, and three measured ones of the same quantity"


SCORE_SIMULATIONS = FleetFit(
    name="simulation_scores", compute=_score_simulations, tables=(SIMULATION_SCORES,)
)
