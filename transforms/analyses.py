"""The analyses, as steps of a pipeline.

A step adds its stages to the runs that pass through it. The samples are read where rows are first
needed, once for all the stages so far, so they never travel between steps.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import apache_beam as beam

from slamline.common.errors import InputError, suggest
from slamline.processing import unstored
from slamline.processing.job import Job, RunBatch
from slamline.processing.stage_graph import StageGraph, lineage
from slamline.schemas.tables.catalog import PROBLEMS, RESULTS
from slamline.stages.stage import Stage
from slamline.transforms.reading import job_behind, revisions_behind, transforms_before
from slamline.transforms.work import store_predictions

Row = dict[str, Any]


class RunStages(beam.PTransform):  # type: ignore[type-arg]
    """Any stages that analyse single runs, such as a plug-in's, with the stages that they need.

    The input is runs, from `ReadRuns` or a step with `table=None`. It may also be rows that have
    a `trial_id`, `run_id` and `channel`; those channels are then read again.

    Args:
        names: The stages, as a method file's `[stages]` section names them.
        table: The table whose rows to give, as dicts with the columns and units that it has in
            SQL: one of these stages' tables, `problems` or `results`. None passes the runs on.

    Example:
        pipeline | ReadRuns(archive) | RunStages("impacts", table="drop_tests")
    """

    def __init__(self, *names: str, table: str | None = None) -> None:
        super().__init__()
        self._names, self._table = names, table

    def _stages(self, graph: StageGraph) -> list[Stage]:
        return [stage for stage in graph.run_stages if stage.name in self._names]

    def expand(self, elements: Any) -> Any:
        planned = job_behind(elements)
        graph = planned.job.graph
        _require(self._names, graph.declared_run_stages, "there is no stage of single runs called")
        runs = _with_stages(elements, graph, self._stages(graph))
        if self._table is None:
            return runs
        _require_table(self._table, self._stages(graph))
        return planned.for_each(runs, partial(_run_rows, self._table))


class Decompose(RunStages):
    """Divide each acceleration into rigid-body motion and vibration, by the method's low-pass.

    Args:
        table: None passes the runs on. `decomposition`, `spectra` or `vibration_stats` gives rows.

    Example:
        pipeline | ReadRuns(archive) | Decompose(table="spectra")
    """

    def __init__(self, *, table: str | None = None) -> None:
        super().__init__("decomposition", "spectrum", "vibration", table=table)


class PeakStatistics(RunStages):
    """Count the peaks of the rigid-body acceleration, and give RMS, maximum and A1/N, in g.

    Args:
        table: `peak_stats` gives a dict for each run and channel, and `peaks` one for each peak.
            None passes the runs on.

    Example:
        pipeline | ReadRuns(archive) | Decompose() | PeakStatistics() | beam.Map(print)
    """

    def __init__(self, *, table: str | None = "peak_stats") -> None:
        super().__init__("peaks", table=table)


class RemainingStages(RunStages):
    """All the run stages of the method, so that a new one needs no edit to the pipeline."""

    def _stages(self, graph: StageGraph) -> list[Stage]:
        return list(graph.run_stages)


class PredictExtremes(beam.PTransform):  # type: ignore[type-arg]
    """Predict each gauge's largest load in a service life, in g, from all its craft's runs.

    The input is runs or rows, as for `RunStages`. Filter rows first to choose the runs.

    Args:
        table: The table whose rows to give, as dicts: `long_term`, or another table of the
            long-term stages, such as `exceedance_curves`, or `problems`.

    Example:
        pipeline | ReadRuns(archive) | Decompose() | PeakStatistics(table=None) | PredictExtremes()
    """

    def __init__(self, *, table: str | None = "long_term") -> None:
        super().__init__()
        self._table = table

    def expand(self, elements: Any) -> Any:
        planned = job_behind(elements)
        if planned.workload:
            return planned.when_ready(elements, planned.workload.gauge_groups, store_predictions)
        graph, table = planned.job.graph, str(self._table)
        _require_table(table, graph.craft_stages)
        filling = [s for s in graph.craft_stages if table in (each.name for each in s.tables)]
        stages: list[Stage] = [*(filling or graph.craft_stages)]
        by_gauge = planned.for_each(_with_stages(elements, graph, stages), _by_gauge)
        predict = partial(_craft_rows, planned.job, table, [stage.name for stage in stages])
        return by_gauge | "ByGauge" >> beam.GroupByKey() | "Predict" >> beam.FlatMap(predict)


def _with_stages(elements: Any, graph: StageGraph, stages: Iterable[Stage]) -> Any:
    """The gauge checks always run, since they decide `fit_for_use`."""
    steps_before = (each for each in transforms_before(elements) if isinstance(each, RunStages))
    if (last := next(steps_before, None)) and last._table:
        channels = elements | "NameChannels" >> beam.Map(_run_of, revisions_behind(elements))
        select = partial(_select_channels, job_behind(elements).job)
        elements = channels | "ByRun" >> beam.GroupByKey() | "Select" >> beam.Map(select)
    needed = [each.name for stage in (*graph.gates, *stages) for each in lineage(stage)]
    return elements | "AddStages" >> beam.Map(_adding, needed)


def _adding(batch: Any, stages: list[str]) -> Any:
    if not isinstance(batch, RunBatch):
        raise InputError(f"expected a run from ReadRuns, or a row of one, not {batch!r}")
    return batch.adding(stages)


def _run_of(row: Any, revisions: Mapping[str, str]) -> tuple[tuple[str, str], str]:
    try:
        return (revisions[row["trial_id"]], row["run_id"]), row["channel"]
    except (KeyError, TypeError):
        message = f"this row does not name a trial_id, run_id and channel of the archive: {row!r}"
        raise InputError(message) from None


def _select_channels(job: Job, grouped: Any) -> RunBatch:
    (revision, run_id), channels = grouped
    return unstored.select_channels(job, revision, run_id, set(channels))


def _run_rows(table: str, job: Job, batch: RunBatch) -> list[Row]:
    return _rows(unstored.run_tables(job, batch).tables, table)


def _by_gauge(job: Job, batch: RunBatch) -> Iterator[tuple[str, Any]]:
    run = unstored.run_tables(job, batch)
    return ((gauge.key, (gauge, run.of_channel(gauge.channel))) for gauge in run.gauges)


def _craft_rows(job: Job, table: str, stages: list[str], grouped: Any) -> list[Row]:
    gauges, runs = zip(*grouped[1], strict=True)
    return _rows(unstored.craft_tables(job, gauges[0], runs, stages), table)


def _rows(tables: Mapping[str, Any], table: str) -> list[Row]:
    return tables[table].to_pylist() if table in tables else []


def _require_table(table: str, stages: Iterable[Stage]) -> None:
    names = [each.name for stage in stages for each in stage.tables]
    _require(
        [table], [*names, PROBLEMS.name, RESULTS.name], "under this method the step has no table"
    )


def _require(names: Iterable[str], known: Collection[str], fault: str) -> None:
    for name in (name for name in names if name not in known):
        raise InputError(f"{fault} {name!r}{suggest(name, known)}")
