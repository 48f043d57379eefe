"""A trial's files: their hashes, finding one by the manifest's name for it, and reading it."""

import json
import os
import re
import tempfile
import threading
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from slamline.archive.originals import (
    hash_of,
    keep_bytes,
    keep_file,
    link_original,
    original_is_sound,
    original_object,
    write_chunks,
)
from slamline.archive.stores.locations import is_bucket
from slamline.archive.stores.store import Store
from slamline.common.errors import CorruptObjectError, InputError, MissingObjectError, suggest
from slamline.common.escaping import leaves_folder, path_as_typed
from slamline.common.keys import digest
from slamline.common.threads import in_threads, stop_if_asked
from slamline.ingest.delivery.bucket_path import BucketPath
from slamline.ingest.delivery.containers import READ_FAULTS, parts_of, unreadable
from slamline.ingest.delivery.folders import Delivery
from slamline.schemas.findings import Finding

_CHUNK_BYTES = 1 << 20
_HELD_BYTES, _HELD_FILES = 16 << 20, 4
_KNOWN_HASHES = "cache/inbox/files"


class StillArrivingError(Exception):
    """A delivery changed while it was read."""


class TrialFiles:
    """`hashes` has each file's SHA-256 by its path; `path_of` gives a file of those very bytes.

    That file may be a copy, which lasts only until the same thread asks for another.

    A file that was `unreadable` on delivery has an empty hash, and `path_of` raises its error.
    """

    def __init__(
        self,
        hashes: Mapping[str, str],
        path_of: Callable[[str], Path],
        unreadable: Sequence[Finding] = (),
    ) -> None:
        self.hashes = dict(sorted({**hashes, **{str(e.file): "" for e in unreadable}}.items()))
        self._path_of, self.unreadable = path_of, unreadable
        self._by_spelling: dict[str, list[str]] = defaultdict(list)
        for name in self.hashes:
            self._by_spelling[_spelling(name)].append(name)

    def path_of(self, name: str) -> Path:
        for error in (error for error in self.unreadable if error.file == name):
            raise InputError(error.message, error.code)
        return self._path_of(name)

    def find(self, written: str) -> str:
        """The file that a manifest means, in any letter case and with either kind of slash."""
        written = written if written in self.hashes else path_as_typed(written)
        if leaves_folder(written):
            raise InputError(
                f"{written} leads out of the trial's folder; move the file into the folder",
                "path_outside",
            )
        if (exact := "/".join(parts_of(written))) in self.hashes:
            return exact
        found = self._by_spelling.get(_spelling(written), [])
        if len(found) > 1:
            raise InputError(
                f"{written} could be {' or '.join(found)}; write its name exactly", "file_ambiguous"
            )
        if not found:
            hint = suggest(written, self.hashes)
            raise InputError(f"{written} is not in the trial's folder{hint}", "file_missing")
        return found[0]

    def find_all(self, written: str) -> list[str]:
        """The same for a name or a pattern. Numbered files come in order: 2 before 10."""
        is_inside = not leaves_folder(path_as_typed(written))
        if is_inside and _spelling(written) not in self._by_spelling:
            names = (name for name in self.hashes if not leaves_folder(name))
            if found := [name for name in names if matches(name, written)]:
                return sorted(found, key=_natural_order)
        return [self.find(written)]

    def locate(self, written: str) -> Path:
        return self.path_of(self.find(written))


def matches(name: str, pattern: str) -> bool:
    """Only * and ? are special, as loggers put brackets in names."""
    return fnmatchcase(_spelling(name), _spelling(pattern).replace("[", "[[]"))


def _spelling(name: str) -> str:
    return unicodedata.normalize("NFC", "/".join(parts_of(path_as_typed(name)))).casefold()


def _natural_order(name: str) -> list[int | str]:
    """Without its suffix, so that run.csv comes before run_1.csv and run (1).csv."""
    parts = re.split(r"(\d+)", re.sub(r"\.[^\d./][^./]*$", "", name.casefold()))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def keep_small_files(store: Store, delivery: Delivery) -> tuple[dict[str, str], set[str]]:
    """Hash and keep a folder's small files in one reading, several at once as the disk is slow.

    Returns their hashes, and the names of those that were written now.
    """

    def keep(name: str) -> tuple[str, bool] | None:
        data = None
        with suppress(*READ_FAULTS), delivery.members[name]() as file:
            data = file.read() if os.fstat(file.fileno()).st_size <= _HELD_BYTES else None
        return None if data is None else keep_bytes(store, data)

    finished = in_threads(keep, delivery.members if delivery.folder else (), _HELD_FILES)
    kept = {name: each for name, each in finished if each}
    return {name: each[0] for name, each in kept.items()}, {n for n in kept if kept[n][1]}


def hash_members(
    delivery: Delivery, store: Store, known: Mapping[str, str] | None = None
) -> dict[str, str]:
    """The hash of each file that can be read. Any other joins the delivery's faults."""
    if delivery.source:
        return _fetch_changed(delivery, delivery.source, store)

    def hash_member(name: str) -> str:
        if known and name in known:
            return known[name]
        with delivery.members[name]() as file:
            return hash_of(file)

    return dict(_each_readable(delivery, hash_member))


def _each_readable(delivery: Delivery, read: Callable[[str], str]) -> Iterator[tuple[str, str]]:
    for name in delivery.members:
        stop_if_asked()
        try:
            yield name, read(name)
        except READ_FAULTS as error:
            delivery.faults.append(unreadable(name, error))


def _fetch_changed(delivery: Delivery, source: BucketPath, store: Store) -> dict[str, str]:
    """A file in a bucket is kept as it is hashed, and is not fetched again until it changes."""
    cache = f"{_KNOWN_HASHES}/{digest(str(source))}"
    known, found = dict[str, str](), dict[str, str]()
    with suppress(MissingObjectError, ValueError):
        checksum, _, text = store.read(cache).decode().partition("\n")
        known = json.loads(text) if checksum == digest(text) else {}

    def fetch(name: str) -> str:
        listed = delivery.objects.get(name, source).objects
        version = digest(name, [(each.size, each.version, each.checksum) for each in listed])
        found[version] = known.get(version) or keep_file(store, partial(_copy, delivery, name))
        return found[version]

    try:
        return dict(_each_readable(delivery, fetch))
    finally:
        if found.keys() - known.keys():
            text = json.dumps(known | found)
            store.write(cache, f"{digest(text)}\n{text}".encode())


def _copy(delivery: Delivery, name: str, path: Path) -> None:
    if name in delivery.objects:
        delivery.objects[name].download(path)
    else:
        with delivery.members[name]() as file:
            write_chunks(path, iter(partial(file.read, _CHUNK_BYTES), b""))


def keep_members(
    store: Store, delivery: Delivery, hashes: Mapping[str, str], repair: bool
) -> set[str]:
    """Returns the names of those that were written now, and so need no check."""
    written = set()
    for name, sha256 in hashes.items():
        if not (
            original_is_sound(store, sha256) if repair else store.exists(original_object(sha256))
        ):
            _keep(store, delivery, name, sha256)
            written.add(name)
    return written


def _keep(store: Store, delivery: Delivery, name: str, sha256: str) -> None:
    try:
        copied = keep_file(store, partial(_copy, delivery, name), sha256)
    except READ_FAULTS as error:
        raise StillArrivingError(name) from error
    if copied != sha256:
        raise StillArrivingError(name)


@contextmanager
def stored_files(
    store: Store,
    hashes: Mapping[str, str],
    delivery: Delivery | None = None,
    sound: Collection[str] = (),
) -> Iterator[TrialFiles]:
    """The kept originals, checked unless known to be `sound`. `delivery` repairs a damaged one."""
    with tempfile.TemporaryDirectory(prefix="slamline-") as folder:
        yield TrialFiles(hashes, _Copies(store, hashes, delivery, sound, folder).path_of)


@dataclass
class _Copies:
    """Readers need files, so a bucket's originals are copied here, one at a time in each thread."""

    store: Store
    hashes: Mapping[str, str]
    delivery: Delivery | None
    sound: Collection[str]
    folder: str

    def __post_init__(self) -> None:
        self._paths: dict[str, Path] = {}
        self._in_use: dict[int, str] = {}
        self._locks = {name: threading.Lock() for name in self.hashes}
        self._repairing = threading.Lock()  # A tar's members cannot be read side by side.

    def path_of(self, name: str) -> Path:
        thread = threading.get_ident()
        last, self._in_use[thread] = self._in_use.get(thread), name
        if last is not None and last != name:
            self._release(last)
        with self._locks[name]:
            if name not in self._paths:
                # Readers name a file in what they report, so they get it under its own name.
                self._paths[name] = Path(tempfile.mkdtemp(dir=self.folder), parts_of(name)[-1])
            if not (path := self._paths[name]).exists() and not self._link(name, path):
                raise CorruptObjectError(
                    f"{original_object(self.hashes[name])} in {self.store.location}, the original "
                    f"of {name}, is missing or damaged; ingest its trial again"
                )
        return path

    def _release(self, name: str) -> None:
        with self._locks[name], suppress(KeyError, OSError):
            if name not in list(self._in_use.values()) and not self._paths[name].is_symlink():
                self._paths[name].unlink()

    def _link(self, name: str, path: Path) -> bool:
        store, sha256 = self.store, self.hashes[name]
        if name in self.sound:
            if not self._copy_from_folder(name, path):
                store.link(original_object(sha256), path)
        elif not link_original(store, sha256, path):
            if self.delivery is None:
                return False
            with self._repairing:
                _keep(store, self.delivery, name, sha256)
            return link_original(store, sha256, path)
        return True

    def _copy_from_folder(self, name: str, path: Path) -> bool:
        """What has just gone up a slow link need not come down it again."""
        if self.delivery and self.delivery.folder and is_bucket(self.store.location):
            with suppress(*READ_FAULTS):
                _copy(self.delivery, name, path)
                with path.open("rb") as file:
                    return hash_of(file) == self.hashes[name]
        return False
