"""The work items of one processing job. They are small: names of things, never samples.

Each step of a job takes one kind of item, and hands the next only the names of what it stored:

    RunBatch --> Partition of trials --> GaugeGroup --> Partition of craft --> snapshot
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

from slamline.archive.archive import Archive
from slamline.archive.stores.locations import open_store
from slamline.archive.work_lists import WorkList
from slamline.common.errors import SlamlineError
from slamline.processing.planned_results import Gauge
from slamline.processing.stage_graph import StageGraph
from slamline.schemas.method import Method
from slamline.schemas.records.snapshot import PartitionTables


@dataclass(frozen=True)
class RunBatch:
    """The keys of results that one trial lacks, by run id. Those of `stages` are to be computed."""

    revision: str
    keys: Mapping[str, tuple[str, ...]]
    partition: str = ""
    stages: tuple[str, ...] = ()

    def adding(self, stages: Iterable[str]) -> Self:
        return replace(self, stages=tuple(sorted({*self.stages, *stages})))


@dataclass(frozen=True)
class Partition:
    """Trials whose rows share table files. `result_files` hold their results so far.

    `awaited_by` has the keys of the gauges that need its tables.
    """

    name: str
    key: str
    revisions: tuple[str, ...]
    result_files: tuple[str, ...]
    awaited_by: tuple[str, ...] = ()


@dataclass(frozen=True)
class GaugeGroup:
    """The keys of results that one craft's channel lacks.

    Its input is in the partitions that are `ready`, and in those that it `awaits`.
    """

    gauge: Gauge
    keys: tuple[str, ...]
    revisions: tuple[str, ...]
    awaits: tuple[str, ...]
    ready: tuple[str, ...]
    partition: str


@dataclass(frozen=True)
class Workload:
    """`n_results` are to be computed, each counted once for each run that needs it."""

    batches: WorkList[RunBatch]
    trial_partitions: WorkList[Partition]
    gauge_groups: WorkList[GaugeGroup]
    craft_partitions: WorkList[Partition]
    n_results: int

    def __len__(self) -> int:
        return sum(len(each) for each in vars(self).values() if isinstance(each, WorkList))


@dataclass(frozen=True)
class Job:
    """What every worker needs. `folder` is that of its lease; a job without one stores nothing.

    A damaged signal stops the job so that it can be rebuilt, unless it is known to be `lost`.
    """

    folder: str | None
    location: str
    method_json: str
    fingerprint: str
    lost: frozenset[str]

    @classmethod
    def of(
        cls, folder: str | None, archive: Archive, graph: StageGraph, lost: Iterable[str] = ()
    ) -> Self:
        method_json = json.dumps([graph.method.name, graph.method.changes])
        return cls(folder, archive.location, method_json, _fingerprint(graph), frozenset(lost))

    @property
    def archive(self) -> Archive:
        return Archive(open_store(self.location))

    @property
    def graph(self) -> StageGraph:
        graph = _graph(self.method_json)
        if _fingerprint(graph) != self.fingerprint:
            raise SlamlineError(
                "a worker's slamline or plug-ins differ from those of the machine that started "
                "the job; install the same on both"
            )
        return graph

    def mark_done(self, item: str, tables: PartitionTables | None = None) -> None:
        """The machine that planned the job follows it by these notes, whatever the runner."""
        note = tables.model_dump_json().encode() if tables else b""
        self.archive.store.write(f"{self.folder}/done/{item}", note)

    def count_done(self) -> int:
        return sum(1 for _ in self.archive.store.list(f"{self.folder}/done"))

    def mark_ready(self, name: str, tables: PartitionTables) -> None:
        """Note a partition that an earlier job wrote, for the gauges that need it."""
        self.archive.store.write(f"{self.folder}/ready/{name}", tables.model_dump_json().encode())

    def tables_of(self, partition: Partition) -> PartitionTables:
        return self._note(f"done/{partition.name}")

    def inputs_of(self, group: GaugeGroup) -> list[PartitionTables]:
        notes = (*(f"ready/{n}" for n in group.ready), *(f"done/{n}" for n in group.awaits))
        return list(map(self._note, notes))

    def _note(self, name: str) -> PartitionTables:
        return PartitionTables.model_validate_json(self.archive.store.read(f"{self.folder}/{name}"))


def _fingerprint(graph: StageGraph) -> str:
    return graph.fingerprint([*graph.run_stages, *graph.craft_stages])


@lru_cache(maxsize=8)
def _graph(method_json: str) -> StageGraph:
    return StageGraph(Method(*json.loads(method_json)))
