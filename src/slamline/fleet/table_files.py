"""A snapshot's table files, fetched and checked when a query first needs them."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable

from slamline.archive.archive import Archive, hash_in
from slamline.archive.stores.local import LocalStore
from slamline.common.errors import CorruptObjectError, MissingObjectError, StorageError
from slamline.common.threads import in_threads
from slamline.schemas.records.snapshot import PartitionTables

_FILES_AT_ONCE = 8


class TableFiles:
    """`fault` is the last one met, which DuckDB would otherwise keep only as text."""

    def __init__(self, archive: Archive) -> None:
        self.fault: StorageError | None = None
        self.are_local = isinstance(archive.store, LocalStore)
        self._archive = archive
        self._names: dict[str, list[str]] = defaultdict(list)
        self._patterns: dict[str, list[str]] = {}

    def serve(self, partitions: Iterable[PartitionTables]) -> None:
        """Until this is called every table is empty, so defining a view fetches nothing."""
        for stored in partitions:
            for table, name in stored.tables.items():
                self._names[table].append(name)
        self._patterns.clear()

    def patterns(self, table: str) -> list[str]:
        """What to give `read_parquet`. DuckDB checks no checksum, so each file is hashed here."""
        if table not in self._patterns:
            try:
                paths = dict(in_threads(self._checked, self._names[table], _FILES_AT_ONCE))
                self._patterns[table] = [paths[name] for name in self._names[table]]
            except StorageError as error:
                self.fault = error
                raise
        return self._patterns[table]

    def _checked(self, name: str) -> str:
        place, remedy = f"{name} in {self._archive.location}", "run `slamline verify --repair`"
        try:
            path = self._archive.store.local_path(name)
            with path.open("rb") as file:
                found = hashlib.file_digest(file, "sha256").hexdigest()
        except MissingObjectError as error:
            raise MissingObjectError(f"{error}; {remedy}") from error
        except OSError as error:
            raise StorageError(f"cannot read {place}: {error.strerror}") from error
        if found != hash_in(name):
            raise CorruptObjectError(f"{place} does not match its hash; {remedy}")
        # DuckDB takes a path as a pattern.
        return re.sub(r"[\[*?]", r"[\g<0>]", str(path))
