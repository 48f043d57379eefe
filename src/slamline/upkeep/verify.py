"""Checking every hash and reference in an archive."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Literal

from slamline.archive.archive import CATALOG, SPARES, TRIALS, Archive, hash_in
from slamline.archive.originals import (
    DELIVERIES,
    ORIGINALS,
    delivery_object,
    hash_of,
    original_object,
)
from slamline.archive.results import RESULTS
from slamline.archive.signals import SIGNALS, hash_of_signal, signal_object
from slamline.archive.snapshots import (
    METHODS,
    PINS,
    SNAPSHOTS,
    load_snapshot,
    method_object,
    pinned_snapshots,
    read_snapshot,
    snapshot_object,
)
from slamline.archive.tables import TABLES
from slamline.archive.trials import load_trial, trial_object
from slamline.common.errors import CorruptObjectError, MissingObjectError
from slamline.common.progress import Progress, no_progress
from slamline.common.threads import in_threads, usable_cores
from slamline.schemas.records.snapshot import MethodEntry

_NAMED_BY_HASH = (ORIGINALS, DELIVERIES, TRIALS, RESULTS, TABLES)
POINTERS = (CATALOG, PINS, METHODS)
_CHECKED = (*_NAMED_BY_HASH, *POINTERS, SIGNALS, SNAPSHOTS, SPARES)

Fault = Literal["damaged", "missing"]


@dataclass(frozen=True)
class Damage:
    object: str
    fault: Fault
    needed_by: str | None


def kind_of(name: str) -> str:
    return name.partition("/")[0]


def fault_of(archive: Archive, name: str) -> Fault | None:
    """What is wrong with one object, if anything."""
    kind = kind_of(name.removeprefix(f"{SPARES}/"))
    try:
        if kind in POINTERS:
            archive.unwrap_pointer(name, archive.store.read(name))
        elif kind == SNAPSHOTS:
            read_snapshot(archive, name)
        elif _stored_hash(archive, name) != hash_in(name):
            return "damaged"
    except CorruptObjectError:
        return "damaged"
    except MissingObjectError:
        return "missing"
    return None


def _stored_hash(archive: Archive, name: str) -> str:
    if kind_of(name) == SIGNALS:
        return hash_of_signal(archive.store, hash_in(name))
    with archive.store.open(name) as file:
        return hash_of(file)


def verify(archive: Archive, progress: Progress = no_progress) -> tuple[int, list[Damage]]:
    """How many objects were checked, and what is wrong with any of them."""
    needed_by = dict(references(archive))
    stored = (stored.name for stored in archive.store.list(""))
    # What a file manager leaves in a folder is not ours to judge.
    ours = {name for name in stored if kind_of(name) in _CHECKED and "/." not in name}
    names = sorted(ours | needed_by.keys())
    found = []
    faults = in_threads(partial(fault_of, archive), names, usable_cores())
    for done, (name, fault) in enumerate(faults, 1):
        progress("Verifying", done, len(names))
        if fault == "damaged" or (fault and name in needed_by):
            found.append(Damage(name, fault, needed_by.get(name)))
    return len(names), sorted(found, key=lambda damage: damage.object)


def references(archive: Archive) -> Iterator[tuple[str, str]]:
    """Each object that another names, and what for. A damaged record's references are unknown."""
    for stored in archive.store.list(SPARES):
        if kind_of(name := stored.name.removeprefix(f"{SPARES}/")) in POINTERS:
            yield name, "the archive"
    if any(archive.store.list(TRIALS)):
        yield CATALOG, "the archive"
    with suppress(CorruptObjectError, MissingObjectError):
        for snapshot_id in pinned_snapshots(archive):
            yield snapshot_object(snapshot_id), "a pin"
    yield from _references_of_snapshots(archive)
    with suppress(CorruptObjectError, MissingObjectError):
        for trial_id, entry in archive.catalog().trials.items():
            for revision in entry.revisions:
                yield delivery_object(revision.inputs), f"trial {trial_id}"
                yield from _references_of_trial(archive, trial_id, revision.id)


def _references_of_trial(
    archive: Archive, trial_id: str, revision: str
) -> Iterator[tuple[str, str]]:
    yield trial_object(revision), f"trial {trial_id}"
    with suppress(CorruptObjectError, MissingObjectError):
        trial = load_trial(archive, revision)
        for path, sha256 in trial.files.items():
            yield original_object(sha256), f"trial {trial_id}, file {path}"
        for run in trial.runs:
            for name, channel in run.channels.items():
                place = f"trial {trial_id}, run {run.id}, {name}"
                yield signal_object(channel.source.signal), place


def _references_of_snapshots(archive: Archive) -> Iterator[tuple[str, str]]:
    for stored in archive.store.list(SNAPSHOTS):
        with suppress(CorruptObjectError, MissingObjectError):
            snapshot = read_snapshot(archive, stored.name)
            if not snapshot.partial:
                yield method_object(snapshot.method), f"snapshot {snapshot.id}"
            for partition in snapshot.partitions.values():
                for table, file in partition.tables.items():
                    yield file, f"snapshot {snapshot.id}, table {table}"
    for stored in archive.store.list(METHODS):
        with suppress(CorruptObjectError, MissingObjectError):
            entry, _ = archive.read_pointer(stored.name, MethodEntry)
            if entry and entry.snapshot:
                yield snapshot_object(entry.snapshot), f"method {entry.name}"
                # Only a current snapshot needs its results; an older one answers from its tables.
                for result_file in load_snapshot(archive, entry.snapshot).result_files:
                    yield result_file, f"method {entry.name}"
