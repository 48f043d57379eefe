"""Which runs enter a trend, with what value, and why each other run does not."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pyarrow as pa
from duckdb import DuckDBPyConnection

from slamline.common.errors import InputError
from slamline.common.escaping import sql_name, sql_string
from slamline.fleet.attributes import join_attributes
from slamline.fleet.fit import FleetFinding
from slamline.schemas.settings.trends import TrendSettings
from slamline.schemas.table import all_tables

ORIGINS_BY_PREFERENCE = ("measured", "reported", "model", "simulated")
# A run is given the first of these that holds for its best gauge.
REASONS = {
    "implausible_condition": "with an implausible weight, speed or sea",
    "no_category": "with no category or group",
    "no_gauge": "with no vertical accelerometer at that location",
    "filtered_out": "outside the filter",
    "excluded": "excluded by the method",
    "other_heading": "at another or an unknown heading",
    "no_speed": "with no speed",
    "no_wave_height": "with no wave height",
    "calm_water": "in calm water",
    "other_period": "in swell or chop outside the method's wave periods",
    "no_period": "with no wave period",
    "unfit": "unfit for use",
    "other_origin": "of another origin (origins are mixed only on request)",
    "no_value": "with too few peaks, or no such result",
}
# Drift spoils these and leaves the peaks of acceleration sound.
_FROM_VELOCITY = re.compile(r"\b(v_\w+_m_s|half_sine_duration_s)\b", re.IGNORECASE)
# A trial's runs share an error in wave height if they have one date or, with no date, one height.
_DAY = "coalesce(gauge_runs.began_utc::DATE::VARCHAR, gauge_runs.hs_ft::VARCHAR) || ' ' || trial_id"


@dataclass(frozen=True, kw_only=True)
class TrendSelection:
    """`statistics` maps names to SQL over `gauge_runs`; `by` and `where` are such SQL too.

    Grouping by heading, location, channel or origin lifts the limit on that column. With
    `wave_period_s`, period is a term of the equations, which are given for that period.
    """

    statistics: Mapping[str, str]
    by: Sequence[str] = ("category",)
    where: str = "true"
    location: str = "lcg"
    channel: str | None = None
    headings: Sequence[str] = ("head",)
    origins: Sequence[str] = ()
    excluded: Mapping[str, Sequence[str]] = field(default_factory=dict)
    wave_period_s: float | None = None


def select_runs(
    connection: DuckDBPyConnection,
    selection: TrendSelection,
    settings: TrendSettings,
    implausible: Sequence[FleetFinding],
) -> pa.Table:
    """One row per group, statistic and run, in that order. `reason` is NULL where it may enter.

    It leaves the temporary table `judged_gauges`, with a row for each gauge of each run.
    """
    connection.execute(
        "CREATE OR REPLACE TEMP TABLE implausible AS "
        "SELECT unnest(?::VARCHAR[]) AS trial, unnest(?::VARCHAR[]) AS run",
        [[each.trial_id for each in implausible], [each.run_id for each in implausible]],
    )
    judged = _judged(selection, settings, _attributes_joined(connection, selection))
    connection.execute(f"CREATE OR REPLACE TEMP TABLE judged_gauges AS {judged}")
    _refuse_repeats(connection)
    return connection.sql(_per_run(selection.statistics)).to_arrow_table()


def _rank(reason: str) -> int:
    return list(REASONS).index(reason)


def _judged(selection: TrendSelection, settings: TrendSettings, attributes: str) -> str:
    """A gauge's `rank` is that of its reason, so that the greatest is the nearest to entering."""
    joined = _tables_named_in(selection)
    values = (f"({sql}\n)::DOUBLE" for sql in selection.statistics.values())
    parts = [f"({sql}\n)::VARCHAR" for sql in selection.by]
    fit_for_use = (f"{name}.fit_for_use IS NOT false" for name in ("gauge_runs", *joined))
    must_hold = {
        "implausible_condition": """NOT EXISTS (
            FROM implausible WHERE trial = trial_id AND (run IS NULL OR run = run_id)
        )""",
        "no_category": " AND ".join(f"{part} IS NOT NULL" for part in parts),
        "no_gauge": _gauge_test(selection),
        "filtered_out": f"{selection.where}\n",
        "excluded": _exclusion_test(selection),
        "other_heading": "true" if "heading" in selection.by else _among(selection.headings),
        "no_speed": "gauge_runs.speed_kn IS NOT NULL",
        "no_wave_height": "gauge_runs.hs_ft IS NOT NULL",
        **_sea_tests(selection, settings),
        "unfit": " AND ".join(fit_for_use),
    }
    cases = (f"WHEN ({test}) IS NOT true THEN {_rank(code)}" for code, test in must_hold.items())
    return f"""
        WITH screened AS (
            SELECT {" || ', ' || ".join(parts)} AS category, craft_id, trial_id, run_id, channel,
                gauge_runs.speed_kn, gauge_runs.hs_ft, gauge_runs.origin, velocity_fit_for_use,
                gauge_runs.wave_period_s, {_DAY} AS day,
                [{", ".join(values)}] AS "values", CASE {" ".join(cases)} END AS fault
            FROM gauge_runs {" ".join(map(_join, joined))} {attributes}
        )
        SELECT *, coalesce(fault, if({_origin_test(selection)}, NULL, {_rank("other_origin")}))
            AS rank
        FROM screened
    """


def _sea_tests(selection: TrendSelection, settings: TrendSettings) -> dict[str, str]:
    """An equation with a term for period takes every period, and needs one."""
    exempt = f"({_among(settings.sea_limits_apply_to, 'gauge_runs.category')}) IS NOT true"
    tests = {"calm_water": f"{exempt} OR gauge_runs.hs_ft >= {settings.min_wave_height!r}"}
    if selection.wave_period_s is not None:
        return tests | {"no_period": "gauge_runs.wave_period_s IS NOT NULL"}
    periods = f"{settings.min_wave_period!r} AND {settings.max_wave_period!r}"
    within = f"(round(gauge_runs.wave_period_s, 6) BETWEEN {periods}) IS NOT false"
    return tests | {"other_period": f"{exempt} OR {within}"}


def _own_sql(selection: TrendSelection) -> str:
    return " , ".join((*selection.statistics.values(), *selection.by, selection.where))


def _attributes_joined(connection: DuckDBPyConnection, selection: TrendSelection) -> str:
    tables = (all_tables()[name].schema.names for name in _tables_named_in(selection))
    taken = set(connection.table("gauge_runs").columns).union(*tables, ["attributes"])
    return join_attributes(connection, _own_sql(selection), taken)


def _tables_named_in(selection: TrendSelection) -> list[str]:
    """Other tables of results are joined where the SQL names a column as `table.column`."""
    sql = _own_sql(selection)
    of_runs = (name for name, table in all_tables().items() if table.level == "run")
    return [name for name in of_runs if re.search(rf"\b{name}\.", sql, re.IGNORECASE)]


def _join(table: str) -> str:
    columns = f"(SELECT * EXCLUDE (origin) FROM {sql_name(table)}) AS {sql_name(table)}"
    return f"LEFT JOIN {columns} USING (craft_id, trial_id, run_id, channel)"


def _among(names: Sequence[str], column: str = "gauge_runs.heading") -> str:
    return f"{column} IN ({', '.join(map(sql_string, names)) or 'NULL'})"


def _gauge_test(selection: TrendSelection) -> str:
    if selection.channel is not None:
        return f"channel = {sql_string(selection.channel)}"
    vertical = "gauge_runs.quantity = 'acceleration' AND gauge_runs.axis = 'z'"
    if {"location", "channel"} & set(selection.by):
        return vertical
    return f"{vertical} AND gauge_runs.location = {sql_string(selection.location)}"


def _exclusion_test(selection: TrendSelection) -> str:
    tests = [
        f"trial_id = {sql_string(trial)} AND {_among(runs, 'run_id')}"
        for trial, runs in selection.excluded.items()
        if runs
    ]
    return f"NOT ({' OR '.join(tests) or 'false'})"


def _origin_test(selection: TrendSelection) -> str:
    if selection.origins:
        return _among(selection.origins, "origin")
    place = f"list_position({list(ORIGINS_BY_PREFERENCE)}, origin)"
    return f"{place} = min({place}) FILTER (fault IS NULL) OVER (PARTITION BY category)"


def _refuse_repeats(connection: DuckDBPyConnection) -> None:
    repeated = connection.execute(
        """
        SELECT trial_id, run_id, channel FROM judged_gauges WHERE rank IS NULL
        GROUP BY category, trial_id, run_id, channel HAVING count(*) > 1 ORDER BY ALL LIMIT 1
        """
    ).fetchone()
    if repeated:
        raise InputError(
            f"the tables named have several rows for {' / '.join(map(str, repeated))}; "
            "filter or group them so that each run has one",
            "bad_query",
        )


def _per_run(statistics: Mapping[str, str]) -> str:
    """Gauges that share a run are averaged, so that the run counts once."""
    from_velocity = [bool(_FROM_VELOCITY.search(sql)) for sql in statistics.values()]
    rank = f"""least(
        coalesce(rank, {_rank("no_value")} + (own IS NOT NULL)::INTEGER),
        if({from_velocity}[place] AND velocity_fit_for_use IS false, {_rank("unfit")}, NULL)
    )"""
    return f"""
        SELECT category, [{", ".join(map(sql_string, statistics))}][place] AS statistic,
            craft_id, trial_id, run_id, speed_kn, hs_ft, origin, wave_period_s, day,
            nullif(array_to_string(list_sort(list(channel) FILTER (counts)), ', '), '') AS channels,
            list_avg(list_sort(list(own) FILTER (counts))) AS value,
            min(own) FILTER (counts) AS lowest, max(own) FILTER (counts) AS highest,
            {list(REASONS)}[max(own_rank) + 1] AS reason
        FROM (
            SELECT *, if(isfinite("values"[place]), "values"[place], NULL) AS own,
                {rank} AS own_rank,
                own IS NOT NULL
                    AND own_rank
                        = max(own_rank) OVER (PARTITION BY place, category, trial_id, run_id)
                    AND own_rank > {_rank("no_gauge")} AS counts
            FROM judged_gauges, generate_series(1, {len(statistics)}) AS statistics(place)
        )
        GROUP BY place, category, craft_id, trial_id, run_id, speed_kn, hs_ft, origin,
            wave_period_s, day
        ORDER BY category, place, trial_id, run_id
    """
