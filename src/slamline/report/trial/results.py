"""All that a snapshot holds of one trial, and the few facts about it that every section needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from duckdb import DuckDBPyConnection

from slamline.archive.archive import Archive
from slamline.archive.stores.store import Store
from slamline.archive.trials import load_trials
from slamline.common.errors import InputError, suggest
from slamline.report.gauges import numbered_channels, with_gauge_numbers
from slamline.report.measures import Units
from slamline.report.pages.craft import craft_tables
from slamline.report.pages.run_tables import NOT_OF_SHIPS, SHOCKS_SQL
from slamline.report.rows import TRIAL_IDS, Row, Tables, fetch_tables, grouped, split
from slamline.report.trial.confidential import without_others
from slamline.schemas.records.snapshot import Snapshot
from slamline.schemas.records.trial import TrialRecord

_WANTED = "SEMI JOIN wanted USING (trial_id)"
_WORST_SLAMS = 10
_WHOLE_TABLES = (
    *("channels", "signals", "design_values", "exposure", "dynamic_response", "motion_sickness"),
    *("seat_transmission", "modes", "load_slopes", "fatigue_damage"),
)
_QUERIES = {
    **{name: f"FROM {name} {_WANTED} ORDER BY ALL" for name in _WHOLE_TABLES},
    "spinal_dose": f"FROM spinal_dose {_WANTED} LIMIT 1",
    "shocks": f"{SHOCKS_SQL} {_WANTED} ORDER BY channel",
    "impacts": f"""
        FROM impacts {NOT_OF_SHIPS} {_WANTED}
        QUALIFY row_number() OVER (
            PARTITION BY channel, fit_for_use ORDER BY peak_g DESC, run_id, time_s
        ) <= {_WORST_SLAMS}
    """,
    "dates": f"""
        SELECT DISTINCT trial_id, value FROM attributes {_WANTED} WHERE name = 'date' ORDER BY value
    """,
}
_IMPLAUSIBLE = "implausible_condition"
_CONDITIONS = ("speed_kn", "hs_m", "hs_ft", "heading", "hs_is_coarse")


@dataclass(frozen=True)
class TrialResults:
    """A run's rows have its conditions, and come in the order of the trial's runs."""

    record: TrialRecord
    tables: Tables
    snapshot: Snapshot
    connection: DuckDBPyConnection
    store: Store
    units: Units

    @classmethod
    def load(
        cls,
        archive: Archive,
        snapshot: Snapshot,
        connection: DuckDBPyConnection,
        trial_id: str,
        units: Units,
    ) -> Self:
        if trial_id not in snapshot.trials:
            hint = suggest(trial_id, snapshot.trials)
            if trial_id in archive.catalog().trials:
                hint = "; it is withdrawn, or was ingested later: run `slamline process`"
            message = f"snapshot {snapshot.id} has no trial {trial_id!r}{hint}"
            raise InputError(message, "trial_unknown")
        (record,) = load_trials(archive, {snapshot.trials[trial_id]}).values()
        craft, ids = (record.craft.id,), (trial_id,)
        tables = dict(split(craft_tables(connection, [craft]), *TRIAL_IDS)[ids])
        numbered = [row for row in numbered_channels(connection) if row["craft_id"] in craft]
        more = fetch_tables(connection, _QUERIES, TRIAL_IDS, [ids])
        tables |= with_gauge_numbers(more, numbered)
        own = _by_run(without_others(tables, record, connection), record)
        return cls(record, own, snapshot, connection, archive.store, units)

    def __getitem__(self, name: str) -> Sequence[Row]:
        return self.tables[name]

    @property
    def trial(self) -> Row:
        return self["trials"][0]

    @cached_property
    def is_ship(self) -> bool:
        """One slow run in a swell does not make a planing craft a ship."""
        rows = self.of_gauge("statistics") or self["waves"]
        return 2 * sum(bool(row["is_ship"]) for row in rows) > len(rows)

    @cached_property
    def gauge(self) -> Row | None:
        """The vertical accelerometer that stands for the craft: the LCG's, where it has one."""
        runs = grouped(self["statistics"], "channel")
        vertical = [
            row
            for row in self["channels"]
            if (row["channel"],) in runs and row["axis"] in ("z", None)
        ]

        def rank(row: Row) -> tuple[bool, bool, int]:
            n_fit = sum(each["fit_for_use"] for each in runs[row["channel"],])
            return row["location"] != "lcg", "seat" in (row["location"] or ""), -n_fit

        return min(vertical, key=rank, default=None)

    @property
    def is_at_lcg(self) -> bool:
        """Reported results are the LCG's."""
        return self.gauge is None or self.gauge["location"] == "lcg"

    def of_gauge(self, name: str) -> list[Row]:
        """That gauge's rows of a table."""
        return [row for row in self[name] if self.gauge and row["channel"] == self.gauge["channel"]]

    @cached_property
    def rides(self) -> list[Row]:
        """Each run's peak statistics at that gauge, or else as they were reported."""
        reported = self["reported_stats"] if self.is_at_lcg else ()
        rows = {row["run_id"]: row for row in (*reported, *self.of_gauge("statistics"))}
        return [rows[run["run_id"]] for run in self["runs"] if run["run_id"] in rows]


def _by_run(tables: Tables, record: TrialRecord) -> Tables:
    order = {run.id: index for index, run in enumerate(record.runs)}
    doubted = {row["run_id"] for row in tables["problems"] if row["code"] == _IMPLAUSIBLE}
    conditions = {
        run["run_id"]: {key: run[key] for key in _CONDITIONS}
        | {"is_implausible": not doubted.isdisjoint({None, run["run_id"]})}
        for run in tables["runs"]
    }
    return {
        name: sorted(
            ({**conditions.get(row.get("run_id"), {}), **row} for row in rows),
            key=lambda row: order.get(row.get("run_id", ""), -1),
        )
        for name, rows in tables.items()
    }
