"""The stage that finds slams on strain, stress, pressure and displacement gauges."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from slamline.analysis.motion.peaks import pick_peaks
from slamline.analysis.signal.arrays import Floats
from slamline.analysis.structure.gauge_events import Event, MeanWaveform, measure_event
from slamline.analysis.structure.gauge_statistics import GaugeStatistics
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.structure import SLAM_QUANTITIES
from slamline.schemas.records.source import Source
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.settings.structure import GaugeEventSettings
from slamline.schemas.table import Output, Rows, Table
from slamline.schemas.tables.structure.gauges import GAUGE_EVENTS, GAUGE_STATS, GAUGE_WAVEFORMS
from slamline.stages.inputs.structural_gauge import GaugeRecord, gauge_tasks, statistics_of
from slamline.stages.stage import RunStage, Task, Work

_WAVEFORM_RATE_HZ = 2000
# Noise and waves have a kurtosis of 3 or less, and slams of 6 or more.
_LEAST_KURTOSIS = 4
_LEAST_RISE_SAMPLES = 3


@dataclass(frozen=True)
class GaugeEvents:
    """`events` are in time order. `waveform` is that of their largest third."""

    baseline: float
    sign: int
    rms: float
    events: tuple[Event, ...]
    waveform: MeanWaveform

    def sizes(self, readings: Floats) -> Floats:
        return readings - self.baseline if self.sign > 0 else self.baseline - readings

    def largest(self, count: int) -> list[Event]:
        return sorted(self.events, key=lambda event: -event.peak)[:count]


def find_events(gauge: GaugeRecord, settings: GaugeEventSettings) -> GaugeEvents:
    """Ask for it through `GaugeRecord.derive`."""
    statistics = gauge.derive(statistics_of)
    baseline = statistics.median if settings.baseline == "median" else 0.0
    rms = math.hypot(statistics.deviation, statistics.mean - baseline)
    step_s = max(int(gauge.source.rate_hz / _WAVEFORM_RATE_HZ + 1e-6), 1) / gauge.source.rate_hz
    before_s, after_s = settings.waveform_before, settings.waveform_after
    steps = np.arange(-round(before_s / step_s), round(after_s / step_s) + 1, dtype=float)
    found = GaugeEvents(baseline, statistics.sign, rms, (), MeanWaveform(steps * step_s))
    peaks = list(_peaks(gauge, statistics, settings))
    third = set(sorted(peaks, key=lambda peak: -peak.height)[: max(len(peaks) // 3, 1)])
    events = []
    # All in one pass, in time order, as a long record is decoded again for each.
    for peak in peaks:
        end_s = peak.time_s + peak.step_s + settings.longest_decay
        excerpt = gauge.excerpt(peak.segment, peak.time_s - settings.longest_rise, end_s)
        excerpt = excerpt.with_values(found.sizes(excerpt.values))
        event = measure_event(excerpt, peak.time_s, peak.step_s, settings.quiet_share * rms)
        events.append(event)
        if peak in third:
            ends_s = event.time_s - before_s - step_s, event.time_s + after_s + 2 * step_s
            excerpt = gauge.excerpt(peak.segment, *ends_s)
            found.waveform.add(excerpt.with_values(found.sizes(excerpt.values)), event.time_s)
    return replace(found, events=tuple(events))


class _Peak(NamedTuple):
    """The step of a segment's envelope that holds an event's peak."""

    segment: int
    time_s: float
    step_s: float
    height: float


def _peaks(
    gauge: GaugeRecord, statistics: GaugeStatistics, settings: GaugeEventSettings
) -> Iterator[_Peak]:
    threshold = (
        statistics.sign * statistics.mean + settings.threshold_deviations * statistics.deviation
    )
    for index in range(len(gauge.source.segments)):
        envelope = gauge.envelope(index, statistics.sign)
        for time_s, height in zip(*pick_peaks(envelope, threshold, settings.spacing), strict=True):
            yield _Peak(index, time_s, 1 / envelope.rate_hz, height)


def _measure_events(work: Work) -> Output:
    if not work.record.source.segments:
        message = (
            "this difference was not computed, as its two gauges are not sampled at the same "
            "rate and time"
        )
        return Output(findings=[Finding("warning", "difference_not_formed", message)])
    gauge, settings = GaugeRecord.of(work), work.settings(GaugeEventSettings)
    found = gauge.derive(find_events, settings)
    peaks = np.array([event.peak for event in found.events])
    each = {
        "time_s": [event.time_s for event in found.events],
        "peak": peaks,
        "unit": [gauge.source.unit] * len(peaks),
        "rank": np.argsort(np.argsort(-peaks, kind="stable")) + 1,
        "rise_time_s": [event.rise_time_s for event in found.events],
        "duration_s": [event.duration_s for event in found.events],
    }
    rows: dict[Table, Rows] = {
        GAUGE_EVENTS: each,
        GAUGE_STATS: _statistics(gauge, found),
        GAUGE_WAVEFORMS: _waveform(found.waveform, gauge.source.unit) if found.events else [],
    }
    return Output(rows, list(_check(gauge.derive(statistics_of), found, gauge.source)))


def _statistics(gauge: GaugeRecord, found: GaugeEvents) -> Rows:
    source, third = gauge.source, found.largest(len(found.events) // 3)
    statistics = gauge.derive(statistics_of)
    reading = statistics.percentile_99 if found.sign > 0 else statistics.percentile_1
    row = {
        "quantity": source.quantity,
        "unit": source.unit,
        "baseline": found.baseline,
        "sign": found.sign,
        "n_events": len(found.events),
        "rms": found.rms,
        "percentile_99": found.sign * (reading - found.baseline),
        "peak_max": max((event.peak for event in found.events), default=None),
        "peak_1_3": _mean(event.peak for event in third),
        "peak_1_3_sd": np.std([event.peak for event in third], ddof=1) if third[1:] else None,
        "rise_time_1_3_s": _mean(event.rise_time_s for event in third),
        "duration_1_3_s": _mean(event.duration_s for event in third),
        "sample_rate_hz": source.rate_hz,
    }
    return [row]


def _mean(values: Iterable[float]) -> float | None:
    known = [value for value in values if not math.isnan(value)]
    return sum(known) / len(known) if known else None


def _waveform(waveform: MeanWaveform, unit: str) -> Rows:
    columns = {"time_s": waveform.time_s, "mean": waveform.mean, "sd": waveform.sd}
    return [{"unit": unit, "n_events": waveform.n_events, **columns}]


def _check(statistics: GaugeStatistics, found: GaugeEvents, source: Source) -> Iterator[Finding]:
    if statistics.kurtosis < _LEAST_KURTOSIS:
        message = "no slams stand out of this record, so its events are crests of waves or of noise"
        yield Finding("info", "no_distinct_slams", message)
        return
    if source.quantity == "pressure" and found.sign < 0:
        message = (
            "the events on this gauge are drops in pressure; if the gauge is reversed, give it a "
            "gain of -1"
        )
        yield Finding("warning", "pressure_falls", message)
    rate_hz = source.rate_hz
    rise_s = _mean(event.rise_time_s for event in found.largest(max(len(found.events) // 3, 1)))
    if rise_s is not None and rise_s * rate_hz < _LEAST_RISE_SAMPLES:
        message = (
            f"the largest slams rise in {rise_s * rate_hz:.1f} samples at {rate_hz:.4g} Hz, so "
            "their peaks may be too low and their rise times too long"
        )
        yield Finding("warning", "rise_undersampled", message)


def _plan(trial: TrialRecord, run: RunRecord) -> Iterable[Task]:
    return gauge_tasks(trial, run, *SLAM_QUANTITIES).values()


FIND_GAUGE_EVENTS = RunStage(
    name="gauge_events",
    compute=_measure_events,
    plan=_plan,
    applies_to="strain, stress, pressure and displacement channels at sea",
    tables=(GAUGE_EVENTS, GAUGE_STATS, GAUGE_WAVEFORMS),
    sections=(GaugeEventSettings,),
)
