"""The start of every pipeline, and how later steps find the job that it began."""

from collections.abc import Iterator
from functools import partial
from os import PathLike, fspath
from typing import Any

import apache_beam as beam

from slamline.archive.archive import Archive
from slamline.common.errors import InputError
from slamline.processing.job import Job
from slamline.processing.methods import choose_method
from slamline.processing.stage_graph import StageGraph
from slamline.processing.unstored import list_runs
from slamline.transforms.parallel import PlannedJob, Workers


class ReadRuns(beam.PTransform):  # type: ignore[type-arg]
    """The runs of every trial in an archive, for the analyses that follow.

    Its elements name runs and hold no samples; only slamline's transforms can use them. Your
    pipeline computes its rows from the signals, and stores and publishes no result.

    Args:
        archive: A folder or a `gs://` path, which every worker can read.
        method: A method file or a registered method's name. By default, the archive's default.

    Example:
        pipeline | ReadRuns("slamline-archive", method="wide.toml") | Decompose() | PeakStatistics()
    """

    def __init__(
        self, archive: str | PathLike[str] | PlannedJob, method: str | PathLike[str] | None = None
    ) -> None:
        super().__init__()
        self._revisions: dict[str, str] = {}
        self._planned = archive if isinstance(archive, PlannedJob) else self._plan(archive, method)

    def _plan(self, place: str | PathLike[str], method: str | PathLike[str] | None) -> PlannedJob:
        archive = Archive.open(place)
        graph = StageGraph(choose_method(archive, None if method is None else fspath(method)))
        self._revisions = {n: e.current.id for n, e in archive.catalog().active_trials.items()}
        return PlannedJob(Job.of(None, archive, graph))

    def expand(self, pipeline: Any) -> Any:
        job, workload, workers = self._planned.job, self._planned.workload, self._planned.workers
        if workload:
            return workers.spread(workers.read(pipeline, workload.batches), "List")
        trials = pipeline | beam.Create([[revision] for revision in self._revisions.values()])
        runs = trials | beam.FlatMap(partial(list_runs, job))
        is_dask = type(pipeline.pipeline.runner).__name__ == "DaskRunner"
        return Workers(reshuffle=not is_dask).spread(runs, "List")


def transforms_before(elements: Any) -> Iterator[Any]:
    """Every transform that had a part in making these elements."""
    waiting, seen = [elements], set()
    while waiting:
        producer = getattr(waiting.pop(), "producer", None)
        waiting += producer.inputs if producer and producer not in seen else ()
        while producer and producer not in seen:
            seen.add(producer)
            yield producer.transform
            producer = producer.parent


def job_behind(elements: Any) -> PlannedJob:
    return _source_of(elements)._planned


def revisions_behind(elements: Any) -> dict[str, str]:
    """Each trial's revision when the pipeline was built, by trial id."""
    return _source_of(elements)._revisions


def _source_of(elements: Any) -> ReadRuns:
    sources = {each for each in transforms_before(elements) if isinstance(each, ReadRuns)}
    if len(sources) != 1:
        raise InputError(f"slamline's transforms must follow one ReadRuns, not {len(sources)}")
    return sources.pop()
