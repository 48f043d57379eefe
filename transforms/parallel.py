"""Running a step of the job on every item: on this machine's threads, or where Beam chooses.

On Dask only Create, ParDo, Flatten and GroupByKey are used, which is all that its runner has.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import apache_beam as beam
from apache_beam.transforms.window import GlobalWindows

from slamline.archive.stores.locations import open_store
from slamline.archive.work_lists import WorkList
from slamline.common.errors import StorageError
from slamline.common.keys import digest
from slamline.common.threads import in_threads
from slamline.processing.job import GaugeGroup, Job, Partition, Workload

Step = Callable[..., Iterable[Any]]


# A work list is read in this many sections, whatever its length, so the graph has one size.
# Each is one of Dask's partitions, and its shuffle grows faster than their count.
N_SECTIONS = 256
_N_GROUPS = 32


@dataclass(frozen=True)
class Workers:
    """`threads` is for a pipeline that runs in this process. Dask cannot `reshuffle`."""

    threads: int | None = None
    reshuffle: bool = True

    def sections(self, n_items: int) -> int:
        if self.threads:
            return 1
        return N_SECTIONS if self.reshuffle else max(min(n_items, N_SECTIONS), 1)

    def spread(self, elements: Any, label: str) -> Any:
        """Without this, Dataflow would leave all that one element gave to one worker."""
        if self.threads or not self.reshuffle:
            return elements
        return elements | f"{label}Spread" >> beam.Reshuffle()

    def deal(self, elements: Any, n_sources: int) -> Any:
        """Spread what a few items gave, also on Dask, where only a Create makes partitions."""
        if self.threads or self.reshuffle or n_sources >= _N_GROUPS:
            return self.spread(elements, "Deal")
        groups = elements.pipeline | "Groups" >> beam.Create([(n, None) for n in range(_N_GROUPS)])
        dealt = elements | "Deal" >> beam.Map(_with_group)
        return (groups, dealt) | beam.Flatten() | beam.GroupByKey() | beam.FlatMap(_members)

    def read(self, pipeline: Any, items: WorkList[Any], label: str = "List") -> Any:
        n_sections = self.sections(len(items))
        sections = pipeline | label >> beam.Create(range(n_sections), reshuffle=not self.threads)
        return sections | f"{label}Read" >> beam.FlatMap(partial(_read_section, items, n_sections))


@dataclass(frozen=True, eq=False)
class PlannedJob:
    """A user's own pipeline has no `workload`, since it stores nothing."""

    job: Job
    workload: Workload | None = None
    workers: Workers = Workers()

    def for_each(self, elements: Any, step: Step, label: str = "Compute") -> Any:
        """What `step(job, element)` yields."""
        work = partial(_on_worker, step, self.job)
        if self.workers.threads is None:
            return elements | label >> beam.FlatMap(work)
        return elements | label >> beam.ParDo(_OnThreads(work, self.workers.threads))

    def when_ready(self, inputs: Any, items: WorkList[Any], step: Step) -> Any:
        """What `step(job, item, its_inputs)` yields, once every input with its name is made."""
        listed = self.workers.read(inputs.pipeline, items) | "Name" >> beam.Map(_named)
        grouped = (listed, inputs) | beam.Flatten() | beam.GroupByKey()
        return self.for_each(grouped, partial(_with_inputs, step), "WhenReady")


def _read_section(items: WorkList[Any], n_sections: int, index: int) -> Iterator[Any]:
    require_job(items.location, items.job)
    return items.section(index, n_sections)


def _with_group(element: Any) -> tuple[int, Any]:
    return int(digest(element), 16) % _N_GROUPS, element


def _members(group: tuple[int, Iterable[Any]]) -> list[Any]:
    return [element for element in group[1] if element is not None]


def _named(item: Partition | GaugeGroup) -> tuple[str, Any]:
    return item.gauge.key if isinstance(item, GaugeGroup) else item.name, item


class _OnThreads(beam.DoFn):
    """Beam's own threads get equal counts of items, and talk through ports open to the network."""

    def __init__(self, work: Step, threads: int) -> None:
        self._work, self._threads = work, threads

    def start_bundle(self) -> None:
        self._elements: list[Any] = []

    def process(self, element: Any) -> None:
        self._elements.append(element)

    def finish_bundle(self) -> Iterator[Any]:
        finished = list(in_threads(self._work, self._elements, self._threads))
        return (GlobalWindows.windowed_value(each) for _, outputs in finished for each in outputs)


def _with_inputs(step: Step, job: Job, grouped: tuple[str, Iterable[Any]]) -> Iterable[Any]:
    # A runner may deliver an element twice, and counting it twice would double its rows.
    values = {repr(value): value for value in grouped[1]}.values()
    item = next(value for value in values if isinstance(value, Partition | GaugeGroup))
    return step(job, item, [value for value in values if value is not item])


def _on_worker(step: Step, job: Job, element: Any) -> list[Any]:
    if job.folder:
        require_job(job.location, job.folder)
    return list(step(job, element))


@lru_cache(maxsize=1)
def require_job(location: str, folder: str) -> None:
    """Without the job's own lease, what is at this path is nothing or some other archive."""
    if not open_store(location).exists(f"{folder}/lease"):
        raise StorageError(
            f"a worker cannot see this job in the archive at {location}; keep the archive "
            "in a bucket, or on a disk that every worker has at that same path"
        )
