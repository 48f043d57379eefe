"""A structural gauge as the stages read it: a recorded channel, or the difference of two."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeVar, TypeVarTuple

import numpy as np

from slamline.analysis.signal.arrays import Floats, Series, Trace
from slamline.analysis.signal.decimation import decimated_size
from slamline.analysis.signal.pieces import computed
from slamline.analysis.structure.gauge_statistics import (
    GaugeStatistics,
    envelope_of,
    envelope_step,
    gauge_statistics,
)
from slamline.analysis.structure.hydroelastic import PanelBeam
from slamline.common.errors import NotApplicableError
from slamline.schemas.records.source import Segment, Source
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.units import Quantity
from slamline.stages.inputs.record import Record
from slamline.stages.stage import Task, Work

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

MINUS = "minus"


@dataclass(frozen=True)
class GaugeRecord:
    """Segments go by number, as the two terms of a difference each have their own."""

    record: Record
    minus: Record | None = None

    @classmethod
    def of(cls, work: Work, role: str = "") -> Self:
        """The task's own gauge, or the one that `as_companions` put under a role."""
        gauge = cls(
            work.companions[role] if role else work.record, work.companions.get(role + MINUS)
        )
        if not gauge.source.segments:
            raise NotApplicableError("the two gauges of the difference share no sample times")
        return gauge

    def unshared(self) -> "GaugeRecord":
        """For one of many gauges that a stage visits in turn, and must not hold all at once."""
        return GaugeRecord(self.record.unshared(), self.minus and self.minus.unshared())

    @property
    def source(self) -> Source:
        return self.record.source

    def chunks(self, index: int, first: int = 0, end: int | None = None) -> Iterator[Floats]:
        chunks = self.record.chunks(self.source.segments[index], first, end)
        if self.minus is None:
            return chunks
        return _subtracted(chunks, self.minus.chunks(self.minus.source.segments[index], first, end))

    def all_chunks(self) -> Iterator[Floats]:
        return (chunk for index in range(len(self.source.segments)) for chunk in self.chunks(index))

    def envelope(self, index: int, sign: int) -> Trace:
        """A segment's extremes, a millisecond at a time; see `envelope_of`."""
        segment = self.source.segments[index]
        step = envelope_step(segment.rate_hz)

        def compute(first: int, end: int) -> Floats:
            return envelope_of(self.chunks(index, first * step, end * step), step, sign)

        values = computed(decimated_size(segment.count, step), compute, self.record.recent(step))
        return Trace(values, segment.rate_hz / step, segment.start_s)

    def excerpt(self, index: int, start_s: float, end_s: float) -> Series:
        series = self.record.excerpt(self.source.segments[index], start_s, end_s)
        if self.minus is None:
            return series
        ends_s = series.start_s, series.start_s + series.duration_s
        taken = self.minus.excerpt(self.minus.source.segments[index], *ends_s)
        return series.with_values(series.values - taken.values)

    def around(self, time_s: float, before_s: float, after_s: float) -> Series | None:
        """A stretch of the segment that holds this time, if one does."""
        for index, segment in enumerate(self.source.segments):
            if 0 <= time_s - segment.start_s < segment.duration_s:
                return self.excerpt(index, time_s - before_s, time_s + after_s)
        return None

    def derive(
        self, function: Callable[["GaugeRecord", *Arguments], T], *arguments: *Arguments
    ) -> T:
        """As `Record.derive`."""
        result: T = self.record.derive(_on_gauge, self.minus, function, arguments)
        return result


def _on_gauge(
    record: Record, minus: Record | None, function: Callable[..., Any], arguments: tuple[Any, ...]
) -> Any:
    return function(GaugeRecord(record, minus), *arguments)


def _subtracted(chunks: Iterator[Floats], others: Iterator[Floats]) -> Iterator[Floats]:
    held: Floats = np.empty(0)
    for chunk in chunks:
        while len(held) < len(chunk):
            held = np.concatenate([held, next(others)]) if len(held) else next(others)
        yield chunk - held[: len(chunk)]
        held = held[len(chunk) :]


def statistics_of(gauge: GaugeRecord) -> GaugeStatistics:
    """Ask for it through `GaugeRecord.derive`."""
    statistics = gauge_statistics(gauge.all_chunks(), gauge.source.n_samples, gauge.source.rate_hz)
    if statistics.span <= 1e-9 * abs(statistics.mean):
        raise NotApplicableError("the channel never changes")
    return statistics


def gauge_tasks(trial: TrialRecord, run: RunRecord, *quantities: Quantity) -> dict[str, Task]:
    """A run's gauges and differences of these quantities, or of any, by name; none on the bench."""
    if trial.structure.is_bench_run(run.id):
        return {}
    tasks = {name: Task(name, channel.source) for name, channel in run.channels.items()}
    for name, terms in trial.structure.differences.items():
        if all(term in run.channels for term in terms):
            first, second = _on_shared_times(*(run.channels[term].source for term in terms))
            tasks[name] = Task(name, first, {MINUS: second})
    return {n: t for n, t in tasks.items() if not quantities or t.source.quantity in quantities}


def as_companions(role: str, task: Task) -> Mapping[str, Source]:
    return {role: task.source, **{role + name: other for name, other in task.companions.items()}}


def _on_shared_times(first: Source, second: Source) -> tuple[Source, Source]:
    """Both, cut to where their samples coincide to half a sample, and put on the first's clock."""
    pairs = [pair for a in first.segments for b in second.segments if (pair := _overlap(a, b))]
    return (
        first.model_copy(update={"segments": tuple(a for a, _ in pairs)}),
        second.model_copy(update={"segments": tuple(b for _, b in pairs)}),
    )


def _overlap(a: Segment, b: Segment) -> tuple[Segment, Segment] | None:
    shift = round((b.start_s - a.start_s) * a.rate_hz)
    start, end = max(shift, 0), min(a.count, shift + b.count)
    if end - start < 2 or abs(a.rate_hz / b.rate_hz - 1) * (end - start) > 0.5:
        return None
    start_s = a.start_s + start / a.rate_hz
    shared = Segment(first=a.first + start, count=end - start, rate_hz=a.rate_hz, start_s=start_s)
    return shared, shared.model_copy(update={"first": b.first + start - shift})


def panel_beam(trial: TrialRecord, channel: str) -> PanelBeam | None:
    """The panel that a gauge is on, at full scale by Froude's law."""
    if (name := trial.structure.panel_of(channel)) is None:
        return None
    panel, scale = trial.structure.panels[name], trial.scale
    return PanelBeam(
        width_m=panel.width * scale,
        areal_mass_kg_m2=panel.areal_mass * scale,
        dry_hz=panel.dry_frequency / math.sqrt(scale),
        deadrise_deg=panel.deadrise,
        density_kg_m3=trial.structure.water_density,
    )
