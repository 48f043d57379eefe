"""Originals: every delivered file, byte for byte, and the list of the files of each delivery."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from io import BufferedIOBase
from pathlib import Path
from typing import IO, cast

from slamline.archive.archive import Archive, hash_in
from slamline.archive.stores.store import Store
from slamline.common.errors import CorruptObjectError, MissingObjectError, StorageError

ORIGINALS = "originals"
DELIVERIES = "deliveries"


def original_object(sha256: str) -> str:
    return f"{ORIGINALS}/{sha256}"


def delivery_object(delivery: str) -> str:
    return f"{DELIVERIES}/{delivery}.json"


def keep_file(store: Store, write: Callable[[Path], None], expected: str | None = None) -> str:
    """Keep what `write` puts at a path under its hash, and return that hash.

    Bytes with the `expected` hash replace any that are there, and other bytes are not kept.
    """
    path = store.scratch_file()
    try:
        write(path)
        with _writing(path), path.open("rb") as file:
            sha256 = hash_of(file)
        name = original_object(sha256)
        if sha256 == expected or not (expected or store.exists(name)):
            store.write_file(name, path)
        return sha256
    finally:
        path.unlink(missing_ok=True)


def keep_bytes(store: Store, data: bytes) -> tuple[str, bool]:
    """Keep these under their hash. Returns that, and whether they were not there before."""
    sha256 = hashlib.sha256(data).hexdigest()
    if is_new := not store.exists(original_object(sha256)):
        store.write(original_object(sha256), data)
    return sha256, is_new


def write_chunks(path: Path, chunks: Iterable[bytes]) -> None:
    """A fault in writing is the archive's, while one in reading a chunk is left as it is."""
    with _writing(path):
        file = path.open("wb")
    try:
        for chunk in chunks:
            with _writing(path):
                file.write(chunk)
    finally:
        with _writing(path):
            file.close()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(f"cannot write an original in {path.parent}: {error}") from error


def original_is_sound(store: Store, sha256: str) -> bool:
    try:
        with store.open(original_object(sha256)) as file:
            return hash_of(file) == sha256
    except (MissingObjectError, CorruptObjectError):
        return False


def link_original(store: Store, sha256: str, path: Path) -> bool:
    """Make an original readable at a new path, unless it is missing or damaged."""
    with suppress(MissingObjectError, CorruptObjectError):
        store.link(original_object(sha256), path)
        with path.open("rb") as file:
            if hash_of(file) == sha256:
                return True
    path.unlink(missing_ok=True)
    return False


def hash_of(file: IO[bytes]) -> str:
    return hashlib.file_digest(cast(BufferedIOBase, file), "sha256").hexdigest()


def save_delivery(archive: Archive, files: Mapping[str, str]) -> str:
    """Keep the hash of each file by its path, from which a trial can be read again."""
    return hash_in(archive.put(DELIVERIES, json.dumps(files, sort_keys=True).encode(), ".json"))


def load_delivery(archive: Archive, delivery: str) -> dict[str, str]:
    return dict(json.loads(archive.get(delivery_object(delivery))))
