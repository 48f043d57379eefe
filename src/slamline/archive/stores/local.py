"""A store in a folder."""

import hashlib
import os
import shutil
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import BinaryIO, TypeVar

from filelock import FileLock, Timeout

from slamline.archive.stores.busy_files import when_free
from slamline.archive.stores.store import LOCK, Store, StoredObject
from slamline.common.errors import (
    ConflictError,
    MissingObjectError,
    StorageError,
    TransientStorageError,
)

T = TypeVar("T")

SCRATCH = "scratch"
_LOCK_TIMEOUT_S = 60
_IS_WINDOWS = sys.platform == "win32"


class LocalStore(Store):
    """Writes go to a scratch file, reach the disk, and are then renamed into place."""

    def __init__(self, root: Path) -> None:
        self.root = root.expanduser().absolute()
        self.location = str(self.root)

    def read(self, name: str) -> bytes:
        with self._faults("read", name), self._open(name) as file:
            return file.read()

    def open(self, name: str) -> BinaryIO:
        with self._faults("read", name):
            return self._open(name)

    def local_path(self, name: str) -> Path:
        with self._faults("read", name):
            (self.root / name).stat()
        return self.root / name

    def download(self, name: str, path: Path) -> None:
        source = self.local_path(name)
        with self._faults("copy", name):
            shutil.copyfile(source, path)

    def link(self, name: str, path: Path) -> None:
        try:
            path.symlink_to(self.local_path(name))
        except OSError:  # Windows lets only some users make links.
            self.download(name, path)

    def exists(self, name: str) -> bool:
        with self._faults("read", name):
            return (self.root / name).is_file()

    def describe(self, name: str) -> StoredObject:
        with self._faults("read", name):
            status = (self.root / name).stat()
        modified = datetime.fromtimestamp(status.st_mtime, UTC)
        return StoredObject(name, status.st_size, modified, _version(status))

    def list(self, folder: str) -> Iterator[StoredObject]:
        def refuse(error: OSError) -> None:
            # A folder that cannot be read must not pass for an empty one.
            if not isinstance(error, FileNotFoundError | NotADirectoryError):
                with self._faults("list", folder or "the files"):
                    raise error

        for parent, folders, files in os.walk(self.root / folder, onerror=refuse):
            folders.sort()
            for path in (Path(parent, file) for file in sorted(files) if file != LOCK):
                with self._faults("list", folder or "the files"), suppress(FileNotFoundError):
                    status = path.stat()
                    modified = datetime.fromtimestamp(status.st_mtime, UTC)
                    name = path.relative_to(self.root).as_posix()
                    yield StoredObject(name, status.st_size, modified, _version(status))

    def write(self, name: str, data: bytes) -> None:
        with self._faults("write", name), self._staged() as staged:
            staged.write_bytes(data)
            _sync(staged)
            self._put_in_place(staged, name)

    def write_file(self, name: str, path: Path) -> None:
        with self._faults("write", name), self._staged() as staged:
            _unless_busy(partial(shutil.move, path, staged))
            _sync(staged)
            self._put_in_place(staged, name)

    def delete(self, name: str) -> None:
        with self._faults("delete", name):
            _unless_busy(partial((self.root / name).unlink, missing_ok=True))

    def discard(self, name: str, version: str, folder: str) -> None:
        # No file system deletes on a condition, but a move fails if its target folder is gone.
        moved = self.root / folder / uuid.uuid4().hex
        with self._faults("delete", name), suppress(FileNotFoundError):
            _unless_busy(partial((self.root / name).rename, moved))
            _unless_busy(moved.unlink)

    def delete_folder(self, folder: str) -> None:
        # Moved away first, so that it is gone in one step.
        moved = self.scratch_file()
        with self._faults("delete", folder), suppress(FileNotFoundError):
            _unless_busy(partial((self.root / folder).rename, moved))
        shutil.rmtree(moved, ignore_errors=True)

    def read_versioned(self, name: str) -> tuple[bytes, str]:
        with self._faults("read", name), self._open(name) as file:
            data, status = file.read(), os.fstat(file.fileno())
        return data, f"{hashlib.sha256(data).hexdigest()}-{_version(status)}"

    def swap(self, name: str, data: bytes, version: str | None) -> None:
        # The system releases this lock when its holder dies, so a kill cannot leave it stuck.
        lock = FileLock(self.root / LOCK, timeout=_LOCK_TIMEOUT_S)
        with self._faults("write", name), self._staged() as staged:
            staged.write_bytes(data)
            _sync(staged)
            with lock:
                try:
                    current = self.read_versioned(name)[1]
                except MissingObjectError:
                    current = None
                if current != version:
                    raise ConflictError(f"another job changed {name} in {self.location}")
                self._put_in_place(staged, name)

    def scratch_file(self) -> Path:
        with self._faults("write", SCRATCH):
            (self.root / SCRATCH).mkdir(parents=True, exist_ok=True)
        return self.root / SCRATCH / uuid.uuid4().hex

    def _open(self, name: str) -> BinaryIO:
        return _unless_busy(lambda: (self.root / name).open("rb"))

    @contextmanager
    def _staged(self) -> Iterator[Path]:
        staged = self.scratch_file()
        try:
            yield staged
        finally:
            staged.unlink(missing_ok=True)

    def _put_in_place(self, staged: Path, name: str) -> None:
        target = self.root / name
        target.parent.mkdir(parents=True, exist_ok=True)
        when_free(partial(staged.replace, target))

    @contextmanager
    def _faults(self, action: str, name: str) -> Iterator[None]:
        try:
            yield
        except Timeout as error:
            raise TransientStorageError(
                f"cannot {action} {name} in {self.location}: another job holds {LOCK}; try again "
                "when it finishes"
            ) from error
        except OSError as error:
            if isinstance(error, FileNotFoundError) and action == "read":
                raise MissingObjectError(f"{name} is missing from {self.location}") from error
            cause = error.strerror or error
            raise StorageError(f"cannot {action} {name} in {self.location}: {cause}") from error


def _unless_busy(action: Callable[[], T]) -> T:
    """Elsewhere than on Windows, a refusal to open or delete a file is final."""
    return when_free(action) if _IS_WINDOWS else action()


def _sync(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _version(status: os.stat_result) -> str:
    return f"{status.st_ino}-{status.st_mtime_ns}"
