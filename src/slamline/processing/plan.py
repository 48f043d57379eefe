"""Deciding what a job must do: which results are missing, and which tables to write again."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, islice
from typing import NamedTuple

from slamline.archive.results import ResultIndex
from slamline.archive.trials import load_trial
from slamline.archive.work_lists import WorkList
from slamline.common.keys import code_digest, digest
from slamline.common.threads import usable_cores
from slamline.processing.job import GaugeGroup, Job, Partition, RunBatch, Workload
from slamline.processing.planned_results import (
    CraftGauges,
    Gauge,
    PlannedCraftResult,
    PlannedRunResult,
    results_of_trial,
)
from slamline.processing.stage_graph import StageGraph
from slamline.schemas.records.catalog import Catalog
from slamline.schemas.records.snapshot import PartitionTables
from slamline.schemas.settings.categories import CategorySettings

# Tables are split into partitions of about this many channel-runs, so that one new trial rebuilds a
# bounded amount while a query still opens few files.
_PARTITION_SIZE = 2000
# While there are only a few, they are smaller, as a query hardly notices that.
_SMALL_PARTITION_SIZE, _FEW_PARTITIONS = 500, 32
# A batch is long enough to be worth a file, and short enough that a kill loses little.
_BATCH_SAMPLES = 40_000_000
_BATCH_CHANNELS = 64
# A small job is cut finer, so that it too uses every core.
_FEWEST_BATCHES, _BATCHES_A_CORE = 16, 4
_SORTED_BATCHES = 1024


@dataclass(frozen=True)
class Layout:
    """The partitions of a snapshot of this catalog: their trials' revisions, and their keys."""

    trial_partitions: Mapping[str, tuple[str, ...]]
    craft_partitions: Mapping[str, tuple[str, ...]]
    keys: Mapping[str, str]

    def unchanged(self, partitions: Mapping[str, PartitionTables]) -> dict[str, PartitionTables]:
        """Those of an earlier snapshot's partitions that are still right."""
        return {
            name: stored for name, stored in partitions.items() if self.keys.get(name) == stored.key
        }


def lay_out(catalog: Catalog, graph: StageGraph) -> Layout:
    trials = catalog.active_trials
    size = sum(entry.n_channel_runs for entry in trials.values())
    n_small = min(1 << (size // _SMALL_PARTITION_SIZE).bit_length(), _FEW_PARTITIONS)
    n_partitions = max(1 << (size // _PARTITION_SIZE).bit_length(), n_small)

    def partitions(kind: str, owners: Iterable[str]) -> dict[str, tuple[str, ...]]:
        members = defaultdict(list)
        for owner, entry in zip(owners, trials.values(), strict=True):
            members[f"{kind}-{int(digest(owner), 16) % n_partitions}"].append(entry.current.id)
        return {name: tuple(revisions) for name, revisions in sorted(members.items())}

    trial_partitions = partitions("trials", trials)
    craft_partitions = partitions("craft", (entry.craft_id for entry in trials.values()))
    common = (
        code_digest("slamline.processing.steps"),
        graph.method[CategorySettings].model_dump(mode="json")["by_weight"],
        graph.fingerprint(graph.run_stages),
    )
    of_craft = graph.fingerprint(graph.craft_stages)
    keys = {
        **{name: digest(common, revisions) for name, revisions in trial_partitions.items()},
        **{
            name: digest(common, of_craft, revisions)
            for name, revisions in craft_partitions.items()
        },
    }
    return Layout(trial_partitions, craft_partitions, keys)


def plan_job(job: Job, layout: Layout, kept: Mapping[str, PartitionTables]) -> Workload:
    """Write the job's work lists. Only the trials in partitions that cannot be `kept` are opened.

    They are opened one at a time, so memory does not grow with the number of runs to be computed.
    """
    planner = _Planner(job, layout, kept)
    write = partial(WorkList.write, job.archive.store, str(job.folder))
    batches = write("batches", RunBatch, _batches(planner.missing_by_trial(), planner.partition_of))
    groups = write("gauges", GaugeGroup, planner.gauge_groups())
    return Workload(
        batches,
        write("trial-partitions", Partition, planner.partitions(layout.trial_partitions)),
        groups,
        write("craft-partitions", Partition, planner.partitions(layout.craft_partitions)),
        planner.n_missing,
    )


class _Planner:
    """Each of its listings gathers what the next one needs, so they are taken in order."""

    def __init__(self, job: Job, layout: Layout, kept: Mapping[str, PartitionTables]) -> None:
        self._job, self._graph, self._layout, self._kept = job, job.graph, layout, kept
        self._result_files: dict[str, set[str]] = defaultdict(set)
        self._awaited_by: dict[str, list[str]] = defaultdict(list)
        self._gauges = {
            n: CraftGauges(self._graph) for n in layout.craft_partitions if n not in kept
        }
        self.partition_of = _by_revision(layout.trial_partitions)
        self.n_missing = 0

    def missing_by_trial(self) -> Iterator[tuple[str, list["_Missing"]]]:
        archive, craft_partition_of = self._job.archive, _by_revision(self._layout.craft_partitions)
        for revision, partition in self.partition_of.items():
            gauges = self._gauges.get(craft_partition_of[revision])
            if partition in self._kept and not gauges:
                continue
            trial = load_trial(archive, revision)
            if gauges:
                gauges.add(revision, trial)
            if partition not in self._kept:
                planned = results_of_trial(self._graph, trial)
                stored = self._look_up(partition, [each.key for each in planned])
                yield revision, list(_missing(planned, stored))

    def gauge_groups(self) -> Iterator[GaugeGroup]:
        noted: set[str] = set()
        for partition, gauges in self._gauges.items():
            planned = gauges.results()
            stored = self._look_up(partition, [each.key for each in planned])
            for group in _gauge_groups(partition, planned, stored, self.partition_of, self._kept):
                for name in set(group.ready) - noted:
                    self._job.mark_ready(name, self._kept[name])
                noted.update(group.ready)
                key = group.gauge.key
                for name in group.awaits:
                    self._awaited_by[name].append(key)
                yield group

    def partitions(self, members: Mapping[str, tuple[str, ...]]) -> Iterator[Partition]:
        for name in (name for name in members if name not in self._kept):
            files, awaited_by = tuple(sorted(self._result_files[name])), self._awaited_by[name]
            yield Partition(name, self._layout.keys[name], members[name], files, tuple(awaited_by))

    def _look_up(self, partition: str, keys: list[str]) -> dict[str, str]:
        stored = self._index.files_of(keys) if keys else {}
        self._result_files[partition].update(stored.values())
        self.n_missing += sum(key not in stored for key in keys)
        return stored

    @cached_property
    def _index(self) -> ResultIndex:
        return ResultIndex.load(self._job.archive)


def _by_revision(partitions: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    return {revision: name for name, members in partitions.items() for revision in members}


class _Missing(NamedTuple):
    """The missing results of one channel of one run, and what share of a full batch they are."""

    run_id: str
    keys: tuple[str, ...]
    weight: float


def _missing(planned: Iterable[PlannedRunResult], stored: Mapping[str, str]) -> Iterator[_Missing]:
    """A channel's stages stay together, so that they share one read of its signal."""
    by_channel = defaultdict(list)
    for each in planned:
        if each.key not in stored:
            by_channel[str(each.ids.run_id), each.ids.channel].append(each)
    for (run_id, _), own in by_channel.items():
        weight = max(own[0].task.source.n_samples / _BATCH_SAMPLES, 1 / _BATCH_CHANNELS)
        yield _Missing(run_id, tuple(each.key for each in own), weight)


def _batches(
    missing: Iterator[tuple[str, list[_Missing]]], partition_of: Mapping[str, str]
) -> Iterator[RunBatch]:
    """The heaviest first among those near, so that no worker is left with a long one at the end."""
    first, total, fewest = [], 0.0, max(_FEWEST_BATCHES, _BATCHES_A_CORE * usable_cores())
    for revision, of_trial in missing:
        first.append((revision, of_trial))
        if (total := total + sum(each.weight for each in of_trial)) >= fewest:
            break
    full = min(1.0, total / fewest)
    weighed = (
        (weight, RunBatch(revision, keys, partition_of[revision]))
        for revision, of_trial in chain(first, missing)
        for weight, keys in _cut(of_trial, full)
    )
    while near := list(islice(weighed, _SORTED_BATCHES)):
        yield from (batch for _, batch in sorted(near, key=lambda pair: -pair[0]))


def _cut(
    of_trial: list[_Missing], full: float
) -> Iterator[tuple[float, dict[str, tuple[str, ...]]]]:
    keys: dict[str, tuple[str, ...]] = {}
    weight = 0.0
    for each in of_trial:
        keys[each.run_id] = (*keys.get(each.run_id, ()), *each.keys)
        weight += each.weight
        if weight >= full or each is of_trial[-1]:
            yield weight, keys
            keys, weight = {}, 0.0


def _gauge_groups(
    partition: str,
    planned: Iterable[PlannedCraftResult],
    stored: Mapping[str, str],
    partition_of: Mapping[str, str],
    kept: Mapping[str, PartitionTables],
) -> Iterator[GaugeGroup]:
    by_gauge: dict[Gauge, list[PlannedCraftResult]] = defaultdict(list)
    for each in planned:
        if each.key not in stored:
            by_gauge[each.gauge].append(each)
    for gauge, missing in by_gauge.items():
        revisions = sorted({revision for each in missing for revision in each.revisions})
        sources = sorted({partition_of[revision] for revision in revisions})
        yield GaugeGroup(
            gauge=gauge,
            keys=tuple(each.key for each in missing),
            revisions=tuple(revisions),
            awaits=tuple(name for name in sources if name not in kept),
            ready=tuple(name for name in sources if name in kept),
            partition=partition,
        )
