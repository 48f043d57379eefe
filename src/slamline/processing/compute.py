"""Running stages. A stage that fails becomes a result that says so."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import pyarrow as pa
import pyarrow.compute as pc

from slamline.archive.archive import damaged_object
from slamline.archive.results import Result
from slamline.archive.stores.store import Store
from slamline.common.errors import NotApplicableError, StorageError
from slamline.common.threads import stop_if_asked
from slamline.processing.job import Job, RunBatch
from slamline.processing.planned_results import (
    Gauge,
    PlannedCraftResult,
    PlannedRunResult,
    results_of_run,
)
from slamline.processing.stage_graph import lineage
from slamline.schemas.findings import Finding
from slamline.schemas.records.source import Source
from slamline.schemas.records.trial import TrialRecord
from slamline.schemas.table import Output, Table
from slamline.schemas.tables.catalog import RESULTS
from slamline.stages.inputs.record import Record
from slamline.stages.stage import CraftStage, CraftWork, Stage, Work

_log = logging.getLogger(__name__)


def compute_runs(job: Job, trial: TrialRecord, batch: RunBatch) -> dict[str, Result]:
    """A batch's results, by key. Each channel is read once for all its stages."""
    graph = job.graph
    results: dict[str, Result] = {}
    for run in (run for run in trial.runs if run.id in batch.keys):
        planned = {each.key: each for each in results_of_run(graph, trial, run)}
        lacking = (planned[key] for key in dict.fromkeys(batch.keys[run.id]) if key not in results)
        wanted = [each for each in lacking if each.stage.name in batch.stages]
        for each, records in _with_records(job.archive.store, wanted):
            stage, task = each.stage, each.task
            companions = {role: records[source] for role, source in task.companions.items()}
            work = Work(graph.sections_of(stage), records[task.source], companions, task.facts)
            results[each.key] = _attempt(job, each.key, stage, partial(stage.compute, work))
    return results


def _with_records(
    store: Store, planned: Sequence[PlannedRunResult]
) -> Iterator[tuple[PlannedRunResult, Mapping[Source, Record]]]:
    """A channel is opened for the first task that reads it, and let go after the last."""
    last_use = {source: each for each in planned for source in each.task.sources}
    records: dict[Source, Record] = {}
    for each in planned:
        unopened = (source for source in each.task.sources if source not in records)
        records |= {source: Record(store, source, stop_if_asked) for source in unopened}
        yield each, records
        records = {s: record for s, record in records.items() if last_use[s] is not each}


def compute_craft(
    job: Job,
    planned: Iterable[PlannedCraftResult],
    trials: Mapping[str, TrialRecord],
    pieces_of: Callable[[Table], Iterable[pa.Table]],
) -> Iterator[tuple[PlannedCraftResult, Result]]:
    """`pieces_of` gives the rows that the run stages put in a table, among others."""
    graph = job.graph
    rows_of = cache(lambda gauge, table: _rows_of_gauge(gauge, table, pieces_of(table)))
    for each in planned:
        inputs = lineage(each.stage)[:-1]
        work = CraftWork(
            graph.sections_of(each.stage),
            each.gauge.channel,
            sorted((trials[revision] for revision in each.revisions), key=lambda trial: trial.id),
            {table: rows_of(each.gauge, table) for stage in inputs for table in stage.tables},
        )
        result = _attempt(job, each.key, each.stage, partial(_counting_once, each.stage, work))
        needed = {stage.name for stage in (*inputs, *graph.gates)}
        failed = rows_of(each.gauge, RESULTS).filter(pc.field("status") == "failed")["stage"]
        yield each, _as_incomplete(result) if needed.intersection(failed.to_pylist()) else result


def _counting_once(stage: CraftStage, work: CraftWork) -> Output:
    """A stage may use unfit runs, or warn that they are missing, so it never sees a duplicate."""
    copies = {
        (t.id, run) for t in work.trials for run, name in t.duplicates if name == work.channel
    }
    if not copies:
        return stage.compute(work)

    def own_runs(trial: TrialRecord) -> TrialRecord:
        runs = tuple(run for run in trial.runs if (trial.id, run.id) not in copies)
        return trial.model_copy(update={"runs": runs})

    def own_rows(rows: pa.Table) -> pa.Table:
        for trial_id in {trial_id for trial_id, _ in copies}:
            of_runs = pc.field("run_id").isin([run for own, run in copies if own == trial_id])
            rows = rows.filter(~((pc.field("trial_id") == trial_id) & of_runs))
        return rows

    trials = [trial for trial in map(own_runs, work.trials) if trial.runs]
    work = replace(work, trials=trials, tables={t: own_rows(r) for t, r in work.tables.items()})
    if not any(work.runs()):
        raise NotApplicableError("every run repeats a recording of another trial")
    return stage.compute(work)


def _rows_of_gauge(gauge: Gauge, table: Table, pieces: Iterable[pa.Table]) -> pa.Table:
    wanted = (
        (pc.field("craft_id") == gauge.craft_id)
        & (pc.field("channel") == gauge.channel)
        & (pc.field("origin") == gauge.origin)
    )
    found = [piece.filter(wanted).cast(table.schema) for piece in pieces]
    # The order must not depend on how the trials fell into partitions.
    return pa.concat_tables([table.schema.empty_table(), *found]).sort_by("trial_id")


def _as_incomplete(result: Result) -> Result:
    message = "some runs failed in an earlier stage and are missing from this result"
    finding = Finding("warning", "incomplete_input", message, unfit=True)
    return replace(result, findings=[*result.findings, finding], reusable=False)


def _attempt(job: Job, key: str, stage: Stage, compute: Callable[[], Output]) -> Result:
    stop_if_asked()
    try:
        output = compute()
        rows = dict(_declared_rows(stage, output))
        return Result(key, stage.name, "done", findings=output.findings, rows=rows)
    except NotApplicableError as error:
        return Result(key, stage.name, "skipped", str(error))
    except StorageError as error:
        if (name := damaged_object(error)) in job.lost:
            message = f"{name} is damaged and could not be rebuilt; ingest its trial again"
            return _failure(key, stage, "signal_damaged", message)
        # The fault is the store's, not this item's, and would spoil the rest of the batch too.
        raise
    except Exception as error:
        _log.info("stage %s failed", stage.name, exc_info=True)
        return _failure(key, stage, "stage_failed", f"{stage.name} failed: {error!r}")


def _declared_rows(stage: Stage, output: Output) -> Iterator[tuple[str, pa.RecordBatch]]:
    for table, rows in output.rows.items():
        if table not in stage.tables:
            raise KeyError(f"{stage.name} does not declare the table {table.name}")
        yield table.name, table.build(rows)


def _failure(key: str, stage: Stage, code: str, message: str) -> Result:
    finding = Finding("error", code, message, unfit=True)
    return Result(key, stage.name, "failed", message, [finding], reusable=False)
