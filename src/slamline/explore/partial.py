"""Trying a method on part of an archive, without registering it or touching its current tables."""

from collections.abc import Sequence

from slamline.archive.archive import Archive
from slamline.archive.leases import confirm_lease, lease
from slamline.archive.snapshots import latest_partial, save_snapshot
from slamline.common.errors import InputError, suggest
from slamline.common.progress import Progress, no_progress
from slamline.processing.job import Job
from slamline.processing.plan import lay_out
from slamline.processing.process import (
    Outcome,
    build_partitions,
    intact_partitions,
    outcome_of,
    snapshot_of,
)
from slamline.processing.stage_graph import StageGraph
from slamline.processing.steps import Runner, run_serially
from slamline.schemas.method import Method
from slamline.schemas.records.catalog import Catalog


def select_trials(catalog: Catalog, trials: Sequence[str], craft: Sequence[str]) -> Catalog:
    """These trials, and every trial of these craft."""
    active = catalog.active_trials
    for name in (name for name in trials if name not in active):
        if name in catalog.trials:
            raise InputError(f"the trial {name!r} is withdrawn", "trial_unknown")
        raise InputError(f"there is no trial {name!r}{suggest(name, active)}", "trial_unknown")
    known = {entry.craft_id for entry in active.values()}
    for name in (name for name in craft if name not in known):
        hint = suggest(name, sorted(known))
        raise InputError(f"there is no trial of a craft {name!r}{hint}", "trial_unknown")
    chosen = {n: entry for n, entry in active.items() if n in trials or entry.craft_id in craft}
    return Catalog(trials=chosen)


def process_part(
    archive: Archive,
    method: Method,
    part: Catalog,
    runner: Runner = run_serially,
    progress: Progress = no_progress,
) -> Outcome:
    """Store a partial snapshot. Its results have the usual keys, so later jobs reuse them."""
    graph = StageGraph(method)
    with lease(archive, f"process part of {method.name}") as folder:
        last, layout = latest_partial(archive, method.name), lay_out(part, graph)
        sound = intact_partitions(archive, last) if last else {}
        job = Job.of(folder, archive, graph)
        partitions, n_computed = build_partitions(job, layout, sound, runner, progress)
        snapshot = snapshot_of(archive, graph, part, layout, partitions, last, partial=True)
        if snapshot is not last:
            confirm_lease(archive, folder)
            save_snapshot(archive, snapshot)
    return outcome_of(snapshot, n_computed)
