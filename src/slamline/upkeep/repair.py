"""Rebuilding damaged objects: signals from the originals, results and tables from the signals."""

import json
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from slamline.archive.archive import SPARES, TRIALS, Archive, damaged_object, hash_in, spare_of
from slamline.archive.leases import lease
from slamline.archive.originals import DELIVERIES, save_delivery
from slamline.archive.results import RESULTS
from slamline.archive.signals import SIGNALS
from slamline.archive.snapshots import (
    SNAPSHOTS,
    find_method,
    load_snapshot,
    registered_methods,
    snapshot_ids,
)
from slamline.archive.tables import TABLES
from slamline.archive.trials import load_trial
from slamline.common.errors import CorruptObjectError, InputError, MissingObjectError, StorageError
from slamline.common.progress import Progress, no_progress
from slamline.processing.fleet_tables import build_fleet_tables
from slamline.processing.job import Job
from slamline.processing.plan import lay_out
from slamline.processing.process import Outcome, build_partitions, intact_partitions, process
from slamline.processing.stage_graph import StageGraph
from slamline.processing.steps import Runner, run_serially
from slamline.schemas.method import Method
from slamline.schemas.records.catalog import Catalog, Revision
from slamline.schemas.records.snapshot import Snapshot
from slamline.upkeep.lost_records import replace_lost_records, set_aside
from slamline.upkeep.verify import POINTERS, fault_of, kind_of

T = TypeVar("T")

_NOTED = "cache/damaged.json"
_RECORDS = (*POINTERS, SNAPSHOTS, SPARES)


def note_damage(archive: Archive, names: Iterable[str]) -> None:
    """Leave word for the next run, which then repairs these before it starts."""
    if listed := sorted(names):
        archive.store.write(_NOTED, json.dumps(listed).encode())
    else:
        archive.store.delete(_NOTED)


def noted_damage(archive: Archive) -> list[str]:
    with suppress(MissingObjectError, ValueError):
        return [str(name) for name in json.loads(archive.store.read(_NOTED))]
    return []


@dataclass
class Repairer:
    """Repairs what it is told of or meets. It reports what was wrong, and what was done."""

    archive: Archive
    runner: Runner = run_serially
    progress: Progress = no_progress
    report: Callable[[str], object] = logging.getLogger(__name__).warning
    _tried: set[str] = field(default_factory=set)
    _signals: dict[str, frozenset[str]] = field(default_factory=dict)

    def process(self, choose_method: Callable[[], Method]) -> Outcome:
        """Process as usual, but repair whatever damage stops the job and go on from there."""
        self._repair_listed(noted_damage(self.archive))
        method = self.repairing(choose_method)
        for name in self.repairing(lambda: list(self._touched_tables(method))):
            self.repair(name)
        return self.repairing(
            lambda: process(self.archive, method, self.runner, self.progress, self._tried)
        )

    def repair_all(self, names: Sequence[str]) -> None:
        """Repair these, and publish again any current snapshot that then still lacks a file."""
        records = [name for name in names if kind_of(name) in _RECORDS]
        for name in (name for name in records if not fault_of(self.archive, _twin_of(name))):
            self.repair(name)
        for done in replace_lost_records(self.archive, records):
            self.report(done)
        self._repair_listed([name for name in names if name not in records])
        has_lost_snapshot = any(SNAPSHOTS in name for name in records)
        for entry in registered_methods(self.archive).values():
            snapshot = load_snapshot(self.archive, entry.snapshot) if entry.snapshot else None
            needed = snapshot.table_files | snapshot.result_files if snapshot else set()
            is_whole = all(map(self.archive.store.exists, needed.intersection(names)))
            if not is_whole or (has_lost_snapshot and not snapshot and not entry.retired):
                self.process(partial(Method, entry.name, entry.changes))

    def _repair_listed(self, names: Sequence[str]) -> None:
        # Records first, since they say where everything else came from.
        for name in sorted(names, key=lambda name: kind_of(name) in (SIGNALS, TABLES)):
            self.repair(name)
        if names:
            lasting = (name for name in names if kind_of(name) != RESULTS)
            note_damage(self.archive, [name for name in lasting if fault_of(self.archive, name)])

    def repair(self, name: str) -> None:
        self._tried.add(name)
        if not (fault := fault_of(self.archive, name)):
            return
        kind = kind_of(name)
        if kind in (RESULTS, TABLES) and fault == "damaged":
            set_aside(self.archive, name)
        if kind == RESULTS:
            self.report(f"{name} was {fault}; its results are computed again")
            return
        with lease(self.archive, "repair") as folder, suppress(InputError):
            self.repairing(lambda: self._rebuild(name, folder))
        outcome = "cannot be rebuilt" if fault_of(self.archive, name) else "has been rebuilt"
        self.report(f"{name} was {fault} and {outcome}")

    def repairing(self, action: Callable[[], T]) -> T:
        while True:
            try:
                return action()
            except StorageError as error:
                if (name := damaged_object(error)) is None or name in self._tried:
                    raise
                self.repair(name)

    def _rebuild(self, name: str, folder: str) -> None:
        kind = kind_of(name)
        if kind in _RECORDS:
            if not fault_of(self.archive, twin := _twin_of(name)):
                self.archive.store.write(name, self.archive.store.read(twin))
        elif kind == DELIVERIES:
            for revision in (each for each in self._revisions() if each.inputs == hash_in(name)):
                save_delivery(self.archive, load_trial(self.archive, revision.id).files)
        elif kind in (TRIALS, SIGNALS):
            self._restore(name)
        elif kind == TABLES:
            snapshots = (load_snapshot(self.archive, id) for id in snapshot_ids(self.archive)[::-1])
            if snapshot := next((s for s in snapshots if name in s.table_files), None):
                self._rebuild_tables(snapshot, folder)

    def _restore(self, name: str) -> None:
        from slamline.ingest.ingest import restore

        for revision in self._revisions():
            if hash_in(name) in self._hashes_in(revision.id, kind_of(name)):
                if kind_of(name) == SIGNALS:
                    save_delivery(self.archive, load_trial(self.archive, revision.id).files)
                with suppress(CorruptObjectError, MissingObjectError):
                    restore(self.archive, revision)
                return

    def _revisions(self) -> Iterator[Revision]:
        for entry in self.archive.catalog().trials.values():
            yield from reversed(entry.revisions)

    def _hashes_in(self, revision: str, kind: str) -> frozenset[str]:
        if kind == TRIALS:
            return frozenset([revision])
        if revision not in self._signals:
            self._signals[revision] = load_trial(self.archive, revision).signals
        return self._signals[revision]

    def _rebuild_tables(self, snapshot: Snapshot, folder: str) -> None:
        """The same code and libraries write the same bytes, and so the same names, again."""
        graph = StageGraph(Method(snapshot.method, snapshot.settings))
        catalog = _catalog_as_of(self.archive, snapshot)
        job = Job.of(folder, self.archive, graph, self._tried)
        old = intact_partitions(self.archive, snapshot)
        partitions, _ = build_partitions(
            job, lay_out(catalog, graph), old, self.runner, self.progress
        )
        build_fleet_tables(
            self.archive, graph, catalog, partitions.values(), snapshot.key, snapshot.partial
        )

    def _touched_tables(self, method: Method) -> Iterator[str]:
        """The current table files that are gone, or were written after they were published."""
        entry = find_method(self.archive, method.name)
        if entry and entry.snapshot:
            snapshot = load_snapshot(self.archive, entry.snapshot)
            listed = self.archive.store.list(TABLES)
            untouched = {stored.name for stored in listed if stored.modified <= snapshot.created_at}
            yield from sorted(snapshot.table_files - untouched)


def _twin_of(name: str) -> str:
    return name.removeprefix(f"{SPARES}/") if kind_of(name) == SPARES else spare_of(name)


def _catalog_as_of(archive: Archive, snapshot: Snapshot) -> Catalog:
    catalog = archive.catalog()
    trials = {}
    for trial_id, revision in snapshot.trials.items():
        entry, trial = catalog.trials[trial_id], load_trial(archive, revision)
        as_it_was = {
            "craft_id": trial.craft.id,
            "n_channel_runs": sum(len(run.channels) for run in trial.runs),
            "revisions": tuple(each for each in entry.revisions if each.id == revision),
            "withdrawn": False,
        }
        trials[trial_id] = entry.model_copy(update=as_it_was)
    return catalog.model_copy(update={"trials": trials})
