"""One file through the pipeline's own ingest and stages, in an archive that is then thrown away."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Any

from slamline.archive.archive import Archive
from slamline.archive.trials import load_trial
from slamline.ingest.single_file import FileRequest, ingest_file
from slamline.processing.job import Job
from slamline.processing.stage_graph import StageGraph
from slamline.processing.unstored import list_runs, run_tables
from slamline.schemas.findings import Finding
from slamline.schemas.method import DEFAULT_METHOD, Method

_Row = dict[str, Any]

_TABLES = ("peak_stats", "problems", "results")
_LEFT_OUT = ("craft_id", "origin", "result_key")


@dataclass(frozen=True)
class FileAnalysis:
    """`statistics` are rows of `peak_stats`. With none, `archive` may have nothing published."""

    archive: Archive
    statistics: list[_Row]
    findings: tuple[Finding, ...]


@contextmanager
def analyzed(
    request: FileRequest, method: Method, published: Sequence[str] = ()
) -> Iterator[FileAnalysis]:
    """Run the peaks, the spectrum and the quality check. The archive lasts the block.

    With `published` stages, run those instead and keep their tables in the archive.
    """
    with tempfile.TemporaryDirectory(prefix="slamline-") as folder:
        archive = Archive.open(folder, create=True)
        findings = ingest_file(archive, request)
        if any(finding.severity == "error" for finding in findings):
            yield FileAnalysis(archive, [], findings)
            return
        (revision,) = (entry.current.id for entry in archive.catalog().trials.values())
        stages = {"only": published or ("peaks", "spectrum")}
        method = Method(DEFAULT_METHOD, {**method.changes, "stages": stages})
        rows = _published(archive, method) if published else _in_memory(archive, method, revision)
        statistics = _statistics(archive, revision, rows["peak_stats"])
        yield FileAnalysis(archive, statistics, (*findings, *_findings(rows)))


def _in_memory(archive: Archive, method: Method, revision: str) -> dict[str, list[_Row]]:
    graph = StageGraph(method)
    job = Job.of(None, archive, graph)
    (batch,) = list_runs(job, [revision])
    tables = run_tables(job, batch.adding(stage.name for stage in graph.run_stages)).tables
    return {name: tables[name].to_pylist() if name in tables else [] for name in _TABLES}


def _published(archive: Archive, method: Method) -> dict[str, list[_Row]]:
    from slamline.fleet.connection import connect, fetch_rows
    from slamline.processing.process import process

    process(archive, method)
    with connect(archive.location) as connection:
        return {name: fetch_rows(connection, f"FROM {name}") for name in _TABLES}


def _statistics(archive: Archive, revision: str, rows: Sequence[_Row]) -> list[_Row]:
    (run,) = load_trial(archive, revision).runs
    return [
        {name: value for name, value in row.items() if name not in _LEFT_OUT}
        | {"sample_rate_hz": run.channels[row["channel"]].source.rate_hz}
        for row in sorted(rows, key=lambda row: row["channel"])
    ]


def _findings(rows: Mapping[str, Sequence[_Row]]) -> Iterator[Finding]:
    """Those of the stages, and then each channel that was skipped."""
    problems = (p for p in rows["problems"] if p["stage"] != "ingest" and p["channel"] is not None)
    for problem in sorted(problems, key=lambda row: (row["channel"], row["code"])):
        yield Finding(*(problem[field.name] for field in fields(Finding)))
    first = (result for result in rows["results"] if result["stage"] == "decomposition")
    for result in sorted(first, key=lambda row: row["channel"]):
        if result["status"] == "skipped":
            yield Finding("warning", "not_analyzed", result["reason"], channel=result["channel"])
