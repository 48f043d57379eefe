"""The stage that counts a strain or stress gauge's cycles and sums their damage."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np

from slamline.analysis.structure.fatigue import CycleTally, LifeCurve, count_cycles
from slamline.schemas.findings import Finding
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.settings.structure import RainflowSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.structure.fatigue import FATIGUE_DAMAGE, RAINFLOW_COUNTS
from slamline.stages.inputs.structural_gauge import GaugeRecord, gauge_tasks, statistics_of
from slamline.stages.stage import RunStage, Task, Work


def _count(work: Work) -> Output:
    gauge, settings = GaugeRecord.of(work), work.settings(RainflowSettings)
    source, span = gauge.source, gauge.derive(statistics_of).span
    curve = LifeCurve(**work.facts["curve"]) if work.facts else None
    tally = CycleTally(span, settings.n_bins, settings.gate * span, curve)
    for index in range(len(source.segments)):
        count_cycles(gauge.chunks(index), tally.add)
    filled = np.flatnonzero(tally.counts)
    bins = {
        "range_low": tally.edges[filled],
        "range_high": tally.edges[filled + 1],
        "unit": [source.unit] * len(filled),
        "n_cycles": tally.counts[filled],
    }
    summary = {
        "unit": source.unit,
        "gate": settings.gate * span,
        "n_cycles": tally.counts.sum(),
        "range_max": tally.largest,
        "duration_s": source.duration_s,
        "sn_curve": work.facts.get("name"),
        "damage": tally.damage if curve else None,
        "damage_per_hour": tally.damage * 3600 / source.duration_s if curve else None,
    }
    findings = list(_check(tally, curve)) if curve else []
    return Output({RAINFLOW_COUNTS: bins, FATIGUE_DAMAGE: [summary]}, findings)


def _check(tally: CycleTally, curve: LifeCurve) -> Iterator[Finding]:
    if curve.damage_of(np.array([tally.largest]))[0] > tally.damage / 2:
        message = (
            "its largest cycle does most of the damage, so the run is too short to give a rate"
        )
        yield Finding("info", "damage_from_one_cycle", message)


def _plan(trial: TrialRecord, run: RunRecord) -> Iterator[Task]:
    for channel, task in gauge_tasks(trial, run, "strain", "stress").items():
        for name, given in trial.structure.sn_curves.items():
            if channel in given.gauges and (at_gauge := given.range_at_gauge(task.source.quantity)):
                shape = given.cycles, given.slope, given.knee_cycles, given.slope_after_knee
                task = replace(
                    task, facts={"name": name, "curve": asdict(LifeCurve(at_gauge, *shape))}
                )
        yield task


COUNT_RAINFLOW = RunStage(
    name="rainflow",
    compute=_count,
    plan=_plan,
    applies_to="strain and stress channels at sea",
    tables=(RAINFLOW_COUNTS, FATIGUE_DAMAGE),
    sections=(RainflowSettings,),
)
