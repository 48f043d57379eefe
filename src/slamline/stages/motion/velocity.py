"""The stage that integrates vertical acceleration and counts the peaks of downward speed."""

import numpy as np

from slamline.analysis.motion.intervals import UNSEEN_FALL
from slamline.analysis.motion.peaks import blocks_of, count_peaks, with_intervals
from slamline.schemas.settings.motion.impacts import VelocitySettings
from slamline.schemas.settings.motion.peaks import PeakSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.motion.velocity import VELOCITY_STATS
from slamline.stages.inputs.record import WORKING_RATE_HZ
from slamline.stages.inputs.velocity import check_velocity, vertical_velocity
from slamline.stages.stage import RunStage, Work, each_channel

_WITH_INTERVALS = {
    "v_rms_m_s": "rms",
    "v_1_3_m_s": "a_1_3",
    "v_1_10_m_s": "a_1_10",
    "v_1_100_m_s": "a_1_100",
}


def _count_velocity_peaks(work: Work) -> Output:
    settings, counting = work.settings(VelocitySettings), work.settings(PeakSettings)
    velocity = work.record.derive(vertical_velocity, settings, WORKING_RATE_HZ)
    downward = [series.mapped(np.negative) for series in velocity]
    peaks = count_peaks(downward, settings.threshold_rms, counting.spacing)
    blocks = blocks_of(downward, peaks, settings.threshold_rms, counting.spacing)
    peaks = with_intervals(peaks, blocks, counting.confidence, UNSEEN_FALL, "V")
    drift, findings = check_velocity(work.record, settings)
    row = {
        "n_peaks": peaks.n_peaks,
        "v_max_m_s": peaks.a_max,
        **{
            column + end: getattr(peaks, name + end)
            for column, name in _WITH_INTERVALS.items()
            for end in ("", "_low", "_high")
        },
        "v_mean_m_s": peaks.a_mean,
        "drift_m_s": drift,
        "confidence": counting.confidence,
        "interval_note": peaks.interval_note,
    }
    return Output({VELOCITY_STATS: [row]}, findings)


INTEGRATE_VELOCITY = RunStage(
    name="velocity",
    compute=_count_velocity_peaks,
    plan=each_channel("acceleration"),
    applies_to="vertical acceleration channels",
    tables=(VELOCITY_STATS,),
    sections=(VelocitySettings, PeakSettings),
)
