"""The steps of a job that stores nothing: the rows of a user's own pipeline stay in memory."""

import logging
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from slamline.archive.trials import load_trial, load_trials
from slamline.common.errors import InputError
from slamline.processing.compute import compute_craft, compute_runs
from slamline.processing.job import Job, RunBatch
from slamline.processing.planned_results import Gauge, results_of_craft, results_of_run
from slamline.processing.table_builder import TableBuilder
from slamline.schemas.table import Table

_log = logging.getLogger(__name__)


class RunTables(NamedTuple):
    """The rows of one run, by table. `position` is the run's place in its trial."""

    revision: str
    position: int
    gauges: set[Gauge]
    tables: dict[str, pa.Table]

    def of_channel(self, channel: str) -> "RunTables":
        wanted = pc.field("channel") == channel
        return self._replace(tables={name: t.filter(wanted) for name, t in self.tables.items()})


def list_runs(job: Job, revisions: Iterable[str]) -> Iterator[RunBatch]:
    """A batch for each run."""
    graph = job.graph
    for revision, trial in load_trials(job.archive, revisions).items():
        for run in trial.runs:
            keys = tuple(each.key for each in results_of_run(graph, trial, run))
            yield RunBatch(revision, {run.id: keys})


def select_channels(job: Job, revision: str, run_id: str, channels: Collection[str]) -> RunBatch:
    """A batch for these channels of a run, with the gauge checks of all that they read."""
    trial = load_trial(job.archive, revision)
    if not (run := next((run for run in trial.runs if run.id == run_id), None)):
        raise InputError(f"the trial {trial.id!r} has no run {run_id!r}")
    planned = list(results_of_run(job.graph, trial, run))
    named = [each for each in planned if each.ids.channel in channels]
    read = {source.signal for each in named for source in each.task.sources}
    checks = (each for each in planned if each.stage.gate and each.task.source.signal in read)
    return RunBatch(revision, {run_id: tuple(each.key for each in (*named, *checks))})


def run_tables(job: Job, batch: RunBatch) -> RunTables:
    """For a batch of one run."""
    trial = load_trial(job.archive, batch.revision)
    results = compute_runs(job, trial, batch)
    position, run = next(pair for pair in enumerate(trial.runs) if pair[1].id in batch.keys)
    planned = [each for each in results_of_run(job.graph, trial, run) if each.key in results]
    builder = TableBuilder()
    builder.add_run_results(trial, planned, results)
    gauges = {Gauge(trial.craft.id, each.task.channel, trial.origin) for each in planned}
    return RunTables(batch.revision, position, gauges, _tables(builder, f"{trial.id}, {run.id}"))


def craft_tables(
    job: Job, gauge: Gauge, runs: Iterable[RunTables], stages: Collection[str]
) -> Mapping[str, pa.Table]:
    """The rows that these craft stages make of one gauge's runs."""
    # A runner may deliver a run twice, and in any order.
    by_place = {(run.revision, run.position): run.tables for run in runs}
    trials = load_trials(job.archive, {revision for revision, _ in by_place})

    def pieces_of(table: Table) -> Iterator[pa.Table]:
        return (by_place[p][table.name] for p in sorted(by_place) if table.name in by_place[p])

    planned = results_of_craft(job.graph, trials)
    wanted = (each for each in planned if each.gauge == gauge and each.stage.name in stages)
    builder = TableBuilder()
    builder.add_craft_results(compute_craft(job, wanted, trials, pieces_of))
    return _tables(builder, f"{gauge.craft_id}, {gauge.channel}")


def _tables(builder: TableBuilder, subject: str) -> dict[str, pa.Table]:
    """A failed result has no rows, and the user may not be reading `problems`."""
    for result in (result for result in builder.results if result.status == "failed"):
        _log.error("%s: %s", subject, result.reason)
    return dict(builder.tables())
