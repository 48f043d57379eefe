"""Digests of slamline's own code, kept on this machine until that code changes."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from slamline.archive.stores.file_cache import cached_file
from slamline.common.errors import StorageError


def remembered(name: str, compute: Callable[[], dict[str, str]]) -> dict[str, str]:
    """For what depends only on slamline's source, and takes seconds of importing to find."""
    found: dict[str, str] = {}

    def is_whole(path: Path) -> bool:
        with suppress(ValueError, TypeError):
            found.update(json.loads(path.read_bytes()))
        return bool(found)

    def write(path: Path) -> None:
        found.update(compute())
        path.write_text(json.dumps(found))

    with suppress(StorageError):
        cached_file(f"{name}-{_source_digest()}", is_whole, write)
    return found or compute()


@cache
def _source_digest() -> str:
    checksum = hashlib.sha256()
    # In a checkout, the schemas are not beneath the rest.
    for spec in filter(None, map(find_spec, ("slamline", "slamline.schemas"))):
        for path in sorted(Path(str(spec.origin)).parent.rglob("*.py")):
            checksum.update(path.read_bytes())
    return checksum.hexdigest()
