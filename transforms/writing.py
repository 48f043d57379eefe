"""The steps that store results and tables. Only `slamline process` has them, under its lease."""

from collections.abc import Iterator
from typing import Any

import apache_beam as beam

from slamline.processing import steps
from slamline.processing.job import Job, Partition, RunBatch
from slamline.transforms.reading import job_behind


class WriteRunTables(beam.PTransform):  # type: ignore[type-arg]
    """Reads each channel once for the stages before it. Tells the gauges that await it."""

    def expand(self, runs: Any) -> Any:
        planned = job_behind(runs)
        assert planned.workload
        files = planned.for_each(runs, _analyse_runs)
        return planned.when_ready(files, planned.workload.trial_partitions, _write_run_tables)


class WriteCraftTables(beam.PTransform):  # type: ignore[type-arg]
    def expand(self, files: Any) -> Any:
        planned = job_behind(files)
        assert planned.workload
        return planned.when_ready(files, planned.workload.craft_partitions, _write_craft_tables)


def _analyse_runs(job: Job, batch: RunBatch) -> Iterator[Any]:
    yield batch.partition, steps.analyse_runs(job, batch)


def _write_run_tables(job: Job, partition: Partition, files: list[str]) -> Iterator[Any]:
    steps.write_run_tables(job, partition, files)
    return ((gauge, partition.name) for gauge in partition.awaited_by)


def _write_craft_tables(job: Job, partition: Partition, files: list[str]) -> Iterator[Any]:
    yield steps.write_craft_tables(job, partition, files).key
