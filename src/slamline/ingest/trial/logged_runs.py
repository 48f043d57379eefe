"""From a run log's rows to the trial's runs: finding their files, and noting those not run."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from slamline.common.errors import InputError
from slamline.ingest.delivery.trial_files import TrialFiles
from slamline.ingest.trial.faults import Findings
from slamline.ingest.trial.logged_files import LoggedFiles
from slamline.readers.logs.run_log import LogRow
from slamline.schemas.findings import Finding, Severity
from slamline.schemas.manifest.trial import MANIFEST_NAME, Manifest, Run
from slamline.schemas.validation import validate


def logged_runs(
    rows: Sequence[LogRow], manifest: Manifest, files: TrialFiles, findings: Findings
) -> list[Run]:
    """The runs to analyse. Each other row becomes a finding."""
    log = manifest.trial.run_log
    finder = LoggedFiles(files, _other_files(manifest, files))
    rows = _with_files(rows, manifest, finder, findings)
    timed = Counter(_recording(row, manifest) for row in rows if _has_window(row))
    has_data = any(_recording(row, manifest) or "reported" in row.run for row in rows)
    runs, noted = [], []
    for row in rows:
        run_id, place = row.run.get("id"), f"{log}, row {row.line}"
        if reason := _why_not_run(row, _recording(row, manifest), timed, has_data):
            noted.append((run_id, reason[0], f"{place} is not analysed: {reason[1]}"))
            continue
        with findings.catching(run_id=run_id, file=log):
            run = validate(Run, row.run, place)
            runs += [] if row.faults else [run]
        findings.extend((Finding("error", f.code, str(f), run_id=run_id) for f in row.faults), log)
    # A run that was tried again often keeps its number.
    ids = {run.id for run in runs}
    for run_id, severity, message in noted:
        own_id = None if run_id in ids else run_id
        findings.add(Finding(severity, "run_aborted", message, run_id=own_id, file=log))
    if len(noted) == len(rows) and not manifest.runs:
        raise InputError(f"{log} has no run that can be analysed", "no_runs")
    return runs


def _other_files(manifest: Manifest, files: TrialFiles) -> set[str]:
    sources, names = manifest.conditions, set()
    for written in (MANIFEST_NAME, manifest.trial.run_log, *sources.buoy, *sources.track):
        with suppress(InputError):
            names.add(files.find(written or ""))
    return names


def _with_files(
    rows: Sequence[LogRow], manifest: Manifest, finder: LoggedFiles, findings: Findings
) -> list[LogRow]:
    has_column = any("file" in row.run for row in rows)
    found, assumed = list[LogRow](), defaultdict(list)
    above: list[str] = []
    for row in rows:
        run, faults = dict(row.run), row.faults
        try:
            if "file" in run:
                above = run["file"] = finder.named(run["file"])
            elif manifest.recording.file:
                # Beside a window, such columns are earlier results, which are computed again.
                if "start" in run or "end" in run:
                    run.pop("reported", None)
            elif "reported" in run or row.aborted:
                pass
            elif above and _has_window(row):
                run["file"] = above
                assumed["the file of the row above"].append(row.line)
            elif not has_column and (own := finder.only(run.get("id", ""))):
                run["file"] = [own]
                assumed["the file that is named after the run"].append(row.line)
        except InputError as error:
            place = f"{manifest.trial.run_log}, row {row.line}"
            faults += (InputError(f"{place}: {error}", error.code),)
            run.pop("file", None)
        found.append(replace(row, run=run, faults=faults))
    for what, lines in assumed.items():
        listed = ", ".join(map(str, lines[:20])) + (", …" if lines[20:] else "")
        message = f"{manifest.trial.run_log}: rows that name no file take {what}: {listed}"
        findings.add(Finding("info", "file_assumed", message, file=manifest.trial.run_log))
    return found


def _recording(row: LogRow, manifest: Manifest) -> tuple[str, ...]:
    names = () if "reported" in row.run else row.run.get("file") or manifest.recording.file
    return tuple(name.casefold().replace("\\", "/") for name in names)


def _has_window(row: LogRow) -> bool:
    return "start" in row.run and "end" in row.run


def _why_not_run(
    row: LogRow, recording: tuple[str, ...], timed: Counter[tuple[str, ...]], has_data: bool
) -> tuple[Severity, str] | None:
    """It is a warning unless the log says that the run was aborted, and gives nothing to read."""
    run = row.run
    if row.aborted:
        is_readable = _has_window(row) or "reported" in run or (recording and not timed[recording])
        advice = "; if it should be, remove that from the log" if is_readable else ""
        return "warning" if is_readable else "info", f"it says {row.aborted!r}{advice}"
    if row.faults or "reported" in run:
        return None
    if _has_window(row):
        return ("warning", "it ends when it starts") if run["start"] == run["end"] else None
    if recording and timed[recording]:
        lacking = " or ".join(edge for edge in ("start", "end") if edge not in run)
        return "warning", f"it has no {lacking}, and other runs share its recording"
    if has_data and not recording:
        return "warning", "it names no file, and gives no results"
    return None
