"""What a stage is. It sees only what its key covers, so a stale result cannot be reused."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import pyarrow as pa

from slamline.schemas.fields import Section
from slamline.schemas.records.source import Source
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.table import Output, PluginTable, Table
from slamline.schemas.units import Quantity
from slamline.stages.inputs.record import Record

S = TypeVar("S", bound=Section)


@dataclass(frozen=True)
class Task:
    """One result to be had from a run. `channel` labels its rows and is not part of its key.

    `companions` are other channels that it reads, by role. `facts` is anything else that it needs
    from the trial, as JSON values.
    """

    channel: str
    source: Source
    companions: Mapping[str, Source] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)

    @property
    def sources(self) -> tuple[Source, ...]:
        return self.source, *self.companions.values()

    @property
    def signals(self) -> set[str]:
        """The stored signals that it reads."""
        return {axis.signal for source in self.sources for axis in source.recorded_axes}


@dataclass(frozen=True)
class _Configured:
    sections: Mapping[type[Section], Section]

    def settings(self, section: type[S]) -> S:
        """A section that this stage, or one before it, declares."""
        return cast(S, self.sections[section])


@dataclass(frozen=True)
class Work(_Configured):
    """A task with its channels opened."""

    record: Record
    companions: Mapping[str, Record]
    facts: Mapping[str, Any]

    def settings(self, section: type[S], of: Record | None = None) -> S:
        """As they are for the location of the task's gauge, or of a companion."""
        return super().settings(section).at((of or self.record).source.location)


@dataclass(frozen=True)
class CraftWork(_Configured):
    """One channel of one craft, over all its trials of one origin."""

    channel: str
    trials: Sequence[TrialRecord]
    tables: Mapping[Table, pa.Table]

    def rows(self, table: Table) -> pa.Table:
        """The served rows of an earlier stage's table, unfit ones included."""
        return self.tables[table]

    def runs(self) -> Iterator[tuple[TrialRecord, RunRecord]]:
        """The runs that recorded this channel."""
        pairs = ((trial, run) for trial in self.trials for run in trial.runs)
        return ((trial, run) for trial, run in pairs if self.channel in run.channels)


Plan = Callable[[TrialRecord, RunRecord], Iterable[Task]]


def each_channel(*quantities: Quantity) -> Plan:
    """The usual plan: a task for each channel of these quantities, or of any if none is named.

    Hammer and load tests are left out. So, when acceleration is named, are gauges on a panel,
    which record its ringing rather than the craft's motion.
    """

    def is_wanted(trial: TrialRecord, name: str, quantity: Quantity) -> bool:
        rings = quantity == "acceleration" and trial.structure.is_on_panel(name)
        return not quantities or (quantity in quantities and not rings)

    def plan(trial: TrialRecord, run: RunRecord) -> Iterator[Task]:
        if not trial.structure.is_bench_run(run.id):
            for name, channel in run.channels.items():
                if is_wanted(trial, name, channel.source.quantity):
                    yield Task(name, channel.source)

    return plan


@dataclass(frozen=True)
class Plugin:
    """What a stage from another package adds to its key, and how snapshots describe its table."""

    code_key: str
    settings: Mapping[str, Any]
    table: PluginTable


@dataclass(frozen=True, kw_only=True, eq=False)
class RunStage:
    """An analysis of one run's signals. `compute` raises `NotApplicableError` to skip a task.

    `plan` gives at most one task per `channel` label, and `applies_to` says in words which.
    A stage comes `after` those whose settings and `Record.derive` functions it uses. An unfit
    finding marks the rows of its stage and of later ones; that of a `gate` marks every stage's
    rows for the channel, without making those stages depend on it. That of a gate for the
    `whole_run` marks the rows of all the run's channels.
    """

    name: str
    compute: Callable[[Work], Output]
    plan: Plan
    applies_to: str
    tables: tuple[Table, ...] = ()
    sections: tuple[type[Section], ...] = ()
    after: tuple["RunStage", ...] = ()
    gate: bool = False
    whole_run: bool = False
    plugin: Plugin | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class CraftStage:
    """An analysis of one craft's channel over all its runs, from the tables of the stages `after`.

    It runs for each channel that the first of those stages has a task for.
    """

    name: str
    compute: Callable[[CraftWork], Output]
    after: tuple[RunStage, ...]
    tables: tuple[Table, ...] = ()
    sections: tuple[type[Section], ...] = ()


Stage = RunStage | CraftStage
