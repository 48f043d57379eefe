"""An archive: immutable objects named by their content, and a few pointers that are swapped."""

import hashlib
import json
import random
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from os import PathLike, fspath
from typing import Self, TypeVar

from pydantic import BaseModel

from slamline.archive.stores.locations import open_store
from slamline.archive.stores.store import Store
from slamline.common.errors import ConflictError, CorruptObjectError, InputError, MissingObjectError
from slamline.schemas.records.catalog import Catalog

M = TypeVar("M", bound=BaseModel)

FORMAT_VERSION = 1
MARKER = "slamline.json"
CATALOG = "catalog"
SPARES = "spares"
TRIALS = "trials"
REPAIR = "run `slamline verify --repair`"
_SWAP_ATTEMPTS = 30

# The archive on which this thread holds a lease, and the check of that lease.
_guard: ContextVar[tuple[str, Callable[[], None]] | None] = ContextVar("guard", default=None)


class Archive:
    def __init__(self, store: Store) -> None:
        self.store = store

    @classmethod
    def open(cls, location: str | PathLike[str], *, create: bool = False) -> Self:
        """Open the archive in a folder or at gs://. `create` starts one where there is nothing."""
        archive = cls(open_store(fspath(location)))
        if not archive.store.exists(MARKER):
            archive._start(create)
        archive._check_format()
        if create and not archive.store.exists(CATALOG) and not archive._was_written(CATALOG):
            # Before any trial record, so that records without a catalog show that it was lost.
            with suppress(ConflictError):
                archive._swap(CATALOG, Catalog(), None)
        return archive

    @property
    def location(self) -> str:
        return self.store.location

    def _start(self, allowed: bool) -> None:
        if self.has_lost_marker():
            raise MissingObjectError(f"{MARKER} is missing from {self.location}; {REPAIR}")
        if not allowed:
            raise InputError(
                f"there is no archive at {self.location}; name one with --archive, "
                "or start one with `slamline ingest` or `slamline demo`",
                "archive_missing",
            )
        names = (stored.name for stored in self.store.list(""))
        occupied = any(not name.startswith(("scratch/", ".")) for name in names)
        # Another process may have started the archive since we looked.
        if occupied and not self.store.exists(MARKER):
            raise InputError(
                f"{self.location} holds other files and is not an archive; name a new or empty "
                "folder with --archive",
                "archive_missing",
            )
        self.write_marker()

    def has_lost_marker(self) -> bool:
        records = (stored.name for stored in self.store.list(TRIALS))
        has_trials = any(re.fullmatch(rf"{TRIALS}/[0-9a-f]{{64}}\.json", name) for name in records)
        return has_trials and not self.store.exists(MARKER)

    def write_marker(self) -> None:
        with suppress(ConflictError):
            self.store.swap(MARKER, json.dumps({"format": FORMAT_VERSION}).encode(), None)

    def _check_format(self) -> None:
        try:
            version = int(json.loads(self.store.read(MARKER))["format"])
        except (ValueError, KeyError, TypeError) as error:
            raise CorruptObjectError(
                f"{MARKER} in {self.location} is damaged; it should hold the format's number, "
                f'such as {{"format": {FORMAT_VERSION}}}'
            ) from error
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.location} is an archive of format {version}, and this slamline knows "
                f"formats up to {FORMAT_VERSION}; upgrade slamline",
                "archive_too_new",
            )

    def put(self, folder: str, data: bytes, suffix: str) -> str:
        """Keep bytes under their hash and return the object's name. A damaged copy is replaced."""
        name = f"{folder}/{hashlib.sha256(data).hexdigest()}{suffix}"
        try:
            self.get(name)
        except (MissingObjectError, CorruptObjectError):
            self.store.write(name, data)
        return name

    def get(self, name: str) -> bytes:
        """Read what `put` kept, checking it against its name."""
        data = self.store.read(name)
        if hashlib.sha256(data).hexdigest() != hash_in(name):
            raise CorruptObjectError(f"{name} in {self.location} does not match its hash; {REPAIR}")
        return data

    def read_pointer(self, name: str, model: type[M]) -> tuple[M | None, str | None]:
        """A pointer's value and version, or two Nones where it has never been written."""
        try:
            data, version = self.store.read_versioned(name)
        except MissingObjectError:
            if not self._was_written(name):
                return None, None
            # It may have been written just now.
            if not self.store.exists(name):
                lost = f"{name} is missing from {self.location}; {REPAIR}"
                raise MissingObjectError(lost) from None
            data, version = self.store.read_versioned(name)
        return model.model_validate_json(self.unwrap_pointer(name, data)), version

    def _was_written(self, name: str) -> bool:
        """A pointer is written before its spare, and the catalog before any trial record."""
        has_spare = self.store.exists(spare_of(name))
        return has_spare or (name == CATALOG and any(self.store.list(TRIALS)))

    def unwrap_pointer(self, name: str, data: bytes) -> bytes:
        """A pointer is two lines: its value as JSON, and the hash of that."""
        value, _, checksum = data.rstrip().rpartition(b"\n")
        if hashlib.sha256(value).hexdigest().encode() != checksum:
            raise CorruptObjectError(f"{name} in {self.location} is damaged; {REPAIR}")
        return value

    @contextmanager
    def guarded(self, check: Callable[[], None]) -> Iterator[None]:
        """In this block, `check` may forbid each of this thread's changes to a pointer."""
        token = _guard.set((self.location, check))
        try:
            yield
        finally:
            _guard.reset(token)

    def check_guard(self) -> None:
        if (guard := _guard.get()) and guard[0] == self.location:
            guard[1]()

    def swap_pointer(self, name: str, value: BaseModel, version: str | None) -> None:
        """Change a pointer that is still at `version`, and then its spare copy."""
        self.check_guard()
        self._swap(name, value, version)

    def renew_pointer(self, name: str, model: type[M], empty: M | None = None) -> None:
        """Give a pointer a new version, so that a swap from any earlier reading fails."""
        value, version = self.read_pointer(name, model)
        # If another writer comes first, that is a new version too.
        with suppress(ConflictError):
            if kept := value or empty:
                self._swap(name, kept, version)

    def _swap(self, name: str, value: BaseModel, version: str | None) -> None:
        line = value.model_dump_json().encode()
        data = b"%b\n%b\n" % (line, hashlib.sha256(line).hexdigest().encode())
        self.store.swap(name, data, version)
        self._refresh_spare(name, None)

    def _refresh_spare(self, name: str, spare: bytes | None) -> None:
        # Checked again after writing, since a later writer may have been quicker to the spare.
        while (latest := self.store.read(name)) != spare:
            self.unwrap_pointer(name, latest)
            self.store.write(spare_of(name), spare := latest)

    def update_pointer(self, name: str, model: type[M], change: Callable[[M | None], M]) -> M:
        """Apply `change` by compare-and-swap, again on the new value if another writer won."""
        for attempt in range(_SWAP_ATTEMPTS):
            old, version = self.read_pointer(name, model)
            new = change(old)
            if new == old:
                # The run that made this change may have been killed before it wrote the spare.
                has_spare = self.store.exists(spare_of(name))
                self._refresh_spare(name, self.store.read(spare_of(name)) if has_spare else None)
                return new
            self.check_guard()
            with suppress(ConflictError):
                self._swap(name, new, version)
                return new
            time.sleep(random.uniform(0, 0.05 * (attempt + 1)))
        raise ConflictError(f"other jobs keep changing {name} in {self.location}; try again later")

    def catalog(self) -> Catalog:
        return self.read_pointer(CATALOG, Catalog)[0] or Catalog()

    def update_catalog(self, change: Callable[[Catalog], Catalog]) -> Catalog:
        return self.update_pointer(CATALOG, Catalog, lambda old: change(old or Catalog()))


def hash_in(name: str) -> str:
    """The hash that an immutable object is named by."""
    return name.rpartition("/")[2].partition(".")[0]


def spare_of(name: str) -> str:
    """Pointers and snapshot records cannot be rebuilt exactly, so each has a copy."""
    return f"{SPARES}/{name}"


def damaged_object(error: Exception) -> str | None:
    """The object that an error says is damaged or missing. Such messages begin with its name."""
    is_damage = isinstance(error, CorruptObjectError | MissingObjectError)
    return str(error).partition(" ")[0] if is_damage else None
