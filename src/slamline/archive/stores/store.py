"""What the archive needs of a place to keep bytes."""

import tempfile
import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

# A folder's lock file. It is no object, even in a bucket that the folder was copied to.
LOCK = "pointers.lock"


@dataclass(frozen=True)
class StoredObject:
    """`version` changes with every write. Only a bucket keeps a `checksum` and a `label`."""

    name: str
    size: int
    modified: datetime
    version: str = ""
    checksum: str | None = None
    label: str | None = None


class Store(ABC):
    """Named objects, each written whole or not at all.

    Names are relative, use "/" and never hold users' text unescaped. A missing object raises
    `MissingObjectError`, a temporary error `TransientStorageError`, and any other
    `StorageError`.
    """

    location: str

    @abstractmethod
    def read(self, name: str) -> bytes: ...

    @abstractmethod
    def open(self, name: str) -> BinaryIO:
        """A seekable reader that fetches only what is read."""

    @abstractmethod
    def local_path(self, name: str) -> Path:
        """A file on this machine that holds an immutable object. It must not be changed."""

    @abstractmethod
    def download(self, name: str, path: Path) -> None:
        """Copy an object of any size to a file, whose folder must exist."""

    @abstractmethod
    def exists(self, name: str) -> bool: ...

    @abstractmethod
    def describe(self, name: str) -> StoredObject: ...

    @abstractmethod
    def list(self, folder: str) -> Iterator[StoredObject]:
        """Every object under a folder, at any depth; "" is the whole store."""

    @abstractmethod
    def write(self, name: str, data: bytes) -> None:
        """Create or replace an object."""

    @abstractmethod
    def write_file(self, name: str, path: Path) -> None:
        """Create or replace an object from a scratch file, which it may consume."""

    @abstractmethod
    def delete(self, name: str) -> None:
        """Remove an object, if it is there."""

    @abstractmethod
    def discard(self, name: str, version: str, folder: str) -> None:
        """Remove an object that was listed at `version`, on behalf of a lease's `folder`.

        However late it takes effect, it spares whatever is written after that folder is deleted.
        """

    @abstractmethod
    def read_versioned(self, name: str) -> tuple[bytes, str]:
        """An object's bytes, and the version to give to `swap`, which every write changes."""

    @abstractmethod
    def swap(self, name: str, data: bytes, version: str | None) -> None:
        """Write only if the object is still at `version` (None: absent); else `ConflictError`."""

    def write_labelled(self, name: str, data: bytes, label: str) -> None:
        """Write an object with a note that a listing gives back, if the store can keep one."""
        self.write(name, data)

    def link(self, name: str, path: Path) -> None:
        """Let a new path hold an immutable object for reading, leaving nothing in any cache."""
        self.download(name, path)

    def delete_folder(self, folder: str) -> None:
        for stored in tuple(self.list(folder)):
            self.delete(stored.name)

    def scratch_file(self) -> Path:
        """A new path at which to build a file for `write_file`."""
        return Path(tempfile.gettempdir(), uuid.uuid4().hex)
