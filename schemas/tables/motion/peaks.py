"""Peaks of the rigid-body acceleration."""

from slamline.schemas.table import UNIT, Column, Table, count, flag, number, numbers, text

CONFIDENCE = number("confidence", "The intervals' confidence level.")
INTERVAL_NOTE = text("interval_note", "Which statistics have no interval, and why.")


def limits(*names: str) -> list[Column]:
    """The columns of these statistics' intervals."""
    return [
        number(
            f"{name}_{end}", f"{word} limit of `{name}` over a very long run in these conditions."
        )
        for name in names
        for end, word in (("low", "Lower"), ("high", "Upper"))
    ]


PEAK_STATS = Table(
    "peak_stats",
    "One row per run and acceleration channel: statistics of the rigid-body part.",
    "run",
    (
        UNIT,
        count("n_peaks", "Peaks above the threshold."),
        number("rms", "RMS of the rigid-body acceleration."),
        number("a_max", "Largest peak."),
        number("a_1_100", "Mean of the highest hundredth of the peaks; NULL with fewer than 100."),
        number("a_1_10", "Mean of the highest tenth; NULL with fewer than 10."),
        number("a_1_3", "Mean of the highest third; NULL with fewer than 3."),
        number("a_mean", "Mean of all the peaks."),
        number("duration_s", "Time analysed, without gaps."),
        text("filter", "The low-pass filter, or none where the rate is too low for it."),
        text(
            "direction",
            "The gauge's direction that was counted, positive or negative: on axes x and y, the "
            "one with the higher A1/10.",
        ),
        *limits("rms", "a_1_3", "a_1_10", "a_1_100"),
        CONFIDENCE,
        INTERVAL_NOTE,
        count(
            "more_minutes",
            "Further minutes of running that would bring A1/10 within ±10 %; 0 if it is already.",
        ),
    ),
    marks={flag("a_max_is_lower_bound", "Whether the gauge clipped."): "clipped"},
)

PEAKS = Table(
    "peaks",
    "One row per peak of the rigid-body acceleration.",
    "run",
    (
        number("time_s", "When the peak came, from the start of the recording."),
        number("value", "The peak's height above the mean, in `peak_stats.direction`."),
        UNIT,
        count("rank", "1 for the tallest of its run and channel."),
        count("block", "Which twentieth of the run it came in, from 1; see `peak_blocks`."),
    ),
)

PEAK_BLOCKS = Table(
    "peak_blocks",
    "One row per row of `peak_stats`: its statistics with each twentieth of the run left out in "
    "turn. The Ride Severity Index's intervals are computed from these.",
    "run",
    (
        UNIT,
        numbers("n_peaks", "The count of peaks, allowing for the threshold's move."),
        numbers("rms", "RMS."),
        numbers("a_1_3", "A1/3, unless the run has none."),
        numbers("a_1_10", "A1/10, unless the run has none."),
        numbers("a_1_100", "A1/100, unless the run has none."),
        count("n_waves", "Upward crossings of the mean in the whole run."),
        number("slam_weight", "The peaks' relative spread, over their count."),
        number("t_factor", "Student's t at the method's confidence level."),
    ),
)
