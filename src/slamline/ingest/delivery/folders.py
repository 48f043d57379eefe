"""Deliveries: a trial's files as they arrive, in a folder or packed, on disk or in a bucket."""

import os
import stat
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import IO, TypeVar

from slamline.archive.archive import MARKER
from slamline.archive.stores.locations import is_address
from slamline.ingest.delivery.bucket_path import BucketPath
from slamline.readers.limits import MAX_MEMBERS
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.trial import MANIFEST_NAME

Place = Path | BucketPath
P = TypeVar("P", Path, BucketPath)
Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_PACKED_SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")
_SYSTEM_FILES = (
    "__macosx",
    "thumbs.db",
    "desktop.ini",
    "$recycle.bin",
    "system volume information",
)


@dataclass
class Delivery:
    """`members` opens each file, by its path in the trial's folder, in the order best read in.

    `faults` are why it cannot be ingested. `folder` is where its files lie, if they are not packed.
    `source` is the prefix or the packed object, if it is in a bucket, and `objects` are its files
    that are objects themselves.
    """

    members: dict[str, Opener] = field(default_factory=dict)
    faults: list[Finding] = field(default_factory=list)
    folder: Path | None = None
    source: BucketPath | None = None
    objects: dict[str, BucketPath] = field(default_factory=dict)


def is_system_file(name: str) -> bool:
    """Whether a file or folder is hidden, or was left by an operating system or by Excel."""
    is_hidden = name.startswith((".", "~$")) and name not in (".", "..")
    return is_hidden or name.lower() in _SYSTEM_FILES


def printable(name: str) -> str:
    """A file's name with any bytes that are not UTF-8 spelt out, so that it can be stored."""
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")


def name_of(path: Place) -> str:
    is_unnamed = isinstance(path, Path) and path.name in ("", "..")
    return printable(Path(str(path)).resolve().name if is_unnamed else path.name)


def place_of(path: str | PathLike[str] | Place) -> Place:
    if isinstance(path, str) and is_address(path):
        return BucketPath.at(path)
    return path if isinstance(path, BucketPath) else Path(path)


def find_deliveries(
    paths: Iterable[str | PathLike[str] | Place], *, inbox: bool = False
) -> list[Place]:
    """The trials among these paths: folders, zips, tars, manifests, or folders of those.

    An empty folder holds none. Any other path that is no trial is listed, to be refused by name,
    except that loose files in an `inbox` are passed over.
    """
    found: dict[str, Place] = {}
    for path in map(place_of, paths):
        top = path.parent if _is_manifest(path) else path
        if isinstance(top, Path):
            for each in _deliveries_in(top, inbox):
                found.setdefault(os.path.realpath(each), each)
        else:
            listed = _deliveries_in(top, inbox) if top.exists() else [top]
            found.update((str(each), each) for each in listed)
    return list(found.values())


def _is_manifest(path: Place) -> bool:
    return path.name.lower() == MANIFEST_NAME and path.is_file()


def _deliveries_in(path: P, inbox: bool = False) -> list[P]:
    try:
        entries = sorted(entry for entry in path.iterdir() if not is_system_file(entry.name))
        if any(map(_is_manifest, entries)):
            return [path]
        found = [entry for entry in entries if _is_packed(entry)]
        for folder in (entry for entry in entries if entry.is_dir() and not _is_archive(entry)):
            found += [folder] if folder.is_symlink() else _deliveries_in(folder)
        has_trials = inbox or any(_is_packed(each) or _has_manifest(each) for each in found)
        # Files with no trial among them are a trial whose manifest was forgotten.
        return sorted(found) if has_trials or not any(e.is_file() for e in entries) else [path]
    except OSError:
        return [path]


def _is_packed(path: Place) -> bool:
    return path.name.lower().endswith(_PACKED_SUFFIXES) and path.is_file()


def _has_manifest(folder: Place) -> bool:
    try:
        return any(map(_is_manifest, folder.iterdir()))
    except OSError:
        return False


def _is_archive(folder: Place) -> bool:
    if isinstance(folder, BucketPath):
        return folder / MARKER in folder.iterdir()
    return os.access(folder / MARKER, os.F_OK)


def _walk(folder: P) -> Iterator[P]:
    """Every file and link, hidden files too, but nothing in hidden folders or in an archive."""
    waiting = [folder]
    while waiting:
        for entry in sorted(waiting.pop().iterdir()):
            if entry.is_symlink() or not entry.is_dir():
                yield entry
            elif not is_system_file(entry.name) and not _is_archive(entry):
                waiting.append(entry)


def state_of(path: Place, *, as_listed: bool = False) -> dict[Place, tuple[int, int]]:
    """Each file's size and time of last change in nanoseconds, to tell whether it is arriving.

    A bucket is asked again, unless its state `as_listed` will do.
    """
    if isinstance(path, BucketPath):
        path = path if as_listed else path.listed_again()
        return {
            each: (stored.size, round(stored.modified.timestamp() * 1e6) * 1000)
            for each in (_walk(path) if path.is_dir() else [path])
            for stored in each.objects
        }
    try:
        files = islice(_walk(path), MAX_MEMBERS) if path.is_dir() else [path.resolve()]
        return {file: ((status := file.lstat()).st_size, status.st_mtime_ns) for file in files}
    except OSError:
        return {}


def changed_lately(state: Mapping[Place, tuple[int, int]], settle_s: float) -> Place | None:
    """A file that may still be arriving."""
    now_s = time.time()
    return next((f for f, (_, ns) in state.items() if abs(now_s - ns / 1e9) < settle_s), None)


def list_folder(folder: Path) -> Delivery:
    delivery = Delivery(folder=folder)
    for count, path in enumerate(_walk(folder)):
        if count == MAX_MEMBERS:
            return Delivery(faults=[too_many_members(name_of(folder))])
        name = printable(path.relative_to(folder).as_posix())
        if is_system_file(path.name):
            continue
        if stat.S_ISREG(path.lstat().st_mode):
            delivery.members[name] = partial(open_file, path)
        else:
            delivery.faults.append(not_a_file(name))
    return delivery


def list_prefix(prefix: BucketPath) -> Delivery:
    """Unlike a file's path, an object's name may have empty parts, or climb."""
    delivery = Delivery(source=prefix)
    for count, path in enumerate(_walk(prefix)):
        if count == MAX_MEMBERS:
            return Delivery(faults=[too_many_members(name_of(prefix))])
        if is_system_file(path.name):
            continue
        parts = [part for part in path.key.removeprefix(prefix.key).split("/") if part]
        name = "/".join(part for part in parts if part != ".")
        if ".." in parts or path.name == ".":
            message = f"{path} leads out of the trial's folder; rename it"
            delivery.faults.append(Finding("error", "path_escapes", message, file=name))
        elif name in delivery.objects:
            message = f"{delivery.objects[name]} and {path} are both {name}; delete the wrong one"
            delivery.faults.append(Finding("error", "file_ambiguous", message, file=name))
        else:
            delivery.members[name], delivery.objects[name] = partial(open_file, path), path
    return delivery


def open_file(path: Place) -> AbstractContextManager[IO[bytes]]:
    return path.open("rb")


def too_many_members(name: str) -> Finding:
    message = f"{name} holds more than the limit of {MAX_MEMBERS:,} files"
    return Finding("error", "too_many_files", message)


def not_a_file(name: str) -> Finding:
    message = f"{name} is a link or a device, which slamline does not follow; put the file there"
    return Finding("error", "link_refused", message, file=name)
