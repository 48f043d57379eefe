"""Opening a delivery. Nothing in a zip or tar is ever written to the path that it names."""

import lzma
import re
import stat
import tarfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple, cast

from slamline.common.errors import InputError
from slamline.common.escaping import leaves_folder
from slamline.ingest.delivery.bucket_path import BucketPath
from slamline.ingest.delivery.folders import (
    Delivery,
    Opener,
    Place,
    is_system_file,
    list_folder,
    list_prefix,
    name_of,
    not_a_file,
    open_file,
    printable,
    too_many_members,
)
from slamline.readers.limits import MAX_MEMBERS, expansion_limit
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.trial import MANIFEST_NAME

# zipfile raises RuntimeError for a password, or for a method of compression that it lacks.
READ_FAULTS = (
    OSError,
    EOFError,
    RuntimeError,
    UnicodeError,
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
)
_ZIP_ENCRYPTED, _ZIP_UTF8_NAME = 0x1, 0x800


class _Entry(NamedTuple):
    """`open` is None for a link or a device."""

    name: str
    size: int
    is_folder: bool
    open: Callable[[], IO[bytes]] | None


@contextmanager
def open_delivery(path: Place) -> Iterator[Delivery]:
    """List a delivery's files, which can be read for as long as the block runs."""
    name = name_of(path)
    with ExitStack() as stack:
        try:
            if isinstance(path, BucketPath):
                delivery = _in_bucket(path.listed_again(), stack)
            elif path.is_dir():
                delivery = list_folder(path)
            elif path.is_file():
                delivery = _unpacked(name, _entries(path, stack), path.stat().st_size)
            else:
                raise InputError(f"there is no folder or file at {name}", "file_missing")
        except InputError as error:
            delivery = Delivery(faults=[Finding("error", error.code, str(error))])
        except READ_FAULTS as error:
            delivery = Delivery(faults=[unreadable(name, error)])
        yield delivery


def _in_bucket(path: BucketPath, stack: ExitStack) -> Delivery:
    if not path.objects:
        raise InputError(f"there is no folder or file at {path}", "file_missing")
    if path.is_dir():
        return list_prefix(path)
    delivery = _unpacked(name_of(path), _entries(path, stack), path.objects[0].size)
    delivery.source = path
    return delivery


def unopened(container: Place) -> Delivery:
    """A container as its own only file, which is how one that is refused is kept."""
    name = name_of(container)
    delivery = Delivery({name: partial(open_file, container)})
    if isinstance(container, BucketPath):
        delivery.source = delivery.objects[name] = container.listed_again()
    return delivery


def unreadable(name: str, error: Exception) -> Finding:
    cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
    return Finding("error", "file_unreadable", f"cannot read {name}: {cause}", file=name)


def parts_of(name: str) -> list[str]:
    return [part for part in re.split(r"[/\\]", name) if part not in ("", ".")]


def _entries(path: Place, stack: ExitStack) -> Iterator[_Entry]:
    """A zip in a bucket is read where it lies. A tar has no index or checksums, so is fetched."""
    file = stack.enter_context(path.open("rb") if isinstance(path, Path) else path.open_in_place())
    if file.read(2) == b"PK":
        return _zip_entries(stack.enter_context(zipfile.ZipFile(file)))
    try:
        whole = stack.enter_context(open_file(path))
        return _tar_entries(stack.enter_context(tarfile.TarFile.open(fileobj=whole)))
    except tarfile.ReadError:
        message = (
            f"{name_of(path)} is not a trial's folder or a complete zip or tar file; for a single "
            "recording, use `slamline analyze`"
        )
        raise InputError(message, "not_a_trial") from None


def _zip_entries(packed: zipfile.ZipFile) -> Iterator[_Entry]:
    for info in packed.infolist():
        name = _zip_name(info)
        if info.flag_bits & _ZIP_ENCRYPTED:
            raise InputError(
                f"{name} needs a password; make the zip file again without one", "file_unreadable"
            )
        is_file = stat.S_IFMT(info.external_attr >> 16) in (0, stat.S_IFREG)
        opener = partial(packed.open, info) if is_file else None
        yield _Entry(name, info.file_size, name.endswith(("/", "\\")), opener)


def _zip_name(info: zipfile.ZipInfo) -> str:
    """macOS and Linux write UTF-8 without saying so, which zipfile reads as code page 437."""
    try:
        is_marked = info.flag_bits & _ZIP_UTF8_NAME
        return info.filename if is_marked else info.filename.encode("cp437").decode()
    except UnicodeError:
        return info.filename


def _tar_entries(packed: tarfile.TarFile) -> Iterator[_Entry]:
    for info in packed:
        opener = cast(Callable[[], IO[bytes]], partial(packed.extractfile, info))
        yield _Entry(
            printable(info.name), info.size, info.isdir(), opener if info.isreg() else None
        )
    # tarfile mistakes a cut between two members, or a damaged header, for the end.
    packed.fileobj.seek(packed.offset)
    if packed.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
        raise EOFError("it has no end marker")
    # A compressed tar's checksum is tested only when the stream is read to its end.
    packed.fileobj.read(tarfile.RECORDSIZE * 100)


def _unpacked(container: str, entries: Iterable[_Entry], packed_bytes: int) -> Delivery:
    """Sizes are checked as they are declared, before anything is expanded."""
    delivery, size, limit = Delivery(), 0, expansion_limit(packed_bytes)
    for count, entry in enumerate(entries):
        if count == MAX_MEMBERS:
            return Delivery(faults=[too_many_members(container)])
        if (size := size + entry.size) > limit:
            message = (
                f"{container} expands past the limit of {limit:,} bytes for a zip or tar file of "
                "its size; if it is a real trial, unpack it and ingest the folder"
            )
            raise InputError(message, "too_large")
        _add(delivery, entry)
    delivery.members = _unwrapped(delivery.members)
    return delivery


def _add(delivery: Delivery, entry: _Entry) -> None:
    parts = parts_of(unicodedata.normalize("NFC", entry.name))
    name = "/".join(parts)
    if leaves_folder(entry.name):
        raise InputError(
            f"the packed path {entry.name} leads out of the trial's folder; pack the folder again "
            "with relative paths",
            "path_outside",
        )
    if entry.is_folder or not parts or any(map(is_system_file, parts)):
        return
    if entry.open is None:
        delivery.faults.append(not_a_file(name))
    elif name in delivery.members:
        message = f"{name} is packed twice; pack the trial again with only the correct copy"
        delivery.faults.append(Finding("error", "file_ambiguous", message, file=name))
    else:
        delivery.members[name] = entry.open


def _unwrapped(members: dict[str, Opener]) -> dict[str, Opener]:
    """Name the members from the folder that holds the manifest; any outside it start with ../."""
    folders = [n.rpartition("/")[0] for n in members if n.lower().split("/")[-1] == MANIFEST_NAME]
    if not folders or "" in folders:
        return members
    top = min(folders, key=len) + "/"
    if others := [folder for folder in folders if not f"{folder}/".startswith(top)]:
        message = f"it holds several trials, such as {top} and {others[0]}/; unpack it first"
        raise InputError(message, "several_trials")
    return {
        name.removeprefix(top) if name.startswith(top) else f"../{name}": opener
        for name, opener in members.items()
    }
