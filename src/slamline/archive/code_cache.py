"""Digests of slamline's own code, kept on this machine until that code changes."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from typing import TypeVar, cast

from slamline.common.file_cache import cached_value
from slamline.common.keys import digest

T = TypeVar("T")


def remembered(name: str, compute: Callable[[], T], *inputs: object) -> T:
    """For what depends only on slamline's source and `inputs`, and takes long importing to find."""
    return cast(T, cached_value(name, digest(_source_digest(), inputs).encode(), compute))


@cache
def _source_digest() -> str:
    checksum = hashlib.sha256()
    # In a checkout, the schemas are not beneath the rest.
    specs = filter(None, map(find_spec, ("slamline", "slamline.schemas")))
    # Every query waits for this, and pathlib would double its time.
    roots = (str(spec.origin).removesuffix("__init__.py") for spec in specs)
    folders = {folder: names for root in roots for folder, _, names in os.walk(root)}
    for folder, names in sorted(folders.items()):
        for name in sorted(name for name in names if name.endswith(".py")):
            with open(f"{folder}/{name}", "rb", buffering=0) as file:  # noqa: PTH123
                checksum.update(file.read())
    return checksum.hexdigest()
