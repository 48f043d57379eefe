"""Starting again where a record and its spare are both lost, from the trials and snapshots left.

Some of what such a record held can only be inferred, so this runs only when a person asks, and
each function says what they should check.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from slamline.archive.archive import CATALOG, TRIALS, Archive, hash_in, spare_of
from slamline.archive.originals import save_delivery
from slamline.archive.snapshots import (
    METHODS,
    PINS,
    SNAPSHOTS,
    load_snapshot,
    method_object,
    method_objects,
    set_pinned,
    snapshot_ids,
)
from slamline.archive.trials import load_trial
from slamline.common.errors import CorruptObjectError, MissingObjectError
from slamline.schemas.fields import Model
from slamline.schemas.method import DEFAULT_METHOD
from slamline.schemas.records.catalog import Catalog, Revision, TrialEntry
from slamline.schemas.records.snapshot import MethodEntry, Pins, Snapshot
from slamline.schemas.records.trial import DUPLICATE
from slamline.upkeep.verify import fault_of, kind_of

QUARANTINE = "damaged"
# A snapshot comes last, since the pointers that name it must be readable by then.
_ORDER = (METHODS, PINS, CATALOG, SNAPSHOTS)


def set_aside(archive: Archive, name: str) -> None:
    with suppress(MissingObjectError):
        archive.store.write(f"{QUARANTINE}/{name}", archive.store.read(name))
        archive.store.delete(name)


def replace_lost_records(archive: Archive, damaged: list[str]) -> Iterator[str]:
    """Replace those of these that have no sound copy, and say what was done."""
    names = {name.removeprefix(spare_of("")) for name in damaged}
    for kind in _ORDER:
        for name in sorted(name for name in names if kind_of(name) == kind):
            if fault_of(archive, name) and fault_of(archive, spare_of(name)):
                yield from _REPLACERS[kind](archive, name)


def _method(archive: Archive, name: str) -> Iterator[str]:
    own = [each for each in _whole_snapshots(archive) if method_object(each.method) == name]
    if not own:
        _set_both_aside(archive, name)
        yield "A method's settings were lost. Register it again with `slamline methods --register`."
        return
    last = own[-1]
    _start_again(
        archive, name, MethodEntry(name=last.method, changes=last.settings, snapshot=last.id)
    )
    yield f"The method {last.method!r} was lost, and has the settings of its snapshot {last.id}."


def _pins(archive: Archive, name: str) -> Iterator[str]:
    _start_again(archive, name, Pins(snapshots=tuple(each.id for each in _snapshots(archive))))
    yield "The pins were lost, so every snapshot is pinned. Unpin those that you do not need."


def _snapshot(archive: Archive, name: str) -> Iterator[str]:
    lost = hash_in(name)
    for method in method_objects(archive):
        entry, version = archive.read_pointer(method, MethodEntry)
        if entry and entry.snapshot == lost:
            archive.swap_pointer(method, entry.model_copy(update={"snapshot": None}), version)
    set_pinned(archive, lost, False)
    _set_both_aside(archive, name)
    yield f"The snapshot {lost} was lost. `slamline process` publishes a new one if it is needed."


def _catalog(archive: Archive, name: str) -> Iterator[str]:
    from slamline.ingest.duplicates import recordings_of

    snapshots, trials = _whole_snapshots(archive), {}
    published = {trial: each for snapshot in snapshots for trial, each in snapshot.trials.items()}
    for trial_id, revisions in _revisions(archive).items():
        # What was last published stands, since a copy of the archive may have other times.
        revisions.sort(key=lambda each: (each.id == published.get(trial_id), each.ingested_at))
        trial = load_trial(archive, revisions[-1].id)
        trials[trial_id] = TrialEntry(
            craft_id=trial.craft.id,
            n_channel_runs=sum(len(run.channels) for run in trial.runs),
            revisions=tuple(revisions),
            recordings=recordings_of(trial),
            withdrawn=trial_id in published and trial_id not in snapshots[-1].trials,
        )
        if len(revisions) > 1:
            which = "published" if trial_id in published else "stored"
            yield (
                f"The trial {trial_id!r} has {len(revisions)} revisions, and the one {which} last "
                "is now current. If that is wrong, ingest the right one again."
            )
    methods = [snapshot.method for snapshot in snapshots]
    default = methods[-1] if methods and DEFAULT_METHOD not in methods else DEFAULT_METHOD
    _start_again(archive, name, Catalog(trials=trials, default_method=default))
    n_withdrawn = sum(entry.withdrawn for entry in trials.values())
    yield (
        f"The catalog was lost, and has been rebuilt from the records of {len(trials)} trial(s). "
        f"It has {n_withdrawn} withdrawn, and {default!r} as the default method. Check both with "
        "`slamline status`, and then run `slamline process`."
    )


_REPLACERS = {METHODS: _method, PINS: _pins, CATALOG: _catalog, SNAPSHOTS: _snapshot}


def _revisions(archive: Archive) -> dict[str, list[Revision]]:
    """Of each trial. A damaged record is left for `verify` to name."""
    found = defaultdict(list)
    for stored in archive.store.list(TRIALS):
        with suppress(CorruptObjectError):
            trial = load_trial(archive, hash_in(stored.name))
            n_errors = sum(finding.severity == "error" for finding in trial.findings)
            revision = Revision(
                id=hash_in(stored.name),
                inputs=save_delivery(archive, trial.files),
                ingested_at=stored.modified,
                keep_going=bool(n_errors),
                n_errors=n_errors,
                duplicates=tuple(each for each in trial.findings if each.code == DUPLICATE),
            )
            found[trial.id].append(revision)
    return found


def _snapshots(archive: Archive) -> list[Snapshot]:
    """Those that can be read, oldest first."""
    found = []
    for snapshot_id in snapshot_ids(archive):
        with suppress(CorruptObjectError, MissingObjectError):
            found.append(load_snapshot(archive, snapshot_id))
    return sorted(found, key=lambda snapshot: snapshot.created_at)


def _whole_snapshots(archive: Archive) -> list[Snapshot]:
    return [snapshot for snapshot in _snapshots(archive) if not snapshot.partial]


def _start_again(archive: Archive, name: str, value: Model) -> None:
    _set_both_aside(archive, name)
    archive.swap_pointer(name, value, None)


def _set_both_aside(archive: Archive, name: str) -> None:
    set_aside(archive, name)
    set_aside(archive, spare_of(name))
