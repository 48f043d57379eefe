"""Making an earlier snapshot its method's current one."""

from dataclasses import dataclass
from typing import Any

from slamline.archive.archive import REPAIR, Archive
from slamline.archive.history import recorded
from slamline.archive.leases import lease
from slamline.archive.snapshots import find_snapshot, method_object
from slamline.archive.tables import TABLES
from slamline.common.errors import InputError, MissingObjectError
from slamline.processing.process import is_up_to_date
from slamline.processing.stage_graph import StageGraph
from slamline.processing.staleness import reasons_stale
from slamline.schemas.method import Method
from slamline.schemas.records.snapshot import MethodEntry, Snapshot


@dataclass(frozen=True)
class Rollback:
    """The method as it was and is, and what the next nightly run will do."""

    before: MethodEntry
    after: MethodEntry
    next_nightly: str


def roll_back(archive: Archive, snapshot_id: str) -> Rollback:
    """The method's settings go back too, or the next job would make the same change again."""
    with lease(archive, "rollback"):
        snapshot = find_snapshot(archive, snapshot_id=snapshot_id)
        _check(archive, snapshot)
        method = Method(snapshot.method, snapshot.settings)
        entries = []

        def change(old: MethodEntry | None) -> MethodEntry:
            entries.append(old := old or MethodEntry(name=method.name, changes={}))
            is_same = Method(old.name, old.changes).settings == method.settings
            changes = old.changes if is_same else _changes_of(method)
            return old.model_copy(update={"snapshot": snapshot.id, "changes": changes})

        with recorded(archive, "rollback") as verdict:
            after = archive.update_pointer(method_object(method.name), MethodEntry, change)
            verdict.succeeded, verdict.summary = True, f"{method.name}: back to {snapshot.id}"
    return Rollback(entries[-1], after, _next_nightly(archive, snapshot, after))


def _check(archive: Archive, snapshot: Snapshot) -> None:
    if snapshot.partial:
        raise InputError(
            f"snapshot {snapshot.id} is partial, so it cannot stand for the whole fleet; run "
            "`slamline process` with its method file and without --trial or --craft"
        )
    present = {stored.name for stored in archive.store.list(TABLES)}
    if missing := sorted(snapshot.table_files - present):
        raise MissingObjectError(f"{missing[0]} is missing from {archive.location}; {REPAIR}")


def _changes_of(method: Method) -> dict[str, Any]:
    """Only what differs from the defaults, so that the rest still follows new releases."""
    defaults = Method().settings
    changes = {
        heading: {key: value for key, value in own.items() if defaults[heading].get(key) != value}
        for heading, own in method.settings.items()
    }
    return Method(method.name, {heading: own for heading, own in changes.items() if own}).changes


def _next_nightly(archive: Archive, snapshot: Snapshot, entry: MethodEntry) -> str:
    if entry.retired:
        return "will keep it, since the method is retired"
    if reasons := "; ".join(reasons_stale(archive, snapshot)):
        return f"will replace it, since it is stale ({reasons})"
    if is_up_to_date(snapshot, archive.catalog(), StageGraph(Method(entry.name, entry.changes))):
        return "will keep it, until a trial arrives or changes"
    return "will replace it, to retry failed results or to bring its tables up to date"
