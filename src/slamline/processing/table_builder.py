"""Turning results into the rows that are served: with their ids, and whether they are fit."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from slamline.archive.results import Result
from slamline.processing.catalog_rows import Row, problem_row
from slamline.processing.planned_results import Ids, PlannedCraftResult, PlannedRunResult
from slamline.processing.stage_graph import lineage
from slamline.schemas.findings import Finding
from slamline.schemas.records.trial import TrialRecord
from slamline.schemas.table import Table
from slamline.schemas.tables.catalog import PROBLEMS, RESULTS
from slamline.stages.stage import RunStage, Stage


class _Labelled(NamedTuple):
    rows: pa.RecordBatch
    labels: Row


class TableBuilder:
    def __init__(self) -> None:
        self._plain: dict[Table, list[Row]] = defaultdict(list)
        self._labelled: dict[Table, list[_Labelled]] = defaultdict(list)
        self.results: list[Result] = []

    def add_row(self, table: Table, row: Row) -> None:
        self._plain[table].append(row)

    def add_run_results(
        self, trial: TrialRecord, planned: Sequence[PlannedRunResult], results: Mapping[str, Result]
    ) -> None:
        on_signal = _findings_on_signals(trial, planned, results)
        of_stage = {(each.ids, each.stage.name): results[each.key].findings for each in planned}
        for each in planned:
            findings = [
                *(f for signal in each.task.signals for f in on_signal[each.ids.run_id, signal]),
                *(f for s in lineage(each.stage) for f in of_stage.get((each.ids, s.name), ())),
            ]
            self._add_result(each.ids, each.stage, results[each.key], findings)

    def add_inapplicable(
        self, trial: TrialRecord, planned: Iterable[PlannedRunResult], stages: Sequence[RunStage]
    ) -> None:
        """A row of `results` for each channel that a stage has no task for, to say why."""
        present = {(each.ids, each.stage) for each in planned}
        for run in trial.runs:
            for channel in run.channels:
                ids = Ids(trial.craft.id, trial.id, run.id, channel, trial.origin_of(run))
                for stage in (stage for stage in stages if (ids, stage) not in present):
                    outcome = {"status": "skipped", "reason": f"applies to {stage.applies_to}"}
                    self.add_row(RESULTS, {**ids._asdict(), "stage": stage.name, **outcome})

    def add_craft_results(self, results: Iterable[tuple[PlannedCraftResult, Result]]) -> None:
        for each, result in results:
            self._add_result(each.ids, each.stage, result, result.findings)

    def _add_result(
        self, ids: Ids, stage: Stage, result: Result, findings: Sequence[Finding]
    ) -> None:
        """`findings` are all that bear on the result, from whatever stage."""
        codes, fit_for_use = {f.code for f in findings}, not any(f.unfit for f in findings)
        self.results.append(result)
        labels = {**ids._asdict(), "result_key": result.key}
        outcome = {"stage": stage.name, "status": result.status, "reason": result.reason}
        self.add_row(RESULTS, {**labels, **outcome})
        for finding in result.findings:
            self.add_row(PROBLEMS, problem_row(ids, stage.name, finding))
        for table in (table for table in stage.tables if table.name in result.rows):
            marks = {column.name: code in codes for column, code in table.marks.items()}
            all_labels = {**labels, **marks, "fit_for_use": fit_for_use}
            self._labelled[table].append(_Labelled(result.rows[table.name], all_labels))

    def tables(self) -> Iterator[tuple[str, pa.Table]]:
        """Those that have rows, by name."""
        for table, rows in self._plain.items():
            yield table.name, pa.Table.from_batches([table.build(rows)])
        for table, pieces in self._labelled.items():
            yield table.name, _served(table, pieces)


def _findings_on_signals(
    trial: TrialRecord, planned: Iterable[PlannedRunResult], results: Mapping[str, Result]
) -> dict[tuple[str | None, str], list[Finding]]:
    """What ingest and the gates found, by run and signal. It bears on whatever reads the signal."""
    found: dict[tuple[str | None, str], list[Finding]] = defaultdict(list)
    for run in trial.runs:
        of_run = [finding for finding in trial.findings if finding.run_id in (None, run.id)]
        for name, channel in run.channels.items():
            found[run.id, channel.source.signal] += (
                finding
                for finding in of_run
                if finding.channel in (None, name)
                and (finding.run_id or finding.file in (None, *channel.files))
            )
    runs = {run.id: run for run in trial.runs}
    for each in (each for each in planned if each.stage.gate):
        sources = [each.task.source]
        if each.stage.whole_run:
            sources = [channel.source for channel in runs[str(each.ids.run_id)].channels.values()]
        for source in sources:
            found[each.ids.run_id, source.signal] += results[each.key].findings
    return found


def _served(table: Table, pieces: list[_Labelled]) -> pa.Table:
    own = pa.Table.from_batches([piece.rows for piece in pieces]).combine_chunks()
    owners = pa.array(np.repeat(np.arange(len(pieces)), [len(piece.rows) for piece in pieces]))
    columns = [
        own[field.name]
        if field.name in own.column_names
        else pa.array([piece.labels[field.name] for piece in pieces], field.type).take(owners)
        for field in table.schema
    ]
    return pa.Table.from_arrays(columns, schema=table.schema)
