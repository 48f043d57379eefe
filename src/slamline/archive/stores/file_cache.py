"""Copies on this machine of objects in a bucket, for readers that need a file."""

import os
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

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


@cache
def _drop_unused(folder: Path) -> None:
    """Once in each process. The folder may hold a user's files too, and those are left."""
    oldest = time.time() - KEPT_DAYS * 86400
    for path in folder.glob(f"*{_SUFFIX}"):
        with suppress(OSError):
            if path.stat().st_mtime < oldest:
                path.unlink()
