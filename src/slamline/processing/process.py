"""Bringing one method's snapshot up to date with the archive's trials."""

import platform
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version

from slamline.archive.archive import Archive
from slamline.archive.leases import confirm_lease, lease
from slamline.archive.results import RESULTS
from slamline.archive.snapshots import load_snapshot, method_object, save_snapshot, seal
from slamline.archive.tables import TABLES
from slamline.common.errors import ConflictError, StorageError
from slamline.common.keys import code_digest, digest
from slamline.common.progress import Progress, no_progress
from slamline.processing.fleet_tables import FLEET, build_fleet_tables
from slamline.processing.job import Job
from slamline.processing.methods import register_method
from slamline.processing.plan import Layout, lay_out, plan_job
from slamline.processing.stage_graph import StageGraph
from slamline.processing.steps import Runner, run_serially
from slamline.schemas.method import Method
from slamline.schemas.records.catalog import Catalog
from slamline.schemas.records.snapshot import MethodEntry, PartitionTables, Snapshot

_LIBRARIES = ("slamline", "numpy", "scipy", "pyarrow", "duckdb", "apache-beam")
_PUBLISH_ATTEMPTS = 5
_PROGRESS_INTERVAL_S = 1.0


@dataclass(frozen=True)
class Outcome:
    """Counts of results: one for each stage and channel of each run, or of each craft."""

    method: str
    computed: int
    reused: int
    failed: int
    snapshot: str

    def __str__(self) -> str:
        return (
            f"{self.method}: {self.computed} computed, {self.reused} reused, {self.failed} failed"
        )


def process(
    archive: Archive,
    method: Method,
    runner: Runner = run_serially,
    progress: Progress = no_progress,
    lost: Collection[str] = (),
) -> Outcome:
    """Register the method, compute what is missing and publish, unless nothing has changed.

    Results that need one of the `lost` signals fail, where any other damage stops the job.
    """
    graph = StageGraph(method)
    register_method(archive, method)
    n_missing = 0
    for _ in range(_PUBLISH_ATTEMPTS):
        entry, pointer_version = archive.read_pointer(method_object(method.name), MethodEntry)
        if entry is None or entry.changes != method.changes:
            raise ConflictError(f"the method {method.name!r} was changed while it was processed")
        current = load_snapshot(archive, entry.snapshot) if entry.snapshot else None
        catalog = archive.catalog()
        sound = intact_partitions(archive, current) if current else {}
        if current and sound == current.partitions and is_up_to_date(current, catalog, graph):
            return outcome_of(current, n_missing)
        with lease(archive, f"process {method.name}") as folder:
            layout = lay_out(catalog, graph)
            job = Job.of(folder, archive, graph, lost)
            partitions, n_computed = build_partitions(job, layout, sound, runner, progress)
            n_missing += n_computed
            snapshot = snapshot_of(archive, graph, catalog, layout, partitions, current)
            confirm_lease(archive, folder)
            # When another job publishes first, its catalog may be the newer: look again.
            with suppress(ConflictError):
                _publish(archive, snapshot, entry, pointer_version)
                return outcome_of(snapshot, n_missing)
    raise ConflictError(f"other jobs keep publishing the method {method.name!r}; try again")


def intact_partitions(archive: Archive, snapshot: Snapshot) -> dict[str, PartitionTables]:
    """The partitions that have all their files and no failed result."""
    present = {stored.name for folder in (TABLES, RESULTS) for stored in archive.store.list(folder)}
    return {
        name: stored
        for name, stored in snapshot.partitions.items()
        if stored.reusable and present.issuperset([*stored.tables.values(), *stored.result_files])
    }


def build_partitions(
    job: Job, layout: Layout, old: Mapping[str, PartitionTables], runner: Runner, progress: Progress
) -> tuple[dict[str, PartitionTables], int]:
    """The tables of each partition, old where they can be, and how many results were computed."""
    partitions = layout.unchanged(old)
    if workload := plan_job(job, layout, partitions):
        with _following(job, len(workload), progress):
            runner(job, workload)
        built = (*workload.trial_partitions, *workload.craft_partitions)
        partitions |= {partition.name: job.tables_of(partition) for partition in built}
    return dict(sorted(partitions.items())), workload.n_results


def is_up_to_date(snapshot: Snapshot, catalog: Catalog, graph: StageGraph) -> bool:
    """Whether processing would change nothing. A failed result is always worth another try."""
    key = _snapshot_key(graph, catalog, lay_out(catalog, graph))
    return snapshot.key == key and all(stored.reusable for stored in snapshot.partitions.values())


def _snapshot_key(graph: StageGraph, catalog: Catalog, layout: Layout) -> str:
    return digest(
        dict(layout.keys),
        graph.method.settings,
        graph.fingerprint(graph.fits),
        graph.broken_plugins,
        code_digest("slamline.processing.fleet_tables"),
        catalog.model_dump(mode="json", include={"refused"}),
    )


def snapshot_of(
    archive: Archive,
    graph: StageGraph,
    catalog: Catalog,
    layout: Layout,
    partitions: Mapping[str, PartitionTables],
    current: Snapshot | None,
    partial: bool = False,
) -> Snapshot:
    """Add the fleet's tables to these partitions. It is `current` itself if nothing differs."""
    key = _snapshot_key(graph, catalog, layout)
    partitions = dict(partitions)
    partitions[FLEET] = build_fleet_tables(
        archive, graph, catalog, partitions.values(), key, partial
    )
    if current and current.key == key and current.partitions == partitions:
        return current
    unsealed = Snapshot(
        id="",
        key=key,
        created_at=datetime.now(UTC),
        parent=current.id if current else None,
        method=graph.method.name,
        settings=graph.method.settings,
        stages=graph.records,
        versions=_versions(),
        trials={name: entry.current.id for name, entry in catalog.active_trials.items()},
        partitions=partitions,
        partial=partial,
    )
    return seal(unsealed)


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


def _publish(
    archive: Archive, snapshot: Snapshot, entry: MethodEntry, pointer_version: str | None
) -> None:
    if snapshot.id != entry.snapshot:
        save_snapshot(archive, snapshot)
        pointer = entry.model_copy(update={"snapshot": snapshot.id})
        archive.swap_pointer(method_object(entry.name), pointer, pointer_version)


def outcome_of(snapshot: Snapshot, n_missing: int) -> Outcome:
    partitions = [stored for name, stored in snapshot.partitions.items() if name != FLEET]
    n_results, n_failed = sum(p.n_results for p in partitions), sum(p.n_failed for p in partitions)
    computed = min(max(n_missing - n_failed, 0), n_results - n_failed)
    all_failed = n_failed + snapshot.partitions[FLEET].n_failed
    reused = n_results - n_failed - computed
    return Outcome(snapshot.method, computed, reused, all_failed, snapshot.id)


@contextmanager
def _following(job: Job, n_items: int, progress: Progress) -> Iterator[None]:
    ended = threading.Event()

    def follow() -> None:
        while not ended.wait(_PROGRESS_INTERVAL_S):
            with suppress(StorageError):
                progress("Processing", job.count_done(), n_items)

    progress("Processing", 0, n_items)
    follower = threading.Thread(target=follow, daemon=True)
    if progress is not no_progress:
        follower.start()
    try:
        yield
    finally:
        ended.set()
        if follower.is_alive():
            follower.join()
    progress("Processing", n_items, n_items)
