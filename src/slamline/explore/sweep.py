"""How the statistics and the fleet's predictions depend on one setting."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection

from slamline.archive.archive import Archive
from slamline.archive.leases import lease
from slamline.common.errors import InputError
from slamline.common.progress import Progress, no_progress
from slamline.fleet.connection import connect_partitions, fetch_rows, new_database
from slamline.processing.fleet_tables import build_fleet_tables
from slamline.processing.job import Job
from slamline.processing.plan import lay_out
from slamline.processing.process import build_partitions
from slamline.processing.stage_graph import StageGraph
from slamline.processing.staleness import some_of
from slamline.processing.steps import Runner, run_serially
from slamline.schemas.method import Method
from slamline.schemas.records.catalog import Catalog
from slamline.schemas.records.snapshot import PartitionTables
from slamline.schemas.settings.stages import StageSettings

Row = dict[str, Any]

# The stages behind the statistics and the equations. A sweep runs no others but the gauge checks.
_STAGES = ("peaks", "velocity")
_STATISTICS = ("rms", "a_1_3", "a_1_10", "a_1_100", "a_max")

_OF_RUNS = f"""
    SELECT trial_id, run_id, channel, origin, statistic, result,
        concat_ws(' ', coalesce(location, channel), axis) AS subject
    FROM (FROM run_stats WHERE fit_for_use) UNPIVOT (result FOR statistic IN {_STATISTICS})
"""
# Only what has a result at every value is compared, so no change comes from the choice of runs.
_MEDIANS = f"""
    WITH paired AS (
        SELECT *, result / nullif(max(result) FILTER (is_base) OVER gauge, 0) AS ratio
        FROM swept WINDOW gauge AS (PARTITION BY trial_id, run_id, channel, statistic)
        QUALIFY count(*) OVER gauge = ?
    )
    SELECT place, 'gauge' AS kind, subject, origin, statistic, median(result) AS result,
        'g' AS unit, 100 * (median(ratio) - 1) AS change_pct,
        100 * (min(ratio) - 1) AS least_change_pct, 100 * (max(ratio) - 1) AS most_change_pct,
        count(DISTINCT (trial_id, run_id)) AS n_runs
    FROM paired GROUP BY place, subject, origin, statistic
    ORDER BY subject, origin, list_position({list(_STATISTICS)}, statistic), place
"""
_LEFT_OUT = """
    SELECT count(DISTINCT (trial_id, run_id, channel)) FROM (
        FROM swept QUALIFY count(*) OVER (PARTITION BY trial_id, run_id, channel, statistic) < ?
    )
"""
_MIDDLES = """
    SELECT category, round(avg(speed_kn)) AS speed_kn, round(avg(hs_ft), 1) AS hs_ft
    FROM trend_runs SEMI JOIN trend_equations USING (category, statistic) WHERE used GROUP BY ALL
"""
_PREDICTIONS = """
    SELECT 'prediction' AS kind, 'Category ' || category AS subject, origin, statistic,
        trend(category, statistic, speed_kn, hs_ft) AS result, unit, n_runs, speed_kn, hs_ft,
        trend_margin(category, statistic, speed_kn, hs_ft) AS margin,
        NOT trend_covers(category, statistic, speed_kn, hs_ft) AS extrapolated
    FROM trend_equations, (SELECT ?::DOUBLE AS speed_kn, ?::DOUBLE AS hs_ft) WHERE category = ?
"""


@dataclass(frozen=True)
class Sweep:
    """Each row's `place` is that of its value. Changes are from the value at the place `base`."""

    setting: str
    values: Sequence[str]
    base: int
    rows: Sequence[Row]
    notes: Sequence[str]
    cautions: Sequence[str]
    n_failed: int


def variants(base: Method, setting: str, texts: Sequence[str]) -> dict[str, Method]:
    """The method at each value, and at its own. All are checked before any is run."""
    path = _path_of(setting)
    found: dict[str, Method] = {}
    for text in texts:
        method = Method(base.name, _with(base.changes, path, _parsed(text)))
        if all(method.settings != other.settings for other in found.values()):
            found[text] = method
    if all(base.settings != other.settings for other in found.values()):
        own: Any = base.settings
        for key in path:
            own = own.get(key) if isinstance(own, Mapping) else None
        found = {"unset" if own is None else str(own): base, **found}
    if len(found) < 2:
        message = f"give a value of {setting} other than the method's own"
        raise InputError(message, "invalid_setting")
    graphs = [_graph_of(method) for method in found.values()]
    if all(graph.records == graphs[0].records for graph in graphs) and path[0] != "categories":
        raise InputError(
            f"{setting} does not affect the peak statistics or the equations; to see what it does, "
            "put it in a method file, and run `slamline process` and `slamline diff`",
            "invalid_setting",
        )
    return found


def _path_of(setting: str) -> list[str]:
    path = [key.strip("\"'") for key in setting.split(".")]
    if len(path) < 2 or not all(path):
        raise InputError(
            f"{setting!r} is not a section and a key, such as decomposition.cutoff",
            "invalid_setting",
        )
    return path


def _parsed(text: str) -> Any:
    """As in a method file, except that text needs no quotes."""
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(f"value = {text}")["value"]
    return text


def _with(settings: Any, path: Sequence[str], value: Any) -> dict[str, Any]:
    own = dict(settings) if isinstance(settings, Mapping) else {}
    return own | {path[0]: _with(own.get(path[0]), path[1:], value) if path[1:] else value}


def _graph_of(method: Method) -> StageGraph:
    own = {stage.name for stage in StageGraph(method).run_stages}
    stages = {"only": [name for name in _STAGES if name in own], "skip": method[StageSettings].skip}
    return StageGraph(Method(method.name, method.changes | {StageSettings.heading: stages}))


def run_sweep(
    archive: Archive,
    base: Method,
    setting: str,
    texts: Sequence[str],
    part: Catalog | None = None,
    at: Mapping[str, float] | None = None,
    runner: Runner = run_serially,
    progress: Progress = no_progress,
) -> Sweep:
    """It publishes nothing, but later jobs reuse its results. A `part` gives no predictions.

    Predictions are `at` a `speed_kn` and `hs_ft`, or else in the middle of each category's runs.
    """
    methods = variants(base, setting, texts)
    own = next(n for n, method in enumerate(methods.values()) if method.settings == base.settings)
    catalog, built = part or archive.catalog(), []
    if not catalog.active_trials:
        raise InputError("the archive has no trials; add some with `slamline ingest`")
    # The outer lease keeps `gc` from tables that no snapshot lists.
    with lease(archive, f"sweep {setting}"):
        for done, method in enumerate(methods.values()):
            progress("Values", done, len(methods))
            built.append(_build(archive, _graph_of(method), catalog, bool(part), runner))
        progress("Values", len(methods), len(methods))
        rows, cautions = _compare(archive, built, own, at or {})
    if not rows:
        raise InputError("no run has peak statistics that are fit for use at every value")
    n_failed = sum(each.n_failed for partitions in built for each in partitions)
    notes = list(_notes(rows, list(methods)[own], part))
    return Sweep(setting, list(methods), own, rows, notes, cautions, n_failed)


def _build(
    archive: Archive, graph: StageGraph, catalog: Catalog, partial: bool, runner: Runner
) -> list[PartitionTables]:
    with lease(archive, "sweep") as folder:
        job, layout = Job.of(folder, archive, graph), lay_out(catalog, graph)
        partitions = list(build_partitions(job, layout, {}, runner, no_progress)[0].values())
    return [*partitions, build_fleet_tables(archive, graph, catalog, partitions, "", partial)]


def _compare(
    archive: Archive, built: Sequence[Sequence[PartitionTables]], own: int, at: Mapping[str, float]
) -> tuple[list[Row], list[str]]:
    of_runs, predictions, points, cautions = [], list[Row](), list[Row](), list[str]()
    for place in sorted(range(len(built)), key=lambda place: place != own):
        with connect_partitions(archive, built[place]) as connection:
            labelled = f"SELECT *, {place} AS place, {place == own} AS is_base FROM ({_OF_RUNS})"
            of_runs.append(connection.sql(labelled).to_arrow_table())
            points = points or [row | dict(at) for row in fetch_rows(connection, _MIDDLES)]
            predictions += ({"place": place, **row} for row in _predict(connection, points))
            unknown = connection.sql("SELECT message FROM problems WHERE code = 'location_unknown'")
            cautions += (message for (message,) in unknown.fetchall() if message not in cautions)
    with new_database() as database:
        database.register("swept", pa.concat_tables(of_runs))
        rows = fetch_rows(database, _MEDIANS, len(built))
        [(n_left_out,)] = database.execute(_LEFT_OUT, [len(built)]).fetchall()
    if n_left_out:
        cautions.append(
            f"{n_left_out} channel(s) of runs lack a statistic, or are unfit for use, at only some "
            "values; they are left out of that statistic's medians at every value"
        )
    rows += _with_changes(predictions, own)
    return rows, [*cautions, *_check_predictions(predictions)]


def _predict(connection: DuckDBPyConnection, points: Sequence[Row]) -> Iterator[Row]:
    for point in points:
        at = point["speed_kn"], point["hs_ft"], point["category"]
        for row in fetch_rows(connection, _PREDICTIONS, *at):
            if (margin := row.pop("margin")) is not None:
                row |= {"result_low": row["result"] - margin, "result_high": row["result"] + margin}
            yield row


def _with_changes(predictions: Sequence[Row], own: int) -> Iterator[Row]:
    base = {(r["subject"], r["statistic"]): r["result"] for r in predictions if r["place"] == own}
    for row in sorted(predictions, key=lambda r: (r["subject"], r["statistic"], r["place"])):
        was = base.get((row["subject"], row["statistic"]))
        yield row | {"change_pct": 100 * (row["result"] - was) / abs(was) if was else None}


def _check_predictions(predictions: Sequence[Row]) -> Iterator[str]:
    if outside := sorted({row["subject"] for row in predictions if row["extrapolated"]}):
        yield f"the predictions for {', '.join(outside)} are outside the region that the runs cover"
    fitted = {(row["subject"], row["statistic"], row["n_runs"]) for row in predictions}
    if len(fitted) > len({each[:2] for each in fitted}):
        yield "some equations are fitted to other runs at other values; --format csv gives n_runs"


def _notes(rows: Sequence[Row], own_value: str, part: Catalog | None) -> Iterator[str]:
    yield f"Changes are from the method's own value ({own_value}). A gauge's are medians over runs."
    points = {r["subject"]: (r["speed_kn"], r["hs_ft"]) for r in rows if r["kind"] == "prediction"}
    for subject, (speed_kn, hs_ft) in points.items():
        yield f"{subject} is predicted at {speed_kn:.3g} kn in head seas of {hs_ft:.3g} ft."
    if any(row["kind"] == "prediction" and "reported" in row["origin"] for row in rows):
        yield "A run that is known only from a report keeps its statistics at every value."
    if part:
        trials = some_of(list(part.trials))
        yield f"This is only part of the fleet ({trials}), so nothing is predicted."
    elif not points:
        yield "No equation could be fitted, so nothing is predicted; `slamline trends` says why."
