"""Whether a snapshot still stands for its archive. Every reader asks, so the answer is cheap."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

from slamline.archive.archive import Archive
from slamline.archive.code_cache import remembered
from slamline.archive.snapshots import find_method, find_snapshot
from slamline.common.command_lines import command_line
from slamline.common.errors import InputError
from slamline.ingest.reader_keys import changed_readers
from slamline.schemas.method import Method
from slamline.schemas.records.snapshot import Snapshot

_NAMES_SHOWN = 3


def snapshot_to_read(
    archive: Archive, method: str | None, snapshot_id: str | None, warn: Callable[[str], object]
) -> Snapshot:
    """Whoever gives an id asks for the past, so only a method's snapshot can be stale."""
    snapshot = find_snapshot(archive, method, snapshot_id)
    for message in cautions(archive, snapshot, as_current=snapshot_id is None):
        warn(message)
    return snapshot


def cautions(archive: Archive, snapshot: Snapshot, as_current: bool) -> Iterator[str]:
    if snapshot.partial:
        yield (
            f"snapshot {snapshot.id} is partial: it holds only {some_of(list(snapshot.trials))}, "
            "and has no fleet equations"
        )
    if as_current and (reasons := "; ".join(reasons_stale(archive, snapshot))):
        remedy = "again" if snapshot.partial else "to update them"
        command = "slamline process" if snapshot.partial else process_command(archive, snapshot)
        yield f"these results are stale ({reasons}); run `{command}` {remedy}"


def process_command(archive: Archive, snapshot: Snapshot) -> str:
    is_default = snapshot.method == archive.catalog().default_method
    method = () if is_default else ("--method", snapshot.method)
    return command_line(archive.location, "process", *method)


def reasons_stale(archive: Archive, snapshot: Snapshot) -> Iterator[str]:
    """What has changed, since the snapshot was made, that could change its numbers."""
    yield from _changed_trials(archive, snapshot)
    entry = None if snapshot.partial else find_method(archive, snapshot.method)
    changes = entry.changes if entry else None
    compare = partial(_changed_sections, snapshot, changes)
    if sections := remembered("settings", compare, snapshot.settings, changes):
        yield f"changed settings: {some_of(sections)}"
    has_plugins = any(each.plugin_tables for each in snapshot.partitions.values())
    code = _stage_code(with_plugins=True) if has_plugins else _own_stage_code()
    if stages := [
        n for n, stage in snapshot.stages.items() if code.get(n, stage.code) != stage.code
    ]:
        yield f"changed code: {some_of(stages)}"


def some_of(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


def _changed_trials(archive: Archive, snapshot: Snapshot) -> Iterator[str]:
    catalog = archive.catalog()
    now = {name: entry.current.id for name, entry in catalog.active_trials.items()}
    changed = defaultdict(list)
    for name in sorted({*snapshot.trials, *(() if snapshot.partial else now)}):
        if name not in snapshot.trials:
            changed["new"].append(name)
        elif now.get(name) != snapshot.trials[name]:
            changed["revised" if name in now else "withdrawn"].append(name)
    for change, names in changed.items():
        yield f"{change} trial{'s' if len(names) > 1 else ''}: {some_of(names)}"
    same = (name for name in now if now[name] == snapshot.trials.get(name))
    if names := [name for name in same if changed_readers(catalog, catalog.trials[name])]:
        yield f"changed reader of: {some_of(names)}"


def _changed_sections(snapshot: Snapshot, changes: Mapping[str, Any] | None) -> list[str]:
    # A newer release may have settings that this one lacks. Its code then differs too.
    with suppress(InputError):
        then = Method(snapshot.method, snapshot.settings).settings
        now = then if changes is None else Method(snapshot.method, changes).settings
        return [heading for heading in now if now[heading] != then[heading]]
    return []


def _stage_code(with_plugins: bool) -> dict[str, str]:
    from slamline.processing.stage_graph import StageGraph, own_stage_names

    method = Method(changes={} if with_plugins else {"stages": {"only": own_stage_names()}})
    return {name: record.code for name, record in StageGraph(method).records.items()}


@cache
def _own_stage_code() -> dict[str, str]:
    return remembered("stage-code", lambda: _stage_code(with_plugins=False))
