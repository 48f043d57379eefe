"""This machine's cache: copies of objects in a bucket, and values that are slow to work out."""

import hashlib
import json
import os
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from slamline.common.errors import StorageError

CACHE = "SLAMLINE_CACHE"
KEPT_DAYS = 30

_SUFFIX = ".slamline-copy"


def cached_file(key: str, is_whole: Callable[[Path], bool], fetch: Callable[[Path], None]) -> Path:
    """The copy under this key, fetched if it is missing or damaged.

    A copy appears by renaming, so any number of threads and processes may share the cache.
    """
    folder = Path(os.environ.get(CACHE) or user_cache_path("slamline")).expanduser().absolute()
    path, staged = folder / f"{key}{_SUFFIX}", folder / f"{uuid.uuid4().hex}{_SUFFIX}"
    with suppress(OSError):
        if is_whole(path):
            os.utime(path)
            return path
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        _drop_unused(folder)
        fetch(staged)
        try:
            staged.replace(path)
        except PermissionError:
            # Another reader fetched it too, and Windows does not replace a file that is open.
            if not is_whole(path):
                raise
    except OSError as error:
        raise StorageError(
            f"cannot write to the cache {folder}: {error.strerror or error}; "
            f"set {CACHE} to another folder"
        ) from error
    finally:
        with suppress(OSError):
            staged.unlink()
    return path


def cached_value(name: str, inputs: bytes, compute: Callable[[], object]) -> Any:
    """What `compute` gives, as JSON holds it. It must depend on nothing but `inputs`.

    The cache is only a short cut here: a value that is damaged, or cannot be kept, is computed.
    """
    found: list[bytes] = []

    def is_whole(path: Path) -> bool:
        checksum, _, text = path.read_bytes().partition(b"\n")
        if checksum == _checksum(text).encode():
            found.append(text)
        return bool(found)

    def write(path: Path) -> None:
        found.append(text := json.dumps(compute()).encode())
        path.write_bytes(_checksum(text).encode() + b"\n" + text)

    with suppress(StorageError, RuntimeError):  # The second, where there is no home folder.
        cached_file(f"{name}-{_checksum(inputs)}", is_whole, write)
    return json.loads(found[0] if found else json.dumps(compute()))


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@cache
def _drop_unused(folder: Path) -> None:
    """Once in each process. The folder may hold a user's files too, and those are left."""
    oldest = time.time() - KEPT_DAYS * 86400
    for path in folder.glob(f"*{_SUFFIX}"):
        with suppress(OSError):
            if path.stat().st_mtime < oldest:
                path.unlink()
