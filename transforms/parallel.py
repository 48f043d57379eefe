"""Running a step of the job on every item: on this machine's cores, or where Beam chooses.

On Dask only Create, ParDo, Flatten and GroupByKey are used, which is all that its runner has.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any

import apache_beam as beam
from apache_beam.transforms.window import GlobalWindows

from slamline.archive.work_lists import WorkList
from slamline.common.keys import digest
from slamline.common.processes import Cores
from slamline.common.threads import in_threads
from slamline.processing.job import GaugeGroup, Job, Partition, Workload
from slamline.transforms.work import Step, on_worker, require_job, with_inputs

# A work list is read in this many sections, whatever its length, so the graph has one size.
# Each is one of Dask's partitions, and its shuffle grows faster than their count.
N_SECTIONS = 256
_N_GROUPS = 32

# Beam pickles every step, even for this process, and a running process cannot be pickled.
_cores: ContextVar[Cores | None] = ContextVar("cores", default=None)


@contextmanager
def with_processes(n_cores: int) -> Iterator[None]:
    """In this block, the threads of a pipeline that runs here pass their work to processes."""
    with Cores(n_cores) as cores:
        cores.start_processes()
        token = _cores.set(cores)
        try:
            yield
        finally:
            _cores.reset(token)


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
        work = partial(on_worker, step, self.job)
        if self.workers.threads is None:
            return elements | label >> beam.FlatMap(work)
        return elements | label >> beam.ParDo(_OnThreads(work, self.workers.threads))

    def when_ready(self, inputs: Any, items: WorkList[Any], step: Step) -> Any:
        """What `step(job, item, its_inputs)` yields, once every input with its name is made."""
        listed = self.workers.read(inputs.pipeline, items) | "Name" >> beam.Map(_named)
        grouped = (listed, inputs) | beam.Flatten() | beam.GroupByKey()
        return self.for_each(grouped, partial(with_inputs, step), "WhenReady")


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
        work = partial(cores.call, self._work) if (cores := _cores.get()) else self._work
        finished = list(in_threads(work, self._elements, self._threads))
        return (GlobalWindows.windowed_value(each) for _, outputs in finished for each in outputs)
