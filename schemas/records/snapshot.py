"""A published state of the tables, and the pointer that names a method's current one.

An alias is a field's name in the archive. It cannot change: a snapshot's id is a digest of it.
"""

from datetime import datetime
from typing import Any

from pydantic import ConfigDict, Field

from slamline.schemas.fields import Model
from slamline.schemas.table import PluginTable


class PartitionTables(Model):
    """The table files of a group of trials or craft, reused while their key stays the same.

    `tables` maps a table's name to its file, and leaves out tables with no rows.
    """

    model_config = ConfigDict(serialize_by_alias=True, populate_by_name=True)

    key: str
    tables: dict[str, str]
    result_files: tuple[str, ...] = Field(default=(), alias="packs")
    n_results: int = 0
    n_failed: int = 0
    reusable: bool = True
    plugin_tables: dict[str, PluginTable] = Field(default={}, exclude_if=lambda tables: not tables)


class StageRecord(Model):
    """What a stage was when it ran. Its fingerprint covers code, settings and earlier stages."""

    fingerprint: str
    code: str
    sections: tuple[str, ...]
    after: tuple[str, ...]


class Snapshot(Model):
    """`trials` maps each trial to its revision; `parent` is the snapshot that this one replaced.

    A `partial` one tries a method on some trials. It is never a method's current snapshot.
    """

    model_config = ConfigDict(serialize_by_alias=True, populate_by_name=True)

    id: str
    key: str
    created_at: datetime
    parent: str | None
    method: str
    settings: dict[str, Any]
    stages: dict[str, StageRecord]
    versions: dict[str, str]
    trials: dict[str, str]
    partitions: dict[str, PartitionTables] = Field(alias="parts")
    partial: bool = Field(default=False, exclude_if=lambda partial: not partial)

    @property
    def table_files(self) -> set[str]:
        return {file for each in self.partitions.values() for file in each.tables.values()}

    @property
    def result_files(self) -> set[str]:
        return {file for each in self.partitions.values() for file in each.result_files}

    def files_of(self, table: str) -> list[str]:
        return [each.tables[table] for each in self.partitions.values() if table in each.tables]


class MethodEntry(Model):
    """A registered method: what it changes from the defaults, and its current snapshot.

    A `retired` one is no longer kept up to date.
    """

    name: str
    changes: dict[str, Any]
    snapshot: str | None = None
    retired: bool = False


class Pins(Model):
    """Snapshots that `gc` keeps, however old."""

    snapshots: tuple[str, ...] = ()
