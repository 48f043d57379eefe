"""The stage that counts the peaks of the rigid-body acceleration."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from slamline.analysis.motion.intervals import t_factor
from slamline.analysis.motion.peaks import (
    PeakStatistics,
    blocks_of,
    count_peaks,
    count_worse_direction,
    with_intervals,
)
from slamline.analysis.signal.arrays import Trace
from slamline.schemas.findings import Finding
from slamline.schemas.settings.motion.decomposition import DecompositionSettings
from slamline.schemas.settings.motion.peaks import PeakSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.motion.peaks import PEAK_BLOCKS, PEAK_STATS, PEAKS
from slamline.stages.inputs.record import Record
from slamline.stages.motion.decomposition import DECOMPOSE, filter_name, rigid_body
from slamline.stages.stage import RunStage, Work

_COLUMNS = {field.name for field in fields(PeakStatistics)} - {"times_s", "values"}
# On a vertical gauge the negative peaks are at most about as high as the positive ones.
_LOPSIDED = 1.5


def rigid_body_peaks(
    record: Record, decomposition: DecompositionSettings, settings: PeakSettings
) -> PeakStatistics:
    """The positive peaks. Ask for it through `Record.derive`."""
    rigid = record.derive(rigid_body, decomposition)
    return count_peaks(rigid, settings.threshold_rms, settings.spacing)


def _count_peaks(work: Work) -> Output:
    record, unit = work.record, work.record.source.unit
    decomposition, settings = work.settings(DecompositionSettings), work.settings(PeakSettings)
    rigid: Sequence[Trace] = record.derive(rigid_body, decomposition)
    rule = settings.threshold_rms, settings.spacing
    if record.source.axis in ("x", "y"):
        direction, rigid, peaks = count_worse_direction(rigid, *rule)
    else:
        direction, peaks = "positive", record.derive(rigid_body_peaks, decomposition, settings)
    blocks = blocks_of(rigid, peaks, *rule)
    peaks = with_intervals(peaks, blocks, settings.confidence)
    summary = {
        "unit": unit,
        "filter": filter_name(record, decomposition),
        "duration_s": blocks.duration_s,
        "direction": direction,
        "confidence": settings.confidence,
        **{name: getattr(peaks, name) for name in _COLUMNS},
    }
    each = {
        "time_s": peaks.times_s,
        "value": peaks.values,
        "unit": [unit] * peaks.n_peaks,
        "rank": np.argsort(np.argsort(-peaks.values, kind="stable")) + 1,
        "block": blocks.block + 1,
    }
    left_out = {
        "unit": unit,
        "n_peaks": blocks.n_peaks_without,
        **{name: v for name, v in blocks.statistics_without.items() if summary[name] is not None},
        "n_waves": blocks.n_waves,
        "slam_weight": blocks.slam_weight,
        "t_factor": t_factor(settings.confidence),
    }
    findings = _check_maximum(peaks, settings)
    if record.source.axis is None:
        findings += _check_direction(rigid, peaks, settings)
    return Output({PEAK_STATS: [summary], PEAKS: each, PEAK_BLOCKS: [left_out]}, findings)


def _check_direction(
    rigid: Sequence[Trace], peaks: PeakStatistics, settings: PeakSettings
) -> list[Finding]:
    """With no axis a channel counts as vertical, which may miss a fore-aft gauge's slams."""
    turned = [trace.mapped(np.negative) for trace in rigid]
    negative = count_peaks(turned, settings.threshold_rms, settings.spacing).a_1_10
    if not negative or negative <= _LOPSIDED * (peaks.a_1_10 or peaks.a_max or peaks.rms):
        return []
    message = (
        "the channel has no axis, so only its positive peaks were counted, but the negative ones "
        f"are higher, with an A1/10 of {negative:.3g} g; give its `axis`, or reverse its sign"
    )
    return [Finding("warning", "negative_peaks_higher", message)]


def _check_maximum(peaks: PeakStatistics, settings: PeakSettings) -> list[Finding]:
    if (
        not (peaks.a_max and peaks.a_1_100)
        or peaks.a_max <= settings.max_to_a_1_100 * peaks.a_1_100
    ):
        return []
    message = (
        f"the maximum is {peaks.a_max / peaks.a_1_100:.2f} times A1/100, where published runs have "
        "1.06 to 1.47: check that it is a wave impact"
    )
    time_s = float(peaks.times_s[peaks.values.argmax()])
    return [Finding("warning", "maximum_stands_out", message, time_s=time_s)]


COUNT_PEAKS = RunStage(
    name="peaks",
    compute=_count_peaks,
    plan=DECOMPOSE.plan,
    applies_to=DECOMPOSE.applies_to,
    tables=(PEAK_STATS, PEAKS, PEAK_BLOCKS),
    sections=(PeakSettings,),
    after=(DECOMPOSE,),
)
