"""The site's folder. A file is the report's own if its first line is a stamp of its own address.

So no list of files can fall out of step with them, and a copy of a page is left alone.
"""

import os
import re
import uuid
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from pathlib import Path

from slamline.archive.stores.busy_files import when_free
from slamline.archive.stores.locations import is_address, open_store
from slamline.archive.stores.store import Store
from slamline.common.errors import InputError
from slamline.common.keys import digest

_FOLDERS = ("", "assets", "craft", "trials", "runs")
_STAMP = re.compile(rb"(?:<!--|/\*) slamline report (\w+) (\w+) ")
_STAMP_LENGTH = 100


class SiteFolder(ABC):
    def key_of(self, address: str) -> str | None:
        """The key with which a file was written; None if it is not there, or not the report's."""
        stamp = _STAMP.match(self._start_of(address) or b"")
        return stamp[2].decode() if stamp and stamp[1].decode() == digest(address) else None

    def refuse_others_files(self, addresses: Iterable[str]) -> None:
        for address in addresses:
            if self._start_of(address) is not None and self.key_of(address) is None:
                raise InputError(
                    f"{self.place_of(address)} was not written by `slamline report`, which would "
                    "replace it; move it, or name another folder",
                    "report_file_in_the_way",
                )

    def write(self, address: str, key: str, text: str) -> None:
        stamp = f"slamline report {digest(address)} {key}"
        comment = f"<!-- {stamp} -->" if address.endswith(".html") else f"/* {stamp} */"
        self._write(address, comment, text)

    def remove_all_but(self, addresses: Collection[str]) -> None:
        for address in self._pages():
            if address not in addresses and self.key_of(address):
                self._delete(address)

    @abstractmethod
    def place_of(self, address: str) -> Path | str: ...

    @abstractmethod
    def _start_of(self, address: str) -> bytes | None:
        """The first bytes of a file; None if nothing is there."""

    @abstractmethod
    def _pages(self) -> list[str]: ...

    @abstractmethod
    def _write(self, address: str, stamp: str, text: str) -> None: ...

    @abstractmethod
    def _delete(self, address: str) -> None: ...


def open_site(location: Path | str) -> SiteFolder:
    if is_address(os.fspath(location)):
        return _InBucket(open_store(os.fspath(location)))
    return _OnDisk(Path(location).expanduser())


class _OnDisk(SiteFolder):
    def __init__(self, root: Path) -> None:
        self._root = root

    def place_of(self, address: str) -> Path:
        return self._root / address

    def _start_of(self, address: str) -> bytes | None:
        path = self._root / address
        if path.is_symlink() or not path.is_file():
            return b"" if os.path.lexists(path) else None
        with path.open("rb") as file:
            return file.read(_STAMP_LENGTH)

    def _pages(self) -> list[str]:
        paths = (path for name in _FOLDERS for path in (self._root / name).glob("*.html"))
        return [path.relative_to(self._root).as_posix() for path in paths]

    def _write(self, address: str, stamp: str, text: str) -> None:
        write_whole(self._root / address, f"{stamp}\n{text}")

    def _delete(self, address: str) -> None:
        (self._root / address).unlink()


class _InBucket(SiteFolder):
    """A file's stamp is also its label, so one listing gives them all."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._starts = {o.name: o.label.encode() if o.label else None for o in store.list("")}

    def place_of(self, address: str) -> str:
        return f"{self._store.location}/{address}"

    def _start_of(self, address: str) -> bytes | None:
        if address in self._starts and self._starts[address] is None:
            with self._store.open(address) as file:
                self._starts[address] = file.read(_STAMP_LENGTH)
        return self._starts.get(address)

    def _pages(self) -> list[str]:
        pages = (name for name in self._starts if name.endswith(".html"))
        return [name for name in pages if name.rpartition("/")[0] in _FOLDERS]

    def _write(self, address: str, stamp: str, text: str) -> None:
        self._store.write_labelled(address, f"{stamp}\n{text}".encode(errors="replace"), stamp)
        self._starts[address] = stamp.encode()

    def _delete(self, address: str) -> None:
        self._store.delete(address)


def write_whole(path: Path, content: str | bytes) -> None:
    """A reader sees the old file or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    staged = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        if isinstance(content, bytes):
            staged.write_bytes(content)
        else:
            staged.write_text(content, encoding="utf-8", errors="replace")
        when_free(lambda: staged.replace(path))
    finally:
        staged.unlink(missing_ok=True)
