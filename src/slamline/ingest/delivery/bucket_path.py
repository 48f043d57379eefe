"""An object or prefix in a bucket, with the few methods of a `Path` that deliveries need."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Literal, Self, cast

from slamline.archive.stores.locations import open_store
from slamline.archive.stores.ranged_reader import RangedReader
from slamline.archive.stores.store import Store, StoredObject
from slamline.common.errors import MissingObjectError, StorageError


@dataclass(frozen=True)
class BucketPath:
    """`key` is an object's name, or a folder's with its last "/".

    `objects` are those at or under it when it was listed, so a walk makes no more requests.
    """

    bucket: str
    key: str
    objects: tuple[StoredObject, ...] = field(default=(), compare=False, repr=False)

    @classmethod
    def at(cls, location: str) -> Self:
        name, _, key = open_store(location).location.removeprefix("gs://").partition("/")
        folder = cls(f"gs://{name}", key and f"{key}/").listed_again()
        if key and not folder.objects and (file := replace(folder, key=key).listed_again()).objects:
            return file
        return folder

    def __str__(self) -> str:
        return f"{self.bucket}/{self.key}"

    def __lt__(self, other: Self) -> bool:
        return self.key.split("/") < other.key.split("/")

    def __truediv__(self, name: str) -> "BucketPath":
        return BucketPath(self.bucket, self.key + name)

    @property
    def name(self) -> str:
        return str(self).removesuffix("/").rpartition("/")[2]

    @property
    def parent(self) -> "BucketPath":
        return BucketPath(self.bucket, self.key.removesuffix(self.name)).listed_again()

    def is_dir(self) -> bool:
        return not self.key or self.key.endswith("/")

    def is_file(self) -> bool:
        return not self.is_dir()

    def is_symlink(self) -> bool:
        return False

    def exists(self) -> bool:
        """Google's console keeps an empty folder as an object of the folder's name."""
        return bool(self.objects) or not self.key or self._store.exists(self.key)

    def listed_again(self) -> Self:
        found: tuple[StoredObject, ...] = ()
        with suppress(MissingObjectError):
            store, key = self._store, self.key
            found = tuple(store.list(key)) if self.is_dir() else (store.describe(key),)
        return replace(self, objects=tuple(o for o in found if o.name.startswith(self.key)))

    def iterdir(self) -> Iterator["BucketPath"]:
        if self.is_file():
            raise NotADirectoryError(self)
        under = defaultdict(list)
        for each in self.objects:
            name, slash, _ = each.name.removeprefix(self.key).partition("/")
            under[self.key + name + slash].append(each)
        return (BucketPath(self.bucket, key, tuple(own)) for key, own in under.items())

    def download(self, path: Path) -> None:
        with _as_os_errors():
            self._store.download(self.key, path)

    @contextmanager
    def open(self, _mode: Literal["rb"]) -> Iterator[IO[bytes]]:
        """The whole object, checked against its checksum."""
        with tempfile.TemporaryDirectory(prefix="slamline-") as folder:
            self.download(copy := Path(folder, "copy"))
            with copy.open("rb") as file:
                yield file

    def open_in_place(self) -> IO[bytes]:
        """Only what is read is fetched, and is not checked: for a format with its own checksums."""
        with _as_os_errors():
            stored = self._store.open(self.key)

        def fetch(start: int, stop: int) -> bytes:
            with _as_os_errors():
                stored.seek(start)
                return stored.read(stop - start)

        return cast(IO[bytes], RangedReader(stored.seek(0, 2), fetch))

    @property
    def _store(self) -> Store:
        return open_store(self.bucket)


@contextmanager
def _as_os_errors() -> Iterator[None]:
    """An object that cannot be read is its delivery's fault, and must not stop the others."""
    try:
        yield
    except StorageError as error:
        raise OSError(None, str(error)) from error
