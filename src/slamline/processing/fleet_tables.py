"""The tables that concern the whole fleet: its fits, its stages and its refused trials."""

import json
import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib.metadata import version

import pyarrow as pa

from slamline.archive.archive import Archive
from slamline.archive.tables import save_table
from slamline.common.errors import StorageError
from slamline.fleet.connection import connect_partitions
from slamline.processing.catalog_rows import Row, problem_row
from slamline.processing.planned_results import Ids
from slamline.processing.stage_graph import StageGraph
from slamline.schemas.findings import Finding
from slamline.schemas.records.catalog import Catalog
from slamline.schemas.records.snapshot import PartitionTables
from slamline.schemas.tables.catalog import PROBLEMS, STAGES

FLEET = "fleet"

_log = logging.getLogger(__name__)


def build_fleet_tables(
    archive: Archive,
    graph: StageGraph,
    catalog: Catalog,
    partitions: Iterable[PartitionTables],
    key: str,
    partial: bool,
) -> PartitionTables:
    problems = list(_refusal_rows(catalog))
    if partial:
        message = "this snapshot holds only some of the archive's trials, and no fleet equations"
        problems.append(problem_row(Ids(), "process", Finding("info", "partial_snapshot", message)))
    for name, message in graph.broken_plugins.items():
        problems.append(problem_row(Ids(), name, Finding("error", "plugin_broken", message)))
    batches = {STAGES: STAGES.build(list(_stage_rows(graph)))}
    n_failed = len(graph.broken_plugins)
    with connect_partitions(archive, partitions) as connection:
        for fit in (fit for fit in graph.fits if not (partial and fit.needs_whole_fleet)):
            try:
                output = fit.compute(connection, graph.method)
                batches.update({table: table.build(rows) for table, rows in output.rows.items()})
                findings = output.findings
            except StorageError:
                raise
            except Exception as error:
                _log.info("fit %s failed", fit.name, exc_info=True)
                findings = [Finding("error", "stage_failed", f"{fit.name} failed: {error!r}")]
                n_failed += 1
            problems += (problem_row(Ids(), fit.name, finding) for finding in findings)
    batches[PROBLEMS] = PROBLEMS.build(problems)
    files = {
        table.name: save_table(archive, pa.Table.from_batches([batch]))
        for table, batch in batches.items()
        if len(batch)
    }
    declared = {stage.name: stage.plugin.table for stage in graph.run_stages if stage.plugin}
    return PartitionTables(
        key=key, tables=files, n_failed=n_failed, reusable=not n_failed, plugin_tables=declared
    )


def _refusal_rows(catalog: Catalog) -> Iterator[Row]:
    for delivery, refusal in sorted(catalog.refused.items()):
        for finding in refusal.findings:
            named = replace(finding, message=f"{delivery} was refused: {finding.message}")
            yield problem_row(Ids(trial_id=refusal.trial_id), "ingest", named)


def _stage_rows(graph: StageGraph) -> Iterator[Row]:
    settings, release = graph.method.settings, version("slamline")
    for name, record in graph.records.items():
        yield {
            "stage": name,
            "method": graph.method.name,
            "settings": json.dumps({heading: settings[heading] for heading in record.sections}),
            "code": record.code,
            "slamline_version": release,
        }
