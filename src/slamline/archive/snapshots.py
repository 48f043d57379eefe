"""Snapshots, and the pointer that each method has to its current one."""

import re
from collections.abc import Sequence

from pydantic import ValidationError

from slamline.archive.archive import REPAIR, Archive, hash_in, spare_of
from slamline.archive.leases import lease
from slamline.common.errors import ConflictError, CorruptObjectError, InputError, suggest
from slamline.common.keys import digest
from slamline.schemas.records.snapshot import MethodEntry, Pins, Snapshot

METHODS = "methods"
SNAPSHOTS = "snapshots"
PINS = "pins"
# A partial snapshot says so wherever its id is shown.
_PARTIAL = "-partial"


def method_object(name: str) -> str:
    """A name of the user's choosing is never part of a path."""
    return f"{METHODS}/{digest(name)}"


def snapshot_object(snapshot_id: str) -> str:
    return f"{SNAPSHOTS}/{snapshot_id}.json"


def find_method(archive: Archive, name: str) -> MethodEntry | None:
    return archive.read_pointer(method_object(name), MethodEntry)[0]


def method_objects(archive: Archive) -> list[str]:
    """A method that is lost but for its spare is among them, so that it is missed."""
    stored = (*archive.store.list(METHODS), *archive.store.list(spare_of(METHODS)))
    return sorted({each.name.removeprefix(spare_of("")) for each in stored})


def registered_methods(archive: Archive) -> dict[str, MethodEntry]:
    entries = (archive.read_pointer(name, MethodEntry)[0] for name in method_objects(archive))
    return dict(sorted((entry.name, entry) for entry in entries if entry))


def pinned_snapshots(archive: Archive) -> frozenset[str]:
    return frozenset((archive.read_pointer(PINS, Pins)[0] or Pins()).snapshots)


def set_pinned(archive: Archive, snapshot_id: str, pinned: bool) -> None:
    def change(old: Pins | None) -> Pins:
        others = set(old.snapshots if old else ()) - {snapshot_id}
        return Pins(snapshots=tuple(sorted(others | {snapshot_id} if pinned else others)))

    with lease(archive, "pin"):
        if pinned:
            # `gc` deletes a snapshot's record first, so one that is still there is whole.
            load_snapshot(archive, snapshot_id)
        archive.update_pointer(PINS, Pins, change)


def snapshot_ids(archive: Archive) -> list[str]:
    """Every stored snapshot, oldest first."""
    names = (stored.name for stored in archive.store.list(SNAPSHOTS))
    return sorted(name.removeprefix(f"{SNAPSHOTS}/").removesuffix(".json") for name in names)


def seal(snapshot: Snapshot) -> Snapshot:
    """Give a snapshot its id: the time that it was made, and a digest of the rest of it."""
    content = digest(snapshot.model_dump(mode="json", exclude={"id"}, exclude_unset=True))
    name = f"{snapshot.created_at:%Y%m%dT%H%M%S}-{content[:8]}"
    return snapshot.model_copy(update={"id": name + _PARTIAL if snapshot.partial else name})


def save_snapshot(archive: Archive, snapshot: Snapshot) -> None:
    """Keep a sealed snapshot. It is not current until its method's pointer names it."""
    data = snapshot.model_dump_json(exclude_unset=True).encode()
    archive.store.write(spare_of(snapshot_object(snapshot.id)), data)
    archive.store.write(snapshot_object(snapshot.id), data)
    try:
        archive.check_guard()
    except ConflictError:
        # `gc` ran before the record was there, and may have taken its files.
        archive.store.delete(snapshot_object(snapshot.id))
        raise


def load_snapshot(archive: Archive, snapshot_id: str) -> Snapshot:
    return read_snapshot(archive, snapshot_object(snapshot_id))


def read_snapshot(archive: Archive, name: str) -> Snapshot:
    """A snapshot's record or its spare, checked against its name."""
    try:
        snapshot = Snapshot.model_validate_json(archive.store.read(name))
    except ValidationError as error:
        raise CorruptObjectError(f"{name} in {archive.location} is damaged; {REPAIR}") from error
    if not seal(snapshot).id == snapshot.id == hash_in(name):
        raise CorruptObjectError(f"{name} in {archive.location} does not match its hash; {REPAIR}")
    return snapshot


def latest_partial(archive: Archive, method: str) -> Snapshot | None:
    ids = (each for each in snapshot_ids(archive) if each.endswith(_PARTIAL))
    own = (s for s in (load_snapshot(archive, each) for each in ids) if s.method == method)
    return max(own, key=lambda snapshot: snapshot.created_at, default=None)


def find_snapshot(
    archive: Archive, method: str | None = None, snapshot_id: str | None = None
) -> Snapshot:
    """The snapshot with this id, or else the current one of this method or of the default.

    A method that is named, and has only been tried on some trials, gives its last partial snapshot.
    """
    if snapshot_id is None:
        return load_snapshot(archive, _current_id(archive, method))
    if not (
        re.fullmatch(r"[\w-]+", snapshot_id) and archive.store.exists(snapshot_object(snapshot_id))
    ):
        hint = suggest(snapshot_id, reversed(snapshot_ids(archive)))
        raise InputError(f"there is no snapshot {snapshot_id!r}{hint}", "snapshot_unknown")
    snapshot = load_snapshot(archive, snapshot_id)
    if method not in (None, snapshot.method):
        raise InputError(
            f"snapshot {snapshot_id} belongs to method {snapshot.method!r}, not {method!r}"
        )
    return snapshot


def _current_id(archive: Archive, method: str | None) -> str:
    name = method or archive.catalog().default_method
    entry = find_method(archive, name)
    if method and not (entry and entry.snapshot) and (tried := latest_partial(archive, method)):
        return tried.id
    if entry is None and method is not None:
        hint = suggest(method, registered_methods(archive))
        raise InputError(f"there is no method {method!r}{hint}", "method_unknown")
    if entry is None or entry.snapshot is None:
        raise InputError(
            f"nothing is published yet for the method {name!r}; run `slamline process`",
            "snapshot_unknown",
        )
    return entry.snapshot


def snapshot_pair(archive: Archive, names: Sequence[str]) -> tuple[Snapshot, Snapshot]:
    """Before and after: the two named, the default and one named, or the default's last two."""
    named = [_resolve(archive, name) for name in names]
    if len(named) == 2:
        return named[0], named[1]
    current = find_snapshot(archive)
    if named:
        other = named[0]
        is_earlier = other.method == current.method and not other.partial
        return (other, current) if is_earlier else (current, other)
    if current.parent is None:
        raise InputError("there is no earlier snapshot; name two snapshots or methods to compare")
    return find_snapshot(archive, snapshot_id=current.parent), current


def _resolve(archive: Archive, method_or_id: str) -> Snapshot:
    """The current snapshot of the method of this name, or else the snapshot with this id."""
    if find_method(archive, method_or_id) or not re.match(r"\d{8}T", method_or_id):
        return find_snapshot(archive, method=method_or_id)
    return find_snapshot(archive, snapshot_id=method_or_id)
