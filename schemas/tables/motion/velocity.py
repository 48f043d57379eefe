"""Peaks of the downward speed."""

from slamline.schemas.table import Table, count, number
from slamline.schemas.tables.motion.peaks import CONFIDENCE, INTERVAL_NOTE, limits

VELOCITY_STATS = Table(
    "velocity_stats",
    "One row per run and vertical acceleration channel: peaks of the downward speed.",
    "run",
    (
        count("n_peaks", "Peaks above the threshold."),
        number("v_rms_m_s", "RMS of the vertical velocity."),
        number("v_max_m_s", "Largest peak."),
        number("v_1_100_m_s", "Mean of the highest hundredth; NULL with fewer than 100 peaks."),
        number("v_1_10_m_s", "Mean of the highest tenth; NULL with fewer than 10."),
        number("v_1_3_m_s", "Mean of the highest third; NULL with fewer than 3."),
        number("v_mean_m_s", "Mean of all the peaks."),
        number(
            "drift_m_s", "RMS velocity below twice `high_pass`: a guide to the error from drift."
        ),
        *limits("v_rms_m_s", "v_1_3_m_s", "v_1_10_m_s", "v_1_100_m_s"),
        CONFIDENCE,
        INTERVAL_NOTE,
    ),
)
