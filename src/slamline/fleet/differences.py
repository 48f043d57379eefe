"""What differs in how two snapshots were made: settings, code, libraries and trials."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from slamline.archive.archive import Archive
from slamline.archive.trials import load_trial
from slamline.schemas.records.snapshot import Snapshot
from slamline.schemas.records.trial import RunChannel, RunRecord, TrialRecord

# What changed, and its value before and after.
_Change = tuple[str, str | None, str | None]

_RUNS_NAMED = 3


@dataclass(frozen=True)
class Difference:
    """A setting, a stage's code, a plug-in's table, a library, or `what` in a trial."""

    kind: str
    name: str
    before: str | None
    after: str | None
    what: str | None = None


def differences(archive: Archive, before: Snapshot, after: Snapshot) -> Iterator[Difference]:
    def described(snapshot: Snapshot) -> dict[str, Mapping[str, str]]:
        return {
            "setting": dict(_flattened(snapshot.settings)),
            "code": {name: stage.code[:8] for name, stage in snapshot.stages.items()},
            "table": {
                name: ", ".join(column for column, _, _ in table.columns)
                for each in snapshot.partitions.values()
                for name, table in each.plugin_tables.items()
            },
            "library": snapshot.versions,
        }

    for (kind, old), new in zip(described(before).items(), described(after).values(), strict=True):
        yield from (Difference(kind, *change) for change in _changes(old, new))
    for name, was, now in _changes(before.trials, after.trials):
        if (before.partial and not was) or (after.partial and not now):
            continue
        trials = (load_trial(archive, revision) if revision else None for revision in (was, now))
        yield from (Difference("trial", name, a, b, what) for what, a, b in _trial_changes(*trials))
    yield from _reasons(archive, before, after)


def _reasons(archive: Archive, before: Snapshot, after: Snapshot) -> Iterator[Difference]:
    """Why slamline itself revised a trial, between the two snapshots."""
    first, last = sorted((before.created_at, after.created_at))
    for name, entry in sorted(archive.catalog().trials.items()):
        if before.trials.get(name) != after.trials.get(name):
            between = (r.reason for r in entry.revisions if first < r.ingested_at <= last)
            for reason in dict.fromkeys(filter(None, between)):
                yield Difference("revision", name, None, reason)


def _trial_changes(old: TrialRecord | None, new: TrialRecord | None) -> list[_Change]:
    if not (old and new):
        before, after = (f"{len(trial.runs)} run(s)" if trial else None for trial in (old, new))
        return [("withdrawn" if old else "added", before, after)]
    found = [*_changes(_of_trial(old), _of_trial(new)), *_run_changes(old, new)]
    # A file's change is told by its effect, if it has one.
    files: list[_Change] = [
        (f"file {name}", *_fate(a, b)) for name, a, b in _changes(old.files, new.files)
    ]
    return found or files or [("messages from ingest, or the order of runs", *_fate(old, new))]


def _fate(before: object, after: object) -> tuple[str | None, str]:
    return None, "added" if not before else "changed" if after else "removed"


def _of_trial(trial: TrialRecord) -> dict[str, str]:
    own = trial.model_dump(mode="json", exclude={"files", "runs", "findings"})
    counts = Counter(f"count of {finding.code}" for finding in trial.findings)
    return dict(_flattened(own | counts))


def _run_changes(old: TrialRecord, new: TrialRecord) -> Iterator[_Change]:
    """A change that several runs share, such as a gain's, is given once."""
    was, now = ({run.id: run for run in trial.runs} for trial in (old, new))
    edited = {file for file, _, _ in _changes(old.files, new.files)}
    runs_of: dict[_Change, list[str]] = defaultdict(list)
    for name in was | now:
        a, b = was.get(name), now.get(name)
        for change in _changes_in_run(a, b, edited) if a and b else [("", *_fate(a, b))]:
            runs_of[change].append(name)
    for (what, before, after), runs in runs_of.items():
        yield ", ".join(filter(None, (_named(runs, len(was | now)), what))), before, after


def _named(runs: list[str], n_in_trial: int) -> str:
    if len(runs) == 1:
        return f"run {runs[0]}"
    more = f" and {len(runs) - _RUNS_NAMED} more" if len(runs) > _RUNS_NAMED else ""
    return "every run" if len(runs) == n_in_trial else f"runs {', '.join(runs[:_RUNS_NAMED])}{more}"


def _changes_in_run(old: RunRecord, new: RunRecord, edited: set[str]) -> Iterator[_Change]:
    yield from _changes(_of_run(old), _of_run(new))
    for name in old.channels | new.channels:
        if (a := old.channels.get(name)) and (b := new.channels.get(name)):
            for what, before, after in _channel_changes(a, b, edited):
                yield f"channel {name}: {what}", before, after
        else:
            yield f"channel {name}", *_fate(a, name in new.channels)


def _of_run(run: RunRecord) -> dict[str, str]:
    own = run.model_dump(mode="json", exclude={"channels"})
    return dict(_flattened(own.pop("conditions") | own))


def _channel_changes(old: RunChannel, new: RunChannel, edited: set[str]) -> list[_Change]:
    found = list(_changes(_of_channel(old), _of_channel(new)))
    if old.source.signal != new.source.signal:
        is_same_file = old.files == new.files and edited.isdisjoint(new.files)
        cause = "read differently from the same file" if is_same_file else "from a changed file"
        found.append(("samples", None, cause))
    elif not found and old.source != new.source:
        found.append(("sample times or levelling", None, "changed"))
    return found


def _of_channel(channel: RunChannel) -> dict[str, str]:
    source = channel.source
    own = channel.model_dump(mode="json", exclude={"source", "files"})
    own |= source.as_recorded.model_dump(mode="json", exclude={"signal", "segments"})
    timing = {
        "file": ", ".join(channel.files),
        "start_s": source.segments[0].start_s,
        "duration_s": source.duration_s,
        "sample_rate_hz": source.rate_hz,
        "n_segments": len(source.segments),
        "levelled": bool(source.levelled_from),
    }
    return dict(_flattened(own | timing))


def _changes(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[_Change]:
    for name in sorted(old.keys() | new.keys()):
        if old.get(name) != new.get(name):
            yield name, old.get(name), new.get(name)


def _flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, float):
            yield prefix + name, f"{value:.10g}"
        elif value is not None:
            yield prefix + name, value if isinstance(value, str) else json.dumps(value)
