"""What state an archive is in: what is stale, what failed, and the last runs."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from slamline import plugins
from slamline.archive.archive import Archive
from slamline.archive.history import last_runs
from slamline.archive.leases import leases
from slamline.archive.snapshots import load_snapshot, registered_methods
from slamline.archive.tables import load_table
from slamline.ingest.reader_keys import read_before_a_change, reason_for
from slamline.plugins.loading import installed
from slamline.processing.process import is_up_to_date
from slamline.processing.stage_graph import StageGraph
from slamline.schemas.method import Method
from slamline.schemas.records.catalog import Catalog
from slamline.schemas.records.snapshot import MethodEntry, Snapshot
from slamline.schemas.tables.catalog import PROBLEMS
from slamline.upkeep.repair import noted_damage

_RUNS_SHOWN = 5
_ROWS_SHOWN = 20


@dataclass(frozen=True)
class StatusRow:
    kind: str
    name: str
    state: str
    detail: str
    time_utc: str | None = None


def archive_status(archive: Archive) -> Iterator[StatusRow]:
    catalog = archive.catalog()
    n_active, n_craft = (
        len(catalog.active_trials),
        len({e.craft_id for e in catalog.active_trials.values()}),
    )
    yield StatusRow("archive", archive.location, "open", f"{n_active} trials of {n_craft} craft")
    methods = registered_methods(archive)
    methods.setdefault(catalog.default_method, MethodEntry(name=catalog.default_method, changes={}))
    unread = _trials_to_reread(archive, catalog)
    for entry in (entry for entry in methods.values() if not entry.retired):
        yield from _method_rows(archive, catalog, entry, len(unread))
    for trial_id, reason in list(unread.items())[:_ROWS_SHOWN]:
        yield StatusRow("trial", trial_id, "stale", f"{reason}; `slamline process` reads it again")
    for found in (installed(plugins.Stage), installed(plugins.Format)):
        for name, key in found.code_keys.items():
            yield StatusRow("plug-in", name, "installed", f"code {key[:8]}")
        for name, message in found.broken.items():
            yield StatusRow("plug-in", name, "broken", message)
    yield from _trial_rows(catalog)
    for name in noted_damage(archive):
        yield StatusRow("object", name, "damaged", "run `slamline verify --repair`")
    for held in leases(archive):
        state = "running" if held.is_live else "interrupted"
        yield StatusRow(
            "run", held.activity, state, "it last reported at this time", _utc(held.renewed_at)
        )
    for past in last_runs(archive, _RUNS_SHOWN):
        state, detail = (
            "done" if past.succeeded else "failed",
            f"{past.summary} ({past.duration_s:.0f} s)",
        )
        yield StatusRow("run", past.activity, state, detail, _utc(past.started_at))


def _trials_to_reread(archive: Archive, catalog: Catalog) -> dict[str, str]:
    if not read_before_a_change(catalog):
        return {}
    from slamline.ingest.reread import stale_trials

    return {name: reason_for(readers) for name, readers in stale_trials(archive, catalog).items()}


def _trial_rows(catalog: Catalog) -> Iterator[StatusRow]:
    for trial_id, entry in catalog.trials.items():
        if entry.withdrawn:
            yield StatusRow("trial", trial_id, "withdrawn", "its files are kept")
        elif n_errors := entry.current.n_errors:
            detail = f"{n_errors} error(s) left part of it out; the table `problems` has them"
            yield StatusRow("trial", trial_id, "partial", detail)
    for delivery, refusal in catalog.refused.items():
        yield StatusRow("delivery", delivery, "refused", refusal.findings[0].message)


def _method_rows(
    archive: Archive, catalog: Catalog, entry: MethodEntry, n_unread: int
) -> Iterator[StatusRow]:
    if entry.snapshot is None:
        yield StatusRow("method", entry.name, "stale", "never processed")
        return
    snapshot, graph = (
        load_snapshot(archive, entry.snapshot),
        StageGraph(Method(entry.name, entry.changes)),
    )
    failures = list(_failures(archive, snapshot))
    unread = [f"{n_unread} trial(s) to read again"] if n_unread else []
    if not unread and is_up_to_date(snapshot, catalog, graph):
        state, detail = "current", f"snapshot {snapshot.id}"
    elif reasons := "; ".join([*unread, *_reasons_stale(snapshot, catalog, graph)]):
        state, detail = "stale", reasons
    elif failures:
        state, detail = "partial", f"{len(failures)} result(s) failed in snapshot {snapshot.id}"
    else:
        state, detail = "stale", "its tables are due to be rebuilt; no signal needs processing"
    yield StatusRow("method", entry.name, state, detail, _utc(snapshot.created_at))
    yield from failures[:_ROWS_SHOWN]


def _reasons_stale(snapshot: Snapshot, catalog: Catalog, graph: StageGraph) -> Iterator[str]:
    now = {name: entry.current.id for name, entry in catalog.active_trials.items()}
    changes = Counter(
        "new" if name not in snapshot.trials else "revised" if name in now else "withdrawn"
        for name in sorted(now.keys() | snapshot.trials.keys())
        if now.get(name) != snapshot.trials.get(name)
    )
    for change, count in changes.items():
        yield f"{count} {change} trial(s)"
    names = sorted(snapshot.stages.keys() | graph.records.keys())
    if stages := [name for name in names if snapshot.stages.get(name) != graph.records.get(name)]:
        yield f"changed settings or code in {', '.join(stages)}"


def _failures(archive: Archive, snapshot: Snapshot) -> Iterator[StatusRow]:
    for stored in (stored for stored in snapshot.partitions.values() if stored.n_failed):
        for row in load_table(archive, stored.tables[PROBLEMS.name]).to_pylist():
            if row["code"] in ("stage_failed", "signal_damaged", "plugin_broken"):
                ids = (
                    row["trial_id"] or row["craft_id"],
                    row["run_id"],
                    row["channel"],
                    row["stage"],
                )
                yield StatusRow("result", " / ".join(filter(None, ids)), "failed", row["message"])


def _utc(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M:%S}"
