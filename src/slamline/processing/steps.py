"""The four steps of a job that stores its work, and the simplest runner of them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import pyarrow as pa

from slamline.archive.results import Result, load_results, save_results
from slamline.archive.tables import load_table, save_table
from slamline.archive.trials import load_trial, load_trials
from slamline.common.keys import digest
from slamline.processing.catalog_rows import craft_rows, trial_rows
from slamline.processing.compute import compute_craft, compute_runs
from slamline.processing.job import GaugeGroup, Job, Partition, RunBatch, Workload
from slamline.processing.planned_results import results_of_craft, results_of_trial
from slamline.processing.table_builder import TableBuilder
from slamline.schemas.records.snapshot import PartitionTables
from slamline.schemas.settings.categories import CategorySettings
from slamline.schemas.table import Table
from slamline.schemas.tables.catalog import CRAFT

# Does a workload's steps in order, and returns when all are done.
Runner = Callable[[Job, Workload], None]


def analyse_runs(job: Job, batch: RunBatch) -> str:
    """Compute a batch's results, and return the name of their file."""
    results = compute_runs(job, load_trial(job.archive, batch.revision), batch)
    file = save_results(job.archive, list(results.values()))
    job.mark_done(digest(batch.revision, dict(batch.keys)))
    return file


def write_run_tables(job: Job, partition: Partition, new_files: list[str]) -> PartitionTables:
    graph, trials = job.graph, load_trials(job.archive, partition.revisions)
    planned = {revision: results_of_trial(graph, trial) for revision, trial in trials.items()}
    keys = {each.key for of_trial in planned.values() for each in of_trial}
    results, builder = _load(job, partition, new_files, keys), TableBuilder()
    for revision, trial in trials.items():
        for table, row in trial_rows(revision, trial, graph.method[CategorySettings]):
            builder.add_row(table, row)
        builder.add_run_results(trial, planned[revision], results)
        builder.add_inapplicable(trial, planned[revision], graph.run_stages)
    return _save(job, partition, new_files, builder)


def analyse_craft(job: Job, group: GaugeGroup) -> str:
    """Compute the craft stages of one craft's channel, and return the name of their file."""
    archive, partitions = job.archive, job.inputs_of(group)

    def pieces_of(table: Table) -> Iterator[pa.Table]:
        files = (each.tables[table.name] for each in partitions if table.name in each.tables)
        return (load_table(archive, file) for file in files)

    trials = load_trials(archive, group.revisions)
    planned = (each for each in results_of_craft(job.graph, trials) if each.key in group.keys)
    results = [result for _, result in compute_craft(job, planned, trials, pieces_of)]
    file = save_results(archive, results)
    job.mark_done(digest(group.gauge))
    return file


def write_craft_tables(job: Job, partition: Partition, new_files: list[str]) -> PartitionTables:
    graph, trials = job.graph, load_trials(job.archive, partition.revisions)
    planned, builder = results_of_craft(graph, trials), TableBuilder()
    results = _load(job, partition, new_files, {each.key for each in planned})
    for row in craft_rows(trials.values(), graph.method[CategorySettings]):
        builder.add_row(CRAFT, row)
    builder.add_craft_results((each, results[each.key]) for each in planned)
    return _save(job, partition, new_files, builder)


def run_serially(job: Job, workload: Workload) -> None:
    """The runner for one file or a few, where starting Beam would take longer than the work."""
    files, stages = defaultdict(list), [stage.name for stage in job.graph.run_stages]
    for batch in workload.batches:
        files[batch.partition].append(analyse_runs(job, batch.adding(stages)))
    for partition in workload.trial_partitions:
        write_run_tables(job, partition, files[partition.name])
    for group in workload.gauge_groups:
        files[group.partition].append(analyse_craft(job, group))
    for partition in workload.craft_partitions:
        write_craft_tables(job, partition, files[partition.name])


def _load(
    job: Job, partition: Partition, new_files: Iterable[str], keys: set[str]
) -> dict[str, Result]:
    archive, found = job.archive, dict[str, Result]()
    for file in sorted(new_files):
        found.update((result.key, result) for result in load_results(archive, file, keys))
    for file in partition.result_files:
        found.update((r.key, r) for r in load_results(archive, file, keys) if r.reusable)
    return found


def _save(
    job: Job, partition: Partition, new_files: Iterable[str], builder: TableBuilder
) -> PartitionTables:
    archive = job.archive
    files = {name: save_table(archive, rows) for name, rows in builder.tables()}
    written = PartitionTables(
        key=partition.key,
        tables=dict(sorted(files.items())),
        result_files=tuple(sorted({*partition.result_files, *new_files})),
        n_results=len(builder.results),
        n_failed=sum(result.status == "failed" for result in builder.results),
        reusable=all(result.reusable for result in builder.results),
    )
    job.mark_done(partition.name, written)
    return written
