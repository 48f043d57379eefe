"""Every result that a method asks of some trials, with its key and the ids that its rows get."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from slamline.processing.stage_graph import StageGraph
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.stages.stage import CraftStage, RunStage, Task


class Ids(NamedTuple):
    craft_id: str | None = None
    trial_id: str | None = None
    run_id: str | None = None
    channel: str | None = None
    origin: str | None = None


class Gauge(NamedTuple):
    """What the craft stages group by. Simulated, model and measured runs are kept apart."""

    craft_id: str
    channel: str
    origin: str

    @property
    def key(self) -> str:
        return repr(tuple(self))


@dataclass(frozen=True)
class PlannedRunResult:
    ids: Ids
    stage: RunStage
    key: str
    task: Task


@dataclass(frozen=True)
class PlannedCraftResult:
    gauge: Gauge
    stage: CraftStage
    key: str
    revisions: tuple[str, ...]

    @property
    def ids(self) -> Ids:
        return Ids(self.gauge.craft_id, channel=self.gauge.channel, origin=self.gauge.origin)


def results_of_run(
    graph: StageGraph, trial: TrialRecord, run: RunRecord
) -> Iterator[PlannedRunResult]:
    for stage in graph.run_stages:
        for task in stage.plan(trial, run):
            ids = Ids(trial.craft.id, trial.id, run.id, task.channel, trial.origin_of(run))
            yield PlannedRunResult(ids, stage, graph.run_key(stage, task), task)


def results_of_trial(graph: StageGraph, trial: TrialRecord) -> list[PlannedRunResult]:
    return [each for run in trial.runs for each in results_of_run(graph, trial, run)]


def results_of_craft(
    graph: StageGraph, trials: Mapping[str, TrialRecord]
) -> list[PlannedCraftResult]:
    """`trials`, by revision, must hold every trial of the craft concerned."""
    gauges = CraftGauges(graph)
    for revision, trial in trials.items():
        gauges.add(revision, trial)
    return gauges.results()


class CraftGauges:
    """Which trials each craft stage takes for each gauge, found one trial at a time."""

    def __init__(self, graph: StageGraph) -> None:
        self._graph = graph
        self._revisions: dict[tuple[Gauge, int], list[str]] = defaultdict(list)

    def add(self, revision: str, trial: TrialRecord) -> None:
        for index, stage in enumerate(self._graph.craft_stages):
            tasks = (task for run in trial.runs for task in stage.after[0].plan(trial, run))
            for gauge in {Gauge(trial.craft.id, task.channel, trial.origin) for task in tasks}:
                self._revisions[gauge, index].append(revision)

    def results(self) -> list[PlannedCraftResult]:
        planned = []
        for (gauge, index), found in sorted(self._revisions.items()):
            stage = self._graph.craft_stages[index]
            key = self._graph.craft_key(stage, gauge.channel, found)
            planned.append(PlannedCraftResult(gauge, stage, key, tuple(sorted(found))))
        return planned
