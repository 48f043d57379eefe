"""From the name that a user gives a place to its store."""

import re
from pathlib import Path

from slamline.archive.stores.store import Store
from slamline.common.errors import InputError

_BUCKET = re.compile(r"gs://([a-z0-9][a-z0-9._-]{1,220}[a-z0-9])(/[^\r\n]*)?")
# `pathlib` and some shells turn gs://bucket into gs:/bucket, which must not become a folder.
_ADDRESS = re.compile(r"gs:|[a-z][a-z0-9+.-]+://", re.IGNORECASE)


def is_bucket(location: str) -> bool:
    return location.startswith("gs://")


def is_address(location: str) -> bool:
    """Whether this is meant as some place other than a folder, even if it is malformed."""
    return bool(_ADDRESS.match(location))


def open_store(location: str) -> Store:
    """A folder, or gs://bucket/path. Nothing is read until the store is used."""
    # Each store's libraries take a while to import, which the other need not wait for.
    if not is_address(location):
        from slamline.archive.stores.local import LocalStore

        return LocalStore(Path(location))
    match = _BUCKET.fullmatch(location)
    folders = [part for part in location.split("/")[3:] if part]
    if not match or {".", ".."}.intersection(folders):
        raise InputError(
            f"{location} is neither a folder nor of the form gs://bucket/path", "bad_location"
        )
    from slamline.archive.stores.gcs import GcsStore

    return GcsStore(match[1], "/".join(folders))
