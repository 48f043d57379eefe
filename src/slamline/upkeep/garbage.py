"""Finding and deleting what nothing needs. Originals, trials and signals in use always stay.

`archive/leases.py` says why this is safe beside other jobs.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from slamline.archive.archive import CATALOG, SPARES, Archive, spare_of
from slamline.archive.decimated import DECIMATED, current_folder
from slamline.archive.leases import COLLECTING, JOBS, Lease, delete_under, end_lease, lease, leases
from slamline.archive.results import RESULTS
from slamline.archive.signals import SIGNALS, signal_object
from slamline.archive.snapshots import (
    PINS,
    SNAPSHOTS,
    load_snapshot,
    method_objects,
    pinned_snapshots,
    registered_methods,
    snapshot_ids,
    snapshot_object,
)
from slamline.archive.stores.local import SCRATCH
from slamline.archive.stores.store import StoredObject
from slamline.archive.tables import TABLES
from slamline.archive.trials import load_trial
from slamline.common.errors import ConflictError, MissingObjectError
from slamline.schemas.records.catalog import Catalog
from slamline.schemas.records.snapshot import MethodEntry, Pins, Snapshot
from slamline.upkeep.lost_records import QUARANTINE
from slamline.upkeep.repair import Repairer
from slamline.upkeep.verify import references

# In the order of deleting, so that a kill never leaves a snapshot without its tables.
_COLLECTED = (
    JOBS,
    SNAPSHOTS,
    f"{SPARES}/{SNAPSHOTS}",
    TABLES,
    RESULTS,
    SIGNALS,
    SCRATCH,
    QUARANTINE,
    DECIMATED,
)
# A job that stops `gc` has at most this many objects to delete before it starts.
_BATCH = 100
_STOPPED = "`gc` stopped because another job began; nothing needed was deleted, so try again later"


def collect_garbage(archive: Archive, keep_last: int | None, delete: bool) -> list[StoredObject]:
    """What nothing needs once each method has only its last snapshots; None keeps them all."""
    if not delete:
        _give_way(leases(archive), datetime.now(UTC))
        return _find_garbage(archive, keep_last)
    with lease(archive, COLLECTING) as own:
        others = {each.folder: each for each in leases(archive)}
        if own not in others:
            raise ConflictError(_STOPPED)
        # The store's clock stamped every lease, so this machine's does not count.
        now = others.pop(own).renewed_at
        _give_way(others.values(), now)
        cleared = _clear_silent_jobs(archive, others)
        found = _find_garbage(archive, keep_last)
        # These belong to jobs that have begun since.
        held = tuple(f"{each.folder}/" for each in leases(archive))
        garbage = [
            each
            for each in found
            if not each.name.startswith(held)
            and not (each.name.startswith(f"{SCRATCH}/") and each.modified > now)
        ]
        unsure = _delete(archive, own, garbage)
    if unsure is not None:
        _rebuild_if_needed(archive, unsure)
        raise ConflictError(_STOPPED)
    return [*cleared, *garbage]


def _give_way(others: Collection[Lease], now: datetime) -> None:
    if running := [other for other in others if other.is_live_at(now)]:
        raise ConflictError(
            f"`{running[0].activity}` is in progress, or was killed less than 3 minutes ago; "
            "nothing was deleted, so try again later"
        )


def _clear_silent_jobs(archive: Archive, folders: Collection[str]) -> list[StoredObject]:
    """They may only be asleep. Their leases go last, so that a kill here leaves the work undone."""
    if not folders:
        return []
    files = [stored for folder in folders for stored in archive.store.list(folder)]
    for folder in folders:
        end_lease(archive, folder)
    archive.renew_pointer(CATALOG, Catalog, Catalog())
    archive.renew_pointer(PINS, Pins, Pins())
    for name in method_objects(archive):
        archive.renew_pointer(name, MethodEntry)
    for folder in folders:
        archive.store.delete_folder(folder)
    return files


def _delete(archive: Archive, own: str, garbage: Sequence[StoredObject]) -> Collection[str] | None:
    """None if it finishes. If a job stops it, the objects that were then in hand."""
    in_hand: dict[str, str] = {}
    # The last batch is empty, and so only checks the lease.
    for start in range(0, len(garbage) + _BATCH, _BATCH):
        batch = {stored.name: stored.version for stored in garbage[start : start + _BATCH]}
        if not delete_under(archive, own, batch):
            return in_hand
        in_hand = batch
    return None


def _rebuild_if_needed(archive: Archive, names: Collection[str]) -> None:
    """Some servers that stand in for Cloud Storage ignore the condition on a delete."""
    if gone := {name for name in names if not archive.store.exists(name)}:
        needed = gone.intersection(name for name, _ in references(archive))
        if needed:
            Repairer(archive).repair_all(sorted(needed))


def _find_garbage(archive: Archive, keep_last: int | None) -> list[StoredObject]:
    # A record that cannot be read raises here: what it needs is unknown, so nothing may go.
    needed = {*_needed_by_snapshots(archive, keep_last), *_signals_in_use(archive)}
    stored = (stored for folder in _COLLECTED for stored in archive.store.list(folder))
    return [
        each
        for each in stored
        if each.name not in needed and not each.name.startswith(current_folder())
    ]


def _needed_by_snapshots(archive: Archive, keep_last: int | None) -> Iterator[str]:
    current = {entry.snapshot for entry in registered_methods(archive).values() if entry.snapshot}
    always = current | pinned_snapshots(archive)
    snapshots = {each: load_snapshot(archive, each) for each in always}
    for each in set(snapshot_ids(archive)) - always:
        with suppress(MissingObjectError):  # Its job has taken it back.
            snapshots[each] = load_snapshot(archive, each)
    n_newer: dict[tuple[str, bool], int] = defaultdict(int)
    for snapshot in _newest_first(snapshots):
        kind = snapshot.method, snapshot.partial
        if keep_last is None or n_newer[kind] < keep_last or snapshot.id in always:
            name = snapshot_object(snapshot.id)
            yield from (name, spare_of(name), *snapshot.table_files, *snapshot.result_files)
        n_newer[kind] += 1


def _newest_first(snapshots: Mapping[str, Snapshot]) -> list[Snapshot]:
    """A snapshot is newer than its parent, whatever the clocks of their machines said."""
    children = defaultdict(list)
    for snapshot in snapshots.values():
        children[snapshot.parent].append(snapshot)
    dated = [(each.created_at, each) for each in snapshots.values() if each.parent not in snapshots]
    for time, parent in dated:  # The list grows as it is read.
        after = time + timedelta(microseconds=1)
        dated.extend((max(child.created_at, after), child) for child in children[parent.id])
    return [snapshot for _, snapshot in sorted(dated, key=lambda pair: pair[0], reverse=True)]


def _signals_in_use(archive: Archive) -> Iterator[str]:
    for entry in archive.catalog().trials.values():
        for revision in entry.revisions:
            yield from map(signal_object, load_trial(archive, revision.id).signals)
