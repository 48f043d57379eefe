"""Leases, which keep `gc` away from the files of a job in progress.

Any job may stand still for any time between two requests, and any clock may be wrong. So nothing
here is safe because a lease is young. A clock only decides when to *end* another job's lease, and
ending it makes that job harmless:

- `gc` names in its lease the files that it is about to delete. A job that starts ends that lease,
  and deletes those files itself. If `gc` then wakes, `Store.discard` takes nothing written since.
- `gc` ends a silent job's lease, and then gives each pointer a new version. A job checks its lease
  between reading a pointer and swapping it, so either the check fails or the swap does.

Each side writes its lease before it looks for the other's, so at least one sees the other.
"""

import threading
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial

from pydantic import ValidationError

from slamline.archive.archive import Archive
from slamline.common.errors import ConflictError, MissingObjectError, StorageError
from slamline.schemas.fields import Model

JOBS = "jobs"
COLLECTING = "gc"
EXPIRY = timedelta(minutes=3)
_RENEWAL_S = 20


class _Record(Model):
    """`deleting` has the version of each object by its name. An `ended` record never changes."""

    activity: str
    ended: bool = False
    deleting: dict[str, str] = {}  # noqa: RUF012  (pydantic copies it)

    def as_bytes(self) -> bytes:
        return (self.model_dump_json() if self.ended or self.deleting else self.activity).encode()


@dataclass(frozen=True)
class Lease:
    folder: str
    activity: str
    renewed_at: datetime
    ended: bool

    @property
    def is_live(self) -> bool:
        return self.is_live_at(datetime.now(UTC))

    def is_live_at(self, now: datetime) -> bool:
        return not self.ended and now - self.renewed_at < EXPIRY


def leases(archive: Archive) -> list[Lease]:
    """The jobs that are in progress, and those that were killed."""
    found = []
    for stored in archive.store.list(JOBS):
        folder, _, name = stored.name.rpartition("/")
        if name == "lease":
            with suppress(MissingObjectError):
                record, _ = _read(archive, folder)
                found.append(Lease(folder, record.activity, stored.modified, record.ended))
    return found


@contextmanager
def lease(archive: Archive, activity: str) -> Iterator[str]:
    """Hold a folder under `jobs` for as long as the block runs, and yield its name.

    A job stops any `gc` here. In the block, this thread swaps a pointer only under a live lease.
    """
    folder = f"{JOBS}/{datetime.now(UTC):%Y%m%dT%H%M%S}-{uuid.uuid4().hex[:8]}"
    archive.store.write(f"{folder}/lease", _Record(activity=activity).as_bytes())
    done = threading.Event()

    def renew() -> None:
        while not done.wait(_RENEWAL_S):
            with suppress(StorageError):
                _update(archive, folder)

    renewer = threading.Thread(target=renew, daemon=True)
    renewer.start()
    try:
        for other in leases(archive) if activity != COLLECTING else ():
            if other.activity == COLLECTING:
                end_lease(archive, other.folder)
                archive.store.delete_folder(other.folder)
        with archive.guarded(partial(confirm_lease, archive, folder)):
            yield folder
    except MissingObjectError:
        # If `gc` took the file, say so, rather than that the archive is damaged.
        confirm_lease(archive, folder)
        raise
    finally:
        done.set()
        renewer.join()
        with suppress(StorageError):
            if activity == COLLECTING:
                end_lease(archive, folder)
            archive.store.delete_folder(folder)


def confirm_lease(archive: Archive, folder: str) -> None:
    """A job whose lease was ended may have lost files to `gc`."""
    with suppress(MissingObjectError):
        if not _read(archive, folder)[0].ended:
            return
    raise ConflictError("this job paused for so long that `gc` cleared its files; run it again")


def end_lease(archive: Archive, folder: str) -> None:
    """Tell its holder to stop, and finish any deleting that it had announced."""
    if record := _update(archive, folder, ended=True):
        for name, version in record.deleting.items():
            archive.store.discard(name, version, folder)


def delete_under(archive: Archive, folder: str, versions: Mapping[str, str]) -> bool:
    """Announce and delete these objects. False if the lease has been ended, and nothing is done."""
    record = _update(archive, folder, deleting=dict(versions))
    if record is None or record.ended:
        return False
    for name, version in versions.items():
        archive.store.discard(name, version, folder)
    return True


def _update(archive: Archive, folder: str, **changes: object) -> _Record | None:
    """Change a lease that has not been ended, and return it as it then is, if it is there."""
    while True:
        try:
            record, version = _read(archive, folder)
        except MissingObjectError:
            return None
        with suppress(ConflictError):
            if not record.ended:
                record = record.model_copy(update=changes)
                archive.store.swap(f"{folder}/lease", record.as_bytes(), version)
            return record


def _read(archive: Archive, folder: str) -> tuple[_Record, str]:
    data, version = archive.store.read_versioned(f"{folder}/lease")
    try:
        return _Record.model_validate_json(data), version
    except ValidationError:
        return _Record(activity=data.decode(errors="replace")), version
