"""What a worker does with one element. It imports no Beam, so a local process starts sooner."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

from slamline.archive.stores.locations import open_store
from slamline.common.errors import StorageError
from slamline.processing import steps
from slamline.processing.job import GaugeGroup, Job, Partition, RunBatch

Step = Callable[..., Iterable[Any]]


def on_worker(step: Step, job: Job, element: Any) -> list[Any]:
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


def with_inputs(step: Step, job: Job, grouped: tuple[str, Iterable[Any]]) -> Iterable[Any]:
    # A runner may deliver an element twice, and counting it twice would double its rows.
    values = {repr(value): value for value in grouped[1]}.values()
    item = next(value for value in values if isinstance(value, Partition | GaugeGroup))
    return step(job, item, [value for value in values if value is not item])


def analyse_runs(job: Job, batch: RunBatch) -> Iterator[Any]:
    yield batch.partition, steps.analyse_runs(job, batch)


def write_run_tables(job: Job, partition: Partition, files: list[str]) -> Iterator[Any]:
    steps.write_run_tables(job, partition, files)
    return ((gauge, partition.name) for gauge in partition.awaited_by)


def store_predictions(job: Job, group: GaugeGroup, _awaited: list[Any]) -> Iterator[Any]:
    yield group.partition, steps.analyse_craft(job, group)


def write_craft_tables(job: Job, partition: Partition, files: list[str]) -> Iterator[Any]:
    yield steps.write_craft_tables(job, partition, files).key
