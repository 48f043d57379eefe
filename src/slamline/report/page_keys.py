"""Digests of all that the page of each craft, trial and run is made from."""

from collections import defaultdict

from duckdb import DuckDBPyConnection

from slamline.common.keys import digest
from slamline.report.gauges import numbered_channels
from slamline.report.rows import CRAFT_IDS, RUN_IDS, TRIAL_IDS, Ids, column, grouped

# A stage's rows follow from the keys in `results` and the findings in `problems`. The rest are the
# tables that no stage fills.
_OF_RUNS = (
    "runs",
    "signals",
    "reported_stats",
    "results",
    "problems",
    "slam_pressures",
    "simulation_scores",
)
_OF_TRIALS = (*_OF_RUNS, "trials", "channels")


def _digests(
    connection: DuckDBPyConnection,
    tables: tuple[str, ...],
    ids: tuple[str, ...],
    where: str = "true",
) -> dict[Ids, int]:
    names = ", ".join(ids)
    rows = (f"SELECT {names}, hash(t::VARCHAR) AS h FROM {t} AS t WHERE {where}" for t in tables)
    query = f"SELECT {names}, sum(h) FROM ({' UNION ALL '.join(rows)}) GROUP BY ALL"
    found = connection.execute(query).fetchall()
    return defaultdict(int, {tuple(own): total for *own, total in found})


def craft_digests(connection: DuckDBPyConnection) -> dict[Ids, int]:
    return _digests(connection, (*_OF_TRIALS, "craft"), CRAFT_IDS)


def trial_digests(connection: DuckDBPyConnection) -> dict[Ids, int]:
    own, colours = _digests(connection, _OF_TRIALS, TRIAL_IDS), _colour_digests(connection)
    return {ids: total + colours[ids] for ids, total in own.items()}


def run_digests(connection: DuckDBPyConnection) -> dict[Ids, int]:
    """A run's page also shows its trial's own findings, and where its channels are."""
    findings = _digests(connection, ("problems",), TRIAL_IDS, "run_id IS NULL")
    channels = _digests(connection, ("channels",), TRIAL_IDS)
    colours = _colour_digests(connection)
    own = _digests(connection, _OF_RUNS, RUN_IDS)
    shared = (findings, channels, colours)
    return {ids: total + sum(each[ids[:1]] for each in shared) for ids, total in own.items()}


def _colour_digests(connection: DuckDBPyConnection) -> dict[Ids, int]:
    """By trial. A gauge that is new in one of a craft's trials may recolour those of another."""
    by_trial = grouped(numbered_channels(connection), *TRIAL_IDS)
    keys = {ids: digest(column(rows, "gauge_number")) for ids, rows in by_trial.items()}
    return defaultdict(int, {ids: int(key, 16) for ids, key in keys.items()})
