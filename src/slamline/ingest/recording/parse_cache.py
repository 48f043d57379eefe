"""Parsing each file once. What was read is cached by the file's hash and the readers' code."""

import logging
import threading
from collections.abc import Callable, Collection, Mapping
from dataclasses import asdict
from hashlib import sha256
from typing import NamedTuple, TypeVar

from slamline.archive.signals import signal_object
from slamline.archive.stores.store import Store
from slamline.common.errors import InputError, MissingObjectError, StorageError
from slamline.common.keys import digest
from slamline.ingest.delivery.trial_files import StillArrivingError, TrialFiles
from slamline.ingest.reader_keys import PLUGIN, SIGNALS, format_keys
from slamline.ingest.recording.streams import Streams, read_streams
from slamline.readers.detect import detect_format, open_recording, own_formats
from slamline.readers.limits import check_channel_count
from slamline.readers.recording import FileChannel, Format, ReadHints, Recording
from slamline.schemas.fields import Model

M = TypeVar("M", bound=Model)

PARSES = "cache/parses"
# Each channel has a file open while it is written, and some systems allow a process only 256.
CHANNELS_AT_ONCE = 200


class _Header(Model):
    reader: str
    channels: tuple[FileChannel, ...]


class Parsed(NamedTuple):
    """What a `ParseCache` has read, and whether it had to open a file for that."""

    known: Mapping[str, Model | InputError]
    readers: Collection[str]
    opened_a_file: bool


def reader_of(found: Format) -> str:
    """Its name among the `reader_keys`."""
    return found.name if found in own_formats() else PLUGIN + found.name


def _guarded(read: Callable[[], M], file: str) -> M:
    """A reader that trips over one file must not cost the other runs."""
    try:
        return read()
    except (InputError, StorageError, StillArrivingError, MemoryError, OSError):
        raise
    except Exception as error:
        logging.getLogger(__name__).info("reading %s failed", file, exc_info=True)
        message = f"reading {file} failed with {error!r}, which is a fault in slamline"
        raise InputError(message, "ingest_failed") from error


class ParseCache:
    """One trial's files, as read. A file is opened only for what the cache lacks.

    `readers` are those that its files have gone to, whether or not they could read them.
    """

    def __init__(self, store: Store, files: TrialFiles) -> None:
        self.store, self.files = store, files
        self.readers, self._code = set[str](), format_keys()
        self._known: dict[str, Model | InputError] = {}
        self.sets_read_ahead = set[tuple[str, ...]]()
        self._last_opened: dict[int, tuple[tuple[str, ReadHints], Recording]] = {}

    def channels_of(self, file: str, hints: ReadHints) -> tuple[FileChannel, ...]:
        return self._header(file, hints).channels

    def has_header(self, file: str, hints: ReadHints) -> bool:
        return self.store.exists(f"{PARSES}/{self._key({file: hints}, self._code)}")

    @property
    def parsed(self) -> Parsed:
        return Parsed(self._known, self.readers, bool(self._last_opened))

    def add(self, parsed: Parsed) -> None:
        """Take what another cache of the same files has read."""
        self._known.update(parsed.known)
        self.readers.update(parsed.readers)

    def _header(self, file: str, hints: ReadHints) -> _Header:
        def read() -> _Header:
            self.readers.add(reader := reader_of(detect_format(self.files.path_of(file))))
            channels = self._open(file, hints).channels
            check_channel_count(file, len(channels))
            return _Header(reader=reader, channels=channels)

        self.readers.add(SIGNALS)
        # A change to any format may make it claim this file.
        header = self._cached(self._key({file: hints}, self._code), file, _Header, read)
        self.readers.add(header.reader)
        return header

    def streams_of(
        self, parts: Mapping[str, ReadHints], names: Collection[str], steady: Collection[str] = ()
    ) -> Streams:
        """These channels of the recording that the files make when joined in order."""
        ordered = sorted(names)
        batches = [
            self._batch(parts, ordered[first : first + CHANNELS_AT_ONCE], sorted(steady))
            for first in range(0, len(ordered), CHANNELS_AT_ONCE)
        ]
        return Streams(
            channels={name: each for batch in batches for name, each in batch.channels.items()},
            findings=tuple(finding for batch in batches for finding in batch.findings),
        )

    def _batch(
        self, parts: Mapping[str, ReadHints], names: list[str], steady: list[str]
    ) -> Streams:
        opened = ((file, self._open(file, hints), hints) for file, hints in parts.items())
        readers = {SIGNALS, *(self._header(file, hints).reader for file, hints in parts.items())}
        return self._cached(
            self._key(parts, {name: self._code[name] for name in readers}, names, steady),
            next(iter(parts)),
            Streams,
            lambda: read_streams(self.store, opened, names, steady),
        )

    def _open(self, file: str, hints: ReadHints) -> Recording:
        # Some readers hold a whole file, so only each thread's last is kept.
        thread, path = threading.get_ident(), self.files.path_of(file)
        last = self._last_opened.get(thread)
        if last is None or last[0] != (file, hints):
            last = (file, hints), open_recording(path, hints)
            self._last_opened[thread] = last
        return last[1]

    def _key(self, parts: Mapping[str, ReadHints], *more: object) -> str:
        """Findings quote a file's name, so that counts too."""
        read = [(file, self.files.hashes[file], asdict(hints)) for file, hints in parts.items()]
        return digest(read, *more)

    def _cached(self, key: str, file: str, model: type[M], read: Callable[[], M]) -> M:
        if key not in self._known:
            try:
                self._known[key] = self._load(key, model) or self._save(key, _guarded(read, file))
            except InputError as error:
                self._known[key] = error
        if isinstance(known := self._known[key], InputError):
            raise known
        assert isinstance(known, model)
        return known

    def _load(self, key: str, model: type[M]) -> M | None:
        """None unless the entry is whole, and the signals that it names are still there."""
        try:
            checksum, _, text = self.store.read(f"{PARSES}/{key}").partition(b"\n")
        except MissingObjectError:
            return None
        if checksum != sha256(text).hexdigest().encode():
            return None
        value = model.model_validate_json(text)
        streams = value.channels.values() if isinstance(value, Streams) else ()
        return value if all(self.store.exists(signal_object(s.signal)) for s in streams) else None

    def _save(self, key: str, value: M) -> M:
        text = value.model_dump_json().encode()
        self.store.write(f"{PARSES}/{key}", sha256(text).hexdigest().encode() + b"\n" + text)
        # As it will be read back, so that a trial is the same with the cache and without.
        return type(value).model_validate_json(text)
