"""A store in a Cloud Storage bucket."""

import base64
import io
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import BinaryIO, TypeVar, cast

import google_crc32c
from google.cloud.storage import Blob
from google.cloud.storage.exceptions import DataCorruption

from slamline.archive.stores.gcs_requests import FAULTS, Retries, client, explain, status_of
from slamline.archive.stores.ranged_reader import RangedReader
from slamline.archive.stores.store import LOCK, Store, StoredObject
from slamline.common.errors import ConflictError, MissingObjectError, StorageError
from slamline.common.file_cache import cached_file
from slamline.common.keys import digest

T = TypeVar("T")

_CHECKSUM = "crc32c"
_CHECKSUM_ATTEMPTS = 3
# A large file goes up in pieces of this size, which bounds memory and what a fault loses.
_CHUNK_BYTES = 1 << 22
# The library sends a file of up to this size in one piece.
_LARGEST_REQUEST = 1 << 23
_WRITER = "slamline-writer"
_LABEL = "slamline-label"
_LISTED = "items(name,size,updated,generation,crc32c,metadata),nextPageToken"
_BYTES = "application/octet-stream"
# A browser shows a report's file only if the bucket says what it is.
_WEB_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}


class GcsStore(Store):
    """Whole objects travel with a CRC32C, and a pointer's version is its generation.

    A ranged read has no checksum of its own; Parquet's page checksums cover those of signals.
    """

    def __init__(self, bucket: str, folder: str = "") -> None:
        self.location = f"gs://{bucket}/{folder}".rstrip("/")
        self._bucket = bucket
        self._prefix = f"{folder}/" if folder else ""
        self._tries = Retries().options()
        self._bucket_seen = False

    def read(self, name: str) -> bytes:
        return self.read_versioned(name)[0]

    def open(self, name: str) -> BinaryIO:
        found = self._describe(name)

        def fetch(start: int, stop: int) -> bytes:
            with self._faults("read", name):
                blob, part = self._blob(name, found.generation), io.BytesIO()
                options = Retries(part.tell).options()
                blob.download_to_file(part, start=start, end=stop - 1, checksum=None, **options)
                return part.getvalue()

        return cast(BinaryIO, RangedReader(found.size, fetch))

    def local_path(self, name: str) -> Path:
        found = self._describe(name)

        def is_whole(path: Path) -> bool:
            with path.open("rb") as file:
                return bool(_crc32c_of(file) == found.crc32c)

        return cached_file(
            digest(self.location, name, found.size, found.crc32c),
            is_whole,
            partial(self._download, name, found.generation),
        )

    def download(self, name: str, path: Path) -> None:
        try:
            self._download(name, None, path)
        except OSError as error:
            cause = error.strerror or error
            raise StorageError(f"cannot copy {name} in {self.location}: {cause}") from error

    def exists(self, name: str) -> bool:
        try:
            self._describe(name)
        except MissingObjectError:
            return False
        return True

    def describe(self, name: str) -> StoredObject:
        return self._stored(self._describe(name))

    def list(self, folder: str) -> Iterator[StoredObject]:
        prefix = self._prefix + (f"{folder.rstrip('/')}/" if folder else "")
        with self._faults("list", folder or "the objects"):
            blobs = client().list_blobs(self._bucket, prefix=prefix, fields=_LISTED, **self._tries)
            for blob in blobs:
                # Google's console keeps a folder as an empty object whose name ends in "/".
                if blob.name.rpartition("/")[2] not in ("", LOCK):
                    yield self._stored(blob)

    def write(self, name: str, data: bytes) -> None:
        self._upload(name, io.BytesIO(data))

    def write_labelled(self, name: str, data: bytes, label: str) -> None:
        kind = _WEB_TYPES.get(name.rpartition(".")[2], _BYTES)
        self._upload(name, io.BytesIO(data), {_LABEL: label}, kind)

    def write_file(self, name: str, path: Path) -> None:
        with path.open("rb") as file:
            self._upload(name, file)

    def delete(self, name: str) -> None:
        with suppress(MissingObjectError), self._faults("delete", name):
            self._blob(name).delete(**self._tries)

    def discard(self, name: str, version: str, folder: str) -> None:
        with suppress(MissingObjectError, ConflictError), self._faults("delete", name):
            self._blob(name).delete(if_generation_match=int(version), **self._tries)

    def read_versioned(self, name: str) -> tuple[bytes, str]:
        file = io.BytesIO()
        generation = self._receive(name, None, file)
        return file.getvalue(), str(generation)

    def swap(self, name: str, data: bytes, version: str | None) -> None:
        mark = {_WRITER: uuid.uuid4().hex}
        try:
            self._upload(name, io.BytesIO(data), mark, generation=int(version or 0))
        except ConflictError:
            # If the answer to a write is lost, its retry is refused because of that very write.
            with suppress(MissingObjectError):
                if self._describe(name).metadata == mark:
                    return
            raise

    def _stored(self, blob: Blob) -> StoredObject:
        return StoredObject(
            name=blob.name[len(self._prefix) :],
            size=blob.size,
            modified=blob.updated,
            version=str(blob.generation),
            checksum=blob.crc32c,
            label=(blob.metadata or {}).get(_LABEL),
        )

    def _blob(self, name: str, generation: int | None = None) -> Blob:
        return client().bucket(self._bucket).blob(self._prefix + name, generation=generation)

    def _describe(self, name: str) -> Blob:
        with self._faults("read", name):
            blob = self._blob(name)
            blob.reload(**self._tries)
        return blob

    def _upload(
        self,
        name: str,
        file: BinaryIO,
        metadata: dict[str, str] | None = None,
        kind: str = _BYTES,
        generation: int | None = None,
    ) -> None:
        size = file.seek(0, io.SEEK_END)

        def send() -> None:
            blob = self._blob(name)
            blob.chunk_size = _CHUNK_BYTES
            if metadata:
                blob.metadata = metadata
            options = Retries().options(min(size, _LARGEST_REQUEST))
            options |= {"if_generation_match": generation, "checksum": _CHECKSUM}
            blob.upload_from_file(file, rewind=True, size=size, content_type=kind, **options)

        with self._faults("write", name):
            _until_undamaged(send)

    def _download(self, name: str, generation: int | None, path: Path) -> None:
        try:
            with path.open("w+b") as file:
                self._receive(name, generation, file)
        except BaseException:
            path.unlink(missing_ok=True)
            raise

    def _receive(self, name: str, generation: int | None, file: BinaryIO) -> int:
        """Fetch a whole object into an open file, and return its generation."""

        def receive() -> int:
            # A blob keeps the generation that it saw, so every attempt needs a new one.
            blob, retries = self._blob(name, generation), Retries(file.tell)
            file.seek(0)
            file.truncate()
            blob.download_to_file(file, checksum=_CHECKSUM, **retries.options())
            # The library does not check a download that it has resumed.
            if retries.has_retried:
                if not blob.crc32c:
                    blob.reload(**self._tries)
                if blob.content_encoding != "gzip" and _crc32c_of(file) != blob.crc32c:
                    raise DataCorruption(None, name)
            return int(blob.generation)

        with self._faults("read", name):
            return _until_undamaged(receive)

    @contextmanager
    def _faults(self, action: str, name: str) -> Iterator[None]:
        failure = f"cannot {action} {name} in {self.location}"
        try:
            yield
        except FAULTS as error:
            status = status_of(error)
            if status == HTTPStatus.PRECONDITION_FAILED:
                raise ConflictError(f"another job changed {name} in {self.location}") from error
            if status == HTTPStatus.NOT_FOUND:
                self._require_bucket(failure)
                if action in ("read", "delete"):
                    raise MissingObjectError(f"{name} is missing from {self.location}") from error
            raise explain(error, failure) from error
        self._bucket_seen = True

    def _require_bucket(self, failure: str) -> None:
        """A missing bucket and a missing object both answer 404; only a listing tells which."""
        if self._bucket_seen:
            return
        try:
            options = {"prefix": self._prefix, "max_results": 1, **self._tries}
            next(iter(client().list_blobs(self._bucket, **options)), None)
        except FAULTS as error:
            if status_of(error) == HTTPStatus.NOT_FOUND:
                raise StorageError(f"{failure}: there is no bucket {self._bucket!r}") from error
            raise explain(error, failure) from error
        self._bucket_seen = True


def _until_undamaged(transfer: Callable[[], T]) -> T:
    """The library retries what the server refuses, but not bytes that arrive damaged."""
    for _ in range(_CHECKSUM_ATTEMPTS - 1):
        with suppress(DataCorruption):
            return transfer()
    return transfer()


def _crc32c_of(file: BinaryIO) -> str:
    checksum = google_crc32c.Checksum()
    file.seek(0)
    while block := file.read(1 << 20):
        checksum.update(block)
    return base64.b64encode(checksum.digest()).decode()
